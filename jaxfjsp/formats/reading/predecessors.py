"""Predecessors as people list them, and what a blank among them means."""

import re
from collections.abc import Sequence
from functools import lru_cache

from jaxfjsp.errors import InputError
from jaxfjsp.formats.arcs import Cycle, running_order
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import BRACKETED
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.ordering import step_key
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.reading.details import RoutedJob, RoutedStep
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import MAX_ARCS, check_size

# The surest first: the later ones may be part of a name.
_SEPARATORS = [re.compile(s) for s in (r"[;；|、\n]", r"[,，]", r"[+&/]|\sand\s", r"\s")]
_NO_OPERATION = {"0", "-1", "start", "nil", "nothing", "keine", "kein"}


def put_in_order(jobs: Sequence[RoutedJob], table: MappedTable) -> list[list[int]] | None:
    """Put each operation after its predecessors, and return those by position in the job."""
    column = table.cells("predecessors")
    cells = {text(cell).casefold() for cell in set(column)} - {""}
    if not cells and not any(step.runs_beside for job in jobs for step in job.steps):
        return None
    given = [_StepFinder(job, table, column).predecessors() for job in jobs]
    if cells and "none" not in cells and not any(own for job in given for own in job):
        if any(len(job.steps) > 1 for job in jobs):
            table.notes.append(
                "no operation lists a predecessor, so each follows the one before it "
                "('none' lets one start by itself)"
            )
        cells, given = set(), [[None] * len(job) for job in given]

    # A file that has a way to say "none" means something else by a blank.
    says_none = any(own == set() for job in given for own in job)
    after, doubts, count = list[list[int]](), dict[bool, str](), 0
    for job, own in zip(jobs, given, strict=True):
        follows = says_none or all(each is None for each in own)
        before, first, earlier = [], 0, range(0)
        for k, (step, named) in enumerate(zip(job.steps, own, strict=True)):
            if not step.runs_beside:
                first, earlier = k, range(first, k)
            if named is None and cells and earlier:
                doubts.setdefault(follows, _named(job, step))
            before.append(sorted(named) if named is not None else list(earlier) * follows)
            if (count := count + len(before[-1])) > MAX_ARCS:
                check_size(arcs=count)
        order = _order(job, before, table)
        position = {old: new for new, old in enumerate(order)}
        job.steps = [job.steps[old] for old in order]
        after += ([position[each] for each in before[old]] for old in order)
    for follows, where in doubts.items():
        reading = "following the one before it" if follows else "free to start by itself"
        table.notes.append(
            f"{where} lists no predecessors, and was read as {reading}, as were others like it; "
            "name them or write 'none' to be sure"
        )
    return after


def _named(job: RoutedJob, step: RoutedStep) -> str:
    return f"job {label(job.product)}, operation {label(step.shown)}"


def _order(job: RoutedJob, before: list[list[int]], table: MappedTable) -> list[int]:
    try:
        return running_order(before, [step.shown for step in job.steps])
    except Cycle as cycle:
        culprit = next(job.steps[k] for k in cycle.operations if before[k] and before[k][-1] >= k)
        cause = f"{_named(job, culprit)}: its predecessors form a cycle: {cycle}"
        raise table.error(culprit.rows[0], cause, table.roles["predecessors"]) from None


@lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return skeleton(name) if "," in name else step_key(skeleton(name))  # 1,0 is two operations


class _StepFinder:
    """Finds a job's operations by whatever its cells call them."""

    def __init__(self, job: RoutedJob, table: MappedTable, cells: list[Cell]) -> None:
        self._job, self._table, self._steps = job, table, [*job.steps, *job.finished]
        self._column, self._cells = table.roles.get("predecessors"), cells
        self._exact: dict[str, set[int]] = {}
        self._loose: dict[str, set[int]] = {}
        by_steps = self._column is None or table.columns[self._column].cells == "steps"
        for position, step in enumerate(self._steps):
            own = text(table.cell(step.rows[0], "id")) if "id" in table.roles else step.label
            for name in filter(None, (own,) if by_steps else (own, step.name)):
                self._exact.setdefault(name, set()).add(position)
                self._loose.setdefault(_key(name), set()).add(position)

    def predecessors(self) -> list[set[int] | None]:
        """Return those of each operation, or None if it is blank. A finished one hands its on."""
        given, count = [self._of(step) for step in self._steps], len(self._job.steps)
        for done in range(count, len(given)):
            for own in (each for each in given if each and done in each):
                own |= given[done] or set()
                own.discard(done)
        return given[:count]

    def _of(self, step: RoutedStep) -> set[int] | None:
        found = None
        rows = {text(self._cells[row]): row for row in step.rows}
        if len(rows) == 1 and len(only := self._exact.get(next(iter(rows)), ())) == 1:
            return set(only)
        for cell in filter(None, rows):
            bracketed = None if cell in self._exact else BRACKETED.fullmatch(cell)
            try:
                earlier, found = found, set(self._in_text(bracketed[1] if bracketed else cell, 0))
                if earlier not in (None, found):
                    raise InputError("its rows list different predecessors; list all in one cell")
            except InputError as error:
                cause = f"{_named(self._job, step)}: {error}"
                raise self._table.error(rows[cell], cause, self._column) from None
        return found

    def _in_text(self, cell: str, level: int) -> list[int]:
        """Take text for one operation if there is such, and else cut it at the next separator."""
        bare = cell.strip().strip("'\"")
        matches = self._exact.get(cell.strip()) or self._exact.get(bare)
        # "1 2" is two operations, even where there is a 12.
        if not matches and not re.search(r"\d\s+\d", bare):
            matches = self._loose.get(_key(bare)) or self._after_job_name(bare)
        if matches and len({self._steps[position].label for position in matches}) > 1:
            raise InputError(
                f"the predecessor {quoted(bare)} fits several operations of its job; rename one, "
                "or head the column 'predecessor steps' and give steps"
            )
        if matches:
            return list(matches)
        if is_absent(bare) or _key(bare) in _NO_OPERATION:
            return []
        for depth in range(level, len(_SEPARATORS)):
            if len(parts := _SEPARATORS[depth].split(bare)) > 1:
                try:
                    return [each for part in parts for each in self._in_text(part, depth + 1)]
                except InputError:
                    if depth < 2:  # else the whole is the likelier name
                        raise
                break
        raise InputError(
            f"unknown predecessor {quoted(bare)}: it must be in the same job, "
            f"which has {listed(list(self._exact))}"
        )

    def _after_job_name(self, cell: str) -> set[int] | None:
        """Find an operation that is given with its job, as in Axle-10."""
        rest = cell.removeprefix(job := self._job.product)
        if rest == cell or job.isdecimal() or rest[:1] not in tuple("-_.:/"):
            return None
        return self._exact.get(rest[1:])
