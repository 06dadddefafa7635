"""Annealing on positions. It decodes each neighbour whole, and so serves any objectives."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.general import Decoded, decode_neighbour, decode_to_keep
from jaxfjsp.kernels.decoding.objectives import all_built_in, evaluate, score
from jaxfjsp.kernels.decoding.sequences import for_sequences
from jaxfjsp.kernels.decoding.timetables import decode_one
from jaxfjsp.kernels.decoding.work import Work, chosen_work, work_of
from jaxfjsp.kernels.loop_tools import at, choose, one_kernel, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import UNIT, Scalarisation, allowance

_DEGREE = 1.6 * UNIT  # a temperature of 1, as a cost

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


class _Solution(NamedTuple):
    position: Position
    work: Work
    decoded: Decoded | None  # None where decoding afresh is as quick


class _Walking(NamedTuple):
    current: _Solution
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
    problem = replace(for_sequences(problem), decoder="semi-active")
    walk = partial(one_kernel, problem.layout, _walk) if all_built_in(problem) else _walk
    end = walk(stream, problem, walker, front.T, temperature * _DEGREE, jnp.int32(moves))
    typical = walker.typical_change
    seen = jnp.where(end.changes > 0, end.changed_by / jnp.maximum(end.changes, 1), typical)
    typical += (seen - typical) / 8
    walker = walker._replace(position=end.current.position, point=end.point, typical_change=typical)
    return walker, end.find


def _walk(
    stream: RandomStream,
    problem: Problem,
    walker: Walker,
    columns: Array,
    temperature: Array,
    moves: Array,
) -> _Walking:
    costs = walker.scalarisation().cost

    def attempt(turn: Array, now: _Walking) -> _Walking:
        move_stream, luck_stream = stream.fork(turn).split(2)
        neighbour, point = _try_neighbour(move_stream, problem, now.current, walker.reassigning)
        cost, change = costs(point, walker.point), abs(point - now.point)

        covering = (columns <= point[:, None]).all(axis=0)
        dominated = (covering & (columns < point[:, None]).any(axis=0)).any()
        # An equal of a member comes last. It still replaces that member, so later starts differ.
        cost = jnp.where(covering.any(), INFINITY, cost)
        accepted = costs(point, now.point) <= allowance(luck_stream, temperature)
        found = ~dominated & (cost <= now.find_cost)
        return _Walking(
            *choose(accepted, (neighbour, point), (now.current, now.point)),
            *choose(found, (neighbour.position, cost), (now.find, now.find_cost)),
            now.changed_by + change,
            now.changes + (change > 0),
        )

    none = jnp.zeros_like(walker.weights), jnp.zeros_like(walker.point)
    here = _Solution(walker.position, chosen_work(problem, walker.position.choice), None)
    if problem.rules is not None and all_built_in(problem):
        here = here._replace(decoded=decode_to_keep(problem, here.position, here.work))
    start = _Walking(here, walker.point, walker.position, jnp.int32(INFINITY), *none)
    end = lax.fori_loop(0, moves, attempt, start)
    return end._replace(current=end.current._replace(decoded=None))


def _try_neighbour(
    stream: RandomStream, problem: Problem, now: _Solution, reassigning: Array
) -> tuple[_Solution, Array]:
    if not all_built_in(problem):
        neighbour, _ = _neighbour(stream, problem, now, reassigning)
        return neighbour, evaluate(problem, swarm_of(neighbour.position))[0]
    neighbour, job = read_first(
        problem.layout, lambda: _neighbour(stream, problem, now, reassigning)
    )
    if neighbour.decoded is None:
        return neighbour, score(problem, decode_one(problem, neighbour.position, neighbour.work))
    times, decoded = decode_neighbour(
        problem, neighbour.position, neighbour.work, neighbour.decoded, job
    )
    return neighbour._replace(decoded=decoded), score(problem, times)


def _neighbour(
    stream: RandomStream, problem: Problem, now: _Solution, reassigning: Array
) -> tuple[_Solution, Array]:
    """Move one operation to a random place between its job's neighbours, and maybe its machine.

    Also return its job.
    """
    (order, choice), places = now.position, jnp.arange(problem.shape.operations)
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

    def moved(values: Array) -> Array:
        # LLVM would gather, if it chose among two rolls.
        room = read_first(problem.layout, lambda: jnp.concatenate([values[:1], values, values[:1]]))
        shifted = lax.dynamic_slice_in_dim(room, 1 + jnp.sign(target - source), len(values))
        between = (jnp.minimum(source, target) <= places) & (places <= jnp.maximum(source, target))
        return jnp.where(places == target, at(values, source), jnp.where(between, shifted, values))

    first, count = at(problem.first_option, operation), at(problem.n_options, operation)
    current = at(choice, operation)
    one, two = (
        lax.rem(current + 1 + stream.below(jnp.maximum(count - 1, 1), draw), count)
        for draw in (2, 3)
    )
    faster = at(problem.option_time, first + two) < at(problem.option_time, first + one)
    other = jnp.where(faster & (stream.unit(6) < _FASTER), two, one)
    reassigned = (places == operation) & ((stream.unit(4) < reassigning) | (target == source))
    choice, work = choose(reassigned, (other, work_of(problem, first + other)), (choice, now.work))
    decoded = now.decoded and now.decoded._replace(operations=moved(now.decoded.operations))
    return _Solution(Position(moved(order), choice), work, decoded), at(problem.job, operation)
