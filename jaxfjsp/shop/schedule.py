"""Schedules, and a checker that shares no code with the search."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import ScheduleError
from jaxfjsp.shop.instance import Instance, Ints, Number
from jaxfjsp.shop.limits import MAX_TICKS

OBJECTIVES = ("makespan", "delay", "total-workload", "max-workload", "flow-time", "tardiness")


@dataclass(frozen=True, eq=False)
class Schedule:
    """Where and when each operation runs, job by job, in the user's units of time."""

    objectives: tuple[Number, ...]  # in the order of `Result.objectives`
    machine: Ints  # (operations,) from 0
    start: NDArray[np.int64 | np.float64]  # (operations,) floats only if the shop has decimals

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Schedule)
            and self.objectives == other.objectives
            and np.array_equal(self.machine, other.machine)
            and np.array_equal(self.start, other.start)
        )


def chosen_options(instance: Instance, machine: Ints) -> Ints:
    """Return each operation's row in the option tables; raise ScheduleError if it has none."""
    tables = instance.tables
    if len(machine) != instance.n_operations:
        raise ScheduleError(f"{len(machine)} machines for {instance.n_operations} operations")
    options = np.flatnonzero(tables.option_machine == machine[tables.option_operation])
    if len(options) < len(machine):
        stray = np.setdiff1d(np.arange(len(machine)), tables.option_operation[options])[0]
        raise ScheduleError(f"{_name(instance, stray)} cannot run on machine {machine[stray]}")
    return options


def spans(instance: Instance, schedule: Schedule) -> tuple[Ints, Ints]:
    """Return each operation's start and end in ticks."""
    if len(schedule.start) != instance.n_operations:
        raise ScheduleError(f"{len(schedule.start)} starts for {instance.n_operations} operations")
    scaled = schedule.start.astype(float) * instance.ticks_per_unit
    start = np.rint(scaled)
    sound = (np.abs(start) <= MAX_TICKS) & (start / instance.ticks_per_unit == schedule.start)
    if not sound.all():
        odd = int(np.argmin(sound))
        raise ScheduleError(
            f"{_name(instance, odd)} starts at {schedule.start[odd]}, "
            "which is too large or has more decimals than the shop's times"
        )
    ticks = instance.tables.option_ticks[chosen_options(instance, schedule.machine)]
    return start.astype(np.int64), start.astype(np.int64) + ticks


def measure(instance: Instance, schedule: Schedule) -> dict[str, Number]:
    """Return every built-in objective of a schedule; raise ScheduleError if it is infeasible."""
    tables, machine = instance.tables, schedule.machine
    start, end = spans(instance, schedule)

    ready = np.roll(end, 1)
    ready[tables.first_operation[:-1]] = tables.release_ticks
    for early in np.flatnonzero(start < ready)[:1]:
        raise ScheduleError(
            f"{_name(instance, early)} starts at {instance.to_units(start[early])}, "
            f"before its job is ready at {instance.to_units(ready[early])}"
        )

    queue = np.lexsort((end, start, machine))
    first, second = queue[:-1], queue[1:]
    for clash in np.flatnonzero((machine[first] == machine[second]) & (start[second] < end[first])):
        raise ScheduleError(
            f"machine {instance.machine_names[machine[first[clash]]]} runs "
            f"{_name(instance, first[clash])} and {_name(instance, second[clash])} at once"
        )

    load, last_end = np.zeros((2, instance.n_machines), np.int64)
    np.add.at(load, machine, end - start)
    np.maximum.at(last_end, machine, end)
    finish = end[tables.first_operation[1:] - 1]
    ticks = {
        "makespan": end.max(),
        "delay": (last_end - load).sum(),
        "total-workload": load.sum(),
        "max-workload": load.max(),
        "flow-time": (finish - tables.release_ticks).sum(),
        "tardiness": np.maximum(finish - tables.due_ticks, 0).sum(),
    }
    return {name: instance.to_units(value) for name, value in ticks.items()}


def verify(instance: Instance, schedule: Schedule, objectives: tuple[str, ...]) -> None:
    """Raise ScheduleError unless the schedule is feasible and its built-in objectives are true."""
    actual = measure(instance, schedule)
    for name, claimed in zip(objectives, schedule.objectives, strict=True):
        if name in actual and claimed != actual[name]:
            raise ScheduleError(f"{name} is given as {claimed}, but is {actual[name]}")


def _name(instance: Instance, operation: int) -> str:
    job = instance.job_names[instance.tables.job[operation]]
    return f"job {job} operation {instance.operation_names[operation]}"
