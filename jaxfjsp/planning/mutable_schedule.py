"""A schedule in which operations are put and moved one at a time. Times are ticks.

What each rule asks for comes from the checker, which also has the last word on the outcome.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.report.breaks import Breaks
from jaxfjsp.shop import rules
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.tables import Ints, split

Span = tuple[int, int, int]  # machine, start and end


class _ScalarRules:
    """The checker's rules for single operations. NumPy is slow at that, so answers are cached."""

    def __init__(self, shop: Instance) -> None:
        self._shop, self._after_working = shop, _WorkingHours(shop).after_working
        self.release = np.max([*rules.release_dates(shop).values()], axis=0).clip(0).tolist()
        self.lag = cache(lambda *arc: int(sum(rules.time_lags(shop, *arc).values())))
        self._family = cache(lambda *after: int(rules.family_after(shop, *after)))
        self._changeover = cache(lambda *entry: int(shop.features.changeover_ticks(*entry)))

    def changed_over(self, machine: int, previous: int, free: int, operation: int) -> int:
        """Return when a machine is ready for an operation, after one that ends at `free`, or -1."""
        if self._shop.features.changeover is None:
            return free
        old, new = self._family(machine, previous), self._family(machine, operation)
        return self._after_working(machine, free, self._changeover(machine, old, new))

    def earliest_span(self, machine: int, time: int, ticks: int) -> Span:
        """Return the first span from a time on that the hours allow. It may end at NEVER."""
        while True:
            start = self._after_working(machine, time, 1) - 1
            done = self._after_working(machine, start, ticks)
            settled = done == start + ticks or done >= NEVER
            if settled or done == rules.end_of(self._shop, machine, start, ticks, done):
                return machine, start, done
            time = done - ticks


class _WorkingHours:
    """`Features.after_working` for single times, from lists of the calendars' windows of work."""

    def __init__(self, shop: Instance) -> None:
        self._shop, self._horizon = shop, 0
        # For each machine: when each window closes, and for how long it has worked by then.
        self._windows: list[tuple[list[int], list[int]]] = []

    def after_working(self, machine: int, time: int, ticks: int) -> int:
        if self._shop.features.calendars is None or not ticks:
            return time + ticks
        if self._horizon <= time <= MAX_TICKS:
            self._list_windows(2 * (time + ticks))
        if self._windows and time < self._horizon:
            closes, worked = self._windows[machine]
            first = bisect_right(closes, time)
            total = max(worked[first] - closes[first] + time, worked[first - 1]) + ticks
            if (last := bisect_left(worked, total, first)) < len(worked):
                return closes[last] - worked[last] + total
        return int(self._shop.features.after_working(*np.array([[machine], [time], [ticks]]))[0])

    def _list_windows(self, horizon: int) -> None:
        breaks, self._horizon = Breaks.until(self._shop, horizon), horizon
        edges = (np.concatenate([[0, 0, 0], each.ravel(), [horizon]]) for each in breaks.lists)
        windows = [(e[1::2].tolist(), np.cumsum(e[1::2] - e[::2]).tolist()) for e in edges]
        self._windows = [] if breaks.too_many else [windows[k] for k in breaks.calendar]


