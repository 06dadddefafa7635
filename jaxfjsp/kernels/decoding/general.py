"""Decoding one particle of any shop, in either layout."""

from dataclasses import replace
from typing import Any, NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, pick, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers
from jaxfjsp.kernels.rules import Gaps
from jaxfjsp.kernels.timing import Request, rules_of
from jaxfjsp.kernels.working_time import LATEST


class _Times(NamedTuple):
    begin: Array  # (operations,) in working time
    end: Array  # (operations,) on the clock
    changeover: Array  # (operations,) the one before each


def decode_general(problem: Problem, position: Position) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    option = problem.first_option + jnp.where(problem.operation_mask, position.choice, 0)
    machine, time = pick(problem.option_machine, option), pick(problem.option_time, option)
    order, turns = _walk_order(problem, position.order, with_fixed=False)
    mark = position.choice[-1]
    if problem.decoder == "plain":
        times = _in_sequence(problem, position, order, machine, time, turns)
    elif not problem.has_changeovers or mark.dtype.itemsize < 4:  # narrow genes have no marks
        times = _insert(problem, order, machine, time, turns)
    else:
        appended = _in_sequence(problem, position, order, machine, time, turns * (mark > 0))
        times = choose(
            mark > 0, appended, _insert(problem, order, machine, time, turns * (mark == 0))
        )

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


def operations_in_order(problem: Problem, order: Array) -> Array:
    """Return the operations that an order stands for, each after its predecessors.

    A strand stands for its next operation. If that has to wait for another strand, or there is
    none, it stands for the job's first operation that is left.
    """
    return _walk_order(problem, order, with_fixed=True)[0]


def _walk_order(problem: Problem, order: Array, with_fixed: bool) -> tuple[Array, Array]:
    rules, strands = rules_of(problem), rules_of(problem).strands

    def next_in_chain(job: Array, upcoming: Array) -> tuple[Array, Any]:
        operation = read_first(problem.layout, lambda: at(upcoming, job))
        return operation, put(upcoming, job, operation + 1)

    def next_in_graph(strand: Array, state: Arrays) -> tuple[Array, Any]:
        assert strands is not None
        upcoming, oldest, done = state

        def find() -> Arrays:
            job, place = at(strands.job, strand), at(upcoming, strand)
            named, exists = at(strands.operations, place), place < at(strands.first, strand + 1)
            free = timing.over_links(rules.before, named, lambda x, ok: ok & at(done, x), exists)
            first = lax.while_loop(lambda x: ~free & at(done, x), lambda x: x + 1, at(oldest, job))
            operation = jnp.where(free, named, first)
            own = at(strands.of, operation)
            return operation, own, at(upcoming, own) + 1, job, first

        operation, own, following, job, first = read_first(problem.layout, find)
        return operation, (
            put(upcoming, own, following),
            put(oldest, job, first),
            put(done, operation, True),
        )

    def note(turn: Array, state: Arrays) -> Arrays:
        operations, count, progress = state
        step = next_in_chain if strands is None else next_in_graph
        operation, progress = step(jnp.int32(at(order, turn)), progress)  # type: ignore[operator]
        kept = with_fixed | ~timing.is_fixed(problem, operation)
        return put(operations, count, operation), count + kept, progress

    progress: Any = problem.first_operation
    if strands is not None:
        progress = strands.first[:-1], progress, jnp.zeros(len(order), bool)
    start = jnp.full_like(problem.job, len(order) - 1), jnp.int32(0), progress
    return lax.fori_loop(0, problem.n_operations, note, start)[:2]


def _fixed_alone(problem: Problem) -> _Times:
    if (fixed := rules_of(problem).fixed) is None:
        return _Times(*[jnp.zeros_like(problem.job)] * 3)
    return _Times(jnp.where(fixed.start < 0, 0, fixed.begins), fixed.end, fixed.changeover)


def _request(
    problem: Problem, operation: Array, machines: Array, times: Array, ends: Array
) -> Request:
    machine = at(machines, operation)
    ready = timing.job_ready(problem, operation, machine, machines, ends)
    return read_first(
        problem.layout,
        lambda: timing.request_of(problem, operation, machine, at(times, operation), ready),
    )


