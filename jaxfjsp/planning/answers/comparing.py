"""Saved plans side by side: their totals, and each order's end."""

import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.planning.answers.listings import Delivery, deliveries
from jaxfjsp.planning.goals import MOVED, REARRANGED
from jaxfjsp.planning.moments import when
from jaxfjsp.planning.outcome import Plan
from jaxfjsp.report.text import in_columns, number, shortened
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import due_in_words, length_of_time, working_hours
from jaxfjsp.results.result import Result
from jaxfjsp.shop.drafting.arguments import UNITS
from jaxfjsp.shop.instance import Number
from jaxfjsp.shop.schedule import measure, verify
from jaxfjsp.storage import PathLike

_TOTALS = "late-jobs", "tardiness", "weighted-tardiness", "makespan", "changeover"


@dataclass(frozen=True, repr=False)
class PlanComparison:
    """Plans side by side. Each tuple has an entry for each plan. It prints as a table."""

    names: tuple[str, ...]
    totals: dict[str, tuple[Number | None, ...]]  # by objective, in each plan's own unit
    orders: dict[str, tuple[Delivery | None, ...]]  # by name; None where a plan lacks the order
    _lines: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def __repr__(self) -> str:
        return f"<PlanComparison of {len(self.names)} plans, with {len(self.orders):,} orders>"


def compare(*plans: Plan | Result | PathLike) -> PlanComparison:
    """Set two or more plans side by side. Each is a `Plan`, a `Result`, or a result's file.

    Orders are matched by name, so the shops may differ. Those that change most come first.
    """
    if len(plans) < 2:
        raise InputError("compare needs two or more plans")
    names, results = _names(plans), list(map(_result, plans))
    timed = [_timed(name, result) for name, result in zip(names, results, strict=True)]
    if len({each.clock is None for each in timed}) > 1:
        dated = [name for name, each in zip(names, timed, strict=True) if each.clock]
        raise InputError(f"{dated[0]} has dates and another plan has none; make both with --start")
    scores = [
        dict(zip(result.objectives, each.schedule.objectives, strict=True))
        | measure(each.instance, each.schedule)
        | ({} if result.previous is None else {REARRANGED: each.rearranged(result.previous)})
        for result, each in zip(results, timed, strict=True)
    ]
    wanted = [*_TOTALS, *(goal for goal in (MOVED, REARRANGED) if any(goal in s for s in scores))]
    totals = {goal: tuple(own.get(goal) for own in scores) for goal in wanted}
    by_name = [{order.name: order for order in deliveries(each)} for each in timed]
    orders = {name: tuple(own.get(name) for own in by_name) for each in by_name for name in each}
    units = [each.instance.unit for each in timed]
    orders = dict(
        sorted(orders.items(), key=lambda item: _difference(item[1], units), reverse=True)
    )
    rows = [*_total_rows(names, timed, totals), *_order_rows(names, timed, list(orders))]
    lines = tuple(line.rstrip() for line in in_columns([(*row, "") for row in rows]))
    return PlanComparison(names, totals, orders, lines)


def _names(plans: tuple[Any, ...]) -> tuple[str, ...]:
    paths = [Path(each) if isinstance(each, str | os.PathLike) else None for each in plans]
    counts = Counter(path.name for path in paths if path)
    return tuple(
        f"plan {k}" if path is None else path.name if counts[path.name] == 1 else str(path)
        for k, path in enumerate(paths, 1)
    )


def _result(given: Any) -> Result:
    if isinstance(given, Plan | Result):
        return given.result if isinstance(given, Plan) else given
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"compare: needs a Plan, a Result or a path, not {given!r}")
    if Path(given).suffix.lower() in (".csv", ".xlsx"):
        raise InputError(
            f"{given}: a table does not hold its shop; make a result of it with "
            f"jaxfjsp check SHOP --plan {Path(given).name} --out PLAN.json"
        )
    return Result.load(given)


def _timed(name: str, result: Result) -> TimedSchedule:
    schedule = result.pick("balanced" if result.planned is None else result.planned)
    try:
        verify(result.instance, schedule, result.objectives)
    except ScheduleError as error:
        raise InputError(f"{name}: its schedule is wrong: {error}") from None
    return TimedSchedule.of(result.instance, schedule)


def _difference(orders: tuple[Delivery | None, ...], units: list[str | None]) -> tuple[float, ...]:
    """Return by how much an order's lateness differs between the plans, and then its end."""
    late, ends = [], []
    for order, unit in zip(orders, units, strict=True):
        if order is None:
            return float("inf"), 0
        scale = UNITS[unit] / timedelta(seconds=1) if unit else 1
        late.append(order.late_by * scale)
        end = order.end
        ends.append(
            (end - datetime.min).total_seconds() if isinstance(end, datetime) else end * scale
        )
    return max(late) - min(late), max(ends) - min(ends)


def _total_rows(
    names: tuple[str, ...], timed: list[TimedSchedule], totals: dict[str, tuple[Number | None, ...]]
) -> Iterator[tuple[str, ...]]:
    def row(title: str, goal: str, words: Any) -> tuple[str, ...]:
        cells = (
            "-"
            if value is None
            else words(each.instance, round(value * each.instance.ticks_per_unit))
            for each, value in zip(timed, totals[goal], strict=True)
        )
        return title, "", *cells

    yield "", "", *(shortened(name, 40) for name in names)
    if any(order.due is not None for each in timed for order in each.orders):
        yield "Late orders", "", *(f"{t.late.sum():,} of {len(t.orders):,}" for t in timed)
        yield row("Late in all", "tardiness", length_of_time)
        if totals["weighted-tardiness"] != totals["tardiness"]:
            yield row("Weighted", "weighted-tardiness", length_of_time)
    yield row("Ends", "makespan", when)
    if any(totals["changeover"]):
        yield row("Changeovers", "changeover", working_hours)
    for goal in (goal for goal in (MOVED, REARRANGED) if goal in totals):
        yield goal.capitalize(), "", *("-" if n is None else number(n) for n in totals[goal])
    yield ("",) * (len(names) + 2)


def _order_rows(
    names: tuple[str, ...], timed: list[TimedSchedule], orders: list[str]
) -> Iterator[tuple[str, ...]]:
    jobs = [{name: job for job, name in enumerate(each.instance.job_names)} for each in timed]
    yield "Order", "Due", *["Ends"] * len(names)
    for name in orders:
        cells, dues = [], dict[str, None]()
        for each, own in zip(timed, jobs, strict=True):
            if name not in own:
                cells.append("-")
                continue
            shop, order = each.instance, each.orders[own[name]]
            late = f", {length_of_time(shop, order.tardiness)} late" * bool(order.tardiness)
            cells.append(when(shop, order.completion) + late)
            dues["-" if order.due is None else due_in_words(shop, order.due)] = None
        yield name, next(iter(dues)) if len(dues) == 1 else "differs", *cells
