"""One tabu search for the makespan after another, around the elite pool.

The first searches polish the pool's members, best first. Each later one starts halfway between
two members, and its result competes for a place in the pool.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.algorithms.memetic.graph_annealing import leading_objective
from jaxfjsp.algorithms.memetic.local_search import Context, LocalSearch
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.loop_tools import choose, one_kernel
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.elite_pool import (
    Elite,
    ElitePool,
    admitted,
    rival_of,
    two_members,
    values,
)
from jaxfjsp.kernels.search.recombination import halfway
from jaxfjsp.kernels.search.tabu.rating import TICK
from jaxfjsp.kernels.search.tabu.search import (
    Tabu,
    TabuParameters,
    blank_tabu,
    continue_tabu,
    start_tabu,
)
from jaxfjsp.kernels.swarm.operators import mutate

_LARGE = 4096  # padded operations, past which moves in a shop with rules are too slow


class TabuState(NamedTuple):
    tabu: Tabu  # the current search
    number: Array  # () of that search
    has_stalled: Array  # ()
    least: Array  # () the least makespan that any search here has started from or found


class TabuSearch(LocalSearch[TabuState]):
    name = "tabu"

    def suits(self, problem: Problem) -> bool:
        slow = problem.rules is not None and problem.shape.operations > _LARGE
        return "makespan" in problem.objectives and not (slow and leading_objective(problem))

    def begin(self, stream: RandomStream, context: Context) -> TabuState:
        return TabuState(
            blank_tabu(context.problem), jnp.int32(0), jnp.bool_(True), jnp.int32(INFINITY)
        )

    def advance(
        self, stream: RandomStream, context: Context, state: TabuState, evaluations: Array
    ) -> tuple[TabuState, Position]:
        """Search on. Begin anew after a stall, or from the start if the pool has a new leader."""
        (start_stream, move_stream), problem = stream.split(2), context.problem
        leader = values(problem, context.pool["makespan"], "makespan")[0]
        number = jnp.where(leader < state.least, 0, state.number + state.has_stalled)
        tabu = lax.cond(
            state.has_stalled | (leader < state.least),
            lambda: _next_search(start_stream, context, number),
            lambda: state.tabu,
        )
        tabu = continue_tabu(move_stream, problem, tabu, evaluations)
        has_stalled = tabu.turn - tabu.best.turn > context.params["patience"] * problem.n_operations
        state = TabuState(tabu, number, has_stalled, jnp.minimum(state.least, leader))
        return state, swarm_of(tabu.best.snapshot.position(problem))

    def review(
        self, context: Context, state: TabuState, found: Elite | None
    ) -> tuple[TabuState, ElitePool]:
        if found is None:
            return state, context.pool
        (problem, params, _, pool), best = context, take(found, 0)
        makespan = values(problem, best, "makespan")

        def with_best() -> ElitePool:
            rival = rival_of(problem, pool, "makespan", best, params["spacing"], makespan // 16)
            place = jnp.where(state.number < len(pool["makespan"].point), state.number, rival)
            return admitted(problem, pool, "makespan", best, place)

        state = state._replace(least=jnp.minimum(state.least, makespan))
        return state, lax.cond(state.has_stalled, with_best, lambda: pool)


def _next_search(stream: RandomStream, context: Context, number: Array) -> Tabu:
    parent_stream, child_stream, parameter_stream, mutation_stream = stream.split(4)
    problem, params, members = context.problem, context.params, context.pool["makespan"]
    polishing = number < len(members.point)
    parents = choose(polishing, (number, number), two_members(parent_stream, members))
    order, choice = halfway(child_stream, problem, *(take(members, each) for each in parents))
    if (
        problem.rules is not None
    ):  # with changeovers, an operation off the critical path matters too
        child = swarm_of(Position(problem.chain[order], choice))
        chains, choice = take(mutate(mutation_stream, problem, child, jnp.float32(~polishing)), 0)
        order = one_kernel(problem.layout, operations_in_order, problem, chains)

    # Shops differ in what suits them, so each search draws its own parameters around the settings.
    tenure = params["tenure"] * jnp.where(_has_short_paths(problem), 0.5, 1)
    usual = jnp.round(jnp.stack([tenure, tenure, params["thrift"] * TICK])).astype(jnp.int32)
    drawn = usual // 2 + parameter_stream.below(usual + 1, jnp.arange(len(usual)))
    return start_tabu(problem, order, choice, TabuParameters(*drawn))


def _has_short_paths(problem: Problem) -> Array:
    """Whether a large shop has short jobs and short sequences, so that all moves are soon tabu."""
    count = problem.n_operations
    return (count >= 1024) & (count // problem.n_jobs + count // problem.n_machines <= 20)
