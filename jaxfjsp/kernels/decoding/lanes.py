"""Decoding a whole swarm in the cpu layout, with a particle in each 16-bit vector lane.

Machine m's times are shifted by m spans, so that one list holds the gaps of all machines. A
particle whose schedule is longer than a span is reported, and its timetable is worthless.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.lane_tools import (
    NEVER,
    FewRows,
    across_lanes,
    change_rows,
    for_each_row,
    once,
    set_row,
)
from jaxfjsp.kernels.loop_tools import at, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable

VECTOR = 32  # lanes in an instruction of 512 bits
MOST_LANES = 4 * VECTOR
_CHUNK = 4  # rows of gaps that are tested together
_LAG = 4  # a lane with fewer gaps leaves rows empty, so that new ones go in the last few rows

Tick = jnp.uint16


def suits_lanes(problem: Problem, particles: int) -> bool:
    """Whether lanes can be quicker than lists for this shape. The limits are measured."""
    jobs, machines, operations, _ = problem.shape
    whole = operations % _CHUNK == 0 and all(n <= 32 or n % 32 == 0 for n in (jobs, machines))
    small = jobs <= 256 and machines <= 64 and operations <= 2048
    return problem.layout == "cpu" and problem.rules is None and particles >= 32 and whole and small


def may_fit_lanes(problem: Problem) -> Array:
    """Whether the shop's times fit 16 bits, and most of its schedules are likely to."""
    longest = problem.option_time.max()
    short = (longest < 1 << _time_bits(problem)) & (longest <= _span(problem))
    return short & (problem.lower_bound < _span(problem) * 3 // 4)


def _span(problem: Problem) -> Array:
    return int(NEVER) // (problem.n_machines + 1)


def _time_bits(problem: Problem) -> int:
    """An option is one number: its machine, and below that this many bits of time."""
    return 16 - max(problem.shape.machines - 1, 1).bit_length()


class _LaneGaps(NamedTuple):
    """The idle gaps before the machines' last operations, in the order in which they arose."""

    opens: Array  # (operations, lanes) shifted times
    closes: Array  # (operations, lanes)
    filled: Array  # (lanes,) the rows in use
    top: Array  # () the most of those
    latest: Array  # () no gap closes later, unshifted
    latest_by_chunk: Array  # (operations,) likewise, up to the end of each chunk of rows


class _NewGaps(NamedTuple):
    """The fields of `_LaneGaps` that a new gap is written to."""

    opens: Array
    closes: Array
    latest_by_chunk: Array


class _LaneJobs(NamedTuple):
    next_operation: Array  # (jobs, lanes)
    end: Array  # (jobs, lanes) so far; at first the release date


class _LaneMachines(NamedTuple):
    end: Array  # (machines, lanes) so far
    load: Array  # (machines, lanes)


class _LaneSchedules(NamedTuple):
    jobs: _LaneJobs
    machines: _LaneMachines
    start: Array  # (operations, lanes)
    gaps: _LaneGaps


def decode_across_lanes(problem: Problem, positions: Position) -> tuple[Timetable, Array]:
    """Return the timetables of up to MOST_LANES positions, and which of them are too long.

    Both have lanes on the last axis. XLA drops the work for a field that the caller never reads.
    """
    particles, shape = len(positions.order), problem.shape
    lanes = max(2, -(-particles // VECTOR)) * VECTOR
    order, choice = (across_lanes(genes, lanes) for genes in positions)
    options, bits = _chosen_options(problem, choice), _time_bits(problem)
    span = Tick(_span(problem))

    def place(turn: Array, state: _LaneSchedules) -> _LaneSchedules:
        job = FewRows(once(lambda: Tick(at(order, turn))), shape.jobs)
        operation, earliest = job.read(state.jobs)
        option = for_each_row(
            operation, lambda row, mine, old: jnp.where(mine, at(options, row), old), operation
        )
        number, time = once(lambda: (option >> bits, option & (1 << bits) - 1))
        machine = FewRows(number, shape.machines)
        last_end, load = machine.read(state.machines)

        if problem.semi_active:
            begin, gaps = once(lambda: jnp.maximum(earliest, last_end)), state.gaps
        else:
            begin, gaps = _insert(problem, state.gaps, number * span, last_end, earliest, time)
        own_job = once(lambda: _LaneJobs(operation + 1, begin + time))
        own_machine = once(lambda: _LaneMachines(jnp.maximum(last_end, own_job.end), load + time))
        machines = machine.write(state.machines, own_machine)
        start = for_each_row(
            operation, lambda row, mine, old: set_row(old, row, mine, begin), state.start
        )
        return _LaneSchedules(job.write(state.jobs, own_job), machines, start, gaps)

    def in_every_lane(column: Array) -> Array:
        return jnp.broadcast_to(Tick(column)[:, None], (len(column), lanes))

    blank = jnp.zeros((shape.operations, lanes), Tick)
    idle = jnp.zeros((shape.machines, lanes), Tick)
    empty = _LaneSchedules(
        _LaneJobs(in_every_lane(problem.first_operation), in_every_lane(problem.release)),
        _LaneMachines(idle, idle),
        blank,
        _LaneGaps(blank, blank, blank[0], jnp.int32(0), Tick(0), blank[:, 0]),
    )
    jobs, machines, start, _ = lax.fori_loop(0, problem.n_operations, place, empty)
    end = start + (options & (1 << bits) - 1)
    times = Timetable(options >> bits, start, end, jobs.end, *machines)
    return jax.tree.map(jnp.int32, times), machines.end.max(axis=0) >= span


def _chosen_options(problem: Problem, choice: Array) -> Array:
    """Return each operation's option in each lane."""
    table = once(lambda: Tick(problem.option_machine << _time_bits(problem) | problem.option_time))

    def look_up(operation: Array, options: Array) -> Array:
        first = at(problem.first_option, operation)
        chosen = once(lambda: Tick(at(choice, operation)))

        def try_option(index: Array, row: Array) -> Array:
            return jnp.where(chosen == Tick(index), at(table, first + index), row)

        return put(
            options,
            operation,
            lax.fori_loop(0, at(problem.n_options, operation), try_option, chosen),
        )

    return lax.fori_loop(0, problem.n_operations, look_up, jnp.zeros(choice.shape, Tick))


def _insert(
    problem: Problem, gaps: _LaneGaps, shift: Array, last_end: Array, ready: Array, time: Array
) -> tuple[Array, _LaneGaps]:
    """Return the earliest start in a gap or after `last_end`, and the gaps that are left."""
    earliest, endless = once(lambda: (ready + shift, last_end + shift))
    soonest_end = once(lambda: (ready + time).min())
    chunks = lax.div(gaps.top + _CHUNK - 1, jnp.int32(_CHUNK))
    first = lax.while_loop(
        lambda chunk: (chunk > 0) & (at(gaps.latest_by_chunk, chunk - 1) >= soonest_end),
        lambda chunk: chunk - 1,
        chunks,
    )

    def search(chunk: Array, best: Array) -> Array:
        for row in range(_CHUNK):  # XLA vectorises this chain, but no reduction over the rows
            opens, closes = (at(table, chunk * _CHUNK + row) for table in (gaps.opens, gaps.closes))
            fits = jnp.maximum(opens, earliest) + time <= closes
            best = jnp.minimum(best, jnp.where(fits, opens, NEVER))
        return best

    opened = lax.fori_loop(first, chunks, search, endless)
    begin = once(lambda: jnp.maximum(opened, earliest))
    end, start = once(lambda: (begin + time, begin - shift))

    # The gap keeps its part after the operation, and the part before becomes a new gap.
    def shorten(chunk: Array, opens: Array) -> Array:
        return change_rows(
            opens, chunk * _CHUNK, _CHUNK, lambda old: jnp.where(old == opened, end, old)
        )

    opens = lax.fori_loop(first, chunks, shorten, gaps.opens)
    return start, _record(problem, gaps._replace(opens=opens), opened, begin, start)


def _record(
    problem: Problem, gaps: _LaneGaps, opened: Array, closed: Array, unshifted: Array
) -> _LaneGaps:
    """Add each lane's new gap, unless it is too short for any operation."""

    def rows() -> tuple[Array, Array]:
        row = jnp.maximum(gaps.filled, Tick(jnp.maximum(gaps.top + 1 - _LAG, 0)))
        useful = closed - opened >= Tick(problem.least_time)
        return jnp.where(useful, row, NEVER), row + useful

    new_row, filled = once(rows)
    top = filled.max().astype(jnp.int32)
    # Fused with the `where`, JAX 0.10 would find this maximum by branches.
    latest = jnp.maximum(gaps.latest, once(lambda: jnp.where(new_row < NEVER, unshifted, 0)).max())

    def write(row: Array, tables: _NewGaps) -> _NewGaps:
        opens, closes, by_chunk = tables
        mine = new_row == Tick(row)
        by_chunk = put(by_chunk, lax.div(row, jnp.int32(_CHUNK)), latest)
        return _NewGaps(
            set_row(opens, row, mine, opened), set_row(closes, row, mine, closed), by_chunk
        )

    tables = _NewGaps(gaps.opens, gaps.closes, gaps.latest_by_chunk)
    opens, closes, by_chunk = lax.fori_loop(new_row.min().astype(jnp.int32), top, write, tables)
    return _LaneGaps(opens, closes, filled, top, latest, by_chunk)
