"""Proposing a mapping for all of a file's sheets, and letting flags overrule a saved one."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.formats.cells.dates import written_date
from jaxfjsp.formats.cells.grid import Grid, text
from jaxfjsp.formats.cells.numerals import is_figure
from jaxfjsp.formats.cells.titles import plain, unit
from jaxfjsp.formats.guessing import kinds, meanings, resources, signs
from jaxfjsp.formats.guessing.columns import filled, find_header, flagged_role, given_role
from jaxfjsp.formats.guessing.layout import routings_table, settle_routings
from jaxfjsp.formats.guessing.links import find_parts_list, is_parts_list, of_kind, settle_links
from jaxfjsp.formats.guessing.unread import ColumnJudge
from jaxfjsp.formats.guessing.vocabulary import resource_role, roles_of
from jaxfjsp.formats.mapping import (
    EMPTY,
    IGNORE,
    LENGTHS,
    MOMENTS,
    OF_MACHINES,
    OF_RESOURCES,
    OPEN,
    REPEATABLE,
    ROLES_OF_KIND,
    WORK,
    ColumnMapping,
    SheetMapping,
)
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.table import MAX_TITLE_ROWS, MappedTable, first_full_row
from jaxfjsp.shop.flaws import listed

_REMEDIES = {
    "job": "If each of them is a job",
    "operation": "If they are separate operations",
    "alternative": "If they can do the work instead",
    "predecessors": "If they must come first",
    "quantity": "If they are the quantities",
    "due": "If jobs are due then",
    "extra-time": "To add it to each order's time",
    "release": "If work cannot start earlier",
    "efficiency": "If a machine works at that share of its speed",
    "status": "To leave out those rows",
    "needs": "If each is a worker or a tool",
    "needs-order": "If the row must wait for them",
    "setup": "If it is made once for each operation",
    "base-quantity": "If each time is for that many pieces",
    "unit": "If they are those of each row's time",
    "count": "If there are that many",
    "down-from": "If the row's machine stops then",
    "down-to": "If the row's machine works again then",
}


def proposed_tables(grids: Sequence[Grid], hints: Hints, notes: Notes) -> list[MappedTable]:
    """Return the sheets, each with a mapping. Whatever cannot be told is left as a question."""
    chosen = _chosen(grids, hints)
    tables = _sorted_sheets(chosen, hints, notes)
    unchosen = (grid for grid in grids if all(grid is not each for each in chosen))
    notes.sheets = [t.mapping for t in tables] + [SheetMapping(g.name, IGNORE) for g in unchosen]
    for table in tables:
        with _questioning(table):
            if table.kind == "routings" and "machine-time" not in table.roles:
                settle_routings(table, of_kind(tables, "orders"))
            elif table.kind == "feedback":
                kinds.settle_feedback(table)
            elif table.kind not in (IGNORE, OPEN):
                kinds.settle_linked(table)
    for table in of_kind(tables, IGNORE, "products"):
        with _questioning(table):
            find_parts_list(table, tables[0])
    settle_links(tables)
    with _questioning(tables[0]):
        resources.settle_resources(tables)
    resources.settle_lead_times(tables)
    resources.note_suppliers(tables)
    for table in (t for t in of_kind(tables, "products") if "family" not in t.roles):
        table.mapping.kind = IGNORE
    read = [table for table in tables if table.kind not in (IGNORE, OPEN, "feedback")]
    for table in tables:
        meanings.claim_by_words(table, read)
        for column in range(len(table.columns)):
            meanings.describe(table, column)
        _set_times_per(table)
    meanings.check_units(read)
    _check_quantities(tables[0], of_kind(tables, "orders"))
    for table in of_kind(tables, "feedback"):
        for column in table.others:
            if table.is_empty(column) or any(
                t.columns_with(*roles_of(table.titles[column])) for t in read
            ):
                table.assign(column, IGNORE)
            else:
                table.ask(column, "is not read from feedback", "Move it to the orders or routings")
    judge = ColumnJudge(read)
    # Until the routings have their roles, nothing can be said of the other columns.
    if "job" in tables[0].roles or "job-step" in tables[0].roles:
        for table in read:
            _judge_columns(table, judge, is_named=len(read) > 1)
        for table in (each for each in of_kind(read, "downtime") if each.rows):
            _judge_downtime(table)
        _judge_sheets(of_kind(tables, IGNORE), read, judge)
    for table in () if tables[0].roles else of_kind(tables, IGNORE):
        table.mapping.kind = OPEN
    return tables


def overrule(tables: Sequence[MappedTable]) -> None:
    """Change the mappings of some tables as the flags say."""
    for table in tables:
        for column, own in enumerate(table.columns):
            role = flagged_role(table, column)
            role = "machine-time" if role == "machine" and "machine-time" in table.roles else role
            if role in (*ROLES_OF_KIND.get(table.kind, ()), IGNORE) and role != own.role:
                for other in () if role in (*REPEATABLE, IGNORE) else table.columns_with(role):
                    table.assign(other, IGNORE)
                vars(own).update(vars(ColumnMapping()))
                table.assign(column, role)
                meanings.describe(table, column)
            is_time = own.role in (*LENGTHS, *MOMENTS) and own.role != "rate"
            if is_time and table.hints.unit and not unit(table.titles[column]):
                own.unit = None
        _set_times_per(table)


def ignore_unchosen(grids: Sequence[Grid], hints: Hints) -> None:
    """Let --sheet overrule a saved mapping, which then ignores all other sheets."""
    chosen, sheets = {grid.name for grid in _chosen(grids, hints)}, hints.mapping or []
    for name in {grid.name for grid in grids} - chosen:
        sheets[:] = [*(sheet for sheet in sheets if sheet.name != name), SheetMapping(name, IGNORE)]


def check_given_columns(grids: Sequence[Grid], hints: Hints) -> None:
    """Refuse a --column that names no sheet's header."""
    for given, role in hints.columns.items():
        own = Hints(columns={given: role})
        cells = ((c, g) for g in grids for row in g.rows[:MAX_TITLE_ROWS] for c in row)
        if re.search(r"(^|!)#\d+$", given) or any(given_role(text(c), g, own) for c, g in cells):
            continue
        tops = (g.rows[(find_header(g, hints) or (first_full_row(g),))[0]] for g in grids)
        raise unknown_name("column", given, {text(c): 0 for row in tops for c in row if c != ""})


