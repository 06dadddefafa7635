"""A small pool of good schedules that are kept apart."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.dominance import argsort
from jaxfjsp.kernels.pareto.points import in_ticks
from jaxfjsp.kernels.problem import Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import LATENESS


class Elite(NamedTuple):
    """A decoded schedule, or with a leading axis several."""

    start: Array  # (operations,)
    choice: Array  # (operations,)
    point: Array  # (objectives,)


class ElitePool(NamedTuple):
    members: dict[int, Elite]  # those kept for an objective, by its place in a point

    @staticmethod
    def of(problem: Problem, schedules: Elite) -> "ElitePool":
        """Keep these for the makespan, best first, and twice as many for the first lateness."""
        size, lateness = len(schedules.point), [x for x in problem.objectives if x in LATENESS]
        sizes = {"makespan": size} | dict.fromkeys(lateness[:1], 2 * size)
        rows = {
            column: argsort(schedules.point[:, column])[jnp.arange(sizes[objective]) % size]
            for column, objective in enumerate(problem.objectives)
            if objective in sizes
        }
        return ElitePool({column: take(schedules, each) for column, each in rows.items()})

    def values(self, objective: int) -> Array:
        return in_ticks(self.members[objective].point[:, objective])

    def parents(self, stream: RandomStream, objective: int, number: Array) -> tuple[Elite, Elite]:
        """Return the member with this number twice; or past the last, two different members."""
        members, size = self.members[objective], len(self.values(objective))
        first, second = choose(number < size, (number, number), stream.two_below(jnp.int32(size)))
        return take(members, first), take(members, second)

    def rival(
        self, problem: Problem, objective: int, new: Elite, spacing: Array, far: Array
    ) -> Array:
        """Return the member that a newcomer must match: its twin if it has one, else the worst.

        A twin runs at most the share `spacing` of the operations on another machine, or over `far`
        ticks away. So the pool does not collapse.
        """
        members = self.members[objective]
        differs = (members.choice != new.choice) | (abs(members.start - new.start) > far)
        apart = (differs & problem.operation_mask).sum(axis=1)
        has_twin = apart.min() <= spacing * problem.n_operations
        return jnp.where(has_twin, apart.argmin(), self.values(objective).argmax())

    def with_member(self, objective: int, new: Elite, place: Array) -> "ElitePool":
        """Put a newcomer in the place of a member, if there is such a one and it is no better."""
        old = self.values(objective)
        chosen = (jnp.arange(len(old)) == place) & (new.point[objective] <= old)
        members = choose(chosen[:, None], new, self.members[objective])
        return ElitePool(self.members | {objective: members})

    def with_leaders(self, schedules: Elite) -> "ElitePool":
        """Give each objective's first place to the best schedule, if that beats every member."""
        pool = self
        for objective in self.members:
            best = take(schedules, schedules.point[:, objective].argmin())
            place = jnp.where(best.point[objective] < self.values(objective).min(), 0, -1)
            pool = pool.with_member(objective, best, place)
        return pool
