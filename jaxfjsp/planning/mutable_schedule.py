"""A schedule in which operations are put and moved one at a time. Times are ticks.

What each rule asks for comes from the checker, which also has the last word on the outcome.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.planning.usage import UsageProfile
from jaxfjsp.report.breaks import Breaks
from jaxfjsp.shop import rules
from jaxfjsp.shop.calendars import NEVER, Calendars
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.tables import distinct_rows

# A mode is a row of `usable_tables`: a machine, a time, and in a shop with resources what is held.
Span = tuple[int, int, int]  # mode, start and end


class _ScalarRules:
    """The checker's rules for single operations. NumPy is slow at that, so answers are cached."""

    def __init__(self, shop: Instance) -> None:
        hours = shop.features.calendars if shop.modes is None else shop.modes.calendars
        self._shop, self._after_working = shop, _WorkingHours(hours).after_working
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

    def earliest_times(self, machine: int, calendar: int, time: int, ticks: int) -> tuple[int, int]:
        """Return the first start and end from a time on that the hours allow. It may be NEVER."""
        while True:
            start = self._after_working(calendar, time, 1) - 1
            done = self._after_working(calendar, start, ticks)
            settled = done == start + ticks or done >= NEVER
            if settled or done == rules.end_of(self._shop, machine, start, ticks, done):
                return start, done
            time = done - ticks


class _WorkingHours:
    """`Calendars.after_working` for single times, from lists of the calendars' windows of work."""

    def __init__(self, calendars: Calendars | None) -> None:
        self._calendars, self._horizon = calendars, 0
        # For each row: when each window closes, and for how long it has worked by then.
        self._windows: list[tuple[list[int], list[int]]] = []

    def after_working(self, row: int, time: int, ticks: int) -> int:
        if self._calendars is None or not ticks:
            return time + ticks
        if self._horizon <= time <= MAX_TICKS:
            self._list_windows(2 * (time + ticks))
        if self._windows and time < self._horizon:
            closes, worked = self._windows[row]
            first = bisect_right(closes, time)
            total = max(worked[first] - closes[first] + time, worked[first - 1]) + ticks
            if (last := bisect_left(worked, total, first)) < len(worked):
                return closes[last] - worked[last] + total
        return int(self._calendars.after_working(*np.array([[row], [time], [ticks]]))[0])

    def _list_windows(self, horizon: int) -> None:
        breaks, self._horizon = Breaks.until(self._calendars, 0, horizon), horizon
        edges = (np.concatenate([[0, 0, 0], each.ravel(), [horizon]]) for each in breaks.lists)
        windows = [(e[1::2].tolist(), np.cumsum(e[1::2] - e[::2]).tolist()) for e in edges]
        self._windows = [] if breaks.too_many else [windows[k] for k in breaks.calendar]


