"""Flattening a shop that is given as plain lists, with a check of every type on the way."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, MAX_TICKS, check_size
from jaxfjsp.shop.parts import Operation

_MAX_NAME_LENGTH = 1_000


class FlatShop(NamedTuple):
    """A shop's nested lists laid end to end, as lists or as arrays."""

    operations_per_job: Any
    options_per_operation: Any
    machine: Any  # of each option, from 0
    time: Any


def flatten(
    jobs: Any,
    machines: Any,
    described: dict[int, Operation] | None = None,
    needs: dict[int, Any] | None = None,
) -> tuple[FlatShop, tuple[str, ...] | None]:
    """Return the flat shop with machines as numbers, and the machines' names if there are any.

    Machines that are named in `jobs` alone are numbered as they first appear. Each `Operation` is
    put into `described`, under its number, and an option's own needs likewise into `needs`.
    """
    shop = FlatShop([], [], [], [])
    names = None if machines is None else named_machines(machines)
    known = None if names is None else frozenset(names)
    for j, job in enumerate(as_list(jobs, "jobs")):
        operations = as_list(job, f"jobs[{j}]")
        shop.operations_per_job.append(len(operations))
        check_size(jobs=j + 1, operations=len(shop.options_per_operation) + len(operations))
        for k, operation in enumerate(operations):
            if described is not None and isinstance(operation, Operation):
                described[len(shop.options_per_operation)] = operation
                operation = operation.times
            _add_operation(shop, operation, f"jobs[{j}][{k}]", known, needs)

    named = [machine for machine in shop.machine if isinstance(machine, str)]
    if not named:
        return shop, names
    if names is None and len(named) < len(shop.machine):
        raise InputError("jobs: machines are given both by name and by number; list the `machines`")
    names = names or tuple(dict.fromkeys(named))
    number = {name: m for m, name in enumerate(names)}
    return shop._replace(machine=[number.get(m, m) for m in shop.machine]), names


def named_machines(machines: Any) -> tuple[str, ...]:
    """Return the machines' names, given their names or their count."""
    if is_whole(machines):
        check_size(machines=machines)
        machines = [f"M{m + 1}" for m in range(machines)]
    names = as_names(machines, None, "machines")
    check_size(machines=len(names))
    if not names:
        raise InputError("machines: a shop needs at least one")
    return names


def as_list(value: Any, place: str) -> list[Any]:
    """Return the items of an ordered collection."""
    unordered = isinstance(value, str | bytes | Mapping | Set)
    if unordered or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0:
        raise InputError(f"{place}: expected a list, not {quoted(value)}")
    return list(value)


def as_time(value: Any, place: str) -> float:
    """Return a time as a float, which is exact for every time within the limits."""
    if type(value) is int and abs(value) <= MAX_TICKS:  # the usual case, spared the slower checks
        return value
    if isinstance(value, bool) or not isinstance(value, (int, float, Real, Decimal)):
        raise InputError(f"{place}: the time {quoted(value)} is not a number")
    try:
        # A short float stands for the decimal that it prints as, not for its binary neighbour.
        time = float(str(value) if isinstance(value, (np.float16, np.float32)) else value)
    except (OverflowError, ValueError):
        time = math.inf
    if not math.isfinite(time):
        raise InputError(f"{place}: the time {quoted(value)} is not a finite number")
    return time


def as_names(values: Any, count: int | None, place: str, *, unique: bool = True) -> tuple[str, ...]:
    """Return `count` usable names. Whole numbers become text."""
    names = tuple(_as_name(value, place) for value in as_list(values, place))
    if count is not None and len(names) != count:
        raise InputError(f"{place}: expected {count} names, not {len(names)}")
    if unique and len(set(names)) < len(names):
        twice = Counter(names).most_common(1)[0][0]
        raise InputError(f"{place}: the name {quoted(twice)} is used twice")
    return names


def is_whole(value: Any) -> bool:
    """Return whether a value is an integer of Python's or NumPy's, and not a bool."""
    return type(value) is int or (isinstance(value, Integral) and not isinstance(value, bool))


def _as_name(value: Any, place: str) -> str:
    if is_whole(value) and abs(value) < 10**40:
        return str(value)
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{place}: {quoted(value)} is not a name")
    if len(value) > _MAX_NAME_LENGTH:
        raise InputError(f"{place}: {quoted(value)} is over {_MAX_NAME_LENGTH:,} characters long")
    if value.encode(errors="replace").decode() != value:
        raise InputError(f"{place}: {quoted(value)} is not valid Unicode")
    return str(value)


def _add_operation(
    shop: FlatShop, operation: Any, place: str, names: Set[str] | None, needs: dict[int, Any] | None
) -> None:
    options = operation.items() if isinstance(operation, Mapping) else as_list(operation, place)
    check_size(options=len(shop.machine) + len(options))
    shop.options_per_operation.append(len(options))
    for option in options:
        pair: Any = option.tolist() if isinstance(option, np.ndarray) else option
        is_triple = isinstance(pair, (tuple, list)) and len(pair) == 3
        if is_triple and needs is not None and not isinstance(pair[-1], int | float):
            pair, needs[len(shop.machine)] = pair[:2], pair[-1]
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise InputError(f"{place}: expected a (machine, time) pair, not {quoted(option)}")
        machine, time = pair
        shop.machine.append(as_machine(machine, place, names))
        shop.time.append(as_time(time, place))


def as_machine(machine: Any, place: str, names: Set[str] | None) -> int | str:
    """Return a machine's name or its number from 0, which must be among `names` if given."""
    if isinstance(machine, str):
        if names is not None and machine not in names:
            raise InputError(f"{place}: machine {label(machine)} is not one of the `machines`")
        return machine
    count = MAX_MACHINES if names is None else len(names)
    if not is_whole(machine) or not 0 <= machine < count:
        raise InputError(
            f"{place}: machine {quoted(machine)} is neither a name "
            f"nor a number from 0 to {count - 1}"
        )
    return int(machine)
