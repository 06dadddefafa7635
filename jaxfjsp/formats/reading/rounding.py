"""Rounding computed times, such as =20/60, that have more decimals than a shop can hold."""

import math
from typing import Any

import numpy as np

from jaxfjsp.formats.source import Notes
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.limits import MAX_DECIMALS, MAX_TICKS

# About a second. Each decimal more would cut the longest possible plan to a tenth.
_DECIMALS = {"seconds": 1, "minutes": 2, "hours": 4, "days": 5, None: 4}
_NOISE = 1e-12


def rounded(time: float, unit: str | None, notes: Notes, is_product: bool = False) -> float:
    """Return a time that has few enough decimals. A product of ours is held to fewer."""
    return _rounded(time, _DECIMALS[unit] if is_product else MAX_DECIMALS, _DECIMALS[unit], notes)


def fitted(
    lengths: dict[str, list[Any]],
    times: list[float],
    sizes: list[int],
    shop: dict[str, Any],
    unit: str | None,
    notes: Notes,
) -> dict[str, list[Any]]:
    """Return the times and other lengths with no more decimals than the longest plan allows."""
    lengths = {key: [t and rounded(t, unit, notes) for t in own] for key, own in lengths.items()}
    most = {key: max(map(abs, filter(None, own)), default=0) for key, own in lengths.items()}
    work = np.maximum.reduceat(np.abs(times), np.cumsum([0, *sizes[:-1]])).sum()
    work += sum(filter(None, lengths.get("wait", ())))
    ends = (span[1] for each in shop["machines"] for span in getattr(each, "breaks", ()))
    latest = max(most["release"], most.get("operation_release", 0), *ends)
    longest = max(latest + work, most["due"], shop.get("period") or 0)
    lengths["time"] = times
    if not MAX_TICKS / 10**MAX_DECIMALS < longest < MAX_TICKS:
        return lengths
    decimals = max(int(math.log10(MAX_TICKS / longest)), _DECIMALS[unit])
    every = set().union(*lengths.values()) - {None}
    short = {time: _rounded(time, decimals, decimals, notes) for time in sorted(every)}
    return {key: list(map(short.get, own)) for key, own in lengths.items()}


def _rounded(time: float, kept: int, decimals: int, notes: Notes) -> float:
    if not abs(time) <= MAX_TICKS or time == int(time):
        return time
    if math.isclose(exact := round(time, kept), time, rel_tol=_NOISE):
        return exact
    short = round(time, decimals) or math.copysign(10**-decimals, time)
    if not notes.has_rounded:
        notes.has_rounded = True
        notes.append(
            f"times such as {figure(time)} were rounded to {decimals} decimals, "
            f"that one to {figure(short)}"
        )
    return short
