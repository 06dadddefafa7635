"""study.json: which study a folder belongs to, and whether its finished cells still hold."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.json_node import Node
from jaxfjsp.kernels.problem import same_decoder
from jaxfjsp.storage import explained, write_text
from jaxfjsp.study.design import Cell, Study
from jaxfjsp.version import __version__

FORMAT = "jaxfjsp-study"
VERSION = 1
NAME = "study.json"

_ELSEWHERE = "it was left as it is; choose another folder"
_GROWING = "seeds", "time_limit"  # each cell's file says how far it has come


def read_manifest(folder: Path) -> Node | None:
    """Return the folder's manifest, or None if the folder is free."""
    with explained(folder, "cannot use as a folder"):
        names = {entry.name for entry in folder.iterdir()} if folder.exists() else set()
        content = (folder / NAME).read_bytes() if NAME in names else None
    if content is None:
        # A study that was killed at once leaves only its lock, or a draft of its manifest.
        if others := sorted(name for name in names if not name.startswith(".jaxfjsp-")):
            raise InputError(f"{folder}: holds {others[0]}, and is no study's folder; {_ELSEWHERE}")
        return None
    try:
        root = Node(json.loads(content), str(folder / NAME))
        root["format"].text([FORMAT])
    except (ValueError, RecursionError):
        raise InputError(f"{folder / NAME}: damaged, or not a study's; {_ELSEWHERE}") from None
    if root["version"].whole(1) > VERSION:
        raise root.error("a later release wrote this folder: upgrade jaxfjsp")
    return root


def write_manifest(folder: Path, study: Study, stored: Node | None) -> None:
    """Bring the manifest up to date. It goes on naming the release that began the study."""
    release = stored["jaxfjsp"].text() if stored else __version__
    document = {"format": FORMAT, "version": VERSION, "jaxfjsp": release, "study": study.identity()}
    if study.code:
        cells: dict[str, dict[str, Any]] = {}
        for cell, digests in study.code.items():
            cells.setdefault(cell.instance, {})[cell.algorithm] = digests
        document["code"] = {"tracer": study.tracer, "cells": cells}
    if not stored or stored.value != as_stored(document):
        write_text(folder / NAME, json.dumps(document, indent=2) + "\n")


def stored_cells(stored: Node) -> list[Cell]:
    shops, labels = (stored["study"][key].mapping() for key in ("instances", "algorithms"))
    return [Cell(shop, label) for shop in shops for label in labels]


def first_change(stored: Node, study: Study, finished: Collection[Cell]) -> str | None:
    """Say why a finished cell is not this study's. Whatever has no runs yet may change freely."""
    theirs, ours = stored["study"], as_stored(study.identity())
    for cell in finished:
        for kind, label in (("instances", cell.instance), ("algorithms", cell.algorithm)):
            entry = theirs[kind][label].value
            wanted = {label: ours[kind][label]} if label in ours[kind] else {}
            if kind == "algorithms" and wanted:
                growing = {key: wanted[label][key] for key in _GROWING}
                entry = theirs[kind][label].mapping() | growing
            if change := difference({label: entry}, wanted, kind):
                return change
        if change := _code_change(stored, study, cell, ours["modules"]):
            return change
    return None


def another_study(folder: Path, change: str) -> InputError:
    return InputError(f"{folder}: holds another study ({change}); {_ELSEWHERE}")


def as_stored(value: Any) -> Any:
    return json.loads(json.dumps(value))


def _code_change(stored: Node, study: Study, cell: Cell, modules: dict[str, str]) -> str | None:
    """Go by what the cell computes, so that a module may gain a class; or else by the files."""
    if cell not in study.code:
        return None
    edited = [
        f"modules.{path} has changed"
        for path, digest in stored["study"]["modules"].mapping().items()
        if modules.get(path, digest) != digest
    ]
    code = stored.get("code", {})
    theirs = code.get("cells", {}).get(cell.instance, {}).get(cell.algorithm, {}).mapping()
    if code.get("tracer").value != study.tracer:
        theirs = {}
    for name, digest in study.code[cell].items():
        if not (digest and theirs.get(name)):
            if edited:
                return edited[0]
        elif digest != theirs[name]:
            cause = edited[0] if edited else "data that it reads may have changed"
            return f"the {name} is not as it was: {cause}"
    return None


def difference(stored: Any, wanted: Any, place: str) -> str | None:
    """Say where two stored descriptions first differ, if they do."""
    if stored == wanted or (place.endswith(".decoder") and same_decoder(stored, wanted)):
        return None
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        if place.startswith("instances"):  # digests would tell nobody anything
            return f"{place} has changed"
        return f"{place} is {json.dumps(stored)} there and {json.dumps(wanted)} here"
    for key in wanted | stored:
        if key not in stored or key not in wanted:
            return f"{place}.{key} is only {'there' if key in stored else 'here'}"
        if change := difference(stored[key], wanted[key], f"{place}.{key}"):
            return change
    return None
