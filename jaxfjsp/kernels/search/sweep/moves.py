"""One turn of a sweep: an operation goes to the end of a machine, or in front of the last there.

Behind the current operation, the nodes hold this sweep's lengths. Ahead of it they still hold the
last sweep's, from the other end. So a move changes the sum over all paths by a few known terms.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Index, choose, if_negative, read_first
from jaxfjsp.kernels.search.sweep.arcs import Arcs
from jaxfjsp.kernels.search.sweep.logarithms import PER_E, UNIT, Ratio, greater, small_exp
from jaxfjsp.kernels.search.sweep.nodes import Choice, Frontier, Length, NodeRecord, Nodes
from jaxfjsp.kernels.search.sweep.records import Field, Table, entry, write

T = TypeVar("T")

# Annealing accepts a rise in cost that is below one of these, drawn at random.
_TOLERANCES = np.rint(-UNIT * np.log((np.arange(256) + 0.5) / 256)).astype(np.int32)
_NO_TOLERANCE = -5 * 2**27  # below every change


class MovePrices(NamedTuple):
    """What a tick costs apart from the paths. Costs count in 1/UNIT of the temperature."""

    work: Ratio
    changeover: Ratio
    load: Array | None  # () a machine costs `small_exp` of this plus its load's soft length
    knee: tuple[Array, Ratio] | None  # paths that are longer than this cost linearly, at this rate


class Option(NamedTuple):
    machine: Index
    time: Index
    number: Index  # its row in the problem's tables


class Slot(NamedTuple):
    """The end of what a sweep has placed on a machine, as the current operation finds it."""

    last: Array  # the node there
    following: Array  # the first that the sweep has yet to reach
    rest: Length  # from that one on
    previous: Array  # the node before the last
    by_machine: tuple[Length, Length]  # up to and with these: the last, and the previous
    by_job: tuple[Length, Length]  # before the current operation, and after it
    last_by_job: tuple[Length, Length]
    last_time: Array
    may_pass: Array
    load: Array  # the machine's, without the current operation


class PricedPlace(NamedTuple):
    """A place for the current operation."""

    cost: Array  # what it adds there to the cost of the graph without it
    length: Length  # its own
    previous: Index  # the node before it
    last: Index  # the machine's last node afterwards: itself, or the one that it passes
    pushed: Length  # that one's, if it does
    passed: Field = None  # with resources: the one that it passes on any of them, or none
    units: tuple[Array, ...] = ()  # the one that it takes of each resource


class Turn(NamedTuple):
    """A sweep as it reaches one operation."""

    arcs: Arcs
    nodes: Nodes
    operation: Array
    grain: Array
    prices: MovePrices

    def chosen_move(self, luck: Array, moving: Array) -> tuple[Option, PricedPlace]:
        """Return the cheapest of staying and of three moves, by the rule of annealing."""
        problem, known = self.arcs.problem, self.nodes.operation(self.operation)
        choice = self.nodes.choice(self.operation)
        own = Option(known.machine, known.time, choice.option)
        tolerance = entry(problem.layout, jnp.asarray(_TOLERANCES), luck % len(_TOLERANCES))
        handicap = jnp.where(moving, tolerance, _NO_TOLERANCE)

        def other_option() -> Option:
            number, tables = self.drawn(choice, luck), (problem.option_machine, problem.option_time)
            machine, time = (entry(problem.layout, table, number) for table in tables)
            return Option(machine, time, number)

        if problem.layout != "cpu":  # the two machines share their kernels
            both = (own, handicap, True), (other_option(), 0, False)
            options, *rest = self._stored(jax.tree.map(lambda *x: jnp.stack(x), *both))
            moves = jax.vmap(self.move_to)(options, *rest)
            here, there = (jax.tree.map(itemgetter(i), (options, moves)) for i in range(2))
            leaves = (there[1].cost < here[1].cost) & (there[0].number != here[0].number)
            return choose(leaves, there, here)

        here = own, self.move_to(own, handicap, True)

        def or_elsewhere() -> tuple[Option, PricedPlace]:
            rival = self.move_to(other := self._once(other_option()), 0, False)
            return self._cheaper(rival.cost - here[1].cost, here, (other, rival))

        return lax.cond(choice.size > 1, or_elsewhere, lambda: here)

    def drawn(self, choice: Choice, luck: Array) -> Array:
        """Return an option other than its own, if it has one."""
        number = choice.first + jnp.int32((luck >> 16) * jnp.uint32(choice.size - 1) >> 16)
        return number + ((number >= choice.option) & (choice.size > 1))

    def move_to(self, option: Option, handicap: Index, is_own: Array | bool) -> PricedPlace:
        """Return the cheaper place on an option's machine, with a handicap for that at its end."""
        slot = self._stored(self.slot(option, is_own))
        at_end = self.at_end(option, slot)
        return self._either(at_end, handicap, slot.may_pass, lambda: self.in_front(option, slot))

    def slot(self, option: Option, is_own: Array | bool) -> Slot:
        """Read all that the moves to an option's machine depend on."""
        (arcs, nodes, operation, *_), machine = self, option.machine
        frontier = nodes.frontier(machine)
        following = jnp.where(is_own, nodes.node(operation).previous, frontier.next)
        load = frontier.load - jnp.where(is_own, option.time, 0)
        last, following = self._once((frontier.last, following))
        by_job, last_by_job = (
            (
                arcs.by_job(nodes, x, machine, ahead=False),
                arcs.by_job(nodes, x, machine, ahead=True),
            )
            for x in (operation, last)
        )
        node, time = nodes.node(last), nodes.operation(last).time
        # The next sort must see which of the two ends later, so a very short one is not passed.
        may_pass = arcs.may_pass(nodes, operation, last) & (time >> (self.grain & 31) > 0)
        ends = node.length, nodes.node(node.previous).length
        rest = nodes.node(following).length
        return Slot(
            last, following, rest, node.previous, ends, by_job, last_by_job, time, may_pass, load
        )

    def at_end(self, option: Option, slot: Slot) -> PricedPlace:
        """Return the move behind the machine's last node."""
        own = self._behind(option, slot, slot.last, slot.by_machine[0])
        cost = self._cost_by_job(own, slot.by_job[1]) + self._cost_of_work(option, slot)
        cost += self._cost_by_machine(option, slot, self.operation, own)
        cost -= self._cost_by_machine(option, slot, slot.last, slot.by_machine[0])
        cost += self._cost_of_changeovers(option.machine, slot.last, slot.following)
        return PricedPlace(cost, own, slot.last, self.operation, own)

    def in_front(self, option: Option, slot: Slot) -> PricedPlace:
        """Return the move in front of the machine's last node, which is timed again."""
        arcs, (unpushed, earlier), (ready, onward) = self.arcs, slot.by_machine, slot.last_by_job
        own = self._behind(option, slot, slot.previous, earlier)
        free = arcs.by_machine(own, option.machine, self.operation, slot.last)
        time = arcs.on_clock(option.machine, slot.last_time)
        pushed = self._once(arcs.extended(arcs.joined(ready, free), time))
        now, before = (
            self._cost_by_machine(option, slot, slot.last, x) + self._cost_by_job(x, onward)
            for x in (pushed, unpushed)
        )
        cost = self._cost_by_job(own, slot.by_job[1]) + self._cost_of_work(option, slot)
        cost += now - before + self._cost_of_changeovers(option.machine, slot.previous, slot.last)
        return PricedPlace(self._once(cost), own, slot.previous, slot.last, pushed)

    def made(self, option: Option, move: PricedPlace) -> Table:
        """Return the table with the operation placed, and any that it passes timed again."""
        nodes, operation, backwards = self.nodes, self.operation, self.arcs.backwards
        known, choice = nodes.operation(operation), nodes.choice(operation)
        source, target = nodes.frontier(known.machine), nodes.frontier(option.machine)
        following, leaves = nodes.node(operation).previous, option.number != choice.option
        frontier = Frontier(
            move.last,
            jnp.where(leaves, target.next, following),
            target.load + jnp.where(leaves, option.time, 0),
        )
        passing = [nodes.writing(move.last, NodeRecord(move.pushed, operation, backwards))]
        placing = [
            nodes.writing(operation, NodeRecord(move.length, move.previous, backwards)),
            nodes.writing(option.machine, frontier),
        ]
        leaving = [
            nodes.writing(operation, known._replace(machine=option.machine, time=option.time)),
            nodes.writing(operation, choice._replace(option=option.number)),
            nodes.writing(
                known.machine, Frontier(source.last, following, source.load - known.time)
            ),
        ]
        writes = self._stored(self._once((leaves, passing, placing, leaving)))
        leaves, passing, placing, leaving = writes
        if (layout := nodes.problem.layout) == "cpu":  # there, placing mends a needless passing
            return write(layout, nodes.table, (True, passing + placing), (leaves, leaving))
        real = operation < nodes.problem.n_operations
        groups = (real & (move.last != operation), passing), (real, placing), (leaves, leaving)
        return write(layout, nodes.table, *groups)

    def _either(
        self,
        at_end: PricedPlace,
        handicap: Index,
        may_pass: Array,
        in_front: Callable[[], PricedPlace],
    ) -> PricedPlace:
        at_end = at_end._replace(cost=self._once(at_end.cost + handicap))

        def cheaper() -> PricedPlace:
            passing = in_front()
            rival = at_end._replace(pushed=passing.pushed)
            return self._cheaper(passing.cost - at_end.cost, rival, passing)

        return lax.cond(may_pass, cheaper, lambda: at_end)

    def _behind(self, option: Option, slot: Slot, node: Array, length: Length) -> Length:
        """Return the operation's length right behind a node that has the given one."""
        free = self.arcs.by_machine(length, option.machine, node, self.operation)
        time = self.arcs.on_clock(option.machine, option.time)
        return self._once(self.arcs.extended(self.arcs.joined(slot.by_job[0], free), time))

    def _cost_by_machine(self, option: Option, slot: Slot, node: Array, length: Length) -> Array:
        """Return the cost of the paths that go on by the machine, from a node that is its last."""
        rest = self.arcs.by_machine(slot.rest, option.machine, node, slot.following)
        return small_exp(length.soft + rest.soft)

    def _cost_by_job(self, length: Length, onward: Length) -> Array:
        """Return the cost of the paths that go on by a node's job."""
        cost = small_exp(soft := length.soft + onward.soft)
        if self.prices.knee is None:
            return cost
        knee, rate = self.prices.knee
        return jnp.minimum(cost, rate.times(greater(soft - knee, jnp.int32(0)) + int(PER_E)))

    def _cost_of_work(self, option: Option, slot: Slot) -> Array:
        cost, rate = self.prices.work.times(option.time), self.arcs.rate
        if self.prices.load is None:
            return cost
        others = self.prices.load + rate.times(slot.load)
        return cost + small_exp(others + rate.times(option.time)) - small_exp(others)

    def _cost_of_changeovers(self, machine: Index, behind: Index, ahead: Index) -> Index:
        """Return what the operation adds to them between two nodes."""
        if self.arcs.family is None:
            return 0
        pairs = (behind, self.operation), (self.operation, ahead), (behind, ahead)
        into, out_of, spared = (
            self.prices.changeover.times(self.arcs.changeover(machine, *pair)) for pair in pairs
        )
        return into + out_of - spared

    def _cheaper(self, extra: Array, first: T, second: T) -> T:
        """Return the second if its extra cost is negative, without a branch to mispredict."""
        extra = self._once(extra)
        return jax.tree.map(lambda a, b: a if a is b else if_negative(extra, b, a), first, second)

    def _once(self, values: T) -> T:
        """On a CPU, XLA would work these out again for each use."""
        return read_first(self.arcs.problem.layout, lambda: values)

    def _stored(self, values: T) -> T:
        """On a GPU, each kernel that uses these would repeat the reads behind them."""
        return values if self.arcs.problem.layout == "cpu" else lax.optimization_barrier(values)
