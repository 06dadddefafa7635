"""Jobs and their operations, and what the optional columns of a table say of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, text
from jaxfjsp.formats.cells.numerals import is_absent
from jaxfjsp.formats.mapping import MOMENTS
from jaxfjsp.formats.reading.timebase import Timebase, date_at
from jaxfjsp.formats.table import MappedTable
from jaxfjsp.shop.builder import as_time
from jaxfjsp.shop.flaws import figure, label

_OF_JOBS = {"release": "release times", "due": "due times", "weight": "weights"}
_OF_STEPS = {
    "quantity": "quantities",
    "family": "families",
    "wait": "waits",
    "operation-release": "earliest starts",
    "fixed-start": "fixed starts",
}
_REMEDIES = {
    "release": "keep one, or pass --column operation-release=HEADER to give each operation its own",
    "weight": "keep one, or pass --column ignore=HEADER if it is not the cost of being late",
}


class RoutedOption(NamedTuple):
    """A machine or a work centre that can run an operation. Rows that are alike share one."""

    machine: str
    time: float  # in the shop's unit
    pieces: float | None  # that the time is for: 0 for the whole order, and None if nothing says
    is_batch: bool  # whether fewer pieces take as long
    setup: float
    row: int  # the first that gives it
    column: int


@dataclass(slots=True)
class RoutedStep:
    """An operation, as the routings give it. The orders of one product share it."""

    label: str  # its step
    name: str  # blank if it has only a step
    rows: list[int]
    options: list[RoutedOption]
    details: dict[str, Any] = field(default_factory=dict)  # by role
    runs_beside: bool = False  # the one before it, as they have the same step

    @property
    def shown(self) -> str:
        return self.name or self.label


@dataclass(slots=True)
class RoutedJob:
    """A product's routing, or an order that follows one."""

    name: str
    product: str
    steps: list[RoutedStep]
    table: MappedTable
    row: int
    details: dict[str, Any]
    finished: Sequence[RoutedStep] = ()  # which others may still name as predecessors


def numbers(table: MappedTable, role: str, base: Timebase) -> list[Any]:
    """Return the plain number that each row has for a role, or None."""

    def number(cell: Cell) -> float | None:
        try:
            return None if is_absent(cell) else base.numerals(table)[cell]
        except InputError as error:
            raise InputError(str(error).replace("the time", f"the {role}", 1)) from None

    if role not in table.roles:
        return [None] * len(table.rows)
    return table.each(lambda row: table.parsed(row, table.roles[role], number), table.cells(role))


def efficiencies(table: MappedTable, base: Timebase) -> list[float]:
    """Return each row's efficiency as a share, which is 1 where none is given."""
    if (column := table.roles.get("efficiency")) is None:
        return [1] * len(table.rows)

    def share(cell: Cell) -> float:
        digits = text(cell).removesuffix("%").strip()
        is_percent = digits != text(cell) or table.columns[column].cells == "percent"
        value = 1 if is_absent(cell) else base.numerals(table)[digits] / (100 if is_percent else 1)
        if not 0.04 < value <= 5:
            raise InputError(f"an efficiency of {figure(100 * value)}% is not within 5% to 500%")
        return value

    return table.each(lambda row: table.parsed(row, column, share), table.data[column])


class DetailColumns:
    """The values of a table's optional columns, row by row."""

    def __init__(self, table: MappedTable, base: Timebase) -> None:
        self._table, self._base = table, base
        self.values: dict[str, list[Any]] = {}
        for column in table.columns_with(*MOMENTS[:-2], "wait"):
            role, found = table.columns[column].role, self._times(column)
            if role == "deadline":
                role = "due"
            if role in self.values:  # the latest release counts, and the earliest due date
                pick = min if role == "due" else max
                pairs = zip(self.values[role], found, strict=True)
                found = [pick((t for t in both if t is not None), default=None) for both in pairs]
            self.values[role] = found
        for role in table.roles.keys() & {"weight", "quantity"}:
            self.values[role] = numbers(table, role, base)
        if "family" in table.roles:
            names = {cell: text(cell) for cell in set(table.cells("family")) if not is_absent(cell)}
            self.values["family"] = list(map(names.get, table.cells("family")))

    def of_job(self, name: str, rows: Sequence[int]) -> dict[str, Any]:
        """Return what any of a job's rows says of it. Its steps may differ in quantity."""
        found = self._agreed(_OF_JOBS, rows, "job", name)
        for role in self.values.keys() & {"quantity", *["family"] * (self._table.kind == "orders")}:
            if len(given := {self.values[role][row] for row in rows} - {None}) == 1:
                found[role] = given.pop()
        return found

    def add_to_steps(self, steps: Sequence[RoutedStep]) -> None:
        """Give each operation what any of its rows says of it."""
        for step in steps if self.values.keys() & _OF_STEPS else ():
            step.details = self._agreed(_OF_STEPS, step.rows, "operation", step.shown)

    def _agreed(
        self, roles: dict[str, str], rows: Sequence[int], owner: str, name: str
    ) -> dict[str, Any]:
        """A file may repeat a value, but not change it."""
        found: dict[str, Any] = {}
        for role, values in self.values.items():
            for row in rows if role in roles else ():
                if (value := values[row]) is None or found.setdefault(role, value) == value:
                    continue
                both = (v if isinstance(v, str) else figure(v) for v in (found[role], value))
                cause = (
                    f"{owner} {label(name)} has two {roles[role]}, {' and '.join(map(label, both))}"
                    f"; only whole {owner}s have them, so {_REMEDIES.get(role, 'keep one')}"
                )
                raise self._table.error(row, cause, self._table.roles.get(role))
        return found

    def _times(self, column: int) -> list[float | None]:
        table, role = self._table, self._table.columns[column].role

        def time_in(row: int) -> float | None:
            if is_absent(table.data[column][row]):
                return None
            if role == "wait":
                return as_time(self._base.length(table, row, column), table.place(row, column))
            time = self._base.moment(table, row, column, end=role in ("due", "deadline"))
            is_past = "release" in role and time < 0 and date_at(table, row, column)
            return 0.0 if is_past else as_time(time, table.place(row, column))

        return table.each(time_in, table.data[column], table.cells("unit"))