@contextmanager
def _questioning(table: MappedTable) -> Iterator[None]:
    """Keep an InputError raised inside as the sheet's question, so that the mapping is whole."""
    try:
        yield
    except InputError as error:
        table.mapping.question = str(error)
        for column in table.others:
            table.assign(column, OPEN, str(error))


def _chosen(grids: Sequence[Grid], hints: Hints) -> Sequence[Grid]:
    if grids[0].name is None:
        return grids
    names = [name for grid in grids for name in (grid.name, grid.file) if name]
    for name in (name for name in (*hints.sheets, *hints.ignored_sheets) if name not in names):
        raise unknown_name("sheet", name, names)
    chosen = [grid for grid in grids if {grid.name, grid.file} & set(hints.sheets or names)]
    if not (left := [g for g in chosen if {g.name, g.file}.isdisjoint(hints.ignored_sheets)]):
        raise InputError("--ignore-sheet leaves no sheet to read")
    return left


def _sorted_sheets(grids: Sequence[Grid], hints: Hints, notes: Notes) -> list[MappedTable]:
    """Return the sheets with their kinds, the routings first. A lone one holds the routings."""
    if len(grids) == 1:
        return [routings_table(grids[0], hints, notes)]
    tables = [kinds.linked_table(grid, hints, notes) for grid in grids]
    if pair := kinds.step_matrices(tables):
        return [*pair[::-1], *(table for table in tables if table not in pair)]
    headers = {table: (find_header(table.grid, hints) or (0, set()))[1] for table in tables}

    def is_shop(table: MappedTable) -> bool:
        roles = headers[table] & {"machine", "time", "step"}
        return len(roles) > 1 or ("step" in roles and table.kind == IGNORE)

    # Routings may have states too, so the sheet that is least like feedback is none.
    reports = {table: kinds.signs_of_feedback(table, headers[table]) for table in tables}
    least = min((reports[t] for t in tables if is_shop(t) or reports[t]), default=0)
    for table in (t for t in tables if reports[t] > least):
        table.mapping.kind, headers[table] = "feedback", set()
    visible = [table for table in tables if not table.grid.is_hidden] or tables
    shops = list(filter(is_shop, visible)) or list(filter(is_shop, tables))[:1]
    shops = [table for table in shops if "time" in headers[table]] or shops

    def likeness(table: MappedTable) -> tuple[int, ...]:
        is_timed = any(len(title) > 1 and unit(title) for title in table.titles)
        is_work = table.kind == "machines" and any("time" in roles_of(t) for t in table.titles)
        return is_work, table.kind == IGNORE, bool(headers[table]), is_timed, len(table.grid.rows)

    main = max(shops or visible, key=likeness)
    found = [routings_table(main.grid, hints, notes), *(t for t in tables if t is not main)]
    for table in found[1:]:
        if table in shops:
            table.mapping.kind = OPEN
            table.mapping.question = (
                f"the sheets {listed([each.grid.name or '' for each in shops])} each hold a shop; "
                "choose one with --sheet, and repeat that for each sheet that goes with it"
            )
        elif table.grid.is_hidden and is_shop(table):
            table.mapping.kind = IGNORE
        elif table.grid.is_hidden and table.kind != IGNORE:
            notes.append(f"{table.grid.title} is hidden, but was read as the {table.kind}")
    for table in () if "job" in headers[main] or of_kind(found, "orders") else found[1:]:
        # Routings without a known key share it with the orders.
        if table.kind == IGNORE and "job" in headers[table] and {*table.titles} & {*main.titles}:
            table.mapping.kind = "orders"
    for kind in ("orders", "machines", "feedback"):
        rivals = sorted(of_kind(found, kind), key=lambda table: -len(table.titles))
        for table in rivals[1:]:
            table.mapping.kind = OPEN
            table.mapping.question = (
                f"the sheets {listed([each.grid.name or '' for each in rivals])} each hold {kind}; "
                f"join them, or solve without {table.named(table.others)}: {table.ignoring}"
            )
    return found


