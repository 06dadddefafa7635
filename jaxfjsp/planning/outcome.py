"""A finished plan, and the files that it can become."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path

from jaxfjsp.errors import InputError
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.answers.briefing import briefing
from jaxfjsp.planning.answers.listings import (
    Bottleneck,
    Delivery,
    MovedOperation,
    Reassignment,
    TimeSpent,
    bottleneck_of,
    deliveries,
    moves,
    reassignments,
    why_late,
)
from jaxfjsp.planning.goals import REARRANGED, alternatives, without_rearranged
from jaxfjsp.planning.workbook import write_planner_workbook
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.timed_schedule import TimedSchedule, View, check_view
from jaxfjsp.results.record import History, Run, Timing
from jaxfjsp.results.result import Result, numbered_plans, proposing
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule
from jaxfjsp.storage import PathLike

SUFFIXES = (".xlsx", ".csv", ".html", ".png", ".svg", ".pdf", ".json")

# The `algorithm` of a plan whose search never began, and what that is in words.
DISPATCHING, RIGHT_SHIFT = "dispatching", "right-shift"
UNSEARCHED = {
    DISPATCHING: "a dispatching rule's plan (earliest due date first, then most work remaining)",
    RIGHT_SHIFT: "the previous plan pushed later, which a dispatching rule did not beat",
}


class Plan:
    """One checked schedule, as `plan` and `read_plan` return it. It prints as a summary."""

    def __init__(
        self,
        result: Result,
        previous: PreviousPlan | None = None,
        pushed: Schedule | None = None,
        still_improving: bool = False,
    ) -> None:
        self._ranked, self._place = result, result.planned or 0  # by `rearranged` too
        chosen = result.pick(self._place)
        self._timed = TimedSchedule.of(result.instance, chosen)
        if REARRANGED in result.objectives:
            result = proposing(without_rearranged(result), _as_published(chosen))
        self.result = result  # with the other schedules of the front
        self._index = result.planned or 0
        self.schedule = result.pick(self._index)
        self._previous, self._pushed = previous, pushed
        self._is_picked = False  # as another plan's calmer or bolder
        self.still_improving = still_improving  # when its search ran out of time

    @cached_property
    def orders(self) -> tuple[Delivery, ...]:
        """Every order: the latest first, and those on time by due date."""
        return deliveries(self._timed)

    @cached_property
    def moves(self) -> tuple[MovedOperation, ...]:
        """The operations that have another machine, start or resource than in the previous plan."""
        return () if self._previous is None else moves(self._timed, self._previous)

    @cached_property
    def reassignments(self) -> tuple[Reassignment, ...]:
        """Those of the moves that change a worker or tool."""
        if self._previous is None:
            return ()
        return tuple(reassignments(self._timed, self._previous).values())

    @cached_property
    def why_late(self) -> dict[str, tuple[TimeSpent, ...]]:
        """For each late order, where its time goes from now to its end; the largest part first."""
        return why_late(self._timed)

    @cached_property
    def bottleneck(self) -> Bottleneck | None:
        """What has the least of its hours to spare; None if no two orders share anything."""
        return bottleneck_of(self._timed)

    @property
    def calmer(self) -> "Plan | None":
        """After planning again, a plan that rearranges less, if the search has found one."""
        return self._other("calmer")

    @property
    def bolder(self) -> "Plan | None":
        """After planning again, the plan that is least late and then ends soonest, if another."""
        return self._other("bolder")

    @cached_property
    def _others(self) -> dict[str, int]:
        if self._previous is None:
            return {}
        return alternatives(self._ranked.objectives, self._ranked.front, self._place)

    def _other(self, name: str) -> "Plan | None":
        if name not in self._others:
            return None
        result = replace(self._ranked, planned=self._others[name])
        other = Plan(result, self._previous, self._pushed, self.still_improving)
        other._is_picked = True
        return other

    def save(self, path: PathLike, *, by: View = "machine") -> None:
        """Write .xlsx, .csv, .html, .png, .svg, .pdf or .json. A file is replaced only whole.

        `by` is "machine", "order" or "resource": the rows of a chart.
        """
        suffix = suffix_of(path)
        check_view(self.result.instance, by)
        if suffix == ".json":
            self.result.save(path)
        elif suffix == ".csv":
            write_plan(self._timed, path)
        elif suffix == ".xlsx":
            write_planner_workbook(self._timed, self._previous, path)
        elif suffix == ".html":
            from jaxfjsp.report.page import write_page

            write_page(self.result, path, self._index, by)
        else:
            from jaxfjsp.report.picture import write_picture

            write_picture(self.result, Path(path), "gantt", self._index, by)

    def __str__(self) -> str:
        others = {
            name: (numbered_plans(self.result).index(_as_published(other)), other)
            for name, place in self._others.items()
            for other in [self._ranked.front[place]]
        }
        lines = list(briefing(self._timed, self._previous, self._pushed, others, self._is_picked))
        if self.still_improving:
            seconds = f"{round(self.result.timing.search_seconds, 1):g} s"
            advice = "a longer --time-limit may give a better plan"
            lines += [
                "",
                f"The search was still improving when it stopped after {seconds}; {advice}",
            ]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Plan: {self._timed.describe_lateness() or 'no due dates'}>"


def _as_published(schedule: Schedule) -> Schedule:
    return replace(schedule, objectives=schedule.objectives[:-1])


def result_of_one(
    shop: Instance,
    algorithm: str,
    goals: tuple[str, ...],
    schedule: Schedule,
    *,
    interrupted: bool = False,
) -> Result:
    """Return a result that holds one schedule, which no search has found."""
    history = History((0,), (schedule.objectives,))
    run = Run(0, 0, (schedule,), history, "interrupted" if interrupted else "evaluations", 0, 0.0)
    budget = {"evaluations": 0, "time_limit": None, "warm_start": False}
    return Result(shop, algorithm, goals, (run,), {}, budget, Timing(0, 0), {}, interrupted, 0)


def suffix_of(path: PathLike) -> str:
    """Return the suffix of a plan's file; raise InputError if no plan can be written so."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise InputError(f"{path}: the name must end in {', '.join(SUFFIXES[:-1])} or .json")
    return suffix
