"""The entry point of planning."""

import os
from dataclasses import replace

from jaxfjsp.engine.interruption import before_search, cut_short, report_interruption
from jaxfjsp.engine.progress import Progress
from jaxfjsp.errors import InputError, OnInterrupt
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.again.previous import PreviousPlan, fine_enough, frozen
from jaxfjsp.planning.again.replanning import Replanning
from jaxfjsp.planning.checking import hints_for
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.planning.goals import chosen, goals_of, scored
from jaxfjsp.planning.moments import Moment, now_in_ticks
from jaxfjsp.planning.outcome import DISPATCHING, RIGHT_SHIFT, UNSEARCHED, Plan, result_of_one
from jaxfjsp.planning.rows import read_rows, rows_of
from jaxfjsp.process import no_ctrl_c_lost, sigterm_as_ctrl_c, without_garbage_collection
from jaxfjsp.results.result import Result
from jaxfjsp.shop.description import changed
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule
from jaxfjsp.storage import PathLike

DEFAULT_SECONDS = 5.0


def plan(
    shop: Instance,
    *,
    previous: Plan | Result | PathLike | None = None,
    now: Moment | str | None = None,
    time_limit: float | None = None,
    date_order: str | None = None,
    progress: Progress | bool | None = None,
    on_interrupt: OnInterrupt = "warn",
) -> Plan:
    """Return the plan with the least weighted tardiness found, and then the least makespan.

    Args:
        shop: The shop as it is today.
        previous: The plan in force, or its file. Work that began before `now` stays where it is,
            and other work moves only to be less late, or to end much sooner.
        now: A date and time, or a number in the shop's unit. Nothing new starts before it.
        time_limit: Seconds of search, without compiling; 5 by default.
        date_order: "dmy" or "mdy", for dates such as 03/04/2027 in `previous` and `now`.
        progress: True shows a bar. A function is called with the fraction done.
        on_interrupt: On Ctrl-C or SIGTERM, "warn" returns the best plan so far with a
            `SearchWarning`, and "raise" raises `SearchInterrupted`, which holds it as `result`.
            While the search still compiles, that is a dispatching rule's plan.

    Bad arguments raise `InputError`.
    """
    shop, earlier = situation(shop, previous, now, hints_for(shop, date_order))
    return search(shop, earlier, time_limit, progress, on_interrupt)


def situation(
    shop: Instance,
    previous: Plan | Result | PathLike | None,
    now: Moment | str | None,
    hints: Hints,
) -> tuple[Instance, PreviousPlan | None]:
    """Return the shop at `now` with begun work fixed, and the previous plan. It needs no JAX."""
    if now is None:
        if previous is not None:
            raise InputError("--previous needs --now, which tells what work has begun")
        return shop, None
    with located("--now"):
        ticks = now_in_ticks(shop, now, hints)
    if previous is None:
        return changed(shop, now=shop.to_units(ticks)), None

    if isinstance(previous, Plan | Result):
        place = "the previous plan"
        rows = rows_of(previous.result if isinstance(previous, Plan) else previous)
    elif isinstance(previous, str | os.PathLike):
        place, rows = str(previous), read_rows(shop, previous, hints)
    else:
        raise InputError(f"previous: needs a Plan, a Result or a path, not {previous!r}")
    notes = Notes()
    with located(place):
        fine = fine_enough(shop, rows)
        ticks = now_in_ticks(fine, now, hints)
        earlier = PreviousPlan.of(fine, rows, ticks, notes)
        today = frozen(fine, earlier, ticks, notes)
        if fine is not shop:
            today = changed(today, due=shop.due)
        if today.ticks_per_unit != fine.ticks_per_unit:  # nothing that stays needs its decimals
            earlier = PreviousPlan.of(today, rows, today.features.now, notes)
    warn(place, notes)
    return today, earlier


def search(
    shop: Instance,
    previous: PreviousPlan | None,
    time_limit: float | None,
    progress: Progress | bool | None,
    on_interrupt: OnInterrupt = "warn",
) -> Plan:
    """Plan what `situation` returned."""
    before_search(on_interrupt)
    seconds = DEFAULT_SECONDS if time_limit is None else time_limit
    again = None if previous is None else Replanning(shop, previous)
    known, pushed = ((again.cautious,), again.pushed) if again else ((), None)
    with sigterm_as_ctrl_c(), no_ctrl_c_lost():
        result = _searched(shop, previous, known, seconds, progress) or _dispatched(shop, again)
    if again:
        result = again.settled(result)
    result = replace(result, planned=chosen(shop, result.front, pushed))
    if again and result.algorithm == DISPATCHING and result.pick(result.planned or 0) in known:
        result = replace(result, algorithm=RIGHT_SHIFT)
    made = Plan(result, previous, pushed)
    if what := UNSEARCHED.get(result.algorithm):
        report_interruption([made], f"before the search began, so this is {what}", on_interrupt)
    elif result.interrupted:
        report_interruption([made], cut_short(result.timing.search_seconds), on_interrupt)
    return made


def _searched(
    shop: Instance,
    previous: PreviousPlan | None,
    known: tuple[Schedule, ...],
    seconds: float,
    progress: Progress | bool | None,
) -> Result | None:
    """Return None if Ctrl-C comes before the first schedule, as while JAX loads or compiles."""
    try:
        with without_garbage_collection():
            from jaxfjsp.planning.searching import searched
        result = searched(shop, previous, known, seconds, progress)
    except KeyboardInterrupt:
        return None
    if not result.runs and not result.interrupted:
        raise InputError("time limit: it ran out before the search began; give it more")
    return result if result.runs else None


def _dispatched(shop: Instance, again: Replanning | None) -> Result:
    made = dispatched(shop)
    goals = goals_of(shop, again=again is not None)
    schedule = again.scored(made) if again else scored(shop, goals, made)
    return result_of_one(shop, DISPATCHING, goals, schedule, interrupted=True)
