"""A sweep's turn in a shop with workers or tools, where an option also names what is held.

The operation goes to the end of its machine's sequence, and of one unit's for each resource. Or it
passes the one that holds it up, on all that the two share, if that one is the last on everything.

A crew's units are alike, so what is yet to come on two of them may change places. The operation
takes its followers along to whichever unit suits it, and that exchange has no price.

A break can turn the least delay into one of days, which no price foresees. So in a shop with
breaks, a move is forbidden unless all that it touches still ends before what follows must start.
"""

from functools import reduce
from operator import and_, or_
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, argmin, choose, if_negative, pick
from jaxfjsp.kernels.problem import INFINITY
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.sweep.calendars import after_changeover, after_work
from jaxfjsp.kernels.search.sweep.logarithms import ZERO, log_add, small_exp
from jaxfjsp.kernels.search.sweep.moves import Option, PricedPlace, Slot, Turn
from jaxfjsp.kernels.search.sweep.nodes import (
    Choice,
    Frontier,
    HoldRecord,
    Length,
    NodeRecord,
    first_unit,
)
from jaxfjsp.kernels.search.sweep.records import Table, Write, entry, write
from jaxfjsp.kernels.timing import resources_of

T = TypeVar("T")

_NO_PATH = Length(0, ZERO)
_DEAREST, _FORBIDDEN = 2**27, 3 * 2**26  # with a handicap, no two costs differ by 2**30
_DRAWS = 8  # the most options of which the quickest is offered


class UnitEnd(NamedTuple):
    """The end of what a sweep has placed on one unit of a resource."""

    resource: Array
    unit: Array
    last: Array  # the node there
    length: Length  # up to and with that one
    rest: Length  # from the next node on, without the current operation


class ResourceSlot(NamedTuple):
    """All that the moves to an option depend on."""

    machine: Slot
    ready: Length  # up to the operation, by its job and from the machine's last node
    across: Length  # of the paths from that node to the machine's next
    units: list[UnitEnd]  # for each group
    passed: Array  # the operation that ends latest among the last ones on these, or none
    may_pass: Array
    passed_machine: Slot  # like `machine` and `units`, for that one
    passed_units: list[UnitEnd]


