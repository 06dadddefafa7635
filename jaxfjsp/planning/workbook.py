"""The planner's workbook: orders, the plan, what moved, why late, the load, and work lists."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

import numpy as np

from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.answers.listings import (
    changes_of,
    deliveries,
    jobs_by_urgency,
    late_jobs,
    moved_operations,
    moves,
)
from jaxfjsp.planning.moments import Moment, to_moment
from jaxfjsp.planning.rows import ON_MACHINE
from jaxfjsp.report.export import LAST_SETUP, breaks_sheet, load_sheet, operations_sheet
from jaxfjsp.report.resources.cells import SEPARATOR, cell_of
from jaxfjsp.report.text import distinctly_shortened, printable
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import SYMBOLS, due_date, length_of_time
from jaxfjsp.shop.floor.changes import Change
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.timeline.reasons import Reasons
from jaxfjsp.storage import PathLike

_NAME_LENGTH = 31  # Excel's limit, in UTF-16 units
_TAKEN = ("Orders", "Plan", "Moved", "Breaks", "History")  # Excel keeps the last for itself
_LENGTHS = ("duration", "paused", "changeover", "late by", "work", "available", "time")
_TO_FILL_IN = ("fixed", "status", "actual start", "actual end", "remaining")
_CHANGES = {
    Change.TIME: "time only",
    Change.RESOURCE: "worker or tool",
    Change.SEQUENCE: "sequence",
    Change.MACHINE: "machine",
}


def write_planner_workbook(
    timed: TimedSchedule, previous: PreviousPlan | None, path: PathLike
) -> None:
    shop, operations = timed.instance, operations_sheet(timed)
    sheets = {"Orders": _orders(timed), "Plan": _with_room_for_feedback(operations)}
    if previous is not None:
        sheets["Moved"] = _moved(timed, previous)
    if timed.late.any():
        sheets["Why late"] = _why_late(timed)
    if load := load_sheet(timed):
        sheets["Load"] = load
    names = sheet_names((*timed.workplaces.names, *shop.resource_names), sheets)
    sheets |= zip(names, _work_lists(timed, operations), strict=True)
    if breaks := breaks_sheet(timed, path):
        sheets["Breaks"] = breaks
    if unit := timed.instance.unit:
        for name, (titles, rows) in sheets.items():
            worded = [f"{each} ({SYMBOLS[unit]})" if each in _LENGTHS else each for each in titles]
            sheets[name] = Sheet(worded, rows)
    write_workbook(path, sheets)


def sheet_names(owners: Iterable[str], in_use: Iterable[str] = ()) -> list[str]:
    """Return names that Excel accepts, and that differ even if case is ignored."""
    safe = [re.sub(r"[\[\]:*?/\\]", "-", printable(name)) for name in owners]
    taken, names = {name.casefold() for name in (*_TAKEN, *in_use)}, []
    for label in distinctly_shortened(safe, _NAME_LENGTH):
        name, copy = _fitted(label, ""), 1
        while name.casefold() in taken:
            copy += 1
            name = _fitted(label, f" ({copy})")
        taken.add(name.casefold())
        names.append(name)
    return names


def _fitted(label: str, ending: str) -> str:
    cut = label.encode("utf-16-le")[: 2 * (_NAME_LENGTH - len(ending))]
    return (cut.decode("utf-16-le", "ignore").strip("' ") or "Machine") + ending


def _with_room_for_feedback(operations: Sheet) -> Sheet:
    more = [title for title in _TO_FILL_IN if title not in operations.header]
    return Sheet([*operations.header, *more], operations.rows)


def _due(due: Moment | None) -> date | Moment | None:
    return due_date(due) if isinstance(due, datetime) else due


def _why_late(timed: TimedSchedule) -> Sheet:
    """Return a row for each part of each late order's time from now on."""
    shop, reasons = timed.instance, Reasons(timed.instance, timed.schedule)
    rows: list[tuple[Any, ...]] = []
    for job in late_jobs(timed):
        parts = reasons.of(job)
        total = sum(each.ticks for each in parts)
        order = shop.job_names[job], timed.verdict(job)
        rows += [
            (
                *order,
                each.words,
                shop.to_units(each.ticks),
                length_of_time(shop, each.ticks),
                round(100 * each.ticks / total, 1),
            )
            for each in parts
        ]
        rows += [(*order, "it has ended")] * (not parts)
    return Sheet(("order", "status", "from now on", "time", "that is", "share (%)"), rows)


