"""HPSO-MRS with sub-swarm shares that follow the search: the paper's first next step."""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.algorithms.base import Coefficient, Params
from jaxfjsp.algorithms.hpso import fly
from jaxfjsp.algorithms.hpso_mrs import HpsoMrs
from jaxfjsp.kernels.division import scaled
from jaxfjsp.kernels.pareto.archive import Archive, improves
from jaxfjsp.kernels.pareto.dominance import count
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.guides import Swarm
from jaxfjsp.kernels.swarm.regions import objective_of, regroup

# Credit and shares are fixed-point numbers, so that every compiler rounds them alike.
ONE = 2**16


class AdaptiveSwarm(NamedTuple):
    swarm: Swarm
    credit: Array  # (regions,) fading sum of the share of its particles that improved Gbest


@dataclass(frozen=True)
class HpsoMrsAdaptive(HpsoMrs):
    """The part `adaptation` of the swarm goes to the regions in proportion to their credit."""

    name = "hpso-mrs-adaptive"

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        own = {"adaptation": Coefficient(0.5), "memory": Coefficient(0.8, most=0.99)}
        return super().coefficients(n_objectives) | own

    def init(self, key: Key, problem: Problem, params: Params) -> AdaptiveSwarm:
        no_credit = jnp.zeros(len(params["shares"]), jnp.int32)
        return AdaptiveSwarm(super().init(key, problem, params), no_credit)

    def step(
        self, key: Key, state: AdaptiveSwarm, problem: Problem, params: Params
    ) -> AdaptiveSwarm:
        before, region = regroup(problem, state.swarm, adapted_shares(state.credit, params))
        after = fly(RandomStream.of(key), before, objective_of(region), problem, params)

        member = region[:, None] == jnp.arange(len(state.credit))
        successes = count(member & improves(before.gbest, after.points)[:, None])
        faded = (state.credit * params["memory"]).astype(jnp.int32)
        return AdaptiveSwarm(after, faded + ONE * successes // jnp.maximum(count(member), 1))

    def front(self, state: AdaptiveSwarm) -> Archive:
        return state.swarm.front

    def particles(self, state: AdaptiveSwarm) -> tuple[Position, Array]:
        return super().particles(state.swarm)

    def _with_particles(
        self, state: AdaptiveSwarm, positions: Position, points: Array, new: Array, problem: Problem
    ) -> AdaptiveSwarm:
        return state._replace(
            swarm=super()._with_particles(state.swarm, positions, points, new, problem)
        )


def adapted_shares(credit: Array, params: Params) -> Array:
    """Blend the set shares with the earned ones. Without any credit, the set shares stand."""

    def portion(weights: Array, part: Array) -> Array:
        return jnp.round(scaled(weights, jnp.maximum(weights.sum(), 1)) * (part * ONE))

    fixed = jnp.round(params["shares"] * ONE).astype(jnp.int32)
    earned = jnp.where(credit.sum() > 0, credit, fixed)
    return portion(fixed, 1 - params["adaptation"]) + portion(earned, params["adaptation"])
