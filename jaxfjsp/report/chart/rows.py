"""Where a view puts each operation: in a row for its machine, or in one for its order."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.report.timed_schedule import COLOURS, TimedSchedule
from jaxfjsp.shop.tables import Ints

BAR_HEIGHT = 0.74  # of a row


@dataclass(frozen=True)
class Rows:
    """The rows of a chart, and what the colours of its bars stand for."""

    by_order: bool
    names: tuple[str, ...]  # from the top
    row: Ints  # (operations,)
    top: NDArray[np.floating]  # (operations,) in rows, which count downwards
    bottom: NDArray[np.floating]  # (operations,)
    kind_names: tuple[str, ...]  # the jobs, or in a view by order the machines
    kind: Ints  # (operations,) an index into `kind_names`

    @classmethod
    def of_machines(cls, plan: TimedSchedule) -> Self:
        shop, row = plan.instance, plan.machine
        top, bottom = row - BAR_HEIGHT / 2, row + BAR_HEIGHT / 2
        return cls(False, shop.machine_names, row, top, bottom, shop.job_names, shop.tables.job)

    @classmethod
    def of_orders(cls, plan: TimedSchedule) -> Self:
        shop, job = plan.instance, plan.instance.tables.job
        row, lane = np.argsort(plan.jobs_by_due)[job], plan.lanes()
        height = BAR_HEIGHT / (np.maximum.reduceat(lane, shop.tables.first_operation[:-1]) + 1)[job]
        top = row - BAR_HEIGHT / 2 + lane * height
        names = tuple(shop.job_names[each] for each in plan.jobs_by_due.tolist())
        return cls(True, names, row, top, top + height, shop.machine_names, plan.machine)

    def colours(self, operations: Ints) -> list[str]:
        """Return the colour of each of some operations."""
        return np.array(COLOURS)[self.kind[operations] % len(COLOURS)].tolist()
