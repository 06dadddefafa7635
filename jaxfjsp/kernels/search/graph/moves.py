"""Making a move, and taking it back. Neither works out any times: see `retiming`."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Index, at, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.graph.disjunctive import (
    Graph,
    Ordering,
    Totals,
    changeover_between,
    over_job_arcs,
)
from jaxfjsp.kernels.search.graph.retiming import Ranks, with_successors_stale
from jaxfjsp.kernels.search.graph.sequences import reinserted


class Insertion(NamedTuple):
    """A move: one operation leaves its machine's sequence, and enters that or another one."""

    operation: Array  # () not a fixed one
    option: Array  # () its row of the option tables afterwards
    behind: Array  # () its predecessor on that option's machine, or none
    behind_holds: tuple[Array, ...] = ()  # () likewise, the hold before each of its own


def way_back(graph: Graph, operation: Array) -> Insertion:
    """Return the move that would undo any one move of this operation."""
    holds, previous = graph.holds, graph.machines.beside(operation, -1)
    held = () if holds is None else tuple(holds.beside(x, -1) for x in graph.holds_of(operation))
    return Insertion(operation, at(graph.option, operation), previous, held)


def insertion_at(
    problem: Problem, graph: Graph, operation: Array, option: Array, rank: Array
) -> Insertion:
    """Return the move that, on all that an option holds, goes behind those before a rank."""

    def last_with(holds: Callable[[Array], Array]) -> Array:
        def is_passed(rank: Array) -> Array:
            other = at(graph.ordering.order, rank - 1)
            counts = holds(other) & (other != operation) & ~timing.is_fixed(problem, other)
            return (rank > 0) & ~counts

        found = lax.while_loop(is_passed, lambda rank: rank - 1, rank)
        return jnp.where(found > 0, at(graph.ordering.order, found - 1), graph.none)

    resources, machine = timing.resources_of(problem), at(problem.option_machine, option)
    assert graph.holds is not None
    held, nobody = graph.holds.resource, len(graph.holds.resource) - 1

    def last_hold(resource: Array) -> Array:
        def hold_of(other: Array) -> Array:
            own = graph.holds_of(other)
            return reduce(jnp.minimum, (jnp.where(at(held, x) == resource, x, nobody) for x in own))

        other = last_with(lambda other: (hold_of(other) != nobody) | (resource == resources.none))
        return jnp.where(resource == resources.none, nobody, hold_of(other))

    behind = last_with(lambda other: at(graph.machines.resource, other) == machine)
    return Insertion(operation, option, behind, tuple(map(last_hold, at(resources.held, option))))


def apply_move(problem: Problem, graph: Graph, move: Insertion) -> tuple[Graph, Ranks]:
    """Make a move. Also return the ranks of the order that it has changed."""

    def look() -> tuple[Insertion, Array, list[Array], _NewLoads]:
        machine = at(problem.option_machine, move.option)
        left_behind = _neighbours(graph, move.operation, 1)
        return move, machine, left_behind, _change(problem, graph, move, machine)

    (operation, option, behind, behind_holds), machine, left_behind, change = read_first(
        problem.layout, look
    )
    if (holds := graph.holds) is not None:
        resources = timing.resources_of(problem)
        for hold, held, after in zip(
            graph.holds_of(operation), at(resources.held, option), behind_holds, strict=True
        ):
            holds = reinserted(problem.layout, holds, hold, held, after, held != resources.none)
    machines = reinserted(problem.layout, graph.machines, operation, machine, behind)
    load = put(put(graph.totals.load, change.source, change.source_load), machine, change.load)
    graph = graph._replace(
        option=put(graph.option, operation, option),
        time=put(graph.time, operation, at(problem.option_time, option)),
        machines=machines,
        holds=holds,
        totals=Totals(load, change.work, change.changeovers),
    )
    if (stale := graph.stale) is not None:
        stamps = reduce(
            lambda x, each: put(x, each, stale.current), [operation, *left_behind], stale.stamps
        )
        graph = graph._replace(stale=stale._replace(stamps=stamps))
        graph = with_successors_stale(problem, graph, operation, True, True, True)
    ordering, changed = _mended_order(problem, graph, operation)
    return graph._replace(ordering=ordering), changed


def closes_cycle(graph: Graph, operation: Array) -> Array:
    """Whether the operation that has just moved depends on itself. Moving it back mends that."""
    start, stop = _out_of_order(graph, operation)
    return stop > start + 1


