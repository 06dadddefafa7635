"""Numbers as people type them: with a decimal point or comma, and perhaps in groups of three."""

import re
import unicodedata
from collections.abc import Collection, Iterable

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import SECONDS, duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NUMBER
from jaxfjsp.shop.flaws import quoted

_UNCLEAR = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?!\1)(?:[.,][0-9]+)?")
_PLAIN = re.compile(NUMBER)
_DATE_OR_CLOCK = re.compile(r"[0-9]+[-/.年][0-9]+[-/.月][0-9]+|[0-9]:[0-9]{2}")
_COUNTED = re.compile(r"(.*\d) ?(?:pcs?|pieces?|ea|stk|件)\.?", re.IGNORECASE)
_NOTHING = re.compile(r"[-–—]?|0+(?:[.,]0*)?")
_FIGURE = re.compile(r"[-+~<>=\[( ]*[.,]?\d|#")  # also with a slip in it, or an error value
_ROUND_NUMBERS = {99, *(10**power - less for power in range(3, 16) for less in (0, 1))}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "1", "x", "✓", "✔", "ja", "是"), True)
_ANSWERS |= dict.fromkeys(("no", "n", "false", "0", "nein", "否"), False)
_ABSENT = re.compile(
    r"[-–—_]*|[/\\x×*.∞无]|#?n/?a|n\.a\.|nan|null|none|no|inf|infinity", re.IGNORECASE
)


def is_nothing(cell: Cell) -> bool:
    """Return whether a cell is blank, a dash or zero."""
    return bool(_NOTHING.fullmatch(text(cell)))


def is_void(cell: Cell) -> bool:
    """Return whether a cell is absent or zero."""
    return is_absent(cell) or is_nothing(cell)


def is_figure(cell: Cell) -> bool:
    """Return whether a cell is, or was meant to be, a number or a length of time."""
    return is_number(cell) or bool(_FIGURE.match(text(cell)) or duration_parts(cell))


def yes_or_no(cell: Cell) -> bool | None:
    """Return the answer in a cell, or None if it holds none."""
    return _ANSWERS.get(text(cell).casefold().rstrip("."))


def is_far_and_round(times: Collection[float], least: float) -> bool:
    """Return whether the longest time is such as 999 or 1000, and five times any other."""
    *_, second, longest = 0, 0, *sorted(times)
    return longest in _ROUND_NUMBERS and longest >= max(least, 5 * second) and len(times) > 1


def is_absent(cell: Cell) -> bool:
    """Return whether a cell is blank, or holds a dash or the like."""
    return isinstance(cell, str) and bool(_ABSENT.fullmatch(_tidy(cell)))


def is_number(cell: Cell) -> bool:
    """Return whether a cell holds one number."""
    return not isinstance(cell, str) or _without_groups(_tidy(cell)) is not None


def whole_number(cell: Cell, least: int, most: int, what: str) -> int:
    """Return the count in a cell."""
    typed = _tidy(text(cell))
    is_clear = _PLAIN.fullmatch(typed) and not _UNCLEAR.fullmatch(typed)
    number = float(typed.replace(",", ".")) if is_clear else -1.0
    if not (number.is_integer() and least <= number <= most):
        raise InputError(f"{quoted(cell)} is not a {what} from {least} to {most:,}")
    return int(number)


class Numerals(dict[Cell, float]):
    """The value of each cell. A table's clear numbers settle its unclear ones, such as 1,500."""

    def __init__(
        self, cells: Iterable[Cell], delimiter: str | None, hints: Hints, notes: Notes
    ) -> None:
        super().__init__()
        self._given, self._marks, self._notes = hints.decimal_mark, set[str](), notes
        self._point_is_doubtful = delimiter in (";", "\t")
        self.learn(cells)

    def learn(self, cells: Iterable[Cell]) -> None:
        """Take in more of the table's numbers."""
        typed = {_tidy(c) for c in set(cells) if isinstance(c, str) and not c.isdecimal()}
        typed |= {number for each in typed for number, _ in duration_parts(each)}
        clear = (_without_groups(each) or "" for each in typed if not _UNCLEAR.fullmatch(each))
        self._marks |= {mark for number in clear for mark in ".," if mark in number}
        self._mark = self._given or (min(self._marks) if len(self._marks) == 1 else None)

    def __missing__(self, cell: Cell) -> float:
        self[cell] = value = self._parse(cell) if isinstance(cell, str) else cell
        return value

    def _parse(self, cell: str) -> float:
        typed = _tidy(cell)
        if unclear := _UNCLEAR.fullmatch(typed):
            mark = self._mark or self._assume_point(typed, unclear[1])
            return float(typed.replace(unclear[1], "." if unclear[1] == mark else ""))
        if number := _without_groups(typed):
            return float(number.replace(",", "."))
        if not typed:
            raise InputError("the time is blank")
        if parts := duration_parts(typed):  # in its finest unit
            return sum(self[n] * (SECONDS[unit] // SECONDS[parts[-1][1]]) for n, unit in parts)
        if counted := _COUNTED.fullmatch(typed):
            return self[counted[1]]
        if _DATE_OR_CLOCK.search(typed):
            raise InputError(
                f"{quoted(cell)} is a date or a clock time that cannot be used here; write a "
                "length of time as 90, 1.5 h or 1:30, and a date as 2027-03-01 14:00"
            )
        raise InputError(f"the time {quoted(cell)} is not a number")

    def _assume_point(self, typed: str, mark: str) -> str:
        if mark == ",":
            raise InputError(
                f"{quoted(typed)} may have a decimal comma or a thousands separator; "
                "say which with --decimal-mark , or --decimal-mark ."
            )
        if self._point_is_doubtful:
            self._point_is_doubtful = False
            self._notes.append(
                f"the point in {typed} was read as a decimal point "
                "(--decimal-mark , makes it a thousands separator)"
            )
        return "."


def _tidy(cell: str) -> str:
    """Make full-width digits and narrow spaces ordinary, and drop a spreadsheet's text mark."""
    if not cell.isascii() and not re.search("[²³¹⁰-₉]", cell):
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.removeprefix("'")


def _without_groups(typed: str) -> str | None:
    if _PLAIN.fullmatch(typed):
        return typed
    grouped = _GROUPED.fullmatch(typed)
    return typed.replace(grouped[1], "") if grouped else None
