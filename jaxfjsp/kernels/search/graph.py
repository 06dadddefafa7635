"""A schedule as a graph of job arcs and machine arcs, kept up to date move by move."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, put, read_first
from jaxfjsp.kernels.problem import Problem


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


def graph_of(problem: Problem, order: Array, choice: Array) -> Graph:
    """Return the graph in which machines take their operations in this order of operations."""
    size, real = problem.shape.operations, problem.operation_mask
    operation, none = jnp.arange(size), size - 1
    first = operation == problem.first_operation[problem.job]
    last = operation == problem.last_operation[problem.job]
    option = problem.first_option + choice
    queue, first_seat, last_seat, seat, order, rank = seated(problem, order, option)
    graph = Graph(
        jnp.where(real, jnp.where(first, size + problem.job, operation - 1), none),
        jnp.where(real & ~last, operation + 1, none),
        option,
        problem.option_time[option],
        *(queue, first_seat, last_seat, seat, order, rank),
        lax.dynamic_update_slice(jnp.zeros_like(rank), problem.release, (size,)),
        jnp.zeros_like(option),
    )
    return _retime(problem, graph, jnp.int32(0), problem.n_operations - 1)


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
    return job_ends(problem, graph).max()


def job_ends(problem: Problem, graph: Graph) -> Array:
    """Return each job's completion time."""
    return graph.end.at[problem.last_operation].get(mode="promise_in_bounds")


def relocate(problem: Problem, graph: Graph, operation: Array, option: Array, seat: Array) -> Graph:
    """Give an operation this option and this seat, counted after it has left its old one."""

    def job_rank(rank: Array, met: Array, step: Array) -> Array:
        return at(rank, jnp.where(step > 0, at(graph.job_before, met), at(graph.job_after, met)))

    graph = reseat(problem, graph, operation, option, seat)
    return _retime(problem, *reorder(problem, graph, operation, job_rank))


def reseat(problem: Problem, graph: Any, operation: Array, option: Array, seat: Array) -> Any:
    """Move an operation in the queues of either kind of graph."""

    def look() -> Arrays:
        source = at(problem.option_machine, at(graph.option, operation))
        target = at(problem.option_machine, option)
        old_seat, stays = at(graph.seat, operation), source == target
        source_end, target_end = at(graph.last_seat, source), at(graph.last_seat, target) + 1
        return source, target, old_seat, stays, source_end, target_end - stays

    source, target, old_seat, stays, source_end, target_end = read_first(problem.layout, look)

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
        option=put(graph.option, operation, option),
        time=put(graph.time, operation, at(problem.option_time, option)),
        queue=put(queue, seat, operation),
        seat=put(seats, operation, seat),
        last_seat=put(put(graph.last_seat, source, source_end - 1), target, target_end),
    )


def reorder(
    problem: Problem, graph: Any, operation: Array, job_rank: Callable[..., Array]
) -> tuple[Any, Array, Array]:
    """Make the order topological again, and return the first and last rank that changed.

    If the operation now stands before its machine predecessor, it is carried past it, with all
    on the way that depend on it. Likewise backwards. `job_rank(ranks, operation, step)` gives the
    least rank among an operation's predecessors, or for a step of -1 its successors.
    """
    none = problem.shape.operations - 1

    def look() -> Arrays:
        here, seat = at(graph.rank, operation), at(graph.seat, operation)
        before, after = at(graph.queue, seat - 1), at(graph.queue, seat + 1)
        upper = jnp.maximum(here, at(graph.rank, before))
        lower = jnp.minimum(here, jnp.where(after == none, here, at(graph.rank, after)))
        return here, lower, upper, jnp.where(upper > here, 1, -1)

    here, lower, upper, step = read_first(problem.layout, look)

    def sift(turn: Array, state: Arrays) -> Arrays:
        order, rank, carried, n_carried = state

        def look() -> Arrays:
            met = at(order, here + turn * step)
            by_machine = at(graph.queue, at(graph.seat, met) - step)
            return met, (turn == 0) | (
                jnp.minimum(job_rank(rank, met, step), at(rank, by_machine)) < 0
            )

        met, depends = read_first(problem.layout, look)
        place = here + (turn - n_carried) * step
        rank = put(rank, met, jnp.where(depends, -1, place))
        return put(order, place, met), rank, put(carried, n_carried, met), n_carried + depends

    span = upper - lower + 1
    start = graph.order, graph.rank, jnp.zeros_like(graph.order), jnp.int32(0)
    order, rank, carried, n_carried = lax.fori_loop(0, span, sift, start)

    def set_down(turn: Array, state: Arrays) -> Arrays:
        place = here + (span - n_carried + turn) * step
        return put(state[0], place, at(carried, turn)), put(state[1], at(carried, turn), place)

    order, rank = lax.fori_loop(0, n_carried, set_down, (order, rank))
    return graph._replace(order=order, rank=rank), lower, upper


def _retime(problem: Problem, graph: Graph, lower: Array, upper: Array) -> Graph:
    """Work out the ends from rank `lower` on, and the tails from rank `upper` back."""
    end = _longest_paths(problem, graph, graph.end, graph.job_before, lower, 1)
    tail = _longest_paths(problem, graph, graph.tail, graph.job_after, upper, -1)
    return graph._replace(end=end, tail=tail)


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
