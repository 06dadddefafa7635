"""The rules of a shop, held against operations that have a machine, a start and resources.

The functions at the top say what each rule asks for. They take arrays or single numbers, so that
planning builds its schedules by the same statement that checks them.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import in_prose, label
from jaxfjsp.shop.floor.state import FloorState, Status
from jaxfjsp.shop.tables import Flags, Ints, Tables


class Shop(Protocol):
    """What the rules need of an Instance, which itself holds its fixed operations to them."""

    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...]
    family_names: tuple[str, ...]
    resource_names: tuple[str, ...]
    tables: Tables
    features: Features
    floor: FloorState | None

    def to_units(self, ticks: int) -> int | float: ...


def release_dates(shop: Shop) -> dict[str, Ints]:
    """Return each kind of date, in words, with the (operations,) earliest starts that it sets."""
    tables, features = shop.tables, shop.features
    # A job's release binds the later operations through their predecessors.
    release = tables.release_ticks[tables.job]
    release[tables.job_arcs[1]] = -NEVER
    dates = {"its job is ready at": release}
    if (own := features.operation_release) is not None:
        dates["its own release at"] = np.where(own > 0, own, -NEVER)
    if features.now:
        dates["now, which is"] = np.full_like(release, features.now)
        if features.fixed_machine is not None:
            dates["now, which is"][features.fixed_machine >= 0] = -NEVER
        if shop.floor is not None:
            dates["now, which is"][shop.floor.status != Status.OPEN] = -NEVER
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
    """Return when work ends, given when it would if it paused for breaks, its resources' too.

    Where it cannot pause, a break does not delay it, but is a fault.
    """
    if (pausing := shop.features.pausing) is None:
        return start + ticks
    return np.where(pausing[machine], paused_end, start + ticks)


def wrong_resources(
    tables: Tables,
    features: Features,
    names: Sequence[str],
    operation: int,
    machine: int,
    held: Ints,
) -> str:
    """Return the words for resources with which an operation cannot run on one of its machines."""
    own = np.arange(*tables.first_option[operation : operation + 2])
    own = own[tables.option_machine[own] == machine]
    ways = []
    for option in own[:3].tolist():
        needs = [] if features.resources is None else features.resources.needs(option)
        groups = [in_prose([label(names[r]) for r in group], "or") for group in needs]
        joint = ", and also " if any(len(group) > 1 for group in needs) else " and "
        ways.append(joint.join(groups) or "nothing")
    ways += [f"one of {len(own) - 3:,} more choices"] * (len(own) > 3)
    return f"with {_in_words(names, held)}, but there it needs {'; or '.join(ways)}"


class Violation(NamedTuple):
    """A broken rule."""

    operation: int  # numbered job by job
    message: str  # names the operation too


class MachineSequences(NamedTuple):
    """The placed operations by machine and then by time. Every field is (placed,)."""

    operation: Ints
    machine: Ints
    previous: Ints  # of the operations before it there, the last to end; -1 if none
    free: Ints  # when that one ends, or 0; after recorded work, no earlier than now
    old_family: Ints  # what the machine is set up for then; -1 if nothing
    new_family: Ints
    changeover: Ints  # working ticks from the one family to the other


class Placement:
    """Operations on machines, in ticks. Rules that involve one that is not `placed` are skipped.

    `when` words a point in time for a message. By default that is a number in the shop's unit.
    `resources` has a row for each operation: what it takes from each group, and then -1.
    Work that the shop's floor records is as the record says, and binds only the other work.
    """

    def __init__(
        self,
        shop: Shop,
        machine: Ints,
        start: Ints,
        placed: Flags,
        when: Callable[[int], object] | None = None,
        resources: Ints | None = None,
    ) -> None:
        self._when = when or shop.to_units
        self.shop, self._given_machine = shop, machine
        self.option, held = quickest_options(shop, machine, resources)
        self._given_resources = held if resources is None else resources
        self._given_held, floor = held, shop.floor
        self.recorded = np.zeros(len(start), bool) if floor is None else floor.recorded
        if floor is not None:
            machine = np.where(self.recorded, floor.machine, machine)
            held = np.where(self.recorded[:, None], floor.held, held)
        able = (self.option >= 0) | self.recorded
        self.stray, self.placed = placed & ~able, placed & able
        self.machine = np.where(able, machine, 0).astype(np.int64)
        self.held = np.where(able[:, None], held, -1)  # (operations, most groups)
        self.start = start
        self.ticks = np.where(able, shop.tables.option_ticks[self.option], 0)
        # Each operation works by its row of these calendars, which are not those of `Modes`.
        self.calendars, self.calendar = shop.features.joint_calendars(self.machine, self.held)
        self.end = start + self.ticks
        if self.calendars is not None:
            paused_end = self.calendars.after_working(self.calendar, start, self.ticks)
            self.end = end_of(shop, self.machine, start, self.ticks, paused_end)
        if floor is not None:
            self.ticks = np.where(self.recorded, floor.work, self.ticks)
            self.end = np.where(self.recorded, floor.end, self.end)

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
        sequences = MachineSequences(order, machine, previous, free, old, new, changeover)
        floor = self.shop.floor
        return sequences if floor is None else self._from_floor(floor, sequences)

    def _from_floor(self, floor: FloorState, sequences: MachineSequences) -> MachineSequences:
        """Let the first open work on each machine find it as it stands now."""
        features, (order, machine, previous, free, old, new, ticks) = self.shop.features, sequences
        start, ready = self.start[order], floor.since[machine].clip(features.now)
        # Recorded work had a changeover only if there was time for one.
        had_time = (free >= 0) & (features.after_working(machine, free.clip(0), ticks) <= start)
        ticks = np.where(self.recorded[order] & ~had_time, 0, ticks)
        opens = (
            ~self.recorded[order] & ((previous < 0) | self.recorded[previous]) & (start >= ready)
        )
        return sequences._replace(
            free=np.where(opens, ready, free),
            old_family=np.where(opens, floor.family[machine], old),
            changeover=np.where(opens, floor.first_changeover(features, machine, new), ticks),
        )

    def violations(self) -> Iterator[Violation]:
        """Yield every broken rule. A message is made only when it is asked for."""
        yield from self.strays()
        yield from self._moved() if self.shop.floor is None else self._off_floor(self.shop.floor)
        yield from self._in_breaks()
        yield from self._before_dates()
        yield from self._before_predecessors()
        yield from self._on_busy_machines(self.recorded)
        yield from self._overbooking(self.recorded)

    def clashes(self) -> Iterator[Violation]:
        """Yield the work that cannot have been done at once, even if it is recorded so."""
        nothing, (before, after) = np.zeros_like(self.recorded), self.shop.tables.arcs
        yield from self._on_busy_machines(nothing)
        yield from self._overbooking(nothing)
        early = self.placed[before] & self.placed[after] & (self.start[after] < self.end[before])
        for first, second in self.shop.tables.arcs[:, early].T.tolist():
            cause = f"{self._starts(second)}, before {full_name(self.shop, first)} ends"
            yield self._fault(second, cause)

    def strays(self) -> Iterator[Violation]:
        """Yield the operations that are on a machine that cannot run them, or not like this."""
        shop, tables = self.shop, self.shop.tables
        for operation in np.flatnonzero(self.stray).tolist():
            machine, held = self._given_machine[operation], self._given_resources[operation]
            cause = f"cannot run on machine {self._machine(operation)}"
            if machine in tables.option_machine[slice(*tables.first_option[operation:][:2])]:
                names = shop.resource_names
                cause += (
                    f" {wrong_resources(tables, shop.features, names, operation, machine, held)}"
                )
            yield self._fault(operation, cause)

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
        if (resources := self.shop.features.resources) is None or resources.fixed is None:
            return
        swapped = (resources.fixed != self.held).any(axis=1) & ~moved
        for operation in np.flatnonzero(self.placed & (machine >= 0) & swapped).tolist():
            names = self.shop.resource_names
            kept, held = (
                _in_words(names, each[operation]) for each in (resources.fixed, self.held)
            )
            yield self._fault(operation, f"is fixed with {kept}, but holds {held}")

    def _off_floor(self, floor: FloorState) -> Iterator[Violation]:
        shop, names = self.shop, self.shop.resource_names
        moved = (floor.machine != self._given_machine) | (floor.start != self.start)
        moved |= (floor.held != self._given_held).any(axis=1)
        for k in np.flatnonzero(self.placed & (floor.status != Status.OPEN) & moved).tolist():
            status = "fixed" if floor.status[k] == Status.PINNED else Status(floor.status[k]).name
            kept, held = (
                f" with {_in_words(names, each[k])}" * bool(names)
                for each in (floor.held, self._given_held)
            )
            yield self._fault(
                k,
                f"is {status.lower()} on machine {shop.machine_names[floor.machine[k]]} at "
                f"{self._when(floor.start[k])}{kept}, but {self._starts(k)} "
                f"on machine {self._machine(k)}{held}",
            )

    def _in_breaks(self) -> Iterator[Violation]:
        if (calendars := self.calendars) is None:
            return
        row = self.calendar
        resting = ~calendars.works(row, self.start)
        done = calendars.worked(row, self.end) - calendars.worked(row, self.start)
        is_wrong = self.placed & ~self.recorded & (resting | (done < self.ticks))
        for operation in np.flatnonzero(is_wrong).tolist():
            machine = f"machine {self._machine(operation)}"
            stop = self.start[operation] + 1 if resting[operation] else self.end[operation]
            away = self._resting(operation, stop)
            if resting[operation]:
                cause = f"in a break of {in_prose(away)}"
            elif calendars.pausing[row[operation]]:
                together = f"work{'s' * (len(away) == 1)} too little{' together' * (len(away) > 1)}"
                cause = f"and {in_prose(away)} {together} to finish it"
            elif away == [machine]:
                cause = f"and runs into a break of {machine}, which cannot pause"
            else:
                cause = f"and runs into a break of {in_prose(away)}, but {machine} cannot pause"
            yield self._fault(operation, f"{self._starts(operation)}, {cause}")

    def _resting(self, operation: int, stop: int) -> list[str]:
        """Return who, of an operation's machine and resources, rests from its start to a time."""
        features, span = self.shop.features, np.array([self.start[operation], stop])
        holders = [
            (f"machine {self._machine(operation)}", features.calendars, self.machine[operation])
        ]
        if features.resources is not None:
            names, hours = self.shop.resource_names, features.resources.calendars
            holders += [(names[r], hours, r) for r in self.held[operation] if r >= 0]
        return [
            name
            for name, calendars, row in holders
            if calendars is not None and np.diff(calendars.worked(np.full(2, row), span) - span) < 0
        ]

    def _before_dates(self) -> Iterator[Violation]:
        for what, date in release_dates(self.shop).items():
            is_early = self.placed & ~self.recorded & (self.start < date)
            for operation in np.flatnonzero(is_early).tolist():
                limit = self._when(date[operation])
                yield self._fault(operation, f"{self._starts(operation)}, before {what} {limit}")

    def _before_predecessors(self) -> Iterator[Violation]:
        shop, (before, after) = self.shop, self.shop.tables.arcs
        lags = time_lags(shop, before, self.machine[before], self.machine[after])
        ready = self.end[before] + sum(lags.values())
        early = self.placed[before] & self.placed[after] & (self.start[after] < ready)
        for arc in np.flatnonzero(early & ~self.recorded[after]):
            is_link, source = shop.tables.is_link[arc], before[arc]
            causes = [
                full_name(shop, source) if is_link else f"operation {shop.operation_names[source]}"
            ]
            causes += [f"{what} of {shop.to_units(t[arc])}" for what, t in lags.items() if t[arc]]
            what = "the order that it waits for" if is_link else "its job"
            cause = f"before {what} is ready at {self._when(ready[arc])}"
            if len(causes) > 1 or shop.tables.graph is not None:
                cause += f", after {' and '.join(causes)}"
            yield self._fault(after[arc], f"{self._starts(after[arc])}, {cause}")

    def _on_busy_machines(self, excused: Flags) -> Iterator[Violation]:
        shop, sequences = self.shop, self.sequences
        start = self.start[sequences.operation]
        ready = shop.features.after_working(sequences.machine, sequences.free, sequences.changeover)
        clash = (sequences.previous >= 0) & (start < sequences.free)
        clash &= ~(excused[sequences.operation] & excused[sequences.previous])
        for place in np.flatnonzero(clash | ((sequences.changeover > 0) & (start < ready))):
            operation, previous = sequences.operation[place], sequences.previous[place]
            machine = self._machine(operation)
            if clash[place]:
                both = f"{full_name(shop, previous)} and {full_name(shop, operation)}"
                yield Violation(int(operation), f"machine {machine} runs {both} at once")
                continue
            source = "its initial family" if previous < 0 else full_name(shop, previous)
            if shop.floor is not None and (previous < 0 or self.recorded[previous]):
                source = "as it stands now"
            yield self._fault(
                operation,
                f"{self._starts(operation)}, before machine {machine} has changed over from "
                f"{shop.family_names[sequences.old_family[place]]} ({source}) to "
                f"{shop.family_names[sequences.new_family[place]]} at {self._when(ready[place])}",
            )

    def _overbooking(self, excused: Flags) -> Iterator[Violation]:
        if (resources := self.shop.features.resources) is None:
            return
        lasts = self.placed & (self.end > self.start)
        operation, group = np.nonzero((self.held >= 0) & lasts[:, None])
        resource = self.held[operation, group]
        order = np.lexsort((self.start[operation], resource))
        operation, resource = operation[order], resource[order]
        start, end = (resource * 4 * NEVER + time[operation] for time in (self.start, self.end))
        holders = np.arange(1, len(start) + 1) - np.searchsorted(np.sort(end), start, side="right")
        for place in np.flatnonzero(holders > resources.capacity[resource]).tolist():
            first = np.searchsorted(resource, resource[place])
            others = operation[first:place][end[first:place] > start[place]]
            if excused[operation[place]] and excused[others].all():
                continue
            names = [full_name(self.shop, each) for each in (*others[-3:], operation[place])]
            names += [f"{len(others) - 3:,} more"] * (len(others) > 3)
            capacity = resources.capacity[resource[place]]
            yield Violation(
                int(operation[place]),
                f"{self.shop.resource_names[resource[place]]} is overbooked at "
                f"{self._when(self.start[operation[place]])}, by {in_prose(names)}"
                + (f"; the capacity is {capacity:,}" if capacity > 1 else ""),
            )

    def _fault(self, operation: int, cause: str) -> Violation:
        return Violation(int(operation), f"{full_name(self.shop, operation)} {cause}")

    def _starts(self, operation: int) -> str:
        return f"starts at {self._when(self.start[operation])}"

    def _machine(self, operation: int) -> str:
        machine, names = self._given_machine[operation], self.shop.machine_names
        return names[machine] if 0 <= machine < len(names) else str(machine)


