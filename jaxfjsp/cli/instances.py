"""The commands that describe, convert and make shops. None of them needs JAX."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxfjsp.cli.reading import Reader, Source, with_reading_flags
from jaxfjsp.cli.terminal import flag, require_output, say
from jaxfjsp.errors import InputError
from jaxfjsp.formats.catalogue import best_known
from jaxfjsp.formats.files import check_target, write
from jaxfjsp.report.text import counted, number, shortened
from jaxfjsp.shop import generator
from jaxfjsp.shop.instance import Instance

Out = Annotated[Path, flag("FILE", "The file to write: .fjs .json .csv or .xlsx.")]

_RANGE = "N|LOW-HIGH"


@with_reading_flags
def info(
    read: Reader,
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
) -> None:
    """Show a shop's size, to check that it was read as meant."""
    instance = read(source)
    for line in [json.dumps(_facts(instance))] if as_json else _summary(instance):
        say(line)


@with_reading_flags
def convert(read: Reader, source: Source, out: Out) -> None:
    """Write a shop in another form, with a warning for whatever that form cannot hold."""
    check_target(out)
    require_output(out, source)
    _write(read(source), out)


def generate(
    jobs: Annotated[int, flag("J", "The number of jobs.")],
    machines: Annotated[int, flag("M", "The number of machines.")],
    out: Out,
    operations: Annotated[
        str | None, flag(_RANGE, "Operations per job; about M unless given.")
    ] = None,
    family: Annotated[
        str,
        flag(
            "sd1|sd2",
            "sd1: an operation's times are within 20% of its mean. sd2: they are unrelated.",
        ),
    ] = "sd1",
    seed: Annotated[int, flag("S", "The same seed repeats.")] = 0,
    flexibility: Annotated[
        str | None, flag(_RANGE, "Machines per operation; 1-M unless given.")
    ] = None,
    times: Annotated[
        str | None, flag(_RANGE, "Processing times; 1-20 in sd1 and 1-99 in sd2.")
    ] = None,
) -> None:
    """Make a random shop."""
    check_target(out)
    instance = generator.generate(
        jobs,
        machines,
        operations=_range("--operations", operations),
        family=family,
        seed=seed,
        flexibility=_range("--flexibility", flexibility),
        times=_range("--times", times),
    )
    _write(instance, out)


def _facts(instance: Instance) -> dict[str, Any]:
    return {
        "name": instance.name,
        "jobs": instance.n_jobs,
        "machines": instance.n_machines,
        "operations": instance.n_operations,
        "min_total_time": instance.min_total_time,
    }


def _summary(instance: Instance) -> list[str]:

    def some(names: tuple[str, ...]) -> str:
        shown = names if len(names) <= 6 else (*names[:4], "...", names[-1])
        return f"{len(names):,} ({', '.join(shortened(name, 20) for name in shown)})"

    def span(values: list[Any]) -> str:
        return " to ".join(map(number, sorted({min(values), max(values)})))

    ticks = instance.tables.option_ticks
    flexibility = len(ticks) / instance.n_operations
    facts = {
        "Shop": shortened(instance.name, 80),
        "Jobs": some(instance.job_names),
        "Machines": some(instance.machine_names),
        "Operations": f"{instance.n_operations:,}, with {flexibility:.2f} machines each on average",
        "Times": span([instance.to_units(ticks.min()), instance.to_units(ticks.max())]),
        "Least total time": number(instance.min_total_time),
    }
    if any(instance.release):
        facts["Release times"] = span(list(instance.release))
    if due := [date for date in instance.due if date is not None]:
        facts["Due dates"] = f"{span(due)}, for {len(due):,} of {instance.n_jobs:,} jobs"
    if known := best_known(instance):
        bound = "optimal" if known.best_known == known.lower_bound else f"bound {known.lower_bound}"
        facts["Best known"] = f"makespan {known.best_known} ({bound}; {known.name}, from FJSPLib)"
    return [f"{title:<18}{value}" for title, value in facts.items()]


def _range(option: str, text: str | None) -> int | tuple[int, int] | None:
    if text is None:
        return None
    ends = re.fullmatch(r"([0-9]{1,18})(?:(?:-|\.\.|,|:)([0-9]{1,18}))?", text.strip())
    if ends is None:
        raise InputError(f"{option} takes a whole number or a range such as 2-5, not {text!r}")
    return int(ends[1]) if ends[2] is None else (int(ends[1]), int(ends[2]))


def _write(instance: Instance, out: Path) -> None:

    write(instance, out)
    jobs, machines = counted(instance.n_jobs, "job"), counted(instance.n_machines, "machine")
    say(f"Wrote {out}: {jobs}, {machines}, {counted(instance.n_operations, 'operation')}")
