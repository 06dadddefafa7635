"""The sheets of weekly shifts and of downtime."""

import re
from collections.abc import Sequence
from datetime import datetime, time

from jaxfjsp.formats.cells.dates import DAY, time_of_day, weekdays
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.linked.machines import Park
from jaxfjsp.formats.records.spelling import Spellings
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.limits import check_size

WEEK = 7 * DAY
Intervals = dict[str, list[tuple[float, float]]]  # by machine

_ALWAYS = {"247", "24x7", "always"}
_STOPS = "breaks?|lunch|pausen?|maintenance|downtime|shutdown|outage|holiday|cleaning|休息|停机"
_WORKS = "shifts?|overtime|working(?:hours|time)?|schicht|班次|加班"
_LABEL = "(?:lunch|tea|coffee|meal|rest|morning|afternoon|weekly|planned|extra)?(?:{})[0-9]*"
_OPPOSITE = {  # by kind: the words against it, those for it, and what to do
    "shifts": (
        _STOPS,
        _WORKS,
        "a stop, but weekly hours are read as working time. Split the shifts around it, or give "
        "each stop its dates in a sheet of downtime",
    ),
    "downtime": (
        _WORKS,
        _STOPS + "|down|off|closed|missed|cancel",
        "working time, but dated hours are read as downtime. Give weekly shifts with the columns "
        "Days, From and To, and the hours that are not worked as downtime",
    ),
}


def survey_calendar(kind: str, table: Table, measures: Measures) -> None:
    """Let `measures` see a sheet of shifts or of downtime."""
    _refuse_opposite(kind, table)
    if kind == "shifts":
        clocks = (clock for row in table.rows for clock in _hours(table, row) or ())
        measures.survey_shifts(table.grid.title, clocks)
        return
    for role in table.roles.keys() & {"from", "to", "date"}:
        measures.survey(table, table.roles[role], "moments")
    if "time" in table.roles:
        measures.survey(table, table.roles["time"], "lengths")


def shifts(tables: Sequence[Table], park: Park, measures: Measures) -> Intervals:
    """Return the week's shifts of each machine that has any, counted from the start."""
    of_machine: Intervals = {}
    of_name: Intervals = {}
    for table in tables:
        name, by_machine = "", bool(table.roles.keys() & {"machine", "centre"})
        if "days" not in table.roles:
            table.notes.append(f"{table.grid.title} has no days, so its shifts are for all seven")
        for row in table.rows:
            name, week = text(table.cell(row, "shift")) or name, _week(table, row, measures)
            if name:
                of_name.setdefault(name, []).extend(week)
            for machine in park.named_in(table, row) if by_machine or not name else ():
                of_machine.setdefault(machine, []).extend(week)
    names = Spellings(of_name)
    for machine in park.rows:
        for cell, row in park.given(machine, "shift"):
            assert park.sheet is not None
            for name in [text(cell)] if names.find(text(cell)) else names_in(text(cell), "+&/"):
                if known := names.find(name):
                    of_machine.setdefault(machine, []).extend(of_name[known])
                elif not is_absent(cell) and plain(text(cell)) not in _ALWAYS:
                    choice = f"there are {listed(list(of_name))}"
                    lacking = "add a sheet with the columns Shift, Days, From and To"
                    park.sheet.notes.faults.append(
                        f"{park.sheet.grid.place(row, park.sheet.roles['shift'])}: there is no "
                        f"shift {quoted(name)}; {choice if of_name else lacking}"
                    )
    if of_name and not of_machine and not (park.sheet and "shift" in park.sheet.roles):
        tables[0].fault(
            "no machine has any of these shifts. Name them in a column 'Shift' of a sheet of "
            f"machines, or give all to every machine: "
            f"{tables[0].flag('ignore', tables[0].roles.get('shift', 0))}"
        )
    return {machine: sorted(set(week)) for machine, week in of_machine.items()}


def downtime(tables: Sequence[Table], park: Park, measures: Measures) -> Intervals:
    """Return each machine's breaks that end after the start."""
    found: Intervals = {}
    count = 0
    for table in tables:
        roles = table.roles
        numerals = table.numerals(c for role in ("from", "to", "time") for c in table.cells(role))
        first, last = roles.get("from", roles.get("date", 0)), roles.get("to", roles.get("date"))
        for row in table.rows:
            begin = measures.moment(table, row, first, numerals, end=False)
            if last is None or (table.cell(row, "to") == "" != table.cell(row, "time")):
                end = begin + measures.length(table, row, roles["time"], numerals)
            else:
                end = measures.moment(table, row, last, numerals, end=True)
            if end <= begin:
                raise table.grid.error(row, "the downtime does not end after it begins", last)
            machines = park.named_in(table, row)
            check_size(breaks=(count := count + len(machines)))
            for machine in machines if end > 0 else ():
                found.setdefault(machine, []).append((max(begin, 0), end))
    return {machine: sorted(breaks) for machine, breaks in found.items()}


def _refuse_opposite(kind: str, table: Table) -> None:
    """Hours of work and of rest have the same columns, so only their names tell them apart."""
    against, in_favour, cause = _OPPOSITE[kind]
    name = plain(table.grid.name or "")
    if re.search(against, name) and not re.search(in_favour, name):
        table.fault(f"the name {quoted(table.grid.name)} says {cause}")
        return
    if kind == "downtime" and re.search(in_favour, name):
        return  # its rows give reasons, and "overtime" may be one
    labels = re.compile(_LABEL.format(against))
    columns = [*table.others, *(c for role, c in table.roles.items() if role == "shift")]
    for column in columns:
        for row, cell in zip(table.rows, table.column(column), strict=True):
            if labels.fullmatch(plain(text(cell))) and not _is_off(table.cell(row, "from")):
                raise table.grid.error(row, f"{quoted(cell)} says {cause}", column)


def _hours(table: Table, row: int) -> tuple[int, int] | None:
    """Return a shift's ends in seconds from its day's midnight. It may run into the next day."""
    if all(_is_off(table.cell(row, role)) for role in ("from", "to")):
        return None
    begin, end = (table.parsed(row, table.roles[role], time_of_day) for role in ("from", "to"))
    return begin, begin + ((end - begin) % DAY or DAY)


def _is_off(cell: Cell) -> bool:
    return is_absent(cell) or plain(text(cell)) in ("off", "closed")


def _week(table: Table, row: int, measures: Measures) -> list[tuple[float, float]]:
    start = table.hints.start
    assert start is not None
    into_week = start.weekday() * DAY + (start - datetime.combine(start, time())).seconds
    if (hours := _hours(table, row)) is None:
        return []
    begin, end = hours
    if DAY < end < begin + DAY and begin < DAY / 2 and end - begin > 0.75 * DAY:
        table.notes.append(
            f"{table.grid.place(row)}: this shift runs into the next day; "
            "if it ends in the afternoon, write that as in 17:00"
        )
    days = table.parsed(row, table.roles["days"], weekdays) if "days" in table.roles else range(7)
    begins = [(day * DAY + begin - into_week) % WEEK for day in days]
    return [(measures.of_seconds(at), measures.of_seconds(at + end - begin)) for at in begins]
