"""What has happened by now: which work is done, and when running work will end."""

from collections import defaultdict
from collections.abc import Mapping
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Notes
from jaxfjsp.planning.again.entries import Entry, machines_of
from jaxfjsp.planning.again.progress import Stage
from jaxfjsp.planning.moments import when
from jaxfjsp.planning.staffing import Held
from jaxfjsp.shop.floor.past_hours import PastHours
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.rules import full_name


class RecordedWork(NamedTuple):
    """Times are ticks."""

    machine: int
    held: Held
    start: int
    end: int
    work: int  # the time without its pauses
    is_running: bool = False
    is_end_reported: bool = False


class Recorder:
    """Takes reported work as it is said to be, and other work as planned if that can have been.

    With `only_reported`, as for checking a table, nothing is assumed and no time is held to `now`.
    """

    def __init__(
        self,
        shop: Instance,
        entries: Mapping[int, Entry],
        hours: PastHours,
        shifts: PastHours,
        now: int,
        *,
        only_reported: bool = False,
    ) -> None:
        self._shop, self._entries, self._hours, self._shifts = shop, entries, hours, shifts
        self._now, self._only_reported = now, only_reported
        self.record: dict[int, RecordedWork] = {}
        self.lost: list[int] = []  # should have begun as planned, but cannot have
        self._implied: list[int] = []  # done, only since a later step has begun
        self._short: list[int] = []  # done in less than the shop's time, with nobody saying so
        self._early: list[int] = []  # said to be done, though planned to end after now
        self._stale: list[
            int
        ] = []  # running in the last plan, to end by now, and said to run still
        self._late: set[int] = set()  # work that lasts past its planned end, or may
        self._before: dict[int, list[int]] = defaultdict(list)
        for before, after in shop.tables.arcs.T.tolist():
            self._before[after].append(before)

        for operation, entry in entries.items():
            if entry.has_begun:
                self._refuse_future(entry)
                self._take_reported(operation, entry)
        self._overran = [
            k for k in self.record if (entries[k].actual_end or -inf) > (entries[k].end or inf)
        ]
        next_begun = self._next_begun()
        for operation in self._in_turn():
            if operation not in self.record:
                self._take_planned(operation, next_begun.get(operation))

    def tell(self, notes: Notes) -> None:
        """Note what was assumed."""
        self._short.sort(key=lambda operation: -self.record[operation].end)
        words = {
            "was to end before --now, but is still reported as running, and holds back other work; "
            "if that report is old, mark it done": self._stale,
            "should have begun, but cannot run as planned in the shop as it is now, and will "
            "start again": self.lost,
            "had no report, but a later step has begun: taken as done": self._implied,
            "had no status, and took less time than the shop now gives: taken as done; for work "
            "that is still going on, write running in a column status": self._short,
            "had the status done and an end after --now: taken to end at --now; for another "
            "time, give an actual end": self._early,
            "will still be done, though a later step has begun; if that is wrong, report it as "
            "done, under the name that the shop now gives it": self._passed_over(),
            "had a remaining time or quantity, but no sign of having begun: planned in full; for "
            "work that has begun, write running in a column status": self._with_idle_rest(),
        }
        for what, operations in words.items():
            if operations:
                more = f" and {len(operations) - 1:,} more" * (len(operations) > 1)
                notes.append(f"{full_name(self._shop, operations[0])}{more} {what}")

    def _passed_over(self) -> list[int]:
        """Return open steps before begun ones, unless the previous plan already had them so."""
        arcs = [] if self._only_reported else self._shop.tables.job_arcs.T.tolist()
        steps = (k for k, later in arcs if later in self.record and not self._trails(k, later))
        return [k for k in dict.fromkeys(steps) if k not in self.record]

    def _with_idle_rest(self) -> list[int]:
        """Return open work without a status, of which less than the whole is said to remain."""
        return [
            k
            for k, entry in self._entries.items()
            if entry.stage is None and k not in self.record and not self._only_reported
            if (entry.share_left is not None and entry.share_left < 1)
            or (entry.remaining is not None and entry.remaining < self._time(k, entry.machine, ()))
        ]

    def _refuse_future(self, entry: Entry) -> None:
        for kind, time in ("start", entry.actual_start), ("end", entry.actual_end):
            if time is not None and time > self._now and not self._only_reported:
                then, now = when(self._shop, time), when(self._shop, self._now)
                raise InputError(f"{entry.place}: the actual {kind}, {then}, is after --now, {now}")

    def _take_reported(self, operation: int, entry: Entry) -> None:
        held = self._held(entry, as_named=True)
        who, time = (entry.machine, held), self._time(operation, entry.machine, held)
        latest = MAX_TICKS if self._only_reported else self._now
        start, end = entry.actual_start, entry.actual_end
        if start is None:
            start = self._now if entry.start is None else min(entry.start, latest)
            if end is not None and (entry.start is None or start > end):
                start = end - time
        if entry.stage is Stage.RUNNING:
            is_overdue = entry.was_running and entry.end is not None and entry.end < self._now
            self._stale += [operation] * (is_overdue and not self._only_reported)
            self._take_running(operation, entry, held, start)
            return
        if end is None:
            is_written = entry.end is not None and entry.end >= start
            end = entry.end if is_written else self._hours.after_working(who, start, time)
            assert end is not None
            self._early += [operation] * (end > latest and is_written)
            end = min(end, latest)
        self._take_done(operation, entry, held, start, end)

    def _take_done(self, operation: int, entry: Entry, held: Held, start: int, end: int) -> None:
        work = entry.work if (start, end) == (entry.start, entry.end) else None
        if work is None:
            work = self._hours.worked((entry.machine, held), start, end) or end - start
        self.record[operation] = RecordedWork(entry.machine, held, start, end, work)

    def _take_running(self, operation: int, entry: Entry, held: Held, start: int) -> None:
        who, time = (entry.machine, held), self._time(operation, entry.machine, held)
        now, left = max(self._now, start), entry.remaining
        if left is None and entry.share_left is not None:
            shares = self._shop.paperwork.setup_shares
            setup = shares[operation] if shares and entry.share_left < 1 else 0
            left = ceil(round(time * (1 - setup) * float(entry.share_left), 6))
        by_shop = self._hours.after_working(who, start, time)
        # Work that is pulled forward would otherwise hold its machine until its old turn is over.
        is_ahead = entry.start is not None and entry.start > now and not self._only_reported
        is_written = entry.end is not None and entry.end > now and not is_ahead
        if left is not None and not (self._only_reported and is_written):
            end = self._hours.after_working(who, now, left)
        elif entry.stage is Stage.RUNNING and is_written:
            end = entry.end or 0
        elif entry.keeps_end and entry.end is not None:
            end = max(entry.end, self._hours.after_working(who, start, entry.work or 0))
        else:
            end = by_shop
        if (end := max(end, now)) > MAX_TICKS:
            name = full_name(self._shop, operation)
            raise InputError(f"{entry.place}: with these shifts, {name} would never end")
        work = self._hours.worked(who, start, end)
        self.record[operation] = RecordedWork(*who, start, end, work, True, end != by_shop)
        self._late.add(operation)

    def _next_begun(self) -> dict[int, RecordedWork]:
        """Return for each operation the first reported work that comes after it in its job."""
        found: dict[int, int] = {}
        for before, after in self._shop.tables.job_arcs[:, ::-1].T.tolist():
            later = (after, found.get(after, -1), found.get(before, -1))
            if begun := [k for k in later if k in self.record]:
                found[before] = min(begun, key=lambda k: self.record[k].start)
        return {k: self.record[later] for k, later in found.items() if not self._trails(k, later)}

    def _trails(self, operation: int, later: int) -> bool:
        """Whether the plan has a step behind a later one, as when the routing has gained it."""
        own, other = (self._entries.get(k, Entry("")).start for k in (operation, later))
        return own is not None and other is not None and own > other

    def _in_turn(self) -> list[int]:
        """Return the operations by their planned starts, but each after its predecessors."""
        tables, turn = self._shop.tables, [-inf] * self._shop.n_operations
        for operation, entry in self._entries.items():
            turn[operation] = -inf if entry.start is None else entry.start
        for before, after in tables.arcs[:, tables.arc_order].T.tolist():
            turn[after] = max(turn[after], turn[before])
        return sorted(tables.topological_order.tolist(), key=turn.__getitem__)

    def _take_planned(self, operation: int, later: RecordedWork | None) -> None:
        """`later` is reported work that comes after it in its job."""
        entry = self._entries.get(operation)
        if entry is None:
            if later and not self._is_in_plan(operation):  # or else it is new in the routing
                self._take_implied(operation, Entry(""), later.start)
        elif entry.stage is None and self._only_reported:
            if entry.start is not None and entry.machine >= 0 and entry.was_running:
                self._take_running(operation, entry, self._held(entry), entry.start)
        elif entry.stage is None:
            has_begun = entry.start is not None and self._is_past(entry, entry.start)
            if has_begun and not self._take_begun(operation, entry, is_sure=later is not None):
                self.lost += [operation] * (later is None)
            own = self.record.get(operation)
            if later and (own is None or (own.is_running and not later.is_running)):
                self._take_implied(operation, entry, later.start)

    def _is_past(self, entry: Entry, start: int) -> bool:
        """Work that was reported as running without a start began at that plan's very `now`."""
        return start < self._now or (start == self._now and entry.was_running)

    def _is_in_plan(self, operation: int) -> bool:
        """Whether the previous plan knows an operation's job."""
        tables = self._shop.tables
        own = range(*tables.first_operation[tables.job[operation] :][:2])
        return any(k in self._entries and self._entries[k].start is not None for k in own)

    def _take_implied(self, operation: int, entry: Entry, end: int) -> None:
        if entry.machine < 0:
            entry = entry._replace(machine=machines_of(self._shop, operation)[0])
        start = end if entry.start is None else min(entry.start, end)
        self._take_done(operation, entry, self._held(entry), start, end)
        self._late.discard(operation)
        self._implied.append(operation)

    def _take_begun(self, operation: int, entry: Entry, *, is_sure: bool) -> bool:
        """Record work without a status that was to begin before now, unless it cannot have."""
        start, end, now = entry.start or 0, entry.end, self._now
        has_ended = end is not None and end <= now
        if not (has_ended or is_sure):
            start = self._after_overruns(operation, entry.machine, start)
        if entry.machine < 0 or not self._is_past(entry, start):
            return False
        held = self._held(entry, as_named=has_ended)
        who, time = (entry.machine, held), self._time(operation, entry.machine, held)
        own_time = (entry.work or 0) if entry.keeps_end else time
        if end is not None and has_ended:
            is_hit = self._is_hit(who, start, end)
            is_hit &= self._hours.worked(who, start, end) < (entry.work or own_time)
        if not has_ended or is_hit:
            end = self._hours.after_working(who, start, own_time)
            is_hit = self._is_hit(who, start, end)
        assert end is not None
        is_able = entry.machine in machines_of(self._shop, operation)
        if not is_sure and (
            (is_hit and not (self._can_pause(who, start) or self._ran_through(entry, who)))
            or not (is_able or has_ended or end <= now)
            or self._is_blocked(operation, who, start, has_ended or end <= now)
        ):
            return False
        has_rest = entry.remaining or entry.share_left
        if end > now or (not has_ended and entry.end is not None) or has_rest:
            self._take_running(operation, entry, held, start)
            return True
        self._take_done(operation, entry, held, start, end)
        if is_hit:
            self._late.add(operation)
        elif self.record[operation].work < time and not entry.keeps_end:
            self._short.append(operation)
        return True

    def _after_overruns(self, operation: int, machine: int, start: int) -> int:
        """Return when planned work can have begun, behind work that is reported to have overrun."""
        in_its_way = (
            own.end
            for k in self._overran
            for own in [self.record[k]]
            if k in self._before[operation] or (own.machine == machine and own.start <= start)
        )
        return max([start, *in_its_way])

    def _is_hit(self, who: tuple[int, Held], start: int, end: int) -> bool:
        """Whether downtime, a holiday or an absence takes working time out of a span."""
        return self._hours.worked(who, start, end) < self._shifts.worked(who, start, end)

    def _can_pause(self, who: tuple[int, Held], start: int) -> bool:
        pausing = self._shop.features.pausing
        can_start = not self._is_hit(who, start, start + 1)
        return can_start and pausing is not None and bool(pausing[who[0]])

    def _ran_through(self, entry: Entry, who: tuple[int, Held]) -> bool:
        """Whether the previous plan had it running, and no downtime has been added to its span."""
        if not entry.was_running or entry.start is None or entry.end is None or entry.work is None:
            return False
        return self._hours.worked(who, entry.start, entry.end) >= entry.work

    def _is_blocked(
        self, operation: int, who: tuple[int, Held], start: int, has_ended: bool
    ) -> bool:
        """Whether what it needs was taken, or not ready, for work that is late or was not done."""
        shop, record = self._shop, self.record
        for before in self._before[operation]:
            if self._ran_beside(operation, before):
                continue
            if before in record:
                if record[before].is_running or (
                    before in self._late and record[before].end > start
                ):
                    return True
            elif before in self._entries:
                return True
            elif not has_ended and shop.tables.job[before] != shop.tables.job[operation]:
                return True  # a part that is new
        rivals = [
            record[k]
            for k in self._late
            if record[k].start <= start < record[k].end and not self._ran_beside(operation, k)
        ]
        if any(each.machine == who[0] for each in rivals):
            return True
        for resource in {r for each in rivals for r in each.held}.intersection(who[1]):
            assert shop.features.resources is not None
            holders = sum(
                resource in each.held and each.start <= start < each.end for each in record.values()
            )
            if holders >= shop.features.resources.capacity[resource]:
                return True
        return False

    def _ran_beside(self, operation: int, other: int) -> bool:
        """Whether the previous plan already had work running before another was over."""
        entry, end = self._entries[operation], self._entries.get(other, Entry("")).end
        return entry.was_running and end is not None and end > (entry.start or 0)

    def _held(self, entry: Entry, *, as_named: bool = False) -> Held:
        """Return the best choice, or with `as_named` whoever is named even if that is no choice."""
        named = tuple(each for each in (entry.named or {}).values() if each >= 0)
        resources = self._shop.features.resources
        if resources is None or not as_named or set(named) <= set(entry.choices[0]):
            return entry.choices[0]
        return named[: resources.most_groups]

    def _time(self, operation: int, machine: int, held: Held) -> int:
        """Return the shop's time for an operation, or its least if it cannot run so."""
        tables, resources = self._shop.tables, self._shop.features.resources
        own = np.arange(*tables.first_option[operation : operation + 2])
        if (here := own[tables.option_machine[own] == machine]).size:
            own = here
        if resources is not None and len(own) > 1:
            row = [*held, *[-1] * (resources.most_groups - len(held))]
            own = own[allowed] if (allowed := resources.allows(own, np.array([row]))).any() else own
        return int(tables.option_ticks[own].min())
