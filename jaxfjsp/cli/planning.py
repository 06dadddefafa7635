"""The `plan` command, and checking a plan table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from jaxfjsp.cli.reading import Reader, with_reading_flags
from jaxfjsp.cli.terminal import (
    EXIT_INTERRUPTED,
    flag,
    keep_off_gpus,
    progress_bar,
    require_output,
    say,
)
from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints
from jaxfjsp.planning.checking import check_table
from jaxfjsp.planning.outcome import UNSEARCHED, Plan, suffix_of
from jaxfjsp.planning.planner import DEFAULT_SECONDS, search, situation
from jaxfjsp.process import uninterrupted
from jaxfjsp.report.text import counted
from jaxfjsp.report.timed_schedule import View, check_view
from jaxfjsp.shop.flaws import listed

EXIT_INFEASIBLE = 1

By = Annotated[
    View,
    typer.Option(
        help="What the rows of a Gantt chart are; a resource is a worker or tool. "
        "A page has them all, and opens on this."
    ),
]


@with_reading_flags
def plan(
    read: Reader,
    source: Annotated[str, typer.Argument(metavar="SHOP", help="A shop's file or folder.")],
    out: Annotated[
        list[Path],
        flag("FILE...", "Where to write: .xlsx, .csv, .html, .png, .svg, .pdf or .json."),
    ],
    previous: Annotated[
        Path | None, flag("PLAN", "The plan in force, as a table or result. Needs --now.")
    ] = None,
    now: Annotated[
        str | None, flag("TIME", 'As in "2027-03-02 10:00". Work begun before it stays.')
    ] = None,
    time_limit: Annotated[
        float, flag("SECONDS", "How long to search, without compiling.")
    ] = DEFAULT_SECONDS,
    by: By = "machine",
) -> None:
    """Plan a shop so that its orders are least late, or plan it again.

    Ctrl-C or SIGTERM ends the search early, and keeps the best plan so far.
    While the search still compiles, that is a dispatching rule's plan.
    """
    outputs = _checked_outputs(out, source)
    keep_off_gpus("memetic")
    shop, earlier = situation(read(source), previous, now, _hints(read))
    check_view(shop, by)
    with progress_bar("Planning") as progress:
        made = search(shop, earlier, time_limit, progress)
    _deliver(made, outputs, by, previous)
    _report_deadlines(made, read)
    if made.result.interrupted:
        if what := UNSEARCHED.get(made.result.algorithm):
            say(f"Stopped by Ctrl-C or SIGTERM before the search began: this is {what}")
            say("Run the command again for a better one")
        else:
            say("Stopped by Ctrl-C or SIGTERM: this is the best plan found so far")
        raise typer.Exit(EXIT_INTERRUPTED)


def check_plan(read: Reader, source: str, table: Path, out: list[Path], by: View) -> None:
    """List a plan's violations, or else score and write it."""
    outputs = _checked_outputs(out, source, table)
    check_view(shop := read(source), by)
    checked, violations = check_table(shop, table, _hints(read))
    if checked is None:
        say(f"{table}: not feasible: {counted(len(violations), 'violation')}")
        for violation in violations:
            say(f"  {violation}")
        if outputs:
            say("Nothing was written")
        raise typer.Exit(EXIT_INFEASIBLE)
    _deliver(checked, outputs, by, None, heading=f"{table}: feasible")
    _report_deadlines(checked, read)


def _report_deadlines(made: Plan, read: Reader) -> None:
    if read.has_deadlines and (late := [order.name for order in made.orders if order.late_by]):
        say(f"This plan misses {counted(len(late), 'deadline')}: {listed(late)}")


def _hints(read: Reader) -> Hints:
    flags: dict[str, Any] = read.arguments
    return Hints(**{name: flags[name] for name in ("date_order", "decimal_mark", "encoding")})


def _checked_outputs(outputs: list[Path], source: str, *inputs: Path) -> list[Path]:
    for out in outputs:
        suffix = suffix_of(out)
        require_output(out, source, *inputs)
        if out.resolve().parent == Path(source).resolve() and suffix in (".csv", ".xlsx"):
            raise InputError(f"{out}: tables in this folder are the shop; choose another --out")
    return list({out.resolve(): out for out in outputs}.values())


def _deliver(
    made: Plan, outputs: list[Path], by: View, previous: Path | None, heading: str = ""
) -> None:
    """Save first, so that a closed pipe loses nothing; and still print if the disk is full.

    The previous plan is replaced last, and only if all else was written.
    """
    written: list[str] = []
    failures: list[str] = []
    old = previous and previous.resolve()
    with uninterrupted():
        for out in sorted(outputs, key=lambda out: out.resolve() == old):
            if failures and out.resolve() == old:
                failures.append(f"{out} was left as it was")
                continue
            try:
                made.save(out, by=by)
                written.append(str(out))
            except InputError as error:
                failures.append(str(error))
    lines = [heading] * bool(heading) + str(made).split("\n")
    for line in lines + ["", f"Wrote {', '.join(written)}"] * bool(written):
        say(line)
    if failures:
        raise InputError("; ".join(failures))
