"""Positions in numbered slots, so that archives can refer to them without copying them."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, one_kernel, put
from jaxfjsp.kernels.problem import Position, Problem


def fetch(store: Position, slot: Array) -> Position:
    """Return the position in one slot."""
    return Position(at(store.order, slot), at(store.choice, slot))


def store_anew(
    problem: Problem, store: Position, held: Array, positions: Position
) -> tuple[Array, Position]:
    """Write the positions into the lowest slots that are not held; return those, and the store."""
    if problem.layout == "cpu":
        return one_kernel(problem.layout, _store_in_turn, store, held, positions)
    free = jnp.ones(len(store.order), bool).at[held].set(False)
    (slots,) = jnp.nonzero(free, size=len(positions.order))
    return slots, jax.tree.map(lambda old, new: old.at[slots].set(new), store, positions)


def _store_in_turn(store: Position, held: Array, positions: Position) -> tuple[Array, Position]:
    nothing = jnp.zeros(len(store.order), bool)
    taken = lax.fori_loop(0, len(held), lambda i, taken: put(taken, at(held, i), True), nothing)

    def write(state: Arrays, position: Position) -> tuple[Arrays, Array]:
        slot = lax.while_loop(lambda slot: at(taken, slot), lambda slot: slot + 1, state[0])
        store = jax.tree.map(lambda old, new: put(old, slot, new), state[1], position)
        return (slot + 1, store), slot

    start: Arrays = jnp.int32(0), store
    (_, store), slots = lax.scan(write, start, positions)
    return slots, store
