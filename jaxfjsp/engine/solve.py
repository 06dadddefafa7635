"""The entry points of a search."""

import platform
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from itertools import pairwise
from typing import Any

from jaxfjsp.engine.checkpoint.folder import held
from jaxfjsp.engine.checkpoint.manifest import stored_seeds
from jaxfjsp.engine.hardware import naming_exhaustion
from jaxfjsp.engine.inputs.custom import compile_custom
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.inputs.user_code import current_code
from jaxfjsp.engine.interruption import (
    before_search,
    report_idle_runs,
    report_interruption,
)
from jaxfjsp.engine.plan import Plan, plan_batches
from jaxfjsp.engine.program import program_for
from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.engine.request import MAX_RUNS, Request
from jaxfjsp.engine.runner import Batch, Runner
from jaxfjsp.engine.trial import Cell, Trial
from jaxfjsp.engine.warm_start import warmed
from jaxfjsp.errors import InputError, OnInterrupt, unknown_name
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.results.record import Timing
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike
from jaxfjsp.version import __version__

_SHARED_OPTIONS = ("objectives", "seeds", "seed", "evaluations", "time_limit", "layout")


def solve(
    instance: Instance,
    algorithm: Any = "memetic",
    *,
    objectives: str | Sequence[Any] = ("makespan", "delay"),
    seeds: int | None = None,
    seed: int = 0,
    evaluations: int | None = None,
    time_limit: float | None = None,
    settings: Mapping[str, Any] | None = None,
    layout: str = "auto",
    checkpoint: PathLike | None = None,
    warm_start: Result | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
) -> Result:
    """Search for non-dominated schedules, and check each one before returning it.

    Args:
        instance: The shop.
        algorithm: A built-in name, "module:Class", or an `Algorithm` class or instance.
        objectives: Built-in names, "module:function", or functions of a problem and a timetable.
        seeds: How many independent runs. By default, enough to fill the machine.
        seed: The first run's seed. The others follow it.
        evaluations: The budget of each run. With no budget at all, `memetic` and
            `sweep-annealing` get 10 seconds, and the others get 10,000 evaluations.
        time_limit: Seconds of wall time for all runs together, compiling excluded.
        settings: Sizes, coefficients and the decoder, by name.
        layout: "cpu", "vector" or "auto". It changes the speed, and never the fronts.
        checkpoint: A folder to save the search in, and to resume or extend it from.
        warm_start: An earlier result for this instance. No run's front will be worse than it.
        progress: True shows a bar. A function is called with the fraction done, first with 0.0
            when compiling is over.
        on_interrupt: On Ctrl-C or SIGTERM, "warn" returns the best found so far with a
            `SearchWarning`, and "raise" raises `SearchInterrupted`, which holds it as `result`.

    Bad arguments raise `InputError`.
    """
    request = Request.of(
        algorithm,
        objectives=objectives,
        seeds=seeds,
        seed=seed,
        evaluations=evaluations,
        time_limit=time_limit,
        settings=settings,
        layout=layout,
    ).placed([instance])
    if seeds is None and checkpoint is not None:  # the same command resumes on any machine
        count = min(stored_seeds(checkpoint) or len(request.seeds), MAX_RUNS)
        request = replace(
            request, seeds=range(request.seeds.start, request.seeds.start + max(count, 1))
        )
    cell = Cell(instance, request, request.problem(instance))
    before_search(on_interrupt)
    return _search([cell], progress, on_interrupt, checkpoint, warm_start)[0]


