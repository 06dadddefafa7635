"""Rows whose work is cancelled or done, wholly or in part."""

from typing import Any

from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.mapping import STATES
from jaxfjsp.formats.reading.details import numbers
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import listed, quoted


def finished_rows(table: MappedTable, base: Timebase) -> list[bool]:
    """Return which rows need no planning. The quantities of the others become what is left."""
    finished = [False] * len(table.rows)
    if "status" in table.roles:
        finished = table.each(lambda row: _is_closed(table, row), table.cells("status"))
        for row in table.rows[1:] if table.kind == "routings" else ():
            if table.cell(row, "job") == table.cell(row, "status") == "":  # as if merged
                finished[row] = finished[row - 1]
    if table.roles.keys() & {"quantity-done", "quantity-left"}:
        left = _quantities_left(table, base)
        finished = [closed or pieces == 0 for closed, pieces in zip(finished, left, strict=True)]
        column = table.roles.setdefault("quantity", table.roles.get("quantity-left", 0))
        table.data[column] = [pieces or "" for pieces in left]
    if rows := [row for row in table.rows if finished[row]]:
        roles = (
            ("job", "line", "step") if "job" in table.roles else ("product", "machine", "person")
        )
        names = [" ".join(text(table.cell(r, role)) for role in roles).split() for r in rows]
        shown = listed(list(dict.fromkeys(map(" ".join, names))))
        table.notes.append(f"{table.place(rows[0])}: left out as done or cancelled: {shown}")
    return finished


def _is_closed(table: MappedTable, row: int) -> bool:
    if (state := text(table.cell(row, "status"))) not in STATES and not is_absent(state):
        cause = (
            f"the status {quoted(state)} is unknown; under the column's `values` in a mapping, "
            "say whether it is open, done or cancelled"
        )
        raise table.error(row, cause, table.roles["status"])
    return state in STATES[1:]


def _quantities_left(table: MappedTable, base: Timebase) -> list[float | None]:
    if not table.roles.keys() & {"quantity", "quantity-left"}:
        cause = "the quantity that is done needs the ordered quantity in the same sheet"
        raise table.header_error(cause, table.roles["quantity-done"])
    roles = "job", "quantity", "quantity-done", "quantity-left"
    rows = list(zip(table.cells("job"), *(numbers(table, r, base) for r in roles[1:]), strict=True))
    found: list[float | None] = []
    of_job, name = dict[Cell, list[Any]](), rows[0][0] if rows else ""
    for row, (job, *given) in enumerate(rows):
        if table.kind == "routings" and given[0] is None:  # one row may speak for its whole job
            shared = of_job.get(name := job or name, given)
            given = [
                theirs if own is None else own for own, theirs in zip(given, shared, strict=True)
            ]
        of_job.setdefault(name := job or name, given)
        ordered, done, left = given
        if min(done or 0, left or 0) < 0:
            raise table.error(row, "a quantity that is done or left cannot be negative")
        found.append(left if left is not None or ordered is None else max(ordered - (done or 0), 0))
    return found
