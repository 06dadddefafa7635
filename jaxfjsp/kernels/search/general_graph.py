"""The graph of a schedule in a shop that is not plain.

Fixed operations sit in no queue: like breaks, they only delay the others. Whatever such things add
to an operation counts as part of its span. So ends are exact, and tails are estimates.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, pick, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.graph import reorder, reseat, seated
from jaxfjsp.kernels.timing import rules_of
from jaxfjsp.kernels.working_time import LATEST


class GeneralGraph(NamedTuple):
    """The first eight fields are as in `Graph`."""

    option: Array
    time: Array
    queue: Array
    first_seat: Array
    last_seat: Array
    seat: Array
    order: Array
    rank: Array
    machine: Array  # (operations,)
    ready: Array  # (operations,) the earliest start that its job allows
    gap: Array  # (operations,) the changeover from its machine predecessor
    span: Array  # (operations,) to its end, from when both job and machine are ready
    end: Array  # (operations,)
    left: Array  # (operations,) the longest path from its end, through its job's successors
    tail: Array  # (operations,) the longest path from the start of its span
    trails: timing.Trail  # (operations,)


def graph_of(problem: Problem, order: Array, choice: Array) -> GeneralGraph:
    """Return the graph in which machines take their operations in this order of operations."""
    option = problem.first_option + jnp.where(problem.operation_mask, choice, 0)
    places = seated(problem, order, option, lambda operation: timing.is_fixed(problem, operation))
    machine, time = pick(problem.option_machine, option), pick(problem.option_time, option)
    graph = GeneralGraph._make(
        (
            option,
            time,
            *places,
            machine,
            *[jnp.zeros_like(option)] * 6,
            timing.blank_trails(problem),
        )
    )
    return _retime(problem, graph, jnp.int32(0), problem.n_operations - 1)


def makespan_of(problem: Problem, graph: GeneralGraph) -> Array:
    return graph.end.max()


def relocate(
    problem: Problem, graph: GeneralGraph, operation: Array, option: Array, seat: Array
) -> GeneralGraph:
    """Give an operation this option and this seat, counted after it has left its old one."""
    graph = reseat(problem, graph, operation, option, seat)
    graph = graph._replace(
        machine=put(graph.machine, operation, at(problem.option_machine, option))
    )
    return _retime(problem, *reorder(problem, graph, operation, None))


def job_left(problem: Problem, graph: GeneralGraph, operation: Array, machine: Array) -> Array:
    """Return the longest path through an operation's successors, from its end on a machine."""

    def longer(after: Array, left: Array) -> Array:
        lag = timing.lag(problem, operation, machine, at(graph.machine, after))
        return jnp.maximum(left, lag + at(graph.tail, after))

    return timing.over_links(rules_of(problem).after, operation, longer, jnp.int32(0))


def _retime(problem: Problem, graph: GeneralGraph, lower: Array, upper: Array) -> GeneralGraph:
    """Work out the ends from rank `lower` on, and the tails from rank `upper` back."""
    rules = rules_of(problem)

    def forwards(rank: Array, state: Arrays) -> Arrays:
        (columns, trails), operation = state, at(graph.order, rank)

        def find() -> Arrays:
            ends, machine, time = (
                columns[-1],
                at(graph.machine, operation),
                at(graph.time, operation),
            )
            previous = at(graph.queue, at(graph.seat, operation) - 1)
            ready = timing.job_ready(problem, operation, machine, graph.machine, ends)
            request = read_first(
                problem.layout, lambda: timing.request_of(problem, operation, machine, time, ready)
            )
            _, end, _, trail = timing.behind(problem, request, previous, trails)
            free, family = at(ends, previous), timing.family_after(problem, machine, previous)
            gap = timing.changeover(problem, machine, family, request.family)
            if rules.fixed is not None:
                # A fixed operation in between may be a short cut.
                gap = jnp.clip(end - time - free, 0, gap)
                own = at(rules.fixed.start, operation), jnp.int32(0), at(rules.fixed.end, operation)
                ready, gap, end = choose(own[0] >= 0, own, (ready, gap, end))
            return trail, ready, gap, jnp.maximum(end - jnp.maximum(ready, free + gap), 0), end

        trail, *values = read_first(problem.layout, find)
        columns = tuple(
            put(column, operation, x) for column, x in zip(columns, values, strict=True)
        )
        return columns, timing.with_trail(trails, operation, trail)

    start = (graph.ready, graph.gap, graph.span, graph.end), graph.trails
    (ready, gap, span, end), trails = lax.fori_loop(lower, problem.n_operations, forwards, start)
    graph = graph._replace(ready=ready, gap=gap, span=span, end=end, trails=trails)

    def backwards(turn: Array, columns: Arrays) -> Arrays:
        def find() -> Arrays:
            operation, now = at(graph.order, upper - turn), graph._replace(tail=columns[1])
            following = at(graph.queue, at(graph.seat, operation) + 1)
            left = job_left(problem, now, operation, at(graph.machine, operation))
            longest = jnp.maximum(left, at(gap, following) + at(now.tail, following))
            return (
                operation,
                left,
                jnp.minimum(longest, LATEST - at(span, operation)) + at(span, operation),
            )

        operation, left, tail = read_first(problem.layout, find)
        return put(columns[0], operation, left), put(columns[1], operation, tail)

    if rules.hours is not None or rules.fixed is not None:  # then any later span may have changed
        upper = problem.n_operations - 1
    left, tail = lax.fori_loop(0, upper + 1, backwards, (graph.left, graph.tail))
    return graph._replace(left=left, tail=tail)
