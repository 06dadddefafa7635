"""Mutations. Each changes a position with probability `w`, and takes a stream for each."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.loop_tools import pick
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream

Mutation = Callable[[RandomStream, Problem, Position, Array], Position]


def insertion(stream: RandomStream, problem: Problem, positions: Position, w: Array) -> Position:
    """Take one entry out of the order, and put it back at another place."""
    source, target, between = _stretch(stream, problem, w)
    place = jnp.arange(problem.shape.operations)
    return _rearranged(
        positions, jnp.where(place == target, source, place + between * jnp.sign(target - source))
    )


def inversion(stream: RandomStream, problem: Problem, positions: Position, w: Array) -> Position:
    """Reverse the order from one place to another."""
    first, last, between = _stretch(stream, problem, w)
    place = jnp.arange(problem.shape.operations)
    return _rearranged(positions, jnp.where(between, first + last - place, place))


def reassignment(stream: RandomStream, problem: Problem, positions: Position, w: Array) -> Position:
    """Give one operation another of its options, if it has any."""
    rows = stream.by_row()
    operation = rows.below(problem.n_operations, 0)
    count = pick(problem.n_options, operation)
    moved = positions.choice + 1 + rows.below(jnp.maximum(count - 1, 1), 1)
    moved = jnp.where(moved < count, moved, moved - count).astype(positions.choice.dtype)
    chosen = (jnp.arange(problem.shape.operations) == operation) & (rows.unit(2) < w)
    return positions._replace(choice=jnp.where(chosen, moved, positions.choice))


def _stretch(stream: RandomStream, problem: Problem, w: Array) -> tuple[Array, Array, Array]:
    """Return two places, which are the same unless it mutates, and flags from one to the other."""
    rows, place = stream.by_row(), jnp.arange(problem.shape.operations)
    one, two = rows.two_below(problem.n_operations)
    two = jnp.where(rows.unit(2) < w, two, one)
    return one, two, (jnp.minimum(one, two) <= place) & (place <= jnp.maximum(one, two))


def _rearranged(positions: Position, source: Array) -> Position:
    return positions._replace(order=jax.vmap(pick)(positions.order, source))


ORDER_MUTATIONS: dict[str, Mutation] = {"insertion": insertion, "inversion": inversion}
