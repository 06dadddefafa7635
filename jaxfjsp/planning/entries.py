"""What a plan says of each order and of each move, in the planner's names, dates and unit."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.moments import Moment, to_moment
from jaxfjsp.planning.mutable_schedule import Allocation
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.instance import Number


class Delivery(NamedTuple):
    """When an order is made."""

    name: str
    start: Moment
    end: Moment
    due: Moment | None
    late_by: Number  # in the shop's unit; 0 if it is on time
    weight: Number


class MovedOperation(NamedTuple):
    """An operation whose machine, start or resources are not what the previous plan had."""

    job: str
    operation: str
    old_machine: str
    old_start: Moment
    machine: str
    start: Moment


class Reassignment(NamedTuple):
    """An operation that has lost a worker or tool which the previous plan gave it."""

    job: str
    operation: str
    old_resources: tuple[str, ...]
    resources: tuple[str, ...]


def jobs_by_urgency(timed: TimedSchedule) -> list[int]:
    """Return the latest order first, and those on time by due date."""
    return sorted(timed.jobs_by_due.tolist(), key=lambda job: -timed.orders[job].tardiness)


def deliveries(timed: TimedSchedule) -> tuple[Delivery, ...]:
    shop = timed.instance
    return tuple(
        Delivery(
            order.name,
            to_moment(shop, order.start),
            to_moment(shop, order.completion),
            None if order.due is None else to_moment(shop, order.due),
            shop.to_units(order.tardiness),
            order.weight,
        )
        for order in (timed.orders[job] for job in jobs_by_urgency(timed))
    )


def moved_operations(timed: TimedSchedule, previous: PreviousPlan) -> list[int]:
    """Return those that moved, the soonest to matter first."""
    moved = np.flatnonzero(previous.moved(Allocation(timed.machine, timed.start, timed.held)))
    soonest = np.minimum(timed.start, previous.start)[moved]
    return moved[np.argsort(soonest, kind="stable")].tolist()


def reassignments(timed: TimedSchedule, previous: PreviousPlan) -> dict[int, Reassignment]:
    """Return them by operation, the soonest to matter first."""
    shop = timed.instance
    reassigned = set(previous.reassigned(Allocation(timed.machine, timed.start, timed.held)))
    return {
        operation: Reassignment(
            shop.job_names[shop.tables.job[operation]],
            shop.operation_names[operation],
            tuple(previous.resources[operation]),
            timed.holders[operation],
        )
        for operation in moved_operations(timed, previous)
        if operation in reassigned
    }


def moves(timed: TimedSchedule, previous: PreviousPlan) -> tuple[MovedOperation, ...]:
    shop = timed.instance
    return tuple(
        MovedOperation(
            shop.job_names[shop.tables.job[operation]],
            shop.operation_names[operation],
            previous.machine_names[operation],
            to_moment(shop, previous.start[operation]),
            shop.machine_names[timed.machine[operation]],
            to_moment(shop, timed.start[operation]),
        )
        for operation in moved_operations(timed, previous)
    )
