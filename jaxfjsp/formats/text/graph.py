"""Shops given as operations and the precedence arcs between them. The arcs must form chains."""

from collections.abc import Iterable

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.text.numbers import NumberText, options_after
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.instance import Instance

Arc = tuple[float, float, str]  # the operation before, the one after, and the arc's place


def read_graph(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in FJSPLib's form: a line for each arc, then one for each operation."""
    n_operations, n_arcs, n_machines = text.sizes("operations", "arcs", "machines")
    starts, lengths = text.line_starts[:-1], np.diff(text.line_starts)
    if len(starts) != n_arcs + n_operations:
        raise text.error(
            len(text),
            f"{n_arcs} arcs and {n_operations} operations need {n_arcs + n_operations} lines "
            f"after the header, but there are {len(starts)}",
        )
    for odd in np.flatnonzero(~np.isin(lengths[:n_arcs], (2, 3)))[:1]:
        raise text.error(starts[odd], "an arc is two operations, and perhaps their job")
    count_at, sizes = starts[n_arcs:], lengths[n_arcs:] // 2
    sound = (lengths[n_arcs:] % 2 == 1) & (text.values[count_at] == sizes) & (sizes > 0)
    for odd in np.flatnonzero(~sound)[:1]:
        cause = f"operation {odd} must be a count and that many (machine, time) pairs, at least one"
        raise text.error(count_at[odd], cause)

    arc_at = starts[: min(n_arcs, n_operations)]  # so many always hold a fork or a cycle
    before, after = text.values[arc_at].tolist(), text.values[arc_at + 1].tolist()
    places = (f"line {line}" for line in text.lines(arc_at))
    first = int(n_operations in before + after and 0 not in before + after)
    jobs = chains(range(first, first + n_operations), zip(before, after, places, strict=True))
    order = np.concatenate(jobs).astype(np.int64) - first
    machine_at = options_after(count_at[order], sizes[order])
    job_sizes = [len(job) for job in jobs]
    return text.shop(job_sizes, sizes[order], machine_at, machine_at + 1, n_machines, hints, notes)


def chains(operations: Iterable[float], arcs: Iterable[Arc]) -> list[list[float]]:
    """Return the jobs that the arcs make, each as its operations in order."""
    known = dict.fromkeys(operations)
    successor: dict[float, float] = {}
    place_of_arc_to: dict[float, str] = {}
    for before, after, place in arcs:
        for stranger in (end for end in (before, after) if end not in known):
            raise InputError(f"{place}: there is no operation {figure(stranger)}")
        if successor.get(before) == after:
            raise InputError(f"{place}: this arc is listed twice")
        if before in successor or after in place_of_arc_to:
            fork, kind = (before, "successors") if before in successor else (after, "predecessors")
            raise InputError(
                f"{place}: operation {figure(fork)} has two {kind}. Assembly graphs are not "
                "modelled: fix an order for the branches, so that each job is one chain"
            )
        successor[before], place_of_arc_to[after] = after, place

    jobs = [[operation] for operation in known if operation not in place_of_arc_to]
    for job in jobs:
        while job[-1] in successor:
            job.append(successor.pop(job[-1]))
    for unreached in successor.values():
        raise InputError(f"{place_of_arc_to[unreached]}: this arc is part of a cycle")
    return jobs
