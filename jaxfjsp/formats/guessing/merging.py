"""Columns without a role that tell apart rows which would be read as one job or one operation."""

import re
from itertools import accumulate, groupby

from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.cells.titles import plain
from jaxfjsp.formats.guessing.signs import ROUTES, constraint
from jaxfjsp.formats.guessing.vocabulary import ORDERS, headword, roles_of
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label

_OPTION = re.compile("option|alt|prefer|rank|choice|mode|primary")
_ROUTE = re.compile("rout|variant|version|path|plan$")
_OF_MACHINE = re.compile(
    "machine|resource|cent(er|re)|status|hall|area|location|site|dep|group|make"
)
_APART = "names that tell apart rows which would be"


def merged_rows(table: MappedTable, column: int) -> tuple[str, str | None] | None:
    """Return what a column tells apart, and the role that would keep those rows apart."""
    title, cells, word = table.titles[column], table.data[column], plain(table.titles[column])
    jobs = list(accumulate(table.cells("job"), _filled_down))
    is_order, is_route = ORDERS.fullmatch(headword(title)), _ROUTE.search(word)
    has_numbers = all(map(is_number, set(cells) - {""}))
    counts_rows = len(set(cells)) == len(cells) and (has_numbers or word == "id")
    if len(set(zip(jobs, cells, strict=True))) == len(set(jobs)):
        return None
    if counts_rows and not (is_order or is_route):
        return None
    has_steps = table.roles.keys() & {"step", "operation"}
    named = zip(table.cells("step"), table.cells("operation"), strict=True)
    steps = named if has_steps else table.rows
    rows = [r for r in zip(jobs, steps, table.cells("machine"), cells, strict=True) if r[3] != ""]
    values = {(machine, cell) for *_, machine, cell in rows}
    is_of_machine = len(values) == len(dict(values)) and (has_numbers or _OF_MACHINE.search(word))
    if is_of_machine and not (is_order or is_route or _OPTION.match(word)):
        return None  # it differs between the options of an operation, and does no harm

    by_job: dict[Cell, list[tuple[object, Cell, Cell]]] = {}
    for job, step, machine, cell in rows:
        by_job.setdefault(job, []).append((step, machine, cell))
    for job, own in by_job.items():
        runs: dict[Cell, set[object]] = {}  # the steps under each value
        for step, _, cell in own:
            runs.setdefault(cell, set()).add(step)
        if len(runs) < 2:
            continue
        overlap = sum(map(len, runs.values())) > len(set().union(*runs.values()))
        is_long, name = min(map(len, runs.values())) > 1, label(text(job))
        if is_route or _OPTION.match(word):
            is_grouped = len(list(groupby(cell for *_, cell in own))) == len(runs)
            is_whole_route = overlap and is_long and is_grouped
            if is_whole_route or (is_route and (overlap or is_long or "rout" in word)):
                return ROUTES, None
            continue
        is_twice = len(set(own)) > len({row[:2] for row in own})
        if is_order or is_twice or (overlap and (is_long or "job" in roles_of(title))):
            return f"{_APART} merged into job {name}", "job"
        if overlap and not (has_numbers or constraint(title) or _OF_MACHINE.search(word)):
            role = None if "operation" in table.roles else "operation"
            return f"{_APART} one operation of job {name}, with a choice of machines", role
    return None


def _filled_down(above: Cell, own: Cell) -> Cell:
    return above if own == "" else own
