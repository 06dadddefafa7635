"""Dispatching rules for shops with shifts, changeovers and due dates, whose jobs are chains.

The machine that can start soonest takes the most urgent of the operations that are ready for it.
"""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from jaxfjsp import Instance, Schedule
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.schedule import measure

_ABSENT = 2**50


class Queue(NamedTuple):
    """The operations that are ready for a machine."""

    time: np.ndarray
    changeover: np.ndarray
    left: np.ndarray  # the least work in the rest of the job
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
    tables, features = instance.tables, instance.features
    horizon = 20 * makespan_lower_bound(instance)
    hours = [_Hours(instance, machine, horizon) for machine in range(instance.n_machines)]
    weight = np.ones(instance.n_jobs) if features.weight is None else features.weight
    family = np.full_like(tables.job, -1) if features.family is None else features.family
    set_for = (
        np.full(instance.n_machines, -1)
        if features.family is None
        else features.initial_family.copy()
    )
    upcoming, done = tables.first_operation[:-1].copy(), np.zeros(instance.n_machines, np.int64)
    opens = np.array([each.work(0, 0)[0] for each in hours])
    ready, ticks = np.full((2, instance.n_machines, instance.n_jobs), _ABSENT)
    machine, start = np.zeros((2, instance.n_operations), np.int64)

    def offer(job: int, time: int) -> None:
        ready[:, job] = _ABSENT
        if upcoming[job] < tables.first_operation[job + 1]:
            options = slice(*tables.first_option[upcoming[job] : upcoming[job] + 2])
            for m, length in zip(
                tables.option_machine[options], tables.option_ticks[options], strict=True
            ):
                if hours[m].can_ever(length):
                    ready[m, job], ticks[m, job] = hours[m].work(time, 0)[0], length

    for job, release in enumerate(tables.release_ticks):
        offer(job, release)
    for _ in range(instance.n_operations):
        soonest = np.maximum(opens, ready.min(axis=1))
        m = soonest.argmin()
        jobs = np.flatnonzero(ready[m] <= soonest[m])
        operations = upcoming[jobs]
        same = np.zeros_like(jobs)
        changeover = features.changeover_ticks(same + m, same + set_for[m], family[operations])
        left, to_due = tables.ticks_left[operations], tables.due_ticks[jobs] - soonest[m]
        best = rule(Queue(ticks[m, jobs], changeover, left, to_due, weight[jobs])).argmin()
        job, operation = jobs[best], operations[best]
        earliest = max(ready[m, job], hours[m].work(done[m], changeover[best], pausing=True)[1])
        start[operation], done[m] = hours[m].work(earliest, ticks[m, job])
        machine[operation], set_for[m], opens[m] = (
            m,
            family[operation],
            hours[m].work(done[m], 0)[0],
        )
        upcoming[job] += 1
        offer(job, done[m])
    return Schedule(
        (), machine, start if instance.ticks_per_unit == 1 else start / instance.ticks_per_unit
    )


class _Hours:
    def __init__(self, instance: Instance, machine: int, horizon: int) -> None:
        calendars = instance.features.calendars
        self._pausing = calendars is None or bool(calendars.pausing[machine])
        breaks = calendars.breaks_until(machine, horizon) if calendars else np.zeros((0, 2), int)
        self._starts, self._ends = ([*column, _ABSENT] for column in breaks.T.tolist())
        self._longest = (breaks[1:, 0] - breaks[:-1, 1])[len(breaks) // 2 :].max(initial=0)

    def can_ever(self, ticks: int) -> bool:
        return self._pausing or ticks <= self._longest or len(self._starts) < 4

    def work(self, time: int, ticks: int, pausing: bool = False) -> tuple[int, int]:
        """Return the earliest start and end."""
        index, start, left = bisect_right(self._ends, time), time, ticks
        while self._starts[index] < time + max(left, 1):
            left -= max(self._starts[index] - time, 0) if pausing or self._pausing else 0
            time, index = self._ends[index], index + 1
            start = time if left == ticks else start
        return start, time + left
