"""Make .venv hold this checkout and the pinned packages of the named sets in requirements/.

    python3 scripts/environment.py run test experiments

It needs only the standard library, and does nothing if nothing has changed.
"""

import fcntl
import hashlib
import subprocess
import sys
from pathlib import Path

OLDEST_PYTHON = (3, 11)

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMPS = VENV / "stamps"  # for each set, a digest of what it was installed from
UNFINISHED = "unfinished"  # a stamp's text from the start of an install to its end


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
    places = bytes(ROOT) + bytes(PYTHON.resolve())
    files = (ROOT / "pyproject.toml").read_bytes() + pins(name).read_bytes()
    return hashlib.sha256(places + files).hexdigest()


def install(sets):
    if not has_pip():
        create_venv()
    stale = {name: digest(name) for name in sets if stamp(name) != digest(name)}
    print(
        f"Installing pinned packages into {VENV}. This takes a minute or two, once.",
        file=sys.stderr,
    )
    # pip would take a package that was cut off halfway for a whole one.
    repair = ["--ignore-installed"] if UNFINISHED in map(stamp, stale) else []
    for name in stale:
        (STAMPS / name).write_text(UNFINISHED)
    pip_install(*repair, *(f"--requirement={pins(name)}" for name in sets))
    pip_install(*repair, "--no-deps", f"--editable={ROOT}")
    for name, text in stale.items():
        (STAMPS / name).write_text(text)


def has_pip():
    command = [PYTHON, "-m", "pip", "--version"]
    return PYTHON.exists() and subprocess.run(command, capture_output=True).returncode == 0


def create_venv():
    if sys.version_info < OLDEST_PYTHON:
        needed = ".".join(map(str, OLDEST_PYTHON))
        sys.exit(f"error: jaxfjsp needs Python {needed} or later; python3 is {sys.version}")
    for link in PYTHON.parent.glob("python*"):  # perhaps to a Python that is gone
        link.unlink()
    if subprocess.run([sys.executable, "-m", "venv", VENV], stdout=sys.stderr).returncode:
        sys.exit(f"error: cannot make {VENV}; on Debian and Ubuntu, install python3-venv")


def pip_install(*arguments):
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--no-input", *arguments]
    pip = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if pip.returncode:
        sys.exit(f"{pip.stderr}error: the install failed; the same command will try it again")


if __name__ == "__main__":
    try:
        prepare(sys.argv[1:])
    except OSError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
