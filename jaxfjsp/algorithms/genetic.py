"""What the evolutionary baselines share: populations, and how children are made."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Coefficient, Params
from jaxfjsp.algorithms.particles import WithParticles
from jaxfjsp.kernels.decoding.objectives import evaluate, evaluate_first
from jaxfjsp.kernels.dice import Dice, Key
from jaxfjsp.kernels.pareto.archive import Archive, archive_of
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each, random_positions
from jaxfjsp.kernels.swarm.position_slots import fetch, narrow, widen


class Population(NamedTuple):
    position: Position  # (members, operations)
    points: Array  # (members, objectives)


@dataclass(frozen=True)
class Genetic(WithParticles):
    """With probability `crossover` a parent moves towards its mate with `c`; then it mutates."""

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"crossover": Coefficient(0.8), "c": Coefficient(0.2), "w": Coefficient(0.2)}

    def first_population(self, key: Key, problem: Problem) -> Population:
        position = narrow(problem, random_positions(Dice.of(key), problem, self.swarm_size))
        return Population(position, evaluate_first(problem, position))


@dataclass(frozen=True)
class Elitist(Genetic):
    """A genetic algorithm whose state is its population, best first, and holds its result."""

    @abstractmethod
    def survivors(self, pool: Population) -> Population:
        """Return the best `swarm_size` members of the pool, best first."""

    def init(self, key: Key, problem: Problem, params: Params) -> Population:
        return self.survivors(self.first_population(key, problem))

    def children(self, key: Key, state: Population, problem: Problem, params: Params) -> Population:
        """Breed the winners of binary tournaments, where the earlier member is the better."""
        mating_dice, breeding_dice = Dice.of(key).split(2)
        size = self.swarm_size
        contestants = mating_dice.below(size, jnp.arange(4 * size)).reshape(2, 2, size)
        return breed(breeding_dice, state, contestants.min(axis=0), problem, params)

    def front(self, state: Population) -> Archive:
        return archive_of(self.archive_capacity, widen(state.position), state.points)

    def best(self, state: Population) -> Array:
        return state.points.min(axis=0)

    def particles(self, state: Population) -> tuple[Position, Array]:
        return widen(state.position), state.points

    def _settle(
        self, state: Population, positions: Position, points: Array, new: Array, problem: Problem
    ) -> Population:
        return self.survivors(Population(positions, points))


def breed(
    dice: Dice, population: Population, couples: Array, problem: Problem, params: Params
) -> Population:
    """Return one evaluated child for each column of the (2, children) parents' indices."""
    chance_dice, move_dice, mutation_dice = dice.spread(couples.shape[1]).split(3)
    (parent, mate), members = couples, population.position
    c = jnp.where(chance_dice.unit() < params["crossover"], params["c"], 0)
    children = move_each(move_dice, problem, fetch(problem, members, parent), members, mate, c)
    children = mutate_each(mutation_dice, problem, children, params["w"])
    return Population(children, evaluate(problem, children))
