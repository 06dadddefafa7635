"""A shop as the rows of a long table that reads back the same."""

from collections.abc import Iterator, Sequence
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.lists import SEPARATOR, joins_machines, lists_machines, may_list_machines
from jaxfjsp.formats.cells.ordering import natural_key
from jaxfjsp.shop.description import arguments, described_needs, described_resources
from jaxfjsp.shop.flaws import listed
from jaxfjsp.shop.instance import Instance, split

_MAX_CELL_LENGTH = 32_767  # in a spreadsheet
_MISREADINGS = lists_machines, may_list_machines, joins_machines


def shop_rows(instance: Instance) -> tuple[list[str], Iterator[list[Any]]]:
    """Return the header and the rows. Columns beyond the usual four appear only if needed."""
    details, weighted = _details(instance), instance.features.weight is not None
    has_due = any(date is not None for date in instance.due)
    needed = {
        "job": True,
        "step": has_operation_names(instance),
        "operation": True,
        "machine": True,
        "time": True,
        "release": any(instance.release),
        "due": has_due,
        "weight": weighted and has_due,
        "job weight": weighted and not has_due,  # there a bare `weight` may be a mass
        **dict.fromkeys(details, True),
        "machine position": _needs_positions(instance),
    }
    needs = _needs(instance)
    needed |= dict.fromkeys(
        [*max(needs, key=len), "resource list", "resource capacity"] if needs else [], True
    )
    header = [title for title, wanted in needed.items() if wanted]
    records = _records(instance, details, needs)
    return header, ([record.get(title) for title in header] for record in records)


def has_operation_names(instance: Instance) -> bool:
    """Return whether operations are called anything but 1, 2, 3 within their job."""
    by_job = split(instance.operation_names, instance.tables.first_operation)
    return any(name != str(step) for names in by_job for step, name in enumerate(names, 1))


def _details(instance: Instance) -> dict[str, list[Any]]:
    """Return the optional columns of operations that the shop needs, by their title."""
    if instance.features.is_plain:
        return {}
    given, machines = arguments(instance), instance.machine_names
    columns: dict[str, list[Any]] = {}
    if given["family"] is not None:
        columns["family"] = [instance.family_names[f] if f >= 0 else None for f in given["family"]]
    if given["after"] is not None:
        title = "predecessor steps" if has_operation_names(instance) else "predecessors"
        columns[title] = ["; ".join(str(k + 1) for k in own) or "none" for own in given["after"]]
    for title, key in (("wait after", "wait"), ("operation release", "operation_release")):
        if given[key] is not None:
            columns[title] = [time or None for time in given[key].tolist()]
    if given["fixed"] is not None:
        columns["fixed machine"] = [pair and machines[pair[0]] for pair in given["fixed"]]
        columns["fixed start"] = [pair and pair[1] for pair in given["fixed"]]
        if names := instance.resource_names:
            columns["fixed resources"] = [own and _joined(names, own[2]) for own in given["fixed"]]
    if given["after_jobs"] is not None:
        columns["needs order"] = [_joined(instance.job_names, own) for own in given["after_jobs"]]
    return columns


def _records(
    instance: Instance, details: dict[str, list[Any]], needs: list[dict[str, str]]
) -> Iterator[dict[str, Any]]:
    tables, release, due, weight = instance.tables, instance.release, instance.due, instance.weight
    machines = [
        {"machine": name, "machine position": position}
        for position, name in enumerate(instance.machine_names, 1)
    ]
    for operation, job in enumerate(tables.job.tolist()):
        step = operation - int(tables.first_operation[job]) + 1
        name = instance.operation_names[operation]
        shared = {
            "job": instance.job_names[job],
            "step": step,
            "operation": step if name == str(step) else name,
            "release": release[job],
            "due": due[job],
            "weight": weight[job],
            "job weight": weight[job],
            **{title: column[operation] for title, column in details.items()},
        }
        options = slice(*tables.first_option[operation : operation + 2])
        pairs = tables.option_machine[options].tolist(), tables.option_ticks[options].tolist()
        for option, (machine, ticks) in enumerate(zip(*pairs, strict=True), options.start):
            own = {"time": instance.to_units(ticks)} | (needs[option] if needs else {})
            yield shared | machines[machine] | own
    yield from (machines[machine] for machine in _unused_machines(instance))
    for resource in described_resources(instance):
        yield {"resource list": resource.name, "resource capacity": resource.capacity}


def _needs(instance: Instance) -> list[dict[str, str]]:
    """Return each option's groups of resources by their title, or nothing without resources."""
    names = instance.resource_names
    return [
        {f"needs resource {k}": _joined(names, group) for k, group in enumerate(groups, 1)}
        for groups in described_needs(instance) or ()
    ]


def _joined(names: Sequence[str], chosen: Sequence[int]) -> str:
    """Return a cell that lists some names, unless it would be read as other ones."""
    own = [names[number] for number in chosen]
    cell = SEPARATOR.join(own)
    if len(own) > 1 and (
        cell.split(SEPARATOR) != own or len(cell) > _MAX_CELL_LENGTH or cell in names
    ):
        raise InputError(f"a cell cannot hold a list of {listed(own)}; write .json")
    return cell


def _needs_positions(instance: Instance) -> bool:
    """Return whether the names alone would not bring back the same machines in the same order."""
    names, known = list(instance.machine_names), set(instance.machine_names)
    return (
        names != sorted(names, key=lambda name: (natural_key(name), name))
        or bool(_unused_machines(instance))
        or any(test(name, known) for name in names for test in _MISREADINGS)
    )


def _unused_machines(instance: Instance) -> list[int]:
    return sorted(set(range(instance.n_machines)) - set(instance.tables.option_machine.tolist()))
