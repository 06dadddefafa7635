"""Points in time, from a planner's cells and flags to ticks, and back to words."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from math import ceil, inf, isfinite
from numbers import Real
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import (
    DATE_ORDERS,
    SERIAL_ZERO,
    Written,
    date_order,
    time_of_day,
    written_date,
)
from jaxfjsp.formats.cells.durations import SECONDS, duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import Numerals, is_number
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.report.text import number
from jaxfjsp.report.units import date_in_words
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.timeline.dates import Clock

Moment = datetime | Number  # a number counts in the shop's unit, from its time 0

_MICROSECOND = timedelta(microseconds=1)
_NOISE = timedelta(seconds=0.5)  # spreadsheets round times to the second
_SERIAL_DAYS = 3_650  # after the shop's start, within which a number may be such a date


def to_ticks(shop: Instance, moment: Moment) -> Fraction:
    """Return a moment in ticks, which may lie between two."""
    if not isinstance(moment, datetime):
        if not isfinite(moment):
            raise InputError(f"{moment} is not a time")
        return round(Fraction(moment) * shop.ticks_per_unit, 5)
    if moment.tzinfo is not None:
        raise InputError("the date has a time zone; give the time on the shop's own clock")
    if (clock := Clock.of(shop)) is None:
        flags = "--start" * (shop.start is None), "--unit" * (shop.unit is None)
        needed = " and ".join(filter(None, flags))
        raise InputError(f"{moment} is a date, but the shop has none; pass {needed}")
    ticks = Fraction((moment - clock.start) // _MICROSECOND, clock.tick // _MICROSECOND)
    is_near = abs(moment - clock.start - round(ticks) * clock.tick) <= _NOISE
    return Fraction(round(ticks)) if is_near else ticks


def to_moment(shop: Instance, ticks: int) -> Moment:
    """Return a time as a date if the shop has dates, and else in its unit."""
    if clock := Clock.of(shop):
        with suppress(InputError):
            return clock.to_datetime(ticks)
    return shop.to_units(ticks)


def in_words(moment: Moment) -> str:
    return date_in_words(moment) if isinstance(moment, datetime) else number(moment)


def when(shop: Instance, ticks: int) -> str:
    return in_words(to_moment(shop, ticks))


class Duration(NamedTuple):
    """A length of time."""

    amount: float
    unit: str | None  # None in a shop without one


def length_in(cell: Cell, numerals: Numerals, unit: str | None) -> Duration:
    """Return the length in a cell, such as "1h 30m". A bare number has the given unit."""
    if not (parts := duration_parts(cell)) and not is_number(cell):
        raise InputError(f"{quoted(cell)} is not a length of time, such as 90 min, 24h or 2d")
    if not 0 <= (amount := numerals[cell]) < inf:
        raise InputError(f"needs a time of 0 or more, not {quoted(cell)}")
    return Duration(amount, parts[-1][1] if parts else unit)


def length_in_ticks(shop: Instance, length: Duration) -> Fraction:
    """Return a length in ticks, which need not be whole."""
    amount = round(Fraction(length.amount), 9) * shop.ticks_per_unit
    if length.unit is None:
        return round(amount, 5)
    if shop.unit is None:
        raise InputError(f"the time is in {length.unit}, but the shop has no unit; pass --unit")
    return amount * SECONDS[length.unit] / SECONDS[shop.unit]


def freeze_of(shop: Instance, given: object, hints: Hints) -> Duration:
    """Return a length that is given as text, a timedelta, or a number in the shop's unit."""
    if isinstance(given, timedelta):
        given = f"{given.total_seconds():.0f} s"
    if isinstance(given, bool) or not isinstance(given, str | Real):
        raise InputError(f'needs a length of time such as "24h", not {quoted(given)}')
    cell = given if isinstance(given, str) else float(given)
    length = length_in(cell, Numerals([cell], None, hints, Notes()), shop.unit)
    length_in_ticks(shop, length)
    return length


