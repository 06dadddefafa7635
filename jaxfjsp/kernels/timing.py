"""When an operation can run in a shop that is not plain: the search's one statement of the rules.

Everything here handles one operation, inside some loop over operations.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, choose, put, read_first, run_at
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.resources import ResourceTables, Units, occupied, past_fixed
from jaxfjsp.kernels.rules import Adjacency, ChangeoverTables, Rules
from jaxfjsp.kernels.working_time import LATEST, clock_time, working_time

T = TypeVar("T")


class _ArcVisit(NamedTuple):
    wanted: Array  # () whether there is another operation to visit
    arc: Array  # () the one after that, in `Adjacency.others`
    operation: Array  # () to visit
    value: Any  # the caller's state


def rules_of(problem: Problem) -> Rules:
    assert problem.rules is not None
    return problem.rules


def resources_of(problem: Problem) -> ResourceTables:
    resources = rules_of(problem).resources
    assert resources is not None
    return resources


def over_links(links: Adjacency, operation: Array, fold: Callable[[Array, T], T], start: T) -> T:
    """Fold `start` over an operation's predecessors or successors. It must be a few numbers."""
    first = at(links.first, operation)
    value = choose(first < len(links.first) - 1, fold(first, start), start)
    if links.more is None or (others := links.others) is None:
        return value
    begin, end = run_at(links.more, operation, 2)
    return lax.fori_loop(begin, end, lambda arc, value: fold(at(others, arc), value), value)


def for_links(links: Adjacency, operation: Array, visit: Callable[[Array, T], T], start: T) -> T:
    """Like `over_links`, for large arrays. With no links, it visits the spare operation."""
    if links.more is None or (others := links.others) is None:
        return visit(at(links.first, operation), start)

    def turn(state: _ArcVisit) -> _ArcVisit:
        _, arc, other, value = state
        return _ArcVisit(arc < end, arc + 1, at(others, arc), visit(other, value))

    begin, end = run_at(links.more, operation, 2)
    first = _ArcVisit(jnp.bool_(True), begin, at(links.first, operation), start)
    return lax.while_loop(lambda state: state.wanted, turn, first).value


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
    earliest = at(rules_of(problem).earliest, operation)
    return jnp.maximum(earliest, arrival(problem, operation, machine, machines, ends))


def arrival(
    problem: Problem, operation: Array, machine: Array, machines: Array, ends: Array
) -> Array:
    """Return the earliest start on a machine that the predecessors allow."""

    def later(before: Array, ready: Array) -> Array:
        arrives = at(ends, before) + lag(problem, before, at(machines, before), machine)
        return jnp.maximum(ready, arrives)

    return jnp.minimum(over_links(rules_of(problem).before, operation, later, jnp.int32(0)), LATEST)


def final_operations(problem: Problem, ends: Array) -> Array:
    """Return the operation that ends each job, in a plain shop too."""
    if problem.rules is None or (chains := problem.rules.chains) is None:
        return problem.last_operation

    def compare(turn: Array, finals: Array) -> Array:
        job = at(problem.job, other := at(chains.loose_ends, turn))

        def latest() -> Array:
            return jnp.where(at(ends, other) > at(ends, final := at(finals, job)), other, final)

        return put(finals, job, read_first(problem.layout, latest))

    return lax.fori_loop(0, chains.n_loose_ends, compare, problem.last_operation)


def family_of(problem: Problem, operation: Array) -> Array:
    changeovers = problem.rules and problem.rules.changeovers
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
    return at(tables.time, _cell(tables, machine, old, new))


def useful_gap(problem: Problem, machine: Array, old: Array, new: Array) -> Array:
    """Return a length below which no operation fits between two of these families."""
    if (tables := rules_of(problem).changeovers) is None or tables.useful is None:
        return problem.least_time
    return at(tables.useful, _cell(tables, machine, old, new))


def _cell(tables: ChangeoverTables, machine: Array, old: Array, new: Array) -> Array:
    return at(tables.table, machine) + old * at(tables.stride, machine) + new


def is_fixed(problem: Problem, operation: Array) -> Array:
    fixed = problem.rules and problem.rules.fixed
    return jnp.bool_(False) if fixed is None else at(fixed.start, operation) >= 0


def worked_by(problem: Problem, machine: Array, time: Array) -> Array:
    """Return a time on the clock in a machine's working time."""
    hours = rules_of(problem).hours
    if hours is None:
        return jnp.minimum(time, LATEST)
    return working_time(problem.layout, hours, machine, time)


