"""New starts from members of the elite pool.

For lateness it matters most which jobs and families go first, and single moves change that slowly.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import argmin, pick
from jaxfjsp.kernels.problem import INFINITY, Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.elite_pool import Elite


def by_priority(problem: Problem, *keys: Array) -> Array:
    """Return the operations sorted by the keys, with predecessors first among equals."""
    first = jnp.where(problem.operation_mask, keys[0], INFINITY)
    if links := problem.rules and problem.rules.links:
        keys += (links.rank,)
    return lax.sort((first, *keys[1:], jnp.arange(len(first))), num_keys=len(keys) + 1)[-1]


def by_starts(problem: Problem, start: Array, choice: Array) -> Array:
    """Return the operations in order of these starts. Of equals, those of length 0 come first."""
    return by_priority(problem, start, pick(problem.option_time, problem.first_option + choice) > 0)


def halfway(
    stream: RandomStream, problem: Problem, first: Elite, second: Elite
) -> tuple[Array, Array]:
    """Return an order of operations and choices, midway along a path between two schedules.

    Sorting by mean start keeps each order that the two agree on, except among equal starts.
    """
    from_first = stream.bits(jnp.arange(len(first.choice))) & 1 == 0
    choice = jnp.where(from_first, first.choice, second.choice)
    return by_starts(problem, first.start + second.start, choice), choice


def mix_jobs(stream: RandomStream, problem: Problem, first: Elite, second: Elite) -> Elite:
    """Take each job's machines and times from one parent or the other. It is no schedule yet."""
    from_first = stream.bits(problem.job) & 1 == 0
    return first._replace(
        start=jnp.where(from_first, first.start, second.start),
        choice=jnp.where(from_first, first.choice, second.choice),
    )


def swap_jobs(stream: RandomStream, problem: Problem, parent: Elite) -> Elite:
    """Shift two jobs that end near each other, so that each ends when the other did."""
    last_start, job = pick(parent.start, problem.last_operation), jnp.arange(problem.shape.jobs)
    one = stream.below(problem.n_jobs)
    apart = last_start - last_start[one]
    near = abs(apart) <= problem.work_left[problem.first_operation[one]]
    lots = stream.below(2**20, 1 + job) + jnp.where(near, 0, 2**20)
    other = argmin(jnp.where(problem.job_mask & (job != one), lots, INFINITY))
    shift = apart[other] * (jnp.int32(problem.job == one) - (problem.job == other))
    return parent._replace(start=parent.start + shift)


def move_family(
    stream: RandomStream, problem: Problem, start: Array, end: Array, choice: Array
) -> Position:
    """Put all of one family on one machine before or behind all of another family there."""
    changeovers, number = timing.rules_of(problem).changeovers, jnp.arange(len(start))
    assert changeovers is not None
    choice, family = jnp.where(problem.operation_mask, choice, 0), changeovers.family
    machine = pick(problem.option_machine, problem.first_option + choice)
    one = stream.below(problem.n_operations)
    there = problem.operation_mask & (machine == machine[one])
    moved = there & (family == family[one])
    other = argmin(jnp.where(there & ~moved, stream.below(2**20, 2 + number), INFINITY))
    passed = there & (family == family[other])
    first, last = jnp.where(passed, start, INFINITY).min(), jnp.where(passed, end, 0).max()
    wish = jnp.where(moved, jnp.where(stream.unit(1) < 0.5, first - 1, last), start)
    return Position(problem.chain[by_priority(problem, wish, end)], choice)


def towards(problem: Problem, wish: Elite) -> Position:
    """Return the position that takes operations by the middles of their wished times."""
    time = pick(problem.option_time, problem.first_option + wish.choice)
    order = by_priority(problem, (wish.start >> 1) + (time >> 2), wish.start)
    return Position(problem.chain[order], wish.choice)
