"""The flags that say how to read a shop, shared by every command that takes one."""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from jaxfjsp.errors import InputError
from jaxfjsp.formats.files import read_with_notes, warn
from jaxfjsp.formats.mapping import ROLES
from jaxfjsp.formats.source import Notes
from jaxfjsp.shop.instance import Instance

Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE", help="A shop's file or folder, or a benchmark such as mk01."
    ),
]


def _flag(usage: str, text: str, kind: Any = str) -> Any:
    flag, metavar = usage.split()
    panel = "Reading the shop"
    option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)
    return Annotated[kind | None, option]


_FLAGS = {  # by the argument of `jaxfjsp.read` that each one gives
    "mapping": _flag(
        "--mapping FILE.toml", "How to read each sheet and column; info --save-mapping writes one."
    ),
    "start": _flag(
        "--start DATETIME", 'Time 0, as in "2027-03-01 06:00". Dates and shifts need it.'
    ),
    "unit": _flag("--unit UNIT", "seconds, minutes, hours or days, for times that name none."),
    "date_order": _flag("--date-order dmy|mdy", "Whether 03/04/2027 has the day or month first."),
    "times_per": _flag("--times-per piece|order", "Whether the quantity multiplies the times."),
    "hours_per_day": _flag(
        "--hours-per-day HOURS", "The hours of work in a day, for times given in days.", float
    ),
    "format": _flag(
        "--format FORM", "One of fjsp, workers, orlib, taillard, graph, json, long, wide, flow."
    ),
    "encoding": _flag("--encoding NAME", "The text's encoding, such as gbk or cp1252."),
    "machine_base": _flag("--machine-base 0|1", "The number of the first machine.", int),
    "sheet": _flag("--sheet NAME", "Read only this sheet; repeat for more.", list[str]),
    "ignore_sheet": _flag(
        "--ignore-sheet NAME", "Leave out this sheet; repeat for more.", list[str]
    ),
    "columns": _flag(
        "--column ROLE=HEADER",
        f"What a column holds, as in job=Auftrag; repeat for more. Roles: {', '.join(ROLES)}.",
        list[str],
    ),
    "cannot_run": _flag(
        "--cannot-run TIME|none", "The number that means 'cannot run here' in a table."
    ),
    "decimal_mark": _flag("--decimal-mark .|,", "The mark that starts the decimals in 1,500."),
}


class Reader:
    """Reads shops as the flags say."""

    def __init__(self, columns: list[str] | None, **flags: Any) -> None:
        roles = {}
        for flag in columns or []:
            role, _, header = flag.partition("=")
            if not header.strip():
                raise InputError(f"--column {flag!r}: expected ROLE=HEADER, as in job=Auftrag")
            roles[header.strip()] = role.strip().lower()
        self.arguments = flags | {"columns": roles}
        self.has_deadlines = False  # in the shop that was read last

    def __call__(self, source: str) -> Instance:
        return self.with_notes(source)[0]

    def with_notes(self, source: str, save_mapping: Path | None = None) -> tuple[Instance, Notes]:
        """Return a shop, and how its file was understood."""
        instance, notes = read_with_notes(source, save_mapping, **self.arguments)
        warn(source, notes)
        roles = {own.role for sheet in notes.sheets for own in sheet.columns.values()}
        self.has_deadlines = "deadline" in roles
        return instance, notes


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading flags. Its parameter `read` gets a Reader that obeys them."""

    @wraps(command)
    def run(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _FLAGS}
        command(read=Reader(**flags), **arguments)

    parameters = [own for own in signature(command).parameters.values() if own.name != "read"]
    for name, flag in _FLAGS.items():
        parameters.append(Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=flag))
    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    return run
