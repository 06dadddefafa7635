"""Numbers in the user's units, and the one scale that makes them all whole."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_list, as_time
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.flaws import figure, quoted
from jaxfjsp.shop.limits import MAX_DECIMALS, MAX_TICKS
from jaxfjsp.shop.tables import Flags, Floats, Ints

_ROUNDING_NOISE = 1e-14  # relative; lets 0.1 + 0.2 stand for 0.3, as it does in a spreadsheet


class Times(NamedTuple):
    """Numbers of one kind, which know how to report a fault in one of them."""

    values: Floats  # of any shape
    blame: Callable[[int, str], InputError]  # from a flat index, and words such as "-1 is negative"
    signed: bool = False

    def ticks(self, scale: int) -> Ints:
        return np.rint(self.values * scale).astype(np.int64)

    def refuse(self, wrong: Flags, cause: str) -> None:
        if wrong.any():
            index = int(np.argmax(wrong))
            raise self.blame(index, f"{figure(self.values.flat[index])} {cause}")


def common_scale(groups: Sequence[Times], kind: str = "times", least: int = 0) -> int:
    """Return the least power of ten that makes every number whole, having checked each."""
    decimals = max(least, *map(_decimals, groups))
    for group in groups if decimals else ():
        too_large = np.rint(np.abs(group.values) * 10**decimals) > MAX_TICKS
        group.refuse(too_large, f"is too large beside {kind} with {decimals} decimals; round those")
    return 10**decimals


def as_numbers(values: Sequence[Any], place: Callable[[int], str], blank: Any = None) -> Floats:
    """Return a list as floats, with `blank` for None. `place` words the place of an index."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and _is_exact(values):
        return values.astype(np.float64)
    if set(map(type, values)) <= {int, float}:
        try:
            return np.array(values, np.float64)
        except OverflowError:
            pass
    numbers = np.empty(len(values))
    for index, value in enumerate(values):
        try:
            numbers[index] = as_time(blank if value is None else value, "")
        except InputError as error:
            raise InputError(f"{place(index)}{error}") from None
    return numbers


def as_rows(given: Any, width: int, place: str, expected: str) -> Floats:
    """Return a list of lists of numbers as (rows, width). `expected` describes one row."""
    if isinstance(given, np.ndarray) and given.shape[1:] == (width,) and _is_exact(given):
        return given.astype(np.float64)
    rows = as_list(given, place)
    for index, row in enumerate(rows):
        if type(row) not in (list, tuple):
            row = rows[index] = as_list(row, f"{place}[{index}]")
        if len(row) != width:
            raise InputError(f"{place}[{index}]: expected {expected}, not a list of {len(row)}")
    cells = list(chain.from_iterable(rows))
    return as_numbers(cells, lambda i: f"{place}[{i // width}][{i % width}]").reshape(-1, width)


def as_column(given: Any, count: int, place: str, expected: str) -> Any:
    """Return a list or an array of a known length. `expected` describes its items."""
    is_array = isinstance(given, np.ndarray) and given.ndim > 0
    values = given if is_array else as_list(given, place)
    if len(values) != count:
        raise InputError(f"{place}: expected {count} {expected}, not {len(values)}")
    return values


def as_pair(given: Any, place: str, expected: str) -> tuple[Any, Any]:
    if isinstance(given, np.ndarray):
        given = given.tolist()
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{place}: expected a {expected} pair, not {quoted(given)}")
    return given[0], given[1]


def pair_times(given: Any, names: Names, place: str) -> Times:
    """Return a square matrix, given as one or as a dict from (from, to) pairs to times."""
    size, each = len(names.names), f"one for each {names.kind}"
    if isinstance(given, Mapping):
        matrix = np.zeros((size, size))
        for key, time in given.items():
            old, new = (names.number(end, place) for end in as_pair(key, place, "(from, to)"))
            matrix[old, new] = as_time(time, f"{place}, {names.route(old, new)}")
    else:
        rows = as_column(given, size, place, f"rows, {each}")
        matrix = as_rows(rows, size, place, f"{size} times, {each}")

    def blame(index: int, fault: str) -> InputError:
        return InputError(f"{place}, {names.route(*divmod(index, size))}: the time {fault}")

    return Times(matrix, blame)


def _is_exact(values: np.ndarray) -> bool:
    return values.dtype.kind in "iu" or values.dtype == np.float64


def _decimals(group: Times) -> int:
    values = group.values
    group.refuse(~np.isfinite(values), "is not a finite number")
    if group.signed:
        group.refuse(values < -MAX_TICKS, f"is under {-MAX_TICKS:,}; use a larger unit")
    else:
        group.refuse(values < 0, "is negative")
    group.refuse(values > MAX_TICKS, f"is over {MAX_TICKS:,}; use a larger unit")
    for decimals in range(MAX_DECIMALS + 1):
        scaled = np.abs(values) * 10**decimals
        inexact = np.abs(np.rint(scaled) - scaled) > _ROUNDING_NOISE * scaled
        if not inexact.any():
            break
    group.refuse(inexact, f"has more than {MAX_DECIMALS} decimals; round it")
    return decimals
