"""One run as the host sees it, from its seed to its checked front."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from jaxfjsp.engine.blocks import Page
from jaxfjsp.engine.inputs.custom import custom_values
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.inputs.ranges import refuse_endless, too_large
from jaxfjsp.engine.inputs.user_code import BUILT_IN, Code
from jaxfjsp.engine.request import Request
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.objectives import SATURATED
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.results.record import History, Run, Stop
from jaxfjsp.results.result import non_dominated
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import OBJECTIVES, Schedule, verify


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

    def custom_values(self, schedule: Schedule) -> dict[str, int]:
        """Return the value of each of the user's own objectives, worked out in 64 bits."""
        with self.code.tracing():
            return custom_values(self.instance, self.problem, schedule)

    def misscored(self, schedule: Schedule) -> Iterator[tuple[str, Number, int]]:
        """Yield each of the user's objectives whose value is not as claimed: name, claim, value."""
        claimed = dict(zip(self.request.objective_names, schedule.objectives, strict=True))
        for name, value in self.custom_values(schedule).items():
            # Floats inside the objective may round differently in 64 bits.
            if abs(value - claimed[name]) > 1 + abs(value) * 1e-4:
                yield name, claimed[name], value

    def in_units(self, point: Any) -> tuple[Number, ...]:
        """Return objective values in the user's units. A custom objective stays as it is."""
        return tuple(
            self.instance.objective_units(objective, value)
            if isinstance(objective, str) and objective in OBJECTIVES
            else int(value)
            for objective, value in zip(self.request.objectives, point, strict=True)
        )


@dataclass(eq=False)
class RunInProgress:
    """One seed of one search task."""

    task: SearchTask
    seed: int
    steps: int = 0
    seconds: float = 0.0
    improvements: list[list[int]] = field(default_factory=list)  # rows of step, then best ticks
    outcome: Run | None = None  # once it has ended
    # The rest is what a checkpoint may know of its past.
    shorter: Run | None = None  # how it ended under a smaller budget
    repeats: Run | None = None  # a run that left no state, so that this one began anew
    adopts: Position | None = None  # (members, operations) a front to rebuild its state from
    earlier_drops: int = 0  # those of the archive before it was rebuilt

    def record(self, best: np.ndarray, seconds: float) -> None:
        """Take note of a block, given the best values before its first step and after each."""
        news = not self.improvements or self.improvements[-1][1:] != best[0].tolist()
        changed = np.concatenate([[news], (best[1:] != best[:-1]).any(axis=1)])
        rows = np.column_stack([self.steps + np.arange(len(best)), best])
        self.improvements += rows[changed].tolist()
        self.steps += len(best) - 1
        self.seconds += seconds

    def finish(self, pages: list[Page], stopped_by: Stop) -> None:
        """Check the decoded front, and make the run."""
        task, evaluations_in = self.task, self.task.request.evaluations_in
        rows = self.improvements
        if rows[-1][0] < self.steps:
            rows = [*rows, [self.steps, *rows[-1][1:]]]
        history = History(
            tuple(evaluations_in(row[0]) for row in rows),
            tuple(task.in_units(row[1:]) for row in rows),
        )
        kept = self.repeats.front if self.repeats else ()
        front = non_dominated([*schedules_of(task, pages), *task.known, *kept])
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
        for name in np.array(names)[point >= SATURATED]:
            raise too_large(instance, name)
        start = ticks / instance.ticks_per_unit if instance.ticks_per_unit > 1 else ticks
        held = None if modes is None else modes.held[option]
        schedule = Schedule(task.in_units(point), machine, start, held)
        verify(instance, schedule, names)
        _verify_custom(task, schedule)
        schedules.append(schedule)
    return schedules


def _verify_custom(task: SearchTask, schedule: Schedule) -> None:
    """Catch a user's objective that wrapped around, by working it out again in 64 bits."""
    for name, claimed, value in task.misscored(schedule):
        raise InputError(
            f"objective {name} gave {claimed:,} in the search's 32-bit integers, "
            f"but is {value:,}: scale it down, and keep its data as it is during a search"
        )
