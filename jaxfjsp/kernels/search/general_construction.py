"""Good starting solutions for a shop that is not plain.

The machine that can start soonest takes the operation that a dispatching rule finds cheapest.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, argmin, at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.dispatching_rules import Rule, cost, draw_rule
from jaxfjsp.kernels.timing import rules_of

_WINDOW = 512  # the most waiting operations that a machine looks at


def dispatched_positions(stream: RandomStream, problem: Problem, members: Array) -> Position:
    """Return a position for each number. The numbers take turns at the objectives."""
    rules = jax.vmap(lambda member: draw_rule(stream.fork(member), problem, member))(members)
    return for_each(problem, _dispatch, rules)


class _Floor(NamedTuple):
    """The state of the shop floor. Each machine has a stretch of `waiting`."""

    waiting: Arrays  # (options,) thrice: operations, their options, and when they are ready
    front: Array  # (machines,) where its stretch begins
    back: Array  # (machines,) where it ends
    clock: Array  # (machines,) it can start nothing sooner; INFINITY if nothing waits
    last: Array  # (machines,) its latest operation, or none
    missing: Array  # (operations,) predecessors not yet placed; -1 once it is placed itself
    machine: Array  # (operations,)
    end: Array  # (operations,)
    trails: timing.Trail  # (operations,)


def _dispatch(problem: Problem, rule: Rule) -> Position:
    rules, layout, none = rules_of(problem), problem.layout, problem.shape.operations - 1

    def turn(state: Arrays) -> Arrays:
        placed, position, floor = state
        machine = read_first(layout, lambda: argmin(floor.clock))
        floor, entry, soonest = _look_over(problem, rule, floor, machine)

        def decide() -> Arrays:
            operation, option, ready = (at(column, entry) for column in floor.waiting)
            previous, time = at(floor.last, machine), at(problem.option_time, option)
            request = timing.request_of(problem, operation, machine, time, ready)
            _, end, _, trail = timing.behind(problem, request, previous, floor.trails)
            free = at(floor.end, previous)
            opens = timing.worked_by(problem, machine, jnp.maximum(free, soonest))
            opens = timing.on_clock(problem, machine, opens)
            unseen = at(floor.front, machine) < at(floor.back, machine)
            opens = jnp.where(soonest < INFINITY, opens, jnp.where(unseen, free, INFINITY))
            # The clock was only a bound. If it was too early, another machine may come first.
            on_time = (soonest < INFINITY) & (opens <= at(floor.clock, machine))
            return operation, option, end, trail, jnp.where(on_time, end, opens), jnp.int32(on_time)

        operation, option, end, trail, clock, count = read_first(layout, decide)
        floor = floor._replace(clock=put(floor.clock, machine, clock))

        def place(_: Array, state: Arrays) -> Arrays:
            (order, choice), floor = state
            floor = floor._replace(
                last=put(floor.last, machine, operation),
                missing=put(floor.missing, operation, -1),
                machine=put(floor.machine, operation, machine),
                end=put(floor.end, operation, end),
                trails=timing.with_trail(floor.trails, operation, trail),
            )
            choice = put(choice, operation, option - at(problem.first_option, operation))
            position = Position(put(order, placed, at(problem.chain, operation)), choice)
            return position, _release_successors(problem, rule, floor, operation)

        return placed + count, *lax.fori_loop(0, count, place, (position, floor))

    def count_missing(operation: Array, missing: Array) -> Array:
        count = timing.over_links(
            rules.before, operation, lambda x, n: n + ~timing.is_fixed(problem, x), jnp.int32(0)
        )
        return put(missing, operation, jnp.where(timing.is_fixed(problem, operation), -1, count))

    blank, front = jnp.zeros_like(problem.job), jnp.cumsum(problem.n_eligible) - problem.n_eligible
    missing = lax.fori_loop(0, problem.n_operations, count_missing, blank)
    floor = _Floor(
        waiting=(jnp.zeros_like(problem.option_time),) * 3,
        front=front,
        back=front,
        clock=jnp.full_like(front, INFINITY),
        last=jnp.full_like(front, none),
        missing=missing,
        machine=problem.option_machine[problem.first_option],
        end=blank if rules.fixed is None else rules.fixed.end,
        trails=timing.blank_trails(problem),
    )
    floor = lax.fori_loop(
        0,
        problem.n_operations,
        lambda i, floor: _release(problem, rule, floor, at(rule.by_rank, i)),
        floor,
    )
    start = (missing < 0).sum(), Position(problem.chain[rule.by_rank], blank), floor
    return lax.while_loop(lambda state: state[0] < problem.n_operations, turn, start)[1]


def _look_over(problem: Problem, rule: Rule, floor: _Floor, machine: Array) -> Arrays:
    """Clear a machine's stretch of placed ones; also return its cheapest entry, and the soonest."""

    def begin() -> Arrays:
        front, previous = at(floor.front, machine), at(floor.last, machine)
        stop = jnp.minimum(at(floor.back, machine), front + _WINDOW)
        return (
            front,
            stop,
            at(floor.clock, machine),
            timing.family_after(problem, machine, previous),
        )

    front, stop, now, family = read_first(problem.layout, begin)

    def look(back: Array, state: Arrays) -> Arrays:
        columns, kept, best, soonest = state

        def rate() -> Arrays:
            entry = operation, option, ready = [at(column, stop - 1 - back) for column in columns]
            amounts = (
                jnp.maximum(ready - now, 0),
                timing.changeover(problem, machine, family, timing.family_of(problem, operation)),
                at(problem.option_time, option) - at(rules_of(problem).shortest, operation),
                jnp.maximum(at(rule.latest, operation), now) - now,
            )
            price = at(rule.rank, operation) + sum(map(cost, amounts, rule.prices))
            waits = at(floor.missing, operation) == 0
            cheapest = choose(waits & (price <= best[0]), (price, kept - 1), best)
            return (
                entry,
                kept - waits,
                cheapest,
                jnp.minimum(soonest, jnp.where(waits, ready, INFINITY)),
            )

        entry, *rest = read_first(problem.layout, rate)
        return tuple(
            put(column, kept - 1, x) for column, x in zip(columns, entry, strict=True)
        ), *rest

    start = floor.waiting, stop, (jnp.int32(INFINITY), front), jnp.int32(INFINITY)
    columns, front, (_, entry), soonest = lax.fori_loop(0, stop - front, look, start)
    return floor._replace(waiting=columns, front=put(floor.front, machine, front)), entry, soonest


