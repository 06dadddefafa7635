"""One schedule laid out for people: what the table, the chart and the page all show."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.report.breaks import Breaks
from jaxfjsp.report.resources.workplaces import Workplaces
from jaxfjsp.report.text import counted, number
from jaxfjsp.report.units import date_in_words, length_of_time, objective_value
from jaxfjsp.results.result import Result
from jaxfjsp.shop.floor.changes import Allocation, Change, EarlierPlan
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.instance import Instance, Ints, Number
from jaxfjsp.shop.schedule import Schedule, changeovers, whole_placement
from jaxfjsp.shop.tables import NO_DUE_DATE, Flags
from jaxfjsp.shop.timeline.dates import Clock
from jaxfjsp.shop.timeline.orders import Order, orders

View = Literal["machine", "order", "resource"]

MOST_LINKS = 20  # that a view by machine draws; more arrows would hide the bars

# Light enough for black labels. Larger shops go round the list again.
COLOURS = (
    *("#7fb3e0", "#ffb066", "#86cf86", "#f28b8b", "#bda3e0", "#f5dc6b", "#6fd1cb"),
    *("#f5a9d6", "#c9a58a", "#b8bec7", "#c3dcf5", "#ffdcb5", "#cdebb0", "#fbcfcb"),
    *("#e2d5f2", "#c2c257", "#b9efe6", "#d98cc0", "#9aa3f0", "#8fb8a0"),
)


class ChangeoverSpans(NamedTuple):
    """The changeover before each operation. Every field is (operations,), and 0 without one."""

    work: Ints
    start: Ints
    end: Ints
    old_family: Ints


@dataclass(frozen=True)
class TimedSchedule:
    """A schedule with its ends worked out. Times are ticks."""

    instance: Instance
    schedule: Schedule
    machine: Ints  # (operations,)
    start: Ints  # (operations,)
    end: Ints  # (operations,)
    work: Ints  # (operations,) the processing time
    held: Ints  # (operations, most groups) resources, then -1; no columns in a shop without any

    @classmethod
    def of(cls, instance: Instance, schedule: Schedule) -> "TimedSchedule":
        own = whole_placement(instance, schedule)
        return cls(instance, schedule, schedule.machine, own.start, own.end, own.ticks, own.held)

    @property
    def paused(self) -> Ints:
        """(operations,) how long each stands still for breaks."""
        return self.end - self.start - self.work

    @property
    def fixed(self) -> Flags:
        """(operations,) whether each one's machine and start are prescribed, or on record."""
        if (floor := self.instance.floor) is not None:
            return floor.status >= Status.PINNED
        machine = self.instance.features.fixed_machine
        return np.zeros(len(self.start), bool) if machine is None else machine >= 0

    @property
    def status(self) -> Ints:
        """(operations,) each one's Status. What the shop itself fixes counts as pinned."""
        floor = self.instance.floor
        return np.where(self.fixed, Status.PINNED, Status.OPEN) if floor is None else floor.status

    @cached_property
    def work_since_start(self) -> Ints:
        """(operations,) the processing time from time 0 on. Recorded work may lie before that."""
        if (self.start >= 0).all():
            return self.work
        operation, start, end = self.pieces
        seen = np.bincount(operation, end - start, len(self.work)).astype(np.int64)
        return np.where(self.start < 0, np.minimum(self.work, seen), self.work)

    @cached_property
    def horizon(self) -> int:
        """Where a chart ends: after all work and `now`, and any due date that is close behind."""
        end, due = (
            max(self.end.max(), self.instance.features.now, 1),
            self.instance.tables.due_ticks,
        )
        return int(due[(due != NO_DUE_DATE) & (due <= 1.15 * end)].max(initial=end))

    @cached_property
    def clock(self) -> Clock | None:
        """The shop's clock, if it has one and the calendar is long enough for the plan."""
        if clock := Clock.of(self.instance):
            try:
                clock.to_datetime(self.horizon)
            except InputError:
                return None
        return clock

    @cached_property
    def breaks(self) -> Breaks:
        shop = self.instance
        return Breaks.until(shop.features.calendars, shop.n_machines, self.horizon)

    @property
    def closed(self) -> Ints:
        """(breaks, 2) the times in which none of the shop's own machines works."""
        return self.breaks.common(self.workplaces.machine[~self.workplaces.is_supplier])

    @cached_property
    def resource_breaks(self) -> Breaks:
        resources, count = self.instance.features.resources, len(self.instance.resource_names)
        return Breaks.until(resources.calendars if resources else None, count, self.horizon)

    @cached_property
    def pieces(self) -> tuple[Ints, Ints, Ints]:
        """Each stretch of unbroken work: its operation, start and end."""
        shop, timed = self.instance, np.flatnonzero(self.work)
        calendars, row = shop.features.joint_calendars(self.machine, self.held)
        breaks = Breaks.until(calendars, shop.n_machines, self.horizon)
        if shop.floor is not None:  # recorded work may lie before time 0, or wholly in a break
            timed = timed[self.end[timed] > 0]
            row = np.where(self.paused > 0, row, -1)
        cut, whole = timed[row[timed] >= 0], timed[row[timed] < 0]
        span, start, end = breaks.cut(row[cut], self.start[cut].clip(0), self.end[cut])
        start, end = np.append(start, self.start[whole].clip(0)), np.append(end, self.end[whole])
        return np.append(cut[span], whole), start, end

    @cached_property
    def holders(self) -> list[tuple[str, ...]]:
        """For each operation, the names of the resources that it holds."""
        names = self.instance.resource_names
        return [tuple(names[r] for r in own if r >= 0) for own in self.held.tolist()]

    @cached_property
    def links(self) -> Ints:
        """(2, links) the operation with which a job ends, over one that waits for that job."""
        tables = self.instance.tables
        last = np.lexsort((self.end, tables.job))[tables.first_operation[1:] - 1]
        return np.stack([last[tables.links[0]], tables.links[1]])

    @cached_property
    def changeovers(self) -> ChangeoverSpans:
        work, start, end, family = np.zeros((4, len(self.start)), np.int64)
        features = self.instance.features
        if features.changeover is not None and (found := changeovers(self.instance, self.schedule)):
            machine, operation, old, new, begin, finish = np.array(found).T
            work[operation] = features.changeover_ticks(machine, old, new)
            start[operation], end[operation], family[operation] = begin, finish, old
        return ChangeoverSpans(work, start, end, family)

    @cached_property
    def orders(self) -> list[Order]:
        return orders(self.instance, self.schedule)

    @cached_property
    def late(self) -> Flags:
        """(jobs,) whether each ends after its due date."""
        return np.array([order.tardiness > 0 for order in self.orders])

    @cached_property
    def jobs_by_due(self) -> Ints:
        """(jobs,) from the first due to the last, and then those without a date."""
        return np.argsort(self.instance.tables.due_ticks, kind="stable")

    def lanes(self) -> Ints:
        """(operations,) numbers from 0 that differ where operations of one job overlap."""
        if self.instance.tables.graph is None:
            return np.zeros_like(self.start)
        return lanes_within(self.instance.tables.job, self.start, self.end)

    @cached_property
    def workplaces(self) -> Workplaces:
        return Workplaces.of(self.instance)

    @property
    def workplace(self) -> Ints:
        """(operations,) each one's machine or supplier, as an index into `workplaces`."""
        return self.workplaces.of_machine[self.machine]

    def supplier_lanes(self) -> tuple[Ints, Ints]:
        """Return each operation's lane at its workplace, and each workplace's number of lanes."""
        place, lane = self.workplace, np.zeros_like(self.start)
        outside = self.workplaces.is_supplier[place]
        lane[outside] = lanes_within(place[outside], self.start[outside], self.end[outside])
        n_lanes = np.ones_like(self.workplaces.machine)
        np.maximum.at(n_lanes, place, lane + 1)
        return lane, n_lanes

    def utilisation(self) -> NDArray[np.float64]:
        """(machines,) the share of each one's working hours, up to the makespan, in processing."""
        count, calendars = self.instance.n_machines, self.instance.features.calendars
        hours = np.full(count, self.end.max())
        if calendars is not None:
            hours = calendars.worked(np.arange(count), hours)
        return np.bincount(self.machine, self.work_since_start, count) / np.maximum(hours, 1)

    def changes(self, previous: EarlierPlan) -> Ints:
        """(operations,) each one's Change."""
        return previous.changes(Allocation(self.machine, self.start, self.held))

    def rearranged(self, previous: EarlierPlan) -> int:
        """Return how many operations have another machine, turn or resource than they had."""
        return int((self.changes(previous) > Change.TIME).sum())

    def moments(self, ticks: Ints) -> list[datetime] | list[Number]:
        """Return times as dates, or else in the user's units."""
        if self.clock is None:
            return self.instance.all_to_units(ticks)
        return [self.clock.to_datetime(time) for time in ticks.tolist()]

    def verdict(self, job: int) -> str:
        """Return "late by 3 h", "on time", or when a job without a due date ends."""
        shop, order = self.instance, self.orders[job]
        if order.due is not None:
            return (
                f"late by {length_of_time(shop, order.tardiness)}" if order.tardiness else "on time"
            )
        if self.clock is None:
            return f"ends at {number(shop.to_units(order.completion))}"
        return f"ends {date_in_words(self.clock.to_datetime(order.completion))}"

    def describe_lateness(self) -> str:
        """Return "2 of 3 orders late", or nothing if none has a due date."""
        if all(order.due is None for order in self.orders):
            return ""
        if not self.late.any():
            return "no order late"
        return f"{self.late.sum():,} of {counted(len(self.orders), 'order')} late"


