"""The search behind a plan, laid out so that one compiled program serves a shop from day to day.

A first plan is searched as if it were a later one: with the objective `moved`, tables for fixed
work and for breaks, and room for more orders. What it does not have yet is left empty.
"""

from dataclasses import replace
from itertools import compress
from math import ceil
from typing import Any

import numpy as np

from jaxfjsp.algorithms.memetic.sweeps import LARGEST_UNSWEPT
from jaxfjsp.engine.compiling.disk_cache import CacheEntry
from jaxfjsp.engine.progress import Progress
from jaxfjsp.engine.request import Request
from jaxfjsp.engine.run_in_progress import SearchTask
from jaxfjsp.engine.solve import solve_task
from jaxfjsp.kernels.padding import padded, round_up
from jaxfjsp.kernels.problem import Problem, Shape, shape_with_room
from jaxfjsp.kernels.rules import padded_rules
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.goals import LATENESS, MAKESPAN, MOVED, goals_of
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.report.resources.workplaces import Workplaces
from jaxfjsp.results.result import Result
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import usable_tables
from jaxfjsp.shop.schedule import Schedule

_ROOM = 0.25  # a new shape holds at least this share more jobs, operations and options

_shapes: dict[tuple[str, ...], Shape] = {}  # by a shop's machines, where there is no disk cache


def searched(
    shop: Instance,
    previous: PreviousPlan | None,
    known: tuple[Schedule, ...],
    seconds: float,
    progress: Progress | bool | None,
) -> Result:
    """Search from the known schedules. The result counts moves only if there is a previous plan."""
    result = solve_task(planning_task(shop, previous, known, seconds), progress)
    return _without_moves(result) if previous is None and MOVED in result.objectives else result


def planning_task(
    shop: Instance, previous: PreviousPlan | None, known: tuple[Schedule, ...], seconds: float
) -> SearchTask:
    request = Request.of(objectives=goals_of(shop), time_limit=seconds)
    if previous is None and _has_faster_search(shop):
        return SearchTask(shop, request, request.problem(shop))
    request = replace(request, objectives=goals_of(shop, again=True))
    return SearchTask(shop, request, _problem(shop, previous, request), known, may_adopt=True)


def _has_faster_search(shop: Instance) -> bool:
    """Whether a first plan would lose a much faster search, which knows no breaks and no moves."""
    features = shop.features
    is_benchmark = features.is_plain and shop.start is None and LATENESS not in goals_of(shop)
    is_swept = (shop.modes or features).calendars is None and Shape.of(
        shop
    ).operations > LARGEST_UNSWEPT
    return is_benchmark or is_swept


def _problem(shop: Instance, previous: PreviousPlan | None, request: Request) -> Problem:
    shape = _shape_of(shop)
    problem, size = request.problem(shop, shape), shape.operations
    features = _with_empty_tables(shop)
    arrays: dict[str, Any] = {
        "rules": padded_rules(
            usable_tables(shop), features, *shape[1:], least_chains=size, modes=shop.modes
        ),
        "previous": np.stack([padded(row, size, -1) for row in _previous_rows(shop, previous)]),
    }
    if LATENESS not in request.objectives:  # then a plan that meets the bound ends the search
        bound = problem.lower_bound if previous else np.int32(makespan_lower_bound(shop))
        arrays["goal"] = {MAKESPAN: bound, MOVED: np.int32(0)}
    return replace(problem, **arrays)


def _previous_rows(shop: Instance, previous: PreviousPlan | None) -> list[Any]:
    """Return `Problem.previous`: the old machines and starts, and with resources the old modes."""
    if previous is None:
        return [()] * (2 if shop.modes is None else 3)
    rows: list[Any] = [previous.machine, previous.start]
    if shop.modes is not None:
        schedule = MutableSchedule(shop)
        rows.append([[*previous.modes(schedule, k), -1][0] for k in range(shop.n_operations)])
    return rows


def _with_empty_tables(shop: Instance) -> Features:
    """Return the shop's features with fixed work and breaks, even if none of it binds."""
    features = shop.features
    if features.fixed_machine is None:
        free = np.full(shop.n_operations, -1)
        features = replace(features, fixed_machine=free, fixed_start=np.zeros_like(free))
    if features.calendars is None:
        shared, too_late = np.zeros(shop.n_machines, np.int64), np.array([MAX_TICKS + 1])
        calendars = Calendars(shared, np.array([0, 1]), too_late, too_late + 1, shared == 0, 0, 0)
        features = replace(features, calendars=calendars)
    return features


def _shape_of(shop: Instance) -> Shape:
    """Keep the shape of this shop's last plan while it fits, so that no rounding has an edge."""
    places = Workplaces.of(shop)
    # A supplier's machines come and go with the orders.
    own = tuple(compress(places.names, ~places.is_supplier))
    entry = CacheEntry(f"the shape of the shop with the machines {own!r}")
    least, roomy = Shape.of(shop), shape_with_room(shop, _ROOM)
    spare = ceil(_ROOM * (shop.n_machines - len(own)))
    roomy = roomy._replace(machines=round_up(shop.n_machines + spare, roomy.machines))
    shape = Shape._make(entry.load() or _shapes.get(own, roomy))
    most = Shape._make(2 * size for size in roomy)
    if shop.modes is not None and shop.features.fixed_machine is not None:
        most = most._replace(options=shape.options)  # begun work has lost all modes but one
    if not all(low <= size <= high for low, size, high in zip(least, shape, most, strict=True)):
        shape = roomy
    rows = len((shop.modes or shop).tables.option_machine) + 2 * shape.machines + 3
    shape = shape._replace(options=round_up(rows, shape.options))  # spare machines take rows too
    _shapes[own] = entry.store(shape)
    return shape


def _without_moves(result: Result) -> Result:
    """Drop the objective `moved`, which was 0 throughout."""
    place = result.objectives.index(MOVED)

    def rest(values: tuple[Any, ...]) -> tuple[Any, ...]:
        return values[:place] + values[place + 1 :]

    runs = tuple(
        replace(
            run,
            front=tuple(replace(each, objectives=rest(each.objectives)) for each in run.front),
            history=replace(run.history, best=tuple(map(rest, run.history.best))),
        )
        for run in result.runs
    )
    return replace(result, objectives=rest(result.objectives), runs=runs)
