"""Jackson's preemptive schedule of the operations that have only one machine."""

from heapq import heappop, heappush

import numpy as np

from jaxfjsp.shop.features import Features
from jaxfjsp.shop.tables import Ints, Tables, offsets, split


def sole_options(tables: Tables) -> Ints:
    """Return the options that take time and are their operation's only one."""
    options = tables.first_option[:-1][np.diff(tables.first_option) == 1]
    return options[tables.option_ticks[options] > 0]


def one_machine_bound(tables: Tables, features: Features, head: Ints, tail: Ints) -> int:
    """Return a bound on the largest end + tail, or 0. A tail may be negative."""
    options = sole_options(tables)
    operation, machine = tables.option_operation[options], tables.option_machine[options]
    order = np.lexsort((head[operation], machine))
    machine, ready, tail = machine[order], head[operation[order]], tail[operation[order]]
    if features.calendars is not None:  # so the schedule is made in working time
        ready = features.calendars.worked(machine, ready)
    columns = ready.tolist(), tables.option_ticks[options[order]].tolist(), tail.tolist()
    first = offsets(np.bincount(machine))
    queues = zip(*(split(column, first) for column in columns), strict=True)
    worked = np.array([end for queue in queues for end in _longest_tail_first(*queue)], np.int64)
    return int((features.after_working(machine, 0 * worked, worked) + tail).max(initial=0))


def _longest_tail_first(ready: list[int], ticks: list[int], tail: list[int]) -> list[int]:
    """Return the ends of operations that are sorted by `ready`, and may interrupt each other."""
    left, end, clock = ticks.copy(), ticks.copy(), 0
    waiting: list[tuple[int, int]] = []
    for index, arrival in enumerate([*ready, ready[-1] + sum(ticks)] if ready else []):
        while waiting and clock + left[waiting[0][1]] <= arrival:
            _, done = heappop(waiting)
            end[done] = clock = clock + left[done]
        if waiting:
            left[waiting[0][1]] -= arrival - clock
        clock = arrival
        if index < len(ready):
            heappush(waiting, (-tail[index], index))
    return end
