"""Bringing all of a file's times and dates to one unit, counted from one start."""

from collections.abc import Iterable
from datetime import datetime, time
from functools import cache

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import Written, date_order, numbered_date, written_date
from jaxfjsp.formats.cells.durations import SECONDS, duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_number
from jaxfjsp.formats.cells.titles import is_rate, pieces_per, unit
from jaxfjsp.formats.mapping import DATED_KINDS, LEAD_TIMES, LENGTHS, MOMENTS, QUANTITIES, WORK
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import listed, quoted

_ON_THE_CLOCK = (*MOMENTS, "wait", *LEAD_TIMES)
_UNIT_FLAG = "--unit seconds, minutes, hours or days"


def table_numerals(table: MappedTable) -> Numerals:
    """Return the reader of a table's numbers, whose clear ones settle the others."""
    columns = table.columns_with(*LENGTHS, *MOMENTS, *QUANTITIES, "weight", "efficiency")
    cells = set[Cell]().union(*(table.data[column] for column in columns))
    return Numerals(cells, table.grid.delimiter, table.hints, table.notes)


class Timebase:
    """First `survey` every table, then `settle`, then ask for values."""

    def __init__(self, hints: Hints, notes: Notes) -> None:
        self.unit: str | None = None
        self.is_converted = False  # whether anything was more than a number in the shop's unit
        self.is_per_piece = False
        self.numerals = cache(table_numerals)
        self.hints, self.notes = hints, notes
        self._units: dict[str, str] = {}  # each with a column that has it
        self._work_has_unit = False
        self._bare: dict[str, None] = {}  # the titles of columns with numbers that have no unit
        self._in_days: dict[str, None] = {}  # those of work that is given in days
        self._dates: dict[Written, str] = {}  # each with its place and its text
        self._clocks: set[int] = set()  # times of day that the unit must be able to express
        self._needs_start: str | None = None
        self._default = hints.unit

    def survey(self, table: MappedTable) -> None:
        """Take in the columns of a table that hold lengths of time or dates."""
        dated = ("date",) if "date" in table.roles else ("from", "to")
        moments = (*MOMENTS, *dated * (table.kind in DATED_KINDS))
        has_pairs = table.kind == "routings" and table.roles.keys().isdisjoint(WORK)
        for column in table.columns_with(*LENGTHS, *moments, *["machine"] * has_pairs):
            role = table.columns[column].role
            if role not in ("setup", "wait", *LEAD_TIMES) or not table.is_empty(column):
                self._survey(table, column, is_moment=role in moments)
        if "working-lead-time" in table.roles:
            self.survey_clocks(table.grid.title, [0])

    def survey_clocks(self, place: str, clocks: Iterable[int]) -> None:
        """Take in the times of day, in seconds, at which shifts begin and end."""
        self._needs_start = f"{place}: its hours go by the calendar"
        self._clocks.update(clocks)

    def settle(self, *, has_shifts: bool) -> None:
        """Choose the finest unit present. Whatever the user must still say becomes a fault."""
        faults, start = self.notes.faults, self.hints.start
        if self._dates:
            self._needs_start = f"{next(iter(self._dates.values()))} is a date"
            with self.notes.gathering():
                self._settle_dates()
        if self._needs_start and start is None:
            faults.append(
                f"{self._needs_start}, so say when the plan begins, as in "
                '--start "2027-03-01 06:00"'
            )
        self._settle_default()
        in_days = [*self._in_days, *(self._bare if self._default == "days" else ())]
        if in_days and has_shifts and self.hints.hours_per_day is None:
            faults.append(
                f"{listed(in_days)} is in days, which beside shifts may be working days. Say how "
                "many hours of work one is: --hours-per-day HOURS, as in 8, or 24 for whole days"
            )
        units = {*self._units, *filter(None, [self._default])}
        units |= {"hours"} if in_days and self.hints.hours_per_day else set()
        self.unit = min(units, key=SECONDS.__getitem__, default=None)
        self.is_converted |= len(units) > 1
        if self.unit and start is not None and not faults:
            # A date such as 10:20 is no short decimal in hours.
            zero = seconds_of_day(start)
            self.unit = next(
                name
                for name, size in reversed(SECONDS.items())
                if size <= SECONDS[self.unit]
                and all(100 * (clock - zero) % size == 0 for clock in self._clocks)
            )

    def factor(self, table: MappedTable, row: int, column: int) -> float:
        """Return what a cell's number must be multiplied by to be in the shop's unit."""
        found = _unit_at(table, row, column) or self._default
        if not found or not self.unit:
            return 1
        if found == "days" and self.hints.hours_per_day and _is_working_time(table, column):
            return self.of_seconds(self.hints.hours_per_day * SECONDS["hours"])
        return self.of_seconds(SECONDS[found])

    def length(self, table: MappedTable, row: int, column: int) -> float:
        """Return a cell's length of time in the shop's unit."""
        number = table.parsed(row, column, self.numerals(table).__getitem__)
        return number * self.factor(table, row, column)

    def moment(self, table: MappedTable, row: int, column: int, *, end: bool) -> float:
        """Return a cell's time from the start. With `end`, a bare date is the end of its day."""
        cell, date = table.data[column][row], date_at(table, row, column)
        if date is None and ":" in text(cell) and duration_parts(cell):
            cause = f"{quoted(cell)} may be a time of day or a time after the start; add its date"
            raise table.error(row, cause, column)
        if date is None:
            return self.length(table, row, column)
        assert self.hints.start is not None
        order = self.hints.date_order
        moment = table.parsed(row, column, lambda _: date.moment(order, end_of_day=end))
        return self.of_seconds((moment - self.hints.start).total_seconds())

    def of_seconds(self, seconds: float) -> float:
        """Return seconds in the shop's unit."""
        return seconds / SECONDS[self.unit or "seconds"]

    def _survey(self, table: MappedTable, column: int, *, is_moment: bool) -> None:
        own, title, cells = table.columns[column], table.keys[column], table.data[column]
        is_work = table.kind == "routings" and own.role in (*WORK, "machine")
        has_units = "unit" in table.roles and not is_moment

        def take_in(row: int) -> None:
            if is_absent(cell := cells[row]):
                return
            if is_moment and (date := date_at(table, row, column)):
                self._dates.setdefault(date, f"{table.place(row, column)}: {quoted(text(cell))}")
                return
            if found := _unit_at(table, row, column):
                self._units.setdefault(found, title)
                self._work_has_unit |= is_work
                if found == "days" and _is_working_time(table, column):
                    self._in_days[title] = None
            elif cell not in (0, "0") and (is_work or is_number(cell)):
                self._bare[title] = None
            self.is_converted |= (has_units and not table.grid.paths) or bool(duration_parts(cell))
            self.is_per_piece |= is_work and bool(pieces_at(table, row, column))
            if own.unit == "minutes" and ":" in text(cell) and duration_parts(cell):
                reading = "minutes and seconds" if text(cell).count(":") == 1 else "h:mm:ss"
                self.notes.append(f"times with a colon under {quoted(title)} are in {reading}")

        for row in dict.fromkeys(table.first_alike(cells, *[table.cells("unit")] * has_units)):
            take_in(row)
        self.is_per_piece |= not table.roles.keys().isdisjoint(("rate", *QUANTITIES[-2:]))

    def _settle_dates(self) -> None:
        self.hints.date_order = date_order(self._dates, self.hints.date_order)
        for date, place in self._dates.items():
            with located(place):
                self._clocks.add(seconds_of_day(date.moment(self.hints.date_order)))

    def _settle_default(self) -> None:
        """Find the unit of the numbers that name none."""
        if self._default or not (self._bare or (self._needs_start and not self._units)):
            return
        bare, titles = listed(list(self._bare)), listed(list(dict.fromkeys(self._units.values())))
        remedy = f"put it in the header, as in 'Time (min)', or pass {_UNIT_FLAG}"
        if len(self._units) > 1:
            self.notes.faults.append(
                f"the times under {titles} differ in their unit, and {bare} has none; {remedy}"
            )
        elif self._needs_start and not self._work_has_unit:
            self.notes.faults += [f"the times under {bare} have no unit; {remedy}"] * bool(bare)
        elif self._units:
            self._default = next(iter(self._units))
            if not self._work_has_unit or self.hints.mapping:
                self.notes.append(
                    f"only {titles} has a unit, so {bare} was read in {self._default} too "
                    f"({_UNIT_FLAG} says otherwise)"
                )


