"""The hybrid particle swarm optimiser without regions: the paper's first baseline."""

from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params
from jaxfjsp.kernels.archive import Archive
from jaxfjsp.kernels.dice import Dice, Key
from jaxfjsp.kernels.memory import ANY_OBJECTIVE, Swarm, new_swarm, pick_guides, remember
from jaxfjsp.kernels.objectives import evaluate
from jaxfjsp.kernels.operators import move_towards, mutate, random_positions
from jaxfjsp.kernels.problem import Problem


@dataclass(frozen=True)
class Hpso(Algorithm):
    """Every particle follows guides that are picked uniformly from its Pbest and from Gbest."""

    name = "hpso"

    pbest_capacity: int = 8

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
    guide_dice, pbest_dice, gbest_dice, mutation_dice = dice.split(4)
    pbest, gbest = pick_guides(guide_dice, swarm, objective)
    position = move_towards(pbest_dice, problem, swarm.position, pbest, params["c1"])
    position = move_towards(gbest_dice, problem, position, gbest, params["c2"])
    position = mutate(mutation_dice, problem, position, params["w"])
    return remember(swarm, position, evaluate(problem, position))
