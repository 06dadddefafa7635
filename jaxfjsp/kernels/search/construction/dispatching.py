"""Building a schedule by a priority rule, in any shop.

The machine that can start soonest takes the operation that a dispatching rule finds cheapest.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import argmin, at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.construction.priority_rules import PriorityRule, cost, draw_rule
from jaxfjsp.kernels.search.construction.staffing import (
    PlacedOption,
    Shortage,
    Staff,
    best_mode,
    staffed_at,
)
from jaxfjsp.kernels.timing import rules_of

_WINDOW = 512  # the most waiting operations that a machine looks at
_NO_IDLING = 2**29  # dearer than all the other costs of an operation together


def dispatched_positions(stream: RandomStream, problem: Problem, members: Array) -> Position:
    """Return a position for each number. The numbers take turns at the objectives."""
    rules = jax.vmap(lambda member: draw_rule(stream.fork(member), problem, member))(members)
    return by_priority_rules(problem, rules)


def by_priority_rules(problem: Problem, rules: PriorityRule) -> Position:
    """Return a position for each of a batch of rules."""
    return for_each(problem, _dispatch, rules)


class _Waiting(NamedTuple):
    """An operation that waits at a machine. With a leading axis, it is for many."""

    operation: Array  # ()
    option: Array  # () the quickest, if it has several modes there
    ready: Array  # ()


class _Floor(NamedTuple):
    """The state of the shop floor. Each machine has a stretch of `waiting`."""

    position: Position  # of the operations placed
    placed: Array  # () their number
    waiting: _Waiting  # (options,)
    front: Array  # (machines,) where its stretch begins
    back: Array  # (machines,) where it ends
    clock: Array  # (machines,) it can start nothing sooner; INFINITY if nothing waits
    last: Array  # (machines,) its latest operation, or none
    missing: Array  # (operations,) predecessors not yet placed; -1 once it is placed itself
    machine: Array  # (operations,)
    end: Array  # (operations,)
    trails: timing.Trail  # (operations,)
    staff: Staff | None  # only with workers or tools


def _dispatch(problem: Problem, rule: PriorityRule) -> Position:
    rules, layout, none = rules_of(problem), problem.layout, problem.shape.operations - 1

    def turn(floor: _Floor) -> _Floor:
        soonest_free = argmin if floor.staff is None else floor.staff.next_machine
        machine = read_first(layout, lambda: soonest_free(floor.clock))
        floor, entry, soonest = _look_over(problem, rule, floor, machine)
        decide = partial(_decide, problem, floor, machine, entry, soonest)
        operation, placed, count, clock, shortage = read_first(layout, decide)
        option, (_, end, _, trail, _) = placed
        staff = floor.staff and shortage and floor.staff.with_shortage(machine, shortage)
        floor = floor._replace(clock=put(floor.clock, machine, clock), staff=staff)

        def place(_: Array, floor: _Floor) -> _Floor:
            order = put(floor.position.order, floor.placed, at(problem.chain, operation))
            choice = put(
                floor.position.choice, operation, option - at(problem.first_option, operation)
            )
            floor = floor._replace(
                position=Position(order, choice),
                placed=floor.placed + 1,
                last=put(floor.last, machine, operation),
                missing=put(floor.missing, operation, -1),
                machine=put(floor.machine, operation, machine),
                end=put(floor.end, operation, end),
                trails=timing.with_trail(floor.trails, operation, trail),
                staff=floor.staff and floor.staff.after(problem, machine, placed),
            )
            return _release_successors(problem, rule, floor, operation)

        return lax.fori_loop(0, count, place, floor)

    def count_missing(operation: Array, missing: Array) -> Array:
        count = timing.over_links(
            rules.before, operation, lambda x, n: n + ~timing.is_fixed(problem, x), jnp.int32(0)
        )
        return put(missing, operation, jnp.where(timing.is_fixed(problem, operation), -1, count))

    blank, front = jnp.zeros_like(problem.job), jnp.cumsum(problem.n_eligible) - problem.n_eligible
    missing = lax.fori_loop(0, problem.n_operations, count_missing, blank)
    floor = _Floor(
        position=Position(problem.chain[rule.by_rank], blank),
        placed=(missing < 0).sum(),
        waiting=_Waiting(*[jnp.zeros_like(problem.option_time)] * 3),
        front=front,
        back=front,
        clock=jnp.full_like(front, INFINITY),
        last=jnp.full_like(front, none),
        missing=missing,
        machine=problem.option_machine[problem.first_option],
        end=blank if rules.fixed is None else rules.fixed.end,
        trails=timing.blank_trails(problem),
        staff=Staff.of(problem) if problem.has_resources else None,
    )
    floor = lax.fori_loop(
        0,
        problem.n_operations,
        lambda i, floor: _release(problem, rule, floor, at(rule.by_rank, i)),
        floor,
    )
    return lax.while_loop(lambda floor: floor.placed < problem.n_operations, turn, floor).position


class _Decision(NamedTuple):
    operation: Array  # ()
    placed: PlacedOption
    n_placed: Array  # () 1 if it is to be placed, else 0
    clock: Array  # () the machine's, afterwards
    shortage: Shortage | None  # likewise


def _decide(
    problem: Problem, floor: _Floor, machine: Array, entry: Array, soonest: Array
) -> _Decision:
    operation, option, ready = (at(column, entry) for column in floor.waiting)
    previous, time = at(floor.last, machine), at(problem.option_time, option)
    request = timing.request_of(problem, operation, machine, time, ready)
    free, now = at(floor.end, previous), at(floor.clock, machine)
    opens = timing.worked_by(problem, machine, jnp.maximum(free, soonest))
    opens = timing.on_clock(problem, machine, opens)
    unseen = at(floor.front, machine) < at(floor.back, machine)
    opens = jnp.where(soonest < INFINITY, opens, jnp.where(unseen, free, INFINITY))
    # The clock was only a bound. If it was too early, another machine may come first.
    on_time, shortage = (soonest < INFINITY) & (opens <= now), None
    if (staff := floor.staff) is None:
        placed = PlacedOption(option, timing.behind(problem, request, previous, floor.trails))
    else:
        stop = at(problem.first_option, operation) + at(problem.n_options, operation)
        placed = best_mode(problem, staff, request, (option, stop), previous, floor.trails)
        can_start, again, shortage = staffed_at(
            problem, staff, request, placed, jnp.where(on_time, now, INFINITY)
        )
        opens = jnp.where(on_time, again, opens)
        on_time &= can_start & (staff.next_machine(floor.clock) == machine)  # by its new bid
    clock = jnp.where(on_time, placed.place.end, opens)
    return _Decision(operation, placed, jnp.int32(on_time), clock, shortage)


class _Looking(NamedTuple):
    """A look over a machine's stretch of `waiting`, from its end."""

    waiting: _Waiting  # (options,)
    front: Array  # () where those begin that are kept
    price: Array  # () the least
    cheapest: Array  # () its entry
    soonest: Array  # () the least ready time


