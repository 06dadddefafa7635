"""Rounding computed times, such as =20/60, that no number of decimals could hold."""

import math

from jaxfjsp.formats.source import Notes
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.limits import MAX_DECIMALS, MAX_TICKS

# About a second. Each decimal more would cut the longest possible plan to a tenth.
_DECIMALS = {"seconds": 1, "minutes": 2, "hours": 4, "days": 5, None: 4}
_NOISE = 1e-12


def rounded(time: float, unit: str | None, notes: Notes, *, is_product: bool = False) -> float:
    """Return a time that has few enough decimals. A product of ours is held to fewer."""
    decimals = _DECIMALS[unit]
    if not abs(time) <= MAX_TICKS or time == int(time):
        return time
    exact = round(time, decimals if is_product else MAX_DECIMALS)
    if math.isclose(exact, time, rel_tol=_NOISE):
        return exact
    short = round(time, decimals) or math.copysign(10**-decimals, time)
    if not notes.has_rounded:
        notes.has_rounded = True
        notes.append(
            f"times such as {figure(time)} were rounded to {decimals} decimals, "
            f"that one to {figure(short)}"
        )
    return short
