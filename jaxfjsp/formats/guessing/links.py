"""Columns whose header is unknown, but whose cells show that they link two sheets."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import weekdays
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.cells.titles import plain
from jaxfjsp.formats.guessing.columns import claim, claim_flagged, filled, is_weekday, take
from jaxfjsp.formats.guessing.signs import constraint, description, kind_of_figures
from jaxfjsp.formats.guessing.vocabulary import ORDER_LINK_WORDS, PARTS_LIST_WORDS
from jaxfjsp.formats.mapping import DATED_KINDS, WEEKLY_KINDS
from jaxfjsp.formats.table import MappedTable

PARTS_LIST = re.compile("bom|billofmat|partslist|stückliste|structure")
_MOST_IN_A_CENTRE = 20  # a larger number beside a work centre is more likely a share or a capacity


def of_kind(tables: Iterable[MappedTable], *kinds: str) -> list[MappedTable]:
    return [table for table in tables if table.kind in kinds]


def names_under(tables: Iterable[MappedTable], *roles: str) -> set[str]:
    """Return the cells of some roles, the names that they list, and a wide table's machines."""
    names = set()
    for table in tables:
        for column in table.columns_with(*roles):
            is_wide = table.columns[column].role.endswith("-time")
            names |= {table.titles[column]} if is_wide else set(map(text, set(table.data[column])))
    return names.union(*map(names_in, names)) - {""}


def settle_links(tables: list[MappedTable]) -> None:
    """Give roles to the unread columns that name what another sheet defines."""
    routings, parks = of_kind(tables, "routings"), of_kind(tables, "machines")
    routed = names_under(routings, "machine", "machine-time", "alternative")
    for orders in of_kind(tables, "orders"):
        _settle_orders(orders, among(names_under(routings, "job")))
    for park in parks:
        _settle_machines(park, routed)
        adopt(park, "shift", among(names_under(of_kind(tables, "shifts"), "shift")), "shifts")
    for table in of_kind(tables, *WEEKLY_KINDS):
        adopt(table, "shift", among(names_under(parks, "shift")), "the machines' shifts")
        adopt(table, "days", is_days, "days of the week")
    machines = among(routed | names_under(parks, "machine", "centre"))
    for table in of_kind(tables, *WEEKLY_KINDS, *DATED_KINDS, "changeovers"):
        adopt(table, "machine", machines, "machines")
        if not table.roles.keys() & {"machine", "centre", "shift"}:
            # Machines that have only numbers cannot be told from any other numbers.
            for column in (c for c in table.others if all(map(machines, map(text, table.data[c])))):
                remedy = f"If they are machines, pass {table.flag('machine', column)}"
                table.ask(column, "holds numbers, and no column names a machine", remedy)
    _settle_order_links(tables)
    families = names_under(of_kind(tables, "changeovers"), "from", "to", "to-time")
    for table in of_kind(tables, "routings", "orders", "products") if families else ():
        if not any("family" in each.roles for each in tables):
            adopt(table, "family", among(families), "the families of the changeovers")


def is_parts_list(table: MappedTable) -> bool:
    """Return whether a sheet's name or a header says that it lists components."""
    has_parts = any(PARTS_LIST_WORDS["component"][0].fullmatch(plain(t)) for t in table.titles)
    return has_parts or bool(PARTS_LIST.match(plain(table.grid.name or "")))


def find_parts_list(table: MappedTable, routings: MappedTable) -> None:
    """Two columns of products are a parts list. It changes nothing if all parts are bought."""
    is_made = among(names_under([routings], "job"))
    made = [c for c in table.others if any(map(is_made, map(text, set(table.data[c]))))]
    titled = {
        role: column
        for role in ("product", "component")
        for column in made
        if PARTS_LIST_WORDS[role][0].fullmatch(plain(table.titles[column]))
    }
    if len(made) > 1 and (titled or PARTS_LIST.match(plain(table.grid.name or ""))):
        table.mapping.kind = "parts list"
        claim_flagged(table)
        is_guessed = not (titled or table.roles.keys() & {"product", "component"})
        rest = (c for c in made if c not in titled.values() and c in table.others)
        for role in (role for role in ("product", "component") if role not in table.roles):
            if (column := titled.get(role)) is None and (column := next(rest, None)) is None:
                return
            if is_guessed and role == "product":
                take(table, role, column, "comes first; it waits for the other column's parts")
            else:
                table.assign(column, role)
        for role in ("quantity", "step"):
            claim(table, role, PARTS_LIST_WORDS[role])
        table.keep_data_rows()


def _settle_order_links(tables: list[MappedTable]) -> None:
    """The header says which way a link runs, and the cells that it is one."""
    own = of_kind(tables, "routings", "orders")
    for table in own:
        for role, (words,) in ORDER_LINK_WORDS.items():
            for column in (c for c in table.others if words.fullmatch(plain(table.titles[c]))):
                cells = (
                    n for c in filled(table, column) for n in (text(c), *names_in(text(c), "+&"))
                )
                is_order = among(names_under(own, "job"))
                is_sure = plain(table.titles[column]) == "needsorder"
                if role not in table.roles and (is_sure or any(map(is_order, cells))):
                    table.assign(column, role)


def is_days(cell: str) -> bool:
    with suppress(InputError):
        return bool(weekdays(cell))
    return False


def _settle_orders(orders: MappedTable, is_routed: Callable[[str], bool]) -> None:
    if not any(map(is_routed, names_under([orders], "job"))):
        adopt(orders, "product", is_routed, "routings")
    for column in orders.others[:1] if "job" not in orders.roles else ():
        cells, title = orders.data[column], orders.titles[column]
        is_label = column == 0 or not any(map(is_number, cells))
        is_named_so = plain(title) == "id" or (is_label and description(title) != "record")
        if len(set(cells) - {""}) == len(cells) and is_named_so:
            take(orders, "job", column, "differs in every row")


def _settle_machines(park: MappedTable, routed: set[str]) -> None:
    is_known = among(names_under([park], "machine", "centre"))
    unknown = among(name for name in routed if not is_known(name))
    adopt(park, "centre", unknown, "what the routings run on")
    for column in () if park.roles.keys() & {"machine", "count"} else park.others:
        cells, title = list(map(text, park.data[column])), park.titles[column]
        is_few = all(c.isdecimal() and 0 < float(c) <= _MOST_IN_A_CENTRE for c in cells)
        if len(set(park.cells("centre"))) < len(set(cells)) == len(cells):
            what, role = "names that tell apart the rows of a work centre", "machine"
        elif is_few and not (description(title) or constraint(title) or kind_of_figures(title)):
            what, role = "a number for each work centre", "count"
        else:
            continue
        park.ask(column, f"holds {what}", f"If it is the {role}, pass {park.flag(role, column)}")
        return


def adopt(table: MappedTable, role: str, fits: Callable[[str], bool], what: str) -> None:
    """Give a role that no column has to the first unread one of which most cells fit."""
    for column in () if role in table.roles else table.others:
        cells = set(map(text, set(table.data[column]))) - {""}
        may_be_chance = role != "product" and all(map(is_number, cells))
        may_be_chance |= role == "shift" and is_weekday(table.titles[column])  # as in a rota
        if cells and not may_be_chance and 2 * sum(map(fits, cells)) >= len(cells):
            take(table, role, column, f"names {what}")
            return


def among(names: Iterable[str]) -> Callable[[str], bool]:
    known = Spellings(names)
    return lambda cell: any(map(known.find, (cell, *names_in(cell))))
