"""From tables with their mappings to a shop."""

from collections.abc import Sequence
from typing import Any

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import UNCALCULATED, ErrorValue, text
from jaxfjsp.formats.cells.spelling import note_twins, skeleton
from jaxfjsp.formats.mapping import (
    DATED_KINDS,
    EMPTY,
    IGNORE,
    OF_MACHINES,
    OPEN,
    REPEATABLE,
    WEEKLY_KINDS,
    WORK,
)
from jaxfjsp.formats.reading.building import ShopBuilder
from jaxfjsp.formats.reading.changeovers import changeovers, families_of
from jaxfjsp.formats.reading.hours.calendars import SheetHours
from jaxfjsp.formats.reading.hours.dated import clocks_of
from jaxfjsp.formats.reading.hours.weekly import WEEK, hours_of
from jaxfjsp.formats.reading.links import order_links
from jaxfjsp.formats.reading.machines import Park
from jaxfjsp.formats.reading.orders import add_families, ordered_jobs
from jaxfjsp.formats.reading.outside import OutsideSteps
from jaxfjsp.formats.reading.progress import finished_rows
from jaxfjsp.formats.reading.resources.needs import NeedColumns
from jaxfjsp.formats.reading.resources.pool import ResourcePool
from jaxfjsp.formats.reading.routings import routed_jobs
from jaxfjsp.formats.reading.timebase import Timebase
from jaxfjsp.formats.source import Hints, Notes, Refusal, causes_of
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import listed
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine, Resource

# The roles that a sheet needs: one of each group.
_NEEDED = {
    "routings": ("job job-step", "machine machine-time"),
    "step machines": ("job", "machine"),
    "orders": ("job product",),
    "products": ("product", "family"),
    "machines": ("machine centre",),
    "people": ("person count shift-count",),
    "tools": ("tool",),
    "suppliers": ("machine centre",),
    "parts list": ("product", "component"),
    "feedback": ("job", "step operation"),
    "changeovers": ("from", "to to-time", "time to-time"),
    **dict.fromkeys(WEEKLY_KINDS, ("from", "to")),
    **dict.fromkeys(DATED_KINDS, ("date from", "date to time")),
    "absences": ("person tool", "date from", "date to time"),
}
_SOLE_KINDS = ("routings", "step machines", "orders", "machines", "feedback")
_RIVALS = ({"time", "rate"}, {"machine", "machine-time"}, {"time", "machine-time"})


def read_shop(tables: Sequence[MappedTable], hints: Hints, notes: Notes) -> Instance:
    """Return the shop. A refusal names what is open or missing first, and then the settings."""
    base, by_kind = Timebase(hints, notes), dict[str, list[MappedTable]]()
    notes.faults += [sheet.question for sheet in notes.sheets if sheet.question]
    notes.faults += [c.remark for t in tables for c in t.columns if c.role == OPEN and c.remark]
    finished, closed = list[bool](), set[str]()
    for table in (table for table in tables if table.kind not in (OPEN, IGNORE)):
        with notes.gathering():
            if not _has_its_roles(table):
                continue
            _refuse_split_cells(table)
            _translate(table)
            _refuse_errors(table, tables)
            if table.kind == "feedback":
                by_kind.setdefault("feedback", []).append(table)
                continue
            done = finished_rows(table, base)
            if table.kind == "routings":
                finished = done
            elif table.kind not in ("people", "tools"):
                names = zip(table.cells("job" if table.kind == "orders" else ""), done, strict=True)
                closed |= {text(name) for name, is_done in names if is_done}
                table.keep([not is_done for is_done in done])
            for each in _with_views(table):
                by_kind.setdefault(each.kind, []).append(each)
                _survey(each, base)
    base.settle(has_shifts=not by_kind.keys().isdisjoint(WEEKLY_KINDS))
    notes.raise_faults()
    for kind in _SOLE_KINDS:
        if len(own := by_kind.get(kind, [])) > 1 or (kind == "routings" and not own):
            given = listed([table.grid.name or "" for table in own]) or "none"
            raise InputError(f"one sheet must hold the {kind}, but the mapping has {given}")
    notes.unit = base.unit
    return _shop(by_kind, finished, closed, base)


