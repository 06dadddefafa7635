"""Which part of the front an annealing run serves, and from which member it starts."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.pareto.points import difference, extent
from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import Scalarisation, by_weights, typical_changes

_LEAD = 100  # at an edge, its objective's weight against each other's
_AT_HOLES, _AT_EDGES = 0.6, 0.2  # shares of the runs along the front; the rest go anywhere


class Target(NamedTuple):
    scalarisation: Scalarisation
    member: Array  # () of the archive, to start from


def at_edge(problem: Problem, objective: Array | int) -> Scalarisation:
    weights = jnp.where(jnp.arange(len(problem.objectives)) == objective, _LEAD, 1.0)
    return _without_goal(problem, weights)


def cheapest(archive: Archive, scalarisation: Scalarisation) -> Array:
    cost = scalarisation.cost(archive.points, archive.points.min(axis=0))
    return jnp.where(archive.mask, cost, INFINITY).argmin()


def along_front(stream: RandomStream, problem: Problem, archive: Archive) -> Target:
    """Return a target in a hole of the front, at an edge, or anywhere."""
    kind_stream, hole_stream, weight_stream = stream.split(3)
    count, kind = len(problem.objectives), kind_stream.unit()
    anywhere = _without_goal(problem, 1.0 + weight_stream.below(32, jnp.arange(count)) ** 2)
    weighed = choose(kind < _AT_EDGES, at_edge(problem, kind_stream.below(count, 1)), anywhere)
    to_hole = (kind >= 1 - _AT_HOLES) & (archive.size > 1)
    elsewhere = Target(weighed, cheapest(archive, weighed))
    return choose(to_hole, _at_hole(hole_stream, problem, archive), elsewhere)


def _without_goal(problem: Problem, weights: Array) -> Scalarisation:
    return by_weights(problem, weights, jnp.full(len(weights), INFINITY, jnp.int32))


def _at_hole(stream: RandomStream, problem: Problem, archive: Archive) -> Target:
    """Set a goal midway between two members that are neighbours in one objective, and far apart."""
    points, mask, row = archive.points, archive.mask, jnp.arange(len(archive.points))
    value = points[:, stream.below(points.shape[1], 0)]
    above = jnp.where(mask[None, :] & (value[None, :] > value[:, None]), value[None, :], INFINITY)
    neighbour, exists = above.argmin(axis=1), mask & (above.min(axis=1) < INFINITY)

    low, high = jnp.minimum(points, points[neighbour]), jnp.maximum(points, points[neighbour])
    greatest = jnp.where(mask[:, None], points, points[0]).max(axis=0)
    span, width = extent(greatest, points.min(axis=0)), difference(high, low)
    # A gap of 1 holds nothing. Chance gives smaller holes a turn, since a large one may be empty.
    size = (jnp.maximum(width - 1, 0) / span * 1024).astype(jnp.int32).sum(axis=1)
    hole = jnp.where(exists, (size + 16) * (1 + stream.below(256, 2 + row)), -1).argmax()

    weights = typical_changes(problem) / jnp.maximum(width[hole], span / 16)
    middle = low[hole] + (width[hole] / 2).astype(jnp.int32)
    member = jnp.where(stream.unit(1) < 0.5, hole, neighbour[hole])
    return Target(by_weights(problem, weights, middle), member)
