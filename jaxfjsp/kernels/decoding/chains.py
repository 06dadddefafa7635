"""From an order of chains to the operations that it stands for."""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.timing import rules_of


class _Reading(NamedTuple):
    operations: Array  # (operations,) in order, as far as they are read
    progress: Any  # what is left of each job, in the form that `_reader` gives


class _GraphProgress(NamedTuple):
    next_place: Array  # (chains,) that of its next operation in `Chains.operations`
    first_left: Array  # (jobs,) none before this operation is left
    done: Array  # (operations,) flags


class _Deferring(NamedTuple):
    operations: Array  # (operations,) those that may go, in order
    length: Array  # () how many there are
    missing: Array  # (operations,) predecessors that have not gone, plus 1 until its turn has come


def operations_in_order(problem: Problem, order: Array) -> Array:
    """Return the operations that an order stands for, each after its predecessors.

    A chain stands for its next operation. If that has to wait for another chain, or there is
    none, it stands for the job's first operation that is left. An operation that waits for
    another job is put off until that has ended, and so are its successors.
    """
    step, progress = _reader(problem)

    def read(turn: Array, state: _Reading) -> _Reading:
        operation, progress = step(problem, jnp.int32(at(order, turn)), state.progress)
        return _Reading(put(state.operations, turn, operation), progress)

    none = jnp.full_like(problem.job, len(order) - 1)
    operations = lax.fori_loop(0, problem.n_operations, read, _Reading(none, progress)).operations
    return _deferred(problem, operations) if problem.has_links else operations


def _deferred(problem: Problem, operations: Array) -> Array:
    """Keep an order that respects the links as it is, and mend any other."""
    rules, none = rules_of(problem), len(operations) - 1
    assert rules.links is not None

    def count_off(operation: Array, now: _Deferring) -> _Deferring:
        missing = read_first(problem.layout, lambda: at(now.missing, operation) - 1)
        goes = (missing == 0) & (operation != none)
        listed = put(now.operations, now.length, jnp.where(goes, operation, none))
        return _Deferring(listed, now.length + goes, put(now.missing, operation, missing))

    def follow(state: tuple[Array, _Deferring]) -> tuple[Array, _Deferring]:
        place, now = state
        gone = read_first(problem.layout, lambda: at(now.operations, place))
        return place + 1, timing.for_links(rules.after, gone, count_off, now)

    def take_turn(turn: Array, now: _Deferring) -> _Deferring:
        first = now.length, count_off(at(operations, turn), now)
        return lax.while_loop(lambda state: state[0] < state[1].length, follow, first)[1]

    start = _Deferring(jnp.full_like(operations, none), jnp.int32(0), rules.links.n_before + 1)
    return lax.fori_loop(0, problem.n_operations, take_turn, start).operations


def _reader(problem: Problem) -> tuple[Any, Any]:
    """Return the function from a chain to its operation, and its state at the beginning."""
    chains, first = problem.rules and problem.rules.chains, problem.first_operation
    if chains is None:
        return _next_in_job, first
    if chains.sets is not None:
        return _next_by_sets, jnp.full_like(first, -1)
    return _next_in_graph, _GraphProgress(
        chains.first[:-1], first, jnp.zeros(len(problem.job), bool)
    )


def _next_in_job(problem: Problem, job: Array, next_operation: Array) -> tuple[Array, Array]:
    operation = read_first(problem.layout, lambda: at(next_operation, job))
    return operation, put(next_operation, job, operation + 1)


def _next_by_sets(problem: Problem, chain: Array, left: Array) -> tuple[Array, Array]:
    """`left` holds each job's operations that are left, as bits."""
    chains = rules_of(problem).chains
    assert chains is not None and chains.sets is not None
    (members, awaited), job = chains.sets, at(chains.job, chain)

    def find() -> tuple[Array, Array]:
        def operation_of(bit: Array) -> Array:
            return at(problem.first_operation, job) + lax.population_count(bit - 1)

        pending = at(left, job)
        own = pending & at(members, chain)
        named = own & -own
        blocked = (at(awaited, operation_of(named)) & pending != 0) | (own == 0)
        bit = jnp.where(blocked, pending & -pending, named)
        return operation_of(bit), pending ^ bit

    operation, pending = read_first(problem.layout, find)
    return operation, put(left, job, pending)


def _next_in_graph(
    problem: Problem, chain: Array, state: _GraphProgress
) -> tuple[Array, _GraphProgress]:
    (next_place, first_left, done), rules = state, rules_of(problem)
    chains = rules.chains
    assert chains is not None

    def find() -> tuple[Array, ...]:
        job, place = at(chains.job, chain), at(next_place, chain)
        named, exists = at(chains.operations, place), place < at(chains.first, chain + 1)
        free = timing.over_links(rules.before, named, lambda x, ok: ok & at(done, x), exists)
        first = lax.while_loop(lambda x: ~free & at(done, x), lambda x: x + 1, at(first_left, job))
        operation = jnp.where(free, named, first)
        own = at(chains.of, operation)
        return operation, own, at(next_place, own) + 1, job, first

    operation, own, following, job, first = read_first(problem.layout, find)
    return operation, _GraphProgress(
        put(next_place, own, following),
        put(first_left, job, first),
        put(done, operation, True),
    )
