"""Choosing how a table of routings is laid out, and turning it into records."""

from dataclasses import replace

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid, cell_at, text
from jaxfjsp.formats.cells.lists import pairs_in
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.records.record import Records
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import find_columns
from jaxfjsp.formats.tables.long import check_long, long_records
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.reshaping import with_a_row_per_pair, with_labelled_rows
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.tables.unread import earlier_plan, refuse_harmful, refuse_merging
from jaxfjsp.formats.tables.wide import find_machines, is_numbered_machine, wide_records
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import (
    DETAILS,
    MACHINE_LISTS,
    MAY_BE_IDLE,
    MOMENTS,
    is_aside,
    roles_of,
)
from jaxfjsp.shop.flaws import quoted

TABLE_FORMS = ("long", "wide")


def routings_table(grid: Grid, hints: Hints, notes: Notes, measures: Measures) -> Table:
    """Return a table with its layout settled. It is long if one column names the machines."""
    if not grid.rows:
        raise InputError("the table is empty")
    grid = with_a_row_per_pair(with_labelled_rows(grid, hints, notes), hints, notes)
    table = find_columns(grid, hints, notes)
    if hints.format != "wide" and _given_machine_column(table):
        table.roles["machine"] = table.machines.pop()
    if hints.format != "long" and _describes_wide_rows(table):
        table.others += [table.roles.pop(r) for r in ("machine", "centre") if r in table.roles]
    if "machine" not in table.roles and "centre" in table.roles:
        table.roles["machine"] = table.roles.pop("centre")

    long_roles = table.roles.keys() & {"machine", "time"}
    is_wide = hints.format == "wide" or (
        hints.format is None and not long_roles and not _has_one_time_per_row(table)
    )
    if is_wide:
        table.others += [table.roles.pop(role) for role in long_roles]
    table.keep_data_rows()
    table.refuse_errors(but_for=MAY_BE_IDLE)
    if is_wide:
        find_machines(table)
    elif "machine" in table.roles and ("time" in table.roles or not _unread(table, numbers=True)):
        _settle_centres(table)
        check_long(table)
    else:
        _ask_for_columns(table)
    refuse_harmful(table, "routings", harmless=earlier_plan(table))
    refuse_merging(table)
    for column in table.machines if is_wide else ():
        measures.survey(table, column, "work")
    survey_roles(table, measures)
    return table


def survey_roles(table: Table, measures: Measures) -> None:
    """Let `measures` see each column whose role is a time."""
    for role, column in table.roles.items():
        if role == "time":
            measures.survey(table, column, "work")
        elif role in DETAILS and DETAILS[role].is_time:
            measures.survey(table, column, "moments" if role in MOMENTS else "lengths")
    if "time" not in table.roles and "machine" in table.roles:  # pairs in one cell
        measures.survey(table, table.roles["machine"], "work")


def table_records(table: Table, measures: Measures) -> Records:
    """Return the records of a table of routings."""
    return (long_records if "machine" in table.roles else wide_records)(table, measures)


def _given_machine_column(table: Table) -> bool:
    """Tell a column of machines' names from one machine's column in a wide table."""
    if len(table.machines) != 1:
        return False
    has_names = not any(map(is_number, table.column(table.machines[0])))
    return "time" in table.roles or table.hints.format == "long" or not table.others or has_names


def _describes_wide_rows(table: Table) -> bool:
    """Beside M1, M2, ... and no column of times, a work centre only says where a row belongs."""
    columns = [table.roles[role] for role in ("machine", "centre") if role in table.roles]
    return (
        "time" not in table.roles
        and sum(is_numbered_machine(table.titles[column]) for column in table.others) > 1
        and all(
            "centre" in roles_of(table.titles[column])
            and table.given_role(column) is None
            and not any(pairs_in(text(cell)) for cell in set(table.column(column)))
            for column in columns
        )
    )


def _unread(table: Table, *, numbers: bool) -> list[int]:
    """Return the unread columns that are full of numbers, or else of names."""
    return [
        column
        for column in table.others
        if table.titles[column] and not is_aside(table.titles[column])
        if all(not is_absent(c) and is_number(c) == numbers for c in set(table.column(column)))
    ]


def _has_one_time_per_row(table: Table) -> bool:
    """A lone column of numbers beside one of names is no evidence of a column per machine."""
    numeric = [
        column
        for column in table.others
        if not is_aside(table.titles[column]) and any(map(is_number, table.column(column)))
    ]
    kinds = (len(set(table.column(column))) for column in _unread(table, numbers=False))
    has_names = any(count > 1 or len(table.rows) == 1 for count in kinds)
    return len(numeric) == 1 and not table.machines and has_names


def _ask_for_columns(table: Table) -> None:
    """Name every role that is missing, each with the column that could have it."""
    missing, flags = [role for role in ("machine", "time") if role not in table.roles], []
    for role in missing:
        fitting = _unread(table, numbers=role == "time")
        flags.append(
            table.flag(role, fitting[0]) if len(fitting) == 1 else f"--column {role}=HEADER"
        )
        table.others = [column for column in table.others if column not in fitting]
    wide = ", or pass --format wide if each machine has a column" * ("machine" in missing)
    them = "it" if len(missing) == 1 else "them"
    table.fault(
        f"no column holds the {' or the '.join(missing)}: name {them} with {' '.join(flags)}{wide}"
    )


def _settle_centres(table: Table) -> None:
    """Beside a work centre, a machine may be left blank, and `machines` may be their count."""
    if "centre" not in table.roles:
        return
    machine, centre = table.roles["machine"], table.roles["centre"]
    pairs = {(table.cell(row, "centre"), text(table.cell(row, "machine"))) for row in table.rows}
    numbers, title = {number for _, number in pairs}, table.titles[machine]
    may_count = (
        plain(title) in MACHINE_LISTS
        and table.given_role(machine) is None
        and "count" not in table.roles
        and all(number.isdecimal() for number in numbers)
        and len(pairs) == len(dict(pairs))
    )
    if may_count and "machine" in roles_of(table.titles[centre]):
        table.fault(
            f"{quoted(title)} may be a count of machines for each {quoted(table.titles[centre])}, "
            f"or their names; pass {table.flag('count', machine)} or "
            f"{table.flag('machine', machine)}",
            machine,
        )
    elif "" in numbers:
        rows = list(table.grid.rows)
        for row in (row for row in table.rows if table.cell(row, "machine") == ""):
            cells = [cell_at(rows[row], c) for c in range(max(len(rows[row]), machine + 1))]
            cells[machine] = table.cell(row, "centre")
            rows[row] = cells
        table.grid = replace(table.grid, rows=rows)
