"""Making a move, and taking it back. Neither works out any times: see `retiming`."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import at, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.graph.disjunctive import (
    Graph,
    Ordering,
    Totals,
    changeover_between,
    over_arcs,
)
from jaxfjsp.kernels.search.graph.retiming import Ranks, with_successors_stale
from jaxfjsp.kernels.search.graph.sequences import reinserted


class Insertion(NamedTuple):
    """A move: one operation leaves its machine's sequence, and enters that or another one."""

    operation: Array  # () not a fixed one
    option: Array  # () its row of the option tables afterwards
    behind: Array  # () its predecessor on that option's machine, or none


def way_back(graph: Graph, operation: Array) -> Insertion:
    """Return the move that would undo any one move of this operation."""
    return Insertion(operation, at(graph.option, operation), graph.machines.beside(operation, -1))


def apply_move(problem: Problem, graph: Graph, move: Insertion) -> tuple[Graph, Ranks]:
    """Make a move. Also return the ranks of the order that it has changed."""

    def look() -> tuple[Insertion, Array, Array, _Change]:
        machine = at(problem.option_machine, move.option)
        left_behind = graph.machines.beside(move.operation, 1)
        return move, machine, left_behind, _change(problem, graph, move, machine)

    (operation, option, behind), machine, left_behind, change = read_first(problem.layout, look)
    machines = reinserted(problem.layout, graph.machines, operation, machine, behind)
    load = put(put(graph.totals.load, change.source, change.source_load), machine, change.load)
    graph = graph._replace(
        option=put(graph.option, operation, option),
        time=put(graph.time, operation, at(problem.option_time, option)),
        sequences=(machines, *graph.sequences[1:]),
        totals=Totals(load, change.work, change.changeovers),
    )
    if (stale := graph.stale) is not None:
        stamps = put(put(stale.stamps, operation, stale.current), left_behind, stale.current)
        graph = graph._replace(stale=stale._replace(stamps=stamps))
        graph = with_successors_stale(problem, graph, operation, True, True)
    ordering, changed = _mended_order(problem, graph, operation)
    return graph._replace(ordering=ordering), changed


def closes_cycle(graph: Graph, operation: Array) -> Array:
    """Whether the operation that has just moved depends on itself. Moving it back mends that."""
    rank, following = graph.ordering.rank, graph.machines.beside(operation, 1)
    here = at(rank, operation)
    too_late = (following != graph.none) & (at(rank, following) < here)
    return too_late | (at(rank, graph.machines.beside(operation, -1)) > here)


class _Change(NamedTuple):
    """The totals after a move."""

    source: Array  # () the machine that is left
    source_load: Array  # ()
    load: Array  # () of the machine that is entered
    work: Array  # ()
    changeovers: Array  # ()


def _change(problem: Problem, graph: Graph, move: Insertion, target: Array) -> _Change:
    (moved, option, behind), machines, totals = move, graph.machines, graph.totals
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
    return _Change(source, source_load, load, work, totals.changeovers + added)


class _Sifting(NamedTuple):
    ordering: Ordering  # a carried operation's rank is -1
    n_carried: Array  # ()


def _mended_order(problem: Problem, graph: Graph, operation: Array) -> tuple[Ordering, Ranks]:
    """Carry an operation that now stands before its machine predecessor past it, with all on the
    way that depend on it. Likewise backwards, for one that stands after its successor.
    """
    machines = graph.machines

    def look() -> tuple[Array, Ranks]:
        rank, after = graph.ordering.rank, machines.beside(operation, 1)
        here = at(rank, operation)
        first = jnp.minimum(here, jnp.where(after == graph.none, here, at(rank, after)))
        return here, Ranks(first, jnp.maximum(here, at(rank, machines.beside(operation, -1))) + 1)

    here, changed = read_first(problem.layout, look)
    step, count = jnp.where(changed.stop > here + 1, 1, -1), changed.stop - changed.start

    def sift(turn: Array, sifting: _Sifting) -> _Sifting:
        (order, rank, carried), n_carried = sifting

        def either(other: Array, _: Array, depends: Array) -> Array:
            return depends | (at(rank, other) < 0)

        def look() -> tuple[Array, Array]:
            met = at(order, here + turn * step)
            depends = (turn == 0) | (at(rank, machines.beside(met, -step)) < 0)
            for way in 1, -1:
                source = jnp.where(step == way, met, graph.none)
                depends = over_arcs(problem, graph, source, -way, either, depends)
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
