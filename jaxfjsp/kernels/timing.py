"""When an operation can run in a shop that is not plain: the search's one statement of the rules.

Everything here handles one operation, inside some loop over operations.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, choose
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.rules import LATEST, Links, Rules

T = TypeVar("T")


def rules_of(problem: Problem) -> Rules:
    assert problem.rules is not None
    return problem.rules


def over_links(links: Links, operation: Array, fold: Callable[[Array, T], T], start: T) -> T:
    """Fold `start` over an operation's predecessors or successors. It must be a few numbers."""
    first = at(links.first, operation)
    value = choose(first < len(links.first) - 1, fold(first, start), start)
    if links.more is None or (others := links.others) is None:
        return value
    begin, end = at(links.more, operation), at(links.more, operation + 1)
    return lax.fori_loop(begin, end, lambda arc, value: fold(at(others, arc), value), value)


def lag(problem: Problem, operation: Array, source: Array, target: Array) -> Array:
    """Return the time from an operation's end on one machine to a successor's start on another."""
    rules = rules_of(problem)
    wait = at(rules.wait, operation)
    if rules.transport is None:
        return wait
    return wait + at(rules.transport, source * problem.shape.machines + target)


def job_ready(
    problem: Problem, operation: Array, machine: Array, machines: Array, ends: Array
) -> Array:
    """Return the earliest start on a machine that the dates and the predecessors allow."""

    def later(before: Array, ready: Array) -> Array:
        arrival = at(ends, before) + lag(problem, before, at(machines, before), machine)
        return jnp.maximum(ready, arrival)

    rules = rules_of(problem)
    return over_links(rules.before, operation, later, at(rules.earliest, operation))


def family_of(problem: Problem, operation: Array) -> Array:
    changeovers = rules_of(problem).changeovers
    return jnp.int32(0) if changeovers is None else at(changeovers.family, operation)


def family_after(problem: Problem, machine: Array, previous: Array) -> Array:
    """Return what a machine is set up for after an operation, or with none, at first."""
    if (changeovers := rules_of(problem).changeovers) is None:
        return jnp.int32(0)
    at_first = previous >= problem.shape.operations - 1
    return jnp.where(at_first, at(changeovers.initial, machine), family_of(problem, previous))


def changeover(problem: Problem, machine: Array, old: Array, new: Array) -> Array:
    """Return a machine's working time from one family to another."""
    if (tables := rules_of(problem).changeovers) is None:
        return jnp.int32(0)
    return at(tables.time, at(tables.table, machine) + old * at(tables.stride, machine) + new)


def is_fixed(problem: Problem, operation: Array) -> Array:
    fixed = rules_of(problem).fixed
    return jnp.bool_(False) if fixed is None else at(fixed.start, operation) >= 0


def work(problem: Problem, machine: Array, time: Array, ticks: Array, may_pause: bool) -> Arrays:
    """Return the earliest start and end of some work. Nothing starts in a break."""
    if (hours := rules_of(problem).hours) is None:
        return time, time + ticks
    pausing = may_pause | (at(hours.pausing, machine) > 0)
    last, in_period, period = at(hours.last, machine), at(hours.work, machine), hours.period

    def pass_break(state: Arrays) -> Arrays:
        index, skipped, start, now, left = state
        left -= jnp.where(pausing, jnp.maximum(at(hours.start, index) - now, 0), 0)
        now = jnp.maximum(now, at(hours.end, index))
        start = jnp.where(left == ticks, now + skipped, start)
        # Once work has begun, whole periods of it pass at once.
        whole = jnp.where(left < ticks, lax.div(left - 1, jnp.maximum(in_period, 1)), 0)
        whole = jnp.minimum(whole, lax.div(LATEST - skipped, period))
        again = at(hours.again, machine), jnp.minimum(skipped + (whole + 1) * period, LATEST)
        wrapped = *again, start, now - period, left - whole * in_period
        return choose(index == last, wrapped, (index + 1, skipped, start, now, left))

    def interrupted(state: Arrays) -> Array:
        index, skipped, _, now, left = state
        return (at(hours.start, index) - now < jnp.maximum(left, 1)) & (now < LATEST - skipped)

    time = jnp.minimum(time, LATEST)
    index, skipped = _next_break(problem, machine, time)
    state = index, skipped, time, time - skipped, ticks
    _, skipped, start, now, left = lax.while_loop(interrupted, pass_break, state)
    return jnp.minimum(start, LATEST), jnp.minimum(
        jnp.minimum(now + skipped, LATEST) + left, LATEST
    )


def _next_break(problem: Problem, machine: Array, time: Array) -> Arrays:
    """Return the first break that ends after a time, and by how many ticks it has been repeated."""
    hours = rules_of(problem).hours
    assert hours is not None
    periods = lax.div(jnp.maximum(time - hours.repeat_from, 0), hours.period)
    skipped = jnp.where(at(hours.work, machine) > 0, periods * hours.period, 0)
    bucket = at(hours.first_bucket, machine) + ((time - skipped) >> at(hours.shift, machine))
    index = at(hours.bucket, jnp.minimum(bucket, at(hours.last_bucket, machine)))
    last = at(hours.last, machine)
    return lax.while_loop(
        lambda i: (at(hours.end, i) <= time - skipped) & (i < last), lambda i: i + 1, index
    ), skipped


def set_up(problem: Problem, machine: Array, free: Array, old: Array, new: Array) -> Array:
    """Return when a machine that is free can be ready for another family."""
    if not problem.has_changeovers:
        return free
    return work(problem, machine, free, changeover(problem, machine, old, new), True)[1]


class Request(NamedTuple):
    """An operation that looks for a place on a machine."""

    machine: Array  # ()
    time: Array  # ()
    family: Array  # ()
    ready: Array  # () by its job


def fit(problem: Problem, request: Request, free: Array, family: Array) -> Arrays:
    """Return the earliest start and end after an operation that ends at `free`."""
    machine, time, own, ready = request
    earliest = jnp.maximum(ready, set_up(problem, machine, free, family, own))
    return work(problem, machine, earliest, time, False)


def leaves_room(
    problem: Problem, request: Request, end: Array, other: Array, start: Array
) -> Array:
    """Whether another operation, or none, can still start on time after this one ends."""
    ready = set_up(problem, request.machine, end, request.family, family_of(problem, other))
    return (other == problem.shape.operations - 1) | (ready <= start)


class Place(NamedTuple):
    start: Array  # ()
    end: Array  # ()
    old_family: Array  # () what the machine changes over from
    next_fixed: Array  # () the fixed operation that follows, or none


def behind(problem: Problem, request: Request, free: Array, family: Array) -> Place:
    """Return the earliest place after `free` that leaves the machine's fixed operations alone."""
    none = problem.shape.operations - 1
    if (fixed := rules_of(problem).fixed) is None:
        start, end = fit(problem, request, free, family)
        return Place(start, end, family, jnp.int32(none))

    def attempt(state: Arrays) -> Arrays:
        _, free, family, other, _ = state
        start, end = fit(problem, request, free, family)
        found = leaves_room(problem, request, end, other, at(fixed.start, other))
        past_it = at(fixed.end, other), family_of(problem, other), at(fixed.later, other)
        return found, *past_it, Place(start, end, family, other)

    other = lax.while_loop(
        lambda other: (other < none) & (at(fixed.start, other) < free),
        lambda other: at(fixed.later, other),
        at(fixed.first, request.machine),
    )
    untried = jnp.bool_(False), free, family, other, Place(free, free, family, other)
    return lax.while_loop(lambda state: ~state[0], attempt, untried)[-1]
