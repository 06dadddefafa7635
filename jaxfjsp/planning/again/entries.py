"""All that is said of each operation, by the plan in force, the floor and the shop, in ticks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.planning.again.progress import FloorReport, Stage
from jaxfjsp.planning.matching import Match, NameFinder
from jaxfjsp.planning.moments import Moment, in_words, length_in_ticks, to_moment, to_ticks, when
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.planning.staffing import Held, Vacancy, choices_for, staffed
from jaxfjsp.report.text import counted
from jaxfjsp.shop.description import changed, decimals_of
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.timeline.dates import Clock


class Entry(NamedTuple):
    """One operation. A time is None where nothing is said."""

    place: str  # of its last source, for messages
    machine: int = -1  # -1 if none is named, or one that the shop lacks
    start: int | None = None  # this and the next three as planned
    end: int | None = None
    work: int | None = None  # only if it goes with that start and end
    changeover_end: int | None = None
    named: dict[str, int] | None = None  # its resources, as `Match` has them
    choices: list[Held] = [()]  # noqa: RUF012  What it may hold to keep most of those, best first.
    is_pinned: bool = False
    stage: Stage | None = None  # this and all below as reported
    actual_start: int | None = None
    actual_end: int | None = None
    remaining: int | None = None
    share_left: Fraction | None = None  # of its pieces
    was_running: bool = False
    keeps_end: bool = False

    @property
    def has_begun(self) -> bool:
        """Whether it is reported to have."""
        return self.stage in (Stage.RUNNING, Stage.DONE)


class RowTimes:
    """Turns the times of rows into whole ticks, and knows where it had to round."""

    def __init__(self, shop: Instance) -> None:
        self._shop, self.rounded = shop, dict[str, None]()

    def __call__(self, moment: Moment | None, place: str) -> int | None:
        if moment is None:
            return None
        with located(place):
            ticks = to_ticks(self._shop, moment)
            if abs(ticks) > MAX_TICKS:
                start = when(self._shop, 0)
                raise InputError(f"{in_words(moment)} is too far from the shop's start, {start}")
        if ticks.denominator > 1:
            self.rounded[place] = None
        return floor(ticks)

    def if_sound(self, moment: Moment | None, place: str) -> int | None:
        """For a time that can be worked out as well, and so is no reason to refuse a table."""
        with suppress(InputError):
            return self(moment, place)
        return None


def entries_of(
    shop: Instance,
    planned: Mapping[int, Match],
    feedback: Mapping[int, PlanRow],
    now: int,
    notes: Notes,
) -> dict[int, Entry]:
    """Return an entry for each operation of which anything is said. Feedback has the last word."""
    ticks, find, entries = RowTimes(shop), NameFinder(shop), dict[int, Entry]()
    doubts: dict[str, list[str]] = defaultdict(list)  # the places, by what is to be said of them
    for operation, (row, machine, _, _, named) in planned.items():
        start, end = ticks(row.start, row.place), ticks.if_sound(row.end, row.place)
        if start is None or (end is not None and end < start):
            end = None
        entry = Entry(
            row.place,
            machine,
            start,
            end,
            _written_work(shop, row, start, end),
            ticks.if_sound(row.changeover_end, row.place),
            named,
            is_pinned=row.is_pinned and start is not None,
        )
        if row.is_pinned and start is None:
            doubts["work without a start cannot be fixed"].append(row.place)
        report = _with_times_of_day(shop, entry, row.report, now, doubts)
        entries[operation] = _reported(shop, operation, entry, report, ticks, doubts)
    for operation, fixed in _fixed_work(shop):
        own = entries.get(operation, fixed)
        if own[1:3] == fixed[1:3] or own.has_begun:
            entries[operation] = (
                own if own.has_begun else own._replace(named=fixed.named, is_pinned=True)
            )
        else:
            entries[operation] = fixed._replace(stage=own.stage)
    for operation, row in feedback.items():
        old = entries.get(operation, Entry(row.place))._replace(place=row.place)
        report = _with_times_of_day(shop, old, row.report, now, doubts)
        entry = _reported(shop, operation, old, report, ticks, doubts)
        if entry.has_begun and row.machine:
            entry = entry._replace(machine=find.machine(row.machine))
        if entry.has_begun and row.resources:
            entry = entry._replace(named=find.resources(row.resources))
        if old.stage is Stage.DONE and entry.stage is not Stage.DONE:
            notes.append(f"{row.place}: the plan has this work as done, but the feedback counts")
        entries[operation] = entry
    for doubt, (place, *more) in doubts.items():
        notes.append(f"{place}: {doubt}" + f"; {counted(len(more), 'more row')} alike" * bool(more))
    if rounded := list(ticks.rounded):
        notes.append(
            f"times between the shop's own were rounded down in "
            f"{counted(len(rounded), 'row')}, such as {rounded[0]}"
        )
    _guess_machines(shop, entries, notes)
    return entries


def _written_work(shop: Instance, row: PlanRow, start: int | None, end: int | None) -> int | None:
    if row.lengths is None or start is None or end is None:
        return None
    with suppress(InputError):
        work, paused = (length_in_ticks(shop, each) for each in row.lengths)
        return floor(work) if work + paused == end - start else None
    return None


def _fixed_work(shop: Instance) -> Iterator[tuple[int, Entry]]:
    machine, start = shop.features.fixed_machine, shop.features.fixed_start
    resources = shop.features.resources
    if machine is None or start is None:
        return
    for k in np.flatnonzero(machine >= 0).tolist():
        named = None
        if resources is not None and resources.fixed is not None:
            named = {shop.resource_names[r]: r for r in resources.fixed[k].tolist() if r >= 0}
        yield k, Entry("the shop", int(machine[k]), int(start[k]), named=named, is_pinned=True)


def _with_times_of_day(
    shop: Instance, entry: Entry, report: FloorReport, now: int, doubts: dict[str, list[str]]
) -> FloorReport:
    """Give a bare date the planned time if that is on its day, and else the day's start or end."""
    if not (report.start_is_day or report.end_is_day) or (clock := Clock.of(shop)) is None:
        return report
    doubts[
        "an actual date has no time of day, so the planned time counts if it is on that day, "
        "and else the day's beginning for a start and its end for an end"
    ].append(entry.place)

    def on(
        day: Moment | None, planned: int | None, earliest: Moment | None, *, last: bool
    ) -> Moment:
        with located(entry.place):
            assert day is not None
            first = floor(to_ticks(shop, day))
            stop = first + timedelta(days=1) // clock.tick
            least = first if earliest is None else max(first, floor(to_ticks(shop, earliest)))
        if planned is None or not least <= planned < stop + last:
            planned = stop if last else first
        return to_moment(shop, max(min(planned, now), least))

    start, end = report.start, report.end
    if report.start_is_day:
        start = on(start, entry.start, None, last=False)
        if isinstance(start, datetime) and isinstance(end, datetime) and not report.end_is_day:
            start = min(start, end)
    if report.end_is_day:
        end = on(end, entry.end, start, last=True)
    return report._replace(start=start, end=end)


