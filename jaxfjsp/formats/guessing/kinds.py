"""Telling what each sheet beside the routings holds, by its columns."""

import re

from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Grid, Row, text
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.cells.ordering import is_series, stem
from jaxfjsp.formats.cells.titles import bare_words, plain, unit
from jaxfjsp.formats.guessing.columns import claim, claim_flagged, filled, given_role, header_form
from jaxfjsp.formats.guessing.links import PARTS_LIST
from jaxfjsp.formats.guessing.resources import resource_kind
from jaxfjsp.formats.guessing.signs import WORKERS, constraint
from jaxfjsp.formats.guessing.vocabulary import (
    FEEDBACK_WORDS,
    HOURS_WORDS,
    LINK_WORDS,
    PARTS_LIST_WORDS,
    RANKS,
    RESOURCE_WORDS,
    WORDS,
    resource_role,
    roles_of,
    tier_of,
)
from jaxfjsp.formats.mapping import IGNORE, MOMENTS, OF_RESOURCES, ROLES_OF_KIND, SheetMapping
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.table import MAX_COLUMNS, MAX_TITLE_ROWS, MappedTable, first_full_row
from jaxfjsp.shop.flaws import listed

NO_CONSTRAINTS = re.compile(
    "stock|inventor|lager|库存|price|cost|summary|pivot|result|report|history|customer|archive"
)
_DATED = {"holiday": "holidays", "overtime": "overtime", "work": "dated hours"}
_NEEDS_ORDER = re.compile("(needs|parent|feeds)order")
_CHANGING = re.compile("changeover|setup|rüst|换")


def linked_table(grid: Grid, hints: Hints, notes: Notes) -> MappedTable:
    """Return a sheet with its kind, which is "ignore" if it is none of the linked ones."""
    found = [_roles(grid, row, hints) for row in range(min(len(grid.rows), MAX_TITLE_ROWS))]
    counts = [len(own) or _parts_words(row) for own, row in zip(found, grid.rows, strict=False)]
    top = counts.index(max(counts))
    # One known word further down is no header, but a cell of some other table.
    if counts[top] < 2 and (not found[top] or top > first_full_row(grid)):
        top = first_full_row(grid)
    mapping = SheetMapping(grid.name, IGNORE, header_form(grid, top, hints))
    table = MappedTable(grid, top, mapping, hints, notes)
    mapping.kind = "changeovers" if _matrix_columns(table) else _kind(table, found[top]) or IGNORE
    return table


def settle_linked(table: MappedTable) -> None:
    """Give roles to the columns of a sheet whose kind is known."""
    claim_flagged(table)
    if table.kind == "changeovers" and (across := _matrix_columns(table)):
        down = set(map(text, table.data[0]))
        if odd := sorted(down ^ {table.titles[column] for column in across}):
            cause = f"a matrix of changeovers needs a row and a column for {listed(odd)}"
            raise table.header_error(cause)
        for column in across:
            table.assign(column, "to-time")
        remark = f"{table.grid.title} was read as changeovers on every machine, from row to column"
        table.assign(0, "from", remark)
    for role in sorted(ROLES_OF_KIND[table.kind], key=lambda role: role.startswith("down")):
        if role in LINK_WORDS and table.kind not in ("people", "tools"):
            claim(table, role, LINK_WORDS[role])
    table.keep_data_rows()


def signs_of_feedback(table: MappedTable, roles: set[str]) -> int:
    """Return 2 if a sheet reports on orders' steps with times, 1 if with states alone, else 0."""
    is_named_so = re.search("feedback|progress|actuals|rückmeld", plain(table.grid.name or ""))
    if not roles >= {"job", "step"} or ("time" in roles and not is_named_so):
        return 0
    words = (tier_of(plain(t), own) for t in table.titles for own in FEEDBACK_WORDS.values())
    return 2 if 0 in words or roles & FEEDBACK_WORDS.keys() else int("status" in roles)


def settle_feedback(table: MappedTable) -> None:
    """Give roles to the columns of feedback. Those that belong to the shop are left for later."""
    claim_flagged(table)
    words = WORDS | RESOURCE_WORDS | FEEDBACK_WORDS | {r: LINK_WORDS[r] for r in ("job", "line")}
    for role in ROLES_OF_KIND["feedback"]:
        claim(table, role, words[role])
    for column in table.others:
        if {*roles_of(table.titles[column])}.isdisjoint((*MOMENTS, "weight", "predecessors")):
            table.assign(column, IGNORE)
    table.keep_data_rows()


def hours_named(name: str) -> str | None:
    """Return which type of hours the name of a sheet or a column speaks of."""
    words = [*bare_words(name), "".join(bare_words(name))]
    types = [t for t, signs in HOURS_WORDS.items() if any(re.fullmatch(signs, w) for w in words)]
    is_both = types == ["stop", "work"] and not re.fullmatch("shifts?breaks?", plain(name))
    return "work" if is_both and "break" in plain(name) else next(iter(types), None)


