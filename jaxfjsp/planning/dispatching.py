"""A plan at once, without a search and without JAX."""

import numpy as np

from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints, longest_paths

# In a large shop only each machine's last gaps are tried, so that the plan comes at once.
_GAPS_IN_ALL, _LEAST_GAPS = 500_000, 8


def dispatched(shop: Instance) -> Allocation:
    """Return a plan by the rule earliest due date, then most work remaining.

    Each operation takes the gap in which it ends first. Fixed operations stay where they are.
    """
    schedule, tables = MutableSchedule(shop), shop.tables
    options = (tables if shop.modes is None else shop.modes.tables).option_machine
    gaps, left = max(_GAPS_IN_ALL // len(options), _LEAST_GAPS), tables.ticks_left
    if tables.has_links:
        before, after = tables.arcs[:, tables.arc_order[::-1]]
        left = longest_paths(left, after, before, tables.shortest_ticks[before])
    # A predecessor is needed no later and has no less work left, so it always comes first.
    order = tables.topological_order
    for operation in order[np.lexsort((-left[order], needed_by(shop)[order]))].tolist():
        if operation not in schedule.spans:
            modes = schedule.modes(operation)
            schedule.insert(operation, {k: schedule.start_of_last(k, gaps) for k in modes})
    return schedule.allocation()


def needed_by(shop: Instance) -> Ints:
    """(operations,) the first due date among each one's job and the jobs that wait for it."""
    tables = shop.tables
    due = tables.due_ticks[tables.job]
    if not tables.has_links:
        return due
    before, after = tables.arcs[:, tables.arc_order[::-1]]
    return -longest_paths(-due, after, before, np.zeros_like(before))
