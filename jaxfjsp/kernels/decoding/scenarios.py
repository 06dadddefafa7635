"""Timing a schedule again in many scenarios, each with other processing times.

Every operation keeps its machine and its place in each sequence, and starts as soon as it can.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.timetables import decode_one
from jaxfjsp.kernels.division import product
from jaxfjsp.kernels.loop_tools import at, one_kernel, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, Timetable, for_each
from jaxfjsp.kernels.timing import rules_of
from jaxfjsp.kernels.working_time import LATEST, longest_windows

_AT_ONCE = 32  # scenarios of a shop that is not plain, in the vector layout


def _late(problem: Problem, job_end: Array) -> Array:
    return jnp.maximum(job_end - problem.due[:, None], 0)


# Each takes (jobs, scenarios) completion times.
OF_JOB_ENDS: dict[str, Callable[[Problem, Array], Array]] = {
    "makespan": lambda _, end: end.max(axis=0),
    "flow-time": lambda problem, end: (end - problem.release[:, None]).sum(axis=0),
    "tardiness": lambda problem, end: _late(problem, end).sum(axis=0),
    "weighted-tardiness": lambda problem, end: (_late(problem, end).T * problem.weight).sum(axis=1),
    "max-tardiness": lambda problem, end: _late(problem, end).max(axis=0),
    "late-jobs": lambda problem, end: jnp.float32(_late(problem, end) > 0).sum(axis=0),
}


def job_ends_in(problem: Problem, timetable: Timetable, factors: Array) -> Array:
    """Return (jobs, scenarios) ticks, given (operations, scenarios) factors on the times."""
    start, option = timetable.start, problem.chosen_options(timetable)
    keys = jnp.where(problem.operation_mask, start, INFINITY), timetable.end
    order = lax.sort((*keys, jnp.arange(len(start), dtype=jnp.int32)), num_keys=3)[2]
    if problem.rules is not None:
        return _by_decoder(problem, order, option, factors)
    time = jnp.float32(problem.option_time[option])
    return one_kernel(
        problem.layout, _across_scenarios, problem, order, timetable.machine, time, factors
    )


class _LatestEnds(NamedTuple):
    of_jobs: Array  # (jobs, scenarios)
    of_machines: Array  # (machines, scenarios)


def _across_scenarios(
    problem: Problem, order: Array, machines: Array, time: Array, factors: Array
) -> Array:
    """In a plain shop, each operation takes a few vector instructions for all scenarios."""

    def append(turn: Array, ends: _LatestEnds) -> _LatestEnds:
        operation = at(order, turn)
        job, machine = at(problem.job, operation), at(machines, operation)

        def find() -> Array:
            start = jnp.maximum(at(ends.of_jobs, job), at(ends.of_machines, machine))
            return start + product(at(time, operation), at(factors, operation))

        end = read_first(problem.layout, find)
        return _LatestEnds(put(ends.of_jobs, job, end), put(ends.of_machines, machine, end))

    idle = jnp.zeros((problem.shape.machines, factors.shape[1]), jnp.float32)
    first = _LatestEnds(jnp.float32(problem.release)[:, None] + idle[0], idle)
    return lax.fori_loop(0, problem.n_operations, append, first).of_jobs


def _by_decoder(problem: Problem, order: Array, option: Array, factors: Array) -> Array:
    """Any other shop has whole ticks. Fixed work keeps its time, and the rest goes around it."""
    rules, planned = rules_of(problem), problem.option_time[option]
    time = jnp.int32(jnp.minimum(jnp.round(planned * factors.T), LATEST // 2))
    if rules.fixed is not None:
        time = jnp.where(rules.fixed.start < 0, time, planned)
    if (hours := rules.hours) is not None:  # what may not pause must still fit between two breaks
        calendar = (rules.resources.calendar if rules.resources else problem.option_machine)[option]
        most = jnp.where(hours.pausing > 0, INFINITY, longest_windows(hours))[calendar]
        time = jnp.minimum(time, jnp.maximum(most, planned))
    position = Position(problem.chain[order], option - problem.first_option)

    def ends(problem: Problem, position: Position, time: Array) -> Array:
        def change(operation: Array, table: Array) -> Array:
            row = at(problem.first_option, operation) + at(position.choice, operation)
            return put(table, row, at(time, operation))

        table = lax.fori_loop(0, problem.n_operations, change, problem.option_time)
        return decode_one(replace(problem, option_time=table), position).job_end

    problem = replace(problem, decoder="semi-active", fixed_in_order=True)
    if problem.layout == "cpu":
        return jnp.float32(for_each(problem, ends, time, shared=(position,))).T
    each = jax.tree_util.Partial(ends, problem, position)
    return jnp.float32(lax.map(each, time, batch_size=min(_AT_ONCE, len(time)))).T
