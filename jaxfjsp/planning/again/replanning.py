"""Before and after the search for a plan: where it starts, and which changes are kept."""

from dataclasses import replace

import numpy as np

from jaxfjsp.planning.again.previous import pushed
from jaxfjsp.planning.again.situation import Situation
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.goals import (
    LATENESS,
    MAKESPAN,
    MOVED,
    allocation_of,
    chosen,
    goals_of,
    rank,
    scored,
)
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.results.record import History, Run
from jaxfjsp.results.result import Result, non_dominated
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.schedule import Schedule

_MOST_ALTERNATIVES = 12
_OPERATIONS_TO_UNDO = 20_000  # over all alternatives; a large shop gets fewer of them


class Replanning:
    """Turns plans of a situation's rest into schedules of its shop. Nothing here needs JAX."""

    def __init__(self, situation: Situation) -> None:
        self.situation, previous = situation, situation.previous_of_rest
        self.pushed: Schedule | None = None  # by right-shift rescheduling
        self.starts: list[Allocation] = []  # the first is that, without its needless moves
        self._undo: Undoer | None = None
        if previous is not None:
            schedule = MutableSchedule(situation.rest)
            later, around = (pushed(schedule, previous, detours=each) for each in (False, True))
            self._undo = Undoer(schedule, previous, later)
            self.pushed, self.starts = self.situation.scored(later), [self._undo(later)]
            if self.situation.scored(around) != self.pushed:
                self.starts.append(self._undo(around))

    def calmed(self, plan: Allocation) -> Allocation:
        """Return a plan of the rest without the moves that gain nothing."""
        return plan if self._undo is None else self._undo(plan)

    def settled(self, result: Result) -> Result:
        """Return a search's result for the whole shop, without the changes that gain nothing."""
        shop, rest = self.situation.shop, self.situation.rest
        if rest is shop:
            return result
        plans = [[allocation_of(rest, each) for each in run.front] for run in result.runs]
        fronts = [list(map(self.situation.scored, own)) for own in plans]
        if self.pushed is not None:
            fronts = self._calm_fronts(plans, fronts)
        runs = tuple(
            replace(run, front=non_dominated(front), history=self._history(result, run, own[0]))
            for run, front, own in zip(result.runs, fronts, plans, strict=True)
        )
        previous = self.situation.previous
        return replace(
            result, instance=shop, objectives=self.situation.goals, runs=runs, previous=previous
        )

    def _calm_fronts(
        self, plans: list[list[Allocation]], fronts: list[list[Schedule]]
    ) -> list[list[Schedule]]:
        shop, starts = self.situation.shop, list(map(self.situation.scored, self.starts))
        source = {
            id(each): plan
            for own, front in zip(plans, fronts, strict=True)
            for plan, each in zip(own, front, strict=True)
        }
        count = int(np.clip(_OPERATIONS_TO_UNDO // shop.n_operations, 2, _MOST_ALTERNATIVES))
        found = _trade_offs(
            self.situation.goals, [*starts, *(each for own in fronts for each in own)]
        )
        spaced = np.linspace(0, len(found) - 1, count + 1).round().astype(int)
        wanted = sorted({*spaced.tolist(), chosen(shop, found, self.pushed)})
        settled = {
            id(each): self.situation.scored(self.calmed(source[id(each)]))
            for each in (found[index] for index in wanted)
            if id(each) in source
        }
        kept = _trade_offs(self.situation.goals, [*starts, *settled.values()])
        calm_fronts = []
        for front in fronts:  # every run began with the starts
            own = {id(each) for each in starts} | {id(settled.get(id(each))) for each in front}
            # A run's front is never empty: one that adds nothing has the calmest plan.
            calm_fronts.append([each for each in kept if id(each) in own] or kept[-1:])
        return calm_fronts

    def _history(self, result: Result, run: Run, first: Allocation) -> History:
        """Return a run's history with the lateness and the end of recorded work counted in."""
        shop, rest = self.situation.shop, self.situation.rest
        whole = rank(self.situation.goals, self.situation.scored(first))
        offset = whole.lateness - rank(goals_of(rest), scored(rest, goals_of(rest), first)).lateness
        assert shop.floor is not None
        last = shop.to_units(shop.floor.end[shop.floor.recorded].max(initial=0))
        moved = (
            rank(self.situation.goals, self.situation.scored(self.starts[0])).moved
            if self.starts
            else 0
        )
        rows = []
        for row in run.history.best:
            best = dict(zip(result.objectives, row, strict=True))
            best |= {
                LATENESS: round(best.get(LATENESS, 0) + offset, 12),
                MAKESPAN: max(best[MAKESPAN], last),
                MOVED: moved,  # which the search does not count
            }
            rows.append(tuple(best.get(goal, 0) for goal in self.situation.goals))
        return replace(run.history, best=tuple(rows))


def _trade_offs(goals: tuple[str, ...], schedules: list[Schedule]) -> list[Schedule]:
    """Return the best schedule, and then each next best that is calmer than the one before it."""
    kept: list[Schedule] = []
    for schedule in sorted(schedules, key=lambda each: rank(goals, each)):
        if not kept or rank(goals, schedule)[2:] < rank(goals, kept[-1])[2:]:
            kept.append(schedule)
    return kept
