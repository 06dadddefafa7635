"""Random moves along the critical paths of the jobs that cost."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, at, choose
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.lateness.linked_graph import (
    LinkedGraph,
    Seat,
    is_fixed,
    job_ready,
    slot_after,
    waits_for,
)
from jaxfjsp.kernels.search.lateness.pricing import DRAWN, Pressure

_PATH = 24  # the most operations tried on a path, from the job's end; now and then 16 times more
_REASSIGNING = 0.65  # of the moves of operations that have a choice
_EXCHANGING = 0.4  # of those, the share that send another operation the opposite way
_TO_FAMILY = 12  # the most operations that are passed to join one of the same family


class Cursor(NamedTuple):
    """Where a critical path is being followed."""

    operation: Array  # ()
    steps_left: Array  # ()


class Move(NamedTuple):
    taken: Array  # () how many of the two seats are taken
    first: Seat
    second: Seat


def next_move(
    stream: RandomStream,
    problem: Problem,
    graph: LinkedGraph,
    pressure: Pressure,
    cursor: Cursor,
    blind: Array,
) -> tuple[Move, Cursor]:
    """Go one step back on the path, or begin another, and return a move there.

    With the chance `blind`, the move is of any operation, since not all gains lie on a path.
    """
    path_stream, kind_stream, move_stream = stream.split(3)
    none, luck = problem.shape.operations - 1, path_stream.bits()
    length = 1 + _scaled(luck, _PATH) << jnp.where((luck >> 5) & 15 == 0, 4, 0)
    anew = Cursor(at(pressure.drawn, luck & (DRAWN - 1)), length)
    onward = Cursor(waits_for(problem, graph, cursor.operation)[0], cursor.steps_left - 1)
    cursor = choose((onward.steps_left > 0) & (onward.operation != none), onward, anew)

    anywhere = (kind_stream.unit(0) < blind) | (pressure.total == 0)
    operation = jnp.where(anywhere, kind_stream.below(problem.n_operations, 1), cursor.operation)
    operation = jnp.where(is_fixed(problem, operation), none, operation)
    reassigning = (at(problem.n_options, operation) > 1) & (kind_stream.unit(2) < _REASSIGNING)

    def along_machine() -> tuple[Move, Array]:
        def follow(state: Arrays) -> Arrays:
            cause, queued = waits_for(problem, graph, state[1])
            return ~queued & (cause != none), jnp.where(queued, state[1], cause)

        _, waiting = lax.while_loop(lambda state: state[0], follow, (~anywhere, operation))
        return _along_machine(move_stream, problem, graph, waiting, anywhere), waiting

    move, reached = lax.cond(
        reassigning,
        lambda: (_to_other_machine(move_stream, problem, graph, operation), operation),
        along_machine,
    )
    return move, cursor._replace(operation=jnp.where(anywhere, cursor.operation, reached))


def _scaled(luck: Array, bound: Array | int) -> Array:
    """Return a number below a small bound, from the upper half of the bits."""
    return ((luck >> 16) * jnp.uint32(bound) >> 16).astype(jnp.int32)


def _along_machine(
    stream: RandomStream, problem: Problem, graph: LinkedGraph, later: Array, anywhere: Array
) -> Move:
    """Swap an operation with the one before it, and let one of the two pass some more."""
    none, luck, earlier = problem.shape.operations - 1, stream.bits(), at(graph.before, later)
    backwards = luck & 1 == 0
    moved, passed = choose(backwards, (later, earlier), (earlier, later))
    to_family = (luck & 2 == 0) & problem.has_changeovers
    most = jnp.where(to_family, _TO_FAMILY, lax.clz(luck | 1 << 24).astype(jnp.int32))

    if graph.arcs is not None:
        successor = at(graph.arcs[1], moved)
    else:
        successor = at(timing.rules_of(problem).after.first, moved)
    ready = jnp.where(anywhere, -1, job_ready(problem, graph, moved))
    needed = jnp.where(successor == none, INFINITY, at(graph.end, successor))

    def beyond(operation: Array) -> Array:
        return jnp.where(backwards, at(graph.before, operation), at(graph.after, operation))

    def goes_on(state: Arrays) -> Array:
        other, count = beyond(state[0]), state[1]
        end = at(graph.end, other)
        useful = (other != none) & (count < most) & jnp.where(backwards, end > ready, end < needed)
        if not problem.has_changeovers:
            return useful
        joins = timing.family_of(problem, other) == timing.family_of(problem, moved)
        return useful & ~(to_family & joins)

    possible = (later != none) & (earlier != none)
    start = passed, jnp.where(possible, 0, most)
    passed, _ = lax.while_loop(goes_on, lambda state: (beyond(state[0]), state[1] + 1), start)
    behind = jnp.where(backwards, at(graph.before, passed), passed)
    seat = Seat(moved, at(graph.option, moved), behind)
    return Move(jnp.int32(possible), seat, seat)


def _to_other_machine(
    stream: RandomStream, problem: Problem, graph: LinkedGraph, moved: Array
) -> Move:
    """Put an operation on a quick machine, between when its job is ready and where it is now."""
    option_stream, seat_stream = stream.split(2)
    none, (order, rank, _) = problem.shape.operations - 1, graph.ordering
    option = _quick_option(option_stream, problem, moved, at(graph.option, moved))
    machine, ready = at(problem.option_machine, option), job_ready(problem, graph, moved)

    def is_elsewhere(place: Array) -> Array:
        other = at(order, place)
        return (place >= 0) & ((at(graph.machine, other) != machine) | is_fixed(problem, other))

    place = jnp.where(
        at(graph.after, slot_after(problem, machine, none)) == none, 0, at(rank, moved)
    )
    place = lax.while_loop(is_elsewhere, lambda place: place - 1, place - 1)

    def middle(operation: Array) -> Array:
        return at(graph.end, operation) - (at(graph.time, operation) >> 1)

    when = ready + (seat_stream.unit(0) * (middle(moved) - ready)).astype(jnp.int32)
    behind = lax.while_loop(
        lambda other: (other != none) & (middle(other) > when),
        lambda other: at(graph.before, other),
        jnp.where(place < 0, none, at(order, place)),
    )

    following = at(graph.after, slot_after(problem, machine, behind))
    partner = jnp.where(seat_stream.bits(1) & 1 == 0, behind, following)
    first, source = at(problem.first_option, partner), at(graph.machine, moved)
    wanted = (seat_stream.unit(2) < _EXCHANGING) & (partner != none)
    stop = first + jnp.where(wanted, at(problem.n_options, partner), 0)
    home = lax.while_loop(
        lambda row: (row < stop) & (at(problem.option_machine, row) != source),
        lambda row: row + 1,
        first,
    )
    seats = Seat(moved, option, behind), Seat(partner, home, at(graph.before, moved))
    return Move(1 + jnp.int32(home < stop), *seats)


def _quick_option(
    stream: RandomStream, problem: Problem, operation: Array, current: Array
) -> Array:
    """Return the quickest of some other options: of up to half of them."""
    first, others = at(problem.first_option, operation), at(problem.n_options, operation) - 1

    def drawn(draw: Array | int) -> Array:
        option = first + _scaled(stream.bits(draw), others)
        return option + (option >= current)

    def quicker(draw: Array, best: Array) -> Array:
        times = (at(problem.option_time, option) for option in (drawn(draw), best))
        return jnp.where(jnp.less(*times), drawn(draw), best)

    draws = _scaled(stream.bits(0), jnp.minimum(others // 2 + 1, 16))
    return lax.fori_loop(2, 2 + draws, quicker, drawn(1))