def _neighbours(graph: Graph, operation: Array, step: Index) -> list[Array]:
    """Return the one beside it, or none, in each of an operation's sequences."""
    return [graph.machines.beside(operation, step), *graph.beside_on_resources(operation, step)]


def _out_of_order(graph: Graph, operation: Array) -> Ranks:
    """Return the ranks from an operation to the furthest neighbour that is on its wrong side."""
    rank = graph.ordering.rank
    first = last = here = at(rank, operation)
    for before, after in zip(*(_neighbours(graph, operation, x) for x in (-1, 1)), strict=True):
        first = jnp.minimum(first, jnp.where(after == graph.none, here, at(rank, after)))
        last = jnp.maximum(last, at(rank, before))
    return Ranks(first, last + 1)


class _NewLoads(NamedTuple):
    """The totals after a move."""

    source: Array  # () the machine that is left
    source_load: Array  # ()
    load: Array  # () of the machine that is entered
    work: Array  # ()
    changeovers: Array  # ()


def _change(problem: Problem, graph: Graph, move: Insertion, target: Array) -> _NewLoads:
    (moved, option, behind, _), machines, totals = move, graph.machines, graph.totals
    source, following = at(machines.resource, moved), machines.beside(moved, 1)
    old_time, time = at(graph.time, moved), at(problem.option_time, option)
    beyond = machines.following(target, behind)
    beyond = jnp.where(beyond == moved, following, beyond)

    def detour(machine: Array, earlier: Array, later: Array) -> Array:
        pairs = (earlier, moved), (moved, later), (earlier, later)
        into, out_of, direct = (changeover_between(problem, machine, *pair) for pair in pairs)
        return into + out_of - direct

    added = detour(target, behind, beyond) - detour(source, machines.beside(moved, -1), following)
    source_load = at(totals.load, source) - old_time
    load = jnp.where(source == target, source_load, at(totals.load, target)) + time
    work = totals.work + time - old_time
    return _NewLoads(source, source_load, load, work, totals.changeovers + added)


class _Sifting(NamedTuple):
    ordering: Ordering  # a carried operation's rank is -1
    n_carried: Array  # ()


def _mended_order(problem: Problem, graph: Graph, operation: Array) -> tuple[Ordering, Ranks]:
    """Carry an operation that now stands before a predecessor in a sequence past it, with all on
    the way that depend on it. Likewise backwards, for one that stands after a successor.
    """
    here, changed = read_first(
        problem.layout,
        lambda: (at(graph.ordering.rank, operation), _out_of_order(graph, operation)),
    )
    step, count = jnp.where(changed.stop > here + 1, 1, -1), changed.stop - changed.start

    def sift(turn: Array, sifting: _Sifting) -> _Sifting:
        (order, rank, carried), n_carried = sifting

        def either(other: Array, _: Array, depends: Array) -> Array:
            return depends | (at(rank, other) < 0)

        def look() -> tuple[Array, Array]:
            met = at(order, here + turn * step)
            depends = turn == 0
            for other in _neighbours(graph, met, -step):
                depends |= at(rank, other) < 0
            if graph.job_arcs is not None:
                before, after = (at(arcs, met) for arcs in graph.job_arcs)
                return met, depends | (at(rank, jnp.where(step > 0, before, after)) < 0)
            for way in 1, -1:
                source = jnp.where(step == way, met, graph.none)
                depends = over_job_arcs(problem, graph, source, -way, either, depends)
            return met, depends

        met, depends = read_first(problem.layout, look)
        place = here + (turn - n_carried) * step
        rank = put(rank, met, jnp.where(depends, -1, place))
        ordering = Ordering(put(order, place, met), rank, put(carried, n_carried, met))
        return _Sifting(ordering, n_carried + depends)

    ordering, n_carried = lax.fori_loop(0, count, sift, _Sifting(graph.ordering, jnp.int32(0)))

    def set_down(turn: Array, ordering: Ordering) -> Ordering:
        place, met = here + (count - n_carried + turn) * step, at(ordering.carried, turn)
        order, rank = put(ordering.order, place, met), put(ordering.rank, met, place)
        return Ordering(order, rank, ordering.carried)

    return lax.fori_loop(0, n_carried, set_down, ordering), changed
