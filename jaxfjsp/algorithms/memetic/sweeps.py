"""The memetic algorithm's sweep annealing, which serves large shops.

Between two of its annealing runs the other searches have a turn, which lasts for as long as they
lower the first objective faster than the last run did.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

import jaxfjsp.algorithms.population as walks
from jaxfjsp.algorithms.memetic.local_search import USUAL_TEMPERATURE, Context, LocalSearch
from jaxfjsp.algorithms.population import Population
from jaxfjsp.kernels.decoding.sequences import in_start_order
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.points import difference
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.sweep.cooling_schedule import Factors
from jaxfjsp.kernels.search.sweep.logarithms import log
from jaxfjsp.kernels.search.sweep.slopes import steering_objectives

LARGEST_UNSWEPT = 1024  # padded operations, past which sweeps pay
_PAIRS = 12  # of sweeps in a step, which take about as long as the other searches' moves
_WALKS = 4  # for a front
_FIRST_TURN = 2  # steps, in which a dispatching rule may find a better start
# Their turn lasts at least this share of the last run, and longer after fruitless ones.
_SHARE, _SHARE_FOR_FRONT, _LONGEST_SHARE = 1 / 16, 1 / 2, 32
_DOUBT = 4  # a fruitless run multiplies that share by this, and divides the pace
_FAR, _FAR_DOUBT = 1 / 32, 128  # one that ends this far behind the best multiplies it by more


class TimeShare(NamedTuple):
    """What decides how long the other searches may go on."""

    record: Array  # () the first objective's least value when the run began
    pace: Array  # () float32: by how much the runs lately lowered it in a step
    share: Array  # () float32: the other searches' least share
    pause: Array  # () float32: steps that are left of their turn


class SweepTurns(NamedTuple):
    population: Population
    turns: TimeShare


class Sweeps(LocalSearch[SweepTurns]):
    name = "sweeps"
    takes_whole_steps = True

    def suits(self, problem: Problem) -> bool:
        """In small shops the other searches do better, and with breaks they do about as well."""
        has_slopes = steering_objectives(problem) == problem.objectives
        return problem.shape.operations > LARGEST_UNSWEPT and has_slopes and not problem.has_breaks

    def begin(self, stream: RandomStream, context: Context) -> SweepTurns:
        problem, archive = context.problem, context.archive
        size = 1 if len(problem.objectives) == 1 else _WALKS
        population = walks.begin(stream, problem, *take((archive.items, archive.points), 0), size)
        rest = map(jnp.float32, (jnp.inf, _usual_share(population), _FIRST_TURN))
        return SweepTurns(population, TimeShare(archive.points[:, 0].min(), *rest))

    def share(self, context: Context, state: SweepTurns) -> Array:
        return jnp.int32(state.turns.pause <= 0)

    def advance(
        self, stream: RandomStream, context: Context, state: SweepTurns, evaluations: Array
    ) -> tuple[SweepTurns, Position]:
        factors = Factors(log(context.params["temperature"] / USUAL_TEMPERATURE), log(1), log(1))
        population, positions, _ = walks.anneal(
            stream, context.problem, state.population, context.archive, _pairs(state), factors
        )
        return state._replace(population=population), in_start_order(context.problem, positions)

    def review(
        self, context: Context, state: SweepTurns, found: Elite
    ) -> tuple[SweepTurns, ElitePool]:
        """At the end of a run, what it has gained decides the others' turn."""
        (population, turns), least = state, context.archive.points[:, 0].min()
        turns = choose(population.done < population.length, turns, _after_run(state, least))
        return SweepTurns(population, turns), context.pool.with_leaders(found)

    def wait(self, context: Context, state: SweepTurns) -> SweepTurns:
        """A gain earns the others the steps that the sweeps would have taken for it."""
        turns, least = state.turns, context.archive.points[:, 0].min()
        earned = jnp.where(least < turns.record, difference(turns.record, least) / turns.pace, 0)
        pause = jnp.minimum(turns.pause + earned, jnp.maximum(turns.share, 1) * _steps(state))
        return state._replace(turns=turns._replace(record=least, pause=pause - 1))


def _after_run(state: SweepTurns, least: Array) -> TimeShare:
    (population, turns), steps = state, _steps(state)
    gain, behind = difference(turns.record, least), population.points[:, 0].min() - least
    doubt = jnp.where(behind > _FAR * least, _FAR_DOUBT, _DOUBT)
    pace = jnp.maximum(gain / steps, jnp.where(jnp.isinf(turns.pace), 0, turns.pace / _DOUBT))
    longer = jnp.minimum(turns.share * doubt, _LONGEST_SHARE)
    share = jnp.where(gain > 0, _usual_share(population), longer)
    return TimeShare(least, pace, share, pause=share * steps)


def _usual_share(population: Population) -> float:
    return _SHARE if len(population.points) == 1 else _SHARE_FOR_FRONT


def _steps(state: SweepTurns) -> Array:
    return jnp.float32(state.population.length // _pairs(state))


def _pairs(state: SweepTurns) -> int:
    return _PAIRS // len(state.population.points)
