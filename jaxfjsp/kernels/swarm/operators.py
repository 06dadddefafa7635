"""Making, moving and mutating the positions of a swarm."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.loop_tools import Index, at, one_kernel, pick, read_first
from jaxfjsp.kernels.problem import Position, Problem, for_each, take
from jaxfjsp.kernels.promotion import lenient
from jaxfjsp.kernels.random_stream import RandomStream, takes_stream
from jaxfjsp.kernels.swarm.position_slots import cell, fetch_row, with_cell
from jaxfjsp.kernels.swarm.swap_lists import Swaps, blank_swaps, list_swaps
from jaxfjsp.kernels.swarm.swap_sets import swap_at_once


class _MoveDraws(NamedTuple):
    """What decides one particle's move. For a swarm, each field has an axis in front."""

    c: Array  # () float32: the most of its swaps that it may make, as a share
    r: Array  # () float32: uniform in [0, 1)
    stream: RandomStream  # for the choices that it copies


class _MutationDraws(NamedTuple):
    """Likewise for a mutation."""

    mutates: Array  # () whether it happens
    first: Array  # () the places of the order that are swapped
    second: Array  # ()
    operation: Array  # () whose choice is drawn again
    choice: Array  # ()


class _Moving(NamedTuple):
    positions: Position  # (particles, operations) of which the first have moved
    swaps: Swaps  # the last particle's, whose arrays serve the next


@lenient
@takes_stream
@partial(jax.jit, static_argnames="count")
def random_positions(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Return `count` positions, each with a uniform order and uniform machine choices."""
    return for_each(problem, _random_position, stream.spread(count))


def move_towards(
    stream: RandomStream, problem: Problem, positions: Position, guides: Position, c: Array | float
) -> Position:
    """Make a random share, below `c`, of the swaps to each guide, and copy as many choices.

    `c` is one number in [0, 1], or one for each particle.
    """
    count = len(positions.order)
    if problem.rules is not None and problem.rules.chains is not None:
        positions, guides = (for_each(problem, by_own_chains, x) for x in (positions, guides))
    return move_each(stream.spread(count), problem, positions, guides, jnp.arange(count), c)


def by_own_chains(problem: Problem, position: Position) -> Position:
    """An order may name a job's operations by any of its chains, but swaps need the same ones."""
    chains = pick(problem.chain, operations_in_order(problem, position.order))
    return position._replace(order=chains.astype(position.order.dtype))


@lenient
@takes_stream
@jax.jit
def mutate(
    stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    """With probability `w`, swap two places of a position's order and redraw one choice."""
    return mutate_each(stream.spread(len(positions.order)), problem, positions, w)


def move_each(
    stream: RandomStream,
    problem: Problem,
    positions: Position,
    pool: Position,
    guide: Array,
    c: Array | float,
) -> Position:
    """Like `move_towards`, with a stream for each particle, and its guide's row in `pool`."""
    share_stream, gene_stream = stream.split(2)
    c = jnp.broadcast_to(jnp.float32(c), len(guide))
    draws = _MoveDraws(c, share_stream.unit(), gene_stream)
    if problem.layout == "cpu":
        return one_kernel("cpu", _move_in_turn, problem, positions, pool, guide, draws)
    return for_each(problem, _move_at_once, positions, take(pool, guide), draws)


def _swaps_to_make(c: Array, r: Array, swaps: Array) -> Array:
    # Rounds half up without a float addition, which a compiler may fuse with the product.
    return ((c * (r * (2 * swaps))).astype(jnp.int32) + 1) >> 1


def _move_at_once(
    problem: Problem, position: Position, guide: Position, draws: _MoveDraws
) -> Position:
    c, r, stream = draws
    order, count = swap_at_once(problem, position.order, guide.order, partial(_swaps_to_make, c, r))
    turns = jnp.arange(len(order))
    copied = (
        jnp.zeros(len(order), bool).at[stream.below(problem.n_operations, turns)].max(turns < count)
    )
    return Position(order, jnp.where(copied, guide.choice, position.choice))


def _move_in_turn(
    problem: Problem, positions: Position, pool: Position, guide: Array, draws: _MoveDraws
) -> Position:
    def move(particle: Array, state: _Moving) -> _Moving:
        positions, swaps = state
        row, (c, r, stream) = at(guide, particle), jax.tree.map(lambda x: at(x, particle), draws)
        orders = fetch_row(positions.order, particle), fetch_row(pool.order, row)
        swaps = list_swaps(problem, *orders, swaps)

        def step(turn: Array, positions: Position) -> Position:
            places = at(swaps.left, turn), at(swaps.right, turn)
            order = _swap(problem.layout, positions.order, particle, *places)
            operation = stream.below(problem.n_operations, turn)
            copied = cell(pool.choice, row, operation)
            return Position(order, with_cell(positions.choice, particle, operation, copied))

        count = _swaps_to_make(c, r, swaps.length)
        return _Moving(lax.fori_loop(0, count, step, positions), swaps)

    def unless_still(particle: Array, state: _Moving) -> _Moving:
        return lax.fori_loop(0, at(moving, particle), lambda _, state: move(particle, state), state)

    moving = jnp.int32(_swaps_to_make(draws.c, draws.r, problem.n_operations) > 0)
    first = _Moving(positions, blank_swaps(problem))
    return lax.fori_loop(0, len(guide), unless_still, first).positions


def mutate_each(
    stream: RandomStream, problem: Problem, positions: Position, w: Array | float
) -> Position:
    """Like `mutate`, with a stream for each particle."""
    first, second, operation = (stream.below(problem.n_operations, draw) for draw in range(3))
    choice = stream.below(pick(problem.n_options, operation), 3)
    draws = _MutationDraws(stream.unit(4) < jnp.float32(w), first, second, operation, choice)

    def in_turn(positions: Position, draws: _MutationDraws) -> Position:
        mutate_row = partial(_mutate_row, problem.layout, draws)
        return lax.fori_loop(0, len(positions.order), mutate_row, positions)

    def alone(position: Position, draws: _MutationDraws) -> Position:
        position, draws = jax.tree.map(lambda x: x[None], (position, draws))
        return take(_mutate_row(problem.layout, draws, 0, position), 0)

    if problem.layout == "cpu":
        return one_kernel(problem.layout, in_turn, positions, draws)
    return jax.vmap(alone)(positions, draws)


def _mutate_row(layout: str, draws: _MutationDraws, row: Index, positions: Position) -> Position:
    mutates, first, second, operation, redrawn = (at(draw, row) for draw in draws)
    choice = jnp.where(mutates, redrawn, cell(positions.choice, row, operation))
    return Position(
        _swap(layout, positions.order, row, first, jnp.where(mutates, second, first)),
        with_cell(positions.choice, row, operation, choice),
    )


def _random_position(problem: Problem, stream: RandomStream) -> Position:
    order_stream, choice_stream = stream.split(2)

    def shuffle(place: Array, order: Array) -> Array:
        return _swap(problem.layout, order, 0, place, order_stream.below(place + 1, place))

    [order] = lax.fori_loop(1, problem.n_operations, shuffle, problem.chain[None])
    return Position(order, choice_stream.below(problem.n_options, jnp.arange(len(order))))


def _swap(layout: str, orders: Array, row: Index, first: Array, second: Array) -> Array:
    one, two = read_first(layout, lambda: (cell(orders, row, first), cell(orders, row, second)))
    return with_cell(with_cell(orders, row, first, two), row, second, one)
