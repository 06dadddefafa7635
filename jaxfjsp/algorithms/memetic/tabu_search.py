"""One tabu search for the makespan after another, around the elite pool.

The first searches polish the pool's members, best first. Each later one starts halfway between
two members, and its result competes for a place in the pool.

Beside lateness, every second one of the first searches starts from the least late schedule instead.
Its way to a short makespan leads through the middle of the front.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.kernels.search.tabu.search as search
from jaxfjsp.algorithms.memetic.local_search import Context, LocalSearch
from jaxfjsp.algorithms.memetic.tasks import leading_objective
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.loop_tools import choose, one_kernel
from jaxfjsp.kernels.pareto.points import in_ticks
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.recombination import halfway
from jaxfjsp.kernels.search.scalarisation import LATENESS
from jaxfjsp.kernels.search.tabu.rating import TICK
from jaxfjsp.kernels.swarm.operators import mutate

_TINY, _LARGE = 64, 4096  # padded operations
_FIRST_CREDIT, _SHARE_WITHOUT_CREDIT = 256, 1 / 4


class TabuState(NamedTuple):
    tabu: search.Tabu  # the current search
    number: Array  # () of that search
    has_stalled: Array  # ()
    least: Array  # () the least makespan that any search here has started from or found
    credit: Array  # () steps for which it keeps its full share
    steps: Array  # () that it has had


class TabuSearch(LocalSearch[TabuState]):
    name = "tabu"

    def suits(self, problem: Problem) -> bool:
        """Beside annealing, it adds too little where its moves are slow or breaks mislead them.

        Its moves know no workers and tools.
        """
        lead, size = leading_objective(problem), problem.shape.operations
        if problem.has_resources:
            return False
        if "makespan" not in problem.objectives or lead is None:
            return "makespan" in problem.objectives
        is_slow = problem.rules is not None and size > _LARGE
        is_misled = problem.has_breaks and size > _TINY and problem.objectives[lead] != "makespan"
        return not (is_slow or is_misled)

    def share(self, context: Context, state: TabuState) -> Array | int:
        """Its evaluations take about half as long as those of annealing.

        Lateness goes on falling long after the makespan has settled, and then gets most of a step.
        """
        if leading_objective(context.problem) is None:
            return 2
        if set(context.problem.objectives).isdisjoint(LATENESS):
            return 1
        return jnp.where(state.credit > 0, 1, _SHARE_WITHOUT_CREDIT)

    def begin(self, stream: RandomStream, context: Context) -> TabuState:
        blank, zero = search.blank_tabu(context.problem), jnp.int32(0)
        return TabuState(blank, zero, jnp.bool_(True), zero + INFINITY, zero + _FIRST_CREDIT, zero)

    def advance(
        self, stream: RandomStream, context: Context, state: TabuState, evaluations: Array
    ) -> tuple[TabuState, Position]:
        """Search on. Begin anew after a stall, or from the start if the pool has a new leader."""
        (start_stream, move_stream), problem = stream.split(2), context.problem
        leader = context.pool.values(problem.objectives.index("makespan"))[0]
        number = jnp.where(leader < state.least, 0, state.number + state.has_stalled)
        tabu = lax.cond(
            state.has_stalled | (leader < state.least),
            lambda: _next_search(start_stream, context, number),
            lambda: state.tabu,
        )
        tabu = search.continue_tabu(move_stream, problem, tabu, evaluations)
        has_stalled = tabu.turn - tabu.best.turn > context.params["patience"] * problem.n_operations
        least = jnp.minimum(state.least, leader)
        state = TabuState(tabu, number, has_stalled, least, state.credit - 1, state.steps + 1)
        return state, swarm_of(tabu.best.snapshot.position(problem))

    def review(
        self, context: Context, state: TabuState, found: Elite
    ) -> tuple[TabuState, ElitePool]:
        (problem, params, _, pool), best = context, take(found, 0)
        makespan = in_ticks(best.point)[column := problem.objectives.index("makespan")]

        def with_best() -> ElitePool:
            rival = pool.rival(problem, column, best, params["spacing"], makespan // 16)
            polished = _is_polishing(context, state.number)
            return pool.with_member(column, best, jnp.where(polished, state.number, rival))

        # A gain earns it as many steps again as it has had.
        credit = jnp.maximum(state.credit, jnp.where(makespan < state.least, state.steps, 0))
        state = state._replace(least=jnp.minimum(state.least, makespan), credit=credit)
        return state, lax.cond(state.has_stalled, with_best, lambda: pool)


def _next_search(stream: RandomStream, context: Context, number: Array) -> search.Tabu:
    parent_stream, child_stream, parameter_stream, mutation_stream = stream.split(4)
    (problem, params, _, pool), column = context, context.problem.objectives.index("makespan")
    parents = pool.parents(parent_stream, column, number)
    is_polishing = _is_polishing(context, number)
    if (lead := leading_objective(problem)) is not None and lead != column:
        punctual = take(pool.members[lead], pool.values(lead).argmin())
        parents = choose(is_polishing & (number % 2 == 1), (punctual, punctual), parents)
    # For the makespan, mean start times do as well as relinking by swaps or mixing whole jobs.
    order, choice = halfway(child_stream, problem, *parents)
    if problem.rules is not None:  # an operation off the critical path may shorten a changeover
        child = swarm_of(Position(problem.chain[order], choice))
        chance = jnp.float32(~is_polishing)
        chains, choice = take(mutate(mutation_stream, problem, child, chance), 0)
        order = one_kernel(problem.layout, operations_in_order, problem, chains)

    # Shops differ in what suits them, so each search draws its own parameters around the settings.
    tenure = params["tenure"] * jnp.where(_has_short_paths(problem), 0.5, 1)
    usual = jnp.round(jnp.stack([tenure, tenure, params["thrift"] * TICK])).astype(jnp.int32)
    drawn = usual // 2 + parameter_stream.below(usual + 1, jnp.arange(len(usual)))
    return search.start_tabu(problem, order, choice, search.TabuParameters(*drawn))


def _is_polishing(context: Context, number: Array) -> Array:
    return number < len(context.pool.values(context.problem.objectives.index("makespan")))


def _has_short_paths(problem: Problem) -> Array:
    """Whether a large shop has short jobs and short sequences, so that all moves are soon tabu."""
    count = problem.n_operations
    return (count >= 1024) & (count // problem.n_jobs + count // problem.n_machines <= 20)
