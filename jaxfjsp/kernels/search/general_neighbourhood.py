"""The best move of a critical operation in a shop that is not plain.

The moves are those of the plain neighbourhood. With changeovers, those inside a block can pay too,
and the changeover time that a move adds counts like added work.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, argmin, at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.general_graph import GeneralGraph, job_left
from jaxfjsp.kernels.search.move_rating import Judge, Move, arc_hash
from jaxfjsp.kernels.search.neighbourhood import MANY_MACHINES, SAMPLE, best_seat
from jaxfjsp.kernels.timing import rules_of
from jaxfjsp.kernels.working_time import LATEST

SEATS = 5  # tried on another machine, from the operation's earliest start on
REACH = 24  # the most operations that a move passes: more than in a plain shop, to join a family


def best_move(stream: RandomStream, problem: Problem, graph: GeneralGraph, judge: Judge) -> Move:
    """Walk back along one critical path, picked at random, and return the best move on it."""
    end_stream, path_stream, option_stream, sample_stream = stream.split(4)
    none = problem.shape.operations - 1

    def visit(state: Arrays) -> Arrays:
        operation, ends_block, flexible, n_flexible, total, best = state
        luck = path_stream.bits(operation).astype(jnp.int32)
        arrival = at(graph.end, operation) - at(graph.span, operation)
        by_job = _binding_predecessor(problem, graph, operation, arrival, luck)
        by_machine = at(graph.queue, at(graph.seat, operation) - 1)
        waits = (by_machine != none) & (
            at(graph.end, by_machine) + at(graph.gap, operation) == arrival
        )
        opens_block = ~waits | ((by_job != none) & (luck < 0))

        # The inside of long blocks would take most of the time, so three in four are left out.
        tried = opens_block | ends_block | ((luck >> 20) & 3 == 0)
        for step, edges in ((1, (opens_block, ends_block)), (-1, (ends_block, opens_block))):
            best = _along_machine(
                problem, graph, judge, operation, step, edges[0], tried & ~edges[1], luck, best
            )

        others = at(problem.n_options, operation) - 1
        flexible = put(flexible, n_flexible, operation)
        following = jnp.where(opens_block, by_job, by_machine)
        following = jnp.where(timing.is_fixed(problem, following), none, following)
        return following, opens_block, flexible, n_flexible + (others > 0), total + others, best

    last = _last_operation(end_stream, problem, graph, judge.makespan)
    stay = Move(jnp.int32(INFINITY), last, at(graph.option, last), at(graph.seat, last))
    zero, first = jnp.int32(0), jnp.where(timing.is_fixed(problem, last), none, last)
    start = first, jnp.bool_(True), jnp.zeros_like(graph.order), zero, zero, stay
    _, _, flexible, count, total, best = lax.while_loop(lambda state: state[0] < none, visit, start)

    def try_machine(turn: Array, state: Arrays) -> Arrays:
        """Go through all other options in turn if they are few, or else draw one."""
        index, number, best = state
        luck, lots = sample_stream.bits(turn), option_stream.bits(turn)
        drawn = ((luck >> 17) * jnp.uint32(count) >> 15).astype(jnp.int32)
        operation = at(flexible, jnp.where(total > SAMPLE, drawn, index))
        first, others = at(problem.first_option, operation), at(problem.n_options, operation) - 1

        def other_option(number: Array) -> Array:
            return first + number + (first + number >= at(graph.option, operation))

        one, two = (
            other_option(jnp.int32(lot) * others >> 16) for lot in (lots >> 16, lots & 0xFFFF)
        )
        faster = at(problem.option_time, two) < at(problem.option_time, one)
        option = jnp.where(faster & (others > MANY_MACHINES), two, one)
        option = jnp.where(total > SAMPLE, option, other_option(number))
        best = _to_other_machine(problem, graph, judge, operation, option, jnp.int32(luck), best)
        return *choose(number + 1 < others, (index, number + 1), (index + 1, zero)), best

    return lax.fori_loop(0, jnp.minimum(total, SAMPLE), try_machine, (zero, zero, best))[-1]


def _last_operation(
    stream: RandomStream, problem: Problem, graph: GeneralGraph, makespan: Array
) -> Array:
    lots = (stream.bits(jnp.arange(len(graph.end))) >> 2).astype(jnp.int32)
    critical = (graph.end == makespan) & problem.operation_mask
    return argmin(read_first(problem.layout, lambda: jnp.where(critical, lots, INFINITY)))


def _binding_predecessor(
    problem: Problem, graph: GeneralGraph, operation: Array, arrival: Array, luck: Array
) -> Array:
    """Return a predecessor in the job that the operation waits for, or none."""
    machine, none = at(graph.machine, operation), problem.shape.operations - 1

    def fold(before: Array, found: Array) -> Array:
        lag = timing.lag(problem, before, at(graph.machine, before), machine)
        wins = (found == none) | ((luck >> (before & 15)) & 1 == 0)
        return jnp.where((at(graph.end, before) + lag == arrival) & wins, before, found)

    return timing.over_links(rules_of(problem).before, operation, fold, jnp.int32(none))


def _passable(
    problem: Problem, graph: GeneralGraph, operation: Array, step: int
) -> Callable[[Array], Array]:
    """Return a test of whether surely no path leads from the job's next operations to another."""
    rules = rules_of(problem)
    links, ahead = (rules.after, graph.tail) if step > 0 else (rules.before, graph.end)

    def fold(other: Array, bounds: Arrays) -> Arrays:
        length = at(ahead, other)
        own = -at(graph.rank, other) * step, length - at(graph.span, other), length
        return tuple(map(jnp.maximum, bounds, own))

    rank, beyond, including = timing.over_links(links, operation, fold, (jnp.int32(-INFINITY),) * 3)

    def passable(other: Array) -> Array:
        same_job = at(problem.job, other) == at(problem.job, operation)
        independent = at(ahead, other) > jnp.where(same_job, including, beyond)
        # Past LATEST, lengths tell nothing.
        return (independent & (including < LATEST)) | (-at(graph.rank, other) * step > rank)

    return passable


