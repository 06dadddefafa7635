"""The order in which the next sweep takes the operations."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import Problem


def grain_of(problem: Problem) -> Array:
    """Return how many bits the sort may ignore, so that few processing times vanish."""
    times = problem.option_time[problem.first_option]
    bits = jnp.where(problem.operation_mask, 32 - lax.clz(times), 0).sum()
    return jnp.maximum(lax.div(bits, problem.n_operations) - 4, 0)


def furthest_first(problem: Problem, order: Array, lengths: Array, grain: Array) -> Array:
    """Return an order sorted by falling length, and reversed among equals. Padding stays last.

    Lengths are compared without their last `grain` bits, which mostly spares a CPU a second pass.
    """
    count, real, lengths = problem.n_operations, problem.operation_mask, lengths >> grain
    if problem.layout != "cpu":
        keys = jnp.where(real, lengths[order], -1)
        return lax.sort((keys, order), num_keys=1, is_stable=True)[1][::-1]

    # A radix sort, since XLA's own cannot go inside a kernel, and would take most of a sweep.
    lengths = read_first("cpu", lambda: jnp.where(real, lengths, 0))
    longest, most = lengths.max(), min(max(len(order).bit_length(), 9), 16)
    keys = longest - lengths
    needed = jnp.maximum(32 - lax.clz(longest), 1)
    passes = lax.div(needed + most - 1, most)
    bits = lax.div(needed + passes - 1, passes)

    def by_digit(number: Array, order: Array) -> Array:
        digits = read_first("cpu", lambda: (keys >> (number * bits)) & ((1 << bits) - 1))

        def tally(operation: Array, counts: Array) -> Array:
            digit = at(digits, operation)
            return put(counts, digit, at(counts, digit) + 1)

        def add_up(digit: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            places, total = state
            following = read_first("cpu", lambda: total + at(places, digit))
            return put(places, digit, following), following

        def deal(turn: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            places, dealt = state

            def look() -> tuple[Array, Array, Array]:
                operation = at(order, jnp.where(number == 0, turn, count - 1 - turn))
                return operation, (digit := at(digits, operation)), at(places, digit) - 1

            operation, digit, place = read_first("cpu", look)
            return put(places, digit, place), put(dealt, place, operation)

        counts = lax.fori_loop(0, count, tally, jnp.zeros(1 << most, jnp.int32))
        places, _ = lax.fori_loop(
            0, jnp.minimum(1 << bits, longest + 1), add_up, (counts, jnp.int32(0))
        )
        return lax.fori_loop(0, count, deal, (places, jnp.arange(len(order))))[1]

    return lax.fori_loop(0, passes, by_digit, order)
