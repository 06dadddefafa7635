"""HPSO-MRS with local search, which takes a few particles further after each generation.

python examples/hybrid.py SHOP RESULT.json
"""

import sys
from dataclasses import dataclass

import jax
import jax.numpy as jnp

import jaxfjsp
from jaxfjsp.algorithms import HpsoMrs
from jaxfjsp.kernels import RandomStream, join, local_search, take


@dataclass(frozen=True)
class Hybrid(HpsoMrs):
    name = "hybrid"

    depth: int = 500  # evaluations of each local search

    @property
    def evaluations_per_step(self):
        return self.swarm_size + 2 * (self.depth + 1)

    def step(self, key, state, problem, params):
        flight_key, search_key = jax.random.split(key)
        state = super().step(flight_key, state, problem, params)
        positions, points = self.particles(state)

        # One search is for the first objective alone, and one aims anywhere on the front.
        edge_stream, middle_stream, weight_stream = RandomStream.of(search_key).split(3)
        spread = points.max(axis=0) - points.min(axis=0) + 1
        weights = weight_stream.unit(jnp.arange(len(spread))) / spread
        edge, costs = points[:, 0].argmin(), (points * weights).sum(axis=1)
        rows = jnp.stack([edge, costs.at[edge].set(jnp.inf).argmin()])  # two different particles
        first, second = take(positions, rows[:1]), take(positions, rows[1:])
        first, _ = local_search(edge_stream, problem, first, problem.objectives[0], self.depth)
        second, _ = local_search(middle_stream, problem, second, weights, self.depth)
        return self.replace_particles(state, rows, join(first, second), problem)


if __name__ == "__main__":
    source, out = sys.argv[1:]
    result = jaxfjsp.solve(jaxfjsp.read(source), Hybrid, seeds=2, evaluations=20_000)
    result.save(out)
    print(result)
