"""Hours on certain dates: downtime, holidays, overtime, and hours in place of a day's shifts."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from jaxfjsp.formats.cells.dates import DAY, is_off, time_of_day
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.mapping import OF_MACHINES, OPEN
from jaxfjsp.formats.reading.hours.register import Register
from jaxfjsp.formats.reading.hours.weekly import WEEK, Spans, Week, type_of, without
from jaxfjsp.formats.reading.timebase import Timebase, date_at, seconds_of_day
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label
from jaxfjsp.shop.limits import check_size


def clocks_of(table: MappedTable, row: int) -> tuple[int | None, ...]:
    """Return the times of day that stand beside a row's date, each in seconds or None."""

    def clock(cell: Cell) -> int | None:
        return None if is_off(cell) or skeleton(text(cell)) == "allday" else time_of_day(cell)

    ends = (table.roles.get(role) if "date" in table.roles else None for role in ("from", "to"))
    return tuple(None if column is None else table.parsed(row, column, clock) for column in ends)


def into_week(start: datetime | None) -> int:
    """Return the seconds from Monday's beginning to the start."""
    return start.weekday() * DAY + seconds_of_day(start) if start else 0


def dated_hours(
    tables: Sequence[MappedTable], register: Register, weeks: dict[str, Week], base: Timebase
) -> Iterator[tuple[Spans, Spans]]:
    """Yield each member's breaks and overtime that end after the start, in seconds from it."""
    stops, closed, extra = (dict[str, Spans]({m: [] for m in register.members}) for _ in range(3))
    count, is_of_machines = 0, register.roles == OF_MACHINES
    for table in tables:
        monday = -into_week(table.hints.start)
        for row in table.rows:
            kind, members = type_of(table, row), _whose(table, row, register, weeks)
            begin, end, is_whole = _span(table, row, base)
            check_size(breaks=(count := count + len(members)))
            if kind in ("work", "overtime"):
                _check_working(table, row, kind, [m in weeks for m in members], is_whole)
            is_general = register.is_for_all(table, row)
            is_absence = kind in ("stop", "holiday") and not (is_general or is_of_machines)
            is_holiday = is_whole and (kind != "stop" or is_general or is_absence)
            midnight = begin - (begin - monday) % DAY
            for member in members if end > -DAY else ():
                week = weeks[member].shifts if member in weeks else []
                if is_whole and end > 0 and not is_absent(table.cell(row, "time")):
                    _check_whole_day(table, row, member, weeks.get(member), begin - monday, base)
                if table.mapping.may_be_work and week and end > 0:
                    _check_stops_work(table, row, (begin - monday) % WEEK, end - begin, week)
                if is_holiday or kind == "work":
                    days = (begin, end) if is_holiday else (midnight, midnight + DAY)
                    first, last = (at + _overhang(at - monday, week) for at in days)
                    (stops if is_absence else closed)[member].append((first, last))
                if not is_holiday:
                    (extra if kind in ("work", "overtime") else stops)[member].append((begin, end))
    for member in register.members:
        breaks = stops[member] + without(closed[member], extra[member])
        yield _ahead(breaks), _ahead(extra[member])


def holidays(tables: Sequence[MappedTable], park: Register, base: Timebase) -> Spans:
    """Return the whole days on which the whole shop is closed."""
    rows = ((t, row) for t in tables for row in t.rows if park.is_for_all(t, row))
    spans = (_span(t, row, base) for t, row in rows if type_of(t, row) in ("stop", "holiday"))
    return _ahead([(begin, end) for begin, end, is_whole in spans if is_whole])


def _whose(table: MappedTable, row: int, register: Register, weeks: dict[str, Week]) -> list[str]:
    """Return whose hours a row changes. A resource without shifts can only be taken away."""
    if table.kind == "absences" and table.cell(row, "person") == table.cell(row, "tool") == "":
        raise table.error(row, "the person is blank", table.roles.get("person"))
    named, adds = register.named_in(table, row), type_of(table, row) in ("work", "overtime")
    if register.roles == OF_MACHINES:
        return named
    if adds and weeks and register.is_for_others(table, row):
        remark = "names no people, so only machines that run alone can work then"
        table.notes.append(f"{table.place(row)} {remark}; add a column 'Operators'")
    is_shops = register.is_for_all(table, row) and table.cell(row, "person") == ""
    return [member for member in named if member in weeks or not (adds or is_shops)]


