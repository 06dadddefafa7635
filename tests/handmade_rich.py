"""Results for shops with features, made without a search."""

import random
from dataclasses import replace
from datetime import datetime

import numpy as np

from jaxfjsp import Instance, Machine, Operation, Resource, Run
from jaxfjsp.results.record import History
from jaxfjsp.results.result import non_dominated
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.floor.changes import EarlierPlan
from jaxfjsp.shop.floor.remaining import shop_at
from jaxfjsp.shop.floor.state import FloorState, Status
from jaxfjsp.shop.schedule import measure, resource_array
from tests.handmade import result_of, schedule_of

MONDAY = datetime(2027, 3, 1, 6)


def scored(shop, placements, objectives):
    """Return a result with a run for each placement: machines, starts in ticks, any resources."""
    runs = []
    for seed, (machine, start, *held) in enumerate(placements):
        schedule = schedule_of(shop, machine, start)
        if held:
            schedule = replace(schedule, resources=resource_array(held[0]))
        values = measure(shop, schedule)
        point = tuple(values[name] for name in objectives)
        front = non_dominated([replace(schedule, objectives=point)])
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


def lamp_shop(**dates):
    """A shop with a person, a crew, a tool and a link."""
    person = ["Anna", "Crew"]
    return Instance(
        [
            [
                Operation({"Bench": 3}, name="Wire", needs=["Crew"]),
                Operation({"Bench": 2}, name="Fit", needs=[person], after_jobs=["Shade"]),
            ],
            [Operation({"Press": 6}, name="Press", needs=[person, "Jig, big"])],
            [
                Operation({"Saw": 2}, name="Cut", needs=["Crew"]),
                Operation({"Saw": 2}, name="Trim", needs=["Jig, big"]),
                Operation({"Saw": 1}, name="Rest"),
            ],
        ],
        job_names=["Lamp", "Shade", "Base"],
        machines=[Machine("Press", breaks=[(1, 2)], pausing=True), "Bench", "Saw"],
        resources=[
            Resource("Anna", shifts=[(0, 12)], breaks=[(4, 6)]),
            Resource("Crew", capacity=2),
            "Jig, big",
        ],
        period=14,
        due=[12, None, 20],
        name="lamps",
        **dates,
    )


def lamp_result(**dates):
    """Its one schedule is known by heart.

    Press: shade 0-1, 2-4 and 6-9 with Anna and the jig; a break 1-2, and Anna is away 4-6
    Bench: wire 0-3 with the crew, fit 10-12 with Anna
    Saw:   cut 1-3 with the crew, trim 12-14 with the jig, rest 15-16
    """
    held = [[1], [0], [0, 2], [1], [2], []]
    placement = [1, 1, 0, 2, 2, 2], [0, 10, 0, 1, 12, 15], held
    return scored(lamp_shop(**dates), [placement], ("makespan",))


def plating_shop(orders):
    """Each order is cut, then plated outside on a machine of its own, as the readers name it."""
    names = [f"A-{k + 1}" for k in range(orders)]
    jobs = [[{"Saw": 1}, {f"Plating ({name})": 2}] for name in names]
    return Instance(jobs, job_names=names, due=[99] * orders)


def week_result():
    """Forty orders of 3 h, each on a machine of its own, in a plan and in one that is 2 h later.

    Order k runs from hour 6k. The first 20 are due on Friday and the others a week later, but for
    WO-135, which was due on Monday.
    """
    friday = 4 * 24 + 18
    shop = Instance(
        [[Operation({f"M{k}": 180}, name="Turn")] for k in range(40)],
        job_names=[f"WO-{100 + k}" for k in range(40)],
        due=[60 * (18 if k == 35 else friday + 168 * (k >= 20)) for k in range(40)],
        start=MONDAY,
        unit="minutes",
    )
    result = scored(
        shop,
        [(range(40), [360 * k + late for k in range(40)]) for late in (0, 120)],
        ("weighted-tardiness", "makespan"),
    )
    runs = [
        replace(run, front=(replace(own, objectives=(own.objectives[0], moved)),))
        for run, moved in zip(result.runs, (40, 0), strict=True)
        for own in run.front
    ]
    return replace(result, objectives=("weighted-tardiness", "moved"), runs=tuple(runs), planned=0)


def replanned_result():
    """A later plan with one of everything, at hour 2 of a shop whose start has rolled forward.

    Saw:   A done from -4 to 1, B running 1-3, C frozen 3-5, D 5-7 (was 6-8), E pinned 18-20
    Lathe: F 2-6 with Ben (was on the Saw at 10, with Anna), G 6-9 with Ben (was on a lost Drill)
    """
    turning = Operation({"Lathe": 4, "Saw": 5}, needs=[["Anna", "Ben"]])
    shop = Instance(
        [*[[{"Saw": 2}]] * 5, [turning], [Operation({"Lathe": 3}, needs=["Ben"])]],
        job_names=list("ABCDEFG"),
        machines=["Saw", "Lathe"],
        resources=["Anna", "Ben"],
        due=[None] * 6 + [8],
        start=MONDAY,
        unit="hours",
    )
    machine, start = np.array([0, 0, 0, 0, 0, 1, 1]), np.array([-4, 1, 3, 5, 18, 2, 6])
    held, work = np.array([[-1]] * 5 + [[1]] * 2), np.array([5, 2, 0, 0, 0, 0, 0])
    status = [Status.DONE, Status.RUNNING, Status.FROZEN, 0, Status.PINNED, 0, 0]
    none = np.full(2, -1)
    setups = none, np.array([3, -NEVER]), none, np.zeros(2, np.int64)
    floor = FloorState(
        np.array(status), machine, start, held, start + work, work, work < 0, *setups
    )
    previous = EarlierPlan(
        np.arange(7) > 1,
        np.array([-1, -1, 0, 0, 0, 0, -1]),
        np.array([-1, -1, 3, 6, 18, 10, 6]),
        dict(enumerate(["Saw", "Saw", "Saw", "Saw", "Drill"], 2)),
        {5: {"Anna": 0}, 6: {"Zoe": -1}},
    )
    placement = machine, start, [[]] * 5 + [[1]] * 2
    result = scored(shop_at(shop, floor, 2), [placement], ("weighted-tardiness", "makespan"))
    return replace(result, planned=0, previous=previous)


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
