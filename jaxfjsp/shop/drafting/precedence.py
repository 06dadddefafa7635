"""Each operation's predecessors, by name or position, as arcs."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.shop.builder import as_list, is_whole
from jaxfjsp.shop.drafting.draft import Draft
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import check_size
from jaxfjsp.shop.tables import Ints, chain_arcs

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
        shown = " after ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])
        cause = f"its predecessors form a cycle: {shown}"
        raise draft.operation_flaw(first + cycle[0], cause) from None
    name = label(draft.operation_names[first + job[early][-1]])
    cause = f"its predecessor {name} comes later in the job; list predecessors first"
    raise draft.operation_flaw(first + early, cause)
