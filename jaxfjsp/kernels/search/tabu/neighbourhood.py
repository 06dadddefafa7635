"""The best move of a critical operation, estimated from heads and tails without making it.

Moves to another machine follow Mastrolilli and Gambardella (2000). Moves along a machine follow
Balas and Vazacopoulos (1998), and start or end at an edge of a critical block. With changeovers,
those inside a block can pay too, and the changeover time that a move adds counts like added work.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import argmin, at, choose, pick, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.graph.disjunctive import (
    Graph,
    changeover_between,
    last_on_machine,
    last_to_arrive,
    over_job_arcs,
    ready_time,
)
from jaxfjsp.kernels.search.graph.moves import Insertion, way_back
from jaxfjsp.kernels.search.graph.paths import Paths
from jaxfjsp.kernels.search.tabu.rating import MoveFilter, RatedMove, arc_hash
from jaxfjsp.kernels.working_time import LATEST

_REACH, _REACH_TO_FAMILY = 14, 24  # the most operations that a move along a machine passes
_SAMPLE = 32  # pairs of a critical operation and another machine that are tried at each turn
_PLACES = 4  # tried on that machine, from the operation's earliest start on
_MANY_MACHINES = 4  # with more others than this, the faster of two draws is tried


class _List(NamedTuple):
    entries: Array  # (operations,)
    length: Array  # ()

    def with_entry(self, entry: Array, wanted: Array) -> "_List":
        return _List(put(self.entries, self.length, entry), self.length + wanted)


class _Tracing(NamedTuple):
    """The way back along a critical path, with the operations to try in each way."""

    operation: Array  # () the next to visit, or none
    ends_block: Array  # () whether that is the last of its critical block
    forwards: _List  # doubled, plus 1 at the edge of a block
    backwards: _List  # likewise
    flexible: _List


def best_move(stream: RandomStream, problem: Problem, paths: Paths, rate: MoveFilter) -> RatedMove:
    """Return the best move on one critical path, picked at random."""
    end_stream, path_stream, luck_stream, sample_stream = stream.split(4)
    graph, last = paths.graph, _critical_end(end_stream, problem, paths, rate.makespan)
    traced = _trace_back(path_stream, problem, paths, last)
    best = RatedMove(jnp.int32(INFINITY), way_back(graph, last), jnp.int32(0))
    for step, movers in (1, traced.forwards), (-1, traced.backwards):
        try_one = partial(_along_machine, luck_stream, problem, paths, rate, movers.entries, step)
        best = lax.fori_loop(0, movers.length, try_one, best)

    def try_machine(turn: Array, best: RatedMove) -> RatedMove:
        draw = partial(_drawn, sample_stream, problem, graph, traced.flexible, turn)
        return _to_other_machine(problem, paths, rate, *read_first(problem.layout, draw), best)

    return lax.fori_loop(0, jnp.minimum(4 * traced.flexible.length, _SAMPLE), try_machine, best)


def _trace_back(stream: RandomStream, problem: Problem, paths: Paths, last: Array) -> _Tracing:
    graph, none = paths.graph, paths.graph.none

    def visit(now: _Tracing) -> _Tracing:
        operation, ends_block = now.operation, now.ends_block

        def look() -> tuple[Array, Array, Array]:
            luck, lead = stream.bits(operation), paths.lead(problem, operation)
            start = at(graph.end, operation) - lead.span
            by_job, arrival = last_to_arrive(problem, graph, operation)
            by_job = jnp.where(arrival == start, by_job, none)
            by_machine = graph.machines.beside(operation, -1)
            waits = (by_machine != none) & (at(graph.end, by_machine) + lead.changeover == start)
            opens_block = ~waits | ((by_job != none) & (luck >> 31 == 0))
            return jnp.where(opens_block, by_job, by_machine), opens_block, luck

        following, opens_block, luck = read_first(problem.layout, look)
        # The inside of long blocks would take most of the time, so much of it is left out.
        tried = opens_block | ends_block | (luck & (3 if problem.has_changeovers else 7) == 0)
        return _Tracing(
            following,
            opens_block,
            now.forwards.with_entry(2 * operation + opens_block, tried & ~ends_block),
            now.backwards.with_entry(2 * operation + ends_block, tried & ~opens_block),
            now.flexible.with_entry(operation, at(problem.n_options, operation) > 1),
        )

    empty = _List(jnp.zeros_like(graph.option), jnp.int32(0))
    first = jnp.where(timing.is_fixed(problem, last), none, last)
    start = _Tracing(first, jnp.bool_(True), empty, empty, empty)
    return lax.while_loop(lambda now: now.operation < none, visit, start)


def _critical_end(stream: RandomStream, problem: Problem, paths: Paths, makespan: Array) -> Array:
    finals = timing.final_operations(problem, paths.graph.end)

    def lots() -> Array:
        critical = (pick(paths.graph.end, finals) == makespan) & problem.job_mask
        lots = (stream.bits(jnp.arange(len(finals))) >> 2).astype(jnp.int32)
        return jnp.where(critical, lots, INFINITY)

    return at(finals, argmin(read_first(problem.layout, lots)))


def _drawn(
    stream: RandomStream, problem: Problem, graph: Graph, flexible: _List, turn: Array
) -> tuple[Array, Array, Array]:
    """Return one of the flexible operations, another of its options, and some random bits."""
    luck, lots = stream.bits(turn), stream.bits(_SAMPLE + turn)
    operation = at(flexible.entries, (luck >> 17) * jnp.uint32(flexible.length) >> 15)
    first, others = at(problem.first_option, operation), at(problem.n_options, operation) - 1
    drawn = (first + (jnp.int32(lot) * others >> 16) for lot in (lots >> 16, lots & 0xFFFF))
    one, two = (option + (option >= at(graph.option, operation)) for option in drawn)
    faster = at(problem.option_time, two) < at(problem.option_time, one)
    return operation, jnp.where(faster & (others > _MANY_MACHINES), two, one), jnp.int32(luck)


class _Successors(NamedTuple):
    """Bounds on an operation's successors off its machine, or mirrored on its predecessors."""

    earliest: Array  # () the greatest of their ranks, negated for successors
    longest: Array  # () the longest path from any
    beyond: Array  # () the same without its own span
    hashes: Array  # () a bit for each


