"""Decoding one particle in the vector layout, where a turn should touch as little as it can."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.work import Placed
from jaxfjsp.kernels.loop_tools import TURNS_PER_PASS, choose, within
from jaxfjsp.kernels.problem import INFINITY, Problem


class _GapChoice(NamedTuple):
    """Each field has an entry for each gap of a row, or for the one that is chosen."""

    opens: Array  # INFINITY if the operation does not fit
    closes: Array
    cell: Array  # its place in the table
    vacant: Array  # the place of a gap that nothing fits; when chosen, the row's first such


class _AllGaps(NamedTuple):
    next_operation: Array  # (jobs,)
    opens: Array  # (operations,) the gap before each, which closes at its start
    placed: Placed  # with a start of -1 for those to come


def row_width(problem: Problem) -> int:
    """Return how many gaps a machine's row holds: twice an even share of the operations."""
    _, machines, operations, _ = problem.shape
    return 1 if problem.semi_active else max(32, 2 * operations // machines)


def place_in_gap_rows(
    problem: Problem, order: Array, machines: Array, times: Array
) -> tuple[Placed, Array]:
    """Keep a row of gaps for each machine, and begin again without rows if one fills up.

    Also return the machines' loads.
    """
    placed, overflowed = _place_in_rows(problem, order, machines, times)
    if not problem.semi_active:
        turns = jnp.where(overflowed, problem.n_operations, 0)
        again = _place_among_all_gaps(problem, order, machines, times, turns)
        placed = choose(overflowed, again, placed)
    return placed, jnp.zeros_like(placed.machine_end).at[machines].add(times)


def _place_in_rows(
    problem: Problem, order: Array, machines: Array, times: Array
) -> tuple[Placed, Array]:
    """Also return whether a row has overflowed.

    A turn is three kernels: look up the operation, search its row, and write three cells.
    """
    shape, width = problem.shape, row_width(problem)
    # One table of pairs: each machine's gaps as (opens, closes), the endless one first; each
    # job's (next operation, ready time); a cell that takes a gap for which its row has no room;
    # and one that takes what need not be written.
    first_job = shape.machines * width
    spill, waste = first_job + shape.jobs, first_job + shape.jobs + 1
    no_gap, column = jnp.array([0, -1]), jnp.arange(width)
    row = jnp.where(column[:, None] == 0, jnp.array([0, INFINITY]), no_gap)
    jobs = jnp.stack([problem.first_operation, problem.release], axis=1)
    empty = jnp.concatenate([jnp.tile(row, (shape.machines, 1)), jobs, jnp.tile(no_gap, (2, 1))])
    options = jnp.stack([machines * width, times], axis=1)

    def place(cells: Array, turn: tuple[Array, Array]) -> tuple[Array, tuple[Array, Array]]:
        job, real = turn
        operation, earliest = within(cells, first_job + job)
        looked_up = operation, earliest, *within(options, operation)
        operation, earliest, first, time = lax.optimization_barrier(looked_up)

        opens, closes = lax.dynamic_slice_in_dim(cells, first, width).T
        fitting = jnp.where(jnp.maximum(opens, earliest) + time <= closes, opens, INFINITY)
        vacant = jnp.where(closes - opens < problem.least_time, first + column, spill)
        found = _first_gap(_GapChoice(fitting, closes, first + column, vacant))
        opened, closed, gap, vacancy = lax.optimization_barrier(found)

        begin = jnp.maximum(opened, earliest)
        end = begin + time
        useful = (begin - opened >= problem.least_time) & (not problem.semi_active)
        targets = jnp.stack([first_job + job, gap, jnp.where(useful, vacancy, waste)])
        pairs = jnp.array([[operation + 1, end], [end, closed], [opened, begin]])
        cells = cells.at[jnp.where(real, targets, waste)].set(pairs, mode="promise_in_bounds")
        return cells, (operation, begin)

    real = problem.operation_mask
    turns = order.astype(jnp.int32), real
    cells, found = lax.scan(place, jnp.int32(empty), turns, unroll=TURNS_PER_PASS)
    operation, begin = found
    start = jnp.zeros_like(begin).at[jnp.where(real, operation, len(real))].set(begin, mode="drop")
    placed = Placed(start, cells[first_job:spill, 1], cells[:first_job:width, 0])
    return placed, cells[spill, 1] >= 0


def _first_gap(row: _GapChoice) -> _GapChoice:
    """Choose the earliest gap and the first vacancy in one reduction."""

    def earlier(one: _GapChoice, two: _GapChoice) -> _GapChoice:
        wins = (one.opens < two.opens) | ((one.opens == two.opens) & (one.cell < two.cell))
        return choose(wins, one, two)._replace(vacant=jnp.minimum(one.vacant, two.vacant))

    none = _GapChoice(*[jnp.int32(INFINITY)] * len(row))
    return lax.reduce(_GapChoice._make(map(jnp.int32, row)), none, earlier, (0,))


def _place_among_all_gaps(
    problem: Problem, order: Array, machines: Array, times: Array, turns: Array
) -> Placed:
    """Record the gap before each placed operation, and test them all at once at every turn."""

    def place(turn: Array, state: _AllGaps) -> _AllGaps:
        next_operation, opens, (start, job_end, machine_end) = state
        job = order[turn]
        operation, earliest = next_operation[job], job_end[job]
        machine, time = machines[operation], times[operation]

        begins = jnp.maximum(opens, earliest)
        fits = (machines == machine) & (begins + time <= start)
        gap, inside = jnp.argmin(jnp.where(fits, begins, INFINITY)), fits.any()
        opened = jnp.where(inside, opens[gap], machine_end[machine])
        begin = jnp.maximum(opened, earliest)
        end = begin + time
        return _AllGaps(
            next_operation.at[job].add(1),
            opens.at[jnp.where(inside, gap, operation)].set(end).at[operation].set(opened),
            Placed(
                start.at[operation].set(begin),
                job_end.at[job].set(end),
                machine_end.at[machine].max(end),
            ),
        )

    nothing = Placed(jnp.full_like(times, -1), problem.release, jnp.zeros_like(problem.n_eligible))
    empty = _AllGaps(problem.first_operation, jnp.zeros_like(times), nothing)
    placed = lax.fori_loop(0, turns, place, empty).placed
    return placed._replace(start=jnp.maximum(placed.start, 0))
