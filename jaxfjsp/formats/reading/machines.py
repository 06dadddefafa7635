"""The sheet of machines, and the work centres that stand for several of them."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import TypeVar

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, as_seen, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, yes_or_no
from jaxfjsp.formats.cells.spelling import Spellings, look_alikes, skeleton
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, check_size

Value = TypeVar("Value")

_EVERY_MACHINE = {"", "all", "allmachines", "any", "plant", "shop", "factory", "alle", "全部", "*"}


class Park:
    """A shop's machines, and the names by which sheets refer to one or several of them."""

    def __init__(self, routings: MappedTable, sheet: MappedTable | None, routed: Sequence[str]):
        self.sheet = sheet
        self.rows: dict[str, list[int]] = {}  # of each machine, in the sheet
        self._groups: dict[str, dict[str, None]] = {}
        if sheet is not None and "count" in routings.roles:
            raise routings.header_error(f"give the count of machines only in {sheet.grid.title}")
        if sheet is not None or "count" in routings.roles:
            self._add_rows(sheet or routings)
        else:
            cells = zip(*map(routings.cells, ("machine", "centre")), strict=True)
            pairs = dict.fromkeys(cells if "centre" in routings.roles else ())
            for machine, centre in pairs:
                if centre != "" and (centre, centre) not in pairs and text(machine) in routed:
                    self._groups.setdefault(text(centre), {})[text(machine)] = None
            copies = {*self._groups, *look_alikes(set(routed))}
            self.rows = {name: [] for name in routed if name not in copies}
        self._names = Spellings([*self.rows, *self._groups])
        self.find = cache(self._find)

    def is_for_all(self, table: MappedTable, row: int) -> bool:
        """Return whether a row is about the whole shop."""
        cell = text(table.cell(row, "machine")) or text(table.cell(row, "centre"))
        return not self.find(cell) and skeleton(cell) in _EVERY_MACHINE

    def named_in(self, table: MappedTable, row: int) -> list[str]:
        """Return the machines that a row is about. If it names none, that is all of them."""
        role = "machine" if table.cell(row, "machine") != "" else "centre"
        cell = text(table.cell(row, role))
        if self.is_for_all(table, row):
            if not cell and table.roles.keys() & {"machine", "centre"}:
                table.notes.append(f"{table.grid.title}: rows that name no machine are for all")
            return list(self.rows)
        names = [cell] if self.find(cell) else names_in(cell)
        if unknown := [name for name in names if not self.find(name)]:
            place = table.place(row, table.roles[role])
            table.notes.faults.append(f"{place}: {self.unknown(unknown)}")
        return [machine for name in names for machine in self.find(name)]

    def unknown(self, names: Iterable[str]) -> str:
        """Return the words for names that `find` did not find."""
        known = listed(list(dict.fromkeys([*self.rows, *self._groups])))
        return f"there is no machine or work centre {listed(list(names))}; the shop has {known}"

    def given(self, machine: str, role: str) -> list[tuple[Cell, int]]:
        """Return what the sheet of machines says of one, with the rows."""
        sheet = self.sheet
        cells = [(sheet.cell(row, role), row) for row in self.rows[machine]] if sheet else []
        return [(cell, row) for cell, row in cells if cell != ""]

    def only(self, machine: str, role: str, parse: Callable[[int], Value]) -> Value | None:
        """Return the one value that a machine's rows give for a role, if any does."""
        rows = {parse(row): row for _, row in self.given(machine, role)}
        if self.sheet and len(rows.keys() - {None}) > 1:
            cause = f"{label(machine)} has two values for its {role}; keep one"
            raise self.sheet.error(max(rows.values()), cause, self.sheet.roles[role])
        return next(iter(rows.keys() - {None}), None)

    def pauses(self, machine: str) -> bool:
        """Return whether a machine's operations may stop for a break, as they do unless told."""

        def answer(row: int) -> bool:
            assert self.sheet is not None
            if (said := yes_or_no(cell := self.sheet.cell(row, "pausing"))) is None:
                cause = f"{quoted(cell)} is neither yes nor no"
                raise self.sheet.error(row, cause, self.sheet.roles["pausing"])
            return said

        return self.only(machine, "pausing", answer) is not False

    def _find(self, name: str) -> list[str]:
        """Return the machines that a name stands for: one, a work centre's, or none."""
        known = self._names.find(name) or self._names.find(as_seen(name))
        return [] if known is None else list(self._groups.get(known, [known]))

    def _add_rows(self, table: MappedTable) -> None:
        counts: dict[str, int | None] = {}
        for row in table.rows:
            machine, centres = text(table.cell(row, "machine")), text(table.cell(row, "centre"))
            if not (name := machine or centres):
                raise table.error(row, "the machine is blank")
            is_counted = not is_absent(table.cell(row, "count"))
            count = table.parsed(row, table.roles["count"], _count) if is_counted else None
            if counts.setdefault(name, count) != count and is_counted:
                raise table.error(row, f"{label(name)} has two counts of machines; keep one")
            members = [f"{name} {number}" for number in range(1, (counts[name] or 1) + 1)]
            members = members if len(members) > 1 else [name]
            groups = [*names_in(centres), centres] if machine and centres else []
            for group in groups + [name] * (len(members) > 1):
                self._groups.setdefault(group, {}).update(dict.fromkeys(members))
            for member in members:
                self.rows.setdefault(member, []).append(row)
            check_size(machines=len(self.rows))


def _count(cell: Cell) -> int:
    digits = text(cell).removesuffix(".0").removesuffix(",0")
    if not (digits.isdecimal() and len(digits) < 9 and 0 < int(digits) <= MAX_MACHINES):
        raise InputError(f"{quoted(cell)} is not a count of machines from 1 to {MAX_MACHINES:,}")
    return int(digits)
