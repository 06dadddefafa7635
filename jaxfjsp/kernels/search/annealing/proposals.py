"""Random moves along the critical paths of the jobs that cost."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, choose
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing import relocations
from jaxfjsp.kernels.search.annealing.relocations import Relocation
from jaxfjsp.kernels.search.annealing.slopes import DRAWN, EndSlopes
from jaxfjsp.kernels.search.graph.disjunctive import (
    Graph,
    changeover_between,
    last_on_machine,
    last_to_arrive,
    over_job_arcs,
    ready_time,
)
from jaxfjsp.kernels.search.graph.moves import Insertion

_PATH = 24  # the most operations tried on a path, from the job's end; now and then 16 times more
_REASSIGNING = 0.65  # of the moves of operations that have a choice
_EXCHANGING = 0.4  # of those, the share that send another operation the opposite way
_ON_SAME_MACHINE = 0.3  # or with resources, the share that only change who does the work
_IN_PLACE = 0.7  # of the moves that keep the machine, the share that keep their place there
_TO_FAMILY = 12  # the most operations that are passed to join one of the same family


class Cursor(NamedTuple):
    """Where an operation is taken from next, on a critical path or on a machine."""

    operation: Array  # ()
    steps_left: Array  # ()


class Proposal(NamedTuple):
    n_moves: Array  # () how many of the two it makes
    first: Insertion | Relocation  # the latter in a shop with resources
    second: Insertion | Relocation


def propose(
    stream: RandomStream,
    problem: Problem,
    graph: Graph,
    slopes: EndSlopes,
    cursor: Cursor,
    blind: Array,
) -> tuple[Proposal, Cursor]:
    """Go one step back on the path, or begin another, and return a move there.

    With the chance `blind`, the move is of any operation, since not all gains lie on a path.
    """
    path_stream, kind_stream, move_stream = stream.split(3)
    none, luck = graph.none, path_stream.bits()
    length = 1 + _scaled(luck, _PATH) << jnp.where((luck >> 5) & 15 == 0, 4, 0)
    anew = Cursor(at(slopes.drawn, luck & (DRAWN - 1)), length)
    onward = Cursor(waits_for(problem, graph, cursor.operation)[0], cursor.steps_left - 1)
    cursor = choose((onward.steps_left > 0) & (onward.operation != none), onward, anew)

    anywhere = (kind_stream.unit(0) < blind) | (slopes.total == 0)
    operation = jnp.where(anywhere, kind_stream.below(problem.n_operations, 1), cursor.operation)
    operation = jnp.where(timing.is_fixed(problem, operation), none, operation)
    reassigning = (at(problem.n_options, operation) > 1) & (kind_stream.unit(2) < _REASSIGNING)

    def in_sequence() -> tuple[Proposal, Array]:
        def follow(now: Cursor) -> Cursor:
            cause, can_pass = waits_for(problem, graph, now.operation)
            going = ~can_pass & (cause != none)
            return Cursor(jnp.where(can_pass, now.operation, cause), jnp.int32(going))

        start = Cursor(operation, jnp.int32(~anywhere))
        waiting = lax.while_loop(lambda now: now.steps_left > 0, follow, start).operation
        return _in_sequence(move_stream, problem, graph, waiting, anywhere), waiting

    reassign = _to_other_mode if problem.has_resources else _to_other_machine
    proposal, reached = lax.cond(
        reassigning,
        lambda: (reassign(move_stream, problem, graph, operation), operation),
        in_sequence,
    )
    return proposal, cursor._replace(operation=jnp.where(anywhere, cursor.operation, reached))


def waits_for(problem: Problem, graph: Graph, operation: Array) -> tuple[Array, Array]:
    """Return the one before on a critical path, or none, and whether the two can change places."""
    machine, previous = at(graph.machines.resource, operation), graph.machines.beside(operation, -1)
    other, arrival = last_to_arrive(problem, graph, operation)
    if problem.rules is None:
        ready = ready_time(problem, graph, operation)
    else:
        ready = jnp.maximum(arrival, at(problem.rules.earliest, operation))
    free = at(graph.end, previous) + changeover_between(problem, machine, previous, operation)
    on_machine = (free > ready) & (previous != graph.none)
    if not problem.has_resources:
        return jnp.where(on_machine, previous, other), on_machine
    holder, released = relocations.awaited_holder(problem, graph, operation)
    on_resource = (released > jnp.maximum(free, ready)) & (holder != graph.none)
    cause = jnp.where(on_resource, holder, jnp.where(on_machine, previous, other))
    return cause, on_machine | on_resource


def _scaled(luck: Array, bound: Array | int) -> Array:
    """Return a number below a small bound, from the upper half of the bits."""
    return ((luck >> 16) * jnp.uint32(bound) >> 16).astype(jnp.int32)


def _in_sequence(
    stream: RandomStream, problem: Problem, graph: Graph, later: Array, anywhere: Array
) -> Proposal:
    """Swap an operation with the one before it, and let one of the two pass some more."""
    machines, luck = graph.machines, stream.bits()
    earlier, step = machines.beside(later, -1), jnp.where(luck & 1 == 0, -1, 1)
    on_machine: Array | bool = True
    if problem.has_resources:
        cause, can_pass = waits_for(problem, graph, later)
        earlier = jnp.where(can_pass & (~anywhere | (luck & 4 == 0)), cause, earlier)
        on_machine = earlier == machines.beside(later, -1)
    moved, passed = choose(step < 0, (later, earlier), (earlier, later))
    to_family = (luck & 2 == 0) & problem.has_changeovers
    most = jnp.where(to_family, _TO_FAMILY, lax.clz(luck | 1 << 24).astype(jnp.int32))

    def sooner(successor: Array, _: Array, end: Array) -> Array:
        return jnp.minimum(end, at(graph.end, successor))

    ready = jnp.where(anywhere, -1, ready_time(problem, graph, moved))
    needed = over_job_arcs(problem, graph, moved, 1, sooner, jnp.int32(INFINITY))

    def goes_on(now: Cursor) -> Array:
        other = machines.beside(now.operation, step)
        useful = jnp.where(step < 0, at(graph.end, other) > ready, at(graph.end, other) < needed)
        joins = to_family & (timing.family_of(problem, other) == timing.family_of(problem, moved))
        return (now.steps_left > 0) & (other != graph.none) & useful & ~joins

    def pass_one(now: Cursor) -> Cursor:
        return Cursor(machines.beside(now.operation, step), now.steps_left - 1)

    possible = earlier != graph.none
    passed = lax.while_loop(
        goes_on, pass_one, Cursor(passed, most * (possible & on_machine))
    ).operation
    if problem.has_resources:
        count, *moves = relocations.passing(problem, graph, moved, passed, step)
        return Proposal(count * possible, *moves)
    behind = jnp.where(step < 0, machines.beside(passed, -1), passed)
    move = Insertion(moved, at(graph.option, moved), behind)
    return Proposal(jnp.int32(possible), move, move)


def _to_other_machine(
    stream: RandomStream, problem: Problem, graph: Graph, moved: Array
) -> Proposal:
    """Put an operation on a quick machine, between when its job is ready and where it is now."""
    option_stream, place_stream = stream.split(2)
    options = at(problem.first_option, moved), at(problem.n_options, moved)
    option = _quick_option(option_stream, problem, *options, at(graph.option, moved))
    machine, ready = at(problem.option_machine, option), ready_time(problem, graph, moved)

    def middle(operation: Array) -> Array:
        return at(graph.end, operation) - (at(graph.time, operation) >> 1)

    when = ready + (place_stream.unit(0) * (middle(moved) - ready)).astype(jnp.int32)
    behind = last_on_machine(problem, graph, machine, moved, lambda other: middle(other) <= when)

    following = graph.machines.following(machine, behind)
    partner = jnp.where(place_stream.bits(1) & 1 == 0, behind, following)
    first, source = at(problem.first_option, partner), at(graph.machines.resource, moved)
    wanted = (place_stream.unit(2) < _EXCHANGING) & (partner != graph.none)
    stop = first + jnp.where(wanted, at(problem.n_options, partner), 0)
    home = lax.while_loop(
        lambda row: (row < stop) & (at(problem.option_machine, row) != source),
        lambda row: row + 1,
        first,
    )
    opposite = Insertion(partner, home, graph.machines.beside(moved, -1))
    return Proposal(1 + jnp.int32(home < stop), Insertion(moved, option, behind), opposite)


def _to_other_mode(stream: RandomStream, problem: Problem, graph: Graph, moved: Array) -> Proposal:
    """Like `_to_other_machine`, with resources. On its own machine it mostly keeps its place."""
    (option_stream, place_stream), current = stream.split(2), at(graph.option, moved)
    options = at(problem.first_option, moved), at(problem.n_options, moved)
    first, count = relocations.modes_beside(problem, current, *options)
    stays = (place_stream.unit(1) < _ON_SAME_MACHINE) & (count > 1)
    option = _quick_option(option_stream, problem, *choose(stays, (first, count), options), current)

    assert graph.holdings is not None
    half, ready = at(graph.time, moved) >> 1, ready_time(problem, graph, moved)
    reach = at(graph.holdings.start, moved) + half - ready
    rank = relocations.rank_at(
        problem, graph, ready + (place_stream.unit(0) * reach).astype(jnp.int32)
    )
    keeps_place = (first <= option) & (option < first + count) & (place_stream.unit(2) < _IN_PLACE)
    rank = jnp.where(keeps_place, at(graph.ordering.rank, moved), rank)
    move = relocations.within_job(problem, graph, moved, option, rank)
    return Proposal(jnp.int32(1), move, move)


def _quick_option(
    stream: RandomStream, problem: Problem, first: Array, count: Array, current: Array
) -> Array:
    """Return the quickest of some other options in a stretch of them: of up to half."""
    others = count - 1

    def drawn(draw: Array | int) -> Array:
        option = first + _scaled(stream.bits(draw), others)
        return option + (option >= current)

    def quicker(draw: Array, best: Array) -> Array:
        times = (at(problem.option_time, option) for option in (drawn(draw), best))
        return jnp.where(jnp.less(*times), drawn(draw), best)

    draws = _scaled(stream.bits(0), jnp.minimum(others // 2 + 1, 16))
    return lax.fori_loop(2, 2 + draws, quicker, drawn(1))
