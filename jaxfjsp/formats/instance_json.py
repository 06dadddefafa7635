"""The project's own JSON form of a shop. Result files embed it."""

from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import located
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance, split

FORMAT = "jaxfjsp-instance"
VERSION = 1


def to_document(instance: Instance) -> dict[str, Any]:
    """Return everything about a shop as plain lists and dicts. Machines count from 0."""
    names = split(instance.operation_names, instance.tables.first_operation)
    jobs = zip(
        instance.job_names, instance.release, instance.due, names, instance.jobs, strict=True
    )
    return {
        "format": FORMAT,
        "version": VERSION,
        "name": instance.name,
        "machines": list(instance.machine_names),
        "jobs": [
            {
                "name": name,
                "release": release,
                "due": due,
                "operations": list(map(_operation_document, operation_names, operations)),
            }
            for name, release, due, operation_names, operations in jobs
        ],
    }


def from_document(document: Any, place: str) -> Instance:
    """Return the shop that `to_document` described. Errors start with `place`."""
    with located(place):
        return read_document(document)


def read_document(document: Any) -> Instance:
    """Return the shop that `to_document` described."""
    _check_version(document)
    _check_keys(document, "the shop", {"format", "version", "machines", "jobs"}, {"name"})
    jobs = as_list(document["jobs"], "jobs")
    options, operation_names = [], []
    for j, job in enumerate(jobs):
        _check_keys(job, f"jobs[{j}]", {"operations"}, {"name", "release", "due"})
        operations = as_list(job["operations"], f"jobs[{j}].operations")
        options.append(
            [_options(item, f"jobs[{j}].operations[{k}]") for k, item in enumerate(operations)]
        )
        operation_names.append([item.get("name", k + 1) for k, item in enumerate(operations)])
    return Instance(
        options,
        machines=document["machines"],
        job_names=[job.get("name", f"J{j + 1}") for j, job in enumerate(jobs)],
        operation_names=operation_names,
        release=[job.get("release", 0) for job in jobs],
        due=[job.get("due") for job in jobs],
        name=document.get("name", ""),
    )


def _operation_document(name: str, options: list[tuple[int, int | float]]) -> dict[str, Any]:
    machines, times = zip(*options, strict=True)
    return {"name": name, "machines": list(machines), "times": list(times)}


def _options(operation: Any, place: str) -> Any:
    _check_keys(operation, place, {"machines", "times"}, {"name"})
    machines = as_list(operation["machines"], f"{place}.machines")
    times = as_list(operation["times"], f"{place}.times")
    if len(machines) != len(times):
        raise InputError(f"{place}: {len(machines)} machines, but {len(times)} times")
    return zip(machines, times, strict=True)


def _check_version(document: Any) -> None:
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


def _check_keys(item: Any, place: str, required: set[str], optional: set[str]) -> None:
    if not isinstance(item, dict):
        raise InputError(f"{place}: expected an object, not {quoted(item)}")
    for missing in sorted(required - item.keys()):
        raise InputError(f"{place}: the key {missing!r} is missing")
    for unknown in sorted(item.keys() - required - optional, key=str):
        known = ", ".join(sorted(required | optional))
        raise InputError(f"{place}: unknown key {quoted(unknown)} (the keys are {known})")
