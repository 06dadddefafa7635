"""Wide tables: a row for each operation, and a column for each machine."""

import re
from collections import Counter
from statistics import median

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.durations import duration_parts
from jaxfjsp.formats.cells.grid import Cell, cell_at, text
from jaxfjsp.formats.cells.markers import wide_markers
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.cells.ordering import is_series, natural_key, stem
from jaxfjsp.formats.records.record import Records
from jaxfjsp.formats.source import located
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.routing import Operation, Options, as_records, gather_jobs
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.tables.unread import refuse_column
from jaxfjsp.formats.titles import plain
from jaxfjsp.formats.vocabulary import MAY_BE_IDLE, is_aside, is_physical, roles_of
from jaxfjsp.shop.flaws import figure, label, listed, quoted
from jaxfjsp.shop.limits import check_size

_ATTRIBUTE = re.compile(
    "(?:code|id|no|nr|number|type|kind|class|category|group|family|level|grade|rank|score|"
    "difficulty|complexity|colou?r|count|factor|version|rev|revision|year|week|tool)$"
)
_FAR = 5  # times longer or shorter than any time of the numbered machines


def find_machines(table: Table) -> None:
    """Move the columns that are machines from `others` to `machines`."""
    cells = {c: Counter(table.column(c)) for c in sorted(table.others + table.machines)}
    table.machines = _machine_columns(table, cells)
    table.others = [column for column in table.others if column not in table.machines]
    table.refuse_errors(but_for=MAY_BE_IDLE)


def wide_records(table: Table, measures: Measures) -> Records:
    """Return the records of a wide table."""
    grid, rows, hints = table.grid, table.rows, table.hints
    jobs = gather_jobs(table)
    _note_long_rows(table)
    machines = table.machines
    cells = {column: Counter(table.column(column)) for column in machines}
    if "step" not in table.roles and len(jobs) == len(rows) and hints.format != "wide":
        raise grid.error(
            table.first_row - 1,
            "each job has one row, so the columns could be its steps or its choice of machines. "
            "Name the operation column with --column operation=HEADER, or pass --format wide",
        )

    numerals = table.numerals(cell for column in machines for cell in cells[column])
    times: Counter[float] = Counter()
    for column in machines:
        for cell, count in cells[column].items():
            try:
                times.update({} if is_absent(cell) else {numerals[cell]: count})
            except InputError as error:
                row = next(row for row in rows if cell_at(grid.rows[row], column) == cell)
                raise grid.error(row, str(error), column) from None
    markers = wide_markers(times, len(rows) * len(machines) - times.total(), hints, table.notes)
    time_in = {cell: time for cell, time in numerals.items() if time not in markers}

    def options_of(operation: Operation) -> Options:
        row, *repeats = operation.rows
        if repeats:
            cause = f"job {label(operation.job)}, operation {label(operation.step)} has two rows"
            raise grid.error(repeats[0], cause)
        options = [
            (machine, time, row, column)
            for machine, column in enumerate(machines)
            if (time := time_in.get(cell_at(grid.rows[row], column))) is not None
        ]
        if markers and not options:
            raise grid.error(
                row,
                f"no machine can run this operation, as {figure(min(markers))} is read as "
                "'cannot run here' (--cannot-run none makes it a time)",
            )
        return options

    return as_records(
        table, jobs, [table.titles[c] for c in machines], options_of, measures, numerals
    )


def _is_time(cell: Cell) -> bool:
    return is_number(cell) or bool(duration_parts(cell))


def is_numbered_machine(title: str) -> bool:
    """Return whether a header is such as `M1` or `Machine 2`."""
    word = "".join(map(str, stem(title) or ()))
    return plain(word) == "m" or "machine" in roles_of(word)


def _could_be_machine(title: str, own: Counter[Cell], series: list[float]) -> bool:
    """Return whether a column's header and its numbers are like those of a machine."""
    if _ATTRIBUTE.search(plain(title)):
        return False
    numbers = _rough_numbers(own)
    return not (numbers and series) or min(series) / _FAR < median(numbers) < max(series) * _FAR


def _rough_numbers(cells: Counter[Cell]) -> list[float]:
    typed = (text(cell).replace(",", ".") for cell in cells)
    return [float(each) for each in typed if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", each)]


def _note_long_rows(table: Table) -> None:
    """Point out a row whose times an unquoted decimal comma may have pushed to the right."""
    grid, rows, notes = table.grid, table.rows, table.notes
    usual = max(len(grid.rows[table.first_row - 1]), min(len(grid.rows[row]) for row in rows))
    longer = next((row for row in rows if len(grid.rows[row]) > usual), None)
    if longer is not None and grid.delimiter == ",":
        notes.append(f"{grid.place(longer)} has more cells than the header; check its commas")


def _machine_columns(table: Table, cells: dict[int, Counter[Cell]]) -> list[int]:
    """Return the columns that are machines. Any doubt about the others is noted."""
    grid, notes, titles, header = table.grid, table.notes, table.titles, table.first_row - 1
    asides = {c for c in cells if is_aside(titles[c]) or is_physical(titles[c])}
    asides -= set(table.machines)
    numeric = {column for column in cells.keys() - asides if any(map(_is_time, cells[column]))}
    if plain_numbers := {column for column in numeric if any(map(is_number, cells[column]))}:
        # Among plain numbers, `7H` and `1:20` are no evidence of another machine.
        like = {stem(titles[column]) for column in plain_numbers} - {None}
        numeric = plain_numbers | {
            c for c in numeric if stem(titles[c]) in like or c in table.machines
        }
    stems = Counter(stem(titles[column]) for column in numeric if stem(titles[column]))
    series = {column for column in cells if stems[stem(titles[column])] > 1}

    def is_machine(column: int) -> bool:
        if column in table.machines or column in series:
            return True
        title = titles[column]
        if not plain(title) or column in asides or roles_of(title):
            return False
        return column in numeric or all(map(is_absent, cells[column]))

    machines = [column for column in cells if is_machine(column)]
    if not numeric.intersection(machines):
        raise grid.error(
            header,
            "expected columns for the machine and the time, or a column of times for each "
            "machine; name them with --column machine=HEADER --column time=HEADER",
        )
    for column in (c for c in numeric if not titles[c] and c > machines[0]):
        raise grid.error(header, "this column holds numbers, but has no header", column)
    with located(grid.place(header)):
        check_size(machines=len(machines))
    for title, count in Counter(titles[column] for column in machines).most_common(1):
        if count > 1:
            raise grid.error(header, f"two columns are named {quoted(title)}")

    # Beside M1, M2, ..., a column of another name that is never blank may describe the operation.
    if any(is_numbered_machine(titles[column]) for column in series):
        times = [time for column in series for time in _rough_numbers(cells[column])]
        for column in [c for c in machines if c not in series and c not in table.machines]:
            own = cells[column]
            if not any(map(is_absent, own)) and not _could_be_machine(titles[column], own, times):
                remedy = f"If it is one, pass {table.flag('machine', column)}"
                refuse_column(table, column, "numbers, but is not named like the machines", remedy)
                machines.remove(column)
    unsure = [
        titles[column]
        for column in machines
        if column not in series and column not in table.machines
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
