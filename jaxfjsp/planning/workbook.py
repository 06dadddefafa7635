"""The planner's workbook: orders, the whole plan, what moved, the load, and the work lists."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.entries import deliveries, jobs_by_urgency, moved_operations, moves
from jaxfjsp.planning.rows import ON_MACHINE
from jaxfjsp.report.export import breaks_sheet, load_sheet, operations_sheet
from jaxfjsp.report.resources.cells import cell_of
from jaxfjsp.report.text import distinctly_shortened, printable
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import SYMBOLS
from jaxfjsp.storage import PathLike

_NAME_LENGTH = 31  # Excel's limit, in UTF-16 units
_TAKEN = ("Orders", "Plan", "Moved", "Breaks", "History")  # Excel keeps the last for itself
_LENGTHS = ("duration", "paused", "changeover", "late by", "work", "available")


def write_planner_workbook(
    timed: TimedSchedule, previous: PreviousPlan | None, path: PathLike
) -> None:
    shop, operations = timed.instance, operations_sheet(timed)
    sheets = {"Orders": _orders(timed), "Plan": operations}
    if previous is not None:
        sheets["Moved"] = _moved(timed, previous)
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


def _orders(timed: TimedSchedule) -> Sheet:
    rows = []
    for job, order in zip(jobs_by_urgency(timed), deliveries(timed), strict=True):
        status, late_by = (None, None) if order.due is None else (timed.verdict(job), order.late_by)
        rows.append((order.name, status, order.due, order.start, order.end, late_by, order.weight))
    header = "order", "status", "due", "start", "end", "late by", "weight"
    if not (shop := timed.instance).tables.has_links:
        return Sheet(header, rows)
    awaited: dict[str, dict[str, None]] = {name: {} for name in shop.job_names}
    for source, target in shop.tables.job[timed.links].T.tolist():
        awaited[shop.job_names[target]][shop.job_names[source]] = None
    return Sheet((*header, "waits for"), [(*row, cell_of(awaited[row[0]])) for row in rows])


def _moved(timed: TimedSchedule, previous: PreviousPlan) -> Sheet:
    header = "job", "operation", "old machine", "old start", "new machine", "new start"
    if not timed.instance.resource_names:
        return Sheet(header, moves(timed, previous))
    pairs = zip(moves(timed, previous), moved_operations(timed, previous), strict=True)
    rows = [(*move, cell_of(previous.resources[k]), cell_of(timed.holders[k])) for move, k in pairs]
    return Sheet((*header, "old resources", "new resources"), rows)


def _work_lists(timed: TimedSchedule, operations: Sheet) -> list[Sheet]:
    """Return each machine's or supplier's, and then each resource's.

    None has the column `machine`, by which `check` knows the sheet to read.
    """
    shop, header, rows = timed.instance, list(operations.header), list(operations.rows)
    of_machine = [k for k, title in enumerate(header) if title != "machine"]
    of_resource = [k for k, title in enumerate(header) if not title.startswith("changeover")]
    header[header.index("machine")] = ON_MACHINE
    places, place = len(timed.workplaces.names), timed.workplace
    columns = [of_machine] * places + [of_resource] * len(shop.resource_names)
    lists: list[list[list[Any]]] = [[] for _ in columns]
    for operation in np.lexsort((timed.end, timed.start)).tolist():
        held = (places + each for each in timed.held[operation].tolist() if each >= 0)
        for owner in place[operation], *held:
            lists[owner].append([rows[operation][k] for k in columns[owner]])
    return [Sheet([header[k] for k in kept], own) for kept, own in zip(columns, lists, strict=True)]
