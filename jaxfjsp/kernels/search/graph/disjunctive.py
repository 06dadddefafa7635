"""The graph's nodes and arcs, and what can be read from them.

An operation has arcs to its successors in its job, and to the next operation on each resource that
it holds. Fixed operations are in no sequence: like breaks, they only delay the others.

A resource has one sequence, whatever its capacity. With several units, an arc on it says only who
takes a unit first.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Index, at, choose, pick, put
from jaxfjsp.kernels.problem import INFINITY, Position, Problem
from jaxfjsp.kernels.resources import Units
from jaxfjsp.kernels.search.graph.sequences import Sequences, sequences_of
from jaxfjsp.kernels.working_time import LATEST

T = TypeVar("T")


class Ordering(NamedTuple):
    """A topological order of the operations."""

    order: Array  # (operations,)
    rank: Array  # (2 * operations,) where each operation is in `order`; 0 for the rest
    carried: Array  # (operations,) room to work in


class Totals(NamedTuple):
    load: Array  # (machines,)
    work: Array  # () of all machines
    changeovers: Array  # () their sum, as if no work were fixed but what has begun


class Staleness(NamedTuple):
    """Which operations must be timed again: those whose stamp is the current one."""

    stamps: Array  # (operations,)
    current: Array  # ()


class Graph(NamedTuple):
    """The last, spare operation stands for "none". It ends at 0."""

    job_arcs: tuple[Array, Array] | None  # (operations,) twice, if the shop is plain
    option: Array  # (operations,) the chosen row of the option tables
    time: Array  # (operations,) that option's time
    machines: Sequences
    holds: Sequences | None  # of workers and tools, if the shop has any
    ordering: Ordering
    totals: Totals
    end: Array  # (2 * operations,) earliest completions; from `operations` on, the releases
    trails: timing.Trail | None  # (operations,) unless the shop is plain
    stale: Staleness | None  # likewise
    holdings: timing.Holding | None  # (operations,) with workers or tools

    @property
    def none(self) -> int:
        return len(self.option) - 1

    def holds_of(self, operation: Array) -> list[Array]:
        groups = 0 if self.holds is None else len(self.holds.resource) // len(self.option)
        return [operation * groups + group for group in range(groups)]

    def holder(self, hold: Array) -> Array:
        assert self.holds is not None
        return lax.div(hold, jnp.int32(len(self.holds.resource) // len(self.option)))

    def beside_on_resources(self, operation: Array, step: Index) -> list[Array]:
        """Return the operation's neighbour, or none, on each worker and tool that it holds."""
        if (holds := self.holds) is None:
            return []
        return [self.holder(holds.beside(hold, step)) for hold in self.holds_of(operation)]


class Snapshot(NamedTuple):
    """What it takes to remember a graph's schedule."""

    order: Array  # (operations,)
    option: Array  # (operations,)
    when: Array  # its ends; with resources its starts, since crews are shared out in that order

    @staticmethod
    def of(graph: Graph) -> "Snapshot":
        when = graph.end if graph.holdings is None else graph.holdings.start
        return Snapshot(graph.ordering.order, graph.option, when)

    def by_time(self, problem: Problem) -> Array:
        """Return the order sorted by time, which also puts fixed operations in their places."""
        when = jnp.where(problem.operation_mask, self.when[self.order], INFINITY)
        time = problem.option_time[self.option[self.order]]
        is_later = time > 0 if problem.has_resources else time == 0
        return lax.sort((when, is_later & (when < LATEST), self.order), num_keys=2)[2]

    def position(self, problem: Problem) -> Position:
        """Return a position that decodes to this schedule, or to one that ends no job later."""
        by_time = problem.has_fixed and problem.fixed_in_order
        order = self.by_time(problem) if by_time else self.order
        return Position(problem.chain[order], self.option - problem.first_option)


