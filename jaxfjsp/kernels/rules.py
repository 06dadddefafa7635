"""The arrays of a shop that is not plain. A feature that it lacks is None, and costs nothing.

The last, spare operation stands for "none". Families count from 1, and 0 is no family.
"""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from jaxfjsp.kernels.padding import INFINITY, padded, padded_table, round_up, with_overhang
from jaxfjsp.kernels.resources import ResourceTables, padded_resources
from jaxfjsp.kernels.working_time import LATEST, CalendarTables, padded_hours
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.tables import Ints, Tables, chain_arcs, longest_paths, offsets

_SET_BITS = 32
_GRADES, _LONG_QUEUE = 4, 64  # with fewer operations for each machine, one grade is quicker
_MOST_DETOURS = 10**8  # a fifth of a second's work
_CALENDARS = 1024  # the least room for those of modes, so that an absence changes no shape


class Adjacency(NamedTuple):
    """Each operation's predecessors, or its successors."""

    first: Array  # (operations,) one of them, or none
    more: Array | None  # (operations + overhang,) where its others begin below, or None
    others: Array | None  # (arcs,)


class Sets(NamedTuple):
    """Sets of one job's operations, with a bit for each."""

    members: Array  # (chains,)
    awaited: Array  # (operations,) its predecessors


class Chains(NamedTuple):
    """Jobs cut into chains, which are what an order names. Chain j is where job j begins."""

    of: Array  # (operations,) each one's chain
    job: Array  # (chains,)
    first: Array  # (chains + 1,) where its operations begin below
    operations: Array  # (operations,) chain by chain
    loose_ends: Array  # (chains,) operations that have no successor, and are not their job's last
    n_loose_ends: Array  # ()
    sets: Sets | None  # None if a job is too long for them


class OrderLinks(NamedTuple):
    """What follows from links between jobs. The links themselves are among the predecessors."""

    rank: Array  # (operations,) each one's place in a topological order
    n_before: Array  # (operations,) how many predecessors each has
    work_left: Array  # (operations,) like the problem's, but on through the jobs that wait for it
    due: Array  # (operations,) the earliest among its job and those
    weight: Array  # (operations,) likewise, the greatest


class ChangeoverTables(NamedTuple):
    family: Array  # (operations,)
    initial: Array  # (machines,) the family that each is set up for at time 0
    table: Array  # (machines,) where its matrix begins below
    stride: Array  # (machines,) the length of a row there; 0 if it has no changeovers
    time: Array  # (cells,) matrices from the row's family to the column's
    useful: Array | None  # (cells,) likewise: no operation fits into a shorter gap between them


class Fixed(NamedTuple):
    """Fixed operations, in a list for each machine that leaves out those long past."""

    start: Array  # (operations,) -1 if it is free
    end: Array  # (operations,) 0 if it is free
    begins: Array  # (operations,) its start in its machine's working time; for none, never
    done: Array  # (operations,) likewise, its end
    changeover: Array  # (operations,) before it, among the fixed ones alone
    first: Array  # (machines,) or none
    later: Array  # (operations,) the next on its machine, or none


class Gaps(NamedTuple):
    """Idle stretches in working time. Gap x ends where operation x begins, and gap
    `operations + m` is machine m's endless last one. The gap of none ends every list.

    A machine has a list for each grade, which may leave out the gaps too short for that grade.
    """

    opens: Array  # (gaps,)
    closes: Array  # (gaps,)
    earlier: Array  # (gaps * grades,) the one before it in each list; uint16 if that will do
    family: Array  # (gaps,) what the machine is set up for when it opens


class Rules(NamedTuple):
    earliest: Array  # (operations,) the latest of the dates that bind each
    shortest: Array  # (operations,) its time on its fastest machine
    wait: Array  # (operations,) from its end to a successor's start
    before: Adjacency
    after: Adjacency
    chains: Chains | None
    transport: Array | None  # (machines * machines,) from the row to the column
    changeovers: ChangeoverTables | None
    hours: CalendarTables | None
    fixed: Fixed | None
    grades: Array  # (grades,) rising times, from the least of any option on: see `Gaps`
    gaps: Gaps  # those between the fixed operations
    ready: Array  # (options,) in working time: the start that dates and fixed predecessors allow
    links: OrderLinks | None
    resources: ResourceTables | None


