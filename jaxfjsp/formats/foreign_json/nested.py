"""Nested JSON as a long table: jobs hold operations, which hold options, and each is a row."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row
from jaxfjsp.formats.cells.titles import pieces_per, unit
from jaxfjsp.formats.foreign_json import keys
from jaxfjsp.formats.guessing.vocabulary import is_doubtful, roles_of
from jaxfjsp.formats.source import Hints, Notes, machine_base
from jaxfjsp.shop.builder import as_list, as_machine, as_names, is_whole, named_machines
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.limits import check_size

Fields = dict[str, Any]

_QUOTED_NUMBER = re.compile(r"\s*-?\d{1,15}(?:\.\d{1,20})?\s*")
_STRUCTURE = {"job", "step", "operation", "machine", "time", "centre", "count", "position"}
_NO_FIELDS: Fields = {}


class _JsonOperation(NamedTuple):
    place: str
    found: Fields  # by role
    fields: Fields  # its job's other keys and its own, by the title of their column
    machines: Sequence[Any]
    times: Sequence[Any]
    own: Sequence[Fields]  # each option's other keys


def nested_grid(document: Any, hints: Hints, notes: Notes) -> Grid:
    """Return the table that a list of jobs, or an object with `jobs`, stands for."""
    walk = _JsonWalk(notes)
    shop = walk.fields(document, "the shop", keys.shop_role, None)
    if isinstance(document, dict) and "jobs" not in shop:
        raise InputError(f"expected a key 'jobs', but the keys are {listed(list(document))}")
    jobs = shop.get("jobs", document)
    names = list(jobs) if isinstance(jobs, dict) else []
    if not (jobs := list(jobs.values()) if names else as_list(jobs, "jobs")):
        raise InputError("the shop has no jobs")
    for key in shop.keys() & {"machines", "machine count", "job count"}:
        is_quoted = isinstance(shop[key], str) and shop[key].isdecimal() and len(shop[key]) < 9
        shop[key] = int(shop[key]) if is_quoted else shop[key]
    if shop.get("job count", len(jobs)) != len(jobs):
        raise InputError(f"it gives {quoted(shop['job count'])} jobs, but lists {len(jobs)}")
    for j, job in enumerate(jobs):
        walk.add_job(job, f"jobs[{j}]", names[j] if names else f"J{j + 1}")
    as_names([job[0].fields["job"] for job in walk.jobs], None, "job_names")
    return walk.grid(shop.get("machines", shop.get("machine count")), hints)


def as_cell(value: Any) -> Cell:
    """Return a value as a table would hold it. An empty list says "none"."""
    if type(value) is float or (type(value) is int and abs(value) < 10**15):
        return float(value)
    if isinstance(value, list):
        return "; ".join(map(str, value)) or "-"
    return "" if value is None else str(value)


class _JsonWalk:
    """Collects operations from the many ways to nest a shop."""

    def __init__(self, notes: Notes) -> None:
        self.jobs: list[list[_JsonOperation]] = []
        self._notes, self._count = notes, 0
        self._titles: dict[Any, str] = {}  # of the columns; two spellings of a role share one
        self._unread: dict[str, None] = {}
        self._times: dict[str, None] = {}  # the keys and units that say what the times are in
        self._pairs: dict[tuple[str, ...], bool] = {}  # plain options: is the machine first?
        self._has_bare_pairs = False

    def fields(
        self, item: Any, place: str, role_of: Callable[[str], str | None], rest: Fields | None
    ) -> Fields:
        """Return an object's values by role. Its other keys go into `rest`, as columns."""
        found: Fields = {}
        for key, value in item.items() if isinstance(item, dict) else ():
            role, roles = role_of(key), roles_of(key)
            if role and is_doubtful(key):
                has_rival = any(role_of(other) == role and not is_doubtful(other) for other in item)
                is_word = role == "step" and isinstance(_unquoted(value), str)
                role = None if has_rival or is_word else role
            if role in found and role not in ("name", "id"):
                raise InputError(f"{place}: two keys give the {role}; keep one")
            is_flat = not isinstance(value, list | dict) or {"predecessors", "setup"} & {*roles}
            if role is not None:
                found.setdefault(role, value)
                self._times |= {key: None} if role == "time" else {}
            elif rest is None and "unit" in roles and unit(str(value)):
                self._times[f"{key}: {value}"] = None
            elif rest is not None and is_flat and _STRUCTURE.isdisjoint(roles):
                key = f"operation {key}" if "release" in roles and place.count("[") > 1 else key
                rest[self._titles.setdefault(_meaning(key), key)] = value
            elif value is not None:
                keys.refuse_constraints(item, key, prefix=f"{place}: ")
                self._unread[key] = None
        return found

    def add_job(self, job: Any, place: str, default_name: str) -> None:
        """Add a job: a list of operations, or an object that holds one."""
        shared: Fields = {}
        job = job if isinstance(job, dict) else {"operations": job}
        if "operations" not in (found := self.fields(job, place, keys.job_role, shared)):
            raise InputError(f"{place}: the key 'operations' is missing")
        if not (items := as_list(found["operations"], place)):
            raise InputError(f"{place}: a job needs at least one operation")
        self._count += len(items)
        check_size(jobs=len(self.jobs) + 1, operations=self._count)
        shared["job"] = _first(found, "name", "id", default=default_name)
        own = [self._operation(item, f"{place}[{k}]", shared) for k, item in enumerate(items)]
        steps = [_unquoted(operation.found.get("step")) for operation in own]
        if all(type(step) in (int, float) and step % 1 == 0 for step in steps):
            own.sort(key=lambda operation: _unquoted(operation.found["step"]))
            if len(set(steps)) < len(steps) and not any("step twice" in n for n in self._notes):
                self._notes.append(
                    f"{place} gives one step twice, which was read as two operations; "
                    "if it is a choice of machines, list them under one operation's 'options'"
                )
        self.jobs.append(own)

    def grid(self, machines: Any, hints: Hints) -> Grid:
        """Return a row for each option, and one for each machine that nothing uses."""
        if self._has_bare_pairs and machines is None:
            self._notes.append("pairs of numbers were read as [machine, time]")
        name_of, names = self._machines(machines, hints)
        if self._unread:
            self._notes.append(f"these keys were not read: {listed(list(self._unread))}")
        extra, base = list(self._titles.values()), self._position_base()
        size = sum(len(each.times) for job in self.jobs for each in job)
        check_size(options=max(size, size * len(extra) // 8))
        ids = ["id"] * any("predecessors" in roles_of(title) for title in extra)
        header = ["job", "step", "operation", "machine", "machine position", self._time_title()]
        rows: list[Row] = [header + extra + ids]
        paths, position = ["jobs"], {name: float(number) for number, name in enumerate(names)}
        for step, each in (pair for job in self.jobs for pair in enumerate(job)):
            name = _first(each.found, "name", "step", "id", default="")
            label = _first(each.found, "id", "step", default="" if base is None else step + base)
            labels = map(repeat, (str(each.fields["job"]), str(step + 1), str(name)))
            own = [name_of[machine] for machine in each.machines]
            times = (
                float(t) if type(t) is int and -1e15 < t < 1e15 else as_cell(_unquoted(t))
                for t in each.times
            )
            more = [_column(each, title, name_of) for title in extra] + [repeat(str(label))] * len(
                ids
            )
            rows += zip(*labels, own, map(position.__getitem__, own), times, *more, strict=False)
            paths += [each.place] * len(own)
        unused = sorted(position.keys() - set(name_of.values()))
        rows += [("", "", "", name, position[name]) for name in unused]
        return Grid(rows, range(len(rows)), paths=paths + ["machines"] * len(unused))

    def _time_title(self) -> str:
        units = set(filter(None, map(unit, self._times)))
        pieces = {pieces_per(key) for key in self._times if ": " not in key}
        if len(units) > 1 or len(pieces) > 1:
            titles = listed(list(self._times))
            raise InputError(f"the times under {titles} differ in their unit; convert them to one")
        return " ".join(
            ["time", *(f"({u})" for u in units), *(f"per {p} pcs" for p in pieces if p)]
        )

    def _operation(self, item: Any, place: str, shared: Fields) -> _JsonOperation:
        roles = {key: keys.operation_role(key) for key in item} if isinstance(item, dict) else {}
        if {"machine", "options"}.isdisjoint(roles.values()):
            if "time" not in roles.values():
                return _JsonOperation(place, {}, shared, *self._options(item, place))
            # A key for the time shows that the keys are not machines.
            if len(rest := [k for k, role in roles.items() if not role and not roles_of(k)]) != 1:
                cause = f"none of the keys {listed(list(item))} holds the machine"
                raise InputError(f"{place}: {cause}; name that one 'machine'")
            self._notes.append(f"the key {quoted(rest[0])} was read as the machine")
            item = {"machine" if key in rest else key: value for key, value in item.items()}
        found = self.fields(item, place, keys.operation_role, fields := dict(shared))
        if fixed := found.get("fixed"):
            given = fixed.items() if isinstance(fixed, dict) else ()
            self.fields(
                {f"fixed {key}": each for key, each in given}, place, lambda _: None, fields
            )
            if not any("fixed-start" in roles_of(key) for key in fields):
                cause = f"'fixed' needs a machine and a start, not {quoted(fixed)}"
                raise InputError(f"{place}: {cause}")
        if "options" in found and "machine" in found:
            raise InputError(f"{place}: two keys give the machine; keep one")
        machines, times = found.get("options", found.get("machine")), found.get("time")
        if "time" not in found:
            return _JsonOperation(place, found, fields, *self._options(machines, place))
        machines = machines if isinstance(machines, list) else [machines]
        times = times if isinstance(times, list) else [times] * len(machines)
        if len(machines) != len(times):
            raise InputError(f"{place}: {len(machines)} machines, but {len(times)} times")
        return _JsonOperation(place, found, fields, machines, times, [_NO_FIELDS] * len(times))

    def _options(self, options: Any, place: str) -> tuple[Any, Any, Any]:
        """Return the machines, their times, and the other keys of each."""
        if isinstance(options, dict):  # keys are always text, even where they mean numbers
            if odd := [key for key in options if {*roles_of(key)} - _STRUCTURE]:
                self._notes.append(
                    f"the keys {listed(odd)} were read as machines; to say more of an operation, "
                    "put its times under 'options'"
                )
            machines = [int(m) if m.isdecimal() and len(m) < 9 else m for m in options]
            return machines, list(options.values()), [_NO_FIELDS] * len(options)
        items = options if isinstance(options, list) else as_list(options, place)
        if len(items) == 2 and not any(isinstance(item, list | dict) for item in items):
            items = [items]  # a classic job shop's operation is its only option
        if items and all(type(item) is list and len(item) == 2 for item in items):
            self._has_bare_pairs |= not isinstance(items[0][0], str)
            return [m for m, _ in items], [time for _, time in items], [_NO_FIELDS] * len(items)
        found = [self._option(item, place) for item in items]
        return [m for m, _, _ in found], [t for _, t, _ in found], [own for _, _, own in found]

    def _option(self, option: Any, place: str) -> tuple[Any, Any, Fields]:
        if isinstance(option, list) and len(option) == 2:
            return option[0], option[1], _NO_FIELDS
        if isinstance(option, dict) and (is_first := self._pairs.get(tuple(option))) is not None:
            one, other = option.values()
            return (one, other, _NO_FIELDS) if is_first else (other, one, _NO_FIELDS)
        own: Fields = {}
        found = self.fields(option, place, keys.option_role, own)
        if not {"machine", "time"} <= found.keys():
            raise InputError(f"{place}: expected a machine and a time, not {quoted(option)}")
        if len(option) == 2:
            self._pairs[tuple(option)] = next(iter(found)) == "machine"
        return found["machine"], found["time"], own

    def _machines(self, given: Any, hints: Hints) -> tuple[dict[Any, str], Sequence[str]]:
        """Return the name that each reference to a machine means, and all names in their order."""
        used: dict[Any, str] = {}  # each with a place
        for each in (operation for job in self.jobs for operation in job):
            if not each.machines:
                raise InputError(f"{each.place}: no machine can run this operation")
            for odd in () if {*map(type, each.machines)} <= {int, str} else each.machines:
                as_machine(odd, each.place, None)
            used |= dict.fromkeys((m for m in each.machines if m not in used), each.place)
        ids: Fields = {}
        if isinstance(given, list) and all(isinstance(m, dict) for m in given):
            own = [self.fields(m, "machines", keys.label_role, None) for m in given]
            ids = {str(each["id"]): str(each["name"]) for each in own if len(each) == 2}
            given = [each.get("name", each.get("id")) for each in own]
        if isinstance(given, list) and all(map(is_whole, given)):  # the numbers are the names
            ids |= {str(m): str(m) for m in (*given, *used)}
        names = None if given is None else named_machines(given)
        numbers = [m for m in used if isinstance(m, int) and str(m) not in ids]
        if names is None and 0 < len(numbers) < len(used):
            raise InputError("machines are given both by name and by number; list the `machines`")
        count = len(names) if names else None
        base = machine_base(min(numbers), max(numbers), count, hints, self._notes) if numbers else 0
        for stray in (m for m in numbers if count and not base <= m < base + count):
            raise InputError(
                f"{used[stray]}: machine {quoted(stray)} is out of range: "
                f"there are {count} machines, numbered from {base}"
            )
        meant = {m: m - base if m in numbers else ids.get(str(m), m) for m in used}
        meant = {
            m: as_machine(meant[m], place, {*names} if names else None) for m, place in used.items()
        }
        names = names or named_machines(max(numbers) + 1 - base if numbers else list(used))
        return {m: names[own] if isinstance(own, int) else own for m, own in meant.items()}, names

    def _position_base(self) -> int | None:
        """Return from what predecessors count, if they can only mean positions in the job."""
        titles = [title for title in self._titles.values() if "predecessors" in roles_of(title)]
        steps = [(k, len(job), o) for job in self.jobs for k, o in enumerate(job) if titles]
        labels = (each.found.get(key) for *_, each in steps for key in ("id", "step", "name"))
        numbers = [
            (number, k, size, each.place)
            for k, size, each in steps
            for value in map(each.fields.get, titles)
            for number in (value if isinstance(value, list) else [value])
            if type(number) is int and number >= 0
        ]
        if not numbers or any(str(label).isdecimal() for label in labels):
            return None
        if any(number == 0 for number, *_ in numbers):
            return 0
        if any(number in (k, size) for number, k, size, _ in numbers):
            return 1  # from 0, an operation would follow itself, or one past the last
        cause = "the predecessors could count from 0 or from 1; give each operation an 'id'"
        raise InputError(f"{numbers[0][3]}: {cause}")


def _column(operation: _JsonOperation, title: str, name_of: dict[Any, str]) -> list[Cell]:
    """Return what each option of an operation has under a key."""
    shared, count = operation.fields.get(title), len(operation.times)
    if "fixed-machine" in roles_of(title) and isinstance(shared, int | str):
        shared = name_of.get(shared, shared)  # it is written as the operation's machines are
    each = shared if isinstance(shared, list) and "setup" in roles_of(title) else [shared] * count
    if len(each) != count:
        raise InputError(f"{operation.place}: {count} machines, but {len(each)} set-up times")
    if isinstance(shared, list) and any(isinstance(item, list | dict | bool) for item in shared):
        raise InputError(f"{operation.place}: {quoted(title)} may list only names and numbers")
    return [as_cell(own.get(title, value)) for own, value in zip(operation.own, each, strict=True)]


@lru_cache(maxsize=4096)
def _meaning(key: str) -> Any:
    is_sure = roles_of(key) and not is_doubtful(key)
    return (*roles_of(key), unit(key), pieces_per(key)) if is_sure else key


def _first(found: Fields, *roles: str, default: Any) -> Any:
    given = [found[role] for role in roles if found.get(role) not in (None, "")] if found else []
    return given[0] if given else default


def _unquoted(value: Any) -> Any:
    return float(value) if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value) else value
