"""A column may be left unread only if it is harmless. This tells when it is not."""

import re
from collections.abc import Collection

from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import Cell, cell_at, text
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.evidence import is_nothing, keep_apart, unmodelled
from jaxfjsp.formats.tables.harm import harm, stopped_state
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import ORDERS, WORKERS, headword, is_aside, roles_of, unreadable
from jaxfjsp.shop.flaws import label, quoted

_RECORDS = re.compile(
    "cost|price|total|actual|created|entered|updated|modified|printed|exported|timestamp|"
    "variance|deviation|^orderdate|^date$|(?:note|comment|remark|description)s?$|备注"
)
_PLANNED = re.compile(
    "(?:planned|scheduled)?(?:(start|begin|开始)|end|finish|结束)(?:time|date|时间)?"
)
_WANTED = re.compile(
    "due|want|need|deliver|dispatch|ship|target|finish|complet|requir|request|expect|promis|commit|"
    "latest|earliest|until|start|begin|release|avail|ready|^end|by$|termin|fällig|交"
)
_OPTION_LABELS = re.compile("option|alt|prefer|rank|choice|mode|primary")


def holds_something(table: Table, column: int) -> bool:
    """Return whether a column has more than blanks, dashes and zeros."""
    return not all(map(is_nothing, set(table.column(column))))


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
    for column in [c for c in table.others if unreadable(table.titles[c])]:
        what = unmodelled(table.titles[column], set(table.column(column)))
        if what == WORKERS and _binds_nobody(table, column):
            table.others.remove(column)
            table.notes.append(f"workers are not modelled: {table.named([column])} was not read")
        elif what:
            refuse_column(table, column, what)
        elif not holds_something(table, column):
            table.others.remove(column)


def earlier_plan(table: Table) -> list[int]:
    """Return the columns of a start and an end. Together they record a plan, and ask nothing."""
    found = {c: said for c in table.others if (said := _PLANNED.fullmatch(plain(table.titles[c])))}
    return list(found) if len({said[1] is None for said in found.values()}) == 2 else []


def refuse_harmful(table: Table, kind: str, harmless: Collection[int] = ()) -> None:
    """Refuse the unread columns that hold a time, a unit, a quantity or a constraint."""
    is_about_jobs = kind in ("routings", "orders")
    for column in [c for c in table.others if c not in harmless]:
        title = f"{table.titles[column]} {text(cell_at(table.units, column))}".strip()
        every = set(table.column(column))
        cells = {cell for cell in every if not is_nothing(cell)}
        if stopped := stopped_state(title, every, kind):
            refuse_column(table, column, f"states such as {stopped!r}", "Delete those rows")
        elif not cells or _RECORDS.search(plain(title)):
            continue
        elif what := harm(title, cells, kind):
            refuse_column(table, column, what)
        elif is_about_jobs and "due" not in table.roles and _may_be_due(table, kind, title, cells):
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
    """Return whether each worker keeps to one machine, or to one job that is a chain."""
    is_routing = "time" in table.roles or "step" in table.roles
    jobs = table.cells("job" if is_routing and "predecessors" not in table.roles else "")
    machines = table.cells("" if "count" in table.roles else "machine")
    rows = zip(table.column(column), jobs, machines, strict=True)
    return keep_apart((text(cell), text(job), text(machine)) for cell, job, machine in rows)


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


def _may_be_due(table: Table, kind: str, title: str, cells: set[Cell]) -> bool:
    """Among routings, dates are a drawing's or the like, unless they are asked for or lie ahead."""
    dates = [date for cell in cells if not is_number(cell) and (date := written_date(cell))]
    if len(dates) < len(cells):
        return False
    start = table.hints.start
    lie_ahead = start and max(date[:3] for date in dates) >= (start.year, start.month, start.day)
    return kind == "orders" or bool(lie_ahead or _WANTED.search(plain(title)))
