"""The search for any objectives: one annealing run on positions after another, along the front.

Each run starts at a member of the archive. Its weights favour one objective other than the
makespan, or a random place in the middle, and it cools to zero. The runs' lengths go as
1, 2, 1, 4, 1, 2, 1, 8, so that short and long ones get equal time, whatever the budget.
"""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.memetic.local_search import Context, LocalSearch
from jaxfjsp.algorithms.memetic.targets import cheapest
from jaxfjsp.kernels.decoding.objectives import all_built_in, decode_and_score
from jaxfjsp.kernels.decoding.sequences import in_start_order
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.problem import Position, Problem, join, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing.on_positions import Walker, anneal_on_positions
from jaxfjsp.kernels.search.construction.starts import by_random_rule
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.recombination import by_priority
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


class PositionAnnealing(LocalSearch[PositionRun]):
    name = "position_annealing"

    def suits(self, problem: Problem) -> bool:
        """It serves a user's objectives, and two cases in which the graph misses some schedules."""
        # Either can put a piece of a tiny shop's front where no critical path leads.
        tiny = (
            problem.has_changeovers or problem.has_resources
        ) and problem.shape.operations <= _TINY
        scattered = tiny and problem.objectives != ("makespan",)
        # The graph counts changeovers as if no work were fixed in the future.
        inexact = "changeover" in problem.objectives and problem.has_fixed
        return scattered or inexact or not all_built_in(problem)

    def begin(self, stream: RandomStream, context: Context) -> PositionRun:
        """Return a run that has ended. The first moves are nearly cold, and measure the changes."""
        position, point = take((context.archive.items, context.archive.points), 0)
        ones, zero = jnp.ones(len(point), jnp.float32), jnp.int32(0)
        walker = Walker(position, point, ones, ones, jnp.float32(0))
        return PositionRun(walker, zero, jnp.float32(0), zero + 1, zero)

    def advance(
        self, stream: RandomStream, context: Context, run: PositionRun, evaluations: Array
    ) -> tuple[PositionRun, Position]:
        (start_stream, move_stream, rule_stream), problem = stream.split(3), context.problem
        dispatches = bool(problem.rules) and not all_built_in(problem)
        moves, front = jnp.maximum(evaluations - dispatches, 1), context.archive.points
        next_run = partial(_next_run, start_stream, context, run, moves)
        run = lax.cond(run.steps_left > 0, lambda: run, next_run)
        now = run.temperature * (run.steps_left / run.steps) ** 2
        walker, find = anneal_on_positions(move_stream, problem, run.walker, front, now, moves)
        found = swarm_of(find)
        if dispatches:  # in a large shop, another dispatching rule gains more than many moves
            dispatched = swarm_of(by_random_rule(rule_stream, problem))
            found = join(found, in_start_order(problem, dispatched))
        return run._replace(walker=walker, steps_left=run.steps_left - 1), found

    def review(
        self, context: Context, run: PositionRun, found: Elite
    ) -> tuple[PositionRun, ElitePool]:
        """End a run that a dispatching rule has overtaken, so that the next starts from there."""
        overtaken = (run.walker.scalarisation().cost(found.point[1:], run.walker.point) < 0).any()
        return run._replace(steps_left=jnp.where(overtaken, 0, run.steps_left)), context.pool


def _next_run(
    stream: RandomStream, context: Context, run: PositionRun, moves: Array
) -> PositionRun:
    weight_stream, member_stream, other_stream = stream.split(3)
    problem, params, archive, _ = context
    reassigning = jnp.where(other_stream.unit(1) < 0.5, 0.25, 0.75).astype(jnp.float32)
    walker = run.walker._replace(weights=_weights(weight_stream, problem), reassigning=reassigning)
    members = cheapest(archive, walker.scalarisation()), member_stream.below(archive.size, 1)
    start = take(archive.items, jnp.where(member_stream.unit(0) < 0.5, *members)[None])
    if problem.rules is not None:
        # Fixed work and breaks can put a piece of a small shop's front far from the rest.
        afresh = member_stream.below(problem.n_operations, 2) < _RANDOM_STARTS
        start = choose(afresh, random_positions(member_stream.fork(0), problem, 1), start)
    times, point = take(decode_and_score(problem, start), 0)
    order = problem.chain[by_priority(problem, times.start, times.end)]
    walker = walker._replace(position=Position(order, start.choice[0]), point=point)

    number, each = run.number + 1, jnp.minimum(problem.n_operations // 2, _MOVES_PER_OPERATION)
    length = (number & -number).astype(jnp.float32) * problem.n_operations * each
    steps = 1 + (length / moves).astype(jnp.int32)
    temperature = params["temperature"] / (1 << other_stream.below(4))
    return PositionRun(walker, number, temperature, steps, steps)


def _weights(stream: RandomStream, problem: Problem) -> Array:
    """Return weights that add up to 1. None is 0, so that no objective is harmed for nothing."""
    objective = jnp.arange(len(problem.objectives))
    edges = jnp.array([i for i, each in enumerate(problem.objectives) if each != "makespan"])
    at_edge = jnp.where(objective == edges[stream.below(len(edges), 0)], 100, 0)
    in_middle = stream.below(32, 2 + objective) ** 2 // 10
    parts = 1 + jnp.where(stream.unit(1) < _EDGE_SHARE, at_edge, in_middle)
    return parts / parts.sum()
