"""Finding a plan's rows in a shop, by name."""

import re
import unicodedata
from collections import defaultdict
from fractions import Fraction
from math import inf
from typing import NamedTuple

from jaxfjsp.formats.cells.grid import trimmed
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.source import located
from jaxfjsp.planning.moments import to_ticks
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance


class Match(NamedTuple):
    """A row, and what it says in the shop's terms."""

    row: PlanRow
    machine: int  # -1 if the shop has none of that name
    start: Fraction | None  # in ticks


class Matching(NamedTuple):
    matches: dict[int, Match]  # by operation
    strangers: list[tuple[PlanRow, str]]  # rows whose operation the shop lacks, with the cause
    repeats: list[tuple[PlanRow, str]]  # rows whose operation already has one


def match(shop: Instance, rows: list[PlanRow]) -> Matching:
    """Give each row its operation. Those of one name in one job are taken in turn."""
    named: dict[str, dict[str, list[int]]] = {name: {} for name in shop.job_names}
    for index, owner in enumerate(shop.tables.job.tolist()):
        named[shop.job_names[owner]].setdefault(shop.operation_names[index], []).append(index)
    jobs, machines = Spellings(shop.job_names, _plain), Spellings(shop.machine_names, _plain)
    steps = {job: Spellings(own, _plain) for job, own in named.items()}
    numbers: dict[str | None, int] = {name: k for k, name in enumerate(shop.machine_names)}

    found, claims = Matching({}, [], []), defaultdict(list)
    for row in rows:
        with located(row.place):
            start = None if row.start is None else to_ticks(shop, row.start)
        if (job := jobs.find(row.job)) is None:
            found.strangers.append((row, f"the shop has no job {quoted(row.job)}"))
        elif (step := steps[job].find(row.operation)) is None:
            found.strangers.append((row, f"job {job} has no operation {quoted(row.operation)}"))
        else:
            claims[job, step].append(Match(row, numbers.get(machines.find(row.machine), -1), start))

    for (job, step), claimants in claims.items():
        operations = named[job][step]
        taken, extra = claimants[: len(operations)], claimants[len(operations) :]
        if len(taken) > 1 and _follow_each_other(shop, operations):  # the rows may be sorted
            taken.sort(key=lambda each: inf if each.start is None else each.start)
        found.matches.update(zip(operations, taken, strict=False))
        cause = f"job {job} operation {step} is already in {taken[0].row.place}"
        found.repeats.extend((each.row, cause) for each in extra)
    return found


def _follow_each_other(shop: Instance, operations: list[int]) -> bool:
    if (graph := shop.tables.graph) is None:
        return True
    arcs = graph[:, slice(*graph[1].searchsorted([operations[0], operations[-1] + 1]))].T.tolist()
    # For each operation, the last of the namesakes that it is or follows.
    rank = {operation: k for k, operation in enumerate(operations)}
    behind: dict[int, int] = {}
    for before, after in arcs:
        behind[after] = max(behind.get(after, -1), rank.get(before, behind.get(before, -1)))
    return all(behind.get(operation, -1) == k - 1 for operation, k in rank.items())


def _plain(name: str) -> str:
    """Return what stays of a name when a spreadsheet rewrites it."""
    name = " ".join(trimmed(unicodedata.normalize("NFKC", name)).casefold().split())
    if number := re.fullmatch(r"'?0*(\d+)(?:[.,](\d*?)0*)?", name):  # 007 comes back as 7
        return f"{number[1]}.{number[2] or ''}"
    return name.removeprefix("'")
