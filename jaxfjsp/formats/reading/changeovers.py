"""Changeover times between families, by machine or work centre."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from jaxfjsp.formats.cells.grid import text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.cells.spelling import Spellings
from jaxfjsp.formats.reading.details import RoutedJob
from jaxfjsp.formats.reading.machines import Park
from jaxfjsp.formats.reading.options import setup_time
from jaxfjsp.formats.reading.rounding import rounded
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import label, listed
from jaxfjsp.shop.limits import check_size

Pairs = dict[tuple[str, str], float]


def families_of(jobs: Sequence[RoutedJob]) -> set[str]:
    """Return the families that some jobs or their operations have."""
    owners = (details for job in jobs for details in (job.details, *(s.details for s in job.steps)))
    return {details["family"] for details in owners if "family" in details}


def changeovers(
    tables: Sequence[MappedTable], park: Park, in_use: set[str], base: Timebase
) -> tuple[list[str], list[dict[str, Any]]]:
    """Return the families, spelt as the routings spell them, and each machine's arguments."""
    names, first = Spellings(sorted(in_use)), tables[0]
    by_group: dict[tuple[str, ...], Pairs] = {}
    for table in tables:
        keys = table.cells("machine"), table.cells("centre")
        groups = table.each(partial(park.named_in, table), *keys)
        for row, column, *pair in _entries(table):
            old, new = (names.find(name) or _stranger(table, row, name) for name in pair)
            time = rounded(setup_time(table, row, column, base), base.unit, table.notes)
            if by_group.setdefault(tuple(groups[row]), {}).setdefault((old, new), time) != time:
                cause = f"the changeover from {label(old)} to {label(new)} has two times; keep one"
                raise table.error(row, cause)
    named = {family for pairs in by_group.values() for pair in pairs for family in pair}
    if (strangers := sorted(named - in_use)) and named.isdisjoint(in_use):
        raise first.header_error(
            f"no operation has any of the families {listed(strangers)}; add a column 'Family' "
            "to the routings, or name it with --column family=HEADER"
        )
    if strangers:
        first.notes.append(f"{first.grid.title}: no operation has the family {listed(strangers)}")
    every = Spellings(families := sorted(in_use | named))
    check_size(families=len(families))

    def initial(row: int) -> str | None:
        assert park.sheet is not None
        name = text(park.sheet.cell(row, "initial-family"))
        if not every.find(name) and not is_absent(name):
            cause = f"no operation or changeover has the family {label(name)}"
            raise park.sheet.error(row, cause, park.sheet.roles["initial-family"])
        return every.find(name)

    shared: dict[tuple[tuple[str, ...], ...], Pairs] = {}
    found = []
    for machine in park.members:
        # A row for fewer machines overrules one for more.
        own = tuple(sorted((g for g in by_group if machine in g), key=len, reverse=True))
        if own not in shared:
            shared[own] = {pair: time for group in own for pair, time in by_group[group].items()}
        family = park.only(machine, "initial-family", initial)
        found.append({"changeovers": shared[own] or None, "initial_family": family})
    return families, found


def _entries(table: MappedTable) -> Iterator[tuple[int, int, str, str]]:
    """Yield the row and column of each time with its two families, from a list or a matrix."""
    across = table.columns_with("to-time")
    for row, old in enumerate(map(text, table.cells("from"))):
        for column in (c for c in across if not is_absent(table.data[c][row])):
            yield row, column, old, table.titles[column]
        if not across and table.cell(row, "time") == "":
            raise table.error(row, "the time is blank", table.roles["time"])
        if not across:
            yield row, table.roles["time"], old, text(table.cell(row, "to"))


def _stranger(table: MappedTable, row: int, name: str) -> str:
    if is_absent(name) or name.casefold() in ("any", "all", "other"):
        raise table.error(row, "name a family here, with a row for each pair")
    return name
