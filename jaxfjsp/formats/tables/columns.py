"""Finding a table's header, and what each column holds."""

import re
from collections import Counter
from itertools import zip_longest

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.evidence import bear_out
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.table import Table, given_role
from jaxfjsp.formats.tables.unread import holds_something, refuse_unreadable
from jaxfjsp.formats.text.numbers import NUMBER
from jaxfjsp.formats.titles import is_mass, is_unit, pieces_per, plain
from jaxfjsp.formats.vocabulary import (
    ORDERS,
    WAIT_AFTER,
    WORDS,
    Words,
    headword,
    is_doubtful,
    roles_of,
)
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.limits import MAX_MACHINES

MAX_TITLE_ROWS = 30
MAX_COLUMNS = 2 * MAX_MACHINES

_COUNTS_AS = {"operation": "step", "product": "job", "centre": "machine"}


def find_header(grid: Grid, hints: Hints) -> tuple[int, set[str]] | None:
    """Return the early row that names the most roles, a job among them, and those roles."""
    best: tuple[int, set[str]] | None = None
    for index, row in enumerate(grid.rows[:MAX_TITLE_ROWS]):
        titles = {text(cell) for cell in row[:MAX_COLUMNS]} - {""}
        roles = {r for t in titles for r in (given_role(t, grid, hints), *roles_of(t)[:1]) if r}
        roles = {_COUNTS_AS.get(role, role) for role in roles}
        enough = "job" in roles and len(titles) >= (2 if len(roles) > 1 else 3)
        if enough and (best is None or len(roles) > len(best[1])):
            best = index, roles
    return best


def find_columns(grid: Grid, hints: Hints, notes: Notes) -> Table:
    """Return a grid with its columns' roles, from its header and the user's --column flags."""
    width = max(map(len, grid.rows))
    if width > MAX_COLUMNS:
        raise InputError(f"the table has {width:,} columns; the limit is {MAX_MACHINES:,} machines")
    header = find_header(grid, hints)
    if header is None:
        return _without_header(grid, width, hints, notes)
    row = header[0]
    if any(len(set(above) - {""}) > 2 for above in grid.rows[:row]):
        notes.append(f"the header was found at {grid.place(row)}; the rows above it were not read")

    table = Table(grid, hints, notes, row, *titles_at(grid, row, width, hints))
    _claim_given(table)
    for role in WORDS:
        if role not in table.roles and not (role == "machine" and table.machines):
            claim(role, WORDS[role], table)
        if role == "job" and "product" in table.roles:
            table.roles.setdefault("job", table.roles["product"])
    if "predecessors" in table.roles and "step" not in table.roles:
        _claim_ids(table)
    if "operation" in table.roles:
        table.roles.setdefault("step", table.roles["operation"])
    if "job" not in table.roles:
        raise table.header_error("no column holds the job; name it with --column job=HEADER")

    table.others = [c for c in table.others if table.titles[c] or any(map(text, table.column(c)))]
    refuse_unreadable(table)
    _check_details(table)
    _refuse_split_lists(table)
    return table


def is_plain_long(row: Row) -> bool:
    """Return whether a row could be a job, an operation, a machine and a time."""
    cells = [text(cell) for cell in row]
    return len(cells) >= 4 and not any(cells[4:]) and bool(re.fullmatch(NUMBER, cells[3]))


def _without_header(grid: Grid, width: int, hints: Hints, notes: Notes) -> Table:
    wordy = (r for r, row in enumerate(grid.rows[:MAX_TITLE_ROWS]) if len(set(row) - {""}) > 1)
    first = 0 if is_plain_long(grid.rows[0]) else next(wordy, 0)
    if hints.columns or hints.format == "wide" or not is_plain_long(grid.rows[first]):
        found = listed([text(cell) for cell in grid.rows[first] if cell != ""])
        known = {role for cell in grid.rows[first] for role in roles_of(text(cell))}
        known |= {_COUNTS_AS.get(role, role) for role in hints.columns.values()}
        missing = [role for role in ("step", "machine", "time") if role not in known]
        flags = " ".join(f"--column {role}=HEADER" for role in ("job", *missing))
        blank = "; #1 stands for a blank first header" * (grid.rows[first][0] == "")
        raise grid.error(
            first,
            f"expected a header such as job, operation, machine, time, but found {found}. "
            f"Say what the columns hold, as in {flags}{blank}",
        )
    notes.append("there is no header; the columns were read as job, operation, machine and time")
    titles = ["job", "step", "machine", "time"]
    others = [c for c in range(4, width) if any(cell_at(row, c) != "" for row in grid.rows)]
    roles = {role: column for column, role in enumerate(titles)}
    titles += [""] * (width - 4)
    return Table(grid, hints, notes, max(first - 1, 0), first, titles, [], roles, others)


def titles_at(grid: Grid, row: int, width: int, hints: Hints) -> tuple[int, list[str], list[str]]:
    """Return the first row of data, the titles and the units.

    A header may have a second row: one of units, or of machines under one heading.
    """
    upper = [text(cell_at(grid.rows[row], c)) for c in range(width)]
    lower = [text(cell) for below in grid.rows[row + 1 : row + 2] for cell in below]
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    job_pairs = [p for p in pairs if "job" in (given_role(p[0], grid, hints), *roles_of(p[0]))]
    under_nothing = not all(above for above, below in pairs if below)
    if any(lower) and not under_nothing and all(is_unit(below) for below in lower if below):
        return row + 2, upper, lower
    spanned = [above for above, below in pairs if below and below != above]
    if (
        all(below in ("", above) for above, below in job_pairs)
        and len(spanned) > 1
        and len(set(spanned) - {""}) <= 1
    ):
        return row + 2, [below or above for above, below in pairs], []
    return row + 1, upper, []


