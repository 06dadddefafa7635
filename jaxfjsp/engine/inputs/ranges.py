"""Refusing objectives that do not fit the search's 32-bit integers."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.objectives import SATURATED
from jaxfjsp.shop.instance import NO_DUE_DATE, Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.tables import Ints

# A random schedule is seldom longer than this many times the lower bound. Should one be, its
# sums saturate, and `too_large` is raised only if it is still on the front at the end.
_SLACK = 16


def refuse_overflow(instance: Instance, objectives: tuple[str, ...], lower_bound: int) -> None:
    """Raise InputError if a sum over the jobs or the machines is likely not to fit."""
    tables, features = instance.tables, instance.features
    if lower_bound >= MAX_TICKS and (instance.modes or features).calendars is not None:
        raise _endless(instance)
    end = max(lower_bound, min(instance.horizon_ticks, _SLACK * lower_bound))
    late = np.where(tables.due_ticks == NO_DUE_DATE, 0, np.maximum(end - tables.due_ticks, 0))
    # Weights make the worst case far worse than any result, so only the certain is refused.
    overdue = np.maximum(tables.release_ticks - tables.due_ticks, 0).astype(float)
    largest = {
        "delay": end * np.count_nonzero(np.bincount(tables.option_machine)),
        "flow-time": (end - tables.release_ticks).sum(),
        "tardiness": late.sum(),
        "weighted-tardiness": (overdue * (1 if features.weight is None else features.weight)).sum(),
    }
    for name in objectives:
        if largest.get(name, 0) >= SATURATED:
            raise too_large(instance, name)


def refuse_endless(instance: Instance, option: Ints, start: Ints) -> None:
    """Raise InputError if breaks have pushed a schedule past the latest time that can be held.

    The options are rows of `usable_tables`.
    """
    tables, modes = usable_tables(instance), instance.modes
    calendars = (modes or instance.features).calendars
    calendar = (tables.option_machine if modes is None else modes.calendar)[option]
    if (
        calendars
        and calendars.after_working(calendar, start, tables.option_ticks[option]).max() > MAX_TICKS
    ):
        raise _endless(instance)


def _endless(instance: Instance) -> InputError:
    who = "machines" if instance.modes is None else "machines and workers"
    return InputError(
        f"{instance.name or 'the instance'}: with these shifts the work does not end by "
        f"{instance.to_units(MAX_TICKS):,}, the latest time that the search can hold; give the "
        f"{who} more hours, or the times a larger unit or fewer decimals"
    )


def too_large(instance: Instance, objective: str) -> InputError:
    remedy = "the times in a larger unit or with fewer decimals"
    if objective == "weighted-tardiness" and instance.features.weight is not None:
        remedy = f"the weights as smaller numbers with fewer decimals, or {remedy}"
    return InputError(
        f"{instance.name or 'the instance'}: {objective} can pass "
        f"{instance.objective_units(objective, SATURATED):,}, the most that the search can hold; "
        f"give {remedy}, or choose other objectives"
    )
