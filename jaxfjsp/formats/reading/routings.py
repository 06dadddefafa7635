"""Gathering the rows of the routings into jobs and operations."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import chain, compress, pairwise
from operator import ne
from typing import Any

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.ordering import is_series, job_and_step, natural_key, step_key
from jaxfjsp.formats.cells.spelling import look_alikes, note_twins, skeleton
from jaxfjsp.formats.reading.details import DetailColumns, RoutedJob, RoutedStep
from jaxfjsp.formats.reading.options import OptionColumns
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import figure, label, listed, quoted
from jaxfjsp.shop.limits import MAX_OPERATIONS, check_size

_DECIMAL = re.compile(r"[0-9]+(?:[.,][0-9]+)?")

Routes = dict[str, list[RoutedStep]]  # by job


def routed_jobs(
    table: MappedTable,
    step_machines: MappedTable | None,
    base: Timebase,
    finished: list[bool],
    outside: Collection[int],
) -> tuple[list[RoutedJob], list[str]]:
    """Return the jobs as they first appear, and the names of the machines and work centres."""
    # Last rows without a job list the resources, and the machines that nothing uses.
    count = len(table.rows)
    while count and table.cell(count - 1, "job") == "":
        if table.cell(count - 1, "position") == table.cell(count - 1, "tool") == "":
            break
        count -= 1
    wanted = [not done for done in finished[:count]] + [False] * (len(finished) - count)
    for row in outside:
        wanted[row] = False
    options = OptionColumns(table, step_machines, base, wanted)
    routes = (_steps_across if table.hints.format == "flow" else _steps_down)(table, count, options)
    details, jobs, any_finished = DetailColumns(table, base), [], any(finished)
    may_clash = not table.roles.keys().isdisjoint(("machine-time", "setup"))
    for name, steps in routes.items():
        rows = [row for step in steps for row in step.rows]
        job = RoutedJob(name, name, [], table, min(rows), details.of_job(name, rows))
        details.add_to_steps(steps)
        done: list[RoutedStep] = []
        for step in steps:
            is_done = any_finished and all(map(finished.__getitem__, step.rows))
            (done if is_done else job.steps).append(step)
            is_suspect = not step.options or (may_clash and len(step.rows) > 1)
            if is_suspect and not is_done and not any(row in outside for row in step.rows):
                _check_rows(table, name, step)
        job.finished = done
        _run_side_by_side(table, job)
        jobs.append(job)
    _note_late_release(table, routes, details)
    return jobs, options.machine_names()


def _runs(table: MappedTable, count: int) -> Iterator[tuple[range, str, str, str]]:
    """Yield each run of rows with one job, step and name. A blank job or step is the one above."""
    role = "step" if "step" in table.roles else "operation"
    has_steps = table.roles.keys() & {"step", "job-step"}
    jobs, steps = table.cells("job"), table.cells(role)
    if (both := table.roles.get("job-step")) is not None:
        pairs = [table.parsed(row, both, job_and_step) for row in table.rows]
        jobs, steps = [job for job, _ in pairs], [step for _, step in pairs]
    if not table.grid.paths and (meant := look_alikes(set(jobs))):
        jobs = [meant.get(job, job) for job in jobs]
    is_by_row = table.hints.format == "flow" or not (has_steps or role in table.roles)
    names: Any = table.rows if is_by_row else table.cells("operation" if has_steps else "")
    job = step = filled = ""
    same = zip(jobs, steps, names, strict=True), zip(jobs[1:], steps[1:], names[1:], strict=True)
    ends = [*compress(range(1, count), map(ne, *same)), count] if count else []
    for row, end in pairwise([0, *ends]):
        own_job, own_step = jobs[row], steps[row]
        if own_job not in ("", job) and text(own_job) != job:
            job, step = text(own_job), ""
        step = text(own_step) or step
        if not job:
            raise table.error(row, "the job is blank", table.roles["job"])
        if not step and role in table.roles:
            raise table.error(row, "the operation is blank", table.roles[role])
        if not filled and (own_job == "" or (own_step == "" != step)):
            filled = table.place(row, table.roles["job" if own_job == "" else role])
            table.notes.append(
                f"{filled}: blank jobs and operations were read as the one above them"
            )
        yield range(row, end), job, step, "" if is_by_row else text(names[row])


def _steps_across(table: MappedTable, count: int, options: OptionColumns) -> Routes:
    """Read a flow shop's table, in which each column of times is a step."""
    routes: Routes = {}
    total = 0
    for (row,), job, step, _ in _runs(table, count):
        if step:
            raise table.header_error("with --format flow the columns are the steps, not the rows")
        own = routes.setdefault(job, [])
        for number, column in enumerate(options.by_column):
            if column[row]:
                name = options.labels[number] if options.labels else str(len(own) + 1)
                own.append(RoutedStep(name, "", [row], list(column[row])))
                check_size(operations=(total := total + 1))
        own += [RoutedStep("1", "", [row], [])] * (not own)
    return routes


