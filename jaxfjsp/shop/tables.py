"""The arrays that every shop has: jobs, operations and their options."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.shop.limits import MAX_TICKS

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Item = TypeVar("Item")

NO_DUE_DATE = MAX_TICKS + 1  # later than any schedule ends, so the job is never late


@dataclass(frozen=True, eq=False)
class ReadOnly:
    """A record whose arrays cannot be written to."""

    def __post_init__(self) -> None:
        for value in self.values():
            if isinstance(value, np.ndarray):
                read_only(value)

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        return type(self), self.values()  # copies are read-only too, and leave the caches behind

    def values(self) -> tuple[Any, ...]:
        """Return the fields, in order."""
        return tuple(getattr(self, field.name) for field in fields(self))


@dataclass(frozen=True, eq=False)
class Tables(ReadOnly):
    """A shop as flat arrays. Operations are numbered job by job, and times are whole ticks."""

    first_operation: Ints  # (jobs + 1,) job j owns operations first_operation[j] up to [j + 1]
    first_option: Ints  # (operations + 1,) likewise, each operation's options
    option_machine: Ints  # (options,) machine number, from 0
    option_ticks: Ints  # (options,) processing time on that machine
    release_ticks: Ints  # (jobs,) earliest start
    due_ticks: Ints  # (jobs,) due date, or NO_DUE_DATE
    graph: Ints | None = None  # (2, arcs) what `arcs` returns, unless all jobs are unlinked chains

    def arrays(self) -> tuple[Ints, ...]:
        """Return the tables that define a plain shop."""
        return self.values()[:-1]

    @cached_property
    def job(self) -> Ints:
        """(operations,) the job of each operation."""
        return read_only(owners(self.first_operation))

    @cached_property
    def option_operation(self) -> Ints:
        """(options,) the operation of each option."""
        return read_only(owners(self.first_option))

    @cached_property
    def arcs(self) -> Ints:
        """(2, arcs) each predecessor over the operation that follows it, sorted by the latter.

        An arc between two jobs is a link. Only there can the predecessor have the higher number.
        """
        return read_only(chain_arcs(self.first_operation)) if self.graph is None else self.graph

    @cached_property
    def is_link(self) -> Flags:
        """(arcs,) whether each one joins two jobs."""
        return read_only(self.job[self.arcs[0]] != self.job[self.arcs[1]])

    @cached_property
    def has_links(self) -> bool:
        """Whether some job waits for another."""
        return self.graph is not None and bool(self.is_link.any())

    @cached_property
    def job_arcs(self) -> Ints:
        """(2, arcs) those within jobs."""
        return read_only(self.arcs[:, ~self.is_link]) if self.has_links else self.arcs

    @cached_property
    def links(self) -> Ints:
        """(2, links) each job over an operation that waits for it, sorted by the latter."""
        before, after = self.arcs[:, self.is_link]
        jobs = len(self.release_ticks)
        return read_only(
            np.stack(np.divmod(np.unique(after * jobs + self.job[before]), jobs)[::-1])
        )

    @cached_property
    def topological_order(self) -> Ints:
        """(operations,) all of them, job by job, with each job behind those that it waits for."""
        if not self.has_links:
            return read_only(np.arange(len(self.job)))
        jobs = jobs_in_order(len(self.release_ticks), self.links[0], self.job[self.links[1]])
        return read_only(members(self.first_operation, jobs)[1])

    @cached_property
    def arc_order(self) -> Ints:
        """(arcs,) an order in which all arcs into an operation precede all out of it."""
        rank = np.argsort(self.topological_order)
        return read_only(np.argsort(rank[self.arcs[1]], kind="stable"))

    @cached_property
    def shortest_ticks(self) -> Ints:
        """(operations,) each operation's time on its fastest machine."""
        return read_only(np.minimum.reduceat(self.option_ticks, self.first_option[:-1]))

    @cached_property
    def ticks_left(self) -> Ints:
        """(operations,) the least processing time on the longest path from each, in its job."""
        shortest = self.shortest_ticks
        if self.graph is not None:
            before, after = self.job_arcs[:, ::-1]
            return longest_paths(shortest, after, before, shortest[before])
        done = np.concatenate([[0], np.cumsum(shortest)])
        return done[self.first_operation[self.job + 1]] - done[:-1]

    @cached_property
    def horizon_ticks(self) -> int:
        """A time by which every schedule of a plain shop without needless waiting has ended."""
        longest = np.maximum.reduceat(self.option_ticks, self.first_option[:-1])
        return int(self.release_ticks.max() + longest.sum())


def chain_arcs(first_operation: Ints) -> Ints:
    """Return the (2, arcs) of jobs in which each operation follows the one before it."""
    later = np.delete(np.arange(first_operation[-1]), first_operation[:-1])
    return np.stack([later - 1, later])


def jobs_in_order(count: int, first: Ints, second: Ints) -> Ints:
    """Return jobs with each `first` before its `second`, and otherwise by number.

    Those that are in a cycle, or wait for one, are left out.
    """
    waiting = np.bincount(second, minlength=count).tolist()
    first_follower = offsets(np.bincount(first, minlength=count))
    followers = split(second[np.argsort(first, kind="stable")].tolist(), first_follower)
    ready, order = [job for job in range(count) if not waiting[job]], []
    while ready:
        order.append(heappop(ready))
        for follower in followers[order[-1]]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heappush(ready, follower)
    return np.array(order, np.int64)


def longest_paths(least: Ints, source: Ints, target: Ints, length: Ints) -> Ints:
    """Raise `least` along arcs, which are listed so that all into a node precede all out of it."""
    reach = least.tolist()
    for u, v, step in zip(source.tolist(), target.tolist(), length.tolist(), strict=True):
        reach[v] = max(reach[v], reach[u] + step)
    return np.array(reach, np.int64)


def owners(first: Ints) -> Ints:
    """Return the group of each item, given where each group begins."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def offsets(sizes: Any) -> Ints:
    """Return where each group begins, and where the last one ends."""
    return np.append(0, np.cumsum(sizes, dtype=np.int64))


def members(first: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """Return the items of some groups end to end, and before that where each group's begin."""
    begin = offsets(np.diff(first)[groups])
    return begin, np.arange(begin[-1]) + (first[groups] - begin[:-1])[owners(begin)]


def split(items: Sequence[Item], first: Ints) -> list[list[Item]]:
    """Cut a flat list into groups, at the offsets of `first_operation` or `first_option`."""
    return [list(items[start:stop]) for start, stop in pairwise(first.tolist())]


def distinct_items(items: Iterable[Item], keys: Iterable[Hashable]) -> tuple[list[Item], Ints]:
    """Return the first item with each key, and for every item the index of its like among those."""
    found: dict[Hashable, tuple[int, Item]] = {}
    pairs = zip(items, keys, strict=True)
    index = [found.setdefault(key, (len(found), item))[0] for item, key in pairs]
    return [item for _, item in found.values()], np.array(index, np.int64)


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Return where each distinct row first stands, and for every row the index of its like there.

    Numbers must lie within 2**32 of each other. This is many times quicker than `np.unique`.
    """
    key, span = np.zeros(len(rows), np.int64), 1
    for column in rows.T:
        low = int(column.min(initial=0))
        size = int(column.max(initial=0)) - low + 1
        if span * size >= 2**63:
            key, span = np.unique(key, return_inverse=True)[1], len(rows)
        key, span = key * size + (column - low), span * size
    return np.unique(key, return_index=True, return_inverse=True)[1:]


def read_only(table: NDArray[Any]) -> NDArray[Any]:
    table.flags.writeable = False
    return table
