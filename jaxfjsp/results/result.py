"""What a search returns: its merged front, picking from it, and checking it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from jaxfjsp.errors import InputError, ScheduleError, unknown_name
from jaxfjsp.results import result_file
from jaxfjsp.results.record import Record
from jaxfjsp.shop.flaws import figure, label, quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, verify
from jaxfjsp.storage import PathLike


@dataclass(frozen=True)
class Result(Record):
    """The runs of one algorithm, with one set of settings, on one instance."""

    @cached_property
    def front(self) -> tuple[Schedule, ...]:
        """The non-dominated schedules of all runs together, sorted by objectives."""
        return non_dominated(schedule for run in self.runs for schedule in run.front)

    def pick(self, which: int | str = "balanced") -> Schedule:
        """Return one schedule of the front: by index, the best in a named objective, or balanced.

        With each objective scaled to its range on the front, the balanced schedule is the one
        nearest to the best of all objectives. It also settles ties for a named objective.
        """
        front = self.front
        if not front:
            raise InputError("no schedule to pick: the search ended before this result's first run")
        if isinstance(which, int | np.integer):
            if not 0 <= which < len(front):
                raise InputError(f"no schedule {which}: the front has 0 to {len(front) - 1}")
            return front[which]
        points = np.array([schedule.objectives for schedule in front], float)
        spread = np.ptp(points, axis=0)
        excess = (points - points.min(axis=0)) / np.where(spread > 0, spread, 1)
        distance = np.square(excess).sum(axis=1)
        if which == "balanced":
            return front[distance.argmin()]
        if which not in self.objectives:
            raise unknown_name("objective", which, [*self.objectives, "balanced"])
        return front[np.lexsort((distance, points[:, self.objectives.index(which)]))[0]]

    def check(self) -> None:
        """Raise ScheduleError unless every front is feasible, truly scored and non-dominated.

        The values of custom objectives are taken on trust: a result does not hold their code.
        """
        for number, run in enumerate(self.runs):
            try:
                _check_front(self.instance, run.front, self.objectives)
            except ScheduleError as error:
                raise ScheduleError(f"runs[{number}] (seed {run.seed}), {error}") from None
        for number, schedule in enumerate(self.alternatives):
            try:
                verify(self.instance, schedule, self.objectives)
            except ScheduleError as error:
                raise ScheduleError(f"alternatives[{number}]: {error}") from None

    def __repr__(self) -> str:
        shop = f" on {quoted(self.instance.name)}" if self.instance.name else ""
        runs = f"{len(self.runs):,} run{'s' * (len(self.runs) != 1)}"
        facts = [f"{runs}{', interrupted' * self.interrupted}, a front of {len(self.front):,}"]
        columns = zip(*(schedule.objectives for schedule in self.front), strict=True)
        for name, values in zip(self.objectives, columns, strict=False):  # a front may be empty
            ends = dict.fromkeys(map(figure, (min(values), max(values))))
            facts.append(f"{label(name)} {' to '.join(ends)}")
        if drops := sum(run.archive_drops for run in self.runs):
            facts.append(f"full archives dropped {drops:,}")
        return f"<Result of {label(self.algorithm)}{shop}: {'; '.join(facts)}>"

    def save(self, path: PathLike) -> None:
        """Write a result file, which also holds the instance and the settings."""
        result_file.save(self, path)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read a result file. Call `check` to verify its schedules."""
        return Result(**vars(result_file.load(path)))


def numbered_plans(result: Result) -> tuple[Schedule, ...]:
    """Return the schedules by the numbers that a page, a plan's summary and --pick give them."""
    return *result.front, *result.alternatives


def proposing(result: Result, plan: Schedule) -> Result:
    """Return a result that has one of its plans as planned, and so on the front.

    Plans that would dominate it become alternatives, as do those that are dominated.
    """
    found = [each for run in result.runs for each in run.front]
    plans: list[Schedule] = []
    for each in (*found, *result.alternatives):
        plans += [each] * (each not in plans)
    rivals = (each for each in plans if np.greater(each.objectives, plan.objectives).any())
    front = non_dominated([plan, *rivals])
    runs = tuple(
        replace(run, front=tuple(own) or (plan,))
        for run in result.runs
        for own in [(each for each in front if each in run.front or each not in found)]
    )
    others = sorted((each for each in plans if each not in front), key=lambda s: s.objectives)
    return replace(result, runs=runs, planned=front.index(plan), alternatives=tuple(others))


def non_dominated(schedules: Iterable[Schedule]) -> tuple[Schedule, ...]:
    """Return the first schedule for each non-dominated point, sorted by objectives."""
    given = list(schedules)
    points = np.array([schedule.objectives for schedule in given])
    return tuple(given[row] for row in non_dominated_rows(points))


def non_dominated_rows(points: np.ndarray) -> list[int]:
    """Like `non_dominated`, as indices into (points, objectives) values."""
    kept: list[int] = []
    for row in sorted(range(len(points)), key=points.tolist().__getitem__):
        if not (points[kept] <= points[row]).all(axis=1).any():
            kept.append(row)
    return kept


def _check_front(
    instance: Instance, front: tuple[Schedule, ...], objectives: tuple[str, ...]
) -> None:
    for index, schedule in enumerate(front):
        try:
            verify(instance, schedule, objectives)
        except ScheduleError as error:
            raise ScheduleError(f"front[{index}]: {error}") from None
    points = np.array([schedule.objectives for schedule in front])
    for index, point in enumerate(points):
        for rival in np.flatnonzero((points <= point).all(axis=1)):
            if rival != index:
                raise ScheduleError(
                    f"front[{index}]: {list(front[index].objectives)} is no better than "
                    f"{list(front[rival].objectives)} of front[{rival}] in any objective"
                )
