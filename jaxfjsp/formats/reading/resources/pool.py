"""The sheets of people, crews and tools."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, as_seen, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number, is_void, whole_number, yes_or_no
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.mapping import OF_RESOURCES, STATES
from jaxfjsp.formats.reading.hours.register import Mention, Register
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed, quoted
from jaxfjsp.shop.limits import MAX_CAPACITY, check_size


@dataclass
class PoolEntry:
    """A person, a crew or a tool, from all the rows that name it."""

    mention: Mention  # the first
    is_person: bool
    skills: list[Mention] = field(default_factory=list)
    shifts: dict[str, Mention] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)  # by shift; under "" for all its shifts
    at_once: int | None = None  # the operations that each of its heads can hold
    is_there: bool = True  # one who has left still keeps a machine from running alone


class Layer(NamedTuple):
    """The heads of an entry that work the same shifts. Each layer is one resource."""

    entry: PoolEntry
    capacity: int
    shifts: list[Mention]


class ResourcePool(Register):
    """A shop's people, crews and tools. Its members are layers."""

    roles = OF_RESOURCES
    members: dict[str, Layer]

    def __init__(self, tables: Sequence[MappedTable]) -> None:
        super().__init__()
        self.entries: dict[str, PoolEntry] = {}
        for table in tables:
            for row in table.rows:
                self._add_row(table, row)
        for entry in self.entries.values():
            self._add_layers(entry)
        self.has_shifts = any("shift" in table.roles for table in tables)
        self.index()

    def add_unlisted(self, mentions: Iterable[Mention], *, are_people: bool) -> None:
        """Add one of each resource that only the routings name."""
        added: dict[str, Mention] = {}
        for mention in mentions:
            added.setdefault(skeleton(mention.name), mention)
        for mention in added.values():
            self._add_layers(PoolEntry(mention, are_people))
        self.index()

    def knows(self, name: str) -> bool:
        """Return whether a name is listed, even if its count is 0."""
        return self._names.find(name) is not None

    def shifts_of(self, member: str) -> list[Mention]:
        return self.members[member].shifts

    def unknown(self, names: Iterable[str]) -> str:
        cause = f"there is no person or tool {listed(list(names))}"
        if self.groups:
            return f"{cause}; the shop has {listed(list(self.groups))}"
        return f"{cause}; add a sheet of people with their machines"

    def _add_row(self, table: MappedTable, row: int) -> None:
        def mention(name: Cell, column: int | None) -> Mention:
            return Mention(text(name), table, row, column)

        is_person = table.kind == "people"
        role = "person" if is_person else "tool"
        name = text(table.cell(row, role))
        if role not in table.roles:  # a crew is known by what it runs
            name = f"{text(table.cell(row, 'skills'))} crew".strip()
        if not name:
            raise table.error(row, f"the {role} is blank", table.roles[role])
        key = skeleton(name) if is_person else as_seen(name)
        entry = PoolEntry(mention(name, table.roles.get(role)), is_person)
        entry = self.entries.setdefault(f"{role} {key}", entry)
        for column in table.columns_with("skills", "skill"):
            cell = table.data[column][row]
            if table.columns[column].role == "skills":
                entry.skills += [mention(cell, column)] * (not is_absent(cell))
            elif table.parsed(row, column, _is_marked):
                entry.skills.append(mention(table.titles[column], column))

        entry.is_there &= text(table.cell(row, "status")) not in STATES[1:]
        shift = "" if is_absent(cell := table.cell(row, "shift")) else text(cell)
        heads = [(mention(shift, table.roles.get("shift")), table.roles.get("count"))]
        across = [(mention(table.titles[c], c), c) for c in table.columns_with("shift-count")]
        for own, counted in across or heads:
            entry.shifts |= {own.name: own} if own.name else {}
            if counted is not None and (across or not is_absent(table.data[counted][row])):
                count = table.parsed(row, counted, _count)
                if entry.counts.setdefault(own.name, count) != count:
                    raise table.error(row, f"{label(name)} has two counts; keep one", counted)
        if not is_absent(table.cell(row, "capacity")):
            at_once = table.parsed(row, table.roles["capacity"], _count)
            if entry.at_once not in (None, at_once) or not at_once:
                cause = f"{label(name)} needs one capacity, of 1 or more"
                raise table.error(row, cause, table.roles["capacity"])
            entry.at_once = at_once

    def _add_layers(self, entry: PoolEntry) -> None:
        """With 3 by day and 1 by night, one head works both shifts, and two work by day."""
        name, usual = entry.mention.name, entry.counts.get("", 1)
        if name in self.groups:
            raise entry.mention.error(f"{label(name)} is both a person and a tool; rename one")
        uncounted = [own for shift, own in entry.shifts.items() if shift not in entry.counts]
        if uncounted and entry.counts and "" not in entry.counts:
            raise uncounted[0].error(f"{label(name)} has no head count for this shift")
        counts = {shift: entry.counts.get(shift, usual) for shift in entry.shifts}
        levels = sorted({0, *(counts.values() or [usual])})
        self.groups[name] = {}
        for below, level in pairwise(levels) if entry.is_there else ():
            shifts = [entry.shifts[shift] for shift, count in counts.items() if count >= level]
            suffix = f" ({', '.join(shift.name for shift in shifts)})" * (len(levels) > 2)
            self.members[name + suffix] = Layer(
                entry, (level - below) * (entry.at_once or 1), shifts
            )
            self.groups[name][name + suffix] = None
        check_size(resources=len(self.members))


def _is_marked(cell: Cell) -> bool:
    """Any level of skill above 0 will do."""
    if (answer := yes_or_no(cell)) is not None:
        return answer
    if is_void(cell) or is_number(cell):
        return not is_void(cell)
    raise InputError(f"{quoted(cell)} is neither a mark such as x nor a level; write x, or nothing")


def _count(cell: Cell) -> int:
    return 0 if is_absent(cell) else whole_number(cell, 0, MAX_CAPACITY, "count")