def _steps_down(table: MappedTable, count: int, options: OptionColumns) -> Routes:
    """Read a table in which each row belongs to one step."""
    routes: Routes = {}
    found: dict[tuple[str, str], list[RoutedStep]] = {}
    by_row = options.by_column[0]
    if len(options.by_column) > 1:
        by_row = [list(chain(*own)) for own in zip(*options.by_column, strict=True)]
    total = 0
    for rows, job, step_label, name in _runs(table, count):
        steps = routes.setdefault(job, [])
        key = step_key(shown := step_label or str(len(steps) + 1))
        alike = found.setdefault((job, key), [])
        step = alike[-1] if alike else None
        if step and name and step.name not in ("", name):
            step = next((each for each in alike if skeleton(each.name) == skeleton(name)), None)
        if step is None:
            shown = shown.removesuffix(".0") if key.isdecimal() else shown
            step = RoutedStep(alike[0].label if alike else shown, name, [], [])
            alike.append(step)
            steps.append(step)
            if (total := total + 1) > MAX_OPERATIONS:
                cause = f"the shop is past the limit of {MAX_OPERATIONS:,} operations"
                raise table.error(rows[0], cause)
        step.name = step.name or name
        step.rows += rows
        for row in rows:
            step.options += by_row[row]
    _order_steps(table, routes)
    return routes


def _order_steps(table: MappedTable, routes: Routes) -> None:
    labels = {job: tuple(step.label for step in steps) for job, steps in routes.items()}
    unsorted = (job for job in routes if not _is_in_order(labels[job]))
    unnumbered = [job for job in unsorted if not _sort(table, job, routes[job])]
    for own, job in {own: job for job, own in reversed(labels.items())}.items():
        if note_twins(f"operations of job {label(job)}", own, table.notes):
            break
    if not table.roles.keys() & {"step", "operation", "job-step"}:
        table.notes.append(
            "there is no operation column; each row was read as its job's next operation"
        )
    elif unnumbered:
        table.notes.append(
            f"the operations of job {listed(unnumbered)} are not numbered; "
            "they run in the order of their rows"
        )


@lru_cache(maxsize=4096)
def _is_in_order(labels: tuple[str, ...]) -> bool:
    return all(map(str.isdecimal, labels)) and list(labels) == sorted(labels, key=natural_key)


def _sort(table: MappedTable, job: str, steps: list[RoutedStep]) -> bool:
    """Sort a job's operations by their numbers, and return whether they have an order."""
    labels = [step.label for step in steps]
    if len(steps) > 1 and not (all(each[0].isdecimal() for each in labels) or is_series(labels)):
        if any(not is_absent(table.cell(row, "predecessors")) for s in steps for row in s.rows):
            return True
        for step, following in pairwise(steps):
            if step.rows[-1] > following.rows[0]:
                cause = (
                    f"job {label(job)} returns to operation {label(step.label)}, so the order of "
                    "its operations is unclear; number them in a column named step"
                )
                raise table.error(step.rows[-1], cause)
        return False
    by_parts = sorted(labels, key=natural_key)
    if labels != by_parts:
        steps.sort(key=lambda step: natural_key(step.label))
        # 1.10 follows 1.9 as a label, and comes before it as a number. The rows may say which.
        if all(map(_DECIMAL.fullmatch, labels)):
            by_value = sorted(labels, key=lambda each: float(each.replace(",", ".")))
            if by_value not in (by_parts, labels):
                cause = f"job {label(job)} has steps that sort in two ways; use whole numbers"
                raise table.error(steps[0].rows[0], cause)
            steps.sort(key=lambda step: by_value != by_parts and step.rows[0])
    return True


def _check_rows(table: MappedTable, job: str, step: RoutedStep) -> None:
    name, markers = f"job {label(job)}, operation {label(step.shown)}", table.hints.cannot_run
    if len(step.rows) > 1 and "machine-time" in table.roles:
        raise table.error(step.rows[1], f"{name} has two rows")
    if not step.options and markers:
        cause = (
            f"no machine can run this operation, as {figure(min(markers))} is read as "
            "'cannot run here' (--cannot-run none makes it a time)"
        )
        raise table.error(step.rows[0], cause)
    if not step.options:
        time = table.cell(step.rows[0], "time")
        why = f", as its time is {quoted(time)}" * bool(time)
        raise table.error(step.rows[0], f"{name}: no machine can run it{why}")
    has_setup = "setup" in table.roles and any(option.setup for option in step.options)
    for option in step.options if has_setup else ():
        if not (option.setup or table.grid.paths) and table.cell(option.row, "setup") == "":
            row = next(row for row in step.rows if table.cell(row, "setup") == "")
            cause = "the set-up time is blank, but the operation has one on another machine"
            raise table.error(row, f"{cause}; repeat it, or write 0", table.roles["setup"])


def _run_side_by_side(table: MappedTable, job: RoutedJob) -> None:
    for earlier, step in pairwise(job.steps) if "operation" in table.roles else ():
        step.runs_beside = step.label == earlier.label
        if step.runs_beside and not any("side by side" in note for note in table.notes):
            table.notes.append(
                f"{table.place(step.rows[0])}: {quoted(earlier.name)} and {quoted(step.name)} "
                f"share step {label(step.label)} of job {label(job.name)}; such operations run "
                "side by side. If they are a choice of machines, give them one name"
            )


def _note_late_release(table: MappedTable, routes: Routes, details: DetailColumns) -> None:
    given = details.values.get("release", [])
    for job, (first, *rest) in routes.items() if given else ():
        if all(given[row] is None for row in first.rows) and any(given[s.rows[0]] for s in rest):
            table.notes.append(
                f"the release time of job {label(job)} stands beside a later operation, but holds "
                f"back the whole job ({table.flag('operation-release', table.roles['release'])} "
                "holds back only that operation)"
            )
            return
