"""A mapping as a TOML file, which a planner edits once and uses for every later export."""

import json
import re
import tomllib
from collections.abc import Collection, Iterator, Sequence
from textwrap import wrap
from typing import Any

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.formats.cells.durations import SECONDS
from jaxfjsp.formats.encoding import decode
from jaxfjsp.formats.mapping import (
    CELL_FORMS,
    EMPTY,
    HEADERS,
    IGNORE,
    OPEN,
    ROLES,
    ROLES_OF_KIND,
    ColumnMapping,
    SheetMapping,
)
from jaxfjsp.formats.source import Hints
from jaxfjsp.json_node import Node

FORMAT = "jaxfjsp-mapping"
VERSION = 1

# The arguments of `read` that a mapping can hold, by their key.
_SAME_KEYS = "encoding machine_base decimal_mark cannot_run unit hours_per_day date_order"
_SETTINGS = {"form": "format"} | {key: key for key in _SAME_KEYS.split()}
_PER = {"order": 0, "piece": 1}


def parse_mapping(data: bytes, place: str) -> tuple[list[SheetMapping], dict[str, Any]]:
    """Return the sheets of a mapping file, and its settings as arguments of `read`."""
    try:
        root = Node(tomllib.loads(decode(data, None, [])), place)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: cannot read as TOML: {error}") from None
    root["format"].text([FORMAT])
    if (version := root["version"].whole(1)) > VERSION:
        raise root.error(f"it is in version {version} of its format; upgrade jaxfjsp")
    _check_keys(root, ["format", "version", "sheet", *_SETTINGS])
    settings = {name: root[key].value for key, name in _SETTINGS.items() if key in root}
    return [_sheet(node) for node in root.get("sheet", []).elements(empty=True)], settings


def mapping_text(sheets: Sequence[SheetMapping], hints: Hints, causes: Sequence[str]) -> str:
    """Return a mapping file. Each open question is a comment, and so is each other cause."""
    asked = {s.question for s in sheets} | {c.remark for s in sheets for c in s.columns.values()}
    lines = [
        *_comment('How jaxfjsp reads a file. Settle each "?", and pass this file to --mapping.'),
        *(line for cause in causes if cause not in asked for line in _comment(f"Open: {cause}")),
        f'format = "{FORMAT}"',
        f"version = {VERSION}",
    ]
    for key, name in _SETTINGS.items():
        if (value := getattr(hints, name)) is not None:
            lines.append(f"{key} = {_toml(value)}")
    for sheet in sheets:
        # A question about the whole sheet must still stop an unedited mapping.
        is_held = not sheet.question or any(own.role == OPEN for own in sheet.columns.values())
        kind = sheet.kind if is_held else OPEN
        lines += ["", "[[sheet]]", *[f"name = {_toml(sheet.name or '')}"] * bool(sheet.name)]
        lines += _comment(f"Open: {sheet.question}") if sheet.question else ()
        lines += _comment(f"Kinds: {', '.join([*ROLES_OF_KIND, IGNORE])}") if kind == OPEN else ()
        lines.append(f"kind = {_toml(kind)}")
        lines += [f"header = {_toml(sheet.header)}"] * (sheet.header != HEADERS[0])
        if sheet.columns:
            lines += ["[sheet.columns]", *_column_lines(sheet)]
    return "\n".join([*lines, ""])


def _column_lines(sheet: SheetMapping) -> Iterator[str]:
    if sheet.kind in ROLES_OF_KIND and any(own.role == OPEN for own in sheet.columns.values()):
        yield from _comment(f"Roles: {', '.join([*ROLES_OF_KIND[sheet.kind], IGNORE])}")
    for key, own in sheet.columns.items():
        if own.remark and own.remark != sheet.question:
            yield from _comment(f"Open: {own.remark}" if own.role == OPEN else own.remark)
        per = next((word for word, count in _PER.items() if count == own.per), own.per)
        more = {"unit": own.unit, "per": per, "cells": own.cells, "values": own.values}
        more = {name: value for name, value in more.items() if value}
        yield f"{_toml(key)} = {_toml({'role': own.role, **more} if more else own.role)}"


def _sheet(node: Node) -> SheetMapping:
    _check_keys(node, ["name", "kind", "header", "columns"])
    kind = _word(node["kind"], "kind", [*ROLES_OF_KIND, IGNORE, OPEN])
    roles = [*ROLES_OF_KIND.get(kind, ROLES), IGNORE, EMPTY, OPEN]
    columns = node.get("columns", {})
    return SheetMapping(
        node["name"].text() if "name" in node else None,
        kind,
        node.get("header", HEADERS[0]).text(HEADERS),
        {key: _column(columns[key], roles) for key in columns.mapping()},
    )


def _column(node: Node, roles: Collection[str]) -> ColumnMapping:
    if not isinstance(node.value, dict):
        return ColumnMapping(_word(node, "role", roles))
    _check_keys(node, ["role", "unit", "per", "cells", "values"])
    own, values = ColumnMapping(_word(node["role"], "role", roles)), node.get("values", {})
    own.unit = _word(node["unit"], "unit", SECONDS) if "unit" in node else None
    own.cells = node["cells"].text(CELL_FORMS) if "cells" in node else None
    if "per" in node:
        per = node["per"]
        own.per = _PER[per.text(_PER)] if isinstance(per.value, str) else per.whole(1)
    for word, value in values.mapping().items():
        own.values[word] = value if isinstance(value, str) else float(values[word].number())
    return own


def _word(node: Node, kind: str, choices: Collection[str]) -> str:
    if node.text() not in choices:
        raise node.error(str(unknown_name(kind, node.value, choices)))
    return node.value


def _check_keys(node: Node, known: Collection[str]) -> None:
    for key in (key for key in node.mapping() if key not in known):
        raise node.error(str(unknown_name("key", key, known)))


def _toml(value: Any) -> str:
    """Return a value on one line. The library spreads tables over many, and writes no comments."""
    if isinstance(value, dict):
        keys = (key if re.fullmatch("[a-z]+", key) else _toml(key) for key in value)
        pairs = (f"{key} = {_toml(each)}" for key, each in zip(keys, value.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, str):
        return _visible(json.dumps(value, ensure_ascii=False))
    return f"{value:.15g}"


def _comment(words: str) -> list[str]:
    lines = wrap(_visible(words), 98, break_long_words=False, break_on_hyphens=False)
    return [f"# {line}" for line in lines]


def _visible(words: str) -> str:
    """Escape whatever could end a comment or hide in an editor."""
    return "".join(c if c.isprintable() else f"\\U{ord(c):08X}" for c in words)
