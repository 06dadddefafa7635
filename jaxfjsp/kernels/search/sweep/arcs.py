"""The lengths of a graph's arcs, as a sweep in one direction meets them.

Changeovers, waits and transport are exact. A machine's breaks are spread evenly over its work,
but not in a shop with resources: see `calendars.py`.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Index, choose
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.rules import Adjacency
from jaxfjsp.kernels.search.sweep.logarithms import Ratio, greater, log_add
from jaxfjsp.kernels.search.sweep.nodes import (
    Length,
    Nodes,
    job_terminal,
    job_terminals,
    node_count,
)
from jaxfjsp.kernels.search.sweep.records import entry
from jaxfjsp.kernels.working_time import LATEST


class Arcs(NamedTuple):
    problem: Problem
    backwards: Array  # () bool: the sweep's direction
    rate: Ratio  # β, as the soft length of a tick
    links: (
        tuple[Adjacency, Adjacency] | None
    )  # behind each operation in its job, and ahead; None if plain
    family: Array | None  # (nodes,) None without changeovers
    pace: Ratio | None  # (machines,) clock time for a tick of work; None if no breaks are spread
    horizon: Array | None = None  # () with calendars, the time at which a backward sweep begins

    @staticmethod
    def of(problem: Problem, rate: Ratio, pace: Ratio | None) -> "Arcs":
        """Return the arcs for a forward sweep."""
        return Arcs(problem, jnp.bool_(False), rate, _links(problem), _families(problem), pace)

    def turned(self, backwards: Array) -> "Arcs":
        """Return a forward sweep's arcs for this direction."""
        links = self.links and choose(backwards, self.links[::-1], self.links)
        return self._replace(backwards=backwards, links=links)

    def extended(self, length: Length, ticks: Index) -> Length:
        exact = length.exact + ticks
        if self.problem.rules is not None:
            exact = jnp.minimum(exact, LATEST)
        return Length(exact, length.soft + self.rate.times(ticks))

    def joined(self, first: Length, second: Length) -> Length:
        """Return the length by way of either of two arcs.

        With calendars only the longer counts, since the breaks ahead are those that it meets.
        """
        soft = log_add if self.horizon is None else greater
        return Length(greater(first.exact, second.exact), soft(first.soft, second.soft))

    def on_clock(self, machine: Index, work: Index) -> Index:
        if self.pace is None:
            return work
        return Ratio._make(entry(self.problem.layout, x, machine) for x in self.pace).times(work)

    def changeover(self, machine: Index, behind: Index, ahead: Index) -> Array:
        """Return the working time between two nodes on a machine."""
        assert self.family is not None
        in_time = choose(self.backwards, (ahead, behind), (behind, ahead))
        families = (entry(self.problem.layout, self.family, node) for node in in_time)
        return timing.changeover(self.problem, jnp.int32(machine), *families)

    def by_machine(self, length: Length, machine: Index, behind: Index, ahead: Index) -> Length:
        """Extend a length by the arc between two nodes on a machine."""
        if self.family is None:
            return length
        ticks = self.on_clock(machine, self.changeover(machine, behind, ahead))
        return self.extended(length, ticks)

    def by_job(self, nodes: Nodes, operation: Index, machine: Index, *, ahead: bool) -> Length:
        """Return the length by way of its job up to an operation on a machine, from one side."""
        problem, later = self.problem, self.backwards != ahead  # in time
        if self.links is None:
            return nodes.node(self._neighbour(nodes, operation, ahead)).length

        def include(other: Array, so_far: Length) -> Length:
            there = nodes.operation(other).machine
            arc = choose(later, (operation, machine, there), (other, there, machine))
            lag = timing.lag(problem, *map(jnp.int32, arc))
            return self.joined(so_far, self.extended(nodes.node(other).length, lag))

        terminal = nodes.node(job_terminal(problem, operation, later)).length
        return timing.over_links(self.links[ahead], jnp.int32(operation), include, terminal)

    def may_pass(self, nodes: Nodes, operation: Array, last: Index) -> Array:
        """Whether all that follows a placed operation in its job is ahead of the current one."""

        def check(other: Array, so_far: Array) -> Array:
            return so_far & (other != operation) & (nodes.node(other).backwards != self.backwards)

        if self.links is None:
            return check(self._neighbour(nodes, last, ahead=True), jnp.bool_(True))
        last = jnp.minimum(last, self.problem.shape.operations - 1)
        return timing.over_links(self.links[1], last, check, jnp.bool_(True))

    def _neighbour(self, nodes: Nodes, operation: Index, ahead: bool) -> Array:
        own = nodes.operation(operation)
        return jnp.where(self.backwards != ahead, own.after, own.before)


def _links(problem: Problem) -> tuple[Adjacency, Adjacency] | None:
    """Return predecessors and successors in one form, so that they can change places."""
    if (rules := problem.rules) is None:
        return None
    sizes = [len(x.others) for x in (rules.before, rules.after) if x.others is not None]
    if not sizes:
        return rules.before, rules.after
    more = rules.after.more if rules.before.more is None else rules.before.more

    def widened(links: Adjacency) -> Adjacency:
        if links.others is None:
            nothing = jax.tree.map(jnp.zeros_like, more)
            return Adjacency(links.first, nothing, jnp.zeros(max(sizes), jnp.int32))
        return links._replace(others=jnp.pad(links.others, (0, max(sizes) - len(links.others))))

    return widened(rules.before), widened(rules.after)


def _families(problem: Problem) -> Array | None:
    if problem.rules is None or (changeovers := problem.rules.changeovers) is None:
        return None
    of_jobs = jnp.zeros(2 * job_terminals(problem), jnp.int32)
    known = jnp.concatenate([changeovers.family, of_jobs, changeovers.initial])
    return jnp.pad(known, (0, (1 << node_count(problem).bit_length()) - len(known)))
