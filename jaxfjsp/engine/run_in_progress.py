"""One run as the host sees it, from its seed to its checked front."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from jaxfjsp.engine.blocks import Page
from jaxfjsp.engine.inputs.custom import OwnObjective, WrongValue
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.inputs.ranges import refuse_endless, too_large
from jaxfjsp.engine.inputs.timetables import timetable_from
from jaxfjsp.engine.inputs.user_code import BUILT_IN, Code
from jaxfjsp.engine.request import Request
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.objectives import SATURATED
from jaxfjsp.kernels.pareto.points import LARGEST_REAL
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.results.record import FrontAtTime, History, Run, Stop
from jaxfjsp.results.result import non_dominated
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import OBJECTIVES, Schedule, measure, verify


@dataclass(frozen=True, eq=False)
class SearchTask:
    """One instance under one request: the runs of one result."""

    instance: Instance
    request: Request
    problem: Problem
    known: tuple[Schedule, ...] = ()  # a warm start
    code: Code = BUILT_IN  # the user's, as the search found it at its start
    may_adopt: bool = False  # compile for a warm start even without one, as a later search has it
    # Told the seconds so far and a run's least value of each objective, it may end that run.
    has_enough: Callable[[float, list[int]], bool] | None = None

    def params(self, first: int, count: int) -> dict[str, np.ndarray]:
        """Return each coefficient's values for `count` steps from step `first`."""
        return {name: c.values(first, count) for name, c in self.request.coefficients.items()}

    @cached_property
    def own_objectives(self) -> dict[int, OwnObjective]:
        """The objectives that are not built in, by their places in a point."""
        with self.code.tracing():
            return {
                column: OwnObjective(each, self.instance, self.problem)
                for column, each in enumerate(self.request.objectives)
                if callable(each)
            }

    def custom_values(self, schedule: Schedule) -> dict[str, Number]:
        """Return the value of each of the user's own objectives."""
        with self.code.tracing():
            return {own.name: own.value(times) for own, _, times in self._claims(schedule)}

    def misscored(self, schedule: Schedule) -> Iterator[tuple[str, Number, Number]]:
        """Yield each of the user's objectives whose value is not as claimed: name, claim, value."""
        with self.code.tracing():
            wrong = [
                (own.name, claimed, own.value(times))
                for own, claimed, times in self._claims(schedule)
                if claimed < LARGEST_REAL and not own.gives(claimed, times)
            ]
        return iter(wrong)

    def rechecked(self, schedules: Iterable[Schedule]) -> tuple[list[Schedule], list[WrongValue]]:
        """Put the true value in the place of each that overflowed, and say all that was wrong."""
        mended, wrong = [], list[WrongValue]()
        for schedule in schedules:
            with self.code.tracing():
                checks = [own.recheck(*claim) for own, *claim in self._claims(schedule)]
            values = dict(zip(self.request.objective_names, schedule.objectives, strict=True))
            values |= {x.name: x.value for x in checks if x and x.cause == "overflow"}
            mended.append(replace(schedule, objectives=tuple(values.values())))
            wrong += filter(None, checks)
        return mended, wrong

    def require_sound(self, schedules: Iterable[Schedule]) -> list[WrongValue]:
        """Raise InputError for a value that is surely wrong, and return those that are random."""
        wrong = self.rechecked(schedules)[1]
        for each in (each for each in wrong if each.cause != "unrepeatable"):
            raise InputError(str(each))
        return wrong

    def in_units(self, point: Any) -> tuple[Number, ...]:
        """Return objective values in the user's units. A custom objective stays as it is."""
        own, names = self.own_objectives, self.request.objective_names
        return tuple(
            own[column].number(value) if column in own else self._in_units(name, value)
            for column, (name, value) in enumerate(zip(names, point, strict=True))
        )

    def _in_units(self, name: str, ticks: Any) -> Number:
        return self.instance.objective_units(name, ticks) if name in OBJECTIVES else int(ticks)

    def _claims(self, schedule: Schedule) -> list[tuple[OwnObjective, Any, Any]]:
        """Return each of the user's objectives, its claimed value, and the timetable."""
        if not (own := self.own_objectives):
            return []
        times, claims = timetable_from(self.instance, self.problem, schedule), schedule.objectives
        return [(each, dict(enumerate(claims)).get(column), times) for column, each in own.items()]


