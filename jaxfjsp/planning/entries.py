"""What a plan says of each order and of each move, in the planner's names, dates and unit."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.planning.again.previous import Previous
from jaxfjsp.planning.moments import Moment, to_moment
from jaxfjsp.report.plan import Plan as Layout
from jaxfjsp.shop.instance import Number


class Delivery(NamedTuple):
    """When an order is made."""

    name: str
    start: Moment
    end: Moment
    due: Moment | None
    late_by: Number  # in the shop's unit; 0 if it is on time
    weight: Number


class Move(NamedTuple):
    """An operation whose machine or start is not what the previous plan had."""

    job: str
    operation: str
    old_machine: str
    old_start: Moment
    machine: str
    start: Moment


def jobs_by_urgency(layout: Layout) -> list[int]:
    """Return the latest order first, and those on time by due date."""
    return sorted(layout.jobs_by_due.tolist(), key=lambda job: -layout.orders[job].tardiness)


def deliveries(layout: Layout) -> tuple[Delivery, ...]:
    shop = layout.instance
    return tuple(
        Delivery(
            order.name,
            to_moment(shop, order.start),
            to_moment(shop, order.completion),
            None if order.due is None else to_moment(shop, order.due),
            shop.to_units(order.tardiness),
            order.weight,
        )
        for order in (layout.orders[job] for job in jobs_by_urgency(layout))
    )


def moved_operations(layout: Layout, previous: Previous) -> list[int]:
    """Return those that moved, the soonest to matter first."""
    moved = np.flatnonzero(previous.moved(layout.machine, layout.start))
    soonest = np.minimum(layout.start, previous.start)[moved]
    return moved[np.argsort(soonest, kind="stable")].tolist()


def moves(layout: Layout, previous: Previous) -> tuple[Move, ...]:
    shop = layout.instance
    return tuple(
        Move(
            shop.job_names[shop.tables.job[operation]],
            shop.operation_names[operation],
            previous.machine_names[operation],
            to_moment(shop, previous.start[operation]),
            shop.machine_names[layout.machine[operation]],
            to_moment(shop, layout.start[operation]),
        )
        for operation in moved_operations(layout, previous)
    )
