"""A study's output folder, which belongs to one study and to one process at a time."""

import hashlib
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from jaxfjsp.errors import InputError, InputWarning, ScheduleError
from jaxfjsp.json_node import Node
from jaxfjsp.report.text import number
from jaxfjsp.results.record import Timing
from jaxfjsp.results.result import Result
from jaxfjsp.storage import PathLike, explained, locked, require_writable
from jaxfjsp.study.design import Cell, Study
from jaxfjsp.study.manifest import (
    another_study,
    as_stored,
    difference,
    first_change,
    read_manifest,
    stored_cells,
    write_manifest,
)
from jaxfjsp.version import __version__

LOCK = ".jaxfjsp-study.lock"

_PLAIN_NAME = re.compile(r"(?!(?:con|prn|aux|nul|com\d|lpt\d)$)[a-z0-9][a-z0-9_-]{0,59}")


@dataclass(frozen=True)
class Folder:
    path: Path
    study: Study
    unfinished: dict[Cell, int] = field(default_factory=dict)  # how many runs each has already

    def file(self, *parts: str) -> Path:
        """Return a path in the folder, making the folders above it."""
        path = self.path.joinpath(*parts)
        _make_folder(path.parent)
        return path

    def save(self, cell: Cell, result: Result) -> None:
        """Store a cell's new runs, after those that it has."""
        if self.unfinished[cell]:
            earlier = self.load(cell)
            seconds = (vars(each.timing).values() for each in (earlier, result))
            limit = self.study.algorithms[cell.algorithm].identity["time_limit"]
            result = replace(
                result,
                runs=earlier.runs + result.runs,
                timing=Timing(*map(sum, zip(*seconds, strict=True))),
                budget=result.budget | {"time_limit": limit},
            )
        result.save(_result_file(self.path, cell))

    def load(self, cell: Cell) -> Result:
        """Return a cell's checked runs, which are those of the study's first seeds."""
        path = _result_file(self.path, cell)
        try:
            result = Result.load(path)
            result.check()
            if not self._belongs(result, cell):
                raise InputError(f"{path}: these are not this study's runs of {cell}")
        except (InputError, ScheduleError) as error:
            place = f"{path}: " if isinstance(error, ScheduleError) else ""
            raise InputError(f"{place}{error}; move the file away to run that cell again") from None
        if change := self._budget_change(result, cell):
            raise another_study(self.path, change)
        return result

    def _belongs(self, result: Result, cell: Cell) -> bool:
        wanted = self.study.algorithms[cell.algorithm].identity
        found = {
            "algorithm": result.algorithm,
            "objectives": result.objectives,
            "settings": result.settings,
            "evaluations": result.budget["evaluations"],
        }
        return (
            result.instance.fingerprint == self.study.instances[cell.instance].fingerprint
            and all(run.seed == seed for seed, run in enumerate(result.runs, wanted["seed"]))
            and not difference(as_stored(found), as_stored({key: wanted[key] for key in found}), "")
        )

    def _budget_change(self, result: Result, cell: Cell) -> str | None:
        done, seeds = len(result.runs), len(self.study.seeds)
        if done > seeds:
            return f"seeds is {done} there and {seeds} here, but may only grow"
        theirs = result.budget["time_limit"]
        ours = self.study.algorithms[cell.algorithm].identity["time_limit"]
        if theirs == ours is None or math.isclose(
            (theirs or 0) / done, (ours or 0) / seeds, rel_tol=1e-3
        ):
            return None
        if theirs and done < seeds:
            return (
                f"its {done} seeds shared a time_limit of {number(theirs)}, "
                f"so {seeds} seeds need one of {number(theirs * seeds / done)}"
            )
        return f"time_limit is {theirs or 'not set'} there and {ours or 'not set'} here"


@contextmanager
def claim(out: PathLike, study: Study) -> Iterator[Folder]:
    """Hold `out` for this study: a new or empty folder, or one with some of its runs."""
    path = Path(out)
    _manifest_of(path, study)  # before the lock, so that a foreign folder is not even touched
    _make_folder(path)
    with locked(path / LOCK, "study"):
        stored, folder = _manifest_of(path, study), Folder(path, study)
        for cell in study.cells:
            done = len(folder.load(cell).runs) if _result_file(path, cell).exists() else 0
            if done < len(study.seeds):
                folder.unfinished[cell] = done
        write_manifest(path, study, stored)
        for cell in folder.unfinished:
            _make_folder(_result_file(path, cell).parent)
            require_writable(_result_file(path, cell))
        if stored and (release := stored["jaxfjsp"].text()) != __version__:
            warnings.warn(
                f"{path}: jaxfjsp {release} began this study and this is {__version__}; "
                "each result file says which release made it",
                InputWarning,
                stacklevel=1,
            )
        yield folder


def file_stem(label: str) -> str:
    """Return a name that is safe and this label's alone, even where file names ignore case."""
    if _PLAIN_NAME.fullmatch(label):
        return label
    readable = re.sub(r"[^a-z0-9]+", "-", label.lower())[:40].strip("-")
    digest = hashlib.sha256(label.encode(errors="backslashreplace")).hexdigest()
    return f"{readable or 'label'}+{digest[:10]}"


def _result_file(folder: Path, cell: Cell) -> Path:
    return folder / "results" / file_stem(cell.instance) / f"{file_stem(cell.algorithm)}.json"


def _manifest_of(folder: Path, study: Study) -> Node | None:
    """Return what the folder knows of this study; raise InputError if it has another's runs."""
    stored = read_manifest(folder)
    if stored:
        with explained(folder, "cannot use as a folder"):
            finished = [c for c in stored_cells(stored) if _result_file(folder, c).exists()]
        if change := first_change(stored, study, finished):
            raise another_study(folder, change)
    return stored


def _make_folder(path: Path) -> None:
    with explained(path, "cannot make the folder"):
        path.mkdir(parents=True, exist_ok=True)
