"""Columns whose header is unknown, but whose cells show that they link two sheets."""

from collections.abc import Callable, Iterable

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import weekdays
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.tables.unread import refuse_column
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import is_aside
from jaxfjsp.shop.flaws import quoted

Linked = dict[str, list[Table]]  # by kind


def settle_links(routings: Table, linked: Linked) -> None:
    """Give roles to the unread columns that name what another sheet defines."""
    routed = _names([routings], "machine") | {routings.titles[c] for c in routings.machines}
    parks, rosters = linked.get("machines", []), linked.get("shifts", [])
    for orders in linked.get("orders", ()):
        _settle_orders(orders, _names([routings], "job"))
    for park in parks:
        _settle_machines(park, routed)
        _adopt(park, "shift", _among(_names(rosters, "shift")), "it names shifts")
    rosters = [*rosters, *linked.get("weekly breaks", ())]
    for table in rosters:
        _adopt(table, "shift", _among(_names(parks, "shift")), "it names the machines' shifts")
        _adopt(table, "days", _is_days, "it names days of the week")
    machines = _among(routed | _names(parks, "machine") | _names(parks, "centre"))
    for table in (*rosters, *linked.get("downtime", ()), *linked.get("changeovers", ())):
        _adopt(table, "machine", machines, "it names machines")
        if not table.roles.keys() & {"machine", "centre", "shift"}:
            # Machines that have only numbers cannot be told from any other numbers.
            for column in _whole_numbers(table):
                remedy = f"If they are machines, pass {table.flag('machine', column)}"
                refuse_column(table, column, "numbers, and no column names a machine", remedy)


def _settle_orders(orders: Table, routed: set[str]) -> None:
    is_routed = _among(routed)
    if not any(map(is_routed, _names([orders], "job"))):
        _adopt(orders, "product", is_routed, "it names routings")
    for column in orders.others[:1] if "job" not in orders.roles else ():
        cells, title = list(orders.column(column)), orders.titles[column]
        is_label = column == 0 or not any(map(is_number, cells))
        if len(set(cells) - {""}) == len(cells) and (
            plain(title) == "id" or (is_label and not is_aside(title))
        ):
            _take(orders, "job", column, "it differs in every row")


def _settle_machines(park: Table, routed: set[str]) -> None:
    is_known = _among(_names([park], "machine") | _names([park], "centre"))
    unknown = _among(name for name in routed if not is_known(name))
    _adopt(park, "centre", unknown, "the routings name its cells")
    if park.roles.keys() & {"machine", "count"}:
        return
    if len(set(park.cells("centre"))) < len(park.rows):
        columns = [c for c in park.others if len(set(park.column(c))) == len(park.rows)]
        what, role = "names that tell apart the rows of a work centre", "machine"
    else:
        columns, what, role = _whole_numbers(park), "a number for each work centre", "count"
    for column in columns[:1]:
        refuse_column(park, column, what, f"If it is the {role}, pass {park.flag(role, column)}")


def _adopt(table: Table, role: str, fits: Callable[[str], bool], because: str) -> None:
    """Give a role that no column has to the first unread one of which most cells fit."""
    for column in () if role in table.roles else list(table.others):
        cells = {text(cell) for cell in table.column(column)} - {""}
        may_be_chance = role != "product" and all(map(is_number, cells))
        if cells and not may_be_chance and 2 * sum(map(fits, cells)) >= len(cells):
            _take(table, role, column, because)
            return


def _take(table: Table, role: str, column: int, because: str) -> None:
    table.roles[role] = column
    table.others.remove(column)
    table.notes.append(
        f"{table.grid.title}: {quoted(table.titles[column])} was read as the {role}, since "
        f"{because} ({table.flag(role, column)} confirms that)"
    )


def _names(tables: Iterable[Table], role: str) -> set[str]:
    cells = {text(cell) for table in tables for cell in table.cells(role)} - {""}
    return cells.union(*map(names_in, cells))


def _among(names: Iterable[str]) -> Callable[[str], bool]:
    known = Spellings(names)
    return lambda cell: any(map(known.find, (cell, *names_in(cell))))


def _whole_numbers(table: Table) -> list[int]:
    return [
        column
        for column in table.others
        if not is_aside(table.titles[column])
        if all(text(cell).isdecimal() for cell in table.column(column))
    ]


def _is_days(cell: str) -> bool:
    try:
        return bool(weekdays(cell))
    except InputError:
        return False
