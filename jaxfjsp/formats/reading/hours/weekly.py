"""Weekly hours: shifts, the rows that overrule them, and the breaks that are taken out of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

from jaxfjsp.formats.cells.dates import DAY, is_off, time_of_day, weekdays
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.mapping import DATED_KINDS, OF_MACHINES, WEEKLY_KINDS
from jaxfjsp.formats.reading.hours.register import Register
from jaxfjsp.formats.source import Notes
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import listed, quoted

WEEK = 7 * DAY
Spans = list[tuple[float, float]]  # in seconds

_ALWAYS = {"24/7", "24-7", "247", "24x7", "always"}
_EVERY_DAY = frozenset(range(7))


class Week(NamedTuple):
    """A machine's weekly hours, from Monday's beginning."""

    shifts: Spans  # whole, each starting on its own day
    working: Spans  # without their breaks


@dataclass(frozen=True)
class _WeeklyRow:
    shift: str  # the skeleton of its name, or blank
    reach: float  # how many machines it is for; infinite if it is for the whole shop
    days: frozenset[int]
    hours: tuple[int, int] | None  # from its day's midnight; None for a day off
    is_break: bool
    place: str = field(compare=False)

    def on(self, days: Iterable[int]) -> Spans:
        return [(d * DAY + self.hours[0], d * DAY + self.hours[1]) for d in days if self.hours]


def hours_of(table: MappedTable, row: int) -> tuple[int, int] | None:
    """Return a row's ends in seconds from its day's midnight. It may run into the next day."""
    if all(is_off(table.cell(row, role)) for role in ("from", "to")):
        return None
    begin, end = (table.parsed(row, table.roles[role], time_of_day) for role in ("from", "to"))
    return begin, begin + ((end - begin) % DAY or DAY)


def type_of(table: MappedTable, row: int) -> str:
    """Return whether a row's hours are work, overtime, a stop or a holiday."""
    said = text(table.cell(row, "type")) or (WEEKLY_KINDS | DATED_KINDS)[table.kind]
    if said not in DATED_KINDS.values():
        cause = (
            f"the type {quoted(said)} is unknown; under the column's `values` in a mapping, say "
            "whether it is work, overtime, stop or holiday"
        )
        raise table.error(row, cause, table.roles["type"])
    return said


def working_weeks(
    tables: Sequence[MappedTable], park: Register, pool: Register, notes: Notes
) -> dict[Register, dict[str, Week]]:
    """Return the week of each machine and resource that has shifts, days off or weekly breaks."""
    worked: dict[str, str] = {}
    rows_of = {
        register: _rows_by_member(tables, register, worked, notes) for register in (park, pool)
    }
    # Rows for the whole shop stop its machines, so only a person with hours needs them too.
    rows_of[pool] = {
        member: [r for r in rows if r.reach < math.inf or r.is_break or not r.hours]
        for member, rows in rows_of[pool].items()
        if any(row.reach < math.inf for row in rows)
    }
    every = (row for own in rows_of.values() for rows in own.values() for row in rows)
    used = {row.shift for row in every if not row.is_break}
    if idle := [name for shift, name in worked.items() if shift not in used]:
        _report_idle_shifts(
            tables[0], idle, is_unsaid=not (used or park.has_shifts or pool.has_shifts)
        )
    week_of = cache(lambda rows: _week(rows, notes))
    return {
        register: {
            m: week for m, rows in own.items() if (week := week_of(tuple(dict.fromkeys(rows))))
        }
        for register, own in rows_of.items()
    }


def _rows_by_member(
    tables: Sequence[MappedTable], register: Register, worked: dict[str, str], notes: Notes
) -> dict[str, list[_WeeklyRow]]:
    """Return the rows that hold for each member, and add the shifts with hours to `worked`."""
    given = [each for table in tables for each in _rows(table, register)]
    worked |= {
        row.shift: name for row, name, _ in given if row.shift and row.hours and not row.is_break
    }
    members = _members(register, {row.shift: name for row, name, _ in given if row.shift}, notes)
    rows_of: dict[str, list[_WeeklyRow]] = {}
    for row, name, named in given:
        own = members.get(row.shift, [])
        if row.shift and row.shift not in worked and not own and not named:
            if row.hours and register.roles == OF_MACHINES:
                notes.faults.append(f"{row.place}: there is no shift {quoted(name)} for this break")
            named = list(register.members)
        if row.shift not in worked:
            row = replace(row, shift="")
        elif row.is_break:  # it is for those who work its shift
            own, named = [], named or list(register.members)
        reach = row.reach if named else len(own) + 0.5
        for member in dict.fromkeys([*named, *own]):
            rows_of.setdefault(member, []).append(replace(row, reach=reach))
    return rows_of


def without(spans: Spans, stops: Iterable[tuple[float, float]]) -> Spans:
    """Return what is left of some spans of time."""
    for begin, end in stops:
        sides = (s for at, to in spans for s in ((at, min(to, begin)), (max(at, end), to)))
        spans = [(at, to) for at, to in sides if at < to]
    return spans