class MutableSchedule:
    """Operations with their spans. Moving one checks nothing; `clash` tells what is in its way."""

    def __init__(self, shop: Instance) -> None:
        tables, count, modes = usable_tables(shop), shop.n_operations, shop.modes
        self.shop, self._rules = shop, _ScalarRules(shop)
        self._first_mode: list[int] = tables.first_option.tolist()
        self.machine: list[int] = tables.option_machine.tolist()  # this and the next three by mode
        self._ticks: list[int] = tables.option_ticks.tolist()
        self._calendar: list[int] = self.machine if modes is None else modes.calendar.tolist()
        self._held: list[tuple[int, ...]] = [()] * len(self.machine)
        if modes is not None:
            example, index = distinct_rows(modes.held)
            distinct = [tuple(r for r in row if r >= 0) for row in modes.held[example].tolist()]
            self._held = [distinct[each] for each in index.tolist()]
        self.before: list[list[int]] = [[] for _ in range(count)]
        self.after: list[list[int]] = [[] for _ in range(count)]
        for first, second in tables.arcs.T.tolist():
            self.before[second].append(first)
            self.after[first].append(second)
        self.spans: dict[int, Span] = {}
        self._sequences: list[list[tuple[int, int, int]]] = []  # start, end and operation
        self._usage: list[UsageProfile] = []  # by resource
        self.reset()

    def reset(self) -> None:
        """Take off all but the shop's fixed operations."""
        self.spans, self._sequences = {}, [[] for _ in self.shop.machine_names]
        if (modes := self.shop.modes) is not None:
            self._usage = [UsageProfile(capacity) for capacity in modes.capacity.tolist()]
        machines, starts = self.shop.features.fixed_machine, self.shop.features.fixed_start
        if machines is not None and starts is not None:
            for operation in np.flatnonzero(machines >= 0).tolist():
                [mode] = self.modes(operation)
                self.put(operation, self._earliest_span(mode, int(starts[operation])))

    def modes(self, operation: int) -> range:
        return range(self._first_mode[operation], self._first_mode[operation + 1])

    def modes_like(
        self, operation: int, machine: int, choices: Sequence[tuple[int, ...]]
    ) -> list[int]:
        """Return an operation's modes on a machine that hold these resources, in their order."""
        own = {self._held[k]: k for k in self.modes_on(operation, machine)}
        return [own[held] for held in choices if held in own]

    def modes_on(self, operation: int, machine: int) -> list[int]:
        return [mode for mode in self.modes(operation) if self.machine[mode] == machine]

    def with_ancestors(self, operations: Iterable[int]) -> set[int]:
        """Return some operations and all that they wait for."""
        found = set(waiting := list(operations))
        while waiting:
            new = set(self.before[waiting.pop()]) - found
            found |= new
            waiting += new
        return found

    def held(self, operation: int) -> tuple[int, ...]:
        return self._held[self.spans[operation][0]]

    def allocation(self) -> Allocation:
        """Return the whole plan."""
        shop = self.shop
        mode, start, _ = np.array([self.spans[k] for k in range(shop.n_operations)], np.int64).T
        held = None if shop.modes is None else shop.modes.held[mode]
        return Allocation(usable_tables(shop).option_machine[mode], start.copy(), held)

    def spans_of(self, plan: Allocation) -> dict[int, Span]:
        """Return the spans that a whole plan gives its operations."""
        placed = np.ones(len(plan.start), bool)
        end = rules.Placement(self.shop, *plan[:2], placed, resources=plan.resources).end
        columns = chosen_modes(self.shop, plan).tolist(), plan.start.tolist(), end.tolist()
        return dict(enumerate(zip(*columns, strict=True)))

    def put(self, operation: int, span: Span) -> list[int]:
        """Put or move an operation. Return the one that followed it in its old place, if any."""
        followers = self.take_off(operation) if operation in self.spans else []
        self.spans[operation] = span
        insort(self._sequences[self.machine[span[0]]], (*span[1:], operation))
        for resource in self._held[span[0]]:
            self._usage[resource].add(operation, *span[1:])
        return followers

    def take_off(self, operation: int) -> list[int]:
        """Take an operation out. Return the one that followed it, if any."""
        mode, start, end = self.spans.pop(operation)
        sequence = self._sequences[self.machine[mode]]
        del sequence[place := bisect_left(sequence, (start, end, operation))]
        for resource in self._held[mode]:
            self._usage[resource].remove(operation, start, end)
        return [entry[2] for entry in sequence[place : place + 1]]

    def start_before(self, operation: int) -> int:
        """Return when the operation before one on its machine starts, or 0."""
        mode, start, end = self.spans[operation]
        sequence = self._sequences[self.machine[mode]]
        place = bisect_left(sequence, (start, end, operation))
        return sequence[place - 1][0] if place else 0

    def ready_at(self, operation: int, machine: int) -> int:
        """Return the earliest start that its dates and its placed predecessors allow."""
        placed = (each for each in self.before[operation] if each in self.spans)
        return max([self._rules.release[operation], *(self._ready(k, machine) for k in placed)])

    def span_at(self, operation: int, mode: int, start: int) -> Span | None:
        """Return this very span, if the operation could have it in an empty schedule."""
        if start < self._rules.release[operation]:
            return None
        span = self._earliest_span(mode, start)
        return span if span[1] == start and span[2] < NEVER else None

    def free_at(self, operation: int, modes: Sequence[int], start: int) -> Span | None:
        """Return the span of the first mode that can start at this very time, disturbing none."""
        for mode in modes:
            span = self.span_at(operation, mode, start)
            if span and self.first_free(operation, mode, start, span[2] + 1) == span:
                return span
        return None

    def start_of_last(self, mode: int, count: int) -> int:
        """Return when the last so many operations of a mode's machine and resources begin, or 0."""
        sequence = self._sequences[self.machine[mode]]
        time = sequence[-count][0] if len(sequence) > count else 0
        for resource in self._held[mode]:
            time = max(time, self._usage[resource].start_of_last(count))
        return time

    def first_free(self, operation: int, mode: int, time: int, limit: int = NEVER) -> Span:
        """Return the earliest span from a time on that disturbs no other operation.

        If that ends at `limit` or later, any span that does so too may stand for it.
        """
        ticks = self._ticks[mode]
        time = max(time, self.ready_at(operation, self.machine[mode]))
        while time + ticks < limit:
            span = _, time, end = self._first_on_machine(operation, mode, time)
            for resource in self._held[mode] if end < limit else ():
                time = self._usage[resource].first_room(time, max(end, time + ticks), ticks)
            if time == span[1]:
                return span
        return mode, time, time + ticks

    def insert(self, operation: int, earliest: Mapping[int, int]) -> Span:
        """Put an operation where it ends first, given some modes with a time to look from."""
        best = -1, NEVER, NEVER
        for mode, time in earliest.items():
            if (span := self.first_free(operation, mode, time, best[2]))[2] < best[2]:
                best = span
        if best[2] > MAX_TICKS:
            name = rules.full_name(self.shop, operation)
            raise InputError(f"with these shifts, {name} would never end")
        self.put(operation, best)
        return best

    def clash(self, operation: int) -> Sequence[int] | None:
        """Return some operations, of which this is one, that cannot all stay where they are."""
        return next(self._clashes(operation), None)

    def _earliest_span(self, mode: int, time: int) -> Span:
        machine, calendar = self.machine[mode], self._calendar[mode]
        return mode, *self._rules.earliest_times(machine, calendar, time, self._ticks[mode])

    def _first_on_machine(self, operation: int, mode: int, time: int) -> Span:
        machine, ticks = self.machine[mode], self._ticks[mode]
        sequence = self._sequences[machine]
        place = bisect_left(sequence, (time, time + min(ticks, 1)))
        while True:
            previous, free = (sequence[place - 1][2], sequence[place - 1][1]) if place else (-1, 0)
            if place == len(sequence) or max(time, free) + ticks <= sequence[place][0]:
                changed = self._rules.changed_over(machine, previous, free, operation)
                span = self._earliest_span(mode, max(time, changed))
                if place == len(sequence):
                    return span
                start, _, following = sequence[place]
                if self._rules.changed_over(machine, operation, span[2], following) <= start:
                    return span
            place += 1

    def _clashes(self, operation: int) -> Iterator[Sequence[int]]:
        mode, start, end = self.spans[operation]
        machine = self.machine[mode]
        for before in self.before[operation]:
            if start < self._ready(before, machine):
                yield before, operation
        for after in self.after[operation]:
            if self.spans[after][1] < self._ready(operation, self.machine[self.spans[after][0]]):
                yield operation, after
        sequence = self._sequences[machine]
        place = bisect_left(sequence, (start, end, operation))
        _, free, previous = sequence[place - 1] if place else (0, 0, -1)
        if start < self._rules.changed_over(machine, previous, free, operation):
            yield previous if place else operation, operation
        for next_start, _, following in sequence[place + 1 : place + 2]:
            if next_start < self._rules.changed_over(machine, operation, end, following):
                yield operation, following
        for resource in self._held[mode]:
            if holders := self._usage[resource].overbooked(start, end):
                yield holders

    def _ready(self, before: int, machine: int) -> int:
        mode, _, end = self.spans[before]
        return end + self._rules.lag(before, self.machine[mode], machine)
