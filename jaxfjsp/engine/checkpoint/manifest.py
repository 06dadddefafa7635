"""search.json: which search a checkpoint belongs to, and how far that search may change."""

import hashlib
import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from jaxfjsp.engine.checkpoint.arrays import undamaged
from jaxfjsp.engine.inputs.fields import state_version
from jaxfjsp.engine.inputs.user_code import stored_digests, tracer
from jaxfjsp.engine.request import Request
from jaxfjsp.engine.run_in_progress import SearchTask
from jaxfjsp.errors import InputError
from jaxfjsp.kernels.problem import same_decoder
from jaxfjsp.storage import PathLike, write_text

FORMAT, VERSION = "jaxfjsp-checkpoint", 2
NAME = "search.json"
_BUDGETS = "seeds", "evaluations", "time_limit"  # these may grow


class Manifest:
    """The search that is wanted, beside the one that is stored."""

    def __init__(self, folder: Path, task: SearchTask) -> None:
        self._path, self._request = folder / NAME, task.request
        self._identity = _identity(task)
        self._stored: dict[str, Any] = {}

    @property
    def began_as(self) -> dict[str, Any]:
        """The search before it grew."""
        return self._stored.get("began_as", self._identity)

    @property
    def digest(self) -> str:
        """What each run's file holds, to show that it belongs here."""
        return hashlib.sha256(json.dumps(self.began_as).encode()).hexdigest()

    def load(self) -> None:
        """Raise InputError if the folder is another search's, or holds other things."""
        if self._path.exists():
            self._stored = self._read()
            self._require_same_search()
            return
        for path in self._path.parent.glob("[!.]*"):
            raise InputError(
                f"{self._path.parent}: holds {path.name} but no search.json, so it is not a "
                "checkpoint, or a damaged one; choose an empty folder"
            )

    def write(self) -> None:
        """Bring the file up to date."""
        document = {"format": FORMAT, "version": VERSION, **self._identity}
        document["began_as"] = self.began_as
        if document != self._stored:
            write_text(self._path, json.dumps(document, indent=1) + "\n")
            self._stored = document

    def _read(self) -> dict[str, Any]:
        with undamaged(self._path):
            stored = json.loads(self._path.read_bytes())
            if stored["format"] != FORMAT:
                raise ValueError(f"its format is not {FORMAT}")
            version = stored["version"]
            if version == VERSION and not isinstance(stored["began_as"], dict):
                raise TypeError("began_as is not an object")
        if version not in range(1, VERSION + 1):
            raise InputError(
                f"{self._path}: has version {version!r}; this jaxfjsp reads up to {VERSION}"
            )
        if version == 1:
            identity = {k: v for k, v in stored.items() if k not in ("format", "version")}
            stored |= {"state_version": 1, "began_as": identity}
        return stored

    def _require_same_search(self) -> None:
        with undamaged(self._path):
            difference = self._difference()
        if difference:
            raise InputError(
                f"{self._path.parent}: is the checkpoint of another search{difference}; "
                "repeat that command, or choose another folder"
            )

    def _difference(self) -> str | None:
        theirs, ours, request = self._stored, self._identity, self._request
        if theirs["instance"] != ours["instance"]:
            return ", with another instance"
        for name in ("algorithm", "objectives", "seed"):
            if theirs[name] != ours[name]:
                return _differs(name, theirs[name], ours[name])
        for name in _BUDGETS:
            if (theirs[name] or math.inf) > (ours[name] or math.inf):
                return f"{_differs(name, theirs[name], ours[name])}, but it may only grow"
        if theirs["warm_start"] != ours["warm_start"]:
            return ", with another warm start"
        if theirs["state_version"] > ours["state_version"]:
            return _differs("state_version", theirs["state_version"], ours["state_version"])

        # A schedule is stored as its values, so it must agree only as far as the old budget.
        settings = _plain(request.describe(theirs["evaluations"])["settings"])
        if theirs["state_version"] < ours["state_version"]:
            settings = _chosen(request, settings, theirs["settings"])
        else:  # one that they have and we have not is unlisted here, at its default
            defaults = _plain(request.default_settings())
            settings = {x: defaults[x] for x in theirs["settings"] if x in defaults} | settings
        for name, value in settings.items():
            stored = dict(theirs["settings"]).get(name)
            if not (same_decoder(stored, value) if name == "decoder" else stored == value):
                return _differs(name, stored, value)
        for name, digest in ours["code"].items() if theirs.get("tracer") == ours["tracer"] else ():
            excused = (
                name.startswith("algorithm") and theirs["state_version"] < ours["state_version"]
            )
            if theirs["code"].get(name) != digest and not excused:
                return f": the {name} has changed, or data that it reads has"
        return None


def stored_seeds(folder: PathLike) -> int | None:
    """Return how many runs a checkpoint has, if it can be told. Opening it reports any damage."""
    with suppress(OSError, ValueError, KeyError, TypeError, OverflowError):
        return int(json.loads((Path(folder) / NAME).read_bytes())["seeds"])
    return None


def _identity(task: SearchTask) -> dict[str, Any]:
    known = hashlib.sha256()
    for schedule in task.known:
        known.update(schedule.machine.tobytes() + schedule.start.tobytes())
        known.update(b"" if schedule.resources is None else schedule.resources.tobytes())
    identity = {
        "instance": task.instance.fingerprint,
        **task.request.describe(),
        "warm_start": known.hexdigest() if task.known else None,
        "state_version": state_version(task.request.algorithm),
        "code": stored_digests(task.request.algorithm, task.problem, task.code),
        "tracer": tracer(),
    }
    return _plain(identity)


def _chosen(request: Request, settings: dict[str, Any], earlier: dict[str, Any]) -> dict[str, Any]:
    """Leave out what a later version of the algorithm may have brought: new settings, defaults."""
    defaults = _plain(request.default_settings())
    return {
        name: value
        for name, value in settings.items()
        if name == "decoder" or (name in earlier and value != defaults.get(name))
    }


def _differs(name: str, theirs: Any, ours: Any) -> str:
    return f": {name} is {theirs!r:.60} there, and {ours!r:.60} here"


def _plain(value: Any) -> Any:
    return json.loads(json.dumps(value))
