"""The entry points of a search."""

import math
import platform
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from itertools import pairwise
from typing import Any

from jaxfjsp.engine.batch_plan import BatchPlan, plan_batches
from jaxfjsp.engine.checkpoint.folder import held
from jaxfjsp.engine.checkpoint.manifest import stored_seeds
from jaxfjsp.engine.hardware import naming_exhaustion
from jaxfjsp.engine.inputs.lookup import algorithm_name
from jaxfjsp.engine.inputs.user_code import current_code
from jaxfjsp.engine.interruption import (
    before_search,
    cut_short,
    report_idle_runs,
    report_interruption,
    report_wrong_values,
)
from jaxfjsp.engine.program import program_for
from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.engine.request import MAX_RUNS, Request
from jaxfjsp.engine.run_in_progress import RunInProgress, SearchTask, schedules_of
from jaxfjsp.engine.runner import Batch, Runner
from jaxfjsp.engine.warm_start import warmed
from jaxfjsp.errors import InputError, OnInterrupt, unknown_name
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.process import no_ctrl_c_lost, remembering_ctrl_c
from jaxfjsp.results.record import Timing
from jaxfjsp.results.result import Result
from jaxfjsp.shop.floor.remaining import without_floor
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike
from jaxfjsp.version import __version__

_SHARED_OPTIONS = (
    "objectives",
    "seeds",
    "seed",
    "evaluations",
    "time_limit",
    "layout",
    "record_fronts",
)
_BOUNDS = ("auto", "tight", "quick")
_SECONDS_FOR_TIGHT_BOUND = 3.0  # of search for each shop, against which its bound is a tenth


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
    record_fronts: bool = False,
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
        layout: "cpu", "vector" or "auto". It changes the speed. With a budget of evaluations, a
            seed gives the same front in each, except under `memetic` or with a real objective:
            floats steer those, and another layout, JAX or processor may round them otherwise.
        checkpoint: A folder to save the search in, and to resume or extend it from.
        warm_start: An earlier result for this instance. No run's front will be worse than it.
        progress: True shows a bar. A function is called with the fraction done, first with 0.0
            when compiling is over.
        on_interrupt: On Ctrl-C or SIGTERM, "warn" returns the best found so far with a
            `SearchWarning`, and "raise" raises `SearchInterrupted`, which holds it as `result`.
        record_fronts: Keep each run's front as it grows, in `run.history.fronts`.

    Bad arguments raise `InputError`.
    """
    called, instance = time.perf_counter(), without_floor(instance)
    request = Request.of(
        algorithm,
        objectives=objectives,
        seeds=seeds,
        seed=seed,
        evaluations=evaluations,
        time_limit=time_limit,
        settings=settings,
        layout=layout,
        record_fronts=record_fronts,
    ).placed([instance])
    if seeds is None and checkpoint is not None:  # the same command resumes on any machine
        count = min(stored_seeds(checkpoint) or len(request.seeds), MAX_RUNS)
        request = replace(
            request, seeds=range(request.seeds.start, request.seeds.start + max(count, 1))
        )
    task = SearchTask(instance, request, request.problem(instance))
    before_search(on_interrupt)
    return _search([task], called, progress, on_interrupt, checkpoint, warm_start)[0]


def solve_many(
    instances: Iterable[Instance],
    algorithm: Any = "memetic",
    *,
    sweep: Sequence[Mapping[str, Any]] | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
    bound: str = "auto",
    **options: Any,
) -> list[Result]:
    """Solve every instance under every entry of `sweep`, as one search.

    Each entry holds settings, laid over `settings`. The results come instance by instance, and
    with an evaluation budget each has the runs that `solve` gives. `options` are `solve`'s
    objectives, seeds, seed, evaluations, time_limit, layout and record_fronts. A time limit is for
    everything together, and so are the results' timings. After Ctrl-C, results that were not
    reached have no runs.

    With one objective, `memetic` and `sweep-annealing` end a run that meets a lower bound. A
    "tight" `bound` takes up to 0.3 s for each shop, and a "quick" one about a millisecond. "auto"
    is tight, as in `solve`, unless a time limit leaves each shop less than 3 s.
    """
    called, entries = time.perf_counter(), [{}] if sweep is None else list(sweep)
    if not isinstance(bound, str) or bound not in _BOUNDS:
        raise unknown_name("bound", bound, _BOUNDS)
    if not entries or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError('sweep: needs a list of settings, such as [{"c1": 0.1}, {"c1": 0.3}]')
    for name in options.keys() - _SHARED_OPTIONS:
        raise unknown_name("argument", name, _SHARED_OPTIONS)
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings: needs names and values, not {settings!r}")
    instances = [instances] if isinstance(instances, Instance) else list(instances)
    instances = list(map(without_floor, instances))
    requests = [
        Request.of(algorithm, settings={**(settings or {}), **e}, **options) for e in entries
    ]
    if not instances:
        return []
    is_brief = (requests[0].time_limit or math.inf) < _SECONDS_FOR_TIGHT_BOUND * len(instances)
    if bound == "quick" or (bound == "auto" and is_brief):
        requests = [replace(each, quick_bound=True) for each in requests]
    first = requests[0].placed(instances, len(requests))
    requests = [
        replace(r, layout=first.layout, reason=first.reason, seeds=first.seeds) for r in requests
    ]
    tasks = []
    for instance in instances:
        problem = requests[0].problem(instance)
        tasks += [SearchTask(instance, r, replace(problem, decoder=r.decoder)) for r in requests]
    before_search(on_interrupt)
    return _search(tasks, called, progress, on_interrupt)


def solve_task(task: SearchTask, progress: Progress | bool | None) -> Result:
    """Search a task that the caller has laid out. Reporting an interruption is left to it too."""
    return _search([task], time.perf_counter(), progress, None)[0]


def _search(
    tasks: list[SearchTask],
    called: float,
    progress: Progress | bool | None,
    on_interrupt: OnInterrupt | None,
    folder: PathLike | None = None,
    warm_start: Result | None = None,
) -> list[Result]:
    began = time.perf_counter()
    with no_ctrl_c_lost(), ExitStack() as stack:
        report = stack.enter_context(reporter(progress, "Searching"))
        with remembering_ctrl_c(), engine_modes():
            tasks = _with_current_code(tasks)
            if warm_start is not None:
                tasks = [warmed(task, warm_start) for task in tasks]
            plans = _plans(tasks)
            runs = {
                task: [RunInProgress(task, seed) for seed in task.request.seeds] for task in tasks
            }
            everyone = [run for own in runs.values() for run in own]
            checkpoint = None
            if folder is not None:
                checkpoint = stack.enter_context(held(folder, tasks[0], everyone))
            batches = _batches(runs, plans)
            for program in {batch.program for batch in batches}:
                program.wait()
        compile_seconds = time.perf_counter() - began

        workers = max(1, min(len(batches), *(plan.workers for plan in plans.values())))
        runner = Runner(everyone, batches, workers, checkpoint)
        with naming_exhaustion(plans[_kind(tasks[0])].devices[0]):
            _try_objectives(runner)
            prepare_seconds = time.perf_counter() - called - compile_seconds
            runner.run(report)
        timing = Timing(compile_seconds, runner.elapsed, prepare_seconds)

    for run in everyone:
        run.outcome = run.outcome or run.shorter or run.repeats
    results = [
        _result(task, runs[task], plans[_kind(task)], workers, timing, runner.interrupted)
        for task in tasks
    ]
    report_wrong_values(each for run in everyone for each in run.wrong_values)
    if runner.interrupted:
        if on_interrupt is None:
            return results  # the caller reports it
        report_interruption(results, cut_short(runner.elapsed), on_interrupt)
    report_idle_runs(everyone, runner.interrupted)
    return results


def _try_objectives(runner: Runner) -> None:
    """Refuse a user's objective that fails on the first solutions, while nothing can be lost."""
    for task, page in runner.first_fronts():
        schedules = []
        with suppress(InputError):  # first solutions may be too long to hold, and later ones not
            schedules = schedules_of(task, [page])
        task.require_sound(schedules)


