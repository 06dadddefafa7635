"""The `study` and `tune` commands."""

from pathlib import Path
from typing import Annotated

import typer

from jaxfjsp.cli.reading import Reader, with_reading_flags
from jaxfjsp.cli.terminal import (
    find_modules_here,
    flag,
    keep_off_gpus,
    note,
    noting_interruption,
    progress_bar,
    require_output,
    say,
)
from jaxfjsp.report.text import counted


def study(
    file: Annotated[Path, typer.Argument(metavar="STUDY.toml", help="What to run on what.")],
    out: Annotated[
        Path, flag("DIR", "A new or empty folder, or this study's to resume or extend.")
    ],
    scheduler: Annotated[
        str | None, flag("ADDRESS", "Run on the workers of this Dask scheduler.")
    ] = None,
) -> None:
    """Compare algorithms on instances, and write tables and pictures.

    If it is stopped or killed, the same command resumes with the finished cells kept.
    With more algorithms, instances or seeds in the file, it runs only what is new.
    """
    if scheduler:
        keep_off_gpus(layout="cpu")
    from jaxfjsp.study.outputs.files import rankings_of
    from jaxfjsp.study.outputs.tables import measure_table, ranks_table, wins_table
    from jaxfjsp.study.running import conduct
    from jaxfjsp.study.scores import HV
    from jaxfjsp.study.study_file import read_study

    design = read_study(file)
    instances = counted(len(design.instances), "instance")
    algorithms = counted(len(design.algorithms), "algorithm")
    note(f"{algorithms} on {instances}, with {counted(len(design.seeds), 'seed')} each")
    with (
        noting_interruption("finished cells are kept, and the same command resumes"),
        progress_bar("Running") as progress,
    ):
        findings = conduct(design, out, scheduler, progress)
    print(measure_table(HV, findings).text())
    if len(design.algorithms) > 1:
        print(wins_table(findings).text())
    if rankings := rankings_of(findings):
        print(ranks_table(rankings).text())
    say(f"Wrote {out}")


@with_reading_flags
def tune(
    read: Reader,
    sources: Annotated[
        list[str], typer.Argument(metavar="INSTANCE...", help="Shops' files or benchmarks' names.")
    ],
    out: Annotated[Path, flag("PARAMS.toml", "Save the settings here.")],
    algorithm: Annotated[str, flag("NAME", "As for solve.")] = "hpso-mrs",
    objectives: Annotated[str, flag("A,B", "As for solve.")] = "makespan,delay",
    evaluations: Annotated[int, flag("N", "The budget of each run.")] = 10_000,
    settings_file: Annotated[
        Path | None, flag("FILE.toml", "Start from these settings.", "--settings")
    ] = None,
    steps: Annotated[int, flag("N", "How many steps the optimiser takes.")] = 20,
    candidates: Annotated[int, flag("N", "Settings tried in a step; an even number.")] = 16,
    seeds: Annotated[int, flag("N", "Runs of a candidate on an instance.")] = 4,
    held_out: Annotated[int, flag("N", "Further seeds, on which the gain is measured.")] = 30,
    seed: Annotated[int, flag("FIRST", "The first seed; the others count on.", "--seed")] = 0,
    layout: Annotated[str, flag("auto|vector|cpu", "As for solve.")] = "auto",
) -> None:
    """Search an algorithm's coefficients for mean hypervolume.

    It reports the gain on seeds that it did not tune on, even if there is none.
    """
    require_output(out, *sources, *filter(None, [settings_file]))
    keep_off_gpus(algorithm, layout)
    instances = [read(source) for source in sources]
    find_modules_here(algorithm, objectives)

    from jaxfjsp.engine.inputs.settings_file import read_settings
    from jaxfjsp.study.tuning import tuner

    with noting_interruption("nothing was written"), progress_bar("Tuning") as progress:
        outcome = tuner.tune(
            instances,
            algorithm,
            objectives=objectives,
            evaluations=evaluations,
            settings=None if settings_file is None else read_settings(settings_file),
            steps=steps,
            candidates=candidates,
            seeds=seeds,
            held_out=held_out,
            seed=seed,
            layout=layout,
            progress=progress,
        )
    outcome.save(out)
    for name, value in outcome.settings.items():
        say(f"{name} = {value}")
    for line in ["", *outcome.summary().splitlines(), f"Wrote {out}"]:
        say(line)
