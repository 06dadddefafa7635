"""The classic dispatching rules. No machine idles while it has an operation to start."""

from typing import Any

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.construction.priority_rules import (
    PriorityRule,
    RulePrices,
    cost,
    priority_rule,
    work_due_and_weight,
)
from jaxfjsp.kernels.timing import rules_of

RULES = ("fifo", "spt", "lpt", "mwkr", "lwkr", "mor", "edd", "slack", "wspt", "atc")
USUAL_TOLERANCE = 0.25

_UNIT = 2**16  # of a logarithm
_LOOK_AHEAD, _CHANGING = 3, 0.25  # ATC's k, and that of its changeovers, in mean processing times


def named_rule(problem: Problem, name: str, tolerance: Array) -> PriorityRule:
    """Return one of RULES. A machine leaves alone what takes it `tolerance` mean times longer."""
    shortest, (work_left, due, weight) = rules_of(problem).shortest, work_due_and_weight(problem)
    mean, operation = jnp.maximum(shortest.sum() / problem.n_operations, 1), jnp.arange(len(due))
    prices: dict[str, Any] = dict.fromkeys(RulePrices._fields, 0)
    latest, per_weight = jnp.zeros_like(due), jnp.log(shortest + 0.01) - jnp.log(weight + 0.01)
    match name:
        case "fifo":
            rank, prices["waited"] = jnp.zeros_like(due), 1
        case "spt" | "lpt":
            prices["slowness"] = sign = 1 if name == "spt" else -1
            rank = cost(shortest, sign)
        case "mwkr" | "lwkr":
            rank = _ranks(work_left if name == "lwkr" else -work_left)
        case "mor":
            rank = operation - problem.last_operation[problem.job]
        case "edd" | "slack":
            rank = _ranks(due if name == "edd" else due - work_left)
        case "wspt":
            rank = cost(per_weight, _UNIT)
        case _:
            rank, latest = cost(per_weight, _UNIT), due - work_left
            prices |= {
                "slack": _UNIT / (_LOOK_AHEAD * mean),
                "changeover": _UNIT / (_CHANGING * mean),
            }
    each = RulePrices._make(jnp.float32(price) for price in prices.values())._replace(idling=None)
    return priority_rule(problem, jnp.int32(rank), latest, each, tolerance * mean)


def _ranks(keys: Array) -> Array:
    """Return small numbers in the order of the keys, and equal for equal ones."""
    return jnp.searchsorted(jnp.sort(keys), keys)
