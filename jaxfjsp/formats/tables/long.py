"""Long tables: a row for each option, or a row for each operation with lists in its cells."""

from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from typing import TypeVar

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, cell_at, text
from jaxfjsp.formats.cells.lists import (
    Pairs,
    joins_machines,
    lists_machines,
    lists_times,
    may_list_machines,
    paired,
    pairs_in,
    with_listed_names,
)
from jaxfjsp.formats.cells.markers import given_markers, note_likely_marker
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.ordering import natural_key
from jaxfjsp.formats.records.record import Records
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.routing import Operation, Options, as_records, gather_jobs
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import MACHINE_LISTS
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.limits import check_size

Entry = tuple[Cell, Cell]  # a row's machine cell and time cell
Parsed = TypeVar("Parsed")


def long_records(table: Table, measures: Measures) -> Records:
    """Return the records of a long table."""
    grid, machine_column, time_column = table.grid, table.roles["machine"], table.roles.get("time")
    value_column = machine_column if time_column is None else time_column
    positions = _machine_positions(table)
    if positions:
        table.rows = [row for row in table.rows if not _only_lists_machine(table, row)]
    jobs = gather_jobs(table)

    def entry(row: int) -> Entry:
        return cell_at(grid.rows[row], machine_column), cell_at(grid.rows[row], time_column)

    # Rows repeat the same few entries, so each is parsed once, and reported at its first row.
    first_row = {entry(row): row for row in reversed(table.rows)}
    entries = sorted(first_row, key=first_row.__getitem__)

    def parse_each(parse: Callable[[Entry], Parsed]) -> dict[Entry, Parsed]:
        parsed = {}
        for key in entries:
            try:
                parsed[key] = parse(key)
            except InputError as error:
                raise grid.error(first_row[key], str(error), value_column) from None
        return parsed

    for blank in (key for key in entries if key[0] == ""):
        raise grid.error(first_row[blank], "the machine is blank", machine_column)
    unpack = _unpacker(entries, table)
    pairs = parse_each(lambda key: unpack(text(key[0]), key[1]))
    number = _number_machines({m for found in pairs.values() for m, _ in found}, positions)

    cells = {time for found in pairs.values() for _, time in found}
    numerals, markers = table.numerals(cells), given_markers(table.hints)
    can_run = cache(lambda time: not (time and is_absent(time)) and numerals[time] not in markers)
    usable = parse_each(lambda key: [(number[m], numerals[t]) for m, t in pairs[key] if can_run(t)])
    if dashes := sorted(text(cell) for cell in cells if is_absent(cell)):
        table.notes.append(f"the time {quoted(dashes[0])} was read as 'cannot run here'")
    times = Counter(time for found in usable.values() for _, time in found)
    note_likely_marker(times, table.hints, table.notes)

    def options_of(operation: Operation) -> Options:
        return ((m, t, row, value_column) for row in operation.rows for m, t in usable[entry(row)])

    return as_records(table, jobs, list(number), options_of, measures, numerals)


def _unpacker(entries: list[Entry], table: Table) -> Callable[[str, Cell], Pairs]:
    """Return the function that turns a row's cells into pairs. One rule holds for all rows."""
    if "time" not in table.roles:
        return _pairs_in_one_cell
    known = with_listed_names({text(machine) for machine, _ in entries})
    announced = plain(table.titles[table.roles["machine"]]) in MACHINE_LISTS
    comma_lists = any("," in text(machines) and "," in text(times) for machines, times in entries)
    as_lists = partial(paired, known=known, comma_lists=comma_lists)
    if "position" not in table.roles:
        if announced or any(map(lists_times, {time for _, time in entries})):
            return as_lists
        if lists := sorted(cell for cell in known if lists_machines(cell, known)):
            table.notes.append(f"cells such as {quoted(lists[0])} were read as lists of machines")
            return as_lists
        for cell in sorted(cell for cell in known if may_list_machines(cell, known))[:1]:
            table.notes.append(
                f"{quoted(cell)} was read as one machine; if it is a list, head the column "
                "'machines'"
            )
    return lambda machine, time: [(machine, time)]


def _pairs_in_one_cell(cell: str, _: Cell) -> Pairs:
    if (pairs := pairs_in(cell)) is None:
        raise InputError(
            f"{quoted(cell)} has no time: name the column of times with --column time=HEADER, "
            "or write pairs such as M1:3, M2:5"
        )
    return pairs


def _number_machines(names: set[str], positions: dict[str, str]) -> dict[str, int]:
    """Number the machines by name, so that the order of the rows does not change the search."""
    names = names | positions.keys()
    check_size(machines=len(names))
    ordered = sorted(names, key=lambda n: (natural_key(positions.get(n, "")), natural_key(n), n))
    return {name: number for number, name in enumerate(ordered)}


def _machine_positions(table: Table) -> dict[str, str]:
    if "position" not in table.roles:
        return {}
    found = {(table.cell(row, "machine"), table.cell(row, "position")) for row in table.rows}
    return dict(sorted((text(name), text(place)) for name, place in found if name != ""))


def _only_lists_machine(table: Table, row: int) -> bool:
    """Return whether a row just declares a machine that no operation uses."""
    return {role for role in table.roles if table.cell(row, role) != ""} == {"machine", "position"}


def check_long(table: Table) -> None:
    """Refuse rows that have too many cells, or that need several machines at once."""
    header_width = len(table.grid.rows[max(table.first_row - 1, 0)])
    for column in (c for c in table.others if c >= header_width):
        # A decimal comma in a comma-separated file pushes half a number into such a cell.
        for row in (row for row in table.rows if cell_at(table.grid.rows[row], column) != ""):
            cause = "this row has more cells than the header; put quotes around a cell with a comma"
            raise table.grid.error(row, cause, column)
    known = set() if "position" in table.roles else {text(c) for c in table.cells("machine")}
    if joined := {cell for cell in known if joins_machines(cell, known)}:
        row = next(row for row in table.rows if table.cell(row, "machine") in joined)
        raise table.grid.error(
            row,
            f"{quoted(table.cell(row, 'machine'))} asks for several machines at once, which is not "
            "modelled; part a choice of machines with commas, or rename the machine",
            table.roles["machine"],
        )
