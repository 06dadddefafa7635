"""MOEA/D, by Zhang and Li (2007), with one batch of children per generation."""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.genetic import Genetic, GeneticPopulation
from jaxfjsp.kernels.division import scaled
from jaxfjsp.kernels.pareto.archive import Archive, archive_of
from jaxfjsp.kernels.pareto.archive_lists import offer_to_one
from jaxfjsp.kernels.pareto.niching import simplex_lattice
from jaxfjsp.kernels.pareto.points import difference, extent, largest, padding_unless
from jaxfjsp.kernels.problem import Position, Problem, join, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.position_slots import widen


class Subproblems(NamedTuple):
    population: GeneticPopulation  # member i is the best so far for weight vector i
    external: Archive  # of positions: the paper's EP, whose least values are the ideal point


@dataclass(frozen=True)
class Moead(Genetic):
    """Each member minimises its own Tchebycheff distance, and mates with its neighbours."""

    name = "moead"
    _keeps_siblings = False

    neighbours: int = 10

    def init(self, key: Key, problem: Problem, params: Params) -> Subproblems:
        population = self.first_population(key, problem)
        return Subproblems(population, archive_of(self.archive_capacity, *population))

    def step(self, key: Key, state: Subproblems, problem: Problem, params: Params) -> Subproblems:
        mating_stream, breeding_stream = RandomStream.of(key).split(2)
        weights = spread_weights(self.swarm_size, len(problem.objectives))
        neighbourhood = nearest_weights(weights, self.neighbours)
        parents = _parents_among_neighbours(mating_stream, jnp.asarray(neighbourhood))
        children = self.breed(breeding_stream, state.population, parents, problem, params)
        external = offer_to_one(problem.layout, state.external, *children)

        pool = join(children, state.population)  # children first, so that they win ties
        candidates = _candidates(neighbourhood)
        cost = tchebycheff(pool.points, external.points.min(axis=0), candidates, weights)
        winner = jnp.take_along_axis(jnp.asarray(candidates), cost.argmin(axis=1)[:, None], axis=1)
        return Subproblems(take(pool, winner[:, 0]), external)

    def front(self, state: Subproblems) -> Archive:
        return state.external._replace(items=widen(state.external.items))

    def particles(self, state: Subproblems) -> tuple[Position, Array]:
        return widen(state.population.position), state.population.points

    def _with_particles(
        self, state: Subproblems, positions: Position, points: Array, new: Array, problem: Problem
    ) -> Subproblems:
        offered = padding_unless(new, points)
        external = offer_to_one(problem.layout, state.external, positions, offered)
        return Subproblems(GeneticPopulation(positions, points), external)


def tchebycheff(points: Array, ideal: Array, candidates: np.ndarray, weights: np.ndarray) -> Array:
    """Return each subproblem's cost for its candidates, scaled from ideal to worst point."""
    distance = scaled(difference(points, ideal), extent(largest(points), ideal))
    # With a weight of exactly 0, a subproblem would accept any harm to that objective.
    return (distance[candidates] * np.maximum(weights, 1e-3).astype(np.float32)[:, None]).max(
        axis=2
    )


def spread_weights(size: int, n_objectives: int) -> np.ndarray:
    """Return (size, objectives) weights, far apart on the coarsest simplex lattice with room."""
    if n_objectives == 1:
        return np.ones((size, 1))
    steps = next(h for h in range(1, size + 1) if comb(h + n_objectives - 1, h) >= size)
    lattice = simplex_lattice(steps, n_objectives)
    chosen, room = [0], np.full(len(lattice), np.inf)
    while len(chosen) < size:
        room = np.minimum(room, ((lattice - lattice[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(room.argmax()))
    return lattice[sorted(chosen)] / steps


def nearest_weights(weights: np.ndarray, neighbours: int) -> np.ndarray:
    """Return each subproblem's neighbours, itself first. Equal weights form a ring."""
    index = np.arange(len(weights))
    distance = ((weights[:, None] - weights[None]) ** 2).sum(axis=2).round(12)
    apart = np.abs(index[:, None] - index[None])
    return np.lexsort((np.minimum(apart, len(weights) - apart), distance))[:, :neighbours]


def _parents_among_neighbours(stream: RandomStream, neighbourhood: Array) -> Array:
    size, choices = neighbourhood.shape
    member = jnp.arange(size)
    first = stream.below(choices, member)
    second = (first + 1 + stream.below(max(choices - 1, 1), size + member)) % choices
    return neighbourhood[member, jnp.stack([first, second])]


def _candidates(neighbourhood: np.ndarray) -> np.ndarray:
    """Return, for each subproblem, the children that may replace its member, then that member."""
    size = len(neighbourhood)
    children = [np.flatnonzero((neighbourhood == member).any(axis=1)) for member in range(size)]
    candidates = np.repeat(size + np.arange(size)[:, None], max(map(len, children)) + 1, axis=1)
    for row, own in zip(candidates, children, strict=True):
        row[: len(own)] = own
    return candidates
