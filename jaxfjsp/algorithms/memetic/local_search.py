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
    takes_whole_steps: ClassVar[bool] = False  # if so, any `share` above 0 gives it the next step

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

    def share(self, context: Context, state: S) -> Array | int:
        """Return its claim on the next step's evaluations, against the others'. It may be 0."""
        return 1

    def review(self, context: Context, state: S, found: Elite) -> tuple[S, ElitePool]:
        """Take in the positions that `advance` returned, decoded; and enter some in the pool."""
        return state, context.pool

    def wait(self, context: Context, state: S) -> S:
        """Learn from a step that it sat out, in place of `advance` and `review`."""
        return state
