"""A plan at once, without a search and without JAX."""

import numpy as np

from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints

# In a large shop only each machine's last gaps are tried, so that the plan comes at once.
_GAPS_IN_ALL, _LEAST_GAPS = 500_000, 8


def dispatched(shop: Instance) -> tuple[Ints, Ints]:
    """Return machines and starts by the rule earliest due date, then most work remaining.

    Each operation takes the gap in which it ends first. Fixed operations stay where they are.
    """
    schedule, tables = MutableSchedule(shop), shop.tables
    gaps = max(_GAPS_IN_ALL // len(tables.option_machine), _LEAST_GAPS)
    # A predecessor has no less work left and a lower number, so it always comes first.
    for operation in np.lexsort((-tables.ticks_left, tables.due_ticks[tables.job])).tolist():
        if operation not in schedule.spans:
            machines = schedule.times[operation]
            schedule.insert(operation, {m: schedule.start_of_last(m, gaps) for m in machines})
    return schedule.arrays()
