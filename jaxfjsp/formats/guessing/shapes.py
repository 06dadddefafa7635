"""The routings' main columns under headers that are not known, told by the shape of their cells."""

import re
from itertools import groupby
from operator import itemgetter

from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_figure, is_number, yes_or_no
from jaxfjsp.formats.cells.titles import is_rate, plain, unit
from jaxfjsp.formats.guessing.columns import filled, full_title, is_one_per, take
from jaxfjsp.formats.guessing.signs import constraint, description
from jaxfjsp.formats.guessing.vocabulary import roles_of
from jaxfjsp.formats.guessing.wide import is_aside
from jaxfjsp.formats.table import MappedTable

_FIRST_COLUMNS = 8  # among which a job and its steps are looked for


def find_job_and_step(table: MappedTable) -> None:
    """Numbers that count up from one start, within each run of a name, are the steps of jobs."""
    free = [column for column in table.others[:_FIRST_COLUMNS] if table.titles[column]]
    unknown = [c for c in free if not roles_of(table.titles[c]) and not is_aside(table.titles[c])]
    unknown = [c for c in unknown if not re.search("version|variant", plain(table.titles[c]))]
    steps = table.columns_with("step") or [c for c in free if "step" in roles_of(table.titles[c])]
    counters = [c for c in unknown if not (unit(table.titles[c]) or description(table.titles[c]))]
    for job in table.columns_with("job") or unknown:
        if found := [step for step in steps or counters if _are_steps(table, job, step)]:
            if "job" not in table.roles:
                take(table, "job", job, "stays the same while the steps count up")
            if not steps:
                take(table, "step", found[0], "counts up within each job")
            return


def timed_columns(table: MappedTable) -> list[int]:
    """Return the columns without a role that hold figures under a unit of time."""
    titles = {column: full_title(table, column) for column in table.others}
    named = [c for c, title in titles.items() if len(title) > 1 and unit(title)]
    named = [c for c in named if not (is_rate(titles[c]) and description(titles[c]))]  # a cost
    return [column for column in named if any(map(is_figure, filled(table, column)))]


def machine_columns(table: MappedTable) -> list[int]:
    """Return the columns without a role that are full of names, which change along a job."""
    found, has_one_row_each = [], len(set(table.cells("job"))) == len(table.rows)
    for column in (c for c in table.others if table.titles[c] and not is_aside(table.titles[c])):
        cells = set(table.data[column])
        are_names = not any(c in ("", "-") or is_number(c) or written_date(c) for c in cells)
        is_varied = has_one_row_each or not is_one_per(table, "job", column)
        if are_names and is_varied and any(yes_or_no(cell) is None for cell in cells):
            found.append(column)
    return found


def find_machine_and_time(table: MappedTable) -> None:
    """Take the only column with a unit for the time, and then the only one of names."""
    timed = [] if table.roles.keys() & {"time", "rate"} else timed_columns(table)
    if len(timed) == 1 and not any(sign(table.titles[timed[0]]) for sign in (constraint, is_aside)):
        role = "rate" if is_rate(full_title(table, timed[0])) else "time"
        take(table, role, timed[0], "is the only one with a unit of time")
    is_timed = table.roles.keys() & {"time", "rate"} and "machine" not in table.roles
    named = machine_columns(table) if is_timed and "step" in table.roles else []
    if len(named) == 1 and not any(s(table.titles[named[0]]) for s in (constraint, description)):
        take(table, "machine", named[0], "is the only one with names for each step")


def _are_steps(table: MappedTable, job: int, step: int) -> bool:
    rows = list(zip(table.data[job], map(text, table.data[step]), strict=True))
    if job == step or not all(n.isdecimal() and len(n) < 9 and name != "" for name, n in rows):
        return False
    runs = [[int(number) for _, number in run] for _, run in groupby(rows, itemgetter(0))]
    is_regular = len({run[0] for run in runs}) == 1 and all(run == sorted(run) for run in runs)
    if not is_regular or len(runs) > len(set(table.data[job])):
        return False
    is_usual = runs[0][0] in (1, 10) and (job == 0 or "job" in table.roles)
    if any(run[0] < run[-1] for run in runs):
        return len(runs) > 1 or is_usual
    return is_usual and len(runs) == len(rows) and step == 1 and "job" not in table.roles
