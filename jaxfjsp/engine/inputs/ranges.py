"""Refusing objectives that do not fit the search's 32-bit integers."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.objectives import SATURATED
from jaxfjsp.shop.instance import NO_DUE_DATE, Instance

# A random schedule is seldom longer than this many times the lower bound. Should one be, its
# sums saturate, and `too_large` is raised only if it is still on the front at the end.
_SLACK = 16


def refuse_overflow(instance: Instance, objectives: tuple[str, ...], lower_bound: int) -> None:
    """Raise InputError if a sum over the jobs or the machines is likely not to fit."""
    tables = instance.tables
    end = min(tables.horizon_ticks, _SLACK * lower_bound)
    dated = tables.due_ticks[tables.due_ticks != NO_DUE_DATE]
    largest = {
        "delay": end * np.count_nonzero(np.bincount(tables.option_machine)),
        "flow-time": (end - tables.release_ticks).sum(),
        "tardiness": np.maximum(end - dated, 0).sum(),
    }
    for name in objectives:
        if largest.get(name, 0) >= SATURATED:
            raise too_large(instance, name)


def too_large(instance: Instance, objective: str) -> InputError:
    return InputError(
        f"{instance.name or 'the instance'}: {objective} can pass "
        f"{instance.to_units(SATURATED):,}, the most that the search can hold; give the times in "
        "a larger unit or with fewer decimals, or choose other objectives"
    )
