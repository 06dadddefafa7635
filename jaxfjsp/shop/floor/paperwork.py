"""What a planner's sheets say of a shop besides its rules."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class Paperwork:
    """For work lists and for reading feedback. A list is empty if the sheets have no such thing."""

    parts: tuple[str | None, ...] = ()  # by job: the product that it makes
    steps: tuple[str, ...] = ()  # by operation: its number in the routing
    quantities: tuple[float | None, ...] = ()  # by operation: the pieces
    setup_shares: tuple[float, ...] = ()  # by operation: the share of its time that is set-up
    feedback: Any = None  # the MappedTable of what really happened, if there is one
