"""A small pool of good schedules that are kept apart, and children that lie between two."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import RandomStream


class Elite(NamedTuple):
    """One schedule, or with a leading axis a pool of them."""

    start: Array  # (operations,)
    choice: Array  # (operations,)
    value: Array  # () of the objective that the pool is for


def two_members(stream: RandomStream, pool: Elite) -> tuple[Array, Array]:
    """Return the places of two different members, if there are two."""
    size = len(pool.value)
    first = stream.below(size, 0)
    return first, (first + 1 + stream.below(max(size - 1, 1), 1)) % size


def halfway(stream: RandomStream, first: Elite, second: Elite) -> tuple[Array, Array]:
    """Return priorities and choices midway along a path from one schedule to another.

    Sorting by mean start keeps each order that the two agree on, except among equal starts.
    """
    from_first = stream.bits(jnp.arange(len(first.choice))) & 1 == 0
    return first.start + second.start, jnp.where(from_first, first.choice, second.choice)


def distances(problem: Problem, pool: Elite, newcomer: Elite, far: Array) -> Array:
    """Return how many operations each member runs on another machine, or over `far` ticks away."""
    differs = (pool.choice != newcomer.choice) | (abs(pool.start - newcomer.start) > far)
    return (differs & problem.operation_mask).sum(axis=1)


def rival_of(problem: Problem, pool: Elite, newcomer: Elite, spacing: Array, far: Array) -> Array:
    """Return the member that a newcomer must match: its twin if it has one, else the worst.

    A twin differs in at most the share `spacing` of the operations. So the pool does not collapse.
    """
    apart = distances(problem, pool, newcomer, far)
    has_twin = apart.min() <= spacing * problem.n_operations
    return jnp.where(has_twin, apart.argmin(), pool.value.argmax())


def replace_member(pool: Elite, index: Array, newcomer: Elite) -> Elite:
    """Put the newcomer at `index`, if the pool has such a member and it is no better."""
    chosen = (jnp.arange(len(pool.value)) == index) & (newcomer.value <= pool.value)
    return jax.tree.map(
        lambda old, new: jnp.where(chosen.reshape(-1, *[1] * new.ndim), new, old), pool, newcomer
    )
