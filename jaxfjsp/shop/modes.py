"""Modes: the options of a shop, each with one resource chosen from every group that it needs."""

from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np

from jaxfjsp.errors import ScheduleError
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.features import Features, Resources
from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.rules import Placement, Shop, full_name
from jaxfjsp.shop.tables import Flags, Ints, ReadOnly, Tables, distinct_rows, offsets, owners


@dataclass(frozen=True, eq=False)
class Modes(ReadOnly):
    """The ways to run each operation, sorted by machine and then by time."""

    tables: Tables  # with the modes in place of the options
    option: Ints  # (modes,) the shop's own option
    held: Ints  # (modes, most groups) the resource from each group in order, then -1
    calendar: Ints  # (modes,) the row of `calendars`; the machine's if the resources add no break
    calendars: Calendars | None  # a row for each machine, then the joint ones; None without breaks
    capacity: Ints  # (resources,)

    @classmethod
    def of(cls, tables: Tables, features: Features) -> Self:
        """Return every mode but those that a quicker one makes void, or fixed work rules out."""
        assert features.resources is not None
        option, held = _expanded(features.resources)
        operation, machine = tables.option_operation[option], tables.option_machine[option]
        place = operation * (machine.max() + 1) + machine
        ticks = tables.option_ticks[option]
        order = np.argsort(place * (ticks.max() + 1) + ticks, kind="stable")
        order = order[np.sort(distinct_rows(np.column_stack([place, held])[order])[0])]
        if (fixed := features.fixed_machine) is not None:
            assert features.resources.fixed is not None
            kept = (fixed[operation] == machine) & (
                features.resources.fixed[operation] == held
            ).all(1)
            order = order[((fixed[operation] < 0) | kept)[order]]
        return cls._chosen(tables, features, option[order], held[order])

    @property
    def hold_anything(self) -> bool:
        return bool((self.held >= 0).any())

    def only(self, kept: Flags, tables: Tables, features: Features) -> Self:
        """Return some of these modes, given the shop from which they were made."""
        if kept.all():
            return self
        return self._chosen(tables, features, self.option[kept], self.held[kept])

    @classmethod
    def _chosen(cls, tables: Tables, features: Features, option: Ints, held: Ints) -> Self:
        assert features.resources is not None
        machine = tables.option_machine[option]
        sizes = np.bincount(tables.option_operation[option], minlength=len(tables.job))
        own = replace(
            tables,
            first_option=offsets(sizes),
            option_machine=machine,
            option_ticks=tables.option_ticks[option],
        )
        calendars, calendar = features.joint_calendars(machine, held)
        return cls(own, option, held, calendar, calendars, features.resources.capacity)


class _ShopWithModes(Shop, Protocol):
    modes: Modes | None


def chosen_modes(instance: _ShopWithModes, schedule: Any) -> Ints:
    """Return each operation's row in `usable_tables`; raise ScheduleError if it has none."""
    count, modes = len(instance.operation_names), instance.modes
    start, placed = np.zeros(count, np.int64), np.ones(count, bool)
    placement = Placement(instance, schedule.machine, start, placed, resources=schedule.resources)
    for stray in placement.strays():
        raise ScheduleError(stray.message)
    if modes is None:
        tables, usable = instance.tables, instance.features.usable_option
        options = np.arange(tables.first_option[-1]) if usable is None else np.flatnonzero(usable)
        operation = tables.option_operation[options]
        matches = options == placement.option[operation]
    else:
        operation = modes.tables.option_operation
        matches = modes.tables.option_machine == placement.machine[operation]
        matches &= (modes.held == placement.held[operation]).all(axis=1)
    for lost in np.flatnonzero(np.bincount(operation[matches], minlength=count) == 0)[:1]:
        raise ScheduleError(f"{full_name(instance, lost)} runs in a way that no search can choose")
    return np.flatnonzero(matches)


def _expanded(resources: Resources) -> tuple[Ints, Ints]:
    """Return the option and the resources of every choice from the groups."""
    groups = resources.option_group
    sizes = np.append(np.diff(resources.first_member), 1)[groups]
    check_size(modes=int(sizes.prod(axis=1, dtype=float).sum()))
    first = offsets(sizes.prod(axis=1))
    option = owners(first)
    rest, held = np.arange(first[-1]) - first[option], groups[option]
    member = np.append(resources.member, -1)  # the last entry serves the group -1
    for column in reversed(range(groups.shape[1])):
        rest, digit = np.divmod(rest, sizes[option, column])
        held[:, column] = member[resources.first_member[held[:, column]] + digit]
    return option, held
