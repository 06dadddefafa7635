"""What all commands share: messages, tables, the progress bar and the check of an output path."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import typer
from rich.console import Console

from jaxfjsp.engine.progress import Progress, reporter, telling_of_compiling
from jaxfjsp.errors import InputError
from jaxfjsp.report.text import printable
from jaxfjsp.storage import PathLike, require_writable

EXIT_INTERRUPTED = 130


class PlainConsole(Console):
    """A rich console that reads no markup or emoji codes into people's names."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)

    def on_broken_pipe(self) -> None:
        raise BrokenPipeError  # for the one handler in cli.main


def flag(metavar: str, text: str, *names: str) -> Any:
    """Declare an option."""
    return typer.Option(*names, metavar=metavar, help=text)


def find_modules_here(*names: str) -> None:
    """Let a name like module:function refer to a file in the working folder."""
    if any(":" in name for name in names):
        sys.path.append(str(Path.cwd()))  # last, so that no file here hides an installed package


def keep_off_gpus(algorithm: str = "", layout: str = "auto") -> None:
    """If the work is for the CPU, keep JAX from so much as opening a GPU."""
    if "jax" not in sys.modules and (layout == "cpu" or (layout, algorithm) == ("auto", "memetic")):
        os.environ.setdefault("JAX_PLATFORMS", "cpu")


def say(line: str) -> None:
    """Write one line of results to standard output."""
    print(printable(line))


def note(line: str) -> None:
    """Write one line that is not a result to standard error."""
    print(printable(line), file=sys.stderr)


@contextmanager
def noting_interruption(consequence: str) -> Iterator[None]:
    """If Ctrl-C ends the block, say what that means, and end the command."""
    try:
        yield
    except KeyboardInterrupt:
        note(f"Interrupted: {consequence}")
        raise typer.Exit(EXIT_INTERRUPTED) from None


def require_output(out: PathLike, *inputs: PathLike) -> None:
    """Raise InputError unless `out` can be written and is none of the command's input files."""
    for source in inputs:
        with suppress(OSError):  # a file that does not exist cannot be overwritten
            if Path(out).samefile(source):
                raise InputError(f"{out}: this is the input file; choose another --out")
    require_writable(out)


@contextmanager
def progress_bar(activity: str) -> Iterator[Progress]:
    """Yield a function of the fraction done. Only a terminal gets a bar."""
    with telling_of_compiling(cache(note)), reporter(sys.stderr.isatty(), activity) as progress:
        yield progress
