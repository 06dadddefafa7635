"""Wide tables: a row for each operation, and a column for each machine."""

from collections import Counter

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, Grid, cell_at
from jaxfjsp.formats.cells.markers import wide_markers
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, is_number
from jaxfjsp.formats.cells.ordering import is_series, natural_key, stem
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.tables.columns import Columns, listed
from jaxfjsp.formats.tables.routing import Options, assemble, data_rows, date_cells, gather_jobs
from jaxfjsp.formats.vocabulary import is_aside, plain, roles_of
from jaxfjsp.shop.flaws import figure, label, quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import check_size


def read_wide(grid: Grid, columns: Columns, hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a wide table."""
    rows = data_rows(grid, columns, notes)
    jobs = gather_jobs(grid, columns, rows, notes)
    _note_long_rows(grid, columns, rows, notes)
    candidates = sorted(columns.others + columns.machines)
    cells = {c: Counter(cell_at(grid.rows[row], c) for row in rows) for c in candidates}
    machines = _machine_columns(grid, columns, cells, notes)
    if "step" not in columns.roles and len(jobs) == len(rows) and hints.format != "wide":
        raise grid.error(
            columns.first_row - 1,
            None,
            "each job has one row, so the columns could be its steps or its choice of machines. "
            "Name the operation column with --column operation=HEADER, or pass --format wide",
        )

    distinct = {cell for column in machines for cell in cells[column]}
    numerals = Numerals(distinct | date_cells(grid, columns, rows), grid.delimiter, hints, notes)
    times: Counter[float] = Counter()
    for column in machines:
        for cell, count in cells[column].items():
            try:
                times.update({} if is_absent(cell) else {numerals[cell]: count})
            except InputError as error:
                row = next(row for row in rows if cell_at(grid.rows[row], column) == cell)
                raise grid.error(row, column, str(error)) from None
    markers = wide_markers(times, len(rows) * len(machines) - times.total(), hints, notes)
    time_in = {cell: time for cell, time in numerals.items() if time not in markers}

    options = Options()
    for job in jobs:
        for operation in job.operations:
            row, *repeats = operation.rows
            if repeats:
                cause = f"job {label(job.name)}, operation {label(operation.step)} has two rows"
                raise grid.error(repeats[0], None, cause)
            options.next_operation()
            for machine, column in enumerate(machines):
                if (time := time_in.get(cell_at(grid.rows[row], column))) is not None:
                    options.add(machine, time, row, column)
            if markers and not options.per_operation[-1]:
                raise grid.error(
                    row,
                    None,
                    f"no machine can run this operation, as {figure(min(markers))} is read as "
                    "'cannot run here' (--cannot-run none makes it a time)",
                )
    names = [columns.titles[column] for column in machines]
    return assemble(grid, columns, jobs, options, names, numerals, notes)


def _note_long_rows(grid: Grid, columns: Columns, rows: list[int], notes: Notes) -> None:
    """Point out a row whose times an unquoted decimal comma may have pushed to the right."""
    usual = max(len(grid.rows[columns.first_row - 1]), min(len(grid.rows[row]) for row in rows))
    longer = next((row for row in rows if len(grid.rows[row]) > usual), None)
    if longer is not None and grid.delimiter == ",":
        notes.append(f"{grid.place(longer)} has more cells than the header; check its commas")


def _machine_columns(
    grid: Grid, columns: Columns, cells: dict[int, Counter[Cell]], notes: Notes
) -> list[int]:
    """Return the columns that are machines. Any doubt about the others is noted."""
    titles, header = columns.titles, columns.first_row - 1
    asides = {column for column in cells if is_aside(titles[column])} - set(columns.machines)
    numeric = {column for column in cells.keys() - asides if any(map(is_number, cells[column]))}
    stems = Counter(stem(titles[column]) for column in numeric if stem(titles[column]))
    series = {column for column in cells if stems[stem(titles[column])] > 1}

    def is_machine(column: int) -> bool:
        if column in columns.machines or column in series:
            return True
        title = titles[column]
        if not plain(title) or column in asides or roles_of(title):
            return False
        return column in numeric or all(map(is_absent, cells[column]))

    machines = [column for column in cells if is_machine(column)]
    if not numeric.intersection(machines):
        raise grid.error(
            header,
            None,
            "expected columns for the machine and the time, or a column of times for each "
            "machine; name them with --column machine=HEADER --column time=HEADER",
        )
    for column in (c for c in numeric if not titles[c] and c > machines[0]):
        raise grid.error(header, column, "this column holds numbers, but has no header")
    with located(grid.place(header)):
        check_size(machines=len(machines))
    for title, count in Counter(titles[column] for column in machines).most_common(1):
        if count > 1:
            raise grid.error(header, None, f"two columns are named {quoted(title)}")

    if ignored := [column for column in cells if column not in machines]:
        notes.append(f"these columns were not read: {columns.named(ignored)}")
    unsure = [
        titles[column]
        for column in machines
        if column not in series and column not in columns.machines
        if series or not any(map(is_absent, cells[column])) or column not in numeric
    ]
    if unsure and len(machines) > 1:
        notes.append(
            f"the columns read as machines include {listed(unsure)} "
            "(--column ignore=HEADER leaves one out)"
        )
    if is_series([titles[column] for column in machines]):
        machines.sort(key=lambda column: natural_key(titles[column]))
    return machines
