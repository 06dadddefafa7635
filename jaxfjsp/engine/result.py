"""What a search returns. Nothing here needs JAX."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from jaxfjsp.errors import InputError, ScheduleError, unknown_name
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule, verify
from jaxfjsp.storage import PathLike

Stop = Literal["evaluations", "time", "optimal", "interrupted"]


@dataclass(frozen=True)
class History:
    """A run's convergence: a row for its first and last generation, and for each improvement."""

    evaluations: tuple[int, ...]  # used so far, ascending
    best: tuple[tuple[Number, ...], ...]  # the least value found of each objective


@dataclass(frozen=True)
class Run:
    """One seed's search. Its seed and its evaluations, as a budget, repeat it exactly."""

    seed: int
    evaluations: int
    front: tuple[Schedule, ...]  # non-dominated, sorted by objectives
    history: History
    stopped_by: Stop  # "optimal": it, or a run beside it, met the makespan's lower bound
    archive_drops: int  # non-dominated solutions lost because an archive was full
    seconds: float = field(compare=False)  # its share of a core's or a device's time


@dataclass(frozen=True)
class Timing:
    """Wall time, for all runs together."""

    compile_seconds: float
    search_seconds: float


@dataclass(frozen=True)
class Result:
    """The runs of one algorithm, with one set of settings, on one instance."""

    instance: Instance
    algorithm: str
    objectives: tuple[str, ...]
    runs: tuple[Run, ...]
    settings: dict[str, Any]  # every setting of the algorithm, as `solve` accepts them
    budget: dict[str, Any]  # evaluations and time_limit, each None if not set; warm_start, a bool
    timing: Timing
    environment: dict[str, Any]  # layout, device, workers, and versions by library name
    interrupted: bool = False  # Ctrl-C ended the search, so runs may be short or missing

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

    def save(self, path: PathLike) -> None:
        """Write a result file, which also holds the instance and the settings."""
        from jaxfjsp.engine import result_file

        result_file.save(self, path)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read a result file. Call `check` to verify its schedules."""
        from jaxfjsp.engine import result_file

        return result_file.load(path)


def non_dominated(schedules: Iterable[Schedule]) -> tuple[Schedule, ...]:
    """Return the first schedule for each non-dominated point, sorted by objectives."""
    ranked = sorted(schedules, key=lambda schedule: schedule.objectives)
    points = np.array([schedule.objectives for schedule in ranked])
    kept: list[int] = []
    for index, point in enumerate(points):
        if not (points[kept] <= point).all(axis=1).any():
            kept.append(index)
    return tuple(ranked[index] for index in kept)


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
