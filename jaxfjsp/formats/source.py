"""What every reader shares: the user's settings, and a place to note the readings that it chose."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime

from jaxfjsp.errors import InputError
from jaxfjsp.formats.mapping import SheetMapping

_MAX_FAULTS = 30


@dataclass
class Hints:
    """The user's answers to what a file may leave open. None means: tell from the content."""

    format: str | None = None
    encoding: str | None = None
    machine_base: int | None = None
    sheets: tuple[str, ...] = ()
    ignored_sheets: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    cannot_run: tuple[float, ...] | None = None
    decimal_mark: str | None = None
    start: datetime | None = None
    unit: str | None = None
    date_order: str | None = None
    times_per: str | None = None
    hours_per_day: float | None = None
    mapping: list[SheetMapping] | None = None


class Refusal(InputError):
    """One or several causes, each on a line of its own."""

    def __init__(self, *causes: str) -> None:
        super().__init__("\n".join(causes))
        self.causes = causes


class Notes(list[str]):
    """Each note becomes an InputWarning, once the whole file has been read."""

    def __init__(self) -> None:
        super().__init__()
        self.faults: list[str] = []  # gathered, so that one refusal can name them all
        self.sheets: list[SheetMapping] = []
        self.unit: str | None = None  # that the file names, even if the shop does not keep it
        self.has_rounded = False

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep an InputError raised inside as a fault, and go on."""
        try:
            yield
        except InputError as error:
            self.faults += causes_of(error)

    def raise_faults(self) -> None:
        """Raise one InputError for all the faults so far, if there are any."""
        if faults := list(dict.fromkeys(self.faults)):
            rest = len(faults) - _MAX_FAULTS
            raise Refusal(*faults[:_MAX_FAULTS], *[f"there are {rest:,} more"] * (rest > 0))


def causes_of(error: Exception) -> tuple[str, ...]:
    """Return an error's lines. A line break in a user's own text does not start one."""
    return error.causes if isinstance(error, Refusal) else (str(error),)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of each cause of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        causes = [f"{place}: {cause}" for cause in causes_of(error)]
        raise (Refusal if len(causes) > 1 else InputError)(*causes) from None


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