def _along_machine(
    problem: Problem,
    graph: GeneralGraph,
    judge: Judge,
    operation: Array,
    step: int,
    at_edge: Array,
    wanted: Array,
    luck: Array,
    best: Move,
) -> Move:
    """Try the operation past each of the next ones in its block. Backwards is the mirror image."""
    none, machine = problem.shape.operations - 1, at(graph.machine, operation)
    behind, ahead = (graph.end, graph.tail)[::step]
    job_behind, job_ahead = (graph.ready, graph.left)[::step]
    home, span, option = (at(table, operation) for table in (graph.seat, graph.span, graph.option))
    ready, left = at(job_behind, operation), at(job_ahead, operation)
    passable = _passable(problem, graph, operation, step)
    anywhere = at_edge | problem.has_changeovers

    def between(one: Array, two: Array) -> Array:
        earlier, later = (one, two)[::step]
        old, new = timing.family_after(problem, machine, earlier), timing.family_of(problem, later)
        return timing.changeover(problem, machine, old, new)

    def can_pass(seat: Array) -> Array:
        return passable(at(graph.queue, seat)) & (abs(seat - home) <= REACH)

    def pass_one(seat: Array, free_at: Array, longest: Array, until: Array) -> Arrays:
        other, beyond = at(graph.queue, seat), at(graph.queue, seat + step)
        done = jnp.maximum(free_at, at(job_behind, other)) + at(graph.span, other)
        longest = jnp.maximum(longest, done + at(job_ahead, other))
        entering, leaving = between(other, operation), between(operation, beyond)
        own = (
            jnp.maximum(done + entering, ready)
            + span
            + jnp.maximum(left, leaving + at(ahead, beyond))
        )
        until = jnp.maximum(until, at(judge.forbidden_until, arc_hash(*(other, operation)[::step])))

        gap = at(graph.gap, beyond if step > 0 else other)
        tight = at(ahead, other) - at(graph.span, other) == gap + at(ahead, beyond)
        in_block = tight & (beyond != none)
        added = entering + leaving - gap - saved
        score = judge.score(jnp.maximum(longest, own), added, until, (luck >> 4) + seat * 7)
        score = jnp.where(anywhere | ~in_block, score, INFINITY)
        return in_block & can_pass(seat + step), done + gap, longest, until, score

    previous, following = at(graph.queue, home - step), at(graph.queue, home + step)
    closing = between(previous, following)
    saved = at(graph.gap, operation) + at(graph.gap, at(graph.queue, home + 1)) - closing
    free_at, zero = at(behind, previous) + closing, jnp.int32(0)
    start = wanted & can_pass(home + step), home + step, free_at, zero, zero
    score, seat = best_seat(problem, pass_one, step, start, best.score)
    return choose(score < best.score, Move(score, operation, option, seat), best)


