"""An island model: several swarms side by side, each sending its best to the next.

python examples/islands.py SHOP RESULT.json
"""

import sys
from dataclasses import dataclass

import jax
import jax.numpy as jnp

import jaxfjsp
from jaxfjsp.algorithms import Algorithm, HpsoMrs
from jaxfjsp.kernels import archive_of, pareto_levels, take


@dataclass(frozen=True)
class Islands(Algorithm):
    """After every `epoch` generations, each swarm's best replace the worst of its neighbour."""

    name = "islands"

    islands: int = 4
    epoch: int = 10
    migrants: int = 2

    @property
    def swarm(self):
        """One island's algorithm. `swarm_size` counts the particles of all islands."""
        size, rest = divmod(self.swarm_size, self.islands)
        if rest or size <= self.migrants:
            raise jaxfjsp.InputError("swarm_size must give each island as many, and over migrants")
        return HpsoMrs(swarm_size=size, archive_capacity=self.archive_capacity)

    @property
    def evaluations_per_step(self):
        return self.epoch * self.swarm_size + self.islands * self.migrants

    def coefficients(self, n_objectives):
        return self.swarm.coefficients(n_objectives)

    def init(self, key, problem, params):
        keys = jax.random.split(key, self.islands)
        return jax.vmap(lambda key: self.swarm.init(key, problem, params))(keys)

    def step(self, key, states, problem, params):
        def alone(key, state):
            def generation(state, key):
                return self.swarm.step(key, state, problem, params), None

            state, _ = jax.lax.scan(generation, state, jax.random.split(key, self.epoch))
            positions, points = self.swarm.particles(state)
            ranked = jnp.argsort(pareto_levels(points))
            return state, ranked[-self.migrants :], take(positions, ranked[: self.migrants])

        def welcome(state, rows, migrants):
            return self.swarm.replace_particles(state, rows, migrants, problem)

        states, worst, best = jax.vmap(alone)(jax.random.split(key, self.islands), states)
        return jax.vmap(welcome)(states, worst, take(best, jnp.roll(jnp.arange(self.islands), 1)))

    def front(self, states):
        """Merge the islands' archives. Their padding is dominated, so it drops out."""
        fronts = jax.vmap(self.swarm.front)(states)
        items, points = jax.tree.map(jnp.concatenate, (fronts.items, fronts.points))
        return archive_of(self.archive_capacity, items, points)


if __name__ == "__main__":
    source, out = sys.argv[1:]
    result = jaxfjsp.solve(jaxfjsp.read(source), Islands, seeds=2, evaluations=20_000)
    result.save(out)
    print(result)
