"""Arithmetic on objective values. They are int32, or all float32 if some objective is real."""

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.padding import INFINITY

LARGEST_REAL = 2.0**60  # in every objective of a schedule that is ruled out; its square is finite
_LEAST_EXTENT = 2.0**-60


def are_real(points: Array) -> bool:
    return bool(jnp.issubdtype(points.dtype, jnp.floating))


def worst(points: Array) -> float:
    """Return the value that stands in padding, and that every schedule dominates."""
    return jnp.inf if are_real(points) else INFINITY


def padding_unless(wanted: Array, points: Array) -> Array:
    """Return the points, with padding in the rows that are not wanted."""
    return jnp.where(wanted[..., None], points, worst(points))


def largest(points: Array) -> Array:
    """Return each objective's largest value, without the schedules that an objective rules out."""
    if not are_real(points):
        return points.max(axis=0)
    return jnp.where(points < LARGEST_REAL, points, points.min(axis=0)).max(axis=0)


def difference(larger: Array, smaller: Array) -> Array:
    """Return larger - smaller as a float, also where it does not fit a signed integer."""
    gap = larger - smaller
    return (gap if are_real(gap) else gap.astype(jnp.uint32)).astype(jnp.float32)


def extent(most: Array, least: Array) -> Array:
    """Like `difference`, as a divisor: it is 1 where the two are equal."""
    gap = difference(most, least)
    return jnp.where(gap > _LEAST_EXTENT, gap, 1) if are_real(most) else jnp.maximum(gap, 1)


def in_ticks(points: Array) -> Array:
    """Return the points as int32, for a search that reads only the built-in objectives."""
    return points.astype(jnp.int32)  # which saturates
