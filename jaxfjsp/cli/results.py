"""The commands that work on a result file: check, plot and export."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from jaxfjsp.cli.planning import By, check_plan
from jaxfjsp.cli.reading import Reader, with_reading_flags
from jaxfjsp.cli.terminal import flag, require_output, say
from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.formats.source import located
from jaxfjsp.formats.table_writer import TABLE_SUFFIXES
from jaxfjsp.planning.goals import MOVED, allocation_of, scored
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.text import counted
from jaxfjsp.report.timed_schedule import TimedSchedule, describe_schedule, front_index
from jaxfjsp.results.result import Result, numbered_plans, proposing
from jaxfjsp.shop.schedule import OBJECTIVES, verify

ResultFile = Annotated[
    str, typer.Argument(metavar="RESULT.json", help="A file from --out of solve or plan.")
]
Pick = Annotated[
    str | None,
    flag(
        "WHICH",
        "A schedule of the front: balanced, an objective for the best in it, or an index.  "
        "[default: the one that plan chose, or balanced]",
    ),
]


@with_reading_flags
def check(
    read: Reader,
    file: Annotated[
        str, typer.Argument(metavar="RESULT.json|SHOP", help="A result, or with --plan a shop.")
    ],
    plan: Annotated[
        Path | None, flag("TABLE", "A .csv or .xlsx from plan or export, edited or not.")
    ] = None,
    out: Annotated[
        list[Path] | None, flag("FILE...", "Draw or write a feasible --plan, as plan does.")
    ] = None,
    now: Annotated[
        str | None, flag("TIME", "Take the work that a --plan has before this time as the past.")
    ] = None,
    by: By = "machine",
) -> None:
    """Verify every schedule of a result, or a plan table against its shop.

    Exits with 1 if a schedule is wrong, and with 2 if a file cannot be read.
    """
    if plan is not None:
        check_plan(read, file, plan, out or [], by, now)
    elif out or now or any(read.arguments.values()) or Path(file).suffix.lower() in TABLE_SUFFIXES:
        raise InputError(f"{file}: to check a plan table, run jaxfjsp check SHOP --plan TABLE")
    else:
        _check_result(file)


def _check_result(file: str) -> None:
    result = Result.load(file)
    try:
        result.check()
        _check_moves(result)
    except ScheduleError as error:
        raise ScheduleError(f"{file}: {error}") from None
    schedules = counted(sum(len(run.front) for run in result.runs), "schedule")
    known = OBJECTIVES + (MOVED,) * (result.previous is not None)
    custom = [name for name in result.objectives if name not in known]
    verdict = "feasible" if custom else "feasible, correctly scored"
    say(f"{file}: {schedules} in {counted(len(result.runs), 'run')}: {verdict} and non-dominated")
    if result.planned is not None and custom == [MOVED]:
        say("The numbers of moved operations need the previous plan, and were taken as given")
    elif custom:
        say(f"Custom objectives cannot be verified, and were taken as given: {', '.join(custom)}")


def _check_moves(result: Result) -> None:
    shop, previous = result.instance, result.previous
    if previous is None or MOVED not in result.objectives:
        return
    for schedule in (*(each for run in result.runs for each in run.front), *result.alternatives):
        [count] = scored(shop, (MOVED,), allocation_of(shop, schedule), previous).objectives
        if (claimed := schedule.objectives[result.objectives.index(MOVED)]) != count:
            raise ScheduleError(f"{MOVED} is given as {claimed}, but is {count}")


def plot(
    file: ResultFile,
    out: Annotated[Path, flag("FILE", "A .png, .svg or .pdf picture, or an .html page.")],
    kind: Annotated[
        Literal["overview", "gantt", "front", "convergence"],
        typer.Option(help="What a picture shows. The overview has the three others."),
    ] = "overview",
    pick: Pick = None,
    by: By = "machine",
) -> None:
    """Draw a result as a picture or an interactive page."""
    suffix = _suffix(out, ".png", ".svg", ".pdf", ".html")
    if suffix == ".html" and kind != "overview":
        raise InputError(f"{out}: --kind is for pictures; a page has the front and a Gantt chart")
    if by != "machine" and kind in ("front", "convergence"):
        raise InputError(f"--by is for Gantt charts, and --kind {kind} has none")
    require_output(out, file)
    result = _load_with_sound_front(file)
    if (index := _picked(result, pick)) >= len(result.front):
        result = proposing(result, numbered_plans(result)[index])
        index = _picked(result, None)
    if suffix == ".html":
        from jaxfjsp.report.page import write_page

        write_page(result, out, index, by)
    else:
        from jaxfjsp.report.picture import write_picture

        write_picture(result, out, kind, index, by)
    say(f"Wrote {out}")


def export(
    file: ResultFile,
    out: Annotated[Path, flag("FILE", "A .csv or .xlsx table.")],
    pick: Pick = None,
) -> None:
    """Write one schedule of a result as a table."""
    _suffix(out, ".csv", ".xlsx")
    require_output(out, file)
    result = _load_with_sound_front(file)
    index = _picked(result, pick)
    schedule = numbered_plans(result)[index]
    write_plan(TimedSchedule.of(result.instance, schedule), out)
    say(f"Wrote schedule {index} ({describe_schedule(result, schedule)}) to {out}")


def _suffix(out: Path, *known: str) -> str:
    if out.suffix.lower() not in known:
        raise InputError(f"{out}: the name must end in {', '.join(known[:-1])} or {known[-1]}")
    return out.suffix.lower()


def _load_with_sound_front(file: str) -> Result:
    """Nobody should be handed a wrong plan because a file was edited."""
    result = Result.load(file)
    for index, schedule in enumerate(numbered_plans(result)):
        try:
            verify(result.instance, schedule, result.objectives)
        except ScheduleError as error:
            raise InputError(f"{file}: schedule {index} of the front is wrong: {error}") from None
    return result


def _picked(result: Result, pick: str | None) -> int:
    if pick is None:
        return front_index(result, "balanced" if result.planned is None else result.planned)
    try:
        which: int | str = int(pick)
    except ValueError:
        which = pick
    if isinstance(which, int) and 0 <= which < len(numbered_plans(result)):
        return which
    with located("--pick"):
        return front_index(result, which)
