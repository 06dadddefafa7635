"""The positions that a user's own loop or another library found, as a checked result."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from numbers import Real
from typing import Any

import jax
import numpy as np

from jaxfjsp.engine.blocks import Page
from jaxfjsp.engine.inputs.custom import WrongValue
from jaxfjsp.engine.inputs.fields import whole
from jaxfjsp.engine.inputs.user_code import current_code
from jaxfjsp.engine.interruption import report_wrong_values
from jaxfjsp.engine.request import Request
from jaxfjsp.engine.run_in_progress import SearchTask, schedules_of
from jaxfjsp.engine.solve import versions
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.checked import decode, evaluate
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.positions import check_positions, is_traced, require_position
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.results.record import History, Run, Timing
from jaxfjsp.results.result import Result, non_dominated, non_dominated_rows
from jaxfjsp.shop.builder import as_names
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance


def result_of(
    instance: Instance,
    problem: Problem,
    found: Position | Archive,
    *,
    algorithm: str = "custom",
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float = 0.0,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Return the non-dominated ones among some positions, checked as `solve` checks its own.

    Args:
        instance: The shop.
        problem: What `Problem.of` made of it. It gives the objectives and the decoder.
        found: A position, a swarm or an `Archive`. One more axis before that of the swarm or the
            archive, as `vmap` adds, gives several runs.
        algorithm: A name to record.
        seed: The first run's, to record. The others follow it.
        evaluations: What each run used; by default, the size of its swarm.
        seconds: What all runs used together.
        settings: Values to record.
    """
    if is_traced((problem, found)):
        raise InputError("result_of works on finished values: call it outside jit and vmap")
    if isinstance(seconds, bool) or not (isinstance(seconds, Real) and 0 <= seconds < math.inf):
        raise InputError(f"seconds: needs a number from 0, not {quoted(seconds)}")
    if not isinstance(settings, Mapping | None):
        raise InputError(f"settings: needs names and values, not {quoted(settings)}")
    [name] = as_names([algorithm], 1, "algorithm")
    _require_problem_of(instance, problem)
    swarms = _swarms(found)
    least = len(swarms[0][0].order)
    used = least if evaluations is None else whole("evaluations", evaluations, 1, 2**62)
    request = Request.of(objectives=problem.objectives, seeds=len(swarms), seed=seed, layout="cpu")

    runs: list[Run] = []
    misled: list[WrongValue] = []
    with engine_modes():
        on_host = jax.device_get(problem)
        task = SearchTask(instance, request, on_host, code=current_code(request.algorithm, on_host))
        for own_seed, (swarm, drops) in zip(request.seeds, swarms, strict=True):
            try:
                check_positions(problem, swarm)
            except InputError as error:
                raise InputError(f"run {len(runs)}, {error}" if swarms[1:] else error) from None
            with task.code.tracing():
                front = non_dominated(schedules_of(task, [_front(problem, swarm)]))
            misled += task.require_sound(front)
            best = tuple(map(min, zip(*(schedule.objectives for schedule in front), strict=True)))
            history, share = History((used,), (best,)), float(seconds) / len(swarms)
            runs.append(Run(own_seed, used, front, history, "evaluations", drops, share))
    report_wrong_values(misled, stacklevel=3)
    [device, *_] = jax.numpy.asarray(problem.job).devices()
    return Result(
        instance,
        name,
        request.objective_names,
        tuple(runs),
        {**(settings or {}), "decoder": problem.decoder},
        {"evaluations": used, "time_limit": None, "warm_start": False},
        Timing(0.0, float(seconds)),
        {"layout": problem.layout, "device": device.device_kind, "workers": 1}
        | {"versions": dict(versions())},
    )


def _require_problem_of(instance: Instance, problem: Problem) -> None:
    if not isinstance(instance, Instance) or not isinstance(problem, Problem):
        kinds = f"{type(instance).__name__} and {type(problem).__name__}"
        raise InputError(f"result_of: needs an Instance and then its Problem, not {kinds}")
    with suppress(InputError):  # the shop does not fit the shape
        like = Problem.of(instance, problem.objectives, layout="cpu", shape=problem.shape)
        like = replace(like, layout=problem.layout, decoder=problem.decoder)
        if like.form == problem.form and all(
            map(np.array_equal, jax.tree.leaves(like), jax.tree.leaves(problem))
        ):
            return
    raise InputError("result_of: the problem was made from another instance, or changed since")


def _swarms(found: Position | Archive) -> list[tuple[Position, int]]:
    """Return each run's positions, and how many solutions its archive dropped."""
    archive = found if isinstance(found, Archive) else None
    order, choice = map(np.asarray, require_position(archive.items if archive else found, "found"))
    if order.shape != choice.shape or not 1 <= order.ndim <= 3 or not order.size:
        raise InputError(
            "found: expected one position, a swarm or a swarm for each run, and not empty; "
            f"order and choice have the shapes {order.shape} and {choice.shape}"
        )
    order, choice = (np.array(genes, ndmin=3) for genes in (order, choice))
    counts = (archive.size, archive.drops) if archive else (order.shape[1], 0)
    sizes, drops = (np.broadcast_to(count, len(order)).tolist() for count in counts)
    if not all(sizes):
        raise InputError("found: the archive is empty")
    runs = zip(order, choice, sizes, drops, strict=True)
    # Repeating a member in place of the padding keeps one shape, which compiles once.
    return [
        (Position(*(x[np.minimum(np.arange(len(x)), size - 1)] for x in genes)), dropped)
        for *genes, size, dropped in runs
    ]


def _front(problem: Problem, swarm: Position) -> Page:
    points, times = jax.device_get((evaluate(problem, swarm), decode(problem, swarm)))
    rows = non_dominated_rows(points)
    kept = jax.tree.map(lambda array: array[rows], (points, times.machine, times.start, swarm))
    return Page(*kept, size=len(rows), drops=0)  # type: ignore[arg-type,misc]
