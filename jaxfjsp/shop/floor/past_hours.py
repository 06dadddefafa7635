"""Working hours that reach back before time 0, for work that began before the shop's start."""

from dataclasses import replace
from functools import cache

import numpy as np

from jaxfjsp.shop.calendars import Calendars, Roster
from jaxfjsp.shop.drafting.hours import lay_out
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints

_NONE = np.zeros((0, 2), np.int64)

Holders = tuple[int, tuple[int, ...]]  # a machine and some resources


class PastHours:
    """When a machine works together with some resources. Times are ticks, from `earliest` on.

    Without `dated`, only the shifts count, and no downtime, holiday or absence.
    """

    def __init__(self, shop: Instance, earliest: int, *, dated: bool = True) -> None:
        period = round((shop.period or 0) * shop.ticks_per_unit)
        step = period or 1
        self._shift = shift = -(min(earliest, 0) // step) * step
        machines = shop.rosters or (Roster(None, _NONE, _NONE),) * shop.n_machines
        rosters = [
            replace(
                each, breaks=each.breaks + shift if dated else _NONE, overtime=each.overtime + shift
            )
            for each in (*machines, *shop.resource_rosters)
        ]
        self._machines = shop.n_machines
        self._all = lay_out(rosters, np.ones(len(rosters), bool), period)
        self._joint = cache(self._joint_calendar)

    def worked(self, who: Holders, start: int, end: int) -> int:
        """Return the working time between two times."""
        calendars, row = self._joint(*who)
        if calendars is None or end <= start:
            return max(end - start, 0)
        first, last = calendars.worked(row.repeat(2), np.array([start, end]) + self._shift)
        return int(last - first)

    def after_working(self, who: Holders, time: int, ticks: int) -> int:
        """Return when so much work is done from a time on. That may be about NEVER."""
        calendars, row = self._joint(*who)
        if calendars is None:
            return time + ticks
        [end] = calendars.after_working(row, np.array([time + self._shift]), np.array([ticks]))
        return int(end) - self._shift

    def _joint_calendar(self, machine: int, held: tuple[int, ...]) -> tuple[Calendars | None, Ints]:
        row = np.array([machine])
        if self._all is None or not held:
            return self._all, row
        return self._all.joint(self._machines, row, self._machines + np.array([held]))
