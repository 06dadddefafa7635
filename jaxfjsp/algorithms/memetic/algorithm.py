"""A memetic algorithm that gives each region of the front a local search that suits it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import accumulate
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
from jaxfjsp.kernels.search.construction.starts import dispatched_positions
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool, pool_of, with_leaders
from jaxfjsp.kernels.search.tabu.search import USUAL_TENURE, USUAL_WORKLOAD_PENALTY

SEARCHES: list[LocalSearch[Any]] = [
    TabuSearch(),
    GraphAnnealing(),
    PositionAnnealing(),
    Sweeps(),
]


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
    state_version = 7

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
        positions = in_start_order(
            problem, dispatched_positions(rule_stream, problem, self.swarm_size)
        )
        schedules = _decoded(problem, positions)
        archive = archive_of(self.archive_capacity, positions, schedules.point)
        context = Context(problem, params, archive, pool_of(problem, schedules))
        searches = enumerate(searches_for(problem))
        states = {each.name: each.begin(search_stream.fork(i), context) for i, each in searches}
        return MemeticState(archive, context.pool, states)

    def step(self, key: Key, state: MemeticState, problem: Problem, params: Params) -> MemeticState:
        """Advance the first search that wants a whole step, or else all those that share one."""
        context, searches = (
            Context(problem, params, state.archive, state.pool),
            searches_for(problem),
        )
        alone = [each for each in searches if each.takes_whole_steps]
        turns = [*([each] for each in alone), [each for each in searches if each not in alone]]
        wishes = [each.wants_step(context, state.searches[each.name]) for each in alone]
        advance = partial(self._advance, RandomStream.of(key), context, state.searches)
        return lax.switch(jnp.array([*wishes, True]).argmax(), [partial(advance, x) for x in turns])

    def _advance(
        self,
        stream: RandomStream,
        context: Context,
        states: dict[str, Any],
        searches: Sequence[LocalSearch[Any]],
    ) -> MemeticState:
        """Advance some searches, archive what they found, and let every search review the step."""
        states, swarms = dict(states), []
        wishes = jnp.int32([each.wants_step(context, states[each.name]) for each in searches])
        # Of each search's share, one evaluation is for a new start and one for what it finds.
        shares = wishes * (self.evaluations_per_step // jnp.maximum(wishes.sum(), 1) - 2)
        for each, own, share in zip(searches, stream.split(len(searches)), shares, strict=True):
            states[each.name], swarm = each.advance(own, context, states[each.name], share)
            swarms.append(swarm)

        positions = reduce(join, swarms)
        schedules = _decoded(context.problem, positions)
        context = context._replace(archive=offer(context.archive, positions, schedules.point))
        found = dict(zip(searches, _split(schedules, swarms), strict=True))
        for each in searches_for(context.problem):
            states[each.name], pool = each.review(context, states[each.name], found.get(each))
            context = context._replace(pool=pool)
        return MemeticState(context.archive, context.pool, states)

    def front(self, state: MemeticState) -> Archive:
        return state.archive

    def is_optimal(self, state: MemeticState, problem: Problem) -> Array | bool:
        return meets_bound(state.archive, problem)

    def adopt(
        self, state: MemeticState, positions: Position, problem: Problem, params: Params
    ) -> MemeticState:
        schedules = _decoded(problem, positions)
        archive = offer(state.archive, positions, schedules.point)
        return MemeticState(archive, with_leaders(problem, state.pool, schedules), state.searches)

    def _with_decoder(self, problem: Problem) -> Problem:
        return for_sequences(problem)


def searches_for(problem: Problem) -> list[LocalSearch[Any]]:
    return [each for each in SEARCHES if each.suits(problem)]


def _decoded(problem: Problem, positions: Position) -> Elite:
    times, points = decode_and_score(problem, positions)
    return Elite(times.start, positions.choice, points)


def _split(schedules: Elite, swarms: list[Position]) -> list[Elite]:
    stops = list(accumulate(len(swarm.order) for swarm in swarms))[:-1]
    return list(map(Elite, *(jnp.split(column, stops) for column in schedules)))
