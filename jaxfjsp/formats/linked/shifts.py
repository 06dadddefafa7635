"""Weekly hours: shifts, and the breaks that are taken out of them."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from typing import NamedTuple

from jaxfjsp.formats.cells.dates import DAY, time_of_day, weekdays
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings, skeleton
from jaxfjsp.formats.linked.kinds import STOPS, is_off, labelled
from jaxfjsp.formats.linked.machines import Park
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.shop.flaws import listed, quoted

WEEK = 7 * DAY
Intervals = dict[str, list[tuple[float, float]]]  # by machine, in the shop's unit from the start
Spans = list[tuple[int, int]]  # in seconds from Monday's beginning

_ALWAYS = {"247", "24x7", "always"}


class _Row(NamedTuple):
    table: Table
    place: str
    name: str  # of its shift, or blank
    machines: list[str]  # that it names; all if it names no shift either
    spans: Spans
    is_break: bool


def survey_shifts(table: Table, measures: Measures) -> None:
    """Let `measures` see a sheet of shifts or of weekly breaks."""
    clocks = (clock for row in table.rows for clock in _hours(table, row) or ())
    measures.survey_shifts(table.grid.title, clocks)


def working_weeks(shifts: Sequence[Table], breaks: Sequence[Table], park: Park) -> dict[str, Spans]:
    """Return the week's working time of each machine that has shifts or weekly breaks."""
    rows = [*_rows(shifts, park, are_breaks=False), *_rows(breaks, park, are_breaks=True)]
    members = _members(park, [row.name for row in rows if row.name])
    names = Spellings(row.name for row in rows if row.name and not row.is_break)
    work: dict[str, dict[str, Spans]] = {}  # by machine and by shift
    for row in (row for row in rows if not row.is_break):
        for machine in (*row.machines, *members.get(skeleton(row.name), ())):
            work.setdefault(machine, {}).setdefault(row.name, []).extend(row.spans)
    if any(row.name and not row.is_break for row in rows) and not work:
        _ask_who_works(shifts[0], park)

    for row in (row for row in rows if row.is_break):
        shift, machines = names.find(row.name), row.machines or members.get(skeleton(row.name))
        if shift is not None:
            whole = [s for r in rows if r.name == shift and not r.is_break for s in r.spans]
            stops = [_in_night(span, whole) for span in row.spans]
            for own in (work.get(machine, {}) for machine in row.machines or work):
                if shift in own:
                    own[shift] = _without(own[shift], stops)
        elif machines or re.search(STOPS, plain(row.name)):  # a name such as Lunch is no shift
            for machine in machines or park.rows:
                own = work.setdefault(machine, {"": [(0, WEEK)]})
                own |= {name: _without(spans, row.spans) for name, spans in own.items()}
        elif row.name:
            row.table.notes.faults.append(
                f"{row.place}: there is no shift {quoted(row.name)} to take this break from"
            )
    return {m: sorted({s for spans in own.values() for s in spans}) for m, own in work.items()}


def from_start(week: Spans, start: datetime, measures: Measures) -> list[tuple[float, float]]:
    """Return weekly hours in the shop's unit, counted from its start."""
    into_week = start.weekday() * DAY + (start - datetime.combine(start, time())).seconds
    begins = {((begin - into_week) % WEEK, end - begin) for begin, end in week}
    return [(measures.of_seconds(at), measures.of_seconds(at + n)) for at, n in sorted(begins)]


def _hours(table: Table, row: int) -> tuple[int, int] | None:
    """Return a row's ends in seconds from its day's midnight. It may run into the next day."""
    if all(is_off(table.cell(row, role)) for role in ("from", "to")):
        return None
    begin, end = (table.parsed(row, table.roles[role], time_of_day) for role in ("from", "to"))
    return begin, begin + ((end - begin) % DAY or DAY)


def _rows(tables: Sequence[Table], park: Park, *, are_breaks: bool) -> Iterator[_Row]:
    for table in tables:
        if "days" not in table.roles:
            table.notes.append(f"{table.grid.title} has no days, so its hours are for all seven")
        above, by_machine = "", bool(table.roles.keys() & {"machine", "centre"})
        for row in table.rows:
            name = text(table.cell(row, "shift")) or above
            label = None if are_breaks else labelled(table, row, STOPS)
            if label:
                table.notes.append(f"{table.grid.title}: {quoted(label)} was read as a break")
            elif not are_breaks:
                above = name
            machines = park.named_in(table, row) if by_machine or not name else []
            place, is_break = table.grid.place(row), are_breaks or bool(label)
            yield _Row(table, place, name, machines, _spans(table, row), is_break)


def _spans(table: Table, row: int) -> Spans:
    if (ends := _hours(table, row)) is None:
        return []
    begin, end = ends
    if DAY < end < begin + DAY and begin <= DAY / 2 + 3_600 and end - begin > DAY / 2:
        table.notes.append(
            f"{table.grid.place(row)}: this runs into the next day; "
            "if it ends in the afternoon, write that as in 17:00"
        )
    days = table.parsed(row, table.roles["days"], weekdays) if "days" in table.roles else range(7)
    return [(day * DAY + begin, day * DAY + end) for day in days]


def _members(park: Park, shifts: list[str]) -> dict[str, list[str]]:
    """Return the machines that their sheet gives to each shift, by the skeleton of its name."""
    known, members = set(map(skeleton, shifts)), dict[str, list[str]]()
    for machine in park.rows:
        for cell, row in park.given(machine, "shift"):
            assert park.sheet is not None
            for name in (
                [text(cell)] if skeleton(text(cell)) in known else names_in(text(cell), "+&/")
            ):
                if skeleton(name) in known:
                    members.setdefault(skeleton(name), []).append(machine)
                elif not is_absent(cell) and plain(text(cell)) not in _ALWAYS:
                    choice = f"there are {listed(list(dict.fromkeys(shifts)))}"
                    lacking = "add a sheet with the columns Shift, Days, From and To"
                    park.sheet.notes.faults.append(
                        f"{park.sheet.grid.place(row, park.sheet.roles['shift'])}: there is no "
                        f"shift {quoted(name)}; {choice if shifts else lacking}"
                    )
    return members


def _ask_who_works(table: Table, park: Park) -> None:
    if not (park.sheet and "shift" in park.sheet.roles):
        flag = table.flag("ignore", table.roles.get("shift", 0))
        table.fault(
            "no machine has any of these shifts. Name them in a column 'Shift' of a sheet of "
            f"machines, or give all to every machine: {flag}"
        )


def _in_night(stop: tuple[int, int], shift: Spans) -> tuple[int, int]:
    """A break at 02:00 in Monday's night shift is on Tuesday."""
    begin, end = stop
    is_late = any(at // DAY == begin // DAY and end + DAY <= until for at, until in shift)
    return (begin + DAY, end + DAY) if is_late else stop


def _without(week: Spans, stops: Spans) -> Spans:
    for begin, end in ((b + turn, e + turn) for b, e in stops for turn in (-WEEK, 0, WEEK)):
        sides = (s for at, to in week for s in ((at, min(to, begin)), (max(at, end), to)))
        week = [(at, to) for at, to in sides if at < to]
    return week
