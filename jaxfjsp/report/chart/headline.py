"""What a chart says above its bars: in a planner's words for a plan, and else in the search's."""

from jaxfjsp.report.resources.workplaces import Workplaces
from jaxfjsp.report.text import counted, number
from jaxfjsp.report.timed_schedule import TimedSchedule, describe_schedule, describe_shop
from jaxfjsp.report.units import date_in_words, length_of_time, objective_title, working_hours
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.shop.timeline.dates import Clock

# The objectives that are times: a column's title, and a phrase.
_TIMES = {
    "makespan": ("end", ""),  # every headline begins with it
    "delay": ("idle", "machines idle for {}"),
    "total-workload": ("work", "{} of work"),
    "max-workload": ("busiest machine", "{} on the busiest machine"),
    "flow-time": ("time in the shop", "orders in the shop for {} in all"),
    "tardiness": ("late in all", ""),  # `lateness` tells these two
    "weighted-tardiness": ("weighted tardiness", ""),
    "max-tardiness": ("latest order", "at most {} late"),
    "changeover": ("changeovers", "{} of changeovers"),
}
_WORK = {"total-workload", "max-workload", "changeover"}  # which has no days of 24 hours


def is_plan(result: Result) -> bool:
    """Return whether a result is for a planner: it comes from `plan`, or it has dates."""
    return result.planned is not None or Clock.of(result.instance) is not None


def sizes(result: Result) -> str:
    """Return "9 orders, 8 machines, 1 supplier, 20 operations"."""
    shop = result.instance
    if not is_plan(result):
        return describe_shop(shop)
    outside = Workplaces.of(shop).is_supplier.tolist()
    counts = shop.n_jobs, outside.count(False), outside.count(True), shop.n_operations
    pairs = zip(counts, ("order", "machine", "supplier", "operation"), strict=True)
    return ", ".join(counted(count, noun) for count, noun in pairs if count)


def headline(result: Result, plan: TimedSchedule) -> str:
    """Return "Plan 2: ends Fri 5 Mar 2027 14:00, 3 operations moved", or the scores as they are."""
    front, schedule = result.front, plan.schedule
    place = f" {front.index(schedule)}" if schedule in front else ""
    if not is_plan(result):
        return f"Schedule{place}: {describe_schedule(result, schedule)}"
    scores = zip(result.objectives, schedule.objectives, strict=True)
    end = int(plan.end.max())
    if plan.clock is None:
        phrases = [f"done after {length_of_time(plan.instance, end)}"]
    else:
        phrases = [f"ends {date_in_words(plan.clock.to_datetime(end))}"]
    phrases += [_phrase(result, name, value) for name, value in scores]
    return f"Plan{place * (len(front) > 1)}: {', '.join(filter(None, phrases))}"


def lateness(result: Result, plan: TimedSchedule) -> str:
    """Return "2 of 3 orders late, by 2 d 4 h in all", or nothing if none has a due date."""
    words, total = plan.describe_lateness(), sum(order.tardiness for order in plan.orders)
    if not total or not is_plan(result):
        return words
    in_all = " in all" if plan.late.sum() > 1 else ""
    return f"{words}, by {length_of_time(plan.instance, total)}{in_all}"


def column_title(result: Result, objective: str) -> str:
    """Return what stands above an objective's values."""
    if not is_plan(result):
        return objective_title(result.instance, objective)
    if objective == "weighted-tardiness" and set(result.instance.weight) == {1}:
        objective = "tardiness"
    if objective in _TIMES:
        return _TIMES[objective][0]
    return "late orders" if objective == "late-jobs" else objective


def column_value(result: Result, plan: TimedSchedule, objective: str, value: Number) -> str:
    """Return "2 d 4 h" or "5 Mar 14:00" for a plan, and else the number."""
    if not is_plan(result) or objective not in _TIMES:
        return number(value)
    if objective == "makespan" and plan.clock is not None:
        end = plan.clock.to_datetime(plan.end.max())
        return f"{end.day} {end:%b %H:%M}"
    return _length(result.instance, objective, value)


def _phrase(result: Result, objective: str, value: Number) -> str:
    if objective in _TIMES:
        return _TIMES[objective][1].format(_length(result.instance, objective, value))
    if result.planned is None:
        return "" if objective == "late-jobs" else f"{objective} {number(value)}"
    if objective == "moved":
        return f"{counted(int(value), 'operation')} moved" if value else "nothing moved"
    return f"{value:,} of them {objective}" if value else ""


def _length(shop: Instance, objective: str, value: Number) -> str:
    if shop.unit is None:
        return number(value)
    words = working_hours if objective in _WORK else length_of_time
    return words(shop, round(value * shop.ticks_per_unit))
