"""Putting each operation into the first idle gap that it fits, in any shop."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.profiles import Room, booked, with_room
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import at, choose, pick, put, put_row, read_first, row_at
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.resources import Profiles
from jaxfjsp.kernels.rules import Gaps
from jaxfjsp.kernels.timing import OperationTimes, PlacementRequest, rules_of
from jaxfjsp.kernels.working_time import LATEST


class _Insertions(NamedTuple):
    times: OperationTimes  # until an operation is placed, its `begin` is the earliest that is known
    gaps: Gaps
    profiles: Profiles | None  # only with resources


class _Fit(NamedTuple):
    """A place in a gap, which holds unless a break or a resource is in the way."""

    begin: Array  # () in working time
    allowed: Array  # () the first begin from there on that those may allow
    end: Array  # () on the clock
    gap: Array  # ()
    done: Array | None  # () the end in working time; only with resources, like the next
    room: Room | None


class _EarliestGap(NamedTuple):
    """A walk back along a machine's gaps."""

    gap: Array  # () the next to look at
    best: Array  # () the earliest so far that fits
    begin: Array  # () in that one


class _FreeOperations(NamedTuple):
    order: Array  # (operations,) without the fixed ones
    length: Array  # () how many are in it


def insert(problem: Problem, work: Work, order: Array) -> OperationTimes:
    """Place the operations of an order around the fixed ones."""
    rules, (order, turns) = rules_of(problem), _without_fixed(problem, order)
    width, lowest = len(rules.grades), jnp.zeros(len(order), jnp.uint8)
    grades = read_first(
        problem.layout, lambda: sum((work.time >= each for each in rules.grades[1:]), lowest)
    )

    def place(turn: Array, state: _Insertions) -> _Insertions:
        (times, gaps, profiles), operation = state, at(order, turn)

        def held() -> Array:
            return at(timing.resources_of(problem).held, at(work.option, operation))

        def find() -> tuple[PlacementRequest, _Fit, Array, Array, Array]:
            machine, time = at(work.machine, operation), at(work.time, operation)
            ready = at(times.begin, operation)
            request = PlacementRequest(machine, time, timing.family_of(problem, operation), ready)
            grade = jnp.int32(at(grades, operation)) if width > 1 else 0

            def attempt(last: _Fit) -> _Fit:
                gap, begin = _first_gap(problem, gaps, request._replace(ready=last.allowed), grade)
                if profiles is not None:
                    wish = last._replace(begin=begin, gap=gap)
                    return _with_resources(problem, gaps, profiles, request, wish)
                end, allowed = timing.end_of(problem, request, begin)
                return _Fit(begin, allowed, end, gap, None, None)

            fit = _Fit(jnp.int32(-1), ready, ready, ready, None, None)
            if profiles is not None:
                request = request._replace(option=at(work.option, operation))
                fit = fit._replace(done=ready, room=Room(ready, pick(profiles.latest, held())))
            if rules.hours is None and profiles is None:
                fit = attempt(fit)
            else:
                fit = lax.while_loop(lambda fit: fit.begin < fit.allowed, attempt, fit)
            earlier = row_at(gaps.earlier, fit.gap, width)
            return request, fit, at(gaps.opens, fit.gap), earlier, at(gaps.family, fit.gap)

        request, fit, opened, earlier, family = read_first(problem.layout, find)
        begin, gap = fit.begin, fit.gap
        done = jnp.minimum(begin + request.time, LATEST) if fit.done is None else fit.done
        # The gap keeps its part after the operation, and the part before becomes a new gap.
        useful = timing.useful_gap(problem, request.machine, family, request.family)
        spare = read_first(problem.layout, lambda: begin - opened - useful)
        too_short = spare < rules.grades - problem.least_time
        links = jnp.where(too_short, earlier, operation.astype(earlier.dtype))
        gaps = Gaps(
            put(put(gaps.opens, operation, opened), gap, done),
            put(gaps.closes, operation, begin),
            put_row(put_row(gaps.earlier, operation, earlier), gap, links),
            put(put(gaps.family, operation, family), gap, request.family),
        )
        times = _placed(problem, work, times, operation, request, fit, family)
        if profiles is not None and fit.room is not None and times.start is not None:
            times = times._replace(start=put(times.start, operation, fit.room.start))
            tables, hold = timing.resources_of(problem), (operation, held(), fit.room, fit.end)
            profiles = booked(problem.layout, tables, profiles, *hold)
        return _Insertions(times, gaps, profiles)

    assert work.ready is not None
    blank = OperationTimes(work.ready, *[jnp.zeros_like(problem.job)] * 2)
    if rules.fixed is not None:
        blank = OperationTimes(work.ready, rules.fixed.end, rules.fixed.changeover)
    if (profiles := rules.resources and rules.resources.profiles) is not None:
        start = blank.end if rules.fixed is None else jnp.maximum(rules.fixed.start, 0)
        blank = blank._replace(start=start)
    return lax.fori_loop(0, turns, place, _Insertions(blank, rules.gaps, profiles)).times


