"""The previous plan in today's shop: what has begun, and the rest pushed later."""

from contextlib import suppress
from dataclasses import dataclass
from math import floor, inf, lcm
from typing import Self

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Notes
from jaxfjsp.planning.matching import match
from jaxfjsp.planning.moments import in_words, to_moment, to_ticks
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.report.text import counted
from jaxfjsp.shop.description import changed
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, full_name
from jaxfjsp.shop.tables import Flags, Ints


@dataclass(frozen=True)
class PreviousPlan:
    """Where the previous plan had each of today's operations."""

    machine: Ints  # (operations,) -1 if it is new, or its machine is gone
    start: Ints  # (operations,) in ticks; -1 if it is new
    machine_names: dict[int, str]  # by operation, as the plan had them
    dropped: list[PlanRow]  # that the shop no longer has

    @classmethod
    def of(cls, shop: Instance, rows: list[PlanRow], notes: Notes) -> Self:
        matches, strangers, repeats = match(shop, rows)
        for row, cause in repeats:
            raise InputError(f"{row.place}: {cause}")
        if not matches:
            cause = f"{strangers[0][0].place}: {strangers[0][1]}" if strangers else "it has no rows"
            raise InputError(f"nothing in this plan belongs to the shop ({cause})")
        machine, start = np.full((2, shop.n_operations), -1)
        names, rounded = {}, []
        for operation, (row, where, when) in matches.items():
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
        return cls(machine, start, names, [row for row, _ in strangers])

    def moved(self, machine: Ints, start: Ints) -> Flags:
        """Return which operations had another machine or start. New ones had none."""
        return (self.start >= 0) & ((machine != self.machine) | (start != self.start))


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
    whatever had to wait for work that is not done.
    """
    schedule, lost = MutableSchedule(shop), []
    for operation in np.argsort(previous.start, kind="stable").tolist():
        machine, start = int(previous.machine[operation]), int(previous.start[operation])
        if not 0 <= start < now or operation in schedule.spans:
            continue
        span = schedule.span_at(operation, machine, start)
        is_ready = all(before in schedule.spans for before in schedule.before[operation])
        if span and is_ready and schedule.first_free(operation, machine, start) == span:
            schedule.put(operation, span)
        else:
            lost.append(operation)
    if lost:
        first = f"{full_name(shop, lost[0])}{f' and {len(lost) - 1:,} more' * (len(lost) > 1)}"
        notes.append(
            f"{first} should have begun, but cannot run as planned in the shop as it is now, "
            "and will start again"
        )
    fixed = [
        (span[0], shop.to_units(span[1])) if (span := schedule.spans.get(operation)) else None
        for operation in range(shop.n_operations)
    ]
    return changed(shop, fixed=fixed, now=shop.to_units(now))


def pushed(schedule: MutableSchedule, previous: PreviousPlan) -> tuple[Ints, Ints]:
    """Return the old plan with each machine's sequence kept, and nothing earlier than it was.

    New work takes the first gaps that are left, order by order from the first due.
    """
    shop, known = schedule.shop, previous.start >= 0
    unchanged = Placement(shop, previous.machine, previous.start, known)
    schedule.reset()
    if _is_closed(shop, known) and next(unchanged.violations(), None) is None:
        spans = np.stack([unchanged.machine, unchanged.start, unchanged.end], axis=1).tolist()
        if all(known[operation] for operation in schedule.spans):
            for operation in np.flatnonzero(known).tolist():
                schedule.put(operation, tuple(spans[operation]))

    last_start = [0] * shop.n_machines
    for operation in _in_sequence(shop, previous):
        if operation in schedule.spans:
            continue
        machine, start = int(previous.machine[operation]), int(previous.start[operation])
        if machine in schedule.times[operation]:
            earliest = max(start, last_start[machine])
            last_start[machine] = schedule.insert(operation, {machine: earliest})[1]
        else:
            schedule.insert(operation, dict.fromkeys(schedule.times[operation], start))
    return schedule.arrays()


def _is_closed(shop: Instance, chosen: Flags) -> bool:
    before, after = shop.tables.arcs
    return not (chosen[after] & ~chosen[before]).any()


def _in_sequence(shop: Instance, previous: PreviousPlan) -> list[int]:
    """Return the operations by their old starts, but each after its predecessors."""
    is_new, arcs = (previous.start < 0).tolist(), shop.tables.arcs.T.tolist()
    turn = np.where(is_new, inf, previous.start).tolist()
    for before, after in reversed(arcs):
        if is_new[before]:
            turn[before] = min(turn[before], turn[after])
    for before, after in arcs:
        turn[after] = max(turn[after], turn[before])
    return np.lexsort((shop.tables.due_ticks[shop.tables.job], turn)).tolist()
