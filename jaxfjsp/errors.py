"""The errors and warnings that jaxfjsp raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any, Literal

OnInterrupt = Literal["warn", "raise"]  # with a SearchWarning, or SearchInterrupted


class InputError(ValueError):
    """A file, argument or setting cannot be used. The message gives the place and the cause."""


class ScheduleError(ValueError):
    """A schedule breaks a rule of its shop, or does not have the objectives that it claims."""


class InputWarning(UserWarning):
    """A file was read or written in one of several possible ways, or something was left out."""


class SearchWarning(UserWarning):
    """A search did less than was asked of it."""


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended a search that was told to raise. It holds what was found."""

    def __init__(self, results: list[Any]) -> None:
        super().__init__(results)
        self.results = results  # as `solve_many` would have returned them

    @property
    def result(self) -> Any:
        """What `solve` or `plan` would have returned."""
        return self.results[0]

    def __str__(self) -> str:
        return "the search was interrupted"


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """Return the error for a misspelt name, with the nearest valid one."""
    choices = list(valid)
    nearest = get_close_matches(str(name).lower(), choices, n=1, cutoff=0.4)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    return InputError(f"unknown {kind} {name!r}: {hint}(choose from {', '.join(choices)})")
