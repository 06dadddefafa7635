"""Taking back every change of a plan that gains nothing."""

from collections.abc import Mapping

import numpy as np

from jaxfjsp.planning.again.board import Board, Slot
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.goals import price_of_move
from jaxfjsp.shop.rules import Placement
from jaxfjsp.shop.tables import Ints

# An operation that goes back sends back those in its way. In a large shop such chains are cut
# short, so that a sweep makes about this many moves.
_MOVES_PER_SWEEP = 20_000
_LEAST_CHAIN = 4


class Undoer:
    """Puts operations back where they were, or where pushing the old plan later has them."""

    def __init__(self, board: Board, previous: PreviousPlan, pushed: tuple[Ints, Ints]) -> None:
        self._board, shop = board, board.shop
        self._pushed = self._slots(*pushed)
        self._price = price_of_move(shop, max(slot[2] for slot in self._pushed.values()))
        board.reset()
        self._free = [k for k in np.argsort(previous.start).tolist() if k not in board.slots]
        self._free = [k for k in self._free if previous.start[k] >= 0]
        places = ((k, int(previous.machine[k]), int(previous.start[k])) for k in self._free)
        self._old = {place[0]: slot for place in places if (slot := board.slot_at(*place))}
        self._job, self._first = shop.tables.job.tolist(), shop.tables.first_operation.tolist()
        self._due, weight = shop.tables.due_ticks.tolist(), shop.features.weight
        self._weight = [1] * shop.n_jobs if weight is None else weight.tolist()

    def __call__(self, machine: Ints, start: Ints) -> tuple[Ints, Ints]:
        """Return a schedule that is no later, and in which every single move is worth its price."""
        board, sweep = self._board, self._free
        board.reset()
        for operation, slot in self._slots(machine, start).items():
            board.put(operation, slot)
        self._costs = [self._cost(job) for job in range(board.shop.n_jobs)]
        has_changed = True
        while has_changed:
            self._makespan = max(slot[2] for slot in board.slots.values())
            # What went earlier comes back last first, and what went later first first.
            sweep = [k for k in reversed(sweep) if board.slots[k] != self._old.get(k)]
            longest = max(_MOVES_PER_SWEEP // max(len(sweep), 1), _LEAST_CHAIN)
            outcomes = [
                self._take_back(operation, self._old, longest)
                or self._take_back(operation, self._pushed, longest)
                for operation in sweep
            ]
            has_changed = any(outcomes)
        return board.arrays()

    def _slots(self, machine: Ints, start: Ints) -> dict[int, Slot]:
        end = Placement(self._board.shop, machine, start, np.ones(len(start), bool)).end
        return dict(enumerate(zip(machine.tolist(), start.tolist(), end.tolist(), strict=True)))

    def _take_back(self, operation: int, home: Mapping[int, Slot], longest: int) -> bool:
        board = self._board
        if home.get(operation) in (None, board.slots[operation]):
            return False
        left = {operation: board.slots[operation]}
        if self._make_room(operation, home, longest, left) and self._keep_if_better(left):
            return True
        for each, slot in left.items():
            board.put(each, slot)
        return False

    def _make_room(
        self, operation: int, home: Mapping[int, Slot], longest: int, left: dict[int, Slot]
    ) -> bool:
        """Send an operation home, and all in its way too, noting the slots that they have left."""
        board = self._board
        unsure = [*board.put(operation, home[operation]), operation]
        while unsure:
            if (pair := board.clash(unsure[-1])) is None:
                unsure.pop()
                continue
            away = [each for each in pair if home.get(each) not in (None, board.slots[each])]
            if not away or len(left) == longest:
                return False
            left[away[0]] = board.slots[away[0]]
            unsure += [*board.put(away[0], home[away[0]]), away[0]]
        return True

    def _keep_if_better(self, left: dict[int, Slot]) -> bool:
        slots = self._board.slots
        costs = {job: self._cost(job) for job in {self._job[operation] for operation in left}}
        lateness = sum(cost - self._costs[job] for job, cost in costs.items())
        makespan = max(self._makespan, *(slots[operation][2] for operation in left))
        moves, from_pushed = (
            sum((slots[k] != home.get(k)) - (slot != home.get(k)) for k, slot in left.items())
            for home in (self._old, self._pushed)
        )
        length = makespan - self._makespan + self._price * moves
        if (lateness, length, moves, from_pushed) >= (0, 0, 0, 0):
            return False
        self._makespan = makespan
        for job, cost in costs.items():
            self._costs[job] = cost
        return True

    def _cost(self, job: int) -> int:
        slots, operations = self._board.slots, range(self._first[job], self._first[job + 1])
        return self._weight[job] * max(max(slots[k][2] for k in operations) - self._due[job], 0)