def padded_rules(
    tables: Tables,
    features: Features,
    machines: int,
    operations: int,
    options: int,
    least_chains: int = 32,
    modes: Modes | None = None,
) -> Rules:
    """Return the rules as NumPy arrays, for these padded sizes."""
    calendars, calendar = machines, tables.option_machine
    if modes is not None:
        features = replace(features, calendars=modes.calendars or features.calendars)
        calendars = round_up(max(machines, int(modes.calendar.max()) + 1), _CALENDARS)
        calendar = modes.calendar
    earliest = np.maximum(tables.release_ticks[tables.job], features.now)
    if features.operation_release is not None:
        earliest = np.maximum(earliest, features.operation_release)
    transport = None
    if features.transport is not None:
        spare = machines - len(features.transport)
        transport = padded(np.pad(features.transport, (0, spare)).ravel(), machines**2)
    (before, after), linear = tables.arcs, tables.graph is None
    changeovers = _changeovers(features, int(tables.option_ticks.min()), machines, operations)
    fixed = _fixed(tables, features, calendar, machines, operations)
    spans = fixed and (fixed.start, fixed.end)
    grades = _GRADES if operations >= _LONG_QUEUE * machines else 1
    return Rules(
        padded(earliest, operations),
        padded(tables.shortest_ticks, operations),
        padded(() if features.wait is None else features.wait, operations),
        _adjacency(after, before, operations, linear),
        _adjacency(before, after, operations, not _has_forks(before)),
        None if linear else _chains(tables, operations, least_chains),
        transport,
        changeovers,
        None if features.calendars is None else padded_hours(features.calendars, calendars),
        fixed,
        padded(np.quantile(tables.option_ticks, np.arange(grades) / grades), grades),
        _gaps(fixed, changeovers, machines, operations, grades),
        padded(_ready(tables, features, earliest, fixed), options),
        _order_links(tables, features, operations) if tables.has_links else None,
        None
        if modes is None
        else padded_resources(modes, spans, features.now, operations, options),
    )


def _ready(tables: Tables, features: Features, earliest: Ints, fixed: Fixed | None) -> Ints:
    """A fixed operation is ready at its own start."""
    operation, machine = tables.option_operation, tables.option_machine
    ready = earliest[operation]
    if fixed is not None:
        start, end = np.asarray(fixed.start), np.asarray(fixed.end)
        before, after = tables.arcs[:, start[tables.arcs[0]] >= 0]
        leaves = end[before] + (0 if features.wait is None else features.wait[before])
        source = machine[tables.first_option[before]]
        machines = machine.max() + 1 if features.transport is None else len(features.transport)
        for first, beyond in pairwise([*np.unique(after, return_index=True)[1], len(after)]):
            options = slice(*tables.first_option[after[first] : after[first] + 2])
            arrives = leaves[first:beyond, None]
            if features.transport is not None:
                arrives = arrives + features.transport[source[first:beyond]]
            by_machine = np.broadcast_to(np.minimum(arrives.max(axis=0), LATEST), machines)
            ready[options] = np.maximum(ready[options], by_machine[machine[options]])
        ready = np.where(start[operation] < 0, ready, start[operation])
    return ready if features.calendars is None else features.calendars.worked(machine, ready)


def _has_forks(before: Ints) -> bool:
    """Whether an operation has two successors. In assembly alone, none has."""
    return len(np.unique(before)) < len(before)


def _adjacency(owner: Ints, other: Ints, size: int, single: bool) -> Adjacency:
    order = np.argsort(owner, kind="stable")
    owner, other = owner[order], other[order]
    leads = np.diff(owner, prepend=-1) != 0
    first = padded((), size, size - 1)
    first[owner[leads]] = other[leads]
    if single:
        return Adjacency(first, None, None)
    more = offsets(np.bincount(owner[~leads], minlength=size))
    return Adjacency(first, with_overhang(more, size), padded_table(other[~leads], size))


def _order_links(tables: Tables, features: Features, size: int) -> OrderLinks:
    rank, job, shortest = np.argsort(tables.topological_order), tables.job, tables.shortest_ticks
    before, after = tables.arcs[:, tables.arc_order[::-1]]
    work_left = longest_paths(shortest, after, before, shortest[before])
    is_link = job[before] != job[after]
    links = job[after[is_link]], job[before[is_link]], np.zeros(is_link.sum(), np.int64)
    weight = np.ones_like(tables.due_ticks) if features.weight is None else features.weight
    due, weight = -longest_paths(-tables.due_ticks, *links), longest_paths(weight, *links)
    n_before = np.bincount(after, minlength=len(job))
    return OrderLinks._make(
        padded(each, size) for each in (rank, n_before, work_left, due[job], weight[job])
    )


def _chains(tables: Tables, size: int, least: int) -> Chains | None:
    """Return None if the only arcs that are not those of chains are links."""
    if tables.has_links:
        tables = replace(tables, graph=tables.job_arcs)
        if np.array_equal(tables.arcs, chain_arcs(tables.first_operation)):
            return None
    chain = np.full(len(tables.job), -1)
    chain[tables.first_operation[:-1]] = jobs = np.arange(len(tables.first_operation) - 1)
    leader, followed = {}, set()
    for before, after in tables.arcs.T.tolist():
        if after not in leader and before not in followed:
            leader[after] = before
            followed.add(before)
    job = jobs.tolist()
    for operation in np.flatnonzero(chain < 0).tolist():
        chain[operation] = chain[leader[operation]] if operation in leader else len(job)
        job += [] if operation in leader else [tables.job[operation]]
    job = padded_table(job, least)
    first = padded(offsets(np.bincount(chain, minlength=len(job))), len(job) + 1)
    operations = padded(np.argsort(chain, kind="stable"), size, size - 1)
    sets = _sets(tables, chain, len(job), size)
    loose = np.setdiff1d(
        np.arange(len(chain)), np.append(tables.arcs[0], tables.first_operation[1:] - 1)
    )
    ends = padded(loose, len(job)), np.int32(len(loose))
    return Chains._make((padded(chain, size), job, first, operations, *ends, sets))


