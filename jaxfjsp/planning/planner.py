"""The entry point of planning."""

from dataclasses import replace
from datetime import timedelta

from jaxfjsp.engine.interruption import before_search, cut_short, report_interruption
from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.errors import InputError, OnInterrupt
from jaxfjsp.planning.again.replanning import Replanning
from jaxfjsp.planning.again.situation import Situation, situation
from jaxfjsp.planning.checking import hints_for
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.planning.goals import chosen
from jaxfjsp.planning.moments import Moment
from jaxfjsp.planning.outcome import DISPATCHING, RIGHT_SHIFT, UNSEARCHED, Plan, result_of_one
from jaxfjsp.planning.stopping import MOST_SECONDS, Gains
from jaxfjsp.process import no_ctrl_c_lost, sigterm_as_ctrl_c, without_garbage_collection
from jaxfjsp.results.result import Result, non_dominated
from jaxfjsp.shop.instance import Instance, Number
from jaxfjsp.storage import PathLike


def plan(
    shop: Instance,
    *,
    previous: Plan | Result | PathLike | None = None,
    now: Moment | str | None = None,
    freeze: timedelta | Number | str | None = None,
    time_limit: float | None = None,
    date_order: str | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
) -> Plan:
    """Return the plan with the least weighted tardiness found, and then the least makespan.

    Args:
        shop: The shop as it is today, with any sheet of feedback that it was read with.
        previous: The plan in force, or its file. Work that began before `now` stays where it is,
            and other work moves only to be less late, or to end much sooner.
        now: A date and time, or a number in the shop's unit. Nothing new starts before it.
        freeze: Such as "24h". Work that was to start within this time of `now` keeps its machine
            and its turn.
        time_limit: Seconds of search, without compiling. By default the search ends when its gains
            dry up, after 5 to 60 seconds.
        date_order: "dmy" or "mdy", for dates such as 03/04/2027 in `previous` and `now`.
        progress: True shows a bar. A function is called with the fraction done.
        on_interrupt: On Ctrl-C or SIGTERM, "warn" returns the best plan so far with a
            `SearchWarning`, and "raise" raises `SearchInterrupted`, which holds it as `result`.
            While the search still compiles, that is a dispatching rule's plan.

    Bad arguments raise `InputError`.
    """
    known = situation_for(shop, previous, now, freeze, date_order)
    return search(known, time_limit, progress, on_interrupt)


def situation_for(
    shop: Instance,
    previous: Plan | Result | PathLike | None,
    now: Moment | str | None,
    freeze: timedelta | Number | str | None,
    date_order: str | None,
) -> Situation:
    """Return what `plan` and `quote` start from, given their arguments."""
    hints = hints_for(shop, date_order)
    earlier = previous.result if isinstance(previous, Plan) else previous
    return situation(shop, earlier, now, hints, freeze)


def search(
    known: Situation,
    time_limit: float | None,
    progress: Progress | bool | None,
    on_interrupt: OnInterrupt = "warn",
) -> Plan:
    """Plan what `situation` returned."""
    before_search(on_interrupt)
    again = Replanning(known)
    with sigterm_as_ctrl_c(), no_ctrl_c_lost():
        result, is_improving = _searched(again, time_limit, progress)
    result = _dispatched(again) if result is None else again.settled(result)
    result = replace(result, planned=chosen(known.shop, result.front, again.pushed))
    if again.starts and result.algorithm == DISPATCHING:
        is_pushed = result.pick(result.planned or 0) in map(again.situation.scored, again.starts)
        result = replace(result, algorithm=RIGHT_SHIFT if is_pushed else DISPATCHING)
    made = Plan(result, known.previous, again.pushed, is_improving)
    if what := UNSEARCHED.get(result.algorithm):
        report_interruption([made], f"before the search began, so this is {what}", on_interrupt)
    elif result.interrupted:
        report_interruption([made], cut_short(result.timing.search_seconds), on_interrupt)
    return made


def _searched(
    again: Replanning, time_limit: float | None, progress: Progress | bool | None
) -> tuple[Result | None, bool]:
    """Return the rest's result and whether it was still improving when its time ran out.

    There is none if Ctrl-C comes before the first schedule, as while JAX loads or compiles.
    """
    known = again.situation
    try:
        with without_garbage_collection():
            from jaxfjsp.planning import searching
        seconds = MOST_SECONDS if time_limit is None else time_limit
        task = searching.planning_task(known, again.starts, seconds)
        gains, done = Gains(task.request.objective_names, known.shop.features.now), 0.0

        def has_enough(seconds: float, best: list[int]) -> bool:
            return gains(seconds, best) and time_limit is None

        def until_dry(fraction: float) -> None:
            nonlocal done
            done = max(done, min(fraction * max(MOST_SECONDS / gains.deadline, 1), 1))
            report(done)

        with reporter(progress, "Searching") as report:
            shown = until_dry if time_limit is None else report
            result = searching.searched(replace(task, has_enough=has_enough), known, shown)
    except KeyboardInterrupt:
        return None, False
    if not result.runs and not result.interrupted:
        raise InputError("time limit: it ran out before the search began; give it more")
    ran_out = not result.interrupted and all(run.stopped_by == "time" for run in result.runs)
    return result if result.runs else None, ran_out and gains.is_improving


def _dispatched(again: Replanning) -> Result:
    plans = [again.calmed(dispatched(again.situation.rest)), *again.starts]
    front = non_dominated(map(again.situation.scored, plans[::-1]))
    result = result_of_one(
        again.situation.shop, DISPATCHING, again.situation.goals, front[0], interrupted=True
    )
    runs = (replace(result.runs[0], front=front),)
    return replace(result, runs=runs, previous=again.situation.previous)
