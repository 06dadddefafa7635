"""Finding a table's header, and what each column holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.formats.cells.grid import Grid, Row, cell_at, text
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NUMBER
from jaxfjsp.formats.vocabulary import WORDS, is_unit, not_modelled, plain, roles_of, unit
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.limits import MAX_MACHINES

_MAX_TITLE_ROWS = 30
_MAX_COLUMNS = 2 * MAX_MACHINES
_NOTHING = re.compile(r"[-–—]?|0+(?:[.,]0*)?")


@dataclass
class Columns:
    """The layout of a table."""

    titles: list[str]
    first_row: int  # of the data
    roles: dict[str, int] = field(default_factory=dict)
    machines: list[int] = field(default_factory=list)  # that the user called machines
    others: list[int] = field(default_factory=list)  # without a role, and not set aside by the user
    units: list[str] = field(default_factory=list)  # if they have a row of their own

    def named(self, columns: Iterable[int]) -> str:
        """Return some columns' titles, for a message."""
        return listed([self.titles[c] or f"column {c + 1}" for c in columns])


def listed(names: Sequence[str]) -> str:
    """Return the first few of some names, for a message."""
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(quoted, names[:6])) + more


def find_header(grid: Grid, hints: Hints) -> tuple[int, set[str]] | None:
    """Return the early row that names the most roles, a job among them, and those roles."""
    best: tuple[int, set[str]] | None = None
    for index, row in enumerate(grid.rows[:_MAX_TITLE_ROWS]):
        titles = {text(cell) for cell in row[:_MAX_COLUMNS]} - {""}
        roles = {r for t in titles for r in (_given_role(t, hints), *roles_of(t)[:1]) if r}
        roles = {"step" if role == "operation" else role for role in roles}
        enough = "job" in roles and len(titles) >= (2 if len(roles) > 1 else 3)
        if enough and (best is None or len(roles) > len(best[1])):
            best = index, roles
    return best


def find_columns(grid: Grid, hints: Hints, notes: Notes) -> Columns:
    """Return the layout of a table, from its header and the user's --column flags."""
    width = max(map(len, grid.rows))
    if width > _MAX_COLUMNS:
        raise InputError(f"the table has {width:,} columns; the limit is {MAX_MACHINES:,} machines")
    header = find_header(grid, hints)
    if header is None:
        return _without_header(grid, hints, notes)
    row = header[0]
    if any(len(set(above) - {""}) > 2 for above in grid.rows[:row]):
        notes.append(f"the header was found at {grid.place(row)}; the rows above it were not read")

    columns = _titles(grid, row, width, hints)
    _claim_given(columns, grid, row, hints)
    for role, tiers in WORDS.items():
        if role not in columns.roles and not (role == "machine" and columns.machines):
            _claim(role, tiers, columns, grid, row)
    if "operation" in columns.roles:
        columns.roles.setdefault("step", columns.roles["operation"])
    if "job" not in columns.roles:
        raise grid.error(row, None, "no column holds the job; name it with --column job=HEADER")

    data = grid.rows[columns.first_row :]
    columns.others = [
        c for c in columns.others if columns.titles[c] or any(cell_at(r, c) != "" for r in data)
    ]
    _refuse_unmodelled(columns, grid, row)
    _refuse_mixed_units(columns, grid, row)
    return columns


def is_plain_long(row: Row) -> bool:
    """Return whether a row could be a job, an operation, a machine and a time."""
    cells = [text(cell) for cell in row]
    return len(cells) >= 4 and not any(cells[4:]) and bool(re.fullmatch(NUMBER, cells[3]))


def _without_header(grid: Grid, hints: Hints, notes: Notes) -> Columns:
    wordy = (r for r, row in enumerate(grid.rows[:_MAX_TITLE_ROWS]) if len(set(row) - {""}) > 1)
    first = 0 if is_plain_long(grid.rows[0]) else next(wordy, 0)
    if hints.columns or hints.format == "wide" or not is_plain_long(grid.rows[first]):
        found = listed([text(cell) for cell in grid.rows[first] if cell != ""])
        raise grid.error(
            first,
            None,
            f"expected a header such as job, operation, machine, time, but found {found}. "
            "Say what the columns hold, as in --column job=HEADER --column operation=HEADER",
        )
    notes.append("there is no header; the columns were read as job, operation, machine and time")
    titles = ["job", "step", "machine", "time"]
    width = max(map(len, grid.rows))
    others = [c for c in range(4, width) if any(cell_at(row, c) != "" for row in grid.rows)]
    roles = {role: column for column, role in enumerate(titles)}
    return Columns(titles + [""] * (width - 4), first, roles, others=others)


