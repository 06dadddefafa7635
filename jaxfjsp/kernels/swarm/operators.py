"""Making, moving and mutating positions: for a whole swarm, and below that for one particle."""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.dice import Dice
from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, for_each
from jaxfjsp.kernels.swarm.swap_lists import apply_swaps, swap_list


def random_positions(dice: Dice, problem: Problem, count: int) -> Position:
    """Return `count` positions, each with a uniform order and uniform machine choices."""
    return for_each(problem, _random_position, dice.spread(count))


def move_towards(
    dice: Dice, problem: Problem, positions: Position, guides: Position, c: Array | float
) -> Position:
    """Make a random share, below `c`, of the swaps to each guide, and copy as many choices.

    `c` is one number in [0, 1], or one for each particle.
    """
    count = len(positions.order)
    each = jnp.broadcast_to(jnp.float32(c), count)
    return for_each(problem, move_one, dice.spread(count), positions, guides, each)


def mutate(dice: Dice, problem: Problem, positions: Position, w: Array | float) -> Position:
    """With probability `w`, swap two places of a position's order and redraw one choice."""
    count = len(positions.order)
    each = jnp.broadcast_to(jnp.float32(w), count)
    return for_each(problem, mutate_one, dice.spread(count), positions, each)


def _random_position(problem: Problem, dice: Dice) -> Position:
    order_dice, choice_dice = dice.split(2)

    def deal(place: Array, order: Array) -> Array:
        return _swap(problem, order, place, order_dice.below(place + 1, place))

    order = lax.fori_loop(1, problem.n_operations, deal, problem.job)
    return Position(order, choice_dice.below(problem.n_options, jnp.arange(len(order))))


def move_one(
    problem: Problem, dice: Dice, position: Position, guide: Position, c: Array
) -> Position:
    share_dice, gene_dice = dice.split(2)
    swaps = swap_list(problem, position.order, guide.order)
    # Rounds half up without a float addition, which a compiler may fuse with the product.
    count = ((c * (share_dice.unit() * (2 * swaps.length))).astype(jnp.int32) + 1) // 2
    return Position(
        apply_swaps(problem, position.order, guide.order, swaps, count),
        _copy_choices(problem, gene_dice, position.choice, guide.choice, count),
    )


def _copy_choices(problem: Problem, dice: Dice, choice: Array, guide: Array, count: Array) -> Array:
    if problem.layout == "vector":
        turns = jnp.arange(len(choice))
        copied = jnp.zeros(len(choice), bool).at[dice.below(problem.n_operations, turns)]
        return jnp.where(copied.max(turns < count), guide, choice)

    def copy(turn: Array, choice: Array) -> Array:
        operation = dice.below(problem.n_operations, turn)
        return put(choice, operation, at(guide, operation))

    return lax.fori_loop(0, count, copy, choice)


def mutate_one(problem: Problem, dice: Dice, position: Position, w: Array) -> Position:
    struck = dice.unit(4) < w
    first, second, operation = (dice.below(problem.n_operations, draw) for draw in range(3))
    redrawn = dice.below(at(problem.n_options, operation), 3)
    return Position(
        _swap(problem, position.order, first, jnp.where(struck, second, first)),
        put(position.choice, operation, jnp.where(struck, redrawn, at(position.choice, operation))),
    )


def _swap(problem: Problem, order: Array, first: Array, second: Array) -> Array:
    at_first, at_second = read_first(problem.layout, lambda: (at(order, first), at(order, second)))
    return put(put(order, first, at_second), second, at_first)
