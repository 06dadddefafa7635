"""The sheet of changeovers: the time that a machine takes from one family to another."""

from collections.abc import Sequence
from typing import Any

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.linked.machines import Park
from jaxfjsp.formats.records.building import setup_time
from jaxfjsp.formats.records.record import Records
from jaxfjsp.formats.records.rounding import rounded
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.shop.flaws import label, listed
from jaxfjsp.shop.limits import check_size

Pairs = dict[tuple[str, str], float]


class Changeovers:
    """Each machine's changeover times, with the families spelt as the routings spell them."""

    def __init__(
        self, tables: Sequence[Table], park: Park, routed: Records, measures: Measures
    ) -> None:
        self._park, self._table = park, tables[0]
        self._rows: dict[tuple[str, ...], Pairs] = {}  # by the machines that they are for
        self._families: dict[str, None] = {}
        self._routed = {str(job.name) for job in routed.jobs}
        self._sheets, self._measures = tables, measures
        self._of_routings = _families(routed)

    def apply(self, records: Records) -> tuple[Records, dict[str, dict[str, Any]]]:
        """Return the records with their families, and each machine's arguments."""
        in_use = self._of_routings | _families(records)
        if not in_use:  # then the changeovers can only be between products
            in_use = self._routed
            jobs = [
                job._replace(details=job.details | {"family": [((*job.labels, job.name)[0], "")]})
                for job in records.jobs
            ]
            records = records._replace(jobs=jobs)
        names = Spellings(sorted(in_use))
        for table in self._sheets:
            self._read(table, names)
        strangers = [name for name in self._families if name not in in_use]
        if len(strangers) == len(self._families):
            self._table.fault(
                f"no operation has any of the families {listed(strangers)}; add a column 'Family' "
                "to the routings, or name it with --column family=HEADER"
            )
        elif strangers:
            self._table.notes.append(
                f"{self._table.grid.title}: no operation has the family {listed(strangers)}"
            )
        every = Spellings(families := sorted(in_use | self._families.keys()))
        check_size(families=len(families))
        tables: dict[tuple[tuple[str, ...], ...], Pairs] = {}
        found = {}
        for machine in self._park.rows:
            # A row for fewer machines overrules one for more.
            groups = tuple(sorted((g for g in self._rows if machine in g), key=len, reverse=True))
            if groups not in tables:
                tables[groups] = {p: t for group in groups for p, t in self._rows[group].items()}
            initial = self._initial(machine, every)
            found[machine] = {"changeovers": tables[groups] or None, "initial_family": initial}
        return records._replace(shop={**records.shop, "families": families}), found

    def _read(self, table: Table, names: Spellings) -> None:
        numerals, column = table.numerals(table.cells("time")), table.roles["time"]
        groups: dict[tuple[Any, Any], Pairs] = {}
        for row in table.rows:
            old, new = (self._family(table, row, role, names) for role in ("from", "to"))
            key = table.cell(row, "machine"), table.cell(row, "centre")
            if key not in groups:
                groups[key] = self._rows.setdefault(tuple(self._park.named_in(table, row)), {})
            time = self._measures.length(table, row, column, numerals)
            time = setup_time(time, table.grid.place(row, column))
            time = rounded(time, self._measures.unit, table.notes)
            if groups[key].setdefault((old, new), time) != time:
                cause = f"the changeover from {label(old)} to {label(new)} has two times; keep one"
                raise table.grid.error(row, cause)

    def _family(self, table: Table, row: int, role: str, names: Spellings) -> str:
        name = text(table.cell(row, role))
        known = names.find(name)
        if known is None and (is_absent(name) or name.casefold() in ("any", "all", "other")):
            cause = "name a family here, with a row for each pair"
            raise table.grid.error(row, cause, table.roles[role])
        self._families[known or name] = None
        return known or name

    def _initial(self, machine: str, families: Spellings) -> str | None:
        sheet, found = self._park.sheet, None
        for cell, row in self._park.given(machine, "initial-family"):
            assert sheet is not None
            if (known := families.find(text(cell))) and found in (None, known):
                found = known
            elif known or not is_absent(cell):
                cause = f"no operation or changeover has the family {label(text(cell))}"
                if known:
                    cause = f"{label(machine)} has two initial families; keep one"
                raise sheet.grid.error(row, cause, sheet.roles["initial-family"])
        return found


def _families(records: Records) -> set[str]:
    owners = (*records.jobs, *records.operations)
    return {name for each in owners for name, _ in each.details.get("family", ())}