def _sets(tables: Tables, chain: Ints, chains: int, size: int) -> Sets | None:
    if np.diff(tables.first_operation).max() > _SET_BITS:
        return None
    bit = 1 << (np.arange(len(chain)) - tables.first_operation[tables.job])
    members, awaited = padded((), chains), padded((), size)
    np.bitwise_or.at(members, chain, bit.astype(np.int32))
    np.bitwise_or.at(awaited, tables.arcs[1], bit[tables.arcs[0]].astype(np.int32))
    return Sets(members, awaited)


def _changeovers(
    features: Features, least_time: int, machines: int, operations: int
) -> ChangeoverTables | None:
    table, family, initial = features.changeover_table, features.family, features.initial_family
    if features.changeover is None or table is None or family is None or initial is None:
        return None
    matrices = np.pad(features.changeover.astype(np.int32), ((0, 0), (1, 0), (1, 0)))
    in_use, useful = np.unique(family + 1), None
    if matrices.size * len(in_use) <= _MOST_DETOURS:
        detours = _detours(matrices, in_use, least_time)
        useful = padded_table(detours.ravel() + least_time, 1024 * machines)
    return ChangeoverTables(
        padded(family + 1, operations),
        padded(initial + 1, machines),
        padded(np.maximum(table, 0) * matrices[0].size, machines),
        padded((table >= 0) * len(matrices[0]), machines),
        padded_table(matrices.ravel(), 1024 * machines),
        useful,
    )


def _detours(matrices: Any, families: Ints, least_time: int) -> Any:
    """Return the least times by way of an operation of these families, without its own time.

    Other operations on the way may be short cuts.
    """
    for x in families:
        onward = matrices[:, [x], :] + np.int32(min(least_time, 10**8))  # so that no sum wraps
        matrices = np.minimum(matrices, matrices[:, :, [x]] + onward)
    least = reduce(np.minimum, (matrices[:, :, [x]] + matrices[:, [x], :] for x in families))
    least[:, 0] = 0  # the row that machines without changeovers read
    return np.minimum(least, LATEST)


def _fixed(
    tables: Tables, features: Features, calendar: Ints, machines: int, size: int
) -> Fixed | None:
    """`tables` holds only usable options, and a fixed operation has just one, with a `calendar`."""
    if features.fixed_machine is None or features.fixed_start is None:
        return None
    fixed = np.flatnonzero(features.fixed_machine >= 0)
    machine, start = features.fixed_machine[fixed], features.fixed_start[fixed]
    option = tables.first_option[fixed]
    end = features.after_working(calendar[option], start, tables.option_ticks[option])
    order = np.lexsort((end, start, machine))
    fixed, machine, start, end = fixed[order], machine[order], start[order], end[order]
    has_next = np.diff(machine, append=-1) == 0

    made = Fixed._make(
        [padded((), size, fill) for fill in (-1, 0, INFINITY, 0, 0)]
        + [padded((), length, size - 1) for length in (machines, size)]
    )
    start_of, end_of, begins, done, changeover, first, later = map(np.asarray, made)
    start_of[fixed], end_of[fixed] = start, end
    hours = features.calendars
    begins[fixed], done[fixed] = (
        t if hours is None else hours.worked(machine, t) for t in (start, end)
    )
    later[fixed[has_next]] = np.roll(fixed, -1)[has_next]
    if features.family is not None and features.initial_family is not None:
        new = features.family[fixed]
        old = np.where(np.roll(has_next, 1), np.roll(new, 1), features.initial_family[machine])
        changeover[fixed] = features.changeover_ticks(machine, old, new)
    # Nothing can go before one that began before now, so the last of those opens the list.
    listed = ~(has_next & (np.roll(start, -1) < features.now))
    used, opening = np.unique(machine[listed], return_index=True)
    first[used] = fixed[listed][opening]
    return made


def _gaps(
    fixed: Fixed | None, changeovers: ChangeoverTables | None, machines: int, size: int, grades: int
) -> Gaps:
    none, count = size - 1, 2 * max(size, machines)
    opens, closes, earlier, family = (padded((), count, fill) for fill in (0, -1, none, 0))
    closes[size : size + machines] = INFINITY
    first = size + np.arange(machines)
    if fixed is not None:
        first = np.where(fixed.first == none, first, fixed.first)
        for machine, gap in enumerate(first.tolist()):
            while gap < size:
                later = size + machine if fixed.later[gap] == none else int(fixed.later[gap])
                closes[gap], opens[later], earlier[later] = fixed.begins[gap], fixed.done[gap], gap
                gap = later
    if changeovers is not None:
        family = np.take(changeovers.family, earlier)
        family[first] = changeovers.initial
    links = np.repeat(earlier, grades).astype(np.uint16 if count <= 2**16 else np.int32)
    return Gaps._make((opens, closes, links, family))
