"""The benchmark scripts, on tiny budgets. Only their arithmetic is checked, never a speed."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxfjsp

ROOT = Path(__file__).parents[2]
WORKSHOP = ROOT / "examples" / "workshop.fjs"
TINY = ["--instances", WORKSHOP, "--seeds", 4, "--evaluations", 600]


@pytest.fixture
def script(monkeypatch, capsys):
    """Run a script here, where its kernels are compiled already, and return its tables' rows."""

    def run(name, *arguments):
        monkeypatch.syspath_prepend(ROOT / "experiments")
        monkeypatch.setattr(os, "environ", dict(os.environ))
        monkeypatch.delattr(os, "sched_setaffinity", raising=False)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(ROOT / "experiments" / name), run_name="__main__")
        lines = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
        rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
        return {first: others for first, *others in reversed(rows)}

    return run


@pytest.fixture(scope="module")
def baseline(shared, tmp_path_factory):
    if not shutil.which("g++"):
        pytest.skip("needs g++ to build the C++ baseline")
    program, source = tmp_path_factory.mktemp("cpp") / "baseline", shared / "reference/baseline.cpp"
    subprocess.run(["g++", "-std=c++17", "-pthread", source, "-o", program], check=True)
    return program


def test_throughput_divides_our_rate_by_the_baselines(script, baseline):
    rows = script("throughput.py", "--baseline", baseline, "--sections", "cpp", *TINY)
    ours, _, theirs, ratio, _ = (float(cell.replace(",", "")) for cell in rows["workshop"][1:])
    assert ratio == pytest.approx(ours / theirs, abs=0.006, rel=0.01)
    assert rows["Geometric mean"][-2] == f"**{ratio:.2f}**"


def test_fidelity_gives_the_mean_and_standard_error_of_our_runs(script, baseline):
    rows = script("fidelity.py", "--baseline", baseline, "--algorithms", "hpso-mrs", *TINY)
    result = jaxfjsp.solve(jaxfjsp.read(WORKSHOP), "hpso-mrs", seeds=4, evaluations=600)
    best = [run.front[0].objectives[0] for run in result.runs]
    expected = f"{np.mean(best):.2f} ± {np.std(best, ddof=1) / 2:.2f}"
    assert rows["hpso-mrs, workshop, makespan"][0] == expected


@pytest.mark.slow
def test_the_largest_archives_are_the_yardstick(script):
    sizes = ["--gbest", 32, "--pbest", 8, "--objectives", "makespan,delay"]
    assert script("archives.py", *sizes, *TINY)["32, 8"][:3] == ["1.000", "0", "100%"]


def test_quality_builds_its_tables_from_the_log(script, tmp_path):
    conditions = {"seed": 0, "time_limit": 10, "cores": os.cpu_count(), "setup_seconds": 3}
    measured = [
        ("mk01", "makespan", "memetic", [[99]]),  # replaced by the next
        ("mk01", "makespan", "memetic", [[42]]),
        ("mk01", "makespan", "native", [[50]]),
        ("mk01", "makespan", "pyjobshop", [[44]]),
        ("mk02", "makespan", "memetic", [[26]]),
        ("mk02", "makespan", "native", []),
        ("mk04", "makespan,delay", "memetic", [[60, 20], [70, 0]]),
        ("mk04", "makespan,delay", "pymoo", [[80, 10]]),
        ("k1", "makespan,delay", "memetic", [[11, 2], [12, 1]]),
    ]
    keys = "instance", "objectives", "solver", "front"
    records = [dict(zip(keys, row, strict=True), seconds=10.1, **conditions) for row in measured]
    (tmp_path / "log").write_text("".join(json.dumps(record) + "\n" for record in records))

    rows = script("quality.py", "--log", tmp_path / "log", "--solvers")
    assert rows["mk01"] == ["40", "42", "50", "44", "44"]
    assert rows["mk02"] == ["26", "26", "none", "", "none"]
    assert rows["Mean gap"] == [
        "",
        "**2.50%**",
        *(f"**{x}.00%** (on 1 of 2)" for x in (25, 10, 10)),
    ]
    assert rows["memetic"] == ["10.10", "+0.10", "3.0"]
    assert rows["mk04"] == ["60 / 60", "(82, 22)", "**284**", "24"]
    assert rows["k1"][2:] == ["1 of 2", "(12, 0)"]


@pytest.mark.parametrize("name", sorted(path.name for path in ROOT.glob("experiments/*.py")))
def test_every_script_finds_what_it_imports(name, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "experiments")
    assert runpy.run_path(str(ROOT / "experiments" / name))["__doc__"]


@pytest.mark.slow
def test_the_kernels_shares_add_up(script):
    table = script("kernels.py", "--instance", WORKSHOP)
    shares = [int(share.rstrip("%")) for [share] in table.values() if share.endswith("%")]
    assert len(shares) == 5 and abs(sum(shares) - 200) <= 2


@pytest.mark.slow
def test_large_shops_gives_gaps_to_the_listed_value(script, shared, tmp_path):
    if not shutil.which("g++"):
        pytest.skip("needs g++ to build the C++ trial")
    trial, source = tmp_path / "trial", shared / "reference/sweep_trial.cpp"
    subprocess.run(["g++", "-std=c++17", source, "-o", trial], check=True)
    (tmp_path / "line.fjs").write_text("2 2\n2 1 1 3 1 2 5\n2 1 1 2 1 2 4\n")  # whose optimum is 11
    (tmp_path / "bounds.csv").write_text("path,best_known\nline.fjs,10\n")
    options = "--bounds", tmp_path / "bounds.csv", "--trial", trial, "--time-limit", 0.5
    rows = script("large_shops.py", *options, "--algorithms", "memetic")
    assert rows["line"][:3] == ["10", "11 (10.00%)", "11 (10.00%)"]


def test_first_wait_gives_each_checkout_one_empty_cache_for_both_plans(
    script, monkeypatch, tmp_path
):
    clock, caches = [0.0], []

    def run(words, env, **_):
        if "plan" in words:
            caches.append((env["PYTHONPATH"], env["JAXFJSP_CACHE"]))
            assert not env["JAXFJSP_NO_COMPILE_CACHE"]
            assert not any(Path(env["JAXFJSP_CACHE"]).iterdir())
            clock[0] += 20 if env["PYTHONPATH"] == str(tmp_path) else 2 if "--now" in words else 10
        return subprocess.CompletedProcess(words, 0, "", "")

    (tmp_path / "jaxfjsp").mkdir()
    (tmp_path / "jaxfjsp/__main__.py").touch()
    monkeypatch.setattr(subprocess, "run", run)
    monkeypatch.setattr("time.perf_counter", lambda: clock[0])
    rows = script("first_wait.py", tmp_path, "--sections", "plan", "--repeats", 2)
    assert (rows["plan it again"][-1], rows["both"]) == ("0.10", ["40.0", "12.0", "0.30"])
    assert (len(caches), len(set(caches))) == (8, 4)
