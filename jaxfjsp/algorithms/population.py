"""A population of walks that anneal by sweeps, in annealing runs that grow ever longer.

Each walk has its own weights for the objectives, and now and then copies a walk that serves them
better.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.objectives import all_built_in, score
from jaxfjsp.kernels.decoding.timetables import decode_one
from jaxfjsp.kernels.loop_tools import choose, one_kernel, read_first
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.pareto.points import extent, largest
from jaxfjsp.kernels.problem import Position, Problem, Timetable, for_each, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import Scalarisation
from jaxfjsp.kernels.search.sweep.cooling_schedule import WHOLE, Factors, Scales, parameters_at
from jaxfjsp.kernels.search.sweep.logarithms import DOUBLE, ZERO, exp, log, log_add
from jaxfjsp.kernels.search.sweep.slopes import steering_objectives
from jaxfjsp.kernels.search.sweep.walk import (
    Walk,
    as_swept,
    blank_walk,
    swept_position,
    there_and_back,
    walk_from,
)

_SMALL = 512  # padded operations, up to which a shop gets every walk
_SHORTEST, _LONGEST = 64, 2**20  # pairs of sweeps in an annealing run; each is half as long again
_TOURNAMENTS = 32  # in an annealing run
_OTHERS = -7 * DOUBLE  # at an edge, the weight of the other objectives


class Population(NamedTuple):
    walks: Walk  # (walks, ...)
    points: Array  # (walks, objectives) where each stands
    weights: Array  # (walks, objectives) logarithms
    leanings: Array  # (walks, steering objectives) logarithms: how each serves those without slopes
    scales: Scales
    done: Array  # () pairs of sweeps that each has made in this annealing run
    length: Array  # () of this annealing run, likewise


def size_for(problem: Problem, most: int) -> int:
    """Return a number of walks that divides `most`. A large shop needs long walks, not many."""
    alone = all_built_in(problem) and len(problem.objectives) == 1
    sizes = [size for size in range(1 if alone else min(4, most), most + 1) if most % size == 0]
    wanted = most * _SMALL**2 // problem.shape.operations**2
    return max(size for size in sizes if size <= max(wanted, sizes[0]))


def begin(
    stream: RandomStream, problem: Problem, position: Position, point: Array, size: int
) -> Population:
    """Return a population whose first run is due. One solution tells it the shop's scales."""
    steering, count = jnp.arange(len(steering_objectives(problem))), len(problem.objectives)
    leanings = -stream.spread(size).by_row().below(8 * DOUBLE, steering)
    scales = Scales.of(problem, one_kernel(problem.layout, _makespan, problem, position))
    walks = take(jax.tree.map(lambda x: x[None], blank_walk(problem)), jnp.zeros(size, jnp.int32))
    zeros, length = jnp.zeros((size, count), jnp.int32), jnp.int32(_SHORTEST * 2 // 3)
    return Population(walks, zeros.astype(point.dtype), zeros, leanings, scales, length, length)


def anneal(
    stream: RandomStream,
    problem: Problem,
    population: Population,
    archive: Archive,
    pairs: int,
    factors: Factors,
) -> tuple[Population, Position, Array]:
    """Select among the walks, and let each make some pairs of sweeps.

    Also return the best position that each has met on the way, and its point.
    """
    selection_stream, sweep_stream = stream.split(2)
    population = _selected(selection_stream, problem, population, archive, pairs)
    length = -(-population.length // pairs) * pairs
    progress = (population.done + jnp.arange(pairs)) * WHOLE // (length - 1)
    prices = _prices(population.weights, jnp.concatenate([_members(archive), population.points]))
    streams = sweep_stream.spread(len(prices))
    each = streams, population.walks, population.points, _steering(problem, population), prices
    shared = population.scales, factors, progress
    if all_built_in(problem) or problem.layout == "vector":
        walks, points, best, least = for_each(problem, _walk_on, *each, shared=shared)
    else:
        walks, points, best, least = lax.map(lambda own: _walk_on(problem, *shared, *own), each)
    done = population.done + pairs
    return population._replace(walks=walks, points=points, done=done, length=length), best, least


def _selected(
    stream: RandomStream, problem: Problem, population: Population, archive: Archive, pairs: int
) -> Population:
    """Hold tournaments if it is time to, and begin the next annealing run if this one has ended."""
    rival_stream, start_stream = stream.split(2)
    if (size := len(population.points)) > 1:
        own, points = jnp.arange(size), population.points
        cost = _costs(population.weights, points, jnp.concatenate([_members(archive), points]))
        due = population.done % jnp.maximum(population.length // _TOURNAMENTS, 1) < pairs
        rival = rival_stream.below(size, own)
        rival = jnp.where(due & (cost[own, rival] < cost[own, own]), rival, own)
        walks, points, leanings = take((population.walks, points, population.leanings), rival)
        population = population._replace(walks=walks, points=points, leanings=leanings)
    # A loop of one turn or none: under `vmap`, a branch would be taken at every step.
    return lax.while_loop(
        lambda now: now.done >= now.length,
        lambda now: _next_run(start_stream, problem, now, archive),
        population,
    )


def _next_run(
    stream: RandomStream, problem: Problem, population: Population, archive: Archive
) -> Population:
    """Give each walk new weights, and the member of the archive that suits them."""
    members, weights = _members(archive), _draw_weights(stream, problem, len(population.points))
    own = _costs(weights, members, members).argmin(axis=1)
    return population._replace(
        walks=jax.vmap(partial(walk_from, problem))(take(archive.items, own)),
        points=members[own],
        weights=weights,
        done=jnp.int32(0),
        length=jnp.minimum(population.length * 3 // 2, _LONGEST),
    )


class _Sweeping(NamedTuple):
    walk: Walk
    point: Array  # (objectives,)
    best: Position  # the cheapest on the way
    best_point: Array  # (objectives,)


def _walk_on(
    problem: Problem,
    scales: Scales,
    factors: Factors,
    progress: Array,
    stream: RandomStream,
    walk: Walk,
    point: Array,
    weights: Array,
    price: Array,
) -> _Sweeping:
    sweeps = _pair_of_sweeps
    if not all_built_in(problem):  # a user's objective cannot go inside the kernel
        sweeps = partial(one_kernel, problem.layout, _pair_of_sweeps)

    def pair(number: Array, now: _Sweeping) -> _Sweeping:
        walk, times = sweeps(problem, scales, factors, progress, number, stream, now.walk, weights)
        point = score(problem, times)
        better = (number == 0) | (Scalarisation(price).cost(point, now.best_point) <= 0)
        best = choose(better, (swept_position(problem, walk), point), (now.best, now.best_point))
        return _Sweeping(walk, point, *best)

    start = _Sweeping(walk, point, Position(problem.job, problem.job), point)
    return lax.fori_loop(0, len(progress), pair, start)


def _pair_of_sweeps(
    problem: Problem,
    scales: Scales,
    factors: Factors,
    progress: Array,
    number: Array,
    stream: RandomStream,
    walk: Walk,
    weights: Array,
) -> tuple[Walk, Timetable]:
    parameters = read_first(
        problem.layout,
        lambda: parameters_at(problem, scales, factors, weights, take(progress, number)),
    )
    return there_and_back(problem, stream.fork(number), walk, weights, parameters, scales)


def _makespan(problem: Problem, position: Position) -> Array:
    return decode_one(as_swept(problem), position).job_end.max()


def _draw_weights(stream: RandomStream, problem: Problem, size: int) -> Array:
    """Return weights of which up to half lie at the edges of the front, and the rest anywhere."""
    count, walk = len(problem.objectives), jnp.arange(size)[:, None]
    objective, edges = jnp.arange(count), min(max(size // 8, count), -(-size // 2))
    anywhere = 2 * (log(1 + stream.below(16, count * walk + objective + 1)) - log(16))
    at_edge = jnp.where((walk + stream.below(count)) % count == objective, 0, _OTHERS)
    return jnp.where(walk < edges, at_edge, anywhere)


def _steering(problem: Problem, population: Population) -> Array:
    """Return each walk's weights for the steering objectives."""
    steering, weights = steering_objectives(problem), population.weights
    if steering == problem.objectives:
        return weights
    own = dict(zip(problem.objectives, weights.T, strict=True))
    others = jnp.stack([weight for name, weight in own.items() if name not in steering]).max(axis=0)
    leanings = population.leanings - population.leanings.max(axis=1, keepdims=True)
    given = jnp.stack([own.get(name, jnp.full_like(others, ZERO)) for name in steering], axis=1)
    return log_add(given, others[:, None] + leanings)


def _members(archive: Archive) -> Array:
    """Return its points, with the first in place of padding."""
    return jnp.where(archive.mask[:, None], archive.points, archive.points[0])


def _prices(weights: Array, known: Array) -> Array:
    """Return what each walk pays for one more of each objective, by the extent of known points."""
    return exp(weights - log(extent(largest(known), known.min(axis=0))) + 16 * DOUBLE)


def _costs(weights: Array, points: Array, known: Array) -> Array:
    """Return (walks, points): each point's cost by each walk's weights."""
    return Scalarisation(_prices(weights, known)[:, None]).cost(points, known.min(axis=0))