def step_matrices(tables: list[MappedTable]) -> list[MappedTable]:
    """Return the two sheets with a column for each step, if there are such: machines, and times."""
    pair = sorted(filter(_has_a_column_per_step, tables), key=_evidence_of_times)
    if len(pair) != 2:
        return []
    machines, times = pair
    if _evidence_of_times(machines) == _evidence_of_times(times):
        machines.mapping.question = (
            f"{machines.grid.title} and {times.grid.title} have a column for each step; "
            "if they hold the machines and the times, name them Machines and Times"
        )
    for table, kind, role in (
        (machines, "step machines", "machine"),
        (times, "routings", "machine-time"),
    ):
        table.mapping.kind = kind
        for column in table.others:
            table.assign(column, role if column else "job")
    times.hints.format = "flow"
    times.notes.append(
        f"{machines.grid.title} was read as each step's machine, and {times.grid.title} as its time"
    )
    return pair


def _roles(grid: Grid, row: int, hints: Hints) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, title in enumerate(map(text, grid.rows[row][:MAX_COLUMNS])):
        known = roles_of(title, linked=True) or ["weight"] * bool(RANKS.fullmatch(plain(title)))
        known = known or [r for r in OF_RESOURCES if r == resource_role(title)]
        known = known or ["needs-order"] * bool(_NEEDS_ORDER.fullmatch(plain(title)))
        found.setdefault(given_role(title, grid, hints) or next(iter(known), IGNORE), column)
    found.pop(IGNORE, None)
    return found


def _parts_words(row: Row) -> int:
    words = [plain(text(cell)) for cell in row[:MAX_COLUMNS]]
    return sum(any(map(own.fullmatch, words)) for (own,) in PARTS_LIST_WORDS.values())


def _kind(table: MappedTable, roles: dict[str, int]) -> str | None:
    if "days" in roles and any(map(written_date, filled(table, roles["days"]))):
        roles["date"] = roles.pop("days")
        table.assign(roles["date"], "date")
    name, has = table.grid.name or "", roles.keys()
    of_machines, named = bool(has & {"machine", "centre"}), hours_named(name)
    if kind := resource_kind(table, roles):
        return kind
    if has & {"job", "product"}:
        if of_machines or NO_CONSTRAINTS.search(plain(name)) or PARTS_LIST.match(plain(name)):
            return None
        if "job" not in has and has <= {"product", "family", "weight", "status"}:
            return "products"
        says_more = has & {*ROLES_OF_KIND["orders"]} - {"job", "product", "line"}
        return "orders" if says_more or has >= {"job", "product"} else None
    words = [*bare_words(name), *table.titles]
    if not (of_machines or has & {"person", "tool"}) and WORKERS in map(constraint, words):
        return None  # the hours of people are not those of the whole shop
    cells = filled(table, roles["from"]) if "from" in has else set()
    has_span = "from" in has and bool(has & {"to", "time"})
    if "date" in has and (has_span or "shift" not in has):
        # A date with no beginning could be anything, such as a day's capacity, unless it is named.
        named = named or next(filter(None, map(hours_named, table.titles)), None)
        is_clear = has_span or named not in (None, "work")
        return _DATED.get(named or "", "downtime") if is_clear else None
    if has_span and has & {"days", "shift"} and not any(map(written_date, cells)):
        return ("weekly breaks" if named == "stop" else "shifts") if "to" in has else None
    if has_span and any(map(written_date, cells)):
        is_park = has & {"count", "shift", "efficiency"} or "machine" in roles_of(name.rstrip("s"))
        named = named or hours_named(table.titles[roles["from"]])
        return "machines" if is_park and named == "stop" else _DATED.get(named or "", "downtime")
    if has_span and any(":" in text(cell) for cell in cells):  # times of day, which recur
        if "to" not in has or named == "holiday" or "down" in plain(name):
            return None
        is_park = named is None and has >= {"machine", "centre"}
        return "machines" if is_park else "weekly breaks" if named == "stop" else "shifts"
    if has >= {"from", "to", "time"}:
        return "changeovers"
    if has_span and "to" in has:
        return "downtime" if of_machines and all(map(is_number, cells)) else None
    return "machines" if of_machines and named in (None, "work") and "date" not in has else None


def _matrix_columns(table: MappedTable) -> list[int]:
    """Return the columns of a square of families, if its name or its corner says what it is."""
    said = plain(f"{table.grid.name} {table.titles[0]}".replace("(", " "))
    shared = set(table.titles[1:]) & set(map(text, table.data[0])) - {""}
    is_square = _CHANGING.search(said) and len(shared) > 1
    return [c for c, title in enumerate(table.titles) if c and title] if is_square else []


def _has_a_column_per_step(table: MappedTable) -> bool:
    titles = list(filter(None, table.titles[1:]))
    if not table.rows or not titles or not is_series(titles):
        return False
    word = "".join(map(str, stem(titles[0]) or ()))
    return word in ("", "o") or "step" in roles_of(word)


def _evidence_of_times(table: MappedTable) -> tuple[bool, int]:
    cells = (cell for column in range(1, len(table.titles)) for cell in filled(table, column))
    name = table.grid.name or ""
    says_time = bool(unit(name)) or "time" in plain(name) or "time" in roles_of(name)
    are_times = all(is_number(cell) or duration_parts(cell) for cell in cells)
    return are_times, says_time - ("machine" in plain(name))
