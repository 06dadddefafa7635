"""What the next cooling does, for how long, and how hot it begins."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.lateness.pricing import LATENESS, ON_GRAPH

DISPATCH = 0  # try dispatching rules, without cooling
BREED = 1  # polish each member of the pool once, and from then on children of members
DEEPEN = 2  # cool the best schedule again, each time for longer
SPREAD = 3  # work along the front

# Lengths count in sweeps, which are one trial for each operation.
_SHORTEST = 0, 40, 40, 20
_GROWTH = 0, 1 / 500, 1 / 3, 1 / 16  # a cooling is longer by this share of its task's time so far
_POOL_PAYS = 15_000  # after so many sweeps, breeding has half of its final share
_BREEDING = 0.8  # that share, of the time at the edge
_SPREADING = 0.6  # against 1 for the edge, for each further objective on the graph

# Heats count in typical changes.
_FOR_CHILDREN, _HOTTEST, _COLDEST = 2.5, 4.0, 2.0**-8


class Ledger(NamedTuple):
    sweeps: Array  # (tasks,) float32: spent so far
    heat: Array  # (tasks,) float32: from DEEPEN on, the most that coolings lately recovered from
    coolings: Array  # (tasks,) begun so far


def blank_ledger() -> Ledger:
    return Ledger(
        jnp.zeros(4, jnp.float32), jnp.full(4, 0.25, jnp.float32), jnp.zeros(4, jnp.int32)
    )


def next_task(problem: Problem, ledger: Ledger, members: int, edge_is_open: Array) -> Array:
    """Return the task that is furthest behind its share."""
    spent = ledger.sweeps[BREED] + ledger.sweeps[DEEPEN] + 1
    breeding, edge = _BREEDING * spent / (spent + _POOL_PAYS), jnp.where(edge_is_open, 1, 1e-6)
    spreading = _SPREADING * (sum(each in ON_GRAPH for each in problem.objectives) - 1)
    shares = jnp.stack([edge * breeding, edge * (1 - breeding), spreading])
    behind = BREED + ((ledger.sweeps[BREED:] + 1) / shares).argmin().astype(jnp.int32)
    # The larger a shop, the more rules pay for lateness. For the makespan, cooling pays sooner.
    most = members if set(problem.objectives).isdisjoint(LATENESS) else max(members, 128)
    rules = jnp.clip(problem.n_operations // 64, members, most)
    return jnp.where(ledger.coolings[DISPATCH] < rules, DISPATCH, behind)


def begun(
    stream: RandomStream, ledger: Ledger, task: Array, members: int
) -> tuple[Ledger, Array, Array]:
    """Enter a new cooling, and also return its length and its heat."""
    length = (jnp.float32(_SHORTEST) + jnp.float32(_GROWTH) * ledger.sweeps)[task]
    for_breeding = jnp.where(is_polishing(ledger, members), 2 * _FOR_CHILDREN, _FOR_CHILDREN)
    heat = jnp.where(task == BREED, for_breeding, ledger.heat[task] * (1 - stream.unit() / 2))
    spent = Ledger(ledger.sweeps.at[task].add(length), ledger.heat, ledger.coolings.at[task].add(1))
    return spent, length, heat


def ended(ledger: Ledger, task: Array, recovered: Array) -> Ledger:
    """A large shop's good start does not survive the heat that a small shop needs."""
    heat = jnp.clip(ledger.heat[task] * jnp.where(recovered, 1.4, 0.5), _COLDEST, _HOTTEST)
    return ledger._replace(heat=ledger.heat.at[task].set(heat))


def is_polishing(ledger: Ledger, members: int) -> Array:
    """Whether the next breeding is of the member with its number, alone."""
    return ledger.coolings[BREED] < members
