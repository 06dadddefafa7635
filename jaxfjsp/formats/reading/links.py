"""Orders that wait for other orders, as a column or a parts list says."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Collection, Iterator, Sequence
from itertools import accumulate, pairwise, product
from typing import NamedTuple

from jaxfjsp.formats.arcs import Cycle, running_order
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.lists import exact_names, names_in
from jaxfjsp.formats.cells.numerals import is_absent, is_void
from jaxfjsp.formats.cells.ordering import natural_key, step_key
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.reading.details import RoutedJob, numbers
from jaxfjsp.formats.reading.hours.register import Mention
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed
from jaxfjsp.shop.limits import check_size

_START = -1  # in place of a step's first row, for a link that holds back the whole job


class _Demand(NamedTuple):
    user: int  # the job
    pieces: float  # 0 if that is not known
    mention: Mention


def order_links(
    jobs: Sequence[RoutedJob],
    finished: Collection[str],
    routings: MappedTable,
    parts: Sequence[MappedTable],
    base: Timebase,
) -> "JobLinks | None":
    """Return the links between some jobs, or None if no column or sheet gives any."""
    tables = {routings, *(job.table for job in jobs)}
    if not parts and not any(t.columns_with("needs-order", "parent-order") for t in tables):
        return None
    links = JobLinks(jobs, finished)
    links.add_columns(routings)
    for table in parts:
        links.add_parts(table, base)
    links.refuse_cycles()
    return links


class JobLinks:
    """The jobs that each job waits for, at its start or at one of its steps."""

    def __init__(self, jobs: Sequence[RoutedJob], finished: Collection[str]) -> None:
        self._jobs, self._count = jobs, 0
        self._waits: list[dict[tuple[int, int], Mention]] = [{} for _ in jobs]  # by step and maker
        self._of_product: dict[str, list[int]] = {}
        self._of_order: dict[str, list[int]] = {name: [] for name in finished}
        for number, job in enumerate(jobs):
            self._of_product.setdefault(job.product, []).append(number)
            order = text(job.table.cell(job.row, "job"))  # without its line
            for name in {job.name, order} - {""}:
                self._of_order.setdefault(name, []).append(number)
        self._products, self._orders = Spellings(self._of_product), Spellings(self._of_order)

    def add_columns(self, routings: MappedTable) -> None:
        """Add the links that the jobs' own rows give. Beside a step, only that step waits."""
        for number, job in enumerate(self._jobs):
            rows = [(routings, row, step.rows[0]) for step in job.steps for row in step.rows]
            for table, row, step in [
                *rows,
                *[(job.table, job.row, _START)] * (job.table != routings),
            ]:
                for other, mention in self._named(table, row, "needs-order"):
                    self._add(number, step, other, mention)
                for other, mention in self._named(table, row, "parent-order"):
                    if other != number:  # some systems call a top order its own parent
                        self._add(other, _START, number, mention)

    def add_parts(self, parts: MappedTable, base: Timebase) -> None:
        """Let each assembly wait for the orders that make its parts and have no link yet."""
        linked = {maker for waits in self._waits for _, maker in waits}
        for part, demands in self._demands(parts, base).items():
            makers = sorted(set(self._of_product[part]) - linked, key=self._urgency)
            made = [self._jobs[maker].details.get("quantity") or 0 for maker in makers]
            demands.sort(key=lambda demand: self._urgency(demand.user))
            used = [demand.pieces for demand in demands]
            is_counted = len(makers) > 1 and all(made) and all(used)
            everything = product(range(len(used)), range(len(made)))
            for k, m in _pegged(used, made) if is_counted else everything:
                user, _, mention = demands[k]
                self._add(user, self._step(user, mention), makers[m], mention)
            if len(makers) > 1:
                rule = "those due first go to the assemblies due first"
                rule = rule if is_counted else "without quantities, an assembly waits for them all"
                parts.notes.append(f"{parts.grid.title}: several orders make {label(part)}; {rule}")

    def refuse_cycles(self) -> None:
        """Name the row of a link by which orders wait for each other."""
        makers = [{maker: at for (_, maker), at in waits.items()} for waits in self._waits]
        try:
            running_order(makers, [job.name for job in self._jobs])
        except Cycle as cycle:
            mention = makers[cycle.operations[0]][cycle.operations[1]]
            raise mention.error(f"the orders wait for each other in a cycle: {cycle}") from None

    def of_operations(self, after: list[list[int]] | None) -> Iterator[list[int]]:
        """Yield the jobs that each operation waits for, given its predecessors in its own job."""
        before = iter(after or ())
        for job, waits in zip(self._jobs, self._waits, strict=True):
            for k, step in enumerate(job.steps):
                keys = step.rows[0], *[_START] * (not next(before) if after else not k)
                yield sorted({maker for key, maker in waits if key in keys})

    def _demands(self, parts: MappedTable, base: Timebase) -> dict[str, list[_Demand]]:
        """Return who uses each part that is ordered. A blank assembly is the one above it."""
        demands: dict[str, list[_Demand]] = {}
        above = ""
        for row, each in enumerate(numbers(parts, "quantity", base)):
            whole = self._products.find(above := text(parts.cell(row, "product")) or above)
            if whole and (part := self._products.find(text(parts.cell(row, "component")))):
                mention = Mention(part, parts, row, parts.roles["component"])
                for user in self._of_product[whole]:
                    pieces = (each or 0) * (self._jobs[user].details.get("quantity") or 0)
                    demands.setdefault(part, []).append(_Demand(user, pieces, mention))
        return demands

    def _add(self, user: int, step: int, maker: int, mention: Mention) -> None:
        self._waits[user].setdefault((step, maker), mention)
        self._count += 1
        check_size(arcs=self._count)

    def _named(self, table: MappedTable, row: int, role: str) -> Iterator[tuple[int, Mention]]:
        if not (cell := text(table.cell(row, role))):
            return
        names = exact_names(cell, lambda name: self._find(name) is not None)
        for name in names or names_in(cell, "+&") * (not is_void(cell)):
            mention = Mention(name, table, row, table.roles[role])
            if (found := self._find(name)) is None and role == "parent-order":
                cause = f"there is no order {label(name)}, so nothing waits for this one"
                table.notes.append(str(mention.error(cause)))
            elif found is None:
                cause = (
                    f"there is no order {label(name)}; if it is finished, take it out of this cell"
                )
                table.notes.faults.append(str(mention.error(cause)))
            yield from ((other, mention) for other in found or ())

    def _find(self, name: str) -> list[int] | None:
        """Return the jobs of an order or of a product, which are none if it is finished."""
        order, product = self._orders.find(name), self._products.find(name)
        return self._of_order[order] if order else self._of_product[product] if product else None

    def _urgency(self, number: int) -> tuple[float, tuple[str | int, ...]]:
        job = self._jobs[number]
        return job.details.get("due", math.inf), natural_key(job.name)

    def _step(self, user: int, mention: Mention) -> int:
        """Return the first row of the step that uses a part."""
        if is_absent(cell := mention.table.cell(mention.row, "step")):
            return _START
        job = self._jobs[user]
        steps = {step_key(step.label): step.rows[0] for step in (*job.finished, *job.steps[::-1])}
        if (key := step_key(text(cell))) not in steps:
            cause = f"{label(job.product)} has no step {label(key)}, but {listed(sorted(steps))}"
            raise mention.table.error(mention.row, cause, mention.table.roles["step"])
        return steps[key]


def _pegged(used: list[float], made: list[float]) -> Iterator[tuple[int, int]]:
    """Yield each demand with each order that it draws on, if both are served in turn.

    Pieces that no order makes are taken to be in stock, and go to the first demands.
    """
    ends = list(accumulate(made, initial=max(sum(used) - sum(made), 0)))
    for k, (first, last) in enumerate(pairwise(accumulate(used, initial=0))):
        drawn_on = range(
            max(bisect_right(ends, first) - 1, 0), min(bisect_left(ends, last), len(made))
        )
        yield from ((k, m) for m in drawn_on)
