"""CSV, TSV and their kin."""

import csv
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from statistics import mode

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import (
    ERROR_VALUES,
    ErrorValue,
    Grid,
    Row,
    is_blank,
    text,
    trimmed,
    unescaped,
)
from jaxfjsp.formats.table_writer import unguarded
from jaxfjsp.shop.limits import MAX_TABLE_CELLS

DELIMITERS = "\t;,|，； "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_EXCEL_TEXT = re.compile(r'="([^"]*)"')


def declared_delimiter(source: str) -> str | None:
    """Return the delimiter that a first line such as `sep=;` names."""
    declared = _DECLARED.match(source)
    return declared[1] if declared and declared[1] in DELIMITERS else None


def likeliest_delimiter(source: str) -> str:
    """Return the delimiter of text that is known to be a table: the one that cuts it evenly."""
    if declared := declared_delimiter(source):
        return declared
    sample, widths = source[:20_000], {",": (False, 1)}
    for delimiter in (d for d in DELIMITERS.strip(" ") if d in sample):
        with suppress(InputError):
            rows = read_delimited(sample, delimiter, strict=False).rows[:40]
            usual = mode([len(row) for row in reversed(rows)] or [1])
            is_even = usual > 1 and next(len(row) for row in rows if len(row) > 1) >= usual
            widths[delimiter] = is_even, usual
    return max(widths, key=widths.__getitem__)


def read_delimited(source: str, delimiter: str, *, strict: bool = True) -> Grid:
    """Return the cells of delimited text."""
    if source.count(delimiter) + source.count("\n") > MAX_TABLE_CELLS:
        raise InputError(f"the table has over {MAX_TABLE_CELLS:,} cells; use FJSP text or JSON")
    lines = _lines(source, delimiter)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    clean = lru_cache(maxsize=1 << 16)(_clean)  # equal cells then share their memory
    rows: list[Row] = []
    numbers, line = array("q"), 1
    try:
        for cells in reader:
            if cells and not is_blank(row := tuple(map(clean, cells))):
                rows.append(row)
                numbers.append(line)
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"line {line}: a cell is far too long, or a quote is not closed") from None
    if strict and rows and source.count('"') % 2 and "\n" in text(rows[-1][-1]):
        raise InputError(f"line {numbers[-1]}: a quote is not closed")
    return Grid(rows, numbers, delimiter=delimiter)


def _lines(source: str, delimiter: str) -> Iterator[str]:
    lines = (match[0] for match in re.finditer(r"[^\n]*+\n|[^\n]++", source))
    if _DECLARED.match(source):
        next(lines)
        yield "\n"
    yield from (" ".join(line.split()) for line in lines) if delimiter == " " else lines


def _clean(cell: str) -> str:
    if cell.isalnum():
        return cell
    cell = trimmed(cell)
    if ERROR_VALUES.fullmatch(cell):
        return ErrorValue(cell)
    kept_as_text = _EXCEL_TEXT.fullmatch(cell)
    return kept_as_text[1].strip() if kept_as_text else unescaped(unguarded(cell))