def pieces_at(table: MappedTable, row: int, column: int) -> int | None:
    """Return how many pieces a time is for: 0 for the whole order, and None if nothing says."""
    per, cells = table.columns[column].per, (table.data[column][row], table.cell(row, "unit"))
    said = [pieces_per(cell) for cell in cells if isinstance(cell, str) and len(cell) > 3]
    return (max(said) or per) if said and per != 0 else per


def date_at(table: MappedTable, row: int, column: int) -> Written | None:
    """Return the date in a cell. A number is one only in a column of dates."""
    if not is_number(cell := table.data[column][row]):
        return written_date(cell)
    if table.columns[column].cells != "dates":
        return None
    if (date := numbered_date(cell)) is None:
        raise table.error(row, f"{quoted(text(cell))} is not a date such as 2027-03-01", column)
    return date


def seconds_of_day(moment: datetime) -> int:
    return (moment - datetime.combine(moment, time())).seconds


def _is_working_time(table: MappedTable, column: int) -> bool:
    return table.kind not in DATED_KINDS and table.columns[column].role not in _ON_THE_CLOCK


def _unit_at(table: MappedTable, row: int, column: int) -> str | None:
    own, cell = table.columns[column], table.data[column][row]
    if parts := duration_parts(cell):
        is_short_clock = own.unit == "minutes" and text(cell).count(":") == 1
        return "seconds" if is_short_clock else parts[-1][1]
    if own.unit or own.role not in LENGTHS or is_absent(given := table.cell(row, "unit")):
        return own.unit
    if unit(text(given)) is None or is_rate(text(given)) != (own.role == "rate"):
        cause = f"{quoted(given)} is not a unit of {'a rate' if own.role == 'rate' else 'time'}"
        raise InputError(f"{table.place(row, table.roles['unit'])}: {cause}")
    return unit(text(given))
