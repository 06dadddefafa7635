"""A flexible job shop."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from jaxfjsp.shop.builder import FlatShop, as_names, flatten
from jaxfjsp.shop.draft import Draft, Ints
from jaxfjsp.shop.limits import MAX_TICKS

Number = int | float
Time = int | float | Decimal
Operation = Iterable[tuple[int | str, Time]] | Mapping[Any, Time]
Item = TypeVar("Item")

NO_DUE_DATE = MAX_TICKS + 1  # later than any schedule ends, so the job is never late


@dataclass(frozen=True, eq=False)
class Tables:
    """A shop as flat arrays. Operations are numbered job by job, and times are whole ticks."""

    first_operation: Ints  # (jobs + 1,) job j owns operations first_operation[j] up to [j + 1]
    first_option: Ints  # (operations + 1,) likewise, each operation's options
    option_machine: Ints  # (options,) machine number, from 0
    option_ticks: Ints  # (options,) processing time on that machine
    release_ticks: Ints  # (jobs,) earliest start
    due_ticks: Ints  # (jobs,) due date, or NO_DUE_DATE

    def __post_init__(self) -> None:
        for table in self.arrays():
            _read_only(table)

    def __reduce__(self) -> tuple[type[Self], tuple[Ints, ...]]:
        return type(self), self.arrays()  # copies are read-only too, and leave the caches behind

    def arrays(self) -> tuple[Ints, ...]:
        """Return the tables that define the shop."""
        return tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def job(self) -> Ints:
        """(operations,) the job of each operation."""
        sizes = np.diff(self.first_operation)
        return _read_only(np.repeat(np.arange(len(sizes)), sizes))

    @cached_property
    def option_operation(self) -> Ints:
        """(options,) the operation of each option."""
        sizes = np.diff(self.first_option)
        return _read_only(np.repeat(np.arange(len(sizes)), sizes))

    @cached_property
    def shortest_ticks(self) -> Ints:
        """(operations,) each operation's time on its fastest machine."""
        return _read_only(np.minimum.reduceat(self.option_ticks, self.first_option[:-1]))

    @cached_property
    def ticks_left(self) -> Ints:
        """(operations,) the least time for each operation and the rest of its job."""
        done = np.concatenate([[0], np.cumsum(self.shortest_ticks)])
        return done[self.first_operation[self.job + 1]] - done[:-1]

    @cached_property
    def horizon_ticks(self) -> int:
        """A time by which every schedule without needless waiting has ended."""
        longest = np.maximum.reduceat(self.option_ticks, self.first_option[:-1])
        return int(self.release_ticks.max() + longest.sum())


