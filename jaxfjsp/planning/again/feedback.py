"""The rows of a shop's own sheet of feedback, by operation."""

from functools import reduce
from typing import Any, NamedTuple

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_number
from jaxfjsp.formats.cells.ordering import step_key
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.planning.again.progress import REPORT_ROLES, FloorReport, ReportReader
from jaxfjsp.planning.matching import respelt
from jaxfjsp.planning.moments import Moments
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.report.text import counted
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.instance import Instance


class _Steps(NamedTuple):
    """One job's operations."""

    by_step: dict[str, list[int]]
    by_name: dict[str, list[int]]


def feedback_rows(shop: Instance, notes: Notes) -> dict[int, PlanRow]:
    """Return what is reported of each operation. Several rows for one are bookings in turn."""
    table: MappedTable | None = shop.paperwork.feedback
    if table is None:
        return {}
    reports, jobs = _reports(shop, table, notes), Spellings(shop.job_names, respelt)
    steps, strangers = _steps(shop), []
    bookings: dict[int, list[PlanRow]] = {}
    for row, report in zip(table.rows, reports, strict=True):
        order, line, step, name, machine, person = (
            "" if is_absent(cell := table.cell(row, role)) else text(cell)
            for role in ("job", "line", "step", "operation", "machine", "person")
        )
        order, place = f"{order}/{line}" if line else order, table.place(row)
        if (job := jobs.find(order)) is None:
            strangers.append(f"{place}: the shop has no order {quoted(order)}")
            continue
        own = steps[job]
        able = own.by_step.get(step_key(step)) or own.by_name.get(respelt(name or step), [])
        if len(able) > 1:
            able = [k for k in able if k in own.by_name.get(respelt(name), ())] or able
        if not able:
            strangers.append(f"{place}: order {label(job)} has no step {quoted(step or name)}")
        elif len(able) > 1:
            cause = f"order {label(job)} has several steps {quoted(step or name)}"
            notes.faults.append(f"{place}: {cause}; give both its number and its name")
        elif report != FloorReport():
            new = PlanRow(place, job, name or step, machine, None, None, person or None, report)
            bookings.setdefault(able[0], []).append(new)
    notes.raise_faults()
    if strangers:
        others = f", like {counted(len(strangers) - 1, 'more row')}" * (len(strangers) > 1)
        notes.append(f"{strangers[0]}, so the row was passed over{others}")
    return {operation: reduce(_joined, _in_turn(own)) for operation, own in bookings.items()}


def _in_turn(rows: list[PlanRow]) -> list[PlanRow]:
    """Return bookings by time if all have one, since an export may have the newest first."""
    times: list[Any] = [row.report.latest for row in rows]
    if None in times:
        return rows
    return [rows[k] for k in sorted(range(len(rows)), key=times.__getitem__)]


def _joined(old: PlanRow, new: PlanRow) -> PlanRow:
    return new._replace(
        machine=new.machine or old.machine,
        resources=new.resources or old.resources,
        report=old.report.followed_by(new.report),
    )


def _reports(shop: Instance, table: MappedTable, notes: Notes) -> list[FloorReport]:
    cells = {role: table.cells(role) for role in REPORT_ROLES}
    times = [cell for cell in cells["actual-start"] + cells["actual-end"] if not is_absent(cell)]
    delimiter, hints = table.grid.delimiter, table.hints
    with located(table.grid.title):
        moment = Moments(shop, times, delimiter, hints, notes)
    if shop.start is not None and times and all(map(is_number, times)) and not moment.are_serial:
        notes.append(
            f"{table.grid.title}: actual times such as {text(times[0])} are no dates, and were "
            f"read as {shop.unit or 'times'} after --start"
        )
    title, unit = "", None
    if (column := table.roles.get("remaining")) is not None:
        title, unit = table.titles[column], table.columns[column].unit
    numerals = Numerals(cells["remaining"], delimiter, hints, notes)
    read = ReportReader(moment, numerals, title, unit or shop.unit, notes)
    reports = [
        read(
            {role: column[row] for role, column in cells.items()},
            lambda role, row=row: table.place(row, table.roles[role]),  # type: ignore[misc]
        )
        for row in table.rows
    ]
    notes.raise_faults()
    return reports


def _steps(shop: Instance) -> dict[str, _Steps]:
    found = {name: _Steps({}, {}) for name in shop.job_names}
    for operation, job in enumerate(shop.tables.job.tolist()):
        own = found[shop.job_names[job]]
        own.by_name.setdefault(respelt(shop.operation_names[operation]), []).append(operation)
        if shop.paperwork.steps:
            own.by_step.setdefault(step_key(shop.paperwork.steps[operation]), []).append(operation)
    return found