def now_of(shop: Instance, now: Moment | str, hints: Hints) -> Moment:
    """Return `now` as a date if the shop has dates, so that it outlasts a change of its unit."""
    if isinstance(now, np.number):  # such as a start out of a schedule
        now = now.item()
    elif isinstance(now, date) and not isinstance(now, datetime):
        now = datetime.combine(now, time())
    if isinstance(now, bool) or not isinstance(now, Moment | str):
        raise InputError(f"needs a date and time or a number, not {quoted(now)}")
    if isinstance(now, str):
        written = written_date(now)
        order = _date_order([now], hints, None, Notes())
        if written is None and not is_number(now):
            raise _not_a_time(now)
        now = _date(now, order) if written else Numerals([now], None, hints, Notes())[now]
    ticks = ceil(to_ticks(shop, now))
    if ticks < 0:
        raise InputError(f"{in_words(now)} is before the start, {when(shop, 0)}")
    if ticks > MAX_TICKS:
        raise InputError(f"{in_words(now)} is too long after the start")
    if isinstance(now, datetime) or (clock := Clock.of(shop)) is None:
        return now
    return clock.to_datetime(0) + clock.tick * float(to_ticks(shop, now))


class Moments:
    """Reads the times of one table, whose clear cells settle the unclear ones."""

    def __init__(
        self, shop: Instance, cells: list[Cell], delimiter: str | None, hints: Hints, notes: Notes
    ) -> None:
        distinct = list(dict.fromkeys(cells))
        self._order = _date_order(distinct, hints, shop.start, notes)
        numbers = [cell for cell in distinct if is_number(cell)]
        self._numerals = Numerals(numbers, delimiter, hints, notes)
        self.are_serial = False
        if shop.start is not None and numbers:
            first = (shop.start - SERIAL_ZERO).days
            values = (self._numerals[cell] for cell in numbers)
            self.are_serial = all(first <= value <= first + _SERIAL_DAYS for value in values)
            if self.are_serial:
                notes.append(f"numbers such as {text(numbers[0])} were read as spreadsheet dates")
        self._has_dates = shop.start is not None and any(map(written_date, distinct))

    def __call__(self, cell: Cell) -> Moment:
        if is_number(cell):
            if self._has_dates and not self.are_serial:
                raise InputError(
                    f"{quoted(text(cell))} is a number among dates; write it as a date"
                )
            value = self._numerals[cell]
            return SERIAL_ZERO + timedelta(days=value) if self.are_serial else value
        return _date(text(cell), self._order)


def _date(cell: str, order: str | None) -> datetime:
    with suppress(ValueError):  # which keeps parts of a second
        return datetime.fromisoformat(cell)
    if (date := written_date(cell)) is None:
        raise _not_a_time(cell)
    return date.moment(order)


def _not_a_time(cell: str) -> InputError:
    with suppress(InputError):
        time_of_day(cell)
        return InputError(f"{quoted(cell)} has no day; add the date, as in 2027-03-01 14:00")
    return InputError(f"{quoted(cell)} is neither a date such as 2027-03-01 14:00 nor a number")


def _date_order(
    cells: Iterable[Cell], hints: Hints, start: datetime | None, notes: Notes
) -> str | None:
    dates = {date: quoted(text(cell)) for cell in cells if (date := written_date(cell))}
    try:
        return date_order(dates, hints.date_order)
    except InputError:
        loose = [date for date in dates if date.may_swap]
        fitting = [order for order in DATE_ORDERS if start and _begin_near(start, loose, order)]
        if len(fitting) != 1:
            raise
    first = "day" if fitting == ["dmy"] else "month"
    notes.append(
        f"dates such as {dates[loose[0]]} were read with the {first} first, since only then does "
        "the plan begin at the shop's start (--date-order overrules)"
    )
    return fitting[0]


def _begin_near(start: datetime, dates: list[Written], order: str) -> bool:
    try:
        first = min(date._replace(clock=None).moment(order) for date in dates)
    except InputError:  # the cell's own error will name its row
        return False
    return abs(first - start) < timedelta(weeks=1)
