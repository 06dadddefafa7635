"""Searching for an order's earliest end: without harm to any other, or if it goes first."""

from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches

import numpy as np

from jaxfjsp.engine.interruption import before_search, report_interruption
from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.errors import InputError, OnInterrupt
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.planning.again.previous import PreviousPlan, in_sequence, push, pushed
from jaxfjsp.planning.again.situation import Situation, fixing
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.answers.offer import Quote, quote_of
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.planning.goals import allocation_of
from jaxfjsp.planning.matching import respelt
from jaxfjsp.planning.moments import Moment
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.planning.outcome import Plan, result_of_one
from jaxfjsp.planning.planner import situation_for
from jaxfjsp.process import no_ctrl_c_lost, sigterm_as_ctrl_c, without_garbage_collection
from jaxfjsp.results.result import Result
from jaxfjsp.shop.description import changed, decimals_of
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.paths import shop_paths
from jaxfjsp.shop.rules import Placement
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints
from jaxfjsp.storage import PathLike

QUOTE_SECONDS = 20.0

# The shares of the time: for the other orders if they have no plan yet, for the order alone, for
# the others behind it, and for each trial of an end that harms none.
_FOR_OTHERS, _ALONE, _BEHIND, _TRIAL = 0.2, 0.03, 0.2, 0.1
_LEAST_SECONDS = 0.02


def quote(
    shop: Instance,
    order: str,
    *,
    previous: Plan | Result | PathLike | None = None,
    now: Moment | str | None = None,
    freeze: timedelta | Number | str | None = None,
    time_limit: float | None = None,
    date_order: str | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
) -> Quote:
    """Return the earliest end of one of a shop's orders, without harm to others and with it.

    Another order is promised for its due date, or for its end in `previous` if that is later.
    Without `previous`, the other orders are planned first. The arguments are those of `plan`, and
    `time_limit` is 20 seconds by default.
    """
    known = situation_for(shop, previous, now, freeze, date_order)
    return quote_for(known, order, time_limit, progress, on_interrupt)


def quote_for(
    known: Situation,
    order: str,
    time_limit: float | None,
    progress: Progress | bool | None,
    on_interrupt: OnInterrupt = "warn",
) -> Quote:
    """Quote in what `situation` returned."""
    names = known.shop.job_names
    if (name := Spellings(names, respelt).find(str(order))) is None:
        hints = [
            f"; did you mean {quoted(each)}?" for each in get_close_matches(str(order), names, 1)
        ]
        hint = hints[0] if hints else "; enter it among the orders first"
        raise InputError(f"--quote: the shop has no order {quoted(order)}{hint}")
    before_search(on_interrupt)
    seconds = QUOTE_SECONDS if time_limit is None else time_limit
    if (
        isinstance(seconds, bool)
        or not isinstance(seconds, int | float)
        or not 0 < seconds < np.inf
    ):
        raise InputError(f"time limit: needs a number of seconds above 0, not {seconds!r}")
    with sigterm_as_ctrl_c(), no_ctrl_c_lost(), reporter(progress, "Searching") as report:
        quoter = _Quoter(known, names.index(name), seconds, report)
        made = quoter.quote()
        report(1.0)
    if quoter.interrupted:
        report_interruption([made], "early, so a better quote may exist", on_interrupt)
    return made


