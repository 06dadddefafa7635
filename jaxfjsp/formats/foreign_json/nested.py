"""Shops in JSON as other programs write them: jobs hold operations, which hold options."""

import re
from collections.abc import Callable
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.foreign_json import keys
from jaxfjsp.formats.foreign_json.doubts import harmless_keys
from jaxfjsp.formats.foreign_json.references import fixed_machine, number_by_position
from jaxfjsp.formats.records.building import setup_time
from jaxfjsp.formats.records.record import Record, Records
from jaxfjsp.formats.source import Hints, Notes, machine_base, note_table_hints
from jaxfjsp.formats.titles import pieces_per, unit
from jaxfjsp.formats.vocabulary import DETAILS, MOMENTS, roles_of
from jaxfjsp.shop.builder import as_list, flatten, is_whole
from jaxfjsp.shop.flaws import Flaw, listed, quoted
from jaxfjsp.shop.limits import check_size

Option = tuple[Any, Any]
Offer = tuple[Any, Any, Any]  # an option, and its set-up time or None
Jobs = list[list[list[Option]]]
RoleOf = Callable[[str], str | None]

_QUOTED_NUMBER = re.compile(r"\s*-?\d{1,15}(?:\.\d{1,20})?\s*")
_TIMED = {"time", *(role for role, detail in DETAILS.items() if detail.is_time)}


def nested_records(document: Any, hints: Hints, notes: Notes) -> Records:
    """Return the records of a list of jobs, or of an object with `jobs`."""
    note_table_hints(hints, notes)
    walk = _Walk()
    shop = walk.fields(document, "the shop", keys.shop_role)
    if isinstance(document, dict) and "jobs" not in shop:
        raise InputError(f"expected a key 'jobs', but the keys are {listed(list(document))}")
    jobs = shop.get("jobs", document)
    names = list(jobs) if isinstance(jobs, dict) else []
    jobs = list(jobs.values()) if names else as_list(jobs, "jobs")
    walk.harmless = harmless_keys(jobs)
    for j, job in enumerate(jobs):
        walk.add_job(job, f"jobs[{j}]", names[j] if names else f"J{j + 1}")
    if shop.get("job count", len(walk.jobs)) != len(walk.jobs):
        raise InputError(f"it gives {quoted(shop['job count'])} jobs, but lists {len(walk.jobs)}")

    machines = walk.machine_names(shop.get("machines", shop.get("machine count")))
    options = _from_zero(walk.options, machines, hints, notes)
    if walk.unread:
        notes.append(f"these keys were not read: {listed(list(walk.unread))}")
    if walk.has_bare_pairs and machines is None:
        notes.append("pairs of numbers were read as [machine, time]")
    if walk.doubtful_machines:
        notes.append(
            f"the keys {listed(list(walk.doubtful_machines))} were read as machines; to say more "
            "of an operation, put its times under 'options'"
        )
    for place in walk.repeated_steps[:1]:
        notes.append(
            f"{place} gives one step twice, which was read as two operations; "
            "if it is a choice of machines, list them under one operation's 'options'"
        )
    if walk.machine_keys:
        notes.append(f"the key {listed(list(walk.machine_keys))} was read as the machine")
    routes, machines = flatten(options, machines)
    notes.unit = _sole_unit(walk, hints, notes)
    pieces = max(walk.pieces, default=0) or int(hints.times_per == "piece")
    pieces = 0 if hints.times_per == "order" else pieces
    for operation, option in walk.fixed_options:
        number = routes.machine[option]
        name = machines[number] if machines else f"M{number + 1}"
        operation.details["fixed-machine"] = [(name, operation.details["fixed-machine"][0][1])]

    def place_of(flaw: Flaw) -> str:
        return f"jobs[{flaw.job}]"

    operations = number_by_position(walk.operations, routes.operations_per_job)
    per_option = [pieces] * len(routes.time) if pieces else []
    return Records(
        walk.jobs, operations, routes, machines, place_of, _unquoted, walk.setups, per_option
    )


def _sole_unit(walk: "_Walk", hints: Hints, notes: Notes) -> str | None:
    """Return the unit that all times share. Nested times are not converted."""
    units = walk.units
    if len(units) == 1 and not walk.work_has_unit:
        ((named, key),) = units.items()
        if hints.unit is None:
            notes.append(f"only {quoted(key)} has a unit, so all times were read in {named}")
        else:
            units = {hints.unit: f"--unit {hints.unit}"} | units
    for kinds in units, walk.pieces:
        if len(kinds) > 1:
            titles = listed(list(kinds.values()))
            raise InputError(f"the times under {titles} differ in their unit; convert them to one")
    return next(iter(units), None)


