"""Telling the sheets of people, crews, tools and suppliers, and the columns that name them."""

import re
from collections.abc import Callable, Sequence

from jaxfjsp.formats.cells.dates import any_date, written_date
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_number, is_void, yes_or_no
from jaxfjsp.formats.cells.titles import bare_words, plain, unit
from jaxfjsp.formats.guessing.columns import claim, filled, flagged_role, full_title, said, take
from jaxfjsp.formats.guessing.links import adopt, among, names_under, of_kind
from jaxfjsp.formats.guessing.signs import description
from jaxfjsp.formats.guessing.vocabulary import (
    LINK_WORDS,
    RESOURCE_WORDS,
    Tiers,
    resource_role,
    roles_of,
)
from jaxfjsp.formats.mapping import (
    DATED_KINDS,
    IGNORE,
    LEAD_TIMES,
    OF_MACHINES,
    OF_RESOURCES,
    OPEN,
    WEEKLY_KINDS,
    WORK,
)
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import quoted

Fits = Callable[[str], bool]

_ABSENCES = re.compile("absen[ct]|leave|vacation|sick|(time|days?)off|urlaub|abwesen|请假")
_SUPPLIERS = re.compile(r"subcon|supplier|vendor|outside|outsourc|extern|\bext\b|外协")
_WORKING_DAYS = re.compile("(work(ing)?|business) ?days|arbeitstage|工作日")
_SKILLS = {"skills", *OF_MACHINES}
_OF_EXPORTS = {
    "resourcelist": "tool",
    "resourcecapacity": "capacity",
    "fixedresources": "fixed-resources",
}
_KINDS: dict[str | None, str] = {"person": "people", "skills": "people", "tool": "tools"}


def resource_kind(table: MappedTable, roles: dict[str, int]) -> str | None:
    """Return a sheet's kind if it is about people, tools or suppliers, given its known headers."""
    name, has, first = plain(table.grid.name or ""), roles.keys(), table.titles[0]
    named = (_KINDS.get(resource_role(word)) for word in bare_words(table.grid.name or ""))
    about, of_machines = next(filter(None, named), None), has & OF_MACHINES
    if "job" in has or ("product" in has and not resource_role(first)):
        return None
    cells = (cell for role in has & {"from", "date", "days"} for cell in filled(table, roles[role]))
    is_away = _ABSENCES.search(name) or (about == "people" and "holiday" in name)
    if any(map(any_date, cells)) or (is_away and "person" in has and _dated_columns(table)):
        return "absences" if is_away and not of_machines else None
    if of_machines and _SUPPLIERS.search(name):
        return "suppliers"
    if re.search("break|lunch", name):
        return None
    has_heads = "person" in has or any(map(_counts_heads, table.titles, table.data))
    if about == "tools" or (about and (has_heads or not roles_of(first, linked=True))):
        return about
    return _KINDS[role] if (role := resource_role(first)) in OF_RESOURCES else None


def settle_resources(tables: Sequence[MappedTable]) -> None:
    """Give roles to the columns about people and tools. A list that nothing uses is not read."""
    routings, staff, stores = tables[0], of_kind(tables, "people"), of_kind(tables, "tools")
    if staff:
        places = names_under(of_kind(tables, "routings", "machines"), *OF_MACHINES, "machine-time")
        shifts = names_under(of_kind(tables, "shifts"), "shift")
        for table in staff:
            _settle_people(table, among(places), among(shifts))
    for table in stores:
        _claim_all(table, LINK_WORDS, "status")
        _claim_all(table, RESOURCE_WORDS, "tool", "count")
        _claim_first(table, "tool")
    is_person, is_tool = among(names_under(staff, "person")), among(names_under(stores, "tool"))
    for table in of_kind(tables, "machines", *DATED_KINDS, *WEEKLY_KINDS):
        _settle_owners(table, is_person, is_tool)
    is_person = among(names_under(tables, "person"))  # who may be listed only as absent
    for column in routings.others:
        if role := _role_of_needs(tables, column, is_person, is_tool):
            routings.assign(column, role)

    is_named = any("person" in table.roles for table in tables if table not in staff)
    says_more = any(table.roles.keys() - {"person", "status"} for table in staff)
    for table in staff * (not (is_named or says_more)) + stores * ("needs" not in routings.roles):
        table.mapping.kind = IGNORE
        for column in range(len(table.columns)):
            table.assign(column, OPEN)


