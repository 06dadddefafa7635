"""The project's own JSON form of a shop. Result files embed it."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import located
from jaxfjsp.json_node import Node
from jaxfjsp.shop.builder import is_whole, named_machines
from jaxfjsp.shop.description import arguments, features_of
from jaxfjsp.shop.drafting.data import Data
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.instance import Instance, split
from jaxfjsp.shop.parts import Machine, Operation, Resource

FORMAT = "jaxfjsp-instance"
VERSION = 3


class _Keys(NamedTuple):
    required: set[str]
    optional: set[str]
    since: dict[str, int]  # the version that brought each later key


# Lists with an entry for each machine, and the entry that says nothing.
_OF_MACHINES: dict[str, Any] = {
    "shifts": None,
    "breaks": [],
    "overtime": [],
    "pausing": False,
    "initial_family": None,
}
_OF_SHOP = "start", "unit", "now", "period", "families", "changeovers", "transport", "data"
_SHOP = _Keys(
    {"format", "version", "machines", "jobs"},
    {"name"},
    dict.fromkeys((*_OF_SHOP, *_OF_MACHINES), 2) | {"overtime": 3, "resources": 3},
)
_JOB = _Keys({"operations"}, {"name", "release", "due"}, {"weight": 2})
_OPERATION = _Keys(
    {"machines", "times"},
    {"name"},
    dict.fromkeys(("after", "wait", "release", "family", "fixed"), 2)
    | {"needs": 3, "after_jobs": 3},
)
_FIXED = _Keys({"machine", "start"}, set(), {"resources": 3})
_HOURS = "shifts", "breaks", "overtime"
_RESOURCE = _Keys({"name"}, {"capacity", *_HOURS}, {})
_CHANGEOVERS = _Keys({"machines", "times"}, set(), {})

# What to say of an unknown key with these signs.
_HINTS = {
    "worker|operator|staff|crew|skill|resource|tool": (
        "from version 3 on, workers and tools are the shop's 'resources' and an operation's 'needs'"
    ),
    "batch|capacity": "batches are not modelled",
    "deadline|latest": "hard deadlines are not modelled",
    "(max|longest|no).*(wait|lag|delay)": "longest waits are not modelled",
    "block|buffer": "blocking and limited buffers are not modelled",
}


class _Part(Node):
    """A part of the document. Its faults are worded like those of every other file of a shop."""

    @property
    def where(self) -> str:
        return self.path or self.place

    def check_keys(self, keys: _Keys, version: int) -> None:
        for missing in sorted(keys.required - self.mapping().keys()):
            raise self.error(f"the key {missing!r} is missing")
        known = keys.required | keys.optional | {k for k, v in keys.since.items() if v <= version}
        for unknown in sorted(self.value.keys() - known, key=str):
            if unknown in keys.since:
                raise self.error(f'the key {unknown!r} needs "version": {keys.since[unknown]}')
            for signs, hint in _HINTS.items():
                if re.search(signs, str(unknown)[:100].lower()):
                    raise self.error(f"unknown key {quoted(unknown)}: {hint}")
            choices = ", ".join(sorted(known))
            raise self.error(f"unknown key {quoted(unknown)} (the keys are {choices})")

    def _expected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, not {quoted(self.value)}")


def to_document(instance: Instance) -> dict[str, Any]:
    """Return a shop as plain lists and dicts, in the first version that can hold it."""
    given, first_operation = arguments(instance), instance.tables.first_operation
    operations = split(list(_operation_documents(instance, given)), first_operation)
    columns = instance.job_names, instance.release, instance.due, instance.weight, operations
    overdue = instance.tables.due_ticks.min() < 0
    features = features_of(instance)
    is_old = not overdue and {"release times", "due dates"}.issuperset(features)
    is_new = not {"overtime", "resources", "order links"}.isdisjoint(features)
    return {
        "format": FORMAT,
        "version": 1 if is_old else 3 if is_new else 2,
        "name": instance.name,
        "machines": list(instance.machine_names),
        **_shop_features(given),
        "jobs": [
            {"name": name, "release": release, "due": due}
            | ({} if weight == 1 else {"weight": weight})
            | {"operations": own}
            for name, release, due, weight, own in zip(*columns, strict=True)
        ],
    }


def from_document(document: Any, place: str) -> Instance:
    """Return the shop that `to_document` described. Errors start with `place`."""
    with located(place):
        return read_document(document)


def read_document(document: Any) -> Instance:
    """Return the shop that `to_document` described."""
    version = _version(document)
    shop = _Part(document, "the shop")
    shop.check_keys(_SHOP, version)
    jobs, operations, operation_names = document["jobs"], [], []
    for job in shop["jobs"].elements(empty=True):
        job.check_keys(_JOB, version)
        own = job["operations"].elements(empty=True)
        operations.append([_operation(item, version) for item in own])
        operation_names.append([item.value.get("name", k) for k, item in enumerate(own, 1)])
    return Instance(
        operations,
        machines=document["machines"] if version == 1 else _machines(shop),
        job_names=[job.get("name", f"J{j + 1}") for j, job in enumerate(jobs)],
        operation_names=operation_names,
        release=[job.get("release", 0) for job in jobs],
        due=[job.get("due") for job in jobs],
        weight=[job.get("weight", 1) for job in jobs],
        start=_start(shop.get("start")),
        name=document.get("name", ""),
        resources=_resources(shop),
        **_given(shop, "now", "period", "families", "transport", "unit", "data"),
    )


def _shop_features(given: dict[str, Any]) -> dict[str, Any]:
    machines = given["machines"]
    tables: dict[int, dict[str, Any]] = {}
    for number, machine in enumerate(machines):
        if (times := machine.changeovers) is not None:
            if id(times) not in tables:
                tables[id(times)] = {"machines": [], "times": times.tolist()}
            tables[id(times)]["machines"].append(number)
    columns = {key: [_plain(getattr(each, key)) for each in machines] for key in _OF_MACHINES}
    keys = {
        "start": given["start"] and given["start"].isoformat(),
        "unit": given["unit"],
        "now": given["now"] or None,
        "period": given["period"],
        "families": _plain(given["families"]),
        **{
            key: each
            for key, each in columns.items()
            if each != [_OF_MACHINES[key]] * len(machines)
        },
        "changeovers": list(tables.values()) or None,
        "transport": _plain(given["transport"]),
        "resources": [_resource_document(each) for each in given["resources"] or ()] or None,
        "data": _data(given["data"]) or None,
    }
    return {key: value for key, value in keys.items() if value is not None}


def _resource_document(resource: Resource) -> dict[str, Any]:
    hours = {key: _plain(getattr(resource, key)) for key in _HOURS}
    return (
        {"name": resource.name}
        | ({} if resource.capacity == 1 else {"capacity": resource.capacity})
        | {key: each for key, each in hours.items() if each != _OF_MACHINES[key]}
    )


def _data(data: Data) -> dict[str, Any]:
    return {
        scope: {name: numbers.tolist() for name, numbers in named.items()}
        for scope, named in data.items()
        if named
    }


def _operation_documents(instance: Instance, given: dict[str, Any]) -> Iterator[dict[str, Any]]:
    tables = instance.tables
    machines = split(given["machine"].tolist(), tables.first_option)
    times = split(given["time"].tolist(), tables.first_option)
    after, wait, release, family, fixed = (
        _plain(given[key]) for key in ("after", "wait", "operation_release", "family", "fixed")
    )
    needs = given["needs"] and split(given["needs"], tables.first_option)
    positions = np.arange(instance.n_operations) - tables.first_operation[tables.job]
    for o, position in enumerate(positions.tolist()):
        entry: dict[str, Any] = {
            "name": instance.operation_names[o],
            "machines": machines[o],
            "times": times[o],
        }
        if needs and any(needs[o]):
            entry["needs"] = needs[o]
        if given["after_jobs"] and given["after_jobs"][o]:
            entry["after_jobs"] = given["after_jobs"][o]
        if after and after[o] != ([position - 1] if position else []):
            entry["after"] = after[o]
        if wait and wait[o]:
            entry["wait"] = wait[o]
        if release and release[o]:
            entry["release"] = release[o]
        if family and family[o] >= 0:
            entry["family"] = family[o]
        if fixed and fixed[o]:
            entry["fixed"] = {"machine": fixed[o][0], "start": fixed[o][1]}
            if needs and fixed[o][2]:
                entry["fixed"]["resources"] = fixed[o][2]
        yield entry


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, tuple) else value


def _given(part: _Part, *keys: str) -> dict[str, Any]:
    """Return those of some optional keys that are there and not null."""
    return {key: value for key in keys if (value := part.value.get(key)) is not None}


def _operation(operation: _Part, version: int) -> Any:
    operation.check_keys(_OPERATION, version)
    machines, times = (operation[key].sequence(empty=True) for key in ("machines", "times"))
    if len(machines) != len(times):
        raise operation.error(f"{len(machines)} machines, but {len(times)} times")
    columns, details = [machines, times], _given(operation, *_OPERATION.since)
    if details.pop("needs", None) is not None:
        columns.append(operation["needs"].sequence(empty=True))
        if len(columns[2]) != len(machines):
            raise operation.error(f"{len(machines)} machines, but {len(columns[2])} lists of needs")
        if not all(type(needs) is list for needs in columns[2]):
            for needs in operation["needs"].elements():
                needs.sequence(empty=True)
    options: Any = zip(*columns, strict=True)
    if "fixed" in details:
        operation["fixed"].check_keys(_FIXED, version)
        kept = _given(operation["fixed"], "resources").values()
        details["fixed"] = details["fixed"]["machine"], details["fixed"]["start"], *kept
    return Operation(options, **details) if details else options


def _machines(shop: _Part) -> list[Machine]:
    names = Names("machine", named_machines(shop["machines"].value))
    fields: list[dict[str, Any]] = [{} for _ in names.names]
    for key in _given(shop, *_OF_MACHINES):
        for own, value in zip(fields, shop[key].sequence(len(fields)), strict=True):
            own |= {} if value is None else {key: value}
    for table in shop["changeovers"].elements(empty=True) if _given(shop, "changeovers") else ():
        table.check_keys(_CHANGEOVERS, VERSION)
        for entry in table["machines"].elements(empty=True):
            machine = names.number(entry.value, entry.where)
            if "changeovers" in fields[machine]:
                raise entry.error(f"machine {label(names.names[machine])} has a table already")
            fields[machine]["changeovers"] = table["times"].sequence()
    return [Machine(name, **own) for name, own in zip(names.names, fields, strict=True)]


def _resources(shop: _Part) -> list[Resource]:
    entries = shop["resources"].elements(empty=True) if _given(shop, "resources") else []
    for entry in entries:
        entry.check_keys(_RESOURCE, VERSION)
    return [
        Resource(entry.value["name"], **_given(entry, *_RESOURCE.optional)) for entry in entries
    ]


def _start(start: _Part) -> datetime | None:
    try:
        return None if start.value is None else datetime.fromisoformat(start.value)
    except (TypeError, ValueError):
        raise start._expected('a date and time such as "2027-03-01T06:00"') from None


def _version(document: Any) -> int:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'expected an object with "format": "{FORMAT}"')
    version = document.get("version")
    if not is_whole(version) or document["version"] < 1:
        raise InputError(f"the version is {quoted(version)}, but must be 1, 2, 3, ...")
    if document["version"] > VERSION:
        raise InputError(
            f"the shop is in version {quoted(version)} of its format, and this release reads "
            f"up to version {VERSION}; upgrade jaxfjsp"
        )
    return document["version"]
