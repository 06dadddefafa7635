"""What is known at `now`, from the shop, its feedback and the plan in force. It needs no JAX."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.again.entries import (
    Entry,
    entries_of,
    with_choices,
)
from jaxfjsp.planning.again.feedback import feedback_rows
from jaxfjsp.planning.again.fitting import fine_enough, with_former_members
from jaxfjsp.planning.again.holding import Holder
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.again.progress import Stage
from jaxfjsp.planning.again.record import RecordedWork, Recorder
from jaxfjsp.planning.again.setups import former_work, machine_setups
from jaxfjsp.planning.goals import goals_of, scored
from jaxfjsp.planning.matching import Matching, match
from jaxfjsp.planning.moments import (
    Moment,
    freeze_of,
    length_in_ticks,
    now_of,
    to_moment,
    to_ticks,
    when,
)
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.planning.rows import PlanRow, read_rows, rows_of
from jaxfjsp.results.result import Result
from jaxfjsp.shop.description import changed, decimals_of
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.floor.past_hours import PastHours
from jaxfjsp.shop.floor.remaining import (
    remaining_shop,
    shop_at,
    whole_plan,
    with_floor,
    without_floor,
)
from jaxfjsp.shop.floor.state import FloorState, Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement
from jaxfjsp.shop.schedule import Schedule, resource_array
from jaxfjsp.storage import PathLike


@dataclass(frozen=True)
class Situation:
    """What a plan starts from."""

    shop: Instance  # at now, with its floor if anything is known of that
    rest: Instance  # what is left of it to search, in which pinned and frozen work is fixed
    previous: PreviousPlan | None = None

    @cached_property
    def previous_of_rest(self) -> PreviousPlan | None:
        return self.previous and self.previous.padded(self.rest.n_operations)

    def whole(self, plan: Allocation) -> Allocation:
        """Return a plan of the rest as one of the shop."""
        return whole_plan(self.shop, plan)

    @cached_property
    def goals(self) -> tuple[str, ...]:
        return goals_of(self.shop, again=self.previous is not None)

    def scored(self, plan: Allocation) -> Schedule:
        """Return a plan of the rest as a checked schedule of the shop."""
        return scored(self.shop, self.goals, self.whole(plan), self.previous)


class Knowledge(NamedTuple):
    """The past, which planning and checking share."""

    shop: Instance  # with ticks and members enough for it, but with no floor yet
    now: int
    matching: Matching
    entries: dict[int, Entry]
    floor: FloorState  # in which all that is not recorded is open
    lost: list[int]


def situation(
    shop: Instance,
    previous: Result | PathLike | None,
    now: Moment | str | None,
    hints: Hints,
    freeze: Any = None,
) -> Situation:
    """Return the shop at `now`, with all that has begun on record and all that must stay fixed."""
    shop = without_floor(shop) if previous is None else with_floor(shop, None)
    if previous is None and freeze is not None:
        raise InputError("--freeze needs --previous, the plan whose first work is to stay")
    if previous is not None and now is None and not shop.now:
        raise InputError("--previous needs --now, which tells what work has begun")
    if previous is None and now is None and shop.paperwork.feedback is None:
        return Situation(shop, shop)
    with located("--freeze"):
        length = None if freeze is None else freeze_of(shop, freeze, hints)
    with located("--now"):
        moment = None if now is None else now_of(shop, now, hints)
    place, rows = _rows(shop, previous, hints)

    notes = Notes()
    with located(place):
        if moment is None and previous is not None:
            moment = to_moment(shop, shop.features.now)
        known = knowledge(shop, rows or [], moment, notes)
        for row, cause in known.matching.repeats:
            raise InputError(f"{row.place}: {cause}")
        if rows is not None and not known.matching.matches:
            strangers = [f"{row.place}: {cause}" for row, cause in known.matching.strangers]
            cause = strangers[0] if strangers else "it has no rows"
            raise InputError(f"nothing in this plan belongs to the shop ({cause})")
        horizon = length and known.now + ceil(length_in_ticks(known.shop, length))
        found = _with_held_work(known, horizon and min(horizon, MAX_TICKS), notes)
    warn(place, notes)
    return replace(found, previous=None) if rows is None else found


def _rows(
    shop: Instance, previous: Result | PathLike | None, hints: Hints
) -> tuple[str, list[PlanRow] | None]:
    if previous is None:
        return shop.name or "the shop", None
    if isinstance(previous, Result):
        return "the previous plan", rows_of(previous)
    if isinstance(previous, str | os.PathLike):
        return str(previous), read_rows(shop, previous, hints)
    raise InputError(f"previous: needs a Plan, a Result or a path, not {previous!r}")


def knowledge(
    shop: Instance,
    rows: list[PlanRow],
    now: Moment | None,
    notes: Notes,
    *,
    only_reported: bool = False,
) -> Knowledge:
    """Work out the record. Without `now`, that is the time of the last report, or the shop's own.

    With `only_reported`, rows without a status are open wherever they lie.
    """
    feedback = feedback_rows(shop, notes)
    own = [found.row for found in match(shop, rows).matches.values()] + [*feedback.values()]
    shop = fine_enough(shop, own, notes)
    ticks = shop.features.now
    for row in () if now is not None or only_reported else own:
        with located(row.place):
            if (latest := row.report.latest) is not None:
                ticks = min(max(ticks, ceil(to_ticks(shop, latest))), MAX_TICKS)
    if now is not None:
        ticks = max(ticks, ceil(to_ticks(shop, now)))
    elif ticks > shop.features.now:
        last = when(shop, ticks)
        notes.append(f"the plan begins at {last}, the time of the last feedback; --now overrules")
    shop = with_former_members(shop, own, ticks, notes)

    matching = match(shop, rows)
    horizon = MAX_TICKS if only_reported else ticks
    entries = entries_of(shop, matching.matches, feedback, horizon, notes)
    entries = with_choices(shop, entries, ticks, Notes() if only_reported else notes)
    dropped = [row for row, _ in matching.strangers]
    former = list(former_work(shop, rows, dropped, None if only_reported else ticks))
    starts = (t for e in entries.values() for t in (e.start, e.actual_start, e.actual_end))
    origin = min([0, *(t for t in starts if t is not None), *(each.end for each in former)])
    # Work of which only the end is known is taken to begin its own time before that.
    earliest = origin - int(shop.tables.option_ticks.max())
    hours, shifts = PastHours(shop, earliest), PastHours(shop, earliest, dated=False)
    recorder = Recorder(shop, entries, hours, shifts, ticks, only_reported=only_reported)
    recorder.tell(notes)
    setups = machine_setups(shop, entries, recorder.record, former, hours, ticks, origin)
    floor = FloorState(*_columns(shop, recorder.record), *setups)
    _note_clashes(with_floor(shop, floor), floor, notes)
    return Knowledge(shop, ticks, matching, entries, floor, recorder.lost)


def _columns(shop: Instance, record: Mapping[int, RecordedWork]) -> tuple[Any, ...]:
    """Return the fields of a `FloorState` that have an entry for each operation."""
    blank = RecordedWork(0, (), 0, 0, 0)
    machine, held, *rest = zip(
        *(record.get(k, blank) for k in range(shop.n_operations)), strict=True
    )
    start, end, work, is_running, is_reported = np.array(rest, np.int64)
    status = np.where(is_running, Status.RUNNING, Status.OPEN)
    status[[k for k, each in record.items() if not each.is_running]] = Status.DONE
    width = 0 if shop.features.resources is None else shop.features.resources.most_groups
    resources = resource_array(held, max(width, 1))[:, :width]
    return status, np.array(machine), start, resources, end, work, is_reported > 0


def _note_clashes(shop: Instance, floor: FloorState, notes: Notes) -> None:
    lasts = floor.recorded & (floor.end > floor.start)
    past = Placement(shop, floor.machine, floor.start, lasts, partial(when, shop), floor.held)
    clashes = list(past.clashes())
    if clashes:
        last = max(clashes, key=lambda each: floor.start[each.operation])
        more = f", and {len(clashes) - 1:,} more" * (len(clashes) > 1)
        notes.append(f"past work was kept as written, though it has a clash: {last.message}{more}")


def holding(floor: FloorState, places: Mapping[int, tuple[Status, int, int, Any]]) -> FloorState:
    """Return a floor on which some open work has a status, machine, start and resources."""
    status, machine, start, held = (
        each.copy() for each in (floor.status, floor.machine, floor.start, floor.held)
    )
    for k, (*place, own) in places.items():
        status[k], machine[k], start[k] = place
        held[k, : len(own)] = own
    return replace(floor, status=status, machine=machine, start=start, held=held)


def _with_held_work(known: Knowledge, horizon: int | None, notes: Notes) -> Situation:
    base, now, matching, entries, floor, lost = known
    recorded, shop = floor.recorded, shop_at(base, floor, now)
    planned = _as_planned(matching, entries)
    names = {
        k: matching.matches[k].row.machine if each.machine < 0 else base.machine_names[each.machine]
        for k, each in planned.items()
        if not recorded[k]
    }
    previous = replace(
        PreviousPlan.of(base, planned, names),
        dropped=[row for row, _ in matching.strangers],
        restarts=set(lost),
    )
    rest = remaining_shop(shop)
    pins = {
        k: each
        for k, each in entries.items()
        if each.is_pinned
        and not recorded[k]
        and k not in lost
        # A plan calls its begun work fixed, which is no pin once that is marked as not started.
        and not (each.stage is Stage.NOT_STARTED and (each.start or 0) < now)
    }
    if not pins and horizon is None:
        return Situation(shop, rest, previous)

    holder = Holder(rest, previous.padded(rest.n_operations), pins, horizon)
    holder.tell(notes)
    schedule = holder.schedule
    places = {
        k: (
            Status.PINNED if k in holder.pins else Status.FROZEN,
            schedule.machine[mode],
            start,
            schedule.held(k),
        )
        for k, (mode, start, _) in schedule.spans.items()
        if k < base.n_operations and not recorded[k]
    }
    return Situation(shop_at(base, holding(floor, places), now), fixing(schedule), previous)


def _as_planned(matching: Matching, entries: Mapping[int, Entry]) -> dict[int, Entry]:
    """Return the entries of the rows that have a start, even where the shop now fixes another."""
    return {
        k: entries[k]._replace(
            machine=found.machine, start=int(found.start // 1), named=found.resources
        )
        for k, found in matching.matches.items()
        if found.start is not None
    }


def fixing(schedule: MutableSchedule) -> Instance:
    """Return a schedule's shop, with all that it has placed as fixed work."""
    shop = schedule.shop
    fixed: list[tuple[Any, ...] | None] = [None] * shop.n_operations
    for operation, (mode, start, _) in schedule.spans.items():
        fixed[operation] = schedule.machine[mode], shop.to_units(start), schedule.held(operation)
    return changed(shop, fixed=fixed, decimals=decimals_of(shop))