def _set_times_per(table: MappedTable) -> None:
    has_pairs, told = table.roles.keys().isdisjoint(WORK), table.hints.times_per
    timed = table.columns_with(*WORK[:-1], *["machine"] * has_pairs)
    for own in (table.columns[column] for column in timed if told and table.kind == "routings"):
        own.per = 0 if told == "order" else own.per or 1


def _check_quantities(routings: MappedTable, orders: Sequence[MappedTable]) -> None:
    """Beside those of the orders, the routings' quantities may be what their times are for."""
    column = routings.roles.get("quantity")
    if column is not None and any(t.roles.keys() & {"quantity", "quantity-left"} for t in orders):
        remedy = f"If each time is for that many, pass {routings.flag('base-quantity', column)}"
        if routings.is_per_piece:
            routings.ask(column, "holds quantities, as the orders do", "Keep only the orders'")
        elif routings.hints.times_per is None:
            routings.ask(column, "holds quantities, as the orders do", remedy)


def _judge_columns(table: MappedTable, judge: ColumnJudge, *, is_named: bool) -> None:
    quiet, cautions = list[int](), list[str]()
    for column in table.others:
        if (doubt := judge.doubt(table, column)) and not judge.is_slight(table, column, doubt[0]):
            _settle_doubt(table, column, *doubt)
        elif doubt:
            remedy = f": if so, pass {table.flag('weight', column)}" * (doubt[1] == "weight")
            cautions.append(f"{table.named([column])} may hold {doubt[0]}{remedy}")
            table.assign(column, IGNORE)
            quiet.append(column)
        elif table.is_empty(column) and not signs.description(table.titles[column]):
            table.assign(column, EMPTY)
            title = table.titles[column]
            is_known = signs.constraint(title) or resource_role(title) == "lead-time"
            quiet += [column] * (not is_known)
        elif _closes_the_shop(table) and not all(map(signs.is_occasion, filled(table, column))):
            _judge_closure(table, column)
        else:
            cautions += filter(None, [judge.caution(table, column)])
            table.assign(column, IGNORE)
            quiet.append(column)
    if quiet:
        sheet = f"{table.grid.title}: " * is_named
        hint = f" ({'; '.join(cautions)})" * bool(cautions)
        table.notes.append(f"{sheet}these columns were not read: {table.named(quiet)}{hint}")


def _settle_doubt(table: MappedTable, column: int, what: str, role: str | None) -> None:
    remedy = f"{_REMEDIES[role]}, pass {table.flag(role, column)}" if role else ""
    if role == "needs-order":
        remedy += f"; if those wait for it, pass {table.flag('parent-order', column)}"
    if what == signs.WORKERS and role:  # the header and the cells agree
        table.assign(column, "person" if resource_role(table.titles[column]) == "person" else role)
    elif what == signs.ROUTES or role == "extra-time":  # nothing could be planned without it
        ending = f". {remedy}" if role else "; keep the rows of one"
        cause = f"the column {table.named([column])} holds {what}{ending}"
        table.assign(column, OPEN, str(table.header_error(cause, column)))
    else:
        is_unknown = not re.search("[,:;]", what)
        remedy = remedy or "Give it a role with --column ROLE=HEADER" * is_unknown
        if given := flagged_role(table, column):
            roles = ", ".join(ROLES_OF_KIND[table.kind])
            remedy = f"The {table.kind} have no role {given}; choose one of {roles}"
        table.ask(column, f"holds {what}{', which may change the plan' * is_unknown}", remedy)


def _closes_the_shop(table: MappedTable) -> bool:
    return table.kind in ("holidays", "downtime") and not table.roles.keys() & {
        *OF_MACHINES,
        *OF_RESOURCES,
    }


