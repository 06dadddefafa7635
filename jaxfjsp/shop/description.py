"""An Instance told back: which features it has, and the arguments that would build it again."""

from typing import Any

import numpy as np

from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints, split


def features_of(instance: Instance) -> list[str]:
    """Return, in a user's words, all that a shop has beyond its jobs, times and names."""
    tables, features = instance.tables, instance.features
    has = {
        "release times": tables.release_ticks.any(),
        "due dates": (tables.due_ticks != NO_DUE_DATE).any(),
        "weights": features.weight is not None,
        "predecessors": features.predecessor is not None,
        "waits": features.wait is not None,
        "operation releases": features.operation_release is not None,
        "fixed operations": features.fixed_machine is not None,
        "current time": features.now > 0,
        "changeovers": features.changeover is not None,
        "transport": features.transport is not None,
        "shifts": instance.period is not None,
        "breaks": any(len(roster.breaks) for roster in instance.rosters),
        "overtime": any(len(roster.overtime) for roster in instance.rosters),
        "start date": instance.start is not None,
        "time unit": instance.unit is not None,
        "custom data": any(instance.data.values()),
    }
    return [feature for feature, present in has.items() if present]


def changed(instance: Instance, **changes: Any) -> Instance:
    """Return a shop like this one, but for some arguments of `Instance.from_arrays`."""
    return Instance.from_arrays(**arguments(instance) | changes)


def arguments(instance: Instance) -> dict[str, Any]:
    """Return the arguments of `Instance.from_arrays` that give this shop, in the user's units."""
    tables, features = instance.tables, instance.features
    return {
        "operations_per_job": np.diff(tables.first_operation),
        "options_per_operation": np.diff(tables.first_option),
        "machine": tables.option_machine,
        "time": _in_units(instance, tables.option_ticks),
        "machines": described_machines(instance),
        "job_names": instance.job_names,
        "operation_names": instance.operation_names,
        "release": instance.release,
        "due": instance.due,
        "weight": instance.weight,
        "now": instance.now,
        "period": instance.period,
        "families": instance.family_names or None,
        "transport": _in_units(instance, features.transport),
        "start": instance.start,
        "unit": instance.unit,
        "name": instance.name,
        "after": _after(instance),
        "wait": _in_units(instance, features.wait),
        "operation_release": _in_units(instance, features.operation_release),
        "family": features.family,
        "fixed": _fixed(instance),
        "data": instance.data,
    }


def described_machines(instance: Instance) -> list[Machine]:
    """Return the machines, with arrays for their times. Those with equal changeovers share them."""
    features = instance.features
    fields: list[dict[str, Any]] = [{} for _ in instance.machine_names]
    for machine, roster in enumerate(instance.rosters):
        fields[machine] |= {
            "shifts": _in_units(instance, roster.shifts),
            "breaks": _in_units(instance, roster.breaks),
            "overtime": _in_units(instance, roster.overtime),
            "pausing": features.calendars is not None and bool(features.calendars.pausing[machine]),
        }
    if features.changeover_table is not None and features.initial_family is not None:
        tables = list(_in_units(instance, features.changeover))
        for machine in np.flatnonzero(features.changeover_table >= 0).tolist():
            initial = int(features.initial_family[machine])
            fields[machine] |= {
                "changeovers": tables[features.changeover_table[machine]],
                "initial_family": None if initial < 0 else initial,
            }
    return [Machine(name, **own) for name, own in zip(instance.machine_names, fields, strict=True)]


def _in_units(instance: Instance, ticks: Ints | None) -> Any:
    if ticks is None or instance.ticks_per_unit == 1:
        return ticks
    return ticks / instance.ticks_per_unit


def _after(instance: Instance) -> list[list[int]] | None:
    tables, first = instance.tables, instance.features.first_predecessor
    if first is None:
        return None
    before = tables.arcs[0]
    return split((before - tables.first_operation[tables.job[before]]).tolist(), first)


def _fixed(instance: Instance) -> list[tuple[int, int | float] | None] | None:
    machine, start = instance.features.fixed_machine, instance.features.fixed_start
    if machine is None or start is None:
        return None
    pairs = zip(machine.tolist(), instance.all_to_units(start), strict=True)
    return [pair if pair[0] >= 0 else None for pair in pairs]
