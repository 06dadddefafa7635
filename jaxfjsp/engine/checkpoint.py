"""A folder from which a search resumes: search.json, and one NumPy archive for each seed."""

import hashlib
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxfjsp.engine.program import abstract_state
from jaxfjsp.engine.trial import Cell, Trial
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.problem import Position
from jaxfjsp.kernels.swarm.position_slots import widen
from jaxfjsp.results.result_file import run_from_document, run_to_document
from jaxfjsp.shop.schedule import verify
from jaxfjsp.storage import PathLike, atomic_write, explained, require_writable, write_text

FORMAT, VERSION = "jaxfjsp-checkpoint", 1
_RECORD = "record"  # the entry that holds JSON; the others are the arrays of the state


class Checkpoint:
    """Opening one reads and checks all of it, and writes nothing unless the folder is new."""

    def __init__(self, folder: PathLike, cell: Cell, trials: list[Trial]) -> None:
        self._folder, self._cell = Path(folder), cell
        self._identity = _identity(cell)
        self._digest = hashlib.sha256(json.dumps(self._identity).encode()).hexdigest()
        self.elapsed = 0.0  # search time that was spent before the last save

        manifest = self._folder / "search.json"
        if manifest.exists():
            self._require_same_search(manifest)
            for trial in trials:
                self._restore(trial)
            require_writable(manifest)
        else:
            self._create(manifest)

    def save(self, trial: Trial, state: Any, elapsed: float) -> None:
        """Store a run: with its state if it is to go on, or else its result."""
        record: dict[str, Any] = {"search": self._digest, "seed": trial.seed, "elapsed": elapsed}
        arrays = {} if state is None else _by_name(_with_wide_genes(state))
        if trial.run and state is None:
            record["run"] = run_to_document(trial.run)
        else:
            record |= {name: getattr(trial, name) for name in ("steps", "seconds", "improvements")}
        arrays[_RECORD] = np.frombuffer(json.dumps(record).encode(), np.uint8)
        with atomic_write(self._path(trial)) as file:
            np.savez(file, allow_pickle=False, **arrays)

    def state(self, trial: Trial) -> Any:
        """Return the stored state of an unfinished run."""
        blank = abstract_state(self._cell.request.algorithm, self._cell.problem)
        with _opened(self._path(trial)) as stored:
            arrays = [_fitted(name, stored[name], like) for name, like in _by_name(blank).items()]
        return jax.tree.unflatten(jax.tree.structure(blank), arrays)

    def _path(self, trial: Trial) -> Path:
        return self._folder / f"seed-{trial.seed}.npz"

    def _create(self, manifest: Path) -> None:
        with explained(self._folder, "cannot hold a checkpoint"):
            self._folder.mkdir(parents=True, exist_ok=True)
            others = [path for path in self._folder.iterdir() if not path.name.startswith(".")]
        if others:
            raise InputError(
                f"{self._folder}: holds {others[0].name} but no search.json, so it is not a "
                "checkpoint, or a damaged one; choose an empty folder"
            )
        document = {"format": FORMAT, "version": VERSION, **self._identity}
        write_text(manifest, json.dumps(document, indent=1) + "\n")

    def _require_same_search(self, manifest: Path) -> None:
        with _undamaged(manifest):
            stored = json.loads(manifest.read_bytes())
            if stored["format"] != FORMAT:
                raise ValueError(f"its format is not {FORMAT}")
            version, theirs = stored["version"], stored | stored["settings"]
        if version != VERSION:
            raise InputError(f"{manifest}: has version {version!r}; this jaxfjsp reads {VERSION}")
        ours = self._identity | self._identity["settings"]
        for name in ours:
            if name != "settings" and theirs.get(name) != ours[name]:
                detail = f": {name} is {theirs.get(name)!r:.60} there, and {ours[name]!r:.60} here"
                if name in ("instance", "warm_start"):
                    detail = f", with another {name.replace('_', ' ')}"
                raise InputError(
                    f"{self._folder}: is the checkpoint of another search{detail}; "
                    "repeat that command, or choose another folder"
                )

    def _restore(self, trial: Trial) -> None:
        if not self._path(trial).exists():
            return
        with _opened(self._path(trial)) as stored:
            record = json.loads(stored[_RECORD].tobytes())
            if (record["search"], record["seed"]) != (self._digest, trial.seed):
                raise ValueError("it belongs to another run")
            self.elapsed = max(self.elapsed, float(record["elapsed"]))
            if "run" in record:
                trial.run = run_from_document(record["run"], "its run")
                for schedule in trial.run.front:
                    verify(self._cell.instance, schedule, self._cell.request.objective_names)
                return
            trial.steps, trial.seconds = int(record["steps"]), float(record["seconds"])
            trial.improvements = record["improvements"]
        self.state(trial)


def stored_seeds(folder: PathLike) -> int | None:
    """Return how many runs a checkpoint has, if it can be told. Opening it reports any damage."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        return int(json.loads((Path(folder) / "search.json").read_bytes())["seeds"])
    return None


def _identity(cell: Cell) -> dict[str, Any]:
    known = hashlib.sha256()
    for schedule in cell.known:
        known.update(schedule.machine.tobytes() + schedule.start.tobytes())
    identity = {
        "instance": cell.instance.fingerprint,
        **cell.request.describe(),
        "warm_start": known.hexdigest() if cell.known else None,
    }
    return json.loads(json.dumps(identity))


def _with_wide_genes(state: Any) -> Any:
    """The file holds positions as int32, however narrow they are in memory."""

    def is_position(node: Any) -> bool:
        return isinstance(node, Position)

    return jax.tree.map(lambda x: widen(x) if is_position(x) else x, state, is_leaf=is_position)


def _fitted(name: str, array: np.ndarray, like: Any) -> np.ndarray:
    fitted = array.astype(like.dtype, copy=False)
    narrowed = array.dtype == np.int32 and np.array_equal(fitted, array)
    if array.shape != like.shape or not (array.dtype == like.dtype or narrowed):
        raise ValueError(f"{name} has another shape than this search needs")
    return fitted


def _by_name(state: Any) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(state)
    return {f"state.{jax.tree_util.keystr(p, simple=True, separator='.')}": a for p, a in leaves}


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    with _undamaged(path), path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is cut short, or not a NumPy archive")
        with zipfile.ZipFile(file) as archive:
            if broken := archive.testzip():
                raise ValueError(f"the checksum of {broken} is wrong")
        file.seek(0)
        with np.load(file, allow_pickle=False) as stored:
            yield stored


@contextmanager
def _undamaged(path: Path) -> Iterator[None]:
    faults = OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile
    try:
        yield
    except faults as error:
        remedy = (
            "delete it to start that run again" if path.suffix == ".npz" else "use a new folder"
        )
        raise InputError(f"{path}: the checkpoint is damaged ({error}); {remedy}") from error
