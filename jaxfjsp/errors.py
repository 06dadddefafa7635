"""The errors and warnings that jaxfjsp raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, argument or setting cannot be used. The message gives the place and the cause."""


class ScheduleError(ValueError):
    """A schedule breaks a rule of its shop, or does not have the objectives that it claims."""


class InputWarning(UserWarning):
    """A file was read or written in one of several possible ways, or something was left out."""


class SearchWarning(UserWarning):
    """A search did less than was asked of it."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """Return the error for a misspelt name, with the nearest valid one."""
    choices = list(valid)
    nearest = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.4)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"unknown {kind} {name!r}: {hint}(choose from {', '.join(choices)})")
