"""Proposing how to read the cells of a column: their unit, what a time is per, and their words."""

import re
from collections.abc import Sequence

from jaxfjsp.formats.cells import lists, titles
from jaxfjsp.formats.cells.dates import numbered_date, written_date
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent, is_number, yes_or_no
from jaxfjsp.formats.cells.ordering import natural_key
from jaxfjsp.formats.cells.titles import plain
from jaxfjsp.formats.guessing import vocabulary as words
from jaxfjsp.formats.guessing.columns import filled, flagged_role, full_title, is_one_per, said
from jaxfjsp.formats.guessing.kinds import hours_named
from jaxfjsp.formats.mapping import DATED_KINDS, IGNORE, LENGTHS, MOMENTS, OPEN, WEEKLY_KINDS, WORK
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.flaws import figure, listed, quoted

DAY_AND_MONTH = re.compile(r"(?:0?[1-9]|[12]\d|3[01])\.(?:0[1-9]|1[0-2])\.?")
_HOURS_LABEL = "(lunch|tea|coffee|meal|rest|morning|afternoon|weekly|planned|extra)?({})[0-9]*"
_RUSH_WEIGHT = max(words.PRIORITY_WORDS)


def claim_by_words(table: MappedTable, tables: Sequence[MappedTable]) -> None:
    """Give the roles that depend on what else the file holds, or on the words in the cells."""
    present = {role for each in tables for role in each.roles}
    is_due, is_of_jobs = present & {"due", "deadline"}, table.kind in ("routings", "orders")
    for column in table.columns_with("base-quantity", "batch-size"):
        is_said = any(titles.pieces_per(table.titles[c]) for c in table.columns_with(*WORK))
        is_counted = present & {"quantity", "quantity-left"}
        if (is_said or not is_counted) and not flagged_role(table, column):
            table.assign(column, OPEN)
    for column in table.columns_with("status"):  # among hours, `Open` is their type
        if _has_types(table, column):
            table.assign(column, "type")
    for column in table.others:
        word, cells = plain(table.titles[column]), said(table, column)
        if is_of_jobs and cells and words.MATERIAL_DATE.fullmatch(word):
            if all(written_date(cell) and not is_number(cell) for cell in cells):
                is_shared = table.kind == "orders" or is_one_per(table, "job", column)
                role = "release" if is_shared else "operation-release"
                remark = f"{quoted(table.titles[column])} was read as an earliest start"
                table.assign(column, role, remark)
        elif is_of_jobs and is_due and cells and "weight" not in present:
            if words.RUSH.fullmatch(word) or (words.RANKS.fullmatch(word) and priorities(cells)):
                table.assign(column, "weight")
                present.add("weight")
        elif "type" not in table.roles and _has_types(table, column):
            table.assign(column, "type")


def describe(table: MappedTable, column: int) -> None:
    """Fill in all of a column's mapping but its role, from its header and its cells."""
    role = table.columns[column].role
    is_dated = table.kind in DATED_KINDS and role in ("date", "from", "to")
    if table.kind == "feedback":
        table.columns[column].unit = titles.unit(full_title(table, column))
    elif role in MOMENTS or (is_dated and (role == "date" or "date" not in table.roles)):
        _describe_dates(table, column)
    elif role in LENGTHS:
        _describe_length(table, column)
    elif role in ("machine", "alternative") and table.kind == "routings":
        _describe_machines(table, column)
    elif role in _DESCRIBERS:
        _DESCRIBERS[role](table, column)
    elif role == OPEN and len(title := full_title(table, column)) > 1:
        # Whoever gives it a role later must not lose what its header says.
        own = table.columns[column]
        own.unit, own.per = titles.unit(title), titles.pieces_per(title) or None


def check_units(tables: Sequence[MappedTable]) -> None:
    """Weeks and the like will do as the only unit, in a shop without dates."""
    timed = [(t, c) for t in tables for c in t.columns_with(*LENGTHS, *MOMENTS)]
    odd = {titles.other_unit(full_title(t, c)): (t, c) for t, c in timed}
    odd.pop(None, None)
    for table, column in odd.values():
        has_others = any(t.columns[c].unit for t, c in timed)
        if has_others or len(odd) > 1 or table.hints.unit or table.hints.start:
            remedy = "Give it in seconds, minutes, hours or days"
            table.ask(column, "cannot be converted", remedy)


