"""The rows of a plan, from a table that we wrote and someone edited, or from a result."""

import re
from codecs import BOM_UTF8
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.encoding import decode
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.loading.delimited import likeliest_delimiter, read_delimited
from jaxfjsp.formats.loading.workbook import is_workbook, read_workbook
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.moments import Moment, Moments, to_moment
from jaxfjsp.report.resources.cells import SEPARATOR
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_FILE_BYTES
from jaxfjsp.shop.schedule import resource_lists, spans
from jaxfjsp.storage import PathLike, explained

NEEDED = ("job", "operation", "machine", "start")
ON_MACHINE = "on machine"  # in a resource's work list, which must not pass for the plan itself

_SYNONYMS = {"order": "job", "finish": "end"}
# Without our own column `resources`, all of a planner's columns with these headers count.
_RESOURCES = re.compile(
    r"(resource|worker|operator|employee|crew|tool|fixture)s?|person|people|who"
)
_HEADER_ROWS = 20  # a title may stand above the header
_DELIMITERS = ",;\t|"


class PlanRow(NamedTuple):
    """An operation as a plan has it."""

    place: str  # "row 7"
    job: str
    operation: str
    machine: str
    start: Moment | None  # None if it is blank
    end: Moment | None  # only to tell the planner that it is stale
    # The cells that name its workers and tools, or from a result their names; None if none is there
    resources: str | tuple[str, ...] | None = None


class _Header(NamedTuple):
    grid: Grid
    row: int
    columns: dict[str, list[int]]

    def cells(self, *names: str) -> list[tuple[Cell, ...]]:
        places = [self.columns[name][0] if name in self.columns else None for name in names]
        rows = self.grid.rows[self.row + 1 :]
        return [tuple(cell_at(row, place) for place in places) for row in rows]

    def resources(self) -> list[str | None]:
        """Return for each row the text that names its workers and tools, if a column does."""
        names = (
            ["resources"]
            if "resources" in self.columns
            else filter(_RESOURCES.fullmatch, self.columns)
        )
        places = sorted(place for name in names for place in self.columns[name])
        cells = ([text(cell_at(row, k)) for k in places] for row in self.grid.rows[self.row + 1 :])
        return [SEPARATOR.join(filter(None, own)) if places else None for own in cells]


def read_rows(shop: Instance, path: PathLike, hints: Hints) -> list[PlanRow]:
    """Return the rows of a CSV file, a workbook or a result file."""
    with explained(path, "cannot read"), Path(path).open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if data.lstrip(BOM_UTF8 + b" \t\r\n").startswith(b"{"):
        result = Result.load(path)
        with located(str(path)):
            return rows_of(result)
    notes = Notes()
    with located(str(path)):
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
        grids = read_workbook(data) if is_workbook(data) else [_text_grid(data, hints, notes)]
        rows = _table_rows(shop, _plan_header(grids, notes), hints, notes)
    warn(path, notes)
    return rows


def rows_of(result: Result) -> list[PlanRow]:
    """Return the schedule that `plan` chose, or else the balanced one."""
    shop = result.instance
    schedule = result.pick("balanced" if result.planned is None else result.planned)
    try:
        start = spans(shop, schedule)[0].tolist()
    except ScheduleError as error:
        raise InputError(f"its schedule is wrong: {error}") from None
    held = resource_lists(schedule)
    return [
        PlanRow(
            f"operation {index + 1}",
            shop.job_names[job],
            shop.operation_names[index],
            shop.machine_names[schedule.machine[index]],
            to_moment(shop, start[index]),
            None,
            None if held is None else tuple(shop.resource_names[each] for each in held[index]),
        )
        for index, job in enumerate(shop.tables.job.tolist())
    ]


