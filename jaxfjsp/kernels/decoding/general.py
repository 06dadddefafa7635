"""Decoding one particle of any shop, in either layout."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Arrays, at, choose, pick, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers
from jaxfjsp.kernels.timing import Request, rules_of


class _Times(NamedTuple):
    start: Array  # (operations,)
    end: Array  # (operations,)
    changeover: Array  # (operations,) the one before each


def decode_general(problem: Problem, position: Position) -> Timetable:
    """Start each operation, in order, as early as the rules and `problem.decoder` allow."""
    option = problem.first_option + jnp.where(problem.operation_mask, position.choice, 0)
    machine, time = pick(problem.option_machine, option), pick(problem.option_time, option)
    inputs = problem, operations_in_order(problem, position.order), machine, time
    everyone = problem.n_operations
    if problem.decoder == "plain":
        times = _append(*inputs, everyone)
    elif not problem.has_changeovers:
        times = _insert(*inputs, everyone)
    else:
        appended = jnp.where(position.choice[-1] > 0, everyone, 0)
        times = choose(
            appended > 0, _append(*inputs, appended), _insert(*inputs, everyone - appended)
        )

    def tally(operation: Array, totals: Arrays) -> Arrays:
        job_end, machine_end, load = totals
        job, own, end = (at(table, operation) for table in (problem.job, machine, times.end))
        return (
            put(job_end, job, jnp.maximum(at(job_end, job), end)),
            put(machine_end, own, jnp.maximum(at(machine_end, own), end)),
            put(load, own, at(load, own) + at(time, operation)),
        )

    idle = jnp.zeros_like(problem.n_eligible)
    totals = lax.fori_loop(0, everyone, tally, (problem.release, idle, idle))
    plain = Timetable(machine, times.start, times.end, *totals)
    if not problem.has_changeovers:
        return plain
    return cast(Timetable, TimetableWithChangeovers._make((*plain, times.changeover)))


def in_sequence(problem: Problem, position: Position) -> Position:
    """Mark a position to be appended, where using a gap could cost changeovers further on."""
    if not problem.has_changeovers:
        return position
    return position._replace(choice=jnp.where(problem.operation_mask, position.choice, 1))


def for_sequences(problem: Problem) -> Problem:
    """Return the problem as it decodes what `in_sequence` returns, which is less to compile."""
    return replace(problem, decoder="plain") if problem.has_changeovers else problem


def operations_in_order(problem: Problem, order: Array) -> Array:
    """Return the operations that an order stands for, each after its predecessors.

    A strand stands for its next operation. If that has to wait for another strand, or there is
    none, it stands for the job's first operation that is left.
    """
    rules, none = rules_of(problem), problem.shape.operations - 1
    blank, strands = jnp.full_like(problem.job, none), rules.strands

    def in_chain(turn: Array, state: Arrays) -> Arrays:
        operations, upcoming = state
        operation = read_first(problem.layout, lambda: at(upcoming, at(order, turn)))
        return put(operations, turn, operation), put(upcoming, at(order, turn), operation + 1)

    if strands is None:
        return lax.fori_loop(0, problem.n_operations, in_chain, (blank, problem.first_operation))[0]

    def in_graph(turn: Array, state: Arrays) -> Arrays:
        operations, upcoming, oldest, done = state

        def find() -> Arrays:
            strand = jnp.int32(at(order, turn))
            job, place = at(strands.job, strand), at(upcoming, strand)
            named, exists = at(strands.operations, place), place < at(strands.first, strand + 1)
            free = timing.over_links(rules.before, named, lambda x, ok: ok & at(done, x), exists)
            first = lax.while_loop(lambda x: at(done, x), lambda x: x + 1, at(oldest, job))
            operation = jnp.where(free, named, first)
            strand = at(strands.of, operation)
            return operation, strand, at(upcoming, strand) + 1, job, first

        operation, strand, following, job, first = read_first(problem.layout, find)
        return (
            put(operations, turn, operation),
            put(upcoming, strand, following),
            put(oldest, job, first),
            put(done, operation, True),
        )

    start = blank, strands.first[:-1], problem.first_operation, jnp.zeros(none + 1, bool)
    return lax.fori_loop(0, problem.n_operations, in_graph, start)[0]


def _fixed_alone(problem: Problem) -> _Times:
    if (fixed := rules_of(problem).fixed) is None:
        return _Times(*[jnp.zeros_like(problem.job)] * 3)
    return _Times(jnp.maximum(fixed.start, 0), fixed.end, fixed.changeover)


def _request(
    problem: Problem, operation: Array, machines: Array, times: Array, ends: Array
) -> Request:
    machine, family = at(machines, operation), timing.family_of(problem, operation)
    ready = timing.job_ready(problem, operation, machine, machines, ends)
    return Request(machine, at(times, operation), family, ready)


def _placed(
    problem: Problem, times: _Times, operation: Array, request: Request, place: timing.Place
) -> _Times:
    """Record a place, and the changeovers on both sides of it."""
    start, end, old_family, following = place
    times = times._replace(
        start=put(times.start, operation, start), end=put(times.end, operation, end)
    )
    if not problem.has_changeovers:
        return times
    before = timing.changeover(problem, request.machine, old_family, request.family)
    after = timing.changeover(
        problem, request.machine, request.family, timing.family_of(problem, following)
    )
    return times._replace(
        changeover=put(put(times.changeover, operation, before), following, after)
    )


def _for_free_operations(
    problem: Problem,
    order: Array,
    turns: Array,
    place: Callable[[Array, Arrays], Arrays],
    state: Arrays,
) -> Arrays:
    if rules_of(problem).fixed is not None:

        def keep(turn: Array, kept: Arrays) -> Arrays:
            free = ~timing.is_fixed(problem, at(order, turn))
            return put(kept[0], kept[1], at(order, turn)), kept[1] + free

        order, turns = lax.fori_loop(0, turns, keep, (order, jnp.int32(0)))
    return lax.fori_loop(0, turns, lambda turn, state: place(at(order, turn), state), state)


def _append(problem: Problem, order: Array, machines: Array, ticks: Array, turns: Array) -> _Times:
    def place(operation: Array, state: Arrays) -> Arrays:
        times, last = state

        def find() -> Arrays:
            request = _request(problem, operation, machines, ticks, times.end)
            previous = at(last, request.machine)
            family = timing.family_after(problem, request.machine, previous)
            return request, timing.behind(problem, request, at(times.end, previous), family)

        request, found = read_first(problem.layout, find)
        return _placed(problem, times, operation, request, found), put(
            last, request.machine, operation
        )

    nobody = jnp.full_like(problem.n_eligible, problem.shape.operations - 1)
    return _for_free_operations(problem, order, turns, place, (_fixed_alone(problem), nobody))[0]


def _insert(problem: Problem, order: Array, machines: Array, ticks: Array, turns: Array) -> _Times:
    """Keep each machine's operations in a ring, and try its gaps from the job's ready time on."""
    size, none = problem.shape.operations, problem.shape.operations - 1
    # Entry `size + m` stands before machine m's first operation, and after its last.

    def link(ring: Arrays, before: Array, operation: Array, after: Array) -> Arrays:
        earlier, later = ring
        return put(put(earlier, operation, before), after, operation), put(
            put(later, operation, after), before, operation
        )

    def place(operation: Array, state: Arrays) -> Arrays:
        times, (earlier, later) = state

        def find() -> Arrays:
            request = _request(problem, operation, machines, ticks, times.end)

            def attempt(trial: Arrays) -> Arrays:
                before = trial[2]
                after = at(later, before)
                previous, following = jnp.minimum(before, none), jnp.minimum(after, none)
                family = timing.family_after(problem, request.machine, previous)
                start, end = timing.fit(problem, request, at(times.end, previous), family)
                found = timing.leaves_room(
                    problem, request, end, following, at(times.start, following)
                )
                return found, before, after, timing.Place(start, end, family, following)

            first = lax.while_loop(
                lambda x: (x < size) & (at(times.start, x) - request.time >= request.ready),
                lambda x: at(earlier, x),
                at(earlier, size + request.machine),
            )
            untried = jnp.bool_(False), first, first, timing.Place(*[first] * 4)
            return request, *lax.while_loop(lambda trial: ~trial[0], attempt, untried)[1:]

        request, before, after, found = read_first(problem.layout, find)
        return _placed(problem, times, operation, request, found), link(
            (earlier, later), before, operation, after
        )

    ring = (jnp.arange(2 * max(size, problem.shape.machines)),) * 2
    if (fixed := rules_of(problem).fixed) is not None:

        def lay_out(machine: Array, ring: Arrays) -> Arrays:
            def add(state: Arrays) -> Arrays:
                before, operation, ring = state
                return (
                    operation,
                    at(fixed.later, operation),
                    link(ring, before, operation, size + machine),
                )

            start = size + machine, at(fixed.first, machine), ring
            return lax.while_loop(lambda state: state[1] < none, add, start)[2]

        ring = lax.fori_loop(0, problem.n_machines, lay_out, ring)
    return _for_free_operations(problem, order, turns, place, (_fixed_alone(problem), ring))[0]
