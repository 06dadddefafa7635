"""The plain data of a search, as its file holds it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from jaxfjsp.shop.floor.changes import EarlierPlan
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule

Stop = Literal["evaluations", "time", "optimal", "interrupted"]


@dataclass(frozen=True)
class FrontAtTime:
    """A run's front on the way."""

    evaluations: int  # used so far
    seconds: float  # so far, as `Run.seconds` counts them
    points: tuple[tuple[Number, ...], ...]  # sorted


@dataclass(frozen=True)
class History:
    """A run's convergence: a row for its first and last generation, and for each improvement."""

    evaluations: tuple[int, ...]  # used so far, ascending
    best: tuple[tuple[Number, ...], ...]  # the least value of each objective on the front by then
    fronts: tuple[FrontAtTime, ...] = field(default=(), compare=False)  # with `record_fronts`

    def __repr__(self) -> str:
        last = f": {self.best[-1]} after {self.evaluations[-1]:,} evaluations" if self.best else ""
        return f"<History of length {len(self.best):,}{last}>"


@dataclass(frozen=True)
class Run:
    """One seed's search. Its seed and its evaluations, as a budget, repeat it.

    Under `memetic` or with a real objective, that takes the same layout, JAX and kind of processor.
    """

    seed: int
    evaluations: int
    front: tuple[Schedule, ...]  # non-dominated, sorted by objectives
    history: History
    stopped_by: Stop  # "optimal": it, or a run beside it, met its objective's lower bound
    archive_drops: int  # non-dominated solutions lost because an archive was full
    seconds: float = field(compare=False)  # its share of a core's or a device's time

    def __repr__(self) -> str:
        return (
            f"<Run of seed {self.seed}: {self.evaluations:,} evaluations, "
            f"a front of {len(self.front):,}, stopped by {self.stopped_by!r}>"
        )


@dataclass(frozen=True)
class Timing:
    """Wall time, for all runs together."""

    compile_seconds: float
    search_seconds: float
    prepare_seconds: float = 0.0  # for lower bounds, arrays, and a trial of the user's objectives


@dataclass(frozen=True)
class Record:
    """The fields of a `Result`."""

    instance: Instance
    algorithm: str
    objectives: tuple[str, ...]
    runs: tuple[Run, ...]
    settings: dict[str, Any]  # every setting of the algorithm, as `solve` accepts them
    budget: dict[str, Any]  # evaluations and time_limit, each None if not set; warm_start, a bool
    timing: Timing
    environment: dict[str, Any]  # layout, its reason, device, workers, and versions by library
    interrupted: bool = False  # Ctrl-C ended the search, so runs may be short or missing
    planned: int | None = None  # the schedule of the front that `plan` chose
    previous: EarlierPlan | None = field(default=None, compare=False)  # after planning again
    # Further plans to choose from, which rearrange less or more than those on the front.
    alternatives: tuple[Schedule, ...] = ()
