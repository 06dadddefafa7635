"""Classic job shops, in which every operation has one machine."""

import numpy as np
from numpy.typing import NDArray

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.text.numbers import NumberText
from jaxfjsp.shop.instance import Instance, Ints
from jaxfjsp.shop.limits import check_size


def read_orlib(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in OR-Library form: each job's (machine, time) pairs, and perhaps -1 -1."""
    n_jobs, n_machines = text.sizes("jobs", "machines")
    mark_at = text.line_starts[1:][marked_lines(text)] - 2
    with located(f"line {text.header_line}"):  # first, as large FJSP text is tried here too
        check_size(operations=len(text) // 2 - len(mark_at))
    number_at = np.delete(np.arange(len(text)), np.append(mark_at, mark_at + 1))
    _refuse_inner_marks(text, number_at)
    starts = _job_starts(text, number_at, mark_at, n_jobs, n_machines)
    lengths = np.diff(starts)
    for odd in np.flatnonzero(lengths % 2)[:1]:
        cause = f"{lengths[odd]} numbers do not make (machine, time) pairs"
        raise text.error(number_at[starts[odd]], cause)
    if 1 < len(mark_at) == n_jobs - 1 and mark_at[-1] < number_at[starts[-2]]:
        notes.append(
            f"line {text.line(len(text))}: only the last job lacks -1 -1; is it cut short?"
        )
    job_sizes, machine_at = lengths // 2, number_at[::2]
    one_each = np.ones_like(machine_at)
    return text.shop(job_sizes, one_each, machine_at, number_at[1::2], n_machines, hints, notes)


def read_taillard(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in Taillard's form: a matrix of times, then one of machines."""
    n_jobs, n_machines = text.sizes("jobs", "machines")
    _check_count(text, n_jobs, n_machines)
    time_at = np.arange(len(text) // 2)
    job_sizes, one_each = np.full(n_jobs, n_machines), np.ones_like(time_at)
    return text.shop(job_sizes, one_each, time_at + len(time_at), time_at, n_machines, hints, notes)


def visits_each_machine_once(instance: Instance) -> bool:
    """Return whether every job does so, as in nearly all published job shops."""
    tables = instance.tables
    visits = tables.job[tables.option_operation] * instance.n_machines + tables.option_machine
    return len(visits) == instance.n_jobs * instance.n_machines == len(np.unique(visits))


def marked_lines(text: NumberText) -> NDArray[np.bool_]:
    """Return whether each line ends with -1 -1, the end mark of a job."""
    ends = text.line_starts[1:]
    is_long_enough = np.diff(text.line_starts) > 1
    return is_long_enough & (text.values[ends - 1] == -1) & (text.values[ends - 2] == -1)


def _refuse_inner_marks(text: NumberText, number_at: Ints) -> None:
    suspects = number_at[text.values[number_at] == -1]
    suspects = suspects[~text.starts_line[suspects + 1]]
    for at in suspects[text.values[suspects + 1] == -1][:1]:
        raise text.error(at, "-1 -1 ends a job, so nothing may follow it on its line")


def _job_starts(
    text: NumberText, number_at: Ints, mark_at: Ints, n_jobs: int, n_machines: int
) -> Ints:
    """Return where in `number_at` each job starts, and then where the last one ends."""
    by_lines = np.unique(np.searchsorted(number_at, text.line_starts))
    if len(by_lines) - 1 == n_jobs:  # a line for each job, so jobs may differ in length
        return by_lines
    if not len(mark_at):
        _check_count(text, n_jobs, n_machines)
        return np.arange(n_jobs + 1) * 2 * n_machines
    by_marks = np.append(0, np.searchsorted(number_at, mark_at))
    for empty in np.flatnonzero(np.diff(by_marks) == 0)[:1]:
        raise text.error(mark_at[empty], "-1 -1 ends a job that has no operations")
    if len(mark_at) != n_jobs or by_marks[-1] < len(number_at):
        raise text.error(
            mark_at[n_jobs - 1] + 2 if len(mark_at) >= n_jobs else len(text),
            f"the header gives {n_jobs} jobs, but {len(by_lines) - 1} lines follow, "
            f"and -1 -1 ends {len(mark_at)}",
        )
    return by_marks


def _check_count(text: NumberText, n_jobs: int, n_machines: int) -> None:
    with located(f"line {text.header_line}"):
        check_size(operations=n_jobs * n_machines)
    needed = 2 * n_jobs * n_machines
    if len(text) != needed:
        lengths = np.diff(text.line_starts)
        uneven = text.line_starts[:-1][lengths % n_machines != 0]
        line = text.line(uneven[0] if len(uneven) else needed)
        raise InputError(
            f"line {line}: {n_jobs} jobs on {n_machines} machines need {needed} numbers "
            f"after the header, but there are {len(text)}"
        )
