"""Swapping towards a guide in the vector layout: a turn for every place, and then one scatter."""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import TURNS_PER_PASS
from jaxfjsp.kernels.problem import Problem

_MOST_WORDS = 2**16  # of bit sets for one particle


def set_words(problem: Problem) -> int:
    """Return how many 32-bit words hold each job's set of places, or 0 if sets are too large."""
    size = problem.shape.operations
    words = -(-size // 32)
    return words if problem.chains * words <= _MOST_WORDS and size <= 2**14 else 0


def swap_at_once(
    problem: Problem, order: Array, guide: Array, how_many: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Make the first `how_many(D)` of the D swaps to the guide; also return that number."""
    places = jnp.arange(len(order))
    find = _partners_by_bit_sets if set_words(problem) else _partners_by_search
    right, carried = find(problem, order.astype(jnp.int32), guide.astype(jnp.int32))
    differs = right != places
    number = jnp.cumsum(differs)
    count = how_many(number[-1])
    # Up to the last swap that is made the result is the guide. Further on, a place holds what
    # the last swap into it carried.
    done = number - differs < count
    last = jnp.full_like(right, -1).at[right].max(jnp.where(done, places, -1))
    return jnp.where(done, guide, jnp.where(last >= 0, carried[last], order)).astype(
        order.dtype
    ), count


def _partners_by_bit_sets(problem: Problem, order: Array, guide: Array) -> tuple[Array, Array]:
    """Return the place that each is swapped with, itself if none, and the value that goes there.

    A turn is two kernels: find the first later bit in the wanted job's set, and add to three cells.
    """
    size, words = len(order), set_words(problem)
    places, word = jnp.arange(size), jnp.arange(words)

    # Places go to the words in turn, from the top bit down. So counting leading zeros
    # gives a word's first place, and for an empty word a place past the end.
    def cell_of(job: Array, place: Array) -> Array:
        return size + job * words + lax.rem(place, jnp.asarray(words, place.dtype))

    def bit_of(place: Array) -> Array:
        return 1 << (31 - lax.div(place, jnp.asarray(words, place.dtype)))

    def swap(cells: Array, turn: tuple[Array, Array]) -> tuple[Array, Array]:
        left, wanted = turn
        passed = (left - word + words - 1) // words
        bits = lax.dynamic_slice(cells, (size + wanted * words,), (words,))
        first = lax.clz(bits & lax.shift_right_logical(-1, passed)) * words + word
        found = lax.optimization_barrier((first << 16 | cells[left]).min())
        right, value = found >> 16, found & 0xFFFF
        targets = jnp.stack([right, cell_of(wanted, right), cell_of(value, right)])
        changes = jnp.stack([value - wanted, -bit_of(right), bit_of(right)])
        return cells.at[targets].add(changes, mode="promise_in_bounds"), found

    # The working order, and after it the sets.
    cells = (
        jnp.pad(order, (0, problem.chains * words)).at[cell_of(order, places)].add(bit_of(places))
    )
    _, found = lax.scan(swap, cells, (places, guide), unroll=TURNS_PER_PASS)
    return found >> 16, found & 0xFFFF


def _partners_by_search(problem: Problem, order: Array, guide: Array) -> tuple[Array, Array]:
    places = jnp.arange(problem.shape.operations)

    def swap(work: Array, left: Array) -> tuple[Array, tuple[Array, Array]]:
        right = jnp.argmax((work == guide[left]) & (places >= left))
        return work.at[right].set(work[left]), (right, work[left])

    return lax.scan(swap, order, places)[1]
