"""Decoding one particle of any shop, in either layout."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.decoding.general_ends import append
from jaxfjsp.kernels.decoding.general_gaps import insert
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import at, pick, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable, timetable_of


class _MachineTotals(NamedTuple):
    end: Array  # (machines,) the last completion time
    load: Array  # (machines,)


def decode_general(problem: Problem, position: Position, work: Work) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    place = append if problem.semi_active else insert
    return _timetable(
        problem, work, place(problem, work, operations_in_order(problem, position.order))
    )


def _timetable(problem: Problem, work: Work, times: timing.OperationTimes) -> Timetable:
    machine, time, *_ = work

    def add(operation: Array, totals: _MachineTotals) -> _MachineTotals:
        own, end = at(machine, operation), at(times.end, operation)
        return _MachineTotals(
            put(totals.end, own, jnp.maximum(at(totals.end, own), end)),
            put(totals.load, own, at(totals.load, own) + at(time, operation)),
        )

    def convert(operation: Array, start: Array) -> Array:
        own = at(machine, operation), at(times.begin, operation)
        return put(start, operation, timing.on_clock(problem, *own))

    idle = jnp.zeros_like(problem.n_eligible)
    totals = lax.fori_loop(0, problem.n_operations, add, _MachineTotals(idle, idle))
    if (start := times.start) is None:
        start = lax.fori_loop(0, problem.n_operations, convert, jnp.zeros_like(time))
    job_end = jnp.maximum(
        problem.release, pick(times.end, timing.final_operations(problem, times.end))
    )
    columns = machine, start, times.end, job_end, *totals, times.changeover, work.option
    return timetable_of(problem, columns)
