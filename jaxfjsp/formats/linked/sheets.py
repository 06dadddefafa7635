"""Choosing the sheets that make up the shop, and making sure that the others are harmless."""

import re
from collections.abc import Sequence
from shlex import quote
from typing import NamedTuple

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import Grid, text
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.linked.kinds import linked_table, routings_evidence
from jaxfjsp.formats.linked.matrices import as_long_tables
from jaxfjsp.formats.source import Hints, Notes, SheetReading
from jaxfjsp.formats.tables.columns import MAX_TITLE_ROWS, find_header
from jaxfjsp.formats.tables.table import Table, refers_to
from jaxfjsp.formats.titles import plain, unit
from jaxfjsp.formats.vocabulary import roles_of, unreadable
from jaxfjsp.shop.flaws import listed

_CONSTRAINTS = re.compile("shift|holiday|maintenance|availab|schicht|班次")
_NO_CONSTRAINTS = re.compile("stock|inventor|price|cost|summary|pivot|result|report|history")


class Sheets(NamedTuple):
    """A file's sheets, by what they hold."""

    routings: Grid
    linked: dict[str, list[Table]]  # by kind
    unread: list[Grid]


def sort_sheets(grids: Sequence[Grid], hints: Hints, notes: Notes) -> Sheets:
    """Return the sheets by their kind. A lone one holds the routings."""
    if hints.sheets and grids[0].name is not None:
        grids = _named(grids, hints, notes)
    if len(grids) == 1:
        return Sheets(grids[0], {}, [])
    grids = as_long_tables(grids, notes)
    kinds = {id(grid): linked_table(grid, hints, notes) for grid in grids}
    visible = [grid for grid in grids if not grid.is_hidden] or grids

    def evidence(grid: Grid) -> tuple[bool, int]:
        found = routings_evidence(grid, hints)
        return found > 0 and (found > 1 or kinds[id(grid)] is None), found

    shops = [grid for grid in visible if evidence(grid)[0]]
    shops = shops or [grid for grid in grids if evidence(grid)[0]][:1]
    if len(shops) > 1:
        names = listed([grid.name or "" for grid in shops])
        raise InputError(
            f"the sheets {names} each hold a shop; choose one with --sheet, "
            "and repeat that for each sheet that goes with it"
        )
    routings = max(
        shops or visible,
        key=lambda g: (kinds[id(g)] is None, bool(find_header(g, hints)), len(g.rows)),
    )
    found = Sheets(routings, {}, [])
    for grid in (grid for grid in grids if grid is not routings):
        kind = kinds[id(grid)]
        if kind is None or (grid.is_hidden and evidence(grid)[0]):
            found.unread.append(grid)
        elif kind[1].rows or kind[0] == "orders":  # others say nothing by their header alone
            found.linked.setdefault(kind[0], []).append(kind[1])
            if grid.is_hidden:
                notes.append(f"{grid.title} is hidden, but was read as the {kind[0]}")
    for kind_name in found.linked.keys() & {"orders", "machines"}:
        _keep_one(kind_name, found, notes)
    return found


def check_given_columns(grids: Sequence[Grid], hints: Hints) -> None:
    """Refuse a --column that names no sheet's header."""
    titles = [
        (text(cell), grid) for grid in grids for row in grid.rows[:MAX_TITLE_ROWS] for cell in row
    ]
    for given in hints.columns:
        if not re.fullmatch(r"#\d+", given) and not any(refers_to(given, *t) for t in titles):
            tops = (find_header(grid, hints) for grid in grids)
            rows = (g.rows[top[0] if top else 0] for g, top in zip(grids, tops, strict=True))
            known = dict.fromkeys(text(cell) for row in rows for cell in row if cell != "")
            raise unknown_name("column", given, known)


def check_unread(sheets: Sheets, routings: Table, notes: Notes) -> None:
    """Refuse an unread sheet that gives times or constraints for the shop's jobs or machines."""
    tables = [routings, *(table for own in sheets.linked.values() for table in own)]
    roles = "job", "product", "machine", "centre", "family"
    names = {text(cell) for t in tables for role in roles for cell in set(t.cells(role))}
    names = {name for name in names if name and not is_number(name)}
    names |= {routings.titles[column] for column in routings.machines}
    harmless = []
    for grid in sheets.unread:
        notes.sheets.append(SheetReading(grid.name, "not read", []))
        cells = {text(cell) for row in grid.rows for cell in row} - {""}
        has_figures = any(is_number(c) or written_date(c) or c[:1].isdecimal() for c in cells)
        is_about_shop = not cells.isdisjoint(names)
        has_figures |= is_about_shop
        if has_figures and not grid.is_hidden and _constrains(grid, is_about_shop):
            notes.faults.append(
                f"{grid.title} may change the problem, but its columns are not those of orders, "
                "machines, shifts, downtime or changeovers. Give them roles with --column "
                f"ROLE=HEADER, or solve without it: {_only([t.grid for t in tables])}"
            )
        elif has_figures:
            harmless.append(grid.name or "")
    if harmless:
        read = listed([table.grid.name or "" for table in tables])
        notes.append(f"only {read} could be used, not {listed(harmless)}")


def _constrains(grid: Grid, names_our_things: bool) -> bool:
    name = plain(grid.name or "")
    if _NO_CONSTRAINTS.search(name):
        return False
    is_named_so = {"job", "machine"}.intersection(roles_of(name.removesuffix("s")))
    if unreadable(name) or _CONSTRAINTS.search(name) or is_named_so:
        return True
    header = next((row for row in grid.rows if len(set(row) - {""}) > 1), ())
    signs = {"time", "quantity", "due", "release", "setup", "predecessors", "wait", "count"}
    titles = [text(cell) for cell in header]
    is_timed = any(unit(t) or unreadable(t) or signs.intersection(roles_of(t)) for t in titles)
    below = (cell for row in grid.rows[1:50] for cell in row if not is_number(cell))
    return names_our_things and (is_timed or any(map(written_date, below)))


def _named(grids: Sequence[Grid], hints: Hints, notes: Notes) -> list[Grid]:
    by_name = {grid.name or "": grid for grid in grids}
    by_name |= {grid.file: grid for grid in grids if grid.file}
    for name in (name for name in hints.sheets if name not in by_name):
        raise unknown_name("sheet", name, by_name)
    chosen = [grid for grid in grids if {grid.name, grid.file} & set(hints.sheets)]
    for grid in grids:
        if not any(grid is each for each in chosen):
            notes.sheets.append(SheetReading(grid.name, "not read", []))
    return chosen


def _keep_one(kind: str, sheets: Sheets, notes: Notes) -> None:
    """Of several sheets of orders or of machines, ask which one counts."""
    tables = sheets.linked[kind]
    if len(tables) > 1:
        tables.sort(key=lambda table: -len(table.roles))
        rest = (table.grid for own in sheets.linked.values() for table in own)
        kept = [sheets.routings, *(g for g in rest if all(g is not t.grid for t in tables[1:]))]
        notes.faults.append(
            f"the sheets {listed([table.grid.name or '' for table in tables])} each hold {kind}; "
            f"join them, or name the sheets to read, as in {_only(kept)}"
        )
        del tables[1:]


def _only(grids: Sequence[Grid]) -> str:
    return " ".join(f"--sheet {quote(grid.name or '')}" for grid in grids)
