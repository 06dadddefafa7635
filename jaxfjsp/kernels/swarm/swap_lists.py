"""The swap list that turns one order into another, in the cpu layout."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem


class Swaps(NamedTuple):
    """Swaps in the order in which a scan from the left finds them."""

    left: Array  # (operations,) the place that differs from the guide
    right: Array  # (operations,) the first later place that holds the guide's value
    length: Array  # () how many of the rows above are swaps


def blank_swaps(problem: Problem) -> Swaps:
    return Swaps(jnp.zeros_like(problem.job), jnp.zeros_like(problem.job), jnp.int32(0))


def list_swaps(problem: Problem, order: Array, guide: Array, old: Swaps) -> Swaps:
    """Return the swaps that turn `order` into `guide`, written over an old list."""
    if problem.chains <= 64:
        return _swaps_by_scanning(problem, order, guide, old)
    return _swaps_by_links(problem, jnp.int32(order), jnp.int32(guide), old)


def _swaps_by_scanning(problem: Problem, order: Array, guide: Array, old: Swaps) -> Swaps:
    """Look along the order for each wanted value. With few jobs it is never far."""
    # Masks that are not constants keep LLVM from comparing the places in 64 bits.
    places = jnp.where(problem.operation_mask, jnp.arange(len(order)), 0)
    places = read_first(
        "cpu", lambda: places.astype(jnp.uint16 if len(order) < 2**16 else jnp.int32)
    )
    differs = order != guide
    first = jnp.where(differs, places, len(order)).min().astype(jnp.int32)
    last = read_first("cpu", lambda: jnp.where(differs, places, 0)).max().astype(jnp.int32)
    order = put(order, last + 1, ~at(guide, last + 1))  # so that every scan comes to an end

    def swap(state: Arrays) -> Arrays:
        left, work, lefts, rights, length = state

        def find() -> Arrays:
            wanted = at(guide, left)
            right = lax.while_loop(lambda i: at(work, i) != wanted, lambda i: i + 1, left + 1)
            return right, at(work, left)

        right, value = read_first("cpu", find)
        work = put(work, right, value)
        following = lax.while_loop(lambda i: at(work, i) == at(guide, i), lambda i: i + 1, left + 1)
        return following, work, put(lefts, length, left), put(rights, length, right), length + 1

    state = first, order, old.left, old.right, jnp.int32(0)
    return Swaps(*lax.while_loop(lambda state: state[0] < last, swap, state)[2:])


def _swaps_by_links(problem: Problem, order: Array, guide: Array, old: Swaps) -> Swaps:
    """Link each job's places in a sorted list, so that the cost does not grow with the jobs."""
    # Entry `heads + j` of `later` is job j's first place; entry i is the next place after i.
    heads = len(order)

    def link(turn: Array, later: Array) -> Array:
        place = problem.n_operations - 1 - turn
        head = heads + at(order, place)
        return put(put(later, place, at(later, head)), head, place)

    def swap(left: Array, state: Arrays) -> Arrays:
        work, later, lefts, rights, length = state

        def find() -> Arrays:
            value, wanted = at(work, left), at(guide, left)
            right = at(later, heads + wanted)
            before = lax.while_loop(lambda i: at(later, i) < right, lambda i: at(later, i), left)
            behind = at(later, before)
            new_head = jnp.where((before == left) & (right != left), right, at(later, left))
            return value, wanted, right, before, behind, new_head, at(later, right)

        value, wanted, right, before, behind, new_head, after_right = read_first("cpu", find)
        later = put(put(later, right, behind), before, right)
        later = put(put(later, heads + wanted, after_right), heads + value, new_head)
        noted = put(lefts, length, left), put(rights, length, right)
        return put(work, right, value), later, *noted, length + (right != left)

    unlinked = jnp.full(heads + max(heads, problem.chains), INFINITY, jnp.int32)
    later = lax.fori_loop(0, problem.n_operations, link, unlinked)
    state = (order, later, old.left, old.right, jnp.int32(0))
    return Swaps(*lax.fori_loop(0, problem.n_operations, swap, state)[2:])
