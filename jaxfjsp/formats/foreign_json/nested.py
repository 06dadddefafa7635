"""Nested JSON as a long table: jobs hold operations, which hold options, and each is a row."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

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


@dataclass(slots=True)
class _JsonOperation:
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
        self._plain_keys: set[str] | None = None  # of an option that has just these two:
        self._machine_key = self._time_key = ""
        self._of_options: set[str] = set()  # the titles of the columns that options fill
        self._machine_keys: dict[str, int | str] = {}  # the keys that are machines, and which
        self._has_bare_pairs = False

    def fields(
        self, item: Any, place: str, role_of: Callable[[str], str | None], rest: Fields | None
    ) -> Fields:
        """Return an object's values by role. Its other keys go into `rest`, as columns."""
        found: Fields = {}
        for key, value in item.items() if isinstance(item, dict) else ():
            role = role_of(key)
            if role and is_doubtful(key):
                has_rival = any(role_of(other) == role and not is_doubtful(other) for other in item)
                is_word = role == "step" and isinstance(_unquoted(value), str)
                role = None if has_rival or is_word else role
            if role in found and role not in ("name", "id"):
                raise InputError(f"{place}: two keys give the {role}; keep one")
            if role is not None:
                found.setdefault(role, value)
                if role == "time":
                    self._times[key] = None
                continue
            roles = roles_of(key)
            is_flat = not isinstance(value, list | dict) or {"predecessors", "setup"} & {*roles}
            if rest is None and "unit" in roles and unit(str(value)):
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
        shared["job"] = next(
            (found[r] for r in ("name", "id") if found.get(r) not in (None, "")), default_name
        )
        own = [self._operation(item, f"{place}[{k}]", shared) for k, item in enumerate(items)]
        steps = [_unquoted(each.found["step"]) for each in own if "step" in each.found]
        if len(steps) == len(own) and all(type(s) in (int, float) and s % 1 == 0 for s in steps):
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
        every = list(chain.from_iterable(self.jobs))
        used = list(chain.from_iterable(each.machines for each in every))
        name_of, names = self._machines(machines, _first_places(every, used), hints)
        if self._unread:
            self._notes.append(f"these keys were not read: {listed(list(self._unread))}")
        extra, base = list(self._titles.values()), self._position_base()
        check_size(options=max(len(used), len(used) * len(extra) // 8))
        sizes, steps = [len(o.times) for o in every], [k for j in self.jobs for k in range(len(j))]

        def by_option(by_operation: Iterable[Any]) -> list[Any]:
            return np.fromiter(by_operation, object, len(sizes)).repeat(sizes).tolist()

        called = [_first(each.found, "name", "step", "id") if each.found else "" for each in every]
        position = {name: float(number) for number, name in enumerate(names)}
        columns = {
            "job": by_option([str(each.fields["job"]) for each in every]),
            "step": by_option([str(step + 1) for step in steps]),
            **({"operation": by_option(called)} if any(called) else {}),
            "machine": (own := list(map(name_of.__getitem__, used))),
            "machine position": list(map(position.__getitem__, own)),
            self._time_title(): _time_cells([time for each in every for time in each.times]),
        }
        for title in extra:
            is_own = title in self._of_options or "setup" in roles_of(title)
            cells = _shared_cells(every, title, name_of)
            columns[title] = _option_cells(every, title) if is_own else by_option(cells)
        if any("predecessors" in roles_of(title) for title in extra):
            ids = [_first(each.found, "id", "step") for each in every]
            counted = ("" if base is None else str(step + base) for step in steps)
            columns["id"] = by_option(a or b for a, b in zip(ids, counted, strict=True))
        rows: list[Row] = [list(columns), *zip(*columns.values(), strict=True)]
        paths = ["jobs", *by_option(each.place for each in every)]
        unused = sorted(position.keys() - set(name_of.values()))
        blanks = [""] * list(columns).index("machine")
        rows += [(*blanks, name, position[name]) for name in unused]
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
        if not isinstance(item, dict):
            return _JsonOperation(place, _NO_FIELDS, shared, *self._options(item, place))
        roles = set(map(keys.operation_role, item))
        if "machine" not in roles and "options" not in roles:
            if "time" not in roles:
                return _JsonOperation(place, {}, shared, *self._options(item, place))
            # A key for the time shows that the keys are not machines.
            if len(rest := [k for k in item if not (keys.operation_role(k) or roles_of(k))]) != 1:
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

    def _options(self, options: Any, place: str) -> tuple[Any, ...]:
        """Return the machines, their times, and the other keys of each."""
        if isinstance(options, dict) and options.keys() <= self._machine_keys.keys():
            return self._by_machine(options)
        if isinstance(options, dict):  # keys are always text, even where they mean numbers
            if odd := [key for key in options if not _STRUCTURE.issuperset(roles_of(key))]:
                self._notes.append(
                    f"the keys {listed(odd)} were read as machines; to say more of an operation, "
                    "put its times under 'options'"
                )
            self._machine_keys |= {
                m: int(m) if m.isdecimal() and len(m) < 9 else m for m in options
            }
            return self._by_machine(options)
        items = options if isinstance(options, list) else as_list(options, place)
        if len(items) == 2 and {list, dict}.isdisjoint(map(type, items)):
            items = [items]  # a classic job shop's operation is its only option
        machines, times, rest = [], [], []
        for item in items:
            own = _NO_FIELDS
            if type(item) is list and len(item) == 2:
                machine, time = item
            elif type(item) is dict and item.keys() == self._plain_keys:
                machine, time = item[self._machine_key], item[self._time_key]
            else:
                machine, time = self._option(item, place, own := {})
            machines.append(machine)
            times.append(time)
            rest.append(own)
        if items and not self._has_bare_pairs:
            self._has_bare_pairs = type(items[0]) is list and type(machines[0]) is not str
        return machines, times, rest

    def _by_machine(self, times: Fields) -> tuple[Any, ...]:
        machines = list(map(self._machine_keys.__getitem__, times))
        return machines, list(times.values()), [_NO_FIELDS] * len(times)

    def _option(self, option: Any, place: str, own: Fields) -> tuple[Any, Any]:
        found = self.fields(option, place, keys.option_role, own)
        if not {"machine", "time"} <= found.keys():
            raise InputError(f"{place}: expected a machine and a time, not {quoted(option)}")
        if len(option) == 2:
            self._plain_keys = set(option)
            self._machine_key, self._time_key = (
                option if next(iter(found)) == "machine" else reversed(option)
            )
        self._of_options.update(own)
        return found["machine"], found["time"]

    def _machines(
        self, given: Any, used: dict[Any, str], hints: Hints
    ) -> tuple[dict[Any, str], Sequence[str]]:
        """Return the name that each reference to a machine means, and all names in their order."""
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


def _first_places(operations: list[_JsonOperation], used: list[Any]) -> dict[Any, str]:
    """Return each reference to a machine, with the place where it first stands."""
    are_plain = set(map(type, used)) <= {int, str}
    places, count = dict[Any, str](), len(set(used)) if are_plain else None
    for each in operations:
        if not each.machines:
            raise InputError(f"{each.place}: no machine can run this operation")
        for machine in each.machines if len(places) != count else ():
            if type(machine) not in (int, str):
                as_machine(machine, each.place, None)
            places.setdefault(machine, each.place)
    return places


def _time_cells(times: list[Any]) -> list[Cell]:
    if set(map(type, times)) <= {int, float} and max(map(abs, times)) < 10**15:
        return list(map(float, times))
    return [as_cell(_unquoted(time)) for time in times]


def _shared_cells(
    operations: list[_JsonOperation], title: str, name_of: dict[Any, str]
) -> Iterator[Cell]:
    """Yield what each operation or its job has under a key."""
    is_machine = "fixed-machine" in roles_of(title)  # it is written as the operation's machines are
    for each in operations:
        value = each.fields.get(title)
        if type(value) is list and not {list, dict, bool}.isdisjoint(map(type, value)):
            raise InputError(f"{each.place}: {quoted(title)} may list only names and numbers")
        yield as_cell(
            name_of.get(value, value) if is_machine and type(value) in (int, str) else value
        )


def _option_cells(operations: list[_JsonOperation], title: str) -> list[Cell]:
    """Return what each option has under a key. A list of set-up times has one for each."""
    cells: list[Cell] = []
    for each in operations:
        shared, count = each.fields.get(title), len(each.times)
        if not (isinstance(shared, list) and "setup" in roles_of(title)):
            shared = [shared] * count
        if len(shared) != count:
            raise InputError(f"{each.place}: {count} machines, but {len(shared)} set-up times")
        cells += (as_cell(own.get(title, s)) for own, s in zip(each.own, shared, strict=True))
    return cells


@lru_cache(maxsize=4096)
def _meaning(key: str) -> Any:
    is_sure = roles_of(key) and not is_doubtful(key)
    return (*roles_of(key), unit(key), pieces_per(key)) if is_sure else key


def _first(found: Fields, *roles: str) -> str:
    for role in roles:
        if found.get(role) not in (None, ""):
            return str(found[role])
    return ""


def _unquoted(value: Any) -> Any:
    return float(value) if isinstance(value, str) and _QUOTED_NUMBER.fullmatch(value) else value
