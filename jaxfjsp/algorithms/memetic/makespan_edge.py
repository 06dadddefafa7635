"""The memetic algorithm's makespan edge: one tabu search after another, around a small pool.

The first searches polish the pool's members, best first. Each later one starts halfway between
two members, and its result competes for a place in the pool.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.base import Params
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.loop_tools import Arrays, choose, one_kernel
from jaxfjsp.kernels.pareto.dominance import argsort
from jaxfjsp.kernels.problem import Position, Problem, join, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.construction import by_priority
from jaxfjsp.kernels.search.elite_pool import Elite, halfway, replace_member, rival_of, two_members
from jaxfjsp.kernels.search.move_rating import TICK
from jaxfjsp.kernels.search.tabu import Style, Tabu, blank_tabu, continue_tabu, start_tabu
from jaxfjsp.kernels.swarm.operators import mutate


class Edge(NamedTuple):
    pool: Elite  # (members, ...)
    search: Array  # () the current search's number, or -1 before the first
    tabu: Tabu
    best: Elite  # what the current search has found


def begin(problem: Problem, schedules: Elite) -> Edge:
    pool = take(schedules, argsort(schedules.value))
    return Edge(pool, jnp.int32(-1), blank_tabu(problem), take(pool, 0))


def adopt(edge: Edge, schedules: Elite) -> Edge:
    """Before the first search, give the best known schedule a place. One keeps the pool diverse."""
    best = take(schedules, schedules.value.argmin()[None])
    rivals = join(best, take(edge.pool, jnp.arange(len(edge.pool.value) - 1)))
    return edge._replace(pool=take(rivals, argsort(rivals.value)))


def overtaken(edge: Edge, schedules: Elite) -> Edge:
    """If another search has found a shorter schedule than any here, begin again from that."""
    best = take(schedules, schedules.value.argmin())
    ahead = best.value < jnp.minimum(edge.best.value, edge.pool.value.min())
    pool = replace_member(edge.pool, jnp.where(ahead, 0, -1), best)
    return edge._replace(pool=pool, search=jnp.where(ahead, -1, edge.search))


def advance(
    stream: RandomStream, problem: Problem, edge: Edge, moves: int, params: Params
) -> tuple[Edge, Position]:
    """Search on, from a new start if the search has stalled; also return its best position."""
    start_stream, move_stream = stream.split(2)
    fruitless = edge.tabu.turn - edge.tabu.record.turn
    stalled = (edge.search < 0) | (fruitless > params["patience"] * problem.n_operations)
    edge = lax.cond(
        stalled, lambda: _next_search(start_stream, problem, edge, params), lambda: edge
    )
    tabu = continue_tabu(move_stream, problem, edge.tabu, moves)
    return edge._replace(tabu=tabu), tabu.record.position(problem)


def _next_search(stream: RandomStream, problem: Problem, edge: Edge, params: Params) -> Edge:
    parent_stream, child_stream, style_stream, shake_stream = stream.split(4)
    size, search = len(edge.pool.value), edge.search + 1
    rival = rival_of(problem, edge.pool, edge.best, params["spacing"], edge.best.value // 16)
    pool = replace_member(edge.pool, jnp.where(edge.search < size, edge.search, rival), edge.best)

    parents = choose(search < size, (search, search), two_members(parent_stream, pool))
    priority, choice = halfway(child_stream, *(take(pool, parent) for parent in parents))

    # Shops differ in what suits them, so each search draws its own style around the settings.
    tenure = params["tenure"] * jnp.where(_has_short_paths(problem), 0.5, 1)
    usual = tenure, tenure, params["thrift"] * TICK
    style = Style(*(_around(style_stream.fork(i), value) for i, value in enumerate(usual)))
    order = by_priority(problem, priority)
    if problem.rules is not None:
        order, choice = _shaken(shake_stream, problem, order, choice, jnp.float32(search >= size))
    tabu = start_tabu(problem, order, choice, style)
    return Edge(pool, search, tabu, edge.best)


def _has_short_paths(problem: Problem) -> Array:
    """Whether a large shop has short jobs and short queues, so that all moves are soon tabu."""
    count = problem.n_operations
    return (count >= 1024) & (count // problem.n_jobs + count // problem.n_machines <= 20)


def _shaken(
    stream: RandomStream, problem: Problem, order: Array, choice: Array, chance: Array
) -> Arrays:
    """Mutate a start, since with changeovers an operation off the critical path can matter too."""
    position = Position(problem.chain[order][None], choice[None])
    chains, choice = take(mutate(stream, problem, position, chance), 0)
    return one_kernel(problem.layout, operations_in_order, problem, chains), choice


def _around(stream: RandomStream, value: Array) -> Array:
    whole = jnp.round(value).astype(jnp.int32)
    return whole // 2 + stream.below(whole + 1)
