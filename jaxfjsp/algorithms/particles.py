"""Reading and replacing the particles of an algorithm, whatever else its state holds."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.objectives import evaluate_first
from jaxfjsp.kernels.positions import is_traced, screened
from jaxfjsp.kernels.problem import Position, Problem, for_each, join, take
from jaxfjsp.kernels.swarm.operators import by_own_chains
from jaxfjsp.kernels.swarm.position_slots import narrow


@dataclass(frozen=True)
class WithParticles(Algorithm):
    """An algorithm that keeps `swarm_size` positions, as particles or as a population."""

    @abstractmethod
    def particles(self, state: Any) -> tuple[Position, Array]:
        """Return the swarm's positions, and their (swarm_size, objectives) values."""

    def replace_particles(
        self, state: Any, rows: ArrayLike, positions: Position, problem: Problem
    ) -> Any:
        """Return the state with those rows of `particles` at new positions, which it evaluates.

        The archives are offered them, as after a step. A position that is not valid or a row that
        does not exist raises InputError, or under `jit` replaces nothing.
        """
        positions, valid = screened(problem, positions)
        rows = _checked_rows(rows, len(valid), self.swarm_size)
        if problem.rules is not None and problem.rules.chains is not None:
            positions = for_each(problem, by_own_chains, positions)
        positions = narrow(problem, positions)
        old, old_points = self.particles(state)
        pool = join(
            (narrow(problem, old), old_points), (positions, evaluate_first(problem, positions))
        )

        own, arrival = jnp.arange(self.swarm_size), self.swarm_size + jnp.arange(len(valid))
        lands = (own[:, None] == rows[None]) & valid[None]
        source = jnp.where(lands, arrival[None], own[:, None]).max(axis=1)
        return self._with_particles(state, *take(pool, source), source != own, problem)

    @abstractmethod
    def _with_particles(
        self, state: Any, positions: Position, points: Array, new: Array, problem: Problem
    ) -> Any:
        """Return the state with a whole swarm of narrow positions, of which some are `new`."""


def _checked_rows(given: ArrayLike, count: int, size: int) -> Array:
    rows = jnp.asarray(given)
    if rows.shape != (count,) or not jnp.issubdtype(rows.dtype, jnp.integer):
        raise InputError(
            f"rows: expected {count:,} whole numbers, one for each position, "
            f"not {rows.dtype} of shape {rows.shape}"
        )
    if not is_traced(given):
        for row in np.setdiff1d(given, np.arange(-size, size)):
            raise InputError(f"rows: the swarm has rows 0 to {size - 1}, and no row {row}")
    rows = rows.astype(jnp.int32)
    return jnp.where(rows < 0, rows + size, rows)
