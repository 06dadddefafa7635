"""Parsing JSON safely, and telling apart the forms of shop that it can hold."""

import json
import re
from collections.abc import Callable
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.arcs import connected_jobs
from jaxfjsp.formats.cells.grid import Grid, trimmed
from jaxfjsp.formats.cells.titles import plain, unit
from jaxfjsp.formats.foreign_json.keys import holds_jobs, refuse_constraints, shop_role
from jaxfjsp.formats.foreign_json.nested import as_cell, nested_grid
from jaxfjsp.formats.guessing.vocabulary import roles_of
from jaxfjsp.formats.instance_json import FORMAT, read_document
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.json_node import without_repeats
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_OPERATIONS, MAX_OPTIONS, MAX_TABLE_CELLS

_OPENING = re.compile(r"""(?:\s*+//[^\n]*+)*+\s*+(?:\{|\[\s*+(?:[\[{"\]]|$))""")
_LEADING_COMMENTS = re.compile(r"(?:\s*+//[^\n]*+)*+")


def is_json(text: str) -> bool:
    """Return whether text opens as a shop in JSON would."""
    return bool(_OPENING.match(text))


def read_json(text: str, hints: Hints, notes: Notes) -> Instance | Grid:
    """Return the shop in our own JSON, or the table that other programs' JSON stands for."""
    document = _parse(text, _whole_if_possible)
    keys = document if isinstance(document, dict) else {}
    if keys.get("format") == FORMAT:
        return _own_shop(text, lambda whole: whole, document)
    if keys.get("format") == "jaxfjsp-result":
        notes.append("this is a result file; only its shop was read")
        return _own_shop(text, lambda whole: whole.get("instance"), document)
    if "operations" in keys and "precedences" in keys:
        return nested_grid(_graph_as_jobs(keys), hints, notes)

    if keys and "jobs" not in map(shop_role, keys):
        document = keys = _with_jobs(keys)
    tables = [key for key, value in keys.items() if _is_table(value)]
    jobs = [key for key in keys if shop_role(key) == "jobs" and isinstance(keys[key], list | dict)]
    if len(tables) == 1 and jobs in ([], tables):
        unread = [key for key in keys if key not in tables]
        refuse_constraints(keys, *unread)
        if unread:
            notes.append(f"these keys were not read: {listed(unread)}")
        document = keys[tables[0]]
    return _as_grid(document) if _is_table(document) else nested_grid(document, hints, notes)


def _own_shop(text: str, shop_in: Callable[[Any], Any], document: Any) -> Instance:
    shop = shop_in(document)
    if isinstance(shop, dict) and "data" in shop:  # there 3.0 is a float, and must stay one
        shop["data"] = shop_in(_parse(text, float))["data"]
    return read_document(shop)


def _with_jobs(shop: dict[str, Any]) -> dict[str, Any]:
    """Find the jobs by their shape: under another key, or as matrices of machines and times."""
    lists = [key for key, value in shop.items() if holds_jobs(value)]
    if len(lists) == 1:
        return {"jobs" if key in lists else key: value for key, value in shop.items()}
    matrices = {
        role: key
        for key, value in shop.items()
        if isinstance(value, list) and value and all(isinstance(row, list) for row in value)
        for role in roles_of(plain(key).removesuffix("matrix"))[:1]
    }
    if not matrices.keys() >= {"machine", "time"}:
        return shop
    used = matrices["machine"], matrices["time"]
    machines, times = (shop[key] for key in used)
    if list(map(len, machines)) != list(map(len, times)):
        raise InputError(f"the matrices {listed(used)} differ in their shape")
    time = f"time ({unit(used[1])})" if unit(used[1]) else "time"
    jobs = [
        [{"machine": m, time: t} for m, t in zip(*rows, strict=True)]
        for rows in zip(machines, times, strict=True)
    ]
    return {key: value for key, value in shop.items() if key not in used} | {"jobs": jobs}


def _parse(text: str, number: Callable[[str], Any]) -> Any:
    containers = text.count("[") + text.count("{")
    if containers > MAX_OPTIONS + 4 * MAX_OPERATIONS or text.count(",") > 3 * MAX_OPTIONS:
        raise InputError("the JSON holds too many values; use a smaller shop")
    text = _LEADING_COMMENTS.sub(lambda comments: "\n" * comments[0].count("\n"), text, count=1)
    try:
        return json.loads(text, object_pairs_hook=_as_object, parse_float=number)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(f"line {error.lineno}, column {error.colno}: bad JSON: {cause}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply to be a shop") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds a number with thousands of digits") from None


def _as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    return found if len(found) == len(pairs) else without_repeats(pairs, quoted)


def _whole_if_possible(digits: str) -> int | float:
    """Take 3.0 for 3, since some programs write every number with a point."""
    number = float(digits)
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def _is_table(value: Any) -> bool:
    """Return whether a value is a table: a list of objects with nothing nested but predecessors."""
    return (
        isinstance(value, list)
        and bool(value)
        and all(isinstance(record, dict) and len(record) > 2 for record in value)
        and all(_fits_a_cell(*item) for record in value for item in record.items())
    )


def _fits_a_cell(key: str, value: Any) -> bool:
    if isinstance(value, list):
        return "predecessors" in roles_of(key) and all(isinstance(v, str | int) for v in value)
    return not isinstance(value, dict)


def _as_grid(records: list[dict[str, Any]]) -> Grid:
    titles = list({key: None for record in records for key in record})
    if len(titles) * len(records) > MAX_TABLE_CELLS:
        raise InputError(f"the records make a table of over {MAX_TABLE_CELLS:,} cells")
    cells = (map(as_cell, map(record.get, titles)) for record in records)
    rows = [[trimmed(cell) if isinstance(cell, str) else cell for cell in own] for own in cells]
    return Grid([titles, *rows], [1, *range(1, len(rows) + 1)], row_word="record")


def _graph_as_jobs(document: dict[str, Any]) -> list[list[dict[str, Any]]]:
    """Return nested jobs for FJSPLib's form: a record for each option, and one for each arc."""
    refuse_constraints(document, *(key for key in document if key != "precedences"))
    options: dict[int, list[Any]] = {}
    for index, record in enumerate(as_list(document["operations"], "operations")):
        operation = _operation_number(record, "operation", f"operations[{index}]")
        option = {key: value for key, value in record.items() if key not in ("operation", "option")}
        options.setdefault(operation, []).append(option)
    arcs = []
    for index, arc in enumerate(as_list(document["precedences"], "precedences")):
        place = f"precedences[{index}]"
        before, after = (_operation_number(arc, end, place) for end in ("before", "after"))
        refuse_constraints(arc, *arc)
        arcs.append((before, after))
    numbers = sorted(options)
    graph = connected_jobs(numbers, arcs, lambda arc: f"precedences[{arc}]")
    jobs = [[{"options": options[numbers[at]]} for at in job] for job in graph.jobs]
    operations: list[dict[str, Any]] = [operation for job in jobs for operation in job]
    steps = (step for job in graph.jobs for step in range(len(job)))
    for at, step in enumerate(steps):
        name = graph.names[at] if graph.names else str(step + 1)
        earlier = [operations[at - step + k]["name"] for k in graph.after[at]]
        operations[at] |= {"name": name} | ({"predecessors": earlier} if arcs else {})
    return jobs


def _operation_number(record: Any, key: str, place: str) -> int:
    if not isinstance(record, dict) or not is_whole(record.get(key)) or abs(record[key]) > 10**15:
        raise InputError(f"{place}: expected an object with a whole number as {key!r}")
    return record[key]