class _Walk:
    """Collects records from the many ways to nest a shop."""

    def __init__(self) -> None:
        self.jobs: list[Record] = []
        self.operations: list[Record] = []
        self.options: Jobs = []
        self.setups: list[float] = []
        self.fixed_options: list[tuple[Record, int]] = []
        self.doubtful_machines: dict[str, None] = {}
        self.unread: dict[str, None] = {}
        self.harmless: set[str] = set()  # keys that are left unread, whatever their word says
        self.has_bare_pairs = False
        self.machine_keys: dict[str, None] = {}
        self.units: dict[str, str] = {}  # each with a key that names it
        self.work_has_unit = False  # and not only a due date or the like
        self.repeated_steps: list[str] = []  # the places of such jobs
        self.pieces: dict[int, str] = {}  # that the times are for, likewise

    def fields(self, item: Any, place: str, role_of: RoleOf) -> dict[str, Any]:
        """Return an object's values by role, and remember the keys that have none."""
        found: dict[str, Any] = {}
        for key, value in item.items() if isinstance(item, dict) else ():
            if key in self.harmless:
                self.unread[key] = None
                continue
            role = role_of(key)
            if role in found and role not in ("name", "id"):
                raise InputError(f"{place}: two keys give the {role}; keep one")
            if role in _TIMED and (named := unit(key)):
                self.units[named] = key
                self.work_has_unit |= role == "time"
            if role == "setup" and value and pieces_per(key):
                raise InputError(f"{place}: a set-up is made once; add {quoted(key)} to the time")
            if role in MOMENTS and isinstance(value, str) and _is_date(value):
                raise InputError(
                    f"{place}: {quoted(value)} is a date, which is read only from tables and flat "
                    "records; give the time from the plan's start"
                )
            if "unit" in roles_of(key) and isinstance(value, str) and (named := unit(value)):
                self.units[named] = f"{key}: {value}"
                self.work_has_unit = True
                continue
            if role == "time":
                self.pieces[pieces_per(key)] = key
            if role is not None:
                found.setdefault(role, value)
            elif value is not None:
                keys.refuse_unreadable(item, key, prefix=f"{place}: ")
                self.unread[key] = None
        return found

    def add_job(self, job: Any, place: str, default_name: str) -> None:
        """Add a job: a list of operations, or an object that holds one."""
        job = job if isinstance(job, dict) else {"operations": job}
        found = self.fields(job, place, keys.job_role)
        if "operations" not in found:
            raise InputError(f"{place}: the key 'operations' is missing")
        operations = as_list(found["operations"], place)
        check_size(jobs=len(self.jobs) + 1, operations=len(self.operations) + len(operations))
        places = [f"{place}[{k}]" for k in range(len(operations))]
        parsed = [
            (*self._operation(*each), each[1]) for each in zip(operations, places, strict=True)
        ]
        steps = [_unquoted(fields.get("step")) for fields, _, _ in parsed]
        if all(is_whole(step) or (isinstance(step, float) and step.is_integer()) for step in steps):
            parsed.sort(key=lambda operation: _unquoted(operation[0]["step"]))
            self.repeated_steps += [place] * (len(set(steps)) < len(steps))
        self.jobs.append(_record(found, place, default_name))
        self.options.append([])
        for step, (fields, offers, own_place) in enumerate(parsed, 1):
            self._add_operation(fields, offers, own_place, step)

    def _add_operation(
        self, found: dict[str, Any], offers: list[Offer], place: str, step: int
    ) -> None:
        if fixed := found.pop("fixed", None):
            given = self.fields(fixed, place, keys.fixed_role)
            if "fixed-start" not in given | found:
                raise InputError(
                    f"{place}: 'fixed' needs a machine and a start, not {quoted(fixed)}"
                )
            found |= given
        record = _record(found, place, step)
        if "fixed-machine" in record.details:
            at = fixed_machine(found["fixed-machine"], [machine for machine, _, _ in offers], place)
            self.fixed_options.append((record, len(self.setups) + at))
        self.operations.append(record)
        self.options[-1].append([(machine, _unquoted(time)) for machine, time, _ in offers])
        shared = found.get("setup")
        if isinstance(shared, list) and len(shared) != len(offers):
            raise InputError(f"{place}: {len(offers)} machines, but {len(shared)} set-up times")
        for at, (_, _, setup) in enumerate(offers):
            if setup is None:
                setup = shared[at] if isinstance(shared, list) else shared
            self.setups.append(0 if setup is None else setup_time(_unquoted(setup), place))

    def machine_names(self, machines: Any) -> Any:
        """Return the machines' count or names, from a count or a list of names or of objects."""
        if not isinstance(machines, list) or not all(isinstance(m, dict) for m in machines):
            return machines
        found = [self.fields(m, f"machines[{k}]", keys.label_role) for k, m in enumerate(machines)]
        if any({"id", "name"} <= fields.keys() for fields in found):
            name_of = {str(fields.get("id")): fields.get("name") for fields in found}
            self.options = _with_machines(self.options, lambda m: name_of.get(str(m), m))
        return [fields.get("name", fields.get("id")) for fields in found]

    def _operation(self, item: Any, place: str) -> tuple[dict[str, Any], list[Offer]]:
        roles = {key: keys.operation_role(key) for key in item} if isinstance(item, dict) else {}
        if {"machine", "options"}.isdisjoint(roles.values()):
            if "time" not in roles.values():
                return {}, self._options(item, place)
            # A key for the time shows that the keys are not machines.
            if len(rest := [key for key, role in roles.items() if role is None]) != 1:
                cause = f"none of the keys {listed(list(item))} holds the machine"
                raise InputError(f"{place}: {cause}; name that one 'machine'")
            self.machine_keys[rest[0]] = None
            item = {"machine" if key in rest else key: value for key, value in item.items()}
        found = self.fields(item, place, keys.operation_role)
        if "options" in found and "machine" in found:
            raise InputError(f"{place}: two keys give the machine; keep one")
        machines, times = found.get("options", found.get("machine")), found.get("time")
        if "time" not in found:
            return found, self._options(machines, place)
        machines = machines if isinstance(machines, list) else [machines]
        times = times if isinstance(times, list) else [times] * len(machines)
        if len(machines) != len(times):
            raise InputError(f"{place}: {len(machines)} machines, but {len(times)} times")
        return found, [(m, time, None) for m, time in zip(machines, times, strict=True)]

    def _options(self, options: Any, place: str) -> list[Offer]:
        if isinstance(options, dict):  # keys are always text, even where they mean numbers
            self.doubtful_machines |= {m: None for m in options if DETAILS.keys() & roles_of(m)}
            return [
                (int(m) if m.isdecimal() and len(m) < 9 else m, t, None) for m, t in options.items()
            ]
        items = as_list(options, place)
        if len(items) == 2 and not any(isinstance(item, list | dict) for item in items):
            items = [items]  # a classic job shop's operation is its only option
        return [self._option(item, place) for item in items]

    def _option(self, option: Any, place: str) -> Offer:
        if isinstance(option, list) and len(option) == 2:
            self.has_bare_pairs |= not isinstance(option[0], str)
            return option[0], option[1], None
        found = self.fields(option, place, keys.option_role)
        if not {"machine", "time"} <= found.keys():
            raise InputError(f"{place}: expected a machine and a time, not {quoted(option)}")
        return found["machine"], found["time"], found.get("setup")


