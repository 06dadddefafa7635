"""Refusing shops that have no schedule, or none that the search could hold."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import Flaw, figure, label
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import Placement, Shop
from jaxfjsp.shop.tables import Flags, Ints, Tables


def usable_options(
    draft: Draft, tables: Tables, features: Features, stretch: Ints, scale: int
) -> Flags | None:
    """Return which options a schedule can choose, or None if all; refuse an operation with none.

    `stretch` is each machine's longest recurring time without a break.
    """
    if features.is_plain:
        return None
    machine, ticks, operation = tables.option_machine, tables.option_ticks, tables.option_operation
    if features.changeover_table is not None:
        for option in np.flatnonzero((ticks == 0) & (features.changeover_table[machine] >= 0))[:1]:
            name = label(draft.machine_names[machine[option]])
            cause = f"a time of 0 is not allowed on machine {name}, which has changeovers"
            raise draft.operation_flaw(operation[option], cause)

    usable = np.ones(len(machine), bool)
    if features.calendars is not None:
        room = np.where(features.calendars.pausing & (stretch > 0), NEVER, stretch)
        usable = room[machine] >= np.maximum(ticks, 1)
    fixed = features.fixed_machine
    if fixed is not None:
        usable = np.where(fixed[operation] >= 0, fixed[operation] == machine, usable)

    for stuck in np.flatnonzero(~np.logical_or.reduceat(usable, tables.first_option[:-1]))[:1]:
        if fixed is not None and fixed[stuck] >= 0:
            name = label(draft.machine_names[fixed[stuck]])
            raise draft.operation_flaw(stuck, f"it is fixed on machine {name}, which cannot run it")
        options = range(*tables.first_option[stuck : stuck + 2])
        causes = [
            _misfit(draft.machine_names[machine[o]], ticks[o] / scale, stretch[machine[o]] / scale)
            for o in options[:3]
        ]
        causes += [f"nor can {len(options) - 3} more machines run it"] * (len(options) > 3)
        raise draft.operation_flaw(stuck, "; ".join(causes))
    return None if usable.all() else usable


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
        raise draft.operation_flaw(
            after[arc], f"it is fixed, so its predecessor {name} must be too"
        )
    for operation, message in Placement(shop, machine, start, fixed).violations():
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
    if (calendars := features.calendars) is not None:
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


def _misfit(machine: str, time: float, stretch: float) -> str:
    if not stretch:
        return f"machine {label(machine)} never works"
    return (
        f"its time of {figure(time)} fits between no breaks of machine {label(machine)}, which "
        f"works at most {figure(stretch)} at a stretch and is not `pausing`"
    )
