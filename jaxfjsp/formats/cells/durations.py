"""Lengths of time that bring their own unit: `45 min`, `1h 30m`, `1:30`."""

import re
from functools import lru_cache

from jaxfjsp.formats.cells.grid import Cell
from jaxfjsp.formats.cells.titles import PIECES, UNIT_OF_WORD

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3_600, "days": 86_400}

Parts = tuple[tuple[str, str], ...]  # numbers as typed, each with its unit; the finest is last

_WORDS = UNIT_OF_WORD | {"m": "minutes"}
_PART = re.compile(rf"(-?[0-9.,]*[0-9]) ?({'|'.join(sorted(_WORDS, key=len)[::-1])})\.?,? ?")
_PER_PIECE = re.compile(rf" ?(?:(?:/|per) ?(?:{PIECES})|each)$")
# A spreadsheet's own durations come as "1 day, 6:00:00".
_CLOCK = re.compile(r"(?:(\d{1,5}) days?, )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?")


@lru_cache(maxsize=1 << 16)
def duration_parts(cell: Cell) -> Parts:
    """Return the parts of a duration, or none if the cell is anything else."""
    if not isinstance(cell, str) or len(cell) > 40:
        return ()
    typed = _PER_PIECE.sub("", " ".join(cell.casefold().split()))
    if clock := _CLOCK.fullmatch(typed):
        days, hours, minutes, seconds = clock.groups("0")
        parts = (days, "days"), (hours, "hours"), (minutes, "minutes"), (seconds, "seconds")
        return parts if float(seconds) else parts[:-1]
    if _PART.sub("", typed):
        return ()
    found = tuple((number, _WORDS[word]) for number, word in _PART.findall(typed))
    sizes = [SECONDS[unit] for _, unit in found]
    return found if sizes == sorted(set(sizes), reverse=True) else ()
