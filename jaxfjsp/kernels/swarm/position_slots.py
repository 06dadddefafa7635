"""Positions in numbered slots, so that archives can refer to them without copying them."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, Index, at, one_kernel, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, take


def narrow(problem: Problem, positions: Position) -> Position:
    """Return the positions in the smallest integers that hold them. Every kernel takes those."""
    types = (
        jnp.uint8 if n <= 2**8 else jnp.uint16 if n <= 2**16 else jnp.int32
        for n in (problem.chains, problem.shape.machines)
    )
    return Position._make(
        genes.astype(dtype) for genes, dtype in zip(positions, types, strict=True)
    )


def widen(positions: Position) -> Position:
    """Return the positions as int32, which is how they leave an algorithm."""
    return Position._make(genes.astype(jnp.int32) for genes in positions)


def fetch(problem: Problem, store: Position, slots: Array) -> Position:
    """Return the positions in these slots."""
    if problem.layout != "cpu":
        return take(store, slots)

    def copy(problem: Problem, genes: Array, slots: Array) -> Array:
        def one(turn: Array, rows: Array) -> Array:
            return _with_row(problem, rows, turn, genes, at(slots, turn))

        blank = jnp.zeros((len(slots), genes.shape[1]), genes.dtype)
        return lax.fori_loop(0, len(slots), one, blank)

    return Position._make(one_kernel("cpu", copy, problem, genes, slots) for genes in store)


def fetch_row(problem: Problem, genes: Array, row: Array) -> Array:
    """Return `genes[row]`. LLVM copies a short row byte by byte, unless there is more to do."""
    return read_first("cpu", lambda: jnp.where(problem.operation_mask, at(genes, row), 0))


def _with_row(problem: Problem, target: Array, row: Array, source: Array, taken: Array) -> Array:
    return put(target, row, jnp.where(problem.operation_mask, at(source, taken), 0))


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

    def write(state: Arrays, particle: Array) -> tuple[Arrays, Array]:
        slot = lax.while_loop(lambda slot: at(taken, slot), lambda slot: slot + 1, state[0])
        store = jax.tree.map(
            lambda old, new: _with_row(problem, old, slot, new, particle), state[1], positions
        )
        return (slot + 1, store), slot

    start: Arrays = jnp.int32(0), store
    (_, store), slots = lax.scan(write, start, jnp.arange(len(positions.order)))
    return slots, store
