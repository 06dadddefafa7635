"""A study's output folder, which belongs to one study and to one process at a time."""

import hashlib
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from jaxfjsp.errors import InputError, InputWarning, ScheduleError
from jaxfjsp.json_node import Node
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike, explained, require_writable, write_text
from jaxfjsp.study.design import Cell, Study
from jaxfjsp.version import __version__

FORMAT = "jaxfjsp-study"
VERSION = 1
MANIFEST = "study.json"
LOCK = ".jaxfjsp-study.lock"

_PLAIN_NAME = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,59}")
_ELSEWHERE = "it was left as it is; choose another --out"


@dataclass(frozen=True)
class Folder:
    path: Path
    study: Study

    def file(self, *parts: str) -> Path:
        """Return a path in the folder, making the folders above it."""
        path = self.path.joinpath(*parts)
        _make_folder(path.parent)
        return path

    def unfinished(self) -> list[Cell]:
        """Return the cells that are still to run, having checked the files of the others."""
        missing = []
        for cell in self.study.cells:
            if self._result_file(cell).exists():
                self.load(cell)
            else:
                require_writable(self._result_file(cell))
                missing.append(cell)
        return missing

    def save(self, cell: Cell, result: Result) -> None:
        result.save(self._result_file(cell))

    def load(self, cell: Cell) -> Result:
        path = self._result_file(cell)
        try:
            result = Result.load(path)
            result.check()
            if not self._belongs(result, cell):
                raise InputError(f"{path}: these are not this study's runs of {cell}")
        except (InputError, ScheduleError) as error:
            place = f"{path}: " if isinstance(error, ScheduleError) else ""
            raise InputError(f"{place}{error}; move the file away to run that cell again") from None
        return result

    def _belongs(self, result: Result, cell: Cell) -> bool:
        wanted = self.study.algorithms[cell.algorithm].identity
        found = {
            "algorithm": result.algorithm,
            "objectives": result.objectives,
            "settings": result.settings,
            "evaluations": result.budget["evaluations"],
            "time_limit": result.budget["time_limit"],
        }
        return (
            result.instance.fingerprint == self.study.instances[cell.instance].fingerprint
            and [run.seed for run in result.runs] == list(self.study.seeds)
            and _as_stored(found) == _as_stored({key: wanted[key] for key in found})
        )

    def _result_file(self, cell: Cell) -> Path:
        return self.file("results", file_stem(cell.instance), f"{file_stem(cell.algorithm)}.json")


@contextmanager
def claim(out: PathLike, study: Study) -> Iterator[Folder]:
    """Hold `out` for this study: a new or empty folder, or one where the same study began."""
    path = Path(out)
    _began_with(path, study)  # before the lock, so that a foreign folder is not even touched
    _make_folder(path)
    lock = FileLock(path / LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"{path}: another study is running in this folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from None
    try:
        release = _began_with(path, study)
        if release is None:
            manifest = {"format": FORMAT, "version": VERSION, "jaxfjsp": __version__}
            text = json.dumps(manifest | {"study": study.identity()}, indent=2)
            write_text(path / MANIFEST, text + "\n")
        elif release != __version__:
            warnings.warn(
                f"{path}: jaxfjsp {release} began this study and this is {__version__}; "
                "each result file says which release made it",
                InputWarning,
                stacklevel=1,
            )
        yield Folder(path, study)
    finally:
        lock.release()


def file_stem(label: str) -> str:
    """Return a name that is safe and this label's alone, even where file names ignore case."""
    if _PLAIN_NAME.fullmatch(label):
        return label
    readable = re.sub(r"[^a-z0-9]+", "-", label.lower())[:40].strip("-")
    digest = hashlib.sha256(label.encode(errors="backslashreplace")).hexdigest()
    return f"{readable or 'label'}+{digest[:10]}"


def _began_with(path: Path, study: Study) -> str | None:
    """Return the release that began this study in the folder, or None if the folder is free."""
    with explained(path, "cannot use as a folder"):
        names = {entry.name for entry in path.iterdir()} if path.exists() else set()
        content = (path / MANIFEST).read_bytes() if MANIFEST in names else None
    if content is None:
        # A study that was killed at once leaves only its lock, or a draft of its manifest.
        if others := sorted(name for name in names if not name.startswith(".jaxfjsp-")):
            raise InputError(f"{path}: holds {others[0]}, and is no study's folder; {_ELSEWHERE}")
        return None
    try:
        root = Node(json.loads(content), str(path / MANIFEST))
        root["format"].text([FORMAT])
    except (ValueError, RecursionError):
        raise InputError(f"{path / MANIFEST}: damaged, or not a study's; {_ELSEWHERE}") from None
    if root["version"].whole(1) > VERSION:
        raise root.error("a later release wrote this folder: upgrade jaxfjsp")
    if change := _first_change(root["study"].mapping(), _as_stored(study.identity())):
        raise InputError(f"{path}: holds another study ({change}); {_ELSEWHERE}")
    return root["jaxfjsp"].text()


def _first_change(stored: Any, wanted: Any, place: str = "") -> str | None:
    if stored == wanted:
        return None
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        if place.startswith(("instances", "modules")):  # digests would tell nobody anything
            return f"{place} has changed"
        return f"{place} is {json.dumps(stored)} there and {json.dumps(wanted)} here"
    for key in wanted | stored:
        inner = f"{place}.{key}" if place else key
        if key not in stored or key not in wanted:
            return f"{inner} is only {'there' if key in stored else 'here'}"
        if change := _first_change(stored[key], wanted[key], inner):
            return change
    return None


def _as_stored(value: Any) -> Any:
    return json.loads(json.dumps(value))


def _make_folder(path: Path) -> None:
    with explained(path, "cannot make the folder"):
        path.mkdir(parents=True, exist_ok=True)
