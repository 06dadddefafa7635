"""Keys that are judged by all of their values, as a table's column is by its cells."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.evidence import bear_out, keep_apart, unmodelled
from jaxfjsp.formats.foreign_json.keys import job_role, operation_role
from jaxfjsp.formats.vocabulary import WORKERS, headword, is_doubtful, roles_of, unreadable

_MAX_DEPTH = 5  # a job, its operations, one of them, its options, one of them


def harmless_keys(jobs: list[Any]) -> set[str]:
    """Return the keys whose word suggests a role or a constraint that their values do not have."""
    values: dict[str, list[Any]] = defaultdict(list)
    duties: dict[str, set[tuple[str, str, str]]] = defaultdict(set)
    for number, job in enumerate(jobs):
        for item in _objects(job, _MAX_DEPTH):
            for key, value in item.items():
                values[key].append(value)
                if unreadable(key) == WORKERS:
                    duties[key] |= {(text(c), str(number), _machine(item)) for c in _cells([value])}

    found = {key for key in values if not _bears_out(key, values)}
    is_chained = not any(operation_role(key) == "predecessors" for key in values.keys() - found)
    for key, own in duties.items():
        if keep_apart((cell, job * is_chained, machine) for cell, job, machine in own):
            found.add(key)
    return found


def _bears_out(key: str, values: dict[str, list[Any]]) -> bool:
    role = next(iter(roles_of(key)), None)
    if role is None and not unreadable(key):
        return True
    if role == "unit":
        return bear_out(role, _cells(values[key]))
    if headword(key) in ("weight", "weights") and not any("due" in roles_of(k) for k in values):
        return False  # a mass, as there is nothing to be late for
    if role is not None and not is_doubtful(key):
        return True
    if any(isinstance(value, list | dict) for value in values[key]):
        return True
    if role is None:
        return unmodelled(key, _cells(values[key])) is not None
    if role in ("machine", "time") and any(
        not is_doubtful(other) and roles_of(other)[:1] == [role] for other in values
    ):
        return False
    if role not in ("predecessors", "fixed-machine"):
        return bear_out(role, _cells(values[key]))
    if any(type(value) is int for value in values[key]):
        return True  # a position in the job, or a machine's number
    return bear_out(role, _cells(values[key]), _names_for(role, values))


def _names_for(role: str, values: dict[str, list[Any]]) -> set[str]:
    """Return what the values of a role may refer to."""
    if role == "predecessors":
        keys = [key for key in values if operation_role(key) in ("step", "name", "id")]
        keys += [key for key in values if job_role(key) in ("name", "id")]
    else:
        keys = [key for key in values if operation_role(key) in ("machine", "options")]
    names = {text(cell) for key in keys for cell in _cells(values[key])}
    return set(map(skeleton, names if role == "predecessors" else {*names, *values}))


def _objects(value: Any, depth: int) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    for inner in (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    ):
        if depth > 1 and isinstance(inner, list | dict):
            yield from _objects(inner, depth - 1)


def _cells(values: list[Any]) -> set[Cell]:
    items = (item for value in values for item in (value if isinstance(value, list) else [value]))
    return {str(item) for item in items if item is not None}


def _machine(item: dict[str, Any]) -> str:
    return next((str(value) for key, value in item.items() if roles_of(key)[:1] == ["machine"]), "")
