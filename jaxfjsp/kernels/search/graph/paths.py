"""The longest paths through each operation, from which a move is estimated without being made.

Whatever breaks and fixed operations add to an operation counts as part of its span. So in a shop
that has them, ends are exact, and tails are estimates. Tails know no workers and tools.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.graph.disjunctive import (
    Graph,
    changeover_between,
    over_job_arcs,
    ready_time,
    untimed_graph,
)
from jaxfjsp.kernels.search.graph.retiming import Ranks, Retimed, retime, settled
from jaxfjsp.kernels.working_time import LATEST


class Lead(NamedTuple):
    """What leads up to an operation's end. With a leading axis, it is for every operation."""

    ready: Array  # () see `ready_time`
    changeover: Array  # () from its machine predecessor
    span: Array  # () to its end, from when it is ready and its machine is set up


class Tails(NamedTuple):
    tail: Array  # (operations,) the longest path from the start of each one's span
    left: Array | None  # (operations,) see `Paths.left`; in a plain shop, that is quickly found


class Paths(NamedTuple):
    """A timed graph with its tails."""

    graph: Graph
    tails: Tails
    leads: Lead | None  # unless the shop is plain

    def lead(self, problem: Problem, operation: Array) -> Lead:
        if self.leads is not None:
            return Lead._make(at(column, operation) for column in self.leads)
        ready = ready_time(problem, self.graph, operation)
        return Lead(ready, jnp.int32(0), at(self.graph.time, operation))

    def tail(self, operation: Array) -> Array:
        return at(self.tails.tail, operation)

    def left(self, problem: Problem, operation: Array, machine: Array | None = None) -> Array:
        """Return the longest path from an operation's end that does not begin on its machine."""
        if machine is None and self.tails.left is not None:
            return at(self.tails.left, operation)
        if self.graph.job_arcs is not None:
            return self.tail(at(self.graph.job_arcs[1], operation))

        def longer(other: Array, lag: Array, longest: Array) -> Array:
            return jnp.maximum(longest, lag + self.tail(other))

        return over_job_arcs(problem, self.graph, operation, 1, longer, jnp.int32(0), machine)


def paths_of(problem: Problem, order: Array, choice: Array) -> Paths:
    """Like `graph_of`, with tails."""
    zeros, plain = jnp.zeros_like(order), problem.rules is None
    tails, leads = Tails(zeros, None if plain else zeros), None if plain else Lead(*[zeros] * 3)
    paths = Paths(untimed_graph(problem, order, choice), tails, leads)
    return updated(problem, paths, Ranks(jnp.int32(0), problem.n_operations))


def updated(problem: Problem, paths: Paths, changed: Ranks) -> Paths:
    """Work out ends and tails, after a move in `paths.graph` has changed these ranks."""
    graph, onwards = paths.graph, Ranks(changed.start, problem.n_operations)

    def note(notes: tuple[Lead | None, Array], retimed: Retimed) -> tuple[Lead | None, Array]:
        (leads, stop), operation = notes, retimed.old.operation
        if leads is None:
            return notes
        lead = _lead(problem, graph, retimed)
        leads = jax.tree.map(lambda column, value: put(column, operation, value), leads, lead)
        return leads, jnp.maximum(stop, at(graph.ordering.rank, operation) + 1)

    timed, (leads, stop) = retime(problem, graph, onwards, note, (paths.leads, changed.stop))
    paths = Paths(settled(timed), paths.tails, leads)

    def backwards(turn: Array, tails: Tails) -> Tails:
        operation = at(graph.ordering.order, stop - 1 - turn)
        now = paths._replace(tails=Tails(tails.tail, None))

        def find() -> Tails:
            following, left = graph.machines.beside(operation, 1), now.left(problem, operation)
            by_machine = now.lead(problem, following).changeover + now.tail(following)
            longest, span = jnp.maximum(left, by_machine), now.lead(problem, operation).span
            if leads is None:
                return Tails(longest + span, None)
            return Tails(jnp.minimum(longest, LATEST - span) + span, left)

        found = read_first(problem.layout, find)
        return jax.tree.map(lambda column, value: put(column, operation, value), tails, found)

    return paths._replace(tails=lax.fori_loop(0, stop, backwards, paths.tails))


def _lead(problem: Problem, graph: Graph, retimed: Retimed) -> Lead:
    (operation, *_), end, ready, free = retimed
    machine, previous = at(graph.machines.resource, operation), graph.machines.beside(operation, -1)
    changeover = changeover_between(problem, machine, previous, operation)
    if (fixed := timing.rules_of(problem).fixed) is not None:
        # A fixed operation in between may be a short cut.
        changeover = jnp.clip(end - at(graph.time, operation) - free, 0, changeover)
        start = at(fixed.start, operation)
        ready, changeover = choose(start >= 0, (start, jnp.int32(0)), (ready, changeover))
    return Lead(ready, changeover, jnp.maximum(end - jnp.maximum(ready, free + changeover), 0))
