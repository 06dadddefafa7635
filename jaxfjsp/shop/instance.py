"""A flexible job shop."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from datetime import datetime
from functools import cached_property
from types import MappingProxyType
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from jaxfjsp.shop.builder import FlatShop, as_names, flatten
from jaxfjsp.shop.calendars import Roster
from jaxfjsp.shop.drafting.arguments import (
    as_start,
    as_unit,
    operation_columns,
    option_needs,
    split_machines,
)
from jaxfjsp.shop.drafting.assembly import Extras, assemble
from jaxfjsp.shop.drafting.data import SCOPES, Column, Data, Members, merged
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.drafting.solvable import check_fixed, check_horizon, serial_horizon
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import listed
from jaxfjsp.shop.floor.paperwork import Paperwork
from jaxfjsp.shop.floor.state import FloorState
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.parts import (
    Fixed,
    Machine,
    Needs,
    Operation,
    Options,
    PairTimes,
    Reference,
    Resource,
    Time,
)
from jaxfjsp.shop.tables import NO_DUE_DATE as NO_DUE_DATE
from jaxfjsp.shop.tables import Ints as Ints
from jaxfjsp.shop.tables import Tables as Tables
from jaxfjsp.shop.tables import split as split

Number = int | float


class Instance:
    """A shop: jobs, their operations, and the machines that can run each one.

    A job is a list of operations. An operation is a list of (machine, time) pairs, or a dict from
    machine to time. A machine is a number from 0, or a name. `machines` is their count or their
    names. `operation_names` is a list for each job, or one list for all. A due date may be None.

    An `Operation` or a `Machine` can stand in for either, to say more about it. `weight` has a
    number for each job. Only fixed operations start before `now`. Shifts repeat every `period`.
    `transport` is a dict from (machine, next machine) to a time, or a matrix. `start` is the date
    and time of time 0, and `unit` is "seconds", "minutes", "hours" or "days".

    `resources` lists the workers and tools, each as a name or a `Resource`. An option that needs
    some is a (machine, time, needs) triple, and a machine may then be in several options.

    `data` holds numbers for your own objectives, such as {"machine": {"power": [5, 3]}}; see
    `with_data`. Here a flat list for the options follows the order in which they are given.

    Examples:
        >>> Instance([[{"Saw": 3, "Mill": 5}, {"Mill": 2}], [{"Saw": 1.5}]])
        <Instance: 2 jobs, 2 machines, 3 operations>
    """

    name: str
    job_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    operation_names: tuple[str, ...]  # job by job; "1", "2", ... within a job unless given
    family_names: tuple[str, ...]  # empty if the shop has no changeovers
    resource_names: tuple[str, ...]
    start: datetime | None
    unit: str | None
    ticks_per_unit: int  # a power of ten that makes every time whole
    tables: Tables
    features: Features
    rosters: tuple[Roster, ...]  # each machine's hours as given; empty if none has any
    resource_rosters: tuple[Roster, ...]  # each resource's
    modes: Modes | None  # those that a schedule can choose; None without resources
    paperwork = Paperwork()  # from its sheets; like its name, it is no part of the problem
    floor: FloorState | None = None  # only in the shop of a plan: what was known at `now`
    _columns: tuple[Column, ...] = ()

    def __init__(
        self,
        jobs: Iterable[Iterable[Options | Operation]],
        *,
        machines: int | Sequence[str | Machine] | None = None,
        job_names: Sequence[str] | None = None,
        operation_names: Sequence[str] | Sequence[Sequence[str]] | None = None,
        release: Sequence[Time] | None = None,
        due: Sequence[Time | None] | None = None,
        weight: Sequence[Time | None] | None = None,
        now: Time = 0,
        period: Time | None = None,
        families: Sequence[str] | None = None,
        transport: PairTimes | None = None,
        start: datetime | None = None,
        unit: str | None = None,
        name: str = "",
        data: Data | None = None,
        resources: Sequence[str | Resource] | None = None,
    ) -> None:
        names, described_machines = split_machines(machines)
        described: dict[int, Operation] = {}
        own_needs: dict[int, Any] = {}
        shop, names = flatten(jobs, names, described, own_needs)
        needs = option_needs(shop, described, own_needs)
        operation_names, columns = operation_columns(shop, described, operation_names)
        draft = Draft(shop, names, job_names, operation_names, release, due)
        extras = Extras(
            described_machines,
            weight,
            now,
            period,
            families,
            transport,
            resources,
            needs,
            **columns,
        )
        self._adopt(draft, extras, start, unit, name, data)

    @classmethod
    def from_arrays(
        cls,
        operations_per_job: ArrayLike,
        options_per_operation: ArrayLike,
        machine: ArrayLike,
        time: ArrayLike,
        *,
        machines: int | Sequence[str | Machine] | None = None,
        job_names: Sequence[str] | None = None,
        operation_names: Sequence[str] | Sequence[Sequence[str]] | None = None,
        release: Sequence[Time] | None = None,
        due: Sequence[Time | None] | None = None,
        weight: Sequence[Time | None] | None = None,
        now: Time = 0,
        period: Time | None = None,
        families: Sequence[str] | None = None,
        transport: PairTimes | None = None,
        start: datetime | None = None,
        unit: str | None = None,
        name: str = "",
        after: Sequence[Sequence[Reference] | None] | None = None,
        wait: ArrayLike | None = None,
        operation_release: ArrayLike | None = None,
        family: Sequence[Reference | None] | ArrayLike | None = None,
        fixed: Sequence[Fixed | None] | None = None,
        after_jobs: Sequence[Sequence[Reference] | None] | None = None,
        data: Data | None = None,
        resources: Sequence[str | Resource] | None = None,
        needs: Sequence[Needs | None] | Ints | None = None,
        decimals: int = 0,
    ) -> Self:
        """Build a shop from flat arrays, which is much quicker than from lists.

        `machine` (from 0) and `time` list every option, operation by operation and job by job.
        From `after` to `after_jobs`, each has an entry for each operation, as `Operation` takes it.
        `needs` has an entry for each option. Where nothing is left to choose, that may be a row of
        an integer array, with -1 for no resource. With `decimals`, schedules may have that many
        even if no time of the shop does.
        """
        names, described = split_machines(machines)
        shop = FlatShop(operations_per_job, options_per_operation, machine, time)
        draft = Draft(shop, names, job_names, operation_names, release, due)
        columns = after, wait, operation_release, family, fixed, after_jobs
        extras = Extras(
            described,
            weight,
            now,
            period,
            families,
            transport,
            resources,
            needs,
            *columns,
            decimals,
        )
        self = cls.__new__(cls)
        self._adopt(draft, extras, start, unit, name, data)
        return self

    def _adopt(
        self, draft: Draft, extras: Extras, start: Any, unit: Any, name: str, data: Data | None
    ) -> None:
        shop = assemble(draft, extras)
        self.name = as_names([name], 1, "name")[0] if name != "" else ""
        self.job_names, self.machine_names = draft.job_names, draft.machine_names
        self.operation_names, self.family_names = draft.operation_names, shop.family_names
        self.start, self.unit = as_start(start), as_unit(unit)
        self.ticks_per_unit = shop.ticks_per_unit
        self.tables, self.features = shop.tables, shop.features
        self.rosters, self._period_ticks = shop.rosters, shop.period_ticks
        self.resource_names, self.resource_rosters = shop.resource_names, shop.resource_rosters
        self.modes = shop.modes
        check_horizon(draft, shop.tables, self.horizon_ticks, shop.ticks_per_unit)
        check_fixed(draft, self)
        if data is not None:
            self._add_data(data, shop.option_order)

    def _add_data(self, data: Data, option_order: Ints | None = None) -> None:
        names = Names("machine", self.machine_names), Names("job", self.job_names)
        self._columns = merged(self._columns, data, Members(*names, self.tables, option_order))

    def with_data(self, **data: Mapping[str, Any]) -> Self:
        """Return a copy with numbers for your own objectives, which find them in `problem.data`.

        The keywords are `machine`, `job`, `operation`, `option` and `shop`. Each takes a dict from
        a name to one value for each such thing, in the order of `machine_names` or of `jobs`. A
        value may be an array. None in place of the values removes the name.

        Values for machines and jobs may also be a dict by name, and those for options a list with
        a dict by machine for each operation.

        Examples:
            >>> shop = Instance([[{"Saw": 3, "Mill": 5}]])
            >>> shop.with_data(machine={"power": {"Mill": 7, "Saw": 2}}).data["machine"]["power"]
            array([2, 7])
        """
        other = copy(self)
        other._add_data(data)
        return other

    @property
    def data(self) -> Data:
        """The user's own numbers, as read-only arrays: `data["machine"]["power"]`."""
        scopes: dict[str, dict[str, Any]] = {scope: {} for scope in SCOPES}
        for column in self._columns:
            scopes[column.scope][column.name] = column.numbers
        return MappingProxyType({scope: MappingProxyType(own) for scope, own in scopes.items()})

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
        times = self.all_to_units(tables.option_ticks)
        options = list(zip(tables.option_machine.tolist(), times, strict=True))
        return split(split(options, tables.first_option), tables.first_operation)

    @property
    def release(self) -> tuple[Number, ...]:
        """Each job's earliest start."""
        return tuple(self.all_to_units(self.tables.release_ticks))

    @property
    def due(self) -> tuple[Number | None, ...]:
        """Each job's due date, or None."""
        dates = self.tables.due_ticks.tolist()
        return tuple(None if date == NO_DUE_DATE else self.to_units(date) for date in dates)

    @property
    def weight(self) -> tuple[Number, ...]:
        """What a unit of each job's tardiness costs."""
        weight, scale = self.features.weight, self.features.weight_scale
        if weight is None:
            return (1,) * self.n_jobs
        return tuple((weight if scale == 1 else weight / scale).tolist())

    @property
    def now(self) -> Number:
        """The earliest start of every operation that is not fixed."""
        return self.to_units(self.features.now)

    @property
    def period(self) -> Number | None:
        """The time after which shifts repeat, or None if there are none."""
        return self.to_units(self._period_ticks) if self._period_ticks else None

    @cached_property
    def horizon_ticks(self) -> int:
        """A time by which all work can be done one operation at a time, were there no shifts."""
        return serial_horizon(self.tables, self.features)

    @property
    def min_total_time(self) -> Number:
        """The total work if every operation runs on its fastest machine."""
        return self.to_units(int(self.tables.shortest_ticks.sum()))

    @property
    def fingerprint(self) -> str:
        """A digest of the scheduling problem and its data, blind to names, `start` and `unit`."""
        if not self._columns:
            return self.fingerprint_without_data
        digests = [self.fingerprint_without_data, *(column.digest for column in self._columns)]
        return hashlib.sha256("".join(digests).encode()).hexdigest()

    @cached_property
    def fingerprint_without_data(self) -> str:
        """A digest that shops share if they have the same schedules and built-in objectives."""
        digest = hashlib.sha256(str(self.ticks_per_unit).encode())
        for table in self.tables.arrays():
            digest.update(len(table).to_bytes(8, "little") + table.astype("<i8").tobytes())
        for name, values in self.features.present():
            digest.update(f"{name}{values.shape}".encode())
            digest.update(np.ascontiguousarray(values, "<i8").data)
        return digest.hexdigest()

    def to_units(self, ticks: int) -> Number:
        """Return a time in the user's units."""
        return int(ticks) if self.ticks_per_unit == 1 else int(ticks) / self.ticks_per_unit

    def objective_units(self, name: str, ticks: int) -> Number:
        """Return a built-in objective as the user sees it, from the search's whole number."""
        scale = 1 if name == "late-jobs" else self.ticks_per_unit
        if name == "weighted-tardiness":
            scale *= self.features.weight_scale
        return int(ticks) if scale == 1 else int(ticks) / scale

    def all_to_units(self, ticks: Ints) -> list[Any]:
        """Return an array of times as lists, in the user's units."""
        return (ticks if self.ticks_per_unit == 1 else ticks / self.ticks_per_unit).tolist()

    def _identity(self) -> tuple[object, ...]:
        names = self.job_names, self.machine_names, self.operation_names, self.family_names
        return self.fingerprint, names, self.resource_names, self.start, self.unit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __repr__(self) -> str:
        title = f"Instance {self.name!r}" if self.name else "Instance"
        sizes = f"{self.n_jobs} jobs, {self.n_machines} machines, {self.n_operations} operations"
        if self.resource_names:
            sizes += f", {len(self.resource_names)} resource{'s' * (len(self.resource_names) > 1)}"
        names = [column.name for column in self._columns]
        return f"<{title}: {sizes}{f'; data {listed(names)}' if names else ''}>"