def _text_grid(data: bytes, hints: Hints, notes: Notes) -> Grid:
    # --encoding may be meant for the shop alone: we write plans as ASCII or with a mark.
    encoding = None if data.isascii() or data.startswith(BOM_UTF8) else hints.encoding
    if not (source := decode(data, encoding, notes)).strip():
        raise InputError("the file is empty")
    likeliest = likeliest_delimiter(source)
    for delimiter in likeliest + _DELIMITERS:
        sample = read_delimited(source[:20_000], delimiter, strict=False)
        if not _missing(_header(sample)):
            return read_delimited(source, delimiter)
    return read_delimited(source, likeliest)


def _header(grid: Grid) -> _Header:
    """Return the row that names most of the columns that a plan needs."""
    rows = enumerate(grid.rows[:_HEADER_ROWS])
    headers = [_Header(grid, index, _columns(row)) for index, row in rows]
    return min(headers, key=lambda header: len(_missing(header)), default=_Header(grid, 0, {}))


def _columns(row: Row) -> dict[str, list[int]]:
    columns: dict[str, list[int]] = {}
    for index, cell in enumerate(row):
        columns.setdefault(re.sub(r"[\s*:]+$", "", text(cell).casefold()), []).append(index)
    return {_SYNONYMS[name]: columns[name] for name in columns.keys() & _SYNONYMS} | columns


def _missing(header: _Header) -> list[str]:
    return [name for name in NEEDED if name not in header.columns]


def _plan_header(grids: list[Grid], notes: Notes) -> _Header:
    headers = sorted(map(_header, grids), key=lambda header: len(_missing(header)))
    header, *others = headers
    if missing := _missing(header):
        raise InputError(
            f"{header.grid.title} has no column {' or '.join(missing)}; a plan needs "
            "job, operation, machine and start, as plan and export write them"
        )
    for rival in (other for other in others if not _missing(other)):
        raise InputError(f"{header.grid.title} and {rival.grid.title} both hold a plan; keep one")
    for name in (name for name in NEEDED if len(header.columns[name]) > 1):
        raise header.grid.error(header.row, f"two columns are called {name}")
    planned = cache(lambda *names: set(header.cells(*names)))
    differing = []
    for other in (other for other in others if _missing(other) == ["machine"]):
        names = (
            "job",
            "operation",
            "start",
            *{"resources"} & header.columns.keys() & other.columns.keys(),
        )
        on_machine = ON_MACHINE in other.columns
        listed = other.cells(*names, *[ON_MACHINE] * on_machine)
        if not planned(*names, *["machine"] * on_machine).issuperset(listed):
            differing.append(other.grid.title)
    if differing:
        more = f" and {len(differing) - 1:,} more" * (len(differing) > 1)
        notes.append(
            f"only {header.grid.title} is read; the work list in {differing[0]}{more} differs"
        )
    return header


def _table_rows(shop: Instance, header: _Header, hints: Hints, notes: Notes) -> list[PlanRow]:
    grid, cells = header.grid, header.cells(*NEEDED, "end")
    titles = tuple(grid.rows[header.row][header.columns[name][0]] for name in NEEDED)
    kept = {
        index: row
        for index, row in enumerate(cells, header.row + 1)
        if row[:4] != titles and row[1:4] != ("", "", "")  # a repeated header, or a remark
    }
    starts = [row[3] for row in kept.values() if row[3] != ""]
    ends = [row[4] for row in kept.values() if isinstance(row[4], str) and not row[4].isdigit()]
    dated_ends = [end for end in ends if re.search(r"\d[-/.]\d+[-/.]\d", end)]
    with located("column start"):
        moment = Moments(shop, starts + dated_ends, grid.delimiter, hints, notes)
    rows, resources = [], header.resources()
    for index, (job, operation, machine, start_cell, end_cell) in kept.items():
        start = end = None
        with notes.gathering(), located(grid.place(index, header.columns["start"][0])):
            start = None if start_cell == "" else moment(start_cell)
        with suppress(InputError, OverflowError):
            end = moment(end_cell)
        names = text(job), text(operation), text(machine)
        held = resources[index - header.row - 1]
        rows.append(PlanRow(f"row {grid.numbers[index]}", *names, start, end, held))
    notes.raise_faults()
    return rows
