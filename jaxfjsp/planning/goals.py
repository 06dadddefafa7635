"""What a plan is judged by."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from jaxfjsp.planning.mutable_schedule import Allocation
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule, measure
from jaxfjsp.shop.tables import NO_DUE_DATE

LATENESS, MAKESPAN, MOVED = "weighted-tardiness", "makespan", "moved"

# The share of the remaining time by which a move must shorten a plan. Where orders are due, an
# earlier end is worth little; where none is, it is all that a plan can gain.
_LEAST_GAIN_BESIDE_DUE_DATES, _LEAST_GAIN = Fraction(1, 100), Fraction(1, 10_000)


def goals_of(shop: Instance, *, again: bool = False) -> tuple[str, ...]:
    """Return a plan's objectives. The first two are the axes on which its page opens."""
    goals = [LATENESS] * bool((shop.tables.due_ticks != NO_DUE_DATE).any()) + [MAKESPAN]
    return (goals[0], *[MOVED] * again, *goals[1:])


def rank(goals: tuple[str, ...], schedule: Schedule) -> tuple[Number, ...]:
    """Return what orders schedules from best to worst: lateness, then makespan, then moves."""
    values = dict(zip(goals, schedule.objectives, strict=True))
    return tuple(values.get(goal, 0) for goal in (LATENESS, MAKESPAN, MOVED))


def price_of_move(shop: Instance, makespan: int) -> Fraction:
    """Return the ticks that a move must take off a plan's makespan to count as a gain."""
    share = _LEAST_GAIN_BESIDE_DUE_DATES if LATENESS in goals_of(shop) else _LEAST_GAIN
    return share * max(makespan - shop.features.now, 0)


def chosen(shop: Instance, front: Sequence[Schedule], pushed: Schedule | None) -> int:
    """Return the place of the least late plan, and of such the shortest whose moves are worth it.

    It is no worse than `pushed`, the previous plan merely pushed later, if there is one.
    """
    goals = goals_of(shop, again=pushed is not None)
    ranks = [rank(goals, schedule) for schedule in front]
    if pushed is None:
        return ranks.index(min(ranks))
    bar = rank(goals, pushed)[:2]
    price = price_of_move(shop, round(bar[1] * shop.ticks_per_unit))
    costs = [
        ((lateness, end) > bar, lateness, round(end * shop.ticks_per_unit) + price * moved, moved)
        for lateness, end, moved in ranks
    ]
    return costs.index(min(costs))


def scored(shop: Instance, goals: tuple[str, ...], plan: Allocation, moved: int = 0) -> Schedule:
    """Return a schedule with its objectives; raise ScheduleError if it is infeasible."""
    start = plan.start / shop.ticks_per_unit if shop.ticks_per_unit > 1 else plan.start
    schedule = Schedule((), plan.machine, start, plan.resources)
    values = measure(shop, schedule) | {MOVED: moved}
    return replace(schedule, objectives=tuple(values[goal] for goal in goals))
