"""Sheets that are matrices, as the long tables that they stand for."""

from collections.abc import Sequence
from dataclasses import replace

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.cells.ordering import is_series, stem
from jaxfjsp.formats.source import Notes
from jaxfjsp.formats.titles import plain, unit
from jaxfjsp.formats.vocabulary import roles_of
from jaxfjsp.shop.flaws import listed

_CHANGING = ("changeover", "setup", "rüst", "换")


def as_long_tables(grids: Sequence[Grid], notes: Notes) -> list[Grid]:
    """Return the sheets, with matrices of changeovers, or of machines and times, made long."""
    grids = [_changeovers(grid, notes) or grid for grid in grids]
    pair = [grid for grid in grids if _has_a_column_per_step(grid)]
    if len(pair) != 2:
        return grids
    machines, times = sorted(pair, key=_evidence_of_times)
    if _evidence_of_times(machines) == _evidence_of_times(times):
        raise InputError(
            f"{machines.title} and {times.title} have a column for each step; "
            "if they hold the machines and the times, name them Machines and Times"
        )
    notes.append(f"{machines.title} was read as each step's machine, and {times.title} as its time")
    return [_joined(machines, times), *(g for g in grids if g is not machines and g is not times)]


def _has_a_column_per_step(grid: Grid) -> bool:
    titles = [text(cell) for cell in grid.rows[0][1:] if cell != ""]
    if len(grid.rows) < 2 or not titles or not is_series(titles):
        return False
    word = "".join(map(str, stem(titles[0]) or ()))
    return word in ("", "o") or "step" in roles_of(word)


def _evidence_of_times(grid: Grid) -> tuple[bool, int]:
    cells = {cell for row in grid.rows[1:] for cell in row[1:] if not is_absent(cell)}
    name = grid.name or ""
    says_time = bool(unit(name)) or "time" in plain(name) or "time" in roles_of(name)
    are_times = all(is_number(cell) or duration_parts(cell) for cell in cells)
    return are_times, says_time - ("machine" in plain(name))


def _joined(machines: Grid, times: Grid) -> Grid:
    routes = {text(row[0]): row for row in machines.rows[1:]}
    jobs = [text(row[0]) for row in times.rows[1:]]
    steps, own_steps = ([text(c) for c in g.rows[0][1:] if c != ""] for g in (times, machines))
    if sorted(jobs) != sorted(routes) or len(jobs) != len(machines.rows) - 1 or steps != own_steps:
        raise InputError(f"{machines.title} and {times.title} must have the same jobs and steps")
    named = unit(times.name or "")
    rows: list[Row] = [["job", "step", "machine", f"time ({named})" if named else "time"]]
    numbers = [times.numbers[0]]
    for job, row, number in zip(jobs, times.rows[1:], times.numbers[1:], strict=True):
        for column, step in enumerate(steps, 1):
            option = cell_at(routes[job], column), cell_at(row, column)
            if not all(map(is_absent, option)):
                rows.append([job, step, *option])
                numbers.append(number)
    return replace(times, rows=rows, numbers=numbers, keeps_columns=False)


def _changeovers(grid: Grid, notes: Notes) -> Grid | None:
    """Read a square of families by families, if its name or its corner says what it is."""
    corner, *families = map(text, grid.rows[0])
    said = plain(f"{grid.name} {corner}".replace("(", " "))
    across, down = set(families) - {""}, {text(row[0]) for row in grid.rows[1:]}
    if len(grid.rows) < 3 or not any(word in said for word in _CHANGING):
        return None
    if across != down:
        if len(across & down) < 2 or grid.is_hidden:
            return None
        odd = listed(sorted(across ^ down))
        raise grid.error(0, f"a matrix of changeovers needs a row and a column for {odd}")
    named = unit(corner) or unit(grid.name or "")
    rows: list[Row] = [["from", "to", f"time ({named})" if named else "time"]]
    numbers = [grid.numbers[0]]
    for row, number in zip(grid.rows[1:], grid.numbers[1:], strict=True):
        for family, time in zip(families, row[1:], strict=False):
            if not is_absent(time):
                rows.append([row[0], family, time])
                numbers.append(number)
    notes.append(f"{grid.title} was read as changeovers on every machine, from row to column")
    return replace(grid, rows=rows, numbers=numbers, keeps_columns=False)
