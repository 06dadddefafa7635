"""A grid together with its mapping: the columns' roles, and the rows that hold data."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import replace
from itertools import compress, zip_longest
from shlex import quote
from typing import Self, TypeVar

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, ErrorValue, Grid, Row, text
from jaxfjsp.formats.cells.numerals import is_nothing
from jaxfjsp.formats.mapping import IGNORE, OPEN, WORK, ColumnMapping, SheetMapping
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.shop.flaws import listed, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, MAX_TABLE_CELLS

Parsed = TypeVar("Parsed")

MAX_TITLE_ROWS = 30
MAX_COLUMNS = 2 * MAX_MACHINES

_TOTALS = {"total", "totals", "subtotal", "sum", "grandtotal", "合计", "总计"}


def titles_at(grid: Grid, row: int, header: str) -> list[str]:
    """Return the columns' titles. Of two rows the lower counts, and the upper fills its blanks."""
    rows = grid.rows[row : row + {"none": 0, "two rows": 2}.get(header, 1)]
    return [text(cells[-1]) or text(cells[0]) for cells in zip_longest(*rows, fillvalue="")]


def first_full_row(grid: Grid) -> int:
    """Return the first row that is more than a title."""
    rows = enumerate(grid.rows[:MAX_TITLE_ROWS])
    return next((r for r, row in rows if len(set(row) - {""}) > 1), 0)


