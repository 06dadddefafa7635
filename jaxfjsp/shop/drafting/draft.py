"""A shop as it was given, and the checks that it must pass to become an Instance."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import FlatShop, as_list, as_names, as_time, named_machines
from jaxfjsp.shop.drafting.times import Times
from jaxfjsp.shop.flaws import Flaw, figure, label, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, MAX_TICKS, check_size
from jaxfjsp.shop.tables import Flags, Floats, Ints


class Draft:
    """Flat arrays of sound shape, with every name filled in and times still in the user's units."""

    def __init__(
        self,
        shop: FlatShop,
        machines: Any,
        job_names: Any,
        operation_names: Any,
        release: Any,
        due: Any,
    ) -> None:
        job_sizes = _vector(shop.operations_per_job, None, "operations_per_job")
        if not len(job_sizes):
            raise InputError("the shop has no jobs")
        check_size(jobs=len(job_sizes), operations=int(job_sizes.sum(dtype=float)))
        if job_names is None:
            job_names = [f"J{j + 1}" for j in range(len(job_sizes))]
        self.job_names = as_names(job_names, len(job_sizes), "job names")
        for job in np.flatnonzero(job_sizes < 1)[:1]:
            raise self.job_flaw(job, "it has no operations")
        self.first_operation = np.append(0, np.cumsum(job_sizes))
        self.operation_names = _operation_names(operation_names, job_sizes.tolist())

        n_operations = len(self.operation_names)
        sizes = _vector(shop.options_per_operation, n_operations, "options_per_operation")
        for operation in np.flatnonzero(sizes < 1)[:1]:
            raise self.operation_flaw(operation, "no machine can run it")
        check_size(options=int(sizes.sum(dtype=float)))
        self.first_option = np.append(0, np.cumsum(sizes))

        self.machine = _vector(shop.machine, sizes.sum(), "machine")
        self.time = _vector(shop.time, sizes.sum(), "time", whole=False)
        if machines is None:
            machines = int(np.clip(self.machine.max() + 1, 1, MAX_MACHINES))
        self.machine_names = named_machines(machines)

        self.release, _ = self._dates(release, "release")
        self.due, self.has_due = self._dates(due, "due")

    def options_by_machine(self, needs: Ints | None = None) -> Ints:
        """Return the order that sorts each operation's options by machine.

        `needs` has equal numbers for options with equal needs, and 0 for those with none.
        """
        count = len(self.machine_names)
        for stray in np.flatnonzero((self.machine < 0) | (self.machine >= count))[:1]:
            cause = f"machine {self.machine[stray]} is not a number from 0 to {count - 1}"
            raise self.option_flaw(stray, cause)
        sizes = np.diff(self.first_option)
        key = np.repeat(np.arange(len(sizes)) * count, sizes) + self.machine
        order = np.argsort(key, kind="stable")
        alike = order
        if needs is not None:
            key = key * (needs.max() + 1) + needs
            alike = np.argsort(key, kind="stable")
        for twice in alike[1:][np.diff(key[alike]) == 0][:1]:
            name = label(self.machine_names[self.machine[twice]])
            same = " with the same needs" if needs is not None and needs[twice] else ""
            raise self.option_flaw(twice, f"machine {name} is listed twice{same}")
        return order

    def times(self) -> tuple[Times, Times, Times]:
        """Return the processing times, the release times and the due dates."""
        return (
            Times(self.time, lambda option, fault: self.option_flaw(option, f"the time {fault}")),
            Times(self.release, lambda job, fault: self.job_flaw(job, f"the release time {fault}")),
            Times(self.due, lambda job, fault: self.job_flaw(job, f"the due date {fault}"), True),
        )

    def too_long(self, horizon_ticks: int, ticks_per_unit: int) -> InputError:
        """Return the error for a shop whose schedules could run past the last tick."""
        remedy = "use a larger unit" if ticks_per_unit == 1 else "round them to fewer decimals"
        longest = int(np.argmax(self.time))
        return self.option_flaw(
            longest,
            f"this time, {figure(self.time[longest])}, and the others can add up to "
            f"{figure(horizon_ticks / ticks_per_unit)}, past the limit of "
            f"{figure(MAX_TICKS / ticks_per_unit)}; {remedy}",
        )

    def _dates(self, given: Any, kind: str) -> tuple[Floats, Flags]:
        count = len(self.job_names)
        dates = [None] * count if given is None else as_list(given, kind)
        if len(dates) != count:
            raise InputError(f"{kind}: expected {count} times, one for each job, not {len(dates)}")
        times = [
            0.0 if date is None else as_time(date, f"{kind} of job {label(name)}")
            for name, date in zip(self.job_names, dates, strict=True)
        ]
        return np.array(times, float), np.array([date is not None for date in dates])

    def job_flaw(self, job: int, cause: str) -> Flaw:
        return Flaw(f"job {label(self.job_names[job])}: {cause}", int(job))

    def operation_flaw(self, operation: int, cause: str, option: int | None = None) -> Flaw:
        job = int(np.searchsorted(self.first_operation, operation, side="right")) - 1
        names = label(self.job_names[job]), label(self.operation_names[operation])
        return Flaw(f"job {names[0]}, operation {names[1]}: {cause}", job, int(operation), option)

    def option_flaw(self, option: int, cause: str) -> Flaw:
        operation = int(np.searchsorted(self.first_option, option, side="right")) - 1
        return self.operation_flaw(operation, cause, int(option))


def _vector(given: ArrayLike, length: int | None, place: str, *, whole: bool = True) -> Any:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.ndim != 1 or (len(values) and values.dtype.kind not in ("iu" if whole else "iuf")):
        kind = "whole numbers" if whole else "numbers"
        raise InputError(f"{place}: expected a flat array of {kind}, not {quoted(given)}")
    if length is not None and len(values) != length:
        raise InputError(f"{place}: expected {length} values, not {len(values)}")
    if values.dtype in (np.float16, np.float32):
        values = values.astype(str)  # the decimals that they print as
    return values.astype(np.int64 if whole else np.float64)


def _operation_names(given: Any, job_sizes: list[int]) -> tuple[str, ...]:
    if given is None:
        return tuple(str(k + 1) for size in job_sizes for k in range(size))
    place = "operation names"
    names = as_list(given, place)
    if len(names) == len(job_sizes) and all(isinstance(item, list | tuple) for item in names):
        by_job = zip(names, job_sizes, strict=True)
        return tuple(n for job, size in by_job for n in as_names(job, size, place, unique=False))
    return as_names(names, sum(job_sizes), place, unique=False)
