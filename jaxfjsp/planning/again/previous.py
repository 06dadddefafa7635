"""The previous plan in today's shop: what has begun, and the rest pushed later."""

from contextlib import suppress
from dataclasses import dataclass, field
from math import floor, inf, lcm
from typing import Any, Self

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Notes
from jaxfjsp.planning.dispatching import needed_by
from jaxfjsp.planning.matching import Match, match
from jaxfjsp.planning.moments import in_words, to_moment, to_ticks
from jaxfjsp.planning.mutable_schedule import Allocation, MutableSchedule
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.planning.staffing import Held, Vacancy, choices_for, staffed
from jaxfjsp.report.text import counted
from jaxfjsp.shop.description import changed
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, full_name
from jaxfjsp.shop.schedule import resource_array
from jaxfjsp.shop.tables import Flags, Ints


@dataclass(frozen=True)
class PreviousPlan:
    """Where the previous plan had each of today's operations."""

    machine: Ints  # (operations,) -1 if it is new, or its machine is gone
    start: Ints  # (operations,) in ticks; -1 if it is new
    machine_names: dict[int, str]  # by operation, as the plan had them
    dropped: list[PlanRow]  # that the shop no longer has
    # By operation: the resources that the plan named, with -1 for those that the shop has lost...
    resources: dict[int, dict[str, int]] = field(default_factory=dict)
    # ...and what it may hold on its old machine to keep most of them, the best first.
    choices: dict[int, list[Held]] = field(default_factory=dict)

    @classmethod
    def of(cls, shop: Instance, rows: list[PlanRow], now: int, notes: Notes) -> Self:
        matches, strangers, repeats = match(shop, rows)
        for row, cause in repeats:
            raise InputError(f"{row.place}: {cause}")
        if not matches:
            cause = f"{strangers[0][0].place}: {strangers[0][1]}" if strangers else "it has no rows"
            raise InputError(f"nothing in this plan belongs to the shop ({cause})")
        machine, start = np.full((2, shop.n_operations), -1)
        names, rounded = {}, []
        for operation, (row, where, when, *_) in matches.items():
            if when is None or row.start is None:
                continue
            if not 0 <= when <= MAX_TICKS:
                raise InputError(
                    f"{row.place}: {in_words(row.start)} is {'before' if when < 0 else 'far past'} "
                    f"the shop's start, {in_words(to_moment(shop, 0))}; pass the --start "
                    "that this plan was made with, and today's time as --now"
                )
            machine[operation], start[operation] = where, floor(when)
            names[operation] = row.machine if where < 0 else shop.machine_names[where]
            rounded += [row.place] * (when.denominator > 1)
        if rounded:
            notes.append(
                f"starts between the shop's times were rounded down in "
                f"{counted(len(rounded), 'row')}, such as {rounded[0]}"
            )
        dropped = [row for row, _ in strangers]
        if shop.modes is None:
            return cls(machine, start, names, dropped)
        kept = {operation: matches[operation] for operation in names}
        named = {operation: found.resources or {} for operation, found in kept.items()}
        return cls(machine, start, names, dropped, named, _choices(shop, kept, now, notes))

    def modes(self, schedule: MutableSchedule, operation: int) -> list[int]:
        """Return the modes in which an operation runs as it was planned, the best first."""
        choices = self.choices.get(operation, [()])
        return schedule.modes_like(operation, int(self.machine[operation]), choices)

    def moved(self, plan: Allocation) -> Flags:
        """Return which operations had another machine, start or resource. New ones had none."""
        moved = (self.start >= 0) & ((plan.machine != self.machine) | (plan.start != self.start))
        moved[self.reassigned(plan)] = True
        return moved

    def reassigned(self, plan: Allocation) -> list[int]:
        """Return the operations that no longer hold a resource which the previous plan named."""
        held = [] if plan.resources is None else plan.resources.tolist()
        return [
            operation
            for operation, named in self.resources.items()
            if any(each < 0 or each not in held[operation] for each in named.values())
        ]


def _choices(
    shop: Instance, matches: dict[int, Match], now: int, notes: Notes
) -> dict[int, list[Held]]:
    """Keep the workers and tools that the rows name, and choose those that they leave open."""
    vacancies, lost = {}, []
    for operation, found in matches.items():
        if choices := choices_for(shop, operation, found.machine, found.known_resources):
            start = floor(found.start or 0)
            vacancies[operation] = Vacancy(found.machine, start, choices, found.end)
            lost += [
                f"{found.row.place}: {quoted(name)} "
                + (
                    "is no worker or tool of the shop"
                    if each < 0
                    else "cannot serve this operation"
                )
                for name, each in (found.resources or {}).items()
                if each not in choices[0]
            ][:1]
    if lost:
        others = f", as in {counted(len(lost) - 1, 'more row')}" * (len(lost) > 1)
        notes.append(f"{lost[0]}, so the place is filled anew{others}")
    held = staffed(shop, vacancies, now).held
    return {
        operation: sorted(vacancy.choices, key=held.get(operation, ()).__ne__)
        for operation, vacancy in vacancies.items()
    }


