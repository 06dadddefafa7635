"""The CP-SAT model that a competent user would write for these shops.

It has optional intervals, a horizon from a known schedule, redundant constraints on the loads, and
that schedule as a complete hint. It states all our rules but one, and so can only be too good: a
changeover may run in a break. For tardiness, a proof holds only within that horizon.
"""

from collections import defaultdict
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, LinearExpr

from jaxfjsp import Instance, Schedule
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import spans
from jaxfjsp.shop.tables import NO_DUE_DATE

_ROOM = 2  # a schedule with less tardiness may be so many times as long as the known one


class Way(NamedTuple):
    """One way to run an operation: a mode, with one length on the clock."""

    mode: int  # a row of `usable_tables`
    length: int  # with its pauses
    chosen: Any  # a literal


class Model:
    def __init__(self, instance: Instance, known: Schedule, objective: str) -> None:
        self.cp, self._shop, self._tables = cp_model.CpModel(), instance, usable_tables(instance)
        self._known, self._mode = spans(instance, known), chosen_modes(instance, known)
        self._horizon = int(self._known[1].max()) * (1 if objective == "makespan" else _ROOM)
        self._start, self._end = ([self._time(x) for x in column] for column in self._known)
        self._ways = [self._add_operation(k) for k in range(instance.n_operations)]
        self._lengths: dict[int, Any] = {}
        self._makespan = self._time(self._known[1].max())
        self._add_precedences()
        self._add_resources()
        goals = {"makespan": lambda: self._makespan, "weighted-tardiness": self._weighted_tardiness}
        self.cp.minimize(goals[objective]())

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        mode = [next(x.mode for x in ways if solver.value(x.chosen)) for ways in self._ways]
        start = np.array(self._shop.all_to_units(np.array([solver.value(x) for x in self._start])))
        held = None if self._shop.modes is None else self._shop.modes.held[mode]
        return Schedule((), self._tables.option_machine[mode], start, held)

    def _time(self, hint: int, most: int | None = None) -> Any:
        variable = self.cp.new_int_var(0, self._horizon if most is None else most, "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def _literal(self, hint: Any) -> Any:
        literal = self.cp.new_bool_var("")
        self.cp.add_hint(literal, bool(hint))
        return literal

    def _add_operation(self, operation: int) -> list[Way]:
        tables, features, modes = self._tables, self._shop.features, self._shop.modes
        start, calendars, ways = self._start[operation], (modes or features).calendars, []
        known_length = self._known[1][operation] - self._known[0][operation]
        for mode in range(*tables.first_option[operation : operation + 2]):
            ticks, starts = int(tables.option_ticks[mode]), None
            if calendars is not None:
                row = (tables.option_machine if modes is None else modes.calendar)[mode]
                starts = _starts_by_length(calendars, row, ticks, self._horizon)
            for length in [ticks] if starts is None else starts:
                chosen = self._literal((mode, length) == (self._mode[operation], known_length))
                if starts is not None:
                    self.cp.add_linear_expression_in_domain(start, starts[length]).only_enforce_if(
                        chosen
                    )
                ways.append(Way(mode, length, chosen))
        self.cp.add_exactly_one(way.chosen for way in ways)
        self.cp.add(self._end[operation] == start + sum(x.length * x.chosen for x in ways))

        if features.fixed_machine is not None and features.fixed_machine[operation] >= 0:
            self.cp.add(start == int(features.fixed_start[operation]))
        else:
            own = 0 if features.operation_release is None else features.operation_release[operation]
            self.cp.add(
                start >= int(max(own, features.now, tables.release_ticks[tables.job[operation]]))
            )
        return ways

    def _add_precedences(self) -> None:
        features, machine = self._shop.features, self._tables.option_machine
        for before, after in self._tables.arcs.T.tolist():
            ready = self._end[before] + (0 if features.wait is None else int(features.wait[before]))
            self.cp.add(self._start[after] >= ready)
            for way in self._ways[before] if features.transport is not None else ():
                times = features.transport[machine[way.mode]]
                carried = sum(int(times[machine[x.mode]]) * x.chosen for x in self._ways[after])
                self.cp.add(self._start[after] >= ready + carried).only_enforce_if(way.chosen)
        for last in np.setdiff1d(np.arange(len(self._end)), self._tables.arcs[0]):
            self.cp.add(self._makespan >= self._end[last])

    def _add_resources(self) -> None:
        """The machines come first, and are resources with a capacity of 1."""
        tables, modes, machines = self._tables, self._shop.modes, self._shop.n_machines
        users: dict[int, dict[int, list[Way]]] = defaultdict(lambda: defaultdict(list))
        for operation, ways in enumerate(self._ways):
            for way in ways:
                held = (
                    [] if modes is None else [machines + r for r in modes.held[way.mode] if r >= 0]
                )
                for resource in (tables.option_machine[way.mode], *held):
                    users[int(resource)][operation].append(way)
        for resource, own in users.items():
            present = {k: self._any_of(k, ways) for k, ways in own.items()}
            intervals = [self._interval(k, ways, present[k]) for k, ways in own.items()]
            capacity = 1 if resource < machines else int(modes.capacity[resource - machines])
            if capacity == 1:
                self.cp.add_no_overlap(intervals)
            else:
                self.cp.add_cumulative(intervals, [1] * len(intervals), capacity)
            load = sum(way.length * way.chosen for ways in own.values() for way in ways)
            if resource < machines:
                load += self._add_changeovers(resource, present)
            self.cp.add(load <= capacity * self._makespan)

    def _any_of(self, operation: int, ways: list[Way]) -> Any:
        if len(ways) == 1:
            return ways[0].chosen
        present = self._literal(any(way.mode == self._mode[operation] for way in ways))
        self.cp.add(present == sum(way.chosen for way in ways))
        return present

    def _interval(self, operation: int, ways: list[Way], present: Any) -> Any:
        start, end, lengths = self._start[operation], self._end[operation], {x.length for x in ways}
        if len(lengths) == 1:
            return self.cp.new_optional_fixed_size_interval_var(start, min(lengths), present, "")
        if operation not in self._lengths:
            every = Domain.from_values([way.length for way in self._ways[operation]])
            length = self._lengths[operation] = self.cp.new_int_var_from_domain(every, "")
            self.cp.add(length == sum(way.length * way.chosen for way in self._ways[operation]))
            self.cp.add_hint(length, int(self._known[1][operation] - self._known[0][operation]))
        return self.cp.new_optional_interval_var(start, self._lengths[operation], end, present, "")

    def _add_changeovers(self, machine: int, present: dict[int, Any]) -> Any:
        """Order a machine's operations by a circuit, and return the sum of its changeovers."""
        features = self._shop.features
        if features.changeover is None or features.changeover_table[machine] < 0:
            return 0
        # Node 0 is the machine's beginning and its end. Families count from 1, and 0 is none.
        operations = [None, *present]
        family = [1 + features.initial_family[machine], *(1 + features.family[list(present)])]
        times = np.pad(features.changeover[features.changeover_table[machine]], (1, 0)).tolist()
        runs_here = self._tables.option_machine[self._mode] == machine
        nodes = [n for n, k in enumerate(operations) if n and runs_here[k]]
        nodes.sort(key=lambda n: self._known[0][operations[n]])
        known = set(zip([0, *nodes], [*nodes, 0], strict=True))

        arcs = [
            (n, n, ~present[k] if n else self._literal(not nodes)) for n, k in enumerate(operations)
        ]
        literals, costs = [], []
        for one, two in permutations(range(len(operations)), 2):
            follows = self._literal((one, two) in known)
            arcs.append((one, two, follows))
            if two:
                ticks, free = (
                    times[family[one]][family[two]],
                    self._end[operations[one]] if one else 0,
                )
                self.cp.add(self._start[operations[two]] >= free + ticks).only_enforce_if(follows)
                literals.append(follows)
                costs.append(ticks)
        self.cp.add_circuit(arcs)
        return LinearExpr.weighted_sum(literals, costs)

    def _weighted_tardiness(self) -> Any:
        tables, weight, terms = self._tables, self._shop.features.weight, []
        for job in np.flatnonzero(tables.due_ticks != NO_DUE_DATE):
            own, due = slice(*tables.first_operation[job : job + 2]), int(tables.due_ticks[job])
            late = self._time(max(self._known[1][own].max() - due, 0), max(self._horizon - due, 0))
            for end in self._end[own]:
                self.cp.add(late >= end - due)
            terms.append(late * (1 if weight is None else int(weight[job])))
        return sum(terms)


def _starts_by_length(
    calendars: Calendars, row: int, ticks: int, horizon: int
) -> dict[int, Domain]:
    """Return when some work can start, for each length that it then has on the clock."""
    breaks = calendars.breaks_until(row, horizon + 1)
    opens, closes = np.append(0, breaks[:, 1]), np.append(breaks[:, 0], horizon + 1)
    worked = np.append(0, np.cumsum(closes - opens))
    # In working time, the length changes only where the first or the last tick passes a break.
    edges = np.unique(np.concatenate([worked, worked - max(ticks - 1, 0)]))
    edges = edges[(edges >= 0) & (edges <= worked[-1] - max(ticks - 1, 0))]

    def on_clock(work: np.ndarray) -> np.ndarray:
        window = np.searchsorted(worked, work, side="right") - 1
        return opens[window] + work - worked[window]

    first = on_clock(edges[:-1])
    lengths = on_clock(edges[:-1] + ticks - 1) + 1 - first if ticks else 0 * first
    stretches = np.column_stack([first, first + np.diff(edges) - 1])
    return {
        length: Domain.from_intervals(stretches[lengths == length].tolist())
        for length in np.unique(lengths).tolist()
        if length == ticks or calendars.pausing[row]
    }