def _ahead(spans: Spans) -> Spans:
    return sorted({(max(begin, 0), end) for begin, end in spans if end > 0})


def _overhang(midnight: float, shifts: Spans) -> float:
    """Return for how long after a midnight only the shifts of the day before are running."""
    at = round(midnight) % WEEK or WEEK
    running = max((end - at for begin, end in shifts if begin < at < end), default=0)
    return min([running, *((begin - at) % WEEK for begin, _ in shifts)])


def _span(table: MappedTable, row: int, base: Timebase) -> tuple[float, float, bool]:
    """Return a row's ends in seconds from the start, and whether it gives nothing but days."""
    second = base.of_seconds(1)

    def day(role: str) -> tuple[float, float]:
        column = table.roles[role]
        early, late = (base.moment(table, row, column, end=e) / second for e in (False, True))
        return round(early, 6), round(late, 6)

    def length() -> float:
        return base.length(table, row, table.roles["time"]) / second

    has_length = not is_absent(table.cell(row, "time"))
    if "date" in table.roles:
        (begin, end), (first, last) = day("date"), clocks_of(table, row)
        has_clocks = (first, last) != (None, None)
        if begin == end and has_clocks:  # the date's cell shows a time too
            date = date_at(table, row, table.roles["date"])
            if date and date.clock and time_of_day(date.clock):
                cause = "give the time of day only under From and To"
                raise table.error(row, cause, table.roles["date"])
            end += DAY
        is_whole = begin < end and not has_clocks
        if last is not None:
            end = begin + last + DAY * (last <= (first or 0))
        elif has_length and (first is not None or begin == end):
            end = begin + (first or 0) + length()
        begin += first or 0
    else:
        is_open = table.cell(row, "from") == "" and table.kind == "downtime"
        begin, until = (-DAY * 1e4,) * 2 if is_open else day("from")
        if has_length and table.cell(row, "to") == "":
            end, is_whole = begin + length(), False
        elif table.cell(row, "to") == "":
            raise table.error(row, "the end is blank; give one", table.roles.get("to"))
        else:
            last_day, end = day("to")
            is_whole = begin < until and last_day < end
    if end <= begin:
        column = table.roles.get("to", table.roles.get("time"))
        raise table.error(row, "this does not end after it begins", column)
    return begin, end, is_whole


def _check_working(
    table: MappedTable, row: int, kind: str, have_shifts: list[bool], is_whole: bool
) -> None:
    if is_whole and (kind == "overtime" or not is_absent(table.cell(row, "time"))):
        raise table.error(row, "this is working time; give its hours under From and To")
    if have_shifts and not (any if kind == "overtime" else all)(have_shifts):
        cause = (
            "these are hours of work on a date, which can only change weekly shifts, and a machine "
            "here has none. Add a sheet of shifts with the columns Days, From and To"
        )
        raise table.error(row, cause)


def _check_stops_work(table: MappedTable, row: int, at: float, length: float, week: Spans) -> None:
    turns = ((begin + turn, end + turn) for begin, end in week for turn in (-WEEK, 0, WEEK))
    if length < DAY and not any(begin < at + length and at < end for begin, end in turns):
        table.mapping.kind = OPEN
        cause = "this lies outside the shifts, so it may be overtime; name the sheet"
        raise table.error(row, f"{cause} Overtime or Downtime, or give it that kind in a mapping")


def _check_whole_day(
    table: MappedTable, row: int, machine: str, week: Week | None, begin: float, base: Timebase
) -> None:
    """A length alone will do if it is the whole day, or all that the machine works on that day."""
    if "date" not in table.roles:
        return
    seconds = round(base.length(table, row, table.roles["time"]) / base.of_seconds(1))
    midnight = round(begin) % WEEK
    idle = without([(midnight, midnight + DAY)], week.working if week else ())
    is_by_day = week and all((end - 1) // DAY == at // DAY for at, end in week.working)
    if seconds != DAY and not (is_by_day and seconds == DAY - sum(to - at for at, to in idle)):
        cause = (
            f"this is not the whole working day of {label(machine)}, so say when the downtime "
            "begins: add a column From with the time of day, as in 08:00"
        )
        raise table.error(row, cause, table.roles["time"])
