"""Annealing on positions. It decodes each neighbour whole, and so serves any objectives."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.objectives import evaluate
from jaxfjsp.kernels.loop_tools import at, choose, pick
from jaxfjsp.kernels.pareto.points import difference, largest
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import UNIT, Scalarisation, allowance

_DEGREE = 1.6 * UNIT  # a temperature of 1, as a cost
_FAR_OFF = 16  # a guess of the typical change that is so many times off is dropped at once

# Shares of the moves.
_LEAP = 0.1  # may pass the job's other operations, and so takes them along
_FASTER = 0.5  # of changes of machine, take the faster of two


class Walker(NamedTuple):
    position: Position
    point: Array  # (objectives,)
    weights: Array  # (objectives,) float32
    typical_change: Array  # (objectives,) float32: how much a move changes each, as measured
    reassigning: Array  # () float32: the share of moves that change a machine too

    def scalarisation(self) -> Scalarisation:
        return Scalarisation(self.weights * UNIT / self.typical_change)


class _Walking(NamedTuple):
    position: Position
    point: Array  # (objectives,)
    find: Position  # the cheapest one met that the front does not dominate
    find_cost: Array  # ()
    changed_by: Array  # (objectives,) float32: the sum of all tried moves' changes
    changes: Array  # (objectives,) how many of those were not 0


def anneal_on_positions(
    stream: RandomStream,
    problem: Problem,
    walker: Walker,
    front: Array,
    temperature: Array,
    moves: Array | int,
) -> tuple[Walker, Position]:
    """Try this many random moves at one temperature, which counts in typical changes.

    Also return the cheapest position met that would add to the (members, objectives) front.
    """
    # In an order sorted by start, appending is as good as gap insertion, and twice as quick.
    if not problem.has_changeovers:
        problem = replace(problem, decoder="semi-active")
    cost, typical = walker.scalarisation().cost, walker.typical_change

    def attempt(turn: Array, now: _Walking) -> _Walking:
        move_stream, luck_stream = stream.fork(turn).split(2)
        neighbour = _neighbour(move_stream, problem, now.position, walker.reassigning)
        point = evaluate(problem, swarm_of(neighbour))[0]
        accepted = cost(point, now.point) <= allowance(luck_stream, temperature * _DEGREE)

        covering = (front <= point).all(axis=1)
        dominated = (covering & (front < point).any(axis=1)).any()
        # An equal of a member comes last. It still replaces that member, so later starts differ.
        rank = jnp.where(covering.any(), INFINITY, cost(point, walker.point))
        is_find = ~dominated & (rank <= now.find_cost)
        both = jnp.stack([point, now.point])
        change = difference(largest(both), both.min(axis=0))
        return _Walking(
            *choose(accepted, (neighbour, point), (now.position, now.point)),
            *choose(is_find, (neighbour, rank), (now.find, now.find_cost)),
            now.changed_by + change,
            now.changes + (change > 0),
        )

    none = jnp.zeros_like(walker.weights), jnp.zeros_like(walker.point)
    start = _Walking(walker.position, walker.point, walker.position, jnp.int32(INFINITY), *none)
    end = lax.fori_loop(0, moves, attempt, start)
    seen = jnp.where(end.changes > 0, end.changed_by / jnp.maximum(end.changes, 1), typical)
    is_near = (seen < _FAR_OFF * typical) & (typical < _FAR_OFF * seen)
    typical = jnp.where(is_near, typical + (seen - typical) / 8, seen)
    return walker._replace(position=end.position, point=end.point, typical_change=typical), end.find


def _neighbour(
    stream: RandomStream, problem: Problem, position: Position, reassigning: Array
) -> Position:
    """Move one operation to a random place between its job's neighbours, and maybe its machine."""
    (order, choice), places = position, jnp.arange(problem.shape.operations)
    source = stream.below(problem.n_operations, 0)
    chain = at(order, source)
    own = (order == chain) & problem.operation_mask
    number = (own & (places < source)).sum()
    if chains := problem.rules and problem.rules.chains:
        operation = at(chains.operations, at(chains.first, chain) + number)
    else:
        operation = at(problem.first_operation, chain) + number
    lowest = jnp.where(own & (places < source), places + 1, 0).max()
    beyond = jnp.where(own & (places > source), places, problem.n_operations).min()
    anywhere = jnp.int32(0), problem.n_operations
    lowest, beyond = choose(stream.unit(5) < _LEAP, anywhere, (lowest, beyond))
    target = lowest + stream.below(beyond - lowest, 1)
    between = (jnp.minimum(source, target) <= places) & (places <= jnp.maximum(source, target))
    taken_from = jnp.where(places == target, source, places + between * jnp.sign(target - source))

    first, count = at(problem.first_option, operation), at(problem.n_options, operation)
    ahead = 1 + stream.below(jnp.maximum(count - 1, 1), jnp.arange(2, 4))
    one, two = (at(choice, operation) + ahead) % count
    faster = at(problem.option_time, first + two) < at(problem.option_time, first + one)
    other = jnp.where(faster & (stream.unit(6) < _FASTER), two, one)
    reassigned = (places == operation) & ((stream.unit(4) < reassigning) | (target == source))
    return Position(pick(order, taken_from), jnp.where(reassigned, other, choice))
