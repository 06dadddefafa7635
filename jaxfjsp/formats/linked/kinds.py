"""Telling what each sheet holds, by its columns."""

import re

from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import Cell, Grid, cell_at, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import (
    MAX_COLUMNS,
    MAX_TITLE_ROWS,
    claim,
    find_header,
    titles_at,
)
from jaxfjsp.formats.tables.table import Table, given_role
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import LINK_WORDS, headword

ROLES_OF_KIND = {
    "orders": "job product line quantity due release weight family",
    "products": "product family",
    "machines": "machine centre count shift pausing initial-family",
    "shifts": "shift machine centre days from to",
    "weekly breaks": "shift machine centre days from to",
    "downtime": "machine centre from to time unit date",
    "changeovers": "machine centre from to time unit",
}
STOPS = "breaks?|lunch|pausen?|maintenance|downtime|shutdown|outage|holiday|cleaning|休息|停机"
WORKS = "shifts?|overtime|extra(?:hours|days?)|working(?:hours|time)?|schicht|班次|加班"
_LABEL = "(?:lunch|tea|coffee|meal|rest|morning|afternoon|weekly|planned|extra)?(?:{})[0-9]*"
_OPEN = re.compile("(?<!un)availab|working|open|capacit")
_CLOSED = re.compile("holiday|down|clos|maint|outage|feiertag|假|停")
_NOT_ORDERS = re.compile("stock|inventor|bom|billofmat|lager|库存")


def routings_evidence(grid: Grid, hints: Hints) -> int:
    """Return 2 for a sheet with jobs, machines and times, 1 for jobs and steps, and else 0."""
    header = find_header(grid, hints)
    roles = header[1] if header else set()
    timed = roles & {"machine", "time"}
    return 2 if len(timed) + ("step" in roles) > 1 else int("step" in roles)


def linked_table(grid: Grid, hints: Hints, notes: Notes) -> tuple[str, Table] | None:
    """Return a sheet's kind and its table, or None if it is none of the linked kinds."""
    found = [_roles(grid, row, hints) for row in range(min(len(grid.rows), MAX_TITLE_ROWS))]
    top = max(range(len(found)), key=lambda row: len(found[row]))
    width = max(map(len, grid.rows))
    # One known word further down is no header, but a cell of some other table.
    is_stray = len(found[top]) < 2 and any(len(set(row) - {""}) > 1 for row in grid.rows[:top])
    if not found[top] or is_stray or width > MAX_COLUMNS:
        return None
    table = Table(grid, hints, notes, top, *titles_at(grid, top, width, hints))
    kind = _kind(table, found[top])
    if kind is None:
        return None
    roles = ROLES_OF_KIND[kind].split()
    for column, title in enumerate(table.titles):
        role = table.given_role(column)
        if role in roles and table.roles.setdefault(role, column) != column:
            raise table.header_error(f"two columns are given as the {role}", column)
        if role not in (*roles, "ignore") and (title or any(map(text, table.column(column)))):
            table.others.append(column)
    for role in roles:
        if role not in table.roles:
            claim(role, LINK_WORDS[role], table)
    return kind, table


def labelled(table: Table, row: int, words: str) -> str | None:
    """Return a cell that calls a row's hours by one of some words, as `Lunch break` does."""
    columns = [*table.others, *(c for role, c in table.roles.items() if role == "shift")]
    cells = (text(cell_at(table.grid.rows[row], column)) for column in columns)
    has_hours = any(not is_off(table.cell(row, role)) for role in ("from", "time"))
    label = _LABEL.format(words)
    return next((cell for cell in cells if has_hours and re.fullmatch(label, plain(cell))), None)


def is_off(cell: Cell) -> bool:
    """Return whether a cell gives no time of day."""
    return is_absent(cell) or plain(text(cell)) in ("off", "closed")


def _roles(grid: Grid, row: int, hints: Hints) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, title in enumerate(map(text, grid.rows[row][:MAX_COLUMNS])):
        word = headword(title)
        known = (role for role, tiers in LINK_WORDS.items() if any(word in each for each in tiers))
        role = given_role(title, grid, hints) or next(known, "ignore")
        if role != "ignore":
            found.setdefault(role, column)
    return found


def _kind(table: Table, roles: dict[str, int]) -> str | None:
    name, has = plain(table.grid.name or ""), roles.keys()
    of_machines = bool(has & {"machine", "centre"})
    if has == {"product", "family"}:
        return "products"
    if has & {"job", "product"}:
        says_more = has & {"quantity", "due", "release", "weight", "family"} or (
            has >= {"job", "product"}
        )
        return "orders" if says_more and not of_machines and not _NOT_ORDERS.search(name) else None
    if "date" in has and (has & {"from", "to", "time"} or "shift" not in has):
        return "downtime" if _is_dated_downtime(table, name, set(has)) else None
    if "from" in has and has & {"to", "time"}:
        cells = {cell for cell in table.column(roles["from"]) if not is_absent(cell)}
        is_stop = re.search(f"{STOPS}|down", name) and (
            not re.search(WORKS, name) or re.fullmatch("shifts?breaks?", name)
        )
        weekly = "weekly breaks" if is_stop else "shifts"
        if "days" in has or "shift" in has:
            return weekly if "to" in has else None
        if any(map(written_date, cells)):
            return None if _OPEN.search(name) else "downtime"
        if any(":" in text(cell) for cell in cells):  # times of day, which recur
            return weekly if "to" in has and not _CLOSED.search(name) else None
        if has >= {"to", "time"}:
            return "changeovers"
        return "downtime" if of_machines and all(map(is_number, cells)) else None
    return "machines" if of_machines and not has & {"from", "to", "time"} else None


def _is_dated_downtime(table: Table, name: str, has: set[str]) -> bool:
    """A date with no beginning could be anything, such as a day's capacity, unless it is named."""
    if _OPEN.search(name) or "shift" in has:
        return bool(re.search("overtime|extra", name))
    if "from" in has and has & {"to", "time"}:
        return True
    is_overtime = "time" in has and re.search(WORKS, name)
    return bool(is_overtime or _CLOSED.search(name + plain(" ".join(table.titles))))
