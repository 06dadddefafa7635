"""Comparing and ranking (points, objectives) arrays, by counting instead of sorting."""

import operator
from functools import reduce

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.problem import INFINITY

GRID = 2**14


def covers(first: Array, second: Array) -> Array:
    """Return a matrix: [i, j] is whether first[i] is nowhere worse than second[j]."""
    columns = zip(first.T, second.T, strict=True)
    return reduce(operator.and_, (a[:, None] <= b[None, :] for a, b in columns))


def dominates(first: Array, second: Array) -> Array:
    """Return a matrix: [i, j] is whether first[i] covers second[j] and is better somewhere."""
    columns = zip(first.T, second.T, strict=True)
    better = reduce(operator.or_, (a[:, None] < b[None, :] for a, b in columns))
    return covers(first, second) & better


def count(matrix: Array) -> Array:
    """Return how many entries of each column are true."""
    return matrix.sum(axis=0, dtype=jnp.int32)


def pddr_counts(points: Array) -> tuple[Array, Array]:
    """Return q and p: how many points dominate each point, and how many it dominates."""
    return count(dominates(points, points)), count(dominates(-points, -points))


def pddr_key(points: Array) -> Array:
    """Return integers that sort exactly as PDDR-FF = q + 1 / (p + 1) does."""
    q, p = pddr_counts(points)
    return q * len(points) - p


def precedes(*keys: Array) -> Array:
    """Return a matrix: [i, j] is whether i comes before j in a stable sort by the keys."""
    index = jnp.arange(len(keys[0]))
    before = index[:, None] < index[None, :]
    for key in reversed(keys):
        before = jnp.where(before, key[:, None] <= key[None, :], key[:, None] < key[None, :])
    return before


def argsort(*keys: Array) -> Array:
    """Return the indices of a stable sort by the keys. It is quadratic, and quick for a swarm."""
    place, index = count(precedes(*keys)), jnp.arange(len(keys[0]))
    return jnp.where(place[:, None] == index[None, :], index[:, None], 0).sum(axis=0)


def pareto_levels(points: Array, enough: int | None = None) -> Array:
    """Return each point's non-dominated level, from 0.

    Once `enough` points have a level, the rest share the next one.
    """
    beats = dominates(points, points)

    def peel(state: tuple[Array, Array]) -> tuple[Array, Array]:
        level, unranked = state
        unranked = count(beats & unranked[:, None]) > 0
        return level + unranked, unranked

    spare = 0 if enough is None else len(points) - enough
    start = jnp.zeros(len(points), jnp.int32), jnp.ones(len(points), bool)
    return lax.while_loop(lambda state: state[1].sum() > spare, peel, start)[0]


def crowding(points: Array, level: Array) -> Array:
    """Return Deb's crowding distance among points of one level. A flat objective adds nothing."""
    peer = level[:, None] == level[None, :]
    distance = jnp.zeros(len(points), jnp.float32)
    for value in points.T:
        before, column = precedes(value), value[:, None]
        after = ~before & ~jnp.eye(len(points), dtype=bool)
        below = jnp.where(peer & before, column, -INFINITY).max(axis=0)
        above = jnp.where(peer & after, column, INFINITY).min(axis=0)
        least = jnp.where(peer, column, INFINITY).min(axis=0)
        most = jnp.where(peer, column, -INFINITY).max(axis=0)
        extreme = (below == -INFINITY) | (above == INFINITY)
        share = jnp.where(extreme, jnp.inf, difference(above, below) / difference(most, least))
        distance += jnp.where(most > least, share, 0)
    return distance


def difference(larger: Array, smaller: Array) -> Array:
    """Return larger - smaller as a float, also where it does not fit a signed integer."""
    return (larger - smaller).astype(jnp.uint32).astype(jnp.float32)


def on_grid(points: Array) -> Array:
    """Scale each objective's range to the integers 0 to GRID, where arithmetic is exact."""
    least = points.min(axis=0)
    span = jnp.maximum(difference(points.max(axis=0), least), 1)
    return (difference(points, least) / span * GRID).astype(jnp.int32)
