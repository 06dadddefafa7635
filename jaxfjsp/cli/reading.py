"""The flags that say how to read a shop, shared by every command that takes one."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from jaxfjsp.errors import InputError

if TYPE_CHECKING:
    from jaxfjsp.shop.instance import Instance


def _option(flag: str, metavar: str, text: str) -> Any:
    panel = "Reading the shop (seldom needed)"
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


Source = Annotated[
    str,
    typer.Argument(metavar="INSTANCE", help="A shop's file, or a benchmark's name such as mk01."),
]
Format = Annotated[
    str | None,
    _option("--format", "FORM", "One of fjsp, orlib, taillard, graph, json, long, wide."),
]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The text's encoding, such as gbk or cp1252.")
]
MachineBase = Annotated[
    int | None, _option("--machine-base", "0|1", "The number of the first machine.")
]
Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook to read.")]
Columns = Annotated[
    list[str] | None,
    _option(
        "--column",
        "ROLE=HEADER",
        "What a column holds, as in job=Auftrag; repeat for more. "
        "Roles: job, operation, step, machine, time, release, due, ignore.",
    ),
]
CannotRun = Annotated[
    str | None,
    _option("--cannot-run", "TIME|none", "The number that means 'cannot run here' in a table."),
]
DecimalMark = Annotated[
    str | None, _option("--decimal-mark", ".|,", "The mark that starts the decimals in 1,500.")
]


def read_instance(
    source: str,
    format: str | None = None,
    encoding: str | None = None,
    machine_base: int | None = None,
    sheet: str | None = None,
    columns: list[str] | None = None,
    cannot_run: str | None = None,
    decimal_mark: str | None = None,
) -> "Instance":
    """Return the shop that a command's INSTANCE and reading flags describe."""
    from jaxfjsp.formats.files import read

    return read(
        source,
        format=format,
        encoding=encoding,
        machine_base=machine_base,
        sheet=sheet,
        columns=_roles_by_header(columns or []),
        cannot_run=cannot_run,
        decimal_mark=decimal_mark,
    )


def _roles_by_header(flags: list[str]) -> dict[str, str]:
    roles = {}
    for flag in flags:
        role, _, header = flag.partition("=")
        if not header.strip():
            raise InputError(f"--column {flag!r}: expected ROLE=HEADER, as in job=Auftrag")
        roles[header.strip()] = role.strip().lower()
    return roles
