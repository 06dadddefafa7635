"""Errors that know where in a shop they are, so that a reader can add the line or the cell."""

import reprlib
from collections.abc import Sequence

from jaxfjsp.errors import InputError

_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60
_BRIEF.maxlevel = 2


class Flaw(InputError):
    """Something wrong with one job, operation or option. Each counts from 0, in the order given.

    `resource` is one whose hours are the cause.
    """

    def __init__(
        self,
        message: str,
        job: int | None = None,
        operation: int | None = None,
        option: int | None = None,
        resource: int | None = None,
    ) -> None:
        super().__init__(message)
        self.job, self.operation, self.option, self.resource = job, operation, option, resource


def quoted(value: object) -> str:
    """Return a user's value as it should stand in a message: short, and on one line."""
    if isinstance(value, int) and value.bit_length() > 200:
        return "a huge number"
    return _BRIEF.repr(value)


def listed(names: Sequence[str]) -> str:
    """Return the first few of some names, for a message."""
    more = f" and {len(names) - 6:,} more" if len(names) > 6 else ""
    return ", ".join(map(quoted, names[:6])) + more


def in_prose(names: Sequence[str], last: str = "and") -> str:
    """Return the first few of some names as part of a sentence: A, B and C."""
    shown = [*names[:5], f"{len(names) - 5:,} more"] if len(names) > 6 else names
    return f"{', '.join(shown[:-1])} {last} {shown[-1]}" if len(shown) > 1 else "".join(shown)


def label(name: str) -> str:
    """Return a name for a message, in quotes only if it would be hard to read without."""
    return name if name.isprintable() and len(name) <= 40 else quoted(name)


def figure(value: float) -> str:
    """Return a number as a person would write it."""
    return f"{value:.15g}"
