"""Each objective to first order: what it pays for a job's end, a machine's end, and for work.

A sweep minimises a weighted sum of these slopes. Slopes, weights and prices here are logarithms.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.sweep.logarithms import ZERO, Ratio, log, log_add, log_sum
from jaxfjsp.shop.instance import NO_DUE_DATE

OF_DUE_DATES = ("tardiness", "weighted-tardiness", "max-tardiness", "late-jobs")
OF_JOBS = ("flow-time", "tardiness", "weighted-tardiness", "late-jobs")  # sums over the jobs
_STAND_INS = ("makespan", "flow-time", "total-workload")  # steer for those that have no slopes
_SLOPED = (*_STAND_INS, *OF_DUE_DATES, "delay", "max-workload", "changeover")


class Ends(NamedTuple):
    """A schedule, as far as slopes depend on it."""

    job: Array  # (jobs,) in ticks
    soft: Array  # (jobs,) their soft lengths
    load: Array  # (machines,)


class Slopes(NamedTuple):
    """What a tick more costs."""

    job: Array  # (jobs,) at a job's end
    machine: Array  # () at any machine's end, unless it is work
    work: Array  # ()
    changeover: Array  # ()
    load: Array  # () on the busiest machine
    scale: Array  # () of all work in the shop, spread evenly over the machines

    def weighted(self, weight: Array) -> "Slopes":
        return Slopes._make(jnp.maximum(slope + weight, ZERO) for slope in self)


def steering_objectives(problem: Problem) -> tuple[str, ...]:
    """Return the objectives whose slopes the sweeps follow."""
    own = tuple(each for each in problem.objectives if isinstance(each, str) and each in _SLOPED)
    return own if len(own) == len(problem.objectives) else tuple(dict.fromkeys(own + _STAND_INS))


def weighted_sum(slopes: list[Slopes], weights: Array) -> Slopes:
    terms = [each.weighted(weights[i]) for i, each in enumerate(slopes)]
    return Slopes._make(reduce(log_add, parts) for parts in zip(*terms, strict=True))


def slopes_of(problem: Problem, objective: str, ends: Ends, rate: Ratio) -> Slopes:
    """The rate β also says how sharply a due date is told from the times near it."""
    nothing, machines = jnp.int32(ZERO), log(problem.n_machines)
    flat = Slopes(jnp.full_like(ends.job, ZERO), nothing, nothing, nothing, nothing, jnp.int32(0))
    match objective:
        case "delay":
            return flat._replace(machine=jnp.int32(0), scale=machines)
        case "total-workload":
            return flat._replace(work=jnp.int32(0), scale=machines)
        case "changeover":
            return flat._replace(changeover=jnp.int32(0), scale=machines)
        case "max-workload":
            return flat._replace(load=jnp.int32(0))
    by_job = _by_job(problem, objective, ends, rate)
    by_job = jnp.where(problem.job_mask, jnp.maximum(by_job, ZERO), ZERO)
    # With no job near its due date, the little that is left must not be blown up.
    return flat._replace(
        job=by_job, scale=jnp.maximum(log_sum(by_job), _least(problem, objective, rate))
    )


def _by_job(problem: Problem, objective: str, ends: Ends, rate: Ratio) -> Array:
    dated, late = problem.job_mask & (problem.due != NO_DUE_DATE), ends.job - problem.due
    # The logarithm of the logistic function, which is the slope of a softplus.
    is_late = jnp.where(dated, -log_add(jnp.int32(0), -_signed(rate, late)), ZERO)
    match objective:
        case "makespan":
            return _shares(ends.soft, problem.job_mask)
        case "max-tardiness":
            return _shares(_signed(rate, late - jnp.where(dated, late, 0).max()), dated) + is_late
        case "tardiness":
            return is_late
        case "weighted-tardiness":
            return is_late + log(problem.weight)
        case "late-jobs":  # a job that is only just late is the easiest to save
            return is_late - log(jnp.maximum(late, 0) + rate.per_e())
    return jnp.zeros_like(late)


def _least(problem: Problem, objective: str, rate: Ratio) -> Array:
    match objective:
        case "weighted-tardiness":
            return jnp.maximum(log(problem.weight.sum()) - log(problem.n_jobs), 0)
        case "late-jobs":
            return -log(4 * rate.per_e())
    return jnp.int32(0)


def _shares(soft: Array, mask: Array) -> Array:
    soft = jnp.where(mask, soft, ZERO)
    return jnp.where(mask, soft - log_sum(soft), ZERO)


def _signed(ratio: Ratio, ticks: Array) -> Array:
    return jnp.sign(ticks) * ratio.times(abs(ticks))
