"""The result file: JSON that holds a result and the instance that it solves."""

import json
import math
import stat
from collections.abc import Iterable, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats import instance_json
from jaxfjsp.host import free_host_memory
from jaxfjsp.json_node import LARGEST, Node, without_repeats
from jaxfjsp.results import floor_file
from jaxfjsp.results.record import FrontAtTime, History, Record, Run, Stop, Timing
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_FILE_BYTES, MAX_GROUPS
from jaxfjsp.shop.schedule import Schedule, resource_array, resource_lists
from jaxfjsp.shop.tables import Ints
from jaxfjsp.storage import PathLike, atomic_write, explained

FORMAT = "jaxfjsp-result"
# Only a result with a floor needs version 2. `resources` came without one, but only beside a shop
# whose own version earlier releases refuse.
VERSION = 2

_MEMORY_PER_BYTE = 16  # parsed JSON and its arrays, against the size of the file


def save(result: Record, path: PathLike) -> None:
    """Write a line for each key and each run, so that only one run is text at any time."""
    with atomic_write(path) as file:
        file.write(b"{\n")
        for key, value in _header(result).items():
            file.write(b"%s: %s,\n" % (_encoded(key), _encoded(value)))
        file.write(b'"runs": [')
        for index, run in enumerate(result.runs):
            file.write((b",\n" if index else b"\n") + _encoded(run_to_document(run)))
        file.write(b"\n]\n}\n")


def load(path: PathLike) -> Record:
    """Read a result file. Its form is checked here, and its schedules by `Result.check`."""
    content = _read(path)
    try:
        document = json.loads(content, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}: line {error.lineno}, column {error.colno}: "
            f"not a result file, or a damaged one (JSON: {error.msg})"
        ) from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not a result file: it is not Unicode text") from None
    except RecursionError:
        raise InputError(f"{path}: not a result file: it is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{path}: not a result file: {error}") from None
    return from_document(document, str(path))


def to_document(result: Record) -> dict[str, Any]:
    """Return the content of a result file as plain dicts, lists, numbers and text."""
    return _header(result) | {"runs": [run_to_document(run) for run in result.runs]}


def from_document(document: Any, place: str) -> Record:
    """Undo `to_document`. Errors name `place`, and then the path within the document."""
    root = Node(document, place)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise root.error(f'not a result file: it lacks "format": "{FORMAT}"')
    if (version := root["version"].whole(1)) > VERSION:
        raise root.error(
            f"this is a version {version} result file, and this release reads up to "
            f"version {VERSION}: upgrade jaxfjsp"
        )
    objectives = _objectives(root["objectives"])
    timing, instance = root["timing"], root["instance"]
    root["environment"].get("workers", 1).whole(1)
    shop = instance_json.from_document(instance.mapping(), instance.where)
    previous, alternatives = None, root.get("alternatives", []).elements(empty=True)
    if version > 1:
        shop = floor_file.shop_with_floor(shop, root["floor"])
        if "previous" in root:
            previous = floor_file.previous_from_document(shop, root["previous"])
    return Record(
        algorithm=root["algorithm"].text(),
        objectives=objectives,
        settings=root["settings"].mapping(),
        budget=_budget(root["budget"]),
        timing=Timing(
            timing["compile_seconds"].number(0),
            timing["search_seconds"].number(0),
            timing.get("prepare_seconds", 0.0).number(0),
        ),
        environment=root["environment"].mapping(),
        instance=shop,
        runs=tuple(_run(run, len(objectives), shop) for run in root["runs"].elements()),
        interrupted=root.get("interrupted", False).flag(),
        planned=root["planned"].whole(0) if "planned" in document else None,
        previous=previous,
        alternatives=tuple(_schedule(each, len(objectives), shop) for each in alternatives),
    )


def run_to_document(run: Run) -> dict[str, Any]:
    """Return one entry of a result file's "runs"."""
    return {
        "seed": int(run.seed),
        "evaluations": int(run.evaluations),
        "stopped_by": run.stopped_by,
        "archive_drops": int(run.archive_drops),
        "seconds": round(float(run.seconds), 6),
        "front": list(map(_schedule_to_document, run.front)),
        "history": {
            "evaluations": _plain(run.history.evaluations),
            "best": _plain(run.history.best),
        }
        | ({"fronts": fronts_to_document(run.history.fronts)} if run.history.fronts else {}),
    }


def fronts_to_document(fronts: Iterable[FrontAtTime]) -> list[Any]:
    return [_plain(vars(each)) for each in fronts]


def fronts_from_document(node: Node, n_objectives: int) -> tuple[FrontAtTime, ...]:
    return tuple(
        FrontAtTime(
            each["evaluations"].whole(0),
            each["seconds"].number(0),
            tuple(tuple(point.numbers(n_objectives)) for point in each["points"].elements()),
        )
        for each in node.elements(empty=True)
    )


def run_from_document(document: Any, place: str, instance: Instance | None = None) -> Run:
    """Undo `run_to_document`. With the shop, `resources` get a column for each of its groups."""
    run = Node(document, place)
    return _run(run, len(run["front"].elements()[0]["objectives"].numbers()), instance)


