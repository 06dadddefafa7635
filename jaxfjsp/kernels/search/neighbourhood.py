"""The best move of a critical operation, scored from heads and tails without making it.

Moves to another machine follow Mastrolilli and Gambardella (2000). Moves along a machine follow
Balas and Vazacopoulos (1998), and start or end at an edge of a critical block.
"""

from collections.abc import Callable
from functools import partial

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, argmin, at, choose, pick, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.graph import Graph
from jaxfjsp.kernels.search.move_rating import Judge, Move, arc_hash

REACH = 14  # the most operations that a move along a machine passes
SAMPLE = 32  # pairs of a critical operation and another machine that are tried at each turn
SEATS = 4  # tried on that machine, from the operation's earliest start on
MANY_MACHINES = 4  # with more others than this, the faster of two draws is tried
_AT_EDGE = 2**20  # above the number of any operation


def best_move(stream: RandomStream, problem: Problem, graph: Graph, judge: Judge) -> Move:
    """Return the best move on one critical path, picked at random."""
    end_stream, path_stream, sample_stream = stream.split(3)
    ends = graph.job_end
    lots = (end_stream.bits(jnp.arange(len(ends))) >> 2).astype(jnp.int32)
    critical = (ends == judge.makespan) & problem.job_mask
    last = at(problem.last_operation, argmin(jnp.where(critical, lots, INFINITY)))
    forwards, backwards, (flexible, n_flexible) = _movers(path_stream, problem, graph, last)

    found = jnp.int32(INFINITY), last, at(graph.seat, last)
    for step, (movers, count) in ((1, forwards), (-1, backwards)):
        try_one = partial(_along_machine, problem, graph, judge, movers, step)
        found = lax.fori_loop(0, count, try_one, found)
    best = Move(found[0], found[1], at(graph.option, found[1]), found[2])

    def also_other_machines(_: Array, best: Move) -> Move:
        count = n_flexible + (best.seat >> 31)  # which keeps XLA from hoisting all this
        sample = read_first(
            problem.layout, lambda: _sample(sample_stream, problem, graph, flexible, count)
        )
        move = _to_other_machines(problem, graph, judge, *sample)
        return choose(move.score < best.score, move, best)

    # A loop of one turn or none, because a branch would copy the graph.
    return lax.fori_loop(0, jnp.minimum(n_flexible, 1), also_other_machines, best)


def _movers(stream: RandomStream, problem: Problem, graph: Graph, last: Array) -> Arrays:
    """Walk back along a critical path, and return three lists, each with its length.

    They hold the operations to try forwards, backwards, and on other machines. In the first two,
    the bit _AT_EDGE marks those at the edge of their block, and random bits stand above it.
    """
    none = problem.shape.operations - 1

    def visit(state: Arrays) -> Arrays:
        operation, ends_block, lists = state

        def look() -> Arrays:
            luck = stream.bits(operation).astype(jnp.int32)
            start = at(graph.end, operation) - at(graph.time, operation)
            by_job = at(graph.job_before, operation)
            by_machine = at(graph.queue, at(graph.seat, operation) - 1)
            waits_for_machine = (by_machine != none) & (at(graph.end, by_machine) == start)
            opens_block = ~waits_for_machine | ((at(graph.end, by_job) == start) & (luck < 0))
            return jnp.where(opens_block, by_job, by_machine), opens_block, luck

        following, opens_block, luck = read_first(problem.layout, look)
        # The inside of long blocks would take most of the time, so seven in eight are left out.
        tried, entry = opens_block | ends_block | (luck & 7 == 0), operation | luck & -2 * _AT_EDGE
        additions = (
            (entry + opens_block * _AT_EDGE, tried & ~ends_block),
            (entry + ends_block * _AT_EDGE, tried & ~opens_block),
            (operation, at(problem.n_options, operation) > 1),
        )
        lists = tuple(
            (put(entries, count, entry), count + wanted)
            for (entries, count), (entry, wanted) in zip(lists, additions, strict=True)
        )
        return following, opens_block, lists

    start = last, jnp.bool_(True), ((jnp.zeros_like(graph.order), jnp.int32(0)),) * 3
    return lax.while_loop(lambda state: state[0] < none, visit, start)[-1]


