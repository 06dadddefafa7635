"""SPEA2, by Zitzler, Laumanns and Thiele (2001)."""

from dataclasses import dataclass
from math import isqrt

from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.genetic import Elitist, GeneticPopulation
from jaxfjsp.kernels.pareto.dominance import argsort, on_grid
from jaxfjsp.kernels.pareto.strength import kth_nearest, raw_fitness, squared_distances, truncate
from jaxfjsp.kernels.problem import Problem, join, take
from jaxfjsp.kernels.random_stream import Key


@dataclass(frozen=True)
class Spea2(Elitist):
    """The state is SPEA2's archive, as large as the population and sorted by fitness."""

    name = "spea2"

    def step(
        self, key: Key, state: GeneticPopulation, problem: Problem, params: Params
    ) -> GeneticPopulation:
        return self.survivors(join(state, self.children(key, state, problem, params)))

    def survivors(self, pool: GeneticPopulation) -> GeneticPopulation:
        """Keep the non-dominated, truncated if too many, and topped up by fitness if too few."""
        raw = raw_fitness(pool.points)
        distances = squared_distances(on_grid(pool.points))
        sigma = kth_nearest(distances, isqrt(len(raw)))
        elite = truncate(distances, raw == 0, self.swarm_size)
        # The fitness raw + 1 / (sigma + 2) sorts as (raw, -sigma), as its second term is below 1.
        return take(pool, argsort(raw + ~elite, -sigma)[: self.swarm_size])
