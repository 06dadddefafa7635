"""Dates, times of day and days of the week, as people type them."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.shop.flaws import quoted

DAY = 86_400  # seconds
SERIAL_ZERO = datetime(1899, 12, 30)  # spreadsheets count days from here
DATE_ORDERS = ("dmy", "mdy")

_LIKELY_SERIALS = 43_800, 51_200  # the years 2020 to 2040
_MONTHS = "january february march april may june july august september october november december"
_WEEKDAYS = (
    "monday montag 周一",
    "tuesday dienstag 周二",
    "wednesday mittwoch 周三",
    "thursday donnerstag 周四",
    "friday freitag 周五",
    "saturday samstag 周六",
    "sunday sonntag 周日",
)
_DAY_SETS = {
    **dict.fromkeys(("daily", "all", "everyday", "alldays", "每天"), range(7)),
    **dict.fromkeys(("weekdays", "weekday", "workdays", "工作日"), range(5)),
    **dict.fromkeys(("weekends", "weekend", "周末"), range(5, 7)),
}
_NAMED_DAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_DATES = [
    re.compile(rf"{_NAMED_DAY}{date}(?:(?:,? |t)(?P<clock>.+))?")
    for date in (
        r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
        r"(?P<year>20\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>0[1-9]|[12]\d|3[01])",
        r"(?P<first>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- ]?(?P<month>[a-z]{3,9})[-., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_CLOCK = re.compile(r"(\d\d?)(?:[:.h]([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)? ?(?:([ap])\.?m\.?|h)?")
_ZONE = re.compile(r"(?:z|utc|gmt|[-+]\d\d:?\d\d)$")


class Written(NamedTuple):
    """A date whose day and month may still have to be swapped."""

    year: int
    month: int
    day: int
    may_swap: bool  # as in 03/04/2027, which is held here with the day first
    clock: str | None

    def moment(self, order: str | None, *, end_of_day: bool = False) -> datetime:
        """Return the date and time. Without a time, that is the day's beginning or its end."""
        swap = self.may_swap and order == "mdy"
        month, day = (self.day, self.month) if swap else (self.month, self.day)
        if self.clock and _ZONE.search(self.clock):
            raise InputError("the date has a time zone; give the time on the shop's own clock")
        seconds = time_of_day(self.clock) if self.clock else DAY * end_of_day
        try:
            return datetime(self.year, month, day) + timedelta(seconds=seconds)
        except OverflowError:
            raise InputError("the date is too far ahead; give a real one, or none") from None
        except ValueError:
            raise InputError(f"there is no day {day} in month {month} of {self.year}") from None


@lru_cache(maxsize=1 << 16)
def written_date(cell: Cell) -> Written | None:
    """Return the date in a cell, or None if it holds none."""
    typed = _tidy(cell)
    match = next(filter(None, (date.fullmatch(typed) for date in _DATES)), None)
    if match is None:
        return None
    parts, month = match.groupdict(), match["month"]
    if month.isalpha():
        numbers = (n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(month))
        if (month := next(numbers, None)) is None:
            return None
    year = int(parts["year"]) + (2000 if len(parts["year"]) == 2 else 0)
    day = int(parts.get("day") or parts["first"])
    return Written(year, int(month), day, "first" in parts, parts["clock"])


def numbered_date(cell: Cell) -> Written | None:
    """Return the date that 20270301 or a spreadsheet's 46447 stands for, if it is a likely one."""
    try:
        days = float(text(cell).replace(",", "."))
    except ValueError:
        return None
    if not _LIKELY_SERIALS[0] < days < _LIKELY_SERIALS[1]:
        return written_date(cell)
    moment = SERIAL_ZERO + timedelta(minutes=round(days * DAY / 60))
    clock = None if days.is_integer() else f"{moment:%H:%M}"
    return Written(moment.year, moment.month, moment.day, False, clock)


def any_date(cell: Cell) -> Written | None:
    """Return the date that a cell holds, or that its number likely stands for."""
    return numbered_date(cell) if is_number(cell) else written_date(cell)


def date_order(dates: Mapping[Written, str], given: str | None) -> str | None:
    """Return the order that is given, or that some dates prove. Each has its words for an error."""
    loose = [date for date in dates if date.may_swap and date.day != date.month]
    proofs = {"dmy" if date.day > 12 else "mdy" for date in loose if max(date[1:3]) > 12}
    if given or not loose or len(proofs) == 1:
        return given or min(proofs, default=None)
    raise InputError(
        f"{dates[loose[0]]} may have the day or the month first; write the year first, "
        "or pass --date-order dmy or --date-order mdy"
    )


def is_off(cell: Cell) -> bool:
    """Return whether a cell gives no time of day."""
    return is_absent(cell) or _tidy(cell) in ("off", "closed", "day off", "frei", "休息")


def time_of_day(cell: Cell) -> int:
    """Return the seconds since midnight of `14:30`, `2:30 pm` or `14`. 24:00 is the day's end."""
    if isinstance(cell, float) and 0 < cell < 1:  # a spreadsheet's time that lost its format
        return round(cell * DAY)
    typed = _tidy(cell)
    if clock := _CLOCK.fullmatch("24" if typed == "1 day, 0:00:00" else typed):
        hours, half = int(clock[1]), clock[4]
        seconds = 3_600 * (hours % 12 + 12 * (half == "p") if half else hours)
        seconds += 60 * int(clock[2] or 0) + round(float(clock[3] or 0))
        # A number such as 6.25 may be a quarter past six.
        is_decimal = isinstance(cell, float) and not cell.is_integer()
        if seconds <= DAY and not (half and hours > 12) and not is_decimal:
            return seconds
    raise InputError(f"{quoted(text(cell))} is not a time of day such as 06:00")


def weekday(name: str) -> int | None:
    """Return the day, with Monday as 0, whose name starts with two or more given letters."""
    name = name.casefold().rstrip(".")
    fitting = (d for d, names in enumerate(_WEEKDAYS) for n in names.split() if n.startswith(name))
    return next(fitting, None) if len(name) > 1 else None


def weekdays(cell: Cell) -> list[int]:
    """Return the days in `Mon-Fri`, `Sat, Sun` or `daily`. A range may pass the weekend."""
    typed = re.sub(r" ?(?:[-–—~至]|\.\.|\b(?:to|through|thru|bis)\b) ?", "-", _tidy(cell))
    days = set(_DAY_SETS.get(typed.replace(" ", ""), ()))
    for part in () if days else re.split(r"(?:[,;/&+、 ]|\band\b)+", typed):
        ends = [day for end in part.split("-") if (day := weekday(end)) is not None]
        if part in _DAY_SETS:
            days.update(_DAY_SETS[part])
        elif len(ends) == part.count("-") + 1 <= 2:
            days.update((ends[0] + k) % 7 for k in range((ends[-1] - ends[0]) % 7 + 1))
        else:
            raise InputError(f"{quoted(text(cell))} is not days such as Mon-Fri or Sat, Sun")
    return sorted(days)


def _tidy(cell: Cell) -> str:
    typed = unicodedata.normalize("NFKC", text(cell)[:200]).removeprefix("'")
    return " ".join(typed.casefold().split())
