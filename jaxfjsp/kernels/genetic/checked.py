"""The public forms of the genetic operators and the dispatching rules, which check their input."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.kernels.genetic import crossover, initialisation, mutation
from jaxfjsp.kernels.positions import screened
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.promotion import lenient
from jaxfjsp.kernels.random_stream import RandomStream, takes_stream
from jaxfjsp.kernels.search.construction.named_rules import RULES, USUAL_TOLERANCE
from jaxfjsp.kernels.search.construction.starts import by_named_rules, by_random_rules
from jaxfjsp.shop.builder import is_whole

Children = tuple[Position, Position]


@takes_stream
def pox(stream: RandomStream, problem: Problem, first: Position, second: Position) -> Children:
    """Cross the orders of two swarms row by row, by precedence preserving order-based crossover.

    The jobs are split into two random sets. Each child keeps the first set's entries where its own
    parent has them, and takes the rest in the other parent's order. It keeps its parent's choices.
    """
    return _cross(crossover.pox, "order", stream, problem, first, second)


@takes_stream
def jox(stream: RandomStream, problem: Problem, first: Position, second: Position) -> Children:
    """Like `pox`, but the second child keeps the second set in place. It is also known as JBX."""
    return _cross(crossover.jox, "order", stream, problem, first, second)


@takes_stream
def uniform_crossover(
    stream: RandomStream, problem: Problem, first: Position, second: Position
) -> Children:
    """Exchange each operation's choice between two swarms, row by row, with an even chance."""
    return _cross(crossover.uniform, "choice", stream, problem, first, second)


@takes_stream
def two_point_crossover(
    stream: RandomStream, problem: Problem, first: Position, second: Position
) -> Children:
    """Exchange the choices between two random cuts, between two swarms, row by row."""
    return _cross(crossover.two_point, "choice", stream, problem, first, second)


@takes_stream
def insertion(
    stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    """With probability `w`, move one entry of a position's order to another place."""
    return _mutate(mutation.insertion, stream, problem, positions, w)


@takes_stream
def inversion(
    stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    """With probability `w`, reverse a random stretch of a position's order."""
    return _mutate(mutation.inversion, stream, problem, positions, w)


@takes_stream
def reassignment(
    stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    """With probability `w`, give a random operation of a position another option, if it has one."""
    return _mutate(mutation.reassignment, stream, problem, positions, w)


@takes_stream
def global_selection(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Return `count` positions with random orders, whose choices balance the machines' loads.

    Jobs come in a random order, and each operation takes the machine whose load is then least.
    """
    return _make(initialisation.global_selection, _count(count), stream, problem)


@takes_stream
def local_selection(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Like `global_selection`, with loads that begin at 0 for each job."""
    return _make(initialisation.local_selection, _count(count), stream, problem)


@takes_stream
def random_dispatch(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Return `count` positions, each from a random dispatching rule for one of the objectives."""
    return _make(by_random_rules, _count(count), stream, problem)


@lenient
def dispatch(
    problem: Problem, rules: str | Sequence[str] = RULES, tolerance: Array | float = USUAL_TOLERANCE
) -> Position:
    """Return a position for each named dispatching rule, by default for all of them.

    Whenever a machine is free, it starts the waiting operation that the rule puts first. It leaves
    alone those that another machine does quicker by more than `tolerance` mean processing times.
    """
    names = (rules,) if isinstance(rules, str) else tuple(rules)
    for name in (name for name in names or [None] if name not in RULES):
        raise unknown_name("dispatching rule", name, RULES)
    return _by_named_rules(problem, names, jnp.float32(tolerance))


_by_named_rules = jax.jit(by_named_rules, static_argnums=1)


def _count(count: Any) -> int:
    if not is_whole(count) or count < 1:
        raise InputError(f"count: needs a Python integer of at least 1, not {count!r}")
    return int(count)


@lenient
@partial(jax.jit, static_argnums=(0, 1))
def _make(method: Any, count: int, stream: RandomStream, problem: Problem) -> Position:
    return method(stream, problem, count)


@lenient
def _mutate(
    method: Any, stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    positions, valid = screened(problem, positions)
    return _only(valid, _mutated(method, stream, problem, positions, jnp.float32(w)))


@partial(jax.jit, static_argnums=0)
def _mutated(
    method: Any, stream: RandomStream, problem: Problem, positions: Position, w: Array
) -> Position:
    count = len(positions.order)
    return method(stream.spread(count), problem, positions, jnp.broadcast_to(w, count)[:, None])


@lenient
def _cross(
    method: Any, part: str, stream: RandomStream, problem: Problem, *parents: Position
) -> Children:
    (first, valid), (second, sound) = map(screened, [problem] * 2, parents, ("first", "second"))
    if len(valid) != len(sound):
        raise InputError(f"second: expected {len(valid):,} positions, not {len(sound):,}")
    one, two = _crossed(method, part, stream, problem, first, second)
    return _only(valid & sound, one), _only(valid & sound, two)


@partial(jax.jit, static_argnums=(0, 1))
def _crossed(
    method: Any, part: str, stream: RandomStream, problem: Problem, *parents: Position
) -> Children:
    def child(parent: Position, mate: Position, is_second: bool) -> Position:
        count, genes = len(parent.order), (getattr(parent, part), getattr(mate, part))
        couples = crossover.Couples(stream.spread(count), *genes, jnp.full(count, is_second))
        return parent._replace(**{part: method(problem, couples)})

    first, second = parents
    return child(first, second, False), child(second, first, True)


def _only(valid: Array, positions: Position) -> Position:
    """Compiled code cannot raise, so there a position that is not valid stays so."""
    return positions._replace(order=jnp.where(valid[:, None], positions.order, -1))
