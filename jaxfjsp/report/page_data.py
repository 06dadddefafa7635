"""What the page's script is given. Times are ticks, so that its sums are exact."""

import math
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from jaxfjsp.report.breaks import Breaks
from jaxfjsp.report.chart.answers import MOST_EXPLAINED, bottleneck_in_words, old_places, reasons
from jaxfjsp.report.chart.headline import column_title, column_value, headline, is_plan, lateness
from jaxfjsp.report.export import column_names, floor_columns
from jaxfjsp.report.resources.cells import in_cell
from jaxfjsp.report.resources.lanes import Holds, absences, have_shifts, row_labels
from jaxfjsp.report.resources.load import loads
from jaxfjsp.report.text import distinctly_shortened
from jaxfjsp.report.timed_schedule import COLOURS, MOST_LINKS, TimedSchedule
from jaxfjsp.report.units import SYMBOLS, due_in_words, objective_unit
from jaxfjsp.results.result import Result
from jaxfjsp.shop.calendars import Calendars
from jaxfjsp.shop.drafting.arguments import UNITS
from jaxfjsp.shop.instance import Ints

LABEL_LENGTHS = 28, 12, 7  # beside a wide chart, beside a narrow one, and in a short bar

_MICROSECOND = timedelta(microseconds=1)


def page_data(result: Result, picked: int) -> dict[str, Any]:
    """Return the shop and its whole front, for a page that opens on one schedule."""
    plans = [TimedSchedule.of(result.instance, schedule) for schedule in result.front]
    longest = max(plans, key=lambda plan: plan.horizon)
    lanes = [plan.supplier_lanes() for plan in plans]
    data: dict[str, Any] = {
        "shop": _shop(longest) | {"noun": "order" if is_plan(result) else "job"},
        "workplaces": _workplaces(longest, np.max([n_lanes for _, n_lanes in lanes], axis=0)),
        "breaks": _packed(longest.breaks, result.instance.features.calendars, longest.closed),
        "columns": column_names(result.instance),
        "objectives": [_objective(result, column) for column in range(len(result.objectives))],
        "picked": picked,
        "up": _second_axis(result),
        "floorCells": floor_columns(longest),
        "front": [
            _schedule(result, plan) | {"supplierLane": _sparse(lane)}
            for plan, (lane, _) in zip(plans, lanes, strict=True)
        ],
    }
    if result.instance.tables.has_links:
        data["links"] = {"pairs": result.instance.tables.links.T.tolist(), "most": MOST_LINKS}
    if result.instance.resource_names:
        holds = [Holds.of(plan) for plan in plans]
        data["resources"] = _resources(longest, np.max([own.n_lanes for own in holds], axis=0))
        for schedule, plan, own in zip(data["front"], plans, holds, strict=True):
            schedule.update(_held(plan, own))
    if (previous := result.previous) is not None:
        changes = [own.changes(previous) for own in plans]
        data["previous"] = old_places(previous, longest, np.any(changes, axis=0))
        for schedule, own_changes in zip(data["front"], changes, strict=True):
            schedule["changes"] = _sparse(own_changes)
    words: dict[str, int] = {}
    for index, (schedule, plan) in enumerate(zip(data["front"], plans, strict=True)):
        most = MOST_EXPLAINED if index == picked else math.ceil(MOST_EXPLAINED / (len(plans) - 1))
        schedule["reasons"] = reasons(plan, most, words)
        schedule["bottleneck"] = bottleneck_in_words(plan) if plan.late.any() else ""
    return data | {"reasonWords": list(words)}


def _second_axis(result: Result) -> int:
    """A planner weighs lateness against what is rearranged, and not against mere shifts in time."""
    if result.planned is not None and "rearranged" in result.objectives:
        return result.objectives.index("rearranged")
    return min(1, len(result.objectives) - 1)


