"""One tabu search, from its start."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, choose, one_kernel, pick, put, read_first, renewed
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.graph.disjunctive import Graph, Snapshot
from jaxfjsp.kernels.search.graph.moves import apply_move
from jaxfjsp.kernels.search.graph.paths import Paths, paths_of, updated
from jaxfjsp.kernels.search.tabu.neighbourhood import best_move
from jaxfjsp.kernels.search.tabu.rating import MoveFilter, RatedMove, arc_hash

USUAL_TENURE, USUAL_WORKLOAD_PENALTY = 8, 0.55
_HASHES = 2**14


class TabuParameters(NamedTuple):
    arc_tenure: Array  # () a reversed arc stays so for one to two times this many moves
    option_tenure: Array  # () likewise, an operation stays off the machine that it has left
    workload_penalty: Array  # () see MoveFilter


class Incumbent(NamedTuple):
    """The best graph of a search."""

    makespan: Array  # ()
    turn: Array  # () when it was reached
    snapshot: Snapshot


class Tabu(NamedTuple):
    paths: Paths
    makespan: Array  # ()
    parameters: TabuParameters
    forbidden_until: Array  # (hashes,) see MoveFilter
    turn: Array  # () moves made
    best: Incumbent


@jax.jit
def start_tabu(problem: Problem, order: Array, choice: Array, parameters: TabuParameters) -> Tabu:
    """Begin at the schedule that takes operations in this order, which must suit the jobs."""
    paths, zero = one_kernel(problem.layout, paths_of, problem, order, choice), jnp.int32(0)
    best = _reached(problem, paths.graph, zero)
    return Tabu(paths, best.makespan, parameters, jnp.zeros(_HASHES, jnp.int32), zero, best)


def blank_tabu(problem: Problem) -> Tabu:
    """Return a placeholder for a search that has not begun."""
    parameters = TabuParameters._make(jnp.int32(0) for _ in TabuParameters._fields)
    shapes = start_tabu.eval_shape(problem, problem.job, problem.job, parameters)
    return jax.tree.map(lambda array: jnp.zeros(array.shape, array.dtype), shapes)


def continue_tabu(stream: RandomStream, problem: Problem, tabu: Tabu, moves: Array | int) -> Tabu:
    """Make this many moves, each the best that is not forbidden."""

    def search(stream: RandomStream, problem: Problem, tabu: Tabu, moves: Array) -> Tabu:
        return lax.fori_loop(0, moves, lambda i, tabu: _move(stream.fork(i), problem, tabu), tabu)

    return one_kernel(problem.layout, search, stream, problem, tabu, jnp.int32(moves))


def _move(stream: RandomStream, problem: Problem, tabu: Tabu) -> Tabu:
    path_stream, tenure_stream = stream.split(2)
    penalty, turn = tabu.parameters.workload_penalty, tabu.turn + 1

    def decide() -> tuple[RatedMove, Array]:
        rate = MoveFilter(
            tabu.forbidden_until, tabu.turn, tabu.makespan, tabu.best.makespan, penalty
        )
        chosen = best_move(path_stream, problem, tabu.paths, rate)
        return chosen, at(tabu.paths.graph.option, chosen.move.operation)

    chosen, old_option = read_first(problem.layout, decide)

    def make(_: Array, paths: Paths) -> Paths:
        graph, changed = apply_move(problem, paths.graph, chosen.move)
        return updated(problem, paths._replace(graph=graph), changed)

    paths = lax.fori_loop(0, jnp.int32(chosen.score < INFINITY), make, tabu.paths)
    forbidden_until = _forbid_return(tenure_stream, tabu, paths.graph, chosen, old_option)
    reached = _reached(problem, paths.graph, turn)
    best = renewed(reached.makespan < tabu.best.makespan, reached, tabu.best)
    return Tabu(paths, reached.makespan, tabu.parameters, forbidden_until, turn, best)


def _reached(problem: Problem, graph: Graph, turn: Array) -> Incumbent:
    makespan = pick(graph.end, timing.final_operations(problem, graph.end)).max()
    return Incumbent(makespan, turn, Snapshot.of(graph))


def _forbid_return(
    stream: RandomStream, tabu: Tabu, graph: Graph, made: RatedMove, old_option: Array
) -> Array:
    moved, same_machine = made.move.operation, made.move.option == old_option
    tenure = jnp.where(same_machine, tabu.parameters.arc_tenure, tabu.parameters.option_tenure)
    until = tabu.turn + 1 + tenure + stream.below(tenure + 1)

    def forbid(_: Array, done: tuple[Array, Array]) -> tuple[Array, Array]:
        forbidden_until, last = done
        passed = graph.machines.beside(last, -made.passes)
        arc = choose(made.passes > 0, (moved, passed), (passed, moved))
        entry = jnp.where(same_machine, arc_hash(*arc), old_option)
        return put(forbidden_until, entry, until), passed

    count = jnp.where(same_machine, abs(made.passes), 1)
    return lax.fori_loop(0, count, forbid, (tabu.forbidden_until, moved))[0]
