"""A small pool of good schedules that are kept apart."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.pareto.dominance import argsort
from jaxfjsp.kernels.problem import Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import LATENESS


class Elite(NamedTuple):
    """A decoded schedule, or with a leading axis several."""

    start: Array  # (operations,)
    choice: Array  # (operations,)
    point: Array  # (objectives,)


ElitePool = dict[str, Elite]  # the members that are kept for each objective


def pool_of(problem: Problem, schedules: Elite) -> ElitePool:
    """Keep these for the makespan, best first, and twice as many for the first of `LATENESS`."""
    size, lateness = len(schedules.point), [str(x) for x in problem.objectives if x in LATENESS]
    sizes = {"makespan": size} | dict.fromkeys(lateness[:1], 2 * size)
    return {
        name: take(schedules, argsort(values(problem, schedules, name))[jnp.arange(count) % size])
        for name, count in sizes.items()
        if name in problem.objectives
    }


def values(problem: Problem, schedules: Elite, objective: str) -> Array:
    return schedules.point[..., problem.objectives.index(objective)]


def two_members(stream: RandomStream, members: Elite) -> tuple[Array, Array]:
    """Return the places of two different members, if there are two."""
    size = len(members.point)
    first = stream.below(size, 0)
    return first, (first + 1 + stream.below(max(size - 1, 1), 1)) % size


def rival_of(
    problem: Problem, pool: ElitePool, objective: str, newcomer: Elite, spacing: Array, far: Array
) -> Array:
    """Return the member that a newcomer must match: its twin if it has one, else the worst.

    A twin runs at most the share `spacing` of the operations on another machine, or over `far`
    ticks away. So the pool does not collapse.
    """
    members = pool[objective]
    differs = (members.choice != newcomer.choice) | (abs(members.start - newcomer.start) > far)
    apart = (differs & problem.operation_mask).sum(axis=1)
    has_twin = apart.min() <= spacing * problem.n_operations
    return jnp.where(has_twin, apart.argmin(), values(problem, members, objective).argmax())


def admitted(
    problem: Problem, pool: ElitePool, objective: str, newcomer: Elite, place: Array
) -> ElitePool:
    """Put a newcomer in the place of a member, if there is such a one and it is no better."""
    old, new = (values(problem, each, objective) for each in (pool[objective], newcomer))
    chosen = ((jnp.arange(len(old)) == place) & (new <= old))[:, None]
    members = jax.tree.map(lambda old, new: jnp.where(chosen, new, old), pool[objective], newcomer)
    return pool | {objective: members}


def with_leaders(problem: Problem, pool: ElitePool, schedules: Elite) -> ElitePool:
    """Give the first place for each objective to the best schedule, if it beats every member."""
    for objective, members in pool.items():
        new = values(problem, schedules, objective)
        place = jnp.where(new.min() < values(problem, members, objective).min(), 0, -1)
        pool = admitted(problem, pool, objective, take(schedules, new.argmin()), place)
    return pool
