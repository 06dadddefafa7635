"""FJSSP-W text: FJSP text in which each machine has a count of (worker, time) pairs, not a time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.fjsp import job_lines, time_words, walk_jobs
from jaxfjsp.formats.text.job_lines import count_jobs
from jaxfjsp.formats.text.numbers import NumberText, options_after
from jaxfjsp.shop.features import Features
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.modes import Modes
from jaxfjsp.shop.tables import offsets, split

_SAMPLE_LINES = 20


def read_workers(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in FJSSP-W text. Every operation holds one worker."""
    n_jobs, n_machines, n_workers = text.sizes("jobs", "machines", "workers")

    def machines_of(at: int, stop: int, operation: str) -> Iterator[tuple[int, int]]:
        """Yield where each machine of an operation stands, and where its pairs end."""
        count = text.count(at, f"the number of machines for {operation}")
        if count > n_machines:
            raise text.error(at, f"{operation} would have {count:,} of {n_machines} machines")
        at += 1
        for _ in range(count):
            if at + 1 >= stop:
                yield at, stop + 1
                return
            what = f"the number of workers for {operation} on machine {figure(text.values[at])}"
            if (workers := text.count(at + 1, what)) > n_workers:
                raise text.error(at + 1, f"{what} is {workers:,}, but the header gives {n_workers}")
            yield at, (at := at + 2 + 2 * workers)

    entries: dict[int, list[int]] = {}  # where the machines stand, by where their count does

    def end_of_operation(at: int, stop: int, operation: str) -> int:
        spans = list(machines_of(at, stop, operation))
        entries[at] = [machine_at for machine_at, _ in spans]
        return spans[-1][1]

    def check_rest(end: int, _: int) -> None:
        if end < len(text):
            raise text.error(end, f"more numbers follow the last of the header's {n_jobs} jobs")

    job_sizes, count_at, end = walk_jobs(text, n_jobs, end_of_operation, check_rest, notes)
    check_rest(end, len(count_at))
    machine_at = np.array([each for at in count_at for each in entries[at]])
    workers = text.values[machine_at + 1].astype(np.int64)
    worker_at = options_after(machine_at + 1, workers)
    sizes = np.add.reduceat(workers, offsets([len(entries[at]) for at in count_at])[:-1])

    worker = text.values[worker_at]
    base = 0 if (worker == 0).any() and worker.max() < n_workers else 1
    stray = (worker < base) | (worker >= n_workers + base) | (worker != np.rint(worker))
    for at in worker_at[stray][:1]:
        raise text.error(
            at,
            f"worker {figure(text.values[at])} is out of range: the header gives {n_workers} "
            f"workers, numbered {base} to {n_workers - 1 + base}",
        )
    routes = job_sizes, sizes, machine_at.repeat(workers), worker_at + 1
    names = [f"W{number + 1}" for number in range(n_workers)]
    needs = worker.astype(np.int64)[:, None] - base
    return text.shop(*routes, n_machines, hints, notes, resources=names, needs=needs)


def looks_like_workers(text: NumberText) -> bool:
    """Return whether more of the first lines add up as jobs with workers than without."""
    counts_workers = len(text.header) > 2 and text.header[2].isdigit()
    by_chance = 0 if counts_workers else 1
    staffed = count_jobs(text, _SAMPLE_LINES, has_workers=True)
    return staffed > count_jobs(text, _SAMPLE_LINES) + by_chance


def worker_lines(instance: Instance) -> Iterator[str] | None:
    """Return a shop's FJSSP-W text, unless some option holds anything but one single worker."""
    resources, tables = instance.features.resources, instance.tables
    if resources is None or resources.most_groups > 1 or resources.option_group.min() < 0:
        return None
    if resources.capacity[resources.member].max() > 1:
        return None
    modes = Modes.of(tables, Features(resources=replace(resources, fixed=None, hours=None)))
    order = np.argsort(modes.option, kind="stable")
    option, worker = modes.option[order], modes.held[order, 0] + 1
    times = time_words(instance, tables.option_ticks[option])
    pairs = [f"{w} {time}" for w, time in zip(worker.tolist(), times, strict=True)]
    place = tables.option_operation[option] * instance.n_machines + tables.option_machine[option]
    place, sizes = np.unique(place, return_counts=True)
    operation, machine = np.divmod(place, instance.n_machines)
    machines = [
        f"{number + 1} {len(own)} {' '.join(own)}"
        for number, own in zip(machine.tolist(), split(pairs, offsets(sizes)), strict=True)
    ]
    return job_lines(
        instance, len(instance.resource_names), machines, offsets(np.bincount(operation))
    )