class TurnWithResources(Turn):
    """A `Turn` whose operation has an arc from each unit that it holds, and one to it."""

    def drawn(self, choice: Choice, luck: Array) -> Array:
        """Among many options most are slow, so take the quickest of one draw for each doubling."""
        draw, problem = jnp.arange(_DRAWS), self.arcs.problem
        numbers = self._once(super().drawn(choice, RandomStream(luck).bits(draw)))
        counts = (draw == 0) | (choice.size >> draw > 1)
        times = self._once(jnp.where(counts, pick(problem.option_time, numbers), INFINITY))
        return entry(problem.layout, numbers, self._once(argmin(times)))

    def move_to(self, option: Option, handicap: Index, is_own: Array | bool) -> PricedPlace:
        slot = self._stored(self.resource_slot(option))
        at_end = self.behind_all(option, slot, is_own)
        move = self._either(at_end, handicap, slot.may_pass, lambda: self.passing(option, slot))
        if self.arcs.horizon is None or self.arcs.family is None:
            return move
        # Without the operation between them, its neighbours may need too long a changeover.
        is_needed = is_own & (slot.across.exact > self.arcs.horizon)
        return move._replace(cost=jnp.where(is_needed, lax.min(move.cost, -_FORBIDDEN), move.cost))

    def resource_slot(self, option: Option) -> ResourceSlot:
        """Choose the units for an option, and find the operation that would hold it up."""
        nodes, machine = self.nodes, self._machine_slot(option.machine)
        behind = self._behind_on_machine(option, machine, machine.last, machine.by_machine[0])
        ready, units = behind.exact, []
        for resource in self._once(self._held(option.number)):
            units.append(self._once(self._unit_end(resource, self._best_unit(resource, ready))))
            ready = jnp.maximum(ready, units[-1].length.exact)

        def holding_up() -> Array:
            latest = machine.last, machine.by_machine[0].exact
            for each in units:
                end = each.length.exact
                latest = choose(end > latest[1], (each.last, end), latest)
            return jnp.minimum(latest[0], self._none)

        passed = self._once(holding_up())
        its_machine = self._machine_slot(self._once(nodes.operation(passed).machine))
        its_units = self._once([self._end_with(passed, x.resource) for x in nodes.holds(passed)])
        on_units = ((each.last == passed) | self._is_spare(each.resource) for each in its_units)
        may_pass = reduce(and_, on_units, its_machine.may_pass & (its_machine.last == passed))
        across = self._onward(option.machine, machine, machine.last, machine.by_machine[0])
        return ResourceSlot(
            machine, behind, across, units, passed, may_pass, its_machine, its_units
        )

    def behind_all(self, option: Option, slot: ResourceSlot, is_own: Array | bool) -> PricedPlace:
        """Return the move to the end of all the option's sequences."""
        machine, last, operation = slot.machine, slot.machine.last, self.operation
        own = self._timed(option.number, option.time, [slot.ready, *(x.length for x in slot.units)])
        new = [self._onward(option.machine, machine, operation, own)]
        new += [_through(own, each.rest) for each in slot.units]
        cost = self._cost_by_job(own, machine.by_job[1]) + self._cost_of_work(option, machine)
        cost += _cost_of(new) - _cost_of(_across(slot, slot.units))
        cost += self._cost_of_changeovers(option.machine, last, machine.following)
        cost = self._bounded(cost, [*new, _through(own, machine.by_job[1])], is_own)
        units = tuple(each.unit for each in slot.units)
        return PricedPlace(cost, own, last, operation, own, self._none, units)

    def passing(self, option: Option, slot: ResourceSlot) -> PricedPlace:
        """Return the move in front of `slot.passed`, which is timed again."""
        arcs, nodes, operation = self.arcs, self.nodes, self.operation
        here, there, passed = slot.machine, slot.passed_machine, slot.passed
        other, unpushed = nodes.operation(passed), there.by_machine[0]
        its_machine = other.machine
        on_machine = its_machine == option.machine
        before = [nodes.node(each.previous).length for each in nodes.holds(passed)]
        units = self._once([self._end_in_passing(each, slot) for each in slot.units])

        previous, length = choose(
            on_machine, (there.previous, there.by_machine[1]), (here.last, here.by_machine[0])
        )
        arcs_in = [self._behind_on_machine(option, here, previous, length)]
        for each in units:
            arcs_in.append(_matching(each.resource, slot.passed_units, before, each.length))
        own = self._timed(option.number, option.time, arcs_in)

        node, length = choose(on_machine, (operation, own), (there.previous, there.by_machine[1]))
        arcs_in = [there.last_by_job[0], after_changeover(arcs, length, its_machine, node, passed)]
        shared = [self._is_among(each.resource, units) for each in slot.passed_units]
        arcs_in += [choose(both, own, old) for both, old in zip(shared, before, strict=True)]
        pushed = self._timed(nodes.choice(passed).option, other.time, arcs_in)

        # First the paths that go on by the operation's sequences, then by the other's alone.
        last, length = choose(on_machine, (passed, pushed), (operation, own))
        new = [self._onward(option.machine, here, last, length)]
        new += [_through(choose(x.last == passed, pushed, own), x.rest) for x in units]
        rests = [self._onward(its_machine, there, passed, Length(0, 0))]
        rests += [each.rest for each in slot.passed_units]
        is_shared = zip([on_machine, *shared], rests, strict=True)
        rest = reduce(arcs.joined, (choose(both, _NO_PATH, each) for both, each in is_shared))
        new, old = [*new, _through(pushed, rest)], [_through(unpushed, rest)]

        cost = self._cost_by_job(own, here.by_job[1]) + self._cost_of_work(option, here)
        cost += _cost_of(new) - _cost_of(old + _across(slot, units))
        onward = there.last_by_job[1]
        cost += self._cost_by_job(pushed, onward) - self._cost_by_job(unpushed, onward)
        ahead = jnp.where(on_machine, passed, here.following)
        cost += self._cost_of_changeovers(option.machine, previous, ahead)
        cost = self._bounded(cost, [*new, _through(own, here.by_job[1]), _through(pushed, onward)])
        taken = tuple(each.unit for each in units)
        return PricedPlace(self._once(cost), own, previous, last, pushed, passed, taken)

    def made(self, option: Option, move: PricedPlace) -> Table:
        nodes = self.nodes
        writes = self._once(self._on_machines(option, move) + self._on_units(option, move))
        real = nodes.problem.layout == "cpu" or self.operation < nodes.problem.n_operations
        return write(nodes.problem.layout, nodes.table, (real, self._stored(writes)))

    def _on_machines(self, option: Option, move: PricedPlace) -> list[Write]:
        nodes, operation, backwards = self.nodes, self.operation, self.arcs.backwards
        known, other = nodes.operation(operation), nodes.node(passed := move.passed)
        source, target = nodes.frontier(known.machine), nodes.frontier(option.machine)
        stays = option.machine == known.machine
        source = Frontier(source.last, nodes.node(operation).previous, source.load - known.time)
        target = choose(stays, source, target)
        target = Frontier(move.last, target.next, target.load + option.time)
        previous = jnp.where(move.last == passed, operation, other.previous)
        pushed = choose(passed == self._none, other, NodeRecord(move.pushed, previous, backwards))
        return [
            nodes.writing(passed, pushed),
            nodes.writing(operation, NodeRecord(move.length, move.previous, backwards)),
            nodes.writing(operation, known._replace(machine=option.machine, time=option.time)),
            nodes.writing(operation, nodes.choice(operation)._replace(option=option.number)),
            nodes.writing(known.machine, choose(stays, target, source)),
            nodes.writing(option.machine, target),
        ]

    def _on_units(self, option: Option, move: PricedPlace) -> list[Write]:
        """Return the writes to the units that it takes and leaves, and to the holds of both."""
        nodes, operation, passed = self.nodes, self.operation, move.passed
        own, others = nodes.holds(operation), nodes.holds(passed)
        found, holds, targets = [nodes.frontier(unit) for unit in move.units], [], []
        for resource, end in zip(self._held(option.number), found, strict=True):
            behind = _matching(resource, others, [x.previous for x in others], end.last)
            passes = (end.last == passed) & (passed != self._none)
            holds.append(HoldRecord(resource, jnp.where(passes, behind, end.last)))
            last = jnp.where(passes | self._is_spare(resource), end.last, operation)
            targets.append(Frontier(last, self._follower(resource, end.next)))

        writes = list(map(nodes.writing, move.units, targets))
        for hold in own:  # the unit that it leaves gets what was to come on the one that it takes
            unit = nodes.unit_with(hold.resource, "next", operation)
            following = _matching(hold.resource, holds, [x.next for x in found], hold.previous)
            left = Frontier(nodes.frontier(unit).last, following)
            for taken, target in zip(move.units, targets, strict=True):
                left = choose(unit == taken, target, left)
            writes.append(nodes.writing(unit, left))
        for group, hold in enumerate(others):
            passes = self._is_among(hold.resource, holds) & (passed != self._none)
            others[group] = hold._replace(previous=jnp.where(passes, operation, hold.previous))
        return writes + nodes.writing_holds(passed, others) + nodes.writing_holds(operation, holds)

    def _machine_slot(self, machine: Index) -> Slot:
        known = self.nodes.operation(self.operation)
        return self.slot(Option(machine, known.time, 0), machine == known.machine)

    def _held(self, option: Index) -> list[Array]:
        problem, held = self.arcs.problem, resources_of(self.arcs.problem).held
        groups, cells = held.shape[1], held.ravel()
        return [entry(problem.layout, cells, option * groups + group) for group in range(groups)]

    def _best_unit(self, resource: Array, ready: Index) -> Array:
        """Return the unit that becomes free last before a time, or else first after it."""
        nodes, resources = self.nodes, resources_of(self.arcs.problem)
        first, layout = first_unit(nodes.problem, resource), nodes.problem.layout
        if not resources.has_crews:
            return first
        capacity = entry(layout, resources.capacity, resource)

        def rated(number: Index) -> tuple[Array, Array]:
            unit = first + (number if layout == "cpu" else jnp.minimum(number, capacity - 1))
            free = nodes.node(nodes.frontier(unit).last).length.exact
            return self._once(if_negative(ready - free, free, ready - free)), unit

        def compare(number: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
            other = rated(number)
            return self._cheaper(other[0] - best[0], best, other)

        count = capacity if layout == "cpu" else resources.idle.free.shape[1]
        return lax.fori_loop(1, count, compare, rated(0))[1]

    def _unit_end(self, resource: Array, unit: Array, takes: bool = True) -> UnitEnd:
        """If the operation `takes` the unit, it brings its own follower."""
        nodes, frontier = self.nodes, self.nodes.frontier(unit)
        brought = takes | (frontier.next == self.operation)
        following = jnp.where(brought, self._follower(resource, frontier.next), frontier.next)
        length, rest = nodes.node(frontier.last).length, nodes.node(following).length
        return UnitEnd(resource, unit, frontier.last, length, rest)

    def _end_with(self, passed: Array, resource: Array) -> UnitEnd:
        """Return the end of the unit on which an operation is the last."""
        return self._unit_end(resource, self.nodes.unit_with(resource, "last", passed), takes=False)

    def _end_in_passing(self, end: UnitEnd, slot: ResourceSlot) -> UnitEnd:
        """Of a crew, take the passed operation's unit, or else the one that is free first."""
        if not resources_of(self.arcs.problem).has_crews:
            return end
        first_free, theirs = self._best_unit(end.resource, 0), slot.passed_units
        unit = _matching(end.resource, theirs, [each.unit for each in theirs], first_free)
        return self._unit_end(end.resource, self._once(unit))

    def _follower(self, resource: Array, otherwise: Array) -> Array:
        """Return what follows the operation on a resource, if it holds that now."""
        holds = self.nodes.holds(self.operation)
        return _matching(resource, holds, [each.previous for each in holds], otherwise)

    def _behind_on_machine(self, option: Option, slot: Slot, node: Array, length: Length) -> Length:
        """Return the length up to the operation by its job, and by a node with the given one."""
        free = after_changeover(self.arcs, length, option.machine, node, self.operation)
        return self._once(self.arcs.joined(slot.by_job[0], free))

    def _timed(self, option: Index, time: Index, arcs_in: list[Length]) -> Length:
        """Return the length up to and with an option, from those by way of its arcs."""
        arcs = self.arcs
        calendar = entry(arcs.problem.layout, resources_of(arcs.problem).calendar, option)
        ready = reduce(lambda first, second: self._once(self.arcs.joined(first, second)), arcs_in)
        return self._once(after_work(arcs, ready, calendar, time))

    def _onward(self, machine: Index, slot: Slot, node: Array, length: Length) -> Length:
        """Return the length of the paths that go on by a machine, from its last node."""
        back = self.arcs._replace(backwards=~self.arcs.backwards)
        return _through(length, after_changeover(back, slot.rest, machine, slot.following, node))

    def _bounded(self, cost: Array, paths: list[Length], stays: Array | bool = False) -> Array:
        """Return a move's cost within `_DEAREST`; `_FORBIDDEN` if a path passes the horizon."""
        cost = lax.clamp(-_DEAREST, cost, _DEAREST)
        if self.arcs.horizon is None:
            return cost
        longest = reduce(lax.max, (each.exact for each in paths))
        return jnp.where(stays | (longest <= self.arcs.horizon), cost, _FORBIDDEN)

    def _is_spare(self, resource: Array) -> Array:
        return resource == resources_of(self.arcs.problem).none

    def _is_among(self, resource: Array, holders: list[UnitEnd] | list[HoldRecord]) -> Array:
        found = reduce(or_, (each.resource == resource for each in holders))
        return found & ~self._is_spare(resource)

    @property
    def _none(self) -> Array:
        return jnp.int32(self.arcs.problem.shape.operations - 1)


def _matching(
    resource: Array, holders: list[UnitEnd] | list[HoldRecord], values: list[T], otherwise: T
) -> T:
    """Return the value that goes with a resource among some holders."""
    for held, value in zip([each.resource for each in holders], values, strict=True):
        otherwise = choose(held == resource, value, otherwise)
    return otherwise


def _across(slot: ResourceSlot, units: list[UnitEnd]) -> list[Length]:
    """Return the soft lengths across the ends of the option's sequences, without the operation."""
    return [slot.across, *(_through(each.length, each.rest) for each in units)]


def _cost_of(paths: list[Length]) -> Array:
    """Adding logarithms first keeps the cost of any number of arcs within an integer."""
    return small_exp(reduce(log_add, (lax.max(each.soft, ZERO) for each in paths)))


def _through(head: Length, tail: Length) -> Length:
    return Length(head.exact + tail.exact, head.soft + tail.soft)
