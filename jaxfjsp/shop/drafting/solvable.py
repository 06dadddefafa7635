"""Refusing shops that have no schedule, or none that the search could hold."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.calendars import NEVER, Calendars
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import Flaw, figure, in_prose, label
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.rules import Placement, Shop, wrong_resources
from jaxfjsp.shop.tables import Flags, Ints, Tables


def usable_choices(
    draft: Draft, resource_names: tuple[str, ...], tables: Tables, features: Features, scale: int
) -> tuple[Flags | None, Modes | None]:
    """Return which options a schedule can choose, or None if all, and with resources which modes.

    An operation that has no such choice is refused.
    """
    if features.is_plain:
        return None, None
    machine, ticks, operation = tables.option_machine, tables.option_ticks, tables.option_operation
    if features.changeover_table is not None:
        for option in np.flatnonzero((ticks == 0) & (features.changeover_table[machine] >= 0))[:1]:
            name = label(draft.machine_names[machine[option]])
            cause = f"a time of 0 is not allowed on machine {name}, which has changeovers"
            raise draft.operation_flaw(operation[option], cause)

    usable, fixed = _fits(features.calendars, machine, ticks), features.fixed_machine
    if fixed is not None:
        usable = np.where(fixed[operation] >= 0, fixed[operation] == machine, usable)
    for stuck in _without_any(tables, usable):
        if fixed is not None and fixed[stuck] >= 0:
            name = label(draft.machine_names[fixed[stuck]])
            raise draft.operation_flaw(stuck, f"it is fixed on machine {name}, which cannot run it")
        options = range(*tables.first_option[stuck : stuck + 2])
        causes = [_misfit(draft, features, machine[o], ticks[o], scale) for o in options[:3]]
        causes += [f"nor can {len(options) - 3} more machines run it"] * (len(options) > 3)
        raise draft.operation_flaw(stuck, "; ".join(dict.fromkeys(causes)))

    modes = None
    if features.resources is not None:
        modes = _usable_modes(draft, resource_names, tables, features, scale)
        usable = np.bincount(modes.option, minlength=len(machine)) > 0
    return None if usable.all() else usable, modes


def _usable_modes(
    draft: Draft, names: tuple[str, ...], tables: Tables, features: Features, scale: int
) -> Modes:
    modes, fixed = Modes.of(tables, features), features.fixed_machine
    usable = _fits(modes.calendars, modes.calendar, modes.tables.option_ticks)
    if fixed is not None:
        usable |= fixed[modes.tables.option_operation] >= 0
    for stuck in _without_any(modes.tables, usable):
        if fixed is not None and fixed[stuck] >= 0:
            assert features.resources is not None and features.resources.fixed is not None
            held = features.resources.fixed[stuck]
            cause = wrong_resources(tables, features, names, stuck, fixed[stuck], held)
            name = label(draft.machine_names[fixed[stuck]])
            raise draft.operation_flaw(stuck, f"it is fixed on machine {name} {cause}")
        own = range(*modes.tables.first_option[stuck : stuck + 2])
        found = [_never_together(draft, names, features, modes, mode, scale) for mode in own[:3]]
        causes = [*dict.fromkeys(cause for cause, _ in found)]
        causes += [f"nor will {len(own) - 3:,} more choices do"] * (len(own) > 3)
        flaw = draft.operation_flaw(stuck, f"nobody can ever meet its needs: {'; '.join(causes)}")
        flaw.resource = next((resource for _, resource in found if resource is not None), None)
        raise flaw
    return modes.only(usable, tables, features)


def _fits(calendars: Calendars | None, row: Ints, ticks: Ints) -> Flags:
    """Return whether work can be done in the hours that keep recurring."""
    if calendars is None:
        return np.ones(len(row), bool)
    room = np.where(calendars.pausing & (calendars.stretch > 0), NEVER, calendars.stretch)
    return room[row] >= np.maximum(ticks, 1)


def _without_any(tables: Tables, usable: Flags) -> Ints:
    """Return the first operation that has no usable option, if there is one."""
    count = np.bincount(tables.option_operation[usable], minlength=len(tables.job))
    return np.flatnonzero(count == 0)[:1]


def check_fixed(draft: Draft, shop: Shop) -> None:
    """Refuse fixed operations unless they are a feasible schedule by themselves.

    The free operations can then all run after them, so the shop has a schedule.
    """
    machine, start = shop.features.fixed_machine, shop.features.fixed_start
    if machine is None or start is None:
        return
    fixed, (before, after) = machine >= 0, shop.tables.arcs
    for arc in np.flatnonzero(fixed[after] & ~fixed[before])[:1]:
        name = label(shop.operation_names[before[arc]])
        if shop.tables.is_link[arc]:
            name += f" of job {label(shop.job_names[shop.tables.job[before[arc]]])}"
        raise draft.operation_flaw(
            after[arc], f"it is fixed, so its predecessor {name} must be too"
        )
    kept = None if shop.features.resources is None else shop.features.resources.fixed
    for operation, message in Placement(shop, machine, start, fixed, resources=kept).violations():
        raise Flaw(f"fixed operations: {message}", int(shop.tables.job[operation]), operation)


def check_horizon(draft: Draft, tables: Tables, horizon: int, scale: int) -> None:
    """Refuse a shop whose `serial_horizon` is past the last tick."""
    if tables.horizon_ticks > MAX_TICKS:
        raise draft.too_long(tables.horizon_ticks, scale)
    if horizon > MAX_TICKS:
        remedy = "a larger unit" if scale == 1 else "fewer decimals"
        raise InputError(
            "after the last release, break or fixed start, the times with their waits, transport "
            f"and changeovers can add up to {figure(horizon / scale)}, past the limit of "
            f"{figure(MAX_TICKS / scale)}; use {remedy}"
        )


def serial_horizon(tables: Tables, features: Features) -> int:
    """Return a time by which all work can be done one operation at a time, were there no shifts."""
    if features.is_plain:
        return tables.horizon_ticks
    dates = [tables.release_ticks, features.operation_release, features.fixed_start, features.now]
    hours = None if features.resources is None else features.resources.hours
    for calendars in (features.calendars, hours):
        if calendars is not None:
            dates.append(calendars.repeat_from if calendars.period else calendars.break_end)
    machine, ticks = tables.option_machine, tables.option_ticks
    if features.transport is not None:
        has_predecessor = np.isin(tables.option_operation, tables.arcs[1])
        ticks = ticks + has_predecessor * features.transport.max(axis=0)[machine]
    if (
        features.changeover is not None
        and features.changeover_table is not None
        and features.family is not None
    ):
        # The row and the column that are added serve the index -1, which stands for none.
        longest = np.pad(features.changeover.max(axis=1), (0, 1))
        family = features.family[tables.option_operation]
        ticks = ticks + longest[features.changeover_table[machine], family]
    work = np.maximum.reduceat(ticks, tables.first_option[:-1]).sum()
    waits = 0 if features.wait is None else features.wait.sum()
    return int(max(np.max(date) for date in dates if date is not None) + work + waits)


def _misfit(draft: Draft, features: Features, machine: int, ticks: int, scale: int) -> str:
    assert features.calendars is not None
    name, stretch = label(draft.machine_names[machine]), features.calendars.stretch[machine]
    if not stretch:
        return f"machine {name} never works"
    return (
        f"its time of {figure(ticks / scale)} fits between no breaks of machine {name}, which "
        f"works at most {figure(stretch / scale)} at a stretch and is not `pausing`"
    )


def _never_together(
    draft: Draft, names: tuple[str, ...], features: Features, modes: Modes, mode: int, scale: int
) -> tuple[str, int | None]:
    """Return why a mode cannot be used, and the first resource that has a part in it."""
    machine, ticks = modes.tables.option_machine[[mode]], modes.tables.option_ticks[[mode]]
    if not _fits(features.calendars, machine, ticks)[0]:
        return _misfit(draft, features, machine[0], ticks[0], scale), None
    assert features.resources is not None and features.resources.calendars is not None
    assert modes.calendars is not None
    alone = features.resources.calendars.stretch
    shifted = [r for r in modes.held[mode].tolist() if r >= 0 and alone[r] < NEVER]
    for resource in (r for r in shifted if not alone[r]):
        return f"{label(names[resource])} never works", resource
    who = [label(names[resource]) for resource in shifted]
    where = f"machine {label(draft.machine_names[machine[0]])}"
    if not (stretch := modes.calendars.stretch[modes.calendar[mode]]):
        return f"the shifts of {in_prose([*who, where])} never overlap", shifted[0]
    return (
        f"{in_prose([*who, where])} work together for at most {figure(stretch / scale)} "
        f"at a stretch, its time is {figure(ticks[0] / scale)}, and the machine is not `pausing`"
    ), shifted[0]
