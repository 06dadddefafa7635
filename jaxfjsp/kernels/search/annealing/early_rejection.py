"""Timing what follows a move, unless it seems on the way to cost more than is allowed.

The guess is that the jobs still to end are delayed like the operations last timed.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.annealing.slopes import EndSlopes
from jaxfjsp.kernels.search.graph.disjunctive import Graph
from jaxfjsp.kernels.search.graph.retiming import Journal, Ranks, Retimed, recorded, retime

_FIRST_STRETCH = 23  # of ranks past a move; each later one is twice as long


class _Delays(NamedTuple):
    """How much later the operations of a stretch end, and how they ended before."""

    total: Array  # ()
    weighted: Array  # () each times its slope
    journal: Journal


class Followed(NamedTuple):
    graph: Graph
    journal: Journal
    promising: Array  # () if it still is at the end, all times are exact
    stretch: Ranks  # the next to time
    weighted: Array  # () float32: as in `_Delays`, for all stretches so far


def follow(
    problem: Problem, graph: Graph, journal: Journal, changed: Ranks, slopes: EndSlopes, most: Array
) -> Followed:
    """Time the graph from the changed ranks on, while the move may cost no more than `most`."""
    count, zero = problem.n_operations, jnp.int32(0)

    def tally(delays: _Delays, retimed: Retimed) -> _Delays:
        delay = (retimed.end - retimed.old.end) >> slopes.coarse
        if problem.rules is not None:  # a break or a wait may dwarf every processing time
            delay = jnp.clip(delay, -(2**14), 2**14)
        weighted = delays.weighted + delay * at(slopes.slope, retimed.old.operation)
        return _Delays(delays.total + delay, weighted, recorded(delays.journal, retimed))

    def time_stretch(now: Followed) -> Followed:
        (start, stop), none = now.stretch, _Delays(zero, zero, now.journal)
        graph, delays = retime(problem, now.graph, now.stretch, tally, none)
        weighted = now.weighted + delays.weighted
        still_to_end = jnp.float32(slopes.total) * (count - stop) / count
        guess = jnp.trunc(delays.total * still_to_end / (stop - start)) + weighted
        promising = (slopes.cost(guess * (1 << slopes.coarse)) <= most) | (stop == count)
        further = Ranks(stop, jnp.minimum(stop + 2 * (stop - start), count))
        return Followed(graph, delays.journal, promising, further, weighted)

    first = Ranks(changed.start, jnp.minimum(changed.stop + _FIRST_STRETCH, count))
    start = Followed(
        graph, journal._replace(length=zero), first.start < count, first, jnp.float32(0)
    )
    return lax.while_loop(lambda x: x.promising & (x.stretch.start < count), time_stretch, start)
