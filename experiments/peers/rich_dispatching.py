"""Dispatching rules for shops with shifts, changeovers, resources and links; jobs are chains.

The machine that can start soonest takes the most urgent of the operations that are ready for it.
With resources, it prefers work that can be finished within the shift, and takes the people with
whom that ends first. A part inherits its assembly's due date and weight.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from jaxfjsp import Instance, Schedule
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import measure
from jaxfjsp.shop.tables import distinct_rows

_ABSENT = 2**50


class Queue(NamedTuple):
    """The operations that are ready for a machine."""

    time: np.ndarray
    changeover: np.ndarray
    left: np.ndarray  # the least work in the rest of the job, and of its assemblies
    to_due: np.ndarray
    weight: np.ndarray


def atcs(look_ahead: float, changing: float, queue: Queue) -> np.ndarray:
    """Minus the logarithm of Lee, Bhaskaran and Pinedo's index, with lead times doubled."""
    slack, mean = np.maximum(queue.to_due - 2 * queue.left, 0), queue.time.mean() + 1
    changeover = queue.changeover / (changing * (queue.changeover.mean() + 1))
    return (
        np.log((queue.time + 1) / (queue.weight + 1e-9)) + slack / (look_ahead * mean) + changeover
    )


RULES: dict[str, Callable[[Queue], np.ndarray]] = {  # the least goes first
    "shortest time": lambda q: q.time + q.changeover,
    "most work remaining": lambda q: -q.left,
    "least changeover, then most work": lambda q: q.changeover * 10**6 - q.left,
    "most work less ten changeovers": lambda q: q.changeover * 10 - q.left,
    "earliest due date": lambda q: q.to_due,
    "least changeover, then due date": lambda q: q.changeover * 10**6 + q.to_due,
    "least slack": lambda q: q.to_due - q.left,
    "ATC": partial(atcs, 3, np.inf),
    **{f"ATCS {a}, {b}": partial(atcs, a, b) for a in (3, 12, 48) for b in (0.1, 0.4)},
}


def best_values(instance: Instance) -> dict[str, tuple[float, str]]:
    """Return, for each objective, the least value over all rules, and the rule that gave it."""
    values = {name: measure(instance, dispatch(instance, rule)) for name, rule in RULES.items()}
    objectives = next(iter(values.values()))
    return {goal: min((each[goal], name) for name, each in values.items()) for goal in objectives}


def dispatch(instance: Instance, rule: Callable[[Queue], np.ndarray]) -> Schedule:
    floor = _Floor(instance)
    while floor.left:
        floor.take_turn(rule)
    start = floor.start if instance.ticks_per_unit == 1 else floor.start / instance.ticks_per_unit
    resources = None if instance.modes is None else floor.held[floor.station]
    return Schedule((), floor.machine[floor.station], start, resources)


