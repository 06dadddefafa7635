"""Decoding one particle of any shop, in either layout."""

from dataclasses import replace
from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.decoding.strands import operations_in_order
from jaxfjsp.kernels.decoding.work import Work
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers
from jaxfjsp.kernels.rules import Fixed, Gaps
from jaxfjsp.kernels.timing import Request, rules_of
from jaxfjsp.kernels.working_time import LATEST


class _Times(NamedTuple):
    begin: Array  # (operations,) in working time; until it is placed, the earliest known
    end: Array  # (operations,) on the clock
    changeover: Array  # (operations,) the one before each


def decode_general(problem: Problem, position: Position, work: Work) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    machine, time, _ = work
    order, mark = operations_in_order(problem, position.order), jnp.int32(position.choice[-1])

    def inserted(turns: Array) -> _Times:
        return _insert(problem, work, *_without_fixed(problem, order, turns))

    if problem.decoder == "plain":
        times = _in_sequence(problem, work, order, jnp.maximum(mark, 1))
    elif not problem.has_changeovers or position.choice.dtype.itemsize < 4:
        times = inserted(problem.n_operations)  # narrow genes have no marks
    else:
        appended = _in_sequence(problem, work, order, mark)
        times = choose(mark > 0, appended, inserted(problem.n_operations * (mark == 0)))

    def tally(operation: Array, totals: Arrays) -> Arrays:
        job_end, machine_end, load = totals
        job, own, end = (at(table, operation) for table in (problem.job, machine, times.end))
        return (
            put(job_end, job, jnp.maximum(at(job_end, job), end)),
            put(machine_end, own, jnp.maximum(at(machine_end, own), end)),
            put(load, own, at(load, own) + at(time, operation)),
        )

    def convert(operation: Array, start: Array) -> Array:
        own = at(machine, operation), at(times.begin, operation)
        return put(start, operation, timing.on_clock(problem, *own))

    idle = jnp.zeros_like(problem.n_eligible)
    totals = lax.fori_loop(0, problem.n_operations, tally, (problem.release, idle, idle))
    start = lax.fori_loop(0, problem.n_operations, convert, jnp.zeros_like(time))
    plain = Timetable(machine, start, times.end, *totals)
    if not problem.has_changeovers:
        return plain
    return cast(Timetable, TimetableWithChangeovers._make((*plain, times.changeover)))


def in_sequence(problem: Problem, position: Position, *, with_fixed: bool = False) -> Position:
    """Mark a position to be appended, where using a gap could cost changeovers further on.

    `with_fixed` puts the fixed operations in sequence too, if they then all start on time.
    """
    if not problem.has_changeovers:
        return position
    return position._replace(
        choice=jnp.where(problem.operation_mask, position.choice, 1 + with_fixed)
    )


def for_sequences(problem: Problem) -> Problem:
    """Return the problem as it decodes what `in_sequence` returns, which is less to compile."""
    return replace(problem, decoder="plain") if problem.has_changeovers else problem


def _without_fixed(problem: Problem, order: Array, turns: Array) -> tuple[Array, Array]:
    """Return the free operations among the first of an order, and how many they are."""
    if rules_of(problem).fixed is None:
        return order, turns

    def keep(turn: Array, state: Arrays) -> Arrays:
        (kept, count), operation = state, at(order, turn)
        return put(kept, count, operation), count + ~timing.is_fixed(problem, operation)

    return lax.fori_loop(0, turns, keep, (jnp.zeros_like(order), jnp.int32(0)))


def _fixed_alone(problem: Problem, work: Work) -> _Times:
    assert work.ready is not None
    if (fixed := rules_of(problem).fixed) is None:
        return _Times(work.ready, *[jnp.zeros_like(problem.job)] * 2)
    return _Times(work.ready, fixed.end, fixed.changeover)


def _request(problem: Problem, work: Work, times: _Times, operation: Array) -> Request:
    machine, time, ready = (at(each, operation) for each in (work.machine, work.time, times.begin))
    return Request(machine, time, timing.family_of(problem, operation), ready)


def _placed(
    problem: Problem, work: Work, times: _Times, operation: Array, request: Request, place: Arrays
) -> _Times:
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
    return _Times(begins, put(times.end, operation, end), changeover)