def _placed(
    problem: Problem, times: _Times, operation: Array, request: Request, place: Arrays
) -> _Times:
    """Record a place, and the changeovers on both sides of it."""
    begin, end, old_family, following = place
    times = times._replace(
        begin=put(times.begin, operation, begin), end=put(times.end, operation, end)
    )
    if not problem.has_changeovers:
        return times
    before = timing.changeover(problem, request.machine, old_family, request.family)
    after = timing.changeover(
        problem, request.machine, request.family, timing.family_of(problem, following)
    )
    return times._replace(
        changeover=put(put(times.changeover, operation, before), following, after)
    )


def _in_sequence(
    problem: Problem, position: Position, order: Array, machines: Array, ticks: Array, turns: Array
) -> _Times:
    rules = rules_of(problem)
    if (fixed := rules.fixed) is None or not problem.has_changeovers:
        return _append(problem, order, machines, ticks, turns)
    tried = (position.choice[-1] > 1) & (turns > 0)
    earliest = jnp.where(fixed.start < 0, rules.earliest, fixed.start)
    unfixed = replace(problem, rules=rules._replace(fixed=None, earliest=earliest))
    whole = operations_in_order(problem, position.order)
    literal = _append(unfixed, whole, machines, ticks, problem.n_operations * tried)
    on_time = tried & ((fixed.start < 0) | (literal.begin == fixed.begins)).all()
    return choose(on_time, literal, _append(problem, order, machines, ticks, turns * ~on_time))


def _append(problem: Problem, order: Array, machines: Array, ticks: Array, turns: Array) -> _Times:
    def place(turn: Array, state: Arrays) -> Arrays:
        (times, last, trails), operation = state, at(order, turn)

        def find() -> Arrays:
            request = _request(problem, operation, machines, ticks, times.end)
            return request, timing.behind(problem, request, at(last, request.machine), trails)

        request, (*found, trail) = read_first(problem.layout, find)
        times = _placed(problem, times, operation, request, (*found, trail.next_fixed))
        return (
            times,
            put(last, request.machine, operation),
            timing.with_trail(trails, operation, trail),
        )

    nobody = jnp.full_like(problem.n_eligible, problem.shape.operations - 1)
    start = _fixed_alone(problem), nobody, timing.blank_trails(problem)
    return lax.fori_loop(0, turns, place, start)[0]


def _insert(problem: Problem, order: Array, machines: Array, ticks: Array, turns: Array) -> _Times:
    """Keep each machine's idle gaps in a list, and walk back only as far as the job is ready."""
    size, none = problem.shape.operations, problem.shape.operations - 1

    def first_gap(request: Request, gaps: Gaps) -> Array:
        def look_further(walk: Arrays) -> Arrays:
            gap, best = walk
            begin = timing.begin_after(problem, request, at(gaps.opens, gap), at(gaps.family, gap))
            room = at(gaps.closes, gap) - timing.needed_until(problem, request, begin, gap)
            return at(gaps.earlier, gap), best + ((gap - best) & ~(room >> 31))

        endless, least = size + request.machine, request.ready + request.time
        walk = at(gaps.earlier, endless), endless
        return lax.while_loop(lambda walk: at(gaps.closes, walk[0]) >= least, look_further, walk)[1]

    def place(turn: Array, state: Arrays) -> Arrays:
        (times, gaps), operation = state, at(order, turn)

        def find() -> Arrays:
            request = _request(problem, operation, machines, ticks, times.end)

            def attempt(trial: Arrays) -> Arrays:
                later = request._replace(ready=trial[1])
                gap = first_gap(later, gaps)
                begin = read_first(
                    problem.layout,
                    lambda: timing.begin_after(
                        problem, later, at(gaps.opens, gap), at(gaps.family, gap)
                    ),
                )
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
        link = jnp.where(begin - old.opens < problem.least_time, old.earlier, operation)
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
        return _placed(
            problem, times, operation, request, (begin, end, old.family, jnp.minimum(gap, none))
        ), gaps

    return lax.fori_loop(0, turns, place, (_fixed_alone(problem), rules_of(problem).gaps))[0]