def _schedule_to_document(schedule: Schedule) -> dict[str, Any]:
    return {
        "objectives": _plain(schedule.objectives),
        "machine": schedule.machine.tolist(),
        "start": schedule.start.tolist(),
    } | ({} if schedule.resources is None else {"resources": resource_lists(schedule)})


def _header(result: Record) -> dict[str, Any]:
    shop, of_plan = result.instance, dict[str, Any]()
    timing = {name: x for name, x in vars(result.timing).items() if x or name != "prepare_seconds"}
    if shop.floor is not None:
        of_plan["floor"] = floor_file.floor_to_document(shop, shop.floor)
        if result.previous is not None:
            of_plan["previous"] = floor_file.previous_to_document(shop, result.previous)
            of_plan["alternatives"] = list(map(_schedule_to_document, result.alternatives))
    return {
        "format": FORMAT,
        "version": VERSION if of_plan else 1,
        "algorithm": result.algorithm,
        "objectives": list(result.objectives),
        "settings": _plain(result.settings),
        "budget": _plain(result.budget),
        "timing": _plain(timing),
        "environment": _plain(result.environment),
        "interrupted": result.interrupted,
        **({} if result.planned is None else {"planned": result.planned}),
        "instance": instance_json.to_document(shop),
        **of_plan,
    }


def _plain(value: Any) -> Any:
    """Return what JSON can hold of a value. Of a function, such as a schedule, that is its name."""
    if value is None or type(value) in (str, int, bool):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "__array__"):
        return _plain(np.asarray(value).tolist())
    return f"<{getattr(value, '__qualname__', type(value).__qualname__)}>"


def _encoded(value: Any) -> bytes:
    text = json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return text.encode(errors="backslashreplace")  # which is also JSON's form of a lone surrogate


def _read(path: PathLike) -> bytes:
    with explained(path, "cannot read"):
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):
            raise OSError("it is a folder" if Path(path).is_dir() else "it is not a regular file")
        # Whatever `solve` can write should load, so memory is the only limit on a result's size.
        needed = status.st_size * _MEMORY_PER_BYTE
        if status.st_size > MAX_FILE_BYTES and needed > (free := free_host_memory()):
            raise OSError(
                f"it needs about {needed / 1e9:.1f} GB of memory; {free / 1e9:.1f} GB is free"
            )
        return Path(path).read_bytes()


def _objectives(node: Node) -> tuple[str, ...]:
    names: list[str] = []
    for element in node.elements():
        name = element.text()
        if name in names:
            raise element.error(f"{name} is listed twice")
        names.append(name)
    return tuple(names)


def _budget(node: Node) -> dict[str, Any]:
    if node["evaluations"].value is not None:
        node["evaluations"].whole(0)
    if node["time_limit"].value is not None:
        node["time_limit"].number(0)
    node["warm_start"].flag()
    return node.mapping()


def _run(node: Node, n_objectives: int, instance: Instance | None) -> Run:
    return Run(
        seed=node["seed"].whole(),
        evaluations=node["evaluations"].whole(0),
        front=tuple(
            _schedule(member, n_objectives, instance) for member in node["front"].elements()
        ),
        history=_history(node["history"], n_objectives),
        stopped_by=cast(Stop, node["stopped_by"].text(get_args(Stop))),
        archive_drops=node["archive_drops"].whole(0),
        seconds=node["seconds"].number(0),
    )


def _schedule(node: Node, n_objectives: int, instance: Instance | None) -> Schedule:
    resources = None if instance is None else instance.features.resources
    width = 1 if resources is None else resources.most_groups
    return Schedule(
        objectives=tuple(node["objectives"].numbers(n_objectives)),
        machine=np.array(node["machine"].numbers(whole=True)),
        start=np.array(node["start"].numbers()),
        resources=_resources(node["resources"], width) if "resources" in node else None,
    )


def _resources(node: Node, width: int) -> Ints:
    lists = node.sequence()
    sound = all(
        type(held) is list
        and len(held) <= MAX_GROUPS
        and all(type(r) is int and 0 <= r <= LARGEST for r in held)
        for held in lists
    )
    for held in () if sound else node.elements():
        if len(held.sequence(empty=True)) > MAX_GROUPS:
            raise held.error(f"an operation holds at most {MAX_GROUPS} resources")
        for resource in held.elements(empty=True):
            resource.whole(0)
    return resource_array(lists, width)


def _history(node: Node, n_objectives: int) -> History:
    evaluations = node["evaluations"].numbers(whole=True)
    if any(earlier > later for earlier, later in pairwise([0, *evaluations])):
        raise node["evaluations"].error("expected counts that ascend from 0 or more")
    rows = node["best"].elements(len(evaluations))
    best = tuple(tuple(row.numbers(n_objectives)) for row in rows)
    fronts = fronts_from_document(node.get("fronts", []), n_objectives)
    return History(tuple(evaluations), best, fronts)
