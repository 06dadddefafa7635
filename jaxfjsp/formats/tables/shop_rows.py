"""A shop as the rows of a long table that reads back the same."""

from collections.abc import Iterator
from typing import Any

from jaxfjsp.formats.cells.lists import lists_machines
from jaxfjsp.formats.cells.ordering import natural_key
from jaxfjsp.shop.instance import Instance, split


def shop_rows(instance: Instance) -> tuple[list[str], Iterator[list[Any]]]:
    """Return the header and the rows. Columns beyond the usual four appear only if needed."""
    needed = {
        "job": True,
        "step": has_operation_names(instance),
        "operation": True,
        "machine": True,
        "time": True,
        "release": any(instance.release),
        "due": any(date is not None for date in instance.due),
        "machine position": _needs_positions(instance),
    }
    header = [title for title, wanted in needed.items() if wanted]
    return header, ([record.get(title) for title in header] for record in _records(instance))


def has_operation_names(instance: Instance) -> bool:
    """Return whether operations are called anything but 1, 2, 3 within their job."""
    by_job = split(instance.operation_names, instance.tables.first_operation)
    return any(name != str(step) for names in by_job for step, name in enumerate(names, 1))


def _records(instance: Instance) -> Iterator[dict[str, Any]]:
    tables, release, due = instance.tables, instance.release, instance.due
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
        }
        options = slice(*tables.first_option[operation : operation + 2])
        pairs = tables.option_machine[options].tolist(), tables.option_ticks[options].tolist()
        for machine, ticks in zip(*pairs, strict=True):
            yield shared | machines[machine] | {"time": instance.to_units(ticks)}
    yield from (machines[machine] for machine in _unused_machines(instance))


def _needs_positions(instance: Instance) -> bool:
    """Return whether the names alone would not bring back the same machines in the same order."""
    names, known = list(instance.machine_names), set(instance.machine_names)
    return (
        names != sorted(names, key=lambda name: (natural_key(name), name))
        or bool(_unused_machines(instance))
        or any(lists_machines(name, known) for name in names)
    )


def _unused_machines(instance: Instance) -> list[int]:
    return sorted(set(range(instance.n_machines)) - set(instance.tables.option_machine.tolist()))