def _judge_closure(table: MappedTable, column: int) -> None:
    """A row without a machine is for the whole shop, but the words beside it may be a person."""
    name, count = table.named([column]), len(table.rows)
    days, cells = set(table.cells("date")), set(table.data[column])
    is_rota = "date" not in table.roles or min(len(days), len(cells)) < count
    if is_rota and not any(map(signs.is_occasion, (table.titles[column], *cells))):
        cause = (
            f"{name} may name people who are away, but each row would close the whole shop. If "
            f"they are people, list them on a sheet of people, or pass {table.ignoring}; if the "
            "shop does close, pass "
        )
        question = table.header_error(cause + table.flag(IGNORE, column), column)
        table.assign(column, OPEN, str(question))
    else:
        remark = f"{name} was not read; each row closes the whole shop, even if it names a person"
        table.assign(column, IGNORE, f"{table.grid.title}: {remark}")


def _judge_downtime(table: MappedTable) -> None:
    """Hours of work and of rest have the same columns. Hours that recur are more likely work."""
    said = (table.grid.name or "", *table.titles, *(text(cells[0]) for cells in table.data))
    is_clear = table.roles.keys() & {"type", "tool"} or "stop" in map(kinds.hours_named, said)
    table.mapping.may_be_work = not is_clear
    is_open = any(own.role == OPEN for own in table.columns)
    if is_clear or is_open or any("reason" in plain(each) for each in said):
        return
    remedy = 'name the sheet Downtime or Overtime, or give it the kind "dated hours" in a mapping'
    clocks = ([text(c).rpartition(" ")[2] for c in table.cells(end)] for end in ("from", "to"))
    days = set(table.cells("date") + table.cells("from"))
    recur = len(set(zip(*clocks, strict=True))) < len(days) - 1
    if recur or "calendar" in plain(said[0]) or not table.roles.keys() & {"machine", "centre"}:
        table.mapping.kind = OPEN
        table.mapping.question = f"{table.grid.title} may hold downtime or hours of work; {remedy}"
    else:
        table.notes.append(f"{table.grid.title} was read as downtime; to be sure, {remedy}")


def _has_figures(table: MappedTable, columns: Sequence[int]) -> bool:
    return any(is_figure(cell) or written_date(cell) for c in columns for cell in filled(table, c))


def _judge_sheets(unread: list[MappedTable], read: list[MappedTable], judge: ColumnJudge) -> None:
    """Ask about a sheet that says more of the shop's things, or that has dates or hours."""
    noted = []
    for table in unread:
        name, columns = plain(table.grid.name or ""), range(len(table.titles))
        keys = [c for c in columns if judge.named_role(filled(table, c)) in ("job", "machine")]
        is_ours = bool(keys) or any(judge.named_role({t}) == "machine" for t in table.titles)
        if not (is_ours or _has_figures(table, columns)):
            continue
        for column in keys[:1]:
            table.assign(column, "job")
        found = {c: doubt[0] for c in table.others if (doubt := judge.doubt(table, c))}
        # What is bought for a product matters only by its dates, as a supplier's terms never do.
        is_all = is_ours and not (len(keys) == 1 and is_parts_list(table))
        is_list = signs.description(table.titles[0]) == "record" and not _has_figures(table, [0])
        timed = "dates|work" if is_list else "dates|work|times"
        doubts = [c for c, what in found.items() if is_all or re.match(timed, what)]
        things = {"job", "machine"} & {*roles_of(name.removesuffix("s"), linked=True)}
        is_named_so = things or kinds.hours_named(table.grid.name or "") or signs.constraint(name)
        is_harmless = table.grid.is_hidden or kinds.NO_CONSTRAINTS.search(name)
        are_tools = resource_role(table.titles[0]) == "tool"
        cause = "lists tools that no step needs. Name them under 'Tool' in the routings"
        if are_tools and not is_ours:
            table.notes.append(f"{table.grid.title} {cause} if they limit the work")
        elif is_harmless or not (doubts or is_named_so or (is_ours and not keys)):
            noted.append(table.grid.name or "")
        else:
            if not are_tools:
                where = f" with its column {table.named(doubts)}" * bool(doubts)
                cause = f"may change the problem{where}, but is no sheet that is known. "
                cause += "Give it a kind in a mapping"
            table.mapping.kind = OPEN
            table.mapping.question = (
                f"{table.grid.title} {cause}, or solve without it: {table.ignoring}"
            )
        for column in keys[:1]:
            table.assign(column, OPEN)
    if noted:
        used = listed([table.grid.name or "" for table in read])
        read[0].notes.append(f"only {used} could be used, not {listed(noted)}")
