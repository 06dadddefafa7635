"""The commands that describe, convert and make shops. None of them needs JAX."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from shlex import quote
from typing import Annotated, Any

import numpy as np
import typer

from jaxfjsp.cli.reading import Reader, Source, with_reading_flags
from jaxfjsp.cli.terminal import flag, note, require_output, say
from jaxfjsp.cli.understanding import first_job_lines, sheet_documents, sheet_lines
from jaxfjsp.errors import InputError
from jaxfjsp.formats.catalogue import best_known
from jaxfjsp.formats.files import check_target, write
from jaxfjsp.formats.table_writer import write_workbook
from jaxfjsp.formats.template import SHEETS, START
from jaxfjsp.planning.moments import when
from jaxfjsp.report.text import counted, number, shortened
from jaxfjsp.shop import generator
from jaxfjsp.shop.description import features_of, has_only_chains
from jaxfjsp.shop.instance import Instance, Ints
from jaxfjsp.shop.random_features import BEYOND_ALL, FEATURES
from jaxfjsp.shop.tables import NO_DUE_DATE
from jaxfjsp.storage import atomic_write

Out = Annotated[Path, flag("FILE", "The file to write: .fjs .json .csv or .xlsx.")]

_RANGE = "N|LOW-HIGH"
_FEATURES_HELP = (
    f"What to add: {', '.join(name for name in FEATURES if name not in BEYOND_ALL)}, "
    f"or all for these; and {', '.join(BEYOND_ALL)}."
)


@with_reading_flags
def info(
    read: Reader,
    source: Source,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")] = False,
    save_mapping: Annotated[
        Path | None,
        flag("FILE.toml", "Write how the file was read, to edit and reuse; even if it is refused."),
    ] = None,
) -> None:
    """Show a shop's size and features, and how its file was understood."""
    with _saving(save_mapping, source):
        instance, notes = read.with_notes(source, save_mapping)
    unit = instance.unit or notes.unit
    if as_json:
        say(json.dumps(_facts(instance) | {"unit": unit, "sheets": sheet_documents(notes.sheets)}))
        return
    for line in (*_summary(instance, unit), *sheet_lines(notes.sheets), *first_job_lines(instance)):
        say(line)


def template(out: Annotated[Path, flag("FILE", "The workbook to write: .xlsx.")]) -> None:
    """Write a workbook to fill in: orders, routings, machines, shifts, people, tools and more."""
    if out.suffix.lower() != ".xlsx":
        raise InputError(f"{out}: a template's name must end in .xlsx")
    require_output(out)
    if out.exists():
        raise InputError(f"{out}: this file exists, and may be filled in; choose another --out")
    write_workbook(out, SHEETS)
    say(f'Wrote {out}. To read it: jaxfjsp info {quote(str(out))} --start "{START}"')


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
    features: Annotated[str, flag("A,B", _FEATURES_HELP)] = "",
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
        features=features.replace(",", " ").split(),
    )
    _write(instance, out)


@contextmanager
def _saving(mapping: Path | None, source: str) -> Iterator[None]:
    """Say where a mapping went. One that it replaced may hold a planner's work, so that is kept."""
    if mapping is None:
        yield
        return
    if mapping.suffix.lower() != ".toml":
        raise InputError(f"{mapping}: a mapping's name must end in .toml")
    require_output(mapping, source)
    before = (mapping.read_bytes(), mapping.stat().st_ino) if mapping.exists() else (b"", None)
    try:
        yield
    finally:
        if mapping.exists() and mapping.stat().st_ino != before[1]:
            note(f"Wrote {mapping}. Edit it if need be, and pass --mapping {quote(str(mapping))}")
        if before[0] and mapping.read_bytes() != before[0]:
            names = (mapping.with_name(f"{mapping.name}.{number}.bak") for number in count(1))
            with atomic_write(kept := next(name for name in names if not name.exists())) as file:
                file.write(before[0])
            note(f"The mapping that was there is now {kept}")


def _facts(instance: Instance) -> dict[str, Any]:
    return {
        "name": instance.name,
        "jobs": instance.n_jobs,
        "machines": instance.n_machines,
        "operations": instance.n_operations,
        "min_total_time": instance.min_total_time,
        "features": features_of(instance),
    }


def _summary(instance: Instance, unit: str | None) -> list[str]:
    ticks = instance.tables.option_ticks
    places = instance.tables.option_operation * instance.n_machines + instance.tables.option_machine
    flexibility = np.count_nonzero(np.diff(places, prepend=-1)) / instance.n_operations
    facts = {
        "Shop": shortened(instance.name, 80),
        "Jobs": _some(instance.job_names),
        "Machines": _some(instance.machine_names),
        "Operations": f"{instance.n_operations:,}, with {flexibility:.2f} machines each on average",
        "Times": _span([instance.to_units(ticks.min()), instance.to_units(ticks.max())]),
        "Least total time": number(instance.min_total_time),
    }
    if any(instance.release):
        facts["Release times"] = _moments(instance, instance.tables.release_ticks)
    if len(due := instance.tables.due_ticks[instance.tables.due_ticks != NO_DUE_DATE]):
        facts["Due dates"] = (
            f"{_moments(instance, due)}, for {len(due):,} of {instance.n_jobs:,} jobs"
        )
    facts |= _job_features(instance) | _machine_features(instance) | _resource_features(instance)
    if data := [f"{name} ({scope})" for scope, named in instance.data.items() for name in named]:
        facts["Custom data"] = _some(tuple(data))
    facts["Unit"] = unit or "not given"
    if known := best_known(instance):
        bound = "optimal" if known.best_known == known.lower_bound else f"bound {known.lower_bound}"
        facts["Best known"] = f"makespan {known.best_known} ({bound}; {known.name}, from FJSPLib)"
    return [f"{title:<18}{value}" for title, value in facts.items()]


