"""A mapping: all that must be known about a file's sheets to read them without guessing."""

from dataclasses import dataclass, field

from jaxfjsp.formats.cells.grid import Cell

IGNORE = "ignore"
OPEN = "?"  # a role or a kind that is still to be settled
EMPTY = "empty"  # the role of a column that is ignored only while it holds nothing

_OF_JOBS = "quantity quantity-done quantity-left release due deadline weight family"
_LINKS = "needs-order parent-order"
_WEEKLY = "shift machine centre person days from to type"
_DATED = "machine centre person tool from to time unit date type"
ROLES_OF_KIND = {
    kind: (*roles.split(), "status")
    for kind, roles in {
        "routings": "job job-step step operation id machine machine-time alternative time "
        "alternative-time rate setup extra-time unit base-quantity batch-size efficiency centre "
        f"count position {_OF_JOBS} predecessors wait operation-release fixed-machine "
        f"fixed-start down-from down-to {_LINKS} person needs fixed-resources tool capacity "
        "lead-time working-lead-time",
        "step machines": "job machine",
        "orders": f"job product line {_OF_JOBS} {_LINKS}",
        "products": "product family",
        "machines": "machine centre count shift pausing initial-family efficiency "
        "down-from down-to days from to person",
        "people": "person skills skill shift count shift-count capacity days from to",
        "tools": "tool count",
        "suppliers": "machine centre lead-time working-lead-time",
        "parts list": "product component quantity step",
        "shifts": _WEEKLY,
        "weekly breaks": _WEEKLY,
        "downtime": _DATED,
        "absences": _DATED,
        "holidays": _DATED,
        "overtime": _DATED,
        "dated hours": _DATED,
        "changeovers": "machine centre from to time to-time unit",
        "feedback": "job line step operation machine person actual-start actual-end remaining "
        "quantity-done quantity-left",
    }.items()
}
ROLES = (*dict.fromkeys(role for own in ROLES_OF_KIND.values() for role in own), IGNORE)
_OF_OPTIONS = "machine-time", "alternative", "alternative-time", "extra-time", "needs"
REPEATABLE = (*_OF_OPTIONS, "to-time", "release", "skills", "skill", "shift-count")
OF_MACHINES, OF_RESOURCES = ("machine", "centre"), ("person", "tool")

# What a row's hours are, unless its `type` says otherwise.
WEEKLY_KINDS = {"shifts": "work", "weekly breaks": "stop"}
DATED_KINDS = {
    "downtime": "stop",
    "absences": "stop",
    "holidays": "holiday",
    "overtime": "overtime",
    "dated hours": "work",
}

WORK = ("time", "machine-time", "alternative-time", "rate")
LEAD_TIMES = ("lead-time", "working-lead-time")
LENGTHS = (*WORK, "setup", "extra-time", "to-time", "wait", *LEAD_TIMES)
MOMENTS = ("release", "due", "deadline", "operation-release", "fixed-start", "down-from", "down-to")
QUANTITIES = ("quantity", "quantity-done", "quantity-left", "base-quantity", "batch-size")

STATES = ("open", "done", "cancelled")
HEADERS = ("one row", "two rows", "units below", "none")
CELL_FORMS = ("lists", "dates", "steps", "percent")


@dataclass
class ColumnMapping:
    """What a column holds."""

    role: str = OPEN
    unit: str | None = None
    per: int | None = None  # the pieces that a time is for; 0 for the whole order, None if unsaid
    cells: str | None = None  # one of CELL_FORMS
    values: dict[str, Cell] = field(default_factory=dict)  # what to read in place of some words
    remark: str = ""  # the question while the role is open, and else why it was proposed


@dataclass
class SheetMapping:
    """What a sheet holds. A column's key is its header, or else its number, as in `#3`."""

    name: str | None
    kind: str = OPEN
    header: str = "one row"
    columns: dict[str, ColumnMapping] = field(default_factory=dict)
    question: str = ""
    may_be_work: bool = False  # downtime that nothing calls so, and that must therefore stop work
    unattended: list[str] = field(default_factory=list)  # machines that none of its people runs
