"""PyJobShop's general model for CP-SAT, without a hint.

PyJobShop has no transport between machines. In three more ways its shop is easier than ours, so its
values can only be too good: a changeover may run in a break, the first one on a machine is free,
and an operation may pause anywhere if it may on one of its machines.

A resource of capacity 1 is given to it as a machine, whose no-overlap constraint is the stronger.
"""

from itertools import permutations
from typing import Any

import numpy as np
from pyjobshop import Model

from jaxfjsp import Instance
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.tables import NO_DUE_DATE

_WEIGHTS = {"makespan": "weight_makespan", "weighted-tardiness": "weight_total_tardiness"}
_REACH = 6  # breaks are laid out for this many times the lower bound, and the horizon ends there


def can_model(instance: Instance) -> bool:
    return instance.features.transport is None


def model_of(instance: Instance, objective: str) -> Model:
    tables, features, model = usable_tables(instance), instance.features, Model()
    horizon = _REACH * makespan_lower_bound(instance)
    machines = [
        model.add_machine(_breaks(features.calendars, m, horizon))
        for m in range(instance.n_machines)
    ]
    resources = []
    for r, capacity in enumerate(
        [] if instance.modes is None else instance.modes.capacity.tolist()
    ):
        breaks = _breaks(features.resources.calendars, r, horizon)
        resources.append(
            model.add_machine(breaks) if capacity == 1 else model.add_renewable(capacity, breaks)
        )
    weights = np.ones(instance.n_jobs, int) if features.weight is None else features.weight
    jobs = [
        model.add_job(int(weight), int(release), due_date=None if due == NO_DUE_DATE else int(due))
        for weight, release, due in zip(
            weights, tables.release_ticks, tables.due_ticks, strict=True
        )
    ]
    tasks = [
        model.add_task(jobs[job], **_limits(instance, operation, horizon))
        for operation, job in enumerate(tables.job)
    ]
    for mode, operation in enumerate(tables.option_operation):
        held = [] if instance.modes is None else [r for r in instance.modes.held[mode] if r >= 0]
        used = [machines[tables.option_machine[mode]], *(resources[r] for r in held)]
        demands = [0, *(int(instance.modes.capacity[r] > 1) for r in held)]
        model.add_mode(tasks[operation], used, int(tables.option_ticks[mode]), demands)
    for before, after in tables.arcs.T:
        wait = 0 if features.wait is None else int(features.wait[before])
        model.add_end_before_start(tasks[before], tasks[after], wait)
    if features.changeover is not None:
        for number in np.flatnonzero(features.changeover_table >= 0):
            able = tables.option_operation[tables.option_machine == number]
            family = {
                int(each): int(features.family[each]) for each in able[features.family[able] >= 0]
            }
            times = features.changeover[features.changeover_table[number]].tolist()
            for one, two in permutations(family, 2):
                if ticks := times[family[one]][family[two]]:
                    model.add_setup_time(machines[number], tasks[one], tasks[two], ticks)
    model.set_objective(**{_WEIGHTS[objective]: 1})
    return model


def _breaks(calendars: Calendars | None, row: int, horizon: int) -> list[tuple[int, int]] | None:
    return calendars and list(map(tuple, calendars.breaks_until(row, horizon).tolist()))


def _limits(instance: Instance, operation: int, horizon: int) -> dict[str, Any]:
    tables, features = instance.tables, instance.features
    own = 0 if features.operation_release is None else features.operation_release[operation]
    limits: dict[str, Any] = {"earliest_start": int(max(own, features.now))}
    if features.fixed_machine is not None and features.fixed_machine[operation] >= 0:
        limits = dict.fromkeys(
            ("earliest_start", "latest_start"), int(features.fixed_start[operation])
        )
    if features.pausing is not None:
        machines = tables.option_machine[slice(*tables.first_option[operation : operation + 2])]
        limits |= {
            "allow_breaks": bool(features.pausing[machines].any()),
            "latest_end": horizon,
        }
    return limits