@dataclass(eq=False)
class RunInProgress:
    """One seed of one search task."""

    task: SearchTask
    seed: int
    steps: int = 0
    seconds: float = 0.0
    improvements: list[list[Any]] = field(default_factory=list)  # rows of step, then best ticks
    fronts: list[FrontAtTime] = field(default_factory=list)  # only if they are asked for
    outcome: Run | None = None  # once it has ended
    wrong_values: list[WrongValue] = field(default_factory=list)  # on the front that it ended with
    # The rest is what a checkpoint may know of its past.
    shorter: Run | None = None  # how it ended under a smaller budget
    repeats: Run | None = None  # a run that left no state, so that this one began anew
    adopts: Position | None = None  # (members, operations) a front to rebuild its state from
    earlier_drops: int = 0  # those of the archive before it was rebuilt

    def record(self, best: np.ndarray, seconds: float) -> None:
        """Take note of a block, given the best values before its first step and after each."""
        news = not self.improvements or self.improvements[-1][1:] != best[0].tolist()
        changed = np.concatenate([[news], (best[1:] != best[:-1]).any(axis=1)])
        steps = (self.steps + np.flatnonzero(changed)).tolist()
        self.improvements += ([n, *x] for n, x in zip(steps, best[changed].tolist(), strict=True))
        self.steps += len(best) - 1
        self.seconds += seconds

    def record_front(self, points: np.ndarray) -> None:
        """Take note of the front after the last block, unless it is as it was."""
        front = tuple(sorted(map(self.task.in_units, points.tolist())))
        if not self.fronts or self.fronts[-1].points != front:
            evaluations = self.task.request.evaluations_in(self.steps)
            self.fronts.append(FrontAtTime(evaluations, round(self.seconds, 6), front))

    def finish(self, pages: list[Page], stopped_by: Stop) -> None:
        """Check the decoded front, and make the run."""
        task, evaluations_in = self.task, self.task.request.evaluations_in
        rows = self.improvements
        if rows[-1][0] < self.steps:
            rows = [*rows, [self.steps, *rows[-1][1:]]]
        history = History(
            tuple(evaluations_in(row[0]) for row in rows),
            tuple(task.in_units(row[1:]) for row in rows),
            tuple(self.fronts),
        )
        found, self.wrong_values = task.rechecked(schedules_of(task, pages))
        kept = self.repeats.front if self.repeats else ()
        known = (each for each in task.known if max(each.objectives) < LARGEST_REAL)
        front = non_dominated([*found, *known, *kept])
        drops = self.earlier_drops + int(pages[0].drops)
        evaluations = evaluations_in(self.steps)
        self.outcome = Run(self.seed, evaluations, front, history, stopped_by, drops, self.seconds)


def schedules_of(task: SearchTask, pages: list[Page]) -> list[Schedule]:
    """Return the members of a front's pages, checked."""
    instance, names = task.instance, task.request.objective_names
    rows = [
        row
        for page in pages
        for row in zip(page.points, page.machine, page.start, page.positions.choice, strict=True)
    ]
    schedules, first_option = [], usable_tables(instance).first_option[:-1]
    for point, *columns in rows[: pages[0].size]:
        machine, ticks, choice = (
            np.array(each[: instance.n_operations], np.int64) for each in columns
        )
        if machine[0] < 0:
            raise InputError(
                f"algorithm {algorithm_name(task.request.algorithm)}: a position on its front is "
                "not valid; call its methods directly, and check_positions will say why"
            )
        option, modes = first_option + choice, instance.modes
        if (modes or instance.features).calendars is not None:
            refuse_endless(instance, option, ticks)
        for number in np.flatnonzero((point >= SATURATED) & (point < LARGEST_REAL)).tolist():
            if point.dtype.kind != "f" or names[number] in OBJECTIVES:
                raise too_large(instance, names[number])
        start = ticks / instance.ticks_per_unit if instance.ticks_per_unit > 1 else ticks
        held = None if modes is None else modes.held[option]
        schedule = Schedule(task.in_units(point), machine, start, held)
        if point.dtype.kind == "f":
            schedule = _with_exact_values(task, schedule, point)
        verify(instance, schedule, names)
        schedules.append(schedule)
    return schedules


def _with_exact_values(task: SearchTask, schedule: Schedule, point: Any) -> Schedule:
    """Beside a real objective the others are floats too, which are exact only up to 2**24."""
    exact = measure(task.instance, schedule)
    claims = zip(task.request.objective_names, schedule.objectives, point, strict=True)
    values = (exact.get(name, x) if ticks >= 2**24 else x for name, x, ticks in claims)
    return replace(schedule, objectives=tuple(values))
