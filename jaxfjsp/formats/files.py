"""Reading and writing shops."""

import gc
import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from datetime import date, datetime, time
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from jaxfjsp.errors import InputError, InputWarning, unknown_name
from jaxfjsp.formats import catalogue
from jaxfjsp.formats.cells.dates import DATE_ORDERS, date_order, written_date
from jaxfjsp.formats.detection import FORMATS, read_content, read_tables
from jaxfjsp.formats.loading.archives import unpack
from jaxfjsp.formats.loading.folder import load_folder, read_folder
from jaxfjsp.formats.mapping import ROLES
from jaxfjsp.formats.mapping_file import mapping_text, parse_mapping
from jaxfjsp.formats.source import Hints, Notes, causes_of, located
from jaxfjsp.formats.writing import WRITERS
from jaxfjsp.shop.description import changed
from jaxfjsp.shop.drafting.arguments import as_start, as_unit
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.limits import MAX_FILE_BYTES
from jaxfjsp.storage import PathLike, require_writable, write_text

_ARCHIVE_NAME = re.compile(r"(.+?)(?:\.[a-z]{1,5})?\.(?:gz|gzip|zip)", re.IGNORECASE)


def read(
    source: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    machine_base: int | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    cannot_run: float | str | None = None,
    decimal_mark: str | None = None,
    start: datetime | str | None = None,
    unit: str | None = None,
    date_order: str | None = None,
    times_per: str | None = None,
    hours_per_day: float | None = None,
    ignore_sheet: str | Sequence[str] | None = None,
    mapping: PathLike | None = None,
) -> Instance:
    """Return the shop in a file or a folder of CSV files, or a benchmark such as "mk01".

    The form is told from the content, also inside a gzip or zip file. Where a file can be read in
    several ways, an InputWarning says which was taken, and these arguments overrule it:

    format: fjsp, workers, orlib, taillard, graph, json, long, wide or flow.
    encoding: of a text file, such as "gbk".
    machine_base: the number of the first machine, 0 or 1.
    sheet: the name of the workbook's sheet to read, or a list of them.
    columns: the role of each header that is not recognised, as in {"Auftrag": "job"}.
    cannot_run: the number that means "cannot run here" in a table, or "none".
    decimal_mark: "." or ",", for numbers such as 1,500.
    start: the date and time of time 0, such as "2027-03-01 06:00". Dates and shifts need it.
    unit: seconds, minutes, hours or days, for times that name none.
    date_order: "dmy" or "mdy", for dates such as 03/04/2027.
    times_per: "piece" if a quantity multiplies the times, or "order" if it does not.
    hours_per_day: the hours of work that a day stands for, in times that are given in days.
    ignore_sheet: the name of a sheet to leave out on purpose, or a list of them.
    mapping: a TOML file that says how to read each sheet and column, so that nothing is guessed.
        `jaxfjsp info --save-mapping` writes one. The other arguments overrule it.
    """
    instance, notes = read_with_notes(**locals())
    warn(source, notes)
    return instance


def read_with_notes(
    source: PathLike, save_mapping: Path | None = None, **arguments: Any
) -> tuple[Instance, Notes]:
    """Return what `read` would, and how the file was understood. Nothing is warned of yet.

    A mapping is saved even if the sheets are refused, as it then holds the open questions.
    """
    hints = _hints(**arguments)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a path or a benchmark's name, not {quoted(source)}")

    path, notes = Path(source), Notes()
    benchmark = catalogue.benchmarks().get(str(source).lower())
    if benchmark is not None and not path.is_file():
        path = catalogue.fetch(benchmark)
    else:
        benchmark = None
    with located(str(path if benchmark else source)):
        try:
            instance = _read_path(path, hints, notes)
        except InputError as error:
            if save_mapping and notes.sheets:
                write_text(save_mapping, mapping_text(notes.sheets, hints, causes_of(error)))
            raise
        if save_mapping:
            write_text(save_mapping, mapping_text(notes.sheets, hints, ()))
        if benchmark is not None and instance.fingerprint != benchmark.fingerprint:
            raise InputError(f"this is not the benchmark {benchmark.name}; read it by its path")
    instance.name = os.fsencode(stem_of(path)).decode(errors="replace").strip()
    with located(str(source)):
        return _dated(instance, hints, notes), notes


def stem_of(path: Path) -> str:
    """Return a file's name without its suffix, and without an archive's."""
    return packed[1] if (packed := _ARCHIVE_NAME.fullmatch(path.name)) else path.stem


def write(instance: Instance, path: PathLike) -> None:
    """Write a shop as .fjs, .json, .csv or .xlsx. An InputWarning names whatever is left out."""
    check_target(path)
    notes = Notes()
    WRITERS[Path(path).suffix.lower()](instance, Path(path), notes)
    if Path(path).stat().st_size > MAX_FILE_BYTES:
        notes.append(f"a file of over {MAX_FILE_BYTES:,} bytes cannot be read back; try .fjs")
    warn(path, notes)


def check_target(path: PathLike) -> None:
    """Raise InputError now if `write` would refuse this path later."""
    if Path(path).suffix.lower() not in WRITERS:
        raise InputError(f"{path}: a shop's file name must end in one of {', '.join(WRITERS)}")
    require_writable(path)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes many small objects that all stay in use, so looking for garbage is wasted."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_collector_paused()
