"""Adding the features of real shops to a random one."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.random import RandomState

from jaxfjsp.shop.bounds import quick_makespan_bound
from jaxfjsp.shop.description import (
    changed,
    described_machines,
    described_needs,
    described_resources,
)
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Resource
from jaxfjsp.shop.paths import shop_paths
from jaxfjsp.shop.tables import Ints

Changes = dict[str, Any]  # arguments of `Instance.from_arrays`

_MONDAY = datetime(2027, 3, 1, 6)
_SHIFT, _MEAL, _DAY, _WEEK = 480, 30, 1440, 10_080  # minutes
_STAFFING = 0.7  # people for each machine that works a shift


def with_features(shop: Instance, features: Collection[str], seed: int) -> Instance:
    """Return a shop with some of the FEATURES added. Each has its own stream of random numbers."""
    for name, (stream, add) in FEATURES.items():
        if name in features:
            random = RandomState(np.random.MT19937([seed, stream]))
            shop = changed(shop, **add(shop, random))
    return shop


def _assembly(shop: Instance, random: RandomState) -> Changes:
    """Make each job a tree: parts are made side by side, and joined two or more at a time."""
    after = []
    for size in np.diff(shop.tables.first_operation).tolist():
        parts: list[int] = []  # the last operation of each so far
        for position, used in enumerate(random.choice([0, 1, 1, 1, 2], size).tolist()):
            kept = 0 if position == size - 1 else max(len(parts) - used, 0)
            after.append(parts[kept:])
            parts[kept:] = [position]
    return {"after": after}


def _waits(shop: Instance, random: RandomState) -> Changes:
    count = shop.n_operations
    return {"wait": _up_to(random, _typical(shop), count) * (random.random_sample(count) < 0.3)}


def _transport(shop: Instance, random: RandomState) -> Changes:
    """Put the machines on a floor with aisles, which takes half an operation's time to cross."""
    place = random.random_sample((shop.n_machines, 2))
    distance = np.abs(place[:, None] - place).sum(axis=2)
    return {"transport": np.ceil(distance * _typical(shop) / 4)}


def _changeovers(shop: Instance, random: RandomState) -> Changes:
    """Give each job a family, and each machine one of three tables that follow no pattern."""
    count = int(np.clip(round(shop.n_jobs**0.5), 2, 20))
    tables = list(_up_to(random, _typical(shop), (3, count, count)) * ~np.eye(count, dtype=bool))
    machines = [
        replace(each, changeovers=tables[random.randint(3)], initial_family=random.randint(count))
        for each in described_machines(shop)
    ]
    return {
        "time": np.maximum(shop.tables.option_ticks, 1),
        "machines": machines,
        "families": [f"F{family + 1}" for family in range(count)],
        "family": random.randint(count, size=shop.n_jobs)[shop.tables.job],
    }


