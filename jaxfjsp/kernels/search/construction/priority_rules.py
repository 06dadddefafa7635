"""What a dispatching rule consists of, and random ones that suit the objectives.

A rule prices each waiting operation. For lateness the price is the logarithm of the index ATCS of
Lee, Bhaskaran and Pinedo (1997), with a further term for slow machines.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.problem import INFINITY, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.timing import is_fixed, rules_of
from jaxfjsp.kernels.working_time import LATEST

_UNIT = 256  # the cost of a mean processing time


class RulePrices(NamedTuple):
    """What a tick of each kind costs, as float32."""

    idling: Array | None  # None if no machine may idle while it has work
    changeover: Array
    slowness: Array  # past the operation's shortest time
    slack: Array
    waited: Array | None = None  # since it became ready, which counts in its favour


class PriorityRule(NamedTuple):
    rank: Array  # (operations,) each one's own cost
    latest: Array  # (operations,) until this time it has slack
    prices: RulePrices
    slowest: Array  # (operations,) options that take longer are left out
    by_rank: Array  # (operations,) the fixed ones first, and the padding last


def cost(amount: Array, price: Array | int) -> Array:
    return jnp.clip(amount * jnp.float32(price), -(2**27), 2**27).astype(jnp.int32)


def draw_rule(stream: RandomStream, problem: Problem, number: Array) -> PriorityRule:
    """Return a rule for one of the objectives. Successive numbers take turns at them."""
    price_stream, rank_stream, noise_stream = stream.split(3)
    shortest, operation = rules_of(problem).shortest, jnp.arange(problem.shape.operations)
    mean = jnp.maximum(shortest.sum() // problem.n_operations, 1).astype(jnp.float32)
    usual = 8, 8, 6, 0.25
    prices = RulePrices(
        *(_around(price_stream, i, x) * (_UNIT / mean) for i, x in enumerate(usual))
    )
    if problem.has_resources:  # where people are what is scarce, changeovers cost far less
        prices = prices._replace(changeover=_around(price_stream, 1, 3, octaves=3) * (_UNIT / mean))
    tolerance = mean * _around(price_stream, len(usual), 0.4)

    urgencies = [_urgency(rank_stream, problem, each, prices) for each in problem.objectives]
    rank, latest = (jnp.stack(each)[number % len(each)] for each in zip(*urgencies, strict=True))
    rank += noise_stream.below(_UNIT >> noise_stream.fork(0).below(4), operation)
    return priority_rule(problem, rank, latest, prices, tolerance)


def priority_rule(
    problem: Problem, rank: Array, latest: Array, prices: RulePrices, tolerance: Array
) -> PriorityRule:
    """Complete a rule. Options may take `tolerance` ticks longer than the shortest."""
    operation, slowest = jnp.arange(len(rank)), rules_of(problem).shortest + _ticks(tolerance)
    at_first = rank + cost(jnp.maximum(latest, 0), prices.slack)
    key = jnp.where(problem.operation_mask, at_first, INFINITY)
    key = jnp.where(jax.vmap(lambda each: is_fixed(problem, each))(operation), -INFINITY, key)
    return PriorityRule(rank, latest, prices, slowest, lax.sort((key, operation), num_keys=2)[1])


def work_due_and_weight(problem: Problem) -> tuple[Array, Array, Array]:
    """Return these for each operation. A part is as urgent as its assembly."""
    if (links := rules_of(problem).links) is not None:
        return links.work_left, links.due, links.weight
    return problem.work_left, problem.due[problem.job], problem.weight[problem.job]


def _urgency(
    stream: RandomStream, problem: Problem, objective: object, prices: RulePrices
) -> tuple[Array, Array]:
    """Return `rank` and `latest` for one objective."""
    work_left, due, weights = work_due_and_weight(problem)
    latest = due - _ticks(work_left * _around(stream, 0, 2.5, octaves=1))
    weight = weights if objective == "weighted-tardiness" else 1
    no_slack = jnp.zeros_like(work_left)
    shortness = sum(
        cost(jnp.log(work + 0.01) - jnp.log(weight + 0.01), _UNIT * _around(stream, i, usual))
        for i, work, usual in ((1, work_left, 1), (2, rules_of(problem).shortest, 0.25))
    )
    match objective:
        case "tardiness" | "weighted-tardiness" | "late-jobs":
            return jnp.int32(shortness), latest
        case "flow-time":
            return jnp.int32(shortness), no_slack
        case "max-tardiness":
            return cost(latest - problem.due.min(), prices.slack), no_slack
    return cost(-work_left, 2 * prices.slack), no_slack


def _around(stream: RandomStream, draw: int, usual: Array | float, octaves: int = 2) -> Array:
    return usual * jnp.exp2((stream.below(33, draw) - 16) * (octaves / 16))


def _ticks(time: Array) -> Array:
    return jnp.minimum(time, 0.99 * LATEST).astype(jnp.int32)
