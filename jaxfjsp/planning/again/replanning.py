"""Before and after the search for a new plan: where it starts, and which changes are kept."""

from dataclasses import replace

import numpy as np

from jaxfjsp.planning.again.previous import PreviousPlan, pushed
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.goals import chosen, goals_of, rank, scored
from jaxfjsp.planning.mutable_schedule import Allocation, MutableSchedule
from jaxfjsp.results.result import Result, non_dominated
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, spans

_MOST_ALTERNATIVES = 12
_OPERATIONS_TO_UNDO = 20_000  # over all alternatives; a large shop gets fewer of them


class Replanning:
    """The previous plan in a frozen shop. Nothing here needs JAX."""

    def __init__(self, shop: Instance, previous: PreviousPlan) -> None:
        self._shop, self._previous, self._goals = shop, previous, goals_of(shop, again=True)
        schedule = MutableSchedule(shop)
        later = pushed(schedule, previous)
        self._undo = Undoer(schedule, previous, later)
        self.pushed = self.scored(later)  # by right-shift rescheduling
        self.cautious = self.scored(self._undo(later))  # that, without its needless moves

    def scored(self, plan: Allocation) -> Schedule:
        return scored(self._shop, self._goals, plan, int(self._previous.moved(plan).sum()))

    def settled(self, result: Result) -> Result:
        """Return lateness against moves, with only the changes that gain something."""
        shop, cautious = self._shop, self.cautious
        count = int(np.clip(_OPERATIONS_TO_UNDO // shop.n_operations, 2, _MOST_ALTERNATIVES))
        found = _trade_offs(self._goals, [*result.front, cautious])
        spaced = np.linspace(0, len(found) - 1, count + 1).round().astype(int)
        wanted = sorted({*spaced.tolist(), chosen(shop, found, self.pushed)})
        settled = {
            id(each): self.scored(
                self._undo(Allocation(each.machine, spans(shop, each)[0], each.resources))
            )
            for each in (found[index] for index in wanted)
            if each is not cautious
        }
        kept = _trade_offs(self._goals, [cautious, *settled.values()])
        shared = [each for each in kept if each is cautious]  # which every run started from
        runs = []
        for run in result.runs:
            own = [settled[id(each)] for each in run.front if id(each) in settled]
            own = [each for each in own if any(each is other for other in kept)]
            # A run's front is never empty: one that adds nothing has the calmest plan.
            runs.append(replace(run, front=non_dominated([*shared, *own] or kept[-1:])))
        return replace(result, runs=tuple(runs))


def _trade_offs(goals: tuple[str, ...], schedules: list[Schedule]) -> list[Schedule]:
    """Return the best schedule, and then each next best that moves less than those before it."""
    kept: list[Schedule] = []
    for schedule in sorted(schedules, key=lambda each: rank(goals, each)):
        if not kept or rank(goals, schedule)[-1] < rank(goals, kept[-1])[-1]:
            kept.append(schedule)
    return kept
