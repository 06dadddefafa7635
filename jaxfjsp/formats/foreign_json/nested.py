"""Shops in JSON as other programs write them: jobs hold operations, which hold options."""

from collections.abc import Callable
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes, machine_base, note_table_hints
from jaxfjsp.formats.tables.columns import listed
from jaxfjsp.formats.vocabulary import MACHINE_LISTS, not_modelled, plain, roles_of
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.flaws import Flaw, quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size

Option = tuple[Any, Any]
RoleOf = Callable[[str], str | None]

_MACHINE_COUNTS = {"nummachines", "nmachines", "nbmachines", "machinecount", "numberofmachines"}
_JOB_COUNTS = {"numjobs", "njobs", "nbjobs", "jobcount", "numberofjobs"}
_OPERATION_LISTS = {"operations", "ops", "tasks", "steps", "route", "routing", "工序"}


def read_nested(document: Any, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a list of jobs, or in an object with `jobs`."""
    note_table_hints(hints, notes)
    walk = _Walk()
    shop = walk.fields(document, "the shop", _shop_role) if isinstance(document, dict) else {}
    if isinstance(document, dict) and "jobs" not in shop:
        raise InputError(f"expected a key 'jobs', but the keys are {listed(list(document))}")
    jobs = shop.get("jobs", document)
    names = list(jobs) if isinstance(jobs, dict) else []
    for j, job in enumerate(jobs.values() if names else as_list(jobs, "jobs")):
        walk.add_job(job, f"jobs[{j}]", names[j] if names else f"J{j + 1}")
    if shop.get("job count", len(walk.jobs)) != len(walk.jobs):
        raise InputError(f"it gives {quoted(shop['job count'])} jobs, but lists {len(walk.jobs)}")

    machines = walk.machine_names(shop.get("machines", shop.get("machine count")))
    options = _from_zero(walk.jobs, machines, hints, notes)
    if walk.unread:
        notes.append(f"these keys were not read: {listed(list(walk.unread))}")
    if walk.has_bare_pairs and machines is None:
        notes.append("pairs of numbers were read as [machine, time]")
    try:
        return Instance(
            options,
            machines=machines,
            job_names=walk.job_names,
            operation_names=walk.operation_names,
            release=walk.release,
            due=walk.due,
        )
    except Flaw as flaw:
        raise InputError(f"jobs[{flaw.job}]: {flaw}") from None


class _Walk:
    """Collects plain lists from the many ways to nest a shop."""

    def __init__(self) -> None:
        self.jobs: list[list[list[Option]]] = []
        self.job_names: list[Any] = []
        self.operation_names: list[Any] = []
        self.release: list[Any] = []
        self.due: list[Any] = []
        self.unread: dict[str, None] = {}
        self.has_bare_pairs = False

    def fields(self, item: dict[str, Any], place: str, role_of: RoleOf) -> dict[str, Any]:
        """Return an object's values by role, and remember the keys that have none."""
        found: dict[str, Any] = {}
        for key, value in item.items():
            role = role_of(key)
            if role in found and role not in ("name", "id"):
                raise InputError(f"{place}: two keys give the {role}; keep one")
            if role is not None:
                found.setdefault(role, value)
            elif value and (what := not_modelled(key)):
                raise InputError(
                    f"{place}: {quoted(key)} holds {what}, which are not modelled; "
                    "delete the key to solve without them"
                )
            elif value is not None:
                self.unread[key] = None
        return found

    def add_job(self, job: Any, place: str, default_name: str) -> None:
        """Add a job: a list of operations, or an object that holds one."""
        found = self.fields(job, place, _job_role) if isinstance(job, dict) else {"operations": job}
        if "operations" not in found:
            raise InputError(f"{place}: the key 'operations' is missing")
        operations = as_list(found["operations"], place)
        check_size(jobs=len(self.jobs) + 1, operations=len(self.operation_names) + len(operations))
        parsed = [self._operation(item, f"{place}[{k}]") for k, item in enumerate(operations)]
        steps = [fields.get("step") for fields, _ in parsed]
        if all(map(is_whole, steps)):
            parsed.sort(key=lambda operation: operation[0]["step"])
        self.jobs.append([options for _, options in parsed])
        for k, (fields, _) in enumerate(parsed, 1):
            self.operation_names.append(fields.get("name", fields.get("step", fields.get("id", k))))
        self.job_names.append(found.get("name", found.get("id", default_name)))
        self.release.append(found.get("release"))
        self.due.append(found.get("due"))

    def machine_names(self, machines: Any) -> Any:
        """Return the machines' count or names, from a count or a list of names or of objects."""
        if not isinstance(machines, list) or not all(isinstance(m, dict) for m in machines):
            return machines
        found = [self.fields(m, f"machines[{k}]", _label_role) for k, m in enumerate(machines)]
        if any({"id", "name"} <= fields.keys() for fields in found):
            name_of = {str(fields.get("id")): fields.get("name") for fields in found}
            self.jobs = [
                [[(name_of.get(str(m), m), t) for m, t in options] for options in job]
                for job in self.jobs
            ]
        return [fields.get("name", fields.get("id")) for fields in found]

    def _operation(self, item: Any, place: str) -> tuple[dict[str, Any], list[Option]]:
        if not isinstance(item, dict):
            return {}, self._options(item, place)
        if not any(_operation_role(key) in ("machine", "options") for key in item):
            return {}, self._options(item, place)
        found = self.fields(item, place, _operation_role)
        if "options" in found and "machine" in found:
            raise InputError(f"{place}: two keys give the machine; keep one")
        machines, times = found.get("options", found.get("machine")), found.get("time")
        if "time" not in found:
            return found, self._options(machines, place)
        machines = machines if isinstance(machines, list) else [machines]
        times = times if isinstance(times, list) else [times] * len(machines)
        if len(machines) != len(times):
            raise InputError(f"{place}: {len(machines)} machines, but {len(times)} times")
        return found, list(zip(machines, times, strict=True))

    def _options(self, options: Any, place: str) -> list[Option]:
        if isinstance(options, dict):  # keys are always text, even where they mean numbers
            return [(int(m) if m.isdecimal() and len(m) < 9 else m, t) for m, t in options.items()]
        items = as_list(options, place)
        if len(items) == 2 and not any(isinstance(item, list | dict) for item in items):
            items = [items]  # a classic job shop's operation is its only option
        return [self._option(item, place) for item in items]

    def _option(self, option: Any, place: str) -> Option:
        if isinstance(option, list) and len(option) == 2:
            self.has_bare_pairs |= not isinstance(option[0], str)
            return option[0], option[1]
        found = self.fields(option, place, _option_role) if isinstance(option, dict) else {}
        if len(found) < 2:
            raise InputError(f"{place}: expected a machine and a time, not {quoted(option)}")
        return found["machine"], found["time"]


def _from_zero(jobs: list[list[list[Option]]], machines: Any, hints: Hints, notes: Notes) -> Any:
    """Return the jobs with machine numbers counted from 0."""
    used = {m for job in jobs for options in job for m, _ in options if is_whole(m)}
    if not used:
        return jobs
    if isinstance(machines, list) and all(map(is_whole, machines)):  # the numbers are the names
        return [[[(str(m), t) for m, t in options] for options in job] for job in jobs]
    count = len(machines) if isinstance(machines, list) else machines
    base = machine_base(min(used), max(used), count if is_whole(count) else None, hints, notes)
    for j, job in enumerate(jobs):
        for k, options in enumerate(job):
            for m in (m for m, _ in options if is_whole(m) and is_whole(count)):
                if not base <= m < base + count:
                    raise InputError(
                        f"jobs[{j}][{k}]: machine {quoted(m)} is out of range: "
                        f"there are {quoted(count)} machines, numbered from {base}"
                    )
            options[:] = [(m - base if is_whole(m) else m, t) for m, t in options]
    return jobs


def _label_role(key: str) -> str | None:
    word = plain(key)
    return "name" if word.endswith(("name", "名称")) else "id" if word.endswith("id") else None


def _shop_role(key: str) -> str | None:
    word = plain(key)
    if word in ("jobs", "jobsdata", "工件"):
        return "jobs"
    if word in ("machines", "machinenames", "机器"):
        return "machines"
    if word in ("name", "instance"):
        return "name"
    return (
        "machine count" if word in _MACHINE_COUNTS else "job count" if word in _JOB_COUNTS else None
    )


def _job_role(key: str) -> str | None:
    if plain(key) in _OPERATION_LISTS:
        return "operations"
    roles = roles_of(key)
    if plain(key) in ("name", "id") or "job" in roles:
        return _label_role(key) or "id"
    return next((role for role in roles if role in ("release", "due")), None)


def _operation_role(key: str) -> str | None:
    if plain(key) in MACHINE_LISTS:
        return "options"
    if plain(key) in ("name", "id"):
        return plain(key)
    role = next(iter(roles_of(key)), None)
    if role == "step" and plain(key).endswith("id"):
        return "id"  # an identifier says nothing of the order
    return {"step": "step", "operation": "name"}.get(role or "") or _option_role(key)


def _option_role(key: str) -> str | None:
    return next((role for role in roles_of(key) if role in ("machine", "time")), None)