def _with_current_code(tasks: list[SearchTask]) -> list[SearchTask]:
    kinds = [_kind(task) for task in tasks]
    examples = dict(zip(kinds, tasks, strict=True))
    codes = {kind: current_code(t.request.algorithm, t.problem) for kind, t in examples.items()}
    return [replace(task, code=codes[kind]) for kind, task in zip(kinds, tasks, strict=True)]


def _kind(task: SearchTask) -> Any:
    """Tasks of one kind share a compiled program."""
    return task.request.algorithm, task.problem.form


def _plans(tasks: list[SearchTask]) -> dict[Any, BatchPlan]:
    runs = sum(len(task.request.seeds) for task in tasks)
    plans = {}
    for kind, task in {_kind(task): task for task in tasks}.items():
        with task.code.tracing():
            plans[kind] = plan_batches(task.request.algorithm, task.problem, runs)
    return plans


def _batches(
    runs: dict[SearchTask, list[RunInProgress]], plans: dict[Any, BatchPlan]
) -> list[Batch]:
    groups = defaultdict(list)
    for task, own in runs.items():
        for run in own:
            if run.outcome is None:
                adopts = bool(task.known) or run.adopts is not None
                past = run.steps, bool(run.improvements), run.adopts is None
                groups[_kind(task), adopts, past].append(run)
    batches = []
    for (kind, adopts, _), group in groups.items():
        task, (devices, lanes, workers) = group[0].task, plans[kind]
        warm = adopts or task.may_adopt
        program = program_for(task.request.algorithm, task.problem, devices, lanes, warm, task.code)
        _ = task.own_objectives  # compiles them
        # Runs that take turns in one call could not have equal shares of a time limit.
        most = 1 if task.problem.layout == "cpu" and task.request.time_limit else lanes
        batches += [Batch(program, part) for part in _evenly(group, most, workers)]
    return batches


def _evenly(runs: list[RunInProgress], most: int, workers: int) -> list[list[RunInProgress]]:
    """Cut a list into parts of at most `most`, as many for each worker and about equally long."""
    parts = min(len(runs), workers * -(-len(runs) // (workers * most)))
    ends = [-(-part * len(runs) // parts) for part in range(parts + 1)]
    return [runs[start:end] for start, end in pairwise(ends)]


def _result(
    task: SearchTask,
    runs: list[RunInProgress],
    plan: BatchPlan,
    workers: int,
    timing: Timing,
    interrupted: bool,
) -> Result:
    request = task.request
    outcomes = tuple(run.outcome for run in runs if run.outcome)
    steps = max((request.steps_in(run.evaluations) for run in outcomes), default=0)
    budget = {
        "evaluations": request.evaluations,
        "time_limit": request.time_limit,
        "warm_start": bool(task.known),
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
        task.instance,
        name,
        request.objective_names,
        outcomes,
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
