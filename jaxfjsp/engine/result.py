"""What a search returns. Nothing here needs JAX."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule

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

    @cached_property
    def front(self) -> tuple[Schedule, ...]:
        """The non-dominated schedules of all runs together, sorted by objectives."""
        return non_dominated(schedule for run in self.runs for schedule in run.front)


def non_dominated(schedules: Iterable[Schedule]) -> tuple[Schedule, ...]:
    """Return the first schedule for each non-dominated point, sorted by objectives."""
    ranked = sorted(schedules, key=lambda schedule: schedule.objectives)
    points = np.array([schedule.objectives for schedule in ranked])
    kept: list[int] = []
    for index, point in enumerate(points):
        if not (points[kept] <= point).all(axis=1).any():
            kept.append(index)
    return tuple(ranked[index] for index in kept)
