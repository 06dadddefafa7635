import shutil
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jaxfjsp import Result
from jaxfjsp.cli.main import app

EXAMPLES = Path(__file__).parents[2] / "examples"

# Dies without warning just after the first cell is saved.
KILLED_STUDY = """
import os, signal, sys
from jaxfjsp.study import run_study
from pathlib import Path
def die(_):
    assert not {"dask", "distributed"} & set(sys.modules)
    if any(Path("out").glob("results/*/*.json")):
        os.kill(os.getpid(), signal.SIGKILL)
run_study("study.toml", "out", progress=die)
"""


@pytest.fixture(autouse=True)
def in_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "examples"))


def jaxfjsp(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def results(folder):
    return sorted(Path(folder).glob("results/*/*.json"))


@pytest.mark.slow
def test_a_killed_study_resumes_to_the_fronts_of_an_unbroken_one():
    killed = subprocess.run([sys.executable, "-c", KILLED_STUDY], check=False)
    assert killed.returncode == -signal.SIGKILL
    kept = {path: path.read_bytes() for path in results("out")}
    assert len(kept) == 1

    resumed = jaxfjsp("study study.toml --out out")
    assert resumed.exit_code == 0
    assert "Reference point" in resumed.stdout
    assert "more-mutation" in resumed.stdout
    assert kept == {path: path.read_bytes() for path in kept}
    assert [path.read_bytes()[:4] for path in Path("out/plots").iterdir()] == [b"\x89PNG"] * 5

    Path("study.toml").write_text("plots = []\n" + Path("study.toml").read_text())
    assert jaxfjsp("study study.toml --out unbroken").exit_code == 0
    for ours, unbroken in zip(results("out"), results("unbroken"), strict=True):
        assert Result.load(ours).runs == Result.load(unbroken).runs


def test_a_mistake_exits_with_2_before_anything_is_made():
    Path("study.toml").write_text(Path("study.toml").read_text().replace('"hpso",', '"hspo",'))
    refused = jaxfjsp("study study.toml --out out")
    assert refused.exit_code == 2
    assert "did you mean 'hpso'" in refused.stderr
    assert not Path("out").exists()


def test_tune_writes_settings_that_solve_and_study_accept():
    tuned = jaxfjsp("tune workshop.fjs --out tuned.toml --evaluations 300 --steps 2 --held-out 3")
    assert tuned.exit_code == 0
    assert "held-out seeds 18 to 20" in tuned.stdout
    settings = tomllib.loads(Path("tuned.toml").read_text())
    assert list(settings) == ["c1", "c2", "w", "shares"]

    jaxfjsp("solve workshop.fjs --algorithm hpso-mrs --settings tuned.toml --out one.json")
    Path("study.toml").write_text(
        'instances = ["workshop.fjs"]\nseeds = 1\nevaluations = 100\nplots = []\n'
        'algorithms = [{ algorithm = "hpso-mrs", settings = "tuned.toml" }]\n'
    )
    jaxfjsp("study study.toml --out out")
    for path in ["one.json", "out/results/workshop/hpso-mrs.json"]:
        assert settings.items() <= Result.load(path).settings.items()


def test_tune_finds_an_algorithm_in_the_working_folder(monkeypatch):
    monkeypatch.setattr(sys, "path", [entry for entry in sys.path if entry])
    Path("near_idea.py").write_text("from jaxfjsp.algorithms.hpso_mrs import HpsoMrs as Idea\n")
    line = "tune workshop.fjs --algorithm near_idea:Idea --out t.toml --evaluations 100 --steps 1"
    assert "No gain was shown" in jaxfjsp(line).stdout  # one swarm leaves nothing to tune


@pytest.mark.parametrize("out", ["absent/tuned.toml", "workshop.fjs"])
def test_tune_refuses_a_bad_output_path_before_it_searches(out):
    refused = jaxfjsp(f"tune workshop.fjs --out {out} --steps 1000000")
    assert refused.exit_code == 2
    assert out in refused.stderr
