"""Decoding one particle in the vector layout, where a turn should touch as little as it can."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import TURNS_PER_PASS, Arrays, choose, within
from jaxfjsp.kernels.problem import INFINITY, Problem


def row_width(problem: Problem) -> int:
    """Return how many gaps a machine's row holds: twice an even share of the operations."""
    _, machines, operations, _ = problem.shape
    return 1 if problem.semi_active else max(32, 2 * operations // machines)


def place_in_gap_rows(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
    """Keep a row of gaps for each machine, and begin again without rows if one fills up."""
    start, ready, free, overflowed = _place_while_rows_last(problem, order, machines, times)
    if not problem.semi_active:
        turns = jnp.where(overflowed, problem.n_operations, 0)
        again = _place_among_all_gaps(problem, order, machines, times, turns)
        start, ready, free = choose(overflowed, again, (start, ready, free))
    return start, ready, free, jnp.zeros_like(free).at[machines].add(times)


def _place_while_rows_last(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
    """A turn is three kernels: look up the operation, search its row, and write three cells."""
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

    def place(cells: Array, turn: Any) -> tuple[Array, Any]:
        job, real = turn
        operation, earliest = within(cells, first_job + job)
        looked_up = operation, earliest, *within(options, operation)
        operation, earliest, first, time = lax.optimization_barrier(looked_up)

        opens, closes = lax.dynamic_slice_in_dim(cells, first, width).T
        fitting = jnp.where(jnp.maximum(opens, earliest) + time <= closes, opens, INFINITY)
        vacant = jnp.where(closes - opens < problem.least_time, first + column, spill)
        found = _first_gap(fitting, closes, first + column, vacant)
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
    cells, (operation, begin) = lax.scan(place, jnp.int32(empty), turns, unroll=TURNS_PER_PASS)
    start = jnp.zeros_like(begin).at[jnp.where(real, operation, len(real))].set(begin, mode="drop")
    return start, cells[first_job:spill, 1], cells[:first_job:width, 0], cells[spill, 1] >= 0


def _first_gap(opens: Array, closes: Array, cell: Array, vacant: Array) -> Arrays:
    """Return the earliest gap's times and cell, and the least `vacant`, in one reduction."""

    def earlier(one: Arrays, two: Arrays) -> Arrays:
        wins = (one[0] < two[0]) | ((one[0] == two[0]) & (one[2] < two[2]))
        return *choose(wins, one[:3], two[:3]), jnp.minimum(one[3], two[3])

    columns = tuple(map(jnp.int32, (opens, closes, cell, vacant)))
    return lax.reduce(columns, (jnp.int32(INFINITY),) * 4, earlier, (0,))


def _place_among_all_gaps(
    problem: Problem, order: Array, machines: Array, times: Array, turns: Array
) -> Arrays:
    """Record the gap before each placed operation, and test them all at once at every turn."""

    def place(turn: Array, state: Arrays) -> Arrays:
        upcoming, ready, free, opens, start = state
        job = order[turn]
        operation, earliest = upcoming[job], ready[job]
        machine, time = machines[operation], times[operation]

        begins = jnp.maximum(opens, earliest)
        fits = (machines == machine) & (begins + time <= start)
        gap, inside = jnp.argmin(jnp.where(fits, begins, INFINITY)), fits.any()
        opened = jnp.where(inside, opens[gap], free[machine])
        begin = jnp.maximum(opened, earliest)
        return (
            upcoming.at[job].add(1),
            ready.at[job].set(begin + time),
            free.at[machine].max(begin + time),
            opens.at[jnp.where(inside, gap, operation)].set(begin + time).at[operation].set(opened),
            start.at[operation].set(begin),
        )

    idle, unplaced = jnp.zeros_like(problem.n_eligible), jnp.full_like(times, -1)
    empty = (problem.first_operation, problem.release, idle, jnp.zeros_like(times), unplaced)
    _, ready, free, _, start = lax.fori_loop(0, turns, place, empty)
    return jnp.maximum(start, 0), ready, free
