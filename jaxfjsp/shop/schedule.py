"""Schedules, and a checker that shares no code with the search."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import ScheduleError
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, Violation, full_name
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints

OBJECTIVES = (
    "makespan",
    "delay",
    "total-workload",
    "max-workload",
    "flow-time",
    "tardiness",
    "weighted-tardiness",
    "max-tardiness",
    "late-jobs",
    "changeover",
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """Where and when each operation runs, job by job, in the user's units of time."""

    objectives: tuple[Number, ...]  # in the order of `Result.objectives`
    machine: Ints  # (operations,) from 0
    start: NDArray[np.int64 | np.float64]  # (operations,) floats only if the shop has decimals
    # (operations, most groups) what each takes from its groups in order, then -1
    resources: Ints | None = None  # None in a shop without resources

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.objectives == other.objectives
            and np.array_equal(self.machine, other.machine)
            and np.array_equal(self.start, other.start)
            and resource_lists(self) == resource_lists(other)
        )

    def __repr__(self) -> str:
        return f"<Schedule of {len(self.machine):,} operations: objectives {self.objectives}>"


class Changeover(NamedTuple):
    """A machine's change between two families, done as early as it can be. It pauses for breaks."""

    machine: int
    operation: int  # the one that it precedes
    old_family: int  # an index into `Instance.family_names`
    new_family: int
    start: int  # in ticks
    end: int


def resource_lists(schedule: Schedule) -> list[list[int]] | None:
    """Return what each operation holds, as result files list it; None without resources."""
    if schedule.resources is None:
        return None
    return [[r for r in held if r != -1] for held in schedule.resources.tolist()]


def resource_array(lists: Sequence[Sequence[int]], width: int = 1) -> Ints:
    """Undo `resource_lists`, with at least so many columns."""
    width = max(width, *map(len, lists), 0)
    rows = [[*held, *[-1] * (width - len(held))] for held in lists]
    return np.array(rows, np.int64).reshape(-1, width)


def spans(instance: Instance, schedule: Schedule) -> tuple[Ints, Ints]:
    """Return each operation's start and end in ticks. Its pauses lie between the two."""
    placement = whole_placement(instance, schedule)
    return placement.start, placement.end


def changeovers(instance: Instance, schedule: Schedule) -> list[Changeover]:
    """Return every changeover that takes time, by machine and then by start."""
    sequences, features = whole_placement(instance, schedule).sequences, instance.features
    start = sequences.free
    if features.calendars is not None:
        start = features.calendars.next_working(sequences.machine, start)
    end = features.after_working(sequences.machine, sequences.free, sequences.changeover)
    columns = (
        sequences.machine,
        sequences.operation,
        sequences.old_family,
        sequences.new_family,
        start,
        end,
    )
    return [
        Changeover(*row) for row in np.stack(columns, axis=1)[sequences.changeover > 0].tolist()
    ]


def violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """Yield every rule that a schedule breaks; raise ScheduleError if it has the wrong length."""
    placement, odd_starts = _placement(instance, schedule)
    yield from odd_starts
    yield from placement.violations()


def measure(instance: Instance, schedule: Schedule) -> dict[str, Number]:
    """Return every built-in objective of a schedule; raise ScheduleError if it is infeasible."""
    tables, weight = instance.tables, instance.features.weight
    placement = whole_placement(instance, schedule)
    _raise_first(placement.violations())

    load, last_end = np.zeros((2, instance.n_machines), np.int64)
    np.add.at(load, placement.machine, placement.ticks)
    np.maximum.at(last_end, placement.machine, placement.end)
    finish = np.maximum.reduceat(placement.end, tables.first_operation[:-1])
    late = np.where(tables.due_ticks == NO_DUE_DATE, 0, np.maximum(finish - tables.due_ticks, 0))
    # These products can pass 64 bits, so they are Python's integers.
    cost = late.sum() if weight is None else sum(map(mul, late.tolist(), weight.tolist()))
    ticks = {
        "makespan": finish.max(),
        "delay": (last_end - load).sum(),
        "total-workload": load.sum(),
        "max-workload": load.max(),
        "flow-time": (finish - tables.release_ticks).sum(),
        "tardiness": late.sum(),
        "weighted-tardiness": cost,
        "max-tardiness": late.max(),
        "late-jobs": np.count_nonzero(late),
        "changeover": placement.sequences.changeover.sum(),
    }
    return {name: instance.objective_units(name, value) for name, value in ticks.items()}


def verify(instance: Instance, schedule: Schedule, objectives: tuple[str, ...]) -> None:
    """Raise ScheduleError unless the schedule is feasible and its built-in objectives are true."""
    actual = measure(instance, schedule)
    for name, claimed in zip(objectives, schedule.objectives, strict=True):
        if name in actual and claimed != actual[name]:
            raise ScheduleError(f"{name} is given as {claimed}, but is {actual[name]}")


def _placement(instance: Instance, schedule: Schedule) -> tuple[Placement, Iterator[Violation]]:
    """Return the operations whose starts are whole ticks, and a violation for each of the rest."""
    _check_length(instance, schedule.start, "starts")
    _check_length(instance, schedule.machine, "machines")
    _check_resources(instance, schedule.resources)
    start = np.rint(schedule.start.astype(float) * instance.ticks_per_unit)
    sound = (np.abs(start) <= MAX_TICKS) & (start / instance.ticks_per_unit == schedule.start)
    odd_starts = (
        Violation(
            int(odd),
            f"{full_name(instance, odd)} starts at {schedule.start[odd]}, "
            "which is too large or has more decimals than the shop's times",
        )
        for odd in np.flatnonzero(~sound).tolist()
    )
    ticks = np.where(sound, start, 0).astype(np.int64)
    placement = Placement(instance, schedule.machine, ticks, sound, resources=schedule.resources)
    return placement, odd_starts


def whole_placement(instance: Instance, schedule: Schedule) -> Placement:
    """Return a schedule in ticks; raise ScheduleError if it has no meaning in this shop."""
    placement, odd_starts = _placement(instance, schedule)
    _raise_first(odd_starts)
    _raise_first(placement.strays())
    return placement


def _check_length(instance: Instance, values: np.ndarray, kind: str) -> None:
    if len(values) != instance.n_operations:
        raise ScheduleError(f"{len(values)} {kind} for {instance.n_operations} operations")


def _check_resources(instance: Instance, resources: Ints | None) -> None:
    if resources is not None:
        if resources.ndim != 2 or resources.dtype.kind not in "iu":
            raise ScheduleError("the resources must be whole numbers, in a row for each operation")
        _check_length(instance, resources, "lists of resources")


def _raise_first(found: Iterator[Violation]) -> None:
    for violation in found:
        raise ScheduleError(violation.message)
