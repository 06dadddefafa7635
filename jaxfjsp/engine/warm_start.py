"""An earlier result as the starting point of a search."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.blocks import PAGE
from jaxfjsp.engine.inputs.fields import is_built_in
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.run_in_progress import RunInProgress, SearchTask
from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.kernels.problem import Position
from jaxfjsp.results.result import Result, non_dominated
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import Schedule, measure, spans


def warmed(task: SearchTask, earlier: Result) -> SearchTask:
    """Return the task with the earlier schedules, checked and scored by the task's objectives."""
    algorithm = task.request.algorithm
    if type(algorithm).adopt is Algorithm.adopt:
        advice = "use memetic or sweep-annealing" + (
            "" if is_built_in(algorithm) else ", or define adopt"
        )
        raise InputError(f"warm start: {algorithm_name(algorithm)} has none; {advice}")
    if not isinstance(earlier, Result):
        raise InputError(f"warm start: needs a Result, such as Result.load gives, not {earlier!r}")
    if earlier.instance.fingerprint_without_data != task.instance.fingerprint_without_data:
        raise InputError("warm start: that result is for another instance")
    try:
        return replace(task, known=non_dominated(_scored(task, s) for s in earlier.front))
    except ScheduleError as error:
        raise InputError(f"warm start: a schedule of that result is wrong: {error}") from error


def pages_to_adopt(runs: list[RunInProgress]) -> Iterator[list[Position]]:
    """Yield a page of positions for each run at a time. Short pages and fronts repeat members."""
    fronts = [_known(run) for run in runs]
    for first in range(0, max(map(len, fronts)), PAGE):
        pages = (front[first : first + PAGE] if first < len(front) else front for front in fronts)
        yield [Position._make(page[np.arange(PAGE) % len(page)].swapaxes(0, 1)) for page in pages]


def _known(run: RunInProgress) -> np.ndarray:
    """Return (members, 2, operations) genes. Those of schedules decode to no later starts."""
    if run.adopts is not None:
        return np.stack(run.adopts, axis=1).astype(np.int32)
    return np.array([_genes(run.task, schedule) for schedule in run.task.known], np.int32)


def _scored(task: SearchTask, schedule: Schedule) -> Schedule:
    values = measure(task.instance, schedule) | task.custom_values(schedule)
    return replace(schedule, objectives=tuple(values[n] for n in task.request.objective_names))


def _genes(task: SearchTask, schedule: Schedule) -> np.ndarray:
    tables, (start, end) = usable_tables(task.instance), spans(task.instance, schedule)
    order = task.problem.chain[np.lexsort((end, start))]
    genes = np.stack([order, chosen_modes(task.instance, schedule) - tables.first_option[:-1]])
    return np.pad(genes, ((0, 0), (0, task.problem.shape.operations - len(order))))
