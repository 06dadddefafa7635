"""A grid whose columns have roles, and the rows of it that hold data."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from shlex import quote
from typing import TypeVar

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import UNCALCULATED, Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import Numerals
from jaxfjsp.formats.source import Hints, Notes, SheetReading
from jaxfjsp.formats.titles import pieces_per, plain, unit
from jaxfjsp.formats.vocabulary import DETAILS, TOTALS
from jaxfjsp.shop.flaws import listed, quoted

Parsed = TypeVar("Parsed")

_ERROR_VALUE = re.compile(r"#(?:DIV/0!|NAME\?|(?:NULL|NUM|REF|VALUE|SPILL|CALC|UNCALCULATED)!)")
_TIMED = {"time", "from", "to", *(role for role, detail in DETAILS.items() if detail.is_time)}


def refers_to(given: str, title: str, grid: Grid) -> bool:
    """Return whether the HEADER or SHEET!HEADER of a --column flag means this one."""
    return given.casefold() in (title.casefold(), f"{grid.name}!{title}".casefold())


def given_role(title: str, grid: Grid, hints: Hints) -> str | None:
    """Return the role that the user gave to a header, if any."""
    return next((r for given, r in hints.columns.items() if refers_to(given, title, grid)), None)


@dataclass(eq=False)
class Table:
    """A table that is being read. Rows and columns are known by their index in the grid."""

    grid: Grid
    hints: Hints
    notes: Notes
    header_row: int
    first_row: int  # of the data
    titles: list[str]
    units: list[str]  # if they have a row of their own
    roles: dict[str, int] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)  # without a role, and not set aside by the user
    machines: list[int] = field(default_factory=list)  # that the user called machines

    def __post_init__(self) -> None:
        self.rows: Sequence[int] = range(self.first_row, len(self.grid.rows))

    def cell(self, row: int, role: str) -> Cell:
        """Return a row's cell for a role, which is blank if no column has that role."""
        return cell_at(self.grid.rows[row], self.roles.get(role))

    def column(self, column: int) -> Iterator[Cell]:
        """Yield a column's cell in each of `rows`."""
        return (cell_at(self.grid.rows[row], column) for row in self.rows)

    def cells(self, role: str) -> Iterator[Cell]:
        """Yield a role's cell in each of `rows`."""
        return (self.cell(row, role) for row in self.rows)

    def parsed(self, row: int, column: int | None, parse: Callable[[Cell], Parsed]) -> Parsed:
        """Return what `parse` makes of a cell. Its error gets the cell's place."""
        try:
            return parse(cell_at(self.grid.rows[row], column))
        except InputError as error:
            raise self.grid.error(row, str(error), column) from None

    def given_role(self, column: int) -> str | None:
        """Return the role that the user gave to a column, if any."""
        return given_role(self.titles[column], self.grid, self.hints)

    def flag(self, role: str, column: int) -> str:
        """Return the flag that gives a column a role, ready for a shell."""
        sheet = f"{self.grid.name}!" if role == "ignore" and self.grid.name else ""
        return f"--column {quote(f'{role}={sheet}{self.titles[column][:200]}')}"

    def fault(self, cause: str, column: int | None = None) -> None:
        """Record a fault of the header, to be raised with any others."""
        self.notes.faults.append(str(self.header_error(cause, column)))

    def blank_errors(self, roles: Collection[str]) -> None:
        """Read error values as blanks in the columns of roles that change nothing."""
        for column in sorted(self.roles[role] for role in self.roles.keys() & roles):
            if errors := set(filter(self._is_error, set(self.column(column)))):
                rows = list(self.grid.rows)
                for row in (row for row in self.rows if cell_at(rows[row], column) in errors):
                    rows[row] = [*rows[row][:column], "", *rows[row][column + 1 :]]
                self.grid = replace(self.grid, rows=rows)
                self.notes.append(f"error values under {self.named([column])} were read as blank")

    def refuse_errors(self, but_for: Collection[str] = ()) -> None:
        """Refuse a spreadsheet's error value in a column that is read."""
        read = (column for role, column in self.roles.items() if role not in but_for)
        for column in sorted({*read, *self.machines}):
            for cell in (cell for cell in set(self.column(column)) if isinstance(cell, str)):
                is_missing = cell == "#N/A" and self.grid.sheet is not None
                if is_missing and column in self.machines:
                    self.notes.append("the error value #N/A was read as 'cannot run here'")
                elif self._is_error(cell):
                    row = self.rows[list(self.column(column)).index(cell)]
                    cause = f"it holds the error value {cell}; mend its formula"
                    if cell == UNCALCULATED:
                        cause = "its formula was never calculated; open the file and save it"
                    raise self.grid.error(row, cause, column)

    def reading(self, kind: str) -> SheetReading:
        """Return each column's role, with the unit that its header gives."""
        roles = dict.fromkeys(self.machines, "a machine's times")
        roles |= {column: role for role, column in self.roles.items()}
        columns = []
        for column, title in enumerate(self.titles):
            role, words = roles.get(column, "not read"), f"{title} {cell_at(self.units, column)}"
            if role in _TIMED or column in self.machines:
                role += f" in {unit(words)}" if unit(words) else ""
                if pieces := pieces_per(words):
                    role += " per piece" if pieces == 1 else f" per {pieces} pieces"
            if title or column in roles:
                columns.append((title, role))
        return SheetReading(self.grid.name, kind, columns)

    def numerals(self, times: Iterable[Cell]) -> Numerals:
        """Return the reader of the table's numbers, given the cells of its processing times."""
        roles = (role for role in self.roles if role in DETAILS and DETAILS[role].is_number)
        details = (self.column(self.roles[role]) for role in roles)
        return Numerals(set(times).union(*details), self.grid.delimiter, self.hints, self.notes)

    def named(self, columns: Iterable[int]) -> str:
        """Return some columns' titles, for a message."""
        return listed([self.titles[c] or f"column {c + 1}" for c in columns])

    def note_unread(self, *, named: bool) -> None:
        """Note the columns that were left unread, with the sheet's name if it is to be `named`."""
        columns, sheet = self.others, f"{self.grid.title}: " if named else ""
        ranks = [t for c in columns if plain(t := self.titles[c]) in ("priority", "优先级")]
        hint = ""
        if ranks and "due" in self.roles and "weight" not in self.roles:
            hint = f" (if larger means more urgent, pass --column {quoted('weight=' + ranks[0])})"
        if columns:
            self.notes.append(f"{sheet}these columns were not read: {self.named(columns)}{hint}")

    def header_error(self, cause: str, column: int | None = None) -> InputError:
        """Return an error that names the header, or a cell of it."""
        return self.grid.error(self.header_row, cause, column)

    def keep_data_rows(self, *, may_be_empty: bool = False) -> None:
        """Take comments, repeated headers, totals and a footer out of `rows`."""
        grid = self.grid
        header = grid.rows[self.first_row - 1] if self.first_row else None
        rows, left_out = [], []
        for index in self.rows:
            row = grid.rows[index]
            if self._is_total(index) or self._is_stray_error(index):
                left_out.append(index)
            elif row != header and not (text(row[0]).startswith("#") and _is_remark(row)):
                rows.append(index)
        is_list = len(set(self.titles) - {""}) < 2 or (may_be_empty and "machine" in self.roles)
        while (
            rows
            and not is_list
            and _is_remark(grid.rows[rows[-1]])
            and " " in text(grid.rows[rows[-1]][0])
        ):
            left_out.append(rows.pop())
        if left_out:
            more = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
            self.notes.append(f"{grid.place(min(left_out))}{more}: left out as a total or a remark")
        if not rows and not may_be_empty:
            raise grid.error(self.first_row - 1, "no operations follow the header")
        self.rows = rows

    def _is_error(self, cell: Cell) -> bool:
        is_missing = cell == "#N/A" and self.grid.sheet is not None
        return is_missing or (isinstance(cell, str) and bool(_ERROR_VALUE.fullmatch(cell)))

    def _is_stray_error(self, row: int) -> bool:
        """Tell a row that has only a broken formula, such as one filled down past the data."""
        return all(self.cell(row, role) == "" for role in self.roles) and all(
            cell == "" or self._is_error(cell) for cell in self.grid.rows[row]
        )

    def _is_total(self, row: int) -> bool:
        if "machine" in self.roles:
            stands_out = self.cell(row, "machine") == ""
        else:
            stands_out = self.cell(row, "step") == "" or row == len(self.grid.rows) - 1
        first = self.cell(row, "job") if "job" in self.roles else self.grid.rows[row][0]
        return stands_out and plain(text(first)) in TOTALS


def _is_remark(row: Row) -> bool:
    return row[0] != "" and set(row) <= {row[0], ""} and isinstance(row[0], str)
