"""Decoding one particle of any shop, in either layout."""

from dataclasses import replace
from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.chains import operations_in_order, with_job_in_order
from jaxfjsp.kernels.decoding.general_ends import Appended, append, nothing_appended, times_of
from jaxfjsp.kernels.decoding.general_gaps import insert
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, pick, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers


class Decoded(NamedTuple):
    """What a walk keeps of its position, so that the neighbours are quickly appended."""

    operations: Array  # (operations,) in order
    appended: Appended


def decode_general(problem: Problem, position: Position, work: Work) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    order, mark = operations_in_order(problem, position.order), jnp.int32(position.choice[-1])

    def appended(mark: Array) -> timing.OperationTimes:
        placed = append(problem, work, order, mark, nothing_appended(problem))
        return times_of(problem, work, order, placed)

    if problem.semi_active:
        times = appended(jnp.maximum(mark, 1))
    elif not problem.has_changeovers or position.choice.dtype.itemsize < 4:
        times = insert(problem, work, order, problem.n_operations)  # narrow genes have no marks
    else:
        inserted = insert(problem, work, order, problem.n_operations * (mark == 0))
        times = choose(mark > 0, appended(mark), inserted)
    return _timetable(problem, work, times)


def decode_to_keep(problem: Problem, position: Position, work: Work) -> Decoded:
    order, mark = operations_in_order(problem, position.order), jnp.maximum(position.choice[-1], 1)
    return Decoded(order, append(problem, work, order, mark, nothing_appended(problem)))


def decode_neighbour(
    problem: Problem, position: Position, work: Work, old: Decoded, job: Array
) -> tuple[Timetable, Decoded]:
    """Append a position, given `old.operations` in its order except among those of one job."""
    order = with_job_in_order(problem, position.order, old.operations, job)
    placed = append(problem, work, order, jnp.maximum(position.choice[-1], 1), old.appended)
    return _timetable(problem, work, times_of(problem, work, order, placed)), Decoded(order, placed)


def in_sequence(problem: Problem, position: Position, *, with_fixed: bool = False) -> Position:
    """Mark a position to be appended, where using a gap could cost changeovers further on.

    `with_fixed` puts the fixed operations in sequence too, if they then all start on time.
    """
    if not problem.has_changeovers:
        return position
    return position._replace(
        choice=jnp.where(problem.operation_mask, position.choice, 1 + with_fixed)
    )


def for_sequences(problem: Problem) -> Problem:
    """Return the problem as it decodes what `in_sequence` returns, which is less to compile."""
    return replace(problem, decoder="semi-active") if problem.has_changeovers else problem


def _timetable(problem: Problem, work: Work, times: timing.OperationTimes) -> Timetable:
    machine, time, _ = work

    def tally(operation: Array, totals: Arrays) -> Arrays:
        (machine_end, load), own, end = totals, at(machine, operation), at(times.end, operation)
        return (
            put(machine_end, own, jnp.maximum(at(machine_end, own), end)),
            put(load, own, at(load, own) + at(time, operation)),
        )

    def convert(operation: Array, start: Array) -> Array:
        own = at(machine, operation), at(times.begin, operation)
        return put(start, operation, timing.on_clock(problem, *own))

    idle = jnp.zeros_like(problem.n_eligible)
    totals = lax.fori_loop(0, problem.n_operations, tally, (idle, idle))
    start = lax.fori_loop(0, problem.n_operations, convert, jnp.zeros_like(time))
    job_end = jnp.maximum(problem.release, pick(times.end, timing.job_tips(problem, times.end)))
    plain = Timetable(machine, start, times.end, job_end, *totals)
    if not problem.has_changeovers:
        return plain
    return cast(Timetable, TimetableWithChangeovers._make((*plain, times.changeover)))
