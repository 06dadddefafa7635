"""A plan at once, without a search and without JAX."""

import numpy as np

from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints


def dispatched(shop: Instance) -> tuple[Ints, Ints]:
    """Return machines and starts by the rule earliest due date, then most work remaining.

    Each operation takes the gap in which it ends first. Fixed operations stay where they are.
    """
    schedule, tables = MutableSchedule(shop), shop.tables
    # A predecessor has no less work left and a lower number, so it always comes first.
    for operation in np.lexsort((-tables.ticks_left, tables.due_ticks[tables.job])).tolist():
        if operation not in schedule.spans:
            schedule.insert(operation, schedule.times[operation])
    return schedule.arrays()
