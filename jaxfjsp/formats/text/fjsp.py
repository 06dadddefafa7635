"""FJSP text: a header, then for each job its operations, each a count of (machine, time) pairs."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NumberText, options_after
from jaxfjsp.formats.text.setups import changeovers, check_marks, matrix_size
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.instance import Instance, split
from jaxfjsp.shop.limits import MAX_OPERATIONS


def read_fjsp(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in FJSP text, and any set-up times. Of the header, only two numbers count."""
    n_jobs, n_machines = text.sizes("jobs", "machines")
    try:
        job_sizes, count_at, end = _walk(text, n_jobs, n_machines, mind_line_ends=True)
    except InputError as by_lines:
        # With a line for each job, a line that does not add up is a mistake, not a wrapped job.
        if len(text.line_starts) - 1 == n_jobs:
            raise
        try:
            job_sizes, count_at, end = _walk(text, n_jobs, n_machines, mind_line_ends=False)
            if end < len(text):
                matrix_size(text, end, n_jobs, len(count_at), n_machines)
        except InputError:
            raise by_lines from None
        notes.append("jobs do not start on lines of their own; line ends were ignored")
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


def has_workers(text: NumberText) -> bool:
    """Return whether each line adds up as a job whose machines each list (worker, time) pairs."""

    def is_job(line: Iterator[float]) -> bool:
        def counted() -> range:
            return range(int(np.clip(next(line, 0), 0, len(text))))

        pairs = (
            len(counted()) for _ in counted() for _ in counted() if next(line, None) is not None
        )
        fits = [count and len(list(islice(line, 2 * count))) == 2 * count for count in pairs]
        return bool(fits) and all(fits) and next(line, None) is None

    lines = np.split(text.values, text.line_starts[1:20])[:-1] if len(text) < 100_000 else []
    return len(text.header) == 3 and bool(lines) and all(is_job(iter(line)) for line in lines)


def fjsp_lines(instance: Instance) -> Iterator[str]:
    """Yield the lines of a shop's FJSP text, with machines from 1."""
    tables = instance.tables
    flexibility = round(len(tables.option_machine) / instance.n_operations, 2)
    yield f"{instance.n_jobs} {instance.n_machines} {figure(flexibility)}\n"

    distinct, which = np.unique(tables.option_ticks, return_inverse=True)
    times = [np.format_float_positional(t, trim="-") for t in distinct / instance.ticks_per_unit]
    words = np.empty((len(which), 2), object)
    words[:, 0] = (
        np.arange(1, instance.n_machines + 1).astype(str).astype(object)[tables.option_machine]
    )
    words[:, 1] = np.array(times, object)[which]
    operations = [
        f"{len(pairs) // 2} {' '.join(pairs)}"
        for pairs in split(words.ravel().tolist(), 2 * tables.first_option)
    ]
    for job in split(operations, tables.first_operation):
        yield f"{len(job)} {' '.join(job)}\n"


def _walk(
    text: NumberText, n_jobs: int, n_machines: int, *, mind_line_ends: bool
) -> tuple[list[int], list[int], int]:
    """Return each job's number of operations, where each one's count stands, and where all end."""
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
            if at < stop:
                at += 2 * text.count(at, f"the number of machines for {operation}")
            at += 1
            if at > stop:
                if at - count_at[-1] > 2 * n_machines + 1 and not line_per_job:
                    raise text.error(
                        count_at[-1],
                        f"this is no job: {operation} would have "
                        f"{figure(text.values[count_at[-1]])} of {n_machines} machines",
                    )
                what = "file" if stop == len(text) else "line"
                raise text.error(stop - 1, f"the {what} ends before {operation} is complete")
        if mind_line_ends and not text.starts_line[at]:
            first = text.line(start)
            begun = "" if first == text.line(at) else f", which starts on line {first}"
            stray = figure(text.values[at])
            raise text.error(at, f"a stray number, {stray}, follows the end of job {job}{begun}")
    return job_sizes, count_at, at
