"""A column may be left unread only if it is harmless. This tells when it is not."""

import re
from collections.abc import Collection

from jaxfjsp.formats.cells.dates import weekday, written_date
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, cell_at, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import is_rate, is_unit, pieces_per, plain, unit
from jaxfjsp.formats.vocabulary import (
    ORDERS,
    WORKERS,
    headword,
    is_aside,
    is_physical,
    roles_of,
    unreadable,
)
from jaxfjsp.shop.flaws import label, quoted

_NOTHING = re.compile(r"[-–—]?|0+(?:[.,]0*)?")
_RECORDS = re.compile(
    "cost|price|total|actual|created|entered|updated|modified|printed|exported|timestamp|"
    "variance|deviation|^orderdate|^date$|(?:note|comment|remark|description)s?$|备注"
)
_PLANNED = re.compile(
    "(?:planned|scheduled)?(?:(start|begin|开始)|end|finish|结束)(?:time|date|时间)?"
)
_METRES_OR_SIZE = re.compile(r"[\d.,]+ ?[mdD]")
_SCALES = re.compile("efficien|speed|oee|utili[sz]ation|capacity|scrap|yield|overlap")
_WINDOWS = re.compile("(?:available|free|busy|ready|down)(?:from|at|until|to|on|date)")
_NEUTRAL = {"1", "100", "100%"}
_STATES = re.compile("status|state$|active|enabled|available|inservice")
_STOPPED = re.compile(
    "done|closed|completed?|finished|shipped|cancell?ed|(?:on)?hold|down|broken|inactive|"
    "outofservice|maintenance|offline|no|false|0"
)
_OPTION_LABELS = re.compile("option|alt|prefer|rank|choice|mode|primary")


def holds_something(table: Table, column: int) -> bool:
    """Return whether a column has more than blanks, dashes and zeros."""
    return not all(_NOTHING.fullmatch(text(cell)) for cell in table.column(column))


def refuse_column(table: Table, column: int, what: str, remedy: str | None = None) -> None:
    """Record that a column cannot be left unread, with both ways out."""
    remedy = remedy or "Give it a role with --column ROLE=HEADER"
    table.fault(
        f"the column {quoted(table.titles[column])} holds {what}. {remedy}, "
        f"or solve without it: {table.flag('ignore', column)}",
        column,
    )
    table.others.remove(column)


def refuse_unreadable(table: Table) -> None:
    """Refuse the columns whose header names something that no table can give."""
    for column in list(table.others):
        if what := unreadable(table.titles[column]):
            if what == WORKERS and _binds_nobody(table, column):
                table.others.remove(column)
                table.notes.append(
                    f"workers are not modelled: {table.named([column])} was not read"
                )
            elif holds_something(table, column):
                refuse_column(table, column, what)
            else:
                table.others.remove(column)


def earlier_plan(table: Table) -> list[int]:
    """Return the columns of a start and an end. Together they record a plan, and ask nothing."""
    found = {c: said for c in table.others if (said := _PLANNED.fullmatch(plain(table.titles[c])))}
    return list(found) if len({said[1] is None for said in found.values()}) == 2 else []


def refuse_harmful(table: Table, *, dates_matter: bool, harmless: Collection[int] = ()) -> None:
    """Refuse the unread columns that hold a time, a unit, a quantity or a constraint."""
    for column in [c for c in table.others if c not in harmless]:
        cells = {cell for cell in table.column(column) if not _NOTHING.fullmatch(text(cell))}
        title = f"{table.titles[column]} {text(cell_at(table.units, column))}".strip()
        states = {plain(text(cell)) for cell in set(table.column(column))}
        if _STATES.search(plain(title)) and (stopped := sorted(filter(_STOPPED.fullmatch, states))):
            refuse_column(table, column, f"states such as {stopped[0]!r}", "Delete those rows")
        elif not cells or _RECORDS.search(plain(title)):
            continue
        elif what := _harm(title, cells):
            refuse_column(table, column, what)
        elif dates_matter and "due" not in table.roles and all(map(_is_typed_date, cells)):
            remedy = f"If jobs are due then, pass {table.flag('due', column)}"
            refuse_column(table, column, "dates", remedy)