def quickest_options(shop: Shop, machine: Ints, given: Ints | None) -> tuple[Ints, Ints]:
    """Return the option that allows each machine with its resources, or -1, and those resources.

    They come with a column for each group that an option of the shop can have.
    """
    tables, resources = shop.tables, shop.features.resources
    width = 0 if resources is None else resources.most_groups
    held = np.full((len(machine), width), -1)
    given = held if given is None else given
    held[:, : given.shape[1]] = given[:, :width]
    options = np.flatnonzero(tables.option_machine == machine[tables.option_operation])
    if resources is not None:
        options = options[resources.allows(options, held[tables.option_operation[options]])]
        options = options[np.argsort(tables.option_ticks[options], kind="stable")]
        options = options[np.unique(tables.option_operation[options], return_index=True)[1]]
    option = np.full(len(machine), -1)
    option[tables.option_operation[options]] = options
    return np.where((given[:, width:] != -1).any(axis=1), -1, option), held


def _in_words(names: Sequence[str], held: Ints) -> str:
    shown = [names[r] if 0 <= r < len(names) else f"resource {r}" for r in held.tolist() if r != -1]
    return in_prose(shown) or "no resource"


def _shifted(values: Ints) -> Ints:
    """Return each value's predecessor, with -1 for the first."""
    return np.concatenate([[-1], values])[:-1]


def full_name(shop: Shop, operation: int) -> str:
    """Return an operation's name with its job's, for a message."""
    job = shop.job_names[shop.tables.job[operation]]
    return f"job {job} operation {shop.operation_names[operation]}"
