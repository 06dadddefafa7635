"""Reading and writing shops."""

import math
import os
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

from jaxfjsp.errors import InputError, InputWarning, unknown_name
from jaxfjsp.formats import catalogue
from jaxfjsp.formats.detection import FORMATS, read_content
from jaxfjsp.formats.source import Hints, Notes, located
from jaxfjsp.formats.vocabulary import ROLES
from jaxfjsp.formats.writing import WRITERS
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_FILE_BYTES
from jaxfjsp.storage import PathLike, require_writable


def read(
    source: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    machine_base: int | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    cannot_run: float | str | None = None,
    decimal_mark: str | None = None,
) -> Instance:
    """Return the shop in a file, or the benchmark of that name, such as "mk01".

    The form is told from the content. Where a file can be read in several ways, an InputWarning
    says which was taken, and these arguments overrule it:

    format: fjsp, orlib, taillard, graph, json, long or wide.
    encoding: of a text file, such as "gbk".
    machine_base: the number of the first machine, 0 or 1.
    sheet: the name of a workbook's sheet.
    columns: the role of each header that is not recognised, as in {"Auftrag": "job"}.
    cannot_run: the number that means "cannot run here" in a table, or "none".
    decimal_mark: "." or ",", for numbers such as 1,500.
    """
    marker = _marker(cannot_run)
    hints = Hints(format, encoding, machine_base, sheet, columns or {}, marker, decimal_mark)
    _check_hints(hints)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a benchmark's name, not {quoted(source)}")

    path, notes = Path(source), Notes()
    benchmark = catalogue.benchmarks().get(str(source).lower())
    if benchmark is not None and not path.is_file():
        path = catalogue.fetch(benchmark)
    else:
        benchmark = None
    with located(str(path if benchmark else source)):
        instance = read_content(_load(path), hints, notes)
        if benchmark is not None and instance.fingerprint != benchmark.fingerprint:
            raise InputError(f"this is not the benchmark {benchmark.name}; read it by its path")
    instance.name = os.fsencode(path.stem).decode(errors="replace").strip()
    _warn(source, notes)
    return instance


def write(instance: Instance, path: PathLike) -> None:
    """Write a shop as .fjs, .json, .csv or .xlsx. An InputWarning names whatever is left out."""
    check_target(path)
    notes = Notes()
    WRITERS[Path(path).suffix.lower()](instance, Path(path), notes)
    if Path(path).stat().st_size > MAX_FILE_BYTES:
        notes.append(f"a file of over {MAX_FILE_BYTES:,} bytes cannot be read back; try .fjs")
    _warn(path, notes)


def check_target(path: PathLike) -> None:
    """Raise InputError now if `write` would refuse this path later."""
    if Path(path).suffix.lower() not in WRITERS:
        raise InputError(f"{path}: a shop's file name must end in one of {', '.join(WRITERS)}")
    require_writable(path)


def _marker(cannot_run: float | str | None) -> float | str | None:
    if cannot_run is None:
        return None
    if str(cannot_run).lower() == "none":
        return "none"
    try:
        marker = float(cannot_run)
    except (TypeError, ValueError, OverflowError):
        marker = math.nan
    if math.isnan(marker):
        raise InputError(f"--cannot-run takes a number or 'none', not {quoted(cannot_run)}")
    return marker


def _check_hints(hints: Hints) -> None:
    if hints.format not in (None, *FORMATS):
        raise unknown_name("format", hints.format, FORMATS)
    if hints.machine_base not in (None, 0, 1):
        raise InputError(f"--machine-base takes 0 or 1, not {quoted(hints.machine_base)}")
    if hints.decimal_mark not in (None, ".", ","):
        raise InputError(f"--decimal-mark takes '.' or ',', not {quoted(hints.decimal_mark)}")
    for role in hints.columns.values():
        if role not in ROLES:
            raise unknown_name("column role", role, ROLES)


def _load(path: Path) -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:  # a pipe has no size, so the read is capped as well
            data = file.read(MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except FileNotFoundError:
        nearest = get_close_matches(str(path).lower(), catalogue.benchmarks(), n=1, cutoff=0.7)
        hint = f"; did you mean the benchmark {nearest[0]!r}?" if nearest else ""
        raise InputError(f"no such file or benchmark{hint}") from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
    return data


def _warn(place: PathLike, notes: Notes) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(f"{place}: {note}", InputWarning, stacklevel=3)