def _passable(
    problem: Problem, paths: Paths, operation: Array, step: int
) -> Callable[[Array], Array]:
    """Return a test of whether an operation can pass another and surely close no cycle."""
    rank, ahead = paths.graph.ordering.rank, paths.tails.tail if step > 0 else paths.graph.end

    def fold(other: Array, _: Array, known: _Successors) -> _Successors:
        length = at(ahead, other)
        own = -at(rank, other) * step, length, length - paths.lead(problem, other).span
        return _Successors._make((*map(jnp.maximum, known, own), known.hashes | 1 << (other & 31)))

    nobody = _Successors(*jnp.int32([-INFINITY, -INFINITY, -INFINITY, 0]))
    known = over_job_arcs(problem, paths.graph, operation, step, fold, nobody)

    def passable(other: Array) -> Array:
        may_be_one = known.hashes >> (other & 31) & 1 == 1
        independent = at(ahead, other) > jnp.where(may_be_one, known.longest, known.beyond)
        # Past LATEST, lengths tell nothing.
        return (independent & (known.longest < LATEST)) | (-at(rank, other) * step > known.earliest)

    return passable


class _Passing(NamedTuple):
    """An operation on its way along its machine."""

    going: Array  # ()
    other: Array  # () the next to pass
    passes: Array  # () how many it will then have passed
    free: Array  # () when the machine is ready for that one
    longest: Array  # () path through those passed
    until: Array  # () the turn until which passing them is forbidden
    best: RatedMove


def _along_machine(
    stream: RandomStream,
    problem: Problem,
    paths: Paths,
    rate: MoveFilter,
    movers: Array,
    step: int,
    turn: Array,
    best: RatedMove,
) -> RatedMove:
    """Try an operation past each of the next ones in its block. Backwards is the mirror image."""
    operation, at_edge = at(movers, turn) >> 1, at(movers, turn) & 1 == 1
    luck = stream.bits(operation).astype(jnp.int32)
    graph, machines = paths.graph, paths.graph.machines
    behind, ahead = (graph.end, paths.tails.tail)[::step]
    machine, own = at(machines.resource, operation), paths.lead(problem, operation)
    passable = _passable(problem, paths, operation, step)
    reach = _REACH_TO_FAMILY if problem.has_changeovers else _REACH

    def around(other: Array) -> tuple[Array, ...]:
        """Return the longest paths off its machine that lead up to it, and on from it."""
        return (paths.lead(problem, other).ready, paths.left(problem, other))[::step]

    def between(one: Array, two: Array) -> Array:
        return changeover_between(problem, machine, *(one, two)[::step])

    def pass_one(now: _Passing) -> _Passing:
        other, beyond = now.other, machines.beside(now.other, step)
        span, (other_ready, other_left) = paths.lead(problem, other).span, around(other)
        done = jnp.maximum(now.free, other_ready) + span
        longest = jnp.maximum(now.longest, done + other_left)
        entering, leaving = between(other, operation), between(operation, beyond)
        end = jnp.maximum(done + entering, ready) + own.span
        length = jnp.maximum(longest, end + jnp.maximum(left, leaving + at(ahead, beyond)))
        arc = arc_hash(*(other, operation)[::step])
        until = jnp.maximum(now.until, at(rate.forbidden_until, arc))

        changeover = paths.lead(problem, beyond if step > 0 else other).changeover
        tight = at(ahead, other) - span == changeover + at(ahead, beyond)
        in_block = tight & (beyond != graph.none)
        added = entering + leaving - changeover - saved
        score = rate.score(length, added, until, luck + other * 7)
        counts = (at_edge | problem.has_changeovers | ~in_block) & (score < now.best.score)
        move = Insertion(operation, at(graph.option, operation), other if step > 0 else beyond)
        best = choose(counts, RatedMove(score, move, now.passes * step), now.best)
        going = in_block & passable(beyond) & (now.passes < reach)
        return _Passing(going, beyond, now.passes + 1, done + changeover, longest, until, best)

    previous, following = machines.beside(operation, -step), machines.beside(operation, step)
    closing, (ready, left) = between(previous, following), around(operation)
    saved = own.changeover + paths.lead(problem, machines.beside(operation, 1)).changeover - closing
    free, zero = at(behind, previous) + closing, jnp.int32(0)
    start = _Passing(passable(following), following, zero + 1, free, zero, zero, best)
    # Left alone, XLA works out the score once for each of its uses.
    return lax.while_loop(
        lambda now: now.going, lambda now: read_first(problem.layout, lambda: pass_one(now)), start
    ).best


