"""The sheet of machines, and the work centres that stand for several of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent, whole_number, yes_or_no
from jaxfjsp.formats.cells.spelling import look_alikes
from jaxfjsp.formats.mapping import OF_MACHINES
from jaxfjsp.formats.reading.hours.register import Mention, Register
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, check_size

Value = TypeVar("Value")


class Park(Register):
    """A shop's machines and work centres."""

    roles = OF_MACHINES
    members: dict[str, list[int]]  # the rows of each machine, in the sheet

    def __init__(self, routings: MappedTable, sheet: MappedTable | None, routed: Sequence[str]):
        super().__init__()
        self.sheet, self.has_shifts = sheet, sheet is not None and "shift" in sheet.roles
        if sheet is not None and "count" in routings.roles:
            raise routings.header_error(f"give the count of machines only in {sheet.grid.title}")
        if sheet is not None or "count" in routings.roles:
            self._add_rows(sheet or routings)
        else:
            cells = zip(*map(routings.cells, ("machine", "centre")), strict=True)
            pairs = dict.fromkeys(cells if "centre" in routings.roles else ())
            for machine, centre in pairs:
                if centre != "" and (centre, centre) not in pairs and text(machine) in routed:
                    self.groups.setdefault(text(centre), {})[text(machine)] = None
            copies = {*self.groups, *look_alikes(set(routed))}
            self.members = {name: [] for name in routed if name not in copies}
        self.index()

    def shifts_of(self, member: str) -> list[Mention]:
        sheet, given = self.sheet, self.given(member, "shift")
        return [Mention(text(c), sheet, r, sheet.roles["shift"]) for c, r in given] if sheet else []

    def unknown(self, names: Iterable[str]) -> str:
        known = listed(list(dict.fromkeys([*self.members, *self.groups])))
        return f"there is no machine or work centre {listed(list(names))}; the shop has {known}"

    def given(self, machine: str, role: str) -> list[tuple[Cell, int]]:
        """Return what the sheet of machines says of one, with the rows."""
        sheet = self.sheet
        cells = [(sheet.cell(row, role), row) for row in self.members[machine]] if sheet else []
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
                self.groups.setdefault(group, {}).update(dict.fromkeys(members))
            for member in members:
                self.members.setdefault(member, []).append(row)
            check_size(machines=len(self.members))


def _count(cell: Cell) -> int:
    return whole_number(cell, 1, MAX_MACHINES, "count of machines")
