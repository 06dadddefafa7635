"""Tables that must be laid out anew before their columns can have roles."""

import re
from dataclasses import replace

from jaxfjsp.formats.cells.grid import Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import find_header
from jaxfjsp.formats.titles import pieces_per, plain, unit
from jaxfjsp.formats.vocabulary import roles_of

_COUNTER = re.compile(r"\d+|\b(?:alt|alternative|alternate)\b|备选", re.IGNORECASE)
_LABEL = re.compile(r"(.+?)[-_ ./,]+((?:o|op|step)[-_ .]?\d+)", re.IGNORECASE)


def with_labelled_rows(grid: Grid, hints: Hints, notes: Notes) -> Grid:
    """Title the columns that flags name by number, or split labels such as J1-O2 in two."""
    top = next((r for r, row in enumerate(grid.rows) if len(set(row) - {""}) > 1), 0)
    header, rows = list(grid.rows[top]), list(grid.rows)
    if numbered := [c for c in range(len(header)) if f"#{c + 1}" in hints.columns]:
        for column in numbered:
            header[column] = f"#{column + 1}"
        rows[top] = header
        return replace(grid, rows=rows)
    if find_header(grid, hints) is not None or _LABEL.fullmatch(text(header[0])[:200]):
        return grid
    labels = [_LABEL.fullmatch(text(row[0])[:200]) for row in rows[top + 1 :]]
    if not labels or not all(labels):
        return grid
    rows[top] = ["job", "operation", *header[1:]]
    for row, found in enumerate(filter(None, labels), top + 1):
        rows[row] = [*found.groups(), *rows[row][1:]]
    notes.append("each label in the first column was read as a job and an operation")
    return replace(grid, rows=rows, keeps_columns=False)


def with_a_row_per_pair(grid: Grid, hints: Hints, notes: Notes) -> Grid:
    """Return a table of machine 1, time 1, machine 2, ... as a long one, and others as they are."""
    header = find_header(grid, hints)
    if header is None or hints.format == "wide" or hints.columns:
        return grid
    top, titles = header[0], [text(cell) for cell in grid.rows[header[0]]]
    machines = _largest_family(titles, "machine")
    times = _largest_family(titles, "time")
    if len(machines) < 2 or len(times) < 2:
        return grid
    if len(machines) != len(times):
        raise grid.error(top, "each column of machines needs its own column of times")

    if len({(unit(titles[column]), pieces_per(titles[column])) for column in times}) > 1:
        raise grid.error(top, "the columns of times differ in their unit; convert them to one")

    time = _COUNTER.sub("", titles[times[0]])
    rest = [column for column in range(len(titles)) if column not in machines + times]
    rows: list[Row] = [[*(titles[column] for column in rest), "machine", time]]
    numbers = [grid.numbers[top]]
    for index in range(top + 1, len(grid.rows)):
        row = grid.rows[index]
        if any(cell != "" for cell in row[len(titles) :]):
            raise grid.error(index, "this row has more cells than the header", len(titles))
        pairs = [(cell_at(row, m), cell_at(row, t)) for m, t in zip(machines, times, strict=True)]
        for pair in [pair for pair in pairs if not all(map(is_absent, pair))] or pairs[:1]:
            rows.append([*(cell_at(row, column) for column in rest), *pair])
            numbers.append(grid.numbers[index])
    meaning = "an option of its operation" if "step" in header[1] else "an operation of its job"
    notes.append(f"each pair of a machine and a time in a row was read as {meaning}")
    return replace(grid, rows=rows, numbers=numbers, keeps_columns=False)


def _largest_family(titles: list[str], role: str) -> list[int]:
    """Return the columns that have a role and the same title but for a counter."""
    families: dict[str, list[int]] = {}
    for column, title in enumerate(titles):
        if role in roles_of(uncounted := _COUNTER.sub("", title)):
            families.setdefault(plain(uncounted), []).append(column)
    return max(families.values(), key=len, default=[])