def _rows(table: MappedTable, register: Register) -> Iterator[tuple[_WeeklyRow, str, list[str]]]:
    """Yield each row with its shift's name, and the members that it names itself."""
    if "days" not in table.roles:
        table.notes.append(f"{table.grid.title} has no days, so its hours are for all seven")
    above, has_names = "", bool(table.roles.keys() & register.roles)
    for row in table.rows:
        name, hours = text(table.cell(row, "shift")) or above, hours_of(table, row)
        is_break = bool(hours) and (name == "stop" or type_of(table, row) in ("stop", "holiday"))
        name, above = "" if name == "stop" else name, above if is_break else name
        if register.is_for_others(table, row) and (is_break or not name):
            continue
        is_general = register.is_for_all(table, row)
        # Beside a shift's name, a blank stands for all machines, but for no person.
        is_named = not name or (has_names and (not is_general or register.roles == OF_MACHINES))
        named = register.named_in(table, row) if is_named else []
        reach = math.inf if is_general else len(named)
        days = _EVERY_DAY
        if "days" in table.roles:
            days = frozenset(table.parsed(row, table.roles["days"], weekdays))
        if hours and DAY < hours[1] < hours[0] + DAY and hours[0] < min(hours[1] - DAY / 2, 46_801):
            table.notes.append(
                f"{table.place(row)}: this runs into the next day; "
                "if it ends in the afternoon, write that as in 17:00"
            )
        place = table.place(row)
        yield _WeeklyRow(skeleton(name), reach, days, hours, is_break, place), name, named


def _week(rows: Sequence[_WeeklyRow], notes: Notes) -> Week | None:
    work = [row for row in rows if row.hours and not row.is_break]
    if not work and all(row.shift for row in rows):
        return None
    work = work or [_WeeklyRow("", math.inf, _EVERY_DAY, (0, DAY), False, "")]
    shifts: Spans = []
    working: Spans = []
    for row in work:
        days = set(row.days)
        for other in (each for each in rows if each.days & row.days and not each.is_break):
            if _overrules(other, row, notes):
                days -= other.days
                notes += [f"{other.place} overrules {row.place} on its days"] * bool(row.place)
        spans = whole = row.on(days)
        shifts += spans
        for stop in (each for each in rows if each.is_break and each.shift in ("", row.shift)):
            stops = [_in_night(s, whole) if stop.shift else s for s in stop.on(stop.days)]
            spans = without(spans, ((b + t, e + t) for b, e in stops for t in (-WEEK, 0, WEEK)))
        working += spans
    return Week(shifts, sorted(set(working)))


def _overrules(row: _WeeklyRow, general: _WeeklyRow, notes: Notes) -> bool:
    """Return whether a row replaces another's hours on its days, rather than adding to them."""
    assert general.hours is not None
    is_same_shift = row.shift == general.shift or "" in (row.shift, general.shift)
    if row.hours is None:
        is_same = (row.shift, row.reach, row.days) == (general.shift, general.reach, general.days)
        if is_same and general.place:
            notes.faults.append(f"{row.place}: this day off contradicts {general.place}")
        is_exception = general.days <= row.days and general.reach <= row.reach
        return row.shift in ("", general.shift) and not (is_exception and general.place)
    (begin, end), (first, last) = row.hours, general.hours
    is_within = first <= begin and end <= last and row.hours != general.hours
    if row.reach != general.reach and is_same_shift:
        return row.reach < general.reach
    if is_same_shift:
        return row.days < general.days and begin < last and first < end
    is_narrower = row.days < general.days or general.reach == math.inf > row.reach
    return is_within and is_narrower and row.reach <= general.reach


def _members(register: Register, shifts: dict[str, str], notes: Notes) -> dict[str, list[str]]:
    """Return the members that their sheet gives to each shift, by the skeleton of its name."""
    members: dict[str, list[str]] = {}
    for member in register.members:
        for cell in register.shifts_of(member):
            whole = skeleton(cell.name)
            for name in [cell.name] if whole in shifts else names_in(cell.name, "+&/"):
                if skeleton(name) in shifts:
                    members.setdefault(skeleton(name), []).append(member)
                elif not is_absent(cell.name) and whole not in _ALWAYS:
                    choice = f"there are {listed(list(shifts.values()))}"
                    lacking = "add a sheet with the columns Shift, Days, From and To"
                    cause = f"there is no shift {quoted(name)}; {choice if shifts else lacking}"
                    notes.faults.append(str(cell.error(cause)))
    return members


def _report_idle_shifts(table: MappedTable, names: list[str], *, is_unsaid: bool) -> None:
    if not is_unsaid:
        table.notes.append(f"no machine works the shift {listed(names)}")
        return
    cause = (
        "no machine has any of these shifts. Name them in a column 'Shift' of a sheet of machines, "
        f"or give all to every machine: {table.flag('ignore', table.roles.get('shift', 0))}"
    )
    table.notes.faults.append(str(table.header_error(cause)))


def _in_night(stop: tuple[float, float], shift: Spans) -> tuple[float, float]:
    """A break at 02:00 in Monday's night shift is on Tuesday."""
    begin, end = stop
    is_late = any(at // DAY == begin // DAY and end + DAY <= until for at, until in shift)
    return (begin + DAY, end + DAY) if is_late else stop
