"""Spreadsheets: xlsx, xls and ods."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.formats.cells.grid import Cell, Grid, is_blank, trimmed
from jaxfjsp.formats.source import Hints, Notes
from jaxfjsp.formats.tables.columns import find_header
from jaxfjsp.shop.flaws import listed
from jaxfjsp.shop.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES  # room for a full sheet
_PATIENCE_SECONDS = 300
_DAMAGED = "the spreadsheet is damaged, or is not xlsx, xls or ods; save it again, or as CSV"
_PROBLEMS = {
    "password": "the spreadsheet is locked with a password; save it without one",
    "size": f"the spreadsheet spans over {MAX_TABLE_CELLS:,} cells; delete stray far cells",
}
_VALUELESS = re.compile(
    rb'<c r="([A-Z]+[0-9]+)"[^>]{0,80}?(?: t="e"|><f[^>]*+>[^<]*+</f>(?:<v ?/>|<v></v>)?</c>)'
)


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as a spreadsheet does, whatever its name."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, hints: Hints, notes: Notes) -> Grid:
    """Return the sheet that the user named, or else the one that holds a shop."""
    if data.startswith(_ZIP):
        _check_archive(data, notes)
    sheets = _load_sheets(data)
    grids = {sheet["name"]: grid for sheet in sheets if (grid := _grid(sheet)).rows}
    if not grids:
        raise InputError("the spreadsheet is empty")
    if hints.sheet is not None:
        if hints.sheet not in grids:
            raise unknown_name("sheet", hints.sheet, grids)
        return grids[hints.sheet]

    visible = [sheet["name"] for sheet in sheets if sheet["visible"] and sheet["name"] in grids]
    shops = [name for name in visible if _holds_shop(grids[name], hints)]
    if len(shops) > 1:
        raise InputError(f"the sheets {listed(shops)} each hold a shop; choose one with --sheet")
    chosen = shops[0] if shops else max(visible or grids, key=lambda name: len(grids[name].rows))
    if unread := [name for name in grids if name != chosen and _holds_numbers(grids[name])]:
        notes.append(f"only the sheet {listed([chosen])} was read, not {listed(unread)}")
    return grids[chosen]


def _check_archive(data: bytes, notes: Notes) -> None:
    """Refuse a zip bomb, and point out cells that the library would pass off as blank."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            fits = sum(member.file_size for member in members) <= _MAX_UNPACKED_BYTES
            for member in members if fits else ():
                if not member.filename.startswith("xl/worksheets/"):
                    continue
                with archive.open(member) as sheet:
                    valueless = _VALUELESS.search(sheet.read(member.file_size))
                if valueless:
                    notes.append(
                        f"cell {valueless[1].decode()} of a sheet holds an error or a formula "
                        "that was never calculated; such cells were read as blank"
                    )
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise InputError(_DAMAGED) from None
    if not fits:
        raise InputError(f"it unpacks to over {_MAX_UNPACKED_BYTES:,} bytes; use a smaller shop")


def _load_sheets(data: bytes) -> list[dict[str, Any]]:
    worker = Path(__file__).with_name("workbook_worker.py")
    command = [sys.executable, "-P", str(worker), str(MAX_TABLE_CELLS)]
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=_PATIENCE_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(_DAMAGED) from None
    if b"ModuleNotFoundError" in done.stderr:
        raise ModuleNotFoundError("reading spreadsheets needs python-calamine")
    if re.search(rb"Cell limit|memory allocation|MemoryError", done.stderr):
        raise InputError(_PROBLEMS["size"])
    if done.returncode:
        raise InputError(_DAMAGED)
    answer = json.loads(done.stdout)
    if "problem" in answer:
        raise InputError(_PROBLEMS[answer["problem"]])
    return answer["sheets"]


def _grid(sheet: dict[str, Any]) -> Grid:
    rows = [[_cell(value) for value in row] for row in sheet["rows"]]
    cells_left = MAX_TABLE_CELLS
    for (top, left), (bottom, right) in sheet["merged"]:
        if top < len(rows) and left < len(rows[top]):
            width = len(rows[top][left : right + 1])
            for row in rows[top : bottom + 1]:
                row[left : left + width] = [rows[top][left]] * width
            cells_left -= len(rows[top : bottom + 1]) * max(width, 1)
            if cells_left < 0:  # only overlapping ranges can cover so many
                raise InputError(_DAMAGED)
    numbers = [number for number, row in enumerate(rows, 1) if not is_blank(row)]
    return Grid([rows[number - 1] for number in numbers], numbers, sheet=sheet["name"])


def _cell(value: Any) -> Cell:
    return trimmed(str(value)) if isinstance(value, (str, bool)) else float(value)


def _holds_shop(grid: Grid, hints: Hints) -> bool:
    header = find_header(grid, hints)
    return header is not None and ("step" in header[1] or {"machine", "time"} <= header[1])


def _holds_numbers(grid: Grid) -> bool:
    return any(isinstance(cell, float) or cell.isdigit() for row in grid.rows for cell in row)
