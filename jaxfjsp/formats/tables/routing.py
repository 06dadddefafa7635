"""Gathering a table's rows into records of jobs and operations, in any layout."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent
from jaxfjsp.formats.cells.ordering import is_series, natural_key
from jaxfjsp.formats.cells.spelling import note_twins
from jaxfjsp.formats.records.record import Record, Records
from jaxfjsp.formats.tables.details import details, settle_releases, setups
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import PREDECESSOR_STEPS
from jaxfjsp.shop.builder import FlatShop
from jaxfjsp.shop.flaws import Flaw, label, listed, quoted
from jaxfjsp.shop.limits import MAX_OPERATIONS, check_size

_WHOLE = re.compile(r"(\d{1,30})(?:[.,]0)?")


@dataclass
class Operation:
    """One step of a job, and the rows that describe it."""

    job: str
    step: str
    name: str
    rows: list[int] = field(default_factory=list)
    resumed_at: int | None = None  # a row that returns to it after another step of its job


Jobs = dict[str, list[Operation]]  # by name, each with its operations in the order that they run
Options = Iterable[tuple[int, float, int, int]]  # machine, time, and the time's row and column


def gather_jobs(table: Table) -> Jobs:
    """Return the jobs as they first appear."""
    steps_of: dict[str, dict[str, Operation]] = {}
    latest: dict[str, Operation] = {}
    has_names = table.roles.get("operation") != table.roles.get("step")
    step_key, count = cache(_step_key), 0
    for row, job, step in _labels(table):
        steps = steps_of.setdefault(job, {})
        step = step or str(len(steps) + 1)
        operation = steps.get(step_key(step))
        if operation is None:
            name = text(table.cell(row, "operation")) if has_names else ""
            operation = steps[step_key(step)] = Operation(job, step, name or _shown(step))
            if (count := count + 1) > MAX_OPERATIONS:
                cause = f"the shop is past the limit of {MAX_OPERATIONS:,} operations"
                raise table.grid.error(row, cause)
        elif latest[job] is not operation:
            operation.resumed_at = row
        operation.rows.append(row)
        latest[job] = operation

    jobs = {job: list(steps.values()) for job, steps in steps_of.items()}
    unnumbered = [job for job in jobs if not _sort_steps(jobs[job], table)]
    _note_reordering_codes(table, jobs)
    for job, operations in jobs.items():
        kind = f"operations of job {label(job)}"
        if note_twins(kind, (operation.step for operation in operations), table.notes):
            break
    if "step" not in table.roles:
        table.notes.append(
            "there is no operation column; each row was read as its job's next operation"
        )
    elif unnumbered:
        table.notes.append(
            f"the operations of job {listed(unnumbered)} are not numbered; "
            "they run in the order of their rows"
        )
    return jobs


def as_records(
    table: Table,
    jobs: Jobs,
    machines: Sequence[str],
    options_of: Callable[[Operation], Options],
    measures: Measures,
    numerals: Numerals,
) -> Records:
    """Return a table's records, given how its layout holds an operation's options."""
    operations = [operation for job in jobs.values() for operation in job]
    routes = FlatShop([len(job) for job in jobs.values()], [], [], [])
    sizes = routes.options_per_operation
    setup_times: list[float] = []
    pieces: list[int] = []
    is_scaled = measures.is_converted or table.hints.start is not None
    for operation in operations:
        check_size(options=(before := len(routes.time)))
        for machine, time, row, column in options_of(operation):
            routes.machine.append(machine)
            routes.time.append(time * measures.factor(table, row, column) if is_scaled else time)
            if measures.is_per_piece:
                pieces.append(measures.pieces(table, row, column))
        sizes.append(len(routes.time) - before)
        if "setup" in table.roles:
            own_rows = [row for _, _, row, _ in options_of(operation)]
            setup_times += setups(table, own_rows, measures, numerals)
    if 0 in sizes:
        idle = operations[sizes.index(0)]
        cause = f"job {label(idle.job)}, operation {label(idle.name)}: no machine can run it"
        raise table.grid.error(idle.rows[0], cause)
    rows = {name: [operation.rows for operation in job] for name, job in jobs.items()}
    settle_releases(table, rows, numerals)

    def place_of(flaw: Flaw) -> str:
        if flaw.operation is None:
            return table.grid.place(list(jobs.values())[flaw.job or 0][0].rows[0])
        if flaw.option is None:
            return table.grid.place(operations[flaw.operation].rows[0])
        options = list(options_of(operations[flaw.operation]))
        _, _, row, column = options[flaw.option - sum(sizes[: flaw.operation])]
        return table.grid.place(row, column)

    by_steps = "predecessors" in table.roles and (
        plain(table.titles[table.roles["predecessors"]]) in PREDECESSOR_STEPS
    )
    job_records = [
        Record(
            name, details(table, "job", [row for own in steps for row in own], measures, numerals)
        )
        for name, steps in rows.items()
    ]
    operation_records = [
        Record(
            each.name,
            details(table, "operation", each.rows, measures, numerals),
            (each.step,) if by_steps else (each.step, each.name),
        )
        for each in operations
    ]
    number_in = numerals.__getitem__
    return Records(
        job_records, operation_records, routes, machines, place_of, number_in, setup_times, pieces
    )


def _note_reordering_codes(table: Table, jobs: Jobs) -> None:
    """A code may name a kind of work, and then says nothing of the order."""
    column = table.roles.get("step")
    if column is None or table.given_role(column) or table.roles.get("operation") in (None, column):
        return
    moved = [job for job, own in jobs.items() if own != sorted(own, key=lambda o: o.rows[0])]
    if moved and plain(table.titles[column]).endswith(("code", "id")):
        table.notes.append(
            f"the operations of job {label(moved[0])} were put in the order of "
            f"{quoted(table.titles[column])}, not of their rows ({table.flag('ignore', column)} "
            f"keeps the rows' order, and {table.flag('step', column)} confirms this one)"
        )


def _labels(table: Table) -> Iterator[tuple[int, str, str]]:
    """Yield each row with its job and step. A blank stands for the cell above, as if merged."""
    grid, job_column, step_column = table.grid, table.roles["job"], table.roles.get("step")
    job = step = filled = ""
    for row in table.rows:
        own_job, own_step = text(table.cell(row, "job")), text(table.cell(row, "step"))
        if own_job and own_job != job:
            job, step = own_job, ""
        step = own_step or step
        if not job:
            raise grid.error(row, "the job is blank", job_column)
        if not step and step_column is not None:
            raise grid.error(row, "the operation is blank", step_column)
        if not filled and (not own_job or own_step != step):
            filled = grid.place(row, step_column if own_job else job_column)
            table.notes.append(
                f"{filled}: blank jobs and operations were read as the one above them"
            )
        yield row, job, step


def _step_key(step: str) -> str:
    """Return the same key for 1, 01 and 1.0."""
    whole = _WHOLE.fullmatch(step)
    return str(int(whole[1])) if whole else step


def _shown(step: str) -> str:
    return step.removesuffix(".0") if _WHOLE.fullmatch(step) else step


def _sort_steps(job: list[Operation], table: Table) -> bool:
    """Sort a job's operations by their numbers, and return whether they have an order."""
    grid, name, steps = table.grid, label(job[0].job), [operation.step for operation in job]
    if len(steps) > 1 and not (is_series(steps) or all(step[0].isdecimal() for step in steps)):
        if any(not is_absent(table.cell(row, "predecessors")) for each in job for row in each.rows):
            return True
        for operation in job:
            if operation.resumed_at is not None:
                raise grid.error(
                    operation.resumed_at,
                    f"job {name} returns to operation {label(operation.step)}, so the "
                    "order of its operations is unclear; number them in a column named step",
                )
        return False
    by_parts = sorted(steps, key=natural_key)
    if steps != by_parts:
        job.sort(key=lambda operation: natural_key(operation.step))
    if all(re.fullmatch(r"[0-9]+(?:[.,][0-9]+)?", step) for step in steps):
        # 1.10 follows 1.9 as a label, and comes before it as a number. The rows may say which.
        by_value = sorted(steps, key=lambda step: float(step.replace(",", ".")))
        if steps != by_parts != by_value:
            if steps != by_value:
                cause = f"job {name} has steps that sort in two ways; use whole numbers"
                raise grid.error(job[0].rows[0], cause)
            job.sort(key=lambda operation: operation.rows[0])
    return True
