"""NSGA-II, by Deb, Pratap, Agarwal and Meyarivan (2002)."""

from dataclasses import dataclass

from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.genetic import Elitist, GeneticPopulation
from jaxfjsp.kernels.pareto.dominance import argsort, crowding, pareto_levels
from jaxfjsp.kernels.problem import Problem, join, take
from jaxfjsp.kernels.random_stream import Key


@dataclass(frozen=True)
class Nsga2(Elitist):
    """Parents and children compete by non-dominated level, then by crowding distance."""

    name = "nsga2"

    def step(
        self, key: Key, state: GeneticPopulation, problem: Problem, params: Params
    ) -> GeneticPopulation:
        children = self.children(key, state, problem, params)
        return self.survivors(join(children, state))  # children first, so that they win ties

    def survivors(self, pool: GeneticPopulation) -> GeneticPopulation:
        """Return the best of the pool by the crowded comparison, best first."""
        level = pareto_levels(pool.points, enough=self.swarm_size)
        return take(pool, argsort(level, -crowding(pool.points, level))[: self.swarm_size])
