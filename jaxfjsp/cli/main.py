"""The `jaxfjsp` command: its subcommands, and how their errors and warnings reach people."""

import gc
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from jaxfjsp.cli.device import check_gpu
from jaxfjsp.cli.instances import convert, generate, info, template
from jaxfjsp.cli.planning import compare, plan
from jaxfjsp.cli.results import check, export, plot
from jaxfjsp.cli.solve import solve
from jaxfjsp.cli.streams import guard_streams
from jaxfjsp.cli.study import study, tune
from jaxfjsp.cli.terminal import EXIT_INTERRUPTED, note, say
from jaxfjsp.engine.compiling.background import is_compiling
from jaxfjsp.errors import InputError, InputWarning, ScheduleError, SearchWarning
from jaxfjsp.formats.source import causes_of
from jaxfjsp.process import EXIT_TERMINATED, no_ctrl_c_lost, sigterm_as_ctrl_c, status
from jaxfjsp.version import __version__

EXIT_WRONG_SCHEDULE = 1
EXIT_BAD_INPUT = 2
EXIT_BROKEN_PIPE = 141  # as if killed by SIGPIPE


class _Commands(TyperGroup):
    """Turns the project's errors into one line and an exit status."""

    def main(self, *arguments: Any, **named: Any) -> Any:
        try:
            with sigterm_as_ctrl_c(), no_ctrl_c_lost():
                return super().main(*arguments, **named)
        except InputError as error:  # from printing the help or the version
            note(f"error: {error}")
            sys.exit(EXIT_BAD_INPUT)
        except SystemExit as stop:
            if stop.code == EXIT_INTERRUPTED and status.terminated:
                sys.exit(EXIT_TERMINATED)
            raise

    def invoke(self, ctx: Any) -> None:
        try:
            with _tidy_warnings():
                try:
                    super().invoke(ctx)
                finally:
                    sys.stdout.flush()
        except (InputError, ScheduleError) as error:
            for cause in causes_of(error):
                note(f"error: {cause}")
            code = EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_WRONG_SCHEDULE
            raise typer.Exit(code) from None
        except BrokenPipeError:
            raise typer.Exit(EXIT_BROKEN_PIPE) from None


class _Command(TyperCommand):
    """Takes `--out FILE...`, and gives plain help a section for each `rich_help_panel`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        takes_many = any(each.name == "out" and each.multiple for each in self.params)
        return super().parse_args(ctx, _with_each_out_flagged(args) if takes_many else args)

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
            title = getattr(parameter, "rich_help_panel", None) or usual
            if record := parameter.get_help_record(ctx):
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def _with_each_out_flagged(words: list[str]) -> list[str]:
    """Read `SHOP --out A B` as `--out A --out B`. A shop that comes later is never an output."""
    if not words or words[0].startswith("-"):
        return words
    flagged, flag = [], ""
    for previous, word in pairwise(["", *words]):
        if word.startswith("-"):
            flag = word.partition("=")[0]
        elif flag == "--out" and previous != "--out":
            flagged.append("--out")
        flagged.append(word)
    return flagged


@contextmanager
def _tidy_warnings() -> Iterator[None]:
    """Show each of the project's warnings once, without a file name and a line of source."""
    show_as_usual, note_once = warnings.showwarning, cache(note)

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, InputWarning | SearchWarning):
            note_once(f"warning: {message}")
        else:
            show_as_usual(message, category, *rest, **named)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.simplefilter("always", SearchWarning)
        warnings.filterwarnings("ignore", "stopped by ", SearchWarning)  # each command says so
        warnings.showwarning = show
        yield


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"jaxfjsp {__version__}")
        sys.stdout.flush()
        raise typer.Exit


@app.callback()
def _jaxfjsp(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multi-objective flexible job shop scheduling in JAX."""


for command in (
    plan,
    solve,
    check,
    compare,
    plot,
    export,
    info,
    convert,
    template,
    generate,
    study,
    tune,
    check_gpu,
):
    app.command(cls=_Command)(command)


def main() -> None:
    """Run the command line."""
    guard_streams()
    try:
        app(prog_name="jaxfjsp")
    except SystemExit as stop:
        if is_compiling() and isinstance(stop.code, int):  # after Ctrl-C, it is not worth the wait
            with suppress(OSError, InputError):
                sys.stdout.flush()
                sys.stderr.flush()
            os._exit(stop.code)
        gc.freeze()  # or Python would go through all of JAX's objects several times as it ends
        raise
