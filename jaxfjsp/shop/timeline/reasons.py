"""Where an order's time goes, from now to its end."""

from collections import Counter
from typing import Literal, NamedTuple

import numpy as np

from jaxfjsp.shop import rules
from jaxfjsp.shop.calendars import Calendars, worked_between
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, whole_placement
from jaxfjsp.shop.tables import Ints

Kind = Literal[
    "work", "machine", "resource", "closed", "changeover", "material", "order", "lag", "held"
]
Cause = tuple[Kind, str]

WORDS: dict[Kind, str] = {
    "work": "work",
    "machine": "waiting for {}",
    "resource": "waiting for {}",
    "closed": "closed hours",
    "changeover": "changeovers",
    "material": "waiting for material",
    "order": "waiting for order {}",
    "lag": "waits and transport",
    "held": "kept at its planned start",
}
_CLOSED: Cause = "closed", ""


class Reason(NamedTuple):
    """A part of an order's time."""

    kind: Kind
    name: str  # of the machine, resource or order that it waits for; else empty
    ticks: int

    @property
    def words(self) -> str:
        return WORDS[self.kind].format(self.name)


class Reasons:
    """Follows each order back from its end, always to the predecessor that was ready last."""

    def __init__(self, shop: Instance, schedule: Schedule) -> None:
        self._shop, self._plan = shop, whole_placement(shop, schedule)
        plan, sequences, now = self._plan, self._plan.sequences, shop.features.now
        before, after = shop.tables.arcs
        lags = rules.time_lags(shop, before, plan.machine[before], plan.machine[after])
        self._arrival = plan.end[before] + sum(lags.values())
        dates = rules.release_dates(shop)
        dates.pop("now, which is", None)
        self._release = np.max([*dates.values()], axis=0)
        self._changeover = np.zeros((2, shop.n_operations), np.int64)  # its start and its end
        free = sequences.free.clip(0)
        changed = shop.features.after_working(sequences.machine, free, sequences.changeover)
        self._changeover[:, sequences.operation] = free, changed
        self._to_come = np.flatnonzero(plan.end > now)

    def of(self, job: int) -> list[Reason]:
        """Return the parts, the largest first. They add up to the order's end less now."""
        shop, plan, now = self._shop, self._plan, self._shop.features.now
        first, stop = shop.tables.first_operation[job : job + 2]
        parts: Counter[Cause] = Counter()
        operation = int(first + plan.end[first:stop].argmax())
        while operation >= 0 and (end := plan.end[operation]) > now:
            start = max(plan.start[operation], now)
            [work] = _worked(plan.calendars, plan.calendar[operation], np.array([start, end]))
            parts["work", ""] += work
            parts[_CLOSED] += end - start - work
            operation = self._before_start(operation, parts) if start > now else -1
        return [Reason(*cause, int(ticks)) for cause, ticks in parts.most_common() if ticks]

    def _before_start(self, operation: int, parts: Counter[Cause]) -> int:
        """Add the time since the operation before it in its job ended. Return that one, or -1."""
        shop, plan, tables = self._shop, self._plan, self._shop.tables
        arcs = np.arange(*tables.arcs[1].searchsorted([operation, operation + 1]))
        arcs = arcs[np.argsort(self._arrival[arcs])]
        own, links = arcs[~tables.is_link[arcs]], arcs[tables.is_link[arcs]]
        before = int(tables.arcs[0, own[-1]]) if len(own) else -1
        stages: list[tuple[Cause, int]] = [(("lag", ""), self._arrival[arc]) for arc in own[-1:]]
        stages.append((("material", ""), self._release[operation]))
        for arc in links[-1:]:
            maker = shop.job_names[tables.job[tables.arcs[0, arc]]]
            stages.append((("order", maker), self._arrival[arc]))
        time = max(shop.features.now, plan.end[before] if before >= 0 else 0)
        for cause, until in stages:
            parts[cause] += (waited := max(until - time, 0))
            time += waited
        if time < plan.start[operation]:
            self._queueing(operation, time, parts)
        return before

    def _queueing(self, operation: int, ready: int, parts: Counter[Cause]) -> None:
        """Add the time from when an operation is ready to its start."""
        shop, plan, start = self._shop, self._plan, self._plan.start[operation]
        machine, held = plan.machine[operation], [r for r in plan.held[operation] if r >= 0]
        near = self._to_come[plan.end[self._to_come] > ready]
        near = near[
            (np.minimum(plan.start, self._changeover[0])[near] < start) & (near != operation)
        ]
        rivals = near[plan.machine[near] == machine]
        spans = np.stack([plan.start, plan.end])
        busy: Cause = "machine", shop.machine_names[machine]
        # Each obstacle: its cause, its (2, n) spans, and how many of those at once block the way.
        obstacles: list[tuple[Cause, Ints, int]] = [
            (busy, np.hstack([spans[:, rivals], self._changeover[:, rivals]]), 1),
            (("changeover", ""), self._changeover[:, [operation]], 1),
        ]
        resources = shop.features.resources
        for each in held:
            assert resources is not None
            holders = spans[:, near[(plan.held[near] == each).any(axis=1)]]
            cause: Cause = "resource", shop.resource_names[each]
            obstacles.append((cause, holders, resources.capacity[each]))

        edges = np.concatenate([[ready, start], *(own.ravel() for _, own, _ in obstacles)])
        edges = np.unique(edges.clip(ready, start))
        blocker = np.full(len(edges) - 1, -1)
        for number, (_, own, most) in reversed(list(enumerate(obstacles))):
            begun, ended = (np.sort(side).searchsorted(edges[:-1], "right") for side in own)
            blocker[begun - ended >= most] = number
        is_open = _worked(shop.features.calendars, machine, edges)
        together = _worked(plan.calendars, plan.calendar[operation], edges)
        parts[_CLOSED] += start - ready - is_open.sum()
        absent: Cause = _CLOSED
        if resources is not None and held:
            hours = [_worked(resources.calendars, each, edges).sum() for each in held]
            absent = "resource", shop.resource_names[held[int(np.argmin(hours))]]

        # Free time was too short for what blocks the way next.
        following: Cause = "held", ""
        pausing = shop.features.pausing
        if (pausing is None or not pausing[machine]) and together[-1] < start - edges[-2]:
            following = _CLOSED if is_open[-1] == together[-1] else absent
        for number, ticks, free in np.stack([blocker, is_open, together], axis=1)[::-1].tolist():
            if number >= 0:
                following = obstacles[number][0]
                parts[following] += ticks
            else:
                parts[absent] += ticks - free
                parts[following] += free


def _worked(calendars: Calendars | None, row: int, edges: Ints) -> Ints:
    """Return the working time between each two of some times."""
    return worked_between(calendars, np.full_like(edges[1:], row), edges[:-1], edges[1:])
