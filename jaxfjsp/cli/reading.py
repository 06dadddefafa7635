"""The flags that say how to read a shop, shared by every command that takes one."""

from collections.abc import Callable
from functools import partial, wraps
from inspect import Parameter, signature
from typing import Annotated, Any

import typer

from jaxfjsp.errors import InputError
from jaxfjsp.formats.files import read
from jaxfjsp.formats.vocabulary import DETAILS
from jaxfjsp.shop.instance import Instance

Reader = Callable[[str], Instance]
Source = Annotated[
    str,
    typer.Argument(metavar="INSTANCE", help="A shop's file, or a benchmark's name such as mk01."),
]


def _flag(usage: str, text: str, kind: Any = str) -> Any:
    flag, metavar = usage.split()
    panel = "Reading the shop (seldom needed)"
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)
    return Annotated[kind | None, option]


_FLAGS = {  # by the argument of `jaxfjsp.read` that each one gives
    "format": _flag("--format FORM", "One of fjsp, orlib, taillard, graph, json, long, wide."),
    "encoding": _flag("--encoding NAME", "The text's encoding, such as gbk or cp1252."),
    "machine_base": _flag("--machine-base 0|1", "The number of the first machine.", int),
    "sheet": _flag("--sheet NAME", "The sheet of a workbook to read."),
    "columns": _flag(
        "--column ROLE=HEADER",
        "What a column holds, as in job=Auftrag; repeat for more. "
        f"Roles: job, operation, step, machine, time, {', '.join(DETAILS)}, ignore.",
        list[str],
    ),
    "cannot_run": _flag(
        "--cannot-run TIME|none", "The number that means 'cannot run here' in a table."
    ),
    "decimal_mark": _flag("--decimal-mark .|,", "The mark that starts the decimals in 1,500."),
}


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags. Its parameter `read` gets a Reader that obeys them."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(read=partial(_read, **flags), **arguments)

    parameters = [own for own in signature(command).parameters.values() if own.name != "read"]
    for name, flag in _FLAGS.items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag))
    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    return run


def _read(source: str, columns: list[str] | None, **flags: Any) -> Instance:

    roles = {}
    for flag in columns or []:
        role, _, header = flag.partition("=")
        if not header.strip():
            raise InputError(f"--column {flag!r}: expected ROLE=HEADER, as in job=Auftrag")
        roles[header.strip()] = role.strip().lower()
    return read(source, columns=roles, **flags)