def _is_date(value: str) -> bool:
    return not _QUOTED_NUMBER.fullmatch(value) and written_date(value) is not None


def _unquoted(value: Any) -> Any:
    return float(value) if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value) else value


def _record(found: dict[str, Any], place: str, default_name: Any) -> Record:
    given = {role: value for role, value in found.items() if value is not None and value != ""}
    name = next((given[role] for role in ("name", "step", "id") if role in given), default_name)
    # An identifier is what others refer to; a step beside it only gives the order.
    roles = ("id" if "id" in given else "step", "name")
    labels = tuple(str(given[role]) for role in roles if role in given)
    return Record(name, {role: [(given[role], place)] for role in given if role in DETAILS}, labels)


def _with_machines(jobs: Jobs, renamed: Callable[[Any], Any]) -> Jobs:
    return [[[(renamed(m), time) for m, time in options] for options in job] for job in jobs]


def _from_zero(jobs: Jobs, machines: Any, hints: Hints, notes: Notes) -> Jobs:
    """Return the jobs with machine numbers counted from 0."""
    used = {m for job in jobs for options in job for m, _ in options if is_whole(m)}
    if not used:
        return jobs
    if isinstance(machines, list) and all(map(is_whole, machines)):  # the numbers are the names
        return _with_machines(jobs, str)
    count = len(machines) if isinstance(machines, list) else machines
    base = machine_base(min(used), max(used), count if is_whole(count) else None, hints, notes)
    for j, job in enumerate(jobs if is_whole(count) else ()):
        for k, options in enumerate(job):
            for stray in (m for m, _ in options if is_whole(m) and not base <= m < base + count):
                raise InputError(
                    f"jobs[{j}][{k}]: machine {quoted(stray)} is out of range: "
                    f"there are {quoted(count)} machines, numbered from {base}"
                )
    return _with_machines(jobs, lambda m: m - base if is_whole(m) else m) if base else jobs
