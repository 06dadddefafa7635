"""Wide tables: which columns are machines, and which numbers mean "cannot run here"."""

import re
from collections import Counter
from contextlib import suppress
from statistics import median

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_far_and_round, is_number
from jaxfjsp.formats.cells.ordering import stem
from jaxfjsp.formats.cells.titles import plain
from jaxfjsp.formats.guessing.signs import constraint, description, is_measure
from jaxfjsp.formats.guessing.vocabulary import RANKS, roles_of
from jaxfjsp.formats.source import Notes, located
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import figure
from jaxfjsp.shop.limits import check_size

EQUIPMENT = re.compile(
    r"(robot|saw|mill|lathe|press|drill|oven|laser|cnc|bench|cell|line|machine|station|manual|"
    r"grinder|cutter|welder|mixer|furnace|centre|center)\d*$"
)
_ASIDE = re.compile("id|n[or]|index|row|description|material|colou?r|m(in|ax)|sum|mean")
_ACTIVITY = re.compile("(ing|time|clean|wash|prep|teardown|wait|delay|level|score|count|week)$")
_FAR = 5  # times longer or shorter than any time of the numbered machines


def is_numbered_machine(title: str) -> bool:
    """Return whether a header is such as `M1` or `Machine 2`."""
    word = "".join(map(str, stem(title) or ()))
    return plain(word) == "m" or "machine" in roles_of(word)


def is_aside(title: str) -> bool:
    """Return whether a header can be neither a machine's name nor that of the times."""
    word = plain(title)
    return description(title) == "record" or bool(_ASIDE.fullmatch(word) or RANKS.fullmatch(word))


def find_machines(table: MappedTable) -> None:
    """Give a role to the columns that are machines, or else steps. Any doubt is noted."""
    titles, given = table.titles, table.columns_with("machine-time")
    cells = {c: Counter(table.data[c]) for c in sorted(table.others + given)}
    likely = [c for c in cells if c in given or not _describes(titles[c], cells[c])]
    numeric = {c for c in likely if any(map(is_number, cells[c]))}
    # Among plain numbers, `7H` and `1:20` are no evidence of another machine.
    stems = {stem(titles[column]) for column in numeric} - {None}
    timed = (c for c in likely if not numeric or c in given or stem(titles[c]) in stems)
    numeric |= {c for c in timed if any(map(duration_parts, cells[c]))}
    counts = Counter(stem(titles[column]) for column in numeric if stem(titles[column]))
    series = {column for column in cells if counts[stem(titles[column])] > 1}
    unsure = [
        column
        for column in likely
        if column not in (*given, *series) and plain(titles[column])
        if not (roles_of(titles[column]) or constraint(titles[column]))
        if column in numeric or all(map(is_absent, cells[column]))
    ]
    machines = sorted({*given, *series, *unsure})
    if numeric.isdisjoint(machines):
        raise table.header_error(
            "expected columns for the machine and the time, or a column of times for each "
            "machine; name them with --column machine=HEADER --column time=HEADER"
        )
    for column in (c for c in numeric if not titles[c] and c > machines[0]):
        raise table.header_error("this column holds numbers, but has no header", column)
    with located(table.grid.place(table.header_row)):
        check_size(machines=len(machines))

    numerals = Numerals(set().union(*map(cells.__getitem__, machines)), None, table.hints, Notes())
    times = {column: _times(cells[column], numerals) for column in machines}
    gaps = {column for column in machines if times[column].total() < len(table.rows)}
    usual = [time for column in series for time in times[column]]
    is_numbered = any(is_numbered_machine(titles[column]) for column in series)
    for column in machines:
        table.columns[column].role = "machine-time"
    for column in (c for c in unsure if times[c] and table.hints.format != "flow"):
        word, is_full = plain(titles[column]), column not in gaps
        is_far = usual and not min(usual) / _FAR < median(times[column]) < max(usual) * _FAR
        is_equipment = EQUIPMENT.search(word)
        is_misnamed = len(word) > 1 and description(titles[column])
        stands_apart = is_numbered and (is_far or not is_equipment)
        # A column that would be the quickest machine for everything is more likely an extra time.
        rest = [time for other in machines if other != column for time in times[other]]
        is_quickest = len(gaps) > 1 and max(times[column]) < min(rest, default=0)
        is_odd = is_full and (is_misnamed or stands_apart or (is_quickest and not is_equipment))
        if is_odd or (_ACTIVITY.search(word) and (series or (is_full and gaps))):
            remedy = f"If it is one, pass {table.flag('machine', column)}"
            if is_quickest or _ACTIVITY.search(word):
                remedy += f"; if it adds to each time, pass {table.flag('extra-time', column)}"
            table.ask(column, "holds numbers, but is not named like the machines", remedy)
    machines = table.columns_with("machine-time")
    table.assign(machines[0], "machine-time")
    noted = [c for c in unsure if c in machines and (series or c not in gaps or c not in numeric)]
    if noted and len(machines) > 1 and table.hints.format != "flow":
        table.notes.append(
            f"the columns read as machines include {table.named(noted)} "
            "(--column ignore=HEADER leaves one out)"
        )
    has_steps = table.roles.keys() & {"step", "operation", "job-step"}
    if not (has_steps or table.hints.format) and len(set(table.cells("job"))) == len(table.rows):
        raise table.header_error(
            "each job has one row. Pass --format flow if the columns are its steps in turn, as in "
            "a flow shop, or --format wide if they are its choice of machines"
        )
    if table.hints.cannot_run is None:
        every = sum((times[column] for column in machines), Counter[float]())
        blanks = len(table.rows) * len(machines) - every.total()
        table.hints.cannot_run = _markers(every, blanks, table.notes) or None


def _describes(title: str, cells: Counter[Cell]) -> bool:
    """A machine may well be called D, `Bore` or `Paint area`."""
    if is_measure(title):
        return len(title) > 1 and ("(" in title or "" not in cells)
    return is_aside(title)


def _times(cells: Counter[Cell], numerals: Numerals) -> Counter[float]:
    times = Counter[float]()
    for cell, count in cells.items():
        with suppress(InputError):  # the reader names the cell
            times[numerals[cell]] += count
    return times


def _markers(times: Counter[float], blanks: int, notes: Notes) -> tuple[float, ...]:
    """Return the numbers that stand for a blank, given how often each time and a blank occur."""
    markers = []
    for suspect in sorted({0.0, -1.0, max(times)} & times.keys()) if len(times) > 1 else ():
        is_large = suspect >= 999 and f"{suspect:.0f}".strip("09") in ("", "1")
        is_far = is_far_and_round(times, 0) and (is_large or times[suspect] > blanks + 1)
        shown = figure(suspect)
        if is_far if suspect > 0 else times[suspect] > blanks:
            markers.append(suspect)
            notes.append(
                f"{shown} was read as 'cannot run here' (--cannot-run none makes it a time)"
            )
        elif is_large or suspect == 0:
            notes.append(
                f"{shown} was read as a time (--cannot-run {shown} makes it 'cannot run here')"
            )
    return tuple(markers)