def _look_over(
    problem: Problem, rule: PriorityRule, floor: _Floor, machine: Array
) -> tuple[_Floor, Array, Array]:
    """Clear a machine's stretch of placed ones; also return its cheapest entry, and the soonest."""

    def begin() -> tuple[Array, ...]:
        front = at(floor.front, machine)
        stop = jnp.minimum(at(floor.back, machine), front + _WINDOW)
        family = timing.family_after(problem, machine, at(floor.last, machine))
        return front, stop, at(floor.clock, machine), family

    front, stop, now, family = read_first(problem.layout, begin)

    def look(back: Array, seen: _Looking) -> _Looking:
        def rate() -> _Looking:
            entry = _Waiting._make(at(column, stop - 1 - back) for column in seen.waiting)
            operation, option, ready = entry
            changing = timing.changeover(
                problem, machine, family, timing.family_of(problem, operation)
            )
            if (staff := floor.staff) is not None:
                short = staff.short_until(machine, changing + at(problem.option_time, option))
                ready = jnp.maximum(ready, jnp.maximum(short, staff.tool_free(problem, option)))
            amounts = (
                jnp.maximum(ready - now, 0),
                changing,
                at(problem.option_time, option) - at(rules_of(problem).shortest, operation),
                jnp.maximum(at(rule.latest, operation), now) - now,
                jnp.minimum(ready - now, 0),
            )
            terms = zip(amounts, rule.prices, strict=True)
            price = at(rule.rank, operation) + sum(cost(x, y) for x, y in terms if y is not None)
            if rule.prices.idling is None:
                price += (ready > now) * _NO_IDLING
            waits = at(floor.missing, operation) == 0
            old, new = (seen.price, seen.cheapest), (price, seen.front - 1)
            soonest = jnp.minimum(seen.soonest, jnp.where(waits, ready, INFINITY))
            return _Looking(
                entry, seen.front - waits, *choose(waits & (price <= seen.price), new, old), soonest
            )

        rated = read_first(problem.layout, rate)
        return rated._replace(waiting=_with_entry(seen.waiting, seen.front - 1, rated.waiting))

    never = jnp.int32(INFINITY)
    seen = lax.fori_loop(0, stop - front, look, _Looking(floor.waiting, stop, never, front, never))
    floor = floor._replace(waiting=seen.waiting, front=put(floor.front, machine, seen.front))
    if (staff := floor.staff) is not None:
        floor = floor._replace(staff=staff._replace(bid=put(staff.bid, machine, seen.price)))
    return floor, seen.cheapest, seen.soonest


def _with_entry(waiting: _Waiting, place: Array, entry: _Waiting) -> _Waiting:
    return jax.tree.map(lambda column, value: put(column, place, value), waiting, entry)


def _release_successors(
    problem: Problem, rule: PriorityRule, floor: _Floor, operation: Array
) -> _Floor:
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


def _release(problem: Problem, rule: PriorityRule, floor: _Floor, operation: Array) -> _Floor:
    """If an operation misses no predecessor, let it wait at each machine that is quick enough."""

    def wait_at(option: Array, floor: _Floor) -> _Floor:
        def find() -> tuple[Array, ...]:
            machine = at(problem.option_machine, option)
            ready = timing.job_ready(problem, operation, machine, floor.machine, floor.end)
            quick = at(problem.option_time, option) <= at(rule.slowest, operation)
            if problem.has_resources:  # its first mode on a machine stands for all there
                quick &= (option == first) | (at(problem.option_machine, option - 1) != machine)
            opens = jnp.where(
                quick, jnp.maximum(ready, at(floor.end, at(floor.last, machine))), INFINITY
            )
            back = at(floor.back, machine)
            return machine, ready, back, back + quick, jnp.minimum(at(floor.clock, machine), opens)

        machine, ready, place, back, clock = read_first(problem.layout, find)
        return floor._replace(
            waiting=_with_entry(floor.waiting, place, _Waiting(operation, option, ready)),
            back=put(floor.back, machine, back),
            clock=put(floor.clock, machine, clock),
        )

    first = at(problem.first_option, operation)
    count = read_first(
        problem.layout,
        lambda: jnp.where(at(floor.missing, operation) == 0, at(problem.n_options, operation), 0),
    )
    return lax.fori_loop(first, first + count, wait_at, floor)
