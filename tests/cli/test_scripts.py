"""When scripts/run and scripts/test install, and what. pip itself is not run here."""

import importlib.util
import re
import shutil
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


@pytest.fixture
def environment(tmp_path):
    """scripts/environment.py in a checkout of its own, noting its installs in `calls`."""
    for folder in ("scripts", "requirements"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    spec = importlib.util.spec_from_file_location(
        "environment", tmp_path / "scripts/environment.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.PYTHON.parent.mkdir(parents=True)
    module.PYTHON.touch()
    module.has_pip, module.calls = lambda: True, []
    module.pip_install = lambda *words: module.calls.append(" ".join(words))
    return module


def installs(environment, *sets):
    environment.calls.clear()
    environment.prepare(sets)
    return " ".join(environment.calls)


def test_packages_are_installed_once_and_again_when_their_pins_change(environment):
    first = installs(environment, "run")
    assert ("run.txt" in first, "test.txt" in first) == (True, False)
    assert installs(environment, "run") == ""
    assert "test.txt" in installs(environment, "run", "test")
    environment.pins("test").write_text("pytest==1.0\n")
    assert installs(environment, "run") == ""
    assert "test.txt" in installs(environment, "run", "test")


def test_an_install_that_was_cut_short_is_done_afresh(environment, monkeypatch):
    def cut_short(*words):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(environment, "pip_install", cut_short)
        environment.prepare(["run"])
    assert "--ignore-installed" in installs(environment, "run")
    assert installs(environment, "run") == ""


def test_the_pins_are_exact_and_meet_the_package_s_ranges():
    for path in (ROOT / "requirements").iterdir():
        assert re.fullmatch(r"([a-z0-9-]+==[\w.]+\n)+", path.read_text())
    pins = dict(line.split("==") for line in (ROOT / "requirements/run.txt").read_text().split())
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"]):
        assert pins[needed.name] in needed.specifier