class MutableSchedule:
    """Operations with their spans. Moving one checks nothing; `clash` tells what is in its way."""

    def __init__(self, shop: Instance) -> None:
        tables, count = usable_tables(shop), shop.n_operations
        self.shop, self._rules = shop, _ScalarRules(shop)
        options = zip(tables.option_machine.tolist(), tables.option_ticks.tolist(), strict=True)
        self.times = [dict(own) for own in split(list(options), tables.first_option)]
        self.before: list[list[int]] = [[] for _ in range(count)]
        self.after: list[list[int]] = [[] for _ in range(count)]
        for first, second in tables.arcs.T.tolist():
            self.before[second].append(first)
            self.after[first].append(second)
        self.spans: dict[int, Span] = {}
        self._sequences: list[list[tuple[int, int, int]]] = []  # start, end and operation
        self.reset()

    def reset(self) -> None:
        """Take off all but the shop's fixed operations."""
        self.spans, self._sequences = {}, [[] for _ in self.shop.machine_names]
        machines, starts = self.shop.features.fixed_machine, self.shop.features.fixed_start
        if machines is not None and starts is not None:
            for operation in np.flatnonzero(machines >= 0).tolist():
                machine, start = int(machines[operation]), int(starts[operation])
                ticks = self.times[operation][machine]
                self.put(operation, self._rules.earliest_span(machine, start, ticks))

    def arrays(self) -> tuple[Ints, Ints]:
        """Return the machine and start of every operation."""
        spans = np.array([self.spans[k] for k in range(self.shop.n_operations)], np.int64)
        return spans[:, 0].copy(), spans[:, 1].copy()

    def put(self, operation: int, span: Span) -> list[int]:
        """Put or move an operation. Return the one that followed it in its old place, if any."""
        followers = []
        if old := self.spans.get(operation):
            sequence = self._sequences[old[0]]
            del sequence[place := bisect_left(sequence, (*old[1:], operation))]
            followers = [entry[2] for entry in sequence[place : place + 1]]
        self.spans[operation] = span
        insort(self._sequences[span[0]], (*span[1:], operation))
        return followers

    def span_at(self, operation: int, machine: int, start: int) -> Span | None:
        """Return this very span, if the operation could have it in an empty schedule."""
        if machine not in self.times[operation] or start < self._rules.release[operation]:
            return None
        span = self._rules.earliest_span(machine, start, self.times[operation][machine])
        return span if span[1] == start and span[2] < NEVER else None

    def start_of_last(self, machine: int, count: int) -> int:
        """Return when a machine's last so many operations begin, or 0 if it has no more."""
        sequence = self._sequences[machine]
        return sequence[-count][0] if len(sequence) > count else 0

    def first_free(self, operation: int, machine: int, time: int) -> Span:
        """Return the earliest span from a time on that disturbs no other operation."""
        ready = (self._ready(before, machine) for before in self.before[operation])
        time, sequence = max(time, self._rules.release[operation], *ready), self._sequences[machine]
        ticks = self.times[operation][machine]
        place = bisect_left(sequence, (time, time + min(ticks, 1)))
        while True:
            previous, free = (sequence[place - 1][2], sequence[place - 1][1]) if place else (-1, 0)
            if place == len(sequence) or max(time, free) + ticks <= sequence[place][0]:
                changed = self._rules.changed_over(machine, previous, free, operation)
                span = self._rules.earliest_span(machine, max(time, changed), ticks)
                if place == len(sequence):
                    return span
                start, _, following = sequence[place]
                if self._rules.changed_over(machine, operation, span[2], following) <= start:
                    return span
            place += 1

    def insert(self, operation: int, earliest: Mapping[int, int]) -> Span:
        """Put an operation where it ends first, given some machines with a time to look from."""
        spans = (self.first_free(operation, *each) for each in earliest.items())
        span = min(spans, key=lambda each: each[2])
        if span[2] > MAX_TICKS:
            name = rules.full_name(self.shop, operation)
            raise InputError(f"with these shifts, {name} would never end")
        self.put(operation, span)
        return span

    def clash(self, operation: int) -> tuple[int, int] | None:
        """Return two operations, of which this is one, that cannot both stay where they are."""
        return next(self._clashes(operation), None)

    def _clashes(self, operation: int) -> Iterator[tuple[int, int]]:
        machine, start, end = self.spans[operation]
        for before in self.before[operation]:
            if start < self._ready(before, machine):
                yield before, operation
        for after in self.after[operation]:
            if self.spans[after][1] < self._ready(operation, self.spans[after][0]):
                yield operation, after
        sequence = self._sequences[machine]
        place = bisect_left(sequence, (start, end, operation))
        _, free, previous = sequence[place - 1] if place else (0, 0, -1)
        if start < self._rules.changed_over(machine, previous, free, operation):
            yield previous if place else operation, operation
        for next_start, _, following in sequence[place + 1 : place + 2]:
            if next_start < self._rules.changed_over(machine, operation, end, following):
                yield operation, following

    def _ready(self, before: int, machine: int) -> int:
        source, _, end = self.spans[before]
        return end + self._rules.lag(before, source, machine)
