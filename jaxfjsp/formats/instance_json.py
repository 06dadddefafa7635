"""The project's own JSON form of a shop. Result files embed it."""

from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import located
from jaxfjsp.json_node import Node
from jaxfjsp.shop.builder import is_whole
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance, split

FORMAT = "jaxfjsp-instance"
VERSION = 1


class _Part(Node):
    """A part of the document. Its faults are worded like those of every other file of a shop."""

    @property
    def where(self) -> str:
        return self.path or self.place

    def check_keys(self, required: set[str], optional: set[str]) -> None:
        for missing in sorted(required - self.mapping().keys()):
            raise self.error(f"the key {missing!r} is missing")
        for unknown in sorted(self.value.keys() - required - optional, key=str):
            known = ", ".join(sorted(required | optional))
            raise self.error(f"unknown key {quoted(unknown)} (the keys are {known})")

    def _expected(self, wanted: str) -> InputError:
        return self.error(f"expected {wanted}, not {quoted(self.value)}")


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
    shop = _Part(document, "the shop")
    shop.check_keys({"format", "version", "machines", "jobs"}, {"name"})
    jobs, options, operation_names = document["jobs"], [], []
    for job in shop["jobs"].elements(empty=True):
        job.check_keys({"operations"}, {"name", "release", "due"})
        operations = job["operations"].elements(empty=True)
        options.append(list(map(_options, operations)))
        operation_names.append([item.value.get("name", k) for k, item in enumerate(operations, 1)])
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


def _options(operation: _Part) -> Any:
    operation.check_keys({"machines", "times"}, {"name"})
    machines, times = (operation[key].sequence(empty=True) for key in ("machines", "times"))
    if len(machines) != len(times):
        raise operation.error(f"{len(machines)} machines, but {len(times)} times")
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
