"""What a walk on the graph minimises, and which jobs it should therefore hasten."""

from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.objectives import BUILT_IN
from jaxfjsp.kernels.loop_tools import Arrays, at, pick, put, read_first
from jaxfjsp.kernels.problem import Problem, Timetable, TimetableWithChangeovers
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.lateness.linked_graph import LinkedGraph
from jaxfjsp.kernels.timing import job_tips

LATENESS = ("weighted-tardiness", "tardiness", "max-tardiness", "late-jobs", "flow-time")
OF_MACHINES = ("total-workload", "max-workload", "changeover")
ON_GRAPH = (*LATENESS, "makespan", *OF_MACHINES)

UNIT = 4096  # the cost of a typical change. Costs are integers, so that all compilers agree
STEEPEST = 64  # the slope of the job that costs most
DRAWN = 32  # jobs at a time
_PAST_GOAL = 3  # what lies beyond a goal pays its price this many times more


class Aim(NamedTuple):
    """A weighted sum of the objectives, which may rise more steeply beyond a goal."""

    price: Array  # (objectives,) float32: the cost of one more
    goal: Array  # (objectives,) INFINITY for none


class Pressure(NamedTuple):
    """How the cost changes, to first order, with the jobs' ends."""

    tips: Array  # (jobs,) the operation that ends each
    slope: Array  # (operations,) up to STEEPEST at those tips, and else 0
    total: Array  # () of the slopes
    tick: Array  # () float32: the cost of one tick at a slope of 1
    drawn: Array  # (DRAWN,) tips, in proportion to their slopes


def on_graph(problem: Problem) -> Array:
    """Return for each objective whether the graph knows it."""
    return jnp.array([each in ON_GRAPH for each in problem.objectives])


def mean_time(problem: Problem) -> Array:
    """Return about the mean of the operations' shortest times."""
    if problem.rules is not None:
        work = problem.rules.shortest.sum()
    else:
        work = pick(problem.work_left, problem.first_operation).sum()
    return jnp.maximum(work // problem.n_operations, 1)


def typical_changes(problem: Problem) -> Array:
    """Return how much a move changes each objective, which makes them comparable."""
    time = jnp.float32(mean_time(problem))
    of_sum = time * jnp.sqrt(problem.n_jobs / 24)
    weight = jnp.maximum(jnp.float32(problem.weight).sum() / problem.n_jobs, 1)
    changes = {
        "weighted-tardiness": of_sum * weight,
        "tardiness": of_sum,
        "flow-time": of_sum,
        "late-jobs": jnp.float32(1 / 8),
    }
    return jnp.stack([changes.get(str(each), time / 8) for each in problem.objectives])


def aim_of(problem: Problem, weights: Array, goal: Array) -> Aim:
    """Share the UNIT among the objectives that the graph knows, by weights that are not all 0."""
    weights = jnp.where(on_graph(problem), weights, 0)
    return Aim(weights / jnp.maximum(weights.sum(), 1e-30) * UNIT / typical_changes(problem), goal)


def share_of_machines(problem: Problem, aim: Aim) -> Array:
    """Return how much of an aim is about workloads and changeovers, from 0 to 1."""
    shares = aim.price * typical_changes(problem) / UNIT
    own = (shares[i] for i, each in enumerate(problem.objectives) if each in OF_MACHINES)
    return sum(own, jnp.float32(0))


def costs(aim: Aim, points: Array, origin: Array) -> Array:
    """Return how much more each point costs than `origin`. No change is rounded to nothing."""
    beyond = jnp.maximum(points, aim.goal) - jnp.maximum(origin, aim.goal)
    return (_priced(points - origin, aim.price) + _priced(beyond, _PAST_GOAL * aim.price)).sum(-1)


def _priced(change: Array, price: Array) -> Array:
    rounded = jnp.clip(change * price, -(2**25), 2**25).astype(jnp.int32)
    return rounded + jnp.where(price > 0, jnp.sign(change), 0)


def point_of(problem: Problem, graph: LinkedGraph, among: tuple[str, ...] = ON_GRAPH) -> Array:
    """Return the values of some objectives, and 0 for the others."""
    nothing = jnp.int32(0)
    job_end = pick(graph.end, job_tips(problem, graph.end)) if "makespan" in among else nothing
    parts = dict.fromkeys(Timetable._fields, nothing)
    parts |= {"job_end": job_end, "machine_load": graph.load, "changeover": graph.changeovers}
    times = cast(Timetable, TimetableWithChangeovers(**parts))
    return jnp.stack(
        [BUILT_IN[str(x)](problem, times) if x in among else nothing for x in problem.objectives]
    )


def no_pressure(problem: Problem) -> Pressure:
    zeros = jnp.zeros_like(problem.job), jnp.int32(0), jnp.float32(0), jnp.zeros(DRAWN, jnp.int32)
    return Pressure(problem.last_operation, *zeros)


def pressure_on(
    stream: RandomStream,
    problem: Problem,
    graph: LinkedGraph,
    aim: Aim,
    point: Array,
    old: Pressure,
) -> Pressure:
    """Find the slopes anew, in the arrays of the old ones, and draw jobs by them."""
    tips = job_tips(problem, graph.end)
    prices = aim.price * jnp.where(point > aim.goal, 1 + _PAST_GOAL, 1)
    terms = _job_slopes(problem, pick(graph.end, tips), prices)
    if problem.rules is not None and problem.rules.fixed is not None:  # nothing hastens those
        terms = jnp.where(pick(problem.rules.fixed.start, tips) < 0, terms, 0)
    # Floats that are not negative are ordered like their bits, and those reduce in a CPU kernel.
    steepest = lax.bitcast_convert_type(
        lax.bitcast_convert_type(terms, jnp.int32).max(), jnp.float32
    )
    tick = jnp.maximum(steepest, 1e-30) / STEEPEST
    slopes = read_first(problem.layout, lambda: jnp.ceil(terms * (0.999 / tick)).astype(jnp.int32))
    total = slopes.sum()

    def note(job: Array, state: Arrays) -> Arrays:
        slope, drawn, count, so_far = state
        tip, so_far = at(tips, job), so_far + at(slopes, job) * DRAWN
        count, drawn = lax.while_loop(
            lambda state: state[0] * total + offset < so_far,
            lambda state: (state[0] + 1, put(state[1], state[0], tip)),
            (count, drawn),
        )
        return put(put(slope, at(old.tips, job), 0), tip, at(slopes, job)), drawn, count, so_far

    offset, zero = stream.below(jnp.maximum(total, 1)), jnp.int32(0)
    slope, drawn, _, _ = lax.fori_loop(0, problem.n_jobs, note, (old.slope, old.drawn, zero, zero))
    return Pressure(tips, slope, total, tick, drawn)


def _job_slopes(problem: Problem, end: Array, prices: Array) -> Array:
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
