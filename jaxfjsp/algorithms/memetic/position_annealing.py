"""The search for any objectives: one annealing run on positions after another, along the front.

Each run starts at a member of the archive. Its weights favour one objective other than the
makespan, or a random place in the middle, and it cools to zero. The runs' lengths go as
1, 2, 1, 4, 1, 2, 1, 8, so that short and long ones get equal time, whatever the budget.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.memetic.graph_annealing import GraphAnnealing
from jaxfjsp.algorithms.memetic.local_search import Context, LocalSearch
from jaxfjsp.algorithms.memetic.targets import cheapest
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import in_start_order
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.dominance import difference
from jaxfjsp.kernels.problem import Position, Problem, join, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing.on_positions import Walker, anneal_on_positions
from jaxfjsp.kernels.search.construction.starts import by_random_rule
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.recombination import by_priority
from jaxfjsp.kernels.search.scalarisation import ON_GRAPH
from jaxfjsp.kernels.swarm.operators import random_positions

_MOVES_PER_OPERATION = 150  # in the shortest runs; in a small shop, half its operations
_EDGE_SHARE = 0.3  # of the runs
_RANDOM_STARTS = 4  # in as many runs as there are operations, where the shop is not plain
_TINY = 64  # padded operations


class PositionRun(NamedTuple):
    walker: Walker
    number: Array  # () how many runs have begun
    temperature: Array  # () float32: its first
    steps: Array  # () its length
    steps_left: Array  # ()
    dispatched: Position  # the last that a dispatching rule has given


class PositionAnnealing(LocalSearch[PositionRun]):
    name = "position_annealing"

    def suits(self, problem: Problem) -> bool:
        return bool(_served(problem))

    def begin(self, stream: RandomStream, context: Context) -> PositionRun:
        """Return a run that has ended, with a first guess at how much a move changes."""
        position, point = take((context.archive.items, context.archive.points), 0)
        greatest = jnp.where(context.archive.mask[:, None], context.archive.points, point).max(
            axis=0
        )
        change = jnp.maximum(difference(greatest, context.archive.points.min(axis=0)) / 8, 1)
        walker = Walker(position, point, jnp.ones_like(change), change, jnp.float32(0))
        zero = jnp.int32(0)
        return PositionRun(walker, zero, jnp.float32(0), zero + 1, zero, position)

    def wants_step(self, context: Context, run: PositionRun) -> Array | bool:
        """Without an earlier plan, nothing counts as moved."""
        previous = context.problem.previous
        return previous is None or _served(context.problem) != ["moved"] or (previous[1] >= 0).any()

    def advance(
        self, stream: RandomStream, context: Context, run: PositionRun, evaluations: Array
    ) -> tuple[PositionRun, Position]:
        (start_stream, move_stream, rule_stream), problem = stream.split(3), context.problem
        dispatches = problem.rules is not None and not GraphAnnealing().suits(problem)
        moves = evaluations - dispatches
        run = lax.cond(
            run.steps_left > 0, lambda: run, lambda: _next_run(start_stream, context, run, moves)
        )
        temperature = run.temperature * (run.steps_left / run.steps) ** 2
        front = context.archive.points
        walker, find = anneal_on_positions(
            move_stream, problem, run.walker, front, temperature, moves
        )
        run = run._replace(walker=walker, steps_left=run.steps_left - 1)
        if not dispatches:
            return run, swarm_of(find)
        # In a large shop, another dispatching rule gains more than many moves.
        dispatched = in_start_order(problem, swarm_of(by_random_rule(rule_stream, problem)))
        return run._replace(dispatched=take(dispatched, 0)), join(swarm_of(find), dispatched)

    def review(
        self, context: Context, run: PositionRun, found: Elite | None
    ) -> tuple[PositionRun, ElitePool]:
        """Go on from the dispatching rule's position, if that is cheaper than the run's."""
        if found is None or len(found.point) == 1:
            return run, context.pool
        walker, point = run.walker, found.point[1]
        is_cheaper = walker.scalarisation().cost(point, walker.point) < 0
        walker = choose(is_cheaper, walker._replace(position=run.dispatched, point=point), walker)
        return run._replace(walker=walker), context.pool


def _served(problem: Problem) -> list[object]:
    """Return the objectives that the searches on the graph would serve badly, or not at all."""
    # Changeovers can put a piece of a tiny shop's front where no critical path leads.
    scattered = problem.has_changeovers and problem.shape.operations <= _TINY
    # The graph counts changeovers as if no work were fixed in the future.
    inexact = "changeover" in problem.objectives and bool(problem.rules and problem.rules.fixed)
    others = [each for each in problem.objectives if each != "makespan"]
    return [each for each in others if scattered or inexact or each not in ON_GRAPH]


def _next_run(
    stream: RandomStream, context: Context, run: PositionRun, moves: Array
) -> PositionRun:
    (weight_stream, member_stream, other_stream), (problem, params, archive, _) = (
        stream.split(3),
        context,
    )
    reassigning = jnp.where(other_stream.unit(1) < 0.5, 0.25, 0.75).astype(jnp.float32)
    walker = run.walker._replace(weights=_weights(weight_stream, problem), reassigning=reassigning)
    suited, any_member = (
        cheapest(archive, walker.scalarisation()),
        member_stream.below(archive.size, 1),
    )
    start = take(archive.items, jnp.where(member_stream.unit(0) < 0.5, suited, any_member)[None])
    if problem.rules is not None:
        # Fixed work and breaks can put a piece of a small shop's front far from the rest.
        afresh = member_stream.below(problem.n_operations, 2) < _RANDOM_STARTS
        start = choose(afresh, random_positions(member_stream.fork(0), problem, 1), start)
    times, point = take(decode_and_score(problem, start), 0)
    position = Position(
        problem.chain[by_priority(problem, times.start, times.end)], start.choice[0]
    )

    number, each = run.number + 1, jnp.minimum(problem.n_operations // 2, _MOVES_PER_OPERATION)
    length = (number & -number).astype(jnp.float32) * problem.n_operations * each
    steps = 1 + (length / jnp.maximum(moves, 1)).astype(jnp.int32)
    temperature = params["temperature"] / (1 << other_stream.below(4))
    walker = walker._replace(position=position, point=point)
    return PositionRun(walker, number, temperature, steps, steps, run.dispatched)


def _weights(stream: RandomStream, problem: Problem) -> Array:
    """Return weights that add up to 1. None is 0, so that no objective is harmed for nothing."""
    objective = jnp.arange(len(problem.objectives))
    edges = jnp.array([i for i, each in enumerate(problem.objectives) if each != "makespan"])
    at_edge = jnp.where(objective == edges[stream.below(len(edges), 0)], 100, 0)
    in_middle = stream.below(32, 2 + objective) ** 2 // 10
    parts = 1 + jnp.where(stream.unit(1) < _EDGE_SHARE, at_edge, in_middle)
    return parts / parts.sum()