def on_clock(problem: Problem, machine: Array, worked: Array) -> Array:
    """Return when a machine that has worked for so long can go on."""
    hours = rules_of(problem).hours
    return worked if hours is None else clock_time(problem.layout, hours, machine, worked)[0]


class PlacementRequest(NamedTuple):
    """An operation that looks for a place on a machine."""

    machine: Array  # ()
    time: Array  # ()
    family: Array  # ()
    ready: Array  # () by its job, in working time
    option: Array | None = None  # () only with resources, like the next
    units: Units | None = None  # (groups,) of what it would hold, as it finds them


def request_of(
    problem: Problem, operation: Array, machine: Array, time: Array, ready: Array
) -> PlacementRequest:
    """`ready` is on the clock."""
    return PlacementRequest(
        machine, time, family_of(problem, operation), worked_by(problem, machine, ready)
    )


def begin_after(problem: Problem, request: PlacementRequest, free: Array, family: Array) -> Array:
    """Return the earliest begin on a machine that is free then, and set up for that family."""
    return jnp.maximum(
        request.ready, free + changeover(problem, request.machine, family, request.family)
    )


def needed_until(
    problem: Problem, request: PlacementRequest, done: Array, following: Array
) -> Array:
    """Return when the machine can begin another operation, or none, after this one is done."""
    family = family_of(problem, following)
    return done + changeover(problem, request.machine, request.family, family)


def end_of(problem: Problem, request: PlacementRequest, begin: Array) -> tuple[Array, Array]:
    """Return the end on the clock, and `begin`; or a later one if a break forbids that."""
    machine, time, hours = request.machine, request.time, rules_of(problem).hours
    if hours is None:
        return begin + time, begin
    last = begin + jnp.maximum(time - 1, 0)
    clock, into = clock_time(problem.layout, hours, machine, last)
    whole = (at(hours.pausing, machine) > 0) | (clock == LATEST) | (last >= LATEST)
    return jnp.minimum(clock + (time > 0), LATEST), jnp.where(
        whole, begin, jnp.maximum(begin, last - into)
    )


class Span(NamedTuple):
    """The times of an operation that advances only while its machine and all that it holds work."""

    start: Array  # () on the clock
    end: Array  # () likewise
    done: Array  # () its end in its machine's working time
    fits: Array  # () if not, a break is in its way, and `start` is the next that is worth trying


def span_from(problem: Problem, request: PlacementRequest, time: Array) -> Span:
    """Return the earliest span from a time on the clock on, in a shop with resources."""
    assert request.option is not None
    calendar = at(resources_of(problem).calendar, request.option)
    begin = worked_by(problem, calendar, time)
    end, allowed = end_of(problem, request._replace(machine=calendar), begin)
    start, end = on_clock(problem, calendar, allowed), jnp.minimum(end, LATEST)
    return Span(start, end, worked_by(problem, request.machine, end), allowed == begin)


class Holding(NamedTuple):
    """How an operation holds its resources. With a leading axis, it is for every operation."""

    start: Array  # () on the clock
    units: Units  # (groups,) as it leaves them


class Trail(NamedTuple):
    """How operations leave their machines. With a leading axis, it is for every operation."""

    done: Array  # () its end in working time; 0 for none
    next_fixed: Array  # () the first fixed operation after it there, or none


class EarliestPlace(NamedTuple):
    """Where an operation can run on a machine."""

    begin: Array  # () in working time
    end: Array  # () on the clock
    old_family: Array  # () what the machine changes over from
    trail: Trail
    holding: Holding | None  # only with resources, which may make it start after `begin`


class OperationTimes(NamedTuple):
    """Where a decoder has placed all operations."""

    begin: Array  # (operations,) in working time
    end: Array  # (operations,) on the clock
    changeover: Array  # (operations,) the one before each
    start: Array | None = None  # (operations,) on the clock; with resources, in place of `begin`


class _PlaceSearch(NamedTuple):
    """The search for a place, past breaks and fixed operations."""

    wanted: Array  # () whether the last place failed
    ready: Array  # () in working time: the earliest begin that is left
    free: Array  # () when the machine is free, likewise
    family: Array  # () what it is then set up for
    next_fixed: Array  # () the first fixed operation after that, or none
    place: EarliestPlace  # the last that was tried


def blank_trails(problem: Problem) -> Trail:
    return Trail(jnp.zeros_like(problem.job), jnp.zeros_like(problem.job))


def with_trail(trails: Trail, operation: Array, trail: Trail) -> Trail:
    return Trail(
        put(trails.done, operation, trail.done), put(trails.next_fixed, operation, trail.next_fixed)
    )