class _Floor:
    """A shop part of the way through. A station is a machine with the resources of some mode."""

    def __init__(self, instance: Instance) -> None:
        self.tables, self.features, modes = (
            usable_tables(instance),
            instance.features,
            instance.modes,
        )
        machine = self.tables.option_machine
        held = np.zeros((len(machine), 0), np.int64) if modes is None else modes.held
        example, self.station_of_mode = distinct_rows(np.column_stack([machine, held]))
        self.machine, self.held = machine[example], held[example]
        self.holds = [[r for r in row if r >= 0] for row in self.held.tolist()]

        horizon, short = 20 * makespan_lower_bound(instance), int(self.tables.shortest_ticks.mean())
        hours = cache(partial(_Hours, horizon=horizon, short=short))
        calendars = self.features.calendars if modes is None else modes.calendars
        rows = self.machine if modes is None else modes.calendar[example]
        self.hours = [hours(calendars, row) for row in rows.tolist()]
        self.machine_hours = [hours(calendars, m) for m in range(instance.n_machines)]

        capacity = [] if modes is None else np.minimum(modes.capacity, instance.n_machines).tolist()
        self.units = [[0] * count for count in capacity]  # when each is free, ascending
        self.users = [np.flatnonzero((self.held == r).any(axis=1)) for r in range(len(capacity))]
        self.demand = np.bincount(held[held >= 0], minlength=len(capacity)) / capacity
        self.done = np.zeros(instance.n_machines, np.int64)
        self.family = np.full_like(self.tables.job, -1)
        self.set_for = np.full(instance.n_machines, -1)
        if self.features.family is not None:
            self.family, self.set_for = self.features.family, self.features.initial_family.copy()

        self.due, self.weight, self.beyond = _inherited(instance)
        self.makers, self.waiting = defaultdict(list), defaultdict(list)
        for maker, operation in self.tables.links.T.tolist():
            self.makers[operation].append(maker)
        self.upcoming = self.tables.first_operation[:-1].copy()
        self.job_end = self.tables.release_ticks.copy()
        self.ready, self.ticks = np.full((2, len(example), instance.n_jobs), _ABSENT)
        self.first_ready, self.opens = np.full((2, len(example)), _ABSENT)
        self.station, self.start = np.zeros((2, instance.n_operations), np.int64)
        self.left = instance.n_operations
        self._reopen(range(len(example)))
        for job in range(instance.n_jobs):
            self._offer(job)

    def take_turn(self, rule: Callable[[Queue], np.ndarray]) -> None:
        soonest = np.maximum(self.opens, self.first_ready)
        now = soonest.min()
        # Machines compete for people, so with resources all that can start now are in one queue.
        free = np.flatnonzero(soonest == now)[: None if self.units else 1]
        index, jobs = np.nonzero(self.ready[free] <= now)
        stations, operations = free[index], self.upcoming[jobs]
        machines, ticks = self.machine[stations], self.ticks[stations, jobs]
        families = self.set_for[machines], self.family[operations]
        changeover = self.features.changeover_ticks(machines, *families)
        left = self.tables.ticks_left[operations] + self.beyond[jobs]
        urgency = rule(Queue(ticks, changeover, left, self.due[jobs] - now, self.weight[jobs]))
        if self.units:
            room = np.array([self.hours[station].room(now) for station in free])[index]
            fits = ticks + np.maximum(self.done[machines] + changeover - now, 0) <= room
            if fits.any():
                urgency = np.where(fits, urgency, np.inf)
            elif self._wait_for_next_shift(stations, now):
                return
        best = urgency.argmin()
        self._place(jobs[best], machines[best], changeover[best])

    def _wait_for_next_shift(self, stations: np.ndarray, now: int) -> bool:
        """Let stations that cannot pause wait, which leaves their people free for other work."""
        stuck = [station for station in set(stations.tolist()) if not self.hours[station].pausing]
        for station in stuck:
            self.opens[station] = self.hours[station].next_window(now)
        return bool(stuck)

    def _place(self, job: int, machine: int, changeover: int) -> None:
        """Give an operation those with whom it ends first, and of such the least sought after."""
        set_up = self.machine_hours[machine].work(self.done[machine], changeover, pausing=True)[1]

        def span(station: int) -> tuple[int, float, int, int]:
            earliest = max(self.ready[station, job], set_up, self._free(station))
            start, end = self.hours[station].work(earliest, self.ticks[station, job])
            return end, self.demand[self.holds[station]].sum(), start, station

        able = np.flatnonzero(self.ready[:, job] < _ABSENT)
        end, _, start, station = min(map(span, able[self.machine[able] == machine]))
        operation = self.upcoming[job]
        self.station[operation], self.start[operation] = station, start
        self.done[machine], self.set_for[machine] = end, self.family[operation]
        self._reopen(np.flatnonzero(self.machine == machine))
        for resource in self.holds[station]:
            units = self.units[resource]
            del units[bisect_right(units, start) - 1]
            insort(units, end)
            self._reopen(self.users[resource])
        self.ready[able, job] = _ABSENT
        self.first_ready[able] = self.ready[able].min(axis=1)
        self.upcoming[job] += 1
        self.job_end[job], self.left = end, self.left - 1
        for each in self.waiting.pop(job, []) if self._is_complete(job) else [job]:
            self._offer(each)

    def _offer(self, job: int) -> None:
        operation = self.upcoming[job]
        makers = self.makers.get(operation, [])
        for maker in makers:
            if not self._is_complete(maker):
                self.waiting[maker].append(job)
                return
        time = self.job_end[[job, *makers]].max()
        modes = slice(*self.tables.first_option[operation : operation + 2])
        stations = self.station_of_mode[modes]
        self.ready[stations, job] = [self.hours[each].work(time, 0)[0] for each in stations]
        self.ticks[stations, job] = self.tables.option_ticks[modes]
        self.first_ready[stations] = np.minimum(
            self.first_ready[stations], self.ready[stations, job]
        )
        self._reopen(stations)  # the new operation may fit where the others did not

    def _reopen(self, stations: Iterable[int]) -> None:
        for station in stations:
            self.opens[station] = self.hours[station].work(self._free(station), 0)[0]

    def _free(self, station: int) -> int:
        return max(
            [self.done[self.machine[station]], *(self.units[r][0] for r in self.holds[station])]
        )

    def _is_complete(self, job: int) -> bool:
        return self.upcoming[job] == self.tables.first_operation[job + 1]


def _inherited(instance: Instance) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each job's due date and weight, and the work that follows it, from its assemblies."""
    tables, given = instance.tables, instance.features.weight
    weight = np.ones(instance.n_jobs) if given is None else given.astype(float)
    due, beyond = tables.due_ticks.copy(), np.zeros(instance.n_jobs, np.int64)
    rank = np.argsort(tables.topological_order)
    for part, operation in tables.links.T[np.argsort(-rank[tables.links[1]])]:
        assembly = tables.job[operation]
        more = max(tables.ticks_left[operation] + beyond[assembly] - beyond[part], 0)
        beyond[part] += more
        due[part] = min(due[part] + more, due[assembly])
        weight[part] += weight[assembly]
    return due, weight, beyond


class _Hours:
    """One row of the calendars. A break up to `short` does not end a shift."""

    def __init__(self, calendars: Calendars | None, row: int, horizon: int, short: int) -> None:
        self.pausing = calendars is None or bool(calendars.pausing[row])
        breaks = calendars.breaks_until(row, horizon) if calendars else np.zeros((0, 2), int)
        self._starts, self._ends = ([*column, _ABSENT] for column in breaks.T.tolist())
        self._short = short if self.pausing else 0

    def work(self, time: int, ticks: int, pausing: bool = False) -> tuple[int, int]:
        """Return the earliest start and end."""
        index, start, left = bisect_right(self._ends, time), time, ticks
        while self._starts[index] < time + max(left, 1):
            left -= max(self._starts[index] - time, 0) if pausing or self.pausing else 0
            time, index = self._ends[index], index + 1
            start = time if left == ticks else start
        return start, time + left

    def room(self, time: int) -> int:
        """Return the working time that is left of the shift."""
        index = bisect_right(self._ends, time)
        while 0 < (length := self._ends[index] - self._starts[index]) <= self._short:
            time, index = time + length, index + 1
        return self._starts[index] - time

    def next_window(self, time: int) -> int:
        return self._ends[bisect_right(self._ends, time)]
