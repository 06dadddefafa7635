"""A folder of CSV files, which is read like the sheets of a workbook."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path, PurePath

from jaxfjsp.errors import InputError
from jaxfjsp.formats.cells.grid import Grid
from jaxfjsp.formats.encoding import decode, without_fence
from jaxfjsp.formats.loading.delimited import likeliest_delimiter, read_delimited
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.shop.limits import MAX_FILE_BYTES, MAX_TABLE_CELLS

_SUFFIXES = (".csv", ".tsv")
_MAX_FILES = 100


def load_folder(folder: Path, load: Callable[[Path], bytes]) -> Iterator[tuple[str, bytes]]:
    """Yield the name and bytes of each of a folder's CSV files."""
    try:
        paths = sorted(path for path in folder.iterdir() if is_table(path.name) and path.is_file())
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise InputError(f"cannot read: {error.strerror}") from None
    check_folder(len(paths), size)
    for path in paths:
        with located(path.name):
            data = load(path)
        yield path.name, data


def is_table(name: str) -> bool:
    """Return whether a file in a folder is one of its tables, and no hidden or lock file."""
    return PurePath(name).suffix.lower() in _SUFFIXES and name[0] not in ".~"


def check_folder(n_files: int, size: int) -> None:
    """Refuse tables that are too many or too large, before they are loaded."""
    if n_files > _MAX_FILES or size > MAX_FILE_BYTES:
        raise InputError(
            f"the folder is past the limit of {_MAX_FILES} CSV files or {MAX_FILE_BYTES:,} bytes"
        )


def read_folder(files: Iterable[tuple[str, bytes]], hints: Hints, notes: Notes) -> list[Grid]:
    """Return a grid for each of a folder's CSV files that is not empty."""
    grids, cells = [], 0
    for name, data in files:
        own = Notes()
        with located(name):
            source = without_fence(decode(data, hints.encoding, own), own)
            grid = read_delimited(source, likeliest_delimiter(source))
        notes.extend(f"{name}: {note}" for note in own)
        if (cells := cells + sum(map(len, grid.rows))) > MAX_TABLE_CELLS:
            raise InputError(f"the files have over {MAX_TABLE_CELLS:,} cells; use a smaller shop")
        if grid.rows:
            grids.append(replace(grid, file=name))
        else:  # as a failed export leaves it
            notes.append(f"{name} is empty")
    if not grids:
        raise InputError("this is a folder without CSV files; name the shop's file")
    return grids
