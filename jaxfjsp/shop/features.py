"""What a shop may have beyond jobs, options and dates."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.tables import Flags, Ints, ReadOnly


@dataclass(frozen=True, eq=False)
class Features(ReadOnly):
    """Arrays in ticks, with operations numbered job by job. None stands for a feature's absence."""

    weight: Ints | None = None  # (jobs,) to be divided by `weight_scale`
    weight_scale: int = 1
    first_predecessor: Ints | None = None  # (operations + 1,) where each one's begin, below
    predecessor: Ints | None = None  # (arcs,) earlier operations of the same job; None for chains
    wait: Ints | None = None  # (operations,) from its end to the start of whatever follows it
    operation_release: Ints | None = None  # (operations,) its own earliest start
    now: int = 0  # the earliest start of all but fixed operations
    fixed_machine: Ints | None = None  # (operations,) -1 if free
    fixed_start: Ints | None = None  # (operations,) 0 if free
    family: Ints | None = None  # (operations,) -1 if none; this and the next three come together
    initial_family: Ints | None = None  # (machines,) -1 if none
    changeover_table: Ints | None = None  # (machines,) -1 if none
    changeover: Ints | None = None  # (tables, families, families) from the row to the column
    transport: Ints | None = None  # (machines, machines) from the row to the column
    calendars: Calendars | None = None
    usable_option: Flags | None = None  # (options,) whether any schedule can choose it

    @property
    def is_plain(self) -> bool:
        """Whether the shop has no rule beyond those of a plain one. Weights are no rule."""
        return all(name.startswith("weight") for name, _ in self.present())

    def present(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield the name and the numbers of each field that the shop uses."""
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, Calendars):
                for inner in fields(value):
                    yield inner.name, np.asarray(getattr(value, inner.name))
            elif isinstance(value, np.ndarray) or value != field.default:
                yield field.name, np.asarray(value)

    def changeover_ticks(self, machine: Ints, old: Ints, new: Ints) -> Ints:
        """Return each machine's time to change from one family to another, or 0 if one is -1."""
        if self.changeover is None or self.changeover_table is None:
            return np.zeros_like(machine)
        table = self.changeover_table[machine]
        return np.where((table >= 0) & (old >= 0) & (new >= 0), self.changeover[table, old, new], 0)

    def after_working(self, machine: Ints, time: Ints, ticks: Ints) -> Ints:
        """Return when each machine has worked for so many ticks from a time on."""
        if self.calendars is None:
            return time + ticks
        return self.calendars.after_working(machine, time, ticks)
