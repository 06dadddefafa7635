"""Putting each operation last on its machine, in any shop.

Breaks and waits soon absorb a change. So given the times of a similar order, only those operations
are timed that have another machine, or a predecessor that is new or has new times.
"""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.timing import Trail, rules_of

_STALE = INFINITY  # in place of the previous operation


class Appended(NamedTuple):
    """The times of an order, and what they depend on."""

    fixed_in_order: Array  # () whether the fixed operations took their turns like the others
    machine: Array  # (operations,) -1 if nothing is timed
    previous: Array  # (operations,) on its machine, or none
    end: Array  # (operations,) on the clock
    trails: Trail  # (operations,)


class _Attempt(NamedTuple):
    wanted: Array  # () whether the order is still to be timed
    fixed_in_order: Array  # () how it is timed next
    times: Appended  # of the last attempt


class _OrderCursor(NamedTuple):
    """How far along the order the times hold."""

    turn: Array  # () the next place
    last: Array  # (2 * machines,) each one's last operation; its complement if its trail is new


class _TimedSoFar(NamedTuple):
    cursor: _OrderCursor
    late: Array  # () whether a fixed operation can no longer start on time
    previous: Array  # (operations,) as in `Appended`, or _STALE for those that must be timed
    end: Array  # (operations,)
    trails: Trail  # (operations,)


def nothing_appended(problem: Problem) -> Appended:
    zeros = jnp.zeros_like(problem.job)
    return Appended(jnp.bool_(False), zeros - 1, zeros, zeros, timing.blank_trails(problem))


def append(problem: Problem, work: Work, order: Array, similar: Appended) -> Appended:
    """Time an order of operations, given the times of a similar one."""
    if (fixed := rules_of(problem).fixed) is None or not problem.fixed_in_order:
        return _timed(problem, work, order, _kept(problem, work, similar, False))[0]

    # With the fixed ones in order, and around them if that fails. A loop compiles once.
    def attempt(state: _Attempt) -> _Attempt:
        kept = _kept(problem, work, similar, state.fixed_in_order)
        times, stopped = _timed(problem, work, order, kept)
        on_time = (times.trails.done - work.time <= fixed.begins) & (times.end >= fixed.end)
        return _Attempt(state.fixed_in_order & (stopped | ~on_time.all()), jnp.bool_(False), times)

    first = _Attempt(jnp.bool_(True), jnp.bool_(True), nothing_appended(problem))
    return lax.while_loop(lambda state: state.wanted, attempt, first).times


def times_of(problem: Problem, work: Work, order: Array, placed: Appended) -> timing.OperationTimes:
    return timing.OperationTimes(
        placed.trails.done - work.time, placed.end, _changeovers(problem, order, placed)
    )


def _changeovers(problem: Problem, order: Array, times: Appended) -> Array:
    """Return the changeover before each operation."""
    rules, size = rules_of(problem), problem.shape.operations
    none, fixed, next_fixed = size - 1, rules.fixed, times.trails.next_fixed

    def note(turn: Array, changeovers: Array) -> Array:
        operation = at(order, turn)
        machine, previous = at(times.machine, operation), at(times.previous, operation)
        old = timing.family_after(problem, machine, previous)
        new = timing.family_of(problem, operation)
        if fixed is not None:
            following = at(next_fixed, operation)
            ahead = jnp.where(previous == none, at(fixed.first, machine), at(next_fixed, previous))
            gap = jnp.where(following == none, size + machine, following)
            old = jnp.where(
                (following == ahead) | times.fixed_in_order, old, at(rules.gaps.family, gap)
            )
            leaving = timing.changeover(problem, machine, new, timing.family_of(problem, following))
            changeovers = put(changeovers, following, leaving)
            left_out = timing.is_fixed(problem, operation) & ~times.fixed_in_order
            operation, new = jnp.where(left_out, none, operation), jnp.where(left_out, 0, new)
        return put(changeovers, operation, timing.changeover(problem, machine, old, new))

    blank = jnp.zeros_like(order) if fixed is None else fixed.changeover
    return lax.fori_loop(0, problem.n_operations, note, blank)


