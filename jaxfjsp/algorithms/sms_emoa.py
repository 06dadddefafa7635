"""SMS-EMOA, by Beume, Naujoks and Emmerich (2007), with one batch of children per generation."""

from dataclasses import dataclass

from jax import Array

from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.genetic import GeneticPopulation, WithUsualOperators
from jaxfjsp.kernels.pareto.contributions import by_contribution
from jaxfjsp.kernels.pareto.dominance import argsort, pareto_levels
from jaxfjsp.kernels.problem import Position, Problem, join, take
from jaxfjsp.kernels.random_stream import Key


@dataclass(frozen=True)
class SmsEmoa(WithUsualOperators):
    """Parents and children compete by non-dominated level, then by the hypervolume they add."""

    name = "sms-emoa"

    def init(self, key: Key, problem: Problem, params: Params) -> GeneticPopulation:
        return _by_level(self.first_population(key, problem))

    def step(
        self, key: Key, state: GeneticPopulation, problem: Problem, params: Params
    ) -> GeneticPopulation:
        pool = join(self.children(key, state, problem, params), state)  # children win ties
        level = pareto_levels(pool.points, enough=self.swarm_size)
        return take(pool, by_contribution(problem.layout, pool.points, level, self.swarm_size))

    def _with_particles(
        self,
        state: GeneticPopulation,
        positions: Position,
        points: Array,
        new: Array,
        problem: Problem,
    ) -> GeneticPopulation:
        return _by_level(GeneticPopulation(positions, points))


def _by_level(population: GeneticPopulation) -> GeneticPopulation:
    return take(population, argsort(pareto_levels(population.points)))
