"""Numbers as people type them: with a decimal point or comma, and perhaps in groups of three."""

import re
import unicodedata
from collections.abc import Iterable

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import SECONDS, duration_parts
from jaxfjsp.formats.cells.grid import Cell
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NUMBER
from jaxfjsp.shop.flaws import quoted

_UNCLEAR = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([ '’.,])[0-9]{3}(?:\1[0-9]{3})*(?!\1)(?:[.,][0-9]+)?")
_PLAIN = re.compile(NUMBER)
_DATE_OR_CLOCK = re.compile(r"[0-9]+[-/.年][0-9]+[-/.月][0-9]+|[0-9]:[0-9]{2}")
_COUNTED = re.compile(r"(.*\d) ?(?:pcs?|pieces?|ea|stk|件)\.?", re.IGNORECASE)
_ABSENT = re.compile(
    r"[-–—_]*|[/\\x×*.∞无]|#?n/?a|n\.a\.|nan|null|none|no|inf|infinity", re.IGNORECASE
)


def is_absent(cell: Cell) -> bool:
    """Return whether a cell is blank, or holds a dash or the like."""
    return isinstance(cell, str) and bool(_ABSENT.fullmatch(_tidy(cell)))


def is_number(cell: Cell) -> bool:
    """Return whether a cell holds one number."""
    return not isinstance(cell, str) or _without_groups(_tidy(cell)) is not None


class Numerals(dict[Cell, float]):
    """The value of each cell. A table's clear numbers settle its unclear ones, such as 1,500."""

    def __init__(
        self, cells: Iterable[Cell], delimiter: str | None, hints: Hints, notes: Notes
    ) -> None:
        super().__init__()
        texts = {_tidy(cell) for cell in set(cells) if isinstance(cell, str)}
        texts |= {number for text in texts for number, _ in duration_parts(text)}
        clear = (_without_groups(text) or "" for text in texts if not _UNCLEAR.fullmatch(text))
        marks = {mark for number in clear for mark in ".," if mark in number}
        self._mark = hints.decimal_mark or (marks.pop() if len(marks) == 1 else None)
        self._point_is_doubtful = delimiter in (";", "\t")
        self._notes = notes

    def __missing__(self, cell: Cell) -> float:
        self[cell] = value = self._parse(cell) if isinstance(cell, str) else cell
        return value

    def _parse(self, cell: str) -> float:
        text = _tidy(cell)
        if unclear := _UNCLEAR.fullmatch(text):
            mark = self._mark or self._assume_point(text, unclear[1])
            return float(text.replace(unclear[1], "." if unclear[1] == mark else ""))
        if number := _without_groups(text):
            return float(number.replace(",", "."))
        if not text:
            raise InputError("the time is blank")
        if parts := duration_parts(text):  # in its finest unit
            return sum(self[n] * (SECONDS[unit] // SECONDS[parts[-1][1]]) for n, unit in parts)
        if counted := _COUNTED.fullmatch(text):
            return self[counted[1]]
        if _DATE_OR_CLOCK.search(text):
            raise InputError(
                f"{quoted(cell)} is a date or a clock time that cannot be used here; write a "
                "length of time as 90, 1.5 h or 1:30, and a date as 2027-03-01 14:00"
            )
        raise InputError(f"the time {quoted(cell)} is not a number")

    def _assume_point(self, text: str, mark: str) -> str:
        if mark == ",":
            raise InputError(
                f"{quoted(text)} may have a decimal comma or a thousands separator; "
                "say which with --decimal-mark , or --decimal-mark ."
            )
        if self._point_is_doubtful:
            self._point_is_doubtful = False
            self._notes.append(
                f"the point in {text} was read as a decimal point "
                "(--decimal-mark , makes it a thousands separator)"
            )
        return "."


def _tidy(cell: str) -> str:
    """Make full-width digits and narrow spaces ordinary, and drop a spreadsheet's text mark."""
    if not cell.isascii() and not re.search("[²³¹⁰-₉]", cell):
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    return cell.removeprefix("'")


def _without_groups(text: str) -> str | None:
    if _PLAIN.fullmatch(text):
        return text
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped[1], "") if grouped else None
