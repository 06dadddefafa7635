import pytest
from typer.testing import CliRunner

from jaxfjsp.cli.main import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run `jaxfjsp` in this process, in an empty folder. A crash is raised as it is."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def ctrl_c(monkeypatch):
    """Stop every search before it begins, which leaves the dispatching rule's plan."""

    def interrupted(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("jaxfjsp.planning.searching.searched", interrupted)
