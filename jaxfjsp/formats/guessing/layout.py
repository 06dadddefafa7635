"""Proposing the roles of the routings' columns, and with them how the table is laid out."""

import re
from contextlib import suppress

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid, Row, text
from jaxfjsp.formats.cells.lists import pairs_in
from jaxfjsp.formats.cells.numerals import is_absent, is_number
from jaxfjsp.formats.cells.ordering import job_and_step, stem
from jaxfjsp.formats.cells.titles import is_rate, plain, unit
from jaxfjsp.formats.guessing import shapes
from jaxfjsp.formats.guessing.columns import (
    claim,
    claim_flagged,
    filled,
    find_header,
    flagged_role,
    full_title,
    header_form,
)
from jaxfjsp.formats.guessing.links import adopt, among
from jaxfjsp.formats.guessing.signs import constraint, description
from jaxfjsp.formats.guessing.vocabulary import MACHINE_LISTS, SPARE_MACHINES, WORDS, roles_of
from jaxfjsp.formats.guessing.wide import EQUIPMENT, find_machines, is_aside, is_numbered_machine
from jaxfjsp.formats.mapping import IGNORE, OPEN, SheetMapping
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.table import MappedTable, first_full_row
from jaxfjsp.shop.flaws import listed, quoted

_COUNTER = re.compile(r"\d+|\b(?:alt|alternative|alternate|backup)\b|备选", re.IGNORECASE)


def is_plain_long(row: Row) -> bool:
    """Return whether a row could be a job, an operation, a machine and a time."""
    return len(row) >= 4 and not any(map(text, row[4:])) and is_number(row[3])


def routings_table(grid: Grid, hints: Hints, notes: Notes) -> MappedTable:
    """Return the table below the likeliest header, with no roles yet."""
    header = find_header(grid, hints)
    row = header[0] if header else 0 if is_plain_long(grid.rows[0]) else first_full_row(grid)
    is_bare = not (header or hints.columns or hints.format in ("wide", "flow"))
    form = "none" if is_bare and is_plain_long(grid.rows[row]) else header_form(grid, row, hints)
    if header and any(len(set(above) - {""}) > 2 for above in grid.rows[:row]):
        notes.append(f"the header was found at {grid.place(row)}; the rows above it were not read")
    return MappedTable(grid, row, SheetMapping(grid.name, "routings", form), hints, notes)


def settle_routings(table: MappedTable, orders: list[MappedTable]) -> None:
    """Give roles to the routings' columns. The table is long if one column names the machines."""
    form = table.hints.format
    claim_flagged(table)
    given = table.columns_with("machine")
    _find_job(table, orders)
    _find_pairs(table)
    for role, tiers in WORDS.items():
        claim(table, role, tiers)
    for column in table.others:
        if plain(table.titles[column]) == "id" and "predecessors" in table.roles:
            table.assign(column, "id" if "step" in table.roles else "step")
        is_untimed = "machine" in table.roles and not table.roles.keys() & {"time", "rate"}
        title = table.titles[column]
        if is_untimed and is_rate(full_title(table, column)) and not description(title):
            table.assign(column, "rate")
    table.keep_data_rows()
    if not table.rows:
        raise table.header_error("no operations follow the header")

    if given and (form in ("wide", "flow") or not _names_machines(table, given)):
        for column in given:
            table.assign(column, "machine-time")
    if form != "long" and _describes_wide_rows(table):
        for column in table.columns_with("machine", "centre"):
            table.assign(column, OPEN)
    if "machine" not in table.roles and "centre" in table.roles:
        table.assign(table.roles["centre"], "machine")
    is_long = table.roles.keys() & {"machine", "time", "rate"} or _lacks_signs_of_wide(table)
    is_unknown = any(table.columns[column].remark for column in table.columns_with("job"))
    if is_unknown and (timed := shapes.timed_columns(table)):
        is_long = is_long or len(timed) == 1 or bool(shapes.machine_columns(table))
    if form == "wide" or (form != "long" and not is_long):
        for column in table.columns_with("machine", "time"):
            table.assign(column, OPEN)
        find_machines(table)
        return
    if not table.roles.keys() & {"step", "operation", "job-step"}:
        shapes.find_job_and_step(table)
    shapes.find_machine_and_time(table)
    if "machine" in table.roles and (table.roles.keys() & {"time", "rate"} or not _full(table)):
        _settle_machines(table)
    else:
        _ask_for_columns(table, is_counted=bool(orders) or "quantity" in table.roles)