def _titles(grid: Grid, row: int, width: int, hints: Hints) -> Columns:
    """Read the header, with its second row: one of units, or of machines under one heading."""
    upper = [text(cell_at(grid.rows[row], c)) for c in range(width)]
    lower = [text(cell) for below in grid.rows[row + 1 : row + 2] for cell in below]
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    job_pairs = [p for p in pairs if "job" in (_given_role(p[0], hints), *roles_of(p[0]))]
    under_nothing = not all(above for above, below in pairs if below)
    if any(lower) and not under_nothing and all(is_unit(below) for below in lower if below):
        return Columns(upper, row + 2, units=lower)
    spanned = [above for above, below in pairs if below and below != above]
    if (
        all(below in ("", above) for above, below in job_pairs)
        and len(spanned) > 1
        and len(set(spanned) - {""}) <= 1
    ):
        return Columns([below or above for above, below in pairs], row + 2)
    return Columns(upper, row + 1)


def _given_role(title: str, hints: Hints) -> str | None:
    same = (role for given, role in hints.columns.items() if given.casefold() == title.casefold())
    return next(same, None)


def _claim_given(columns: Columns, grid: Grid, row: int, hints: Hints) -> None:
    for given in hints.columns:
        if given.casefold() not in map(str.casefold, columns.titles):
            error = unknown_name("column", given, filter(None, columns.titles))
            raise grid.error(row, None, str(error))
    for column, title in enumerate(columns.titles):
        role = _given_role(title, hints)
        if role is None:
            columns.others.append(column)
        elif role == "machine":
            columns.machines.append(column)
        elif role != "ignore" and columns.roles.setdefault(role, column) != column:
            raise grid.error(row, column, f"two columns are given as the {role}")


def _claim(role: str, tiers: Sequence[frozenset[str]], into: Columns, grid: Grid, row: int) -> None:
    for tier in tiers:
        matches = [c for c in into.others if plain(into.titles[c]) in tier]
        if len(matches) > 1 and role == "machine" and _given_by_letter(into, matches):
            return
        if len(matches) > 1:
            raise grid.error(
                row,
                None,
                f"the columns {into.named(matches)} could each hold the {role}; "
                f"choose one with --column {role}=HEADER",
            )
        if matches:
            into.roles[role] = matches[0]
            into.others.remove(matches[0])
            return


def _given_by_letter(columns: Columns, matches: list[int]) -> bool:
    """Return whether these are a wide table's machines, such as `Machine (A)` and `Machine (B)`."""
    return all(columns.titles[c].endswith((")", "]")) for c in matches)


def _refuse_unmodelled(columns: Columns, grid: Grid, header_row: int) -> None:
    for column in list(columns.others):
        title = columns.titles[column]
        if what := not_modelled(title):
            data = grid.rows[columns.first_row :]
            if not all(_NOTHING.fullmatch(text(cell_at(row, column))) for row in data):
                raise grid.error(
                    header_row,
                    column,
                    f"the column {quoted(title)} holds {what}, which are not modelled. "
                    f"To solve without them, pass --column {quoted('ignore=' + title)}",
                )
            columns.others.remove(column)


def _refuse_mixed_units(columns: Columns, grid: Grid, header_row: int) -> None:
    timed = [columns.roles[role] for role in ("time", "release", "due") if role in columns.roles]
    timed += [] if "time" in columns.roles else columns.others  # a wide table's machines
    units = {
        column: unit(text(cell_at(columns.units, column))) or unit(columns.titles[column])
        for column in timed
    }
    with_unit = [column for column in timed if units[column]]
    if len({units[column] for column in with_unit}) > 1:
        cause = f"the columns {columns.named(with_unit)} differ in their unit; convert them to one"
        raise grid.error(header_row, None, cause)
