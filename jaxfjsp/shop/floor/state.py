"""What is known at `now`: the work that is done, running, pinned or frozen, and the set-ups."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from jaxfjsp.shop.features import Features
from jaxfjsp.shop.tables import Flags, Ints, ReadOnly


class Status(IntEnum):
    """How firm an operation's place is."""

    OPEN = 0
    FROZEN = 1  # kept in this plan only: it starts soon, or pinned work waits for it
    PINNED = 2  # kept from plan to plan
    RUNNING = 3
    DONE = 4


@dataclass(frozen=True, eq=False)
class FloorState(ReadOnly):
    """Times are ticks. Done and running work is a record, to which the shop's rules do not apply.

    It may lie before time 0 or in a break, overlap other recorded work, and take any time on any
    machine. It binds only what is still to do. Of open work, nothing is said here.
    """

    status: Ints  # (operations,) a Status
    machine: Ints  # (operations,)
    start: Ints  # (operations,)
    held: Ints  # (operations, most groups) resources, then -1; no columns in a shop without any
    end: Ints  # (operations,) this and the next two only for recorded work
    work: Ints  # (operations,) the time without its pauses
    is_end_reported: Flags  # (operations,) of running work: the shop's own time would give another
    family: Ints  # (machines,) what its last work left it set up for; -1 if nothing
    since: Ints  # (machines,) when that work ends, which may be of an order that is gone; or -NEVER
    next_family: Ints  # (machines,) to which it began to change over before now; -1 if none
    changeover_left: Ints  # (machines,) the working time that this changeover still needs

    @property
    def recorded(self) -> Flags:
        """(operations,) whether each is done or running."""
        return self.status >= Status.RUNNING

    def first_changeover(self, features: Features, machine: Ints, family: Ints) -> Ints:
        """Return the working time from now on that machines need before their first open work.

        Nobody reports how far a changeover has come, so leaving one costs the longer of two times.
        """
        begun = self.next_family[machine]
        either = (
            features.changeover_ticks(machine, old, family) for old in (self.family[machine], begun)
        )
        goes_on = (begun >= 0) & (begun == family)
        return np.where(goes_on, self.changeover_left[machine], np.maximum(*either))
