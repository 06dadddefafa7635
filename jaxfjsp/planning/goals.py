"""What a plan is judged by."""

from dataclasses import replace

from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.schedule import Schedule, measure
from jaxfjsp.shop.tables import NO_DUE_DATE, Ints

LATENESS, MAKESPAN, MOVED = "weighted-tardiness", "makespan", "moved"


def goals_of(shop: Instance, *, again: bool = False) -> tuple[str, ...]:
    """Return a plan's objectives. The first two are the axes on which its page opens."""
    goals = [LATENESS] * bool((shop.tables.due_ticks != NO_DUE_DATE).any()) + [MAKESPAN]
    return (goals[0], *[MOVED] * again, *goals[1:])


def rank(goals: tuple[str, ...], schedule: Schedule) -> tuple[Number, ...]:
    """Return what orders schedules from best to worst: lateness, then makespan, then moves."""
    values = dict(zip(goals, schedule.objectives, strict=True))
    return tuple(values.get(goal, 0) for goal in (LATENESS, MAKESPAN, MOVED))


def scored(
    shop: Instance, goals: tuple[str, ...], machine: Ints, ticks: Ints, moved: int = 0
) -> Schedule:
    """Return a schedule with its objectives; raise ScheduleError if it is infeasible."""
    start = ticks / shop.ticks_per_unit if shop.ticks_per_unit > 1 else ticks
    schedule = Schedule((), machine, start)
    values = measure(shop, schedule) | {MOVED: moved}
    return replace(schedule, objectives=tuple(values[goal] for goal in goals))
