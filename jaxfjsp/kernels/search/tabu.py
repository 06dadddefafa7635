"""Tabu search for the makespan."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, choose, one_kernel, put, read_first, renewed
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search import (
    general_graph,
    general_neighbourhood,
    neighbourhood,
)
from jaxfjsp.kernels.search import graph as plain_graph
from jaxfjsp.kernels.search.move_rating import Judge, Move, arc_hash

USUAL_TENURE, USUAL_THRIFT = 8, 0.55
_HASHES = 2**14


class Style(NamedTuple):
    """How one search goes about it."""

    arc_tenure: Array  # () a reversed arc stays so for one to two times this many moves
    option_tenure: Array  # () likewise, an operation stays off the machine that it has left
    thrift: Array  # () see Judge


class Record(NamedTuple):
    """The best graph of a search."""

    makespan: Array  # ()
    turn: Array  # () when it was reached
    order: Array  # (operations,)
    option: Array  # (operations,)

    def position(self, problem: Problem) -> Position:
        """Return a position that decodes to this makespan, or a better one."""
        return Position(problem.chain[self.order], self.option - problem.first_option)


class Tabu(NamedTuple):
    graph: plain_graph.Graph | general_graph.GeneralGraph
    style: Style
    forbidden_until: Array  # (hashes,) see Judge
    turn: Array  # () moves made
    record: Record


def _graphs(problem: Problem) -> Any:
    return plain_graph if problem.rules is None else general_graph


@jax.jit
def start_tabu(problem: Problem, order: Array, choice: Array, style: Style) -> Tabu:
    """Begin at the schedule that takes operations in this order, which must suit the jobs."""
    graph, zero = (
        one_kernel(problem.layout, _graphs(problem).graph_of, problem, order, choice),
        jnp.int32(0),
    )
    return Tabu(graph, style, jnp.zeros(_HASHES, jnp.int32), zero, _record(problem, graph, zero))


def blank_tabu(problem: Problem) -> Tabu:
    """Return a placeholder for a search that has not begun."""
    style = Style._make(jnp.int32(0) for _ in Style._fields)
    shapes = start_tabu.eval_shape(problem, problem.job, problem.job, style)
    return jax.tree.map(lambda array: jnp.zeros(array.shape, array.dtype), shapes)


def continue_tabu(stream: RandomStream, problem: Problem, tabu: Tabu, moves: int) -> Tabu:
    """Make this many moves, each the best that is not forbidden."""

    def search(stream: RandomStream, problem: Problem, tabu: Tabu) -> Tabu:
        return lax.fori_loop(0, moves, lambda i, tabu: _move(stream.fork(i), problem, tabu), tabu)

    return one_kernel(problem.layout, search, stream, problem, tabu)


def _move(stream: RandomStream, problem: Problem, tabu: Tabu) -> Tabu:
    path_stream, tenure_stream = stream.split(2)
    thrift = tabu.style.thrift

    def decide() -> tuple[Move, Array, Array]:
        makespan = _graphs(problem).makespan_of(problem, tabu.graph)
        judge = Judge(tabu.forbidden_until, tabu.turn, makespan, tabu.record.makespan, thrift)
        moves: Any = neighbourhood if problem.rules is None else general_neighbourhood
        move = moves.best_move(path_stream, problem, tabu.graph, judge)
        return move, at(tabu.graph.option, move.operation), at(tabu.graph.seat, move.operation)

    move, old_option, old_seat = read_first(problem.layout, decide)
    graph = _graphs(problem).relocate(problem, tabu.graph, move.operation, move.option, move.seat)
    forbidden_until = _forbid_return(tenure_stream, tabu, graph.queue, move, old_option, old_seat)

    reached = _record(problem, graph, tabu.turn + 1)
    record = renewed(reached.makespan < tabu.record.makespan, reached, tabu.record)
    return Tabu(graph, tabu.style, forbidden_until, tabu.turn + 1, record)


def _record(problem: Problem, graph: Any, turn: Array) -> Record:
    return Record(_graphs(problem).makespan_of(problem, graph), turn, graph.order, graph.option)


def _forbid_return(
    stream: RandomStream, tabu: Tabu, queue: Array, move: Move, old_option: Array, old_seat: Array
) -> Array:
    same_machine, step = move.option == old_option, jnp.sign(move.seat - old_seat)
    tenure = jnp.where(same_machine, tabu.style.arc_tenure, tabu.style.option_tenure)
    until = tabu.turn + 1 + tenure + stream.below(tenure + 1)

    def forbid(turn: Array, forbidden_until: Array) -> Array:
        passed = at(queue, old_seat + turn * step)
        arc = choose(step > 0, (move.operation, passed), (passed, move.operation))
        entry = jnp.where(same_machine, arc_hash(*arc), old_option)
        return put(forbidden_until, entry, until)

    count = jnp.where(same_machine, abs(move.seat - old_seat), 1)
    return lax.fori_loop(0, count, forbid, tabu.forbidden_until)
