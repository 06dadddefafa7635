"""The commands `plan` and `compare`, and checking a plan table."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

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
from jaxfjsp.planning.again.situation import situation
from jaxfjsp.planning.answers import comparing
from jaxfjsp.planning.answers.quoting import quote_for
from jaxfjsp.planning.checking import check_table
from jaxfjsp.planning.outcome import UNSEARCHED, Plan, suffix_of
from jaxfjsp.planning.planner import search
from jaxfjsp.planning.stopping import LEAST_SECONDS, MOST_SECONDS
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
        list[Path] | None,
        flag("FILE...", "Where to write: .xlsx, .csv, .html, .png, .svg, .pdf or .json."),
    ] = None,
    previous: Annotated[
        Path | None, flag("PLAN", "The plan in force, as a table or result. Needs --now.")
    ] = None,
    now: Annotated[
        str | None, flag("TIME", 'As in "2027-03-02 10:00". Work begun before it stays.')
    ] = None,
    freeze: Annotated[
        str | None,
        flag("DURATION", "As in 24h. Work that starts this soon keeps its machine and its turn."),
    ] = None,
    quote: Annotated[
        str | None,
        flag("ORDER", "Give this order's earliest end: harming no other, and if it goes first."),
    ] = None,
    pick: Annotated[
        Literal["calmer", "bolder"] | None,
        typer.Option(
            help="Write the plan that rearranges less, or the one that is least late and then "
            "ends soonest. With --quote, the bolder is the one in which the order goes first."
        ),
    ] = None,
    time_limit: Annotated[
        float | None,
        flag(
            "SECONDS",
            "How long to search, without compiling.  "
            f"[default: until gains dry up, {LEAST_SECONDS:g} to {MOST_SECONDS:g}]",
        ),
    ] = None,
    by: By = "machine",
) -> None:
    """Plan a shop so that its orders are least late, or plan it again.

    Ctrl-C or SIGTERM ends the search early, and keeps the best plan so far.
    While the search still compiles, that is a dispatching rule's plan.
    """
    if not out and quote is None:
        raise InputError("--out is missing: say where to write the plan, as in --out plan.xlsx")
    if pick and previous is None and quote is None:
        raise InputError("--pick needs --previous or --quote; a first plan has no calmer or bolder")
    outputs = _checked_outputs(out or [], source)
    keep_off_gpus("memetic")
    known = situation(read(source), previous, now, _hints(read), freeze)
    check_view(known.shop, by)
    with progress_bar("Planning") as progress:
        offer = None if quote is None else quote_for(known, quote, time_limit, progress)
        made = offer.plan if offer else search(known, time_limit, progress)
    heading = []
    if offer:
        made, heading = offer.first_plan if pick == "bolder" else made, str(offer).split("\n")
        which = "in which it goes first" if pick == "bolder" else "that harms no other order"
        heading += ["", f"The plan {which}:"] * bool(outputs)
    elif pick:
        other = made.calmer if pick == "calmer" else made.bolder
        made, heading = other or made, [f"No {pick} plan was found than this one"] * (other is None)
    if outputs:
        _deliver(made, outputs, by, previous, heading)
        _report_deadlines(made, read)
    else:
        for line in heading:
            say(line)
    if made.result.interrupted:
        if what := UNSEARCHED.get(made.result.algorithm):
            say(f"Stopped by Ctrl-C or SIGTERM before the search began: this is {what}")
            say("Run the command again for a better one")
        else:
            say("Stopped by Ctrl-C or SIGTERM: this is the best plan found so far")
        raise typer.Exit(EXIT_INTERRUPTED)


def compare(
    files: Annotated[
        list[Path], typer.Argument(metavar="A.json B.json...", help="Results from plan --out.")
    ],
) -> None:
    """Set saved plans side by side: their totals, and each order's end."""
    for line in str(comparing.compare(*files)).split("\n"):
        say(line)


def check_plan(
    read: Reader, source: str, table: Path, out: list[Path], by: View, now: str | None
) -> None:
    """List a plan's violations, or else score and write it."""
    outputs = _checked_outputs(out, source, table)
    check_view(shop := read(source), by)
    checked, violations = check_table(shop, table, _hints(read), now)
    if checked is None:
        say(f"{table}: not feasible: {counted(len(violations), 'violation')}")
        for violation in violations:
            say(f"  {violation}")
        if outputs:
            say("Nothing was written")
        raise typer.Exit(EXIT_INFEASIBLE)
    _deliver(checked, outputs, by, None, [f"{table}: feasible"])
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
    made: Plan, outputs: list[Path], by: View, previous: Path | None, heading: list[str]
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
            if failure := _failure_to_save(made, out, by):
                failures.append(f"{failure}; {_rescue(made, out, by)}")
            else:
                written.append(str(out))
    lines = heading + str(made).split("\n")
    for line in lines + ["", f"Wrote {', '.join(written)}"] * bool(written):
        say(line)
    if failures:
        raise InputError("; ".join(failures))


def _failure_to_save(made: Plan, out: Path, by: View) -> str:
    """Return why a file was not written. After a search, no fault may cost the other files."""
    try:
        made.save(out, by=by)
    except InputError as error:
        return str(error)
    except Exception as error:
        return f"{out}: cannot write: {type(error).__name__}: {error}"
    return ""


def _rescue(made: Plan, out: Path, by: View) -> str:
    """Keep the plan in a new folder, as the file that was wanted or else in any form. Say where."""
    for parent in None, Path.cwd(), Path.home():
        with suppress(OSError):
            folder = Path(tempfile.mkdtemp(prefix="jaxfjsp-plan-", dir=parent))
            for suffix in dict.fromkeys((out.suffix, ".json", ".csv")):
                if not _failure_to_save(made, kept := folder / f"{out.stem}{suffix}", by):
                    return f"the plan is kept in {kept}"
            folder.rmdir()
    return "nor could it be kept elsewhere"
