"""Positions in numbered slots, so that archives can refer to them without copying them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, at, one_kernel, put, read_first
from jaxfjsp.kernels.problem import Position, Problem


class _Storing(NamedTuple):
    slot: Array  # () none before this one is free
    store: Position  # (slots, operations)


def narrow(problem: Problem, positions: Position) -> Position:
    """Return the positions in the smallest integers that hold them. Every kernel takes those."""
    choices = problem.shape.options if problem.has_resources else problem.shape.machines
    types = (
        jnp.uint8 if n <= 2**8 else jnp.uint16 if n <= 2**16 else jnp.int32
        for n in (problem.chains, choices)
    )
    return Position._make(
        genes.astype(dtype) for genes, dtype in zip(positions, types, strict=True)
    )


def widen(positions: Position) -> Position:
    """Return the positions as int32, which is how they leave an algorithm."""
    return Position._make(genes.astype(jnp.int32) for genes in positions)


def fetch_row(genes: Array, row: Array) -> Array:
    """Return `genes[row]` as an array of its own, which a loop may then write to."""
    return read_first("cpu", lambda: at(genes, row))


def cell(genes: Array, row: Index, place: Array) -> Array:
    """Return `genes[row, place]`."""
    corner = jnp.uint32(row), jnp.uint32(place)
    return lax.dynamic_slice(genes, corner, (1, 1), allow_negative_indices=False)[0, 0]


def with_cell(genes: Array, row: Index, place: Array, value: Array) -> Array:
    """Return the array with `genes[row, place] = value`."""
    corner, value = (jnp.uint32(row), jnp.uint32(place)), value.astype(genes.dtype)[None, None]
    return lax.dynamic_update_slice(genes, value, corner, allow_negative_indices=False)


def store_anew(
    problem: Problem, store: Position, held: Array, positions: Position
) -> tuple[Array, Position]:
    """Write the positions into the lowest slots that are not held; return those, and the store."""
    if problem.layout == "cpu":
        return one_kernel(problem.layout, _store_in_turn, problem, store, held, positions)
    free = jnp.ones(len(store.order), bool).at[held].set(False)
    (slots,) = jnp.nonzero(free, size=len(positions.order))
    return slots, jax.tree.map(lambda old, new: old.at[slots].set(new), store, positions)


def _store_in_turn(
    problem: Problem, store: Position, held: Array, positions: Position
) -> tuple[Array, Position]:
    nothing = jnp.zeros(len(store.order), bool)
    taken = lax.fori_loop(0, len(held), lambda i, taken: put(taken, at(held, i), True), nothing)

    def write(state: _Storing, position: Position) -> tuple[_Storing, Array]:
        slot = lax.while_loop(lambda slot: at(taken, slot), lambda slot: slot + 1, state.slot)
        store = jax.tree.map(lambda old, new: put(old, slot, new), state.store, position)
        return _Storing(slot + 1, store), slot

    done, slots = lax.scan(write, _Storing(jnp.int32(0), store), positions)
    return slots, done.store