class _Place(NamedTuple):
    """A place for an operation on another machine."""

    length: Array  # () of the longest path through it there
    rest: Array  # () that path's part after its end
    changeovers: Array  # () the time that they gain there
    behind: Array  # ()


class _Placing(NamedTuple):
    behind: Array  # () the next place to try
    is_safe: Array  # () whether that surely closes no cycle
    best: _Place


def _to_other_machine(
    problem: Problem,
    paths: Paths,
    rate: MoveFilter,
    operation: Array,
    option: Array,
    luck: Array,
    best: RatedMove,
) -> RatedMove:
    """Try an operation on another machine, from its earliest start on."""
    graph, machines, rules = paths.graph, paths.graph.machines, problem.rules
    machine, time = at(problem.option_machine, option), at(problem.option_time, option)
    own, passable = paths.lead(problem, operation), _passable(problem, paths, operation, 1)
    ready, left = own.ready, paths.left(problem, operation)
    if rules is not None and rules.transport is not None:
        ready = ready_time(problem, graph, operation, machine)
        left = paths.left(problem, operation, machine)

    def is_done(other: Array) -> Array:
        # Among operations of length 0, only the order tells which depends on which.
        is_later = at(graph.ordering.rank, other) > at(graph.ordering.rank, operation)
        return at(graph.end, other) + is_later <= jnp.minimum(ready, own.ready)

    def try_place(_: Array, now: _Placing) -> _Placing:
        other = machines.following(machine, now.behind)
        entering = changeover_between(problem, machine, now.behind, operation)
        leaving = changeover_between(problem, machine, operation, other)
        end = jnp.minimum(jnp.maximum(ready, at(graph.end, now.behind) + entering) + time, LATEST)
        rest = jnp.minimum(jnp.maximum(left, leaving + paths.tail(other)), LATEST)
        added = entering + leaving - paths.lead(problem, other).changeover
        place = _Place(end + rest, rest, added, now.behind)
        best = choose(now.is_safe & (place.length < now.best.length), place, now.best)
        return _Placing(other, now.is_safe & (other != graph.none) & passable(other), best)

    first = last_on_machine(problem, graph, machine, operation, is_done)
    start = _Placing(first, jnp.bool_(True), _Place(jnp.int32(INFINITY), first, first, first))
    place = lax.fori_loop(0, _PLACES, try_place, start).best

    # Taking an operation out may lengthen the changeover that is left.
    previous, following = machines.beside(operation, -1), machines.beside(operation, 1)
    closing = changeover_between(problem, at(machines.resource, operation), previous, following)
    saved = own.changeover + paths.lead(problem, following).changeover - closing
    through = at(graph.end, previous) + closing + paths.tail(following)
    least = jnp.where(through > rate.makespan, through, 0) if problem.has_changeovers else 0
    added = time - at(graph.time, operation) + place.changeovers - saved

    def better(length: Array, best: RatedMove) -> RatedMove:
        until = at(rate.forbidden_until, option)
        score = rate.score(jnp.maximum(length, least), added, until, luck)
        move = RatedMove(score, Insertion(operation, option, place.behind), jnp.int32(0))
        return choose(score < best.score, move, best)

    def with_breaks(_: Array, best: RatedMove) -> RatedMove:
        assert graph.trails is not None
        late = ready + (best.move.behind >> 31)  # or XLA would hoist this out of its loop
        request = timing.request_of(problem, operation, machine, time, late)
        end = timing.behind(problem, request, place.behind, graph.trails).end
        return better(end + place.rest, best)

    hopeful = read_first(problem.layout, lambda: better(place.length, best))
    if not (problem.has_breaks or problem.has_fixed):
        return hopeful
    return lax.fori_loop(0, jnp.int32(hopeful.score < best.score), with_breaks, best)
