"""Taking back every change of a plan that gains nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.goals import price_of_move
from jaxfjsp.planning.mutable_schedule import MutableSchedule, Span
from jaxfjsp.shop.floor.changes import Allocation

# An operation that goes back sends back those in its way. In a large shop such chains are cut
# short, so that a sweep makes about this many moves.
_MOVES_PER_SWEEP = 20_000
_LEAST_CHAIN = 4


class Undoer:
    """Puts operations back where they were, or where pushing the old plan later has them."""

    def __init__(
        self, schedule: MutableSchedule, previous: PreviousPlan, pushed: Allocation
    ) -> None:
        self._schedule, shop = schedule, schedule.shop
        self._pushed = schedule.spans_of(pushed)
        self._price = price_of_move(shop, max(span[2] for span in self._pushed.values()))
        schedule.reset()
        self._free = [k for k in np.argsort(previous.start).tolist() if k not in schedule.spans]
        self._free = [k for k in self._free if previous.known[k]]
        self._old = {}
        for k in self._free:
            # Where the old plan left a choice of resources, the one that pushing made stands.
            modes, start = previous.modes(schedule, k), int(previous.start[k])
            mode = self._pushed[k][0] if self._pushed[k][0] in modes else next(iter(modes), None)
            if mode is not None and (span := schedule.span_at(k, mode, start)):
                self._old[k] = span
        self._machine, self._start = previous.machine.tolist(), previous.start.tolist()
        self._mates: dict[int, list[int]] = defaultdict(list)  # by old machine
        for k in np.flatnonzero(previous.known).tolist():
            self._mates[self._machine[k]].append(k)
        self._job, self._first = shop.tables.job.tolist(), shop.tables.first_operation.tolist()
        self._due, weight = shop.tables.due_ticks.tolist(), shop.features.weight
        self._weight = [1] * shop.n_jobs if weight is None else weight.tolist()

    def __call__(self, plan: Allocation) -> Allocation:
        """Return a schedule that is no later, and in which every single move is worth its price.

        A shift in time is not taken back if that would put work out of its old turn.
        """
        schedule, sweep = self._schedule, self._free
        schedule.reset()
        for operation, span in schedule.spans_of(plan).items():
            schedule.put(operation, span)
        self._costs = [self._cost(job) for job in range(schedule.shop.n_jobs)]
        has_changed = True
        while has_changed:
            self._makespan = max(span[2] for span in schedule.spans.values())
            # What went earlier comes back last first, and what went later first first.
            sweep = [k for k in reversed(sweep) if schedule.spans[k] != self._old.get(k)]
            longest = max(_MOVES_PER_SWEEP // max(len(sweep), 1), _LEAST_CHAIN)
            outcomes = [
                self._take_back(operation, self._old, longest)
                or self._take_back(operation, self._pushed, longest)
                for operation in sweep
            ]
            has_changed = any(outcomes)
        return schedule.allocation()

    def _take_back(self, operation: int, home: Mapping[int, Span], longest: int) -> bool:
        schedule = self._schedule
        if home.get(operation) in (None, schedule.spans[operation]):
            return False
        left = {operation: schedule.spans[operation]}
        if self._make_room(operation, home, longest, left) and self._keep_if_better(left):
            return True
        for each, span in left.items():
            schedule.put(each, span)
        return False

    def _make_room(
        self, operation: int, home: Mapping[int, Span], longest: int, left: dict[int, Span]
    ) -> bool:
        """Send an operation home, and all in its way too, noting the spans that they have left."""
        schedule = self._schedule
        unsure = [*schedule.put(operation, home[operation]), operation]
        while unsure:
            if (rivals := schedule.clash(unsure[-1])) is None:
                unsure.pop()
                continue
            away = [each for each in rivals if home.get(each) not in (None, schedule.spans[each])]
            if not away or len(left) == longest:
                return False
            left[away[0]] = schedule.spans[away[0]]
            unsure += [*schedule.put(away[0], home[away[0]]), away[0]]
        return True

    def _keep_if_better(self, left: dict[int, Span]) -> bool:
        spans = self._schedule.spans
        costs = {job: self._cost(job) for job in {self._job[operation] for operation in left}}
        lateness = sum(cost - self._costs[job] for job, cost in costs.items())
        makespan = max(self._makespan, *(spans[operation][2] for operation in left))
        moves, from_pushed = (
            sum((spans[k] != home.get(k)) - (span != home.get(k)) for k, span in left.items())
            for home in (self._old, self._pushed)
        )
        length = makespan - self._makespan + self._price * moves
        if (lateness, length, moves, from_pushed) >= (0, 0, 0, 0):
            return False
        if self._out_of_turn(left, {}) > self._out_of_turn(left, left):
            return False
        self._makespan = makespan
        for job, cost in costs.items():
            self._costs[job] = cost
        return True

    def _out_of_turn(self, operations: Iterable[int], instead: Mapping[int, Span]) -> int:
        """Count those that are on another machine than they were, or have passed work there."""
        spans, machines, old, count = self._schedule.spans, self._schedule.machine, self._start, 0
        for k in operations:
            (mode, start, _), machine = instead.get(k) or spans[k], self._machine[k]
            count += machines[mode] != machine or any(
                machines[span[0]] == machine and (span[1] - start) * (old[mate] - old[k]) < 0
                for mate in self._mates[machine]
                for span in [instead.get(mate) or spans[mate]]
            )
        return count

    def _cost(self, job: int) -> int:
        spans, operations = self._schedule.spans, range(self._first[job], self._first[job + 1])
        return self._weight[job] * max(max(spans[k][2] for k in operations) - self._due[job], 0)
