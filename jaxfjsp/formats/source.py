"""What every reader shares: the user's hints, and a place to note the readings that it chose."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field

from jaxfjsp.errors import InputError


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file may leave open. None means: tell from the content."""

    format: str | None = None
    encoding: str | None = None
    machine_base: int | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    cannot_run: float | str | None = None
    decimal_mark: str | None = None


Notes = list[str]  # each becomes an InputWarning, once the whole file has been read


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def note_table_hints(hints: Hints, notes: Notes) -> None:
    """Note the flags for tables, when a file turns out not to be one."""
    if hints.cannot_run is not None or hints.columns:
        notes.append("--cannot-run and --column apply to tables only, and had no effect")


def machine_base(lowest: int, highest: int, count: int | None, hints: Hints, notes: Notes) -> int:
    """Return the number of the first machine, from the range of numbers in use."""
    if hints.machine_base is not None:
        return hints.machine_base
    if lowest == 0:
        return 0
    if count is None or highest < count:
        notes.append(
            "the machine numbers could count from 0 or from 1; they were read as counting from 1 "
            "(--machine-base 0 takes the other reading)"
        )
    return 1
