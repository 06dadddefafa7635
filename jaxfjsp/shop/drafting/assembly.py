"""Putting a draft and its features together, in ticks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_time, is_whole
from jaxfjsp.shop.calendars import Roster
from jaxfjsp.shop.drafting.changeovers import ChangeoverDraft
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.drafting.hours import CalendarDraft, lay_out, lay_out_with_resources
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.drafting.precedence import precedence_arcs, with_links
from jaxfjsp.shop.drafting.resources import ResourceDraft
from jaxfjsp.shop.drafting.solvable import usable_choices
from jaxfjsp.shop.drafting.times import (
    Times,
    as_column,
    as_numbers,
    as_pair,
    common_scale,
    pair_times,
)
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import label
from jaxfjsp.shop.limits import MAX_DECIMALS
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.parts import Machine
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints, Tables, offsets


@dataclass(frozen=True)
class Extras:
    """The arguments of `Instance.from_arrays` that go beyond a plain shop, still unchecked."""

    machines: Sequence[Any]  # those that were given as a Machine; empty if none was
    weight: Any
    now: Any
    period: Any
    families: Any
    transport: Any
    resources: Any
    needs: Any
    after: Any = None
    wait: Any = None
    operation_release: Any = None
    family: Any = None
    fixed: Any = None
    after_jobs: Any = None
    decimals: Any = 0


class Assembled(NamedTuple):
    """The numbers of an Instance."""

    ticks_per_unit: int
    tables: Tables
    features: Features
    family_names: tuple[str, ...]
    rosters: tuple[Roster, ...]  # one for each machine, or none if all work at all hours
    period_ticks: int
    resource_names: tuple[str, ...]
    resource_rosters: tuple[Roster, ...]  # one for each resource
    modes: Modes | None
    option_order: Ints  # (options,) each one's place among those that were given


def assemble(draft: Draft, extras: Extras) -> Assembled:
    """Return the arrays of a shop, in which whatever has no effect is left out."""
    resources = ResourceDraft(draft, extras.resources, extras.needs)
    order = draft.options_by_machine(resources.kind)  # so that equal shops give equal searches
    names = Names("machine", draft.machine_names)
    described = {str(machine.name): machine for machine in extras.machines}
    machines = [replace(described.get(name, Machine(name)), name=name) for name in names.names]

    after = _column(draft, extras.after, "after")
    graph = None if after is None else precedence_arcs(draft, after)
    if extras.after_jobs is not None:
        graph = with_links(draft, graph, _column(draft, extras.after_jobs, "after_jobs"))
    fixed = _column(draft, extras.fixed, "fixed")
    fixed_machine, fixed_start, kept = _fixed(draft, names, resources, fixed)
    hours = CalendarDraft(machines, resources.described, extras.period)
    family = _column(draft, extras.family, "family")
    changeovers = ChangeoverDraft(draft, machines, extras.families, family)
    now = Times(np.array([as_time(extras.now, "now")], float), lambda _, x: InputError(f"now: {x}"))
    optional = {
        "wait": _operation_times(draft, _column(draft, extras.wait, "wait"), "wait"),
        "operation_release": _operation_times(
            draft, _column(draft, extras.operation_release, "operation_release"), "release time"
        ),
    }
    if extras.transport is not None:
        optional["transport"] = pair_times(extras.transport, names, "transport")

    time, release, due = draft.times()
    others = [*optional.values(), fixed_start, now, *hours.times, *changeovers.times]
    if not is_whole(extras.decimals) or not 0 <= extras.decimals <= MAX_DECIMALS:
        raise InputError(f"decimals: needs a whole number from 0 to {MAX_DECIMALS}")
    scale = common_scale([time, release, due, *others], least=int(extras.decimals))
    tables = Tables(
        first_operation=draft.first_operation,
        first_option=draft.first_option,
        option_machine=draft.machine[order],
        option_ticks=time.ticks(scale)[order],
        release_ticks=release.ticks(scale),
        due_ticks=np.where(draft.has_due, due.ticks(scale), NO_DUE_DATE),
        graph=graph,
    )

    fields: dict[str, Any] = _weights(draft, extras.weight) | changeovers.fields(scale)
    fields |= {name: times.ticks(scale) for name, times in optional.items() if times.values.any()}
    if graph is not None:
        sizes = np.bincount(graph[1], minlength=len(draft.operation_names))
        fields |= {"first_predecessor": offsets(sizes), "predecessor": graph[0]}
    if (fixed_machine >= 0).any():
        fields |= {"fixed_machine": fixed_machine, "fixed_start": fixed_start.ticks(scale)}
    everyone, period = hours.rosters(scale), int(hours.period.ticks(scale)[0])
    rosters = everyone[: len(machines)]
    features = Features(
        **fields,
        now=int(now.ticks(scale)[0]),
        calendars=lay_out(rosters, hours.pausing, period),
        resources=resources.arrays(
            order,
            kept if "fixed_machine" in fields else None,
            lay_out_with_resources(everyone, hours.pausing, period),
            hours.pausing,
        ),
    )
    usable, modes = usable_choices(draft, resources.names.names, tables, features, scale)
    return Assembled(
        scale,
        tables,
        replace(features, usable_option=usable),
        changeovers.names.names if changeovers.times else (),
        rosters if period or any(len(roster.breaks) for roster in rosters) else (),
        period,
        resources.names.names,
        everyone[len(machines) :],
        modes,
        order,
    )


def _column(draft: Draft, given: Any, place: str) -> Any:
    if given is None:
        return None
    return as_column(given, len(draft.operation_names), place, "entries, one for each operation")


def _operation_times(draft: Draft, given: Any, kind: str) -> Times:
    def place(operation: int) -> str:
        return str(draft.operation_flaw(operation, kind))

    values = np.zeros(0) if given is None else as_numbers(given, place, blank=0)
    return Times(values, lambda index, fault: draft.operation_flaw(index, f"the {kind} {fault}"))


def _fixed(
    draft: Draft, machines: Names, resources: ResourceDraft, given: Any
) -> tuple[Ints, Times, list[list[int]]]:
    """Return each operation's fixed machine or -1, its start, and the resources that it keeps."""
    machine = np.full(len(draft.operation_names), -1)
    start: list[Any] = [0] * len(machine)
    kept: list[list[int]] = [[]] * len(machine)
    for operation, each in enumerate(() if given is None else given):
        if each is not None:
            try:
                has_resources = isinstance(each, tuple | list) and len(each) == 3
                if has_resources:
                    kept[operation] = resources.numbers(each[2])
                pair = each[:2] if has_resources else each
                name, time = as_pair(pair, "fixed", "(machine, start)")
                machine[operation] = machines.number(name, "fixed")
                start[operation] = as_time(time, "fixed")
            except InputError as error:
                raise draft.operation_flaw(operation, str(error)) from None
    return machine, _operation_times(draft, None if given is None else start, "fixed start"), kept


def _weights(draft: Draft, given: Any) -> dict[str, Any]:
    if given is None:
        return {}
    column = as_column(given, len(draft.job_names), "weight", "numbers, one for each job")
    values = as_numbers(column, lambda job: f"weight of job {label(draft.job_names[job])}", blank=1)
    weights = Times(values, lambda job, fault: draft.job_flaw(job, f"the weight {fault}"))
    scale = common_scale([weights], "weights")
    whole = weights.ticks(scale)
    return {} if (whole == scale).all() else {"weight": whole, "weight_scale": scale}