def _describe_length(table: MappedTable, column: int) -> None:
    own, title = table.columns[column], full_title(table, column)
    own.unit, own.per = titles.unit(title), titles.pieces_per(title) or None
    if own.role in ("machine-time", "to-time"):
        # D is a machine, and so is `Oven (H)` unless its neighbours have units too.
        named = [full_title(table, c) for c in table.columns_with(own.role)]
        is_clear = re.search(r"[(\[]\w\w", title) or all(map(titles.unit, named))
        is_name = title.casefold() in titles.UNIT_OF_WORD
        own.unit = own.unit if is_clear and not is_name else None
        own.per = own.per if own.unit else None
        if table.hints.format == "flow" or own.role == "to-time":
            own.unit = own.unit or titles.unit(table.titles[0])
            own.unit = own.unit or titles.unit(table.grid.name or "")
    own.unit = own.unit or ("days" if own.role == "working-lead-time" else None)
    above = (text(cell) for row in table.grid.rows[: table.header_row] for cell in row)
    said_above = max(map(titles.pieces_per, above), default=0)
    if own.role == "time" and not own.per and said_above > 1:
        own.per = said_above
        table.assign(column, "time", f"the title says that the times are per {own.per} pieces")
    if own.role not in WORK and own.per and not table.is_empty(column):
        table.ask(column, "is per piece, but a set-up or a wait is made once", "Add it to the time")
    elif own.role == "rate":
        own.per = None
        if own.unit is None and "unit" not in table.roles:
            own.unit = "hours"
            table.assign(column, "rate", f"{quoted(title)} was read as pieces an hour")
    elif titles.is_rate(title):
        table.ask(column, "holds a rate", f"If it is in pieces, pass {table.flag('rate', column)}")
    elif " " in (amount := titles.amount_per(title) or ""):  # M is a thousand, or a million
        remedy = "Write their number in the header, as in 'Hours per 1000 pcs'"
        table.ask(column, f"says that the times are per {quoted(amount)}", remedy)
    elif amount and table.hints.times_per is None:
        remedy = f"Name the column of {amount}: --column quantity=HEADER --times-per piece"
        if amount == "m":
            remedy = "If that is a thousand pieces, write 'per 1000 pcs'. For metres, pass "
            remedy += "--column quantity=HEADER --times-per piece"
        table.ask(column, f"says that the times are per {amount}", remedy)
    elif titles.is_per_order(title) and own.role in WORK:
        own.per = None if table.roles.keys() & {"base-quantity", "batch-size"} else 0
    elif own.role == "wait" and re.search("work(ing)? ?days|business", title.casefold()):
        table.ask(column, "is in working days, but a wait runs on the calendar", "Convert it")
    elif own.role == "wait" and not (words.WAIT_AFTER.fullmatch(plain(title)) or table.grid.paths):
        if flagged_role(table, column) or table.is_empty(column):
            return
        remark = f"{quoted(title)} was read as the time that must pass after its operation"
        table.assign(column, "wait", f"{remark} ({table.flag('wait', column)} confirms that)")


