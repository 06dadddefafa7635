import json
import os
import pty
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pytest

from jaxfjsp import InputError, Result, read
from tests.handmade import example_result, scores

WORKSHOP = Path(__file__).parents[2] / "examples" / "workshop.fjs"
SOLVE = [sys.executable, "-m", "jaxfjsp", "solve", WORKSHOP, "--algorithm", "hpso-mrs"]


@pytest.fixture
def search(monkeypatch):
    """Stands in for the search: notes its arguments, and returns `search.result`."""

    def search(instance, algorithm, **named):
        search.arguments = {"instance": instance, "algorithm": algorithm, **named}
        return search.result

    search.result, search.arguments = example_result(), None
    monkeypatch.setattr("jaxfjsp.engine.solve.solve", search)
    return search


def test_a_search_is_printed_and_saved(tmp_path):
    flags = "--seeds", "3", "--seed", "5", "--evaluations", "1000", "--out", "r.json"
    outcome = subprocess.run([*SOLVE, *flags], cwd=tmp_path, capture_output=True, text=True)
    assert outcome.returncode == 0
    assert re.fullmatch("(Compiling .*\n)?", outcome.stderr)
    assert "3 runs, seeds 5 to 7" in outcome.stdout
    assert outcome.stdout.endswith("Wrote r.json\n")
    for run in json.loads((tmp_path / "r.json").read_text())["runs"]:
        for member in run["front"]:
            actual = scores(read(WORKSHOP), member["machine"], member["start"])
            assert member["objectives"] == [actual["makespan"], actual["delay"]]


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_on_a_terminal_a_bar_shows_and_a_signal_keeps_what_was_found(tmp_path, number, status):
    # A test run in the background ignores SIGINT, and its children would too.
    start = (
        "import signal; from jaxfjsp.cli.main import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); main()"
    )
    flags = "--time-limit", "600", "--out", "r.json", "--checkpoint", "saved"
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", start, *SOLVE[3:], *flags],
        cwd=tmp_path,
        env=os.environ | {"TERM": "xterm"},
        stdout=subprocess.PIPE,
        stderr=terminal,
    ) as process:
        os.close(terminal)
        seen = b""
        while seen.count(b"Searching") < 2:
            seen += os.read(screen, 4096)
        process.send_signal(number)
        with suppress(OSError):  # the terminal closes with the process
            while more := os.read(screen, 4096):
                seen += more
        printed = process.stdout.read()
    os.close(screen)
    assert (process.returncode, b"warning" in seen) == (status, False)
    assert (tmp_path / "saved" / "seed-0.npz").exists()
    assert b"by Ctrl-C" in printed
    assert {run.stopped_by for run in Result.load(tmp_path / "r.json").runs} == {"interrupted"}


def test_flags_reach_the_search(command, search):
    Path("s.toml").write_text("c1 = 0.1\nc2 = 0.6\n")
    example_result().save("earlier.json")
    outcome = command(
        *("solve", WORKSHOP, "--objectives", "makespan, flow-time", "--time-limit", 1.5),
        *("--settings", "s.toml", "--set", "c1=0.3", "--set", "swarm_size=50"),
        *("--warm-start", "earlier.json", "--checkpoint", "saved", "--layout", "vector"),
    )
    assert {
        "instance": read(WORKSHOP),
        "algorithm": "memetic",
        "objectives": "makespan, flow-time",
        "seeds": None,
        "seed": 0,
        "evaluations": None,
        "time_limit": 1.5,
        "settings": {"c1": 0.3, "c2": 0.6, "swarm_size": 50},
        "layout": "vector",
        "checkpoint": Path("saved"),
        "warm_start": example_result(),
    } == {name: value for name, value in search.arguments.items() if name != "progress"}
    assert "Not saved" in outcome.stdout


def test_a_module_in_the_current_folder_can_be_named(command, search, monkeypatch):
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    Path("my_own_objectives.py").write_text("energy = 1")
    command("solve", WORKSHOP, "--objectives", "makespan,my_own_objectives:energy")
    assert import_module("my_own_objectives").energy == 1


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--out no/r.json", "its folder does not exist"),
        ("--out shop.fjs", "this is the input file"),
        ("--warm-start r.json --out r.json", "this is the input file"),
        ("--out plan.html", "jaxfjsp plot RESULT.json --out plan.html"),
        ("--warm-start shop.fjs", "not a result file"),
        ("--set c1", "c1"),
        ("--format nonsense", "nonsense"),
    ],
)
def test_a_mistake_is_refused_before_the_search(flags, cause, command, search):
    shutil.copy(WORKSHOP, "shop.fjs")
    example_result().save("r.json")
    outcome = command("solve", "shop.fjs", *flags.split())
    assert (outcome.exit_code, search.arguments) == (2, None)
    assert cause in outcome.stderr


def test_the_front_is_still_printed_if_saving_fails(command, search, monkeypatch):
    def fail(result, path):
        raise InputError("the disk is full")

    monkeypatch.setattr(Result, "save", fail)
    outcome = command("solve", WORKSHOP, "--out", "r.json")
    assert (outcome.exit_code, outcome.stderr) == (2, "error: the disk is full\n")
    assert "Front: 1 schedule" in outcome.stdout


def test_ctrl_c_between_two_runs_is_reported_too(command, search):
    search.result = replace(example_result(), interrupted=True)
    outcome = command("solve", WORKSHOP, "--out", "r.json")
    assert (outcome.exit_code, Result.load("r.json").interrupted) == (130, True)
    assert "by Ctrl-C" in outcome.stdout


def test_lateness_without_due_dates_is_warned_of(command):
    command("generate", "--jobs", 2, "--machines", 2, "--out", "undated.fjs")
    outcome = command("solve", "undated.fjs", "--objectives", "makespan,tardiness", "--seeds", 0)
    assert "tardiness will always be 0" in outcome.stderr
    assert "--column due=HEADER" in outcome.stderr
