"""The swap list that turns one order into another, with a body for each layout."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem


class Swaps(NamedTuple):
    """Swaps in the order in which a scan from the left finds them."""

    left: Array  # (operations,) the place that differs from the guide
    right: Array  # (operations,) the first later place that holds the guide's value
    carried: Array  # (operations,) the value that goes from left to right
    length: Array  # () how many of the rows above are swaps


def swap_list(problem: Problem, order: Array, guide: Array) -> Swaps:
    """Return the swaps that turn `order` into `guide`."""
    if problem.layout == "vector":
        return _swaps_by_masks(order, guide)
    if problem.shape.jobs <= 32:
        return _swaps_by_scanning(order, guide)
    return _swaps_by_links(problem, order, guide)


def apply_swaps(problem: Problem, order: Array, guide: Array, swaps: Swaps, count: Array) -> Array:
    """Return `order` after the first `count` of its swaps towards `guide`."""
    # Up to the last left place the result is the guide. Further on, a place holds what the
    # last swap into it carried.
    places = jnp.arange(len(order))
    if problem.layout == "vector":
        last = jnp.full_like(order, -1).at[swaps.right].max(jnp.where(places < count, places, -1))
        order = jnp.where(last >= 0, swaps.carried[last], order)
    else:
        order = lax.fori_loop(
            0, count, lambda i, order: put(order, at(swaps.right, i), at(swaps.carried, i)), order
        )
    return jnp.where((count > 0) & (places <= at(swaps.left, count - 1)), guide, order)


def _swaps_by_masks(order: Array, guide: Array) -> Swaps:
    places = jnp.arange(len(order))

    def swap(work: Array, left: Array) -> tuple[Array, Arrays]:
        right = jnp.argmax((work == guide[left]) & (places >= left))
        return jnp.where(places == right, work[left], work), (right, work[left])

    _, (right, carried) = lax.scan(swap, order, places)
    (left,) = jnp.nonzero(right != places, size=len(order))
    return Swaps(left, right[left], carried[left], (right != places).sum())


def _swaps_by_scanning(order: Array, guide: Array) -> Swaps:
    """Look along the order for each wanted value. With few jobs it is never far."""

    def swap(state: Arrays) -> Arrays:
        scanned, differing, work, lefts, rights, values, length = state

        def find() -> Arrays:
            left = lax.while_loop(lambda i: at(work, i) == at(guide, i), lambda i: i + 1, scanned)
            wanted = at(guide, left)
            right = lax.while_loop(lambda i: at(work, i) != wanted, lambda i: i + 1, left + 1)
            return left, right, at(work, left)

        left, right, value = read_first("cpu", find)
        differing = (
            differing - 1 - (at(guide, left) != at(guide, right)) + (value != at(guide, right))
        )
        noted = put(lefts, length, left), put(rights, length, right), put(values, length, value)
        return left + 1, differing, put(work, right, value), *noted, length + 1

    blank, zero = jnp.zeros_like(order), jnp.int32(0)
    state = (zero, (order != guide).sum(), order, blank, blank, blank, zero)
    return Swaps(*lax.while_loop(lambda state: state[1] > 0, swap, state)[3:])


def _swaps_by_links(problem: Problem, order: Array, guide: Array) -> Swaps:
    """Link each job's places in a sorted list, so that the cost does not grow with the jobs."""
    # Entry `heads + j` of `later` is job j's first place; entry i is the next place after i.
    heads = len(order)

    def link(turn: Array, later: Array) -> Array:
        place = problem.n_operations - 1 - turn
        head = heads + at(order, place)
        return put(put(later, place, at(later, head)), head, place)

    def swap(left: Array, state: Arrays) -> Arrays:
        work, later, lefts, rights, values, length = state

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
        noted = put(lefts, length, left), put(rights, length, right), put(values, length, value)
        return put(work, right, value), later, *noted, length + (right != left)

    unlinked = jnp.full(heads + max(heads, problem.shape.jobs), INFINITY, jnp.int32)
    later, blank = lax.fori_loop(0, problem.n_operations, link, unlinked), jnp.zeros_like(order)
    state = (order, later, blank, blank, blank, jnp.int32(0))
    return Swaps(*lax.fori_loop(0, problem.n_operations, swap, state)[2:])
