"""What the evolutionary baselines share: populations, and how children are made."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Coefficient, Params
from jaxfjsp.algorithms.particles import WithParticles
from jaxfjsp.kernels.decoding.objectives import evaluate, evaluate_first
from jaxfjsp.kernels.pareto.archive import Archive, archive_of
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each, random_positions
from jaxfjsp.kernels.swarm.position_slots import narrow, widen


class GeneticPopulation(NamedTuple):
    position: Position  # (members, operations)
    points: Array  # (members, objectives)


@dataclass(frozen=True)
class Genetic(WithParticles):
    """With probability `crossover` a parent moves towards its mate with `c`; then it mutates."""

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"crossover": Coefficient(0.8), "c": Coefficient(0.2), "w": Coefficient(0.2)}

    def first_population(self, key: Key, problem: Problem) -> GeneticPopulation:
        position = narrow(problem, random_positions(RandomStream.of(key), problem, self.swarm_size))
        return GeneticPopulation(position, evaluate_first(problem, position))


@dataclass(frozen=True)
class Elitist(Genetic):
    """A genetic algorithm whose state is its population, best first, and holds its result."""

    @abstractmethod
    def survivors(self, pool: GeneticPopulation) -> GeneticPopulation:
        """Return the best `swarm_size` members of the pool, best first."""

    def init(self, key: Key, problem: Problem, params: Params) -> GeneticPopulation:
        return self.survivors(self.first_population(key, problem))

    def children(
        self, key: Key, state: GeneticPopulation, problem: Problem, params: Params
    ) -> GeneticPopulation:
        """Breed the winners of binary tournaments, where the earlier member is the better."""
        mating_stream, breeding_stream = RandomStream.of(key).split(2)
        size = self.swarm_size
        contestants = mating_stream.below(size, jnp.arange(4 * size)).reshape(2, 2, size)
        return breed(breeding_stream, state, contestants.min(axis=0), problem, params)

    def front(self, state: GeneticPopulation) -> Archive:
        return archive_of(self.archive_capacity, widen(state.position), state.points)

    def best(self, state: GeneticPopulation) -> Array:
        return state.points.min(axis=0)

    def particles(self, state: GeneticPopulation) -> tuple[Position, Array]:
        return widen(state.position), state.points

    def _with_particles(
        self,
        state: GeneticPopulation,
        positions: Position,
        points: Array,
        new: Array,
        problem: Problem,
    ) -> GeneticPopulation:
        return self.survivors(GeneticPopulation(positions, points))


def breed(
    stream: RandomStream,
    population: GeneticPopulation,
    parents: Array,
    problem: Problem,
    params: Params,
) -> GeneticPopulation:
    """Return one evaluated child for each column of the (2, children) parents' indices."""
    chance_stream, move_stream, mutation_stream = stream.spread(parents.shape[1]).split(3)
    (parent, mate), members = parents, population.position
    c = jnp.where(chance_stream.unit() < params["crossover"], params["c"], 0)
    children = move_each(move_stream, problem, take(members, parent), members, mate, c)
    children = mutate_each(mutation_stream, problem, children, params["w"])
    return GeneticPopulation(children, evaluate(problem, children))
