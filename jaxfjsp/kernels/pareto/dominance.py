"""Comparing and ranking (points, objectives) arrays, by counting instead of sorting."""

import operator
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.division import quotient, scaled
from jaxfjsp.kernels.loop_tools import at, one_kernel, put, read_first
from jaxfjsp.kernels.pareto.points import difference, extent, largest, worst
from jaxfjsp.kernels.promotion import lenient

GRID = 2**14

_Keys = tuple[Array, ...]  # one entry for each objective, or other key


class _CountingSort(NamedTuple):
    order: Array  # (points,) as far as it is filled
    next_place: Array  # (points,) for each count of smaller keys, where the next such point goes


class _Levels(NamedTuple):
    level: Array  # (points,) final for those that are ranked
    unranked: Array  # (points,) flags


def covers(first: Array, second: Array) -> Array:
    """Return a matrix: [i, j] is whether first[i] weakly dominates second[j]."""
    columns = zip(first.T, second.T, strict=True)
    return reduce(operator.and_, (a[:, None] <= b[None, :] for a, b in columns))


@lenient
def dominates(first: Array, second: Array) -> Array:
    """Return a matrix: [i, j] is whether first[i] covers second[j] and is better somewhere."""
    columns = zip(first.T, second.T, strict=True)
    better = reduce(operator.or_, (a[:, None] < b[None, :] for a, b in columns))
    return covers(first, second) & better


def count(matrix: Array) -> Array:
    """Return how many entries of each column are true."""
    return matrix.sum(axis=0, dtype=jnp.int32)


def pddr_key(layout: str, points: Array) -> Array:
    """Return integers that sort exactly as PDDR-FF = q + 1 / (p + 1) does.

    q points dominate a point, and it dominates p.
    """

    def term(other: _Keys, own: _Keys) -> Array:
        no_worse, no_better = (
            reduce(operator.and_, map(f, other, own)) for f in (operator.le, operator.ge)
        )
        return jnp.where(no_worse, jnp.where(no_better, 0, len(points)), -jnp.int32(no_better))

    return _sum_over_others(layout, term, tuple(points.T))


def best_first(layout: str, key: Array) -> Array:
    """Like `argsort`, for one key."""
    if layout != "cpu":
        return argsort(key)
    smaller = _sum_over_others(layout, lambda other, own: jnp.int32(other[0] < own[0]), (key,))

    def sort(smaller: Array) -> Array:
        def insert(index: Array, state: _CountingSort) -> _CountingSort:
            order, next_place = state
            place = read_first(layout, lambda: at(next_place, at(smaller, index)))
            return _CountingSort(
                put(order, place, index), put(next_place, at(smaller, index), place + 1)
            )

        empty = _CountingSort(jnp.zeros_like(smaller), jnp.arange(len(key)))
        return lax.fori_loop(0, len(key), insert, empty).order

    return one_kernel(layout, sort, smaller)


def _sum_over_others(layout: str, term: Callable[[_Keys, _Keys], Array], columns: _Keys) -> Array:
    """Return, for each row of the columns, the sum of `term(other, own)` over all rows."""
    size = len(columns[0])
    if layout != "cpu":
        return jax.vmap(term, (0, None))(columns, columns).sum(axis=0)

    def add_up(columns: _Keys) -> Array:
        def add(row: Array, total: Array) -> Array:
            return total + term(tuple(at(column, row) for column in columns), columns)

        return lax.fori_loop(0, size, add, jnp.zeros_like(columns[0], jnp.int32))

    whole_vectors = tuple(jnp.pad(column, (0, -size % 64)) for column in columns)
    return one_kernel(layout, add_up, whole_vectors)[:size]


def follows(*keys: Array) -> Array:
    """Return a matrix: [i, j] is whether i comes after j in a stable sort by the keys."""
    index = jnp.arange(len(keys[0]))
    after = index[:, None] > index[None, :]
    for key in reversed(keys):
        after = jnp.where(after, key[:, None] >= key[None, :], key[:, None] > key[None, :])
    return after


def argsort(*keys: Array) -> Array:
    """Return the indices of a stable sort by the keys. It is quadratic, and quick for a swarm."""
    place, index = follows(*keys).sum(axis=1, dtype=jnp.int32), jnp.arange(len(keys[0]))
    return jnp.where(place[None, :] == index[:, None], index[None, :], 0).sum(axis=1)


@lenient
def pareto_levels(points: Array, enough: int | None = None) -> Array:
    """Return each point's non-dominated level, from 0.

    Once `enough` points have a level, the rest share the next one.
    """
    dominated_by = dominates(-points, -points)

    def rank_front(state: _Levels) -> _Levels:
        unranked = (dominated_by & state.unranked).any(axis=1)
        return _Levels(state.level + unranked, unranked)

    spare = 0 if enough is None else len(points) - enough
    start = _Levels(jnp.zeros(len(points), jnp.int32), jnp.ones(len(points), bool))
    return lax.while_loop(lambda state: state.unranked.sum() > spare, rank_front, start).level


def last_level(level: Array, size: int) -> Array:
    """Return the level that completes `size` points, given `pareto_levels(points, size)`."""
    return level.max() - (count(level < level.max()) >= size)


@lenient
def crowding(points: Array, level: Array) -> Array:
    """Return Deb's crowding distance among points of one level. A flat objective adds nothing."""
    peer, beyond = level[:, None] == level[None, :], worst(points)
    distance = jnp.zeros(len(points), jnp.float32)
    for value in points.T:
        before, others = follows(value), value[None, :]
        after = ~before & ~jnp.eye(len(points), dtype=bool)
        below = jnp.where(peer & before, others, -beyond).max(axis=1)
        above = jnp.where(peer & after, others, beyond).min(axis=1)
        least = jnp.where(peer, others, beyond).min(axis=1)
        most = jnp.where(peer, others, -beyond).max(axis=1)
        extreme = (below == -beyond) | (above == beyond)
        share = quotient(difference(above, below), difference(most, least))
        distance += jnp.where(most > least, jnp.where(extreme, jnp.inf, share), 0)
    return distance


def on_grid(points: Array, steps: int = GRID) -> Array:
    """Scale each objective's range to the integers 0 to `steps`, where arithmetic is exact."""
    least, most = points.min(axis=0), largest(points)
    offsets = difference(jnp.minimum(points, most), least)
    return (scaled(offsets, extent(most, least)) * steps).astype(jnp.int32)
