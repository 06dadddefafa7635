"""A shop with its floor's state, and the ordinary shop that is left of it for a search."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import count, islice
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.description import arguments, changed, decimals_of
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.floor.state import FloorState, Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine
from jaxfjsp.shop.rules import Placement
from jaxfjsp.shop.tables import Flags, Ints, split


def with_floor(shop: Instance, floor: FloorState | None) -> Instance:
    """Return a copy of a shop with another state of its floor, or none."""
    other = copy(shop)
    other.floor = floor
    return other


def shop_at(shop: Instance, floor: FloorState, now: int) -> Instance:
    """Return a shop at a time. Work that keeps its rules is also fixed, which any checker knows."""
    same = {"now": shop.to_units(now), "decimals": decimals_of(shop)}
    for least in Status.PINNED, Status.RUNNING:
        kept = floor.status >= least
        with suppress(InputError):
            other = changed(shop, fixed=_fixed_at(shop, floor, kept), **same)
            end = Placement(other, floor.machine, floor.start, kept, resources=floor.held).end
            if (end == floor.end)[floor.recorded].all():
                return with_floor(other, floor)
    return with_floor(changed(shop, fixed=None, **same), floor)


def without_floor(shop: Instance) -> Instance:
    """Return a plan's shop for a new search, if its fixed operations say what has happened."""
    if not isinstance(shop, Instance) or shop.floor is None:
        return shop
    fixed, recorded = shop.features.fixed_machine, shop.floor.recorded
    if recorded.any() and (fixed is None or (fixed[recorded] < 0).any()):
        raise InputError(
            "this is the shop of a plan, with finished work that its rules would not allow; "
            "pass the shop as it was read, and to plan again that plan as `previous`"
        )
    return with_floor(shop, None)


def _fixed_at(shop: Instance, floor: FloorState, kept: Flags) -> list[tuple[Any, ...] | None]:
    columns = floor.machine.tolist(), shop.all_to_units(floor.start), floor.held.tolist()
    return [
        (machine, start, [each for each in held if each >= 0]) if is_kept else None
        for is_kept, machine, start, held in zip(kept.tolist(), *columns, strict=True)
    ]


def whole_plan(shop: Instance, plan: Allocation) -> Allocation:
    """Return a plan of the `remaining_shop` with the recorded work in its places."""
    if (floor := shop.floor) is None:
        return plan
    own, recorded = slice(shop.n_operations), floor.recorded
    return Allocation(
        np.where(recorded, floor.machine, plan.machine[own]),
        np.where(recorded, floor.start, plan.start[own]),
        None
        if plan.resources is None
        else np.where(recorded[:, None], floor.held, plan.resources[own]),
    )


def spare_room(shop: Instance, machines: int) -> tuple[int, int]:
    """Return how many machines and jobs a `remaining_shop` usually adds at most to so many."""
    holds = 0
    if (resources := shop.features.resources) is not None:
        shared = resources.capacity[resources.capacity > 1]
        holds = min(int(shared.sum()), machines * min(resources.most_groups, len(shared)))
    return 1 + machines * (shop.features.transport is not None) + holds, holds


