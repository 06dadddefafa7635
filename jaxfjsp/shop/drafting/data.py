"""A user's own numbers about a shop, such as each machine's power. No rule depends on them."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.shop.builder import as_names
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.tables import Ints, ReadOnly, Tables, split

SCOPES = ("shop", "machine", "job", "operation", "option")  # what there is one value for

Data = Mapping[str, Mapping[str, Any]]  # by scope, then by name


@dataclass(frozen=True, eq=False)
class Column(ReadOnly):
    scope: str
    name: str
    numbers: NDArray[np.int64 | np.float64]  # (members of the scope, ...); for the shop, any shape

    @cached_property
    def digest(self) -> str:
        kind, shape = self.numbers.dtype.kind, self.numbers.shape
        title = json.dumps([self.scope, self.name, kind, shape]).encode()
        return hashlib.sha256(title + self.numbers.astype(f"<{kind}8").tobytes()).hexdigest()


class Members(NamedTuple):
    """What data can belong to."""

    machines: Names
    jobs: Names
    tables: Tables
    option_order: Ints | None = None  # (options,) each one's place in a list that is given


def merged(old: tuple[Column, ...], data: Any, members: Members) -> tuple[Column, ...]:
    """Return the old columns with the given ones in their place, sorted. None removes one."""
    columns = {(column.scope, column.name): column for column in old}
    for scope, name, given in _entries(data):
        columns.pop((scope, name), None)
        if given is not None:
            numbers = _column(scope, given, members, f"{scope} data {quoted(name)}")
            columns[scope, name] = Column(scope, name, numbers)
    return tuple(columns[key] for key in sorted(columns))


def _entries(data: Any) -> Iterator[tuple[str, str, Any]]:
    if not isinstance(data, Mapping):
        raise InputError(
            f'data: expected a dict such as {{"machine": {{"power": [5, 3]}}}}, not {quoted(data)}'
        )
    for scope, named in data.items():
        if scope not in SCOPES:
            raise InputError(f"data: {unknown_name('scope', label(str(scope)), SCOPES)}")
        if not isinstance(named, Mapping):
            raise InputError(f"{scope} data: expected a dict from names, not {quoted(named)}")
        names = as_names(list(named), None, f"{scope} data")
        yield from ((scope, name, given) for name, given in zip(names, named.values(), strict=True))


def _column(scope: str, given: Any, members: Members, place: str) -> NDArray[Any]:
    tables, order = members.tables, members.option_order if scope == "option" else None
    owners = {"machine": members.machines, "job": members.jobs}
    if scope in owners and _is_keyed(given):
        given = _by_member(given, owners[scope], range(len(owners[scope].names)), place)
    elif scope == "option" and isinstance(given, list | tuple) and any(map(_is_keyed, given[:1])):
        given, order = _by_option(given, members, place), None
    numbers = _numbers(given, place)
    counts = {kind: len(each.names) for kind, each in owners.items()}
    counts |= {"operation": len(tables.job), "option": len(tables.option_machine)}
    if scope in counts and numbers.shape[:1] != (counts[scope],):
        found = f"{len(numbers):,}" if numbers.ndim else "a single number"
        raise InputError(
            f"{place}: expected a list of {counts[scope]:,}, one for each {scope}, not {found}"
        )
    return numbers if order is None else numbers[order]


def _is_keyed(given: Any) -> bool:
    """A pandas Series counts too: taking it by position would ignore its index."""
    return isinstance(given, Mapping) or (hasattr(given, "items") and np.ndim(given) == 1)


def _by_member(given: Any, names: Names, wanted: Any, place: str) -> list[Any]:
    values: dict[int, Any] = {}
    for key, value in given.items():
        if (number := names.number(key, place)) in values:
            raise InputError(f"{place}: {names.kind} {label(names.names[number])} is given twice")
        values[number] = value
    for number in sorted(values.keys() ^ set(wanted)):
        fault = "cannot run it" if number in values else "has no value"
        raise InputError(f"{place}: {names.kind} {label(names.names[number])} {fault}")
    return [values[number] for number in wanted]


def _by_option(given: Any, members: Members, place: str) -> list[Any]:
    able = split(members.tables.option_machine.tolist(), members.tables.first_option)
    if len(given) != len(able) or not all(map(_is_keyed, given)):
        raise InputError(f"{place}: expected {len(able):,} dicts, one for each operation")
    return [
        value
        for number, (own, machines) in enumerate(zip(given, able, strict=True))
        for value in _by_member(own, members.machines, machines, f"{place}[{number}]")
    ]


def _numbers(given: Any, place: str) -> NDArray[Any]:
    try:
        values = np.array(given)
    except (ValueError, TypeError):
        values = np.array(None)
    if values.dtype.kind not in "biuf" or not values.size:
        raise InputError(f"{place}: expected numbers, in rows of one length, not {quoted(given)}")
    whole = values.dtype.kind != "f"
    most, wide = 2**31 - 1 if whole else float(np.finfo(np.float32).max), values.astype(float)
    for index in np.argwhere(~(np.abs(wide) <= most))[:1].tolist():
        where, value = "".join(f"[{each}]" for each in index), values[tuple(index)]
        raise InputError(f"{place}{where}: {value} is not a finite number that fits in 32 bits")
    return values.astype(np.int64) if whole else wide
