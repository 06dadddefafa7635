"""From an order of chains to the operations that it stands for."""

from typing import Any

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, at, if_negative, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.timing import rules_of


def operations_in_order(problem: Problem, order: Array) -> Array:
    """Return the operations that an order stands for, each after its predecessors.

    A chain stands for its next operation. If that has to wait for another chain, or there is
    none, it stands for the job's first operation that is left.
    """
    step, progress = _reader(problem)

    def note(turn: Array, state: Arrays) -> Arrays:
        operation, progress = step(problem, jnp.int32(at(order, turn)), state[1])
        return put(state[0], turn, operation), progress

    nobody = jnp.full_like(problem.job, len(order) - 1)
    return lax.fori_loop(0, problem.n_operations, note, (nobody, progress))[0]


def with_job_in_order(problem: Problem, order: Array, operations: Array, job: Array) -> Array:
    """Return `operations_in_order`, given it with one job's operations in each other's places."""
    (step, progress), first = _reader(problem), at(problem.first_operation, job)
    length = at(problem.last_operation, job) - first + 1

    def is_other(turn: Array) -> Array:
        number = jnp.uint32(at(operations, turn) - first)
        return (number >= jnp.uint32(length)) & (turn < problem.n_operations)

    def note(_: Array, state: Arrays) -> Arrays:
        turn, noted, progress = state
        turn = lax.while_loop(is_other, lambda turn: turn + 1, turn)
        operation, progress = step(problem, jnp.int32(at(order, turn)), progress)
        return turn + 1, put(noted, turn, operation), progress

    return lax.fori_loop(0, length, note, (jnp.int32(0), operations, progress))[1]


def _reader(problem: Problem) -> tuple[Any, Any]:
    """Return the function from a chain to its operation, and its state at the beginning."""
    chains, first = problem.rules and problem.rules.chains, problem.first_operation
    if chains is None:
        return _next_in_job, first
    if chains.sets is not None:
        return _next_by_sets, jnp.full_like(first, -1)
    return _next_in_graph, (chains.first[:-1], first, jnp.zeros(len(problem.job), bool))


def _next_in_job(problem: Problem, job: Array, upcoming: Array) -> Arrays:
    operation = read_first(problem.layout, lambda: at(upcoming, job))
    return operation, put(upcoming, job, operation + 1)


def _next_by_sets(problem: Problem, chain: Array, left: Array) -> Arrays:
    """`left` holds each job's operations that are left, as bits. This needs no branch."""
    chains = rules_of(problem).chains
    assert chains is not None and chains.sets is not None
    (members, awaited), job = chains.sets, at(chains.job, chain)

    def find() -> Arrays:
        def operation_of(bit: Array) -> Array:
            return at(problem.first_operation, job) + lax.population_count(bit - 1)

        pending = at(left, job)
        own = pending & at(members, chain)
        named = own & -own
        blocking = lax.population_count(at(awaited, operation_of(named)) & pending) + (own == 0)
        bit = if_negative(-blocking, pending & -pending, named)
        return operation_of(bit), pending ^ bit

    operation, pending = read_first(problem.layout, find)
    return operation, put(left, job, pending)


def _next_in_graph(problem: Problem, chain: Array, state: Arrays) -> Arrays:
    (upcoming, oldest, done), rules = state, rules_of(problem)
    chains = rules.chains
    assert chains is not None

    def find() -> Arrays:
        job, place = at(chains.job, chain), at(upcoming, chain)
        named, exists = at(chains.operations, place), place < at(chains.first, chain + 1)
        free = timing.over_links(rules.before, named, lambda x, ok: ok & at(done, x), exists)
        first = lax.while_loop(lambda x: ~free & at(done, x), lambda x: x + 1, at(oldest, job))
        operation = jnp.where(free, named, first)
        own = at(chains.of, operation)
        return operation, own, at(upcoming, own) + 1, job, first

    operation, own, following, job, first = read_first(problem.layout, find)
    return operation, (
        put(upcoming, own, following),
        put(oldest, job, first),
        put(done, operation, True),
    )