def _has_its_roles(table: MappedTable) -> bool:
    """Refuse roles that are missing or in conflict, unless a question is open about them."""
    sheet, present = table.mapping, table.roles.keys()
    for key, own in sheet.columns.items():
        if key not in table.keys and own.role not in (IGNORE, EMPTY, OPEN):
            cause = f"the mapping reads the column {key!r} as the {own.role}, but there is none"
            raise table.header_error(cause)
    lacking = [each.split()[0] for each in _NEEDED[sheet.kind] if present.isdisjoint(each.split())]
    if sheet.question:
        return "job" in present and bool(table.rows)  # its dates and units can still be judged
    for role in lacking:
        raise table.header_error(f"no column has the role {role}, which the {sheet.kind} need")
    also = {"step machines": "machine", "routings": "person"}.get(sheet.kind)
    repeatable = {*REPEATABLE, EMPTY, also}
    for roles in (*({role} for role in present - repeatable), *filter(present.__ge__, _RIVALS)):
        if len(columns := table.columns_with(*roles)) > 1:
            cause = f"the columns {table.named(columns)} are given as the {' and '.join(roles)}"
            raise table.header_error(f"{cause}; keep one")
    if not table.rows and sheet.kind in ("routings", "orders"):
        things = "orders" if sheet.kind == "orders" else "operations"
        raise table.header_error(f"no {things} follow the header")
    return bool(table.rows)


def _refuse_split_cells(table: MappedTable) -> None:
    """A comma in a cell without quotes pushes the rest of its row to the right."""
    grid = table.grid
    if grid.delimiter is None or table.mapping.header == "none" or table.kind != "routings":
        return
    lengths = [len(grid.rows[origin]) for origin in table.origins]
    width = len(grid.rows[table.header_row + (table.mapping.header == "two rows")])
    shortest = min(lengths)
    for row in (row for row, length in enumerate(lengths) if length > width):
        spilt = [c for c in range(width, lengths[row]) if table.data[c][row] != ""]
        is_longer = lengths[row] > shortest
        if (spilt and "machine" in table.roles) or (is_longer and table.cell(row, "predecessors")):
            cause = "this row has more cells than the header; put quotes around a cell with a comma"
            raise table.error(row, cause, min(spilt, default=None))
        if is_longer and grid.delimiter == "," and "machine" not in table.roles:
            table.notes.append(
                f"{table.place(row)} has more cells than the header; check its commas"
            )
            return


def _translate(table: MappedTable) -> None:
    for column, own in enumerate(table.columns):
        if values := {skeleton(word): value for word, value in own.values.items()}:
            known = {c: values.get(skeleton(text(c)), c) for c in set(table.data[column])}
            table.data[column] = list(map(known.__getitem__, table.data[column]))


def _refuse_errors(table: MappedTable, tables: Sequence[MappedTable]) -> None:
    """Refuse a spreadsheet's error value, unless it stands in a column that changes nothing."""
    matters = {
        "operation": "step" not in table.roles,
        "family": any(each.kind == "changeovers" for each in tables),
        "quantity": table.is_per_piece or table.kind != "routings",
        **dict.fromkeys((IGNORE, OPEN, EMPTY), False),
    }
    for column, own in () if table.grid.paths else enumerate(table.columns):  # JSON has none
        cells = table.data[column]
        if own.role in (IGNORE, OPEN) or ErrorValue not in set(map(type, cells)):
            continue
        for row in (row for row in table.rows if isinstance(cells[row], ErrorValue)):
            is_long_text = own.role in WORK and table.grid.sheet is None
            if cells[row] == "#N/A" and (own.role == "machine-time" or is_long_text):
                table.notes.append("the error value #N/A was read as 'cannot run here'")
            elif not matters.get(own.role, True):
                table.notes.append(f"error values under {table.named([column])} were read as blank")
                cells[row] = ""
            elif cells[row] == UNCALCULATED:
                cause = "its formula was never calculated; open the file and save it"
                raise table.error(row, cause, column)
            else:
                cause = f"it holds the error value {cells[row]}; mend its formula"
                raise table.error(row, cause, column)


def _with_views(table: MappedTable) -> list[MappedTable]:
    """Return a table, and the downtime, hours and tools that it gives beside its own things."""
    found = [table]
    if table.roles.keys() & {"down-from", "down-to"}:
        if "down-to" not in table.roles or "machine-time" in table.roles:
            raise table.header_error("downtime needs a column for its machine, and one for its end")
        roles = {role: role for role in OF_MACHINES} | {"down-from": "from", "down-to": "to"}
        found.append(table.view("downtime", roles, "down-from", "down-to"))
    if table.kind in ("machines", "people") and table.roles.keys() & {"days", "from", "to"}:
        if not table.roles.keys() >= {"from", "to"}:
            raise table.header_error("hours of work need the two roles from and to")
        is_crew = table.kind == "people" and table.roles.keys() >= {"count", "shift"}
        owners = OF_MACHINES if table.kind == "machines" else ["shift" if is_crew else "person"]
        roles = {role: role for role in (*owners, "days", "from", "to")}
        found.append(table.view("shifts", roles, "from", "to"))
    if table.kind == "routings" and "tool" in table.roles:
        found.append(table.view("tools", {"tool": "tool", "capacity": "count"}, "capacity"))
    return [each for each in found if each is table or each.rows]


