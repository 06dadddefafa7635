"""From a position to a timetable. Each layout has its own body, and both give the same times."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, if_negative, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, Timetable, for_each


def decode(problem: Problem, positions: Position) -> Timetable:
    """Return the timetable of each position of a swarm."""
    return for_each(problem, decode_one, positions)


def decode_one(problem: Problem, position: Position) -> Timetable:
    """Start each operation, in order, as early as its job and `problem.decoder` allow."""
    option = problem.first_option + position.choice
    machine = problem.option_machine.at[option].get(mode="promise_in_bounds")
    time = problem.option_time.at[option].get(mode="promise_in_bounds")
    if problem.layout == "vector":
        place = _place_with_masks
    else:
        place = _place_at_ends if problem.decoder == "plain" else _place_in_linked_gaps
    start, job_end, machine_end, machine_load = place(problem, position.order, machine, time)
    return Timetable(machine, start, start + time, job_end, machine_end, machine_load)


def _place_in_linked_gaps(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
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
        jnp.zeros_like(order),
        jnp.zeros(shape.machines, jnp.int32),
    )
    _, ready, opens, _, _, start, load = lax.fori_loop(0, problem.n_operations, place, empty)
    return start, ready, opens[: shape.machines], load


def _place_at_ends(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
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
    empty = (problem.first_operation, problem.release, idle, jnp.zeros_like(order), idle)
    _, ready, free, start, load = lax.fori_loop(0, problem.n_operations, place, empty)
    return start, ready, free, load


def _place_with_masks(problem: Problem, order: Array, machines: Array, times: Array) -> Arrays:
    """Record the gap before each placed operation, and test them all at once at every turn."""
    shape = problem.shape
    operations, jobs = jnp.arange(shape.operations), jnp.arange(shape.jobs)
    on_machine = jnp.arange(shape.machines)

    def place(state: Arrays, turn: Arrays) -> tuple[Arrays, None]:
        upcoming, ready, free, opens, start = state
        job, real = turn
        operation, earliest = upcoming[job], ready[job]
        machine, time = machines[operation], times[operation]

        begins = jnp.maximum(opens, earliest)
        fits = (machines == machine) & (begins + time <= start) & (problem.decoder != "plain")
        begins = jnp.where(fits, begins, INFINITY)
        gap, inside = jnp.argmin(begins), fits.any()
        opened = jnp.where(inside, opens[gap], free[machine])
        begin = jnp.maximum(opened, earliest)

        placed, advanced = real & (operations == operation), real & (jobs == job)
        opens = jnp.where(real & inside & (operations == gap), begin + time, opens)
        return (
            upcoming + advanced,
            jnp.where(advanced, begin + time, ready),
            jnp.where(real & ~inside & (on_machine == machine), begin + time, free),
            jnp.where(placed, opened, opens),
            jnp.where(placed, begin, start),
        ), None

    idle, unplaced = jnp.zeros(shape.machines, jnp.int32), jnp.full_like(order, -1)
    empty = (problem.first_operation, problem.release, idle, jnp.zeros_like(order), unplaced)
    (_, ready, free, _, start), _ = lax.scan(place, empty, (order, problem.operation_mask))
    return jnp.maximum(start, 0), ready, free, idle.at[machines].add(times)
