"""One run's file: a JSON record and named arrays, in a NumPy archive."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jax
import numpy as np

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.problem import Position
from jaxfjsp.storage import atomic_write

_RECORD = "record"  # the entry that holds JSON
_FRONT = "front.order", "front.choice"


def write_run(path: Path, record: dict[str, Any], state: Any, front: Position) -> None:
    """Store the front's positions beside the state: they outlive a change of its fields."""
    arrays = _by_name(state) | dict(zip(_FRONT, front, strict=True))
    arrays[_RECORD] = np.frombuffer(json.dumps(record).encode(), np.uint8)
    # The state of a run that has ended stays for good, while the others must be quick to write.
    packing = zipfile.ZIP_DEFLATED if "run" in record else zipfile.ZIP_STORED
    with (
        atomic_write(path) as file,
        zipfile.ZipFile(file, "w", packing, compresslevel=1) as archive,
    ):
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
                np.save(entry, array, allow_pickle=False)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """Yield the archive's arrays by name. A fault within the block is reported as damage."""
    with undamaged(path), path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is cut short, or not a NumPy archive")
        with zipfile.ZipFile(file) as archive:
            if broken := archive.testzip():
                raise ValueError(f"the checksum of {broken} is wrong")
        file.seek(0)
        with np.load(file, allow_pickle=False) as stored:
            yield stored


def read_record(stored: Any) -> dict[str, Any]:
    return dict(json.loads(stored[_RECORD].tobytes()))


def read_state(stored: Any, blank: Any) -> Any:
    """Return the state, which must have the shapes and types of `blank`."""
    arrays = [_fitted(name, stored[name], like) for name, like in _by_name(blank).items()]
    return jax.tree.unflatten(jax.tree.structure(blank), arrays)


def read_front(stored: Any, record: dict[str, Any]) -> tuple[Position, int]:
    """Return the front's positions, and how many members it has lost for lack of room."""
    if _FRONT[0] in stored:
        return Position._make(stored[name] for name in _FRONT), int(record["drops"])
    # Version 1 has only the state, so look in it for the first archive of positions.
    for name in stored:
        archive = name.removesuffix("items.order")
        if archive != name and stored[name].ndim == 2:
            size = int(stored[f"{archive}size"])
            genes = (stored[f"{archive}items.{field}"][:size] for field in Position._fields)
            return Position._make(genes), int(stored[f"{archive}drops"])
    raise ValueError("its state is of an earlier version, and holds no archive of positions")


@contextmanager
def undamaged(path: Path) -> Iterator[None]:
    """Turn whatever a damaged file may cause into one message."""
    faults = OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, ArithmeticError
    try:
        yield
    except (*faults, AttributeError, zipfile.BadZipFile, zlib.error) as error:
        remedy = (
            "delete it to start that run again" if path.suffix == ".npz" else "use a new folder"
        )
        raise InputError(f"{path}: the checkpoint is damaged ({error}); {remedy}") from error


def _fitted(name: str, array: np.ndarray, like: Any) -> np.ndarray:
    """Integers may be of another width, so that a state can narrow its genes."""
    fitted = array.astype(like.dtype, copy=False)
    resized = {array.dtype.kind, fitted.dtype.kind} <= set("iu") and np.array_equal(fitted, array)
    if array.shape != like.shape or not (array.dtype == like.dtype or resized):
        raise ValueError(f"{name} has another shape than this search needs")
    return fitted


def _by_name(state: Any) -> dict[str, Any]:
    leaves = jax.tree.leaves_with_path(state)
    return {f"state.{jax.tree_util.keystr(p, simple=True, separator='.')}": a for p, a in leaves}