def _reported(
    shop: Instance,
    operation: int,
    entry: Entry,
    report: FloorReport,
    ticks: RowTimes,
    doubts: dict[str, list[str]],
) -> Entry:
    """Lay a report over an entry. Pieces that are made tell the stage, if nothing else does."""
    if report == FloorReport():
        return entry
    stage, share, remaining = report.stage, None, None
    quantity = shop.paperwork.quantities[operation] if shop.paperwork.quantities else None
    left = report.pieces_left
    if left is None and report.pieces_made and quantity:
        left = max(quantity - report.pieces_made, 0)
    if stage is None and report.pieces_made:
        stage = Stage.DONE if left == 0 else Stage.RUNNING
    with located(entry.place):
        if report.remaining is not None:
            remaining = ceil(length_in_ticks(shop, report.remaining))
            if remaining > MAX_TICKS:
                raise InputError("the remaining time is too long")
        elif left is not None and quantity:
            share = Fraction(left) / Fraction(quantity)
        elif left is not None and stage is Stage.RUNNING:
            raise InputError("the shop gives this order no quantity, so say what remains as a time")
    has_rest = report.said_unfinished or remaining or left
    if report.end is not None and has_rest and not report.said_done:
        doubts[
            "this work has an actual end and so is done, though some of it is said to be left; "
            "if it goes on, clear that end, and else write the status done"
        ].append(entry.place)
    start, end = ticks(report.start, entry.place), ticks(report.end, entry.place)
    return entry._replace(
        stage=stage or entry.stage,
        actual_start=entry.actual_start if start is None else start,
        actual_end=end if stage else entry.actual_end,
        remaining=remaining,
        share_left=share,
        was_running=report.was_running or entry.was_running,
        keeps_end=report.keeps_end or entry.keeps_end,
    )


