"""The contract between an algorithm and the engine."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.promotion import lenient
from jaxfjsp.kernels.random_stream import Key

Params = dict[str, Array]  # coefficients by name, as float32

# A field with this in its metadata is left out of stored settings while it has its default. So it
# can be added without making other searches of those that earlier releases have stored.
UNLISTED_AT_DEFAULT = "unlisted at default"

_COMPUTING = {"init", "step", "front", "adopt", "particles", "replace_particles"}


@dataclass(frozen=True)
class Coefficient:
    """A traced setting: its default, and the range of each of its numbers."""

    default: float | tuple[float, ...]
    least: float = 0.0
    most: float = 1.0
    alias: str | None = None  # a second name by which it can be set


@dataclass(frozen=True)
class Algorithm(ABC):
    """One run of a search, as pure functions over fixed-shape arrays.

    The dataclass fields are sizes, and changing one compiles anew. Coefficients and the problem
    are traced. A run is `init`, then `step` any number of times, then `front`.
    """

    name: ClassVar[str]
    default_time_limit: ClassVar[float | None] = None  # seconds; else 10,000 evaluations
    sequential: ClassVar[bool] = False  # if so, the automatic layout is cpu even beside a GPU
    state_version: ClassVar[int] = 1  # raise it when the state changes: see `adopt`

    swarm_size: int = 100
    archive_capacity: int = 64

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.__module__.startswith(f"{__package__}."):
            for name in vars(cls).keys() & _COMPUTING:
                setattr(cls, name, lenient(vars(cls)[name]))

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        """Declare the entries of `params`."""
        return {}

    @abstractmethod
    def init(self, key: Key, problem: Problem, params: Params) -> Any:
        """Return the first state, having made `swarm_size` evaluations."""

    @abstractmethod
    def step(self, key: Key, state: Any, problem: Problem, params: Params) -> Any:
        """Return the next state, having made `evaluations_per_step` evaluations."""

    @abstractmethod
    def front(self, state: Any) -> Archive:
        """Return the run's result so far, as an archive of positions."""

    @property
    def evaluations_per_step(self) -> int:
        return self.swarm_size

    def best(self, state: Any) -> Array:
        """Return the least value of each objective on the front. It is asked after every step."""
        return self.front(state).points.min(axis=0)

    def is_optimal(self, state: Any, problem: Problem) -> Array | bool:
        """Return whether the run has proved that it cannot improve, which ends it."""
        return False

    def adopt(self, state: Any, positions: Position, problem: Problem, params: Params) -> Any:
        """Return the state with known solutions taken in. Defining this allows a warm start."""
        raise NotImplementedError

    @property
    def _only_evaluations(self) -> int | None:
        """How many evaluations `init` makes, if a run makes no steps whatever its budget."""
        return None

    def _with_decoder(self, problem: Problem) -> Problem:
        """Return the problem with the decoder that suits it, which `solve` then passes to it."""
        return problem

    def default_params(self, problem: Problem) -> Params:
        """Return `params` for calling `init` and `step` directly."""
        declared = self.coefficients(len(problem.objectives))
        return {name: jnp.float32(c.default) for name, c in declared.items()}


def meets_bound(archive: Archive, problem: Problem) -> Array | bool:
    """Return whether one schedule has reached the lower bound of every objective."""
    if not problem.goal or set(problem.goal) != set(problem.objectives):
        return False
    bounds = jnp.stack([problem.goal[str(name)] for name in problem.objectives])
    return (archive.points[0] <= bounds).all()
