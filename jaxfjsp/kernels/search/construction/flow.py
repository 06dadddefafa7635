"""An order of jobs for shops in which work flows from some machines to others.

As in Johnson's (1954) rule, jobs that are light on the early machines go first, so that the late
machines begin soon, and those that are light on the late ones go last.
"""

import jax.numpy as jnp
from jax import Array
from jax.ops import segment_sum

from jaxfjsp.kernels.problem import Problem

_WHOLE = 64  # stages run from minus to plus this


def flow_order(problem: Problem) -> tuple[Array, Array]:
    """Return each job's place from 0 to 1, and from 0 to 1 how clearly the shop has a flow."""
    real, job, jobs = problem.operation_mask, problem.job, problem.shape.jobs
    is_last = jnp.arange(len(job)) == problem.last_operation[job]
    time = problem.work_left - jnp.where(is_last, 0, jnp.roll(problem.work_left, -1))
    work = jnp.maximum(problem.work_left[problem.first_operation], 1)
    share = jnp.where(real, time / work[job], 0)

    first, last = problem.first_operation[job], problem.last_operation[job]
    stage = _WHOLE * (2 * jnp.arange(len(job)) - first - last) // (last - first + 1)
    stage = _stage_of_machines(problem, stage)
    clarity = jnp.where(real, abs(stage), 0).sum() / (problem.n_operations * _WHOLE / 2)

    early_work = segment_sum((share * stage * -256).astype(jnp.int32), job, jobs)
    key = jnp.where(problem.job_mask, early_work / jnp.float32(work), jnp.inf)
    return jnp.argsort(jnp.argsort(key)) / problem.n_jobs, jnp.clip(2 * clarity - 0.8, 0, 1)


def _stage_of_machines(problem: Problem, stage: Array) -> Array:
    """Return for each operation how late in their jobs its machines' operations are, on average."""
    _, machines, operations, options = problem.shape
    option, starts = jnp.arange(options), jnp.zeros(options, jnp.int32)
    owner = jnp.cumsum(starts.at[problem.first_option].add(1)) - 1
    real = option < problem.n_eligible.sum()
    total = segment_sum(jnp.where(real, stage[owner], 0), problem.option_machine, machines)
    of_machine = total // jnp.maximum(problem.n_eligible, 1)
    of_option = jnp.where(real, of_machine[problem.option_machine], 0)
    return segment_sum(of_option, owner, operations) // problem.n_options