def _describe_dates(table: MappedTable, column: int) -> None:
    own, title, cells = table.columns[column], full_title(table, column), filled(table, column)
    own.unit = titles.unit(title) if plain(title) not in ("day", "日") else None
    numbers = [cell for cell in cells if is_number(cell)]
    are_dates = cells and all(map(numbered_date, numbers)) and not own.unit
    if are_dates and any(not written_date(cell) for cell in numbers):
        reading = "were read as a spreadsheet's dates (a unit in the header makes them times)"
        if not (are_dates := table.hints.start is not None):
            reading = (
                "look like a spreadsheet's dates, but were read as times (--start makes them dates)"
            )
        table.assign(column, own.role, f"the numbers under {quoted(title)} {reading}")
    if are_dates and (numbers or all(map(written_date, cells))):
        own.cells = "dates"
    elif cells and not own.unit and all(DAY_AND_MONTH.fullmatch(text(cell)) for cell in cells):
        what = f"holds {quoted(min(map(text, cells)))}, which may be a day without its year"
        remedy = "Add the year, or a unit in the header if these are times after the start"
        if any(text(cell).startswith("0") or text(cell).endswith(".") for cell in cells):
            table.ask(column, what, remedy)
        else:
            table.notes.append(f"{quoted(title)} {what}, but was read as times. {remedy}")
    if own.role == "deadline":
        remark = f"{quoted(title)} was read as a due date, which can be missed"
        table.assign(column, own.role, remark)
    elif own.role == "release" and words.EARLIEST_START.fullmatch(plain(title)):
        rows = zip(table.cells("job"), map(text, table.data[column]), strict=True)
        starts = {(job, cell.removesuffix(".0")) for job, cell in rows if not is_absent(cell)}
        differ = table.kind == "routings" and len(starts) > len(dict(starts))
        if differ and "operation-release" not in table.roles:
            table.assign(column, "operation-release")


def _describe_machines(table: MappedTable, column: int) -> None:
    own, title = table.columns[column], table.titles[column]
    if table.roles.keys().isdisjoint(WORK):  # the cells are pairs of a machine and a time
        own.unit, own.per = titles.unit(title), titles.pieces_per(title) or None
    elif "position" not in table.roles:
        named = (filled(table, each) for each in table.columns_with("machine", "alternative"))
        known = lists.with_listed_names({text(cell) for cells in named for cell in cells})
        found = [c for c in map(text, filled(table, column)) if lists.lists_machines(c, known)]
        has_times = any(map(lists.lists_times, set(table.cells("time"))))
        if own.role == "alternative" or has_times or words.MACHINE_LISTS.fullmatch(plain(title)):
            own.cells = "lists"
        elif found:
            own.cells = "lists"
            remark = f"cells such as {quoted(min(found))} were read as lists of machines"
            table.assign(column, own.role, remark)


def _describe_status(table: MappedTable, column: int) -> None:
    own, word = table.columns[column], plain(table.titles[column])
    is_flag = words.CLOSED.fullmatch(word) or words.IN_USE.fullmatch(word)
    for cell in sorted(map(text, set(table.data[column]) - {""})):
        state, answer = state_of(cell), yes_or_no(cell)
        if state is None and is_flag and answer is not None:
            state = "cancelled" if answer == bool(words.CLOSED.fullmatch(word)) else "open"
        if state or not is_absent(cell):
            own.values[cell] = state or OPEN
    if unknown := [cell for cell, state in own.values.items() if state == OPEN]:
        are_codes = len(unknown) == len(own.values) and max(map(len, unknown)) < 3
        if (
            are_codes
            and table.kind not in ("machines", "tools")
            and not flagged_role(table, column)
        ):
            own.values.clear()  # codes, or the states of a country
            remark = f"every row was read, whatever {quoted(table.titles[column])} says of it"
            table.assign(column, IGNORE, remark)
        else:
            remedy = "Delete the rows that are not to be planned, or give its `values` in a mapping"
            table.ask(column, f"holds states such as {listed(unknown)}", remedy)
    elif table.kind in ("machines", "tools") and set(own.values.values()) != {"open"}:
        table.ask(column, f"marks {table.kind} as out of use", "Delete those rows")


def state_of(cell: str) -> str | None:
    """Return whether a cell says that work is open, done or cancelled."""
    return next((s for s, signs in words.STATE_WORDS.items() if signs.fullmatch(plain(cell))), None)


def priorities(cells: set[Cell]) -> dict[str, Cell]:
    """Return the weight of each cell that is a word for a priority."""
    ranks = words.PRIORITY_WORDS.items()
    return {text(c): w for c in cells for w, signs in ranks if signs.fullmatch(plain(text(c)))}


