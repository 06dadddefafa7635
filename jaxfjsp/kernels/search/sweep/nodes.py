"""A schedule's disjunctive graph as a table that each sweep rewrites in place.

The nodes are the operations, then a terminal at either end of each job and each machine. In a shop
that is not plain, each operation has its own pair in place of its job's. Each unit of a resource
has a sequence like a machine's. At both its ends is the spare operation, where no path leads.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.loop_tools import Index, pick, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.sweep import records
from jaxfjsp.kernels.search.sweep.logarithms import ZERO
from jaxfjsp.kernels.search.sweep.records import Field, Table, Write
from jaxfjsp.kernels.timing import resources_of


class Length(NamedTuple):
    """How far it is from the end at which a sweep began."""

    exact: Field  # the longest path, in ticks
    soft: Field  # the logarithm of the sum of exp(β × length) over all paths


class NodeRecord(NamedTuple):
    """A node as the latest sweep to reach it left it."""

    length: Length = Length(0, 0)  # up to and with itself
    previous: Field = 0  # the node before it on its machine, in that sweep's direction
    backwards: Field = 0  # that direction


class OperationRecord(NamedTuple):
    machine: Field = 0
    time: Field = 0  # its processing time there; 0 for a terminal
    before: Field = 0  # the node before it in a plain shop's job
    after: Field = 0  # the one after it


class Choice(NamedTuple):
    """Rows of the problem's options."""

    option: Field = 0  # the operation's own
    first: Field = 0
    size: Field = 0


class HoldRecord(NamedTuple):
    """What an operation holds for one group of its option."""

    resource: Field = 0
    previous: Field = 0  # the node before it on its unit, like `NodeRecord.previous`


class Frontier(NamedTuple):
    """How far a sweep has got on one machine, or on one unit. Units are numbered after machines."""

    last: Field = 0  # the last node that it has placed there
    next: Field = 0  # the first that it has yet to reach
    load: Field = 0  # the machine's processing time, on both sides