def remaining_shop(shop: Instance) -> Instance:
    """Return a shop without a floor whose schedules are those of the work that is still to do.

    Every operation keeps its number and its arcs, so that the same compiled search serves:

    - Recorded work takes no time, on a spare machine. What follows it is released when it ends.
    - A machine or resource has a break until its recorded work ends, and so at least until now.
    - Where running work holds one unit of several, a fixed job at the end of the list holds it.

    Nothing else is fixed.
    """
    floor, given = shop.floor, arguments(shop)
    assert floor is not None
    tables, recorded, now = shop.tables, floor.recorded, shop.features.now
    routes, route = _routes(shop, floor)
    holds = list(_unit_holds(shop, floor))
    first_spare, first_holder = shop.n_machines, shop.n_machines + len(routes)

    needs = given["needs"] or [None] * len(given["machine"])
    rows = zip(given["machine"].tolist(), given["time"].tolist(), needs, strict=True)
    options: list[list[Any]] = split(list(rows), tables.first_option)
    fixed: list[Any] = [None] * shop.n_operations
    for operation, is_anchored in _anchored(shop, recorded).items():
        spare = first_spare + int(route[operation])
        # Its needs stay in sight, as the most that an option has is part of what is compiled.
        unused = options[operation] if is_anchored and given["needs"] else []
        options[operation] = [*unused, (spare, 0, None)]
        fixed[operation] = (spare, shop.now) if is_anchored else None
    for spare, (resource, start, ticks) in enumerate(holds, first_holder):
        options.append([(spare, shop.to_units(ticks), [resource])])
        fixed.append((spare, shop.to_units(start), [resource]))
    machine, time, needs = map(list, zip(*(each for own in options for each in own), strict=True))

    def longer(values: Any, blank: Any) -> list[Any] | None:
        return None if values is None else [*values, *[blank] * len(holds)]

    def zeroed(flags: Flags, values: Any) -> list[Any] | None:
        return None if values is None else longer(np.where(flags, 0, values).tolist(), 0)

    first = tables.first_operation[:-1]
    spares = _unused_names(shop.machine_names, len(routes) + len(holds))
    machines, families = _set_up(shop, floor, given["machines"])
    given |= {
        "operations_per_job": longer(given["operations_per_job"].tolist(), 1),
        "options_per_operation": list(map(len, options)),
        "machine": machine,
        "time": time,
        "needs": given["needs"] and needs,
        "machines": [
            *(_resting(shop, *each) for each in zip(machines, floor.since.clip(now), strict=True)),
            *(Machine(name, pausing=True) for name in spares),
        ],
        "resources": given["resources"] and _busy_resources(shop, floor, given["resources"]),
        "families": families,
        "job_names": [*shop.job_names, *_unused_names(shop.job_names, len(holds))],
        "operation_names": longer(shop.operation_names, "1"),
        "release": zeroed(np.logical_or.reduceat(recorded, first), shop.release),
        "weight": zeroed(np.logical_and.reduceat(recorded, first), shop.weight),
        "due": longer(shop.due, None),
        "wait": zeroed(recorded, given["wait"]),
        "operation_release": zeroed(recorded, shop.all_to_units(_releases(shop, floor))),
        "family": longer(given["family"] if families is None else given["family"].tolist(), None),
        "after": longer(given["after"], None),
        "after_jobs": longer(given["after_jobs"], None),
        "fixed": fixed,
        "data": None,
    }
    if (transport := shop.features.transport) is not None:
        table = np.pad(np.vstack([transport, routes]), ((0, len(holds)), (0, len(spares))))
        given["transport"] = table / shop.ticks_per_unit
    return Instance.from_arrays(**given, decimals=decimals_of(shop))


def _anchored(shop: Instance, recorded: Flags) -> dict[int, bool]:
    """Return for recorded work whether all before it is too. If not, it passes the wait on."""
    is_anchored = recorded.tolist()
    for before, after in shop.tables.arcs[:, shop.tables.arc_order].T.tolist():
        is_anchored[after] &= is_anchored[before]
    return {operation: is_anchored[operation] for operation in np.flatnonzero(recorded).tolist()}


def _leaving(shop: Instance, floor: FloorState) -> tuple[Ints, Ints, Ints]:
    """Return the arcs from recorded to open work, and when the former is ready to be carried."""
    before, after = shop.tables.arcs
    before, after = shop.tables.arcs[:, floor.recorded[before] & ~floor.recorded[after]]
    wait = shop.features.wait
    return before, after, floor.end[before] + (0 if wait is None else wait[before])