class Instance:
    """A shop: jobs, their operations, and the machines that can run each one.

    A job is a list of operations. An operation is a list of (machine, time) pairs, or a dict from
    machine to time. A machine is a number from 0, or a name. `machines` is their count or their
    names. `operation_names` is a list for each job, or one list for all. A due date may be None.

    >>> Instance([[{"Saw": 3, "Mill": 5}, {"Mill": 2}], [{"Saw": 1.5}]])
    <Instance: 2 jobs, 2 machines, 3 operations>
    """

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...]  # job by job; "1", "2", ... within a job unless given
    ticks_per_unit: int  # a power of ten that makes every time whole
    tables: Tables

    def __init__(
        self,
        jobs: Iterable[Iterable[Operation]],
        *,
        machines: int | Sequence[str] | None = None,
        job_names: Sequence[str] | None = None,
        operation_names: Sequence[str] | Sequence[Sequence[str]] | None = None,
        release: Sequence[Time] | None = None,
        due: Sequence[Time | None] | None = None,
        name: str = "",
    ) -> None:
        shop, machines = flatten(jobs, machines)
        self._adopt(Draft(shop, machines, job_names, operation_names, release, due), name)

    @classmethod
    def from_arrays(
        cls,
        operations_per_job: ArrayLike,
        options_per_operation: ArrayLike,
        machine: ArrayLike,
        time: ArrayLike,
        *,
        machines: int | Sequence[str] | None = None,
        job_names: Sequence[str] | None = None,
        operation_names: Sequence[str] | Sequence[Sequence[str]] | None = None,
        release: Sequence[Time] | None = None,
        due: Sequence[Time | None] | None = None,
        name: str = "",
    ) -> Self:
        """Build a shop from flat arrays, which is much quicker than from lists.

        `machine` (from 0) and `time` list every option, operation by operation and job by job.
        """
        shop = FlatShop(operations_per_job, options_per_operation, machine, time)
        self = cls.__new__(cls)
        self._adopt(Draft(shop, machines, job_names, operation_names, release, due), name)
        return self

    def _adopt(self, draft: Draft, name: str) -> None:
        order = draft.options_by_machine()  # so that equal shops give equal searches
        self.ticks_per_unit, ticks, release, due = draft.ticks()
        self.name = as_names([name], 1, "name")[0] if name != "" else ""
        self.job_names, self.machine_names = draft.job_names, draft.machine_names
        self.operation_names = draft.operation_names
        self.tables = Tables(
            first_operation=draft.first_operation,
            first_option=draft.first_option,
            option_machine=draft.machine[order],
            option_ticks=ticks[order],
            release_ticks=release,
            due_ticks=np.where(draft.has_due, due, NO_DUE_DATE),
        )
        if self.tables.horizon_ticks > MAX_TICKS:
            raise draft.too_long(self.tables.horizon_ticks, self.ticks_per_unit)

    @property
    def n_jobs(self) -> int:
        return len(self.job_names)

    @property
    def n_machines(self) -> int:
        return len(self.machine_names)

    @property
    def n_operations(self) -> int:
        return len(self.operation_names)

    @property
    def jobs(self) -> list[list[list[tuple[int, Number]]]]:
        """For each job and each of its operations, the (machine, time) pairs."""
        tables = self.tables
        times = self._all_to_units(tables.option_ticks)
        options = list(zip(tables.option_machine.tolist(), times, strict=True))
        return split(split(options, tables.first_option), tables.first_operation)

    @property
    def release(self) -> tuple[Number, ...]:
        """Each job's earliest start."""
        return tuple(self._all_to_units(self.tables.release_ticks))

    @property
    def due(self) -> tuple[Number | None, ...]:
        """Each job's due date, or None."""
        dates = self.tables.due_ticks.tolist()
        return tuple(None if date == NO_DUE_DATE else self.to_units(date) for date in dates)

    @property
    def min_total_time(self) -> Number:
        """The total work if every operation runs on its fastest machine."""
        return self.to_units(int(self.tables.shortest_ticks.sum()))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the scheduling problem, blind to names and to unused last machines."""
        digest = hashlib.sha256(str(self.ticks_per_unit).encode())
        for table in self.tables.arrays():
            digest.update(len(table).to_bytes(8, "little") + table.astype("<i8").tobytes())
        return digest.hexdigest()

    def to_units(self, ticks: int) -> Number:
        """Return a time in the user's units."""
        return int(ticks) if self.ticks_per_unit == 1 else int(ticks) / self.ticks_per_unit

    def _all_to_units(self, ticks: Ints) -> list[Number]:
        return (ticks if self.ticks_per_unit == 1 else ticks / self.ticks_per_unit).tolist()

    def _identity(self) -> tuple[object, ...]:
        return self.fingerprint, self.job_names, self.machine_names, self.operation_names

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        title = f"Instance {self.name!r}" if self.name else "Instance"
        sizes = f"{self.n_jobs} jobs, {self.n_machines} machines, {self.n_operations} operations"
        return f"<{title}: {sizes}>"


def split(items: Sequence[Item], first: Ints) -> list[list[Item]]:
    """Cut a flat list into groups, at the offsets of `first_operation` or `first_option`."""
    return [list(items[start:stop]) for start, stop in pairwise(first.tolist())]


def _read_only(table: Ints) -> Ints:
    table.flags.writeable = False
    return table
