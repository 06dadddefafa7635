"""Each operation's predecessors, by name or position, and the jobs that it waits for, as arcs."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.drafting.names import Names
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.tables import Ints, chain_arcs, jobs_in_order, members, owners

_SHARED = -1  # in place of the position of a name that several operations have


def precedence_arcs(draft: Draft, after: Sequence[Any]) -> Ints | None:
    """Return the (2, arcs) that `Tables.arcs` describes, or None if every job is a chain."""
    before: list[int] = []
    sizes: list[int] = []
    for first, stop in pairwise(draft.first_operation.tolist()):
        positions: dict[str, int] = {}
        for position, name in enumerate(draft.operation_names[first:stop]):
            positions[name] = _SHARED if name in positions else position
        job = []
        for operation in range(first, stop):
            given = _given(draft, operation, after[operation], operation - first)
            check_size(arcs=len(before) + len(given))
            own = {_position(draft, operation, each, positions, stop - first) for each in given}
            job.append(sorted(own))
            before += [first + position for position in job[-1]]
        _refuse_disorder(draft, first, job)
        sizes += map(len, job)
    arcs = np.stack([np.array(before, np.int64), np.repeat(np.arange(len(sizes)), sizes)])
    return None if np.array_equal(arcs, chain_arcs(draft.first_operation)) else arcs


def with_links(draft: Draft, graph: Ints | None, after_jobs: Sequence[Any]) -> Ints | None:
    """Add arcs to each operation from the last ones of the jobs that it waits for."""
    maker, user = _links(draft, after_jobs)
    if not len(maker):
        return graph
    job = owners(draft.first_operation)
    _refuse_cycle(draft, maker, user, job)
    arcs = chain_arcs(draft.first_operation) if graph is None else graph
    last = np.setdiff1d(np.arange(len(job)), arcs[0])
    first_last = np.searchsorted(last, draft.first_operation)
    check_size(arcs=arcs.shape[1] + int(np.diff(first_last)[maker].sum()))
    first, index = members(first_last, maker)
    arcs = np.concatenate([arcs, [last[index], user[owners(first)]]], axis=1)
    return arcs[:, np.lexsort(arcs)]


def _links(draft: Draft, after_jobs: Sequence[Any]) -> Ints:
    """Return (2, links) each job over an operation that waits for it."""
    jobs = Names("job", draft.job_names)
    links: list[tuple[int, int]] = []
    for operation, given in enumerate(after_jobs):
        if given is None or (type(given) in (list, tuple) and not given):
            continue
        try:
            named = [given] if isinstance(given, str) else as_list(given, "after_jobs")
            check_size(arcs=len(links) + len(named))
            makers = {jobs.number(each, "after_jobs") for each in named}
        except InputError as error:
            raise draft.operation_flaw(operation, str(error)) from None
        links += [(maker, operation) for maker in sorted(makers)]
    return np.array(links, np.int64).reshape(-1, 2).T


def _refuse_cycle(draft: Draft, maker: Ints, user: Ints, job: Ints) -> None:
    """Every operation leads to its job's end, so a cycle of jobs is one of operations."""
    stuck = np.ones(len(draft.job_names), bool)
    stuck[jobs_in_order(len(stuck), maker, job[user])] = False
    if not stuck.any():
        return
    waits = {int(job[user[link]]): link for link in np.flatnonzero(stuck[maker])[::-1].tolist()}
    path: dict[int, int] = {}
    current = int(stuck.argmax())
    while current not in path:
        path[current] = len(path)
        current = int(maker[waits[current]])
    cycle = [label(draft.job_names[each]) for each in [*list(path)[path[current] :], current]]
    cause = f"the orders wait for each other in a cycle: {_chain(cycle)}"
    raise draft.operation_flaw(
        user[waits[current]], cause if len(cycle) > 2 else "it waits for its own order, in a cycle"
    )


def _chain(names: list[str]) -> str:
    return " after ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])


def _given(draft: Draft, operation: int, after: Any, position: int) -> list[Any]:
    if after is None:
        return [position - 1] if position else []
    try:
        return [after] if isinstance(after, str) else as_list(after, "after")
    except InputError as error:
        raise draft.operation_flaw(operation, str(error)) from None


def _position(
    draft: Draft, operation: int, given: Any, positions: dict[str, int], size: int
) -> int:
    if is_whole(given) and 0 <= given < size:
        return int(given)
    if not isinstance(given, str):
        cause = f"unknown predecessor {quoted(given)}: positions in its job are 0 to {size - 1}"
    elif given not in positions:
        cause = f"unknown predecessor {quoted(given)}: its job has {listed(list(positions))}"
    elif positions[given] == _SHARED:
        cause = f"the predecessor {quoted(given)} is the name of several operations of its job"
    else:
        return positions[given]
    raise draft.operation_flaw(operation, cause)


def _refuse_disorder(draft: Draft, first: int, job: list[list[int]]) -> None:
    early = next((k for k, before in enumerate(job) if before and before[-1] >= k), None)
    if early is None:
        return
    try:
        TopologicalSorter(dict(enumerate(job))).prepare()
    except CycleError as error:
        cycle = error.args[1][::-1]
        names = [label(draft.operation_names[first + position]) for position in cycle]
        cause = f"its predecessors form a cycle: {_chain(names)}"
        raise draft.operation_flaw(first + cycle[0], cause) from None
    name = label(draft.operation_names[first + job[early][-1]])
    cause = f"its predecessor {name} comes later in the job; list predecessors first"
    raise draft.operation_flaw(first + early, cause)