def _shifts(shop: Instance, random: RandomState) -> Changes:
    """Work one to three shifts on weekdays. Pausing machines stop for a meal in each."""
    longest = np.zeros(shop.n_machines, np.int64)
    np.maximum.at(longest, shop.tables.option_machine, shop.tables.option_ticks)
    machines = []
    for machine, time in zip(described_machines(shop), longest.tolist(), strict=True):
        per_day = int(random.choice([1, 2, 2, 3]))
        pausing = random.random_sample() < 0.5 or time > per_day * _SHIFT
        halves = [(0, _SHIFT // 2), (_SHIFT // 2 + _MEAL, _SHIFT)] if pausing else [(0, _SHIFT)]
        begins = [day * _DAY + shift * _SHIFT for day in range(5) for shift in range(per_day)]
        shifts = [(begin + start, begin + end) for begin in begins for start, end in halves]
        machines.append(replace(machine, shifts=shifts, pausing=pausing))
    return {"machines": machines, "period": _WEEK, "unit": "minutes", "start": _MONDAY}


def _breaks(shop: Instance, random: RandomState) -> Changes:
    """Stop each machine up to three times while the shop is busy, as for maintenance."""
    span, typical, machines = quick_makespan_bound(shop), _typical(shop), []
    for machine in described_machines(shop):
        start = _up_to(random, span, random.randint(1, 4))
        breaks = np.stack([start, start + _up_to(random, 2 * typical, len(start))], axis=1)
        pausing = machine.pausing if shop.period else random.random_sample() < 0.5
        machines.append(replace(machine, breaks=breaks, pausing=pausing))
    return {"machines": machines}


def _releases(shop: Instance, random: RandomState) -> Changes:
    """Let half the jobs, and the material of a few operations, arrive in the first third."""
    span = quick_makespan_bound(shop) // 3
    jobs, operations = (
        _up_to(random, span, count) * (random.random_sample(count) < share)
        for count, share in ((shop.n_jobs, 0.5), (shop.n_operations, 0.05))
    )
    return {"release": jobs, "operation_release": operations}


def _workers(shop: Instance, random: RandomState) -> Changes:
    """Staff each shift with fewer people than machines. Two of them can run each machine."""
    per_day = np.ones(shop.n_machines, np.int64)
    if shop.period:
        shifts = [roster.shifts for roster in shop.rosters if roster.shifts is not None]
        per_day = np.array(
            [own[own < _DAY].max() // _SHIFT + 1 for own in (s[:, 0] for s in shifts)]
        )
    people: list[Resource] = []
    skilled: list[list[int]] = [[] for _ in shop.machine_names]
    for shift in range(per_day.max()):
        machines = random.permutation(np.flatnonzero(per_day > shift)).tolist()
        count = max(1, round(_STAFFING * len(machines)))
        for turn, machine in enumerate(machines):
            pair = {turn % count, (turn + random.randint(1, max(count, 2))) % count}
            skilled[machine] += [len(people) + person for person in pair]
        begins = np.arange(5) * _DAY + shift * _SHIFT
        hours = np.stack([begins, begins + _SHIFT], axis=1) if shop.period else None
        people += [Resource(f"W{len(people) + k + 1}", shifts=hours) for k in range(count)]

    span = quick_makespan_bound(shop)
    for person in random.permutation(len(people))[: -(-len(people) // 3)].tolist():
        start, length = _up_to(random, span, 1).item(), _up_to(random, 4 * _typical(shop), 1).item()
        if shop.period:
            week, day = divmod(start // _DAY, 7)
            start, length = week * _WEEK + day % 5 * _DAY, _DAY
        people[person] = replace(people[person], breaks=[(start, start + length)])

    machine, ticks = shop.tables.option_machine, shop.tables.option_ticks
    attended = ticks > 0
    if shop.period and shop.features.pausing is not None:  # nobody can stay for over a shift
        attended &= shop.features.pausing[machine] | (ticks <= _SHIFT)
    needs = [*([group] for group in skilled), []]
    return {"resources": people, "needs": [needs[m] for m in np.where(attended, machine, -1)]}


def _tools(shop: Instance, random: RandomState) -> Changes:
    """Let 30% of the operations need a tool, of which there are one or two, and 15% a crew."""
    resources, count = described_resources(shop), max(2, shop.n_machines // 3)
    tool = len(resources) + random.randint(count, size=shop.n_operations)
    crew = np.full_like(tool, len(resources) + count)
    wanted = random.random_sample((shop.n_operations, 2)) < [0.3, 0.15]
    rows = np.where(wanted, np.stack([tool, crew], axis=1), -1).tolist()
    added = [[resource for resource in row if resource >= 0] for row in rows]
    resources += [Resource(f"T{k + 1}", capacity=1 + k % 2) for k in range(count)]
    resources.append(Resource("Crew", capacity=max(2, shop.n_machines // 5)))
    tables = shop.tables
    options = (
        described_needs(shop) or [[]] * len(tables.option_ticks),
        tables.option_operation.tolist(),
        tables.option_ticks.tolist(),
    )
    needs = [
        [*own, *added[operation]] if ticks and added[operation] else own
        for own, operation, ticks in zip(*options, strict=True)
    ]
    return {"resources": resources, "needs": needs}


def _links(shop: Instance, random: RandomState) -> Changes:
    """Make a third of the jobs parts, each for an operation of a job that may be a part itself."""
    jobs, first = random.permutation(shop.n_jobs).tolist(), shop.tables.first_operation
    after_jobs: list[list[int]] = [[] for _ in shop.operation_names]
    for place in range(-(-(shop.n_jobs - 1) // 3)):
        user = jobs[random.randint(place + 1, shop.n_jobs)]
        after_jobs[random.randint(first[user], first[user + 1])].append(jobs[place])
    return {"after_jobs": after_jobs}


def _fixed(shop: Instance, random: RandomState) -> Changes:
    """Fix the first operations of a tenth of the jobs, sharing no machine or resource."""
    modes, features, typical = shop.modes, shop.features, _typical(shop)
    tables = shop.tables if modes is None else modes.tables
    calendars = features.calendars if modes is None else modes.calendars
    earliest = shop_paths(shop).start
    fixed: list[tuple[int, int, list[int]] | None] = [None] * shop.n_operations
    taken: set[int] = set()  # machines, and after their numbers resources
    for operation in random.permutation(tables.first_operation[:-1])[: -(-shop.n_jobs // 10)]:
        option = [random.randint(*tables.first_option[operation : operation + 2])]
        machine, ticks = tables.option_machine[option], tables.option_ticks[option]
        held = [] if modes is None else [r for r in modes.held[option[0]].tolist() if r >= 0]
        wanted = {machine.item(), *(shop.n_machines + resource for resource in held)}
        if wanted & taken or operation in tables.links[1]:
            continue
        taken |= wanted
        start = earliest[operation] + _up_to(random, 4 * typical, 1) - 1
        if features.family is not None and features.initial_family is not None:
            old, new = features.initial_family[machine], features.family[[operation]]
            needed = features.changeover_ticks(machine, old, new)
            start = np.maximum(start, features.after_working(machine, 0 * start, needed))
        if calendars is not None:
            row = machine if modes is None else modes.calendar[option]
            while (later := calendars.towards_start(row, start, ticks)) > start:
                start = later
        fixed[operation] = machine.item(), start.item(), held
    return {"fixed": fixed, "now": typical}


def _due(shop: Instance, random: RandomState) -> Changes:
    """Make jobs due between their own earliest end and a time by which not all can be done."""
    ends = shop_paths(shop).end
    earliest = np.maximum.reduceat(ends, shop.tables.first_operation[:-1])
    slack = np.maximum(quick_makespan_bound(shop) * 9 // 10 - earliest, 0)
    return {"due": earliest + random.randint(0, slack + 1, dtype=np.int64)}


def _weights(shop: Instance, random: RandomState) -> Changes:
    return {"weight": random.choice([1, 2, 2, 2, 4], shop.n_jobs)}


def _typical(shop: Instance) -> int:
    return max(1, int(shop.tables.option_ticks.sum()) // len(shop.tables.option_ticks))


def _up_to(random: RandomState, most: int, shape: int | tuple[int, ...]) -> Ints:
    return random.randint(1, max(most, 1) + 1, shape, dtype=np.int64)


# Later ones are fitted to the earlier ones. A seed's shops last only if each keeps its stream.
FEATURES: dict[str, tuple[int, Callable[[Instance, RandomState], Changes]]] = {
    "assembly": (1, _assembly),
    "waits": (2, _waits),
    "transport": (3, _transport),
    "changeovers": (4, _changeovers),
    "shifts": (5, _shifts),
    "breaks": (6, _breaks),
    "releases": (7, _releases),
    "workers": (11, _workers),
    "tools": (12, _tools),
    "links": (13, _links),
    "fixed": (8, _fixed),
    "due": (9, _due),
    "weights": (10, _weights),
}
BEYOND_ALL = "workers", "tools", "links"  # "all" leaves these out, so that its shops last too
