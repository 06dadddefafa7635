"""Telling a delimited table from benchmark text, by the header that each delimiter would give."""

import re
from contextlib import suppress
from dataclasses import replace
from statistics import mode

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid, text
from jaxfjsp.formats.guessing.columns import find_header
from jaxfjsp.formats.loading.delimited import DELIMITERS, declared_delimiter, read_delimited
from jaxfjsp.formats.source import Hints
from jaxfjsp.formats.text.numbers import COMMENT, NUMBER

TABLE_FORMS = ("long", "wide", "flow")

_SAMPLE = re.compile(r"\s*+(?:[^\n]{0,50000}+\n?\s*+){1,40}")
_SPACED_NUMBERS = re.compile(rf"(?:\s*+{NUMBER}(?!\S))++\s*+")


def table_delimiter(source: str, hints: Hints) -> str | None:
    """Return the delimiter if the text starts like a table, and None if like benchmark text."""
    if declared := declared_delimiter(source):
        return declared
    mapped = {key: own.role for sheet in hints.mapping or () for key, own in sheet.columns.items()}
    hints = replace(hints, columns=mapped | dict(hints.columns))
    sample = next(_SAMPLE.finditer(source))[0].lstrip()[:500_000]
    grids = {}
    for delimiter in (d for d in DELIMITERS if d in sample):
        with suppress(InputError):
            grids[delimiter] = read_delimited(sample, delimiter, strict=False)
    grids = {delimiter: grid for delimiter, grid in grids.items() if grid.rows}

    scores = {delimiter: _header_score(grid, hints) for delimiter, grid in grids.items()}
    if any(scores.values()):
        return max(scores, key=scores.__getitem__)

    lines = [line for line in COMMENT.sub("", sample).split("\n") if line.strip()]
    spaced = sum(bool(_SPACED_NUMBERS.fullmatch(line)) for line in lines)
    widths = {delimiter: mode(map(len, grid.rows)) for delimiter, grid in grids.items()}
    if hints.format in TABLE_FORMS or hints.columns:
        return max(widths, key=lambda d: (d != " " and widths[d] > 2, widths[d]), default=",")
    if spaced and (2 * spaced >= len(lines) or max(widths.values(), default=0) < 3):
        return None
    widths.pop(" ", None)
    return max((d for d in widths if widths[d] > 2), key=widths.__getitem__, default=None)


def _header_score(grid: Grid, hints: Hints) -> int:
    header = find_header(grid, hints)
    if header is None:
        return 0
    row, roles = header
    if grid.delimiter in (" ", "\t"):
        # Benchmark text may open with a legend, such as "# jobs machines operations".
        titles, below = grid.rows[row], grid.rows[row + 1 : row + 12]
        ragged = any(len(cells) != len(titles) for cells in below)
        numeric = all(_SPACED_NUMBERS.fullmatch(" ".join(map(text, cells))) for cells in below)
        if grid.delimiter == " " and (ragged or len(roles) < 2):
            return 0
        if numeric and any(len(cells) - cells.count("") > len(titles) for cells in below):
            return 0
    return len(roles)
