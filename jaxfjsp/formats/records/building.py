"""Deciding what a file's records mean for the shop."""

from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import note_twins, spelt_as
from jaxfjsp.formats.records.predecessors import links
from jaxfjsp.formats.records.quantities import whole_times
from jaxfjsp.formats.records.record import Record, Records
from jaxfjsp.formats.records.rounding import rounded
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.vocabulary import DETAILS
from jaxfjsp.shop.builder import FlatShop, as_time
from jaxfjsp.shop.flaws import Flaw, figure, label, listed, quoted
from jaxfjsp.shop.instance import Instance, split
from jaxfjsp.shop.tables import offsets

_REMEDIES = {
    "release": "keep one, or pass --column operation-release=HEADER to give each operation its own",
    "weight": "keep one, or pass --column ignore=HEADER if it is not the cost of being late",
}


def build_shop(records: Records, hints: Hints, notes: Notes) -> Instance:
    """Return the shop. Whatever is wrong with it is reported with its place in the file."""
    twins = Notes()
    note_twins("jobs", (job.name for job in records.jobs if isinstance(job.name, str)), twins)
    note_twins("machines", records.machines or (), twins)
    notes += twins
    try:
        return _shop(records, hints, notes)
    except InputError as error:
        if not twins:
            raise
        # A job that two spellings cut in two shows as some other fault.
        raise InputError(f"{error}. Also, {twins[0]}") from None


def _shop(records: Records, hints: Hints, notes: Notes) -> Instance:
    jobs, operations = records.jobs, records.operations
    routes = whole_times(records, lambda each: _number(each, "quantity", records), hints, notes)
    of_jobs: dict[str, Any] = {
        role: [_number(job, role, records) for job in jobs] for role in ("release", "due", "weight")
    }
    of_operations = _operation_arguments(records)
    for given in (of_jobs, of_operations):
        for key in given.keys() & {"release", "due", "wait", "operation_release"}:
            given[key] = [time and rounded(time, notes.unit, notes) for time in given[key]]
    first_operation = offsets(np.array(routes.operations_per_job, np.int64))
    linked = links(jobs, split(operations, first_operation), notes)
    order, option_order = list(range(len(operations))), None
    if linked is not None and linked.order != order:
        order = linked.order
        routes, option_order = _reordered(routes, order)
        of_operations = {key: [each[o] for o in order] for key, each in of_operations.items()}
    of_operations["after"] = linked.after if linked else None
    try:
        shop = Instance.from_arrays(
            *routes,
            job_names=[job.name for job in jobs],
            **{"machines": records.machines, **of_jobs, **of_operations, **records.shop},
        )
    except Flaw as flaw:
        if flaw.operation is not None:
            flaw.operation = order[flaw.operation]
        if flaw.option is not None and option_order is not None:
            flaw.option = option_order[flaw.option]
        raise InputError(f"{records.place_of(flaw)}: {flaw}") from None

    has_families = any(record.details.get("family") for record in (*jobs, *operations))
    if has_families and "families" not in records.shop:
        notes.append(
            "the families change nothing, as there are no changeover times between them; "
            "a sheet of changeovers or jaxfjsp's own JSON can hold those"
        )
    return shop


def setup_time(value: Any, place: str) -> float:
    """Return a set-up time, checked here because it vanishes in a sum."""
    if (time := as_time(value, place)) < 0:
        raise InputError(f"{place}: the set-up time {figure(time)} is negative")
    return time


def _family(job: Record, operation: Record) -> str | None:
    given = operation.details.get("family") or job.details.get("family", [])
    if operation.details.get("family") and len({name for name, _ in given}) > 1:
        raise InputError(f"{given[-1][1]}: operation {label(operation.name)} has two families")
    return given[0][0] if given else None


def _operation_arguments(records: Records) -> dict[str, Any]:
    """Return the arguments of `Instance.from_arrays` that have an entry for each operation."""
    operations = records.operations
    present = {role for operation in operations for role in operation.details}
    arguments: dict[str, Any] = {"operation_names": [operation.name for operation in operations]}
    for role in present & {"wait", "operation-release"}:
        arguments[role.replace("-", "_")] = [_number(each, role, records) for each in operations]
    if "families" in records.shop:
        sizes = zip(records.jobs, records.routes.operations_per_job, strict=True)
        owners = (job for job, size in sizes for _ in range(size))
        arguments["family"] = list(map(_family, owners, operations))
    if present & {"fixed-machine", "fixed-start"}:
        first_option = offsets(np.array(records.routes.options_per_operation, np.int64))
        options = split(records.routes.machine, first_option)
        arguments["fixed"] = [
            _fixed(operation, own, records)
            for operation, own in zip(operations, options, strict=True)
        ]
    return arguments


def _number(record: Record, role: str, records: Records) -> Any:
    """Return a record's value for a role, or None. A file may repeat it, but not change it."""
    value, detail = None, DETAILS[role]
    for written, place in record.details.get(role, ()):
        try:
            earlier, value = value, records.number_in(written)
            if value is not None:
                as_time(value, role)
        except InputError as error:
            cause = str(error).removeprefix(f"{role}: ")
            if not detail.is_time:
                cause = cause.replace("the time", f"the {role}", 1)
            raise InputError(f"{place}: {cause}") from None
        if earlier is not None and value != earlier:
            raise InputError(
                f"{place}: {detail.owner} {label(record.name)} has two {detail.plural}, "
                f"{figure(earlier)} and {figure(value)}; only whole {detail.owner}s have them, "
                f"so {_REMEDIES.get(role, 'keep one')}"
            )
    return value


def _fixed(operation: Record, options: list[int], records: Records) -> tuple[int, Any] | None:
    """Return an operation's fixed machine and start. A sole machine need not be named."""
    start, machine = _number(operation, "fixed-start", records), None
    able = {records.machines[m] if records.machines else f"M{m + 1}": m for m in options}
    for written, place in operation.details.get("fixed-machine", ()):
        name = spelt_as(written, able)
        if name is None and is_absent(written):
            continue
        with located(f"{place}: operation {label(str(operation.name))}"):
            if name is None:
                cause = f"it is fixed on machine {quoted(written)}, but can run only on"
                raise InputError(f"{cause} {listed(list(able))}")
            if machine not in (None, able[name]):
                raise InputError("it is fixed on two machines; keep one")
            if start is None:
                raise InputError(
                    "it has a fixed machine but no fixed start; give one, or else list only "
                    "that machine for it"
                )
        machine = able[name]
    if start is None or not options:
        return None
    if machine is None and len(options) > 1:
        raise InputError(
            f"{operation.details['fixed-start'][0][1]}: operation {label(str(operation.name))} has "
            "a fixed start and a choice of machines; give its fixed machine too"
        )
    return options[0] if machine is None else machine, start


def _reordered(routes: FlatShop, order: list[int]) -> tuple[FlatShop, list[int]]:
    """Return the routes with their operations in another order, and where each option was."""
    sizes = routes.options_per_operation
    first = offsets(np.array(sizes, np.int64)).tolist()
    options = [option for o in order for option in range(first[o], first[o + 1])]
    machine, time = ([values[o] for o in options] for values in (routes.machine, routes.time))
    return FlatShop(routes.operations_per_job, [sizes[o] for o in order], machine, time), options
