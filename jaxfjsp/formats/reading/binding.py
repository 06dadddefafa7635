"""Finding the sheets and columns of a mapping in a file, which may have changed since."""

from collections.abc import Sequence

from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.cells.spelling import Spellings, skeleton
from jaxfjsp.formats.mapping import EMPTY, IGNORE, OPEN, SheetMapping
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.table import MAX_TITLE_ROWS, MappedTable, first_full_row, titles_at
from jaxfjsp.shop.flaws import quoted

_UPDATE = "--mapping with --save-mapping writes a mapping that lists it"


def bound_tables(grids: Sequence[Grid], hints: Hints, notes: Notes) -> list[MappedTable]:
    """Return the sheets that the mapping does not ignore. Those that it lacks are added as open."""
    notes.sheets = sheets = list(hints.mapping or ())
    found, left = {}, list(grids)
    for fits in (_has_name, _has_headers, lambda *_: len(grids) == len(sheets) == 1):
        for number, sheet in enumerate(sheets):
            fitting = [grid for grid in left if number not in found and fits(grid, sheet)]
            if len(fitting) == 1:
                found[number] = fitting[0]
                left.remove(fitting[0])
    for number, sheet in enumerate(sheets):
        if number not in found and sheet.kind != IGNORE:
            sheet.question = (
                f"the mapping has the sheet {quoted(sheet.name)}, but the file lacks it or it is "
                'empty; add the sheet, or give it the kind "ignore"'
            )
    for grid in left:
        found[len(sheets)] = grid
        question = f"{grid.title} is not in the mapping, so it would be lost; {_UPDATE}"
        sheets.append(SheetMapping(grid.name, question=question))
    read = ((grid, sheets[number]) for number, grid in sorted(found.items()))
    return [_table(grid, sheet, hints, notes) for grid, sheet in read if sheet.kind != IGNORE]


def _has_name(grid: Grid, sheet: SheetMapping) -> bool:
    return skeleton(grid.name or "") == skeleton(sheet.name or "")


def _has_headers(grid: Grid, sheet: SheetMapping) -> bool:
    """An export's sheets are often named after its week."""
    return 0 < len(sheet.columns) == _header(grid, sheet)[0]


def _header(grid: Grid, sheet: SheetMapping) -> tuple[int, int]:
    """Return how many of a mapping's headers the best row has, and that row."""
    keys, rows = set(map(skeleton, sheet.columns)), range(min(len(grid.rows), MAX_TITLE_ROWS))
    counts = [len(keys & set(map(skeleton, titles_at(grid, row, sheet.header)))) for row in rows]
    return max(counts), counts.index(max(counts)) if any(counts) else first_full_row(grid)


def _table(grid: Grid, sheet: SheetMapping, hints: Hints, notes: Notes) -> MappedTable:
    row = _header(grid, sheet)[1]
    titles = Spellings(titles_at(grid, row, sheet.header))
    spelt = {key: titles.find(key) or key for key in sheet.columns}
    if len(set(spelt.values())) == len(spelt):
        sheet.columns = {spelt[key]: own for key, own in sheet.columns.items()}
    known = set(sheet.columns)
    table = MappedTable(grid, row, sheet, hints, notes)
    if sheet.kind == OPEN:
        sheet.question = sheet.question or f'the mapping gives {grid.title} the kind "?"; settle it'
        return table
    table.keep_data_rows()
    for column, (key, own) in enumerate(zip(table.keys, table.columns, strict=True)):
        if own.role == EMPTY and not table.is_empty(column):
            table.ask(column, "was empty when the mapping was made", "Give it a role there")
        elif own.role == OPEN and key in known:
            table.ask(column, 'has the role "?" in the mapping', "Give it a role there")
        elif own.role == OPEN and table.is_empty(column):
            table.assign(column, EMPTY, f"{grid.title} has a new, empty column {quoted(key)}")
        elif own.role == OPEN:
            table.ask(column, "is not in the mapping", "Give it a role there")
    return table
