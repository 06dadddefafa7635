"""Keeping compiled code on disk between commands."""

import os
from pathlib import Path

import jax
from platformdirs import user_cache_path

from jaxfjsp.errors import InputError
from jaxfjsp.storage import require_writable


def enable_compile_cache() -> None:
    """Turn on JAX's disk cache, unless it is on already or its folder cannot be written.

    This changes global JAX settings, so only the command line calls it.
    """
    if jax.config.values["jax_compilation_cache_dir"]:
        return
    folder = Path(os.environ.get("JAXFJSP_CACHE") or user_cache_path("jaxfjsp")) / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        require_writable(folder / "probe")
    except (OSError, InputError):
        return
    jax.config.update("jax_compilation_cache_dir", str(folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)