def untimed_graph(problem: Problem, order: Array, choice: Array) -> Graph:
    """Return the graph in which machines take their operations in this order of operations."""
    size, plain = problem.shape.operations, problem.rules is None
    option = problem.first_option + jnp.where(problem.operation_mask, choice, 0)
    machine, time = pick(problem.option_machine, option), pick(problem.option_time, option)
    machines = sequences_of(
        problem, order, machine, problem.shape.machines, lambda x: ~timing.is_fixed(problem, x)
    )

    def enter(turn: Array, sums: tuple[Array, Totals]) -> tuple[Array, Totals]:
        (rank, totals), operation = sums, at(order, turn)
        own, duration = at(machine, operation), at(time, operation)
        added = changeover_between(problem, own, machines.beside(operation, -1), operation)
        added = jnp.where(timing.is_fixed(problem, operation), 0, added)
        load = put(totals.load, own, at(totals.load, own) + duration)
        totals = Totals(load, totals.work + duration, totals.changeovers + added)
        return put(rank, operation, turn), totals

    zero, zeros = jnp.int32(0), jnp.zeros(2 * size, jnp.int32)
    idle = Totals(jnp.zeros_like(problem.n_eligible), zero, zero)
    rank, totals = lax.fori_loop(0, problem.n_operations, enter, (zeros, idle))
    return Graph(
        job_arcs(problem) if plain else None,
        option,
        time,
        machines,
        _holds(problem, order, option) if problem.has_resources else None,
        Ordering(jnp.where(problem.operation_mask, order, size - 1), rank, zeros[:size]),
        totals,
        lax.dynamic_update_slice(zeros, problem.release[:size], (size,)),
        None if plain else timing.blank_trails(problem),
        None if plain else Staleness(zeros[:size], zero),
        timing.blank_holdings(problem),
    )