def _in_sequence(problem: Problem, work: Work, order: Array, mark: Array) -> _Times:
    """`mark` is that of `in_sequence`, or 0 to place nothing."""
    rules, turns = rules_of(problem), problem.n_operations * (mark > 0)
    if (fixed := rules.fixed) is None or not problem.has_changeovers:
        return _append(problem, work, *_without_fixed(problem, order, turns))
    unfixed = replace(problem, rules=rules._replace(fixed=None))
    literal = _append(unfixed, work, order, turns * (mark > 1), fixed)
    # If it has stopped early, some fixed operation has no end.
    on_time = (mark > 1) & ((literal.begin <= fixed.begins) & (literal.end >= fixed.end)).all()
    around = _append(problem, work, *_without_fixed(problem, order, turns * ~on_time))
    return choose(on_time, literal, around)


def _append(
    problem: Problem, work: Work, order: Array, turns: Array, watched: Fixed | None = None
) -> _Times:
    """Put each operation last on its machine, and stop if its first `watched` must be late."""

    def place(state: Arrays) -> Arrays:
        turn, times, last, trails = state

        def find() -> Arrays:
            operation = at(order, turn)
            request = _request(problem, work, times, operation)
            previous = at(last, request.machine)
            found, late = timing.behind(problem, request, previous, trails), jnp.bool_(False)
            if watched is not None:
                first = at(watched.first, request.machine)
                to_come = (at(trails.done, first) < at(watched.done, first)) & (first != operation)
                late = to_come & (found.trail.done > at(watched.begins, first))
            return operation, request, late, found

        operation, request, late, (*found, trail) = read_first(problem.layout, find)
        return (
            jnp.where(late, turns, turn + 1),
            _placed(problem, work, times, operation, request, (*found, trail.next_fixed)),
            put(last, request.machine, operation),
            timing.with_trail(trails, operation, trail),
        )

    nobody = jnp.full_like(problem.n_eligible, problem.shape.operations - 1)
    start = jnp.int32(0), _fixed_alone(problem, work), nobody, timing.blank_trails(problem)
    return lax.while_loop(lambda state: state[0] < turns, place, start)[1]


def _insert(problem: Problem, work: Work, order: Array, turns: Array) -> _Times:
    """Keep each machine's idle gaps in a list, and walk back only as far as the job is ready."""
    size, none = problem.shape.operations, problem.shape.operations - 1

    def first_gap(request: Request, gaps: Gaps) -> Arrays:
        """Return the earliest gap that fits, and the begin there."""

        def begin_in(gap: Array) -> Array:
            return timing.begin_after(problem, request, at(gaps.opens, gap), at(gaps.family, gap))

        def look_further(walk: Arrays) -> Arrays:
            gap, best = walk
            begin = begin_in(gap)
            fits = timing.needed_until(problem, request, begin, gap) <= at(gaps.closes, gap)
            return at(gaps.earlier, gap), choose(fits, (gap, begin), best)

        endless, least = size + request.machine, request.ready + request.time
        walk = at(gaps.earlier, endless), (endless, begin_in(endless))
        return lax.while_loop(lambda walk: at(gaps.closes, walk[0]) >= least, look_further, walk)[1]

    def place(turn: Array, state: Arrays) -> Arrays:
        (times, gaps), operation = state, at(order, turn)

        def find() -> Arrays:
            request = _request(problem, work, times, operation)

            def attempt(trial: Arrays) -> Arrays:
                gap, begin = first_gap(request._replace(ready=trial[1]), gaps)
                return begin, *timing.end_of(problem, request, begin)[::-1], gap

            trial: Arrays = jnp.int32(-1), request.ready, request.ready, request.ready
            if rules_of(problem).hours is None:
                trial = attempt(trial)
            else:
                trial = lax.while_loop(lambda trial: trial[0] < trial[1], attempt, trial)
            begin, _, end, gap = trial
            return request, begin, end, gap, Gaps._make(at(column, gap) for column in gaps)

        request, begin, end, gap, old = read_first(problem.layout, find)
        # The gap keeps its part after the operation, and the part before becomes a new gap.
        # It is left out of the list if it is too short for any operation.
        useful = timing.useful_gap(problem, request.machine, old.family, request.family)
        link = jnp.where(begin - old.opens < useful, old.earlier, operation)
        gaps = Gaps(
            put(
                put(gaps.opens, operation, old.opens),
                gap,
                jnp.minimum(begin + request.time, LATEST),
            ),
            put(gaps.closes, operation, begin),
            put(put(gaps.earlier, operation, old.earlier), gap, link),
            put(put(gaps.family, operation, old.family), gap, request.family),
        )
        found = begin, end, old.family, jnp.minimum(gap, none)
        return _placed(problem, work, times, operation, request, found), gaps

    return lax.fori_loop(0, turns, place, (_fixed_alone(problem, work), rules_of(problem).gaps))[0]
