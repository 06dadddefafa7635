"""What a table's optional columns say of its jobs and operations."""

from collections.abc import Mapping, Sequence

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent
from jaxfjsp.formats.records.building import setup_time
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import DETAILS, EARLIEST_START, MOMENTS, Owner, details_of
from jaxfjsp.shop.flaws import label, quoted

Rows = Sequence[int]


def details(
    table: Table, owner: Owner, rows: Rows, measures: Measures, numerals: Numerals
) -> dict[str, list[tuple[Cell, str]]]:
    """Return a job's or an operation's details. Any of its rows may give one."""
    found: dict[str, list[tuple[Cell, str]]] = {}
    # A quantity is its job's, unless an operation has its own.
    for role in table.roles.keys() & {"quantity", *details_of(owner)}:
        row_of = {table.cell(row, role): row for row in rows}
        # A dash may be a name, and among predecessors it differs from a blank.
        is_name = role in ("predecessors", "fixed-machine")
        found[role] = [
            (
                _detail(table, role, row, measures, numerals),
                table.grid.place(row, table.roles[role]),
            )
            for cell, row in row_of.items()
            if cell != "" and (is_name or not is_absent(cell))
        ]
    return found


def _detail(table: Table, role: str, row: int, measures: Measures, numerals: Numerals) -> Cell:
    cell, column = table.cell(row, role), table.roles[role]
    if role in MOMENTS:
        time = measures.moment(table, row, column, numerals, end=role == "due")
        is_past = "release" in role and time < 0 and measures.is_date(table, row, column)
        return 0.0 if is_past else time
    if DETAILS[role].is_time:
        return measures.length(table, row, column, numerals)
    return _value(cell, numerals) if DETAILS[role].is_number else text(cell)


def settle_releases(table: Table, jobs: Mapping[str, Sequence[Rows]], numerals: Numerals) -> None:
    """Tell operations' own earliest starts from their job's, given each operation's rows."""
    if "release" not in table.roles or "operation-release" in table.roles:
        return
    title = table.titles[table.roles["release"]]

    def dates(rows: Rows) -> set[Cell]:
        cells = (table.cell(row, "release") for row in rows)
        return {_value(cell, numerals) for cell in cells if not is_absent(cell)}

    given = {job: [dates(rows) for rows in steps] for job, steps in jobs.items()}
    if plain(title) in EARLIEST_START and any(len(set().union(*own)) > 1 for own in given.values()):
        table.roles["operation-release"] = table.roles.pop("release")
    elif late := [job for job, own in given.items() if not own[0] and set().union(*own) - {0}]:
        table.notes.append(
            f"the release time of job {label(late[0])} stands beside a later operation, but holds "
            f"back the whole job (--column {quoted('operation-release=' + title)} holds back "
            "only that operation)"
        )


def setups(table: Table, rows: Rows, measures: Measures, numerals: Numerals) -> list[float]:
    """Return the set-up time of each option of one operation, given each one's row."""
    grid, column = table.grid, table.roles["setup"]
    time_in = {}
    for row in dict.fromkeys(rows):
        is_none = is_absent(table.cell(row, "setup"))
        time = 0 if is_none else measures.length(table, row, column, numerals)
        time_in[row] = setup_time(time, grid.place(row, column))
    for row in time_in if any(time_in.values()) else ():
        if table.cell(row, "setup") == "":
            cause = "the set-up time is blank, but the operation has one on another machine"
            raise grid.error(row, f"{cause}; repeat it, or write 0", column)
    return [time_in[row] for row in rows]


def _value(cell: Cell, numerals: Numerals) -> Cell:
    try:
        return numerals[cell]
    except InputError:  # reported later, with its place
        return cell
