"""Public names that load on first use, so that nobody waits for a library that they do not need."""

from importlib import import_module
from typing import Any


def load_name(package: str, homes: dict[str, str], name: str) -> Any:
    """Return a package's public name, from the submodule that `homes` gives for it."""
    if name not in homes:
        raise AttributeError(f"module {package!r} has no attribute {name!r}")
    return getattr(import_module(f"{package}.{homes[name]}"), name)