def _releases(shop: Instance, floor: FloorState) -> Ints:
    tables, own = shop.tables, shop.features.operation_release
    release = tables.release_ticks[tables.job]
    release[tables.job_arcs[1]] = 0
    np.maximum.at(release, *_leaving(shop, floor)[1:])
    return release if own is None else np.maximum(release, own)


def _routes(shop: Instance, floor: FloorState) -> tuple[Ints, Ints]:
    """Return the (spares, machines) transport that is still to come, and each operation's spare."""
    route, rows = np.zeros(shop.n_operations, np.int64), np.zeros((1, shop.n_machines), np.int64)
    if (transport := shop.features.transport) is not None:
        before, _, ready = _leaving(shop, floor)
        left = ready[:, None] + transport[floor.machine[before]] - shop.features.now
        rows, index = np.unique(np.vstack([rows, left.clip(0)]), axis=0, return_inverse=True)
        route[before] = index.ravel()[1:]
    return rows, route


class _UnitHold(NamedTuple):
    resource: int
    start: int
    ticks: int


def _held_until(shop: Instance, floor: FloorState, resource: int) -> list[int]:
    """Return when the units of a resource that are taken now come free, the last first."""
    assert shop.features.resources is not None
    ends = floor.end[floor.recorded & (floor.held == resource).any(axis=1)]
    latest = sorted(ends[ends > shop.features.now].tolist(), reverse=True)
    return latest[: shop.features.resources.capacity[resource]]


def _unit_holds(shop: Instance, floor: FloorState) -> Iterator[_UnitHold]:
    if (resources := shop.features.resources) is None:
        return
    now, hours = shop.features.now, resources.calendars
    for resource in np.flatnonzero(resources.capacity > 1).tolist():
        for end in _held_until(shop, floor, resource):
            start, ticks, row = now, end - now, np.full(2, resource)
            if hours is not None:
                start = int(hours.next_working(row, np.full(2, now))[0])
                ticks = int(np.diff(hours.worked(row, np.array([now, end])))[0])
            if ticks:
                yield _UnitHold(resource, start, ticks)


def _busy_resources(shop: Instance, floor: FloorState, resources: Sequence[Any]) -> list[Any]:
    return [
        _resting(shop, each, max(_held_until(shop, floor, number), default=0))
        if each.capacity == 1
        else each
        for number, each in enumerate(resources)
    ]


def _resting(shop: Instance, owner: Any, until: int) -> Any:
    """Return a machine or a resource that does not work before a time."""
    if until <= 0:
        return owner
    breaks = np.vstack([np.reshape(owner.breaks, (-1, 2)), [0, shop.to_units(until)]])
    return replace(owner, breaks=breaks)


def _set_up(
    shop: Instance, floor: FloorState, machines: list[Machine]
) -> tuple[list[Machine], list[str] | None]:
    """Return the machines as they stand, and the families: a changeover under way is one more."""
    features, size = shop.features, len(shop.family_names)
    if features.changeover is None or features.changeover_table is None:
        return machines, None
    changing, table = np.flatnonzero(floor.next_family >= 0), features.changeover_table
    tables = np.pad(features.changeover, ((0, 0), *[(0, len(changing))] * 2))
    initial = floor.family.copy()
    for family, machine in enumerate(changing.tolist(), size):
        row = floor.first_changeover(features, np.full(size, machine), np.arange(size))
        initial[machine], tables[table[machine], family, :size] = family, row
    shared = list(tables / shop.ticks_per_unit)
    return [
        replace(each, changeovers=shared[own], initial_family=None if family < 0 else family)
        if own >= 0
        else each
        for each, own, family in zip(machines, table.tolist(), initial.tolist(), strict=True)
    ], [*shop.family_names, *_unused_names(shop.family_names, len(changing))]


def _unused_names(taken: Sequence[str], wanted: int) -> list[str]:
    names, known = (f"spare {number}" for number in count(1)), set(taken)
    return list(islice((name for name in names if name not in known), wanted))
