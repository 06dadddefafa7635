"""The planner's workbook: orders, the whole plan, what moved, and a work list for each machine."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.again.previous import PreviousPlan
from jaxfjsp.planning.entries import deliveries, jobs_by_urgency, moves
from jaxfjsp.report.export import breaks_sheet, operations_sheet
from jaxfjsp.report.text import distinctly_shortened, printable
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.report.units import SYMBOLS
from jaxfjsp.storage import PathLike

_NAME_LENGTH = 31  # Excel's limit, in UTF-16 units
_TAKEN = ("Orders", "Plan", "Moved", "Breaks", "History")  # Excel keeps the last for itself
_LENGTHS = ("duration", "paused", "changeover", "late by")


def write_planner_workbook(
    timed: TimedSchedule, previous: PreviousPlan | None, path: PathLike
) -> None:
    operations = operations_sheet(timed)
    sheets = {"Orders": _orders(timed), "Plan": operations}
    if previous is not None:
        header = "job", "operation", "old machine", "old start", "new machine", "new start"
        sheets["Moved"] = Sheet(header, moves(timed, previous))
    work_lists = _work_lists(timed, operations)
    sheets |= zip(sheet_names(timed.instance.machine_names), work_lists, strict=True)
    if breaks := breaks_sheet(timed, path):
        sheets["Breaks"] = breaks
    if unit := timed.instance.unit:
        for name, (titles, rows) in sheets.items():
            worded = [f"{each} ({SYMBOLS[unit]})" if each in _LENGTHS else each for each in titles]
            sheets[name] = Sheet(worded, rows)
    write_workbook(path, sheets)


def sheet_names(machines: Iterable[str]) -> list[str]:
    """Return names that Excel accepts, and that differ even if case is ignored."""
    safe = [re.sub(r"[\[\]:*?/\\]", "-", printable(name)) for name in machines]
    taken, names = {name.casefold() for name in _TAKEN}, []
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
    return Sheet(("order", "status", "due", "start", "end", "late by", "weight"), rows)


def _work_lists(timed: TimedSchedule, operations: Sheet) -> list[Sheet]:
    """Leave out the machine column, by which `check` knows the sheet to read."""
    kept = [k for k, title in enumerate(operations.header) if title != "machine"]
    rows = list(operations.rows)
    lists: list[list[list[Any]]] = [[] for _ in timed.instance.machine_names]
    for operation in np.lexsort((timed.end, timed.start)).tolist():
        lists[timed.machine[operation]].append([rows[operation][k] for k in kept])
    return [Sheet([operations.header[k] for k in kept], own) for own in lists]
