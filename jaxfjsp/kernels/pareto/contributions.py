"""SMS-EMOA's selection: dropping the points that add the least hypervolume, one by one.

A point's contribution is exact for up to three objectives, and is estimated for more. Values are
scaled to their range, and the reference point lies 10 ranges past the worst, as in pymoo.
"""

import operator
from functools import partial, reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.division import scaled
from jaxfjsp.kernels.loop_tools import argmin, at, one_kernel, read_first
from jaxfjsp.kernels.pareto.dominance import argsort, count, covers, follows, last_level, on_grid
from jaxfjsp.kernels.problem import INFINITY

_RANGE = 2**26  # integers, so that sums do not depend on their order
_REFERENCE = 11 * _RANGE
_EDGE = 2**15  # of the box around one contribution
_RAYS, _RAY_SPREAD = 128, 8


class _Front(NamedTuple):
    """The points of one level, by their first objective, and then all others."""

    columns: tuple[Array, ...]  # (points,) for each objective
    size: Array  # () of the level
    next_second: Array  # (points,) the next larger value of the second objective, among all


class _Thinning(NamedTuple):
    kept: Array  # (points,)
    at_least: Array  # (points,) the bits of each one's contribution, when it was last worked out
    excess: Array  # ()


def by_contribution(layout: str, points: Array, level: Array, size: int) -> Array:
    """Return the indices of `size` points by level, of which the last is thinned."""
    last, index = last_level(level, size), jnp.arange(len(points))
    kept, excess = level == last, count(level <= last) - size
    # Copies contribute nothing, and need no loop.
    is_copy = kept & (count(covers(points, points) & kept[:, None] & (index[:, None] < index)) > 0)
    kept &= ~is_copy | (count(is_copy[:, None] & (index[:, None] > index)) >= excess)
    excess -= jnp.minimum(count(is_copy), excess)

    grid = on_grid(points, _RANGE)
    order = argsort(~kept, grid[:, 0])
    columns = tuple(grid[order].T)
    second = columns[1 % len(columns)]
    following = jnp.where(follows(second), second[:, None], _REFERENCE).min(axis=0)
    front = _Front(columns, count(kept), following)
    remains = one_kernel(layout, partial(_thinned, layout), front, excess)
    kept = count((order[:, None] == index) & remains[:, None]) > 0
    return argsort(level + ((level == last) & ~kept))[:size]


def _thinned(layout: str, front: _Front, excess: Array) -> Array:
    """A contribution only grows when another point goes, so an old one is a lower bound."""
    index = jnp.arange(len(front.next_second))

    def try_least(now: _Thinning) -> _Thinning:
        def look() -> tuple[Array, Array, Array]:
            bounds = jnp.where(now.kept, now.at_least, INFINITY)
            point = argmin(bounds)
            volume = _contribution(layout, front, now.kept & (index != point), point)
            bits = lax.bitcast_convert_type(volume, jnp.int32)
            return point, bits, bits <= jnp.where(index == point, INFINITY, bounds).min()

        point, bits, goes = read_first(layout, look)
        own = index == point
        return _Thinning(
            now.kept & ~(own & goes), jnp.where(own, bits, now.at_least), now.excess - goes
        )

    start = _Thinning(index < front.size, jnp.zeros(len(index), jnp.int32), excess)
    return lax.while_loop(lambda now: now.excess > 0, try_least, start).kept


def _contribution(layout: str, front: _Front, others: Array, point: Array) -> Array:
    own = [at(column, point) for column in front.columns]
    beyond = [jnp.maximum(column - x, 0) for column, x in zip(front.columns, own, strict=True)]
    if len(own) > 3:
        return _along_rays(beyond, [_REFERENCE - x for x in own], others)
    # A point that is worse in only one objective ends the contribution's box there.
    total = reduce(operator.add, (jnp.int32(each > 0) for each in beyond))
    edges = [
        jnp.where(others & (total == (each > 0)), each, _REFERENCE - x).min()
        for each, x in zip(beyond, own, strict=True)
    ]
    box = reduce(operator.mul, (jnp.float32(edge) / _RANGE for edge in edges))
    if len(own) < 3:
        return box

    def in_box(values: Array, edge: Array) -> Array:
        return jnp.int32(scaled(jnp.clip(values, 0, edge), jnp.maximum(edge, 1)) * _EDGE)

    x, y, z = read_first(layout, lambda: tuple(map(in_box, beyond, edges)))
    strips = in_box(front.next_second - own[1], edges[1]) - y
    areas = _free_areas(layout, front, x, jnp.where(others, z, _EDGE))
    return box * jnp.float32(((areas >> 15) * strips).sum())


def _free_areas(layout: str, front: _Front, x: Array, z: Array) -> Array:
    """Return, for the slice of the box at each point's second objective, the area left free."""
    second, index = front.columns[1], jnp.arange(len(x))
    x = jnp.where(index < front.size, x, _EDGE)
    widths = jnp.append(x[1:], _EDGE) - x
    if layout != "cpu":
        heights = lax.cummin(jnp.where(second[:, None] <= second, z[:, None], _EDGE))
        return (widths[:, None] * heights).sum(axis=0)

    def advance(other: Array, now: tuple[Array, Array]) -> tuple[Array, Array]:
        height = jnp.minimum(now[0], jnp.where(at(second, other) <= second, at(z, other), _EDGE))
        return height, now[1] + at(widths, other) * height

    return lax.fori_loop(0, front.size, advance, (jnp.full_like(x, _EDGE), jnp.zeros_like(x)))[1]


def _along_rays(beyond: list[Array], to_reference: list[Array], others: Array) -> Array:
    """Estimate it in polar coordinates, from how far rays get before they are dominated.

    Contributions are thin slabs, which even rays would miss. So the logarithms are even instead.
    """
    logarithms = np.random.RandomState(0).uniform(0, _RAY_SPREAD, (len(beyond), _RAYS))
    rays = np.exp(logarithms - logarithms.max(axis=0))
    weights = (rays.prod(axis=0) / (_RAY_SPREAD - np.ptp(logarithms, axis=0))).astype(np.float32)
    paces = (1 / rays / _RANGE).astype(np.float32)

    def lengths(offsets: list[Array]) -> list[Array]:
        each = (jnp.float32(x)[..., None] * pace for x, pace in zip(offsets, paces, strict=True))
        return [lax.bitcast_convert_type(length, jnp.int32) for length in each]

    dominated = jnp.where(others[:, None], reduce(jnp.maximum, lengths(beyond)), INFINITY)
    bits = reduce(jnp.minimum, lengths(to_reference), dominated.min(axis=0))
    volumes = lax.bitcast_convert_type(bits, jnp.float32) ** len(beyond) * weights
    most = lax.bitcast_convert_type(volumes, jnp.int32).max()
    unit = jnp.maximum(lax.bitcast_convert_type(most, jnp.float32), 2.0**-100) * 2.0**-23
    return jnp.float32(jnp.int32(scaled(volumes, unit)).sum()) * unit
