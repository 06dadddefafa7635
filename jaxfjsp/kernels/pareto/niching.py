"""NSGA-III's selection: normalising by a hyperplane, and filling niches around directions."""

from itertools import combinations, combinations_with_replacement
from math import comb
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.division import product, quotient
from jaxfjsp.kernels.pareto.dominance import argsort, count, follows, last_level
from jaxfjsp.kernels.pareto.points import difference, extent, largest
from jaxfjsp.kernels.random_stream import RandomStream

_OFF_AXIS = 1e6  # the weight of the other objectives, in the search for an extreme point
_SINGULAR = 1e-5


class Normalisation(NamedTuple):
    """What a run remembers of all its points."""

    ideal: Array  # (objectives,)
    worst: Array  # (objectives,)
    extremes: Array  # (objectives, objectives) the point nearest to each axis

    @staticmethod
    def of(points: Array) -> "Normalisation":
        worst = largest(points)
        return Normalisation(points.min(axis=0), worst, jnp.tile(worst, (len(worst), 1)))

    def updated(self, points: Array, level: Array) -> "Normalisation":
        ideal, axes = jnp.minimum(self.ideal, points.min(axis=0)), np.eye(len(self.ideal))
        rivals = jnp.concatenate([self.extremes, points])
        weights = np.where(axes, 1, _OFF_AXIS).astype(np.float32)
        achievement = (difference(rivals, ideal) * weights[:, None]).max(axis=2)
        counts = jnp.concatenate([jnp.ones(len(ideal), bool), level == 0])
        extremes = rivals[jnp.where(counts, achievement, jnp.inf).argmin(axis=1)]
        return Normalisation(ideal, largest(jnp.concatenate([self.worst[None], points])), extremes)

    def normalised(self, points: Array, level: Array) -> Array:
        """Scale the points so that the plane through the extremes meets each axis at 1.

        It may meet none beyond the worst value. Without a plane, the front's worst values count.
        """
        ideal, scale = self.ideal, quotient(1, extent(self.worst, self.ideal))
        slopes, exists = _plane_through(product(difference(self.extremes, ideal), scale))
        nadir = jnp.where((level == 0)[:, None], points, ideal).max(axis=0)
        nadir = jnp.where(nadir > ideal, nadir, largest(points))
        by_front = quotient(1, extent(nadir, ideal))
        return difference(points, ideal) * jnp.where(
            exists, scale * jnp.maximum(slopes, 1), by_front
        )


def _plane_through(corners: Array) -> tuple[Array, Array]:
    """Solve corners @ slopes = 1 by Gauss-Jordan elimination, and say if no slope is negative."""
    row, exists = jnp.arange(len(corners)), jnp.bool_(True)
    system = jnp.concatenate([corners, jnp.ones_like(corners[:, :1])], axis=1)
    for column in range(len(corners)):
        best = jnp.where(row >= column, abs(system[:, column]), -1).argmax()
        system = system[jnp.where(row == column, best, jnp.where(row == best, column, row))]
        pivot = system[column, column]
        exists &= abs(pivot) > _SINGULAR
        inverse = jnp.sign(pivot) * quotient(1, jnp.maximum(abs(pivot), _SINGULAR))
        leading = product(system[column], inverse)
        cleared = system - product(system[:, column, None], leading)
        system = jnp.where((row == column)[:, None], leading, cleared)
    return system[:, -1], exists & (system[:, -1] > -_SINGULAR).all()


def simplex_lattice(steps: int, n_objectives: int) -> np.ndarray:
    """Return every row of whole numbers that add up to `steps`, after Das and Dennis."""
    parts = combinations_with_replacement(range(n_objectives), steps)
    return np.array([np.bincount(part, minlength=n_objectives) for part in parts])


def reference_directions(most: int, n_objectives: int) -> np.ndarray:
    """Return the finest lattice of at most so many directions, or else the axes.

    If all of those lie on the boundary, a lattice of half the size goes inside, as far as it fits.
    """

    def finest(room: int) -> int:
        return max((h for h in range(room) if comb(h + n_objectives - 1, h) <= room), default=0)

    steps = max(finest(most), 1)
    outer = simplex_lattice(steps, n_objectives) / steps
    if steps >= n_objectives or not (inner := finest(most - len(outer))):
        return outer
    return np.vstack([outer, (simplex_lattice(inner, n_objectives) / inner + 1 / n_objectives) / 2])


def niches(normalised: Array, directions: np.ndarray) -> tuple[Array, Array]:
    """Return each point's nearest direction, and a number that grows with its distance from it."""
    units = (directions / np.linalg.norm(directions, axis=1, keepdims=True)).astype(np.float32)
    squares = jnp.zeros((len(units), len(normalised)), jnp.float32)
    for one, two in combinations(range(units.shape[1]), 2):  # by Lagrange's identity
        cross = product(units[:, one, None], normalised[:, two])
        cross -= product(units[:, two, None], normalised[:, one])
        squares += product(cross, cross)
    distance = lax.bitcast_convert_type(squares, jnp.int32)  # integers reduce faster
    least, number = distance.min(axis=0), jnp.arange(len(units))[:, None]
    return jnp.where(distance == least, number, len(units)).min(axis=0), least


def by_niches(
    stream: RandomStream, level: Array, niche: Array, distance: Array, size: int
) -> Array:
    """Return the indices of `size` points: whole levels, and then those of the emptiest niches.

    The paper lets a random niche with the fewest members take one more, again and again. So a point
    is taken when its niche has as many as stand before it there, and sorting by that is the same.
    """
    member_stream, niche_stream = stream.split(2)
    last, luck = last_level(level, size), member_stream.below(2**30, jnp.arange(len(level)))
    together = niche[:, None] == niche[None, :]
    # An empty niche takes its nearest point, and any other niche a random one.
    is_nearest = ~(together & follows(level, distance, luck)).any(axis=1)
    turn = count((together & follows(level, jnp.where(is_nearest, -1, luck))).T)
    return argsort(level, jnp.where(level == last, turn, 0), niche_stream.bits(niche))[:size]
