"""Timetables made on the host, for working out an objective outside a search."""

import numpy as np

from jaxfjsp.kernels.problem import Problem, Timetable, timetable_of
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import Schedule, changeovers, spans


def blank_timetable(problem: Problem) -> Timetable:
    jobs, machines, operations, _ = problem.shape
    sizes = operations, operations, operations, jobs, machines, machines, operations, operations
    return timetable_of(problem, [np.zeros(size, np.int32) for size in sizes])


def timetable_from(instance: Instance, problem: Problem, schedule: Schedule) -> Timetable:
    """Return a schedule as an objective gets it, in int32."""
    shape, (start, end) = problem.shape, spans(instance, schedule)
    job_end = np.zeros(shape.jobs, np.int64)
    machine_end, load = np.zeros((2, shape.machines), np.int64)
    np.maximum.at(job_end, instance.tables.job, end)
    np.maximum.at(machine_end, schedule.machine, end)
    option, rows = np.array(problem.first_option), chosen_modes(instance, schedule)
    option[: len(rows)] = rows
    np.add.at(load, schedule.machine, usable_tables(instance).option_ticks[rows])
    changing = np.zeros(shape.operations, np.int64)
    for each in changeovers(instance, schedule):
        ends = np.array([[each.machine], [each.old_family], [each.new_family]])
        changing[each.operation] = instance.features.changeover_ticks(*ends)[0]
    padded = np.pad([schedule.machine, start, end], ((0, 0), (0, shape.operations - len(start))))
    columns = *padded, job_end, machine_end, load, changing, option
    return timetable_of(problem, [column.astype(np.int32) for column in columns])
