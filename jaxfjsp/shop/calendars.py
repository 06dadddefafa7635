"""When machines and resources work, and arithmetic in their working time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.tables import (
    Flags,
    Ints,
    ReadOnly,
    distinct_items,
    distinct_rows,
    members,
    offsets,
    owners,
)

NEVER = 2**40  # ticks; the end of work that a machine does not finish
_STRIDE = 2**32  # above every listed time, so that one sorted array serves all calendars


@dataclass(frozen=True, eq=False)
class Roster(ReadOnly):
    """A machine's or a resource's hours as they were given, in ticks."""

    shifts: Ints | None  # (shifts, 2) start and end, repeating; None if it works at all hours
    breaks: Ints  # (breaks, 2) start and end, once
    overtime: Ints  # (spells, 2) start and end, once; empty without shifts


@dataclass(frozen=True, eq=False)
class Calendars(ReadOnly):
    """The breaks of every machine, in ticks. Equal calendars are stored once.

    With a period, the listed breaks cover [0, repeat_from + period), and those from `repeat_from`
    on repeat for ever. None straddles either of those two seams, and breaks touch only there.

    A row may also stand for a resource, or for a machine together with some resources.
    """

    calendar: Ints  # (machines,) the calendar of each
    first_break: Ints  # (calendars + 1,) where each calendar's breaks begin; it may have none
    break_start: Ints  # (breaks,) sorted within a calendar, and at least 0
    break_end: Ints  # (breaks,) the first tick of work after it
    pausing: Flags  # (machines,) whether an operation may stop for a break
    period: int  # 0 if nothing repeats
    repeat_from: int

    def worked(self, machine: Ints, time: Ints) -> Ints:
        """Return the ticks that each machine works from 0 up to a time."""
        calendar = self.calendar[machine]
        if not self.period:
            return self._listed_work(calendar, time)
        turns = np.maximum(time - self.repeat_from, 0) // self.period
        listed = self._listed_work(calendar, time - turns * self.period)
        return listed + turns * self._cycle[1][calendar]

    def works(self, machine: Ints, time: Ints) -> Flags:
        """Return whether each machine works in the tick that begins at a time."""
        return self.worked(machine, time + 1) > self.worked(machine, time)

    def after_working(self, machine: Ints, time: Ints, ticks: Ints) -> Ints:
        """Return when each machine has worked for so many ticks from a time on, or NEVER."""
        calendar, work = self.calendar[machine], self.worked(machine, time) + ticks
        if self.period:
            before, each = (column[calendar] for column in self._cycle)
            turns = np.maximum(work - before - 1, 0) // np.maximum(each, 1)
            skipped = np.minimum(turns, NEVER // self.period + 1) * self.period
            end = self._listed_time(calendar, work - turns * each) + skipped
            end = np.where((each == 0) & (work > before), NEVER, end)
        else:
            end = self._listed_time(calendar, work)
        return np.where(ticks > 0, np.minimum(end, NEVER), time)

    def next_working(self, machine: Ints, time: Ints) -> Ints:
        """Return the first tick from a time on in which each machine works."""
        return self.after_working(machine, time, np.ones_like(time)) - 1

    def towards_start(self, machine: Ints, time: Ints, ticks: Ints) -> Ints:
        """Return each time if work can start then, or else a later one, with no start between."""
        unbroken = self.after_working(machine, time, ticks) - ticks
        return self.next_working(machine, np.where(self.pausing[machine], time, unbroken))

    def breaks_until(self, machine: int, time: int) -> Ints:
        """Return the (breaks, 2) starts and ends of a machine's breaks before a time, cut there."""
        calendar = self.calendar[machine]
        own = slice(*self.first_break[calendar : calendar + 2])
        breaks = np.stack([self.break_start[own], self.break_end[own]], axis=1)
        repeating = breaks[breaks[:, 0] >= self.repeat_from]
        if self.period and len(repeating):
            shifts = np.arange(self.period, time - self.repeat_from, self.period)
            breaks = np.concatenate([breaks, (repeating + shifts[:, None, None]).reshape(-1, 2)])
        return merged(np.minimum(breaks, time))

    def joint(self, machines: int, machine: Ints, others: Ints) -> "tuple[Calendars | None, Ints]":
        """Return when each machine works together with some (n, k) other rows, or -1 for none.

        The calendars have a row for each of the first so many `machines`, and then one for each
        distinct joint calendar, which pauses as its machine does. The (n,) rows follow them.
        """
        alone = np.full((machines, others.shape[1]), -1)
        owner = np.append(np.arange(machines), machine)
        own = np.where(np.diff(self.first_break)[self.calendar] > 0, self.calendar, -1)
        sets = np.append(own, -1)[np.column_stack([owner, np.concatenate([alone, others])])]
        sets.sort(axis=1)
        sets[:, :-1][sets[:, :-1] == sets[:, 1:]] = -1
        sets.sort(axis=1)
        example, index = distinct_rows(sets)
        check_size(calendars=len(example))
        unions = self._unions(sets[example])
        unions, kind = distinct_items(unions, [each.tobytes() for each in unions])
        start, end = np.concatenate(unions).T.copy()
        if not len(start):
            return None, machine
        calendar, pausing = kind[index], self.pausing[owner]
        joined = np.flatnonzero(calendar != calendar[owner])
        example, index = distinct_rows(np.column_stack([calendar, pausing])[joined])
        row, rows = owner.copy(), np.append(np.arange(machines), joined[example])
        row[joined] = machines + index
        repeats = self.period and start.max() >= self.repeat_from
        cycle = (self.period, self.repeat_from) if repeats else (0, 0)
        first = offsets([len(each) for each in unions])
        return Calendars(calendar[rows], first, start, end, pausing[rows], *cycle), row[machines:]

    @cached_property
    def stretch(self) -> Ints:
        """(rows,) the longest time without a break that keeps recurring, or NEVER."""
        longest = np.full(len(self.first_break) - 1, NEVER)
        if self.period:
            repeating = self.break_start >= self.repeat_from
            start, end = self.break_start[repeating], self.break_end[repeating]
            calendars, first = np.unique(owners(self.first_break)[repeating], return_index=True)
            following = np.roll(start, -1)
            following[np.roll(first, -1) - 1] = start[first] + self.period
            longest[calendars] = np.maximum.reduceat(following - end, first)
        return longest[self.calendar]

    def _unions(self, sets: Ints) -> list[Ints]:
        """Return the (breaks, 2) of each row of calendars, in which -1 stands for none."""
        row, column = np.nonzero(sets >= 0)
        check_size(joint_breaks=int(np.diff(self.first_break)[sets[row, column]].sum()))
        first, listed = members(self.first_break, sets[row, column])
        breaks = np.stack([self.break_start[listed], self.break_end[listed]], axis=1)
        # Each row's two sides of the seam get a range of their own, so that they do not merge.
        side = 2 * row[owners(first)] + (breaks[:, 0] >= self.repeat_from)
        side, breaks = np.divmod(merged(breaks + side[:, None] * _STRIDE), _STRIDE)
        return np.split(breaks, np.searchsorted(side[:, 0], 2 * np.arange(1, len(sets))))

    @cached_property
    def _idle(self) -> Ints:
        """(breaks + 1,) the length of all breaks that are listed before each."""
        return offsets(self.break_end - self.break_start)

    @cached_property
    def _keys(self) -> tuple[Ints, Ints]:
        """(breaks,) twice: each break's start on the clock and in working time, for searching."""
        calendar = owners(self.first_break)
        on_clock = calendar * _STRIDE + self.break_start
        return on_clock, on_clock - self._idle[:-1] + self._idle[self.first_break[calendar]]

    @cached_property
    def _cycle(self) -> tuple[Ints, Ints]:
        """(calendars,) twice: the work before `repeat_from`, and in each period."""
        calendar = np.arange(len(self.first_break) - 1)
        seam = np.full_like(calendar, self.repeat_from)
        before = self._listed_work(calendar, seam)
        return before, self._listed_work(calendar, seam + self.period) - before

    def _listed_work(self, calendar: Ints, time: Ints) -> Ints:
        first, begun = self.first_break[calendar], _search(self._keys[0], calendar, time)
        to_come = np.where(begun > first, np.maximum(self.break_end[begun - 1] - time, 0), 0)
        return time - (self._idle[begun] - self._idle[first]) + to_come

    def _listed_time(self, calendar: Ints, work: Ints) -> Ints:
        passed = _search(self._keys[1], calendar, work)
        return work + self._idle[passed] - self._idle[self.first_break[calendar]]


def merged(intervals: Ints) -> Ints:
    """Return the union of (n, 2) intervals: sorted, with none empty and none touching."""
    intervals = intervals[intervals[:, 0] < intervals[:, 1]]
    if not len(intervals):
        return intervals
    start, end = intervals[np.argsort(intervals[:, 0], kind="stable")].T
    reach = np.maximum.accumulate(end)
    apart = start[1:] > reach[:-1]
    return np.stack([start[np.append(True, apart)], reach[np.append(apart, True)]], axis=1)


def _search(keys: Ints, calendar: Ints, value: Ints) -> Ints:
    return np.searchsorted(keys, calendar * _STRIDE + np.clip(value, 0, _STRIDE - 1))


def worked_between(calendars: Calendars | None, row: Ints, start: Ints, end: Ints) -> Ints:
    """Return the working time between starts and ends. Without calendars, that is all of it."""
    if calendars is None:
        return end - start
    return calendars.worked(row, end) - calendars.worked(row, start)
