"""Decoding the machine sequences that a local search has chosen.

In most shops, gap insertion can only improve them. But filling a gap can lengthen a changeover
further on, or take the unit of a crew that other work needs. There they are decoded as they stand.
"""

from dataclasses import replace

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.decoding.timetables import decode
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each, take


def _gaps_may_harm(problem: Problem) -> bool:
    return problem.has_changeovers or problem.has_resources


def for_sequences(problem: Problem) -> Problem:
    """Return the problem with a decoder under which every schedule has a position as good."""
    if not _gaps_may_harm(problem):
        return problem
    return replace(problem, decoder="semi-active", fixed_in_order=True)


def around_fixed(problem: Problem) -> Problem:
    """Return the problem as it decodes the order of a graph, which puts fixed work anywhere."""
    if not _gaps_may_harm(problem):
        return problem
    return replace(problem, decoder="semi-active", fixed_in_order=False)


def needs_start_order(problem: Problem) -> bool:
    """Whether the problem's decoder could spoil the sequences of a graph's order."""
    in_order = problem.fixed_in_order and problem.has_fixed
    return _gaps_may_harm(problem) and (in_order or not problem.semi_active)


def in_start_order(problem: Problem, positions: Position) -> Position:
    """Sort a swarm's orders, as `around_fixed` decodes them, by start time if that is needed.

    A semi-active decoder then gives the same schedules. Gap insertion starts nothing later, unless
    a changeover is quicker by way of another operation.
    """
    if not needs_start_order(problem):
        return positions
    times = decode(around_fixed(problem), positions)

    def by_start(operations: Array, start: Array, end: Array) -> Array:
        start = jnp.where(problem.operation_mask, start[operations], INFINITY)
        return take(problem.chain, lax.sort((start, end[operations], operations), num_keys=2)[2])

    operations = for_each(problem, operations_in_order, positions.order)
    return positions._replace(order=jax.vmap(by_start)(operations, times.start, times.end))
