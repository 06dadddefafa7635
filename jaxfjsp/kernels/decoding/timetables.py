"""From positions to timetables. There are several forms, and all give the same times."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax

from jaxfjsp.kernels.decoding.gap_rows import place_in_gap_rows
from jaxfjsp.kernels.decoding.general import decode_general
from jaxfjsp.kernels.decoding.lane_tools import once
from jaxfjsp.kernels.decoding.lanes import (
    MOST_LANES,
    VECTOR,
    decode_across_lanes,
    may_fit_lanes,
    suits_lanes,
)
from jaxfjsp.kernels.decoding.linked_gaps import place_at_ends, place_in_linked_gaps
from jaxfjsp.kernels.decoding.work import Work, chosen_work
from jaxfjsp.kernels.loop_tools import at, one_kernel, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable, for_each

_STRAGGLERS = 4  # so few particles are quicker in lists than in a vector of their own

T = TypeVar("T")
Summary = Callable[[Problem, Timetable], T]


def decode(problem: Problem, positions: Position) -> Timetable:
    """Return the timetable of each position of a swarm."""
    return summarise(problem, positions, lambda _, times: times, starts=True, loads=True)


def summarise(problem: Problem, positions: Position, summary: Summary[T], **needs: bool) -> T:
    """Return `summary` of each position's timetable. See `decode_across_lanes` for `needs`."""
    if suits_lanes(problem, len(positions.order)):
        return one_kernel("cpu", partial(_by_lanes, summary, needs), problem, positions)
    return for_each(problem, lambda problem, x: summary(problem, decode_one(problem, x)), positions)


def decode_one(problem: Problem, position: Position, work: Work | None = None) -> Timetable:
    """Start each operation, in order, as early as its job and `problem.decoder` allow.

    A caller that keeps the position's `chosen_work` can spare looking it up.
    """
    machine, time, _ = work = work or chosen_work(problem, position.choice)
    if problem.rules is not None:
        return decode_general(problem, position, work)
    if problem.layout == "vector":
        place = place_in_gap_rows
    else:
        place = place_at_ends if problem.decoder == "plain" else place_in_linked_gaps
    start, job_end, machine_end, machine_load = place(problem, position.order, machine, time)
    return Timetable(machine, start, start + time, job_end, machine_end, machine_load)


def _by_lanes(summary: Summary[T], needs: dict[str, bool], problem: Problem, swarm: Position) -> T:
    """Decode in 16 bits, and then in 32 each particle for which those were too few."""
    particles = len(swarm.order)
    tiles = -(-particles // MOST_LANES)
    size = -(-particles // tiles)
    if size > 2 * VECTOR and size % VECTOR <= _STRAGGLERS:
        size -= size % VECTOR

    def alone(index: Any) -> T:
        return summary(problem, decode_one(problem, jax.tree.map(lambda x: at(x, index), swarm)))

    def in_lanes(tile: Any, whole: Any) -> Any:
        # Both slices are clamped, so the last tile overlaps the one before.
        own = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, tile * size, size), swarm)
        times, too_long = decode_across_lanes(problem, own, **needs)
        part = once(lambda: (jax.vmap(partial(summary, problem), -1)(times), too_long))
        return jax.tree.map(
            lambda old, new: lax.dynamic_update_slice_in_dim(old, new[:size], tile * size, 0),
            whole,
            part,
        )

    def next_undone(first: Any) -> Any:
        return jnp.where(undone & (number >= first), number, particles).min()

    def again(state: tuple[Any, T]) -> tuple[Any, T]:
        index, whole = state
        whole = jax.tree.map(lambda old, new: put(old, index, new), whole, alone(index))
        return next_undone(index + 1), whole

    number, each = jnp.arange(particles), jax.eval_shape(alone, 0)
    blank = jax.tree.map(lambda x: jnp.zeros((particles, *x.shape), x.dtype), each)
    turns = jnp.where(may_fit_lanes(problem), tiles, 0)
    whole, undone = lax.fori_loop(0, turns, in_lanes, (blank, jnp.ones(particles, bool)))
    return lax.while_loop(lambda state: state[0] < particles, again, (next_undone(0), whole))[1]