def machines_of(shop: Instance, operation: int) -> list[int]:
    """Return the machines that can run an operation."""
    tables = shop.tables
    return tables.option_machine[slice(*tables.first_option[operation : operation + 2])].tolist()


def _guess_machines(shop: Instance, entries: dict[int, Entry], notes: Notes) -> None:
    """Give reported work that names no machine one that can run it, and is not at other work."""
    busy = {each.machine for each in entries.values() if each.stage is Stage.RUNNING}
    guessed = []
    for operation, entry in entries.items():
        if entry.has_begun and entry.machine < 0:
            able = machines_of(shop, operation)
            machine = min(able, key=busy.__contains__)
            entries[operation] = entry._replace(machine=machine)
            if entry.stage is Stage.RUNNING:
                busy.add(machine)
                guessed += [(entry.place, machine)] * (len(set(able)) > 1)
    if guessed:
        (place, machine), more = guessed[0], len(guessed) - 1
        notes.append(
            f"{place}: this running work names no machine, and was put on "
            f"{shop.machine_names[machine]}" + f"; {counted(more, 'more row')} alike" * bool(more)
        )


def with_choices(
    shop: Instance, entries: Mapping[int, Entry], now: int, notes: Notes
) -> dict[int, Entry]:
    """Keep the workers and tools that the entries name, and choose those that they leave open."""
    if shop.modes is None:
        return dict(entries)
    if shop.features.fixed_machine is not None:  # which has lost all its modes but one
        shop = changed(shop, fixed=None, decimals=decimals_of(shop))
    choices, vacancies, lost = {}, {}, []
    for operation, entry in entries.items():
        known = None if entry.named is None else [r for r in entry.named.values() if r >= 0]
        start = entry.start if entry.actual_start is None else entry.actual_start
        if not (own := choices_for(shop, operation, entry.machine, known)):
            continue
        choices[operation], end = own, entry.end if entry.actual_end is None else entry.actual_end
        if entry.stage is Stage.RUNNING and end is not None and end <= now:
            end = None
        if (start is not None or entry.stage is Stage.RUNNING) and (end is None or end > 0):
            start = now if start is None else max(start, 0)
            vacancies[operation] = Vacancy(entry.machine, start, own, end)
        if not entry.has_begun and (end is None or end > now):
            lost += [
                f"{entry.place}: {quoted(name)} "
                + ("is no worker or tool of the shop" if r < 0 else "cannot serve this operation")
                for name, r in (entry.named or {}).items()
                if r not in own[0]
            ][:1]
    if lost:
        others = f", as in {counted(len(lost) - 1, 'more row')}" * (len(lost) > 1)
        notes.append(f"{lost[0]}, so the place is filled anew{others}")
    held = staffed(shop, vacancies, now).held
    return {
        k: entry._replace(choices=sorted(choices.get(k, [()]), key=held.get(k, ()).__ne__))
        for k, entry in entries.items()
    }