def _along_machine(
    problem: Problem,
    graph: Graph,
    judge: Judge,
    movers: Array,
    step: int,
    turn: Array,
    best: Arrays,
) -> Arrays:
    """Try an operation past each of the next ones in its block. Backwards is the mirror image.

    `best` is a score, with its operation and its seat.
    """
    none, entry = len(graph.order) - 1, at(movers, turn)
    operation, at_edge, luck = entry & (_AT_EDGE - 1), entry & _AT_EDGE > 0, entry >> 21
    behind, ahead = (graph.end, graph.tail)[::step]
    job_behind, job_ahead = (graph.job_before, graph.job_after)[::step]
    home, time = at(graph.seat, operation), at(graph.time, operation)
    successor = at(job_ahead, operation)
    ready, left = at(behind, at(job_behind, operation)), at(ahead, successor)
    after_successor = jnp.where(successor < none, left - at(graph.time, successor), -1)

    def can_pass(seat: Array) -> Array:
        """Whether surely no path leads from the job's next operation to that seat."""
        other = at(graph.queue, seat)
        comes_first = (at(graph.rank, other) - at(graph.rank, successor)) * step < 0
        independent = (at(ahead, other) > after_successor) | comes_first
        return independent & (other != successor) & (abs(seat - home) <= REACH)

    def pass_one(seat: Array, free_at: Array, longest: Array, until: Array) -> Arrays:
        other, beyond = at(graph.queue, seat), at(graph.queue, seat + step)
        free_at = jnp.maximum(free_at, at(behind, at(job_behind, other))) + at(graph.time, other)
        longest = jnp.maximum(longest, free_at + at(ahead, at(job_ahead, other)))
        own = jnp.maximum(free_at, ready) + time + jnp.maximum(left, at(ahead, beyond))
        until = jnp.maximum(until, at(judge.forbidden_until, arc_hash(*(other, operation)[::step])))

        tight = at(ahead, other) - at(graph.time, other) == at(ahead, beyond)
        in_block = tight & (beyond != none)
        score = judge.score(jnp.maximum(longest, own), 0, until, luck + seat * 7)
        score = jnp.where(at_edge | ~in_block, score, INFINITY)
        return in_block & can_pass(seat + step), free_at, longest, until, score

    free_at, zero = at(behind, at(graph.queue, home - step)), jnp.int32(0)
    start = can_pass(home + step), home + step, free_at, zero, zero
    score, seat = best_seat(problem, pass_one, step, start, best[0])
    return choose(score < best[0], (score, operation, seat), best)


def best_seat(
    problem: Problem, pass_one: Callable[..., Arrays], step: int, start: Arrays, least: Array
) -> tuple[Array, Array]:
    """Return the best score below `least` as an operation passes others, and its seat.

    `start` holds whether to begin, the first seat, and what `pass_one(seat, *carried)` carries.
    That returns whether to go on, what it carries, and the seat's score.
    """

    def turn(state: Arrays) -> Arrays:
        (_, seat, *carried), least, best = state
        # Left alone, XLA works out the score once for each of its uses.
        going, *carried, score = read_first(problem.layout, lambda: pass_one(seat, *carried))
        best = jnp.where(score < least, seat, best)
        return (going, seat + step, *carried), jnp.minimum(score, least), best

    return lax.while_loop(lambda state: state[0][0], turn, (start, least, start[1]))[1:]


def _sample(
    stream: RandomStream, problem: Problem, graph: Graph, flexible: Array, count: Array
) -> Arrays:
    """Draw operations from the first `count` flexible ones, each with another of its options."""
    luck, lots = stream.bits(jnp.arange(SAMPLE)), stream.bits(SAMPLE + jnp.arange(SAMPLE))
    operation = pick(flexible, ((luck >> 17) * count.astype(jnp.uint32)) >> 15)
    first, current = pick(problem.first_option, operation), pick(graph.option, operation)
    others = pick(problem.n_options, operation) - 1

    def other_option(lot: Array) -> Array:
        option = first + ((lot.astype(jnp.int32) * others) >> 16)
        return option + (option >= current)

    one, two = other_option(lots >> 16), other_option(lots & 0xFFFF)
    faster = pick(problem.option_time, two) < pick(problem.option_time, one)
    return operation, jnp.where(faster & (others > MANY_MACHINES), two, one), luck.astype(jnp.int32)


def _to_other_machines(
    problem: Problem, graph: Graph, judge: Judge, operation: Array, option: Array, luck: Array
) -> Move:
    """Return the best of the sampled moves, each in its best seat that surely makes no cycle."""
    ready = pick(graph.end, pick(graph.job_before, operation))
    first_seat = _first_seats(graph, operation, pick(problem.option_machine, option), ready)

    def rate() -> Arrays:
        time = pick(problem.option_time, option)
        left = pick(graph.tail, pick(graph.job_after, operation))
        free_at, seat = ready, first_seat
        allowed, shortest = jnp.ones(SAMPLE, bool), jnp.full(SAMPLE, INFINITY)
        for later in range(SEATS):
            other = pick(graph.queue, first_seat + later)
            rest = pick(graph.tail, other)
            length = jnp.where(allowed, free_at + time + jnp.maximum(left, rest), INFINITY)
            seat = jnp.where(length < shortest, first_seat + later, seat)
            shortest = jnp.minimum(length, shortest)
            free_at, allowed = pick(graph.end, other), allowed & (rest > left)
        added_work = time - pick(graph.time, operation)
        return judge.score(shortest, added_work, pick(judge.forbidden_until, option), luck), seat

    score, seat = read_first(problem.layout, rate)
    return Move._make(at(column, argmin(score)) for column in (score, operation, option, seat))


def _first_seats(graph: Graph, operation: Array, machine: Array, ready: Array) -> Array:
    """Find by bisection the seat after all that each machine has finished at `ready`."""
    rank, last = pick(graph.rank, operation), pick(graph.last_seat, machine)

    def advance(state: Arrays) -> Arrays:
        stride, seat = state
        other = pick(graph.queue, seat + stride - 1)
        # Among operations of length 0, only the order tells which depends on which.
        done = pick(graph.end, other) + (pick(graph.rank, other) > rank) <= ready
        return stride >> 1, jnp.where(done & (seat + stride - 1 <= last), seat + stride, seat)

    longest_queue = (graph.last_seat - graph.first_seat).max() + 1
    start = 1 << (31 - lax.clz(longest_queue)), pick(graph.first_seat, machine)
    return lax.while_loop(lambda state: state[0] > 0, advance, start)[1]
