"""Several objectives as one cost, and Metropolis's rule for accepting a higher one."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import pick
from jaxfjsp.kernels.pareto.points import are_real
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import RandomStream

LATENESS = ("weighted-tardiness", "tardiness", "max-tardiness", "late-jobs", "flow-time")

UNIT = 4096  # the cost of a typical change. Costs are integers, so that all compilers agree
PAST_GOAL = 3  # what lies beyond a goal pays its price this many times more


class Scalarisation(NamedTuple):
    """A weighted sum of the objectives, which may rise more steeply beyond a goal."""

    price: Array  # (objectives,) float32: the cost of one more
    goal: Array | None = None  # (objectives,)

    def cost(self, points: Array, origin: Array) -> Array:
        """Return how much more each point costs than `origin`. No change is rounded to nothing."""
        change = points - origin
        if not are_real(change):  # a user's objective can differ by more than an int32 holds
            change = jnp.where((change > 0) == (points > origin), change, -jnp.sign(change) * 2**30)
        terms = _priced(change, self.price)
        if self.goal is not None:
            beyond = jnp.maximum(points, self.goal) - jnp.maximum(origin, self.goal)
            terms += _priced(beyond, PAST_GOAL * self.price)
        return terms.sum(axis=-1)


def _priced(change: Array, price: Array) -> Array:
    rounded = jnp.clip(change * price, -(2**25), 2**25).astype(jnp.int32)
    return rounded + jnp.where(price > 0, jnp.sign(change), 0).astype(jnp.int32)


def allowance(stream: RandomStream, temperature: Array) -> Array:
    """Return by how much a move may raise the cost: about an exponential number of temperatures."""
    bits = stream.bits()
    sixty_fourths = lax.clz(bits) * 44 + (bits & 31)
    return (temperature / 64 * sixty_fourths.astype(jnp.float32)).astype(jnp.int32)


def on_graph(problem: Problem) -> Array:
    """Return for each objective whether annealing on the graph can lower it."""
    has_plan = problem.previous is not None and (problem.previous[0] >= 0).any()
    return jnp.array(
        [has_plan if x == "rearranged" else isinstance(x, str) for x in problem.objectives]
    )


def by_weights(problem: Problem, weights: Array, goal: Array | None = None) -> Scalarisation:
    """Share the UNIT among the objectives that the graph knows, by weights that are not all 0."""
    weights = jnp.where(on_graph(problem), weights, 0)
    price = weights / jnp.maximum(weights.sum(), 1e-30) * UNIT / typical_changes(problem)
    return Scalarisation(price, goal)


def mean_time(problem: Problem) -> Array:
    """Return about the mean of the operations' shortest times."""
    if problem.rules is not None:
        work = problem.rules.shortest.sum()
    else:
        work = pick(problem.work_left, problem.first_operation).sum()
    return jnp.maximum(work // problem.n_operations, 1)


def typical_changes(problem: Problem) -> Array:
    """Return how much a move changes each objective, which makes them comparable."""
    time = jnp.float32(mean_time(problem))
    of_sum = time * jnp.sqrt(problem.n_jobs / 24)
    weight = jnp.maximum(jnp.float32(problem.weight).sum() / problem.n_jobs, 1)
    changes = {
        "weighted-tardiness": of_sum * weight,
        "tardiness": of_sum,
        "flow-time": of_sum,
        "late-jobs": jnp.float32(1 / 8),
        "delay": time / 2,
        "rearranged": jnp.float32(1),
    }
    return jnp.stack([changes.get(str(each), time / 8) for each in problem.objectives])
