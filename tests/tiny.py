"""The least that is an algorithm, for tests of the engine that should compile little."""

from dataclasses import dataclass

import jax

from jaxfjsp.algorithms import Algorithm
from jaxfjsp.kernels import RandomStream, archive_of, evaluate, offer, random_positions
from tests import plain

SHOP = plain.random_shop(10, jobs=8)


@dataclass(frozen=True)
class Sampler(Algorithm):
    """Random search."""

    name = "sampler"

    swarm_size: int = 4
    archive_capacity: int = 12

    def sample(self, key, problem):
        positions = random_positions(RandomStream.of(key), problem, self.swarm_size)
        return positions, evaluate(problem, positions)

    def init(self, key, problem, params):
        return archive_of(self.archive_capacity, *self.sample(key, problem))

    def step(self, key, state, problem, params):
        return offer(state, *self.sample(key, problem))

    def front(self, state):
        return state


def interrupt(fraction):
    """As `progress`, press Ctrl-C as soon as the search is under way."""
    if fraction > 0:
        raise KeyboardInterrupt


@dataclass(frozen=True)
class Twice(Algorithm):
    """Two steps of another algorithm at a time."""

    swarm_size: int = 4
    inner: Algorithm = Sampler()

    @property
    def evaluations_per_step(self):
        return 2 * self.inner.evaluations_per_step

    def coefficients(self, n_objectives):
        return self.inner.coefficients(n_objectives)

    def init(self, key, problem, params):
        return self.inner.init(key, problem, params)

    def step(self, key, state, problem, params):
        def step(state, key):
            return self.inner.step(key, state, problem, params), None

        return jax.lax.scan(step, state, jax.random.split(key))[0]

    def front(self, state):
        return self.inner.front(state)