def _describe_weight(table: MappedTable, column: int) -> None:
    own, title, cells = table.columns[column], table.titles[column], said(table, column)
    own.values = priorities(cells)
    if words.RUSH.fullmatch(plain(title)):
        flags = ((cell, yes_or_no(cell)) for cell in cells if yes_or_no(cell) is not None)
        own.values |= {text(cell): _RUSH_WEIGHT if answer else 1 for cell, answer in flags}
    if any(is_number(cell) and text(cell) not in own.values for cell in cells) and own.values:
        own.values = {}
    if own.values:
        ranked = sorted(own.values.items(), key=lambda pair: pair[::-1])
        own.values = dict(ranked) | {text(c): OPEN for c in cells if text(c) not in own.values}
        scale = ", ".join(f"{quoted(word)} {figure(float(weight))}" for word, weight in ranked)
        table.assign(column, "weight", f"{quoted(title)} was read as weights for lateness: {scale}")
    if unknown := sorted(word for word, weight in own.values.items() if weight == OPEN):
        table.ask(column, f"holds the priority {listed(unknown)}", "Give its `values` in a mapping")


def _describe_efficiency(table: MappedTable, column: int) -> None:
    plain_numbers = (text(cell) for cell in filled(table, column) if is_number(cell))
    if any(re.match(r"[1-9]\d", number) for number in plain_numbers):
        table.columns[column].cells = "percent"
    remark = f"run times were divided by {quoted(table.titles[column])}, and set-ups were not"
    table.assign(column, "efficiency", remark)


def _types(table: MappedTable, column: int) -> dict[str, str | None]:
    """Return the type of hours that each cell speaks of, if any. `Working` may say yes or no."""
    found: dict[str, str | None] = {}
    is_working = hours_named(table.titles[column]) == "work"
    for cell in sorted(map(text, said(table, column))):
        labels = ((kind, _HOURS_LABEL.format(signs)) for kind, signs in words.HOURS_WORDS.items())
        found[cell] = next((k for k, label in labels if re.fullmatch(label, plain(cell))), None)
        if is_working and not is_number(cell) and (answer := yes_or_no(cell)) is not None:
            found[cell] = "work" if answer else "stop"
        elif hours_named(cell) == "overtime":
            found[cell] = "overtime"
    return found


def _has_types(table: MappedTable, column: int) -> bool:
    """In a sheet that is named for its stops, "overtime" is only a reason for one."""
    if (usual := (WEEKLY_KINDS | DATED_KINDS).get(table.kind)) is None:
        return False
    types = set(_types(table, column).values())
    is_settled = hours_named(table.grid.name or "") in ("stop", "holiday")
    return bool(types) and not is_settled and (None not in types or not types <= {None, usual})


def _describe_type(table: MappedTable, column: int) -> None:
    own, usual = table.columns[column], (WEEKLY_KINDS | DATED_KINDS).get(table.kind)
    types = _types(table, column)
    if own.role == "type":
        own.values = {cell: kind or usual or OPEN for cell, kind in types.items()}
    elif usual:  # a shift that is called `Lunch break`
        own.values = {cell: "stop" for cell, kind in types.items() if kind == "stop"}
    if usual == "work" and (stops := [cell for cell, kind in own.values.items() if kind == "stop"]):
        table.assign(column, own.role, f"{table.grid.title}: {listed(stops)} was read as a break")


def _describe_steps(table: MappedTable, column: int) -> None:
    """A code may name a kind of work, and then says nothing of the order."""
    title, rows = table.titles[column], zip(table.cells("job"), table.data[column], strict=True)
    if table.columns[column].role == "predecessors":
        table.columns[column].cells = "steps" if "predecessorstep" in plain(title) else None
    elif plain(title).endswith(("code", "id")) and "operation" in table.roles:
        latest: dict[Cell, tuple[str | int, ...]] = {}
        for job, code in () if flagged_role(table, column) else dict.fromkeys(rows):
            if latest.get(job, key := natural_key(text(code))) > key:
                remark = (
                    f"the operations of job {quoted(text(job))} were put in the order of "
                    f"{quoted(title)}, not of their rows ({table.flag('ignore', column)} keeps "
                    f"the rows' order, and {table.flag('step', column)} confirms this one)"
                )
                table.assign(column, "step", remark)
                return
            latest[job] = key


_DESCRIBERS = {
    "status": _describe_status,
    "weight": _describe_weight,
    "efficiency": _describe_efficiency,
    "type": _describe_type,
    "shift": _describe_type,
    "step": _describe_steps,
    "predecessors": _describe_steps,
}
