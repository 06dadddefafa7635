"""NSGA-III, by Deb and Jain (2014)."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.genetic import GeneticPopulation, WithUsualOperators
from jaxfjsp.kernels.pareto.dominance import pareto_levels
from jaxfjsp.kernels.pareto.niching import Normalisation, by_niches, niches, reference_directions
from jaxfjsp.kernels.problem import Position, Problem, join, take
from jaxfjsp.kernels.random_stream import Key, RandomStream


class NichedPopulation(NamedTuple):
    population: GeneticPopulation
    normalisation: Normalisation


@dataclass(frozen=True)
class Nsga3(WithUsualOperators):
    """Parents and children compete by non-dominated level, then for reference directions."""

    name = "nsga3"

    def init(self, key: Key, problem: Problem, params: Params) -> NichedPopulation:
        population = self.first_population(key, problem)
        return NichedPopulation(population, Normalisation.of(population.points))

    def step(
        self, key: Key, state: NichedPopulation, problem: Problem, params: Params
    ) -> NichedPopulation:
        """Breed random parents, and keep the best levels of the two generations together."""
        mating_stream, breeding_stream, niche_stream = RandomStream.of(key).split(3)
        size = self.swarm_size
        parents = mating_stream.below(size, jnp.arange(2 * size)).reshape(2, size)
        children = self.breed(breeding_stream, state.population, parents, problem, params)
        pool = join(children, state.population)

        level = pareto_levels(pool.points, enough=size)
        normalisation = state.normalisation.updated(pool.points, level)
        directions = reference_directions(size, len(problem.objectives))
        niche, distance = niches(normalisation.normalised(pool.points, level), directions)
        survivors = by_niches(niche_stream, level, niche, distance, size)
        return NichedPopulation(take(pool, survivors), normalisation)

    def _population(self, state: NichedPopulation) -> GeneticPopulation:
        return state.population

    def _with_particles(
        self,
        state: NichedPopulation,
        positions: Position,
        points: Array,
        new: Array,
        problem: Problem,
    ) -> NichedPopulation:
        return state._replace(population=GeneticPopulation(positions, points))
