"""What the numbers mean by which JSON refers to an operation or a machine."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.spelling import spelt_as
from jaxfjsp.formats.records.record import Record
from jaxfjsp.shop.builder import is_whole
from jaxfjsp.shop.flaws import listed, quoted


def fixed_machine(given: Any, machines: list[Any], place: str) -> int:
    """Return which of an operation's machines it is fixed on. It is written as they are."""
    names = [str(machine) for machine in machines]
    if (name := spelt_as(str(given), names)) is None:
        cause = f"it is fixed on machine {quoted(given)}, but can run only on {listed(names)}"
        raise InputError(f"{place}: {cause}")
    return names.index(name)


def number_by_position(operations: list[Record], job_sizes: Sequence[int]) -> list[Record]:
    """Label operations with their positions in the job, if predecessors can mean nothing else."""
    if not any("predecessors" in operation.details for operation in operations):
        return operations
    if any(name.isdecimal() for operation in operations for name in operation.labels):
        return operations
    remaining = iter(operations)
    steps = [
        (k, size, each) for size in job_sizes for k, each in enumerate(islice(remaining, size))
    ]
    references = [
        (number, step, size, place)
        for step, size, operation in steps
        for value, place in operation.details.get("predecessors", ())
        for number in (value if isinstance(value, list) else [value])
        if is_whole(number) and number >= 0
    ]
    if not references:
        return operations
    if any(number == 0 for number, _, _, _ in references):
        base = 0
    elif any(number in (step, size) for number, step, size, _ in references):
        base = 1  # from 0, an operation would follow itself, or one past the last
    else:
        raise InputError(
            f"{references[0][3]}: the predecessors could count from 0 or from 1; "
            "give each operation an 'id'"
        )
    return [each._replace(labels=(*each.labels, str(step + base))) for step, _, each in steps]
