"""What a reader finds that a file says, and where."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from jaxfjsp.shop.builder import FlatShop
from jaxfjsp.shop.flaws import Flaw


class Record(NamedTuple):
    """A job or an operation, as its file describes it."""

    name: Any
    details: dict[str, list[tuple[Any, str]]]  # by role: each value as written, and its place
    labels: tuple[str, ...] = ()  # all that other operations may call it by; a job's product


class Records(NamedTuple):
    """All that a file says of a shop."""

    jobs: list[Record]
    operations: list[Record]  # job by job, in the order of their steps
    routes: FlatShop
    machines: Any  # their names, if they have any
    place_of: Callable[[Flaw], str]
    number_in: Callable[[Any], Any] = lambda value: value  # for files that hold numbers as text
    setups: Sequence[float] = ()  # of each option, or empty
    pieces: Sequence[int] = ()  # that each option's time is for; 0 or empty for all of them
    shop: Mapping[str, Any] = MappingProxyType({})  # more arguments of the Instance


def rearranged(
    records: Records, jobs: Sequence[int], operations: Sequence[int], options: Sequence[int]
) -> Records:
    """Return records made of the old ones at these positions, which may repeat."""

    def picked(values: Sequence[Any], positions: Sequence[int]) -> list[Any]:
        return [values[position] for position in positions] if values else []

    def place_of(flaw: Flaw) -> str:
        pairs = (flaw.job, jobs), (flaw.operation, operations), (flaw.option, options)
        return records.place_of(Flaw("", *(at if at is None else old[at] for at, old in pairs)))

    return records._replace(
        jobs=picked(records.jobs, jobs),
        operations=picked(records.operations, operations),
        routes=FlatShop(*map(picked, records.routes, (jobs, operations, options, options))),
        place_of=place_of,
        setups=picked(records.setups, options),
        pieces=picked(records.pieces, options),
    )
