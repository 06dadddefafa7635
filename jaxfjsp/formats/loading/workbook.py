"""Spreadsheets: xlsx, xls and ods."""

import io
import json
import re
import subprocess
import sys
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Cell, ErrorValue, Grid, is_blank, trimmed, unescaped
from jaxfjsp.formats.loading.archives import DAMAGE
from jaxfjsp.formats.loading.markup import MIDNIGHT, SheetMarks, marks_by_sheet
from jaxfjsp.formats.table import MAX_COLUMNS
from jaxfjsp.shop.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 2 * MAX_FILE_BYTES  # room for a full sheet
_PATIENCE_SECONDS = 300
_DAMAGED = "the spreadsheet is damaged, or is not xlsx, xls or ods; save it again, or as CSV"
_PROBLEMS = {
    "password": "the spreadsheet is locked with a password; save it without one",
    "size": f"the spreadsheet spans over {MAX_TABLE_CELLS:,} cells; delete stray far cells",
}
_ODS_DURATION = re.compile(r"P(?:(\d{1,5})D)?T(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_WHOLE_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def is_workbook(data: bytes) -> bool:
    """Return whether a file starts as a spreadsheet does, whatever its name."""
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes) -> list[Grid]:
    """Return the sheets that are not empty."""
    marks = _check_archive(data) if data.startswith(_ZIP) else {}
    grids = (_grid(sheet, marks.get(sheet["name"], SheetMarks())) for sheet in _load_sheets(data))
    if not (filled := [grid for grid in grids if grid.rows]):
        raise InputError("the spreadsheet is empty")
    return filled


def _check_archive(data: bytes) -> dict[str, SheetMarks]:
    """Refuse a zip bomb, and return what the library would pass over in each sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) <= _MAX_UNPACKED_BYTES:
                return marks_by_sheet(archive)
    except (*DAMAGE, LookupError, ParseError):
        raise InputError(_DAMAGED) from None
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


def _grid(sheet: dict[str, Any], marks: SheetMarks) -> Grid:
    rows = [[v if type(v) is float else _cell(v) for v in row] for row in sheet["rows"]]
    for (r, c), mark in marks.cells.items():
        if 0 <= r < len(rows) and 0 <= c < MAX_COLUMNS:
            rows[r] += [""] * (c + 1 - len(rows[r]))
            if mark != MIDNIGHT:
                rows[r][c] = ErrorValue(mark)
            elif _WHOLE_DAY.fullmatch(str(rows[r][c])):
                rows[r][c] = f"{rows[r][c]}{mark}"
    cells_left = MAX_TABLE_CELLS
    for (top, left), (bottom, right) in sheet["merged"] or marks.merged:
        if top < len(rows) and left < len(rows[top]):
            width = len(rows[top][left : right + 1])
            for row in rows[top : bottom + 1]:
                row[left : left + width] = [rows[top][left]] * width
            cells_left -= len(rows[top : bottom + 1]) * max(width, 1)
            if cells_left < 0:  # only overlapping ranges can cover so many
                raise InputError(_DAMAGED)
    numbers = [number for number, row in enumerate(rows, 1) if not is_blank(row)]
    filled = [rows[number - 1] for number in numbers]
    return Grid(filled, numbers, sheet=sheet["name"], is_hidden=not sheet["visible"])


@lru_cache(maxsize=1 << 16, typed=True)
def _cell(value: Any) -> Cell:
    if isinstance(value, str) and (span := _ODS_DURATION.fullmatch(value)):
        return f"{24 * int(span[1] or 0) + int(span[2])}:{span[3]:0>2}:{span[4]:0>2}"
    return unescaped(trimmed(str(value))) if isinstance(value, (str, bool)) else float(value)
