"""The rules of a shop, held against operations that have a machine and a start.

The functions at the top say what each rule asks for. They take arrays or single numbers, so that
planning builds its schedules by the same statement that checks them.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.tables import Flags, Ints, Tables


class Shop(Protocol):
    """What the rules need of an Instance, which itself holds its fixed operations to them."""

    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...]
    family_names: tuple[str, ...]
    tables: Tables
    features: Features

    def to_units(self, ticks: int) -> int | float: ...


def release_dates(shop: Shop) -> dict[str, Ints]:
    """Return each kind of date, in words, with the (operations,) earliest starts that it sets."""
    tables, features = shop.tables, shop.features
    # A job's release binds the later operations through their predecessors.
    release = tables.release_ticks[tables.job]
    release[tables.arcs[1]] = -NEVER
    dates = {"its job is ready at": release}
    if (own := features.operation_release) is not None:
        dates["its own release at"] = np.where(own > 0, own, -NEVER)
    if features.now:
        dates["now, which is"] = np.full_like(release, features.now)
        if features.fixed_machine is not None:
            dates["now, which is"][features.fixed_machine >= 0] = -NEVER
    return dates


def time_lags(shop: Shop, operation: Any, source: Any, target: Any) -> dict[str, Any]:
    """Return what lies between an operation's end and a successor's start on a target machine."""
    lags = {}
    if shop.features.wait is not None:
        lags["a wait"] = shop.features.wait[operation]
    if shop.features.transport is not None:
        lags["transport"] = shop.features.transport[source, target]
    return lags


def family_after(shop: Shop, machine: Any, operation: Any) -> Any:
    """Return what a machine is set up for after an operation, or with -1 at first; -1 if none."""
    family, initial = shop.features.family, shop.features.initial_family
    if family is None or initial is None:
        return np.full_like(operation, -1)
    return np.where(operation < 0, initial[machine], family[operation])


def end_of(shop: Shop, machine: Any, start: Any, ticks: Any, paused_end: Any) -> Any:
    """Return when work ends, given when it would if it paused for breaks.

    Where it cannot pause, a break does not delay it, but is a fault.
    """
    if (calendars := shop.features.calendars) is None:
        return start + ticks
    return np.where(calendars.pausing[machine], paused_end, start + ticks)


class Violation(NamedTuple):
    """A broken rule."""

    operation: int  # numbered job by job
    message: str  # names the operation too


class MachineSequences(NamedTuple):
    """The placed operations by machine and then by time. Every field is (placed,)."""

    operation: Ints
    machine: Ints
    previous: Ints  # of the operations before it there, the last to end; -1 if none
    free: Ints  # when that one ends, or 0
    old_family: Ints  # what the machine is set up for then; -1 if nothing
    new_family: Ints
    changeover: Ints  # working ticks from the one family to the other


class Placement:
    """Operations on machines, in ticks. Rules that involve one that is not `placed` are skipped.

    `when` words a point in time for a message. By default that is a number in the shop's unit.
    """

    def __init__(
        self,
        shop: Shop,
        machine: Ints,
        start: Ints,
        placed: Flags,
        when: Callable[[int], object] | None = None,
    ) -> None:
        self._when = when or shop.to_units
        tables = shop.tables
        options = np.flatnonzero(tables.option_machine == machine[tables.option_operation])
        able = np.zeros(len(machine), bool)
        able[tables.option_operation[options]] = True
        self.shop, self._given_machine = shop, machine
        self.stray, self.placed = placed & ~able, placed & able
        self.machine = np.where(able, machine, 0).astype(np.int64)
        self.start = start
        self.ticks = np.zeros(len(machine), np.int64)
        self.ticks[able] = tables.option_ticks[options]
        paused_end = shop.features.after_working(self.machine, start, self.ticks)
        self.end = end_of(shop, self.machine, start, self.ticks, paused_end)

    @cached_property
    def sequences(self) -> MachineSequences:
        features, placed = self.shop.features, np.flatnonzero(self.placed)
        order = placed[np.lexsort((self.end[placed], self.start[placed], self.machine[placed]))]
        machine = self.machine[order]
        first = machine != _shifted(machine)
        # A long operation may cover several others, so look back to the latest end.
        key = machine * 4 * NEVER + self.end[order]
        latest = np.where(key == np.maximum.accumulate(key), np.arange(len(order)), 0)
        previous = np.where(first, -1, _shifted(order[np.maximum.accumulate(latest)]))
        old, new = (family_after(self.shop, machine, each) for each in (previous, order))
        free = np.where(first, 0, self.end[previous])
        changeover = features.changeover_ticks(machine, old, new)
        return MachineSequences(order, machine, previous, free, old, new, changeover)

    def violations(self) -> Iterator[Violation]:
        """Yield every broken rule. A message is made only when it is asked for."""
        yield from self.strays()
        yield from self._moved()
        yield from self._in_breaks()
        yield from self._before_dates()
        yield from self._before_predecessors()
        yield from self._on_busy_machines()

    def strays(self) -> Iterator[Violation]:
        """Yield the operations that are on a machine that cannot run them."""
        for operation in np.flatnonzero(self.stray).tolist():
            yield self._fault(operation, f"cannot run on machine {self._machine(operation)}")

    def _moved(self) -> Iterator[Violation]:
        machine, start = self.shop.features.fixed_machine, self.shop.features.fixed_start
        if machine is None or start is None:
            return
        moved = (machine != self.machine) | (start != self.start)
        for operation in np.flatnonzero(self.placed & (machine >= 0) & moved).tolist():
            yield self._fault(
                operation,
                f"is fixed on machine {self.shop.machine_names[machine[operation]]} at "
                f"{self._when(start[operation])}, but {self._starts(operation)} "
                f"on machine {self._machine(operation)}",
            )

    def _in_breaks(self) -> Iterator[Violation]:
        if (calendars := self.shop.features.calendars) is None:
            return
        resting = ~calendars.works(self.machine, self.start)
        done = calendars.worked(self.machine, self.end) - calendars.worked(self.machine, self.start)
        for operation in np.flatnonzero(self.placed & (resting | (done < self.ticks))).tolist():
            machine = self._machine(operation)
            if resting[operation]:
                cause = f"in a break of machine {machine}"
            elif calendars.pausing[self.machine[operation]]:
                cause = f"and machine {machine} works too little to finish it"
            else:
                cause = f"and runs into a break of machine {machine}, which cannot pause"
            yield self._fault(operation, f"{self._starts(operation)}, {cause}")

    def _before_dates(self) -> Iterator[Violation]:
        for what, date in release_dates(self.shop).items():
            for operation in np.flatnonzero(self.placed & (self.start < date)).tolist():
                limit = self._when(date[operation])
                yield self._fault(operation, f"{self._starts(operation)}, before {what} {limit}")

    def _before_predecessors(self) -> Iterator[Violation]:
        shop, (before, after) = self.shop, self.shop.tables.arcs
        lags = time_lags(shop, before, self.machine[before], self.machine[after])
        ready = self.end[before] + sum(lags.values())
        early = self.placed[before] & self.placed[after] & (self.start[after] < ready)
        for arc in np.flatnonzero(early):
            causes = [f"operation {shop.operation_names[before[arc]]}"]
            causes += [f"{what} of {shop.to_units(t[arc])}" for what, t in lags.items() if t[arc]]
            cause = f"before its job is ready at {self._when(ready[arc])}"
            if len(causes) > 1 or shop.tables.graph is not None:
                cause += f", after {' and '.join(causes)}"
            yield self._fault(after[arc], f"{self._starts(after[arc])}, {cause}")

    def _on_busy_machines(self) -> Iterator[Violation]:
        shop, sequences = self.shop, self.sequences
        start = self.start[sequences.operation]
        ready = shop.features.after_working(sequences.machine, sequences.free, sequences.changeover)
        clash = (sequences.previous >= 0) & (start < sequences.free)
        for place in np.flatnonzero(clash | ((sequences.changeover > 0) & (start < ready))):
            operation, previous = sequences.operation[place], sequences.previous[place]
            machine = self._machine(operation)
            if clash[place]:
                both = f"{full_name(shop, previous)} and {full_name(shop, operation)}"
                yield Violation(int(operation), f"machine {machine} runs {both} at once")
                continue
            source = "its initial family" if previous < 0 else full_name(shop, previous)
            yield self._fault(
                operation,
                f"{self._starts(operation)}, before machine {machine} has changed over from "
                f"{shop.family_names[sequences.old_family[place]]} ({source}) to "
                f"{shop.family_names[sequences.new_family[place]]} at {self._when(ready[place])}",
            )

    def _fault(self, operation: int, cause: str) -> Violation:
        return Violation(int(operation), f"{full_name(self.shop, operation)} {cause}")

    def _starts(self, operation: int) -> str:
        return f"starts at {self._when(self.start[operation])}"

    def _machine(self, operation: int) -> str:
        machine, names = self._given_machine[operation], self.shop.machine_names
        return names[machine] if 0 <= machine < len(names) else str(machine)


def _shifted(values: Ints) -> Ints:
    """Return each value's predecessor, with -1 for the first."""
    return np.concatenate([[-1], values])[:-1]


def full_name(shop: Shop, operation: int) -> str:
    """Return an operation's name with its job's, for a message."""
    job = shop.job_names[shop.tables.job[operation]]
    return f"job {job} operation {shop.operation_names[operation]}"
