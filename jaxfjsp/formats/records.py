"""Records with roles: where tables and other programs' JSON meet, and become a shop.

A reader finds what a file says and where. What that means for the shop is decided here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import located
from jaxfjsp.formats.vocabulary import DETAILS
from jaxfjsp.shop.builder import FlatShop
from jaxfjsp.shop.flaws import Flaw, figure, label
from jaxfjsp.shop.instance import Instance


class Record(NamedTuple):
    """A job or an operation, as its file describes it."""

    name: Any
    details: dict[str, list[tuple[Any, str]]]  # by role: each value as written, and its place


class Records(NamedTuple):
    """All that a file says of a shop."""

    jobs: list[Record]
    operations: list[Record]  # job by job, in the order in which they run
    routes: FlatShop
    machines: Any  # their names, if they have any
    place_of: Callable[[Flaw], str]
    number_in: Callable[[Any], Any] = lambda value: value  # for files that hold numbers as text


def build_shop(records: Records) -> Instance:
    """Return the shop. Whatever is wrong with it is reported with its place in the file."""
    owners = {"job": records.jobs, "operation": records.operations}
    details: dict[str, Any] = {
        role: [_value(record, role, records) for record in owners[detail.owner]]
        for role, detail in DETAILS.items()
    }
    try:
        return Instance.from_arrays(
            *records.routes,
            machines=records.machines,
            job_names=[job.name for job in records.jobs],
            operation_names=[operation.name for operation in records.operations],
            **details,
        )
    except Flaw as flaw:
        raise InputError(f"{records.place_of(flaw)}: {flaw}") from None


def _value(record: Record, role: str, records: Records) -> Any:
    """Return a record's value for a role, or None. A file may repeat it, but not change it."""
    value, (owner, plural, _) = None, DETAILS[role]
    for written, place in record.details.get(role, ()):
        with located(place):
            earlier, value = value, records.number_in(written)
            if earlier is not None and value != earlier:
                raise InputError(
                    f"{owner} {label(record.name)} has two {plural}, {figure(earlier)} and "
                    f"{figure(value)}; only whole {owner}s have them, so keep one"
                )
    return value
