"""Minimise the makespan with an evolution strategy from evosax, in one compiled loop.

python examples/with_evosax.py SHOP RESULT.json
"""

import sys

import jax
import jax.numpy as jnp
from evosax.algorithms import SNES

import jaxfjsp
from jaxfjsp.kernels import Problem, evaluate, positions_from_keys

POPULATION, GENERATIONS = 64, 200


def search(shop):
    problem = Problem.of(shop, ["makespan"])
    middle = jnp.full(2 * shop.n_operations, 0.5)  # a key for each one's turn, and for its machine
    strategy = SNES(population_size=POPULATION, solution=middle)
    params = strategy.default_params.replace(std_init=0.3)

    def generation(state, key):
        ask_key, tell_key = jax.random.split(key)
        keys, state = strategy.ask(ask_key, state, params)
        makespans = evaluate(problem, positions_from_keys(problem, keys))[:, 0]
        return strategy.tell(tell_key, keys, makespans.astype(float), state, params)

    first, others = jax.random.split(jax.random.key(0))
    state = strategy.init(first, middle, params)
    state, _ = jax.lax.scan(generation, state, jax.random.split(others, GENERATIONS))
    best = positions_from_keys(problem, state.best_solution)
    budget = POPULATION * GENERATIONS
    return jaxfjsp.result_of(shop, problem, best, algorithm="evosax SNES", evaluations=budget)


if __name__ == "__main__":
    source, out = sys.argv[1:]
    result = search(jaxfjsp.read(source))
    result.save(out)
    print(result)
