"""Bounds on the objectives that grow with the ends of jobs."""

from operator import mul

import numpy as np

from jaxfjsp.shop.bounds.one_machine import one_machine_bound, sole_options
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints, Tables

_BUSIEST_MACHINES = 8


def job_end_bounds(
    tables: Tables, features: Features, paths: JobPaths, makespan: int
) -> dict[str, int]:
    """Return a bound for flow time and for each measure of lateness, given one on the makespan."""
    own = np.maximum.reduceat(paths.end, tables.first_operation[:-1])
    due = np.where(tables.due_ticks == NO_DUE_DATE, NEVER, tables.due_ticks)
    in_turn = np.maximum(np.sort(own), _ends_in_turn(tables, paths))
    in_turn[-1] = max(in_turn[-1], makespan)

    # At best, the jobs end in the order of their due dates.
    late, queued = np.maximum(own - due, 0), np.maximum(in_turn - np.sort(due), 0)
    worst = one_machine_bound(tables, features, paths.start, paths.job_tail - due[tables.job])
    worst = max(worst, int(late.max()), int(queued.max()))
    total = max(worst, int(late.sum()), int(queued.sum()))
    # Of the k jobs that are due first, only so many can have ended by the last of those dates.
    can_end = np.searchsorted(in_turn, np.sort(due), side="right")
    crowded_out = int((np.arange(1, len(due) + 1) - can_end).max())

    weight = np.ones_like(due) if features.weight is None else features.weight
    lightest = int(min(weight[due < NEVER], default=0))
    weighted = sum(map(mul, late.tolist(), weight.tolist()))  # this can pass 64 bits
    return {
        "flow-time": int(in_turn.sum() - tables.release_ticks.sum()),
        "tardiness": total,
        "weighted-tardiness": weighted + lightest * (total - int(late.sum())),
        "max-tardiness": worst,
        "late-jobs": max(int(np.count_nonzero(late)), crowded_out, int(worst > 0)),
    }


def _ends_in_turn(tables: Tables, paths: JobPaths) -> Ints:
    """Return (jobs,) the earliest that 1, 2, ... jobs can have ended, for the work they take."""

    def shortest_first(operations: Ints, machines: int) -> Ints:
        work = np.zeros_like(tables.due_ticks)
        np.add.at(work, tables.job[operations], tables.shortest_ticks[operations])
        busy = -(-np.cumsum(np.sort(work)) // machines)
        return np.where(
            busy, paths.start[operations].min() + busy + paths.job_tail[operations].min(), 0
        )

    machines = int(np.count_nonzero(np.bincount(tables.option_machine)))
    ends = shortest_first(np.arange(len(tables.job)), machines)
    options = sole_options(tables)
    machine = tables.option_machine[options]
    load = np.bincount(machine, tables.option_ticks[options])
    for busy in np.argsort(-load, kind="stable")[: min(_BUSIEST_MACHINES, np.count_nonzero(load))]:
        ends = np.maximum(
            ends, shortest_first(tables.option_operation[options[machine == busy]], 1)
        )
    return ends