def _holds(problem: Problem, order: Array, option: Array) -> Sequences:
    resources = timing.resources_of(problem)
    held, groups = pick(resources.held, option).ravel(), resources.groups

    def listed(hold: Array) -> Array:
        return (at(held, hold) != resources.none) & ~timing.is_fixed(problem, hold // groups)

    holds = (order[:, None] * groups + jnp.arange(groups)).ravel()
    return sequences_of(problem, holds, held, len(resources.capacity), listed)


def units_before(problem: Problem, graph: Graph, operation: Array) -> Units:
    """Return the (groups,) units of what an operation holds, as it finds them."""
    holds, idle = graph.holds, timing.resources_of(problem).idle
    assert holds is not None and graph.holdings is not None
    left = Units._make(x.reshape(-1, *x.shape[2:]) for x in graph.holdings.units)

    def found(hold: Array) -> Units:
        previous, resource = holds.beside(hold, -1), at(holds.resource, hold)
        rows = ([at(x, row) for x in units] for units, row in ((idle, resource), (left, previous)))
        return Units._make(choose(previous == len(holds.resource) - 1, *rows))

    return Units._make(map(jnp.stack, zip(*map(found, graph.holds_of(operation)), strict=True)))


def job_arcs(problem: Problem) -> tuple[Array, Array]:
    """Return each operation's neighbours in a plain shop's job.

    Before the first stands `operations` plus the job, and after the last stands none.
    """
    size, real = problem.shape.operations, problem.operation_mask
    operation, none = jnp.arange(size), size - 1
    first = operation == problem.first_operation[problem.job]
    last = operation == problem.last_operation[problem.job]
    return (
        jnp.where(real, jnp.where(first, size + problem.job, operation - 1), none),
        jnp.where(real & ~last, operation + 1, none),
    )


def over_job_arcs(
    problem: Problem,
    graph: Graph,
    operation: Array,
    step: int,
    fold: Callable[[Array, Array, T], T],
    value: T,
    machine: Array | None = None,
) -> T:
    """Apply `fold(other, lag, value)` over the arcs of an operation's job and its links.

    A step of 1 follows them to its successors, and -1 to its predecessors. The lags are those that
    hold if it runs on `machine`, by default its own. The value must be a few numbers.
    """
    zero, machines = jnp.int32(0), graph.machines.resource
    if graph.job_arcs is not None:
        other = at(graph.job_arcs[step > 0], operation)
        return choose(other < graph.none, fold(other, zero, value), value)
    rules = timing.rules_of(problem)
    here = at(machines, operation) if machine is None else machine

    def in_job(other: Array, value: T) -> T:
        source, target = (here, at(machines, other))[::step]
        lag = timing.lag(problem, operation if step > 0 else other, source, target)
        return fold(other, lag, value)

    return timing.over_links(rules.after if step > 0 else rules.before, operation, in_job, value)


def ready_time(
    problem: Problem, graph: Graph, operation: Array, machine: Array | None = None
) -> Array:
    """Return the earliest start that an operation's dates and predecessors allow."""
    if graph.job_arcs is not None:
        return at(graph.end, at(graph.job_arcs[0], operation))
    machines = graph.machines.resource
    machine = at(machines, operation) if machine is None else machine
    return timing.job_ready(problem, operation, machine, machines, graph.end)


def last_to_arrive(problem: Problem, graph: Graph, operation: Array) -> tuple[Array, Array]:
    """Return the predecessor in its job that an operation awaits longest, and until when.

    It is none if there is no such operation, or if that is fixed.
    """

    def later(other: Array, lag: Array, last: tuple[Array, Array]) -> tuple[Array, Array]:
        arrival = at(graph.end, other) + lag
        return choose(arrival >= last[1], (other, arrival), last)

    nobody = jnp.int32(graph.none), jnp.int32(0)
    last, arrival = over_job_arcs(problem, graph, operation, -1, later, nobody)
    return jnp.where(timing.is_fixed(problem, last), graph.none, last), arrival


def last_on_machine(
    problem: Problem, graph: Graph, machine: Array, near: Array, is_early: Callable[[Array], Array]
) -> Array:
    """Return the last operation on a machine that `is_early`, or none. It lies about `near`."""
    machines, (order, rank, _) = graph.machines, graph.ordering
    # Where sequences are long, the topological order leads there sooner than their ends do.
    is_long, here = problem.n_operations > 2 * problem.n_machines**2, at(rank, near)
    stop = jnp.maximum(here - jnp.where(is_long, 4 * problem.n_machines, 0), 0)

    def is_elsewhere(rank: Array) -> Array:
        other = at(order, rank - 1)
        elsewhere = (at(machines.resource, other) != machine) | timing.is_fixed(problem, other)
        return (rank > stop) & elsewhere

    found = lax.while_loop(is_elsewhere, lambda rank: rank - 1, here)
    nearer_end = jnp.where(2 * here < problem.n_operations, graph.none, machines.last(machine))
    last = jnp.where(found > stop, at(order, found - 1), nearer_end)
    following = partial(machines.following, machine)
    last = lax.while_loop(
        lambda x: (x != graph.none) & ~is_early(x), lambda x: machines.beside(x, -1), last
    )
    return lax.while_loop(
        lambda x: (following(x) != graph.none) & is_early(following(x)), following, last
    )


def changeover_between(problem: Problem, machine: Array, earlier: Array, later: Array) -> Array:
    """Return the changeover between two operations, either of which may be none."""
    if not problem.has_changeovers:
        return jnp.int32(0)
    rules = timing.rules_of(problem)
    if rules.fixed is not None:  # the first in a sequence follows the work that has begun
        opening, none = at(rules.fixed.first, machine), problem.shape.operations - 1
        has_begun = at(rules.fixed.start, opening) < at(rules.earliest, later)
        earlier = jnp.where((earlier == none) & has_begun, opening, earlier)
    old, new = timing.family_after(problem, machine, earlier), timing.family_of(problem, later)
    return timing.changeover(problem, machine, old, new)
