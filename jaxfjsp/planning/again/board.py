"""A planning board, on which operations are put and moved one at a time. Times are ticks.

The checker has the last word on whatever is built here.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator

import numpy as np

from jaxfjsp.report.breaks import Breaks
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.tables import Ints, split

Slot = tuple[int, int, int]  # machine, start and end


class Hours:
    """The shop's calendars for one time at a go, with a short cut for work that meets no break."""

    def __init__(self, shop: Instance, horizon: int) -> None:
        self._calendars, self._horizon = shop.features.calendars, horizon
        self._edges: list[list[int]] = []
        self._known: dict[tuple[int, int, int], int] = {}
        if self._calendars is not None:
            breaks = Breaks.until(shop, horizon)
            edges = [[*each.ravel().tolist(), horizon] for each in breaks.lists]
            self._edges = [] if breaks.too_many else [edges[k] for k in breaks.calendar]

    def after_working(self, machine: int, time: int, ticks: int) -> int:
        if self._calendars is None or not ticks:
            return time + ticks
        if self._edges and time < self._horizon:
            edges = self._edges[machine]
            place = bisect_right(edges, time)
            begin, place = (edges[place], place + 1) if place % 2 else (time, place)
            if begin + ticks <= edges[place]:
                return begin + ticks
        if (key := (machine, time, ticks)) not in self._known:
            self._known[key] = int(self._calendars.after_working(*np.array(key)[:, None])[0])
        return self._known[key]

    def first_slot(self, machine: int, time: int, ticks: int) -> Slot:
        """Return the earliest span of some work from a time on, which may end at NEVER."""
        while True:
            start = self.after_working(machine, time, 1) - 1
            end = self.after_working(machine, start, ticks)
            may_pause = self._calendars is None or self._calendars.pausing[machine]
            if may_pause or end == start + ticks or end >= NEVER:
                return machine, start, end
            time = end - ticks


class Board:
    """Operations in their slots. Moving one checks nothing; `clash` tells what is in its way."""

    def __init__(self, shop: Instance, horizon: int) -> None:
        tables, features, count = usable_tables(shop), shop.features, shop.n_operations
        self.shop, self.hours = shop, Hours(shop, horizon)
        options = zip(tables.option_machine.tolist(), tables.option_ticks.tolist(), strict=True)
        self.times = [dict(own) for own in split(list(options), tables.first_option)]
        self.before: list[list[int]] = [[] for _ in range(count)]
        self.after: list[list[int]] = [[] for _ in range(count)]
        for first, second in tables.arcs.T.tolist():
            self.before[second].append(first)
            self.after[first].append(second)
        release = np.maximum(tables.release_ticks[tables.job], features.now)
        if features.operation_release is not None:
            release = np.maximum(release, features.operation_release)
        self._release = release.tolist()
        self._wait = [0] * count if features.wait is None else features.wait.tolist()
        self.slots: dict[int, Slot] = {}
        self._queues: list[list[tuple[int, int, int]]] = []
        self.reset()

    def reset(self) -> None:
        """Take off all but the shop's fixed operations."""
        self.slots, self._queues = {}, [[] for _ in self.shop.machine_names]
        machines, starts = self.shop.features.fixed_machine, self.shop.features.fixed_start
        if machines is not None and starts is not None:
            for operation in np.flatnonzero(machines >= 0).tolist():
                machine, start = int(machines[operation]), int(starts[operation])
                ticks = self.times[operation][machine]
                self.put(operation, self.hours.first_slot(machine, start, ticks))

    def arrays(self) -> tuple[Ints, Ints]:
        """Return the machine and start of every operation."""
        slots = np.array([self.slots[k] for k in range(self.shop.n_operations)], np.int64)
        return slots[:, 0].copy(), slots[:, 1].copy()

    def put(self, operation: int, slot: Slot) -> list[int]:
        """Put or move an operation. Return the one that followed it in its old place, if any."""
        followers = []
        if old := self.slots.get(operation):
            queue = self._queues[old[0]]
            del queue[place := bisect_left(queue, (*old[1:], operation))]
            followers = [entry[2] for entry in queue[place : place + 1]]
        self.slots[operation] = slot
        insort(self._queues[slot[0]], (*slot[1:], operation))
        return followers

    def slot_at(self, operation: int, machine: int, start: int) -> Slot | None:
        """Return this very slot, if the operation could have it on an empty board."""
        if machine not in self.times[operation] or start < self._release[operation]:
            return None
        slot = self.hours.first_slot(machine, start, self.times[operation][machine])
        return slot if slot[1] == start and slot[2] < NEVER else None

    def first_free(self, operation: int, machine: int, time: int) -> Slot:
        """Return the earliest slot from a time on that disturbs nothing on the board."""
        ready = (self._ready(before, machine) for before in self.before[operation])
        time, queue = max(time, self._release[operation], *ready), self._queues[machine]
        ticks = self.times[operation][machine]
        place = bisect_left(queue, (time, time + min(ticks, 1)))
        while True:
            previous, free = (queue[place - 1][2], queue[place - 1][1]) if place else (-1, 0)
            if place == len(queue) or max(time, free) + ticks <= queue[place][0]:
                changed = self._changed_over(machine, previous, free, operation)
                slot = self.hours.first_slot(machine, max(time, changed), ticks)
                if place == len(queue):
                    return slot
                start, _, following = queue[place]
                if self._changed_over(machine, operation, slot[2], following) <= start:
                    return slot
            place += 1

    def clash(self, operation: int) -> tuple[int, int] | None:
        """Return two operations, of which this is one, that cannot both stay where they are."""
        return next(self._clashes(operation), None)

    def _clashes(self, operation: int) -> Iterator[tuple[int, int]]:
        machine, start, end = self.slots[operation]
        for before in self.before[operation]:
            if start < self._ready(before, machine):
                yield before, operation
        for after in self.after[operation]:
            if self.slots[after][1] < self._ready(operation, self.slots[after][0]):
                yield operation, after
        queue = self._queues[machine]
        place = bisect_left(queue, (start, end, operation))
        _, free, previous = queue[place - 1] if place else (0, 0, -1)
        if start < self._changed_over(machine, previous, free, operation):
            yield previous if place else operation, operation
        for next_start, _, following in queue[place + 1 : place + 2]:
            if next_start < self._changed_over(machine, operation, end, following):
                yield operation, following

    def _ready(self, before: int, machine: int) -> int:
        source, _, end = self.slots[before]
        transport = self.shop.features.transport
        return (
            end + self._wait[before] + (0 if transport is None else transport.item(source, machine))
        )

    def _changed_over(self, machine: int, previous: int, free: int, operation: int) -> int:
        features = self.shop.features
        times, tables = features.changeover, features.changeover_table
        family, initial = features.family, features.initial_family
        if times is None or tables is None or family is None or initial is None:
            return free
        old = initial.item(machine) if previous < 0 else family.item(previous)
        entry = tables.item(machine), old, family.item(operation)
        return (
            free if min(entry) < 0 else self.hours.after_working(machine, free, times.item(entry))
        )