def _claim_given(table: Table) -> None:
    for column in range(len(table.titles)):
        role = table.given_role(column)
        if role is None or role not in (*WORDS, "product", "ignore"):  # or another sheet's
            table.others.append(column)
        elif role == "machine":
            table.machines.append(column)
        elif role != "ignore" and table.roles.setdefault(role, column) != column:
            raise table.header_error(f"two columns are given as the {role}", column)


def claim(role: str, tiers: Words, table: Table) -> None:
    """Give a role to the column whose header fits best. A known word beats one that is derived."""
    attempts = [(word_of, tier) for word_of in (plain, headword) for tier in tiers]
    if role == "step":  # `Operation Seq` says more about the order than `Operation` does
        attempts.sort(key=lambda attempt: tiers.index(attempt[1]))
    for word_of, tier in attempts:
        matches = [c for c in table.others if word_of(table.titles[c]) in tier]
        matches = [column for column in matches if _fits(role, table, column)]
        if role == "job" and len(matches) > 1:  # an order is a job, whatever it makes
            matches = [c for c in matches if word_of(table.titles[c]) in ORDERS] or matches
        if len(matches) > 1:
            if role == "machine" and all(table.titles[c].endswith((")", "]")) for c in matches):
                return  # a wide table's machines, such as `Machine (A)` and `Machine (B)`
            raise table.header_error(
                f"the columns {table.named(matches)} could each hold the {role}; "
                f"choose one with --column {role}=HEADER"
            )
        if matches:
            table.roles[role] = matches[0]
            table.others.remove(matches[0])
            return


def _fits(role: str, table: Table, column: int) -> bool:
    """Return whether a column can have the role that its header suggests."""
    title = table.titles[column]
    if role == "unit":  # a bare `unit` may be that of the quantity
        cells = {cell for cell in table.column(column) if not is_absent(cell)}
        return bear_out(role, cells) or (bool(cells) and "time" in plain(title))
    if role == "weight" and not _is_cost_of_lateness(table, column):
        return False
    if not is_doubtful(title):
        return True
    if role == "step" and plain(title) == "pos" and "job" in table.roles:  # or an order's line
        jobs = set(table.cells("job"))
        if len(jobs) < len(table.rows) and _is_one_per_job(table, column):
            return False
    return bear_out(role, set(table.column(column)), _names_for(role, table))


def _names_for(role: str, table: Table) -> set[str]:
    """Return what the cells of a role may refer to."""
    names: set[Cell] = set()
    if role == "predecessors":
        ids = [column for column in table.others if plain(table.titles[column]) == "id"]
        names = names.union(
            *map(table.cells, ("job", "step", "operation")), *map(table.column, ids)
        )
        if not ids and not table.roles.keys() & {"step", "operation"}:  # the rows are counted
            longest = max(Counter(table.cells("job")).values(), default=0)
            names.update(map(str, range(1, longest + 1)))
    elif role == "fixed-machine":
        cells = {*table.titles, *map(text, table.cells("machine"))}
        names = {name for cell in cells for name in (cell, *re.findall(r"[\w ]+", cell))}
    return {skeleton(text(name).removesuffix(".0")) for name in names} - {""}


def _is_one_per_job(table: Table, column: int) -> bool:
    rows = zip(table.cells("job"), table.column(column), strict=True)
    pairs = {(job, cell) for job, cell in rows if job != "" and not is_absent(cell)}
    return len(pairs) == len(dict(pairs))


def _is_cost_of_lateness(table: Table, column: int) -> bool:
    """A bare `weight` is a mass, unless each job has one, and there are due dates to weigh."""
    title = table.titles[column]
    if is_mass(f"{title} {text(cell_at(table.units, column))}"):
        return False
    is_bare = headword(title) in ("weight", "weights")
    return not is_bare or ("due" in table.roles and _is_one_per_job(table, column))


def _claim_ids(table: Table) -> None:
    """Take a column of identifiers for what the predecessors refer to."""
    for column in [c for c in table.others if plain(table.titles[c]) == "id"][:1]:
        table.roles["step"] = column
        table.others.remove(column)


def _check_details(table: Table) -> None:
    """Point out the optional columns that may mean something else."""
    for role in table.roles.keys() & {"setup", "wait"}:
        if not holds_something(table, table.roles[role]):
            del table.roles[role]
    if "setup" in table.roles and pieces_per(table.titles[table.roles["setup"]]):
        table.fault("a set-up is made once; add one per piece to the time", table.roles["setup"])
    if "wait" in table.roles:
        title = table.titles[table.roles["wait"]]
        if plain(title) not in WAIT_AFTER and table.given_role(table.roles["wait"]) is None:
            table.notes.append(
                f"{quoted(title)} was read as the time that must pass after its operation "
                f"(--column {quoted('wait=' + title)} confirms that)"
            )


def _refuse_split_lists(table: Table) -> None:
    """Refuse a list without quotes: it pushes a predecessor into the next column."""
    grid = table.grid
    if "predecessors" not in table.roles or grid.delimiter is None or not table.rows:
        return
    usual = max(len(grid.rows[table.header_row]), min(len(grid.rows[row]) for row in table.rows))
    for row in (row for row in table.rows if len(grid.rows[row]) > usual):
        if table.cell(row, "predecessors") != "":
            cause = "this row has more cells than the header; put quotes around its predecessors"
            raise grid.error(row, cause)
