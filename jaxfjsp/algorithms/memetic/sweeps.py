"""The memetic algorithm's sweep annealing, which serves large shops.

Its coolings take whole steps. Between two of them the other searches have a turn, which lasts
for as long as they lower the first objective faster than the last cooling did.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

import jaxfjsp.algorithms.population as population
from jaxfjsp.algorithms.population import Population
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.pareto.dominance import difference
from jaxfjsp.kernels.problem import INFINITY, Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.sweep.cooling import Factors
from jaxfjsp.kernels.search.sweep.logarithms import log
from jaxfjsp.kernels.search.sweep.slopes import steering_objectives

_LARGE = 1024  # padded operations, past which sweeps pay
_PAIRS = 12  # of sweeps in a step, which take about as long as the other searches' moves
_WALKS = 4  # for a front
_FIRST_TURN = 2  # steps, in which a dispatching rule may find a better start
# Their turn lasts at least this share of the last cooling, and longer after fruitless ones.
_SHARE, _SHARE_FOR_FRONT, _LONGEST_SHARE = 1 / 16, 1 / 2, 32
_DOUBT = 4  # a fruitless cooling multiplies that share by this, and divides the pace
_FAR, _FAR_DOUBT = 1 / 32, 128  # one that ends this far behind the best multiplies it by more


class Clock(NamedTuple):
    """What decides how long the other searches may go on."""

    record: Array  # () the first objective's least value when the cooling began
    pace: Array  # () float32: by how much the coolings lately lowered it in a step
    share: Array  # () float32: the other searches' least share
    pause: Array  # () float32: steps that are left of their turn


class Sweeps(NamedTuple):
    population: Population
    clock: Clock


def are_useful(problem: Problem) -> bool:
    """In small shops the other searches do better, and with breaks they are exact."""
    has_breaks = problem.rules is not None and problem.rules.hours is not None
    has_slopes = steering_objectives(problem) == problem.objectives
    return problem.shape.operations > _LARGE and has_slopes and not has_breaks


def begin(stream: RandomStream, problem: Problem, position: Position) -> Sweeps:
    size = 1 if len(problem.objectives) == 1 else _WALKS
    walks = population.begin(stream, problem, position, size)
    pace, share, pause = map(jnp.float32, (jnp.inf, _usual_share(walks), _FIRST_TURN))
    return Sweeps(walks, Clock(jnp.int32(INFINITY), pace, share, pause))


def have_turn(state: Sweeps) -> Array:
    return state.clock.pause <= 0


def advance(
    stream: RandomStream, problem: Problem, state: Sweeps, archive: Archive, heat: Array
) -> tuple[Sweeps, Position]:
    """Sweep on; also return the best position that each walk has met."""
    factors = Factors(log(heat), log(1), log(1))
    walks, positions, _ = population.anneal(
        stream, problem, state.population, archive, _pairs(state), factors
    )
    return state._replace(population=walks), positions


def credited(state: Sweeps, before: Archive, after: Archive) -> Sweeps:
    """Take in what a step has gained, which decides whose the next one is."""
    old, new = (archive.points[:, 0].min() for archive in (before, after))
    walks, clock = state.population, state.clock
    length = jnp.float32(walks.length // _pairs(state))
    ended = _after_cooling(clock, walks, new, length)
    swept = choose(walks.done < walks.length, clock, ended)
    moved = _after_other_searches(clock, old, new, length)
    return Sweeps(walks, choose(have_turn(state), swept, moved))


def _after_cooling(clock: Clock, walks: Population, least: Array, length: Array) -> Clock:
    gain, behind = difference(clock.record, least), jnp.float32(walks.points[:, 0].min() - least)
    doubt = jnp.where(behind > _FAR * least, _FAR_DOUBT, _DOUBT)
    pace = jnp.maximum(gain / length, jnp.where(jnp.isinf(clock.pace), 0, clock.pace / _DOUBT))
    share = jnp.where(
        gain > 0, _usual_share(walks), jnp.minimum(clock.share * doubt, _LONGEST_SHARE)
    )
    return Clock(least, pace, share, pause=share * length)


def _after_other_searches(clock: Clock, old: Array, new: Array, length: Array) -> Clock:
    """A gain earns them the steps that the coolings would have taken for it."""
    earned = jnp.where(new < old, difference(old, new) / clock.pace, 0)
    pause = jnp.minimum(clock.pause + earned, jnp.maximum(clock.share, 1) * length)
    return clock._replace(record=new, pause=pause - 1)


def _usual_share(walks: Population) -> float:
    return _SHARE if len(walks.points) == 1 else _SHARE_FOR_FRONT


def _pairs(state: Sweeps) -> int:
    return _PAIRS // len(state.population.points)
