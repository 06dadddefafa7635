"""Results for shops with features, made without a search."""

import random
from datetime import datetime

import numpy as np

from jaxfjsp import Instance, Machine, Operation, Run
from jaxfjsp.results.record import History
from jaxfjsp.results.result import non_dominated
from jaxfjsp.shop.schedule import measure
from tests.handmade import result_of, schedule_of

MONDAY = datetime(2027, 3, 1, 6)


def scored(shop, placements, objectives):
    """Return a result with a run for each pair of machines and starts, in ticks."""
    runs = []
    for seed, (machine, start) in enumerate(placements):
        values = measure(shop, schedule_of(shop, machine, start))
        point = tuple(values[name] for name in objectives)
        front = non_dominated([schedule_of(shop, machine, start, point)])
        runs.append(Run(seed, 100, front, History((100,), (point,)), "evaluations", 0, 0.25))
    return result_of(shop, objectives, runs)


def axle_result(objectives=("makespan", "weighted-tardiness"), **dates):
    """A shop with one of everything, whose only schedule is known by heart.

    Saw:  shaft 0-4 (fixed), changeover 4-5 and 6-7, bush 7-9, plate 9-12; a break 5-6
    Mill: bore 2-4, join 9-10 and 14-18; a break 10-14
    """
    axle = [
        Operation({"Saw": 4}, name="Shaft", family="steel", fixed=("Saw", 0)),
        Operation({"Saw": 2}, name="Bush", family="=brass", after=[]),
        Operation({"Mill": 2}, name="Bore", after=[]),
        Operation({"Mill": 5}, name="Join", after=["Shaft", "Bush", "Bore"]),
    ]
    shop = Instance(
        [[Operation({"Saw": 3}, name="Cut", family="=brass")], axle],
        job_names=["Plate", "Axle"],
        machines=[
            Machine("Saw", breaks=[(5, 6)], changeovers={("steel", "=brass"): 2}),
            Machine("Mill", breaks=[(10, 14)], pausing=True),
        ],
        due=[16, 15],
        weight=[1, 2],
        now=2,
        name="axles",
        **dates,
    )
    return scored(shop, [([0, 0, 0, 1, 1], [9, 0, 7, 2, 9])], objectives)


def dated_axle_result(**named):
    return axle_result(start=MONDAY, unit="hours", **named)


def greedy_placement(shop, seed):
    """Put each job in turn, roughly by due date, behind the work that is already on a machine."""
    tables, features, rng = shop.tables, shop.features, random.Random(seed)
    machine, start, end = np.zeros((3, shop.n_operations), np.int64)
    free = np.zeros(shop.n_machines, np.int64)
    family = np.full(shop.n_operations, -1) if features.family is None else features.family
    mounted = np.full_like(free, -1) if features.family is None else features.initial_family.copy()
    before = [[] for _ in machine]
    for earlier, later in tables.arcs.T.tolist():
        before[later].append(earlier)
    fixed = np.full_like(machine, -1) if features.fixed_machine is None else features.fixed_machine
    rank = np.argsort(np.argsort(tables.due_ticks)) + [rng.uniform(0, 3) for _ in shop.job_names]
    step = np.arange(shop.n_operations) - tables.first_operation[tables.job]
    turn = rank[tables.job] + step * shop.n_machines / 2
    if (fixed >= 0).any():
        turn = np.where(fixed >= 0, features.fixed_start - 2e9, turn)
    for operation in np.argsort(turn, kind="stable").tolist():
        own = slice(*tables.first_option[operation : operation + 2])
        able, ticks = tables.option_machine[own], tables.option_ticks[own]
        usable = np.ones(len(able), bool)
        if fixed[operation] >= 0:
            usable = able == fixed[operation]
        elif features.usable_option is not None:
            usable = features.usable_option[own]
        able, ticks = able[usable], ticks[usable]
        change = features.changeover_ticks(able, mounted[able], family[[operation] * len(able)])
        ready = [features.after_working(able, free[able], change), features.now]
        ready.append(tables.release_ticks[tables.job[operation]])
        if features.operation_release is not None:
            ready.append(features.operation_release[operation])
        for earlier in before[operation]:
            wait = 0 if features.wait is None else features.wait[earlier]
            way = 0 if features.transport is None else features.transport[machine[earlier], able]
            ready.append(end[earlier] + wait + way)
        begin = np.max(np.broadcast_arrays(*ready), axis=0)
        if fixed[operation] >= 0:
            begin = features.fixed_start[[operation]]
        while features.calendars is not None:
            begin, tried = features.calendars.towards_start(able, begin, ticks), begin
            if (begin == tried).all():
                break
        finish = features.after_working(able, begin, ticks)
        best = finish.argmin()
        machine[operation], start[operation], end[operation] = able[best], begin[best], finish[best]
        free[able[best]], mounted[able[best]] = finish[best], family[operation]
    return machine.tolist(), start.tolist()


def greedy_result(shop, objectives=("makespan", "weighted-tardiness"), runs=1):
    return scored(shop, [greedy_placement(shop, seed) for seed in range(runs)], objectives)
