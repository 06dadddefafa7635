"""Multi-region sampling: sub-swarms for the edges and the middle of the front.

Region 0 is the first objective's edge, region 1 the middle, and the other edges follow.
"""

from itertools import accumulate

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.division import scaled
from jaxfjsp.kernels.pareto.dominance import best_first, count, pddr_key
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.swarm.guides import ANY_OBJECTIVE, Swarm, select


def regroup(problem: Problem, swarm: Swarm, shares: Array) -> tuple[Swarm, Array]:
    """Fill each region with the whole swarm's best by its own measure; also return the regions."""
    chosen, region = sample_regions(problem.layout, swarm.points, shares)
    return select(swarm, chosen), region


def sample_regions(layout: str, points: Array, shares: Array) -> tuple[Array, Array]:
    """Return, for each place in the next swarm, the particle that takes it and its region."""
    first, *others = points.T
    keys = first, pddr_key(layout, points), *others
    ranked = jnp.stack([best_first(layout, key) for key in keys])

    totals = jnp.stack([*accumulate(shares, initial=jnp.float32(0))])
    fractions = scaled(totals, jnp.maximum(totals[-1], 1e-9))
    borders = jnp.round(fractions * len(points)).astype(jnp.int32)
    place = jnp.arange(len(points))
    region = count(borders[1:-1, None] <= place[None, :])
    return ranked[region, place - borders[region]], region


def objective_of(region: Array) -> Array:
    """Return the objective that each region favours."""
    return jnp.where(region == 1, ANY_OBJECTIVE, jnp.maximum(region - 1, 0))
