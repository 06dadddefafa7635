"""A schedule as a table with one row for each operation."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from jaxfjsp.errors import InputWarning
from jaxfjsp.formats.table_writer import FIRST_SHEET, Sheet, write_table, write_workbook
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike

MOST_BREAK_ROWS = 100_000


def write_plan(plan: TimedSchedule, path: PathLike) -> None:
    """Write a .csv or .xlsx table. A workbook has the machines' breaks on a second sheet."""
    operations = operations_sheet(plan)
    if Path(path).suffix.lower() == ".xlsx" and (breaks := breaks_sheet(plan, path)):
        write_workbook(path, {FIRST_SHEET: operations, "Breaks": breaks})
    else:
        write_table(path, *operations)


def breaks_sheet(plan: TimedSchedule, path: PathLike) -> Sheet | None:
    """Return the machines' breaks, unless there are none or too many."""
    if plan.breaks.too_many or plan.breaks.count() > MOST_BREAK_ROWS:
        message = f"{path}: the sheet of breaks is left out, as they are over {MOST_BREAK_ROWS:,}"
        warnings.warn(message, InputWarning, stacklevel=3)
        return None
    header = "machine", "start", "end", "duration"
    return Sheet(header, _break_rows(plan)) if plan.breaks.count() else None


def column_names(instance: Instance) -> list[str]:
    """Return six columns, and more for what the shop has. They do not depend on the schedule."""
    features = instance.features
    names = ["job", "operation", "machine", "start", "end", "duration"]
    if features.calendars is not None and features.calendars.pausing.any():
        names += ["paused"]
    if features.changeover is not None:
        names += ["family", "changeover", "changeover_start", "changeover_end"]
    if features.fixed_machine is not None:
        names += ["fixed"]
    return names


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
        "paused": shop.all_to_units(plan.paused),
        "changeover": shop.all_to_units(changes.work),
        "fixed": ["yes" if fixed else None for fixed in plan.fixed.tolist()],
    }
    if family is not None:
        columns["family"] = [shop.family_names[k] if k >= 0 else None for k in family.tolist()]
        for name, ticks in ("changeover_start", changes.start), ("changeover_end", changes.end):
            pairs = zip(plan.moments(ticks), changes.work.tolist(), strict=True)
            columns[name] = [moment if work else None for moment, work in pairs]
    header = column_names(shop)
    return Sheet(header, list(zip(*(columns[name] for name in header), strict=True)))


def _break_rows(plan: TimedSchedule) -> Iterator[tuple[Any, ...]]:
    for machine, name in enumerate(plan.instance.machine_names):
        start, end = np.transpose(plan.breaks.of(machine))
        columns = plan.moments(start), plan.moments(end), plan.instance.all_to_units(end - start)
        yield from ((name, *row) for row in zip(*columns, strict=True))