def _shop(plan: TimedSchedule) -> dict[str, Any]:
    shop, features, clock = plan.instance, plan.instance.features, plan.clock
    return {
        "name": shop.name,
        "jobs": shop.job_names,
        "machines": shop.machine_names,
        "operations": shop.operation_names,
        "jobLabels": [distinctly_shortened(shop.job_names, n) for n in LABEL_LENGTHS],
        "jobOf": shop.tables.job.tolist(),
        "jobsByDue": plan.jobs_by_due.tolist(),
        "due": [order.due for order in plan.orders],
        "dueInWords": [
            None if order.due is None else due_in_words(shop, order.due) for order in plan.orders
        ],
        "weights": None if features.weight is None else shop.weight,
        "families": shop.family_names,
        "family": [] if features.family is None else features.family.tolist(),
        "status": _sparse(plan.status),
        "hasFloor": shop.floor is not None,
        "now": features.now,
        "horizon": plan.horizon,
        "ticksPerUnit": shop.ticks_per_unit,
        "unit": SYMBOLS[shop.unit] if shop.unit else "",
        "clock": clock
        and {
            "start": str((clock.start - datetime(1970, 1, 1)) // _MICROSECOND),
            "tick": str(clock.tick // _MICROSECOND),
        },
        "colours": COLOURS,
    }


def _objective(result: Result, column: int) -> dict[str, Any]:
    """Return its title, and for an axis its label and what one step of it is in the shop's unit."""
    shop, name = result.instance, result.objectives[column]
    title = column_title(result, name)
    if not is_plan(result) or shop.unit is None or not objective_unit(shop, name):
        return {"title": title, "axis": title, "scale": 1}
    most = max(schedule.objectives[column] for schedule in result.front)
    scales = {unit: UNITS[unit] / UNITS[shop.unit] for unit in ("days", "hours", shop.unit)}
    unit = next((unit for unit, scale in scales.items() if most >= 3 * scale), shop.unit)
    return {"title": title, "axis": f"{title} ({unit})", "scale": scales[unit]}


def _schedule(result: Result, plan: TimedSchedule) -> dict[str, Any]:
    changes, scores = (
        plan.changeovers,
        zip(result.objectives, plan.schedule.objectives, strict=True),
    )
    return {
        "objectives": np.array(plan.schedule.objectives).tolist(),
        "scores": [column_value(result, plan, name, value) for name, value in scores],
        "headline": headline(result, plan),
        "lateness": lateness(result, plan),
        "horizon": plan.horizon,
        "machine": plan.machine.tolist(),
        "start": plan.start.tolist(),
        "duration": plan.work.tolist(),
        "paused": _sparse(plan.paused),
        "lane": _sparse(plan.lanes()),
        "changeover": _sparse(changes.work),
        "changeoverFrom": _sparse(changes.old_family),
        "changeoverWait": _sparse(np.where(changes.work > 0, plan.start - changes.end, 0)),
        "changeoverPaused": _sparse(changes.end - changes.start - changes.work),
        "utilisation": plan.utilisation().round(4).tolist(),
        "completion": [order.completion for order in plan.orders],
        "verdicts": {job: plan.verdict(job) for job in np.flatnonzero(plan.late).tolist()},
    }


def _workplaces(plan: TimedSchedule, n_lanes: Ints) -> dict[str, Any]:
    places = plan.workplaces
    return {
        "names": places.names,
        "labels": [distinctly_shortened(places.names, n) for n in LABEL_LENGTHS],
        "lanes": n_lanes.tolist(),
        "ofMachine": places.of_machine.tolist(),
        "machine": places.machine.tolist(),
        "isSupplier": _sparse(places.is_supplier.astype(np.int64)),
    }


def _resources(plan: TimedSchedule, n_lanes: Ints) -> dict[str, Any]:
    shop, resources = plan.instance, plan.instance.features.resources
    assert resources is not None
    names = shop.resource_names
    return {
        "names": names,
        "labels": [row_labels(shop, distinctly_shortened(names, n)) for n in LABEL_LENGTHS[:2]],
        "inCells": [in_cell(name) for name in names],
        "capacity": resources.capacity.tolist(),
        "lanes": n_lanes.tolist(),
        "breaks": _packed(plan.resource_breaks, resources.calendars),
        "absences": [own.tolist() for own in absences(shop, plan.horizon)],
        "haveShifts": have_shifts(shop),
    }


def _held(plan: TimedSchedule, holds: Holds) -> dict[str, Any]:
    """Return a list for each group of what the operations take from it, and in which lane."""
    lane, load = np.zeros_like(plan.held), loads(plan)
    lane[holds.operation, holds.group] = holds.lane
    return {
        "held": plan.held.T.tolist(),
        "heldLane": [_sparse(column) for column in lane.T],
        "load": [round(each.share, 4) for each in load],
        "loadInWords": [each.in_words(plan.instance) for each in load],
    }


def _sparse(values: Ints) -> list[int] | dict[int, int]:
    """Return a list, or if most values are 0 a dict of the others. A script indexes both alike."""
    places = np.flatnonzero(values)
    if len(places) > len(values) / 4:
        return values.tolist()
    return dict(zip(places.tolist(), values[places].tolist(), strict=True))


def _packed(breaks: Breaks, calendars: Calendars | None, *closed: Ints) -> dict[str, Any]:
    """Return each calendar as a pattern of edges for each period, since most periods are alike.

    An entry is a pattern's number, or a pair of the periods without edges before it and that
    number. The `closed` hours become the last calendar.
    """
    period = (calendars and calendars.period) or breaks.horizon + 1
    patterns: dict[tuple[int, ...], int] = {}
    packed = []
    for intervals in (*breaks.lists, *closed):
        turn, offset = np.divmod(intervals.ravel(), period)
        turns, first = np.unique(turn, return_index=True)
        entries: list[int | tuple[int, int]] = []
        skips = (np.diff(turns, prepend=-1) - 1).tolist()
        for skipped, edges in zip(skips, np.split(offset, first)[1:], strict=True):
            pattern = patterns.setdefault(tuple(edges.tolist()), len(patterns))
            entries.append((skipped, pattern) if skipped else pattern)
        packed.append(entries)
    return {
        "period": period,
        "patterns": list(patterns),
        "calendars": packed,
        "calendarOf": breaks.calendar.tolist(),
        "tooMany": breaks.too_many,
    }
