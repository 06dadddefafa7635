"""Putting operations in an order that their arcs allow."""

from collections.abc import Callable, Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from heapq import heappop, heappush
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.shop.flaws import figure, label
from jaxfjsp.shop.limits import check_size

Predecessors = Sequence[Iterable[int]]  # of each operation


class Cycle(InputError):
    """Operations of which each follows the next. The lowest is the first, and the last again."""

    def __init__(self, operations: list[int], names: Sequence[str]) -> None:
        shown = [label(names[operation]) for operation in operations]
        super().__init__(
            " after ".join(shown if len(shown) <= 8 else [*shown[:6], "...", shown[0]])
        )
        self.operations = operations


class ConnectedJobs(NamedTuple):
    """The jobs that a file's arcs make."""

    jobs: list[list[int]]  # each one's operations, by their position in the file
    after: list[list[int]]  # job by job, each operation's predecessors by position in the job
    names: list[str] | None  # the file's numbers, if they could not be told from the positions


def running_order(before: Predecessors, names: Sequence[str]) -> list[int]:
    """Return the operations with each after its predecessors, and otherwise as they are."""
    if all(earlier < operation for operation, own in enumerate(before) for earlier in own):
        return list(range(len(before)))
    sorter, ready, order = TopologicalSorter(dict(enumerate(before))), list[int](), []
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1][:0:-1]
        lowest = cycle.index(min(cycle))
        raise Cycle(cycle[lowest:] + cycle[: lowest + 1], names) from None
    while sorter.is_active():
        for operation in sorter.get_ready():
            heappush(ready, operation)
        order.append(heappop(ready))
        sorter.done(order[-1])
    return order


def connected_jobs(
    numbers: Sequence[int], arcs: Sequence[Sequence[float]], place_of_arc: Callable[[int], str]
) -> ConnectedJobs:
    """Return each connected part as a job. An arc is two of the operations' `numbers`."""
    check_size(arcs=len(arcs))
    position: dict[float, int] = {number: at for at, number in enumerate(numbers)}
    before: list[dict[int, int]] = [{} for _ in numbers]  # each predecessor, and its arc
    for arc, (first, second) in enumerate(arcs):
        if first not in position or second not in position:
            stranger = figure(second if first in position else first)
            raise InputError(f"{place_of_arc(arc)}: there is no operation {stranger}")
        if before[position[second]].setdefault(position[first], arc) != arc:
            raise InputError(f"{place_of_arc(arc)}: this arc is listed twice")
    names = [str(number) for number in numbers]
    try:
        order = running_order(before, names)
    except Cycle as cycle:
        place = place_of_arc(before[cycle.operations[0]][cycle.operations[1]])
        raise InputError(f"{place}: this arc is part of a cycle: {cycle}") from None

    part = _parts(before)
    members: dict[int, list[int]] = {}
    for operation in order:
        members.setdefault(part[operation], []).append(operation)
    jobs = sorted(members.values())
    step = {operation: k for job in jobs for k, operation in enumerate(job)}
    after = [[step[each] for each in before[operation]] for job in jobs for operation in job]
    are_chains = after == [[k - 1] if k else [] for job in jobs for k in range(len(job))]
    if are_chains or order == sorted(order):
        return ConnectedJobs(jobs, after, None)
    return ConnectedJobs(jobs, after, [names[operation] for job in jobs for operation in job])


def _parts(before: Predecessors) -> list[int]:
    """Return for each operation one that stands for its connected part."""
    parent = list(range(len(before)))

    def root(operation: int) -> int:
        while parent[operation] != operation:
            parent[operation] = parent[parent[operation]]
            operation = parent[operation]
        return operation

    for operation, own in enumerate(before):
        for predecessor in own:
            parent[root(operation)] = root(predecessor)
    return [root(operation) for operation in range(len(before))]
