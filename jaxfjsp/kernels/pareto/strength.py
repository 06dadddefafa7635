"""SPEA2's fitness and archive truncation, on exact integer distances."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.pareto.dominance import count, dominates
from jaxfjsp.kernels.problem import INFINITY


class _TieBreak(NamedTuple):
    tied: Array  # (points,) those that may still be the most crowded
    reached: Array  # () their neighbours up to this distance are compared


def raw_fitness(points: Array) -> Array:
    """Return the summed strength of each point's dominators. It is 0 for the non-dominated."""
    strength = count(dominates(-points, -points))
    return jnp.where(dominates(points, points), strength[:, None], 0).sum(axis=0)


def squared_distances(grid_points: Array) -> Array:
    """Return the squared distance of each pair, and INFINITY from a point to itself."""
    squares = sum((value[:, None] - value[None, :]) ** 2 for value in grid_points.T)
    return jnp.where(jnp.eye(len(grid_points), dtype=bool), INFINITY, squares)


def kth_nearest(distances: Array, k: int) -> Array:
    """Return each point's distance to its k-th nearest neighbour."""

    def insert(nearest: Array, row: Array) -> tuple[Array, None]:
        nearer = jnp.concatenate([jnp.zeros_like(nearest[:1]), nearest[:-1]])
        return jnp.minimum(nearest, jnp.maximum(nearer, row)), None

    return lax.scan(insert, jnp.full((k, len(distances)), INFINITY, jnp.int32), distances)[0][-1]


def truncate(distances: Array, kept: Array, size: int) -> Array:
    """Drop kept points until `size` remain: each time, the one whose sorted distances are least.

    Of points that tie all the way, the first goes.
    """
    index = jnp.arange(len(kept))

    def drop_one(kept: Array) -> Array:
        return kept & (index != _most_crowded(distances, kept))

    return lax.while_loop(
        lambda k: k.sum() > size, drop_one, _drop_duplicates(distances, kept, size)
    )


def _drop_duplicates(distances: Array, kept: Array, size: int) -> Array:
    """Make at once the drops whose order cannot matter, from the largest groups of equal points."""
    index = jnp.arange(len(kept))
    later_duplicates = count((distances == 0) & kept[:, None] & (index[:, None] > index[None, :]))
    left_by_count = count(kept[:, None] & (later_duplicates[:, None] <= index[None, :]))
    return kept & (later_duplicates <= (left_by_count < size).sum())


def _most_crowded(distances: Array, kept: Array) -> Array:
    def narrow(state: _TieBreak) -> _TieBreak:
        tied, reached = state
        further = jnp.where(kept[:, None] & (distances > reached), distances, INFINITY)
        reached = jnp.where(tied, further.min(axis=0), INFINITY).min()
        neighbours = jnp.where(tied, count(further == reached), -1)
        return _TieBreak(
            jnp.where(reached < INFINITY, neighbours == neighbours.max(), tied), reached
        )

    def undecided(state: _TieBreak) -> Array:
        tied, reached = state
        apart = distances[jnp.argmax(tied)]
        return (reached < INFINITY) & (tied & (apart > 0) & (apart < INFINITY)).any()

    return jnp.argmax(lax.while_loop(undecided, narrow, _TieBreak(kept, jnp.int32(-1))).tied)