def _find_job(table: MappedTable, orders: list[MappedTable]) -> None:
    if table.mapping.header == "none":
        for column, role in enumerate(("job", "step", "machine", "time")):
            table.assign(column, role)
        table.notes.append(
            "there is no header; the columns were read as job, operation, machine and time"
        )
    for column in (c for c in table.others if flagged_role(table, c) == "product"):
        table.assign(column, IGNORE if "job" in table.roles else "job")
    if find_header(table.grid, table.hints) and "job-step" not in table.roles:
        claim(table, "job", WORDS["job"])
    if not table.roles.keys() & {"job", "job-step"}:
        ordered = (text(cell) for each in orders for cells in each.data for cell in set(cells))
        adopt(table, "job", among(ordered), "what the orders are for")
    with suppress(InputError):
        if not table.roles.keys() & {"job", "job-step"} and set(map(job_and_step, table.data[0])):
            remark = "each label in the first column was read as a job and an operation"
            table.assign(0, "job-step", remark)
    if not table.roles.keys() & {"job", "job-step"}:
        shapes.find_job_and_step(table)
    if not table.roles.keys() & {"job", "job-step"}:
        known = {role for title in table.titles for role in roles_of(title)} | table.roles.keys()
        known |= {"step"} if "operation" in known else set()
        missing = ["job", *(role for role in ("step", "machine", "time") if role not in known)]
        sheet = f"{table.grid.name}!" * bool(orders)
        flags = " ".join(f"--column {role}={sheet}HEADER" for role in missing)
        raise table.header_error(
            "expected a header such as job, operation, machine, time, but found "
            f"{listed(list(filter(None, table.titles)))}. Say what the columns hold, as in {flags}"
            + "; #1 stands for a blank first header" * (not table.titles[0])
            + ", or edit the file that info --save-mapping FILE.toml writes"
        )


def _find_pairs(table: MappedTable) -> None:
    """Take machine 1, time 1, machine 2, ... for a row's options, or else for its steps."""
    machines, times = (_largest_family(table, role) for role in ("machine", "time"))
    if min(len(machines), len(times)) < 2 or table.hints.format == "wide":
        return
    for columns, roles in (
        (machines, ("machine", "alternative")),
        (times, ("time", "alternative-time")),
    ):
        for column in columns:
            table.assign(column, roles[column != columns[0]])
    has_steps = any({"step", "operation"} & {*roles_of(t)} for t in table.titles)
    if not has_steps and not table.roles.keys() & {"step", "operation", "job-step"}:
        is_choice = any(SPARE_MACHINES.fullmatch(plain(table.titles[c])) for c in machines)
        table.hints.format = table.hints.format if is_choice else "flow"
    is_flow = table.hints.format == "flow"
    meaning = "an operation of its job" if is_flow else "an option of its operation"
    table.notes.append(f"each pair of a machine and a time in a row was read as {meaning}")


def _largest_family(table: MappedTable, role: str) -> list[int]:
    """Return the columns that have a role and the same title but for a counter."""
    families: dict[str, list[int]] = {}
    for column in () if role in table.roles else table.others:
        if role in roles_of(uncounted := _COUNTER.sub("", table.titles[column])):
            families.setdefault(plain(uncounted), []).append(column)
    return max(families.values(), key=len, default=[])


def _names_machines(table: MappedTable, given: list[int]) -> bool:
    """Tell a column of machines' names from one machine's column in a wide table."""
    is_long = table.roles.keys() & {"time", "rate"} or table.hints.format == "long"
    has_names = not any(map(is_number, set(table.data[given[0]])))
    return len(given) == 1 and bool(is_long or not table.others or has_names)


def _describes_wide_rows(table: MappedTable) -> bool:
    """Beside M1, M2, ... and no column of times, a work centre only says where a row belongs."""
    return (
        "time" not in table.roles
        and sum(is_numbered_machine(table.titles[column]) for column in table.others) > 1
        and all(
            "centre" in roles_of(table.titles[column])
            and flagged_role(table, column) is None
            and not any(pairs_in(text(cell)) for cell in set(table.data[column]))
            for column in table.columns_with("machine", "centre")
        )
    )


def _full(table: MappedTable, *, numbers: bool = True) -> list[int]:
    """Return the unexplained columns that are full of numbers, or else of names."""
    return [
        column
        for column in table.others
        if table.titles[column] and not is_aside(table.titles[column])
        if all(not is_absent(c) and is_number(c) == numbers for c in set(table.data[column]))
    ]