def _job_features(instance: Instance) -> dict[str, str]:
    features, facts = instance.features, {}
    if features.weight is not None:
        facts["Weights"] = _span(list(instance.weight))
    if not has_only_chains(instance):
        after = instance.tables.job_arcs[1]
        joins = counted(int((np.bincount(after) > 1).sum()), "operation")
        facts["Predecessors"] = f"{counted(len(after), 'link')}; {joins} with several"
    if instance.tables.has_links:
        makers, users = instance.tables.links
        waiting = counted(len(np.unique(instance.tables.job[users])), "job")
        facts["Order links"] = f"{len(makers):,}, holding up {waiting}"
    for title, ticks in (("Waits", features.wait), ("Own releases", features.operation_release)):
        if ticks is not None:
            owners = counted(int((ticks > 0).sum()), "operation")
            facts[title] = f"{_times(instance, ticks)}, for {owners}"
    if features.fixed_machine is not None:
        facts["Fixed"] = counted(int((features.fixed_machine >= 0).sum()), "operation")
    if features.now:
        facts["Now"] = number(instance.now)
    return facts


def _machine_features(instance: Instance) -> dict[str, str]:

    def machines(chosen: Any) -> str:
        return f"{np.count_nonzero(chosen):,} of {counted(instance.n_machines, 'machine')}"

    features, facts = instance.features, {}
    if features.changeover is not None and features.changeover_table is not None:
        times = _times(instance, features.changeover)
        facts["Families"] = _some(instance.family_names)
        facts["Changeovers"] = f"{times}, on {machines(features.changeover_table >= 0)}"
    if features.transport is not None:
        facts["Transport"] = _times(instance, features.transport)
    shifted = [roster.shifts is not None for roster in instance.rosters]
    if instance.period is not None and any(shifted):
        facts["Shifts"] = f"repeating every {number(instance.period)}, on {machines(shifted)}"
    if any(breaks := [len(roster.breaks) for roster in instance.rosters]):
        facts["Breaks"] = f"{sum(breaks):,}, on {machines(breaks)}"
    if any(spells := [len(roster.overtime) for roster in instance.rosters]):
        facts["Overtime"] = f"{counted(sum(spells), 'spell')}, on {machines(spells)}"
    if features.pausing is not None:
        facts["Pausing"] = machines(features.pausing)
    if instance.start is not None:
        facts["Time 0"] = str(instance.start)
    return facts


def _resource_features(instance: Instance) -> dict[str, str]:
    if (resources := instance.features.resources) is None:
        return {}

    def some(chosen: Any) -> str:
        return f"{np.count_nonzero(chosen):,} of {counted(len(chosen), 'resource')}"

    tables, rosters = instance.tables, instance.resource_rosters
    needy = resources.option_group[:, 0] >= 0
    facts = {"Resources": _some(instance.resource_names)}
    if (several := resources.capacity > 1).any():
        facts["Capacities"] = f"{_span(resources.capacity[several].tolist())}, for {some(several)}"
    needing = len(np.unique(tables.option_operation[needy]))
    facts["Needed by"] = f"{needing:,} of {counted(instance.n_operations, 'operation')}"
    alone = np.setdiff1d(tables.option_machine, tables.option_machine[needy])
    if len(alone):
        facts["Running alone"] = _some(tuple(instance.machine_names[m] for m in alone))
    shifted = [roster.shifts is not None for roster in rosters]
    if instance.period is not None and any(shifted):
        facts["Resource shifts"] = f"repeating every {number(instance.period)}, for {some(shifted)}"
    if any(breaks := [len(roster.breaks) for roster in rosters]):
        facts["Absences"] = f"{sum(breaks):,}, for {some(breaks)}"
    if any(spells := [len(roster.overtime) for roster in rosters]):
        facts["Resource overtime"] = f"{counted(sum(spells), 'spell')}, for {some(spells)}"
    return facts


def _some(names: tuple[str, ...]) -> str:
    shown = names if len(names) <= 6 else (*names[:4], "...", names[-1])
    return f"{len(names):,} ({', '.join(shortened(name, 20) for name in shown)})"


def _span(values: list[Any]) -> str:
    return " to ".join(map(number, sorted({min(values), max(values)})))


def _moments(instance: Instance, ticks: Ints) -> str:
    """Return the range of some moments, as dates if the shop has dates."""
    ends = sorted({int(ticks.min()), int(ticks.max())})
    return " to ".join(when(instance, each) for each in ends)


def _times(instance: Instance, ticks: Ints) -> str:
    """Return the range of the times that are not 0."""
    return _span([instance.to_units(ticks[ticks > 0].min()), instance.to_units(ticks.max())])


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
