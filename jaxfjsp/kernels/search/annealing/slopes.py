"""Which jobs and machines a scalarisation would most like to hasten."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, pick, put, read_first
from jaxfjsp.kernels.problem import Problem, join
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.graph.disjunctive import Graph
from jaxfjsp.kernels.search.scalarisation import PAST_GOAL, Scalarisation, mean_time
from jaxfjsp.kernels.timing import final_operations

STEEPEST = 64  # the slope of the job that costs most
DRAWN = 32  # operations at a time


class EndSlopes(NamedTuple):
    """How the cost changes, to first order, with the ends of jobs and of machines."""

    slope: Array  # (operations,) up to STEEPEST for each of them that an operation ends
    total: Array  # () of the slopes
    of_jobs: Array  # () the part of it that is not the machines'
    tick: Array  # () float32: the cost of one tick at a slope of 1
    coarse: Array  # () delays count in units of 2**coarse ticks, so that their sums fit
    drawn: Array  # (DRAWN,) operations, in proportion to their slopes

    def cost(self, delay: Array) -> Array:
        """Return the cost of a delay at a slope of 1."""
        return jnp.clip(delay * self.tick, -(2**28), 2**28).astype(jnp.int32)


class _Drawing(NamedTuple):
    slope: Array  # (operations,)
    drawn: Array  # (DRAWN,)
    n_drawn: Array  # ()
    so_far: Array  # () DRAWN times the slopes passed


def slopes_at(
    stream: RandomStream, problem: Problem, graph: Graph, scalarisation: Scalarisation, point: Array
) -> EndSlopes:
    """Find the slopes at a point, and draw operations by them."""
    finals, (prices, goal), machines = final_operations(problem, graph.end), scalarisation, 0
    if goal is not None:
        prices *= jnp.where(point > goal, 1 + PAST_GOAL, 1)
    terms = _by_job(problem, pick(graph.end, finals), prices)
    if problem.rules is not None and problem.rules.fixed is not None:  # nothing hastens those
        terms = jnp.where(pick(problem.rules.fixed.start, finals) < 0, terms, 0)
    if "delay" in problem.objectives:
        lasts = graph.machines.lasts(machines := problem.shape.machines)
        of_machines = (lasts != graph.none) * prices[problem.objectives.index("delay")]
        finals, terms = join((lasts, of_machines), (finals, terms))
    # Floats that are not negative are ordered like their bits, and those reduce in a CPU kernel.
    bits = lax.bitcast_convert_type(terms, jnp.int32)
    tick = jnp.maximum(lax.bitcast_convert_type(bits.max(), jnp.float32), 1e-30) / STEEPEST
    whole = read_first(problem.layout, lambda: jnp.ceil(terms * (0.999 / tick)).astype(jnp.int32))
    total, zero = whole.sum(), jnp.int32(0)
    offset = stream.below(jnp.maximum(total, 1))

    def note(number: Array, now: _Drawing) -> _Drawing:
        final, so_far = at(finals, number), now.so_far + at(whole, number) * DRAWN
        n_drawn, drawn = lax.while_loop(
            lambda drawing: drawing[0] * total + offset < so_far,
            lambda drawing: (drawing[0] + 1, put(drawing[1], drawing[0], final)),
            (now.n_drawn, now.drawn),
        )
        slope = put(now.slope, final, at(now.slope, final) + at(whole, number))
        return _Drawing(slope, drawn, n_drawn, so_far)

    start = _Drawing(jnp.zeros_like(problem.job), jnp.zeros(DRAWN, jnp.int32), zero, zero)
    done = lax.fori_loop(0, machines + problem.n_jobs, note, start)
    coarse = jnp.maximum(22 - lax.clz(mean_time(problem)), 0)
    return EndSlopes(done.slope, total, whole[machines:].sum(), tick, coarse, done.drawn)


def _by_job(problem: Problem, end: Array, prices: Array) -> Array:
    late, near = jnp.maximum(end - problem.due, 0), mean_time(problem) // 2

    def of_greatest(values: Array) -> Array:
        close = (values > 0) & (values >= values.max() - near)
        return close / jnp.maximum(close.sum(), 1)

    slopes = {
        "weighted-tardiness": lambda: (late > 0) * problem.weight,
        "tardiness": lambda: late > 0,
        "max-tardiness": lambda: of_greatest(late),
        "late-jobs": lambda: (late > 0) / (jnp.float32(late) + (near + 1)),
        "flow-time": lambda: problem.job_mask,
        "makespan": lambda: of_greatest(end),
    }
    terms = [
        prices[index] * jnp.float32(slopes[objective]())
        for index, objective in enumerate(map(str, problem.objectives))
        if objective in slopes
    ]
    return sum(terms, jnp.zeros(len(end), jnp.float32))
