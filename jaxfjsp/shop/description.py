"""An Instance told back: which features it has, and the arguments that would build it again."""

from copy import copy
from typing import Any

import numpy as np

from jaxfjsp.shop.calendars import Roster
from jaxfjsp.shop.drafting.arguments import UNITS
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine, Resource
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints, chain_arcs, distinct_rows, offsets, split


def features_of(instance: Instance) -> list[str]:
    """Return, in a user's words, all that a shop has beyond its jobs, times and names."""
    tables, features = instance.tables, instance.features
    rosters = (*instance.rosters, *instance.resource_rosters)
    has = {
        "release times": tables.release_ticks.any(),
        "due dates": (tables.due_ticks != NO_DUE_DATE).any(),
        "weights": features.weight is not None,
        "predecessors": not has_only_chains(instance),
        "waits": features.wait is not None,
        "operation releases": features.operation_release is not None,
        "fixed operations": features.fixed_machine is not None,
        "current time": features.now > 0,
        "changeovers": features.changeover is not None,
        "transport": features.transport is not None,
        "shifts": instance.period is not None,
        "breaks": any(len(roster.breaks) for roster in rosters),
        "overtime": any(len(roster.overtime) for roster in rosters),
        "resources": features.resources is not None,
        "order links": tables.has_links,
        "start date": instance.start is not None,
        "time unit": instance.unit is not None,
        "custom data": any(instance.data.values()),
    }
    return [feature for feature, present in has.items() if present]


def has_only_chains(instance: Instance) -> bool:
    """Return whether, within each job, every operation follows just the one before it."""
    tables = instance.tables
    return tables.graph is None or np.array_equal(
        tables.job_arcs, chain_arcs(tables.first_operation)
    )


def changed(instance: Instance, **changes: Any) -> Instance:
    """Return a shop like this one, but for some arguments of `Instance.from_arrays`."""
    other = Instance.from_arrays(**arguments(instance) | changes)
    if (other.job_names, other.operation_names) == (instance.job_names, instance.operation_names):
        other.paperwork = instance.paperwork
    return other


def decimals_of(instance: Instance) -> int:
    """Return how many decimals a shop's schedules may have."""
    return len(str(instance.ticks_per_unit)) - 1


def in_smaller_unit(instance: Instance, unit: str) -> Instance:
    """Return the same shop with its times in another unit."""
    view: Any = copy(instance)  # whose ticks count in the new unit
    view.ticks_per_unit /= UNITS[instance.unit or unit] // UNITS[unit]
    return changed(view, unit=unit)


def without_resources(instance: Instance) -> Instance:
    """Return a shop that needs no resources, in which each machine has its quickest time."""
    if instance.features.resources is None:
        return instance
    tables, given = instance.tables, arguments(instance)
    place = tables.option_operation * instance.n_machines + tables.option_machine
    first = np.flatnonzero(np.diff(place, prepend=-1))
    return changed(
        instance,
        options_per_operation=np.bincount(tables.option_operation[first]),
        machine=tables.option_machine[first],
        time=np.minimum.reduceat(given["time"], first),
        fixed=None if given["fixed"] is None else [each and each[:2] for each in given["fixed"]],
        data={scope: named for scope, named in instance.data.items() if scope != "option"},
        resources=None,
        needs=None,
    )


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
        "after_jobs": _by_operation(instance, *tables.links) if tables.has_links else None,
        "data": instance.data,
        "resources": described_resources(instance) or None,
        "needs": described_needs(instance),
    }


def described_machines(instance: Instance) -> list[Machine]:
    """Return the machines, with arrays for their times. Those with equal changeovers share them."""
    features = instance.features
    kept = (features.resources or features).pausing
    pausing = [False] * instance.n_machines if kept is None else kept
    fields: list[dict[str, Any]] = [{"pausing": bool(each)} for each in pausing]
    for machine, roster in enumerate(instance.rosters):
        fields[machine] |= _hours(instance, roster)
    if features.changeover_table is not None and features.initial_family is not None:
        tables = list(_in_units(instance, features.changeover))
        for machine in np.flatnonzero(features.changeover_table >= 0).tolist():
            initial = int(features.initial_family[machine])
            fields[machine] |= {
                "changeovers": tables[features.changeover_table[machine]],
                "initial_family": None if initial < 0 else initial,
            }
    return [Machine(name, **own) for name, own in zip(instance.machine_names, fields, strict=True)]


def described_resources(instance: Instance) -> list[Resource]:
    """Return the resources, with arrays for their times."""
    if (resources := instance.features.resources) is None:
        return []
    columns = instance.resource_names, resources.capacity.tolist(), instance.resource_rosters
    return [
        Resource(name, capacity=capacity, **_hours(instance, roster))
        for name, capacity, roster in zip(*columns, strict=True)
    ]


def described_needs(instance: Instance) -> list[list[list[int]]] | None:
    """Return the groups of each option, or None without resources. Equal needs share a list."""
    if (resources := instance.features.resources) is None:
        return None
    example, index = distinct_rows(resources.option_group)
    groups = split(resources.member.tolist(), resources.first_member)
    needs = [[groups[g] for g in row if g >= 0] for row in resources.option_group[example].tolist()]
    return [needs[each] for each in index.tolist()]


def _hours(instance: Instance, roster: Roster) -> dict[str, Any]:
    kinds = "shifts", "breaks", "overtime"
    return {kind: _in_units(instance, getattr(roster, kind)) for kind in kinds}


def _in_units(instance: Instance, ticks: Ints | None) -> Any:
    if ticks is None or instance.ticks_per_unit == 1:
        return ticks
    return ticks / instance.ticks_per_unit


def _after(instance: Instance) -> list[list[int]] | None:
    if has_only_chains(instance):
        return None
    tables, (before, after) = instance.tables, instance.tables.job_arcs
    return _by_operation(instance, before - tables.first_operation[tables.job[before]], after)


def _by_operation(instance: Instance, values: Ints, operation: Ints) -> list[list[int]]:
    return split(values.tolist(), offsets(np.bincount(operation, minlength=instance.n_operations)))


def _fixed(instance: Instance) -> list[tuple[Any, ...] | None] | None:
    machine, start = instance.features.fixed_machine, instance.features.fixed_start
    if machine is None or start is None:
        return None
    columns = [machine.tolist(), instance.all_to_units(start)]
    if (resources := instance.features.resources) is not None and resources.fixed is not None:
        columns.append([[r for r in kept if r >= 0] for kept in resources.fixed.tolist()])
    return [entry if entry[0] >= 0 else None for entry in zip(*columns, strict=True)]