def _read_path(path: Path, hints: Hints, notes: Notes) -> Instance:
    if os.path.isdir(path):  # noqa: PTH112 (it never raises, and loading will say what is wrong)
        return read_tables(read_folder(load_folder(path, _load), hints, notes), hints, notes)
    files = unpack(_load(path), notes)
    if len(files) > 1:
        return read_tables(read_folder(files, hints, notes), hints, notes)
    [(name, data)] = files
    with located(name) if name else nullcontext():
        return read_content(data, hints, notes)


def _dated(instance: Instance, hints: Hints, notes: Notes) -> Instance:
    """Give the user's start and unit to a shop whose reader had no use for them."""
    start, unit = hints.start or instance.start, instance.unit or notes.unit or hints.unit
    if hints.start is None and hints.unit is None:
        return instance
    if instance.start not in (None, start):
        notes.append(f"time 0 was {instance.start}; all its times and shifts move with --start")
    if hints.unit not in (None, unit) and not notes.sheets:
        notes.append(f"the file says that its times are in {unit}, so --unit had no effect")
    if unit is None:
        notes.append("the times have no unit, so --start gives no dates; pass --unit too")
    if (start, unit) == (instance.start, instance.unit):
        return instance
    return changed(instance, start=start, unit=unit)


def _hints(mapping: Any = None, **given: Any) -> Hints:
    """Return the user's answers. Those of a mapping count where no argument gives another."""
    sheets, settings = None, dict[str, Any]()
    if mapping is not None:
        if not isinstance(mapping, str | os.PathLike):
            raise InputError(f"--mapping takes the path of a TOML file, not {quoted(mapping)}")
        with located(str(mapping)):
            data = _load(Path(mapping), "no such file")
        sheets, settings = parse_mapping(data, str(mapping))
        with located(str(mapping)):
            _hints(**settings)
    settings |= {name: value for name, value in given.items() if value is not None}
    settings["cannot_run"] = _markers(settings.get("cannot_run"))
    for argument, name in (("sheet", "sheets"), ("ignore_sheet", "ignored_sheets")):
        named = settings.pop(argument, ())
        settings[name] = tuple(named) if isinstance(named, list | tuple) else (named,)
    with located("--start"):
        settings["start"] = _start(settings.get("start"), settings.get("date_order"))
    hints = Hints(mapping=sheets or None, **settings)
    _check_hints(hints)
    return hints


def _start(start: Any, order: str | None) -> datetime | None:
    if isinstance(start, date) and not isinstance(start, datetime):
        return datetime.combine(start, time())
    if not isinstance(start, str):
        start = as_start(start)
        return start and start.replace(microsecond=0)
    if (written := written_date(start)) is None:
        raise InputError(f'expected a date such as "2027-03-01 06:00", not {quoted(start)}')
    return written.moment(date_order({written: quoted(start)}, order))


def _markers(given: Any) -> tuple[float, ...] | None:
    if given is None or str(given).lower() == "none":
        return None if given is None else ()
    try:
        markers = tuple(map(float, given if isinstance(given, list) else [given]))
    except (TypeError, ValueError, OverflowError):
        markers = (math.nan,)
    if any(map(math.isnan, markers)):
        raise InputError(f"--cannot-run takes a number or 'none', not {quoted(given)}")
    return markers


def _check_hints(hints: Hints) -> None:
    if hints.format not in (None, *FORMATS):
        raise unknown_name("format", hints.format, FORMATS)
    if hints.machine_base not in (None, 0, 1):
        raise InputError(f"--machine-base takes 0 or 1, not {quoted(hints.machine_base)}")
    if hints.decimal_mark not in (None, ".", ","):
        raise InputError(f"--decimal-mark takes '.' or ',', not {quoted(hints.decimal_mark)}")
    if hints.date_order not in (None, *DATE_ORDERS):
        raise InputError(f"--date-order takes dmy or mdy, not {quoted(hints.date_order)}")
    if hints.times_per not in (None, "piece", "order"):
        raise InputError(f"--times-per takes piece or order, not {quoted(hints.times_per)}")
    hours = hints.hours_per_day
    if hours is not None and not (isinstance(hours, int | float) and 0 < hours <= 24):
        raise InputError(f"--hours-per-day takes a number above 0, up to 24, not {quoted(hours)}")
    if not isinstance(hints.encoding, str | None):
        raise InputError(f"--encoding takes a name such as gbk, not {quoted(hints.encoding)}")
    as_unit(hints.unit)
    for role in hints.columns.values():
        if role not in ROLES:
            raise unknown_name("column role", role, ROLES)


def _load(path: Path, missing: str = "no such file or benchmark") -> bytes:
    try:
        size = path.stat().st_size
        with path.open("rb") as file:  # a pipe has no size, so the read is capped as well
            data = file.read(MAX_FILE_BYTES + 1) if size <= MAX_FILE_BYTES else b""
    except FileNotFoundError:
        nearest = get_close_matches(str(path).lower(), catalogue.benchmarks(), n=1, cutoff=0.7)
        hint = f"; did you mean the benchmark {nearest[0]!r}?" if nearest else ""
        raise InputError(missing + hint) from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from None
    if max(size, len(data)) > MAX_FILE_BYTES:
        raise InputError(f"the file is past the limit of {MAX_FILE_BYTES:,} bytes")
    return data


def warn(place: PathLike, notes: Notes) -> None:
    """Give each note as an InputWarning."""
    for note in dict.fromkeys(notes):
        warnings.warn(f"{place}: {note}", InputWarning, stacklevel=3)
