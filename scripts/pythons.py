"""Finding the Python to build an environment with: on PATH, or kept by pyenv or uv."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

OLDEST = (3, 11)
NEWEST_PINNED = (3, 14)  # the last for which every pin in requirements/ has a wheel

# JAX and the other wheels need a 64-bit CPython.
_DESCRIBE = """
import os, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.maxsize > 2**32
from importlib.util import find_spec
unusual = sys.version_info.releaselevel != "final" or sysconfig.get_config_var("Py_GIL_DISABLED")
flags = int(bool(unusual)), int(bool(find_spec("ensurepip")))
print(*sys.version_info[:3], *flags, os.path.realpath(sys.executable))
"""


class Python(NamedTuple):
    version: tuple
    unusual: bool  # a preview, or free-threaded
    makes_venvs: bool  # Debian packages that part separately
    path: Path

    @property
    def pinned(self):
        """Whether the pinned wheels exist for it."""
        return self.version[:2] <= NEWEST_PINNED and not self.unusual


def choose(wanted):
    """Return the best Python; `wanted` may give a version such as 3.12, a command or a path."""
    if re.fullmatch(r"\d+(\.\d+)*", wanted):
        prefix = tuple(map(int, wanted.split(".")))
        found = [each for each in _suitable(commands()) if each.version[: len(prefix)] == prefix]
    else:
        found = _suitable([wanted] if wanted else commands())
    if not found:
        cause = f"JAXFJSP_PYTHON={wanted} gives none" if wanted else "none was found"
        sys.exit(
            f"error: jaxfjsp needs a 64-bit Python {OLDEST[0]}.{OLDEST[1]} or later, and {cause}; "
            "install one, or set JAXFJSP_PYTHON to its path"
        )
    return max(found, key=_merit)


def commands():
    """Return whatever may be a Python 3."""
    folders = [Path(folder) for folder in os.get_exec_path() if Path(folder).is_absolute()]
    for store in _stores(folders):
        folders += sorted(store.glob("*/bin"))
    paths = [path for folder in folders for path in sorted(folder.glob("python3*"))]
    named = [path for path in paths if re.fullmatch(r"python3(\.[1-9]\d)?", path.name)]
    return list(dict.fromkeys(map(os.path.realpath, [sys.executable, *named])))


def _stores(path_folders):
    """Return the folders in which pyenv and uv keep a folder for each Python."""
    home = Path(os.environ.get("HOME", "/"))
    roots = [Path(os.environ.get("PYENV_ROOT") or home / ".pyenv")]
    roots += [folder.parent for folder in path_folders if folder.name == "shims"]
    data = Path(os.environ.get("XDG_DATA_HOME") or home / ".local/share")
    uv = Path(os.environ.get("UV_PYTHON_INSTALL_DIR") or data / "uv/python")
    return [*(root / "versions" for root in roots), uv]


def _suitable(candidates):
    found = []
    for command in filter(shutil.which, candidates):
        with suppress(OSError, ValueError, subprocess.SubprocessError):  # such as an idle shim
            answer = subprocess.check_output(
                [command, "-I", "-c", _DESCRIBE], stderr=subprocess.DEVNULL, timeout=30
            )
            *numbers, path = os.fsdecode(answer).rstrip("\n").split(" ", 5)
            *version, unusual, makes_venvs = map(int, numbers)
            found.append(Python(tuple(version), bool(unusual), bool(makes_venvs), Path(path)))
    return [python for python in found if python.version >= OLDEST]


def _merit(python):
    """The newest with pinned wheels is best. Past those, the oldest is likeliest to have wheels."""
    _, minor, patch = python.version
    nearness = minor if python.pinned else -minor
    return python.makes_venvs, python.pinned, not python.unusual, nearness, patch