def settle_lead_times(tables: Sequence[MappedTable]) -> None:
    """A lead time is an outside step's only where no other time stands beside it."""
    for table in (
        t for t in of_kind(tables, IGNORE) if "lead-time" in map(resource_role, t.titles)
    ):
        pairs = set(zip(tables[0].cells("machine"), tables[0].cells("time"), strict=True))
        is_untimed = among(text(machine) for machine, time in pairs if is_void(time))
        if any(is_untimed(text(c)) for c in filled(table, 0) if not is_number(c)):
            table.mapping.kind = "suppliers"
            table.assign(0, "machine")
    for table in of_kind(tables, "routings", "suppliers"):
        times = table.columns_with(*WORK)
        for column in (c for c in table.others if resource_role(table.titles[c]) == "lead-time"):
            rows = [row for row in table.rows if not is_void(table.data[column][row])]
            if not rows or not all(is_void(table.data[c][row]) for c in times for row in rows):
                continue
            title = full_title(table, column).casefold()
            if _WORKING_DAYS.search(title):
                table.assign(column, "working-lead-time")
            elif unit(title) != "days" or "calendar" in title or not of_kind(tables, "shifts"):
                table.assign(column, "lead-time")
            else:
                calendar, working = (table.flag(role, column) for role in LEAD_TIMES)
                cause = (
                    f"{table.named([column])} may be in working days. If so, pass {working}; "
                    f"if weekends count too, pass {calendar}"
                )
                table.assign(column, OPEN, str(table.header_error(cause, column)))


def note_suppliers(tables: Sequence[MappedTable]) -> None:
    """A supplier with a plain time would take one order after another, as a machine does."""
    if any(t.kind == "suppliers" or t.columns_with(*LEAD_TIMES) for t in tables):
        return
    for table in of_kind(tables, "routings", "machines"):
        columns = table.columns_with(*OF_MACHINES, *[OPEN] * (table.kind == "machines"))
        cells = (text(cell) for column in columns for cell in set(table.data[column]))
        if found := [cell for cell in cells if _SUPPLIERS.search(cell.casefold())]:
            table.notes.append(
                f"{quoted(min(found))} may mean a supplier, but takes one order at a time; for "
                "room for all, give those steps a 'Lead time' in place of their time"
            )
            return


def _settle_people(table: MappedTable, is_place: Fits, is_shift: Fits) -> None:
    for column in table.others:
        title, cells = table.titles[column], set(map(text, said(table, column)))
        are_numbers = all(map(is_number, cells))
        lists_skills = {resource_role(title), *roles_of(title, linked=True)} & _SKILLS
        if is_shift(title) and are_numbers:
            table.assign(column, "shift-count")
        elif is_place(title) and column:
            table.assign(column, "skill")
        elif _counts_heads(title, table.data[column]) and "count" not in table.roles:
            table.assign(column, "count")
        elif lists_skills and (not are_numbers or any(map(is_place, cells))):
            table.assign(column, "skills")
    _claim_all(table, LINK_WORDS, "shift", "days", "from", "to", "status")
    _claim_all(table, RESOURCE_WORDS, "person", "capacity", "count")
    for column in (
        c for c in table.columns_with("capacity") if plain(table.titles[c]) == "capacity"
    ):
        if not flagged_role(table, column) and {*map(text, filled(table, column))} - {*"123456"}:
            table.assign(column, OPEN)  # it may as well be hours, or a share
    _claim_first(table, "person")
    adopt(table, "shift", is_shift, "shifts")
    adopt(table, "skills", is_place, "machines")
    for column in table.others:  # a skill that is no machine, or a misspelt one
        cells = {text(cell).casefold() for cell in said(table, column)}
        are_answers = "skill" in table.roles and None not in map(yes_or_no, cells)
        if cells and (are_answers or cells <= {"x", "✓", "✔"}):
            table.assign(column, "skill")


