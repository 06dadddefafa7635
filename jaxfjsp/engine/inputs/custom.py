"""Users' own objectives, worked out on finished schedules."""

from functools import partial
from typing import Any

import jax
import numpy as np

from jaxfjsp.engine.hardware import on_host
from jaxfjsp.engine.inputs.lookup import objective_name
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.problem import Problem, Timetable, timetable_of
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import Schedule, changeovers, spans


def custom_values(instance: Instance, problem: Problem, schedule: Schedule) -> dict[str, int]:
    """Return the value of each objective that is not built in, by name, worked out in 64 bits."""
    return (
        {} if all_built_in(problem) else _values(problem, _timetable(instance, problem, schedule))
    )


def compile_custom(problem: Problem) -> None:
    """Compile what `custom_values` needs, so that the search's clock does not run meanwhile."""
    _values(problem, blank_timetable(problem))


def blank_timetable(problem: Problem) -> Timetable:
    jobs, machines, operations, _ = problem.shape
    sizes = operations, operations, operations, jobs, machines, machines, operations, operations
    return timetable_of(problem, [np.zeros(size, np.int32) for size in sizes])


def _values(problem: Problem, timetable: Timetable) -> dict[str, int]:
    functions = [objective for objective in problem.objectives if callable(objective)]
    if not functions:
        return {}
    with on_host(), engine_modes(x64=True):
        wide = jax.tree.map(_widened, (problem, timetable))
        return {objective_name(function): int(_call(function, *wide)) for function in functions}


def _widened(array: Any) -> np.ndarray:
    """Floats stay as they are, so that they round as they did in the search."""
    array = np.asarray(array)
    return array if array.dtype.kind == "f" else array.astype(np.int64)


@partial(jax.jit, static_argnums=0)
def _call(function: Any, problem: Problem, timetable: Timetable) -> Any:
    return function(problem, timetable)


def _timetable(instance: Instance, problem: Problem, schedule: Schedule) -> Timetable:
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
    return timetable_of(problem, [*padded, job_end, machine_end, load, changing, option])
