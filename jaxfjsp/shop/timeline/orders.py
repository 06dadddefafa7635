"""How each job fares against its due date."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule, spans
from jaxfjsp.shop.tables import NO_DUE_DATE


class Order(NamedTuple):
    """A job in a schedule. Times are ticks."""

    name: str
    start: int
    completion: int
    due: int | None
    lateness: int | None  # completion less due, so negative if it is early
    weight: Number

    @property
    def tardiness(self) -> int:
        """The time past its due date, or 0."""
        return max(self.lateness or 0, 0)


def orders(instance: Instance, schedule: Schedule) -> list[Order]:
    """Return an Order for each job, in the shop's own sequence."""
    start, end = spans(instance, schedule)
    first = instance.tables.first_operation[:-1]
    columns = (
        instance.job_names,
        np.minimum.reduceat(start, first).tolist(),
        np.maximum.reduceat(end, first).tolist(),
        [None if due == NO_DUE_DATE else due for due in instance.tables.due_ticks.tolist()],
        instance.weight,
    )
    return [
        Order(name, begun, done, due, None if due is None else done - due, weight)
        for name, begun, done, due, weight in zip(*columns, strict=True)
    ]
