"""What a plan is judged by."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

from jaxfjsp.results.result import Result
from jaxfjsp.shop.floor.changes import Allocation, Change, EarlierPlan
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule, measure, spans
from jaxfjsp.shop.tables import NO_DUE_DATE

LATENESS, MAKESPAN = "weighted-tardiness", "makespan"
MOVED, REARRANGED = "moved", "rearranged"  # in any way; and to another machine, turn or resource

# The share of the remaining time by which a move must shorten a plan. Where orders are due, an
# earlier end is worth little; where none is, it is all that a plan can gain.
_LEAST_GAIN_BESIDE_DUE_DATES, _LEAST_GAIN = Fraction(1, 100), Fraction(1, 10_000)
# A rearrangement must gain this share of what the boldest plan gains with each of its own, and
# that plan counts as having at least so many.
_FAIR_SHARE, _FEW = 1 / 2, 50


class Rank(NamedTuple):
    """What orders schedules from best to worst."""

    lateness: Number
    makespan: Number
    rearranged: Number
    moved: Number


def goals_of(shop: Instance, *, again: bool = False) -> tuple[str, ...]:
    """Return a plan's objectives. The result that users get has all but `rearranged`."""
    goals = [LATENESS] * bool((shop.tables.due_ticks != NO_DUE_DATE).any()) + [MAKESPAN]
    return (goals[0], MOVED, *goals[1:], REARRANGED) if again else tuple(goals)


def search_goals(shop: Instance) -> tuple[str, ...]:
    """Return the objectives of the search. A mere shift in time is left for later to take back."""
    first, *rest = goals_of(shop)
    return first, REARRANGED, *rest


def rank(goals: tuple[str, ...], schedule: Schedule) -> Rank:
    values = dict(zip(goals, schedule.objectives, strict=True))
    return Rank._make(values.get(goal, 0) for goal in (LATENESS, MAKESPAN, REARRANGED, MOVED))


def price_of_move(shop: Instance, makespan: int) -> Fraction:
    """Return the ticks that a move must take off a plan's makespan to count as a gain."""
    share = _LEAST_GAIN_BESIDE_DUE_DATES if LATENESS in goals_of(shop) else _LEAST_GAIN
    return share * max(makespan - shop.features.now, 0)


def chosen(shop: Instance, front: Sequence[Schedule], pushed: Schedule | None) -> int:
    """Return the place of the least late plan whose changes are worth it, and then the shortest.

    It is no worse than `pushed`, the previous plan merely pushed later, if there is one. No order
    is late in it if that can be.
    """
    goals = goals_of(shop, again=pushed is not None)
    ranks = [rank(goals, schedule) for schedule in front]
    if pushed is None:
        return ranks.index(min(ranks))
    bar, boldest, lead = rank(goals, pushed), min(ranks), int(LATENESS not in goals)
    gain = max(bar[lead] - boldest[lead], 0)
    price = _FAIR_SHARE * gain / max(boldest.rearranged, _FEW)
    of_move = float(price_of_move(shop, round(bar.makespan * shop.ticks_per_unit)))

    def cost(own: Rank) -> tuple[Number, ...]:
        costs = [own.lateness, own.makespan + of_move * own.moved / shop.ticks_per_unit]
        costs[lead] += price * own.rearranged * (own.lateness > 0 or lead)
        return own[:2] > bar[:2], own.lateness > 0, *costs, own.rearranged, own.moved

    costs = list(map(cost, ranks))
    if not lead and not boldest.lateness and gain:  # then calm comes before an earlier end
        costs = [(*each[:2], each[-2], *each[2:]) for each in costs]
    return costs.index(min(costs))


def alternatives(goals: tuple[str, ...], front: Sequence[Schedule], index: int) -> dict[str, int]:
    """Return the places of a calmer plan, with at most half the rearrangements, and the boldest."""
    ranks = [rank(goals, schedule) for schedule in front]
    own = ranks[index]
    pools = {
        "calmer": [each for each in ranks if own.rearranged >= max(2 * each.rearranged, 1)]
        or [each for each in ranks if each.rearranged < own.rearranged],
        "bolder": [each for each in ranks if each[:2] < own[:2]],
    }
    return {name: ranks.index(min(pool)) for name, pool in pools.items() if pool}


def scored(
    shop: Instance, goals: tuple[str, ...], plan: Allocation, previous: EarlierPlan | None = None
) -> Schedule:
    """Return a schedule with its objectives; raise ScheduleError if it is infeasible."""
    start = plan.start / shop.ticks_per_unit if shop.ticks_per_unit > 1 else plan.start
    schedule = Schedule((), plan.machine, start, plan.resources)
    values = measure(shop, schedule) | {MOVED: 0, REARRANGED: 0}
    if previous is not None:
        changes = previous.changes(plan)
        values[MOVED] = int((changes > Change.NONE).sum())
        values[REARRANGED] = int((changes > Change.TIME).sum())
    return replace(schedule, objectives=tuple(values[goal] for goal in goals))


def allocation_of(shop: Instance, schedule: Schedule) -> Allocation:
    """Undo `scored`."""
    return Allocation(schedule.machine, spans(shop, schedule)[0], schedule.resources)


def without_rearranged(result: Result) -> Result:
    """Drop that objective. Unless it was 0 throughout, members of a front may then be dominated."""
    place = result.objectives.index(REARRANGED)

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