def _role_of_needs(
    tables: Sequence[MappedTable], column: int, is_person: Fits, is_tool: Fits
) -> str | None:
    """Return the role of a column that names listed people or tools. Others are judged later."""
    routings, staff, stores = tables[0], of_kind(tables, "people"), of_kind(tables, "tools")
    title, cells = routings.titles[column], set(map(text, filled(routings, column)))
    role, are_words = resource_role(title), bool(cells) and not any(map(is_number, cells))
    if role == "needs" or plain(title) in _OF_EXPORTS:
        return _OF_EXPORTS.get(plain(title), role)
    if role in OF_RESOURCES or (are_words and not description(title)):
        if any(map(is_tool, _parts(cells))) or (
            role == "tool" and (are_words or not cells) and stores
        ):
            return "needs"
        if any(map(is_person, _parts(cells))) or (role == "person" and are_words and staff):
            return "person"
    # A skill such as `Grade 2` is only a class of labour, unless some person has it.
    marked = {table.titles[c] for table in staff for c in table.columns_with("skill")}
    is_skill = among(names_under(staff, "skills") | marked)
    return "person" if role == "skills" and any(map(is_skill, _parts(cells))) else None


def _settle_owners(table: MappedTable, is_person: Fits, is_tool: Fits) -> None:
    """Find whose hours a sheet gives, or who runs each machine."""
    for column in table.others:
        role, cells = resource_role(table.titles[column]), set(map(text, filled(table, column)))
        beside = zip(table.data[column], *map(table.cells, OF_MACHINES), strict=True)
        is_alone = all(cell == "" or machine == centre == "" for cell, machine, centre in beside)
        if table.kind == "downtime" and not is_alone:
            continue  # beside a machine that stops, it may only be who mends it
        if role not in OF_RESOURCES and any(map(is_number, cells)):
            continue
        if table.kind == "shifts" and _counts_heads(table.titles[column], table.data[column]):
            continue
        is_said = role == "person" and table.kind != "machines" and is_alone and cells
        if table.kind in DATED_KINDS and "tool" not in table.roles and any(map(is_tool, cells)):
            table.assign(column, "tool")
        elif "person" not in table.roles and (is_said or any(map(is_person, _parts(cells)))):
            table.assign(column, "person")
    if table.kind == "absences" and "tool" not in table.roles:
        _claim_first(table, "person")
    is_undated = table.kind == "absences" and not table.roles.keys() & {"date", "from", "to"}
    if is_undated and len(ends := _dated_columns(table)) == 2:
        take(table, "from", ends[0], "is the first of two columns of dates")
        take(table, "to", ends[1], "is the second; a bare date is the last day away")


def _dated_columns(table: MappedTable) -> list[int]:
    dated = ((column, filled(table, column)) for column in table.others)
    return [c for c, own in dated if own and all(written_date(d) and not is_number(d) for d in own)]


def _claim_all(table: MappedTable, words: dict[str, Tiers], *roles: str) -> None:
    for role in roles:
        claim(table, role, words[role])


def _claim_first(table: MappedTable, role: str) -> None:
    """A crew may go without a name, but anything else stands in the first free column."""
    for column in () if role in table.roles else table.others[:1]:
        if not (
            column and table.kind == "people" and table.roles.keys() & {"count", "shift-count"}
        ):
            table.assign(column, role)


def _counts_heads(title: str, cells: Sequence[Cell]) -> bool:
    is_plural = resource_role(title) == "person" and plain(title).endswith(("s", "people", "staff"))
    is_named_so = is_plural or RESOURCE_WORDS["count"][0].fullmatch(plain(title))
    return bool(is_named_so) and all(is_number(cell) or cell == "" for cell in cells)


def _parts(cells: set[str]) -> set[str]:
    return cells | {part for cell in cells for part in re.split(r"[+&/]|\s(?:or|and)\s", cell)}
