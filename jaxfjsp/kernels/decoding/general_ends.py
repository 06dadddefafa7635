"""The semi-active decoder of any shop: each operation goes last on all that it holds."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.resources import Units
from jaxfjsp.kernels.timing import Trail, rules_of


class _Appended(NamedTuple):
    """The times of an order, whole or so far."""

    turn: Array  # () the next place in it
    late: Array  # () whether a fixed operation can no longer start on time
    last: Array  # (machines,) each one's last operation, or none
    previous: Array  # (operations,) on its machine, or none
    end: Array  # (operations,) on the clock
    trails: Trail  # (operations,)
    start: Array | None  # (operations,) on the clock; only with resources, like the next
    units: Units | None  # (resources,)


class _Attempt(NamedTuple):
    wanted: Array  # () whether the order is still to be timed
    fixed_in_order: Array  # () whether the fixed operations take their turns like the others
    times: _Appended


def append(problem: Problem, work: Work, order: Array) -> timing.OperationTimes:
    """Time an order of operations."""
    fixed, in_order = rules_of(problem).fixed, jnp.bool_(False)
    if fixed is None or not problem.fixed_in_order:
        times = _timed(problem, work, order, in_order)
    else:
        # With the fixed ones in order, and around them if that fails. A loop compiles once.
        def attempt(state: _Attempt) -> _Attempt:
            times = _timed(problem, work, order, state.fixed_in_order)
            on_time = (times.trails.done - work.time <= fixed.begins) & (times.end >= fixed.end)
            if times.start is not None:
                on_time = (fixed.start < 0) | (times.start == fixed.start)
            failed = state.fixed_in_order & (times.late | ~on_time.all())
            return _Attempt(failed, state.fixed_in_order & ~failed, times)

        first = _Attempt(jnp.bool_(True), jnp.bool_(True), _nothing_appended(problem))
        _, in_order, times = lax.while_loop(lambda state: state.wanted, attempt, first)
    changeovers = _changeovers(problem, work, order, times, in_order)
    return timing.OperationTimes(times.trails.done - work.time, times.end, changeovers, times.start)


def _changeovers(
    problem: Problem, work: Work, order: Array, times: _Appended, fixed_in_order: Array
) -> Array:
    """Return the changeover before each operation."""
    rules, size = rules_of(problem), problem.shape.operations
    none, fixed, next_fixed = size - 1, rules.fixed, times.trails.next_fixed

    def note(turn: Array, changeovers: Array) -> Array:
        operation = at(order, turn)
        machine, previous = at(work.machine, operation), at(times.previous, operation)
        old = timing.family_after(problem, machine, previous)
        new = timing.family_of(problem, operation)
        if fixed is not None:
            following = at(next_fixed, operation)
            ahead = jnp.where(previous == none, at(fixed.first, machine), at(next_fixed, previous))
            gap = jnp.where(following == none, size + machine, following)
            old = jnp.where((following == ahead) | fixed_in_order, old, at(rules.gaps.family, gap))
            leaving = timing.changeover(problem, machine, new, timing.family_of(problem, following))
            changeovers = put(changeovers, following, leaving)
            left_out = timing.is_fixed(problem, operation) & ~fixed_in_order
            operation, new = jnp.where(left_out, none, operation), jnp.where(left_out, 0, new)
        return put(changeovers, operation, timing.changeover(problem, machine, old, new))

    blank = jnp.zeros_like(order) if fixed is None else fixed.changeover
    return lax.fori_loop(0, problem.n_operations, note, blank)


def _nothing_appended(problem: Problem) -> _Appended:
    zeros, none = jnp.zeros_like(problem.job), problem.shape.operations - 1
    last = jnp.full_like(problem.n_eligible, none)
    resources, trails = rules_of(problem).resources, Trail(zeros, zeros + none)
    holding = (None, None) if resources is None else (zeros, resources.idle)
    return _Appended(jnp.int32(0), jnp.bool_(False), last, zeros + none, zeros, trails, *holding)


def _timed(problem: Problem, work: Work, order: Array, fixed_in_order: Array) -> _Appended:
    """Stop early if a fixed operation that takes its turn must be late."""
    rules, start, dates = rules_of(problem), _nothing_appended(problem), work.ready
    assert dates is not None
    if (fixed := rules.fixed) is not None:
        in_place = (fixed.start >= 0) & ~fixed_in_order
        end, done = choose(in_place, (fixed.end, fixed.done), (start.end, start.trails.done))
        start = start._replace(end=end, trails=start.trails._replace(done=done))
        if start.units is not None:
            free = start.units.free
            untouched = Units(
                jnp.where(free < INFINITY, 0, free),
                jnp.full(len(free), len(order) * timing.resources_of(problem).groups - 1),
            )
            units = choose(fixed_in_order, untouched, start.units)
            start = start._replace(start=jnp.where(in_place, fixed.start, 0), units=units)
        watched, in_the_way = choose(
            fixed_in_order, (fixed.first, start.last), (start.last, fixed.first)
        )
        problem = replace(problem, rules=rules._replace(fixed=fixed._replace(first=in_the_way)))

    def next_turn(first: Array) -> Array:
        if fixed is None:
            return first
        return lax.while_loop(lambda i: at(in_place, at(order, i)), lambda i: i + 1, first)

    def makes_late(operation: Array, machine: Array, done: Array, trails: Trail) -> Array:
        if fixed is None or not problem.fixed_in_order:
            return jnp.bool_(False)
        awaited = at(watched, machine)
        to_come = (at(trails.done, awaited) < at(fixed.done, awaited)) & (awaited != operation)
        return to_come & (done > at(fixed.begins, awaited))

    def place(state: _Appended) -> _Appended:
        turn, _, last, previous, ends, trails, starts, units = state

        def find() -> tuple[Array, Array, Array, Array, Array, Trail, timing.Holding | None]:
            operation = at(order, turn)
            machine, time = at(work.machine, operation), at(work.time, operation)
            arrival = timing.arrival(problem, operation, machine, work.machine, ends)
            free = at(ends, before := at(last, machine))
            request = timing.request_behind(problem, operation, machine, time, arrival, free)
            request = request._replace(ready=jnp.maximum(request.ready, at(dates, operation)))
            request = timing.wanting(problem, request, at(work.option, operation), units)
            _, end, _, trail, holding = timing.behind(problem, request, before, trails)
            late = makes_late(operation, machine, trail.done, trails)
            return late, operation, machine, before, end, trail, holding

        late, operation, machine, before, end, trail, holding = read_first(problem.layout, find)
        return _Appended(
            next_turn(turn + 1),
            late,
            put(last, machine, operation),
            put(previous, operation, before),
            put(ends, operation, end),
            timing.with_trail(trails, operation, trail),
            None if starts is None or holding is None else put(starts, operation, holding.start),
            timing.with_holding(problem, units, at(work.option, operation), holding),
        )

    start = start._replace(turn=next_turn(start.turn))
    return lax.while_loop(lambda x: (x.turn < problem.n_operations) & ~x.late, place, start)
