"""The public forms of the kernels that need valid positions. The built-in algorithms skip these.

Called directly, they raise InputError for a position that is not valid. Compiled code cannot
raise, so there such a position gives values that no schedule has.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding import objectives, timetables
from jaxfjsp.kernels.pareto.points import padding_unless
from jaxfjsp.kernels.positions import screened
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, Timetable
from jaxfjsp.kernels.promotion import lenient
from jaxfjsp.kernels.random_stream import RandomStream, takes_stream
from jaxfjsp.kernels.swarm import operators

# These keep a loop of direct calls from compiling each time.
_evaluate, _decode = jax.jit(objectives.evaluate), jax.jit(timetables.decode)
_move_towards = jax.jit(operators.move_towards)


@lenient
def evaluate(problem: Problem, positions: Position) -> Array:
    """Return the (particles, objectives) values of a swarm, in ticks.

    They are int32, or float32 if some objective returns a real number. A position that is not valid
    raises InputError, or under `jit` gets 2**31 - 1 throughout, or infinity among real numbers.
    """
    positions, valid = screened(problem, positions)
    if objectives.all_built_in(problem):
        points = _evaluate(problem, positions)
    else:  # a kept trace would keep the first value of each global that a user's objective reads
        points = jax.vmap(partial(objectives.score, problem))(_decode(problem, positions))
    return padding_unless(valid, points)


@lenient
def decode(problem: Problem, positions: Position) -> Timetable:
    """Return the timetable of each position of a swarm.

    One that is not valid raises InputError, or under `jit` gets machine -1 and times of 2**31 - 1.
    """
    positions, valid = screened(problem, positions)
    times = _decode(problem, positions)
    never = jax.tree.map(lambda _: INFINITY, times)._replace(machine=-1)
    return jax.tree.map(lambda *both: jnp.where(valid[:, None], *both), times, never)


@lenient
@takes_stream
def move_towards(
    stream: RandomStream, problem: Problem, positions: Position, guides: Position, c: Array | float
) -> Position:
    """Make a random share, below `c`, of the swaps to each guide, and copy as many choices.

    `c` is one number in [0, 1], or one for each particle. A position or a guide that is not valid
    raises InputError, or under `jit` gives a position that is not valid.
    """
    (own, valid), (others, sound) = (
        screened(problem, positions),
        screened(problem, guides, "guides"),
    )
    # A lone guide serves the whole swarm.
    if len(sound) not in (1, len(valid)):
        raise InputError(f"guides: expected 1 or {len(valid):,} of them, not {len(sound):,}")
    others = jax.tree.map(lambda genes: jnp.broadcast_to(genes, own.order.shape), others)
    moved = _move_towards(stream, problem, own, others, c)
    return moved._replace(order=jnp.where((valid & sound)[:, None], moved.order, -1))