def lanes_within(row: Ints, start: Ints, end: Ints) -> Ints:
    """Return for some spans the least numbers from 0 that differ where those of a row overlap."""
    lane, order = np.zeros_like(start), np.argsort(start, kind="stable")
    free: dict[int, list[int]] = {}
    for span, own, begin, finish in np.stack(
        [order, row[order], start[order], end[order]], 1
    ).tolist():
        ends = free.setdefault(own, [])
        place = next((k for k, until in enumerate(ends) if until <= begin), len(ends))
        ends[place : place + 1] = [finish]
        lane[span] = place
    return lane


def check_view(instance: Instance, by: View) -> None:
    """Raise InputError unless a shop can be drawn with such rows."""
    if by not in get_args(View):
        raise unknown_name("view", str(by), get_args(View))
    if by == "resource" and not instance.resource_names:
        raise InputError("this shop has no workers or tools, so it has no view by resource")


def describe_shop(instance: Instance) -> str:
    """Return "3 jobs, 3 machines, 6 operations"."""
    sizes = instance.n_jobs, instance.n_machines, instance.n_operations
    return ", ".join(map(counted, sizes, ("job", "machine", "operation")))


def describe_schedule(result: Result, schedule: Schedule) -> str:
    """Return "makespan 5, delay 1"."""
    scores = zip(result.objectives, schedule.objectives, strict=True)
    return ", ".join(
        f"{name} {objective_value(result.instance, name, value)}" for name, value in scores
    )


def front_index(result: Result, which: int | str = "balanced") -> int:
    """Return the place on the front of the schedule that `Result.pick` gives."""
    return result.front.index(result.pick(which))


def best_by_run(result: Result) -> NDArray[np.float64]:
    """(runs, objectives) the least value of each objective on each run's front."""
    fronts = ([schedule.objectives for schedule in run.front] for run in result.runs)
    return np.array([np.array(front, float).min(axis=0) for front in fronts])