class _Quoter:
    """Works with plans of the rest. Each search is of the same shop with other due dates."""

    def __init__(self, known: Situation, job: int, seconds: float, progress: Progress) -> None:
        self._known, self._job, self._seconds, self._progress = known, job, seconds, progress
        self._spent, self.interrupted = 0.0, False
        rest = known.rest
        self._schedule = MutableSchedule(rest)
        self._is_other = np.arange(known.shop.n_jobs) != job
        wanted = self._schedule.with_ancestors(range(*rest.tables.first_operation[job : job + 2]))
        # The order's operations and those that they wait for, each after its predecessors.
        self._own = [k for k in rest.tables.topological_order.tolist() if k in wanted]

    def quote(self) -> Quote:
        base, job = self._base(), self._job
        self._promised = np.maximum(self._ends(base), self._planned_ends())
        due = self._known.shop.tables.due_ticks
        self._promised = np.where(
            due == NO_DUE_DATE, self._promised, np.maximum(self._promised, due)
        )
        first = self._first(base)
        safe = self._safe(base, first)
        if self._ends(safe)[job] <= self._ends(first)[job]:
            first = safe
        safe, first = self._calmed(safe), self._calmed(first)
        plans, end = (self._as_plan(safe), self._as_plan(first)), int(self._ends(safe)[job])
        return quote_of(self._known.shop, job, plans, end, self._ends(first), self._promised)

    def _base(self) -> Allocation:
        """Return the plan in force as it can be kept today, with a new order in its gaps."""
        rest, previous = self._known.rest, self._known.previous_of_rest
        if previous is not None:
            due = rest.tables.due_ticks[: len(self._is_other)]
            last = self._with_dates(np.where(self._is_other, due, NO_DUE_DATE))
            return pushed(MutableSchedule(last), previous)
        due = np.where(self._is_other, self._known.shop.tables.due_ticks, NO_DUE_DATE)
        others = self._with_dates(due, weighed=True)
        plans = [dispatched(others)]
        if (due != NO_DUE_DATE).any():
            plans += self._search(others, plans, _FOR_OTHERS)
        return min(plans, key=lambda plan: (self._lateness(plan, due), self._ends(plan).max()))

    def _planned_ends(self) -> Ints:
        """Return when each order ends in the plan in force, as far as that says."""
        shop, previous = self._known.shop, self._known.previous
        ends = np.zeros(shop.n_jobs, np.int64)
        for operation, end in previous.ends.items() if previous else ():
            ends[shop.tables.job[operation]] = max(ends[shop.tables.job[operation]], end)
        return ends

    def _first(self, base: Allocation) -> Allocation:
        """Return a plan with the order as early as it can be, and the others least past promise."""
        schedule, job, rest = self._schedule, self._job, self._known.rest
        ways = [self._alone({})]
        least = shop_paths(rest).end[slice(*rest.tables.first_operation[job : job + 2])].max()
        if self._own_end() > least:
            only = self._with_dates(np.where(self._is_other, NO_DUE_DATE, least))
            for plan in self._search(only, [self._behind(base)], _ALONE):
                ways.append(self._alone(schedule.spans_of(plan)))
        self._alone(min(ways, key=lambda way: way[0])[1])
        ahead = fixing(schedule)
        plans = [self._behind(base)]
        if self._harm(plans[0]):
            shop = self._with_dates(self._promised, ahead, weighed=True)
            plans += self._search(shop, plans, _BEHIND)
        return min(plans, key=lambda plan: (self._harm(plan), self._changes(plan)))

    def _alone(
        self, like: dict[int, tuple[int, int, int]]
    ) -> tuple[int, dict[int, tuple[int, int, int]]]:
        """Put only the order in, in some spans' modes and turn or else greedily. Return its end."""
        schedule = self._schedule
        schedule.reset()
        for k in sorted(self._own, key=lambda k: like[k][1:]) if like else self._own:
            if k not in schedule.spans:
                schedule.insert(k, dict.fromkeys([like[k][0]] if like else schedule.modes(k), 0))
        return self._own_end(), dict(schedule.spans)

    def _own_end(self) -> int:
        first, stop = self._known.rest.tables.first_operation[self._job : self._job + 2]
        return max(self._schedule.spans[k][2] for k in range(first, stop))

    def _behind(self, base: Allocation) -> Allocation:
        """Push a plan's other work into the gaps that the schedule's leaves."""
        schedule, old = self._schedule, PreviousPlan.like(base)
        push(schedule, old, in_sequence(schedule.shop, old))
        return schedule.allocation()

    def _safe(self, base: Allocation, first: Allocation) -> Allocation:
        """Halve the range between an end that harms nobody, and one that was not found to."""
        job = self._job
        if not self._harm(first):
            return first
        best, least = base, int(self._ends(first)[job])
        while (end := int(self._ends(best)[job])) > least and self._has_time():
            target = (least + end) // 2
            shop = self._with_dates(np.where(self._is_other, self._promised, target))
            found = self._search(shop, [best, first], _TRIAL)
            best = min(
                [best, *(plan for plan in found if not self._harm(plan))],
                key=lambda plan: (self._ends(plan)[job], self._changes(plan)),
            )
            if self._ends(best)[job] > target:
                least = self._next_end(target)
        return best

    def _next_end(self, time: int) -> int:
        """Return the first later time at which its machines' hours let the order end."""
        rest = self._known.rest
        tables, hours = rest.tables, rest.features.calendars
        own = tables.job[tables.option_operation] == self._job
        if hours is None or not tables.option_ticks[own].all():
            return time + 1
        machine = tables.option_machine[own]
        return int(hours.next_working(machine, np.full_like(machine, time)).min()) + 1

    def _calmed(self, plan: Allocation) -> Allocation:
        """Take back the moves that neither the order's end nor any promise needs."""
        previous = self._known.previous_of_rest
        if previous is None:
            return plan
        ends = self._ends(plan)
        due = self._known.shop.tables.due_ticks
        limits = np.where(
            due == NO_DUE_DATE, np.maximum(ends, self._promised), np.maximum(ends, due)
        )
        schedule = MutableSchedule(self._with_dates(np.where(self._is_other, limits, ends)))
        return Undoer(schedule, previous, pushed(schedule, previous))(plan)

    def _with_dates(
        self, due: Ints, shop: Instance | None = None, *, weighed: bool = False
    ) -> Instance:
        """Return the rest with other due dates. Unless `weighed`, all orders count alike."""
        shop = shop or self._known.rest
        dates = [None if each == NO_DUE_DATE else shop.to_units(each) for each in due.tolist()]
        dates += [None] * (shop.n_jobs - len(dates))
        floor, tables = self._known.shop.floor, self._known.shop.tables
        if floor is not None:  # in the rest, recorded work ends now
            for job in np.flatnonzero(
                np.logical_and.reduceat(floor.recorded, tables.first_operation[:-1])
            ):
                dates[job] = None
        weight = [each or 1 for each in shop.weight] if weighed else None
        return changed(shop, due=dates, weight=weight, decimals=decimals_of(shop))

    def _has_time(self) -> bool:
        return not self.interrupted and self._seconds - self._spent > _LEAST_SECONDS

    def _search(self, shop: Instance, starts: list[Allocation], share: float) -> list[Allocation]:
        """Return the front of a search that ends as soon as no order is late."""
        if not self._has_time():
            return []
        seconds = max(min(share * self._seconds, self._seconds - self._spent), _LEAST_SECONDS)
        try:
            with without_garbage_collection():
                from jaxfjsp.planning import searching
            known = replace(self._known, rest=shop)
            task = searching.planning_task(known, starts, seconds)
            task = replace(task, has_enough=lambda _, best: best[0] == 0)
            result = searching.searched(
                task,
                known,
                lambda done: self._progress(min((self._spent + done * seconds) / self._seconds, 1)),
            )
        except KeyboardInterrupt:
            self.interrupted = True
            return []
        self._spent += max(result.timing.search_seconds, _LEAST_SECONDS)
        self.interrupted = result.interrupted
        return [allocation_of(shop, each) for each in result.front]

    def _ends(self, plan: Allocation) -> Ints:
        shop, (machine, start, held) = self._known.shop, self._known.whole(plan)
        end = Placement(shop, machine, start, np.ones(len(start), bool), resources=held).end
        return np.maximum.reduceat(end, shop.tables.first_operation[:-1])

    def _lateness(self, plan: Allocation, due: Ints) -> float:
        weight = [each or 1 for each in self._known.shop.weight]
        return float((self._ends(plan) - due).clip(0) @ np.array(weight, float))

    def _harm(self, plan: Allocation) -> float:
        return self._lateness(plan, np.where(self._is_other, self._promised, NO_DUE_DATE))

    def _changes(self, plan: Allocation) -> Number:
        return self._known.scored(plan).objectives[-1]

    def _as_plan(self, plan: Allocation) -> Plan:
        known = self._known
        result = result_of_one(
            known.shop, "quote", known.goals, known.scored(plan), interrupted=self.interrupted
        )
        return Plan(replace(result, previous=known.previous), known.previous)