def _to_other_machine(
    problem: Problem,
    graph: GeneralGraph,
    judge: Judge,
    operation: Array,
    option: Array,
    luck: Array,
    best: Move,
) -> Move:
    """Try the operation in each seat on another machine that surely makes no cycle."""
    none, family = problem.shape.operations - 1, timing.family_of(problem, operation)
    machine, time = at(problem.option_machine, option), at(problem.option_time, option)
    ready, left = at(graph.ready, operation), at(graph.left, operation)
    if rules_of(problem).transport is not None:
        ready = timing.job_ready(problem, operation, machine, graph.machine, graph.end)
        left = job_left(problem, graph, operation, machine)
    passable = _passable(problem, graph, operation, 1)

    # Taking an operation out may lengthen the changeover that is left.
    source, home = at(graph.machine, operation), at(graph.seat, operation)
    previous, following = at(graph.queue, home - 1), at(graph.queue, home + 1)
    families = timing.family_after(problem, source, previous), timing.family_of(problem, following)
    closing = timing.changeover(problem, source, *families)
    saved = at(graph.gap, operation) + at(graph.gap, following) - closing
    through = at(graph.end, previous) + closing + at(graph.tail, following)
    least = jnp.where(through > judge.makespan, through, 0)

    def try_seat(state: Arrays) -> Arrays:
        _, seat, shortest = state
        previous, other = at(graph.queue, seat - 1), at(graph.queue, seat)
        old = timing.family_after(problem, machine, previous)
        entering = timing.changeover(problem, machine, old, family)
        leaving = timing.changeover(problem, machine, family, timing.family_of(problem, other))
        end = jnp.minimum(jnp.maximum(ready, at(graph.end, previous) + entering) + time, LATEST)
        rest = jnp.minimum(jnp.maximum(left, leaving + at(graph.tail, other)), LATEST)
        found = end + rest, rest, seat, entering + leaving - at(graph.gap, other)
        going = (other != none) & passable(other) & (seat + 1 < first + SEATS)
        return going, seat + 1, choose(found[0] < shortest[0], found, shortest)

    first = _first_seat(graph, operation, machine, jnp.minimum(ready, at(graph.ready, operation)))
    start = jnp.bool_(True), first, (jnp.int32(INFINITY), first, first, first)
    length, rest, seat, changing = lax.while_loop(lambda state: state[0], try_seat, start)[-1]
    added = time - at(graph.time, operation) + (changing - saved)

    def rated(length: Array) -> Move:
        score = judge.score(
            jnp.maximum(length, least), added, at(judge.forbidden_until, option), luck
        )
        return Move(score, operation, option, seat)

    def with_breaks(_: Array, best: Move) -> Move:
        # `best` is passed along so that XLA leaves this inside its loop of one turn or none.
        request = timing.request_of(problem, operation, machine, time, ready + (best.seat >> 31))
        move = rated(
            timing.behind(problem, request, at(graph.queue, seat - 1), graph.trails).end + rest
        )
        return choose(move.score < best.score, move, best)

    move, rules = read_first(problem.layout, lambda: rated(length)), rules_of(problem)
    if rules.hours is None and rules.fixed is None:
        return choose(move.score < best.score, move, best)
    return lax.fori_loop(0, jnp.int32(move.score < best.score), with_breaks, best)


def _first_seat(graph: GeneralGraph, operation: Array, machine: Array, time: Array) -> Array:
    """Find by bisection the seat after all that a machine has finished at a time."""

    def halve(bounds: Arrays) -> Arrays:
        low, high = bounds
        middle = (low + high) >> 1
        other = at(graph.queue, middle)
        # Among operations of length 0, only the order tells which depends on which.
        done = at(graph.end, other) + (at(graph.rank, other) > at(graph.rank, operation)) <= time
        return choose(done, (middle + 1, high), (low, middle))

    bounds = at(graph.first_seat, machine), at(graph.last_seat, machine) + 1
    return lax.while_loop(lambda bounds: bounds[0] < bounds[1], halve, bounds)[0]
