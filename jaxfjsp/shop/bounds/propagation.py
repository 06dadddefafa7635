"""Constraint propagation: when and where operations can run, if a small shop ends by some time.

Between neighbours on a machine, breaks and changeovers are relaxed. So what is ruled out here is
impossible, but what is left may be impossible too.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from jaxfjsp.shop.features import Features
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import JobPaths
from jaxfjsp.shop.tables import Ints, Tables, split

_CALENDAR_EFFORT = 400  # of one look at a calendar, in turns of an inner loop


class ImpossibleError(Exception):
    """Some operations, the arguments, cannot all be placed."""


@dataclass
class Domains:
    """What is still open. Times are in ticks."""

    options: list[list[int]]  # (operations,) those left of each; replaced, never changed in place
    earliest: list[int]  # (options,) start
    latest: list[int]  # (options,) start
    pairs: tuple[tuple[int, int], ...] = ()  # options of one machine, in the order decided

    def copy(self) -> Self:
        return type(self)(self.options.copy(), self.earliest.copy(), self.latest.copy(), self.pairs)


class Propagator:
    """A shop as Python lists, which are quicker than arrays at this size."""

    def __init__(self, tables: Tables, features: Features, paths: JobPaths, effort: int) -> None:
        self.effort = effort  # left, in turns of an inner loop
        self.operation: list[int] = tables.option_operation.tolist()
        self.machine: list[int] = tables.option_machine.tolist()
        self.ticks: list[int] = tables.option_ticks.tolist()
        self._tables, self._features, self._paths = tables, features, paths
        gap, self._first_start = _least_changeovers(tables, features)
        self.gap: list[list[int]] = gap.tolist()  # (options, options) from one's end to a start
        self._gap_before: list[list[int]] = gap.T.tolist()
        self._entry: list[int] = np.where(gap.min(axis=0) < MAX_TICKS, gap.min(axis=0), 0).tolist()
        wait = np.zeros_like(tables.job) if features.wait is None else features.wait
        self._arcs = np.vstack([tables.arcs, wait[tables.arcs[0]]]).T.tolist()
        self._transport: list[list[int]] | None = None  # (options, options)
        if features.transport is not None:
            self._transport = features.transport[np.ix_(self.machine, self.machine)].tolist()
        self._fitted: dict[tuple[int, int], tuple[int, int]] = {}

    def initial_domains(self, makespan: int) -> Domains:
        tables, features, operation = self._tables, self._features, self.operation
        earliest = np.maximum(self._paths.start[operation], self._first_start)
        latest = makespan - self._paths.tail[operation] - tables.option_ticks
        if features.fixed_machine is not None and features.fixed_start is not None:
            fixed = features.fixed_machine[operation] >= 0
            latest = np.where(fixed, np.minimum(latest, features.fixed_start[operation]), latest)
        options = split(range(len(operation)), tables.first_option)
        return Domains(options, earliest.tolist(), latest.tolist())

    def propagate(self, domains: Domains, changed: set[int], makespan: int) -> None:
        """Draw the consequences of a change on some machines, or raise ImpossibleError."""
        while changed and self.effort > 0:
            self._along_jobs(domains, changed)
            self._along_pairs(domains, changed)
            if self._features.calendars is not None:
                self._around_breaks(domains, changed, makespan)
            on_machine: dict[int, list[int]] = {machine: [] for machine in sorted(changed)}
            changed = set()
            for operation, options in enumerate(domains.options):
                left = [o for o in options if domains.earliest[o] <= domains.latest[o]]
                if not left:
                    raise ImpossibleError(operation)
                if len(left) < len(options):
                    domains.options[operation] = left
                    changed.add(self.machine[left[0]])
                for option in left:
                    if self.machine[option] in on_machine:
                        on_machine[self.machine[option]].append(option)
            self.effort -= 2 * len(self.ticks)
            changed.update(
                m for m, eligible in on_machine.items() if self._on_machine(domains, eligible)
            )

    def end(self, option: int, start: int) -> int:
        if self._features.calendars is None:
            return start + self.ticks[option]
        return self._fit(option, start)[1]

    def _along_jobs(self, domains: Domains, changed: set[int]) -> None:
        options, earliest, latest = domains.options, domains.earliest, domains.latest
        ticks, transport, machine = self.ticks, self._transport, self.machine
        for before, after, wait in self._arcs:
            ends = [self.end(a, earliest[a]) + wait for a in options[before]]
            ready = min(ends)
            for b in options[after]:
                if transport:
                    ways = zip(options[before], ends, strict=True)
                    ready = min([end + transport[a][b] for a, end in ways])
                if ready > earliest[b]:
                    earliest[b] = ready
                    changed.add(machine[b])
            self.effort -= 8 + len(ends) * (len(options[after]) if transport else 3)
        for before, after, wait in reversed(self._arcs):
            due = max([latest[b] for b in options[after]])
            for a in options[before]:
                if transport:
                    due = max([latest[b] - transport[a][b] for b in options[after]])
                if due - wait - ticks[a] < latest[a]:
                    latest[a] = due - wait - ticks[a]
                    changed.add(machine[a])

    def _along_pairs(self, domains: Domains, changed: set[int]) -> None:
        earliest, latest = domains.earliest, domains.latest
        for a, b in domains.pairs:
            ready = self.end(a, earliest[a]) + self.gap[a][b]
            due = latest[b] - self.gap[a][b] - self.ticks[a]
            if ready > earliest[b] or due < latest[a]:
                earliest[b], latest[a] = max(earliest[b], ready), min(latest[a], due)
                changed.add(self.machine[a])
        self.effort -= 2 * len(domains.pairs)

    def _around_breaks(self, domains: Domains, changed: set[int], makespan: int) -> None:
        for options, tail in zip(domains.options, self._paths.tail.tolist(), strict=True):
            for option in options:
                start, end = self._fit(option, domains.earliest[option])
                if end + tail > makespan:
                    start = makespan + 1
                if start > domains.earliest[option]:
                    domains.earliest[option] = start
                    changed.add(self.machine[option])
        self.effort -= 4 * len(self.ticks)

    def _fit(self, option: int, time: int) -> tuple[int, int]:
        """Return a start and an end that breaks allow nothing from a time on to beat."""
        if (option, time) not in self._fitted:
            assert self._features.calendars is not None
            machine, ticks = np.array([self.machine[option]]), np.array([self.ticks[option]])
            start = self._features.calendars.towards_start(machine, np.array([time]), ticks)
            end = self._features.after_working(machine, start, ticks)
            self._fitted[option, time] = start.item(), end.item()
            self.effort -= _CALENDAR_EFFORT
        return self._fitted[option, time]

    def _on_machine(self, domains: Domains, eligible: list[int]) -> bool:
        """Fit a machine's options around those that it surely runs; return whether any moved."""
        sure = {o for o in eligible if len(domains.options[self.operation[o]]) == 1}
        if not sure or len(eligible) < 2:
            return False
        self.effort -= 20 * len(eligible) + 2 * len(eligible) * len(sure)
        earliest, latest, ticks, entry = domains.earliest, domains.latest, self.ticks, self._entry
        # An option takes up its least changeover too, even if it is first and that is idle time.
        spans = [
            (earliest[o] - entry[o], latest[o] + ticks[o], ticks[o] + entry[o], o) for o in eligible
        ]
        moved = False
        for option, time in self._later_starts(spans, sure):
            if time + entry[option] > earliest[option]:
                earliest[option], moved = time + entry[option], True
        mirrored = [(-end, -start, length, o) for start, end, length, o in spans]
        for option, time in self._later_starts(mirrored, sure):
            if -time - ticks[option] < latest[option]:
                latest[option], moved = -time - ticks[option], True
        for a in sure:
            after_a, before_a = self.gap[a], self._gap_before[a]
            for b in eligible:
                if a == b:
                    continue
                ready, due = earliest[a] + ticks[a] + after_a[b], latest[a] - before_a[b] - ticks[b]
                if due < earliest[b] < ready:
                    earliest[b], moved = ready, True
                elif due < latest[b] < ready:
                    latest[b], moved = due, True
        return moved

    def _later_starts(
        self, spans: list[tuple[int, int, int, int]], sure: set[int]
    ) -> list[tuple[int, int]]:
        """Find edges: what cannot fit among the sure work that is due by some time must follow it.

        A span is an earliest start, a latest end, a length and an option.
        """
        spans.sort()
        backwards, found = [span for span in reversed(spans) if span[3] in sure], []
        for deadline in {span[1] for span in backwards}:
            work, done = 0, -4 * MAX_TICKS
            for start, end, length, _ in backwards:
                if end <= deadline:
                    work += length
                    if start + work > done:
                        done = start + work
            if done > deadline:
                raise ImpossibleError(
                    *(self.operation[s[3]] for s in backwards if s[1] <= deadline)
                )
            busy = -4 * MAX_TICKS
            for start, end, length, option in spans:
                if end <= deadline and option in sure:
                    if start + work > busy:
                        busy = start + work
                    work -= length
                elif start < done and (
                    busy + length > deadline or start + work + length > deadline
                ):
                    found.append((option, done))
        return found


def _least_changeovers(tables: Tables, features: Features) -> tuple[Ints, Ints]:
    """Return the least time between options of a machine, and from time 0 to each.

    A detour over other operations may be quicker than changing over at once.
    """
    machine, ticks = tables.option_machine, tables.option_ticks
    neighbours = (machine[:, None] == machine) & ~np.eye(len(machine), dtype=np.bool_)
    if features.family is None or features.initial_family is None:
        return np.where(neighbours, 0, MAX_TICKS), np.zeros_like(machine)
    family = features.family[tables.option_operation]
    gap = np.where(
        neighbours, features.changeover_ticks(machine, family[:, None], family), MAX_TICKS
    )
    for own in (np.flatnonzero(machine == each) for each in np.unique(machine)):
        block = gap[np.ix_(own, own)]
        for via, length in enumerate(ticks[own]):
            block = np.minimum(block, block[:, via, None] + length + block[via])
        gap[np.ix_(own, own)] = block
    first = features.changeover_ticks(machine, features.initial_family[machine], family)
    return gap, np.minimum(first, ((first + ticks)[:, None] + gap).min(axis=0))
