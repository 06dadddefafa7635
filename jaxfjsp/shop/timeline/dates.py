"""Ticks as dates and times on the shop's own clock, which knows no daylight saving."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, Self

from jaxfjsp.errors import InputError
from jaxfjsp.shop.drafting.arguments import UNITS
from jaxfjsp.shop.instance import Instance


@dataclass(frozen=True)
class Clock:
    """Converts between ticks and dates, exactly: every tick is whole microseconds.

    Examples:
        >>> clock = Clock(datetime(2027, 3, 1, 6), tick=timedelta(minutes=6))
        >>> clock.to_datetime(15)
        datetime.datetime(2027, 3, 1, 7, 30)
        >>> clock.to_ticks(datetime(2027, 3, 1, 7, 31), rounding="up")
        16
    """

    start: datetime
    tick: timedelta

    @classmethod
    def of(cls, instance: Instance) -> Self | None:
        """Return a shop's clock, or None unless it has both a start and a unit."""
        if instance.start is None or instance.unit is None:
            return None
        return cls(instance.start, UNITS[instance.unit] // instance.ticks_per_unit)

    def to_datetime(self, ticks: int) -> datetime:
        """Return the date of a time, which may be negative."""
        try:
            return self.start + self.tick * int(ticks)
        except OverflowError:
            raise InputError(
                f"counted from {self.start}, a time lies outside the years 1 to 9999"
            ) from None

    def to_ticks(self, moment: datetime, rounding: Literal["up", "down"] | None = None) -> int:
        """Return the time of a date. One between two ticks is refused, unless it may be rounded."""
        if moment.tzinfo is not None:
            raise InputError(f"{moment} has a time zone; give the time on the shop's own clock")
        ticks, rest = divmod(moment - self.start, self.tick)
        if rest and rounding is None:
            raise InputError(
                f"{moment} lies between the shop's times, which go in steps of {self.tick} "
                f"from {self.start}"
            )
        return ticks + bool(rest and rounding == "up")
