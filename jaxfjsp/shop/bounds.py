"""A lower bound on the makespan, from the instance alone."""

import numpy as np

from jaxfjsp.shop.instance import Instance, Ints, Tables

_MOST_GROUPS = 64


def makespan_lower_bound(instance: Instance) -> int:
    """Return a time, in ticks, before which no schedule can end.

    It is the longest job, or the work that only some group of machines can do, shared evenly
    among them, with the least waiting before and after it.
    """
    tables = instance.tables
    shortest, job = tables.shortest_ticks, tables.job
    left = tables.ticks_left
    head, tail = (
        tables.release_ticks[job] + left[tables.first_operation[job]] - left,
        left - shortest,
    )

    bound = int((head + shortest + tail).max())
    for size, confined in _machine_groups(tables):
        bound = max(bound, _group_bound(size, head[confined], shortest[confined], tail[confined]))
    return bound


def _machine_groups(tables: Tables) -> list[tuple[int, Ints]]:
    """Return groups of machines, each as its size and the operations that cannot leave it."""
    eligible = np.zeros((len(tables.job), tables.option_machine.max() + 1), bool)
    eligible[tables.option_operation, tables.option_machine] = True
    packed = np.packbits(eligible, axis=1)
    rows = packed.view(f"V{packed.shape[1]}").ravel()
    _, example, kind = np.unique(rows, return_index=True, return_inverse=True)
    sets, sizes = packed[example], eligible[example].sum(axis=1)

    pressure = np.bincount(kind, tables.shortest_ticks) / sizes
    groups = [*sets[np.argsort(-pressure)[:_MOST_GROUPS]], np.bitwise_or.reduce(sets)]
    return [
        (int(np.unpackbits(group).sum()), np.flatnonzero(~(sets & ~group).any(axis=1)[kind]))
        for group in groups
    ]


def _group_bound(size: int, head: Ints, work: Ints, tail: Ints) -> int:
    # Each machine in use waits for a first operation and is followed by a last one's tail.
    # How many are in use is unknown, so take the most favourable number.
    waiting = np.cumsum(np.sort(head)[:size] + np.sort(tail)[:size])
    in_use = np.arange(1, len(waiting) + 1)
    return int((-(-(waiting + work.sum()) // in_use)).min())