def fine_enough(shop: Instance, rows: list[PlanRow]) -> Instance:
    """Return the shop with ticks that can hold a plan's starts, such as 06:30 among whole hours.

    A shop has the decimals that its times need. Its due dates are made to need them here, since
    freezing does not look at those; the caller puts the real ones back.
    """
    with suppress(InputError):  # a bad start is reported with its row, and too fine a tick is none
        starts = {row.start for row in rows if row.start is not None}
        parts = lcm(*(to_ticks(shop, start).denominator for start in starts))
        if parts > 1:
            finer = 10 if 10 % parts == 0 else 100
            return changed(shop, due=[1 / (finer * shop.ticks_per_unit)] * shop.n_jobs)
    return shop


def frozen(shop: Instance, previous: PreviousPlan, now: int, notes: Notes) -> Instance:
    """Return the shop at `now`, with all that has begun fixed, as far as it can have run.

    Work that a new break cuts short on a machine that cannot pause is free again, and so is
    whatever had to wait for work that is not done. A resource's absence is such a break.
    """
    schedule, lost = MutableSchedule(shop), []
    order = shop.tables.topological_order
    for operation in order[np.argsort(previous.start[order], kind="stable")].tolist():
        start = int(previous.start[operation])
        if not 0 <= start < now or operation in schedule.spans:
            continue
        is_ready = all(before in schedule.spans for before in schedule.before[operation])
        modes = previous.modes(schedule, operation) if is_ready else []
        if span := schedule.free_at(operation, modes, start):
            schedule.put(operation, span)
        else:
            lost.append(operation)
    if lost:
        first = f"{full_name(shop, lost[0])}{f' and {len(lost) - 1:,} more' * (len(lost) > 1)}"
        notes.append(
            f"{first} should have begun, but cannot run as planned in the shop as it is now, "
            "and will start again"
        )
    fixed: list[tuple[Any, ...] | None] = [None] * shop.n_operations
    for operation, (mode, start, _) in schedule.spans.items():
        fixed[operation] = schedule.machine[mode], shop.to_units(start), schedule.held(operation)
    return changed(shop, fixed=fixed, now=shop.to_units(now))


def pushed(schedule: MutableSchedule, previous: PreviousPlan) -> Allocation:
    """Return the old plan with each machine's sequence kept, and nothing earlier than it was.

    Work keeps its resources. New work takes the first gaps that are left, order by order from the
    first due.
    """
    if not _put_back_whole(schedule, previous):
        schedule.reset()
    last_start = [0] * schedule.shop.n_machines
    for operation in _in_sequence(schedule.shop, previous):
        if operation in schedule.spans:
            continue
        machine, start = int(previous.machine[operation]), int(previous.start[operation])
        if not (modes := previous.modes(schedule, operation)):
            schedule.insert(operation, dict.fromkeys(schedule.modes(operation), start))
            continue
        earliest = max(start, last_start[machine])
        if len(modes) > 1 and (span := schedule.free_at(operation, modes, earliest)):
            modes = [span[0]]
        last_start[machine] = schedule.insert(operation, dict.fromkeys(modes, earliest))[1]
    return schedule.allocation()


def _put_back_whole(schedule: MutableSchedule, previous: PreviousPlan) -> bool:
    """Put all known work where it was, and return whether it can stay there.

    One at a time, a changeover may seem too long until the operation between is back as well.
    """
    schedule.reset()
    shop, known = schedule.shop, previous.start >= 0
    before, after = shop.tables.arcs
    if (known[after] & ~known[before]).any() or not all(known[k] for k in schedule.spans):
        return False
    held = [previous.choices.get(k, [()])[0] for k in range(shop.n_operations)]
    for operation in schedule.spans:
        held[operation] = schedule.held(operation)
    unchanged = Placement(shop, previous.machine, previous.start, known, None, resource_array(held))
    if next(unchanged.violations(), None):
        return False
    for operation in np.flatnonzero(known).tolist():
        modes = schedule.modes_like(operation, int(previous.machine[operation]), [held[operation]])
        if not modes:
            return False
        schedule.put(
            operation, (modes[0], int(previous.start[operation]), int(unchanged.end[operation]))
        )
    return True


def _in_sequence(shop: Instance, previous: PreviousPlan) -> list[int]:
    """Return the operations by their old starts, but each after its predecessors."""
    tables, order = shop.tables, shop.tables.topological_order
    is_new, arcs = (previous.start < 0).tolist(), tables.arcs[:, tables.arc_order].T.tolist()
    turn = np.where(is_new, inf, previous.start).tolist()
    for before, after in reversed(arcs):
        if is_new[before]:
            turn[before] = min(turn[before], turn[after])
    for before, after in arcs:
        turn[after] = max(turn[after], turn[before])
    return order[np.lexsort((needed_by(shop)[order], np.take(turn, order)))].tolist()
