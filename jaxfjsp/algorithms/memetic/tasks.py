"""What the next annealing run on the graph does, for how long, and how hot it begins."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.scalarisation import LATENESS, on_graph

DISPATCH = 0  # try dispatching rules, without annealing
CROSSOVER = 1  # polish each member of the pool once, and from then on children of members
REHEAT = 2  # anneal the best schedule again, each time for longer
SPREAD = 3  # work along the front

_SMALL = 128  # padded operations, up to which tabu search alone does as well on the makespan

# By task. Lengths count in proposed moves for each operation.
_SHORTEST = 0, 40, 40, 20
_GROWTH = 0, 1 / 500, 1 / 3, 1 / 16  # a run is longer by this share of its task's time so far
_POOL_PAYS = 15_000  # after this length in all, crossover has half of its final share
_CROSSING = 0.8  # that share, of the leading objective's time
_SPREADING = 0.6  # against 1 for the leading objective, for each further one on the graph

# Temperatures count in typical changes.
_FOR_CHILDREN, _HOTTEST, _COLDEST = 2.5, 4.0, 2.0**-8


class Effort(NamedTuple):
    """What each task has had so far."""

    length: Array  # (tasks,) float32: of all its runs
    temperature: Array  # (tasks,) float32: from REHEAT on, the most that runs lately recovered from
    runs: Array  # (tasks,)


def leading_objective(problem: Problem) -> int | None:
    """Return the place of the first objective that counts lateness or flow time.

    Failing that, the makespan leads where workers or tools rule tabu search out, and in all but
    small shops with breaks, which mislead that search's estimates.
    """
    leading = [each for each in problem.objectives if each in LATENESS]
    if problem.has_resources or (problem.has_breaks and problem.shape.operations > _SMALL):
        leading += [each for each in problem.objectives if each == "makespan"]
    return problem.objectives.index(leading[0]) if leading else None


def no_effort() -> Effort:
    zeros = jnp.zeros(4, jnp.float32)
    return Effort(zeros, zeros + 0.25, zeros.astype(jnp.int32))


def next_task(problem: Problem, effort: Effort, members: int, can_improve: Array) -> Array:
    """Return the task that is furthest behind its share."""
    spent = effort.length[CROSSOVER] + effort.length[REHEAT] + 1
    crossing, lead = _CROSSING * spent / (spent + _POOL_PAYS), jnp.where(can_improve, 1, 1e-6)
    spreading = _SPREADING * (on_graph(problem).sum() - 1)
    shares = jnp.stack([lead * crossing, lead * (1 - crossing), spreading])
    behind = CROSSOVER + ((effort.length[CROSSOVER:] + 1) / shares).argmin().astype(jnp.int32)
    # The larger a shop, the more rules pay for lateness. For the makespan, annealing pays sooner.
    most = members if set(problem.objectives).isdisjoint(LATENESS) else max(members, 128)
    rules = jnp.clip(problem.n_operations // 64, members, most)
    return jnp.where(effort.runs[DISPATCH] < rules, DISPATCH, behind)


def begun(
    stream: RandomStream, effort: Effort, task: Array, members: int
) -> tuple[Effort, Array, Array]:
    """Enter a new run, and also return its length and its first temperature."""
    length = (jnp.float32(_SHORTEST) + jnp.float32(_GROWTH) * effort.length)[task]
    for_child = jnp.where(effort.runs[CROSSOVER] < members, 2 * _FOR_CHILDREN, _FOR_CHILDREN)
    lately = effort.temperature[task] * (1 - stream.unit() / 2)
    effort = effort._replace(length=effort.length.at[task].add(length))
    effort = effort._replace(runs=effort.runs.at[task].add(1))
    return effort, length, jnp.where(task == CROSSOVER, for_child, lately)


def ended(effort: Effort, task: Array, recovered: Array) -> Effort:
    """A large shop's good start does not survive the temperature that a small shop needs."""
    adapted = effort.temperature.at[task].multiply(jnp.where(recovered, 1.4, 0.5))
    return effort._replace(temperature=jnp.clip(adapted, _COLDEST, _HOTTEST))
