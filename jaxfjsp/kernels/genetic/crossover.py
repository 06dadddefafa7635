"""Crossovers. Each makes one child from each row of two swarms, with a stream for each row.

Two children of the same parents share a stream, and the second has the parents' roles exchanged.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, pick, put
from jaxfjsp.kernels.problem import Problem, for_each
from jaxfjsp.kernels.random_stream import RandomStream


class Couples(NamedTuple):
    """The orders, or the choices, from which children are made."""

    stream: RandomStream  # (children,)
    parent: Array  # (children, operations)
    mate: Array  # (children, operations)
    is_second: Array  # (children,) flags


Crossover = Callable[[Problem, Couples], Array]


def pox(problem: Problem, couples: Couples) -> Array:
    """Both children keep the same random set of jobs in place, each from its own parent."""
    return _keeping_jobs(problem, couples, jnp.zeros_like(couples.is_second))


def jox(problem: Problem, couples: Couples) -> Array:
    """The second child keeps in place the jobs that the first does not."""
    return _keeping_jobs(problem, couples, couples.is_second)


def uniform(problem: Problem, couples: Couples) -> Array:
    """Each operation has an even chance of the mate's choice."""
    taken = couples.stream.by_row().bits(jnp.arange(problem.shape.operations)) & 1 == 1
    return jnp.where(taken, couples.mate, couples.parent)


def two_point(problem: Problem, couples: Couples) -> Array:
    """The operations between two different cuts get the mate's choices."""
    one, two = couples.stream.by_row().two_below(problem.n_operations + 1)
    operation = jnp.arange(problem.shape.operations)
    return jnp.where((operation < one) != (operation < two), couples.mate, couples.parent)


def _keeping_jobs(problem: Problem, couples: Couples, the_others: Array) -> Array:
    """Leave a set of jobs where the parent has them, and fill the rest in the mate's order."""
    stream, chains = couples.stream.by_row(), problem.rules and problem.rules.chains
    inside, outside = stream.two_below(problem.n_jobs)  # so that neither set is empty

    def is_kept(order: Array) -> Array:
        job = jnp.int32(order) if chains is None else pick(chains.job, order)
        in_set = ((stream.bits(2 + job) & 1 == 1) | (job == inside)) & (job != outside)
        return (in_set != the_others[:, None]) | ~problem.operation_mask

    fill = _fill_in_turn if problem.layout == "cpu" else _fill_at_once
    parent, mate = couples.parent, couples.mate
    return for_each(problem, fill, parent, ~is_kept(parent), mate, ~is_kept(mate))


def _fill_at_once(_: Problem, parent: Array, free: Array, mate: Array, given: Array) -> Array:
    place = jnp.where(given, jnp.cumsum(given) - 1, len(mate))
    genes = jnp.zeros_like(mate).at[place].set(mate, mode="drop")
    return jnp.where(free, genes[jnp.cumsum(free) - 1], parent)


class _Filling(NamedTuple):
    genes: Array  # (operations,)
    passed: Array  # () how many of the mate's


def _fill_in_turn(problem: Problem, parent: Array, free: Array, mate: Array, given: Array) -> Array:
    def collect(place: Array, now: _Filling) -> _Filling:
        return _Filling(put(now.genes, now.passed, at(mate, place)), now.passed + at(given, place))

    def hand_out(place: Array, now: _Filling) -> _Filling:
        gene = jnp.where(at(free, place), at(collected, now.passed), at(parent, place))
        return _Filling(put(now.genes, place, gene), now.passed + at(free, place))

    blank = _Filling(jnp.zeros_like(parent), jnp.int32(0))
    collected = lax.fori_loop(0, problem.n_operations, collect, blank).genes
    return lax.fori_loop(0, problem.n_operations, hand_out, blank).genes


ORDER_CROSSOVERS: dict[str, Crossover] = {"pox": pox, "jox": jox}
MACHINE_CROSSOVERS: dict[str, Crossover] = {"uniform": uniform, "two-point": two_point}