def _survey(table: MappedTable, base: Timebase) -> None:
    base.survey(table)
    if table.kind in WEEKLY_KINDS or (table.kind in DATED_KINDS and "date" in table.roles):
        clocks = hours_of if table.kind in WEEKLY_KINDS else clocks_of
        found = (clock for row in table.rows for clock in clocks(table, row) or ())
        base.survey_clocks(table.grid.title, (clock for clock in found if clock is not None))


def _shop(
    by_kind: dict[str, list[MappedTable]], finished: list[bool], closed: set[str], base: Timebase
) -> Instance:
    table, step_machines, orders, machines, feedback = (
        next(iter(by_kind.pop(k, ())), None) for k in _SOLE_KINDS
    )
    assert table is not None
    hints, notes = table.hints, table.notes
    if machines and list(machines.roles) == ["machine"] and not (by_kind or orders):
        machines = None  # a bare list of names adds nothing
    outside = OutsideSteps(table, by_kind.get("suppliers", ()), base)
    routings, routed = routed_jobs(table, step_machines, base, finished, outside.rows)
    park = Park(table, machines, routed)
    for products in by_kind.get("products", ()):
        add_families(routings, products)
    jobs = ordered_jobs(routings, orders, closed, base) if orders else routings
    closed |= {job.name for job in jobs if not job.steps}
    jobs = [job for job in jobs if job.steps]
    outside.add_to(jobs, table)
    pool = ResourcePool([*by_kind.get("people", ()), *by_kind.get("tools", ())])
    needs = NeedColumns(table, park, pool)
    builder = ShopBuilder(park, routed, outside.machines, needs, base)
    builder.check_machines(routings)

    has_families = (
        any("family" in t.roles for t in (table, orders or table)) or "products" in by_kind
    )
    in_use = families_of([*routings, *jobs] if has_families else [])
    shop: dict[str, Any] = {}
    changing: list[dict[str, Any]] = [{}] * len(park.members)
    if "changeovers" in by_kind:
        for job in () if in_use else jobs:  # then the changeovers can only be between products
            job.details["family"] = job.product
        in_use = in_use or {job.name for job in routings}
        with notes.gathering():
            shop["families"], changing = changeovers(by_kind["changeovers"], park, in_use, base)
    elif in_use:
        notes.append(
            "the families change nothing, as there are no changeover times between them; "
            "a sheet of changeovers or jaxfjsp's own JSON can hold those"
        )
    others = [each for own in by_kind.values() for each in own]
    hours = SheetHours(others, park, pool, base)
    shop |= _machines_and_resources(park, changing, outside, pool, hours)
    shop["period"] = base.of_seconds(WEEK) if hours.has_weeks else None
    needs.check_people(hours)
    links = order_links(jobs, closed, table, by_kind.get("parts list", ()), base)

    # In a lone table of plain numbers a header's unit is only a remark, so any form can hold it.
    is_linked = (
        orders or machines or any(t.kind != "tools" or t.grid is not table.grid for t in others)
    )
    is_rich = is_linked or hints.start or hints.unit or base.is_per_piece
    if keeps_unit := bool(base.is_converted or (is_rich and not table.grid.paths)):
        shop |= {"start": hints.start, "unit": base.unit}
    notes.raise_faults()
    if not jobs:
        raise InputError("nothing is left to plan, as all work is done or cancelled")

    twins = Notes()
    note_twins("jobs", (job.name for job in jobs), twins)
    note_twins("machines", park.members, twins)
    note_twins("people or tools", pool.members, twins)
    notes += twins
    try:
        return builder.build(jobs, links, shop, feedback, has_own_names=keeps_unit)
    except InputError as error:  # a job that two spellings cut in two shows as some other fault
        raise Refusal(*causes_of(error), *twins[:1]) from None


def _machines_and_resources(
    park: Park,
    changing: list[dict[str, Any]],
    outside: OutsideSteps,
    pool: ResourcePool,
    hours: SheetHours,
) -> dict[str, Any]:
    own = zip(park.members, changing, hours.of_members(park), strict=True)
    machines = [Machine(name, pausing=park.pauses(name), **a, **b) for name, a, b in own]
    weekdays = hours.of_working_days() if any(outside.machines.values()) else {}
    for name, in_working_days in outside.machines.items():
        machines.append(Machine(name, pausing=True, **weekdays if in_working_days else {}))
    layers = zip(pool.members.items(), hours.of_members(pool), strict=True)
    resources = [Resource(name, capacity=layer.capacity, **own) for (name, layer), own in layers]
    return {"machines": machines} | ({"resources": resources} if pool.groups else {})
