"""Writing a shop in each form, with a note of whatever that form cannot hold."""

import json
from collections.abc import Callable, Set
from functools import partial
from itertools import compress
from pathlib import Path

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.instance_json import to_document
from jaxfjsp.formats.shop_rows import has_operation_names, shop_rows
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.formats.table_writer import write_table
from jaxfjsp.formats.text.fjsp import fjsp_lines
from jaxfjsp.formats.text.workers import worker_lines
from jaxfjsp.shop.description import features_of, without_resources
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TABLE_CELLS
from jaxfjsp.storage import write_text

_NAMES = ("job names", "machine names", "operation names")
_IN_TABLES = {  # of the names and of `features_of`
    *_NAMES,
    *("release times", "due dates", "weights", "predecessors", "waits"),
    *("operation releases", "fixed operations", "resources", "resource names", "order links"),
}
_MAX_PREDECESSORS = 4_000  # of one operation, in a spreadsheet cell's 32,767 characters


def _note_losses(instance: Instance, form: str, held: Set[str], notes: Notes) -> None:
    """Note everything that a shop has and a form does not hold, so that nothing is lost unsaid."""
    named = (
        _has_names(instance.job_names, "J"),
        _has_names(instance.machine_names, "M"),
        has_operation_names(instance),
    )
    present = [*compress(_NAMES, named), *features_of(instance)]
    if "resources" in held and _has_names(instance.resource_names, "W"):
        present.append("resource names")
    if lost := [what for what in present if what not in held]:
        able = ".json, .csv and .xlsx" if _IN_TABLES.issuperset(lost) else ".json"
        notes.append(f"{form} cannot hold the {', '.join(lost)}; {able} can")


def _write_fjsp(instance: Instance, path: Path, notes: Notes) -> None:
    if (lines := worker_lines(instance)) is None:
        write_text(path, "".join(fjsp_lines(without_resources(instance))))
        _note_losses(instance, "FJSP text", set(), notes)
    else:
        write_text(path, "".join(lines))
        _note_losses(instance, "FJSSP-W text", {"resources"}, notes)


def _write_json(instance: Instance, path: Path, notes: Notes) -> None:
    """Write a line for each job and feature, so that people can read and compare files."""
    as_text = partial(json.dumps, ensure_ascii=False)
    document = to_document(instance)
    jobs = ",\n".join(f"  {as_text(job)}" for job in document.pop("jobs"))
    opening = {key: document.pop(key) for key in ("format", "version", "name", "machines")}
    features = "".join(f' "{key}": {as_text(value)},\n' for key, value in document.items())
    write_text(path, f'{as_text(opening)[:-1]},\n{features} "jobs": [\n{jobs}\n]}}\n')


def _write_long_table(instance: Instance, path: Path, notes: Notes) -> None:
    if (most := int(np.bincount(instance.tables.job_arcs[1]).max(initial=0))) > _MAX_PREDECESSORS:
        raise InputError(f"{path}: a cell cannot hold {most:,} predecessors; write .json")
    with located(str(path)):
        header, rows = shop_rows(instance)
    write_table(path, header, rows)
    _note_losses(instance, "a table", _IN_TABLES, notes)
    names = (*instance.job_names, *instance.machine_names, *instance.operation_names)
    names += instance.resource_names
    if altered := [name for name in names if name != name.strip(" ")]:
        notes.append(
            f"a table drops the spaces around names such as {quoted(altered[0])}; .json keeps them"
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
