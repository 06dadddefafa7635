"""A memetic algorithm that gives each region of the front a local search that suits it."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.algorithms.memetic.coolings as coolings
import jaxfjsp.algorithms.memetic.front_walk as front_walk
import jaxfjsp.algorithms.memetic.makespan_edge as makespan_edge
import jaxfjsp.algorithms.memetic.sweeps as sweeps
from jaxfjsp.algorithms.base import Algorithm, Coefficient, Params, meets_bound
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import for_sequences, in_start_order
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.archive import Archive, archive_of, offer
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.search.construction import by_random_rule, dispatched_positions
from jaxfjsp.kernels.search.elite_pool import Elite
from jaxfjsp.kernels.search.lateness.pricing import ON_GRAPH
from jaxfjsp.kernels.search.tabu import USUAL_TENURE, USUAL_THRIFT


class State(NamedTuple):
    archive: Archive  # of positions
    edge: makespan_edge.Edge | None  # None unless tabu search serves the makespan
    walk: front_walk.Walk | None  # None if the graph serves all objectives
    cooling: coolings.Coolings | None  # None if tabu search and the walk serve all objectives
    sweep: sweeps.Sweeps | None  # None in a small shop


@dataclass(frozen=True)
class Memetic(Algorithm):
    """Tabu search for the makespan, and annealing for lateness and the rest of the front.

    With breaks, annealing serves the makespan too. They share each step's evaluations, and one
    archive. `swarm_size` is the size of tabu search's pool, and half that of the coolings'.
    """

    name = "memetic"
    default_time_limit = 10.0
    sequential = True
    state_version = 6

    swarm_size: int = 6

    @property
    def evaluations_per_step(self) -> int:
        return 200

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        return {
            "tenure": Coefficient(USUAL_TENURE, most=1000),
            "thrift": Coefficient(USUAL_THRIFT, most=2),
            "patience": Coefficient(20, most=1000),
            "spacing": Coefficient(0.1),
            "temperature": Coefficient(coolings.USUAL_TEMPERATURE, most=10),
        }

    def init(self, key: Key, problem: Problem, params: Params) -> State:
        stream = RandomStream.of(key)
        positions = in_start_order(problem, dispatched_positions(stream, problem, self.swarm_size))
        schedules, points = _evaluate(problem, positions)
        others = [each for each in problem.objectives if each != "makespan"]
        cools = coolings.are_useful(problem)
        # Changeovers can put a piece of a small shop's front where no critical path leads.
        scattered = problem.has_changeovers and problem.shape.operations <= 64
        # The graph counts changeovers as if no work were fixed in the future.
        inexact = "changeover" in others and bool(problem.rules and problem.rules.fixed)
        walks = any(scattered or inexact or each not in ON_GRAPH for each in others)
        # In a large shop with rules, tabu moves are so slow that coolings serve the makespan too.
        large = problem.rules is not None and problem.shape.operations > 4096
        tabu = "makespan" in problem.objectives and not (cools and large)
        sweeping = sweeps.are_useful(problem)
        return State(
            archive_of(self.archive_capacity, positions, points),
            makespan_edge.begin(problem, schedules) if tabu else None,
            front_walk.begin(positions, points) if walks else None,
            coolings.begin(problem, schedules, points, 2 * self.swarm_size) if cools else None,
            sweeps.begin(stream.fork(self.swarm_size), problem, take(positions, 0))
            if sweeping
            else None,
        )

    def step(self, key: Key, state: State, problem: Problem, params: Params) -> State:
        arguments = RandomStream.of(key), state, problem, params
        if state.sweep is None:
            return self._move(*arguments)
        new = lax.cond(
            sweeps.have_turn(state.sweep),
            lambda: _sweep(*arguments),
            lambda: self._move(*arguments),
        )
        return new._replace(sweep=sweeps.credited(new.sweep, state.archive, new.archive))

    def _move(self, stream: RandomStream, state: State, problem: Problem, params: Params) -> State:
        """Let each local search go on for a while, and archive the best that it has found."""
        edge_stream, walk_stream, rule_stream, cooling_stream = stream.split(4)
        archive, edge, walk, cooling, sweep = state
        # Of each search's share, one evaluation is for a new start and one for what it finds.
        moves = self.evaluations_per_step // sum(map(bool, (edge, walk, cooling))) - 2
        found, fresh = [], bool(walk) and not cooling and problem.rules is not None
        if edge:
            edge, position = makespan_edge.advance(edge_stream, problem, edge, moves, params)
            found.append(position)
        if walk:
            walk, position = front_walk.advance(
                walk_stream, problem, walk, archive, moves - fresh, params
            )
            found.append(position)
        if fresh:  # In a large shop, another dispatching rule gains more than many moves.
            found.append(by_random_rule(rule_stream, problem))
        if cooling:
            cooling, position = coolings.advance(
                cooling_stream, problem, cooling, archive, moves, params
            )
            found.append(position)

        stacked = jax.tree.map(lambda *genes: jnp.stack(genes), *found)
        walked = jnp.arange(len(found))[:, None] == (int(bool(edge)) if walk else -1)
        positions = choose(walked, stacked, in_start_order(problem, stacked))
        schedules, points = _evaluate(problem, positions)
        edge = edge._replace(best=take(schedules, 0)) if edge else None
        if walk and fresh:
            walk = front_walk.jump(walk, take(positions, len(found) - 1), points[-1])
        if cooling:
            cooling = coolings.noted(problem, cooling, take(schedules, len(found) - 1), points[-1])
        return State(offer(archive, positions, points), edge, walk, cooling, sweep)

    def front(self, state: State) -> Archive:
        return state.archive

    def is_optimal(self, state: State, problem: Problem) -> Array | bool:
        return meets_bound(state.archive, problem)

    def adopt(self, state: State, positions: Position, problem: Problem, params: Params) -> State:
        schedules, points = _evaluate(problem, positions)
        edge = makespan_edge.adopt(state.edge, schedules) if state.edge else None
        return state._replace(archive=offer(state.archive, positions, points), edge=edge)

    def _with_decoder(self, problem: Problem) -> Problem:
        return for_sequences(problem)


def _sweep(stream: RandomStream, state: State, problem: Problem, params: Params) -> State:
    assert state.sweep is not None
    heat = params["temperature"] / coolings.USUAL_TEMPERATURE
    sweep, positions = sweeps.advance(stream, problem, state.sweep, state.archive, heat)
    positions = in_start_order(problem, positions)
    schedules, points = _evaluate(problem, positions)
    edge = makespan_edge.overtaken(state.edge, schedules) if state.edge else None
    return state._replace(archive=offer(state.archive, positions, points), edge=edge, sweep=sweep)


def _evaluate(problem: Problem, positions: Position) -> tuple[Elite, Array]:
    times, points = decode_and_score(problem, positions)
    return Elite(times.start, positions.choice, times.job_end.max(axis=1)), points