def refuse_merging(table: Table) -> None:
    """Refuse an unread column that tells apart rows which would be read as one job."""
    if not table.others:
        return
    keys, job = [], ""
    for row in table.rows:
        job = text(table.cell(row, "job")) or job
        keys.append((job, table.cell(row, "step") or row, table.cell(row, "machine")))
    for column in list(table.others):
        title = table.titles[column]
        if is_aside(title) or _OPTION_LABELS.match(plain(title)):
            continue
        cells = list(table.column(column))
        if split := _split_job(keys, cells, title):
            what = f"names that tell apart rows which would be merged into job {label(split)}"
            remedy = f"If each of them is a job, pass {table.flag('job', column)}"
            refuse_column(table, column, what, remedy)


def _binds_nobody(table: Table, column: int) -> bool:
    """Return whether each machine just has its own operator, so that none waits for another's."""
    cells = {text(cell) for cell in table.column(column) if not is_absent(cell)}
    if "machine" not in table.roles or "count" in table.roles or not cells:
        return False
    if any(map(is_number, cells)):
        return cells == {"1"}
    places: dict[str, set[str]] = {}
    for cell, machines in set(zip(table.column(column), table.cells("machine"), strict=True)):
        for name in () if is_absent(cell) else names_in(text(cell), "+&/"):
            places.setdefault(name.casefold(), set()).update(names_in(text(machines)))
    return all(len(own) == 1 for own in places.values())


def _split_job(keys: list[tuple[str, Cell, Cell]], cells: list[Cell], title: str) -> str | None:
    """Return a job that has a run of steps of its own for each of several values."""
    is_order, is_named_so = headword(title) in ORDERS, "job" in roles_of(title)
    steps: dict[str, dict[Cell, set[Cell]]] = {}
    of_machine: dict[Cell, set[Cell]] = {}
    of_option: dict[tuple[str, Cell, Cell], Cell] = {}
    counts_rows = len(set(cells)) == len(cells) and all(map(is_number, cells)) and not is_order
    for key, cell in zip(keys, cells, strict=True):
        if cell != "":
            steps.setdefault(key[0], {}).setdefault(cell, set()).add(key[1])
            of_machine.setdefault(key[2], set()).add(cell)
            if of_option.setdefault(key, cell) != cell and not counts_rows:
                return key[0]
    # A machine's own attribute differs between the options of an operation, and does no harm.
    describes_machine = all(len(own) == 1 for own in of_machine.values())
    if describes_machine and len(of_machine) < len(of_option) and not is_order:
        return None
    for job, by_value in steps.items():
        runs = list(by_value.values())
        overlap = sum(map(len, runs)) > len(set().union(*runs))
        if len(runs) > 1 and (is_order or (overlap and (is_named_so or min(map(len, runs)) > 1))):
            return job
    return None


def _harm(title: str, cells: set[Cell]) -> str | None:
    has_numbers = any(map(is_number, cells))
    if is_physical(title) and all(
        _METRES_OR_SIZE.fullmatch(text(cell)) for cell in cells if duration_parts(cell)
    ):
        return None
    if has_numbers and is_rate(title):
        return "a rate, which is read only as a time per piece"
    if has_numbers and _SCALES.search(plain(title)) and not set(map(text, cells)) <= _NEUTRAL:
        return "factors or capacities, which are not modelled"
    if _WINDOWS.search(plain(title)) and (has_numbers or all(map(_is_typed_date, cells))):
        return "when something is available, which is read as a release or as downtime"
    if has_numbers and "quantity" in roles_of(title):
        return "quantities"
    is_timed = (unit(title) and len(title) > 1) or plain(title).endswith(("time", "duration"))
    if (has_numbers and is_timed) or all(map(duration_parts, cells)):
        return "times per piece" if pieces_per(title) else "times"
    if all(is_unit(text(cell)) and unit(text(cell)) and len(text(cell)) > 1 for cell in cells):
        return "units of time"
    if plain(title).startswith(("shift", "break", "lunch")) or (
        len(title) > 2 and weekday(title) is not None
    ):
        return "working hours, which are read from the sheets of shifts and machines"
    return None


def _is_typed_date(cell: Cell) -> bool:
    return not is_number(cell) and written_date(cell) is not None
