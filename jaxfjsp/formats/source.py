"""What every reader shares: the user's hints, and a place to note the readings that it chose."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from jaxfjsp.errors import InputError

_MAX_FAULTS = 10


@dataclass(frozen=True)
class Hints:
    """The user's answers to what a file may leave open. None means: tell from the content."""

    format: str | None = None
    encoding: str | None = None
    machine_base: int | None = None
    sheets: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    cannot_run: float | str | None = None
    decimal_mark: str | None = None
    start: datetime | None = None
    unit: str | None = None
    date_order: str | None = None
    times_per: str | None = None


class SheetReading(NamedTuple):
    """How a sheet, or a lone table, was understood."""

    name: str | None
    kind: str
    columns: list[tuple[str, str]]  # each header with its role


class Notes(list[str]):
    """Each note becomes an InputWarning, once the whole file has been read."""

    def __init__(self) -> None:
        super().__init__()
        self.faults: list[str] = []  # gathered, so that one refusal can name them all
        self.sheets: list[SheetReading] = []
        self.unit: str | None = None  # that the file names, even if the shop does not keep it
        self.has_rounded = False

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep an InputError raised inside as a fault, and go on."""
        try:
            yield
        except InputError as error:
            self.faults.append(str(error))

    def raise_faults(self) -> None:
        """Raise one InputError for all the faults so far, if there are any."""
        if faults := list(dict.fromkeys(self.faults)):
            rest = len(faults) - _MAX_FAULTS
            more = f" | There are {rest:,} more" if rest > 0 else ""
            raise InputError(" | Also, ".join(faults[:_MAX_FAULTS]) + more)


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
