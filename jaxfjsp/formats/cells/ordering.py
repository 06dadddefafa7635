"""Putting names in the order that people mean: 2 before 10."""

import re
from collections.abc import Collection
from functools import lru_cache

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, as_seen, text
from jaxfjsp.shop.flaws import quoted

_LABEL = re.compile(r"(.+?)[-_ ./,]+((?:o|op|step)[-_ .]?\d+)", re.IGNORECASE)
_WHOLE = re.compile(r"(\d{1,30})(?:[.,]0)?")
_DIGITS = re.compile(r"(\d{1,30})")


@lru_cache(maxsize=1 << 16)
def natural_key(name: str) -> tuple[str | int, ...]:
    """Return a key that sorts the digits in a name as numbers."""
    parts = _DIGITS.split(name.casefold())
    return tuple(int(part) if index % 2 else part.strip() for index, part in enumerate(parts))


@lru_cache(maxsize=4096)
def step_key(step: str) -> str:
    """Return the same key for 1, 01 and 1.0."""
    return str(int(whole[1])) if (whole := _WHOLE.fullmatch(step)) else as_seen(step)


def stem(name: str) -> tuple[str | int, ...] | None:
    """Return what is left of a name without its numbers, or None if it has none."""
    key = natural_key(name)
    return key[::2] if len(key) > 1 else None


def is_series(names: Collection[str]) -> bool:
    """Return whether names differ only in their numbers, as O1, O2 and O10 do."""
    stems = {stem(name) for name in names}
    return len(stems) == 1 and None not in stems


def job_and_step(cell: Cell) -> tuple[str, str]:
    """Return the two parts of a label such as J1-O2."""
    if (parts := _LABEL.fullmatch(text(cell)[:200])) is None:
        raise InputError(f"{quoted(cell)} is not a job and a step, such as J1-O2")
    return parts[1], parts[2]
