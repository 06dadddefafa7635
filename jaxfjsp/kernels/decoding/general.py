"""Decoding one particle of any shop, in either layout."""

from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.chains import operations_in_order, with_job_in_order
from jaxfjsp.kernels.decoding.general_ends import Appended, append, nothing_appended, times_of
from jaxfjsp.kernels.decoding.general_gaps import insert
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import at, pick, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers


class Decoded(NamedTuple):
    """What an annealing run keeps of its position, so that the neighbours are quickly appended."""

    operations: Array  # (operations,) in order
    appended: Appended


class _MachineTotals(NamedTuple):
    end: Array  # (machines,) the last completion time
    load: Array  # (machines,)


def decode_general(problem: Problem, position: Position, work: Work) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    order = operations_in_order(problem, position.order)
    if not problem.semi_active:
        return _timetable(problem, work, insert(problem, work, order))
    placed = append(problem, work, order, nothing_appended(problem))
    return _timetable(problem, work, times_of(problem, work, order, placed))


def decode_to_keep(problem: Problem, position: Position, work: Work) -> Decoded:
    order = operations_in_order(problem, position.order)
    return Decoded(order, append(problem, work, order, nothing_appended(problem)))


def decode_neighbour(
    problem: Problem, position: Position, work: Work, old: Decoded, job: Array
) -> tuple[Timetable, Decoded]:
    """Append a position, given `old.operations` in its order except among those of one job."""
    order = with_job_in_order(problem, position.order, old.operations, job)
    placed = append(problem, work, order, old.appended)
    return _timetable(problem, work, times_of(problem, work, order, placed)), Decoded(order, placed)


def _timetable(problem: Problem, work: Work, times: timing.OperationTimes) -> Timetable:
    machine, time, _ = work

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
    start = lax.fori_loop(0, problem.n_operations, convert, jnp.zeros_like(time))
    job_end = jnp.maximum(problem.release, pick(times.end, timing.job_tips(problem, times.end)))
    plain = Timetable(machine, start, times.end, job_end, *totals)
    if not problem.has_changeovers:
        return plain
    return cast(Timetable, TimetableWithChangeovers._make((*plain, times.changeover)))