class MappedTable:
    """The cells below a header, column by column. Rows count from 0 among those that hold data."""

    def __init__(
        self, grid: Grid, header_row: int, mapping: SheetMapping, hints: Hints, notes: Notes
    ) -> None:
        self.grid, self.header_row, self.mapping = grid, header_row, mapping
        self.hints, self.notes = hints, notes
        first = header_row + {"none": 0, "one row": 1}.get(mapping.header, 2)
        width = max(map(len, grid.rows))
        if width > MAX_COLUMNS or width * len(grid.rows) > 2 * MAX_TABLE_CELLS:
            limits = f"{MAX_MACHINES:,} machines and {MAX_TABLE_CELLS:,} cells"
            raise InputError(f"{grid.title} has {width:,} columns; the limit is {limits}")
        titles = titles_at(grid, header_row, mapping.header)
        self.titles = titles + [""] * (width - len(titles))
        self.origins: Sequence[int] = range(first, len(grid.rows))  # of each row, in the grid
        self.data: list[list[Cell]] = list(map(list, zip_longest(*grid.rows[first:], fillvalue="")))
        self.data += [[""] * len(self.origins) for _ in range(width - len(self.data))]
        place = {title: c for c, title in reversed(list(enumerate(self.titles))) if title}
        self.keys = [t if place.get(t) == c else f"#{c + 1}" for c, t in enumerate(self.titles)]
        self.columns = [
            mapping.columns.setdefault(key, ColumnMapping())
            if title or cells.count("") < len(cells)
            else mapping.columns.get(key, ColumnMapping(IGNORE))
            for key, title, cells in zip(self.keys, self.titles, self.data, strict=True)
        ]
        self.roles: dict[str, int] = {}  # the first column of each
        self._index_roles()

    @property
    def kind(self) -> str:
        return self.mapping.kind

    @property
    def rows(self) -> range:
        return range(len(self.origins))

    @property
    def others(self) -> list[int]:
        """The columns that have neither a role nor a question yet."""
        return [c for c, own in enumerate(self.columns) if own.role == OPEN and not own.remark]

    @property
    def is_per_piece(self) -> bool:
        """Whether the mapping says that a quantity multiplies some of the times."""
        timed = (self.columns[column] for column in self.columns_with(*WORK, "machine"))
        return any(own.per or own.role == "rate" for own in timed)

    def columns_with(self, *roles: str) -> list[int]:
        """Return all the columns that have one of some roles."""
        return [column for column, own in enumerate(self.columns) if own.role in roles]

    def cells(self, role: str) -> list[Cell]:
        """Return a role's cell in each row. All are blank if no column has that role."""
        return self.data[self.roles[role]] if role in self.roles else [""] * len(self.origins)

    def cell(self, row: int, role: str) -> Cell:
        return self.data[self.roles[role]][row] if role in self.roles else ""

    def is_empty(self, column: int) -> bool:
        """Return whether a column has only blanks, dashes and zeros."""
        return all(map(is_nothing, set(self.data[column])))

    def first_alike(self, *columns: Sequence[Hashable]) -> list[int]:
        """Return for each row the first one that agrees with it in some columns."""
        keys = columns[0] if len(columns) == 1 else zip(*columns, strict=True)
        return list(map(dict[Hashable, int]().setdefault, keys, self.rows))

    def each(self, parse: Callable[[int], Parsed], *columns: list[Cell]) -> list[Parsed]:
        """Return `parse` of each row. It is called once for all that agree in some columns."""
        firsts = self.first_alike(*columns)
        found = {row: parse(row) for row in dict.fromkeys(firsts)}
        return list(map(found.__getitem__, firsts))

    def parsed(self, row: int, column: int, parse: Callable[[Cell], Parsed]) -> Parsed:
        """Return what `parse` makes of a cell. Its error gets the cell's place."""
        try:
            return parse(self.data[column][row])
        except InputError as error:
            raise self.error(row, str(error), column) from None

    def assign(self, column: int, role: str, remark: str = "") -> None:
        """Give a column a role. A remark is a warning too, or the question of an open role."""
        self.columns[column].role, self.columns[column].remark = role, remark
        self._index_roles()
        if remark and role != OPEN:
            self.notes.append(remark)

    def ask(self, column: int, what: str, remedy: str = "") -> None:
        """Leave a column open, with what would be lost without it and the ways out."""
        cause = (
            f"the column {quoted(self.keys[column])} {what}. "
            f"{remedy + ', or' if remedy else 'To'} solve without it: {self.flag(IGNORE, column)}"
        )
        self.assign(column, OPEN, str(self.header_error(cause, column)))

    def view(self, kind: str, roles: dict[str, str], *needed: str) -> Self:
        """Return some columns under other roles, in the rows that fill one that is `needed`."""
        view = copy(self)
        view.mapping = replace(self.mapping, kind=kind)
        view.columns = [replace(own, role=roles.get(own.role, IGNORE)) for own in self.columns]
        view._index_roles()
        view.keep([not all(is_nothing(self.cell(r, role)) for role in needed) for r in self.rows])
        return view

    def keep(self, flags: Sequence[bool]) -> None:
        """Keep only some rows."""
        if not all(flags):
            self.origins = list(compress(self.origins, flags))
            self.data = [list(compress(cells, flags)) for cells in self.data]

    def keep_data_rows(self) -> None:
        """Take out comments, repeated headers, totals and a footer."""
        grid, flags, left_out = self.grid, [True] * len(self.origins), []
        header = grid.rows[self.origins[0] - 1] if flags and self.mapping.header != "none" else ()
        names = self.data[self.roles.get("job", 0)]
        known = set(map(text, set(names)))
        totals = {name for name in set(names) if _is_total(text(name), known)}
        odd = totals | ({""} & known)
        marked = {cell for cell in set(self.data[0]) if text(cell).startswith("#")} | {*header[:1]}
        marked &= set(self.data[0])
        suspects = (r for r in self.rows if names[r] in odd or self.data[0][r] in marked)
        for row in suspects if odd or marked else ():
            cells = grid.rows[self.origins[row]]
            if all(cell == "" or isinstance(cell, ErrorValue) for cell in cells) or (
                names[row] in totals and self._stands_out(row)
            ):
                left_out.append(row)
            flags[row] = cells != header and not (_is_remark(cells) and cells[0] in marked)
        is_list = len(self.mapping.columns) < 2
        is_list |= self.kind != "routings" and "machine" in self.roles
        is_list |= self.kind in ("people", "tools")
        for row in () if is_list else (r for r in reversed(self.rows) if flags[r]):
            cells = grid.rows[self.origins[row]]
            if row not in left_out and not (_is_remark(cells) and " " in text(cells[0])):
                break
            left_out.append(row)
        for row in left_out:
            flags[row] = False
        if left_out:
            more = f" and {len(set(left_out)) - 1} more" if len(set(left_out)) > 1 else ""
            self.notes.append(f"{self.place(min(left_out))}{more}: left out as a total or a remark")
        self.keep(flags)

    def flag(self, role: str, column: int) -> str:
        """Return the flag that gives a column a role, ready for a shell."""
        key = self.keys[column]
        is_local = self.grid.name and (role == IGNORE or key != self.titles[column])
        header = f"{self.grid.name}!{key}" if is_local else key
        return f"--column {quote(f'{role}={header}')}"

    @property
    def ignoring(self) -> str:
        return f"--ignore-sheet {quote(self.grid.name or '')}"

    def named(self, columns: Iterable[int]) -> str:
        """Return some columns' titles, for a message."""
        return listed([self.titles[c] or f"column {c + 1}" for c in columns])

    def place(self, row: int, column: int | None = None) -> str:
        return self.grid.place(self.origins[row], column)

    def error(self, row: int, cause: str, column: int | None = None) -> InputError:
        return self.grid.error(self.origins[row], cause, column)

    def header_error(self, cause: str, column: int | None = None) -> InputError:
        return self.grid.error(self.header_row, cause, column)

    def _index_roles(self) -> None:
        self.roles = {own.role: c for c, own in reversed(list(enumerate(self.columns)))}
        for role in (OPEN, IGNORE):
            self.roles.pop(role, None)

    def _stands_out(self, row: int) -> bool:
        if "machine" in self.roles:
            return self.cell(row, "machine") == ""
        return self.cell(row, "step") == "" or row == self.rows[-1]


def _is_total(cell: str, names: set[str]) -> bool:
    """A spreadsheet writes a subtotal as `A-7 Total`, below the rows of A-7."""
    name, *last = cell.rsplit(maxsplit=1) or [""]
    label = last[0] if last and name in names else cell.partition("(")[0]
    return "".join(filter(str.isalnum, label.casefold())) in _TOTALS


def _is_remark(row: Row) -> bool:
    return row[0] != "" and set(row) <= {row[0], ""} and isinstance(row[0], str)
