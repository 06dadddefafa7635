"""A grid whose columns have roles, and the rows of it that hold data."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import Numerals
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.vocabulary import DETAILS, TOTALS, plain
from jaxfjsp.shop.flaws import listed, quoted


@dataclass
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

    def numerals(self, times: Iterable[Cell]) -> Numerals:
        """Return the reader of the table's numbers, given the cells of its processing times."""
        roles = (role for role in self.roles if role in DETAILS and DETAILS[role].is_number)
        details = (self.column(self.roles[role]) for role in roles)
        return Numerals(set(times).union(*details), self.grid.delimiter, self.hints, self.notes)

    def named(self, columns: Iterable[int]) -> str:
        """Return some columns' titles, for a message."""
        return listed([self.titles[c] or f"column {c + 1}" for c in columns])

    def note_unread(self, columns: Sequence[int]) -> None:
        """Note the columns that were left unread."""
        ranks = [t for c in columns if plain(t := self.titles[c]) in ("priority", "优先级")]
        hint = ""
        if ranks and "due" in self.roles and "weight" not in self.roles:
            hint = f" (if larger means more urgent, pass --column {quoted('weight=' + ranks[0])})"
        if columns:
            self.notes.append(f"these columns were not read: {self.named(columns)}{hint}")

    def header_error(self, cause: str, column: int | None = None) -> InputError:
        """Return an error that names the header, or a cell of it."""
        return self.grid.error(self.header_row, cause, column)

    def keep_data_rows(self) -> None:
        """Take comments, repeated headers, totals and a footer out of `rows`."""
        grid = self.grid
        header = grid.rows[self.first_row - 1] if self.first_row else None
        rows, left_out = [], []
        for index in self.rows:
            row = grid.rows[index]
            if self._is_total(index):
                left_out.append(index)
            elif row != header and not (text(row[0]).startswith("#") and _is_remark(row)):
                rows.append(index)
        while rows and _is_remark(grid.rows[rows[-1]]) and " " in text(grid.rows[rows[-1]][0]):
            left_out.append(rows.pop())
        if left_out:
            more = f" and {len(left_out) - 1} more" if len(left_out) > 1 else ""
            self.notes.append(f"{grid.place(min(left_out))}{more}: left out as a total or a remark")
        if not rows:
            raise grid.error(self.first_row - 1, "no operations follow the header")
        self.rows = rows

    def _is_total(self, row: int) -> bool:
        if "machine" in self.roles:
            stands_out = self.cell(row, "machine") == ""
        else:
            stands_out = self.cell(row, "step") == "" or row == len(self.grid.rows) - 1
        return stands_out and plain(text(self.cell(row, "job"))) in TOTALS


def _is_remark(row: Row) -> bool:
    return row[0] != "" and set(row) <= {row[0], ""} and isinstance(row[0], str)
