"""The rows of a plan, from a table that we wrote and someone edited, or from a result."""

import csv
import re
from codecs import BOM_UTF8
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from jaxfjsp.errors import InputError, ScheduleError
from jaxfjsp.formats.cells.grid import Cell, Grid, Row, cell_at, text
from jaxfjsp.formats.cells.numerals import Numerals, is_absent, yes_or_no
from jaxfjsp.formats.cells.titles import plain, unit
from jaxfjsp.formats.encoding import decode
from jaxfjsp.formats.files import warn
from jaxfjsp.formats.guessing.vocabulary import FEEDBACK_WORDS, WORDS
from jaxfjsp.formats.loading.delimited import likeliest_delimiter, read_delimited
from jaxfjsp.formats.loading.workbook import is_workbook, read_workbook
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.planning.again.progress import FloorReport, ReportReader, Stage
from jaxfjsp.planning.moments import Duration, Moment, Moments, length_in, to_moment
from jaxfjsp.report.export import LAST_SETUP, remembered_setups
from jaxfjsp.report.resources.cells import SEPARATOR
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.results.result import Result
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.floor.state import Status
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_FILE_BYTES
from jaxfjsp.storage import PathLike, explained

NEEDED = ("job", "operation", "machine", "start")
ON_MACHINE = "on machine"  # in a resource's work list, which must not pass for the plan itself

_SYNONYMS = {"order": "job", "finish": "end"}
# Without our own column `resources`, all of a planner's columns with these headers count.
_RESOURCES = re.compile(
    r"(resource|worker|operator|employee|crew|tool|fixture)s?|person|people|who"
)
_EXTRAS = {
    **{role: tiers[0] for role, tiers in FEEDBACK_WORDS.items()},
    **{role: WORDS[role][0] for role in ("quantity-done", "quantity-left")},
    **{role: re.compile(plain(role)) for role in ("family", "duration", "paused", LAST_SETUP)},
    "changeover_end": re.compile("changeoverend"),
    "status": re.compile("status|state"),
    "fixed": re.compile("fixed|pinned"),
}
_HEADER_ROWS = 20  # a title may stand above the header
_DELIMITERS = ",;\t|"


class PlanRow(NamedTuple):
    """An operation as a plan has it."""

    place: str  # "row 7"
    job: str
    operation: str
    machine: str
    start: Moment | None  # None if it is blank
    end: Moment | None
    # The cells that name its workers and tools, or from a result their names; None if none is there
    resources: str | tuple[str, ...] | None = None
    report: FloorReport = FloorReport()
    is_pinned: bool = False
    family: str | None = None  # "" if it has none, and None if the table does not say
    lengths: tuple[Duration, Duration] | None = None  # of its work and of its pauses
    changeover_end: Moment | None = None
    # Any row may remember a machine's last work whose order is gone: machine, family and end.
    setups: tuple[tuple[str, str, Moment], ...] = ()


class _Header(NamedTuple):
    grid: Grid
    row: int
    columns: dict[str, list[int]]

    def cells(self, *names: str) -> list[tuple[Cell, ...]]:
        places = [self.columns[name][0] if name in self.columns else None for name in names]
        rows = self.grid.rows[self.row + 1 :]
        return [tuple(cell_at(row, place) for place in places) for row in rows]

    def extras(self) -> dict[str, list[int]]:
        """Return the columns that tell of progress and of set-ups, by their roles."""
        found: dict[str, list[int]] = {}
        for column, title in enumerate(self.grid.rows[self.row]):
            word = plain(text(title))
            for role in (role for role, words in _EXTRAS.items() if words.fullmatch(word)):
                found.setdefault(role, []).append(column)
        return found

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
    shop, floor = result.instance, result.instance.floor
    schedule = result.pick("balanced" if result.planned is None else result.planned)
    try:
        timed = TimedSchedule.of(shop, schedule)
    except ScheduleError as error:
        raise InputError(f"its schedule is wrong: {error}") from None
    status = np.zeros_like(timed.start) if floor is None else floor.status
    family, changes = shop.features.family, timed.changeovers
    rows = [
        PlanRow(
            f"operation {k + 1}",
            shop.job_names[job],
            shop.operation_names[k],
            shop.machine_names[schedule.machine[k]],
            to_moment(shop, timed.start[k]),
            to_moment(shop, timed.end[k]),
            timed.holders[k] if shop.resource_names else None,
            FloorReport(
                Stage.DONE if status[k] == Status.DONE else None,
                was_running=status[k] == Status.RUNNING,
                keeps_end=floor is not None and bool(floor.is_end_reported[k]),
            ),
            status[k] == Status.PINNED,
            None if family is None else shop.family_names[family[k]] if family[k] >= 0 else "",
            (Duration(shop.to_units(work), shop.unit), Duration(shop.to_units(paused), shop.unit)),
            to_moment(shop, changes.end[k]) if changes.work[k] else None,
        )
        for k, (job, work, paused) in enumerate(
            np.stack([shop.tables.job, timed.work, timed.paused], axis=1).tolist()
        )
    ]
    setups = tuple(
        (shop.machine_names[machine], name, to_moment(shop, end))
        for machine, name, end in remembered_setups(shop)
    )
    return [rows[0]._replace(setups=setups), *rows[1:]]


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
    differing, marks = [], _marks(header)
    for other in (other for other in others if _missing(other) == ["machine"]):
        names = (
            "job",
            "operation",
            "start",
            *{"resources"} & header.columns.keys() & other.columns.keys(),
        )
        on_machine = ON_MACHINE in other.columns
        listed = other.cells(*names, *[ON_MACHINE] * on_machine)
        is_same = planned(*names, *["machine"] * on_machine).issuperset(listed)
        if not (is_same and _marks(other) <= marks):
            differing.append(other.grid.title)
    if differing:
        more = f" and {len(differing) - 1:,} more" * (len(differing) > 1)
        notes.append(
            f"only {header.grid.title} is read; the work list in {differing[0]}{more} differs"
        )
    return header


