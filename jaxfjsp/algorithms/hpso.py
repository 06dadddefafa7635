"""The hybrid particle swarm optimiser without regions: the paper's first baseline."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params
from jaxfjsp.kernels.decoding.objectives import evaluate
from jaxfjsp.kernels.dice import Dice, Key
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.problem import Position, Problem, for_each
from jaxfjsp.kernels.swarm.guides import ANY_OBJECTIVE, Swarm, new_swarm, pick_guides, remember
from jaxfjsp.kernels.swarm.operators import move_one, mutate_one, random_positions
from jaxfjsp.kernels.swarm.position_slots import fetch


@dataclass(frozen=True)
class Hpso(Algorithm):
    """Every particle follows guides that are picked uniformly from its Pbest and from Gbest."""

    name = "hpso"

    pbest_capacity: int = 16

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {"c1": Coefficient(0.2), "c2": Coefficient(0.4), "w": Coefficient(0.2)}

    def init(self, key: Key, problem: Problem, params: Params) -> Any:
        position = random_positions(Dice.of(key), problem, self.swarm_size)
        points = evaluate(problem, position)
        return new_swarm(position, points, self.pbest_capacity, self.archive_capacity)

    def step(self, key: Key, state: Any, problem: Problem, params: Params) -> Any:
        return fly(Dice.of(key), state, jnp.full(self.swarm_size, ANY_OBJECTIVE), problem, params)

    def front(self, state: Any) -> Archive:
        return state.front


def fly(dice: Dice, swarm: Swarm, objective: Array, problem: Problem, params: Params) -> Swarm:
    """Move each particle towards guides that suit its objective, and archive the outcome."""
    guide_dice, flight_dice = dice.split(2)
    slots = swarm.slot, *pick_guides(guide_dice, swarm, objective)
    position = for_each(
        problem, _fly_one, flight_dice.spread(len(objective)), slots, shared=(swarm.store, params)
    )
    return remember(problem, swarm, position, evaluate(problem, position))


def _fly_one(
    problem: Problem, store: Position, params: Params, dice: Dice, slots: tuple[Array, ...]
) -> Position:
    pbest_dice, gbest_dice, mutation_dice = dice.split(3)
    position, pbest, gbest = (fetch(store, slot) for slot in slots)
    position = move_one(problem, pbest_dice, position, pbest, params["c1"])
    position = move_one(problem, gbest_dice, position, gbest, params["c2"])
    return mutate_one(problem, mutation_dice, position, params["w"])
