import os
import runpy
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import pytest

from jaxfjsp import InputWarning, Result, SearchWarning
from tests.handmade import example_result

ROOT = Path(__file__).parents[2]
WORKSHOP = ROOT / "examples" / "workshop.fjs"


def process(*words, python=(), **named):
    named = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | named
    return subprocess.run([sys.executable, *python, "-m", "jaxfjsp", *words], text=True, **named)


@pytest.fixture(autouse=True)
def saved(command):
    example_result().save("r.json")


@pytest.mark.parametrize(
    ("words", "status"),
    [
        (["--help"], 0),
        (["info", WORKSHOP], 0),
        (["check", "r.json"], 0),
        (["solve", WORKSHOP, "--out", "no/r.json"], 2),
    ],
    ids=["help", "info", "check", "unwritable out"],
)
def test_heavy_libraries_stay_unloaded(words, status):
    outcome = process(*words, python=["-X", "importtime"])
    imported = {line.split("|")[-1].strip().split(".")[0] for line in outcome.stderr.splitlines()}
    assert outcome.returncode == status
    assert "typer" in imported
    assert not imported & {"jax", "jaxlib", "matplotlib", "scipy", "distributed", "optax"}


def test_help_lists_every_command(command):
    listing = command("--help").stdout.split("Commands:")[1].strip().splitlines()
    names = [line.split()[0] for line in listing]
    assert names == [
        "plan",
        "solve",
        "check",
        "compare",
        "plot",
        "export",
        "info",
        "convert",
        "template",
        "generate",
        "study",
        "tune",
        "check-gpu",
    ]
    for name in names:
        assert command(name, "--help").exit_code == 0


def test_the_version_is_the_package_s(command):
    source = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["version"]
    version = runpy.run_path(str(ROOT / source["path"]))["__version__"]  # as a build reads it
    assert command("--version").stdout == f"jaxfjsp {version}\n"


def test_an_error_shows_a_name_as_plain_text(command):
    outcome = command("check", "[bold]\x1b[2J\n.json")
    assert outcome.stderr == (
        "error: [bold]\\x1b[2J\\n.json: cannot read: No such file or directory\n"
    )


def test_a_warning_is_one_line_shown_once(command, monkeypatch):
    def warn(result):
        for category in (InputWarning, InputWarning, SearchWarning):
            warnings.warn(f"a {category.__name__}", category, stacklevel=1)

    monkeypatch.setattr(Result, "check", warn)
    outcome = command("check", "r.json")
    assert outcome.stderr == "warning: a InputWarning\nwarning: a SearchWarning\n"
    assert outcome.exit_code == 0


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    outcome = process("check", "r.json", stdout=writer)
    os.close(writer)
    assert (outcome.returncode, outcome.stderr) == (141, "")


def test_a_terminal_that_lacks_a_script_gets_codes():
    Path("r.json").rename("机.json")
    outcome = process("check", "机.json", env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert outcome.stdout.startswith("\\u673a.json: 1 schedule")


full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


@full_disk
@pytest.mark.parametrize("words", ["check r.json", "--help", "--version"])
def test_a_full_standard_output_is_one_error(words):
    with Path("/dev/full").open("w") as full:
        outcome = process(*words.split(), stdout=full)
    assert outcome.stderr == "error: standard output: cannot write: No space left on device\n"
    assert outcome.returncode == 2


@full_disk
@pytest.mark.parametrize(
    ("words", "status"), [("check r.json >&-", 0), ("check no 2>/dev/full", 2)]
)
def test_a_closed_output_or_a_full_standard_error_changes_no_status(words, status):
    command = ["sh", "-c", f'"$0" -m jaxfjsp {words}', sys.executable]
    outcome = subprocess.run(command, capture_output=True)
    assert (outcome.returncode, outcome.stderr) == (status, b"")
