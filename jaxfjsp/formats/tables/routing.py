"""Gathering a table's rows into jobs and operations, whatever gives their machines and times."""

import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent
from jaxfjsp.formats.cells.ordering import is_series, natural_key
from jaxfjsp.formats.source import Notes
from jaxfjsp.formats.tables.columns import Columns, listed
from jaxfjsp.formats.vocabulary import TOTALS, plain
from jaxfjsp.shop.flaws import Flaw, figure, label
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_OPERATIONS, check_size

_WHOLE = re.compile(r"(\d{1,30})(?:[.,]0)?")


@dataclass
class Operation:
    """One step of a job, and the rows that describe it."""

    step: str
    name: str
    rows: list[int] = field(default_factory=list)
    resumed_at: int | None = None  # a row that returns to it after another step of its job


@dataclass
class Job:
    """A job's operations, in the order in which they run."""

    name: str
    operations: list[Operation]


class Options:
    """Every (machine, time) pair, operation by operation, and the cell that it came from."""

    def __init__(self) -> None:
        self.per_operation: list[int] = []
        self.machine, self.time = array("q"), array("d")
        self.row, self.column = array("i"), array("i")

    def next_operation(self) -> None:
        """Start on the options of another operation."""
        check_size(options=len(self.time))
        self.per_operation.append(0)

    def add(self, machine: int, time: float, row: int, column: int) -> None:
        """Add an option to the current operation."""
        self.per_operation[-1] += 1
        self.machine.append(machine)
        self.time.append(time)
        self.row.append(row)
        self.column.append(column)


def data_rows(grid: Grid, columns: Columns, notes: Notes) -> list[int]:
    """Return the rows under the header, less comments, repeated headers, totals and a footer."""
    header = grid.rows[columns.first_row - 1] if columns.first_row else None
    rows, left_out = [], []
    for index in range(columns.first_row, len(grid.rows)):
        row = grid.rows[index]
        if _is_total(grid, columns, index):
            left_out.append(index)
        elif row != header and not (text(row[0]).startswith("#") and _is_remark(row)):
            rows.append(index)
    while rows and _is_remark(grid.rows[rows[-1]]) and " " in text(grid.rows[rows[-1]][0]):
        left_out.append(rows.pop())
    if left_out:
        more = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
        notes.append(f"{grid.place(min(left_out))}{more}: left out as a total or a remark")
    if not rows:
        raise grid.error(columns.first_row - 1, None, "no operations follow the header")
    return rows


def gather_jobs(grid: Grid, columns: Columns, rows: Sequence[int], notes: Notes) -> list[Job]:
    """Return the jobs as they first appear, each with its operations in order."""
    steps_of: dict[str, dict[str, Operation]] = {}
    latest: dict[str, Operation] = {}
    name_column, count = columns.roles.get("operation"), 0
    if name_column == columns.roles.get("step"):
        name_column = None
    step_key = cache(_step_key)
    for index, job, step in _labels(grid, columns, rows, notes):
        steps = steps_of.setdefault(job, {})
        step = step or str(len(steps) + 1)
        operation = steps.get(step_key(step))
        if operation is None:
            name = text(cell_at(grid.rows[index], name_column)) or _shown(step)
            operation = steps[step_key(step)] = Operation(step, name)
            if (count := count + 1) > MAX_OPERATIONS:
                cause = f"the shop is past the limit of {MAX_OPERATIONS:,} operations"
                raise grid.error(index, None, cause)
        elif latest[job] is not operation:
            operation.resumed_at = index
        operation.rows.append(index)
        latest[job] = operation

    jobs = [Job(name, list(steps.values())) for name, steps in steps_of.items()]
    unnumbered = [job.name for job in jobs if not _sort_steps(job, grid)]
    if "step" not in columns.roles:
        notes.append("there is no operation column; each row was read as its job's next operation")
    elif unnumbered:
        notes.append(
            f"the operations of job {listed(unnumbered)} are not numbered; "
            "they run in the order of their rows"
        )
    return jobs


def assemble(
    grid: Grid,
    columns: Columns,
    jobs: list[Job],
    options: Options,
    machines: Sequence[str],
    numerals: Numerals,
    notes: Notes,
) -> Instance:
    """Return the shop. Whatever is wrong with it is reported with its row or cell."""
    operations = [operation for job in jobs for operation in job.operations]
    _note_near_twins("jobs", [job.name for job in jobs], notes)
    _note_near_twins("machines", machines, notes)
    for idle in np.flatnonzero(np.array(options.per_operation) == 0)[:1]:
        job = next(job for job in jobs if operations[idle] in job.operations)
        cause = f"job {label(job.name)}, operation {label(operations[idle].name)}"
        raise grid.error(operations[idle].rows[0], None, f"{cause}: no machine can run it")
    try:
        return Instance.from_arrays(
            [len(job.operations) for job in jobs],
            options.per_operation,
            options.machine,
            options.time,
            machines=machines,
            job_names=[job.name for job in jobs],
            operation_names=[operation.name for operation in operations],
            release=[_date(job, "release", grid, columns, numerals) or 0 for job in jobs],
            due=[_date(job, "due", grid, columns, numerals) for job in jobs],
        )
    except Flaw as flaw:
        if flaw.option is not None:
            cell = options.row[flaw.option], options.column[flaw.option]
            raise grid.error(*cell, str(flaw)) from None
        raise grid.error(jobs[flaw.job or 0].operations[0].rows[0], None, str(flaw)) from None


