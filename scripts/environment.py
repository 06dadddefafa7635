"""Make .venv hold this checkout and the pinned packages of the named sets in requirements/.

    python3 scripts/environment.py run test experiments

It needs only the standard library, and does nothing if nothing has changed. JAXFJSP_PYTHON chooses
the Python, and JAXFJSP_VENV names another folder in the checkout than .venv.
"""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pythons

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / (os.environ.get("JAXFJSP_VENV") or ".venv").lstrip("/")
WANTED_PYTHON = os.environ.get("JAXFJSP_PYTHON", "")
PYTHON = VENV / "bin" / "python"
STAMPS = VENV / "stamps"  # for each set, a digest of what it was installed from
UNFINISHED = "unfinished"  # a stamp's text from the start of an install to its end

# Without a GPU's libraries, JAX's plugin prints a traceback whenever JAX starts. So this set gets a
# folder of its own name in the environment, which only the tests of GPU compiling put on the path.
APART = "cuda-compiler"


def prepare(sets):
    STAMPS.mkdir(parents=True, exist_ok=True)
    with (STAMPS / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # two commands started together install once
        if not PYTHON.exists() or any(stamp(name) != digest(name) for name in sets):
            install(sets)


def pins(name):
    return ROOT / "requirements" / f"{name}.txt"


def stamp(name):
    return (STAMPS / name).read_text() if (STAMPS / name).exists() else ""


def digest(name):
    """A moved checkout or another Python needs a new install, just as new pins do."""
    places = bytes(ROOT) + bytes(PYTHON.resolve()) + os.fsencode(WANTED_PYTHON)
    files = (ROOT / "pyproject.toml").read_bytes() + pins(name).read_bytes()
    return hashlib.sha256(places + files).hexdigest()


def install(sets):
    python = pythons.choose(WANTED_PYTHON)
    if PYTHON.resolve() != python.path or not has_pip():
        create_venv(python.path)
    stale = {name: digest(name) for name in sets if stamp(name) != digest(name)}
    version = ".".join(map(str, python.version))
    print(
        f"Installing packages for Python {version} into {VENV}. This takes a minute or two, once.",
        file=sys.stderr,
    )
    # pip would take a package that was cut off halfway for a whole one.
    repair = ["--ignore-installed"] if UNFINISHED in map(stamp, stale) else []
    for name in stale:
        (STAMPS / name).write_text(UNFINISHED)
    ordinary = [name for name in sets if name != APART]
    if python.pinned:
        pip_install(*repair, *(f"--requirement={pins(name)}" for name in ordinary))
        pip_install(*repair, "--no-deps", f"--editable={ROOT}")
    else:
        print("The pins may have no wheels for it, so pip chooses the versions.", file=sys.stderr)
        pip_install(*repair, "--prefer-binary", f"--editable={ROOT}", *unpinned(ordinary))
    if APART in stale:
        shutil.rmtree(VENV / APART, ignore_errors=True)
        pip_install("--no-deps", f"--target={VENV / APART}", f"--requirement={pins(APART)}")
    for name, text in stale.items():
        (STAMPS / name).write_text(text)


def unpinned(sets):
    """Return the sets' packages by name alone. pyproject.toml has the ranges for `run`."""
    lines = (line for name in sets if name != "run" for line in pins(name).read_text().splitlines())
    return [re.sub(r"==[^;]+", "", line, count=1) for line in lines]


def has_pip():
    command = [PYTHON, "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(command, capture_output=True).returncode == 0


def create_venv(python):
    for link in PYTHON.parent.glob("python*"):  # perhaps to a Python that is gone
        link.unlink()
    if subprocess.run([python, "-m", "venv", VENV], stdout=sys.stderr).returncode:
        sys.exit(f"error: cannot make {VENV}; on Debian and Ubuntu, install python3-venv")


def pip_install(*arguments):
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--no-input", *arguments]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        sys.exit(
            f"{pip.stderr}error: the install failed; the same command will try it again, "
            "and JAXFJSP_PYTHON chooses another Python"
        )


if __name__ == "__main__":
    try:
        prepare(sys.argv[1:])
    except OSError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
