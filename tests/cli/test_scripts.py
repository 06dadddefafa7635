"""When scripts/run and scripts/test install, and what. pip itself is not run here."""

import importlib.util
import re
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[2]


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def fake_python(path, version, unusual=0, makes_venvs=1):
    path.parent.mkdir(parents=True, exist_ok=True)
    answer = f"{version.replace('.', ' ')} {unusual} {makes_venvs} {path}"
    path.write_text(f"#!/bin/sh\necho '{answer}'\n")
    path.chmod(0o755)
    return path


@pytest.fixture
def pythons(tmp_path, monkeypatch):
    """scripts/pythons.py on a machine whose only Python is 3.11."""
    for name in ("PYENV_ROOT", "UV_PYTHON_INSTALL_DIR", "XDG_DATA_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.setattr(sys, "executable", str(fake_python(tmp_path / "bin/python3", "3.11.2")))
    return load(ROOT / "scripts/pythons.py")


@pytest.fixture
def environment(tmp_path, monkeypatch, pythons):
    """scripts/environment.py in a checkout of its own, noting its installs in `calls`."""
    for folder in ("scripts", "requirements"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    monkeypatch.setitem(sys.modules, "pythons", pythons)
    for name in ("JAXFJSP_PYTHON", "JAXFJSP_VENV"):
        monkeypatch.delenv(name, raising=False)
    module = load(tmp_path / "scripts/environment.py")

    def create_venv(python):
        module.PYTHON.parent.mkdir(exist_ok=True)
        module.PYTHON.unlink(missing_ok=True)
        module.PYTHON.symlink_to(python)

    module.create_venv = create_venv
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


@pytest.mark.parametrize(
    "place",
    ["bin/python3.12", ".pyenv/versions/a b/bin/python3", ".local/share/uv/python/a/bin/python3"],
)
def test_a_newer_python_is_found(place, pythons, tmp_path):
    assert pythons.choose("").version == (3, 11, 2)
    newer = fake_python(tmp_path / place, "3.12.1")
    assert pythons.choose("").path == newer


def test_pythons_that_would_not_work_are_passed_over(pythons, tmp_path):
    fake_python(tmp_path / "bin/python3.12", "3.12.0", makes_venvs=0)
    fake_python(tmp_path / "bin/python3.13", "3.13.0", unusual=1)
    fake_python(tmp_path / "bin/python3.14", "3.14.0").write_text("#!/bin/sh\nexit 127\n")
    fake_python(tmp_path / "bin/python3.99", "3.99.0")
    assert pythons.choose("").version == (3, 11, 2)


def test_the_python_can_be_named_and_a_wrong_name_is_explained(pythons, tmp_path):
    fake_python(tmp_path / "bin/python3.10", "3.10.0")
    fake_python(tmp_path / "bin/python3.13", "3.13.0")
    for wanted in ("3.11", "python3", sys.executable):
        assert pythons.choose(wanted).version == (3, 11, 2)
    for wanted in ("3.12", "python3.10", "missing"):
        with pytest.raises(SystemExit, match=f"3.11 or later, and JAXFJSP_PYTHON={wanted} gives"):
            pythons.choose(wanted)


def test_naming_another_python_installs_again(environment, tmp_path):
    newer = fake_python(tmp_path / "bin/python3.13", "3.13.0")
    installs(environment, "run")
    assert environment.PYTHON.resolve() == newer
    environment.WANTED_PYTHON = "3.11"
    assert "run.txt" in installs(environment, "run")
    assert environment.PYTHON.resolve() == Path(sys.executable)
    assert installs(environment, "run") == ""


def test_a_python_too_new_for_the_pins_installs_without_them(environment):
    fake_python(Path(sys.executable), "3.99.0")
    words = installs(environment, "run", "test")
    assert "pytest" in words.split()
    assert not re.search("==|--requirement|--no-deps", words)


def test_the_cuda_compiler_is_kept_off_the_path(environment):
    installs(environment, "run", "cuda-compiler")
    [call] = [call for call in environment.calls if "cuda-compiler.txt" in call]
    assert f"--target={environment.VENV / 'cuda-compiler'}" in call


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13"])
def test_the_pins_are_exact_and_meet_the_package_s_ranges(python):
    machine = {"python_version": python, "sys_platform": "linux", "platform_machine": "x86_64"}
    pins = {}
    for path in (ROOT / "requirements").iterdir():
        assert re.fullmatch(r"([a-z0-9-]+==[\w.]+(; .+)?\n)+", path.read_text())
        for pin in map(Requirement, path.read_text().splitlines()):
            if not pin.marker or pin.marker.evaluate(machine):
                assert pin.name not in pins
                pins[pin.name] = str(pin.specifier).removeprefix("=="), path.stem
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for needed in map(Requirement, project["dependencies"]):
        version, pinned_in = pins[needed.name]
        assert (version in needed.specifier, pinned_in) == (True, "run")
    assert len({version for name, (version, _) in pins.items() if name.startswith("jax")}) == 1
