"""Adding the features of real shops to a random one."""

from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.random import RandomState

from jaxfjsp.shop.bounds import quick_makespan_bound
from jaxfjsp.shop.description import changed, described_machines
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.paths import least_paths, usable_tables
from jaxfjsp.shop.tables import Ints

Changes = dict[str, Any]  # arguments of `Instance.from_arrays`

_MONDAY = datetime(2027, 3, 1, 6)
_SHIFT, _MEAL, _DAY, _WEEK = 480, 30, 1440, 10_080  # minutes


def with_features(shop: Instance, features: Collection[str], seed: int) -> Instance:
    """Return a shop with some of the FEATURES added. Each has its own stream of random numbers."""
    for stream, (name, add) in enumerate(FEATURES.items()):
        if name in features:
            random = RandomState(np.random.MT19937([seed, stream + 1]))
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


def _fixed(shop: Instance, random: RandomState) -> Changes:
    """Fix the first operations of a tenth of the jobs, each on a machine of its own."""
    tables, features, typical = shop.tables, shop.features, _typical(shop)
    earliest = least_paths(usable_tables(shop), features).start
    fixed: list[tuple[int, int] | None] = [None] * shop.n_operations
    taken = set()
    for operation in random.permutation(tables.first_operation[:-1])[: -(-shop.n_jobs // 10)]:
        option = [random.randint(*tables.first_option[operation : operation + 2])]
        machine, ticks = tables.option_machine[option], tables.option_ticks[option]
        if machine.item() in taken:
            continue
        taken.add(machine.item())
        start = earliest[operation] + _up_to(random, 4 * typical, 1) - 1
        if features.family is not None and features.initial_family is not None:
            old, new = features.initial_family[machine], features.family[[operation]]
            needed = features.changeover_ticks(machine, old, new)
            start = np.maximum(start, features.after_working(machine, 0 * start, needed))
        if (calendars := features.calendars) is not None:
            while (later := calendars.towards_start(machine, start, ticks)) > start:
                start = later
        fixed[operation] = machine.item(), start.item()
    return {"fixed": fixed, "now": typical}


def _due(shop: Instance, random: RandomState) -> Changes:
    """Make jobs due between their own earliest end and a time by which not all can be done."""
    ends = least_paths(usable_tables(shop), shop.features).end
    earliest = np.maximum.reduceat(ends, shop.tables.first_operation[:-1])
    slack = np.maximum(quick_makespan_bound(shop) * 9 // 10 - earliest, 0)
    return {"due": earliest + random.randint(0, slack + 1, dtype=np.int64)}


def _weights(shop: Instance, random: RandomState) -> Changes:
    return {"weight": random.choice([1, 2, 2, 2, 4], shop.n_jobs)}


def _typical(shop: Instance) -> int:
    return max(1, int(shop.tables.option_ticks.sum()) // len(shop.tables.option_ticks))


def _up_to(random: RandomState, most: int, shape: int | tuple[int, ...]) -> Ints:
    return random.randint(1, max(most, 1) + 1, shape, dtype=np.int64)


# Later ones are fitted to the earlier ones. A seed's shops last only if new ones go at the end.
FEATURES: dict[str, Callable[[Instance, RandomState], Changes]] = {
    "assembly": _assembly,
    "waits": _waits,
    "transport": _transport,
    "changeovers": _changeovers,
    "shifts": _shifts,
    "breaks": _breaks,
    "releases": _releases,
    "fixed": _fixed,
    "due": _due,
    "weights": _weights,
}
