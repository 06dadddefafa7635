"""Rounding sizes up, so that similar shops share their compiled code."""

from typing import Any

import numpy as np

INFINITY = 2**31 - 1  # above every time and every objective
OVERHANG = 8  # spare entries, so that one check of an index serves those after it too


def round_up(size: int, least: int) -> int:
    """Return a power of two, or past 4,096 a multiple of an eighth of one."""
    power = 1 << (size - 1).bit_length()
    grain = power if power <= 4096 else power // 8
    return max(least, -(-size // grain) * grain)


def padded(values: Any, size: int, fill: int = 0) -> Any:
    """Return the values as int32, filled up to `size`."""
    return np.pad(np.asarray(values, np.int32), (0, size - len(values)), constant_values=fill)


def padded_table(values: Any, least: int, fill: int = 0) -> Any:
    """Like `padded`, for a table whose length follows from no other."""
    return padded(values, round_up(len(values), least), fill)


def with_overhang(values: Any, size: int) -> Any:
    return padded(values, size + OVERHANG)