def blank_holdings(problem: Problem) -> Holding | None:
    if not problem.has_resources:
        return None
    resources, zeros = resources_of(problem), jnp.zeros_like(problem.job)
    each = len(zeros), resources.groups
    return Holding(
        zeros, Units._make(jnp.zeros(each + x.shape[1:], x.dtype) for x in resources.idle)
    )


def wanting(
    problem: Problem, request: PlacementRequest, option: Array, units: Units | None
) -> PlacementRequest:
    """Add what an option holds to a request, given the `units` of every resource, if any."""
    if units is None:
        return request
    held = list(at(resources_of(problem).held, option))
    found = Units._make(jnp.stack([at(rows, each) for each in held]) for rows in units)
    return request._replace(option=option, units=found)


def with_holding(
    problem: Problem, units: Units | None, option: Array, holding: Holding | None
) -> Units | None:
    """Return the units of every resource, as an operation leaves them."""
    if units is None or holding is None:
        return units
    for group, resource in enumerate(at(resources_of(problem).held, option)):
        units = Units._make(
            put(x, resource, y[group]) for x, y in zip(units, holding.units, strict=True)
        )
    return units


def request_behind(
    problem: Problem, operation: Array, machine: Array, time: Array, ready: Array, free: Array
) -> PlacementRequest:
    """Like `request_of`, but only for a place behind the operation that ends at `free`.

    If it has to wait for that one anyway, it counts as ready at 0, which spares a look-up.
    """
    if rules_of(problem).hours is None:
        return request_of(problem, operation, machine, time, ready)
    worked = lax.cond(ready > free, lambda: worked_by(problem, machine, ready), lambda: 0 * ready)
    return PlacementRequest(machine, time, family_of(problem, operation), worked)


def behind(
    problem: Problem, request: PlacementRequest, previous: Array, trails: Trail
) -> EarliestPlace:
    """Return the earliest place after an operation, or none, that leaves the fixed ones alone."""
    fixed, none = rules_of(problem).fixed, jnp.int32(problem.shape.operations - 1)

    def attempt(state: _PlaceSearch) -> _PlaceSearch:
        _, ready, free, family, following, last = state
        begin = read_first(
            problem.layout,
            lambda: begin_after(problem, request._replace(ready=ready), free, family),
        )
        if last.holding is None:
            end, allowed = end_of(problem, request, begin)
            done, fits, holding = begin + request.time, allowed <= begin, None
        else:
            (_, end, done, fits), holding = _held_span(problem, request, begin, last.holding)
            allowed = ready
        trail = Trail(jnp.minimum(done, LATEST), following)
        place = EarliestPlace(begin, end, family, trail, holding)
        if fixed is None:
            return _PlaceSearch(~fits, allowed, free, family, following, place)
        clash = needed_until(problem, request, done, following) > at(fixed.begins, following)
        past_it = (
            at(fixed.done, following),
            family_of(problem, following),
            at(fixed.later, following),
        )
        retry = choose(clash, (ready, *past_it), (allowed, free, family, following))
        return _PlaceSearch._make((clash | ~fits, *retry, place))

    following = none
    if fixed is not None:
        following = jnp.where(
            previous == none, at(fixed.first, request.machine), at(trails.next_fixed, previous)
        )
    family = family_after(problem, request.machine, previous)
    holding = request.units and Holding(jnp.int32(0), request.units)
    nowhere = EarliestPlace(none, none, none, Trail(none, none), holding)
    free = at(trails.done, previous)
    first = _PlaceSearch(jnp.bool_(True), request.ready, free, family, following, nowhere)
    if fixed is None and rules_of(problem).hours is None:
        place = attempt(first).place
    else:
        place = lax.while_loop(lambda state: state.wanted, attempt, first).place
    if place.holding is None or request.option is None:
        return place
    (start, units), resources = place.holding, resources_of(problem)
    until = jnp.where(at(resources.held, request.option) == resources.none, 0, place.end)
    units = units._replace(free=occupied(units.free, start, until))
    return place._replace(holding=Holding(start, units))


def _held_span(
    problem: Problem, request: PlacementRequest, begin: Array, tried: Holding
) -> tuple[Span, Holding]:
    """Wait for a unit of each resource. Fixed work that begins before the end takes one first."""
    (start, units), fixed = tried, rules_of(problem).fixed
    start = jnp.maximum(
        jnp.maximum(start, units.free[:, 0].max()), on_clock(problem, request.machine, begin)
    )
    span = span_from(problem, request, start)
    if fixed is not None:
        units, changed = past_fixed(resources_of(problem), units, fixed.start, fixed.end, span.end)
        span = span._replace(fits=span.fits & ~changed)
    return span, Holding(span.start, units)
