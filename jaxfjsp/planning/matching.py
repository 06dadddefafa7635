"""Finding a plan's rows in a shop, by name."""

import re
import unicodedata
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import floor, inf
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import trimmed
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.source import located
from jaxfjsp.planning.moments import to_ticks
from jaxfjsp.planning.rows import PlanRow
from jaxfjsp.report.resources.cells import names_in_cell
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance


class Match(NamedTuple):
    """A row, and what it says in the shop's terms."""

    row: PlanRow
    machine: int  # -1 if the shop has none of that name
    start: Fraction | None  # in ticks
    end: int | None  # likewise, if the row has one that can be
    resources: dict[str, int] | None  # by name, with -1 if the shop has none such; None if not said

    @property
    def known_resources(self) -> list[int] | None:
        return None if self.resources is None else [r for r in self.resources.values() if r >= 0]


class Matching(NamedTuple):
    matches: dict[int, Match]  # by operation
    strangers: list[tuple[PlanRow, str]]  # rows whose operation the shop lacks, with the cause
    repeats: list[tuple[PlanRow, str]]  # rows whose operation already has one


def match(shop: Instance, rows: list[PlanRow]) -> Matching:
    """Give each row its operation. Those of one name in one job are taken in turn."""
    named: dict[str, dict[str, list[int]]] = {name: {} for name in shop.job_names}
    for index, owner in enumerate(shop.tables.job.tolist()):
        named[shop.job_names[owner]].setdefault(shop.operation_names[index], []).append(index)
    jobs, find = Spellings(shop.job_names, respelt), NameFinder(shop)
    steps = {job: Spellings(own, respelt) for job, own in named.items()}

    found, claims = Matching({}, [], []), defaultdict(list)
    for row in rows:
        with located(row.place):
            start = None if row.start is None else to_ticks(shop, row.start)
        if (job := jobs.find(row.job)) is None:
            found.strangers.append((row, f"the shop has no job {quoted(row.job)}"))
        elif (step := steps[job].find(row.operation)) is None:
            found.strangers.append((row, f"job {job} has no operation {quoted(row.operation)}"))
        else:
            machine, held = find.machine(row.machine), find.resources(row.resources)
            claims[job, step].append(Match(row, machine, start, _end_of(shop, row), held))

    for (job, step), claimants in claims.items():
        operations = named[job][step]
        taken, extra = claimants[: len(operations)], claimants[len(operations) :]
        if len(taken) > 1 and _follow_each_other(shop, operations):  # the rows may be sorted
            taken.sort(key=lambda each: inf if each.start is None else each.start)
        found.matches.update(zip(operations, taken, strict=False))
        cause = f"job {job} operation {step} is already in {taken[0].row.place}"
        found.repeats.extend((each.row, cause) for each in extra)
    return found


class NameFinder:
    """Finds machines and resources by their names. What the shop lacks gets the number -1."""

    def __init__(self, shop: Instance) -> None:
        self._machines, self._resources = (
            (Spellings(names, respelt), {name: k for k, name in enumerate(names)})
            for names in (shop.machine_names, shop.resource_names)
        )
        self.resources = cache(self._resources_in)

    def machine(self, name: str) -> int:
        spellings, numbers = self._machines
        return numbers.get(spellings.find(name) or "", -1)

    def _resources_in(self, cell: str | tuple[str, ...] | None) -> dict[str, int] | None:
        spellings, numbers = self._resources
        if cell is None or not numbers:
            return None
        names = names_in_cell(cell, spellings.find) if isinstance(cell, str) else cell
        found = (spellings.find(name) or name for name in names)
        return {name: numbers.get(name, -1) for name in found}


def _end_of(shop: Instance, row: PlanRow) -> int | None:
    """Only the choice of resources looks at ends."""
    with suppress(InputError):
        return floor(to_ticks(shop, row.end)) if row.end is not None and shop.modes else None
    return None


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


def respelt(name: str) -> str:
    """Return what stays of a name when a spreadsheet rewrites it."""
    name = " ".join(trimmed(unicodedata.normalize("NFKC", name)).casefold().split())
    if number := re.fullmatch(r"'?0*(\d+)(?:[.,](\d*?)0*)?", name):  # 007 comes back as 7
        return f"{number[1]}.{number[2] or ''}"
    return name.removeprefix("'")
