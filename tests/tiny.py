"""The least that is an algorithm, for tests of the engine that should compile little."""

from dataclasses import dataclass

from jaxfjsp.algorithms import Algorithm
from jaxfjsp.kernels import Dice, archive_of, evaluate, offer, random_positions
from tests import plain

SHOP = plain.random_shop(10, jobs=8)


@dataclass(frozen=True)
class Sampler(Algorithm):
    """Random search."""

    name = "sampler"

    swarm_size: int = 4
    archive_capacity: int = 12

    def sample(self, key, problem):
        positions = random_positions(Dice.of(key), problem, self.swarm_size)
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
