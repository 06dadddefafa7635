"""What an option needs: one of those who can run its machine, and whatever its row names."""

import re
from collections.abc import Iterator
from functools import cache

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.lists import exact_names, names_in
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import skeleton
from jaxfjsp.formats.reading.hours.calendars import SheetHours
from jaxfjsp.formats.reading.hours.register import Mention
from jaxfjsp.formats.reading.machines import Park
from jaxfjsp.formats.reading.resources.pool import PoolEntry, ResourcePool
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed, quoted

Groups = list[list[str]]  # one resource is held from each

_BOTH = re.compile(r"\+|\s(?:&|and)\s")
_EITHER = re.compile(r"\||\s(?:/|or)\s")


class NeedColumns:
    """The needs of each row of the routings, on each machine."""

    def __init__(self, table: MappedTable, park: Park, pool: ResourcePool) -> None:
        self.table, self._park, self._pool = table, park, pool
        self._columns = [*table.columns_with("person"), *table.columns_with("needs")]
        self._skilled: dict[str, list[str]] = {}  # the people, by the skeleton of a skill
        self._staff: dict[str, dict[str, None]] = {name: {} for name in park.members}
        self._asked = set[str]()  # the skills that rows name
        self._cached = cache(self._needs)
        for entry in pool.entries.values():
            for name, _ in self._skills(entry):
                layers = pool.find(entry.mention.name)
                self._skilled.setdefault(skeleton(name), []).extend(layers)
                for machine in self._machines(name):
                    self._staff[machine] |= dict.fromkeys(layers or [""])  # nobody is there
        if park.sheet is not None and "person" in park.sheet.roles:
            for machine, rows in park.members.items():
                own = (name for row in rows for name in self._named(park.sheet, row))
                self._staff[machine] |= dict.fromkeys(own)
        for column in self._columns:
            self._add_unlisted(column)
        self._settle_staff()

    def of(self, row: int, machine: str) -> Groups | None:
        """Return an option's needs, or None if nobody that its row names can run the machine."""
        cells = tuple(self.table.data[column][row] for column in self._columns)
        try:
            return self._cached(cells, machine)
        except InputError as error:
            raise self.table.error(row, str(error)) from None

    def kept(self, rows: list[int], options: list[Groups]) -> list[str]:
        """Return what a fixed operation holds. A resource without a rival need not be named."""
        cells = (text(self.table.cell(row, "fixed-resources")) for row in rows)
        cell = next(filter(None, cells), "")
        names = exact_names(cell, self._pool.knows) or names_in(cell, "+&")
        named = [layer for name in names for layer in self._pool.find(name)]
        for needs in options:
            if len(named) == len(needs) and all(map(list.__contains__, needs, named)):
                return named
        kept = [[n for n in group if len(group) == 1 or n in named] for group in options[0]]
        if not options[1:] and all(kept) and {own[0] for own in kept}.issuperset(named):
            return [own[0] for own in kept]
        choice = listed(list(dict.fromkeys(n for needs in options for own in needs for n in own)))
        cause = f"it has a fixed start; say under 'Fixed resources' which it holds of {choice}"
        raise self.table.error(rows[0], cause)

    def check_people(self, hours: SheetHours) -> None:
        """Record people who can never work, and skills that nothing asks for."""
        for entry in self._pool.entries.values():
            layers = self._pool.find(entry.mention.name)
            own = [machine for machine, staff in self._staff.items() if staff.keys() & layers]
            if own and not any(hours.ever_meet(layer, m) for layer in layers for m in own):
                cause = f"the shifts of {label(entry.mention.name)} never overlap those of "
                error = entry.mention.error(f"{cause}{listed(own)}; mend one of them")
                self.table.notes.faults.append(str(error))
        skills = (pair for entry in self._pool.entries.values() for pair in self._skills(entry))
        idle = {
            n: at for n, at in skills if not self._machines(n) and skeleton(n) not in self._asked
        }
        if idle:
            cause = (
                f"no machine or operation has the skill {listed(list(idle))}; check the spelling"
            )
            self.table.notes.append(str(next(iter(idle.values())).error(cause)))

    def _skills(self, entry: PoolEntry) -> Iterator[tuple[str, Mention]]:
        for mention in entry.skills:
            names = (
                [mention.name] if self._park.find(mention.name) else names_in(mention.name, "+&/")
            )
            yield from ((name, mention) for name in names)

    def _machines(self, skill: str) -> list[str]:
        is_general = skeleton(skill) in ("all", "any", "allmachines")
        return self._park.find(skill) or list(self._park.members) * is_general

    def _named(self, table: MappedTable, row: int) -> list[str]:
        if is_absent(cell := table.cell(row, "person")):
            return []
        groups = table.parsed(row, table.roles["person"], lambda _: self._groups(text(cell)))
        if len(groups) > 1:
            cause = "a machine needs one person; part a choice with commas"
            raise table.error(row, cause, table.roles["person"])
        return groups[0]

    def _add_unlisted(self, column: int) -> None:
        """A column of which no sheet lists any name brings its own resources."""
        table, mentions = self.table, list[Mention]()
        for row in dict.fromkeys(table.first_alike(table.data[column])):
            parts = _EITHER.sub(",", _BOTH.sub(",", cell := text(table.data[column][row])))
            names = [cell] if self._is_known(cell) else names_in(parts)
            mentions += (Mention(name, table, row, column) for name in names if not is_absent(name))
        self._asked |= {skeleton(mention.name) for mention in mentions}
        are_people = table.columns[column].role == "person"
        is_sole = are_people or len(table.columns_with("needs")) == 1
        has_sheet = any(entry.is_person == are_people for entry in self._pool.entries.values())
        is_listed = "tool" in table.roles or (is_sole and has_sheet)
        if mentions and not is_listed and not any(self._is_known(m.name) for m in mentions):
            self._pool.add_unlisted(mentions, are_people=are_people)
            table.notes.append(
                f"each name under {table.named([column])} was read as one worker or tool, which "
                f"one operation holds at a time ({table.flag('ignore', column)} leaves them out)"
            )

    def _settle_staff(self) -> None:
        """People of whom nothing says what they do can run every machine."""
        people = [entry for entry in self._pool.entries.values() if entry.is_person]
        if not people:
            return
        sheet = people[0].mention.table
        if not (self._skilled or any(self._staff.values()) or "person" in self.table.roles):
            everyone = [name for entry in people for name in self._pool.find(entry.mention.name)]
            self._staff = dict.fromkeys(self._staff, dict.fromkeys(everyone or [""]))
            remark = "lists no machines, so each operation needs any one of its people"
            sheet.notes.append(f"{sheet.grid.title} {remark}")
        sheet.mapping.unattended = [name for name, staff in self._staff.items() if not staff]

    def _needs(self, cells: tuple[Cell, ...], machine: str) -> Groups | None:
        named = [group for cell in cells for group in self._groups(text(cell))]
        if not (staff := self._staff.get(machine)):
            return named
        if not any(staff):
            raise InputError(
                f"nobody can ever run {label(machine)}, as none of its people is there"
            )
        people = [group for group in named if self._are_people(group)]
        if not people:
            return [list(filter(None, staff)), *named]
        able = [name for name in people[0] if name in staff]
        return [able if group is people[0] else group for group in named] if able else None

    def _groups(self, cell: str) -> Groups:
        """`A + B` is both, and `A or B` either. Commas list tools, or a choice of people."""
        names = exact_names(cell, self._is_known) or exact_names(cell, self._is_known, "/")
        if names:
            return [self._group(names)]
        if is_absent(cell):
            return []
        if len(parts := _BOTH.split(cell)) > 1:
            return [group for part in parts for group in self._groups(part.strip())]
        either = self._group(names := names_in(_EITHER.sub(",", cell)))
        is_choice = _EITHER.search(cell) or self._are_people(either)
        return [either] if is_choice else [self._group([name]) for name in names]

    def _group(self, names: list[str]) -> list[str]:
        if unknown := [name for name in names if not self._is_known(name)]:
            raise InputError(self._pool.unknown(unknown))
        found = (self._pool.find(n) or self._skilled.get(skeleton(n), ()) for n in names)
        if not (group := list(dict.fromkeys(layer for own in found for layer in own))):
            raise InputError(f"it needs {quoted(names[0])}, but the shop has none")
        return group

    def _is_known(self, name: str) -> bool:
        return self._pool.knows(name) or skeleton(name) in self._skilled

    def _are_people(self, group: list[str]) -> bool:
        return all(self._pool.members[name].entry.is_person for name in group)