def solve_many(
    instances: Iterable[Instance],
    algorithm: Any = "memetic",
    *,
    sweep: Sequence[Mapping[str, Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
    **options: Any,
) -> list[Result]:
    """Solve every instance under every entry of `sweep`, as one search.

    Each entry holds settings, laid over `settings`. The results come instance by instance, and
    with an evaluation budget each equals what `solve` gives. `options` are `solve`'s objectives,
    seeds, seed, evaluations, time_limit and layout. A time limit is for everything together, and
    so are the results' timings. After Ctrl-C, results that were not reached have no runs.
    """
    entries = [{}] if sweep is None else list(sweep)
    if not entries or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError('sweep: needs a list of settings, such as [{"c1": 0.1}, {"c1": 0.3}]')
    for name in options.keys() - _SHARED_OPTIONS:
        raise unknown_name("argument", name, _SHARED_OPTIONS)
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings: needs names and values, not {settings!r}")
    instances = [instances] if isinstance(instances, Instance) else list(instances)
    requests = [
        Request.of(algorithm, settings={**(settings or {}), **e}, **options) for e in entries
    ]
    if not instances:
        return []
    first = requests[0].placed(instances, len(requests))
    requests = [
        replace(r, layout=first.layout, reason=first.reason, seeds=first.seeds) for r in requests
    ]
    cells = []
    for instance in instances:
        problem = requests[0].problem(instance)
        cells += [Cell(instance, r, replace(problem, decoder=r.decoder)) for r in requests]
    before_search(on_interrupt)
    return _search(cells, progress, on_interrupt)


def solve_cell(cell: Cell, progress: Progress | bool | None) -> Result:
    """Search a cell that the caller has laid out. Reporting an interruption is left to it too."""
    return _search([cell], progress, None)[0]


def _search(
    cells: list[Cell],
    progress: Progress | bool | None,
    on_interrupt: OnInterrupt | None,
    folder: PathLike | None = None,
    warm_start: Result | None = None,
) -> list[Result]:
    began = time.perf_counter()
    with ExitStack() as stack:
        report = stack.enter_context(reporter(progress, "Searching"))
        with engine_modes():
            cells = _with_current_code(cells)
            if warm_start is not None:
                cells = [warmed(cell, warm_start) for cell in cells]
            plans = _plans(cells)
            trials = {cell: [Trial(cell, seed) for seed in cell.request.seeds] for cell in cells}
            everyone = [trial for own in trials.values() for trial in own]
            checkpoint = None
            if folder is not None:
                checkpoint = stack.enter_context(held(folder, cells[0], everyone))
            batches = _batches(trials, plans)
        compile_seconds = time.perf_counter() - began

        workers = max(1, min(len(batches), *(plan.workers for plan in plans.values())))
        runner = Runner(everyone, batches, workers, checkpoint)
        with naming_exhaustion(plans[_kind(cells[0])].devices[0]):
            runner.run(report)
        timing = Timing(compile_seconds, runner.elapsed)

    for trial in everyone:
        trial.run = trial.run or trial.shorter or trial.repeats
    results = [
        _result(cell, trials[cell], plans[_kind(cell)], workers, timing, runner.interrupted)
        for cell in cells
    ]
    if runner.interrupted:
        if on_interrupt is None:
            return results  # the caller reports it
        report_interruption(results, runner.elapsed, on_interrupt)
    report_idle_runs(everyone, runner.interrupted)
    return results


def _with_current_code(cells: list[Cell]) -> list[Cell]:
    kinds = [_kind(cell) for cell in cells]
    examples = dict(zip(kinds, cells, strict=True))
    codes = {kind: current_code(c.request.algorithm, c.problem) for kind, c in examples.items()}
    return [replace(cell, code=codes[kind]) for kind, cell in zip(kinds, cells, strict=True)]


def _kind(cell: Cell) -> Any:
    """Cells of one kind share a compiled program."""
    return cell.request.algorithm, cell.problem.form


def _plans(cells: list[Cell]) -> dict[Any, Plan]:
    runs = sum(len(cell.request.seeds) for cell in cells)
    plans = {}
    for kind, cell in {_kind(cell): cell for cell in cells}.items():
        with cell.code.tracing():
            plans[kind] = plan_batches(cell.request.algorithm, cell.problem, runs)
    return plans


def _batches(trials: dict[Cell, list[Trial]], plans: dict[Any, Plan]) -> list[Batch]:
    groups = defaultdict(list)
    for cell, own in trials.items():
        for trial in own:
            if trial.run is None:
                adopts = bool(cell.known) or trial.adopts is not None
                past = trial.steps, bool(trial.improvements), trial.adopts is None
                groups[_kind(cell), adopts, past].append(trial)
    batches = []
    for (kind, adopts, _), group in groups.items():
        cell, (devices, lanes, workers) = group[0].cell, plans[kind]
        program = program_for(
            cell.request.algorithm, cell.problem, devices, lanes, adopts, cell.code
        )
        with cell.code.tracing():
            compile_custom(cell.problem)
        # Runs that take turns in one call could not have equal shares of a time limit.
        most = 1 if cell.problem.layout == "cpu" and cell.request.time_limit else lanes
        batches += [Batch(program, part) for part in _evenly(group, most, workers)]
    return batches


def _evenly(trials: list[Trial], most: int, workers: int) -> list[list[Trial]]:
    """Cut a list into parts of at most `most`, as many for each worker and about equally long."""
    parts = min(len(trials), workers * -(-len(trials) // (workers * most)))
    ends = [-(-part * len(trials) // parts) for part in range(parts + 1)]
    return [trials[start:end] for start, end in pairwise(ends)]


def _result(
    cell: Cell, trials: list[Trial], plan: Plan, workers: int, timing: Timing, interrupted: bool
) -> Result:
    request = cell.request
    runs = tuple(trial.run for trial in trials if trial.run)
    steps = max((request.steps_in(run.evaluations) for run in runs), default=0)
    budget = {
        "evaluations": request.evaluations,
        "time_limit": request.time_limit,
        "warm_start": bool(cell.known),
    }
    environment = {
        "layout": request.layout,
        "reason": request.reason,
        "device": plan.devices[0].device_kind,
        "workers": workers * len(plan.devices),
        "versions": dict(versions()),
    }
    name, settings = algorithm_name(request.algorithm), request.settings(steps)
    return Result(
        cell.instance,
        name,
        request.objective_names,
        runs,
        settings,
        budget,
        timing,
        environment,
        interrupted,
    )


@cache
def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("jax", "jaxlib", "numpy")}
    return {"jaxfjsp": __version__, "python": platform.python_version(), **libraries}
