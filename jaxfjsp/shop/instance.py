"""A flexible job shop."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.shop.limits import MAX_TICKS

Ints = NDArray[np.int64]
Number = int | float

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

    @cached_property
    def job(self) -> Ints:
        """(operations,) the job of each operation."""
        sizes = np.diff(self.first_operation)
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def option_operation(self) -> Ints:
        """(options,) the operation of each option."""
        sizes = np.diff(self.first_option)
        return np.repeat(np.arange(len(sizes)), sizes)

    @cached_property
    def shortest_ticks(self) -> Ints:
        """(operations,) each operation's time on its fastest machine."""
        return np.minimum.reduceat(self.option_ticks, self.first_option[:-1])

    @cached_property
    def horizon_ticks(self) -> int:
        """A time by which every schedule without needless waiting has ended."""
        longest = np.maximum.reduceat(self.option_ticks, self.first_option[:-1])
        return int(self.release_ticks.max() + longest.sum())


class Instance:
    """A shop: jobs, their operations, and the machines that can run each one."""

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...]  # job by job; "1", "2", ... within a job unless given
    ticks_per_unit: int  # a power of ten that makes every time whole
    tables: Tables

    @classmethod
    def _from_tables(cls, tables: Tables, n_machines: int, name: str = "") -> "Instance":
        self = cls.__new__(cls)
        self.name, self.tables, self.ticks_per_unit = name, tables, 1
        self.job_names = tuple(f"J{j + 1}" for j in range(len(tables.release_ticks)))
        self.machine_names = tuple(f"M{m + 1}" for m in range(n_machines))
        steps = np.arange(len(tables.job)) - tables.first_operation[tables.job]
        self.operation_names = tuple(str(k + 1) for k in steps)
        return self

    @property
    def n_jobs(self) -> int:
        return len(self.job_names)

    @property
    def n_machines(self) -> int:
        return len(self.machine_names)

    @property
    def n_operations(self) -> int:
        return len(self.operation_names)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the scheduling problem, blind to names and to unused last machines."""
        digest = hashlib.sha256(str(self.ticks_per_unit).encode())
        t = self.tables
        for table in (
            t.first_operation,
            t.first_option,
            t.option_machine,
            t.option_ticks,
            t.release_ticks,
            t.due_ticks,
        ):
            digest.update(len(table).to_bytes(8, "little") + table.astype("<i8").tobytes())
        return digest.hexdigest()

    def to_units(self, ticks: int) -> Number:
        """Return a time in the user's units."""
        return int(ticks) if self.ticks_per_unit == 1 else int(ticks) / self.ticks_per_unit
