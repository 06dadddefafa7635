"""Decoding one particle in the cpu layout, a number at a time."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.work import Placed
from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import Problem


class _Inserting(NamedTuple):
    """Gap m is machine m's endless last gap. The next ends every list, and fits nothing."""

    next_operation: Array  # (jobs,)
    job_end: Array  # (jobs,) so far; at first the release date
    opens: Array  # (gaps,)
    closes: Array  # (gaps,)
    earlier: Array  # (gaps,) the one before it on its machine
    start: Array  # (operations,)
    load: Array  # (machines,)


class _GapSearch(NamedTuple):
    """A walk back along a machine's gaps."""

    gap: Array  # () the next to look at
    best: Array  # () the earliest so far that fits


class _Appending(NamedTuple):
    next_operation: Array  # (jobs,)
    placed: Placed
    load: Array  # (machines,)


def place_in_linked_gaps(
    problem: Problem, order: Array, machines: Array, times: Array
) -> tuple[Placed, Array]:
    """Keep each machine's idle gaps in a list, and walk back only as far as the job is ready.

    Also return the machines' loads.
    """
    shape = problem.shape
    list_end, size = shape.machines, 2 * max(shape.operations, shape.machines)

    def place(turn: Array, state: _Inserting) -> _Inserting:
        next_operation, job_end, opens, closes, earlier, start, load = state

        def find_gap() -> tuple[Array, ...]:
            job = at(order, turn)
            operation, earliest = at(next_operation, job), at(job_end, job)
            machine, time = at(machines, operation), at(times, operation)

            def look_further(search: _GapSearch) -> _GapSearch:
                gap, best = search
                room = at(closes, gap) - jnp.maximum(at(opens, gap), earliest)
                return _GapSearch(at(earlier, gap), jnp.where(room < time, best, gap))

            first = look_further(_GapSearch(at(earlier, machine), machine))  # most end here
            gap = lax.while_loop(
                lambda search: at(closes, search.gap) >= earliest + time, look_further, first
            ).best
            opened = at(opens, gap)
            begin, busy = jnp.maximum(opened, earliest), at(load, machine) + time
            return job, operation, machine, gap, opened, at(earlier, gap), begin, begin + time, busy

        job, operation, machine, gap, opened, before, begin, end, busy = read_first("cpu", find_gap)
        # The gap keeps its part after the operation, and the part before becomes a new gap.
        # It is left out of the list if it is too short for any operation.
        new = list_end + 1 + turn
        link = jnp.where(begin - opened < problem.least_time, before, new)
        return _Inserting(
            put(next_operation, job, operation + 1),
            put(job_end, job, end),
            put(put(opens, new, opened), gap, end),
            put(closes, new, begin),
            put(put(earlier, new, before), gap, link),
            put(start, operation, begin),
            put(load, machine, busy),
        )

    empty = _Inserting(
        problem.first_operation,
        problem.release,
        jnp.zeros(size, jnp.int32),
        jnp.full(size, -1, jnp.int32),
        jnp.full(size, list_end, jnp.int32),
        jnp.zeros_like(times),
        jnp.zeros(shape.machines, jnp.int32),
    )
    done = lax.fori_loop(0, problem.n_operations, place, empty)
    return Placed(done.start, done.job_end, done.opens[: shape.machines]), done.load


def place_at_ends(
    problem: Problem, order: Array, machines: Array, times: Array
) -> tuple[Placed, Array]:
    """The semi-active decoder. Also return the machines' loads."""

    def place(turn: Array, state: _Appending) -> _Appending:
        next_operation, (start, job_end, machine_end), load = state

        def find_start() -> tuple[Array, ...]:
            job = at(order, turn)
            operation = at(next_operation, job)
            machine, time = at(machines, operation), at(times, operation)
            begin = jnp.maximum(at(job_end, job), at(machine_end, machine))
            return job, operation, machine, begin, begin + time, at(load, machine) + time

        job, operation, machine, begin, end, busy = read_first("cpu", find_start)
        return _Appending(
            put(next_operation, job, operation + 1),
            Placed(
                put(start, operation, begin), put(job_end, job, end), put(machine_end, machine, end)
            ),
            put(load, machine, busy),
        )

    idle = jnp.zeros(problem.shape.machines, jnp.int32)
    nothing = Placed(jnp.zeros_like(times), problem.release, idle)
    empty = _Appending(problem.first_operation, nothing, idle)
    done = lax.fori_loop(0, problem.n_operations, place, empty)
    return done.placed, done.load
