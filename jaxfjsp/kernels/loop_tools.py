"""Tools for loops that handle one number at a time, and that XLA compiles as one CPU kernel.

XLA's CPU runtime otherwise dispatches every operation of a loop body by itself, which is about
ten times slower. Nothing here changes a result.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.custom_batching import sequential_vmap

from jaxfjsp.kernels.marks import call_marks
from jaxfjsp.kernels.padding import OVERHANG

T = TypeVar("T")
Index = Array | int

TURNS_PER_PASS = 4  # of a loop in the vector layout, where counting each turn would be a kernel


class _Renewal(NamedTuple):
    wanted: Array  # ()
    value: Any  # a tree of arrays


def at(array: Array, index: Index) -> Array:
    """Return `array[index]`, for an index that is in range or whose result goes unused."""
    return lax.dynamic_index_in_dim(
        array, _unchecked(len(array), index), keepdims=False, allow_negative_indices=False
    )


def run_at(array: Array, index: Index, length: int) -> list[Array]:
    """Return `length` entries from an index on, of an array that `with_overhang` made."""
    first = _unchecked(len(array) - OVERHANG, index)
    return [at(array, first + ahead) for ahead in range(length)]


def pick(array: Array, indices: Array) -> Array:
    """Like `at`, for a vector of indices."""
    return array.at[_unchecked(len(array), indices)].get(mode="clip")


def within(array: Array, index: Index) -> Array:
    """Like `at`, for the vector layout: under `vmap` it is one plain gather."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def put(array: Array, index: Index, value: Index) -> Array:
    """Return the array with `array[index] = value`, for an index that is in range."""
    return lax.dynamic_update_index_in_dim(
        array,
        jnp.asarray(value, array.dtype),
        _unchecked(len(array), index),
        0,
        allow_negative_indices=False,
    )


def row_at(array: Array, row: Index, width: int) -> Array:
    """Like `at`, for a table whose rows lie end to end."""
    return lax.dynamic_slice_in_dim(array, _unchecked(len(array) // width, row) * width, width)


def put_row(array: Array, row: Index, values: Array) -> Array:
    first = _unchecked(len(array) // len(values), row) * len(values)
    return lax.dynamic_update_slice_in_dim(array, values, first, 0)


def _unchecked(size: int, index: Index) -> Array:
    # XLA clamps every index. A mask proves that it need not, and costs a third as much.
    unsigned = lax.convert_element_type(index, jnp.uint32)
    return lax.bitwise_and(unsigned, jnp.uint32(size - 1)) if size.bit_count() == 1 else unsigned


def argmin(values: Array) -> Array:
    """Like `jnp.argmin` on a vector, as two plain reductions, which vectorise."""
    return jnp.where(values == values.min(), jnp.arange(len(values)), len(values)).min()


def choose(condition: Array, if_true: T, if_false: T) -> T:
    """Return one of two trees of arrays, without a branch."""
    return jax.tree.map(lambda a, b: jnp.where(condition, a, b), if_true, if_false)


def renewed(condition: Array, new: T, old: T) -> T:
    """Like `choose`, for large arrays that seldom change. A branch would copy them."""
    # XLA leaves this loop of one turn or none in place, because it reads its state.
    return lax.while_loop(
        lambda state: state.wanted,
        lambda state: _Renewal(~state.wanted, choose(state.wanted, new, state.value)),
        _Renewal(condition, old),
    ).value


def if_negative(number: Array, then: Array, otherwise: Array) -> Array:
    """Like `jnp.where(number < 0, ...)` for a number within 2**30 of 0, and never a branch.

    LLVM turns the usual forms into a branch, which is slow where it cannot be predicted.
    """
    return otherwise + ((then - otherwise) & (number >> 30))


def read_first(layout: str, reads: Callable[[], T]) -> T:
    """Return `reads()`, finished before any write that uses its result.

    Left alone, XLA repeats a read after a write to the same array, and copies the whole array
    on every turn of the loop to keep the old value.

    Outside `one_kernel`, XLA may abort if it finds that one of the reads is needless.
    """
    return _opaque_call(reads) if layout == "cpu" else reads()


def one_kernel(layout: str, function: Callable[..., T], *arguments: Any) -> T:
    """Return `function(*arguments)`, which in the cpu layout must not sort or scatter."""
    if layout != "cpu":
        return function(*arguments)
    # XLA aborts on a kernel that ignores an argument. An outer call hands them all on.
    kernel = partial(_opaque_call, partial(_opaque_call, function))
    # A caller's vmap would turn the writes into scatters, so it becomes a loop instead.
    return sequential_vmap(lambda *inputs: kernel(*inputs))(*arguments)


def _opaque_call(function: Callable[..., T], *arguments: Any) -> T:
    outputs = jax.jit(function)(*arguments)
    # The mark is experimental. Should JAX drop or change it, the plain call is only slower.
    with suppress(Exception):
        from jax.experimental.xla_metadata import set_xla_metadata

        marked = set_xla_metadata(outputs, **call_marks())
        if jax.tree.map(jax.typeof, marked) == jax.tree.map(jax.typeof, outputs):
            return marked
    return outputs
