"""The hybrid particle swarm optimiser without regions: the paper's first baseline."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Coefficient, Params
from jaxfjsp.algorithms.particles import WithParticles
from jaxfjsp.kernels.decoding.objectives import evaluate_again, evaluate_first
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.pareto.points import padding_unless
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.guides import ANY_OBJECTIVE, Swarm, new_swarm, pick_guides, remember
from jaxfjsp.kernels.swarm.operators import move_each, mutate_each, random_positions
from jaxfjsp.kernels.swarm.position_slots import narrow, widen


@dataclass(frozen=True)
class Hpso(WithParticles):
    """Every particle follows guides that are picked uniformly from its Pbest and from Gbest."""

    name = "hpso"

    pbest_capacity: int = 16

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"c1": Coefficient(0.2), "c2": Coefficient(0.4), "w": Coefficient(0.2)}

    def init(self, key: Key, problem: Problem, params: Params) -> Any:
        position = narrow(problem, random_positions(RandomStream.of(key), problem, self.swarm_size))
        points = evaluate_first(problem, position)
        return new_swarm(position, points, self.pbest_capacity, self.archive_capacity)

    def step(self, key: Key, state: Any, problem: Problem, params: Params) -> Any:
        return fly(
            RandomStream.of(key), state, jnp.full(self.swarm_size, ANY_OBJECTIVE), problem, params
        )

    def front(self, state: Any) -> Archive:
        return state.front

    def particles(self, state: Any) -> tuple[Position, Array]:
        return widen(take(state.store, state.slot)), state.points

    def _with_particles(
        self, state: Any, positions: Position, points: Array, new: Array, problem: Problem
    ) -> Any:
        offered = padding_unless(new, points)  # no archive takes the others again
        return remember(problem, state, positions, offered)._replace(points=points)


def fly(
    stream: RandomStream, swarm: Swarm, objective: Array, problem: Problem, params: Params
) -> Swarm:
    """Move each particle towards guides that suit its objective, and archive the outcome."""
    guide_stream, flight_stream = stream.split(2)
    pbest_stream, gbest_stream, mutation_stream = flight_stream.spread(len(objective)).split(3)
    pbest, gbest = pick_guides(guide_stream, swarm, objective)
    c1 = jnp.where(pbest == swarm.slot, 0, params["c1"])  # most are at their own best already
    before = take(swarm.store, swarm.slot)
    position = move_each(pbest_stream, problem, before, swarm.store, pbest, c1)
    position = move_each(gbest_stream, problem, position, swarm.store, gbest, params["c2"])
    position = mutate_each(mutation_stream, problem, position, params["w"])
    return remember(
        problem, swarm, position, evaluate_again(problem, position, before, swarm.points)
    )
