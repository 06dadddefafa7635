"""A schedule as a table with one row for each operation."""

import warnings
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from jaxfjsp.errors import InputWarning
from jaxfjsp.formats.table_writer import FIRST_SHEET, Sheet, write_table, write_workbook
from jaxfjsp.report.breaks import Breaks
from jaxfjsp.report.resources.cells import SEPARATOR, cell_of, in_cell
from jaxfjsp.report.resources.load import busiest_first
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.calendars import NEVER
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike

MOST_BREAK_ROWS = 100_000

# A table is read again when it is out of date, so it never calls work just "running", which is how
# a planner says that it still is.
TO_PLAN, END_REPORTED = "running to plan", "running, end reported"
LAST_SETUP = "last set-up"


def write_plan(plan: TimedSchedule, path: PathLike) -> None:
    """Write a .csv or .xlsx table. A workbook has the load and the breaks on further sheets."""
    operations = operations_sheet(plan)
    if Path(path).suffix.lower() != ".xlsx":
        write_table(path, *operations)
        return
    sheets = {FIRST_SHEET: operations, "Load": load_sheet(plan), "Breaks": breaks_sheet(plan, path)}
    write_workbook(path, {name: sheet for name, sheet in sheets.items() if sheet})


def load_sheet(plan: TimedSchedule) -> Sheet | None:
    """Return each resource's work and available time, the busiest first; None without any."""
    units = plan.instance.to_units
    header = "resource", "capacity", "operations", "work", "available", "load (%)"
    rows = [
        (*load[:3], units(load.work), units(load.available), round(100 * load.share, 1))
        for load in busiest_first(plan)
    ]
    return Sheet(header, rows) if rows else None


def breaks_sheet(plan: TimedSchedule, path: PathLike) -> Sheet | None:
    """Return the breaks of machines and resources, unless there are none or too many."""
    shop, count = plan.instance, plan.breaks.count() + plan.resource_breaks.count()
    if plan.breaks.too_many or plan.resource_breaks.too_many or count > MOST_BREAK_ROWS:
        message = f"{path}: the sheet of breaks is left out, as they are over {MOST_BREAK_ROWS:,}"
        warnings.warn(message, InputWarning, stacklevel=3)
        return None
    header = "machine or resource" if shop.resource_names else "machine", "start", "end", "duration"
    rows = chain(
        _break_rows(plan, shop.machine_names, plan.breaks),
        _break_rows(plan, shop.resource_names, plan.resource_breaks),
    )
    return Sheet(header, rows) if count else None


def column_names(instance: Instance) -> list[str]:
    """Return six columns, and more for what the shop has. They do not depend on the schedule."""
    features = instance.features
    names = ["job", "operation", "machine", "start", "end", "duration"]
    if features.resources is not None:
        names += ["resources"]
    if features.pausing is not None and features.pausing.any():
        names += ["paused"]
    if features.changeover is not None:
        names += ["family", "changeover", "changeover_start", "changeover_end"]
    if features.fixed_machine is not None or instance.floor is not None:
        names += ["fixed"]
    if instance.floor is not None:
        names += ["status", *[LAST_SETUP] * bool(remembered_setups(instance))]
    return names


def remembered_setups(shop: Instance) -> list[tuple[int, str, int]]:
    """Return the machines whose last work is of an order that is gone, with its family and end."""
    if (floor := shop.floor) is None or (table := shop.features.changeover_table) is None:
        return []
    last, lasts = np.full(shop.n_machines, -NEVER), floor.recorded & (floor.end > floor.start)
    np.maximum.at(last, floor.machine[lasts], floor.end[lasts])
    names = (*shop.family_names, "")
    machines = np.flatnonzero((floor.since > last) & (table >= 0)).tolist()
    return [(k, names[floor.family[k]], int(floor.since[k])) for k in machines]


def floor_columns(plan: TimedSchedule) -> dict[str, list[Any]]:
    """Return the columns by which a table rolls forward. They are alike for a whole front."""
    shop = plan.instance
    if (floor := shop.floor) is None:
        return {}
    words = np.where(floor.is_end_reported, END_REPORTED, TO_PLAN).astype(object)
    words[floor.status == Status.DONE], words[~floor.recorded] = "done", None
    columns: dict[str, list[Any]] = {"status": words.tolist()}
    if setups := remembered_setups(shop):
        ends = plan.moments(np.array([end for *_, end in setups]))
        cell = SEPARATOR.join(
            in_cell(str(each))
            for (machine, family, _), end in zip(setups, ends, strict=True)
            for each in (shop.machine_names[machine], family, end)
        )
        row = int(np.argmin(floor.recorded))  # of open work, which nobody deletes as finished
        columns[LAST_SETUP] = [cell if k == row else None for k in range(shop.n_operations)]
    return columns


def operations_sheet(plan: TimedSchedule) -> Sheet:
    """Return the operations job by job, in the user's names, units and dates."""
    shop, changes = plan.instance, plan.changeovers
    family = shop.features.family
    columns: dict[str, list[Any]] = {
        "job": [shop.job_names[job] for job in shop.tables.job.tolist()],
        "operation": list(shop.operation_names),
        "machine": [shop.machine_names[machine] for machine in plan.machine.tolist()],
        "start": plan.moments(plan.start),
        "end": plan.moments(plan.end),
        "duration": shop.all_to_units(plan.work),
        "resources": list(map(cell_of, plan.holders)),
        "paused": shop.all_to_units(plan.paused),
        "changeover": shop.all_to_units(changes.work),
        "fixed": ["yes" if fixed else None for fixed in plan.fixed.tolist()],
        **floor_columns(plan),
    }
    if family is not None:
        columns["family"] = [shop.family_names[k] if k >= 0 else None for k in family.tolist()]
        for name, ticks in ("changeover_start", changes.start), ("changeover_end", changes.end):
            pairs = zip(plan.moments(ticks), changes.work.tolist(), strict=True)
            columns[name] = [moment if work else None for moment, work in pairs]
    header = column_names(shop)
    return Sheet(header, list(zip(*(columns[name] for name in header), strict=True)))


def _break_rows(
    plan: TimedSchedule, names: tuple[str, ...], breaks: Breaks
) -> Iterator[tuple[Any, ...]]:
    for owner, name in enumerate(names):
        start, end = np.transpose(breaks.of(owner))
        columns = plan.moments(start), plan.moments(end), plan.instance.all_to_units(end - start)
        yield from ((name, *row) for row in zip(*columns, strict=True))
