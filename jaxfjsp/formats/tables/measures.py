"""Bringing all of a file's times and dates to one unit, counted from one start."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import zip_longest

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import DAY, SERIAL_ZERO, Written, written_date
from jaxfjsp.formats.cells.durations import SECONDS, duration_parts
from jaxfjsp.formats.cells.grid import Cell, cell_at, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_number
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import amount_per, is_rate, other_unit, pieces_per, unit
from jaxfjsp.shop.flaws import listed, quoted

_LIKELY_SERIALS = 43_800, 51_200  # the years 2020 to 2040
_UNIT_FLAG = "--unit seconds, minutes, hours or days"


@dataclass
class _Column:
    unit: str | None
    pieces: int
    unit_column: int | None  # which may give each row's unit
    is_dated: bool = False
    has_serials: bool = False
    is_uniform: bool = True  # no row or cell has a unit of its own


class Measures:
    """First `survey` every column of times, then `settle`, then ask for values."""

    def __init__(self, hints: Hints, notes: Notes) -> None:
        self.unit: str | None = None
        self.is_converted = False  # whether anything was more than a number in the shop's unit
        self.is_per_piece = False
        self._hints, self._notes = hints, notes
        self._columns: dict[tuple[Table, int], _Column] = {}
        self._units: dict[str, str] = {}  # each with a column that has it
        self._work_has_unit = False
        self._bare: dict[str, None] = {}  # the titles of columns with numbers that have no unit
        self._odd_units: dict[str, str] = {}  # that are not converted, each with its column
        self._dates: dict[Written, str] = {}  # each with its place and its text
        self._clocks: set[int] = set()  # times of day that the unit must be able to express
        self._needs_start: str | None = None
        self._order, self._default = hints.date_order, hints.unit

    def survey(self, table: Table, column: int, kind: str) -> None:
        """Take in a column of "work" (processing times), of other "lengths", or of "moments"."""
        title, below = table.titles[column], text(cell_at(table.units, column))
        unit_column = None if kind == "moments" else table.roles.get("unit")
        pieces = pieces_per(below) or pieces_per(title)
        own = _Column(unit(below) or unit(title), pieces, unit_column)
        self._columns[table, column] = own
        units = () if unit_column is None else table.column(unit_column)
        entries: dict[tuple[Cell, Cell | None], int] = {}  # each with its first row
        for row, entry in zip(table.rows, zip_longest(table.column(column), units), strict=True):
            entries.setdefault(entry, row)
        entries = {entry: row for entry, row in entries.items() if not is_absent(entry[0])}
        if kind == "moments" and not own.unit and entries:
            self._survey_dates(table, column, {cell: row for (cell, _), row in entries.items()})
        if is_rate(f"{title} {below}"):
            table.fault(f"{quoted(title)} is a rate; give the time per piece instead", column)
        if odd := other_unit(f"{title} {below}"):
            self._odd_units[odd.removesuffix("s")] = title
        if (amount := amount_per(f"{title} {below}")) and self._hints.times_per is None:
            table.fault(
                f"the times are per {amount}; name the column of {amount} and multiply by it: "
                "--column quantity=HEADER --times-per piece",
                column,
            )
        for (cell, _), row in entries.items():
            if kind == "moments" and (date := self._date(own, cell)):
                self._dates.setdefault(date, f"{table.grid.place(row, column)}: {quoted(cell)}")
                continue
            if found := self._unit_at(table, row, column):
                self._units.setdefault(found, title)
                self._work_has_unit |= kind == "work"
            elif cell not in (0, "0") and (kind == "work" or is_number(cell)):
                self._bare[title] = None
            own.is_uniform &= unit_column is None and not duration_parts(cell)
            self.is_per_piece |= kind == "work" and self.pieces(table, row, column) > 0
            if own.unit == "minutes" and ":" in text(cell) and duration_parts(cell):
                reading = "minutes and seconds" if text(cell).count(":") == 1 else "h:mm:ss"
                self._notes.append(f"times with a colon under {quoted(title)} are in {reading}")
        self.is_converted |= not own.is_uniform

    def survey_shifts(self, place: str, clocks: Iterable[int]) -> None:
        """Take in the times of day, in seconds, at which shifts begin and end."""
        self._needs_start = f"{place}: its hours go by the calendar"
        self._clocks.update(clocks)

    def settle(self) -> None:
        """Choose the finest unit present. Whatever the user must still say becomes a fault."""
        faults, start = self._notes.faults, self._hints.start
        if self._dates:
            self._needs_start = f"{next(iter(self._dates.values()))} is a date"
            self._settle_order()
        if self._needs_start and start is None:
            faults.append(
                f"{self._needs_start}, so say when the plan begins, as in "
                '--start "2027-03-01 06:00"'
            )
        self._check_odd_units()
        self._settle_default()
        units = {*self._units, *filter(None, [self._default])}
        self.unit = min(units, key=SECONDS.__getitem__, default=None)
        self.is_converted |= len(units) > 1
        if self.unit and start is not None and not faults:
            # A date such as 10:20 is no short decimal in hours.
            zero = _seconds_of_day(start)
            self.unit = next(
                name
                for name, size in reversed(SECONDS.items())
                if size <= SECONDS[self.unit]
                and all(100 * (clock - zero) % size == 0 for clock in self._clocks)
            )

    def factor(self, table: Table, row: int, column: int) -> float:
        """Return what a cell's number must be multiplied by to be in the shop's unit."""
        own = self._columns[table, column]
        found = (own.unit if own.is_uniform else self._unit_at(table, row, column)) or self._default
        return SECONDS[found] / SECONDS[self.unit] if found and self.unit else 1

    def pieces(self, table: Table, row: int, column: int) -> int:
        """Return how many pieces a cell's time is for, or 0 if it is for the whole operation."""
        if self._hints.times_per == "order":
            return 0
        own, said = self._columns[table, column], 0
        if not own.is_uniform:
            cells = (cell_at(table.grid.rows[row], c) for c in (column, own.unit_column))
            said = max(pieces_per(text(cell)) for cell in cells)
        return said or own.pieces or int(self._hints.times_per == "piece")

    def length(self, table: Table, row: int, column: int, numerals: Numerals) -> float:
        """Return a cell's length of time in the shop's unit."""
        return table.parsed(row, column, numerals.__getitem__) * self.factor(table, row, column)

    def moment(self, table: Table, row: int, column: int, numerals: Numerals, end: bool) -> float:
        """Return a cell's time from the start. With `end`, a bare date is the end of its day."""
        cell = cell_at(table.grid.rows[row], column)
        date = self._date(self._columns[table, column], cell)
        if date is None and ":" in text(cell) and duration_parts(cell):
            cause = f"{quoted(cell)} may be a time of day or a time after the start; add its date"
            raise table.grid.error(row, cause, column)
        if date is None:
            return self.length(table, row, column, numerals)
        assert self._hints.start is not None
        moment = table.parsed(row, column, lambda _: date.moment(self._order, end_of_day=end))
        return self.of_seconds((moment - self._hints.start).total_seconds())

    def is_date(self, table: Table, row: int, column: int) -> bool:
        """Return whether a cell holds a calendar date."""
        return bool(self._date(self._columns[table, column], cell_at(table.grid.rows[row], column)))

    def of_seconds(self, seconds: float) -> float:
        """Return seconds in the shop's unit."""
        return seconds / SECONDS[self.unit or "seconds"]

    def _unit_at(self, table: Table, row: int, column: int) -> str | None:
        own, cells = self._columns[table, column], table.grid.rows[row]
        if parts := duration_parts(cell := cell_at(cells, column)):
            is_short_clock = own.unit == "minutes" and text(cell).count(":") == 1
            return "seconds" if is_short_clock else parts[-1][1]
        given = text(cell_at(cells, own.unit_column))
        if own.unit is None and not is_absent(given) and unit(given) is None:
            raise table.grid.error(row, f"{quoted(given)} is not a unit of time", own.unit_column)
        return own.unit or unit(given)

    def _survey_dates(self, table: Table, column: int, cells: dict[Cell, int]) -> None:
        """Tell dates that are written as numbers, which takes the whole column as evidence."""
        own, title = self._columns[table, column], quoted(table.titles[column])
        numbers = [cell for cell in cells if is_number(cell)]
        own.is_dated = all(map(written_date, numbers))
        if numbers and all(_serial(cell) for cell in numbers):
            own.has_serials = self._hints.start is not None
            self._notes.append(
                f"the numbers under {title} were read as a spreadsheet's dates "
                "(a unit in the header makes them times)"
                if own.has_serials
                else f"the numbers under {title} look like a spreadsheet's dates, but were read "
                "as times (--start makes them dates)"
            )

    def _date(self, column: _Column, cell: Cell) -> Written | None:
        if not is_number(cell) or column.is_dated:
            return written_date(cell)
        return _serial(cell) if column.has_serials else None

    def _settle_order(self) -> None:
        loose = {date: place for date, place in self._dates.items() if date.may_swap}
        proofs = {"dmy" if d.day > 12 else "mdy" for d in loose if max(d.day, d.month) > 12}
        doubts = [place for date, place in loose.items() if date.day != date.month]
        if self._order is None and len(proofs) == 1:
            self._order = proofs.pop()
        elif self._order is None and doubts:
            self._notes.faults.append(
                f"{doubts[0]} may have the day or the month first; "
                "say which with --date-order dmy or --date-order mdy"
            )
            return
        for date, place in self._dates.items():
            try:
                self._clocks.add(_seconds_of_day(date.moment(self._order)))
            except InputError as error:
                self._notes.faults.append(f"{place}: {error}")
                return

    def _check_odd_units(self) -> None:
        """Weeks and the like will do as the only unit, in a shop without dates."""
        if not self._odd_units:
            return
        titles, hints = list(self._odd_units.values()), self._hints
        if self._units or len(titles) > 1 or hints.unit or hints.start:
            self._notes.faults.append(
                f"the unit of {listed(titles)} cannot be converted; "
                "give seconds, minutes, hours or days"
            )
        elif bare := [title for title in self._bare if title not in titles]:
            self._notes.append(f"{listed(bare)} was read in the unit of {listed(titles)}")

    def _settle_default(self) -> None:
        """Find the unit of the numbers that name none."""
        if self._default or not (self._bare or (self._needs_start and not self._units)):
            return
        bare, titles = listed(list(self._bare)), listed(list(dict.fromkeys(self._units.values())))
        remedy = f"put it in the header, as in 'Time (min)', or pass {_UNIT_FLAG}"
        if len(self._units) > 1:
            self._notes.faults.append(
                f"the times under {titles} differ in their unit, and {bare} has none; {remedy}"
            )
        elif self._needs_start and not self._work_has_unit:
            self._notes.faults.append(f"the times under {bare} have no unit; {remedy}")
        elif self._units:
            self._default = next(iter(self._units))
            if not self._work_has_unit:
                self._notes.append(
                    f"only {titles} has a unit, so {bare} was read in {self._default} too "
                    f"({_UNIT_FLAG} says otherwise)"
                )


def _seconds_of_day(moment: datetime) -> int:
    return (moment - datetime.combine(moment, time())).seconds


def _serial(cell: Cell) -> Written | None:
    """Return the date that a spreadsheet means by a number, if that is a likely one."""
    try:
        days = float(text(cell).replace(",", "."))
    except ValueError:
        return None
    if not _LIKELY_SERIALS[0] < days < _LIKELY_SERIALS[1]:
        return None
    moment = SERIAL_ZERO + timedelta(minutes=round(days * DAY / 60))
    clock = None if days.is_integer() else f"{moment:%H:%M}"
    return Written(moment.year, moment.month, moment.day, False, clock)
