"""The `jaxfjsp` command: its subcommands, and how their errors and warnings reach people."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from jaxfjsp import __version__
from jaxfjsp.cli.terminal import note, say
from jaxfjsp.errors import InputError, InputWarning, ScheduleError, SearchWarning

EXIT_WRONG_SCHEDULE = 1
EXIT_BAD_INPUT = 2
EXIT_BROKEN_PIPE = 141  # as if killed by SIGPIPE


class _Commands(TyperGroup):
    """Turns the project's errors into one line and an exit status."""

    def invoke(self, ctx: Any) -> None:
        try:
            with _tidy_warnings():
                try:
                    super().invoke(ctx)
                finally:
                    sys.stdout.flush()
        except (InputError, ScheduleError) as error:
            note(f"error: {error}")
            status = EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_WRONG_SCHEDULE
            raise typer.Exit(status) from None
        except BrokenPipeError:
            # Python flushes once more as it exits, and would complain.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(EXIT_BROKEN_PIPE) from None


@contextmanager
def _tidy_warnings() -> Iterator[None]:
    """Show each of the project's warnings once, without a file name and a line of source."""
    show_as_usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, InputWarning | SearchWarning):
            note(f"warning: {message}")
        else:
            show_as_usual(message, category, *rest, **named)

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.simplefilter("default", SearchWarning)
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
        raise typer.Exit


@app.callback()
def _jaxfjsp(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Multi-objective flexible job shop scheduling in JAX."""


for module, names in {
    "solve": ("solve",),
    "results": ("check", "plot", "export"),
    "instances": ("info", "convert", "generate"),
    "study": ("study", "tune"),
}.items():
    if find_spec(f"jaxfjsp.cli.{module}"):
        for name in names:
            if command := getattr(import_module(f"jaxfjsp.cli.{module}"), name, None):
                app.command(name)(command)


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # not every terminal knows every script
    app(prog_name="jaxfjsp")
