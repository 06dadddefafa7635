"""The set-up times that may follow FJSP text: a matrix per machine, over jobs or operations."""

from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import located
from jaxfjsp.formats.text.numbers import NumberText
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.parts import Machine

_CANNOT_OCCUR = 1_000_000


def matrix_size(text: NumberText, at: int, n_jobs: int, n_operations: int, n_machines: int) -> int:
    """Return the size of the matrices that run from `at` to the end. Each row starts a line."""
    for size in (n_jobs, n_operations):
        if len(text) - at == n_machines * size**2 and text.starts_line[at::size].all():
            with located(f"line {text.line(at)}"):
                check_size(families=size)
            return size
    raise _misfit(text, at, n_jobs, n_operations, n_machines)


def changeovers(
    text: NumberText, at: int, size: int, job_sizes: list[int], n_machines: int
) -> dict[str, Any]:
    """Return the matrices as arguments of an Instance, with a family for each of their rows."""
    times = text.times_from(at).reshape(n_machines, size, size)
    times = np.where(times == _CANNOT_OCCUR, 0, times)
    by_job = size == len(job_sizes)
    return {
        "machines": [Machine(f"M{m + 1}", changeovers=own) for m, own in enumerate(times)],
        "families": [f"F{family + 1}" for family in range(size)],
        "family": np.repeat(np.arange(size), job_sizes if by_job else 1),
    }


def check_marks(text: NumberText, at: int, size: int, shop: Instance) -> None:
    """Refuse the mark on a pair that can occur: reading it as 0 would reward what it forbids."""
    tables = shop.tables
    marked = (text.values[at:] == _CANNOT_OCCUR).reshape(-1, size, size)
    by_job = size == shop.n_jobs
    family = tables.job[tables.option_operation] if by_job else tables.option_operation
    job = np.arange(size) if by_job else tables.job
    forwards = (job[:, None] != job) | ~np.tri(size, dtype=bool)
    for machine in np.flatnonzero(marked.any(axis=(1, 2))):
        visits = np.bincount(family[tables.option_machine == machine], minlength=size)
        possible = (np.outer(visits, visits) > 0) & forwards | np.diag(visits > 1)
        for row, column in np.argwhere(marked[machine] & possible)[:1]:
            kind = "job" if by_job else "operation"
            raise text.error(
                at + (machine * size + row) * size + column,
                f"{_CANNOT_OCCUR} marks a pair that cannot occur, but {kind} {column + 1} can "
                f"follow {kind} {row + 1} on machine M{machine + 1}. Forbidden sequences are not "
                "modelled; give a set-up time",
            )


def _misfit(
    text: NumberText, at: int, n_jobs: int, n_operations: int, n_machines: int
) -> InputError:
    starts = text.line_starts[text.line_starts >= at]
    lengths = np.diff(starts)
    if len(text) - at == n_jobs:
        return text.error(
            at,
            f"more numbers follow the last of the header's {n_jobs} jobs, one for each job. FJSP "
            "text cannot hold due dates or the like: delete them, and give them in a table",
        )
    size = int(np.median(lengths[:9])) if len(lengths) > 1 else 0
    if size not in (n_jobs, n_operations):
        return text.error(
            at,
            f"more numbers follow the last of the header's {n_jobs} jobs, and they are not set-up "
            f"times, which are a matrix for each machine over the {n_jobs} jobs or the "
            f"{n_operations} operations; delete them, or correct the header",
        )
    needed = n_machines * size
    for row in np.flatnonzero(lengths[:needed] != size)[:1]:
        return text.error(
            starts[row],
            f"row {row % size + 1} of the set-up times of machine M{row // size + 1} has "
            f"{lengths[row]} numbers, but needs {size}",
        )
    return text.error(
        starts[min(needed, len(lengths))],
        f"the set-up times need {size} rows for each of {n_machines} machines, {needed} in all, "
        f"but there are {len(lengths)}",
    )
