"""Decoding one particle in the cpu layout, a number at a time."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, if_negative, put, read_first
from jaxfjsp.kernels.problem import Problem


def place_in_linked_gaps(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
    """Keep each machine's idle gaps in a list, and walk back only as far as the job is ready."""
    shape = problem.shape
    # Gap m is machine m's endless last gap. Then comes a gap that ends every list and fits nothing.
    list_end = shape.machines
    size = 2 * max(shape.operations, shape.machines)

    def place(turn: Array, state: Arrays) -> Arrays:
        upcoming, ready, opens, closes, earlier, start, load = state

        def find_gap() -> Arrays:
            job = at(order, turn)
            operation, earliest = at(upcoming, job), at(ready, job)
            machine, time = at(machines, operation), at(times, operation)

            def look_further(walk: Arrays) -> Arrays:
                gap, best = walk
                room = at(closes, gap) - jnp.maximum(at(opens, gap), earliest)
                return at(earlier, gap), if_negative(room - time, best, gap)

            first_look = look_further((at(earlier, machine), machine))  # most walks end here
            _, gap = lax.while_loop(
                lambda walk: at(closes, walk[0]) >= earliest + time, look_further, first_look
            )
            opened = at(opens, gap)
            begin, busy = jnp.maximum(opened, earliest), at(load, machine) + time
            return job, operation, machine, gap, opened, at(earlier, gap), begin, begin + time, busy

        job, operation, machine, gap, opened, before, begin, end, busy = read_first("cpu", find_gap)
        # The gap keeps its part after the operation, and the part before becomes a new gap.
        # It is left out of the list if it is too short for any operation.
        new = list_end + 1 + turn
        link = if_negative(begin - opened - problem.least_time, before, new)
        return (
            put(upcoming, job, operation + 1),
            put(ready, job, end),
            put(put(opens, new, opened), gap, end),
            put(closes, new, begin),
            put(put(earlier, new, before), gap, link),
            put(start, operation, begin),
            put(load, machine, busy),
        )

    empty = (
        problem.first_operation,
        problem.release,
        jnp.zeros(size, jnp.int32),
        jnp.full(size, -1, jnp.int32),
        jnp.full(size, list_end, jnp.int32),
        jnp.zeros_like(times),
        jnp.zeros(shape.machines, jnp.int32),
    )
    _, ready, opens, _, _, start, load = lax.fori_loop(0, problem.n_operations, place, empty)
    return start, ready, opens[: shape.machines], load


def place_at_ends(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
    def place(turn: Array, state: Arrays) -> Arrays:
        upcoming, ready, free, start, load = state

        def find_start() -> Arrays:
            job = at(order, turn)
            operation = at(upcoming, job)
            machine, time = at(machines, operation), at(times, operation)
            begin = jnp.maximum(at(ready, job), at(free, machine))
            return job, operation, machine, begin, begin + time, at(load, machine) + time

        job, operation, machine, begin, end, busy = read_first("cpu", find_start)
        return (
            put(upcoming, job, operation + 1),
            put(ready, job, end),
            put(free, machine, end),
            put(start, operation, begin),
            put(load, machine, busy),
        )

    idle = jnp.zeros(problem.shape.machines, jnp.int32)
    empty = (problem.first_operation, problem.release, idle, jnp.zeros_like(times), idle)
    _, ready, free, start, load = lax.fori_loop(0, problem.n_operations, place, empty)
    return start, ready, free, load
