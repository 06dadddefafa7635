"""FJSP text: a header, then for each job its operations, each a count of (machine, time) pairs."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NumberText, options_after
from jaxfjsp.formats.text.setups import changeovers, check_marks, matrix_size
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.instance import Instance, Ints, split
from jaxfjsp.shop.limits import MAX_OPERATIONS

# From where an operation's count stands, where its job must end, and its name for a message.
EndOfOperation = Callable[[int, int, str], int]


def read_fjsp(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in FJSP text, and any set-up times. Of the header, only two numbers count."""
    n_jobs, n_machines = text.sizes("jobs", "machines")

    def end_of_operation(at: int, stop: int, operation: str) -> int:
        count = text.count(at, f"the number of machines for {operation}")
        end = at + 2 * count + 1
        if end > stop and count > n_machines and len(text.line_starts) - 1 != n_jobs:
            raise text.error(
                at,
                f"this is no job: {operation} would have {figure(count)} of {n_machines} machines",
            )
        return end

    def check_rest(end: int, n_operations: int) -> None:
        if end < len(text):
            matrix_size(text, end, n_jobs, n_operations, n_machines)

    job_sizes, count_at, end = walk_jobs(text, n_jobs, end_of_operation, check_rest, notes)
    sizes = text.values[count_at].astype(np.int64)
    machine_at = options_after(np.array(count_at), sizes)
    routes = job_sizes, sizes, machine_at, machine_at + 1
    if end == len(text):
        return text.shop(*routes, n_machines, hints, notes)
    size = matrix_size(text, end, n_jobs, len(count_at), n_machines)
    features = changeovers(text, end, size, job_sizes, n_machines)
    shop = text.shop(*routes, n_machines, hints, notes, **features)
    check_marks(text, end, size, shop)
    return shop


def walk_jobs(
    text: NumberText,
    n_jobs: int,
    end_of_operation: EndOfOperation,
    check_rest: Callable[[int, int], None],
    notes: Notes,
) -> tuple[list[int], list[int], int]:
    """Return each job's number of operations, where each one's count stands, and where all end.

    If jobs do not start lines, `check_rest` must accept that end and the number of operations.
    """
    try:
        return _walk(text, n_jobs, end_of_operation, mind_line_ends=True)
    except InputError as by_lines:
        # With a line for each job, a line that does not add up is a mistake, not a wrapped job.
        if len(text.line_starts) - 1 == n_jobs:
            raise
        try:
            job_sizes, count_at, end = _walk(text, n_jobs, end_of_operation, mind_line_ends=False)
            check_rest(end, len(count_at))
        except InputError:
            raise by_lines from None
    notes.append("jobs do not start on lines of their own; line ends were ignored")
    return job_sizes, count_at, end


def fjsp_lines(instance: Instance) -> Iterator[str]:
    """Yield the lines of a shop's FJSP text, with machines from 1."""
    tables = instance.tables
    flexibility = round(len(tables.option_machine) / instance.n_operations, 2)
    numbers = np.array([f"{machine + 1} " for machine in range(instance.n_machines)], object)
    options = numbers[tables.option_machine] + time_words(instance, tables.option_ticks)
    return job_lines(instance, flexibility, options.tolist(), tables.first_option)


def time_words(instance: Instance, ticks: Ints) -> NDArray[np.object_]:
    """Return times as text, in the user's units."""
    distinct, which = np.unique(ticks, return_inverse=True)
    times = [np.format_float_positional(t, trim="-") for t in distinct / instance.ticks_per_unit]
    return np.array(times, object)[which]


def job_lines(instance: Instance, third: float, machines: list[str], first: Ints) -> Iterator[str]:
    """Yield a header and the jobs, given each machine's words and where each operation's begin."""
    yield f"{instance.n_jobs} {instance.n_machines} {figure(third)}\n"
    operations = [f"{len(own)} {' '.join(own)}" for own in split(machines, first)]
    for job in split(operations, instance.tables.first_operation):
        yield f"{len(job)} {' '.join(job)}\n"


def _walk(
    text: NumberText, n_jobs: int, end_of_operation: EndOfOperation, *, mind_line_ends: bool
) -> tuple[list[int], list[int], int]:
    job_sizes: list[int] = []
    count_at: list[int] = []
    line_per_job = mind_line_ends and len(text.line_starts) - 1 == n_jobs
    at = 0
    for job in range(1, n_jobs + 1):
        if at == len(text):
            raise text.error(at, f"the file ends after {job - 1} of the header's {n_jobs} jobs")
        start, stop = at, int(text.line_starts[job]) if line_per_job else len(text)
        job_sizes.append(text.count(at, f"the number of operations of job {job}"))
        at += 1
        for step in range(1, job_sizes[-1] + 1):
            if len(count_at) == MAX_OPERATIONS:
                raise text.error(at, f"the shop is past the limit of {MAX_OPERATIONS:,} operations")
            count_at.append(at)
            operation = f"job {job}, operation {step}"
            at = end_of_operation(at, stop, operation) if at < stop else at + 1
            if at > stop:
                what = "file" if stop == len(text) else "line"
                raise text.error(stop - 1, f"the {what} ends before {operation} is complete")
        if mind_line_ends and not text.starts_line[at]:
            first = text.line(start)
            begun = "" if first == text.line(at) else f", which starts on line {first}"
            stray = figure(text.values[at])
            raise text.error(at, f"a stray number, {stray}, follows the end of job {job}{begun}")
    return job_sizes, count_at, at
