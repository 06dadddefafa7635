"""Choosing how a table is laid out."""

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import Columns, find_columns
from jaxfjsp.formats.tables.long import read_long
from jaxfjsp.formats.tables.pair_columns import with_a_row_per_pair
from jaxfjsp.formats.tables.wide import read_wide
from jaxfjsp.shop.instance import Instance

TABLE_FORMS = ("long", "wide")


def read_table(grid: Grid, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a table, which is long if one column names the machines."""
    if not grid.rows:
        raise InputError("the table is empty")
    grid = with_a_row_per_pair(grid, hints, notes)
    columns = find_columns(grid, hints, notes)
    if hints.format != "wide" and _given_machine_column(columns, hints):
        columns.roles["machine"] = columns.machines.pop()
    roles = columns.roles.keys()

    if hints.format == "wide" or (hints.format is None and not roles & {"machine", "time"}):
        columns.others += [columns.roles.pop(role) for role in roles & {"machine", "time"}]
        return read_wide(grid, columns, hints, notes)
    if "machine" not in roles:
        raise grid.error(
            max(columns.first_row - 1, 0),
            None,
            "no column holds the machine: name it with --column machine=HEADER, "
            "or pass --format wide if each machine has a column",
        )
    return read_long(grid, columns, hints, notes)


def _given_machine_column(columns: Columns, hints: Hints) -> bool:
    """Tell a column of machines' names from one machine's column in a wide table."""
    is_long = "time" in columns.roles or hints.format == "long" or not columns.others
    return len(columns.machines) == 1 and is_long
