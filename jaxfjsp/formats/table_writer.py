"""Writing CSV and xlsx tables in which text stays text, even if it looks like a formula."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import escaped
from jaxfjsp.storage import PathLike, atomic_write

TABLE_SUFFIXES = (".csv", ".xlsx")
FIRST_SHEET = "Sheet1"

Rows = Iterable[Sequence[Any]]

_XLSX_MAX_ROWS = 1_048_576
_XLSX_FIRST_DAY = date(1900, 3, 1).toordinal()  # spreadsheets disagree about earlier ones
_PORTRAIT_COLUMNS = 6  # more would print too small
_COLUMN_WIDTHS = 12, 50  # the least and the most, in characters
_FORMULA = re.compile(r"'*+(?:[\t\r\n]|\s*+[-=+@＝＋－＠]|#[A-Z][A-Z/0]+[!?A]$)")  # or error


class Sheet(NamedTuple):
    """A table. A cell is text, a number, a date, a datetime, or None for blank."""

    header: Sequence[str]
    rows: Rows


def write_table(path: PathLike, header: Sequence[str], rows: Rows) -> None:
    """Write a table atomically, as .csv or .xlsx. Its cells are those of a Sheet."""
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table's name must end in {' or '.join(TABLE_SUFFIXES)}")
    if suffix == ".xlsx":
        write_workbook(path, {FIRST_SHEET: Sheet(header, rows)})
        return
    with atomic_write(path) as file:
        _write_csv(file, header, rows)


def write_workbook(path: PathLike, sheets: Mapping[str, Sheet]) -> None:
    """Write an .xlsx file atomically. The names of its sheets must be valid in Excel."""
    import xlsxwriter

    # The archive is finished in memory, so that a full disk is reported like any other.
    archive = io.BytesIO()
    with atomic_write(path) as file, TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        with xlsxwriter.Workbook(archive, {"constant_memory": True, "tmpdir": scratch}) as book:
            for name, sheet in sheets.items():
                _add_sheet(book, name, sheet, path)
        file.write(archive.getvalue())


def unguarded(cell: str) -> str:
    """Return a CSV cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell := escaped(cell)) else cell
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, float | np.floating):
        return np.format_float_positional(cell, trim="-")
    return cell


def _write_csv(file: BinaryIO, header: Sequence[str], rows: Rows) -> None:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerows([_csv_cell(cell) for cell in row] for row in chain([header], rows))
    text = buffer.getvalue()
    # Excel needs the mark to see UTF-8, and other programs trip on it, so ASCII goes without.
    file.write(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def _add_sheet(book: Any, name: str, table: Sheet, path: PathLike) -> None:
    sheet, rows = book.add_worksheet(name), iter(table.rows)
    top = list(islice(rows, 20))
    # A header stands over its figures, and text keeps clear of the figures to its left.
    figures = {c for row in top for c, cell in enumerate(row) if not isinstance(cell, str | None)}
    styles = {
        (is_header, c): book.add_format(
            {"bold": is_header, "align": "right" if is_header and c in figures else "left"}
            | {"indent": int(c - 1 in figures and c not in figures)}
        )
        for is_header in (True, False)
        for c in range(len(table.header))
    }
    days = book.add_format({"num_format": "yyyy-mm-dd"})
    minutes = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
    seconds = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
    sheet.freeze_panes(1, 0)
    sheet.set_header("&A")  # on paper, only the sheet's name tells whose work list it is
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    if len(table.header) > _PORTRAIT_COLUMNS:
        sheet.set_landscape()
    widths: dict[int, int] = {}
    for r, row in enumerate(chain([table.header], top, rows)):
        if r == _XLSX_MAX_ROWS:
            raise InputError(f"{path}: xlsx holds only {_XLSX_MAX_ROWS:,} rows; write .csv")
        for c, cell in enumerate(row):
            if isinstance(cell, date) and cell.toordinal() < _XLSX_FIRST_DAY:
                cell = cell.isoformat()
            if isinstance(cell, str):
                _write_text(sheet, r, c, escaped(cell), styles.get((r == 0, c)))
                widths[c] = max(widths.get(c, 0), len(cell))
            elif isinstance(cell, datetime):
                sheet.write_datetime(r, c, cell, seconds if cell.second else minutes)
                widths[c] = max(widths.get(c, 0), 19 if cell.second else 16)
            elif isinstance(cell, date):
                sheet.write_datetime(r, c, cell, days)
                widths[c] = max(widths.get(c, 0), 10)
            elif cell is not None and np.isfinite(cell):
                sheet.write_number(r, c, cell)
            elif cell is not None:
                sheet.write_string(r, c, str(cell))
    for column, width in widths.items():
        sheet.set_column(column, column, int(np.clip(width + 2, *_COLUMN_WIDTHS)))
    # Each sheet's rows lie in a file, which XlsxWriter would keep open; it reopens it to pack it.
    sheet._opt_close()


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter passes text of the form <r>...</r> on as markup, unless it comes in pieces.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)