def _marks(header: _Header) -> set[tuple[Cell, ...]]:
    """Return a sheet's statuses and pins, without those that we write on a work list."""
    rows = header.cells("job", "operation", "status", "fixed")
    return {
        (job, operation, name, cell)
        for job, operation, status, fixed in rows
        if status not in ("running", "pinned")
        for name, cell in (("status", status), ("fixed", fixed))
        if cell not in ("", "frozen")
    }


def _table_rows(shop: Instance, header: _Header, hints: Hints, notes: Notes) -> list[PlanRow]:
    grid, cells = header.grid, header.cells(*NEEDED, "end")
    titles = tuple(grid.rows[header.row][header.columns[name][0]] for name in NEEDED)
    kept = {
        index: row
        for index, row in enumerate(cells, header.row + 1)
        if row[:4] != titles and row[1:4] != ("", "", "")  # a repeated header, or a remark
    }
    columns = header.extras()
    # Of two columns with one title, a planner has added the later.
    places = {
        index: {
            role: next((c for c in own[::-1] if cell_at(grid.rows[index], c) != ""), own[0])
            for role, own in columns.items()
        }
        for index in kept
    }
    extras = {
        index: {role: cell_at(grid.rows[index], column) for role, column in own.items()}
        for index, own in places.items()
    }

    def under(*roles: str) -> list[Cell]:
        cells = (own.get(role, "") for own in extras.values() for role in roles)
        return [cell for cell in cells if not is_absent(cell)]

    def title_of(role: str) -> str:
        return text(grid.rows[header.row][columns[role][-1]]) if role in columns else ""

    starts = [row[3] for row in kept.values() if row[3] != ""] + under("actual-start", "actual-end")
    ends = [row[4] for row in kept.values() if isinstance(row[4], str) and not row[4].isdigit()]
    dated_ends = [end for end in ends if re.search(r"\d[-/.]\d+[-/.]\d", end)]
    with located("its times" if under("actual-start", "actual-end") else "column start"):
        moment = Moments(shop, starts + dated_ends, grid.delimiter, hints, notes)
    numerals = Numerals(under("remaining", "duration"), grid.delimiter, hints, notes)
    report = ReportReader(moment, numerals, title_of("remaining"), shop.unit, notes)
    length = partial(length_in, numerals=numerals, unit=unit(title_of("duration")) or shop.unit)

    rows, resources, unclear = [], header.resources(), []
    for index, (job, operation, machine, start_cell, end_cell) in kept.items():
        start, own, lengths = None, extras[index], None
        with notes.gathering(), located(grid.place(index, header.columns["start"][0])):
            start = None if start_cell == "" else moment(start_cell)
        with suppress(InputError):
            if "duration" in own:
                lengths = length(own["duration"]), length(own.get("paused") or 0.0)
        is_pinned = yes_or_no(own.get("fixed", ""))
        unclear += [index] * (is_pinned is None and not is_absent(own.get("fixed", "")))
        row = PlanRow(
            f"row {grid.numbers[index]}",
            text(job),
            text(operation),
            text(machine),
            start=start,
            end=_if_sound(moment, end_cell),
            resources=resources[index - header.row - 1],
            report=report(own, lambda role, at=index: grid.place(at, places[at][role])),  # type: ignore[misc]
            is_pinned=bool(is_pinned),
            family=text(own["family"]) if "family" in own else None,
            lengths=lengths,
            changeover_end=_if_sound(moment, own.get("changeover_end", "")),
            setups=_setups(moment, text(own.get(LAST_SETUP, ""))),
        )
        rows.append(row)
    notes.raise_faults()
    for index in unclear[:1]:
        place, cell = grid.place(index, places[index]["fixed"]), quoted(extras[index]["fixed"])
        notes.append(f"{place}: {cell} is neither yes nor no, so the work is not fixed")
    return rows


def _if_sound(moment: Moments, cell: Cell) -> Moment | None:
    """Return a time that could be worked out as well, and so is no reason to refuse a table."""
    with suppress(InputError, OverflowError):
        return None if cell == "" else moment(cell)
    return None


def _setups(moment: Moments, cell: str) -> tuple[tuple[str, str, Moment], ...]:
    parts = next(csv.reader([cell.replace("\n", " ")], skipinitialspace=True)) if cell else []
    triples = zip(parts[::3], parts[1::3], parts[2::3], strict=False)
    ends = ((machine, family, _if_sound(moment, end)) for machine, family, end in triples)
    return tuple((machine, family, end) for machine, family, end in ends if end is not None)
