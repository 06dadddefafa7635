"""Multi-region sampling: sub-swarms for the edges and the middle of the front.

Region 0 is the first objective's edge, region 1 the middle, and the other edges follow.
"""

from itertools import accumulate

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.pareto.dominance import argsort, count, pddr_key
from jaxfjsp.kernels.swarm.guides import ANY_OBJECTIVE, Swarm, select


def regroup(swarm: Swarm, shares: Array) -> tuple[Swarm, Array]:
    """Fill each region with the whole swarm's best by its own measure; also return the regions."""
    chosen, region = sample_regions(swarm.points, shares)
    return select(swarm, chosen), region


def sample_regions(points: Array, shares: Array) -> tuple[Array, Array]:
    """Return, for each place in the next swarm, the particle that takes it and its region."""
    first, *others = points.T
    best_first = jnp.stack([argsort(key) for key in (first, pddr_key(points), *others)])

    totals = jnp.stack([*accumulate(shares, initial=jnp.float32(0))])
    borders = jnp.round(totals / jnp.maximum(totals[-1], 1e-9) * len(points)).astype(jnp.int32)
    place = jnp.arange(len(points))
    region = count(borders[1:-1, None] <= place[None, :])
    return best_first[region, place - borders[region]], region


def objective_of(region: Array) -> Array:
    """Return the objective that each region favours."""
    return jnp.where(region == 1, ANY_OBJECTIVE, jnp.maximum(region - 1, 0))
