"""Bounds from the work and the changeovers that a group of machines cannot avoid."""

from bisect import bisect_left

import numpy as np

from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import Ints, Tables

_MOST_GROUPS = 64


def group_bound(tables: Tables, features: Features, paths: JobPaths) -> int:
    """Return a quick bound on the makespan, of at most MAX_TICKS.

    It is the longest job, or the work that only some group of machines can do, shared evenly
    among them, with the least changeovers, and the least waiting before and after it.
    """
    entry = _least_entries(tables, features)
    groups = _machine_groups(tables)
    if (fixed := features.fixed_machine) is not None:
        # Fixed work may lie before `now`, in time that is lost to the rest.
        groups += [(machines, confined[fixed[confined] < 0]) for machines, confined in groups]

    bound = int((paths.end + paths.tail).max())
    for machines, confined in (group for group in groups if len(group[1])):
        head, tail = paths.start[confined], paths.tail[confined]
        size = min(len(machines), len(confined))
        work = tables.shortest_ticks[confined].sum() + _changeovers(features, entry, confined, size)
        bound = max(bound, shared_evenly(head, work, tail))
        if features.calendars is not None:
            done = worked_off(
                features.calendars, machines, head.min(), work[-1], bound - tail.min()
            )
            bound = int(done + tail.min())
    return min(bound, MAX_TICKS)


def changeover_bound(tables: Tables, features: Features) -> int:
    """Return the least sum of changeovers: each family is changed to, or a machine begins on it."""
    entry, family = _least_entries(tables, features), features.family
    if entry is None or family is None:
        return 0
    # A family costs at least what the dearest of its operations must pay.
    least = np.zeros(family.max() + 2, np.int64)
    np.maximum.at(least, family, entry)
    machines = np.count_nonzero(np.bincount(tables.option_machine))
    return int(np.sort(least)[:-machines].sum())


def _machine_groups(tables: Tables) -> list[tuple[Ints, Ints]]:
    """Return groups of machines, each with the operations that cannot leave it."""
    eligible = np.zeros((len(tables.job), tables.option_machine.max() + 1), bool)
    eligible[tables.option_operation, tables.option_machine] = True
    packed = np.packbits(eligible, axis=1)
    rows = packed.view(f"V{packed.shape[1]}").ravel()
    _, example, kind = np.unique(rows, return_index=True, return_inverse=True)
    sets, sizes = packed[example], eligible[example].sum(axis=1)

    pressure = np.bincount(kind, tables.shortest_ticks) / sizes
    groups = [
        *sets[np.argsort(-pressure, kind="stable")[:_MOST_GROUPS]],
        np.bitwise_or.reduce(sets),
    ]
    return [
        (np.flatnonzero(np.unpackbits(group)), np.flatnonzero(~(sets & ~group).any(axis=1)[kind]))
        for group in groups
    ]


def shared_evenly(head: Ints, work: Ints, tail: Ints) -> int:
    """Return when equal machines can be done with some operations, and their tails."""
    # Each machine in use waits for a first operation and is followed by a last one's tail.
    # How many are in use is unknown, so take the most favourable number; `work` is for 1, 2, ...
    waiting = np.cumsum(np.sort(head)[: len(work)] + np.sort(tail)[: len(work)])
    in_use = np.arange(1, len(work) + 1)
    return int((-(-(waiting + work) // in_use)).min())


def _least_entries(tables: Tables, features: Features) -> Ints | None:
    """Return each operation's least changeover from any other family that can run before it."""
    if features.changeover is None or features.changeover_table is None or features.family is None:
        return None
    machine, family = tables.option_machine, features.family[tables.option_operation]
    table = features.changeover_table[machine]
    # After an operation without a family, any change is free.
    pays = (table >= 0) & ~np.isin(machine, machine[family < 0])
    runs = np.zeros(features.changeover.shape[:2], bool)
    runs[table[pays], family[pays]] = True
    possible = runs[:, :, None] & ~np.eye(len(runs.T), dtype=np.bool_)
    least = features.changeover.min(axis=1, where=possible, initial=MAX_TICKS)
    least[~possible.any(axis=1)] = 0
    return np.minimum.reduceat(np.where(pays, least[table, family], 0), tables.first_option[:-1])


def _changeovers(features: Features, entry: Ints | None, confined: Ints, size: int) -> Ints:
    """Return the least changeovers among some operations on 1, 2, ... `size` machines.

    Every family is changed to at least once, but for those that the machines begin with.
    """
    if entry is None or features.family is None:
        return np.zeros(size, np.int64)
    families, index = np.unique(features.family[confined], return_inverse=True)
    least = np.full(len(families), MAX_TICKS)
    np.minimum.at(least, index, entry[confined])
    dearest = np.pad(np.sort(least)[::-1], (0, size))[:size]
    return least.sum() - np.cumsum(dearest)


def worked_off(
    calendars: Calendars, machines: Ints, start: int, work: int, least: int, units: Ints | int = 1
) -> int:
    """Return the first time from `least` on by which some machines can together do so much work.

    They may be resources, each with so many `units`.
    """

    def worked(time: int) -> int:
        return int((calendars.worked(machines, np.full_like(machines, time)) * units).sum())

    needed = worked(start) + work
    if least >= MAX_TICKS or worked(least) >= needed:
        return least
    return bisect_left(range(MAX_TICKS), needed, least, key=worked)
