"""Small records of integers in one table, so that a GPU writes a whole turn with one kernel."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, at, put, within

T = TypeVar("T")
Table = Array  # (rows, WIDTH) int32; flat while a CPU reads and writes single records
Field = Any  # of a record: an array, or 0 in a blank one

WIDTH = 4  # the most fields of a record


class Write(NamedTuple):
    row: Index
    record: Any


def blank_table(rows: int) -> Table:
    return jnp.zeros((1 << (rows - 1).bit_length(), WIDTH), jnp.int32)


def entry(layout: str, array: Array, index: Index) -> Array:
    """Return `array[index]` in the way that suits the layout."""
    return at(array, index) if layout == "cpu" else within(array, index)


def read(layout: str, table: Table, row: Index, like: T) -> T:
    """Return the record in a row."""
    structure: Any = jax.tree.structure(like)
    if layout == "cpu":
        fields = (at(table, _first(table, row) + i) for i in range(structure.num_leaves))
        return structure.unflatten(fields)
    return structure.unflatten(within(table, row)[: structure.num_leaves])


def write(layout: str, table: Table, *groups: tuple[Array | bool, Sequence[Write]]) -> Table:
    """Make each group of writes whose condition holds. Two to one row must be equal."""
    if layout != "cpu":
        spare, writes = len(table), [(when, each) for when, group in groups for each in group]
        rows = jnp.stack([jnp.where(when, each.row, spare) for when, each in writes])
        records = jnp.stack([_as_row(each.record) for _, each in writes])
        return table.at[rows].set(records, mode="drop", wrap_negative_indices=False)

    for when, group in groups:
        table = _made(table, group) if when is True else _made_if(jnp.bool_(when), table, group)
    return table


def read_run(table: Table, first: int, count: int, like: T) -> T:
    """Return `count` records, or tuples of them, from a row on, with a vector for each field."""
    structure: Any = jax.tree.structure(like)
    rows = len(_as_row(like)) // WIDTH
    block = table[first : first + count * rows].reshape(count, -1)
    return structure.unflatten(block[:, i] for i in range(structure.num_leaves))


def find(table: Table, first: Index, count: int, field: int, value: Index) -> Array:
    """Return which of `count` records from a row on has a value in a field, or else 0."""
    cell, start = jnp.arange(count * WIDTH), jnp.uint32(first) * WIDTH
    cells = lax.dynamic_slice_in_dim(table.ravel(), start, len(cell))
    return jnp.where((cells == value) & (cell % WIDTH == field), cell // WIDTH, 0).max()


def write_run(table: Table, first: int, records: Any) -> Table:
    """The reverse of `read_run`."""
    return lax.dynamic_update_slice_in_dim(table, _as_row(records).reshape(-1, WIDTH), first, 0)


def _made(table: Table, writes: Sequence[Write]) -> Table:
    for row, record in writes:
        for i, field in enumerate(jax.tree.leaves(record)):
            table = put(table, _first(table, row) + i, field)
    return table


def _made_if(condition: Array, table: Table, writes: Sequence[Write]) -> Table:
    # A loop of one turn or none, since a branch would copy the table.
    return lax.while_loop(
        lambda state: state[0],
        lambda state: (~state[0], _made(state[1], writes)),
        (condition, table),
    )[1]


def _as_row(record: Any) -> Array:
    fields = jax.tree.leaves(record)
    fields += [0] * (-len(fields) % WIDTH)
    return jnp.stack(jnp.broadcast_arrays(*map(jnp.int32, fields)), axis=-1)


def _first(table: Table, row: Index) -> Array:
    # One mask shows the compiler that all fields are in range.
    return (jnp.uint32(row) * WIDTH) & (len(table) - WIDTH)
