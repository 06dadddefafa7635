"""Population annealing by sweeps, each of which offers every operation a move."""

from dataclasses import dataclass
from typing import NamedTuple

from jax import Array

import jaxfjsp.algorithms.population as population
from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params, meets_bound
from jaxfjsp.kernels.decoding.objectives import evaluate_first
from jaxfjsp.kernels.decoding.sequences import for_sequences, in_start_order, needs_start_order
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.search.construction.starts import by_rules, with_least_workload
from jaxfjsp.kernels.search.sweep.cooling_schedule import Factors
from jaxfjsp.kernels.search.sweep.logarithms import log
from jaxfjsp.kernels.search.sweep.walk import as_swept


class SweepState(NamedTuple):
    archive: Archive  # of positions
    population: population.Population


@dataclass(frozen=True)
class SweepAnnealing(Algorithm):
    """Annealing walks, of which the worse are regularly replaced by copies of the better.

    One evaluation is one sweep. `swarm_size` is the number of walks in a small shop. A large shop
    has fewer, which make more sweeps each.
    """

    name = "sweep-annealing"
    default_time_limit = 10.0
    state_version = 2

    swarm_size: int = 32

    @property
    def evaluations_per_step(self) -> int:
        return 2 * self.swarm_size

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return dict.fromkeys(Factors._fields, Coefficient(1, least=0.001, most=100))

    def init(self, key: Key, problem: Problem, params: Params) -> SweepState:
        rule_stream, walk_stream = RandomStream.of(key).split(2)
        walks = population.size_for(problem, self.swarm_size)
        problem = self._with_decoder(problem)
        dispatched = by_rules(rule_stream, problem, self.swarm_size)
        dispatched = with_least_workload(problem, dispatched, self.swarm_size)
        positions = in_start_order(problem, dispatched)
        points = evaluate_first(problem, positions)
        archive = archive_of(self.archive_capacity, positions, points)
        first = take((positions, points), 0)
        return SweepState(archive, population.begin(walk_stream, problem, *first, walks))

    def step(self, key: Key, state: SweepState, problem: Problem, params: Params) -> SweepState:
        """Select among the walks, let each sweep, and archive the best that each has met."""
        archive, walks = state
        pairs = self.swarm_size // len(walks.points)
        factors = Factors._make(log(params[name]) for name in Factors._fields)
        walks, positions, points = population.anneal(
            RandomStream.of(key), problem, walks, archive, pairs, factors
        )
        if needs_start_order(problem := self._with_decoder(problem)):
            positions = in_start_order(problem, positions)
            points = evaluate_first(problem, positions)
        return SweepState(offer(archive, positions, points), walks)

    def front(self, state: SweepState) -> Archive:
        return state.archive

    def is_optimal(self, state: SweepState, problem: Problem) -> Array | bool:
        return meets_bound(state.archive, problem)

    def adopt(
        self, state: SweepState, positions: Position, problem: Problem, params: Params
    ) -> SweepState:
        points = evaluate_first(self._with_decoder(problem), positions)
        return state._replace(archive=offer(state.archive, positions, points))

    def _with_decoder(self, problem: Problem) -> Problem:
        return for_sequences(as_swept(problem))
