"""Things that have hours of work, and the names by which sheets refer to one or several of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cache
from typing import Any, ClassVar, NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import as_seen, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings, skeleton
from jaxfjsp.formats.mapping import OF_MACHINES, OF_RESOURCES
from jaxfjsp.formats.table import MappedTable

_EVERYTHING = {"", "all", "allmachines", "any", "plant", "shop", "factory", "alle", "全部", "*"}
_EVERYTHING |= {"everyone", "everybody"}


class Mention(NamedTuple):
    """A name, and the cell that gives it."""

    name: str
    table: MappedTable
    row: int
    column: int | None

    def error(self, cause: str) -> InputError:
        return self.table.error(self.row, cause, self.column)


class Register(ABC):
    """The machines of a shop, or its people and tools."""

    roles: ClassVar[tuple[str, ...]]  # of the columns that name them

    def __init__(self) -> None:
        self.members: dict[str, Any] = {}
        self.has_shifts = False  # whether their sheet has a column for those
        self.groups: dict[str, dict[str, None]] = {}  # the members that a name stands for

    @abstractmethod
    def shifts_of(self, member: str) -> list[Mention]:
        """Return the cells that name a member's shifts."""

    @abstractmethod
    def unknown(self, names: Iterable[str]) -> str:
        """Return the words for names that `find` did not find."""

    def index(self) -> None:
        """Let `find` know the present members and groups."""
        self._names = Spellings([*self.members, *self.groups])
        self.find = cache(self._find)

    def is_for_others(self, table: MappedTable, row: int) -> bool:
        """Return whether a row is only about the other register. All machines are the shop."""
        others = [r for r in (*OF_MACHINES, *OF_RESOURCES) if r not in self.roles]
        cells = {role: skeleton(text(table.cell(row, role))) for role in others}
        named = (c for r, c in cells.items() if not (r in OF_MACHINES and c in _EVERYTHING))
        return not self._cell(table, row)[1] and not all(map(is_absent, named))

    def is_for_all(self, table: MappedTable, row: int) -> bool:
        """Return whether a row is about all members."""
        cell = self._cell(table, row)[1]
        is_general = not self.find(cell) and skeleton(cell) in _EVERYTHING
        return is_general and not self.is_for_others(table, row)

    def named_in(self, table: MappedTable, row: int) -> list[str]:
        """Return the members that a row is about. If it names nothing, that is all of them."""
        role, cell = self._cell(table, row)
        if self.is_for_all(table, row):
            if not cell and table.roles.keys() & self.roles and self.members:
                table.notes.append(f"{table.grid.title}: rows that name no {role} are for all")
            return list(self.members)
        names = [cell] if self.find(cell) else names_in(cell)
        if unknown := [name for name in names if not self.find(name)]:
            place = table.place(row, table.roles[role])
            flag = f", or pass {table.ignoring}" * (not self.members)
            table.notes.faults.append(f"{place}: {self.unknown(unknown)}{flag}")
        return [member for name in names for member in self.find(name)]

    def _cell(self, table: MappedTable, row: int) -> tuple[str, str]:
        """Return the first role under which a row names any members, and that cell."""
        cells = {role: text(table.cell(row, role)) for role in self.roles}
        filled = (pair for pair in cells.items() if self.find(pair[1]) or pair[1].strip("-–—"))
        return next(filled, (self.roles[0], ""))

    def _find(self, name: str) -> list[str]:
        """Return the members that a name stands for: one, a group's, or none."""
        known = self._names.find(name) or self._names.find(as_seen(name))
        return [] if known is None else list(self.groups.get(known, [known]))
