"""The temperature, and what else changes in the course of an annealing run."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.problem import Problem, for_each
from jaxfjsp.kernels.search.scalarisation import mean_time
from jaxfjsp.kernels.search.sweep.logarithms import DOUBLE, PER_E, Ratio, exp, log, log_sum
from jaxfjsp.kernels.search.sweep.slopes import OF_JOBS, steering_objectives
from jaxfjsp.kernels.search.sweep.sorting import grain_of

WHOLE = 1024  # shares, such as a run's progress, count up to this
_NOTCH = DOUBLE // 8  # β changes by no less, since each change costs a sweep
_LONGEST = 2**26  # the soft length of a whole schedule

# With t for a typical processing time and M machines: the first and last temperature in t / M,
# and the first and last β in 1 / t.
_JOB_SHOP = 1.2, 0.2, 0.75, 7.5
_FLEXIBLE_SHOP = 0.7, 0.1, 1, 5
_SUM_OVER_JOBS = 0.2, 0.03, 4, 10
_WITH_CHANGEOVERS = 0.35  # a factor for all of these but the temperatures of sums over jobs
_WITH_RESOURCES = 2.5  # a factor for β, since each resource multiplies the paths
_QUENCH = WHOLE // 8  # in the last part of a run, they go on by the next two factors
_COLDER, _SHARPER = 0.4, 4
_WORKLOAD_PENALTY = 0.6
_FIRST_KNEE, _LAST_KNEE = 4, 400  # only at first may a job fall far behind in one sweep


class Scales(NamedTuple):
    """What a run measures once in its shop. The first two are logarithms."""

    time: Array  # () a typical processing time
    sharpest: Array  # () the greatest β whose soft lengths fit an integer
    origin: Array  # () the earliest start, from which soft lengths count
    flexible: Array  # () the share of operations that have a choice
    grain: Array  # () see `furthest_first`
    pace: Ratio | None  # see `Arcs`

    @staticmethod
    def of(problem: Problem, makespan: Array) -> "Scales":
        flexible = WHOLE * (problem.n_options > 1).sum(dtype=jnp.int32) // problem.n_operations
        origin = jnp.where(problem.job_mask, problem.release, makespan).min()
        if problem.rules is not None:
            origin = jnp.where(problem.operation_mask, problem.rules.earliest, makespan).min()
        pace, time = _pace(problem, origin, makespan), log(mean_time(problem))
        if pace is not None:
            time += jnp.where(problem.machine_mask, pace, 0).sum() // problem.n_machines
        sharpest = log(_LONGEST) - log(jnp.maximum(makespan - origin, 1))
        ratios = None if pace is None else Ratio.of(exp(pace))
        return Scales(time, sharpest, origin, flexible, grain_of(problem), ratios)


class Factors(NamedTuple):
    """The logarithms of the settings that multiply the parameters below."""

    temperature: Array
    sharpness: Array
    workload_penalty: Array


class SweepParameters(NamedTuple):
    """The parameters of a pair of sweeps, as logarithms."""

    temperature: Array  # () in ticks of the makespan
    sharpness: Array  # () β, as the soft length of a tick
    workload_penalty: Array  # () what a tick of added work costs, if spread over all machines
    knee: Array  # () in a sum over jobs, paths cost linearly past this many times the dearest job


def parameters_at(
    problem: Problem, scales: Scales, factors: Factors, weights: Array, progress: Array
) -> SweepParameters:
    """Return the parameters for a walk with these weights, at this point of an annealing run."""
    t0, t1, b0, b1 = _course(problem, scales, weights)
    cooled = jnp.minimum(progress * WHOLE // (WHOLE - _QUENCH), WHOLE)
    quenched = jnp.maximum(progress - (WHOLE - _QUENCH), 0) * WHOLE // _QUENCH
    temperature = _between(t0, t1, cooled) + log(_COLDER) * quenched // WHOLE
    sharpness = (_between(b0, b1, cooled) + log(_SHARPER) * quenched // WHOLE) & -_NOTCH
    return SweepParameters(
        temperature + scales.time - log(problem.n_machines) + factors.temperature,
        jnp.minimum(sharpness + log(PER_E) - scales.time + factors.sharpness, scales.sharpest),
        log(_WORKLOAD_PENALTY) + factors.workload_penalty,
        _between(log(_FIRST_KNEE), log(_LAST_KNEE), cooled),
    )


def _course(problem: Problem, scales: Scales, weights: Array) -> Array:
    """Return the logarithms of a blend of the three courses above."""
    courses = np.array([_JOB_SHOP, _FLEXIBLE_SHOP, _SUM_OVER_JOBS])
    if problem.has_changeovers:
        courses[:, 2:] *= _WITH_CHANGEOVERS
        courses[:2, :2] *= _WITH_CHANGEOVERS
    if problem.has_resources:
        courses[:, 2:] *= _WITH_RESOURCES
    job_shop, flexible_shop, sum_over_jobs = map(jnp.int32, np.rint(DOUBLE * np.log2(courses)))
    course = _between(job_shop, flexible_shop, scales.flexible)
    of_jobs = [weights[i] for i, x in enumerate(steering_objectives(problem)) if x in OF_JOBS]
    if not of_jobs:
        return course
    share = exp(log_sum(jnp.stack(of_jobs)) - log_sum(weights) + log(WHOLE))
    return _between(course, sum_over_jobs, jnp.int32(share))


def _between(first: Array, last: Array, share: Array) -> Array:
    return first + (last - first) * share // WHOLE


def _pace(problem: Problem, first: Array, makespan: Array) -> Array | None:
    """Return (machines,) logarithms of the time on the clock for a tick of work."""
    if not problem.has_breaks:
        return None

    def worked(problem: Problem, span: Array, machine: Array) -> Array:
        before, after = (timing.worked_by(problem, machine, time) for time in span)
        return after - before

    span = jnp.stack([first, jnp.maximum(makespan, first + 1)])
    work = for_each(problem, worked, jnp.arange(problem.shape.machines), shared=(span,))
    return jnp.clip(log(span[1] - first) - log(work), 0, 5 * DOUBLE)
