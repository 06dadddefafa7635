"""Finding a table's header, and the columns whose header and cells agree on a role."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from itertools import zip_longest

from jaxfjsp.formats.cells.dates import weekday, written_date
from jaxfjsp.formats.cells.grid import Cell, Grid, cell_at, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, is_figure, is_number, yes_or_no
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.cells.titles import is_mass, is_unit, plain, unit
from jaxfjsp.formats.guessing.signs import kind_of_figures
from jaxfjsp.formats.guessing.vocabulary import (
    ORDERS,
    SPARE_MACHINES,
    Tiers,
    headword,
    is_doubtful,
    roles_of,
    tier_of,
)
from jaxfjsp.formats.mapping import IGNORE, LENGTHS, MOMENTS, QUANTITIES, ROLES_OF_KIND
from jaxfjsp.formats.source import Hints
from jaxfjsp.formats.table import MAX_COLUMNS, MAX_TITLE_ROWS, MappedTable
from jaxfjsp.shop.flaws import quoted

_COUNTS_AS = {"operation": "step", "product": "job", "job-step": "job", "centre": "machine"}
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_MONTH_AND_DAY = re.compile(rf"{MONTH} ?\d")


def given_role(key: str, grid: Grid, hints: Hints) -> str | None:
    """Return the role that a --column flag gives to HEADER or SHEET!HEADER, if any does."""
    names = key.casefold(), f"{grid.name}!{key}".casefold()
    return next((role for given, role in hints.columns.items() if given.casefold() in names), None)


def flagged_role(table: MappedTable, column: int) -> str | None:
    """Return the role that a flag gives to a column. A bare `#1` is that of the routings."""
    grid, number = table.grid, f"#{column + 1}"
    if table.kind != "routings" and number in table.hints.columns:
        return given_role(table.titles[column], grid, table.hints)
    roles = (given_role(key, grid, table.hints) for key in (table.keys[column], number))
    return next(filter(None, roles), None)


def find_header(grid: Grid, hints: Hints) -> tuple[int, set[str]] | None:
    """Return the early row that names the most roles, if they can be routings, and those roles."""
    best: tuple[int, set[str]] | None = None
    for index, row in enumerate(grid.rows[:MAX_TITLE_ROWS]):
        titles = {text(cell) for cell in row[:MAX_COLUMNS]} - {""}
        roles = {r for t in titles for r in (given_role(t, grid, hints), *roles_of(t)[:1]) if r}
        roles = {_COUNTS_AS.get(role, role) for role in roles}
        enough = "job" in roles and len(titles) >= (2 if len(roles) > 1 else 3)
        is_better = best is None or len(roles) > len(best[1])
        if is_better and (enough or roles >= {"step", "machine", "time"}):
            best = index, roles
    return best


def header_form(grid: Grid, row: int, hints: Hints) -> str:
    """Tell whether a header has a second row: one of units, or of machines under one heading."""
    lower = [text(cell) for below in grid.rows[row + 1 : row + 2] for cell in below]
    pairs = list(zip_longest(map(text, grid.rows[row]), lower, fillvalue=""))
    if any(lower) and all(above and is_unit(below) for above, below in pairs if below):
        return "units below"
    job_pairs = [p for p in pairs if "job" in (given_role(p[0], grid, hints), *roles_of(p[0]))]
    spanned = [above for above, below in pairs if below and below != above]
    is_heading = job_pairs and len(spanned) > 1 and len(set(spanned) - {""}) <= 1
    return "two rows" if is_heading and all(b in ("", a) for a, b in job_pairs) else "one row"


def full_title(table: MappedTable, column: int) -> str:
    """Return a column's header together with its unit, if units have a row of their own."""
    has_units = table.mapping.header == "units below"
    below = text(cell_at(table.grid.rows[table.header_row + 1], column)) if has_units else ""
    return f"{table.titles[column]} ({below.strip('[]()')})" if below else table.titles[column]


def claim_flagged(table: MappedTable) -> None:
    """Give the columns the roles that flags name, unless those are another kind of sheet's."""
    for column in table.others:
        role = flagged_role(table, column)
        if role in (*ROLES_OF_KIND.get(table.kind, ()), IGNORE):
            table.assign(column, str(role))


def claim(table: MappedTable, role: str, tiers: Tiers) -> None:
    """Give a role to the column whose header fits best. A known word beats one that is derived."""
    ranks: dict[int, tuple[int, ...]] = {}
    for column in () if role in table.roles else table.others:
        title = table.titles[column]
        if (tier := tier_of(headword(title), tiers)) is not None and _fits(role, table, column):
            rank = int(headword(title) != plain(title)), tier
            # `Operation Seq` says more than `Operation`, and an order is a job whatever it makes.
            rank = rank[::-1] if role == "step" else rank
            is_spare = bool(SPARE_MACHINES.fullmatch(plain(title)))
            ranks[column] = is_spare, *rank, not ORDERS.fullmatch(headword(title))
    matches = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(matches) == 1 or (matches and role == "status"):
        table.assign(matches[0], role)
    elif matches and not (role == "machine" and all(table.titles[c][-1] in ")]" for c in matches)):
        raise table.header_error(  # `Machine (A)` and `Machine (B)` are a wide table's machines
            f"the columns {table.named(matches)} could each hold the {role}; "
            f"choose one with --column {role}=HEADER"
        )