def _release_successors(problem: Problem, rule: Rule, floor: _Floor, operation: Array) -> _Floor:
    links = rules_of(problem).after
    first, begin, count = at(links.first, operation), jnp.int32(0), jnp.int32(0)
    if links.more is not None:
        begin = at(links.more, operation)
        count = at(links.more, operation + 1) - begin

    def one(turn: Array, floor: _Floor) -> _Floor:
        after = (
            first
            if links.others is None
            else jnp.where(turn < count, at(links.others, begin + turn), first)
        )
        floor = floor._replace(missing=put(floor.missing, after, at(floor.missing, after) - 1))
        return _release(problem, rule, floor, after)

    return lax.fori_loop(0, count + (first < problem.shape.operations - 1), one, floor)


def _release(problem: Problem, rule: Rule, floor: _Floor, operation: Array) -> _Floor:
    """If an operation misses no predecessor, let it wait at each machine that is quick enough."""

    def enqueue(option: Array, floor: _Floor) -> _Floor:
        def find() -> Arrays:
            machine = at(problem.option_machine, option)
            ready = timing.job_ready(problem, operation, machine, floor.machine, floor.end)
            quick = at(problem.option_time, option) <= at(rule.slowest, operation)
            opens = jnp.where(
                quick, jnp.maximum(ready, at(floor.end, at(floor.last, machine))), INFINITY
            )
            back = at(floor.back, machine)
            return machine, ready, back, back + quick, jnp.minimum(at(floor.clock, machine), opens)

        machine, ready, place, back, clock = read_first(problem.layout, find)
        entry = zip(floor.waiting, (operation, option, ready), strict=True)
        return floor._replace(
            waiting=tuple(put(column, place, value) for column, value in entry),
            back=put(floor.back, machine, back),
            clock=put(floor.clock, machine, clock),
        )

    first = at(problem.first_option, operation)
    count = read_first(
        problem.layout,
        lambda: jnp.where(at(floor.missing, operation) == 0, at(problem.n_options, operation), 0),
    )
    return lax.fori_loop(first, first + count, enqueue, floor)
