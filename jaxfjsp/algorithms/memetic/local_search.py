"""What the memetic algorithm asks of each of its local searches."""

from abc import ABC, abstractmethod
from typing import ClassVar, Generic, NamedTuple, TypeVar

from jax import Array

from jaxfjsp.algorithms.base import Params
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool

S = TypeVar("S")

USUAL_TEMPERATURE = 0.1  # the setting at which each search has its own usual temperatures


class Context(NamedTuple):
    """All that a local search may read, besides its own state."""

    problem: Problem
    params: Params
    archive: Archive  # of positions: the run's front so far
    pool: ElitePool


class LocalSearch(ABC, Generic[S]):
    """One search, as pure functions of a state `S`, which is any tree of fixed-shape arrays."""

    name: ClassVar[str]  # of its state, in checkpoints
    takes_whole_steps: ClassVar[bool] = False  # else it shares each step with the like

    @abstractmethod
    def suits(self, problem: Problem) -> bool:
        """Whether to compile it. That may depend on shapes, features and objectives alone."""

    @abstractmethod
    def begin(self, stream: RandomStream, context: Context) -> S:
        """Return its first state."""

    @abstractmethod
    def advance(
        self, stream: RandomStream, context: Context, state: S, evaluations: Array
    ) -> tuple[S, Position]:
        """Search on. Also return a swarm of one or a few positions for the archive."""

    def wants_step(self, context: Context, state: S) -> Array | bool:
        """Whether it has work for the next step. If not, it gets no evaluations."""
        return True

    def review(self, context: Context, state: S, found: Elite | None) -> tuple[S, ElitePool]:
        """Learn from a step, and enter schedules in the pool.

        `found` is what `advance` returned, decoded; or None if another search took the whole step.
        """
        return state, context.pool
