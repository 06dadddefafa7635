"""A memetic algorithm that gives each region of the front a local search that suits it."""

from dataclasses import dataclass
from functools import partial, reduce
from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params, meets_bound
from jaxfjsp.algorithms.memetic.graph_annealing import GraphAnnealing
from jaxfjsp.algorithms.memetic.local_search import USUAL_TEMPERATURE, Context, LocalSearch
from jaxfjsp.algorithms.memetic.position_annealing import PositionAnnealing
from jaxfjsp.algorithms.memetic.sweeps import Sweeps
from jaxfjsp.algorithms.memetic.tabu_search import TabuSearch
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import for_sequences, in_start_order
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.problem import Position, Problem, join
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.search.construction.starts import dispatched_positions, with_least_workload
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.tabu.search import USUAL_TENURE, USUAL_WORKLOAD_PENALTY

Searches = list[LocalSearch[Any]]

SEARCHES: Searches = [TabuSearch(), GraphAnnealing(), PositionAnnealing(), Sweeps()]


class MemeticState(NamedTuple):
    archive: Archive  # of positions
    pool: ElitePool
    searches: dict[str, Any]  # the state of each local search that suits the shop


@dataclass(frozen=True)
class Memetic(Algorithm):
    """Tabu search for the makespan, and annealing for lateness and the rest of the front.

    The searches share each step's evaluations, one archive and one elite pool. That has
    `swarm_size` members for the makespan, and twice as many for lateness.
    """

    name = "memetic"
    default_time_limit = 10.0
    sequential = True
    state_version = 8

    swarm_size: int = 6

    @property
    def evaluations_per_step(self) -> int:
        return 200

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {
            "tenure": Coefficient(USUAL_TENURE, most=1000),
            "thrift": Coefficient(USUAL_WORKLOAD_PENALTY, most=2, alias="workload_penalty"),
            "patience": Coefficient(20, most=1000),
            "spacing": Coefficient(0.1),
            "temperature": Coefficient(USUAL_TEMPERATURE, most=10),
        }

    def init(self, key: Key, problem: Problem, params: Params) -> MemeticState:
        rule_stream, search_stream = RandomStream.of(key).split(2)
        dispatched = dispatched_positions(rule_stream, problem, self.swarm_size)
        dispatched = with_least_workload(problem, dispatched, self.swarm_size)
        positions = in_start_order(problem, dispatched)
        schedules = _decoded(problem, positions)
        archive = archive_of(self.archive_capacity, positions, schedules.point)
        context = Context(problem, params, archive, ElitePool.of(problem, schedules))
        searches = enumerate(searches_for(problem))
        states = {each.name: each.begin(search_stream.fork(i), context) for i, each in searches}
        return MemeticState(archive, context.pool, states)

    def step(self, key: Key, state: MemeticState, problem: Problem, params: Params) -> MemeticState:
        """Advance the first search that wants a whole step, or else all those that share one."""
        context = Context(problem, params, state.archive, state.pool)
        alone = [[each] for each in searches_for(problem) if each.takes_whole_steps]
        sharing = [each for each in searches_for(problem) if not each.takes_whole_steps]
        wishes = [each.share(context, state.searches[each.name]) > 0 for [each] in alone]
        turn = partial(
            _advance, RandomStream.of(key), context, state.searches, self.evaluations_per_step
        )
        turns = [partial(turn, searches) for searches in (*alone, sharing) if searches]
        return lax.switch(jnp.array([*wishes, True]).argmax(), turns)

    def front(self, state: MemeticState) -> Archive:
        return state.archive

    def is_optimal(self, state: MemeticState, problem: Problem) -> Array | bool:
        return meets_bound(state.archive, problem)

    def adopt(
        self, state: MemeticState, positions: Position, problem: Problem, params: Params
    ) -> MemeticState:
        schedules = _decoded(problem, positions)
        archive = offer(state.archive, positions, schedules.point)
        return MemeticState(archive, state.pool.with_leaders(schedules), state.searches)

    def _with_decoder(self, problem: Problem) -> Problem:
        return for_sequences(problem)


def searches_for(problem: Problem) -> Searches:
    return [each for each in SEARCHES if each.suits(problem)]


def _advance(
    stream: RandomStream,
    context: Context,
    old: dict[str, Any],
    evaluations: int,
    searches: Searches,
) -> MemeticState:
    """Advance some searches, archive what they found, and tell every search the outcome."""
    states, swarms = dict(old), []
    wishes = jnp.float32([each.share(context, states[each.name]) for each in searches])
    claims = jnp.int32(64 * wishes)
    # Of each search's share, one evaluation is for a new start and one for what it finds.
    shares = jnp.maximum(evaluations * claims // jnp.maximum(claims.sum(), 1) - 2, 0)
    for each, own, share in zip(searches, stream.split(len(searches)), shares, strict=True):
        states[each.name], swarm = each.advance(own, context, states[each.name], share)
        swarms.append(swarm)

    positions, first = reduce(join, swarms), 0
    schedules = _decoded(context.problem, positions)
    context = context._replace(archive=offer(context.archive, positions, schedules.point))
    for each, swarm in zip(searches, swarms, strict=True):
        found = Elite._make(column[first : first + len(swarm.order)] for column in schedules)
        states[each.name], pool = each.review(context, states[each.name], found)
        context, first = context._replace(pool=pool), first + len(swarm.order)
    waiting = (each for each in searches_for(context.problem) if each not in searches)
    states |= {each.name: each.wait(context, states[each.name]) for each in waiting}
    return MemeticState(context.archive, context.pool, states)


def _decoded(problem: Problem, positions: Position) -> Elite:
    times, points = decode_and_score(problem, positions)
    return Elite(times.start, positions.choice, points)
