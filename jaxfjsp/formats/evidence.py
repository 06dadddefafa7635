"""A header's word alone is no evidence. These tell whether the values under it bear it out."""

import re
from collections.abc import Collection, Iterable

from jaxfjsp.formats.cells.dates import weekday, written_date
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.titles import plain, unit
from jaxfjsp.formats.vocabulary import DETAILS, MOMENTS, PRECEDENCES, WORKERS, unreadable

YES = {"yes", "y", "true", "1", "x", "ja", "是"}
NO = {"no", "n", "false", "0", "nein", "否"}

_FIGURE = re.compile(r"[-+~<>=\[( ]*[.,]?\d|#")  # also with a slip in it, or an error value
_MONTH_AND_DAY = re.compile(r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? ?\d")
_KINDS_OF_LABOUR = re.compile("(?:skill|labou?r|staff|personnel|manpower)s?")


def bear_out(role: str, cells: Iterable[Cell], names: Collection[str] = ()) -> bool:
    """Return whether some cell fits a role. One is enough: the others are then slips to refuse.

    `names` has the skeletons of what the cells may refer to: operations and jobs, or machines.
    """
    filled = {cell for cell in cells if not is_absent(cell)}
    if role == "unit":
        return _are_units_of_time(set(map(text, filled)))
    if not filled:
        return True
    if role in ("predecessors", "fixed-machine"):
        return any(_refers_to(text(cell), names) for cell in filled)
    if role == "weight":
        return any(is_number(cell) or text(cell).startswith("#") for cell in filled)
    if role == "step":
        return any(map(is_number, filled))
    if role in MOMENTS:
        return any(is_figure(cell) or _names_a_day(text(cell)) for cell in filled)
    if role == "time" or (role in DETAILS and DETAILS[role].is_time):
        return any(map(is_figure, filled))
    return True


def unmodelled(title: str, cells: Iterable[Cell]) -> str | None:
    """Return what a column or key holds, if it has no role and yet changes the problem."""
    filled = {text(cell) for cell in cells if not is_nothing(cell)}
    if not filled or (what := unreadable(title)) is None:
        return None
    if what == WORKERS and _KINDS_OF_LABOUR.fullmatch(plain(title)):  # or else a class, or a cost
        return what if all(cell.removesuffix(".0").isdecimal() for cell in filled) else None
    if what in (WORKERS, PRECEDENCES):
        return what if any(map(plain, filled)) else None
    says_yes = not YES.isdisjoint(map(plain, filled))
    return what if says_yes or any(is_figure(c) or written_date(c) for c in filled) else None


def keep_apart(duties: Iterable[tuple[str, str, str]]) -> bool:
    """Return whether no worker can be needed twice at once, as each has one machine or one job.

    A duty is a cell of workers' names with its job and its machines, each blank if unknown.
    """
    jobs: dict[str, set[str]] = {}
    machines: dict[str, set[str]] = {}
    for cell, job, machine in set(duties):
        if is_number(cell):  # a head count
            if cell not in ("0", "1") or not machine:
                return False
            continue
        for name in () if is_absent(cell) else names_in(cell.casefold(), "+&/"):
            jobs.setdefault(name, set()).add(job)
            machines.setdefault(name, set()).update(names_in(machine) or [""])
    return all(
        any(len(own) == 1 and "" not in own for own in (jobs[name], machines[name]))
        for name in jobs
    )


def is_nothing(cell: Cell) -> bool:
    """Return whether a cell is blank, a dash or zero."""
    return bool(re.fullmatch(r"[-–—]?|0+(?:[.,]0*)?", text(cell)))


def is_figure(cell: Cell) -> bool:
    """Return whether a cell is, or was meant to be, a number or a length of time."""
    return is_number(cell) or bool(_FIGURE.match(text(cell)) or duration_parts(cell))


def _names_a_day(cell: str) -> bool:
    is_weekday = len(cell) > 2 and weekday(cell) is not None
    return is_weekday or bool(written_date(cell) or _MONTH_AND_DAY.match(cell.casefold()))


def _are_units_of_time(cells: set[str]) -> bool:
    """A lone letter is a unit only among others that are: S, M and L are sizes."""
    letters = {cell.casefold() for cell in cells if len(cell) == 1}
    words = cells if letters <= set("smhd") else {cell for cell in cells if len(cell) > 1}
    return any(map(unit, words))


def _refers_to(cell: str, names: Collection[str]) -> bool:
    """Return whether a cell is a list with one of the names in it, and no sentence."""
    parts = names_in(re.sub(r"\sand\s|[\[\](){}'\"]", ",", cell), "+&/")
    for part in (cell, *parts):
        words = re.split(r"[-_.:\s]+", part)  # as in `10 20` and `Axle-10`
        if skeleton(part) in names or all(_without_zeros(word) in names for word in words):
            return True
    return False


def _without_zeros(word: str) -> str:
    return (word.lstrip("0") or "0") if word.isdecimal() else skeleton(word)
