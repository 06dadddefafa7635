"""Tables with one particle in each vector lane, read and written without a gather or a scatter.

A table is (rows, lanes). The lanes of a swarm mostly want the same few rows, so these tools visit
each row that some lane wants, and mask out the other lanes.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, at, read_first

T = TypeVar("T")

NEVER = np.uint16(2**16 - 1)


class _ShortVisit(NamedTuple):
    left: Array  # () a bit for each row that is still to be visited
    value: Any  # the caller's state


class _LongVisit(NamedTuple):
    row: Array  # () the next to visit, or NEVER
    left: Array  # (lanes,) each one's row, or NEVER once that is visited
    value: Any  # the caller's state


def once(compute: Callable[[], T]) -> T:
    """Return `compute()`, as a loop of its own that XLA neither repeats nor fuses into others."""
    return read_first("cpu", compute)


def across_lanes(genes: Array, lanes: int) -> Array:
    """Transpose (particles, genes) bytes to (genes, lanes). Spare lanes repeat the first."""
    # XLA transposes one number at a time, so four particles travel as one.
    spare = jnp.broadcast_to(genes[:1], (lanes - len(genes), genes.shape[1]))
    flat = once(lambda: jnp.concatenate([jnp.uint8(genes), jnp.uint8(spare)]).ravel())
    quarters = [jnp.uint32(quarter) << 8 * k for k, quarter in enumerate(jnp.split(flat, 4))]
    words = once(lambda: reduce(jnp.bitwise_or, quarters))
    words = once(lambda: words.reshape(lanes // 4, -1).T.ravel())
    parts = once(lambda: [jnp.uint8(words >> 8 * k) for k in range(4)])
    parts = [part.reshape(-1, lanes // 4) for part in parts]
    return once(lambda: jnp.concatenate(parts, axis=1))


def change_rows(table: Array, first: Index, count: int, change: Callable[[Array], Array]) -> Array:
    """Return the table with `change` applied to some rows, in place."""
    first = jnp.uint32(first)
    old = lax.dynamic_slice_in_dim(table, first, count, allow_negative_indices=False)
    return lax.dynamic_update_slice_in_dim(
        table, change(old), first, 0, allow_negative_indices=False
    )


class FewRows:
    """Each lane's row of some short tables. The wanted rows are found once, as a set of bits."""

    def __init__(self, row: Array, rows: int) -> None:
        bits = jnp.uint16 if rows <= 16 else jnp.uint32
        self._row, self._others = row, range(0, rows, 32)

        def wanted() -> Array:
            each = bits(1) << (row & (jnp.iinfo(bits).bits - 1)).astype(bits)
            return lax.reduce(each, bits(0), lax.bitwise_or, (0,)).astype(jnp.uint32)

        self._wanted = once(wanted)

    def read(self, tables: T) -> T:
        """Return each lane's entry of each table in a tree."""

        def visit(row: Array, mine: Array, values: T) -> T:
            return jax.tree.map(lambda t, old: jnp.where(mine, at(t, row), old), tables, values)

        return self._for_each_row(visit, jax.tree.map(lambda _: self._row, tables))

    def write(self, tables: T, values: T) -> T:
        def visit(row: Array, mine: Array, tables: T) -> T:
            return jax.tree.map(lambda t, new: set_row(t, row, mine, new), tables, values)

        return self._for_each_row(visit, tables)

    def _for_each_row(self, visit: Callable[[Array, Array, T], T], value: T) -> T:
        def lowest(state: _ShortVisit) -> _ShortVisit:
            left, value = state
            bit = once(lambda: lax.population_count(~left & (left - 1)))
            for row in (bit + offset for offset in self._others):
                value = visit(row, self._row == row.astype(jnp.uint16), value)
            return _ShortVisit(left & (left - 1), value)

        first = _ShortVisit(self._wanted, value)
        return lax.while_loop(lambda state: state.left != 0, lowest, first).value


def for_each_row(row: Array, visit: Callable[[Array, Array, T], T], value: T) -> T:
    """Call `visit(row, the lanes that want it, value)` for each wanted row of a long table."""

    def least(state: _LongVisit) -> _LongVisit:
        value = once(lambda: visit(state.row, row == state.row, state.value))
        left = once(lambda: jnp.where(row == state.row, NEVER, state.left))
        return _LongVisit(left.min(), left, value)

    first = _LongVisit(row.min(), row, value)
    return lax.while_loop(lambda state: state.row < NEVER, least, first).value


def set_row(table: Array, row: Index, lanes: Array, values: Array) -> Array:
    """Return the table with the masked lanes of one row set."""
    return change_rows(table, row, 1, lambda old: jnp.where(lanes, values, old))