def date_cells(grid: Grid, columns: Columns, rows: Sequence[int]) -> set[Cell]:
    """Return the distinct cells of the release and due columns."""
    dated = [columns.roles[role] for role in ("release", "due") if role in columns.roles]
    return {cell_at(grid.rows[row], column) for column in dated for row in rows}


def _is_total(grid: Grid, columns: Columns, index: int) -> bool:
    row, roles = grid.rows[index], columns.roles
    if "machine" in roles:
        stands_out = cell_at(row, roles["machine"]) == ""
    else:
        stands_out = cell_at(row, roles.get("step")) == "" or index == len(grid.rows) - 1
    return stands_out and plain(text(cell_at(row, roles["job"]))) in TOTALS


def _is_remark(row: Row) -> bool:
    return row[0] != "" and set(row) <= {row[0], ""} and isinstance(row[0], str)


def _labels(
    grid: Grid, columns: Columns, rows: Sequence[int], notes: Notes
) -> Iterator[tuple[int, str, str]]:
    """Yield each row with its job and step. A blank stands for the cell above, as if merged."""
    job_column, step_column = columns.roles["job"], columns.roles.get("step")
    job = step = ""
    filled = None
    for index in rows:
        own_job = text(cell_at(grid.rows[index], job_column))
        own_step = text(cell_at(grid.rows[index], step_column))
        if own_job and own_job != job:
            job, step = own_job, ""
        step = own_step or step
        if not job:
            raise grid.error(index, job_column, "the job is blank")
        if not step and step_column is not None:
            raise grid.error(index, step_column, "the operation is blank")
        if filled is None and (not own_job or own_step != step):
            filled = grid.place(index, step_column if own_job else job_column)
            notes.append(f"{filled}: blank jobs and operations were read as the one above them")
        yield index, job, step


def _step_key(step: str) -> str:
    """Return the same key for 1, 01 and 1.0."""
    whole = _WHOLE.fullmatch(step)
    return str(int(whole[1])) if whole else step


def _shown(step: str) -> str:
    return step.removesuffix(".0") if _WHOLE.fullmatch(step) else step


def _sort_steps(job: Job, grid: Grid) -> bool:
    """Sort a job's operations by their numbers, and return whether they have an order."""
    steps = [operation.step for operation in job.operations]
    if len(steps) > 1 and not (is_series(steps) or all(step[0].isdecimal() for step in steps)):
        for operation in job.operations:
            if operation.resumed_at is not None:
                raise grid.error(
                    operation.resumed_at,
                    None,
                    f"job {label(job.name)} returns to operation {label(operation.step)}, so the "
                    "order of its operations is unclear; number them in a column named step",
                )
        return False
    by_parts = sorted(steps, key=natural_key)
    if steps != by_parts:
        job.operations.sort(key=lambda operation: natural_key(operation.step))
    if all(re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", step) for step in steps):
        # 1.10 follows 1.9 as a label, and comes before it as a number. The rows may say which.
        by_value = sorted(steps, key=lambda step: float(step.replace(",", ".")))
        if steps != by_parts != by_value:
            if steps != by_value:
                cause = f"job {label(job.name)} has steps that sort in two ways; use whole numbers"
                raise grid.error(job.operations[0].rows[0], None, cause)
            job.operations.sort(key=lambda operation: operation.rows[0])
    return True


def _date(job: Job, role: str, grid: Grid, columns: Columns, numerals: Numerals) -> float | None:
    """Return a job's release time or due date, which any of its rows may give."""
    column, date = columns.roles.get(role), None
    if column is None:
        return None
    rows = (row for operation in job.operations for row in operation.rows)
    for cell, row in {cell_at(grid.rows[row], column): row for row in rows}.items():
        if is_absent(cell):
            continue
        try:
            value = numerals[cell]
        except InputError as error:
            raise grid.error(row, column, str(error)) from None
        if date is not None and value != date:
            raise grid.error(
                row,
                column,
                f"job {label(job.name)} has two {role} times, {figure(date)} and {figure(value)}; "
                "only whole jobs have them, so keep one",
            )
        date = value
    return date


def _note_near_twins(kind: str, names: Sequence[str], notes: Notes) -> None:
    first_spelling: dict[str, str] = {}
    for name in names:
        twin = first_spelling.setdefault("".join(name.casefold().split()), name)
        if twin != name:
            notes.append(f"{listed([twin, name])} were read as two {kind}; check the spelling")
            return
