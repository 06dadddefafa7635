"""CSV, TSV and their kin."""

import csv
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from statistics import mode

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid, Row, is_blank, text, trimmed
from jaxfjsp.formats.source import Hints
from jaxfjsp.formats.table_writer import unguarded
from jaxfjsp.formats.tables.columns import find_header
from jaxfjsp.formats.text.numbers import COMMENT, NUMBER
from jaxfjsp.shop.limits import MAX_TABLE_CELLS

_DELIMITERS = "\t;,|，； "
_SAMPLE = re.compile(r"\s*+(?:[^\n]{0,50000}+\n?\s*+){1,40}")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_SPACED_NUMBERS = re.compile(rf"(?:\s*+{NUMBER}(?!\S))++\s*+")
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def table_delimiter(source: str, hints: Hints) -> str | None:
    """Return the delimiter if the text starts like a table, and None if like benchmark text."""
    if (declared := _DECLARED.match(source)) and declared[1] in _DELIMITERS:
        return declared[1]
    sample = next(_SAMPLE.finditer(source))[0].lstrip()[:500_000]
    grids = {}
    for delimiter in (d for d in _DELIMITERS if d in sample):
        with suppress(InputError):
            grids[delimiter] = read_delimited(sample, delimiter, strict=False)
    grids = {delimiter: grid for delimiter, grid in grids.items() if grid.rows}

    scores = {delimiter: _header_score(grid, hints) for delimiter, grid in grids.items()}
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)

    lines = [line for line in COMMENT.sub("", sample).split("\n") if line.strip()]
    spaced = sum(bool(_SPACED_NUMBERS.fullmatch(line)) for line in lines)
    widths = {delimiter: mode(map(len, grid.rows)) for delimiter, grid in grids.items()}
    if hints.format in ("long", "wide") or hints.columns:
        return max(widths, key=lambda d: (d != " " and widths[d] > 2, widths[d]), default=",")
    if spaced and (2 * spaced >= len(lines) or max(widths.values(), default=0) < 3):
        return None
    widths.pop(" ", None)
    return max((d for d in widths if widths[d] > 2), key=widths.__getitem__, default=None)


def likeliest_delimiter(source: str) -> str:
    """Return the delimiter of text that is known to be a table: the one that cuts it evenly."""
    if (declared := _DECLARED.match(source)) and declared[1] in _DELIMITERS:
        return declared[1]
    sample, widths = source[:20_000], {",": (False, 1)}
    for delimiter in (d for d in _DELIMITERS.strip(" ") if d in sample):
        with suppress(InputError):
            rows = read_delimited(sample, delimiter, strict=False).rows[:40]
            usual = mode([len(row) for row in reversed(rows)] or [1])
            is_even = usual > 1 and next(len(row) for row in rows if len(row) > 1) == usual
            widths[delimiter] = is_even, usual
    return max(widths, key=widths.__getitem__)


def read_delimited(source: str, delimiter: str, *, strict: bool = True) -> Grid:
    """Return the cells of delimited text."""
    if source.count(delimiter) + source.count("\n") > MAX_TABLE_CELLS:
        raise InputError(f"the table has over {MAX_TABLE_CELLS:,} cells; use FJSP text or JSON")
    lines = _lines(source, delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    clean = lru_cache(maxsize=1 << 16)(_clean)  # equal cells then share their memory
    rows: list[Row] = []
    numbers, line = array("q"), 1
    try:
        for cells in reader:
            if cells and not is_blank(row := tuple(map(clean, cells))):
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}: a cell is far too long, or a quote is not closed") from None
    if strict and rows and source.count('"') % 2 and "\n" in text(rows[-1][-1]):
        raise InputError(f"line {numbers[-1]}: a quote is not closed")
    return Grid(rows, numbers, delimiter=delimiter)


def _lines(source: str, delimiter: str) -> Iterator[str]:
    lines = (match[0] for match in re.finditer(r"[^\n]*+\n|[^\n]++", source))
    if _DECLARED.match(source):
        next(lines)
        yield "\n"
    yield from (" ".join(line.split()) for line in lines) if delimiter == " " else lines


def _clean(cell: str) -> str:
    if cell.isalnum():
        return cell
    cell = trimmed(cell)
    kept_as_text = _EXCEL_TEXT.fullmatch(cell)
    return kept_as_text[1].strip() if kept_as_text else unguarded(cell)


def _header_score(grid: Grid, hints: Hints) -> int:
    header = find_header(grid, hints)
    if header is None:
        return 0
    row, roles = header
    if grid.delimiter in (" ", "\t"):
        # Benchmark text may open with a legend, such as "# jobs machines operations".
        titles, below = grid.rows[row], grid.rows[row + 1 : row + 12]
        ragged = any(len(cells) != len(titles) for cells in below)
        numeric = all(_SPACED_NUMBERS.fullmatch(" ".join(map(text, cells))) for cells in below)
        if grid.delimiter == " " and (ragged or len(roles) < 2):
            return 0
        if numeric and any(len(cells) - cells.count("") > len(titles) for cells in below):
            return 0
    return len(roles)
