"""Shifts and breaks as they are given, and laid out as calendars."""

from collections.abc import Sequence
from dataclasses import replace
from operator import length_hint
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_time
from jaxfjsp.shop.calendars import Calendars, Roster, merged
from jaxfjsp.shop.drafting.times import Times, as_rows
from jaxfjsp.shop.flaws import figure, label, quoted
from jaxfjsp.shop.limits import MAX_BREAKS, check_size
from jaxfjsp.shop.parts import Machine, Resource
from jaxfjsp.shop.tables import Flags, Ints, distinct_items, offsets

_NO_BREAKS = np.zeros((0, 2), np.int64)


class CalendarDraft:
    """The shifts, breaks and overtime of every machine and then resource, in the user's units."""

    def __init__(
        self, machines: Sequence[Machine], resources: Sequence[Resource], period: Any
    ) -> None:
        everyone: list[Machine | Resource] = [*machines, *resources]
        self._read: dict[int, Times] = {}  # by the list's identity, as machines often share one
        self._count = 0
        self.shifts = [
            None if each.shifts is None else self._intervals(each, "shifts") for each in everyone
        ]
        self.breaks = [self._intervals(each, "breaks") for each in everyone]
        self.overtime = [self._intervals(each, "overtime") for each in everyone]
        self.pausing = np.array([_pausing(each) for each in machines])

        length = 0 if period is None else as_time(period, "period")
        if period is not None and length <= 0:
            raise InputError(f"period: it must be more than 0, not {figure(length)}")
        shifted = [each for each in everyone if each.shifts is not None]
        if shifted and period is None:
            raise InputError(
                f"{_title(shifted[0])}: its shifts repeat, so the shop needs a `period`, "
                "such as the length of a week"
            )
        self.period = Times(
            np.array([length if shifted else 0], float),
            lambda _, fault: InputError(f"period: {fault}"),
        )
        self.times = [*self._read.values(), self.period]

    def rosters(self, scale: int) -> tuple[Roster, ...]:
        """Return the hours of each machine and then each resource, in ticks."""
        ticks = {id(times): times.ticks(scale) for times in self._read.values()}
        period = self.period.ticks(scale)[0]
        for shifts in self.shifts:
            if shifts is not None:
                too_long = np.diff(ticks[id(shifts)]) > period
                cause = f"begins a shift that is longer than the period, {figure(period / scale)}"
                shifts.refuse(np.repeat(too_long, 2), cause)
        return tuple(
            Roster(None, ticks[id(breaks)], _NO_BREAKS)
            if shifts is None
            else Roster(ticks[id(shifts)], ticks[id(breaks)], ticks[id(extra)])
            for shifts, breaks, extra in zip(self.shifts, self.breaks, self.overtime, strict=True)
        )

    def _intervals(self, owner: Machine | Resource, kind: str) -> Times:
        given, place = getattr(owner, kind), f"{_title(owner)}: {kind}"
        self._count += length_hint(given) if getattr(given, "ndim", 1) else 0
        check_size(breaks=self._count)
        if id(given) not in self._read:
            pairs = as_rows(() if given is None else given, 2, place, "a start and an end")
            for index in np.flatnonzero(pairs[:, 1] <= pairs[:, 0])[:1]:
                start, end = map(figure, pairs[index])
                raise InputError(f"{place}[{index}]: the end {end} is not after the start {start}")

            def blame(index: int, fault: str) -> InputError:
                return InputError(f"{place}[{index // 2}]: the time {fault}")

            self._read[id(given)] = Times(pairs, blame, signed=True)
        return self._read[id(given)]


def lay_out(rosters: Sequence[Roster], pausing: Flags, period: int) -> Calendars | None:
    """Return the calendars, if there is any break."""
    distinct, kind = distinct_items(rosters, [_key(roster) for roster in rosters])
    gaps = [_between_shifts(roster.shifts, period) for roster in distinct]
    breaks = [merged(np.maximum(roster.breaks, 0)) for roster in distinct]
    repeat_from = 0
    if any(map(len, gaps)):
        overtime = [np.maximum(roster.overtime, 0) for roster in distinct]
        repeat_from = max(int(each.max(initial=0)) for each in (*breaks, *overtime))
        turns = -(-repeat_from // period) + 1
        if (count := sum(map(len, gaps)) * turns + sum(map(len, breaks))) > MAX_BREAKS:
            raise InputError(
                f"breaks: up to the end of the last one, the shifts make {count:,} breaks, past "
                f"the limit of {MAX_BREAKS:,}; leave out breaks and overtime that are far ahead"
            )
        hours = zip(gaps, breaks, overtime, strict=True)
        breaks = [_unrolled(*own, period, repeat_from) for own in hours]
    elif any(map(len, breaks)):
        period = 0
    else:
        return None
    breaks, calendar = distinct_items(breaks, [each.tobytes() for each in breaks])
    sizes = np.array([len(each) for each in breaks])
    start, end = np.concatenate(breaks).T.copy()
    pausing = pausing & (sizes[calendar[kind]] > 0)
    return Calendars(calendar[kind], offsets(sizes), start, end, pausing, period, repeat_from)


def lay_out_with_resources(
    rosters: Sequence[Roster], pausing: Flags, period: int
) -> Calendars | None:
    """Return the calendars of the machines and then the resources, if one of those has a break."""
    machines = len(pausing)
    if len(rosters) == machines:
        return None
    pausing = np.pad(pausing, (0, len(rosters) - machines))
    hours = lay_out(rosters, pausing, period)
    if hours is None or not np.diff(hours.first_break)[hours.calendar[machines:]].any():
        return None
    return replace(hours, pausing=pausing)  # which now matters on a machine without breaks too


def _title(owner: Machine | Resource) -> str:
    return f"{'machine' if isinstance(owner, Machine) else 'resource'} {label(owner.name)}"


def _pausing(machine: Machine) -> bool:
    if not isinstance(machine.pausing, bool | np.bool_):
        cause = f"pausing must be true or false, not {quoted(machine.pausing)}"
        raise InputError(f"machine {label(machine.name)}: {cause}")
    return bool(machine.pausing)


def _key(roster: Roster) -> tuple[bytes | None, bytes, bytes]:
    shifts = None if roster.shifts is None else roster.shifts.tobytes()
    return shifts, roster.breaks.tobytes(), roster.overtime.tobytes()


def _between_shifts(shifts: Ints | None, period: int) -> Ints:
    """Return the breaks within [0, period). A shift that passes its end goes on from 0."""
    if shifts is None:
        return _NO_BREAKS
    shifts = shifts - shifts[:, :1] // period * period
    return _rest_of(np.concatenate([shifts, shifts - period]), period)


def _rest_of(intervals: Ints, stop: int) -> Ints:
    """Return the parts of [0, stop) that none of the intervals covers."""
    covered = merged(np.clip(intervals, 0, stop))
    return merged(np.concatenate([[0], covered.ravel(), [stop]]).reshape(-1, 2))


def _unrolled(gaps: Ints, once: Ints, overtime: Ints, period: int, repeat_from: int) -> Ints:
    stop = repeat_from + period
    if not len(gaps):
        return once
    repeated = (gaps + np.arange(0, stop, period)[:, None, None]).reshape(-1, 2)
    if len(overtime):
        repeated = _rest_of(np.concatenate([_rest_of(repeated, stop), overtime]), stop)
    breaks = np.concatenate([repeated, once])
    sides = (0, repeat_from), (repeat_from, stop)
    return np.concatenate([merged(np.clip(breaks, *side)) for side in sides])
