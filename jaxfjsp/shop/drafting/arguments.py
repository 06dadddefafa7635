"""The arguments of an Instance that are objects: operations, machines, the start and the unit."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import accumulate
from typing import Any

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.shop.builder import FlatShop, as_list, is_whole
from jaxfjsp.shop.drafting.resources import as_needs
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.parts import Machine, Operation

UNITS = {name: timedelta(**{name: 1}) for name in ("seconds", "minutes", "hours", "days")}

# The arguments of `Instance.from_arrays`, and the fields of an Operation that they list.
_COLUMNS = {
    "after": "after",
    "wait": "wait",
    "operation_release": "release",
    "family": "family",
    "fixed": "fixed",
    "after_jobs": "after_jobs",
}


def split_machines(machines: Any) -> tuple[Any, list[Machine]]:
    """Return the machines as a count or as names, and those that were given as a Machine."""
    if machines is None or is_whole(machines):
        return machines, []
    given = as_list(machines, "machines")
    names = [each.name if isinstance(each, Machine) else each for each in given]
    return names, [each for each in given if isinstance(each, Machine)]


def operation_columns(
    shop: FlatShop, described: Mapping[int, Operation], names: Any
) -> tuple[Any, dict[str, list[Any]]]:
    """Return the operations' names, and each other field of theirs as a list over all of them."""
    if not described:
        return names, {}
    bare = Operation(())
    operations = [described.get(o, bare) for o in range(len(shop.options_per_operation))]
    if any(each.name is not None for each in operations):
        if names is not None:
            raise InputError("operation_names: give names here or in each Operation, not in both")
        defaults = (k + 1 for size in shop.operations_per_job for k in range(size))
        pairs = zip(operations, defaults, strict=True)
        names = [default if each.name is None else each.name for each, default in pairs]
    return names, {
        column: [getattr(each, field) for each in operations] for column, field in _COLUMNS.items()
    }


def option_needs(
    shop: FlatShop, described: Mapping[int, Operation], own: Mapping[int, Any]
) -> list[Any] | None:
    """Return each option's own needs followed by its operation's, or None if there are none."""
    shared = {o: needs for o, each in described.items() if (needs := as_needs(each.needs))}
    if not own and not shared:
        return None
    column = [own.get(option) for option in range(len(shop.machine))]
    first = [0, *accumulate(shop.options_per_operation)]
    for operation, needs in shared.items():
        for option in range(*first[operation : operation + 2]):
            column[option] = as_needs(own[option]) + needs if option in own else needs
    return column


def as_start(start: Any) -> datetime | None:
    """Return the date and time of time 0."""
    if start is None:
        return None
    if not isinstance(start, datetime):
        raise InputError(f"start: expected a datetime, not {quoted(start)}")
    if start.tzinfo is not None:
        raise InputError(f"start: {start} has a time zone; give the time on the shop's own clock")
    return datetime.combine(start.date(), start.time())


def as_unit(unit: Any) -> str | None:
    """Return one of the UNITS."""
    if unit is not None and not (isinstance(unit, str) and unit in UNITS):
        raise unknown_name("unit", unit if isinstance(unit, str) else quoted(unit), UNITS)
    return unit
