"""What a shop may have beyond jobs, options and dates."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property

import numpy as np

from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.tables import Flags, Ints, ReadOnly, owners


@dataclass(frozen=True, eq=False)
class Resources(ReadOnly):
    """Workers and tools, and the groups of them from each of which an option takes one."""

    capacity: Ints  # (resources,)
    option_group: Ints  # (options, most groups or 1) each one's groups in order, then -1
    first_member: Ints  # (groups + 1,) where each group's begin, below; equal groups are one
    member: Ints  # (members,) resources, ascending within a group
    fixed: Ints | None  # (operations, most groups) what fixed work keeps, then -1; None without any
    hours: Calendars | None  # rows for the machines, then the resources; None if those never rest
    # (machines,) as given. It changes no schedule until somebody has a break, and `hours` has it.
    pausing: Flags = field(compare=False)

    @property
    def most_groups(self) -> int:
        return self.option_group.shape[1]

    @cached_property
    def calendars(self) -> Calendars | None:
        """The hours of the resources alone, with a row for each."""
        if (hours := self.hours) is None:
            return None
        own = slice(-len(self.capacity), None)
        return replace(hours, calendar=hours.calendar[own], pausing=hours.pausing[own])

    def needs(self, option: int) -> list[list[int]]:
        """Return the resources in each group of an option."""
        groups, first = self.option_group[option], self.first_member
        return [self.member[first[g] : first[g + 1]].tolist() for g in groups[groups >= 0]]

    def allows(self, option: Ints, held: Ints) -> Flags:
        """Return whether each row of `held` has a resource from each of its option's groups."""
        count, group = len(self.capacity), self.option_group[option]
        keys = np.append(owners(self.first_member) * count + self.member, np.iinfo(np.int64).max)
        wanted = group * count + held.clip(0, count - 1)
        found = (keys[np.searchsorted(keys, wanted)] == wanted) & (held >= 0) & (held < count)
        return np.where(group < 0, held == -1, found).all(axis=1)


@dataclass(frozen=True, eq=False)
class Features(ReadOnly):
    """Arrays in ticks, with operations numbered job by job. None stands for a feature's absence."""

    weight: Ints | None = None  # (jobs,) to be divided by `weight_scale`
    weight_scale: int = 1
    first_predecessor: Ints | None = None  # (operations + 1,) where each one's begin, below
    predecessor: Ints | None = None  # (arcs,) as in `Tables.graph`, so with the links
    wait: Ints | None = None  # (operations,) from its end to the start of whatever follows it
    operation_release: Ints | None = None  # (operations,) its own earliest start
    now: int = 0  # the earliest start of all but fixed operations
    fixed_machine: Ints | None = None  # (operations,) -1 if free
    fixed_start: Ints | None = None  # (operations,) 0 if free
    family: Ints | None = None  # (operations,) -1 if none; this and the next three come together
    initial_family: Ints | None = None  # (machines,) -1 if none
    changeover_table: Ints | None = None  # (machines,) -1 if none
    changeover: Ints | None = None  # (tables, families, families) from the row to the column
    transport: Ints | None = None  # (machines, machines) from the row to the column
    calendars: Calendars | None = None
    usable_option: Flags | None = None  # (options,) whether any schedule can choose it
    resources: Resources | None = None

    @property
    def is_plain(self) -> bool:
        """Whether the shop has no rule beyond those of a plain one. Weights are no rule."""
        return all(name.startswith("weight") for name, _ in self.present())

    def present(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield the name and the numbers of each field that the shop uses."""
        return _present(self)

    @property
    def pausing(self) -> Flags | None:
        """(machines,) whether an operation may stop for a break; None if nothing has breaks."""
        if self.resources is not None and self.resources.hours is not None:
            return self.resources.hours.pausing[: -len(self.resources.capacity)]
        return None if self.calendars is None else self.calendars.pausing

    def joint_calendars(self, machine: Ints, held: Ints) -> tuple[Calendars | None, Ints]:
        """Return when each machine and its (n, groups) resources all work, as `Calendars.joint`."""
        if self.resources is None or (hours := self.resources.hours) is None:
            return self.calendars, machine
        machines = len(hours.calendar) - len(self.resources.capacity)
        return hours.joint(machines, machine, np.where(held < 0, -1, machines + held))

    def changeover_ticks(self, machine: Ints, old: Ints, new: Ints) -> Ints:
        """Return each machine's time to change from one family to another, or 0 if one is -1."""
        if self.changeover is None or self.changeover_table is None:
            return np.zeros_like(machine)
        table = self.changeover_table[machine]
        return np.where((table >= 0) & (old >= 0) & (new >= 0), self.changeover[table, old, new], 0)

    def after_working(self, machine: Ints, time: Ints, ticks: Ints) -> Ints:
        """Return when each machine has worked for so many ticks from a time on."""
        if self.calendars is None:
            return time + ticks
        return self.calendars.after_working(machine, time, ticks)


def _present(record: ReadOnly) -> Iterator[tuple[str, np.ndarray]]:
    for each in (each for each in fields(record) if each.compare):
        value = getattr(record, each.name)
        if isinstance(value, ReadOnly):
            yield from _present(value)
        elif isinstance(value, np.ndarray) or value not in (None, each.default):
            yield each.name, np.asarray(value)