def take(table: MappedTable, role: str, column: int, because: str) -> None:
    """Give a role to a column for the sake of its cells, and say so."""
    sheet = f"{table.grid.title}: " * bool(table.grid.name)
    noun = {"from": "beginning", "to": "end"}.get(role, role)
    remark = f"{sheet}{quoted(table.titles[column])} was read as the {noun}, since it {because}"
    table.assign(column, role, f"{remark} ({table.flag(role, column)} confirms that)")


def filled(table: MappedTable, column: int) -> set[Cell]:
    """Return the different cells of a column, but for blanks and dashes."""
    return {cell for cell in set(table.data[column]) if not is_absent(cell)}


def said(table: MappedTable, column: int) -> set[Cell]:
    """Like `filled`, for a column in which `x` and `no` are answers rather than blanks."""
    cells = set(table.data[column])
    return {cell for cell in cells if not is_absent(cell) or yes_or_no(cell) is not None}


def is_one_per(table: MappedTable, role: str, column: int) -> bool:
    """Return whether a column has one value for each job, or for each of another role's cells."""
    rows = set(zip(table.cells(role), table.data[column], strict=True))
    pairs = [(owner, cell) for owner, cell in rows if owner != "" and not is_absent(cell)]
    return len(pairs) == len(dict(pairs))


def _fits(role: str, table: MappedTable, column: int) -> bool:
    """Return whether a column can have the role that its header suggests.

    A header's word alone is no evidence. One cell that fits is: the others are slips to refuse.
    """
    title = table.titles[column]
    if role in ("job", "step", "operation", "machine", "time") and not is_doubtful(title):
        return True
    cells = filled(table, column)
    if role == "unit":  # a bare `unit` may be that of the quantity
        return are_units_of_time(map(text, cells)) or (bool(cells) and "time" in plain(title))
    if role == "weight" and not _is_cost_of_lateness(table, column):
        return False
    if role in ("quantity-done", "quantity-left") and kind_of_figures(title):
        return False
    if role == "status":
        cells = said(table, column)
        is_named_so = plain(title).endswith(("status", "state", "状态"))
        return bool(cells) and (is_named_so or _are_flags(cells))
    if role in ("from", "to") and table.kind == "machines":
        return not any(written_date(cell) for cell in cells if not is_number(cell))
    if not is_doubtful(title) or not cells:
        return True
    if role == "step" and plain(title) == "pos" and is_one_per(table, "job", column):
        return len(set(table.cells("job"))) == len(table.rows) and any(map(is_number, cells))
    if role in ("predecessors", "fixed-machine"):
        names = _names_for(role, table)
        return any(refers_to(text(cell), names) for cell in cells)
    if role in ("weight", "step", *QUANTITIES):
        return any(map(is_number, cells)) and not (role == "quantity-done" and _are_flags(cells))
    if role in MOMENTS:
        return any(is_figure(cell) or _names_a_day(text(cell)) for cell in cells)
    return role not in (*LENGTHS, "efficiency") or any(map(is_figure, cells))


def are_units_of_time(cells: Iterable[str]) -> bool:
    """A lone letter is a unit only among others that are: S, M and L are sizes."""
    words = set(cells)
    letters = {cell.casefold() for cell in words if len(cell) == 1}
    return any(unit(cell) for cell in words if len(cell) > 1 or letters <= set("smhd"))


def refers_to(cell: str, names: Collection[str]) -> bool:
    """Return whether a cell is a list with one of some skeletons in it, and no sentence."""
    for part in (cell, *names_in(re.sub(r"\s(and|or)\s|[\[\](){}'\"]", ",", cell), "+&/")):
        words = re.split(r"[-_.:\s]+", part)  # as in `10 20` and `Axle-10`
        bare = ((w.lstrip("0") or "0") if w.isdecimal() else skeleton(w) for w in words)
        if skeleton(part) in names or all(word in names for word in bare):
            return True
    return False


def _are_flags(cells: set[Cell]) -> bool:
    return all(yes_or_no(cell) is not None for cell in cells)


def is_weekday(word: str) -> bool:
    return len(word) > 2 and weekday(word) is not None


def _names_a_day(cell: str) -> bool:
    return is_weekday(cell) or bool(written_date(cell) or _MONTH_AND_DAY.match(cell.casefold()))


def _names_for(role: str, table: MappedTable) -> set[str]:
    """Return what the cells of a role may refer to."""
    if role == "predecessors":
        ids = [column for column in table.others if plain(table.titles[column]) == "id"]
        columns = *table.columns_with("job", "step", "operation", "id"), *ids
        names = set[Cell]().union(*(table.data[column] for column in columns))
        if len(columns) == 1:  # the rows are counted
            names.update(map(str, range(1, max(Counter(table.cells("job")).values()) + 1)))
    else:
        cells = {*table.titles, *map(text, set(table.cells("machine")))}
        names = {name for cell in cells for name in (cell, *re.findall(r"[\w ]+", cell))}
    return {skeleton(text(name).removesuffix(".0")) for name in names} - {""}


def _is_cost_of_lateness(table: MappedTable, column: int) -> bool:
    """A bare `weight` is a mass, unless each job has one, and there are due dates to weigh."""
    is_bare = headword(table.titles[column]) in ("weight", "weights")
    is_due = bool(table.roles.keys() & {"due", "deadline"})
    fits_jobs = not is_bare or (is_due and is_one_per(table, "job", column))
    return fits_jobs and not is_mass(full_title(table, column))
