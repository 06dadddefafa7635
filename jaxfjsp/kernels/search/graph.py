"""A schedule as a graph of job arcs and machine arcs, kept up to date move by move."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.ordering import Ordering, job_arcs, mend_order


class Graph(NamedTuple):
    """The last, spare operation stands for "none": its end and its tail are 0."""

    job_before: Array  # (operations,) for a job's first operation, the job's release in `end`
    job_after: Array  # (operations,)
    option: Array  # (operations,) the chosen row of the option tables
    time: Array  # (operations,) that option's time
    queue: Array  # (options,) each machine's operations in order, between two "none"
    first_seat: Array  # (machines,) where a machine's operations begin in `queue`
    last_seat: Array  # (machines,) where they end; before first_seat if there are none
    seat: Array  # (operations,) where each operation is in `queue`
    order: Array  # (operations,) a topological order of the operations
    rank: Array  # (2 * operations,) where each operation is in `order`
    end: Array  # (2 * operations,) earliest completions, then from `operations` on the releases
    tail: Array  # (operations,) longest path from an operation's start to the schedule's end
    job_end: Array  # (jobs,)


def graph_of(problem: Problem, order: Array, choice: Array) -> Graph:
    """Return the graph in which machines take their operations in this order of operations."""
    option = problem.first_option + choice
    time, tail = problem.option_time[option], jnp.zeros_like(option)
    places = seated(problem, order, option)
    graph = Graph._make(
        (*job_arcs(problem), option, time, *places, releases(problem), tail, problem.release)
    )
    return _retime(problem, graph, jnp.int32(0), problem.n_operations - 1)


def releases(problem: Problem) -> Array:
    """Return a graph's `end` before any operation is timed."""
    size = problem.shape.operations
    return lax.dynamic_update_slice(jnp.zeros(2 * size, jnp.int32), problem.release[:size], (size,))


def seated(
    problem: Problem, order: Array, option: Array, stands: Callable[[Array], Any] = lambda _: False
) -> Arrays:
    """Return a graph's fields from `queue` to `rank`. An operation that `stands` gets no seat."""
    size, none = problem.shape.operations, problem.shape.operations - 1
    first_seat = jnp.cumsum(problem.n_eligible + 2) - problem.n_eligible - 1
    aside = problem.shape.options - 2  # in the queue's empty end, so its neighbours are "none"

    def sit_down(turn: Array, state: Arrays) -> Arrays:
        queue, last_seat, seat, rank = state
        operation = at(order, turn)
        machine = at(problem.option_machine, at(option, operation))
        last = read_first(problem.layout, lambda: at(last_seat, machine) + 1 - stands(operation))
        place = jnp.where(stands(operation), aside, last)
        return (
            put(queue, place, operation),
            put(last_seat, machine, last),
            put(seat, operation, place),
            put(rank, operation, turn),
        )

    nobody, zeros = jnp.full(problem.shape.options, none), jnp.zeros(2 * size, jnp.int32)
    empty = nobody, first_seat - 1, jnp.full(size, aside), zeros
    queue, last_seat, seat, rank = lax.fori_loop(0, problem.n_operations, sit_down, empty)
    return queue, first_seat, last_seat, seat, jnp.where(problem.operation_mask, order, none), rank


def makespan_of(problem: Problem, graph: Graph) -> Array:
    return graph.job_end.max()


def relocate(problem: Problem, graph: Graph, operation: Array, option: Array, seat: Array) -> Graph:
    """Give an operation this option and this seat, counted after it has left its old one."""
    graph = reseat(problem, graph, operation, option, seat)
    return _retime(
        problem, *reorder(problem, graph, operation, (graph.job_before, graph.job_after))
    )


def reseat(problem: Problem, graph: Any, operation: Array, option: Array, seat: Array) -> Any:
    """Move an operation in the queues of either kind of graph."""

    def look() -> Arrays:
        source = at(problem.option_machine, at(graph.option, operation))
        target = at(problem.option_machine, option)
        old_seat, stays = at(graph.seat, operation), source == target
        source_end, target_end = at(graph.last_seat, source), at(graph.last_seat, target) + 1
        return option, source, target, old_seat, stays, source_end, target_end - stays

    looked = read_first(problem.layout, look)
    row, source, target, old_seat, stays, source_end, target_end = looked

    def shift(state: Arrays, hole: Array, final_hole: Array) -> Arrays:
        step = jnp.sign(final_hole - hole)

        def fill(turn: Array, state: Arrays) -> Arrays:
            queue, seats = state
            place = hole + turn * step
            moved = read_first(problem.layout, lambda: at(queue, place + step))
            return put(queue, place, moved), put(seats, moved, place)

        return lax.fori_loop(0, abs(final_hole - hole), fill, state)

    vacated = jnp.where(stays, seat, source_end)
    queue, seats = shift((graph.queue, graph.seat), old_seat, vacated)
    queue = put(queue, vacated, problem.shape.operations - 1)
    queue, seats = shift((queue, seats), jnp.where(stays, seat, target_end), seat)
    return graph._replace(
        option=put(graph.option, operation, row),
        time=put(graph.time, operation, at(problem.option_time, option)),
        queue=put(queue, seat, operation),
        seat=put(seats, operation, seat),
        last_seat=put(put(graph.last_seat, source, source_end - 1), target, target_end),
    )


def reorder(
    problem: Problem, graph: Any, operation: Array, arcs: tuple[Array, Array] | None
) -> tuple[Any, Array, Array]:
    """Apply `mend_order` to either kind of graph."""

    def beside(other: Array, step: Array | int) -> Array:
        return at(graph.queue, at(graph.seat, other) + step)

    ordering = Ordering(graph.order, graph.rank, jnp.zeros_like(graph.order))
    (order, rank, _), lower, upper = mend_order(problem, ordering, operation, beside, arcs)
    return graph._replace(order=order, rank=rank), lower, upper


def _retime(problem: Problem, graph: Graph, lower: Array, upper: Array) -> Graph:
    """Work out the ends from rank `lower` on, and the tails from rank `upper` back."""
    end = _longest_paths(problem, graph, graph.end, graph.job_before, lower, 1)
    tail = _longest_paths(problem, graph, graph.tail, graph.job_after, upper, -1)

    def note(job: Array, job_end: Array) -> Array:  # quicker than a gather
        return put(job_end, job, at(end, at(problem.last_operation, job)))

    job_end = lax.fori_loop(0, problem.n_jobs, note, graph.job_end)
    return graph._replace(end=end, tail=tail, job_end=job_end)


_UNROLL = 4  # Going on past the end of the order only works out some lengths a second time.


def _longest_paths(
    problem: Problem, graph: Graph, lengths: Array, by_job: Array, first: Array, step: int
) -> Array:
    def extend(state: Arrays) -> Arrays:
        rank, lengths = state
        for ahead in range(_UNROLL):
            operation = at(graph.order, rank + ahead * step)
            by_machine = at(graph.queue, at(graph.seat, operation) - step)
            longest = jnp.maximum(at(lengths, at(by_job, operation)), at(lengths, by_machine))
            lengths = put(lengths, operation, longest + at(graph.time, operation))
        return rank + _UNROLL * step, lengths

    def unfinished(state: Arrays) -> Array:
        return state[0] < problem.n_operations if step > 0 else state[0] >= 0

    return lax.while_loop(unfinished, extend, (first, lengths))[1]