def _kept(problem: Problem, work: Work, old: Appended, fixed_in_order: Array | bool) -> Appended:
    """Forget the times of operations with a new machine, or all if `fixed_in_order` is new."""
    # Any true end differs from -1, so the successors are timed too.
    end, done = jnp.where(problem.operation_mask, -1, 0), jnp.int32(0)
    if (fixed := rules_of(problem).fixed) is not None:
        left_out = (fixed.start >= 0) & jnp.logical_not(fixed_in_order)
        end, done = choose(left_out, (fixed.end, fixed.done), (end, done))
    blank = jnp.int32(_STALE), end, Trail(done, jnp.int32(problem.shape.operations - 1))
    kept = old.previous, old.end, old.trails
    same = (old.machine == work.machine) & (old.fixed_in_order == fixed_in_order)
    return Appended(jnp.bool_(fixed_in_order), work.machine, *choose(same, kept, blank))


def _timed(problem: Problem, work: Work, order: Array, start: Appended) -> tuple[Appended, Array]:
    """Also return whether it has stopped early, because a fixed operation must be late."""
    rules, count = rules_of(problem), problem.n_operations
    aside = problem.shape.machines  # the machine, as it were, of fixed operations that take no turn
    none, fixed, sequence = problem.shape.operations - 1, rules.fixed, work.machine
    dates = work.ready
    assert dates is not None
    if fixed is not None:
        sequence = jnp.where((fixed.start >= 0) & ~start.fixed_in_order, aside, sequence)
        watched = jnp.where(start.fixed_in_order, fixed.first, none)
        in_the_way = jnp.where(start.fixed_in_order, none, fixed.first)
        problem = replace(problem, rules=rules._replace(fixed=fixed._replace(first=in_the_way)))

    def next_stale(cursor: _OrderCursor, previous: Array) -> _OrderCursor:
        def is_valid(cursor: _OrderCursor) -> Array:
            own = at(sequence, operation := at(order, cursor.turn))
            valid = at(cursor.last, own) == at(previous, operation)
            return valid if fixed is None else valid | (own == aside)

        def skip(cursor: _OrderCursor) -> _OrderCursor:
            operation = at(order, cursor.turn)
            return _OrderCursor(
                cursor.turn + 1, put(cursor.last, at(sequence, operation), operation)
            )

        return lax.while_loop(is_valid, skip, cursor)  # the spare operation ends it

    def makes_late(operation: Array, machine: Array, done: Array, trails: Trail) -> Array:
        if fixed is None or not problem.fixed_in_order:
            return jnp.bool_(False)
        awaited = at(watched, machine)
        to_come = (at(trails.done, awaited) < at(fixed.done, awaited)) & (awaited != operation)
        return to_come & (done > at(fixed.begins, awaited))

    def place(state: _TimedSoFar) -> _TimedSoFar:
        (turn, last), _, previous, ends, trails = state

        def find() -> tuple[Array, Array, Array, Array, Array, Trail, Array, Array]:
            operation = at(order, turn)
            machine, time = at(work.machine, operation), at(work.time, operation)
            arrival = timing.arrival(problem, operation, machine, work.machine, ends)
            before = jnp.maximum(at(last, machine), ~at(last, machine))
            free = at(ends, before)
            request = timing.request_in_queue(problem, operation, machine, time, arrival, free)
            request = request._replace(ready=jnp.maximum(request.ready, at(dates, operation)))
            _, end, _, trail = timing.behind(problem, request, before, trails)
            same_trail = trail.done == at(trails.done, operation)
            same_trail &= trail.next_fixed == at(trails.next_fixed, operation)
            late = makes_late(operation, machine, trail.done, trails)
            news = jnp.where(same_trail, operation, ~operation), end != at(ends, operation)
            return late, operation, machine, before, end, trail, *news

        late, operation, machine, before, end, trail, newest, shifted = read_first(
            problem.layout, find
        )

        def invalidate(after: Array, previous: Array) -> Array:
            return put(previous, jnp.where(shifted, after, none), _STALE)

        previous = timing.for_links(
            rules.after, operation, invalidate, put(previous, operation, before)
        )
        return _TimedSoFar(
            next_stale(_OrderCursor(turn + 1, put(last, machine, newest)), previous),
            late,
            previous,
            put(ends, operation, end),
            timing.with_trail(trails, operation, trail),
        )

    cursor = next_stale(
        _OrderCursor(jnp.int32(0), jnp.full(2 * aside, none, jnp.int32)), start.previous
    )
    first = _TimedSoFar(cursor, jnp.bool_(False), start.previous, start.end, start.trails)
    done = lax.while_loop(lambda state: (state.cursor.turn < count) & ~state.late, place, first)
    return start._replace(previous=done.previous, end=done.end, trails=done.trails), done.late
