"""The previous plan's open work in today's shop, and that plan pushed later."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Self

import numpy as np

from jaxfjsp.planning.again.entries import Entry
from jaxfjsp.planning.dispatching import needed_by
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.planning.staffing import Held
from jaxfjsp.shop.floor.changes import Allocation, EarlierPlan
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.rules import Placement
from jaxfjsp.shop.schedule import resource_array


@dataclass(frozen=True, eq=False)
class PreviousPlan(EarlierPlan):
    """With what only planning needs of it."""

    # By operation: what it may hold on its old machine to keep most of its resources, best first.
    choices: dict[int, list[Held]] = field(default_factory=dict)
    ends: dict[int, int] = field(default_factory=dict)  # by operation, where it says
    dropped: list[PlanRow] = field(default_factory=list)  # that the shop no longer has
    restarts: Collection[int] = ()  # should have begun, but cannot have

    @classmethod
    def of(cls, shop: Instance, entries: Mapping[int, Entry], names: Mapping[int, str]) -> Self:
        """`names` has the old machine of each operation that counts."""
        machine, start = np.full((2, shop.n_operations), -1)
        known = np.zeros(shop.n_operations, bool)
        for k in names:
            known[k], machine[k], start[k] = True, entries[k].machine, entries[k].start
        named = {k: entries[k].named or {} for k in names if shop.resource_names}
        ends = {k: end for k in names if (end := entries[k].end) is not None}
        choices = {k: entries[k].choices for k in names}
        return cls(known, machine, start, dict(names), named, choices, ends)

    @classmethod
    def like(cls, plan: Allocation) -> Self:
        """Return a whole plan of today's shop, as one to push."""
        rows = [] if plan.resources is None else plan.resources.tolist()
        choices = {k: [tuple(r for r in row if r >= 0)] for k, row in enumerate(rows)}
        return cls(np.ones(len(plan.start), bool), plan.machine, plan.start, choices=choices)

    def padded(self, count: int) -> Self:
        """Return it for a shop with new operations at its end, up to so many."""
        more = 0, count - len(self.known)
        machine, start = (
            np.pad(each, more, constant_values=-1) for each in (self.machine, self.start)
        )
        return replace(self, known=np.pad(self.known, more), machine=machine, start=start)

    def modes(self, schedule: MutableSchedule, operation: int) -> list[int]:
        """Return the modes in which an operation runs as it was planned, the best first."""
        choices = self.choices.get(operation, [()])
        return schedule.modes_like(operation, int(self.machine[operation]), choices)


def pushed(
    schedule: MutableSchedule, previous: PreviousPlan, *, detours: bool = False
) -> Allocation:
    """Return the old plan with each machine's sequence kept, and nothing earlier than it was.

    Work keeps its resources. New work takes the first gaps that are left, order by order from the
    first due. With `detours`, work that meets downtime or an absence goes where it ends first.
    """
    if not put_back_whole(schedule, previous):
        schedule.reset()
    push(schedule, previous, in_sequence(schedule.shop, previous), detours=detours)
    return schedule.allocation()


def push(
    schedule: MutableSchedule,
    previous: PreviousPlan,
    operations: list[int],
    *,
    detours: bool = False,
) -> None:
    """Put in those of some operations that have no place yet, in turn, as `pushed` does."""
    last_start = [0] * schedule.shop.n_machines
    for operation in operations:
        if operation in schedule.spans:
            continue
        machine, start = int(previous.machine[operation]), int(previous.start[operation])
        if not (modes := previous.modes(schedule, operation)):
            schedule.insert(operation, dict.fromkeys(schedule.modes(operation), start))
            continue
        earliest = max(start, last_start[machine])
        if len(modes) > 1 and (span := schedule.free_at(operation, modes, earliest)):
            modes = [span[0]]
        span = schedule.insert(operation, dict.fromkeys(modes, earliest))
        if detours and _meets_outage(schedule, operation, earliest):
            schedule.take_off(operation)
            others = dict.fromkeys([*modes, *schedule.modes(operation)], earliest)
            span = schedule.insert(operation, others)
        if span[0] in modes:
            last_start[machine] = span[1]


def _meets_outage(schedule: MutableSchedule, operation: int, earliest: int) -> bool:
    """Whether a dated break of its machine or resources lies between a time and its end."""
    shop, (mode, _, end) = schedule.shop, schedule.spans[operation]
    machine = schedule.machine[mode]
    rosters = [*shop.rosters[machine : machine + 1]]
    rosters += [shop.resource_rosters[each] for each in schedule.held(operation)]
    ready = max(earliest, schedule.ready_at(operation, machine))
    return any(((own.breaks[:, 0] < end) & (own.breaks[:, 1] > ready)).any() for own in rosters)


def put_back_whole(schedule: MutableSchedule, previous: PreviousPlan) -> bool:
    """Put all known work where it was, and return whether it can stay there.

    One at a time, a changeover may seem too long until the operation between is back as well.
    """
    schedule.reset()
    shop, placed = schedule.shop, previous.known.copy()
    machine, start = previous.machine.copy(), previous.start.copy()
    held = [previous.choices.get(k, [()])[0] for k in range(shop.n_operations)]
    for k, (mode, when, _) in schedule.spans.items():
        placed[k], machine[k], start[k], held[k] = (
            True,
            schedule.machine[mode],
            when,
            schedule.held(k),
        )
    before, after = shop.tables.arcs
    if (placed[after] & ~placed[before]).any() or (start[placed] < 0).any():
        return False
    unchanged = Placement(shop, machine, start, placed, None, resource_array(held))
    if next(unchanged.violations(), None):
        return False
    for operation in np.flatnonzero(placed).tolist():
        if not (
            modes := schedule.modes_like(operation, int(machine[operation]), [held[operation]])
        ):
            return False
        schedule.put(operation, (modes[0], int(start[operation]), int(unchanged.end[operation])))
    return True


def in_sequence(shop: Instance, previous: PreviousPlan) -> list[int]:
    """Return the operations by their old starts, but each after its predecessors."""
    tables, order = shop.tables, shop.tables.topological_order
    is_new, arcs = (~previous.known).tolist(), tables.arcs[:, tables.arc_order].T.tolist()
    turn = np.where(is_new, inf, previous.start).tolist()
    if shop.features.fixed_machine is not None:
        turn = np.where(shop.features.fixed_machine >= 0, -inf, turn).tolist()
    for before, after in reversed(arcs):
        if is_new[before]:
            turn[before] = min(turn[before], turn[after])
    for before, after in arcs:
        turn[after] = max(turn[after], turn[before])
    return order[np.lexsort((needed_by(shop)[order], np.take(turn, order)))].tolist()
