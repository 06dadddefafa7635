"""A search that starts from the previous plan, and keeps only the changes that gain something."""

from dataclasses import replace

import numpy as np

from jaxfjsp.engine.request import Request
from jaxfjsp.engine.run_in_progress import SearchTask
from jaxfjsp.engine.runner import Progress
from jaxfjsp.engine.solve import solve_task
from jaxfjsp.kernels.padding import padded
from jaxfjsp.planning.again.previous import PreviousPlan, pushed
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.goals import chosen, goals_of, rank, scored
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.results.result import Result, non_dominated
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, spans
from jaxfjsp.shop.tables import Ints

_MOST_ALTERNATIVES = 12
_OPERATIONS_TO_UNDO = 20_000  # over all alternatives; a large shop gets fewer of them


def replan(
    shop: Instance, previous: PreviousPlan, request: Request, progress: Progress | bool | None
) -> tuple[Result, Schedule]:
    """Return lateness against moves for a frozen shop, and the old plan merely pushed later."""
    goals = goals_of(shop, again=True)

    def score(machine: Ints, start: Ints) -> Schedule:
        return scored(shop, goals, machine, start, int(previous.moved(machine, start).sum()))

    schedule = MutableSchedule(shop)
    later = pushed(schedule, previous)
    undo = Undoer(schedule, previous, later)
    baseline, cautious = score(*later), score(*undo(*later))

    request = replace(request, objectives=goals)
    problem = request.problem(shop)
    old = [padded(row, problem.shape.operations, -1) for row in (previous.machine, previous.start)]
    problem = replace(problem, previous=np.stack(old))  # type: ignore[arg-type]
    result = solve_task(SearchTask(shop, request, problem, (cautious,)), progress)

    count = int(np.clip(_OPERATIONS_TO_UNDO // shop.n_operations, 2, _MOST_ALTERNATIVES))
    found = _trade_offs(goals, [*result.front, cautious])
    spaced = np.linspace(0, len(found) - 1, count + 1).round().astype(int)
    settled = {
        id(each): score(*undo(each.machine, spans(shop, each)[0]))
        for each in (
            found[index] for index in sorted({*spaced.tolist(), chosen(shop, found, baseline)})
        )
        if each is not cautious
    }
    kept = _trade_offs(goals, [cautious, *settled.values()])
    shared = [each for each in kept if each is cautious]  # which every run started from
    runs = []
    for run in result.runs:
        own = [settled[id(each)] for each in run.front if id(each) in settled]
        own = [each for each in own if any(each is other for other in kept)]
        # A run's front is never empty: one that adds nothing has the calmest plan.
        runs.append(replace(run, front=non_dominated([*shared, *own] or kept[-1:])))
    return replace(result, runs=tuple(runs)), baseline


def _trade_offs(goals: tuple[str, ...], schedules: list[Schedule]) -> list[Schedule]:
    """Return the best schedule, and then each next best that moves less than those before it."""
    kept: list[Schedule] = []
    for schedule in sorted(schedules, key=lambda each: rank(goals, each)):
        if not kept or rank(goals, schedule)[-1] < rank(goals, kept[-1])[-1]:
            kept.append(schedule)
    return kept
