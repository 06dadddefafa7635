"""The least time before and after each operation, if it had every machine to itself."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from jaxfjsp.shop.features import Features
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.tables import Flags, Ints, Tables, longest_paths, members, offsets, owners

# Past these sizes the paths are weaker, but as valid, and still quick.
_MOST_ROUTES = 2_000_000
_MOST_ARCS = 200_000
_MOST_WORK = 4_000_000  # options, arcs and routes, over all rounds
_MOST_FITS = 600_000  # of an option into its calendar, over all rounds
_CACHED_BREAKS = 50_000  # among more, a fit takes ten times as long
_MOST_ROUNDS = 200


class JobPaths(NamedTuple):
    """Lower bounds in ticks, each (operations,)."""

    start: Ints
    end: Ints
    tail: Ints  # from its end to that of its job, and of every job that waits for that one
    job_tail: Ints  # from its end to its own job's


class _Routes(NamedTuple):
    """Every way along each arc: an arrival is an arc with an option of its later operation."""

    first_arrival: Ints  # (arcs + 1,)
    target: Ints  # (arrivals,) that option
    first_route: Ints  # (arrivals + 1,)
    source: Ints  # (routes,) an option of the earlier operation
    transport: Ints  # (routes,)


def usable_tables(instance: Instance) -> Tables:
    """Return a shop's tables without the options that no schedule can choose.

    With resources, its modes stand in for the options.
    """
    if instance.modes is not None:
        return instance.modes.tables
    tables, usable = instance.tables, instance.features.usable_option
    return tables if usable is None else _only(tables, usable)


def machine_tables(instance: Instance) -> Tables:
    """Return the `usable_tables` with only the quickest mode on each machine."""
    tables = usable_tables(instance)
    if instance.modes is None:
        return tables
    place = tables.option_operation * instance.n_machines + tables.option_machine
    return _only(tables, np.diff(place, prepend=-1) > 0)


def _only(tables: Tables, kept: Flags) -> Tables:
    return replace(
        tables,
        first_option=offsets(kept)[tables.first_option],
        option_machine=tables.option_machine[kept],
        option_ticks=tables.option_ticks[kept],
    )


def shop_paths(instance: Instance) -> JobPaths:
    """Return the paths through each job, within the hours of its machines and resources."""
    modes, features = instance.modes, instance.features
    if modes is None or np.array_equal(modes.calendar, modes.tables.option_machine):
        return least_paths(machine_tables(instance), features)
    return least_paths(modes.tables, replace(features, calendars=modes.calendars), modes.calendar)


def least_paths(tables: Tables, features: Features, calendar: Ints | None = None) -> JobPaths:
    """Return the paths through each job, given its `usable_tables` or `machine_tables`.

    `calendar` is each option's row in the calendars, if not its machine's.
    """
    shortest, job = tables.shortest_ticks, tables.job
    if features.is_plain:
        left = tables.ticks_left
        start = tables.release_ticks[job] + left[tables.first_operation[job]] - left
        return JobPaths(start, start + shortest, left - shortest, left - shortest)

    if len(tables.arcs[0]) > _MOST_ARCS:
        tables = _with_fewer_arcs(tables)
    before, after = tables.arcs
    routes = _routes(tables, features)
    wait = np.zeros_like(job) if features.wait is None else features.wait
    lag = wait[before]
    if routes is not None:
        lag = lag + np.minimum.reduceat(
            routes.transport, routes.first_route[routes.first_arrival[:-1]]
        )
    forwards = np.stack([before, after, shortest[before] + lag])[:, tables.arc_order]
    start = longest_paths(_dates(tables, features), *forwards)
    backwards = np.stack([after, before, shortest[after] + lag])[:, tables.arc_order[::-1]]
    tail = job_tail = longest_paths(np.zeros_like(job), *backwards)
    if tables.has_links:
        within = ~tables.is_link[tables.arc_order[::-1]]
        job_tail = longest_paths(np.zeros_like(job), *backwards[:, within])
    calendar = tables.option_machine if calendar is None else calendar
    return JobPaths(
        *_by_machine(tables, features, calendar, start, wait, lag, routes), tail, job_tail
    )


def _with_fewer_arcs(tables: Tables) -> Tables:
    """Keep the last few predecessors of each operation."""
    after, kept = tables.arcs[1], _MOST_ARCS // len(tables.job)
    return replace(tables, graph=tables.arcs[:, after != np.append(after[kept:], [-1] * kept)])


def _dates(tables: Tables, features: Features) -> Ints:
    date = np.maximum(tables.release_ticks[tables.job], features.now)
    if features.operation_release is not None:
        date = np.maximum(date, features.operation_release)
    if features.fixed_machine is not None and features.fixed_start is not None:
        date = np.where(features.fixed_machine >= 0, features.fixed_start, date)
    return date


def _by_machine(
    tables: Tables,
    features: Features,
    calendar: Ints,
    least: Ints,
    wait: Ints,
    lag: Ints,
    routes: _Routes | None,
) -> tuple[Ints, Ints]:
    """Return later starts and ends, from each machine's breaks and place. Every round is valid."""
    if not (rounds := _affordable_rounds(tables, features, routes)):
        return least, least + tables.shortest_ticks
    operation, ticks = tables.option_operation, tables.option_ticks
    (before, after), first = tables.arcs, tables.first_option[:-1]
    start, calendars = least[operation], features.calendars
    for _ in range(rounds):
        earlier = start
        if calendars is not None:
            start = np.minimum(calendars.towards_start(calendar, start, ticks), MAX_TICKS)
        end = np.minimum(features.after_working(calendar, start, ticks), MAX_TICKS)
        ready = np.zeros_like(least)
        np.maximum.at(ready, after, np.minimum.reduceat(end, first)[before] + lag)
        start = np.maximum(start, ready[operation])
        if routes is not None:
            arrival = (end + wait[operation])[routes.source] + routes.transport
            np.maximum.at(
                start, routes.target, np.minimum.reduceat(arrival, routes.first_route[:-1])
            )
        if np.array_equal(start, earlier):
            break
    return np.minimum.reduceat(start, first), np.minimum.reduceat(end, first)


def _affordable_rounds(tables: Tables, features: Features, routes: _Routes | None) -> int:
    options = len(tables.option_machine)
    size = options + len(tables.arcs[0]) + (0 if routes is None else len(routes.source))
    rounds = min(_MOST_WORK // size, _MOST_ROUNDS)
    if features.calendars is None:
        return rounds
    slowness = 10 if len(features.calendars.break_start) > _CACHED_BREAKS else 1
    return min(rounds, _MOST_FITS // (options * slowness))


def _routes(tables: Tables, features: Features) -> _Routes | None:
    (before, after), sizes = tables.arcs, np.diff(tables.first_option)
    if features.transport is None or not 0 < (sizes[before] * sizes[after]).sum() <= _MOST_ROUTES:
        return None
    first_arrival, target = members(tables.first_option, after)
    first_route, source = members(tables.first_option, before[owners(first_arrival)])
    machine = tables.option_machine
    transport = features.transport[machine[source], machine[target[owners(first_route)]]]
    return _Routes(first_arrival, target, first_route, source, transport)
