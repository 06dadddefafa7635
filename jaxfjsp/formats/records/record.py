"""What a reader finds that a file says, and where."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jaxfjsp.shop.builder import FlatShop
from jaxfjsp.shop.flaws import Flaw


class Record(NamedTuple):
    """A job or an operation, as its file describes it."""

    name: Any
    details: dict[str, list[tuple[Any, str]]]  # by role: each value as written, and its place
    labels: tuple[str, ...] = ()  # all that other operations may call it by


class Records(NamedTuple):
    """All that a file says of a shop."""

    jobs: list[Record]
    operations: list[Record]  # job by job, in the order of their steps
    routes: FlatShop
    machines: Any  # their names, if they have any
    place_of: Callable[[Flaw], str]
    number_in: Callable[[Any], Any] = lambda value: value  # for files that hold numbers as text
    setups: Sequence[float] = ()  # of each option, or empty
