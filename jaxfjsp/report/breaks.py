"""The breaks that lie within a chart or a table, and the pieces into which they cut work."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from jaxfjsp.shop.calendars import Calendars, merged
from jaxfjsp.shop.tables import Ints

MOST_BREAKS = 2_000_000  # over all calendars that differ; short shifts can repeat far more often

_NONE = np.zeros((0, 2), np.int64)


@dataclass(frozen=True)
class Breaks:
    """Every machine's breaks from time 0 to a horizon, in ticks.

    As in `Calendars`, a machine may also stand for a resource, or for a machine with its resources.
    """

    calendar: Ints  # (machines,) an index into `lists`
    lists: tuple[Ints, ...]  # each (breaks, 2), starts and ends
    horizon: int
    too_many: bool = False  # there are breaks, but none is listed

    @classmethod
    def until(cls, calendars: Calendars | None, machines: int, horizon: int) -> Self:
        """`machines` counts the rows if there are no calendars to tell."""
        shared = np.zeros(machines if calendars is None else len(calendars.calendar), np.int64)
        if calendars is None:
            return cls(shared, (_NONE,), horizon)
        count = int(np.count_nonzero(calendars.break_start < horizon))
        if calendars.period:
            turns = max(horizon - calendars.repeat_from, 0) // calendars.period
            count += turns * int(np.count_nonzero(calendars.break_start >= calendars.repeat_from))
        if count > MOST_BREAKS:
            return cls(shared, (_NONE,), horizon, too_many=True)
        _, examples, calendar = np.unique(
            calendars.calendar, return_index=True, return_inverse=True
        )
        lists = tuple(calendars.breaks_until(machine, horizon) for machine in examples)
        return cls(calendar, lists, horizon)

    def of(self, machine: int) -> Ints:
        """Return the (breaks, 2) starts and ends of one machine's breaks."""
        return self.lists[self.calendar[machine]]

    def count(self) -> int:
        """Return the number of breaks over all machines."""
        return sum(len(self.lists[calendar]) for calendar in self.calendar.tolist())

    def common(self, machines: Ints) -> Ints:
        """Return the (breaks, 2) times in which none of some machines works."""
        lists = [self.lists[calendar] for calendar in np.unique(self.calendar[machines])]
        working = merged(np.concatenate([self._between(breaks) for breaks in lists or [_NONE]]))
        return merged(self._between(working))

    def cut(self, machine: Ints, start: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
        """Return the pieces that breaks leave of some spans: each one's span, start and end."""
        pieces = []
        for calendar, breaks in enumerate(self.lists):
            own = np.flatnonzero(self.calendar[machine] == calendar)
            working = self._between(breaks)
            first = np.searchsorted(breaks[:, 1], start[own], side="right")
            counts = np.maximum(np.searchsorted(breaks[:, 0], end[own]) - first, 0) + 1
            span = np.repeat(own, counts)
            stretch = np.arange(len(span)) + np.repeat(first + counts - counts.cumsum(), counts)
            pieces.append([span, *np.clip(working[stretch].T, start[span], end[span])])
        span, begin, finish = np.concatenate(pieces, axis=1)
        return span, begin, finish

    def _between(self, intervals: Ints) -> Ints:
        return np.concatenate([[0], intervals.ravel(), [self.horizon]]).reshape(-1, 2)