def _orders(timed: TimedSchedule) -> Sheet:
    rows = []
    for job, order in zip(jobs_by_urgency(timed), deliveries(timed), strict=True):
        status, late_by = (None, None) if order.due is None else (timed.verdict(job), order.late_by)
        rows.append(
            (order.name, status, _due(order.due), order.start, order.end, late_by, order.weight)
        )
    header = "order", "status", "due", "start", "end", "late by", "weight"
    if not (shop := timed.instance).tables.has_links:
        return Sheet(header, rows)
    awaited: dict[str, dict[str, None]] = {name: {} for name in shop.job_names}
    for source, target in shop.tables.job[timed.links].T.tolist():
        awaited[shop.job_names[target]][shop.job_names[source]] = None
    return Sheet((*header, "waits for"), [(*row, cell_of(awaited[row[0]])) for row in rows])


def _moved(timed: TimedSchedule, previous: PreviousPlan) -> Sheet:
    header = ["job", "operation", "old machine", "old start", "new machine", "new start", "change"]
    changes, rows = changes_of(timed, previous), []
    has_resources = bool(timed.instance.resource_names)
    for move, k in zip(moves(timed, previous), moved_operations(timed, previous), strict=True):
        held = (previous.resources.get(k, ()), timed.holders[k]) * has_resources
        rows.append((*move, _CHANGES[changes[k]], *map(cell_of, held)))
    return Sheet(header + ["old resources", "new resources"] * has_resources, rows)


def _work_lists(timed: TimedSchedule, operations: Sheet) -> list[Sheet]:
    """Return each machine's or supplier's, and then each resource's, without the work that is done.

    None has the column `machine`, by which `check` knows the sheet to read.
    """
    shop = timed.instance
    columns = dict(zip(operations.header, zip(*operations.rows, strict=True), strict=True))
    columns = {ON_MACHINE if title == "machine" else title: own for title, own in columns.items()}
    columns.pop(LAST_SETUP, None)
    status = np.zeros_like(timed.start) if shop.floor is None else shop.floor.status
    if status.any():
        columns["status"] = tuple(Status(k).name.lower() if k else None for k in status.tolist())
    columns |= _for_the_floor(timed)
    of_machine = [title for title in columns if title != ON_MACHINE]
    of_resource = [title for title in columns if not title.startswith("changeover")]
    places, place = len(timed.workplaces.names), timed.workplace
    headers = [of_machine] * places + [of_resource] * len(shop.resource_names)
    lists: list[list[list[Any]]] = [[] for _ in headers]
    in_turn = np.lexsort((timed.end, timed.start))
    for k in in_turn[status[in_turn] != Status.DONE].tolist():
        held = (places + each for each in timed.held[k].tolist() if each >= 0)
        for owner in place[k], *held:
            lists[owner].append([columns[title][k] for title in headers[owner]])
    return [Sheet(header, own) for header, own in zip(headers, lists, strict=True)]


def _for_the_floor(timed: TimedSchedule) -> dict[str, tuple[Any, ...]]:
    """Return what else those who do the work want to know, as far as the shop has it."""
    shop, paperwork, jobs = (
        timed.instance,
        timed.instance.paperwork,
        timed.instance.tables.job.tolist(),
    )
    places = [timed.workplaces.names[each] for each in timed.workplace.tolist()]
    sources: list[dict[str, None]] = [{} for _ in jobs]
    targets: list[dict[str, None]] = [{} for _ in jobs]
    for before, after in shop.tables.arcs.T.tolist():
        for own, other, ends in (after, before, sources), (before, after, targets):
            order = f" for {shop.job_names[jobs[other]]}" * (jobs[own] != jobs[other])
            ends[own][places[other] + order] = None
    dues = [None if each.due is None else _due(to_moment(shop, each.due)) for each in timed.orders]
    columns = {
        "part": tuple(paperwork.parts[job] for job in jobs) if paperwork.parts else (),
        "quantity": paperwork.quantities,
        "due": tuple(dues[job] for job in jobs),
        "comes from": tuple(SEPARATOR.join(own) or None for own in sources),
        "goes to": tuple(SEPARATOR.join(own) or None for own in targets),
    }
    return {title: own for title, own in columns.items() if any(each is not None for each in own)}
