"""Keeping compiled code on disk, for later commands and Python programs.

JAX's own cache spares compiling but not tracing, which takes seconds too. This one spares both,
and changes no setting of JAX's.
"""

import hashlib
import os
import pickle
import platform
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import jax
import jaxlib
import numpy as np
from platformdirs import user_cache_path

from jaxfjsp.storage import atomic_write

T = TypeVar("T")

MOST_BYTES = 500 * 10**6
MOST_IDLE_DAYS = 30  # each new release of ours or of JAX leaves the earlier entries unused
OFF_SWITCH = "JAXFJSP_NO_COMPILE_CACHE"
_DEVICE_SETTINGS = "jax_platforms", "jax_default_device"
_JAXS_OWN = "jax_compilation_cache_dir"


class CacheEntry:
    """The place of one value, which may hold compiled code. Without a description it has none.

    A cache is never worth failing for: an entry may be missing or damaged, and JAX may drop or
    change its experimental way of storing code.
    """

    def __init__(self, description: str | None, devices: tuple[Any, ...] = ()) -> None:
        self._devices, self._path = devices, None
        if description is not None and (folder := _folder()):
            kinds = [(each.id, each.device_kind, each.client.platform_version) for each in devices]
            key = repr((_circumstances(), _jax_settings(), kinds, description))
            self._path = folder / f"program-{_digest(key.encode()).hex()}"

    @property
    def is_kept(self) -> bool:
        return self._path is not None

    def load(self) -> Any:
        """Return what was stored, or None."""
        if self._path is None:
            return None
        with suppress(Exception):
            stored = self._path.read_bytes()
            if stored[:32] == _digest(stored[32:]):
                with suppress(OSError):
                    self._path.touch()  # pruning goes by the time of last use
                return jax.tree.map(partial(_loaded, self._devices), pickle.loads(stored[32:]))
        return None

    def store(self, value: T) -> T:
        """Store the value, and return it."""
        if self._path is not None:
            with suppress(Exception), atomic_write(self._path) as file:
                data = pickle.dumps(jax.tree.map(_portable, value))
                file.write(_digest(data) + data)
            _prune(self._path.parent)
        return value


def _folder() -> Path | None:
    """Return the cache's folder, unless the cache is turned off or cannot be written."""
    # Code that came out of JAX's own cache cannot be stored again: it would load, and fail to run.
    if os.environ.get(OFF_SWITCH, "") not in ("", "0") or jax.config.values[_JAXS_OWN]:
        return None
    try:
        folder = Path(os.environ.get("JAXFJSP_CACHE") or user_cache_path("jaxfjsp")) / "compiled"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds code that will be run
    except OSError:
        return None
    return folder if os.access(folder, os.W_OK) else None


def _prune(folder: Path) -> None:
    """Delete the entries that were used longest ago, and the drafts of killed commands."""
    entries = []
    for path in [*folder.glob("program-*"), *folder.glob(".jaxfjsp-*.draft")]:
        with suppress(OSError):  # another command may be pruning too
            status = path.stat()
            entries.append((time.time() - status.st_mtime, status.st_size, path))
    total = 0
    for idle, size, path in sorted(entries):
        total += size
        if total > MOST_BYTES or idle > MOST_IDLE_DAYS * 86_400:
            with suppress(OSError):
                path.unlink()


@dataclass(frozen=True)
class _Serialized:
    code: bytes
    inputs: Any
    outputs: Any


def _portable(leaf: Any) -> Any:
    if not isinstance(leaf, jax.stages.Compiled):
        return leaf
    from jax.experimental.serialize_executable import serialize

    return _Serialized(*serialize(leaf))


def _loaded(devices: tuple[Any, ...], leaf: Any) -> Any:
    if not isinstance(leaf, _Serialized):
        return leaf
    from jax.experimental.serialize_executable import deserialize_and_load

    loaded = deserialize_and_load(leaf.code, leaf.inputs, leaf.outputs, devices[0].client, devices)
    if not isinstance(loaded, jax.stages.Compiled):
        raise TypeError("JAX did not return compiled code")
    return loaded


def _source_digest() -> bytes:
    """Return a digest of all our code that may be compiled."""
    package = Path(__file__).parents[2]
    folders = "kernels", "algorithms", "engine"
    sources = sorted(path for folder in folders for path in (package / folder).rglob("*.py"))
    return _digest(b"".join(path.read_bytes() for path in sources))


@cache
def _circumstances() -> str:
    """Return all else that a program depends on: our source, the libraries and the processor."""
    versions = jax.__version__, jaxlib.__version__, np.__version__, platform.python_version()
    processor = platform.node(), np.show_config(mode="dicts")["SIMD Extensions"]
    return repr((SOURCE_DIGEST, versions, processor, os.environ.get("XLA_FLAGS")))


def _jax_settings() -> list[tuple[str, str]]:
    """A program may have changed how JAX traces or compiles. The devices are named apart."""
    values = jax.config.values.items()
    return sorted((name, repr(value)) for name, value in values if name not in _DEVICE_SETTINGS)


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


# Taken now, since an upgrade may replace the files under a program that has loaded them.
SOURCE_DIGEST = _source_digest()