def _with_resources(
    problem: Problem, gaps: Gaps, profiles: Profiles, request: PlacementRequest, wish: _Fit
) -> _Fit:
    """Try a begin in a gap. A resource's breaks may delay the end until it no longer fits."""
    assert wish.room is not None and request.option is not None
    tables, closes = timing.resources_of(problem), at(gaps.closes, wish.gap)
    span = timing.span_from(problem, request, timing.on_clock(problem, request.machine, wish.begin))
    room, held = wish.room._replace(start=span.start), at(tables.held, request.option)
    room = with_room(tables, profiles, held, room, span.end, request.time)
    allowed = jnp.maximum(timing.worked_by(problem, request.machine, room.start), wish.begin)
    overruns = timing.needed_until(problem, request, span.done, wish.gap) > closes
    allowed = jnp.where(overruns, jnp.maximum(allowed, closes), allowed)
    return _Fit(wish.begin, allowed, span.end, wish.gap, span.done, room)


def _without_fixed(problem: Problem, order: Array) -> _FreeOperations:
    if rules_of(problem).fixed is None:
        return _FreeOperations(order, problem.n_operations)

    def keep(turn: Array, kept: _FreeOperations) -> _FreeOperations:
        is_free = ~timing.is_fixed(problem, operation := at(order, turn))
        return _FreeOperations(put(kept.order, kept.length, operation), kept.length + is_free)

    none = _FreeOperations(jnp.zeros_like(order), jnp.int32(0))
    return lax.fori_loop(0, problem.n_operations, keep, none)


def _first_gap(
    problem: Problem, gaps: Gaps, request: PlacementRequest, grade: Array | int
) -> tuple[Array, Array]:
    """Return the earliest gap that fits, and the begin there. The walk goes from the end back."""

    def begin_in(gap: Array) -> Array:
        return timing.begin_after(problem, request, at(gaps.opens, gap), at(gaps.family, gap))

    def earlier(gap: Array) -> Array:
        return jnp.int32(at(gaps.earlier, gap * len(rules_of(problem).grades) + grade))

    def look_further(search: _EarliestGap) -> _EarliestGap:
        gap, begin = search.gap, begin_in(search.gap)
        until = timing.needed_until(problem, request, begin + request.time, gap)
        fits = until <= at(gaps.closes, gap)
        return _EarliestGap(earlier(gap), *choose(fits, (gap, begin), (search.best, search.begin)))

    endless, least = problem.shape.operations + request.machine, request.ready + request.time
    first = _EarliestGap(earlier(endless), endless, begin_in(endless))
    found = lax.while_loop(lambda search: at(gaps.closes, search.gap) >= least, look_further, first)
    return found.best, found.begin


def _placed(
    problem: Problem,
    work: Work,
    times: OperationTimes,
    operation: Array,
    request: PlacementRequest,
    fit: _Fit,
    old_family: Array,
) -> OperationTimes:
    """Record a place and the changeovers on both sides of it, and hold the successors back.

    Telling them now, in their own working time, lets the look-ups run beside the next turn.
    """
    begin, end, following = fit.begin, fit.end, jnp.minimum(fit.gap, problem.shape.operations - 1)
    links, changeover = rules_of(problem).after, times.changeover

    def hold_back(after: Array, begins: Array) -> Array:
        def later() -> Array:
            machine = at(work.machine, after)
            lag = timing.lag(problem, operation, request.machine, machine)
            arrival = timing.worked_by(problem, machine, end + lag)
            return jnp.maximum(at(begins, after), arrival)

        return put(begins, after, read_first(problem.layout, later))

    begins = timing.for_links(links, operation, hold_back, put(times.begin, operation, begin))
    if problem.has_changeovers:
        before = timing.changeover(problem, request.machine, old_family, request.family)
        after = timing.changeover(
            problem, request.machine, request.family, timing.family_of(problem, following)
        )
        changeover = put(put(changeover, operation, before), following, after)
    return OperationTimes(begins, put(times.end, operation, end), changeover, times.start)
