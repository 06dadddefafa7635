"""From positions to timetables. There are several forms, and all give the same times."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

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
from jaxfjsp.kernels.decoding.work import chosen_work
from jaxfjsp.kernels.loop_tools import at, one_kernel, put
from jaxfjsp.kernels.problem import Position, Problem, Timetable, for_each

_REMAINDER = 4  # so few particles are quicker in lists than in a vector of their own

T = TypeVar("T")
Summary = Callable[[Problem, Timetable], T]


class _Summaries(NamedTuple):
    summaries: Any  # (particles, ...)
    undone: Array  # (particles,) whether a summary is still to be made


class _Renewing(NamedTuple):
    particle: Array  # () the next whose summary is to be made
    summaries: Any  # (particles, ...)


def decode(problem: Problem, positions: Position) -> Timetable:
    """Return the timetable of each position of a swarm."""
    return summarise(problem, positions, lambda _, times: times)


def summarise(problem: Problem, positions: Position, summary: Summary[T]) -> T:
    """Return `summary` of each position's timetable."""
    if suits_lanes(problem, len(positions.order)):
        return one_kernel("cpu", partial(_by_lanes, summary), problem, positions)
    return for_each(problem, lambda problem, x: summary(problem, decode_one(problem, x)), positions)


def summarise_changed(
    problem: Problem, positions: Position, summary: Summary[T], old: tuple[Position, T]
) -> T:
    """Like `summarise`, given the swarm as it was, and its summaries. Lanes ignore those."""
    if problem.layout != "cpu" or suits_lanes(problem, len(positions.order)):
        return summarise(problem, positions, summary)

    def renew(problem: Problem, swarm: Position, before: Position, whole: T) -> T:
        changed = ((swarm.order != before.order) | (swarm.choice != before.choice)).any(axis=1)
        return _one_by_one(summary, problem, swarm, changed, whole)

    return one_kernel("cpu", renew, problem, positions, *old)


def decode_one(problem: Problem, position: Position) -> Timetable:
    """Start each operation, in order, as early as its job and `problem.decoder` allow."""
    machine, time, *_ = work = chosen_work(problem, position.choice)
    if problem.rules is not None:
        return decode_general(problem, position, work)
    if problem.layout == "vector":
        place = place_in_gap_rows
    else:
        place = place_at_ends if problem.semi_active else place_in_linked_gaps
    (start, job_end, machine_end), machine_load = place(problem, position.order, machine, time)
    return Timetable(machine, start, start + time, job_end, machine_end, machine_load)


def _by_lanes(summary: Summary[T], problem: Problem, swarm: Position) -> T:
    """Decode in 16 bits, and then in 32 each particle for which those were too few."""
    particles = len(swarm.order)
    tiles = -(-particles // MOST_LANES)
    size = -(-particles // tiles)
    if size > 2 * VECTOR and size % VECTOR <= _REMAINDER:
        size -= size % VECTOR

    def in_lanes(tile: Array, whole: _Summaries) -> _Summaries:
        # Both slices are clamped, so the last tile overlaps the one before.
        own = jax.tree.map(lambda x: lax.dynamic_slice_in_dim(x, tile * size, size), swarm)
        times, too_long = decode_across_lanes(problem, own)
        part = once(lambda: _Summaries(jax.vmap(partial(summary, problem), -1)(times), too_long))
        return jax.tree.map(
            lambda old, new: lax.dynamic_update_slice_in_dim(old, new[:size], tile * size, 0),
            whole,
            part,
        )

    each = jax.eval_shape(partial(_alone, summary), problem, swarm, 0)
    blank = jax.tree.map(lambda x: jnp.zeros((particles, *x.shape), x.dtype), each)
    turns = jnp.where(may_fit_lanes(problem), tiles, 0)
    whole, undone = lax.fori_loop(0, turns, in_lanes, _Summaries(blank, jnp.ones(particles, bool)))
    return _one_by_one(summary, problem, swarm, undone, whole)


def _one_by_one(
    summary: Summary[T], problem: Problem, swarm: Position, wanted: Array, whole: T
) -> T:
    """Return the summaries with those of the wanted particles made anew."""

    def next_wanted(first: Array) -> Array:
        return lax.while_loop(lambda i: (i < len(wanted)) & ~at(wanted, i), lambda i: i + 1, first)

    def renew(state: _Renewing) -> _Renewing:
        own = _alone(summary, problem, swarm, state.particle)
        summaries = jax.tree.map(lambda x, y: put(x, state.particle, y), state.summaries, own)
        return _Renewing(next_wanted(state.particle + 1), summaries)

    first = _Renewing(next_wanted(jnp.int32(0)), whole)
    return lax.while_loop(lambda state: state.particle < len(wanted), renew, first).summaries


def _alone(summary: Summary[T], problem: Problem, swarm: Position, index: Array) -> T:
    return summary(problem, decode_one(problem, jax.tree.map(lambda x: at(x, index), swarm)))
