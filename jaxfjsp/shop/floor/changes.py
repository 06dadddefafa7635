"""The plan that was in force, and how another differs from it."""

from bisect import bisect_left
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from jaxfjsp.shop.tables import Flags, Ints


class Allocation(NamedTuple):
    """A whole plan, as `Schedule` has it but in ticks."""

    machine: Ints  # (operations,)
    start: Ints  # (operations,)
    resources: Ints | None = None  # (operations, most groups)


class Change(IntEnum):
    """The gravest way in which an operation has moved. All after TIME are rearrangements."""

    NONE = 0
    TIME = 1
    RESOURCE = 2
    SEQUENCE = 3
    MACHINE = 4


@dataclass(frozen=True, eq=False)
class EarlierPlan:
    """Where the previous plan had each of today's operations that are still to do."""

    known: Flags  # (operations,) False if it is new, done or running
    machine: Ints  # (operations,) -1 if it is not known, or its machine is gone
    start: Ints  # (operations,) in ticks, perhaps before time 0; -1 if it is not known
    machine_names: dict[int, str] = field(default_factory=dict)  # by operation
    # By operation: the resources that the plan named, with -1 for those that the shop has lost.
    resources: dict[int, dict[str, int]] = field(default_factory=dict)

    def reassigned(self, plan: Allocation) -> list[int]:
        """Return the operations that no longer hold a resource which the previous plan named."""
        held = [] if plan.resources is None else plan.resources.tolist()
        return [
            operation
            for operation, named in self.resources.items()
            if any(each < 0 or each not in held[operation] for each in named.values())
        ]

    def changes(self, plan: Allocation) -> Ints:
        """Return each operation's Change.

        As few as can be count as out of sequence, and none that keeps its start.
        """
        changes = np.where(self.known & (plan.start != self.start), Change.TIME, Change.NONE)
        changes[self.reassigned(plan)] = Change.RESOURCE
        stays = self.known & (plan.machine == self.machine)
        changes[self._out_of_sequence(np.flatnonzero(stays), plan.start)] = Change.SEQUENCE
        changes[self.known & ~stays] = Change.MACHINE
        return changes

    def _out_of_sequence(self, operations: Ints, start: Ints) -> Ints:
        old = operations[
            np.lexsort((start[operations], self.start[operations], self.machine[operations]))
        ]
        rank = np.lexsort((start[old], self.machine[old]))  # old places, in the new sequence
        is_unmoved = start[old] == self.start[old]
        passes_none = np.cumsum(is_unmoved[rank]) == np.cumsum(is_unmoved)[rank]
        return np.delete(old, _longest_ascent(rank[passes_none].tolist()))


def _longest_ascent(values: list[int]) -> list[int]:
    """Return a longest increasing subsequence of distinct values, backwards."""
    ends: list[int] = []  # the least last value for each length
    before: dict[int, int] = {}
    for value in values:
        length = bisect_left(ends, value)
        if length:
            before[value] = ends[length - 1]
        ends[length : length + 1] = [value]
    chain = ends[-1:]
    while chain and chain[-1] in before:
        chain.append(before[chain[-1]])
    return chain
