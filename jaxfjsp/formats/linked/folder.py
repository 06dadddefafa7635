"""A folder of CSV files, which is read like the sheets of a workbook."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.encoding import decode
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.tables.delimited import likeliest_delimiter, read_delimited
from jaxfjsp.shop.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS

_SUFFIXES = (".csv", ".tsv")
_MAX_FILES = 100


def read_folder(
    folder: Path, load: Callable[[Path], bytes], hints: Hints, notes: Notes
) -> list[Grid]:
    """Return a grid for each of a folder's CSV files that is not empty."""
    try:
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() in _SUFFIXES and path.name[0] not in ".~" and path.is_file()
        )
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from None
    if len(paths) > _MAX_FILES or size > MAX_FILE_BYTES:
        raise InputError(
            f"the folder is past the limit of {_MAX_FILES} CSV files or {MAX_FILE_BYTES:,} bytes"
        )
    grids, cells = [], 0
    for path in paths:
        own = Notes()
        with located(path.name):
            source = decode(load(path), hints.encoding, own)
            grid = read_delimited(source, likeliest_delimiter(source))
        notes.extend(f"{path.name}: {note}" for note in own)
        if (cells := cells + sum(map(len, grid.rows))) > MAX_TABLE_CELLS:
            raise InputError(f"the files have over {MAX_TABLE_CELLS:,} cells; use a smaller shop")
        if grid.rows:
            grids.append(replace(grid, file=path.name))
    if not grids:
        raise InputError("this is a folder without CSV files; name the shop's file")
    return grids
