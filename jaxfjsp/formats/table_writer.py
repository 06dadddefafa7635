"""Writing CSV and xlsx tables in which text stays text, even if it looks like a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.storage import PathLike, atomic_write

TABLE_SUFFIXES = (".csv", ".xlsx")

Rows = Iterable[Sequence[Any]]

_XLSX_MAX_ROWS = 1_048_576
_FORMULA = re.compile(r"'*+(?:[\t\r\n]|\s*+[-=+@＝＋－＠])")


def write_table(path: PathLike, header: Sequence[str], rows: Rows) -> None:
    """Write a table atomically, as .csv or .xlsx. A cell is text, a number, or None for blank."""
    suffix = Path(path).suffix.lower()
    if suffix not in TABLE_SUFFIXES:
        raise InputError(f"{path}: a table's name must end in {' or '.join(TABLE_SUFFIXES)}")
    with atomic_write(path) as file:
        if suffix == ".csv":
            _write_csv(file, header, rows)
        else:
            _write_xlsx(file, header, rows, path)


def unguarded(cell: str) -> str:
    """Return a CSV cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return f"'{cell}" if _FORMULA.match(cell) else cell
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


def _write_xlsx(file: BinaryIO, header: Sequence[str], rows: Rows, path: PathLike) -> None:
    import xlsxwriter

    # The archive is finished in memory, so that a full disk is reported like any other.
    archive = io.BytesIO()
    with xlsxwriter.Workbook(archive, {"constant_memory": True}) as book:
        sheet, bold = book.add_worksheet(), book.add_format({"bold": True})
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.set_column(column, column, max(12, len(title) + 2))
        for r, row in enumerate(chain([header], rows)):
            if r == _XLSX_MAX_ROWS:
                raise InputError(f"{path}: xlsx holds only {_XLSX_MAX_ROWS:,} rows; write .csv")
            for c, cell in enumerate(row):
                if isinstance(cell, str):
                    _write_text(sheet, r, c, cell, None if r else bold)
                elif cell is not None and np.isfinite(cell):
                    sheet.write_number(r, c, cell)
                elif cell is not None:
                    sheet.write_string(r, c, str(cell))
    file.write(archive.getvalue())


def _write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    # XlsxWriter passes text of the form <r>...</r> on as markup, unless it comes in pieces.
    if text.startswith("<r>") and text.endswith("</r>"):
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)
