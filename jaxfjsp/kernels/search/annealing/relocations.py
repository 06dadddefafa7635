"""Moves in a shop with workers or tools, where an operation must move in several sequences at once.

It goes to one place in the topological order, and so takes the matching place in each sequence.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.search.graph.disjunctive import Graph, over_job_arcs, units_before
from jaxfjsp.kernels.search.graph.moves import Insertion, insertion_at

_RANKS_PER_MACHINE = 4  # how far back in the order to look for the one who freed a crew's unit


class Relocation(NamedTuple):
    """A move that names its place by another operation, and so still holds after an earlier one."""

    operation: Array  # ()
    option: Array  # ()
    behind: Array  # () the operation that it follows in the order; none for the first place

    def insertion(self, problem: Problem, graph: Graph) -> Insertion:
        rank = jnp.where(self.behind == graph.none, 0, at(graph.ordering.rank, self.behind) + 1)
        return insertion_at(problem, graph, self.operation, self.option, rank)


def awaited_holder(problem: Problem, graph: Graph, operation: Array) -> tuple[Array, Array]:
    """Return the operation, or none, whose unit another waits for longest, and until when."""
    holds, free = graph.holds, units_before(problem, graph, operation).free[:, 0]
    assert holds is not None
    waits = zip(free, graph.holds_of(operation), strict=True)
    released, hold = reduce(lambda one, other: choose(other[0] > one[0], other, one), waits)
    hold = holds.beside(hold, -1)
    if timing.resources_of(problem).has_crews:
        stop = at(graph.ordering.rank, operation) - _RANKS_PER_MACHINE * problem.shape.machines

        def is_other(hold: Array) -> Array:
            other = graph.holder(hold)
            is_near = (other != graph.none) & (at(graph.ordering.rank, other) > stop)
            return is_near & (at(graph.end, other) != released)

        hold = lax.while_loop(is_other, lambda hold: holds.beside(hold, -1), hold)
    return graph.holder(hold), released


def passing(
    problem: Problem, graph: Graph, moved: Array, passed: Array, step: Array
) -> tuple[Array, Relocation, Relocation]:
    """Return one or two moves that take an operation past another, and how many they are.

    Nothing can pass its own job on a crew. If that is in the way, the other one first comes back.
    """
    rank, option = graph.ordering.rank, at(graph.option, moved)
    earliest, latest = _room(problem, graph, moved, option)
    backwards = _before(graph, moved, option, jnp.maximum(at(rank, passed), earliest))
    move = choose(step < 0, backwards, Relocation(moved, option, passed))
    is_blocked = (step > 0) & (latest <= at(rank, passed))
    coming_back = _before(graph, passed, at(graph.option, passed), latest)
    return 1 + jnp.int32(is_blocked), choose(is_blocked, coming_back, move), move


def within_job(
    problem: Problem, graph: Graph, operation: Array, option: Array, rank: Array
) -> Relocation:
    """Return the move to an option, as near to a rank as the operation's job surely allows."""
    return _before(graph, operation, option, jnp.clip(rank, *_job_room(problem, graph, operation)))


def rank_at(problem: Problem, graph: Graph, time: Array) -> Array:
    """Return about how many operations start before a time."""
    assert graph.holdings is not None
    start, order = graph.holdings.start, graph.ordering.order

    def halve(ranks: tuple[Array, Array]) -> tuple[Array, Array]:
        low, high = ranks
        middle = (low + high) >> 1
        return choose(at(start, at(order, middle)) < time, (middle + 1, high), (low, middle))

    return lax.while_loop(lambda x: x[0] < x[1], halve, (jnp.int32(0), problem.n_operations))[0]


def modes_beside(
    problem: Problem, option: Array, first: Array, count: Array
) -> tuple[Array, Array]:
    """Narrow an operation's options, given as the first and a count, to those on one's machine."""

    def is_beside(other: Array) -> Array:
        same = at(problem.option_machine, other) == at(problem.option_machine, option)
        return same & (first <= other) & (other < first + count)

    low = lax.while_loop(lambda x: is_beside(x - 1), lambda x: x - 1, option)
    return low, lax.while_loop(is_beside, lambda x: x + 1, option) - low


def resorted_order(problem: Problem, graph: Graph) -> Array:
    """Return the graph's order sorted by start. It nearly is already, so insertion is quick."""
    assert graph.holdings is not None
    start = graph.holdings.start

    def insert(rank: Array, order: Array) -> Array:
        operation = read_first(problem.layout, lambda: at(order, rank))

        def is_later(state: tuple[Array, Array]) -> Array:
            place, order = state
            return (place > 0) & (at(start, at(order, place - 1)) > at(start, operation))

        def shift(state: tuple[Array, Array]) -> tuple[Array, Array]:
            place, order = state
            return place - 1, put(
                order, place, read_first(problem.layout, lambda: at(order, place - 1))
            )

        place, order = lax.while_loop(is_later, shift, (rank, order))
        return put(order, place, operation)

    return lax.fori_loop(1, problem.n_operations, insert, graph.ordering.order)


def _before(graph: Graph, operation: Array, option: Array, rank: Array) -> Relocation:
    behind = jnp.where(rank > 0, at(graph.ordering.order, rank - 1), graph.none)
    return Relocation(operation, option, behind)


def _room(problem: Problem, graph: Graph, operation: Array, option: Array) -> tuple[Array, Array]:
    """Like `_job_room` for work that holds a crew. Other work may take its job along."""
    resources, anywhere = timing.resources_of(problem), (jnp.int32(0), jnp.int32(INFINITY))
    if not resources.has_crews:
        return anywhere
    capacity = reduce(jnp.maximum, (at(resources.capacity, x) for x in at(resources.held, option)))
    return choose(capacity > 1, _job_room(problem, graph, operation), anywhere)


def _job_room(problem: Problem, graph: Graph, operation: Array) -> tuple[Array, Array]:
    """Return the rank after an operation's last predecessor, and that of its first successor."""

    def earliest(other: Array, _: Array, rank: Array) -> Array:
        own = jnp.where(timing.is_fixed(problem, other), 0, at(graph.ordering.rank, other) + 1)
        return jnp.maximum(rank, own)

    def latest(other: Array, _: Array, rank: Array) -> Array:
        return jnp.minimum(rank, at(graph.ordering.rank, other))

    return (
        over_job_arcs(problem, graph, operation, -1, earliest, jnp.int32(0)),
        over_job_arcs(problem, graph, operation, 1, latest, problem.n_operations),
    )
