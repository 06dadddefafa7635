"""Writing a shop in each form, with a note of whatever that form cannot hold."""

import json
from collections.abc import Callable
from pathlib import Path

from jaxfjsp.formats.cells.grid import trimmed
from jaxfjsp.formats.instance_json import to_document
from jaxfjsp.formats.source import Notes
from jaxfjsp.formats.table_writer import write_table
from jaxfjsp.formats.tables.shop_rows import has_operation_names, shop_rows
from jaxfjsp.formats.text.fjsp import fjsp_lines
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TABLE_CELLS
from jaxfjsp.storage import write_text


def _write_fjsp(instance: Instance, path: Path, notes: Notes) -> None:
    write_text(path, "".join(fjsp_lines(instance)))
    held = {
        "job names": _has_names(instance.job_names, "J"),
        "machine names": _has_names(instance.machine_names, "M"),
        "operation names": has_operation_names(instance),
        "release times": any(instance.release),
        "due dates": any(date is not None for date in instance.due),
    }
    if lost := [what for what, present in held.items() if present]:
        notes.append(f"FJSP text cannot hold the {', '.join(lost)}; .json, .csv and .xlsx can")


def _write_json(instance: Instance, path: Path, notes: Notes) -> None:
    """Write a line for each job, so that people can read the file and compare versions."""
    document = to_document(instance)
    jobs = ",\n".join(f"  {json.dumps(job, ensure_ascii=False)}" for job in document.pop("jobs"))
    opening = json.dumps(document, ensure_ascii=False).removesuffix("}")
    write_text(path, f'{opening},\n "jobs": [\n{jobs}\n]}}\n')


def _write_long_table(instance: Instance, path: Path, notes: Notes) -> None:
    header, rows = shop_rows(instance)
    write_table(path, header, rows)
    names = (*instance.job_names, *instance.machine_names, *instance.operation_names)
    if altered := [name for name in names if name != trimmed(name) or "\r" in name]:
        notes.append(
            f"a table does not keep the spaces or line ends of names such as {quoted(altered[0])}; "
            ".json does"
        )
    if len(header) * (len(instance.tables.option_machine) + 1) > MAX_TABLE_CELLS:
        notes.append(f"a table of over {MAX_TABLE_CELLS:,} cells cannot be read back; .json can")


def _has_names(names: tuple[str, ...], prefix: str) -> bool:
    return any(name.removeprefix(prefix) != str(number) for number, name in enumerate(names, 1))


WRITERS: dict[str, Callable[[Instance, Path, Notes], None]] = {
    ".fjs": _write_fjsp,
    ".json": _write_json,
    ".csv": _write_long_table,
    ".xlsx": _write_long_table,
}
