"""The memetic algorithm's search for any objectives: one walk after another, along the front.

Each walk starts at a member of the archive. It aims at the edge of one objective other than
makespan, or at a random place in the middle, and cools to zero. Their lengths go as
1, 2, 1, 4, 1, 2, 1, 8, so that short and long walks get equal time, whatever the budget.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.base import Params
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.pareto.dominance import difference
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing import Walker, anneal, costs, walkable
from jaxfjsp.kernels.search.construction import by_priority
from jaxfjsp.kernels.swarm.operators import random_positions

MOVES_PER_OPERATION = 150  # in the shortest walks; in a small shop, half its operations
EDGE_SHARE = 0.3  # of the walks
RANDOM_STARTS = 4  # in as many walks as there are operations, where the shop is not plain


class Walk(NamedTuple):
    walker: Walker
    number: Array  # () how many walks have begun
    heat: Array  # () float32: its first temperature
    steps: Array  # () its length
    steps_left: Array  # ()


def begin(positions: Position, points: Array) -> Walk:
    """Return a walk that has ended, with a first guess at how much a move changes."""
    change = jnp.maximum(difference(points.max(axis=0), points.min(axis=0)) / 8, 1)
    walker = Walker(take(positions, 0), points[0], jnp.ones_like(change), change, jnp.float32(0))
    return Walk(walker, jnp.int32(0), jnp.float32(0), jnp.int32(1), jnp.int32(0))


def advance(
    stream: RandomStream, problem: Problem, walk: Walk, archive: Archive, moves: int, params: Params
) -> tuple[Walk, Position]:
    """Walk on, or set out anew; also return the best position met that the archive lacks."""
    start_stream, move_stream = stream.split(2)
    walk = lax.cond(
        walk.steps_left > 0,
        lambda: walk,
        lambda: _next_walk(start_stream, problem, walk, archive, moves, params),
    )
    left = walk.steps_left / walk.steps
    walker, find = anneal(
        move_stream, problem, walk.walker, archive.points, walk.heat * left * left, moves
    )
    return walk._replace(walker=walker, steps_left=walk.steps_left - 1), find


def jump(walk: Walk, position: Position, point: Array) -> Walk:
    """Go on from another position, if that is cheaper than where the walk stands."""
    better = walk.walker._replace(position=position, point=point)
    cheaper = costs(walk.walker, point, walk.walker.point) < 0
    return walk._replace(walker=choose(cheaper, better, walk.walker))


def _next_walk(
    stream: RandomStream, problem: Problem, walk: Walk, archive: Archive, moves: int, params: Params
) -> Walk:
    aim_stream, member_stream, style_stream = stream.split(3)
    reassigning = jnp.where(style_stream.unit(1) < 0.5, 0.25, 0.75).astype(jnp.float32)
    walker = walk.walker._replace(weights=_weights(aim_stream, problem), reassigning=reassigning)
    cost = costs(walker, archive.points, archive.points.min(axis=0))
    cheapest = jnp.where(archive.mask, cost, INFINITY).argmin()
    member = jnp.where(member_stream.unit(0) < 0.5, cheapest, member_stream.below(archive.size, 1))

    start = take(archive.items, member[None])
    if problem.rules is not None:
        # Fixed work and breaks can put a piece of a small shop's front far from the rest.
        afresh = member_stream.below(problem.n_operations, 2) < RANDOM_STARTS
        start = choose(afresh, random_positions(member_stream.fork(0), problem, 1), start)
    times, point = take(decode_and_score(problem, start), 0)
    position = walkable(problem, by_priority(problem, times.start, times.end), start.choice[0])
    walker = walker._replace(position=position, point=point)

    heat = params["temperature"] / (1 << style_stream.below(4))
    number = walk.number + 1
    each = jnp.minimum(problem.n_operations // 2, MOVES_PER_OPERATION)
    stretch = (number & -number).astype(jnp.float32)
    steps = 1 + (stretch * problem.n_operations * (each / moves)).astype(jnp.int32)
    return Walk(walker, number, heat, steps, steps)


def _weights(stream: RandomStream, problem: Problem) -> Array:
    """Return weights that add up to 1. None is 0, so that no objective is harmed for nothing."""
    objective = jnp.arange(len(problem.objectives))
    edges = jnp.array([i for i, each in enumerate(problem.objectives) if each != "makespan"])
    at_edge = jnp.where(objective == edges[stream.below(len(edges), 0)], 100, 0)
    in_middle = stream.below(32, 2 + objective) ** 2 // 10
    parts = 1 + jnp.where(stream.unit(1) < EDGE_SHARE, at_edge, in_middle)
    return parts / parts.sum()
