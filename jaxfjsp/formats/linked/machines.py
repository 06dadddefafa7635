"""The sheet of machines, and the work centres that stand for several of them."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.evidence import NO, YES
from jaxfjsp.formats.records.record import Records, rearranged
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.titles import plain
from jaxfjsp.shop.flaws import Flaw, label, listed, quoted
from jaxfjsp.shop.limits import MAX_MACHINES, check_size

_EVERY_MACHINE = {"all", "allmachines", "any", "plant", "shop", "factory", "alle", "全部"}


class Park:
    """A shop's machines, and the names by which sheets refer to one or several of them."""

    def __init__(self, routings: Table, sheet: Table | None, routed: Sequence[str]) -> None:
        self.sheet = sheet
        self.rows: dict[str, list[int]] = {}  # of each machine, in the sheet
        self._groups: dict[str, dict[str, None]] = {}
        if sheet is not None:
            self._add_rows(sheet)
            if "count" in routings.roles:
                routings.fault(f"give the count of machines only in {sheet.grid.title}")
        elif "count" in routings.roles:
            self._add_rows(routings)
        else:
            self.rows = {name: [] for name in routed}
            for machine, centre in zip(*map(routings.cells, ("machine", "centre")), strict=True):
                if centre not in ("", machine) and text(machine) in self.rows:
                    self._groups.setdefault(text(centre), {})[text(machine)] = None
            self.rows = {name: [] for name in routed if name not in self._groups}
        self.number = {name: number for number, name in enumerate(self.rows)}
        self._names = Spellings([*self.rows, *self._groups])

    def find(self, name: str) -> list[str]:
        """Return the machines that a name stands for: one, a work centre's, or none."""
        if (known := self._names.find(name)) is None:
            return []
        return list(self._groups.get(known, [known]))

    def named_in(self, table: Table, row: int) -> list[str]:
        """Return the machines that a row is about. If it names none, that is all of them."""
        role = "machine" if table.cell(row, "machine") != "" else "centre"
        cell = text(table.cell(row, role))
        if not self.find(cell) and plain(cell) in {"", *_EVERY_MACHINE}:
            if not cell and table.roles.keys() & {"machine", "centre"}:
                table.notes.append(f"{table.grid.title}: rows that name no machine are for all")
            return list(self.rows)
        names = [cell] if self.find(cell) else names_in(cell)
        if unknown := [name for name in names if not self.find(name)]:
            table.notes.faults.append(
                f"{table.grid.place(row, table.roles[role])}: {self.unknown(unknown)}"
            )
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

    def pauses(self, machine: str) -> bool:
        """Return whether a machine's operations may stop for a break, as they do unless told."""
        answers = set()
        for cell, row in self.given(machine, "pausing"):
            assert self.sheet is not None
            if (word := plain(text(cell))) not in YES | NO:
                cause = f"{quoted(cell)} is neither yes nor no"
                raise self.sheet.grid.error(row, cause, self.sheet.roles["pausing"])
            answers.add(word in YES)
            if len(answers) > 1:
                cause = f"{label(machine)} both pauses and does not; keep one"
                raise self.sheet.grid.error(row, cause, self.sheet.roles["pausing"])
        return all(answers)

    def _add_rows(self, table: Table) -> None:
        counts: dict[str, int | None] = {}
        for row in table.rows:
            machine, centres = text(table.cell(row, "machine")), text(table.cell(row, "centre"))
            if not (name := machine or centres):
                raise table.grid.error(row, "the machine is blank")
            count = table.parsed(row, table.roles.get("count"), _count)
            if count is None and name in counts:
                count = counts[name]
            if counts.setdefault(name, count) != count:
                raise table.grid.error(row, f"{label(name)} has two counts of machines; keep one")
            members = [name]
            if count is not None and count > 1:
                members = [f"{name} {number}" for number in range(1, count + 1)]
            groups = [*names_in(centres), centres] if machine and centres else []
            for group in groups + [name] * (len(members) > 1):
                self._groups.setdefault(group, {}).update(dict.fromkeys(members))
            for member in members:
                self.rows.setdefault(member, []).append(row)
            check_size(machines=len(self.rows))


def with_machines(records: Records, park: Park, routings: Table) -> Records:
    """Return the records with each work centre replaced by its machines."""
    members = [[park.number[each] for each in park.find(name)] for name in records.machines]
    routes, used = records.routes, set(records.routes.machine)
    if unknown := [m for m, own in enumerate(members) if not own and m in used]:
        option = min(map(routes.machine.index, unknown))
        ends = accumulate(routes.options_per_operation)
        operation = next(o for o, end in enumerate(ends) if end > option)
        routings.notes.faults.append(
            f"{records.place_of(Flaw('', None, operation))}: "
            f"{park.unknown(records.machines[m] for m in unknown)}"
        )
        return records
    check_size(options=sum(len(members[machine]) for machine in routes.machine))
    machines, options, sizes, first = [], [], [], 0
    for size in routes.options_per_operation:
        own = range(first, first := first + size)
        # A row for one machine says more than a row for its whole work centre.
        alone = {each[0] for o in own if len(each := members[routes.machine[o]]) == 1}
        pairs = [
            (machine, option)
            for option in own
            for machine in members[routes.machine[option]]
            if len(members[routes.machine[option]]) == 1 or machine not in alone
        ]
        machines += [machine for machine, _ in pairs]
        options += [option for _, option in pairs]
        sizes.append(len(pairs))
    found = rearranged(records, range(len(records.jobs)), range(len(sizes)), options)
    routes = found.routes._replace(options_per_operation=sizes, machine=machines)
    return found._replace(routes=routes, machines=list(park.rows))


def _count(cell: Cell) -> int | None:
    if is_absent(cell):
        return None
    digits = text(cell).removesuffix(".0").removesuffix(",0")
    if not (digits.isdecimal() and len(digits) < 9 and 0 < int(digits) <= MAX_MACHINES):
        raise InputError(f"{quoted(cell)} is not a count of machines from 1 to {MAX_MACHINES:,}")
    return int(digits)
