"""First populations. Global and local selection are by Zhang, Gao and Shi (2011)."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.construction.starts import by_random_rules
from jaxfjsp.kernels.swarm.operators import random_positions

Initialisation = Callable[[RandomStream, Problem, int], Position]


def global_selection(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Take the jobs in a random order, and give each operation the least loaded machine."""
    return _selected(stream, problem, jnp.zeros(count, bool))


def local_selection(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Likewise, counting only the load of the operation's own job."""
    return _selected(stream, problem, jnp.ones(count, bool))


def mixed_selection(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Make six tenths by global selection, three by local selection, and one at random."""
    tenth = jnp.arange(count) * 10 // count
    selected_stream, random_stream = stream.split(2)
    selected = _selected(selected_stream, problem, tenth >= 6)
    return choose((tenth < 9)[:, None], selected, random_positions(random_stream, problem, count))


def _selected(stream: RandomStream, problem: Problem, is_local: Array) -> Position:
    order_stream, job_stream = stream.split(2)
    lots = job_stream.spread(len(is_local)).by_row().bits(problem.job) >> 1
    turns = jnp.argsort(jnp.where(problem.operation_mask, lots, INFINITY), axis=1, stable=True)
    order = random_positions(order_stream, problem, len(is_local)).order
    return Position(order, for_each(problem, _least_loaded, jnp.int32(turns), is_local))


class _Loading(NamedTuple):
    choice: Array  # (operations,)
    load: Array  # (machines,)


def _least_loaded(problem: Problem, operations: Array, is_local: Array) -> Array:
    def assign(turn: Array, now: _Loading) -> _Loading:
        operation = at(operations, turn)
        first = at(problem.first_option, operation)
        begins_job = operation == at(problem.first_operation, at(problem.job, operation))
        load = jnp.where(is_local & begins_job, 0, now.load)

        def consider(option: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
            total = at(load, at(problem.option_machine, option)) + at(problem.option_time, option)
            return choose(total < best[0], (total, option), best)

        last, none = first + at(problem.n_options, operation), (jnp.int32(INFINITY), first)
        total, option = read_first(
            problem.layout, lambda: lax.fori_loop(first, last, consider, none)
        )
        load = put(load, at(problem.option_machine, option), total)
        return _Loading(put(now.choice, operation, option - first), load)

    idle = _Loading(jnp.zeros_like(problem.job), jnp.zeros_like(problem.n_eligible))
    return lax.fori_loop(0, problem.n_operations, assign, idle).choice


INITIALISATIONS: dict[str, Initialisation] = {
    "random": random_positions,
    "global": global_selection,
    "local": local_selection,
    "mixed": mixed_selection,
    "dispatching": by_random_rules,
}
