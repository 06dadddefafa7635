"""Where a view puts each operation: in a row for its machine, its order, or each resource."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.report.resources.lanes import Holds
from jaxfjsp.report.timed_schedule import COLOURS, TimedSchedule, View
from jaxfjsp.shop.tables import Ints, members, offsets

BAR_HEIGHT = 0.74  # of a row


@dataclass(frozen=True)
class Rows:
    """The rows of a chart, and what the colours of its bars stand for.

    An operation has one bar, or by resource one for each that it holds. Each lane of a
    resource or a supplier is a row.
    """

    by: View
    names: tuple[str, ...]  # from the top
    first_row: Ints  # (names + 1,) where each one's rows begin
    operation: Ints  # (bars,) rising
    row: Ints  # (bars,)
    top: NDArray[np.floating]  # (bars,) in rows, which count downwards
    bottom: NDArray[np.floating]  # (bars,)
    kind_names: tuple[str, ...]  # the jobs, or in a view by order the machines
    kind: Ints  # (bars,) an index into `kind_names`

    @classmethod
    def of(cls, plan: TimedSchedule, by: View) -> Self:
        shop, every = plan.instance, np.arange(len(plan.start))
        if by == "order":
            return cls._of_orders(plan)
        if by == "machine":
            lane, n_lanes = plan.supplier_lanes()
            names, operation, first = plan.workplaces.names, every, offsets(n_lanes)
            row = first[plan.workplace] + lane
        else:
            holds = Holds.of(plan)
            names, operation, first = shop.resource_names, holds.operation, offsets(holds.n_lanes)
            row = first[holds.resource] + holds.lane
        edges, job = (row - BAR_HEIGHT / 2, row + BAR_HEIGHT / 2), shop.tables.job[operation]
        return cls(by, names, first, operation, row, *edges, shop.job_names, job)

    @classmethod
    def _of_orders(cls, plan: TimedSchedule) -> Self:
        shop, job = plan.instance, plan.instance.tables.job
        row, lane = np.argsort(plan.jobs_by_due)[job], plan.lanes()
        height = BAR_HEIGHT / (np.maximum.reduceat(lane, shop.tables.first_operation[:-1]) + 1)[job]
        top = row - BAR_HEIGHT / 2 + lane * height
        names = tuple(shop.job_names[each] for each in plan.jobs_by_due.tolist())
        bars = np.arange(len(job)), row, top, top + height
        return cls(
            "order", names, np.arange(len(names) + 1), *bars, plan.workplaces.names, plan.workplace
        )

    @property
    def by_order(self) -> bool:
        return self.by == "order"

    @property
    def count(self) -> int:
        return int(self.first_row[-1])

    def pieces(self, plan: TimedSchedule) -> tuple[Ints, Ints, Ints]:
        """Return each stretch of unbroken work in a bar: that bar, its start and its end."""
        operation, start, end = plan.pieces
        first_bar = offsets(np.bincount(self.operation, minlength=len(plan.start)))
        first, bar = members(first_bar, operation)
        return bar, np.repeat(start, np.diff(first)), np.repeat(end, np.diff(first))

    def colours(self, bars: Ints) -> list[str]:
        """Return the colour of each of some bars."""
        return np.array(COLOURS)[self.kind[bars] % len(COLOURS)].tolist()
