"""The swap list that turns one order into another, in the cpu layout."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem


class Swaps(NamedTuple):
    """Swaps in the order in which a scan from the left finds them."""

    left: Array  # (operations,) the place that differs from the guide
    right: Array  # (operations,) the first later place that holds the guide's value
    length: Array  # () how many of the rows above are swaps


class _Scan(NamedTuple):
    left: Array  # () the next place that differs from the guide
    order: Array  # (operations,) from there on, as the swaps so far leave it
    swaps: Swaps


class _LinkedScan(NamedTuple):
    order: Array  # (operations,) as the swaps so far leave it
    later: Array  # (2 * operations or more,) each place's next of that job, then each job's first
    swaps: Swaps


def blank_swaps(problem: Problem) -> Swaps:
    return Swaps(jnp.zeros_like(problem.job), jnp.zeros_like(problem.job), jnp.int32(0))


def _with_swap(swaps: Swaps, left: Array, right: Array) -> Swaps:
    """Add a swap, unless it is of a place with itself."""
    row = swaps.length
    return Swaps(put(swaps.left, row, left), put(swaps.right, row, right), row + (right != left))


def list_swaps(problem: Problem, order: Array, guide: Array, old: Swaps) -> Swaps:
    """Return the swaps that turn `order` into `guide`, written over an old list."""
    none = old._replace(length=jnp.int32(0))
    if problem.chains <= 64:
        return _swaps_by_scanning(problem, order, guide, none)
    return _swaps_by_links(problem, jnp.int32(order), jnp.int32(guide), none)


def _swaps_by_scanning(problem: Problem, order: Array, guide: Array, none: Swaps) -> Swaps:
    """Look along the order for each wanted value. With few jobs it is never far."""
    size = problem.n_operations
    order = put(order, size, ~at(guide, size))  # so that every scan comes to an end

    def next_difference(order: Array, first: Array) -> Array:
        return lax.while_loop(lambda i: at(order, i) == at(guide, i), lambda i: i + 1, first)

    def swap(state: _Scan) -> _Scan:
        left, order, swaps = state

        def find() -> tuple[Array, Array]:
            wanted = at(guide, left)
            right = lax.while_loop(lambda i: at(order, i) != wanted, lambda i: i + 1, left + 1)
            return right, at(order, left)

        right, value = read_first("cpu", find)
        swapped = put(order, right, value)
        return _Scan(next_difference(swapped, left + 1), swapped, _with_swap(swaps, left, right))

    first = _Scan(next_difference(order, jnp.int32(0)), order, none)
    return lax.while_loop(lambda state: state.left < size, swap, first).swaps


def _swaps_by_links(problem: Problem, order: Array, guide: Array, none: Swaps) -> Swaps:
    """Link each job's places in a sorted list, so that the cost does not grow with the jobs."""
    heads = len(order)

    def link(turn: Array, later: Array) -> Array:
        place = problem.n_operations - 1 - turn
        head = heads + at(order, place)
        return put(put(later, place, at(later, head)), head, place)

    def swap(left: Array, state: _LinkedScan) -> _LinkedScan:
        order, later, swaps = state

        def find() -> tuple[Array, ...]:
            value, wanted = at(order, left), at(guide, left)
            right = at(later, heads + wanted)
            before = lax.while_loop(lambda i: at(later, i) < right, lambda i: at(later, i), left)
            behind = at(later, before)
            new_head = jnp.where((before == left) & (right != left), right, at(later, left))
            return value, wanted, right, before, behind, new_head, at(later, right)

        value, wanted, right, before, behind, new_head, after_right = read_first("cpu", find)
        later = put(put(later, right, behind), before, right)
        later = put(put(later, heads + wanted, after_right), heads + value, new_head)
        return _LinkedScan(put(order, right, value), later, _with_swap(swaps, left, right))

    unlinked = jnp.full(heads + max(heads, problem.chains), INFINITY, jnp.int32)
    later = lax.fori_loop(0, problem.n_operations, link, unlinked)
    return lax.fori_loop(0, problem.n_operations, swap, _LinkedScan(order, later, none)).swaps
