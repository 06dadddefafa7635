"""What each machine is set up for now, and the changeover that it may have begun."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.planning.again.entries import Entry, RowTimes
from jaxfjsp.planning.again.progress import Stage
from jaxfjsp.planning.again.record import RecordedWork
from jaxfjsp.planning.matching import NameFinder, respelt
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.floor.past_hours import PastHours
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.tables import Ints


class LastWork(NamedTuple):
    end: int
    machine: int
    family: int  # -1 if it has none


def former_work(
    shop: Instance, rows: Iterable[PlanRow], dropped: Iterable[PlanRow], now: int | None
) -> Iterator[LastWork]:
    """Yield the begun work of orders that are gone, which a plan has in rows or only remembers."""
    ticks, find, names = RowTimes(shop), NameFinder(shop), Spellings(shop.family_names, respelt)
    numbers: dict[str | None, int] = {name: k for k, name in enumerate(shop.family_names)}
    setups = [(*each, row.place) for row in rows for each in row.setups]
    for row in dropped:
        report, start = row.report, ticks.if_sound(row.start, row.place)
        has_begun = report.stage in (Stage.RUNNING, Stage.DONE)
        has_begun |= report.stage is None and None not in (start, now) and start < now  # type: ignore[operator]
        moments = [t for t in (report.end, row.end, report.start, row.start) if t is not None]
        if has_begun and moments and row.family is not None:
            setups.append((row.machine, row.family, moments[0], row.place))
    for name, family, moment, place in setups:
        if (machine := find.machine(name)) >= 0 and (
            end := ticks.if_sound(moment, place)
        ) is not None:
            end = end if now is None else min(end, now)
            yield LastWork(end, machine, numbers.get(names.find(family), -1))


def machine_setups(
    shop: Instance,
    entries: Mapping[int, Entry],
    record: Mapping[int, RecordedWork],
    former: Iterable[LastWork],
    hours: PastHours,
    now: int,
    origin: int,
) -> Ints:
    """Return the (4, machines) last fields of a `FloorState`. The plan began at `origin`."""
    features = shop.features
    setups = np.tile([[-1], [-NEVER], [-1], [0]], shop.n_machines)
    family, since, next_family, left = setups
    own = np.full(shop.n_operations, -1) if features.family is None else features.family
    if features.initial_family is not None:
        family[:] = features.initial_family
    recorded = (
        LastWork(each.end, each.machine, own[k])
        for k, each in record.items()
        if each.end > each.start
    )
    for end, machine, last in sorted([*former, *recorded], key=lambda each: each.end):
        since[machine], family[machine] = end, last
    if features.changeover is None:
        return setups

    firsts: dict[int, int] = {}
    waiting = {k: e.start for k, e in entries.items() if k not in record and e.start is not None}
    for operation in sorted(waiting, key=waiting.__getitem__):
        firsts.setdefault(entries[operation].machine, operation)
    for machine, operation in firsts.items():
        entry, who = entries[operation], (machine, ())
        if machine < 0 or entry.stage or waiting[operation] < now:
            continue
        whole = int(features.changeover_ticks(np.array(machine), family[machine], own[operation]))
        free = origin if since[machine] == -NEVER else int(since[machine])
        end = hours.after_working(who, free, whole)
        if entry.changeover_end is not None and entry.changeover_end <= waiting[operation]:
            end = max(end, entry.changeover_end)
        if (rest := hours.worked(who, max(free, now), end)) < whole:
            next_family[machine], left[machine] = own[operation], rest
    return setups
