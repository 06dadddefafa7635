"""Cells that hold several machines, several times, or pairs of both."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.cells.ordering import is_series
from jaxfjsp.shop.flaws import quoted

Pairs = list[tuple[str, Cell]]

SEPARATOR = " | "  # between the names in a cell that we write

# The surest first: a bare comma may be a decimal comma, and a space may be part of a name.
_SEPARATORS = [re.compile(s) for s in (r"[;；|、\n]|\sor\s", r"[,，]\s+", r"[,，]", r"/", r"\s+")]
BRACKETED = re.compile(r"[\[({（【](.*)[\])}）】]", re.DOTALL)
_PAIR = re.compile(
    r"""[\s,;|、，；\[{]*+
    (?: \( (?P<first>[^,()]++) , (?P<second>[^()]++) \)
      | (?P<machine>[^:：=(（,;|]++) [:：=(（] \s*+ (?P<time>[-+0-9.]++(?:,[0-9]++(?=[);|]|$))?)
        \s*+ [)）]? )
    [\s,;|、，；\]}]*+""",
    re.VERBOSE,
)


def lists_machines(cell: str, known: set[str]) -> bool:
    """Return whether a cell is clearly several machines, and not one with an odd name."""
    if BRACKETED.fullmatch(cell):
        return True
    return any(
        len(parts) > 1 and (is_series(parts) or known.issuperset(parts)) for parts in _splits(cell)
    )


def names_in(cell: str, also: str = "") -> list[str]:
    """Return the names that commas or the like part in a cell."""
    return [name for part in re.split(f"[,，;；|、\n{also}]", cell) if (name := part.strip())]


def exact_names(
    cell: str, is_known: Callable[[str], bool], separator: str = SEPARATOR
) -> list[str]:
    """Return the names in a cell if all are known, however odd they look, and else none."""
    names = [cell] if is_known(cell) else cell.split(separator)
    return names if all(map(is_known, names)) else []


def with_listed_names(cells: set[str]) -> set[str]:
    """Add the names that several cells list, each time beside a machine that also stands alone."""
    lists = (set(names) for cell in cells if len(names := _maybe_names(cell)) > 1)
    count = Counter(name for names in lists if names & cells for name in names)
    return cells | {name for name, times in count.items() if times > 1}


def may_list_machines(cell: str, known: set[str]) -> bool:
    """Return whether a cell lists a known machine among other words, or mentions two."""
    if len(names := _maybe_names(cell)) > 1:
        return not known.isdisjoint(names)
    return cell.count(" ") > 1 and sum(f" {name} " in f" {cell} " for name in known) > 2


def joins_machines(cell: str, known: set[str]) -> bool:
    """Return whether a cell asks for several machines at once, as `M1+M2` does."""
    parts = [part.strip() for part in re.split(r"[+&]|\sand\s", cell)]
    return len(parts) > 1 and all(parts) and (is_series(parts) or not known.isdisjoint(parts))


def lists_times(cell: Cell) -> bool:
    """Return whether a cell is a list of times."""
    if is_number(cell) or duration_parts(cell):
        return False
    return any(parts and all(map(is_number, parts)) for parts in _splits(text(cell)))


def paired(machine_cell: str, time_cell: Cell, *, known: set[str], comma_lists: bool) -> Pairs:
    """Return each machine of one cell with its time in the other, or with the only time there."""
    machine_splits = _splits(machine_cell)
    time_splits: list[list[Cell]] = [[time_cell]]
    if isinstance(time_cell, str) and not duration_parts(time_cell):
        time_splits = [[*parts] for parts in _splits(time_cell) if all(map(_is_time, parts))]
    if not time_splits:
        raise InputError(f"the times {quoted(time_cell)} are not numbers")
    for machines in machine_splits:
        for times in time_splits:
            if len(machines) == len(times) > 1:
                return list(zip(machines, times, strict=True))

    machines = machine_splits[0]
    is_parted = re.search(r"[;；|、\n,，]|\sor\s", machine_cell)
    if not (is_parted or lists_machines(machine_cell, known)):
        machines = machine_splits[-1]
    elif not re.search(r"[;；|、\n]", machine_cell):  # commas, however they are spaced
        machines = [_bare(name) for part in machines for name in names_in(part)]
    times = time_splits[-1]
    bracketed = bool(BRACKETED.match(text(time_cell)))
    # In brackets, or among other lists, a comma is no decimal comma.
    parted = "," in text(time_cell).rstrip(",)] ") and (comma_lists or bracketed)
    if len(times) > 1 or parted or (len(machines) > 1 and bracketed):
        raise InputError(
            f"the machines {quoted(machine_cell)} and the times {quoted(time_cell)} "
            "are lists of different lengths"
        )
    return [(machine, time) for machine in machines for time in times]


def pairs_in(cell: str) -> Pairs | None:
    """Return the pairs in a cell such as `M1:3, M2:5`, `M1(3) M2(5)` or `[(1, 3), (2, 5)]`."""
    pairs: Pairs = []
    at = 0
    while at < len(cell):
        pair = _PAIR.match(cell, at)
        if pair is None:
            return None
        machine, time = pair["first"] or pair["machine"], pair["second"] or pair["time"]
        pairs.append((_bare(machine), _bare(time)))
        at = pair.end()
    return pairs


@lru_cache(maxsize=4096)
def _splits(cell: str) -> list[list[str]]:
    """Return each way to cut a cell into items, ending with the cell left whole."""
    bracketed = BRACKETED.fullmatch(cell)
    inside = (bracketed[1].strip().removesuffix(",") if bracketed else cell).strip()
    cuts = [separator.split(inside) for separator in _SEPARATORS if separator.search(inside)]
    return [[item for part in parts if (item := _bare(part))] for parts in [*cuts, [inside]]]


def _maybe_names(cell: str) -> list[str]:
    return names_in(cell.replace(" or ", ","), "/")


def _bare(item: str) -> str:
    return item.strip().strip("'\"").strip().removeprefix("either ")


def _is_time(item: str) -> bool:
    return is_number(item) or is_absent(item)
