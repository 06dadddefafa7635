"""Predecessors as people list them, and what a blank among them means."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.arcs import Cycle, running_order
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.records.record import Record
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import check_size

# The surest first: the later ones may be part of a name.
_SEPARATORS = [re.compile(s) for s in (r"[;；|、\n]", r"[,，]", r"[+&/]|\sand\s", r"\s")]
_BRACKETED = re.compile(r"[\[({（【](.*)[\])}）】]", re.DOTALL)
_WHOLE = re.compile(r"(\d{1,30})(?:\.0)?")
_NO_OPERATION = {"0", "-1", "start", "nil", "nothing", "keine", "kein"}

Listed = list[set[int] | None]  # a job's predecessors by position; None where the file is blank


class Links(NamedTuple):
    """How operations follow each other."""

    order: list[int]  # of all operations, so that each comes after its predecessors
    after: list[list[int]]  # in that order, by position in the job


def links(jobs: Sequence[Record], steps: Sequence[Sequence[Record]], notes: Notes) -> Links | None:
    """Return what the operations of each job say of their order, or None if they say nothing."""
    cells = [cell for job in steps for each in job for cell in each.details.get("predecessors", ())]
    if not cells:
        return None
    given, count = [], 0
    for job, operations in zip(jobs, steps, strict=True):
        given.append(_Job(job, operations).predecessors())
        check_size(arcs=(count := count + sum(len(own or ()) for own in given[-1])))
    if not count and not any(str(value).casefold() == "none" for value, _ in cells):
        if any(len(job) > 1 for job in steps):
            notes.append(
                "no operation lists a predecessor, so each follows the one before it "
                "('none' lets one start by itself)"
            )
        return None

    # A file that has a way to say "none" means something else by a blank.
    says_none = any(own == set() for job in given for own in job)
    found, doubts = Links([], []), dict[bool, str]()
    for job, operations, own in zip(jobs, steps, given, strict=True):
        follows = says_none or all(each is None for each in own)
        for step in (k for k, each in enumerate(own) if k and each is None):
            doubts.setdefault(follows, _named(job, operations[step]))
            own[step] = {step - 1} if follows else set()
        before = [sorted(each or ()) for each in own]
        order = _order(job, operations, before)
        position, first = {old: new for new, old in enumerate(order)}, len(found.order)
        found.order.extend(first + old for old in order)
        found.after.extend([position[each] for each in before[old]] for old in order)
    for follows, where in doubts.items():
        reading = "following the one before it" if follows else "free to start by itself"
        notes.append(
            f"{where} lists no predecessors, and was read as {reading}, as were others like it; "
            "name them or write 'none' to be sure"
        )
    return found


def _named(job: Record, operation: Record) -> str:
    return f"job {label(str(job.name))}, operation {label(str(operation.name))}"


def _order(job: Record, operations: Sequence[Record], before: list[list[int]]) -> list[int]:
    try:
        return running_order(before, [str(each.name) for each in operations])
    except Cycle as cycle:
        culprit = next(operations[k] for k in cycle.operations if before[k] and before[k][-1] >= k)
        place = culprit.details["predecessors"][0][1]
        cause = f"its predecessors form a cycle: {cycle}"
        raise InputError(f"{place}: {_named(job, culprit)}: {cause}") from None


def _key(name: str) -> str:
    """Return the same key for 1, 01 and 1.0, and for spellings of one name."""
    name = skeleton(name)
    return str(int(whole[1])) if (whole := _WHOLE.fullmatch(name)) else name


class _Job:
    """Finds a job's operations by whatever its cells call them."""

    def __init__(self, job: Record, operations: Sequence[Record]) -> None:
        self._job, self._operations = job, operations
        self._exact: dict[str, set[int]] = {}
        self._loose: dict[str, set[int]] = {}
        for position, operation in enumerate(operations):
            for name in operation.labels:
                self._exact.setdefault(name, set()).add(position)
                self._loose.setdefault(_key(name), set()).add(position)

    def predecessors(self) -> Listed:
        return [self._of(operation) for operation in self._operations]

    def _of(self, operation: Record) -> set[int] | None:
        found = None
        for written, place in operation.details.get("predecessors", ()):
            with located(f"{place}: {_named(self._job, operation)}"):
                earlier, found = found, set(self._positions(written))
                if earlier not in (None, found):
                    raise InputError("its rows list different predecessors; list all in one cell")
        return found

    def _positions(self, written: Any) -> Iterator[int]:
        for item in written if isinstance(written, list) else [written]:
            if isinstance(item, bool) or not isinstance(item, str | int):
                raise InputError(f"the predecessor {quoted(item)} is neither a name nor a number")
            text = str(item)
            bracketed = None if text in self._exact else _BRACKETED.fullmatch(text)
            yield from self._in_text(bracketed[1] if bracketed else text, 0)

    def _in_text(self, text: str, level: int) -> list[int]:
        """Take text for one operation if there is such, and else cut it at the next separator."""
        bare = text.strip().strip("'\"")
        matches = self._exact.get(text.strip()) or self._exact.get(bare)
        # "1 2" is two operations, even where there is a 12.
        if not matches and not re.search(r"\d\s+\d", bare):
            matches = self._loose.get(_key(bare)) or self._after_job_name(bare)
        if matches and len(matches) > 1:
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

    def _after_job_name(self, text: str) -> set[int] | None:
        """Find an operation that is given with its job, as in Axle-10."""
        rest = text.removeprefix(str(self._job.name))
        if rest == text or str(self._job.name).isdecimal() or rest[:1] not in tuple("-_.:/"):
            return None
        return self._exact.get(rest[1:])
