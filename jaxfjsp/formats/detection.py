"""Telling a file's form from its content. Names and suffixes are too often wrong."""

from contextlib import suppress

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid, text
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.encoding import decode, without_fence
from jaxfjsp.formats.foreign_json.reader import is_json, read_json
from jaxfjsp.formats.guessing import proposal
from jaxfjsp.formats.guessing.delimiters import TABLE_FORMS, table_delimiter
from jaxfjsp.formats.guessing.layout import is_plain_long
from jaxfjsp.formats.loading.delimited import read_delimited
from jaxfjsp.formats.loading.workbook import is_workbook, read_workbook
from jaxfjsp.formats.reading.binding import bound_tables
from jaxfjsp.formats.reading.reader import read_shop
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.reader import TEXT_READERS, read_number_text, without_arc_labels
from jaxfjsp.shop.instance import Instance

FORMATS = (*TEXT_READERS, "json", *TABLE_FORMS)

_MAX_TABBED_LENGTH = 20_000_000


def read_content(data: bytes, hints: Hints, notes: Notes) -> Instance:
    """Return the shop that a file's bytes hold."""
    if is_workbook(data):
        if hints.format == "json":
            raise InputError("this is a spreadsheet, not JSON")
        return _read_grids(read_workbook(data), hints, notes)

    source = without_fence(decode(data, hints.encoding, notes), notes)
    if not source or source.isspace():
        raise InputError("line 1: the file is empty")
    if hints.format == "json" or (hints.format is None and is_json(source)):
        found = read_json(source, hints, notes)
        return read_tables([found], hints, notes) if isinstance(found, Grid) else found
    source = without_arc_labels(source)
    if delimiter := table_delimiter(source, hints):
        return _read_grids([read_delimited(source, delimiter)], hints, notes)

    try:
        return read_number_text(source, hints, notes)
    except InputError:
        # Four numbers to a line, parted by tabs, may be a table without a header.
        if hints.format is None and "\t" in source and len(source) < _MAX_TABBED_LENGTH:
            with suppress(InputError):
                grid = read_delimited(source, "\t")
                if len(grid.rows) > 1 and all(map(is_plain_long, grid.rows)):
                    return read_tables([grid], hints, notes)
        raise


def read_tables(grids: list[Grid], hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a file's sheets: find or propose their mapping, and then read by it."""
    if not all(grid.rows for grid in grids):
        raise InputError("the table is empty")
    proposal.check_given_columns(grids, hints)
    if hints.mapping is None:
        return read_shop(proposal.proposed_tables(grids, hints, notes), hints, notes)
    proposal.ignore_unchosen(grids, hints)
    proposal.overrule(tables := bound_tables(grids, hints, notes))
    return read_shop(tables, hints, notes)


def _read_grids(grids: list[Grid], hints: Hints, notes: Notes) -> Instance:
    named = [grid for grid in grids if grid.name in hints.sheets]
    grid = max(named or grids, key=lambda each: (not each.is_hidden, len(each.rows)))
    is_text = hints.format in TEXT_READERS or (hints.format is None and _is_pasted_text(grid))
    if not is_text or hints.mapping or (hints.sheets and grid.name and not named):
        return read_tables(grids, hints, notes)
    if len(named or grids) > 1:
        notes.append(f"only {grid.title} was read")
    return read_number_text(_as_text(grid), hints, notes)


def _is_pasted_text(grid: Grid) -> bool:
    """Return whether cells hold benchmark text: just numbers, under a shorter first row."""
    rows = [[cell for cell in row if cell != ""] for row in grid.rows[:20]]
    return (
        len(rows) > 1
        and len(rows[0]) in (2, 3)
        and all(is_number(cell) for row in rows for cell in row[:100])
    )


def _as_text(grid: Grid) -> str:
    lines = dict(zip(grid.numbers, (" ".join(map(text, row)) for row in grid.rows), strict=True))
    return "\n".join(lines.get(number, "") for number in range(1, max(lines, default=0) + 1))
