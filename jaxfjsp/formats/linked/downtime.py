"""Dated hours in which machines do not work."""

import re
from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from jaxfjsp.formats.cells.dates import DAY, time_of_day, written_date
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent
from jaxfjsp.formats.linked.kinds import STOPS, WORKS, is_off, labelled
from jaxfjsp.formats.linked.machines import Park
from jaxfjsp.formats.linked.shifts import Intervals, Spans
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.shop.calendars import merged
from jaxfjsp.shop.flaws import label, quoted
from jaxfjsp.shop.limits import check_size

_NO_OVERTIME = (
    "says working time, which is read only by the week. Give these hours in a sheet of shifts, "
    "with the columns Days, From and To, and as downtime in the weeks in which they are not worked"
)


def survey_downtime(table: Table, measures: Measures) -> None:
    """Let `measures` see a sheet of downtime."""
    _refuse_overtime(table)
    for role in table.roles.keys() & {"from", "to", "date"}:
        if role == "date" or "date" not in table.roles:
            measures.survey(table, table.roles[role], "moments")
        else:
            clocks = (_clock(table, row, role) for row in table.rows)
            measures.survey_shifts(table.grid.title, {c for c in clocks if c is not None})
    if "time" in table.roles:
        measures.survey(table, table.roles["time"], "lengths")


def downtime(
    tables: Sequence[Table], park: Park, weeks: dict[str, Spans], measures: Measures
) -> Intervals:
    """Return each machine's breaks that end after the start, given the machines' weekly hours."""
    found: Intervals = {}
    count = 0
    for table in tables:
        roles = ("time",) if "date" in table.roles else ("from", "to", "time")
        numerals = table.numerals(cell for role in roles for cell in table.cells(role))
        for row in table.rows:
            span = _on_date if "date" in table.roles else _between_dates
            begin, end = span(table, row, measures, numerals)
            if end <= begin:
                column = table.roles.get("to", table.roles.get("time"))
                raise table.grid.error(row, "the downtime does not end after it begins", column)
            machines = park.named_in(table, row)
            check_size(breaks=(count := count + len(machines)))
            for machine in machines if end > 0 else ():
                if _lacks_beginning(table, row, measures, numerals):
                    _check_whole_day(table, row, machine, weeks.get(machine), measures, numerals)
                found.setdefault(machine, []).append((max(begin, 0), end))
    return {machine: sorted(breaks) for machine, breaks in found.items()}


def _between_dates(
    table: Table, row: int, measures: Measures, numerals: Numerals
) -> tuple[float, float]:
    begin = measures.moment(table, row, table.roles["from"], numerals, end=False)
    if "to" not in table.roles or table.cell(row, "to") == "" != table.cell(row, "time"):
        return begin, begin + measures.length(table, row, table.roles["time"], numerals)
    return begin, measures.moment(table, row, table.roles["to"], numerals, end=True)


def _on_date(table: Table, row: int, measures: Measures, numerals: Numerals) -> tuple[float, float]:
    """Return the hours of a row with a date: all day, unless it has times of day or a length."""
    column, day = table.roles["date"], measures.of_seconds(DAY)
    begin, end = (measures.moment(table, row, column, numerals, end=e) for e in (False, True))
    first, last = (_clock(table, row, role) for role in ("from", "to"))
    if begin == end and (first is not None or last is not None):  # midnight, or a second time
        if table.parsed(row, column, _time_beside_date):
            raise table.grid.error(row, "give the time of day only under From and To", column)
        end += day
    midnight = begin
    begin += measures.of_seconds(first or 0)
    if last is not None:
        return begin, midnight + measures.of_seconds(last) + day * (last <= (first or 0))
    if not is_absent(table.cell(row, "time")) and (first is not None or midnight == end):
        return begin, begin + measures.length(table, row, table.roles["time"], numerals)
    return begin, end


def _time_beside_date(cell: Cell) -> int:
    date = written_date(cell)
    return time_of_day(date.clock) if date and date.clock else 0


def _clock(table: Table, row: int, role: str) -> int | None:
    cell = table.cell(row, role)
    if is_off(cell) or plain(text(cell)) == "allday":
        return None
    return table.parsed(row, table.roles[role], time_of_day)


def _lacks_beginning(table: Table, row: int, measures: Measures, numerals: Numerals) -> bool:
    """Return whether a row says only on which day, and for how long."""
    if "date" not in table.roles or is_absent(table.cell(row, "time")):
        return False
    ends = {
        measures.moment(table, row, table.roles["date"], numerals, end=e) for e in (False, True)
    }
    return len(ends) > 1 and all(_clock(table, row, role) is None for role in ("from", "to"))


def _check_whole_day(
    table: Table, row: int, machine: str, week: Spans | None, measures: Measures, numerals: Numerals
) -> None:
    """A length alone will do if it is the whole day, or all that the machine works on that day."""
    seconds = measures.length(table, row, table.roles["time"], numerals) / measures.of_seconds(1)
    begin = measures.moment(table, row, table.roles["date"], numerals, end=False)
    assert table.hints.start is not None
    noon = table.hints.start + timedelta(seconds=begin / measures.of_seconds(1) + DAY / 2)
    today = [span for span in week or () if span[0] // DAY % 7 == noon.weekday()]
    is_by_day = all((end - 1) // DAY == at // DAY for at, end in week or ())
    worked = np.diff(merged(np.array(today, np.int64).reshape(-1, 2))).sum()
    if round(seconds) != DAY and not (week is not None and is_by_day and round(seconds) == worked):
        raise table.grid.error(
            row,
            f"this is not the whole working day of {label(machine)}, so say when the downtime "
            "begins: add a column From with the time of day, as in 08:00",
            table.roles["time"],
        )


def _refuse_overtime(table: Table) -> None:
    """Hours of work and of rest have the same columns, so only their names tell them apart."""
    name = plain(table.grid.name or "")
    if re.search(f"{STOPS}|down|off|closed|missed|cancel", name):
        return  # its rows give reasons, and "overtime" may be one
    if re.search(WORKS, name):
        table.fault(f"the name {quoted(table.grid.name)} {_NO_OVERTIME}")
        return
    for row in table.rows:
        if said := labelled(table, row, WORKS):
            raise table.grid.error(row, f"{quoted(said)} {_NO_OVERTIME}")
