"""Classic job shops, in which every operation has one machine."""

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.text.numbers import NumberText
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size


def read_orlib(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in OR-Library form: for each job, its (machine, time) pairs."""
    n_jobs, n_machines = text.sizes("jobs", "machines")
    lengths = np.diff(text.line_starts)
    if len(lengths) == n_jobs:  # a line for each job, so jobs may differ in length
        for odd in np.flatnonzero(lengths % 2)[:1]:
            cause = f"{lengths[odd]} numbers do not make (machine, time) pairs"
            raise text.error(text.line_starts[odd], cause)
        job_sizes = lengths // 2
    else:
        _check_count(text, n_jobs, n_machines)
        job_sizes = np.full(n_jobs, n_machines)
    machine_at = np.arange(0, len(text), 2)
    one_each = np.ones_like(machine_at)
    return text.shop(job_sizes, one_each, machine_at, machine_at + 1, n_machines, hints, notes)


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
