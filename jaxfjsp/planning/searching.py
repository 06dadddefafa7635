"""The search behind a plan, laid out so that one compiled program serves a shop from day to day.

A first plan is searched as if it were a later one: with the objective `rearranged`, tables for
fixed work and for breaks, and room for more orders. What it does not have yet is left empty.
"""

from collections.abc import Sequence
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
from jaxfjsp.kernels.padding import round_up
from jaxfjsp.kernels.problem import Problem, Shape, shape_with_room
from jaxfjsp.kernels.rules import padded_rules
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.again.situation import Situation
from jaxfjsp.planning.goals import (
    LATENESS,
    MAKESPAN,
    REARRANGED,
    goals_of,
    scored,
    search_goals,
    without_rearranged,
)
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.report.resources.workplaces import Workplaces
from jaxfjsp.results.result import Result
from jaxfjsp.shop.bounds import makespan_lower_bound
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.floor.remaining import spare_room
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_TICKS
from jaxfjsp.shop.paths import usable_tables

_ROOM = 0.25  # a new shape holds at least this share more jobs, operations and options

_shapes: dict[tuple[str, ...], Shape] = {}  # by a shop's machines, where there is no disk cache


def searched(task: SearchTask, known: Situation, progress: Progress | bool | None) -> Result:
    """Search a situation's rest. The result counts changes only if there is a previous plan."""
    result = solve_task(task, progress)
    is_first = known.previous is None and REARRANGED in result.objectives
    return without_rearranged(result) if is_first else result


def planning_task(known: Situation, starts: Sequence[Allocation], seconds: float) -> SearchTask:
    """Return the search of a situation's rest, from some plans of that."""
    shop, previous = known.rest, known.previous_of_rest
    request = Request.of(objectives=goals_of(shop), time_limit=seconds)
    if previous is None and not starts and _has_faster_search(shop):
        return SearchTask(shop, request, request.problem(shop))
    request = replace(request, objectives=search_goals(shop))
    schedules = tuple(scored(shop, search_goals(shop), each, previous) for each in starts)
    return SearchTask(shop, request, _problem(known, request), schedules, may_adopt=True)


def _has_faster_search(shop: Instance) -> bool:
    """Whether a first plan would lose a much faster search, which knows no breaks and no moves."""
    features = shop.features
    is_benchmark = features.is_plain and shop.start is None and LATENESS not in goals_of(shop)
    is_swept = (shop.modes or features).calendars is None and Shape.of(
        shop
    ).operations > LARGEST_UNSWEPT
    return is_benchmark or is_swept


def _problem(known: Situation, request: Request) -> Problem:
    shop, previous, shape = known.rest, known.previous_of_rest, _shape_of(known)
    problem, size = request.problem(shop, shape), shape.operations
    features = _with_empty_tables(shop)
    arrays: dict[str, Any] = {
        "rules": padded_rules(
            usable_tables(shop), features, *shape[1:], least_chains=size, modes=shop.modes
        ),
        "previous": _previous_rows(shop, previous, size),
    }
    if (floor := known.shop.floor) is not None and not floor.recorded.all():
        # Recorded work takes no time here, which must not shrink the search's sense of a step.
        shortest = arrays["rules"].shortest[: len(floor.status)]
        anchored = floor.recorded & (arrays["rules"].fixed.start[: len(shortest)] >= 0)
        shortest[anchored] = shortest[~floor.recorded].mean()
    if LATENESS not in request.objectives:  # then a plan that meets the bound ends the search
        bound = problem.lower_bound if previous else np.int32(makespan_lower_bound(shop))
        arrays["goal"] = {MAKESPAN: bound, REARRANGED: np.int32(0)}
    return replace(problem, **arrays)


def _previous_rows(shop: Instance, previous: PreviousPlan | None, size: int) -> Any:
    """Return `Problem.previous`. Work that cannot stay as it was counts as new."""
    machine, before, mode = np.full(size, -1), np.arange(size), np.full(size, -1)
    if previous is not None:
        schedule = MutableSchedule(shop)
        for k in np.flatnonzero(previous.known).tolist():
            mode[k] = [*previous.modes(schedule, k), -1][0]
        kept = np.flatnonzero(mode >= 0)
        machine[kept] = previous.machine[kept]
        kept = kept[np.lexsort((previous.start[kept], machine[kept]))]
        follows = np.diff(machine[kept]) == 0
        before[kept[1:][follows]] = kept[:-1][follows]
    return np.array([machine, before, mode][: 2 if shop.modes is None else 3], np.int32)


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


def _shape_of(known: Situation) -> Shape:
    """Keep the shape of this shop's last plan while it fits, so that no rounding has an edge."""
    whole, shop = known.shop, known.rest
    places = Workplaces.of(whole)
    # A supplier's machines come and go with the orders.
    own = tuple(compress(places.names, ~places.is_supplier))
    entry = CacheEntry(f"the shape of the shop with the machines {own!r}")
    machines, jobs = spare_room(whole, len(own))
    machines += whole.n_machines + ceil(_ROOM * (whole.n_machines - len(own)))
    least, roomy = Shape.of(shop), shape_with_room(shop, _ROOM)
    roomy = roomy._replace(
        jobs=round_up(ceil((1 + _ROOM) * whole.n_jobs) + jobs, roomy.jobs),
        machines=round_up(machines, roomy.machines),
        operations=round_up(ceil((1 + _ROOM) * whole.n_operations) + jobs, roomy.operations),
    )
    shape = Shape._make(entry.load() or _shapes.get(own, roomy))
    most = Shape._make(2 * size for size in roomy)
    if shop.features.fixed_machine is not None:
        most = most._replace(options=shape.options)  # begun work has lost all options but one
    if not all(low <= size <= high for low, size, high in zip(least, shape, most, strict=True)):
        shape = roomy
    rows = len((shop.modes or shop).tables.option_machine) + 2 * shape.machines + 3
    shape = shape._replace(options=round_up(rows, shape.options))  # spare machines take rows too
    _shapes[own] = entry.store(shape)
    return shape
