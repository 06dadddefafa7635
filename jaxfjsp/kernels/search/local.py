"""Tabu search and annealing, as one function for any algorithm."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

import jaxfjsp.kernels.search.annealing.on_graph as annealing
import jaxfjsp.kernels.search.tabu.search as tabu
from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.kernels import checked
from jaxfjsp.kernels.decoding.objectives import all_built_in, decode_and_score, evaluate
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.points import difference, padding_unless
from jaxfjsp.kernels.positions import is_traced, screened
from jaxfjsp.kernels.problem import INFINITY, Objective, Position, Problem, swarm_of
from jaxfjsp.kernels.promotion import lenient
from jaxfjsp.kernels.random_stream import RandomStream, takes_stream
from jaxfjsp.kernels.search.annealing.on_graph import Solution
from jaxfjsp.kernels.search.annealing.on_positions import Walker, anneal_on_positions
from jaxfjsp.kernels.search.recombination import by_priority
from jaxfjsp.kernels.search.scalarisation import UNIT, by_weights, typical_changes
from jaxfjsp.kernels.search.tabu.rating import TICK
from jaxfjsp.shop.builder import is_whole
from jaxfjsp.shop.flaws import quoted

Search = Callable[[RandomStream, Problem, Solution, Array, int], Position]

_ENDS = 2  # evaluations: of the start, and of what is found
_MOST_EVALUATIONS = 10**8
_TEMPERATURE = 4  # in typical changes
_SMALL = 300  # a shop of more operations starts cooler, or a good start would be lost


@lenient
@takes_stream
def local_search(
    stream: RandomStream,
    problem: Problem,
    positions: Position,
    aim: Objective | ArrayLike,
    evaluations: int,
) -> tuple[Position, Array]:
    """Search around each position of a swarm, and return the best ones met with their points.

    Args:
        aim: What to minimise: one of `problem.objectives`, or weights for a sum of them all, of
            shape (objectives,) or (particles, objectives). No position gets worse in it.
        evaluations: The budget of each position, as a Python integer of at least 2.

    A position that is not valid raises InputError, or under `jit` stays so.
    """
    if not is_whole(evaluations) or not _ENDS <= evaluations <= _MOST_EVALUATIONS:
        raise InputError(
            f"evaluations: needs a Python integer from {_ENDS} to {_MOST_EVALUATIONS:,}, "
            f"not {evaluations!r}"
        )
    positions, valid = screened(problem, positions)
    search, weights = _suited(problem, aim, len(valid))
    # A kept trace would keep the first value of each global that a user's objective reads.
    run = _compiled if all_built_in(problem) else _search_each
    found, points = run(search, int(evaluations) - _ENDS, stream, problem, positions, weights)
    order = jnp.where(valid[:, None], found.order, -1)
    return found._replace(order=order), padding_unless(valid, points)


def _suited(problem: Problem, aim: Any, count: int) -> tuple[Search, Array]:
    """Return the search that serves an aim best, and its (particles, objectives) weights."""
    objectives = counted = problem.objectives
    if isinstance(aim, str) or callable(aim):
        if aim not in objectives:
            names = [getattr(each, "__name__", str(each)) for each in (aim, *objectives)]
            raise unknown_name("objective of this problem", names[0], names[1:])
        counted, weights = (aim,), jnp.array([each == aim for each in objectives], jnp.float32)
    else:
        weights = _checked_weights(aim, count, len(objectives))
    weights = jnp.broadcast_to(weights, (count, len(objectives)))
    if counted == ("makespan",) and not problem.has_resources:
        return _by_tabu, weights
    if not all(isinstance(each, str) for each in counted):
        return _by_descent, weights
    spoilt = problem.has_changeovers and not problem.semi_active and "changeover" in counted
    return _on_graph_and_by_descent if spoilt else _on_graph, weights


def _checked_weights(given: Any, count: int, objectives: int) -> Array:
    wanted = f"an objective, or weights of shape ({objectives},) or ({count}, {objectives})"
    try:
        weights = jnp.asarray(given, jnp.float32)
    except (TypeError, ValueError):
        raise InputError(f"aim: needs {wanted}, not {quoted(given)}") from None
    if weights.shape not in ((objectives,), (count, objectives)):
        raise InputError(f"aim: needs {wanted}, not {weights.shape}")
    if not is_traced(given):
        values = np.asarray(given, float)
        if not (np.isfinite(values).all() and values.min() >= 0 and values.any(axis=-1).all()):
            raise InputError("aim: weights must be finite, not negative, and not all 0")
    weights = jnp.maximum(jnp.nan_to_num(weights), 0)
    return weights / jnp.maximum(weights.max(axis=-1, keepdims=True), 1e-30)


def _search_each(
    search: Search,
    moves: int,
    stream: RandomStream,
    problem: Problem,
    positions: Position,
    weights: Array,
) -> tuple[Position, Array]:
    times, points = decode_and_score(problem, positions)

    def one(own: Any) -> Position:
        stream, start, end, choice, point, weights = own
        solution = Solution(by_priority(problem, start, end), choice, point)
        return search(stream, problem, solution, weights, moves)

    each = stream.spread(len(points)), times.start, times.end, positions.choice, points, weights
    found = lax.map(one, each) if problem.layout == "cpu" else jax.vmap(one)(each)
    reached = checked.evaluate(problem, found)
    worst = jnp.maximum(reached, points)
    gain = difference(worst, reached) - difference(worst, points)
    no_worse = (gain * weights).sum(axis=1, keepdims=True) >= 0
    return choose(no_worse, (found, reached), (positions, points))


_compiled = jax.jit(_search_each, static_argnums=(0, 1))


def _by_tabu(
    stream: RandomStream, problem: Problem, start: Solution, weights: Array, moves: int
) -> Position:
    usual = jnp.int32([tabu.USUAL_TENURE, tabu.USUAL_TENURE, tabu.USUAL_WORKLOAD_PENALTY * TICK])
    begun = tabu.start_tabu(problem, start.order, start.choice, tabu.TabuParameters(*usual))
    return tabu.continue_tabu(stream, problem, begun, moves).best.snapshot.position(problem)


def _on_graph(
    stream: RandomStream, problem: Problem, start: Solution, weights: Array, moves: int
) -> Position:
    first = _TEMPERATURE * UNIT * _SMALL / jnp.maximum(problem.n_operations, _SMALL)
    parameters = annealing.AnnealingParameters(
        by_weights(problem, weights * typical_changes(problem)),
        jnp.int32(moves * annealing.PROPOSALS_PER_EVALUATION),
        jnp.float32([first, 0]),
        jnp.float32(tabu.USUAL_WORKLOAD_PENALTY),
    )
    nothing = jnp.full((1, len(weights)), INFINITY, jnp.int32)
    return annealing.anneal_on_graph(stream, problem, start, parameters, nothing)[1]


def _by_descent(
    stream: RandomStream, problem: Problem, start: Solution, weights: Array, moves: int
) -> Position:
    position = Position(problem.chain[start.order], start.choice)
    return _descend(stream, problem, position, start.point, weights, moves)


def _on_graph_and_by_descent(
    stream: RandomStream, problem: Problem, start: Solution, weights: Array, moves: int
) -> Position:
    """Gap insertion splits the graph's batches, so go on under the decoder that scores them."""
    graph_stream, descent_stream = stream.split(2)
    position = _on_graph(graph_stream, problem, start, weights, moves // 4)
    point = evaluate(problem, swarm_of(position))[0]
    return _descend(
        descent_stream, problem, position, point, weights, max(moves - moves // 4 - 1, 0)
    )


def _descend(
    stream: RandomStream,
    problem: Problem,
    position: Position,
    point: Array,
    weights: Array,
    moves: int,
) -> Position:
    """Take every random move that does no harm."""
    scale = jnp.maximum((weights * abs(point)).sum() / 1024, 2.0**-10)
    walker = Walker(position, point, weights, jnp.full_like(weights, scale), jnp.float32(0.5))
    nothing, cold = jnp.full((1, len(weights)), INFINITY, jnp.int32), jnp.float32(0)
    return anneal_on_positions(stream, problem, walker, nothing, cold, moves)[0].position
