"""What a plan says of each order and of each move, in the planner's names, dates and unit."""

from typing import NamedTuple

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.moments import Moment, to_moment
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.floor.changes import Allocation, Change
from jaxfjsp.shop.instance import Number
from jaxfjsp.shop.timeline.bottleneck import bottleneck
from jaxfjsp.shop.timeline.reasons import Reasons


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


class TimeSpent(NamedTuple):
    """A part of the time from now to a late order's end."""

    kind: str  # work, machine, resource, closed, changeover, material, order, lag or held
    name: str  # of the machine, worker, tool or order that it waits for; else empty
    time: Number  # in the shop's unit


class Bottleneck(NamedTuple):
    """The machine, worker or tool that uses the largest share of its hours, from now on."""

    name: str
    share: float
    busy: Number  # this and the next in the shop's unit
    available: Number
    until: Moment


def why_late(timed: TimedSchedule) -> dict[str, tuple[TimeSpent, ...]]:
    shop = timed.instance
    reasons = Reasons(shop, timed.schedule)
    return {
        shop.job_names[job]: tuple(
            TimeSpent(kind, name, shop.to_units(ticks)) for kind, name, ticks in reasons.of(job)
        )
        for job in late_jobs(timed)
    }


def bottleneck_of(timed: TimedSchedule) -> Bottleneck | None:
    shop = timed.instance
    if (found := bottleneck(shop, timed.schedule)) is None:
        return None
    times = shop.to_units(found.busy), shop.to_units(found.available)
    return Bottleneck(found.name, found.share, *times, to_moment(shop, found.until))


def late_jobs(timed: TimedSchedule) -> list[int]:
    """Return the latest first."""
    return [job for job in jobs_by_urgency(timed) if timed.late[job]]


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


def changes_of(timed: TimedSchedule, previous: PreviousPlan) -> list[Change]:
    """Return each operation's."""
    return list(map(Change, timed.changes(previous).tolist()))


def moved_operations(timed: TimedSchedule, previous: PreviousPlan) -> list[int]:
    """Return those that moved, the soonest to matter first."""
    moved = np.flatnonzero(timed.changes(previous))
    soonest = np.minimum(timed.start, previous.start)[moved]
    return moved[np.argsort(soonest, kind="stable")].tolist()


def reassignments(timed: TimedSchedule, previous: PreviousPlan) -> dict[int, Reassignment]:
    """Return them by operation, in order of time."""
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