def _lacks_signs_of_wide(table: MappedTable) -> bool:
    """Full columns of numbers beside one of names are no evidence of a column per machine."""
    titled = [column for column in table.others if not is_aside(table.titles[column])]
    numeric = [column for column in titled if any(map(is_number, set(table.data[column])))]
    named = _full(table, numbers=False)
    named = [c for c in named if len(numeric) < 2 or not constraint(table.titles[c])]
    is_series = any(
        is_numbered_machine(t := table.titles[c]) or EQUIPMENT.search(plain(t)) for c in numeric
    )
    is_small = len(table.rows) == 1 or (len(numeric) == 1 and not is_series)
    has_names = any(is_small or len(set(table.data[c])) > 1 for c in named)
    is_told = table.hints.format == "flow" or "machine-time" in table.roles
    is_dense = len(numeric) == 1 or (numeric == _full(table) and not is_series)
    return has_names and bool(numeric) and is_dense and not is_told


def _ask_for_columns(table: MappedTable, *, is_counted: bool) -> None:
    """Name every role that is missing, with its column if the evidence leaves only one."""
    present = table.roles.keys() | {"time"} if "rate" in table.roles else table.roles.keys()
    missing = [role for role in ("machine", "time") if role not in present]
    fitting = {role: _full(table, numbers=role == "time") for role in missing}
    if "time" in missing:  # even a total or a column with gaps is a rival
        fitting["time"] = sorted({*fitting["time"], *shapes.timed_columns(table)})
    if "machine" in missing:
        fitting["machine"] = shapes.machine_columns(table) or fitting["machine"]
    numeric = [column for column in table.others if is_number(table.data[column][0])]
    flags, doubt = [], ""
    for role, own in fitting.items():
        title = table.titles[own[0]] if len(own) == 1 else ""
        is_sure = title and not constraint(title)
        if role == "time" and not is_rate(title) and (not unit(title) or "/" in title):
            is_sure = is_sure and not is_counted and len(numeric) == 1
            doubt = " (for pieces an hour, the role is rate)" * is_counted
        role = "rate" if is_rate(title) else role
        flags.append(table.flag(role, own[0]) if is_sure else f"--column {role}=HEADER")
    if "machine" in missing and len(_full(table)) > 1:
        doubt += ", or pass --format wide if each machine has a column"
    them = "it" if len(missing) == 1 else "them"
    left = sorted({column for own in fitting.values() for column in own}) or table.others
    unread = f" ({table.named(left)} could not be placed)" * bool(left)
    cause = f"no column holds the {' or the '.join(missing)}{unread}: name {them} with "
    table.mapping.question = str(table.header_error(cause + " ".join(flags) + doubt))
    for column in (column for own in fitting.values() for column in own):
        table.assign(column, OPEN, table.mapping.question)


def _settle_machines(table: MappedTable) -> None:
    """Find the columns of further machines, and ask whether `machines` is rather their count."""
    machine, title = table.roles["machine"], table.titles[table.roles["machine"]]
    for column in table.others:
        is_spare = SPARE_MACHINES.fullmatch(plain(table.titles[column]))
        # A bare `Alternative` may as well number the routes, or say yes or no.
        known = {text(cell) for cell in set(table.data[machine])}
        is_placed = re.search("machine|resource|cent|wc|station", plain(table.titles[column]))
        cells = map(text, filled(table, column))
        has_names = is_placed or any(not is_number(c) and (c in known or stem(c)) for c in cells)
        if is_spare and has_names and table.roles.keys() & {"time", "rate"}:
            table.assign(column, "alternative")
    places = [c for c in table.others if "machine" in roles_of(table.titles[c])]
    for place in (*table.columns_with("centre"), *places):
        pairs = set(zip(table.data[place], map(text, table.data[machine]), strict=True))
        is_told = flagged_role(table, machine) or "count" in table.roles
        may_count = len(pairs) == len(dict(pairs)) and all(n.isdecimal() for _, n in pairs)
        is_place = "machine" in roles_of(table.titles[place])
        if MACHINE_LISTS.fullmatch(plain(title)) and may_count and is_place and not is_told:
            raise table.header_error(
                f"{quoted(title)} may be a count of machines for each {quoted(table.titles[place])}"
                f", or their names; pass {table.flag('count', machine)} or "
                f"{table.flag('machine', machine)}",
                machine,
            )
