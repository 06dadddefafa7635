"""From one table, or from several linked ones, to a shop."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.cells.numerals import is_number
from jaxfjsp.formats.linked.changeovers import Changeovers
from jaxfjsp.formats.linked.downtime import downtime, survey_downtime
from jaxfjsp.formats.linked.links import Linked, settle_links
from jaxfjsp.formats.linked.machines import Park, with_machines
from jaxfjsp.formats.linked.orders import with_families, with_orders
from jaxfjsp.formats.linked.sheets import check_given_columns, check_unread, sort_sheets
from jaxfjsp.formats.linked.shifts import WEEK, from_start, survey_shifts, working_weeks
from jaxfjsp.formats.records.building import build_shop
from jaxfjsp.formats.records.record import Records
from jaxfjsp.formats.records.rounding import rounded
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.measures import Measures
from jaxfjsp.formats.tables.reader import routings_table, survey_roles, table_records
from jaxfjsp.formats.tables.table import Table
from jaxfjsp.formats.tables.unread import refuse_column, refuse_harmful, refuse_unreadable
from jaxfjsp.formats.vocabulary import MAY_BE_IDLE, is_aside
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.parts import Machine


def read_tables(grids: Sequence[Grid], hints: Hints, notes: Notes) -> Instance:
    """Return the shop in a file's sheets. A refusal names all that a stage finds missing."""
    measures = Measures(hints, notes)
    check_given_columns(grids, hints)
    sheets = sort_sheets(grids, hints, notes)
    routings, linked = None, sheets.linked
    with notes.gathering():
        routings = routings_table(sheets.routings, hints, notes, measures)
    others = [(kind, table) for kind, own in linked.items() for table in own]
    for kind, table in others:
        table.keep_data_rows(may_be_empty=True)
        if kind == "orders" and not table.rows:
            table.fault("no orders follow the header")
    if routings is not None:
        settle_links(routings, linked)
    for kind, table in others:
        with notes.gathering():
            _prepare(kind, table, measures)
    if routings is not None:
        check_unread(sheets, routings, notes)
        _check_quantities(routings, linked.get("orders", []), measures)
        with notes.gathering():
            _settle_errors(routings, linked, measures)
    measures.settle()
    notes.raise_faults()
    assert routings is not None

    tables = [("routings", routings), *others]
    for _, table in tables:
        table.note_unread(named=len(tables) > 1)
    records = table_records(routings, measures)
    notes.sheets[:0] = [table.reading(kind) for kind, table in tables]
    notes.unit = measures.unit
    if list(linked) == ["machines"] and list(linked["machines"][0].roles) == ["machine"]:
        linked = {}  # a bare list of names adds nothing
    # In a lone table of plain numbers a header's unit is only a remark, so any form can hold it.
    if linked or hints.start or hints.unit or measures.is_converted or measures.is_per_piece:
        records = _with_unique_names(records)
        records = records._replace(shop={"start": hints.start, "unit": measures.unit})
    if linked or "count" in routings.roles:
        records = _link(records, routings, linked, measures)
    notes.raise_faults()
    return build_shop(records, hints, notes)


def _prepare(kind: str, table: Table, measures: Measures) -> None:
    table.refuse_errors()
    refuse_unreadable(table)
    refuse_harmful(table, kind)
    if kind == "orders":
        survey_roles(table, measures)
    elif kind == "changeovers":
        measures.survey(table, table.roles["time"], "lengths")
    elif kind in ("shifts", "weekly breaks"):
        survey_shifts(table, measures)
    elif kind == "downtime":
        survey_downtime(table, measures)


def _settle_errors(routings: Table, linked: Linked, measures: Measures) -> None:
    """An error value matters only in a column that something depends on."""
    matters = {
        "operation": routings.roles.get("operation") == routings.roles.get("step"),
        "family": "changeovers" in linked,
        "quantity": measures.is_per_piece,
    }
    routings.blank_errors([role for role in MAY_BE_IDLE if not matters[role]])
    routings.refuse_errors()


def _check_quantities(routings: Table, orders: list[Table], measures: Measures) -> None:
    """Times per piece need one column of quantities; an unread column of numbers may be it."""
    if not measures.is_per_piece:
        return
    counted = [table for table in (routings, *orders) if "quantity" in table.roles]
    if len(counted) > 1:
        routings.others.append(column := routings.roles.pop("quantity"))
        refuse_column(routings, column, "quantities, as the orders do", "Keep only the orders'")
    for table in () if counted else orders or [routings]:
        for column in [c for c in table.others if not is_aside(table.titles[c])]:
            if all(map(is_number, table.column(column))):
                remedy = f"If they are the quantities, pass {table.flag('quantity', column)}"
                refuse_column(table, column, "numbers, and the times are per piece", remedy)


def _with_unique_names(records: Records) -> Records:
    """Add the step to a name that a job has twice, so that plans can refer to operations."""
    operations, first = [], 0
    for size in records.routes.operations_per_job:
        own = records.operations[first : (first := first + size)]
        count = Counter(each.name for each in own)
        operations += [
            each._replace(name=f"{each.name} ({each.labels[0]})") if count[each.name] > 1 else each
            for each in own
        ]
    return records._replace(operations=operations)


def _link(records: Records, routings: Table, linked: Linked, measures: Measures) -> Records:
    notes = routings.notes
    park = Park(routings, next(iter(linked.get("machines", ())), None), records.machines)
    for products in linked.get("products", ()):
        records = with_families(records, products)
    records = routed = with_machines(records, park, routings)
    for orders in linked.get("orders", ()):
        records = with_orders(records, orders, measures)
    weeks = working_weeks(linked.get("shifts", ()), linked.get("weekly breaks", ()), park)
    start = routings.hints.start
    shifts = {name: from_start(week, start, measures) for name, week in weeks.items() if start}
    breaks = downtime(linked.get("downtime", ()), park, weeks, measures)
    changing: dict[str, dict[str, Any]] = {}
    if "changeovers" in linked:
        records, changing = Changeovers(linked["changeovers"], park, routed, measures).apply(
            records
        )
    machines = [
        Machine(
            name,
            shifts=shifts.get(name),
            breaks=[[rounded(t, measures.unit, notes) for t in b] for b in breaks.get(name, ())],
            pausing=park.pauses(name),
            **changing.get(name, {}),
        )
        for name in park.rows
    ]
    period = measures.of_seconds(WEEK) if shifts else None
    return records._replace(shop={**records.shop, "machines": machines, "period": period})