class Nodes(NamedTuple):
    """The table, with its reads and writes by name.

    A node's two records lie side by side. The choices follow them, the frontiers, and any holds.
    """

    problem: Problem
    table: Table

    @staticmethod
    def blank(problem: Problem) -> "Nodes":
        rows = _hold_row(problem, problem.shape.operations * _groups(problem))
        return Nodes(problem, records.blank_table(rows))

    def node(self, number: Index) -> NodeRecord:
        return records.read(self.problem.layout, self.table, 2 * number, NodeRecord())

    def operation(self, number: Index) -> OperationRecord:
        return records.read(self.problem.layout, self.table, 2 * number + 1, OperationRecord())

    def choice(self, number: Index) -> Choice:
        row = _choice_row(self.problem, number)
        return records.read(self.problem.layout, self.table, row, Choice())

    def frontier(self, machine: Index) -> Frontier:
        row = _frontier_row(self.problem, machine)
        return records.read(self.problem.layout, self.table, row, Frontier())

    def holds(self, operation: Index) -> list[HoldRecord]:
        problem, groups = self.problem, _groups(self.problem)
        rows = (_hold_row(problem, operation * groups + group) for group in range(groups))
        return [records.read(problem.layout, self.table, row, HoldRecord()) for row in rows]

    def unit_with(self, resource: Index, field: str, node: Index) -> Array:
        """Return a resource's unit whose frontier has a node in this field, or else its first."""
        problem, units = self.problem, resources_of(self.problem).idle.free.shape[1]
        if units == 1:
            return first_unit(problem, resource)
        first, column = first_unit(problem, resource), Frontier._fields.index(field)
        found = records.find(self.table, _frontier_row(problem, first), units, column, node)
        return read_first(problem.layout, lambda: first + found)

    def lengths(self, numbers: Array) -> Length:
        first, cells = 2 * records.WIDTH * numbers, self.table.ravel()
        return Length(pick(cells, first), pick(cells, first + 1))

    def writing(
        self, number: Index, record: NodeRecord | OperationRecord | Choice | Frontier
    ) -> Write:
        """Return the write that gives a node, an operation or a machine this record."""
        match record:
            case Choice():
                return Write(_choice_row(self.problem, number), record)
            case Frontier():
                return Write(_frontier_row(self.problem, number), record)
        return Write(2 * number + isinstance(record, OperationRecord), record)

    def writing_holds(self, operation: Index, holds: list[HoldRecord]) -> list[Write]:
        first = _hold_row(self.problem, operation * len(holds))
        return [Write(first + group, hold) for group, hold in enumerate(holds)]

    def all_operations(self) -> tuple[NodeRecord, OperationRecord]:
        return records.read_run(
            self.table, 0, self.problem.shape.operations, (NodeRecord(), OperationRecord())
        )

    def all_choices(self) -> Choice:
        first = _choice_row(self.problem, 0)
        return records.read_run(self.table, first, self.problem.shape.operations, Choice())

    def all_frontiers(self) -> Frontier:
        first = _frontier_row(self.problem, 0)
        return records.read_run(self.table, first, self.problem.shape.machines, Frontier())

    def with_options(self, option: Array) -> "Nodes":
        """Give each operation an option. A sweep without moves must follow."""
        problem = self.problem
        machine, time = problem.option_machine[option], problem.option_time[option]
        job, operation = problem.job, jnp.arange(problem.shape.operations)
        sides = (problem.first_operation, -1, False), (problem.last_operation, 1, True)
        before, after = (
            jnp.where(operation == edge[job], job_terminal(problem, job, at_end), operation + step)
            for edge, step, at_end in sides
        )
        table = records.write_run(
            self.table, 0, (NodeRecord(), OperationRecord(machine, time, before, after))
        )
        choices = Choice(option, problem.first_option, problem.n_options)
        table = records.write_run(table, _choice_row(problem, 0), choices)
        if problem.has_resources:
            holds = HoldRecord(resources_of(problem).held[option].ravel())
            table = records.write_run(table, _hold_row(problem, 0), holds)
            table = records.write_run(table, 2 * (len(job) - 1), NodeRecord(Length(0, ZERO)))
        load = jnp.zeros_like(problem.n_eligible).at[machine].add(time)
        return Nodes(problem, table)._with_frontiers(Frontier(load=load))

    def with_terminals(self, of_jobs: Length, of_machines: Length, at_end: bool) -> "Nodes":
        """Set the lengths with which paths begin at one end."""
        problem, table = self.problem, self.table
        for terminal, length in (job_terminal, of_jobs), (machine_terminal, of_machines):
            record = NodeRecord(length, backwards=int(at_end)), OperationRecord()
            table = records.write_run(table, 2 * terminal(problem, 0, at_end), record)
        return Nodes(problem, table)

    def turned_round(self, backwards: Array) -> "Nodes":
        """Return the table with nothing placed, and all that the last sweep placed yet to come."""
        problem, first = self.problem, _frontier_row(self.problem, 0)
        count, machines = _frontier_count(problem), problem.shape.machines
        old = read_first(
            problem.layout, lambda: records.read_run(self.table, first, count, Frontier())
        )
        terminals = machine_terminal(problem, jnp.arange(count), backwards)
        if problem.has_resources:
            terminals = jnp.where(jnp.arange(count) < machines, terminals, len(problem.job) - 1)
        return self._with_frontiers(Frontier(terminals, old.last, old.load))

    def _with_frontiers(self, frontiers: Frontier) -> "Nodes":
        first = _frontier_row(self.problem, 0)
        return self._replace(table=records.write_run(self.table, first, frontiers))


def job_terminals(problem: Problem) -> int:
    """Return how many there are at each end."""
    return problem.shape.jobs if problem.rules is None else problem.shape.operations


def job_terminal(problem: Problem, number: Index, at_end: Index) -> Any:
    return problem.shape.operations + job_terminals(problem) * at_end + number


def machine_terminal(problem: Problem, machine: Index, at_end: Index) -> Any:
    return job_terminal(problem, problem.shape.machines * at_end + machine, 2)


def node_count(problem: Problem) -> int:
    return machine_terminal(problem, 0, 2)


def first_unit(problem: Problem, resource: Index) -> Any:
    """Return the number of its frontier. Every resource has room for as many units."""
    return problem.shape.machines + resource * resources_of(problem).idle.free.shape[1]


def _groups(problem: Problem) -> int:
    return resources_of(problem).groups if problem.has_resources else 0


def _frontier_count(problem: Problem) -> int:
    if not problem.has_resources:
        return problem.shape.machines
    return first_unit(problem, len(resources_of(problem).capacity))


def _choice_row(problem: Problem, operation: Index) -> Any:
    return 2 * node_count(problem) + operation


def _frontier_row(problem: Problem, machine: Index) -> Any:
    return _choice_row(problem, problem.shape.operations + machine)


def _hold_row(problem: Problem, hold: Index) -> Any:
    return _frontier_row(problem, _frontier_count(problem) + hold)
