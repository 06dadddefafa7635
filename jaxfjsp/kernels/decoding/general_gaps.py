"""Putting each operation into the first idle gap that it fits, in any shop."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, put, put_row, read_first, row_at
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.rules import Gaps
from jaxfjsp.kernels.timing import OperationTimes, PlacementRequest, rules_of
from jaxfjsp.kernels.working_time import LATEST


def insert(problem: Problem, work: Work, order: Array) -> OperationTimes:
    """Place the operations of an order around the fixed ones."""
    rules, (order, turns) = rules_of(problem), _without_fixed(problem, order)
    width, lowest = len(rules.grades), jnp.zeros(len(order), jnp.uint8)
    grades = read_first(
        problem.layout, lambda: sum((work.time >= each for each in rules.grades[1:]), lowest)
    )

    def place(turn: Array, state: Arrays) -> Arrays:
        """Until an operation is placed, its `begin` is the earliest that is known."""
        (times, gaps), operation = state, at(order, turn)

        def find() -> Arrays:
            machine, time = at(work.machine, operation), at(work.time, operation)
            ready = at(times.begin, operation)
            request = PlacementRequest(machine, time, timing.family_of(problem, operation), ready)
            grade = jnp.int32(at(grades, operation)) if width > 1 else 0

            def attempt(trial: Arrays) -> Arrays:
                gap, begin = _first_gap(problem, gaps, request._replace(ready=trial[1]), grade)
                return begin, *timing.end_of(problem, request, begin)[::-1], gap

            trial: Arrays = jnp.int32(-1), ready, ready, ready
            if rules.hours is None:
                trial = attempt(trial)
            else:
                trial = lax.while_loop(lambda trial: trial[0] < trial[1], attempt, trial)
            begin, _, end, gap = trial
            old = at(gaps.opens, gap), row_at(gaps.earlier, gap, width), at(gaps.family, gap)
            return request, begin, end, gap, *old

        request, begin, end, gap, opened, earlier, family = read_first(problem.layout, find)
        # The gap keeps its part after the operation, and the part before becomes a new gap.
        useful = timing.useful_gap(problem, request.machine, family, request.family)
        spare = read_first(problem.layout, lambda: begin - opened - useful)
        too_short = spare < rules.grades - problem.least_time
        links = jnp.where(too_short, earlier, operation.astype(earlier.dtype))
        gaps = Gaps(
            put(put(gaps.opens, operation, opened), gap, jnp.minimum(begin + request.time, LATEST)),
            put(gaps.closes, operation, begin),
            put_row(put_row(gaps.earlier, operation, earlier), gap, links),
            put(put(gaps.family, operation, family), gap, request.family),
        )
        found = begin, end, family, jnp.minimum(gap, len(order) - 1)
        return _placed(problem, work, times, operation, request, found), gaps

    assert work.ready is not None
    blank = OperationTimes(work.ready, *[jnp.zeros_like(problem.job)] * 2)
    if rules.fixed is not None:
        blank = OperationTimes(work.ready, rules.fixed.end, rules.fixed.changeover)
    return lax.fori_loop(0, turns, place, (blank, rules.gaps))[0]


def _without_fixed(problem: Problem, order: Array) -> tuple[Array, Array]:
    """Return the free operations of an order, and how many they are."""
    if rules_of(problem).fixed is None:
        return order, problem.n_operations

    def keep(turn: Array, state: Arrays) -> Arrays:
        (kept, count), operation = state, at(order, turn)
        return put(kept, count, operation), count + ~timing.is_fixed(problem, operation)

    return lax.fori_loop(0, problem.n_operations, keep, (jnp.zeros_like(order), jnp.int32(0)))


def _first_gap(
    problem: Problem, gaps: Gaps, request: PlacementRequest, grade: Array | int
) -> Arrays:
    """Return the earliest gap that fits, and the begin there. The walk goes from the end back."""

    def begin_in(gap: Array) -> Array:
        return timing.begin_after(problem, request, at(gaps.opens, gap), at(gaps.family, gap))

    def earlier(gap: Array) -> Array:
        return jnp.int32(at(gaps.earlier, gap * len(rules_of(problem).grades) + grade))

    def look_further(walk: Arrays) -> Arrays:
        gap, best = walk
        begin = begin_in(gap)
        fits = timing.needed_until(problem, request, begin, gap) <= at(gaps.closes, gap)
        return earlier(gap), choose(fits, (gap, begin), best)

    endless, least = problem.shape.operations + request.machine, request.ready + request.time
    walk = earlier(endless), (endless, begin_in(endless))
    return lax.while_loop(lambda walk: at(gaps.closes, walk[0]) >= least, look_further, walk)[1]


def _placed(
    problem: Problem,
    work: Work,
    times: OperationTimes,
    operation: Array,
    request: PlacementRequest,
    place: Arrays,
) -> OperationTimes:
    """Record a place and the changeovers on both sides of it, and hold the successors back.

    Telling them now, in their own working time, lets the look-ups run beside the next turn.
    """
    begin, end, old_family, following = place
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
    return OperationTimes(begins, put(times.end, operation, end), changeover)
