"""The `solve` command."""

import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxfjsp.cli.reading import Reader, Source, with_reading_flags
from jaxfjsp.cli.terminal import (
    EXIT_INTERRUPTED,
    PlainConsole,
    find_modules_here,
    flag,
    keep_off_gpus,
    noting_interruption,
    progress_bar,
    require_output,
    say,
)
from jaxfjsp.errors import InputError, InputWarning
from jaxfjsp.process import uninterrupted, without_garbage_collection
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import OBJECTIVES

_WRITTEN_BY = dict.fromkeys((".png", ".svg", ".pdf", ".html"), "plot") | dict.fromkeys(
    (".csv", ".xlsx"), "export"
)


@with_reading_flags
def solve(
    read: Reader,
    source: Source,
    algorithm: Annotated[
        str,
        flag(
            "NAME",
            "memetic, sweep-annealing, hpso-mrs, hpso-mrs-adaptive, hpso, nsga2, nsga3, "
            "sms-emoa, spea2, moead, dispatching, or module:Class.",
        ),
    ] = "memetic",
    objectives: Annotated[
        str, flag("A,B", f"What to minimise: {', '.join(OBJECTIVES)}, or module:function.")
    ] = "makespan,delay",
    seeds: Annotated[
        int | None, flag("N", "How many runs.  [default: one per core, or 32 per GPU]")
    ] = None,
    seed: Annotated[int, flag("FIRST", "The first run's seed; the others count on.", "--seed")] = 0,
    evaluations: Annotated[
        int | None,
        flag(
            "N", "The budget of each run.  [default: 10000, except for memetic and sweep-annealing]"
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        flag(
            "SECONDS",
            "Wall time for all runs, without compiling.  "
            "[default: 10 for memetic and sweep-annealing]",
        ),
    ] = None,
    out: Annotated[Path | None, flag("RESULT.json", "Save the result here.")] = None,
    settings_file: Annotated[
        Path | None, flag("FILE.toml", "The algorithm's settings, as from tune.", "--settings")
    ] = None,
    assignments: Annotated[
        list[str] | None,
        flag("NAME=VALUE", "One setting, as in c1=0.3; repeat for more.", "--set"),
    ] = None,
    warm_start: Annotated[
        Path | None, flag("RESULT.json", "Start from an earlier result for this shop.")
    ] = None,
    checkpoint: Annotated[
        Path | None, flag("DIR", "Save progress here; resume or extend it later.")
    ] = None,
    layout: Annotated[
        str, flag("auto|vector|cpu", "How the work is laid out, for a CPU or a GPU.")
    ] = "auto",
) -> None:
    """Search for a shop's best schedules.

    Ctrl-C or SIGTERM ends the search early, and keeps the best found so far.
    """
    if out is not None:
        _require_result_path(out, source, settings_file, warm_start)
    keep_off_gpus(algorithm, layout)
    instance = read(source)
    _warn_if_nothing_is_due(source, instance, objectives)
    earlier = None if warm_start is None else Result.load(warm_start)
    settings = _settings(settings_file, assignments or [])
    find_modules_here(algorithm, objectives)

    with (
        noting_interruption("nothing was written, as the search had not begun"),
        progress_bar("Searching") as progress,
    ):
        # JAX loads only now, so that mistakes in the files are reported at once.
        with without_garbage_collection():
            from jaxfjsp.engine.solve import solve as search

        result = search(
            instance,
            algorithm,
            objectives=objectives,
            seeds=seeds,
            seed=seed,
            evaluations=evaluations,
            time_limit=time_limit,
            settings=settings,
            layout=layout,
            checkpoint=checkpoint,
            warm_start=earlier,
            progress=progress,
        )
    _deliver(result, out)
    if result.interrupted:
        raise typer.Exit(EXIT_INTERRUPTED)


def _require_result_path(out: Path, *inputs: str | Path | None) -> None:
    require_output(out, *(path for path in inputs if path))
    if command := _WRITTEN_BY.get(out.suffix.lower()):
        raise InputError(
            f"{out}: solve writes JSON; save that, and then run "
            f"jaxfjsp {command} RESULT.json --out {out}"
        )


def _warn_if_nothing_is_due(source: str, instance: Instance, objectives: str) -> None:
    from jaxfjsp.report.summary import LATENESS

    idle = [name for name in map(str.strip, objectives.lower().split(",")) if name in LATENESS]
    if idle and all(due is None for due in instance.due):
        warnings.warn(
            f"{source}: no job has a due date, so {' and '.join(idle)} will always be 0; "
            "if a column holds the dates, name it with --column due=HEADER",
            InputWarning,
            stacklevel=2,
        )


def _settings(file: Path | None, assignments: list[str]) -> dict[str, Any]:
    from jaxfjsp.engine.inputs.settings_file import parse_assignments, read_settings

    return ({} if file is None else read_settings(file)) | parse_assignments(assignments)


def _deliver(result: Result, out: Path | None) -> None:
    """Save first, so that a closed pipe loses nothing; and still print if the disk is full."""
    from jaxfjsp.report.summary import summary

    try:
        if out is not None:
            with uninterrupted():
                result.save(out)
    finally:
        PlainConsole().print(summary(result))
    say("")
    say(f"Wrote {out}" if out else "Not saved: add --out RESULT.json to keep the schedules")
