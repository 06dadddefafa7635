"""Sets of small numbers, with a bit for each."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, put, read_first


def empty(size: int) -> Array:
    return jnp.zeros(-(-size // 32), jnp.int32)


def with_member(layout: str, words: Array, number: Array, wanted: Array | bool) -> Array:
    """Return the set with a number added, if that is wanted."""
    word = read_first(layout, lambda: at(words, number >> 5) | jnp.int32(wanted) << (number & 31))
    return put(words, number >> 5, word)


def next_member(layout: str, words: Array, least: Array) -> Array:
    """Return the first member from `least` on, or a number past all that the set can hold."""

    def is_blank(state: Arrays) -> Array:
        return (state[1] == 0) & (state[0] < len(words))

    def find() -> Array:
        start = least >> 5, at(words, least >> 5) & -1 << (least & 31)
        index, word = lax.while_loop(is_blank, lambda x: (x[0] + 1, at(words, x[0] + 1)), start)
        return 32 * index + lax.population_count((word & -word) - 1)

    return read_first(layout, find)
