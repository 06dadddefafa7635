"""From the slopes of the objectives to the costs that a sweep adds up."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.loop_tools import choose, pick, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.sweep.cooling_schedule import SweepParameters
from jaxfjsp.kernels.search.sweep.logarithms import (
    DOUBLE,
    PER_E,
    UNIT,
    ZERO,
    Ratio,
    exp,
    log,
    log_add,
    log_sum,
)
from jaxfjsp.kernels.search.sweep.moves import MovePrices
from jaxfjsp.kernels.search.sweep.nodes import Length, Nodes
from jaxfjsp.kernels.search.sweep.slopes import (
    OF_DUE_DATES,
    OF_JOBS,
    Ends,
    Slopes,
    slopes_of,
    steering_objectives,
    weighted_sum,
)
from jaxfjsp.kernels.timing import final_operations


class Terminals(NamedTuple):
    """The lengths with which paths begin at one end of the graph."""

    of_jobs: Length  # (jobs,), or (operations,) in a shop that is not plain
    of_machines: Length  # (machines,)


def starts(problem: Problem, rate: Ratio, origin: Array) -> Terminals:
    """Return the terminals from which a forward sweep begins."""
    earliest = problem.release if problem.rules is None else problem.rules.earliest
    if problem.rules is not None and (fixed := problem.rules.fixed) is not None:
        earliest = jnp.where(fixed.start >= 0, fixed.start, earliest)
    soft = rate.times(jnp.maximum(earliest - origin, 0))
    return Terminals(Length(earliest, soft), Length(0 * problem.n_eligible, 0))


def priced(
    nodes: Nodes, job_end: Array, weights: Array, parameters: SweepParameters
) -> tuple[Terminals, MovePrices]:
    """Return the terminals at the end, and the prices, that make a path's share its cost.

    The paths to a job's end together cost slope / (β × temperature), and that grows e-fold when
    they get longer by 1 / β. So a tick of delay costs the job's slope, in temperatures.
    Until `Ratio.of`, all here but `spare` and the exact lengths is a logarithm, so + multiplies.
    The nodes must come from a forward sweep with the same β.
    """
    problem, rate = nodes.problem, Ratio.of(exp(parameters.sharpness))
    objectives, frontiers = steering_objectives(problem), nodes.all_frontiers()
    tips = final_operations(problem, nodes.all_operations()[0].length.soft)
    exact, soft = read_first(problem.layout, lambda: nodes.lengths(tips))
    ends = Ends(job_end, jnp.asarray(soft), frontiers.load)
    each = read_first(
        problem.layout, lambda: [slopes_of(problem, name, ends, rate) for name in objectives]
    )
    # Weights are for objectives of one scale, and the temperature counts in that scale too.
    slopes = weighted_sum(each, weights - jnp.stack([x.scale for x in each]))
    slopes = read_first(
        problem.layout, lambda: slopes.weighted(-slopes.scale - parameters.temperature)
    )
    per_e = log(PER_E) - parameters.sharpness  # ticks in which the sum over paths grows e-fold
    shared = _per_machine(problem, slopes)

    spare = _time_to_spare(problem, jnp.asarray(exact), job_end)
    of_jobs = Length(spare, jnp.maximum(slopes.job + per_e - soft, ZERO))
    if problem.rules is not None:
        of_jobs = _by_operation(nodes, of_jobs, shared + per_e)
    at_machines = jnp.maximum(slopes.machine + per_e - nodes.lengths(frontiers.last).soft, ZERO)

    penalty = shared + parameters.workload_penalty
    work = exp(log_add(slopes.work, penalty) + log(UNIT)) - exp(slopes.machine + log(UNIT))
    changeover = exp(log_add(slopes.changeover, penalty) + log(UNIT))
    load, knee = None, None
    if "max-workload" in objectives:
        load = slopes.load + per_e - log_sum(rate.times(frontiers.load))
    if not set(objectives).isdisjoint(OF_JOBS):
        # A sum over jobs grows only linearly with one job's end.
        level = log_add(slopes.job.max(), slopes.machine) + per_e + parameters.knee
        knee = level, Ratio.of(exp(level + log(UNIT / PER_E)))
    prices = MovePrices(Ratio.of(work), Ratio.of(changeover), load, knee)
    return Terminals(of_jobs, Length(0, at_machines)), prices


def _per_machine(problem: Problem, slopes: Slopes) -> Array:
    """Return the mean cost of holding up one machine for a tick."""
    of_all = log_add(log_sum(slopes.job), slopes.load) - log(problem.n_machines)
    return log_add(of_all, slopes.machine)


def _time_to_spare(problem: Problem, end: Array, job_end: Array) -> Array:
    """Return how long before the last each job should end, which orders the next forward sweep."""
    objectives, makespan = steering_objectives(problem), end.max()
    if "flow-time" in objectives:
        return makespan - end
    if not set(objectives).isdisjoint(OF_DUE_DATES):
        return jnp.maximum(makespan - end - jnp.maximum(problem.due - job_end, 0), 0)
    return 0 * end


def _by_operation(nodes: Nodes, of_jobs: Length, level: Array) -> Length:
    """Let paths end where a job does, and at fixed operations, which cost `level` to delay."""
    problem, rules = nodes.problem, nodes.problem.rules
    assert rules is not None
    is_last = rules.after.first == problem.shape.operations - 1
    if problem.has_links:  # a job also ends where only other jobs follow
        is_last |= pick(problem.job, rules.after.first) != problem.job
    of_own_job = Length._make(pick(jnp.asarray(each), problem.job) for each in of_jobs)
    ends = choose(is_last, of_own_job, Length(0, ZERO))
    if rules.fixed is None:
        return ends
    own = nodes.all_operations()[0].length
    is_fixed, is_late = rules.fixed.start >= 0, own.exact > rules.fixed.end
    held = jnp.where(is_fixed, level + 2 * DOUBLE * is_late - own.soft, ZERO)
    spare = jnp.where(is_fixed, jnp.max(own.exact) - own.exact, 0)
    return Length(jnp.maximum(ends.exact, spare), log_add(ends.soft, held))
