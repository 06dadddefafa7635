"""Choosing how a table is laid out."""

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.records.building import build_shop
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import find_columns
from jaxfjsp.formats.tables.long import long_records
from jaxfjsp.formats.tables.pair_columns import with_a_row_per_pair
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.tables.wide import wide_records
from jaxfjsp.shop.instance import Instance

TABLE_FORMS = ("long", "wide")


def read_table(grid: Grid, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a table, which is long if one column names the machines."""
    if not grid.rows:
        raise InputError("the table is empty")
    table = find_columns(with_a_row_per_pair(grid, hints, notes), hints, notes)
    if hints.format != "wide" and _given_machine_column(table):
        table.roles["machine"] = table.machines.pop()

    long_roles = table.roles.keys() & {"machine", "time"}
    if hints.format == "wide" or (hints.format is None and not long_roles):
        table.others += [table.roles.pop(role) for role in long_roles]
    elif "machine" not in table.roles:
        raise table.grid.error(
            max(table.first_row - 1, 0),
            "no column holds the machine: name it with --column machine=HEADER, "
            "or pass --format wide if each machine has a column",
        )
    table.keep_data_rows()
    records = long_records(table) if "machine" in table.roles else wide_records(table)
    return build_shop(records, notes)


def _given_machine_column(table: Table) -> bool:
    """Tell a column of machines' names from one machine's column in a wide table."""
    is_long = "time" in table.roles or table.hints.format == "long" or not table.others
    return len(table.machines) == 1 and is_long
