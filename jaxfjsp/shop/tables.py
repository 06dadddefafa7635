"""The arrays that every shop has: jobs, operations and their options."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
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
    graph: Ints | None = None  # (2, arcs) what `arcs` returns, unless every job is a chain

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
        """(2, arcs) each predecessor over the operation that follows it, sorted by the latter."""
        return read_only(chain_arcs(self.first_operation)) if self.graph is None else self.graph

    @cached_property
    def shortest_ticks(self) -> Ints:
        """(operations,) each operation's time on its fastest machine."""
        return read_only(np.minimum.reduceat(self.option_ticks, self.first_option[:-1]))

    @cached_property
    def ticks_left(self) -> Ints:
        """(operations,) the least processing time on the longest path that each one begins."""
        shortest = self.shortest_ticks
        if self.graph is not None:
            before, after = self.graph[:, ::-1]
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


def split(items: Sequence[Item], first: Ints) -> list[list[Item]]:
    """Cut a flat list into groups, at the offsets of `first_operation` or `first_option`."""
    return [list(items[start:stop]) for start, stop in pairwise(first.tolist())]


def distinct_items(items: Iterable[Item], keys: Iterable[Hashable]) -> tuple[list[Item], Ints]:
    """Return the first item with each key, and for every item the index of its like among those."""
    found: dict[Hashable, tuple[int, Item]] = {}
    pairs = zip(items, keys, strict=True)
    index = [found.setdefault(key, (len(found), item))[0] for item, key in pairs]
    return [item for _, item in found.values()], np.array(index, np.int64)


def read_only(table: NDArray[Any]) -> NDArray[Any]:
    table.flags.writeable = False
    return table
