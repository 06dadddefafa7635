"""Giving pinned and frozen work its places, before the search plans the rest around it."""

from collections.abc import Collection, Mapping

import numpy as np

from jaxfjsp.formats.source import Notes
from jaxfjsp.planning.again.entries import Entry
from jaxfjsp.planning.again.previous import PreviousPlan, in_sequence, push, put_back_whole
from jaxfjsp.planning.moments import when
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.rules import full_name


class Holder:
    """Works on the remaining shop. Whatever held work waits for is held too, as fixed work must be.

    Frozen work is what was to start before `horizon`. A pin that cannot hold is given up.
    """

    def __init__(
        self, shop: Instance, previous: PreviousPlan, pins: Mapping[int, Entry], horizon: int | None
    ) -> None:
        self.schedule, self._previous = MutableSchedule(shop), previous
        self.pins = dict(sorted(pins.items(), key=lambda pin: pin[1].start or 0))
        self._given_up: dict[int, tuple[Entry, str]] = {}
        self._sequence = in_sequence(shop, previous)
        soon = (
            () if horizon is None else np.flatnonzero(previous.known & (previous.start < horizon))
        )
        self._frozen = {k for k in map(int, soon) if previous.modes(self.schedule, k)}

        hurried: set[int] = set()
        while missed := self._attempt(hurried):
            if self._hold_as_it_was():
                return
            late = [operation for operation, cause in missed.items() if cause is None]
            if more := self.schedule.with_ancestors(late) - hurried:
                hurried |= more
                continue
            for operation, cause in missed.items():
                cause = cause or "the work before it cannot end in time"
                self._given_up[operation] = self.pins.pop(operation), cause
        self._change_resources()

    def tell(self, notes: Notes) -> None:
        """Note each pin that was given up."""
        shop = self.schedule.shop
        for operation, (entry, cause) in self._given_up.items():
            notes.append(
                f"{entry.place}: {full_name(shop, operation)} cannot stay fixed at "
                f"{when(shop, entry.start or 0)}, as {cause}; it is planned anew"
            )

    def _attempt(self, hurried: Collection[int]) -> dict[int, str | None]:
        """Return the pins that fail, each with its cause, or None if work before it is late."""
        schedule, missed = self.schedule, dict[int, str | None]()
        schedule.reset()
        for operation, pin in self.pins.items():
            start = pin.start or 0
            modes = schedule.modes_like(operation, pin.machine, pin.choices)
            modes += schedule.modes_on(operation, pin.machine)
            if span := schedule.free_at(operation, modes, start):
                schedule.put(operation, span)
            elif not modes:
                missed[operation] = "that machine cannot run it"
            elif start < schedule.shop.features.now:
                missed[operation] = "that time has passed"
            elif start < schedule.ready_at(operation, pin.machine):
                missed[operation] = "its order is not ready by then"
            else:
                missed[operation] = "its machine, worker or tool is not free then"
        if missed:
            return missed
        wanted = self.schedule.with_ancestors([*self.pins, *self._frozen]) - schedule.spans.keys()
        rushed = wanted.intersection(hurried) - self._frozen
        in_turn: list[int] = []
        for operation in filter(wanted.__contains__, self._sequence):
            if operation in rushed:
                push(schedule, self._previous, in_turn)
                schedule.insert(operation, dict.fromkeys(schedule.modes(operation), 0))
            in_turn.append(operation)
        push(schedule, self._previous, in_turn)
        return {
            operation: None
            for operation, pin in self.pins.items()
            if schedule.ready_at(operation, pin.machine) > (pin.start or 0)
        }

    def _hold_as_it_was(self) -> bool:
        """If the old plan still works, keep all up to the last held work, for its changeovers."""
        schedule, previous = self.schedule, self._previous
        places = {k: (pin.machine, pin.start) for k, pin in self.pins.items()}
        if any((previous.machine[k], previous.start[k]) != own for k, own in places.items()):
            return False
        if not put_back_whole(schedule, previous):
            return False
        last = max(previous.start[k] for k in (*self.pins, *self._frozen))
        kept = {k: span for k, span in schedule.spans.items() if span[1] <= last}
        schedule.reset()
        for operation, span in kept.items():
            schedule.put(operation, span)
        return True

    def _change_resources(self) -> None:
        """Let delayed work take others who are free, and so come back towards its old times."""
        schedule, previous = self.schedule, self._previous
        for operation in self._sequence if schedule.shop.modes is not None else ():
            if operation not in self._frozen or operation in self.pins:
                continue
            old, start = schedule.spans[operation], int(previous.start[operation])
            if old[1] > start or old[2] > previous.ends.get(operation, old[2]):
                start = max(start, schedule.start_before(operation))
                modes = [old[0], *schedule.modes_on(operation, schedule.machine[old[0]])]
                schedule.take_off(operation)
                spans = [schedule.first_free(operation, mode, start) for mode in modes]
                schedule.put(operation, min([old, *spans], key=lambda span: span[2]))
