"""Shops given as operations and the precedence arcs between them. A connected part is a job."""

from typing import Any

import numpy as np

from jaxfjsp.formats.arcs import connected_jobs
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.text.numbers import NumberText, options_after
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size


def read_graph(text: NumberText, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a line for each arc, one for each operation, and perhaps transport."""
    n_operations, n_arcs, n_machines = text.sizes("operations", "arcs", "machines")
    with located(f"line {text.header_line}"):
        check_size(arcs=n_arcs)
    starts, lengths = text.line_starts[:-1], np.diff(text.line_starts)
    n_lines = n_arcs + n_operations
    has_transport = lengths[n_lines:].tolist() == [n_machines] * n_machines
    if len(starts) != n_lines and not has_transport:
        raise text.error(
            starts[n_lines] if len(starts) > n_lines else len(text),
            f"{n_arcs} arcs and {n_operations} operations need {n_lines} lines "
            f"after the header, but there are {len(starts)}",
        )
    for odd in np.flatnonzero(~np.isin(lengths[:n_arcs], (2, 3)))[:1]:
        raise text.error(starts[odd], "an arc is two operations, and perhaps their job")
    count_at, widths = starts[n_arcs:n_lines], lengths[n_arcs:n_lines]
    sizes = widths // 2
    sound = (widths % 2 == 1) & (text.values[count_at] == sizes) & (sizes > 0)
    for odd in np.flatnonzero(~sound)[:1]:
        cause = f"operation {odd} must be a count and that many (machine, time) pairs, at least one"
        raise text.error(count_at[odd], cause)

    arcs = text.values[starts[:n_arcs, None] + np.arange(2)]
    first = int(n_operations in arcs and 0 not in arcs)
    numbers = range(first, first + n_operations)
    graph = connected_jobs(numbers, arcs.tolist(), lambda arc: f"line {text.line(starts[arc])}")
    features: dict[str, Any] = {"after": graph.after, "operation_names": graph.names}
    if has_transport:
        features["transport"] = text.times_from(starts[n_lines]).reshape(n_machines, -1).tolist()
        notes.append(f"line {text.line(starts[n_lines])} on was read as times between machines")
    order = np.concatenate(graph.jobs)
    machine_at = options_after(count_at[order], sizes[order])
    routes = [len(job) for job in graph.jobs], sizes[order], machine_at, machine_at + 1
    return text.shop(*routes, n_machines, hints, notes, **features)
