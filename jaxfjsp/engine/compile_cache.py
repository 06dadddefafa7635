"""Keeping compiled code on disk between commands.

JAX's own cache spares compiling but not tracing, which takes seconds too. This one spares both.
"""

import hashlib
import os
import pickle
import platform
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import jax
import jaxlib
import numpy as np
from platformdirs import user_cache_path

from jaxfjsp.errors import InputError
from jaxfjsp.storage import atomic_write, require_writable

T = TypeVar("T")

MOST_BYTES = 500 * 10**6
MOST_IDLE_DAYS = 30  # each new release of ours or of JAX leaves the earlier entries unused

_folder: Path | None = None


def enable_compile_cache() -> None:
    """Turn the disk cache on for this process, unless its folder cannot be written."""
    global _folder
    folder = Path(os.environ.get("JAXFJSP_CACHE") or user_cache_path("jaxfjsp")) / "compiled"
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds code that will be run
        require_writable(folder / "probe")
    except (OSError, InputError):
        return
    _folder = folder


def kept_on_disk(
    description: str | None, make: Callable[[], T], devices: tuple[Any, ...] = ()
) -> T:
    """Return `make()`, or what it gave an earlier command for the same description, if any."""
    # Code that came out of JAX's own cache cannot be stored again: it would load, and fail to run.
    if _folder is None or description is None or jax.config.values["jax_compilation_cache_dir"]:
        return make()
    kinds = [(device.id, device.device_kind, device.client.platform_version) for device in devices]
    path = (
        _folder / f"program-{_digest(repr((_circumstances(), kinds, description)).encode()).hex()}"
    )
    # A cache is never worth failing for: an entry may be missing or damaged, and JAX may drop or
    # change its experimental way of storing code.
    with suppress(Exception):
        stored = path.read_bytes()
        if stored[:32] == _digest(stored[32:]):
            with suppress(OSError):
                path.touch()  # pruning goes by the time of last use
            return jax.tree.map(partial(_loaded, devices), pickle.loads(stored[32:]))
    value = make()
    with suppress(Exception), atomic_write(path) as file:
        data = pickle.dumps(jax.tree.map(_portable, value))
        file.write(_digest(data) + data)
    _prune(_folder)
    return value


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


@cache
def source_digest() -> bytes:
    """Return a digest of all our code that may be compiled."""
    package = Path(__file__).parents[1]
    folders = "kernels", "algorithms", "engine"
    sources = sorted(path for folder in folders for path in (package / folder).rglob("*.py"))
    return _digest(b"".join(path.read_bytes() for path in sources))


@cache
def _circumstances() -> str:
    """Return all else that a program depends on: our source, the libraries and the processor."""
    versions = jax.__version__, jaxlib.__version__, np.__version__, platform.python_version()
    processor = platform.node(), np.show_config(mode="dicts")["SIMD Extensions"]
    return repr((source_digest(), versions, processor, os.environ.get("XLA_FLAGS")))


def _digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()
