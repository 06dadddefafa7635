"""Bounds from the work that a set of workers or tools cannot avoid."""

import numpy as np

from jaxfjsp.shop.bounds.groups import shared_evenly, worked_off
from jaxfjsp.shop.features import Resources
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import Ints

_MOST_SETS = 64
_MOST_WORK = 8_000_000  # resources held by modes, over all sets
_JOINING_ROUNDS = 8


def resource_bound(modes: Modes, resources: Resources, paths: JobPaths) -> int:
    """Return a bound on the makespan, of at most MAX_TICKS.

    The units of any set of resources are like equal machines for the operations that hold one of
    them in every mode.
    """
    bound, first = 0, modes.tables.first_option[:-1]
    for chosen in _promising_sets(modes):
        inside = np.zeros(len(modes.capacity) + 1, bool)  # the last entry serves -1
        inside[chosen] = True
        work = np.minimum.reduceat(
            modes.tables.option_ticks * inside[modes.held].any(axis=1), first
        )
        if not len(confined := np.flatnonzero(work)):
            continue
        head, tail, work = paths.start[confined], paths.tail[confined], work[confined]
        capacity = modes.capacity[chosen]
        units = min(int(capacity.sum()), len(work))
        bound = max(
            bound,
            shared_evenly(head, np.full(units, work.sum()), tail),
            _latest_first(head, work, tail, units),
            _latest_first(tail, work, head, units),
        )
        if (hours := resources.calendars) is not None:
            done = worked_off(hours, chosen, head.min(), work.sum(), bound - tail.min(), capacity)
            bound = int(done + tail.min())
    return min(bound, MAX_TICKS)


def _latest_first(head: Ints, work: Ints, tail: Ints, units: int) -> int:
    """Share out just the work that cannot begin before some time, for each such time."""
    order = np.argsort(-head, kind="stable")
    busy = -(-np.cumsum(work[order]) // units)
    return int((head[order] + busy + np.minimum.accumulate(tail[order])).max())


def _promising_sets(modes: Modes) -> list[Ints]:
    """Return all who can meet some operation's need, and the pools that such sets link up.

    Those with the most work for their capacity come first.
    """
    count, width = len(modes.capacity), modes.held.shape[1]
    mode, group = np.nonzero(modes.held >= 0)
    if not len(mode):
        return []
    need = modes.tables.option_operation[mode] * width + group
    need, resource = np.divmod(np.unique(need * count + modes.held[mode, group]), count)
    need, first, owner = np.unique(need, return_index=True, return_inverse=True)
    work = modes.tables.shortest_ticks[need // width]

    pool = np.arange(count)
    for _ in range(_JOINING_ROUNDS):
        np.minimum.at(pool, resource, np.minimum.reduceat(pool[resource], first)[owner])
        pool = pool[pool]
    capacity = np.bincount(pool, modes.capacity, count)
    pool_load = np.bincount(pool[resource[first]], work, count) / np.maximum(capacity, 1)

    # A digest tells equal sets. Any set gives a valid bound, so a collision does no harm.
    digests = np.random.RandomState(0).randint(2**48, size=count, dtype=np.int64)
    digest = np.add.reduceat(digests[resource], first)
    _, example, kind = np.unique(digest, return_index=True, return_inverse=True)
    load = np.bincount(kind, work) / np.add.reduceat(modes.capacity[resource], first)[example]

    most = int(np.clip(_MOST_WORK // modes.held.size, 2, _MOST_SETS)) // 2
    pools, needs = (np.argsort(-each, kind="stable")[:most] for each in (pool_load, load))
    stop = np.append(first[1:], len(resource))
    sets = [np.flatnonzero(pool == each) for each in pools[pool_load[pools] > 0]]
    return [*sets, *(resource[first[each] : stop[each]] for each in example[needs])]
