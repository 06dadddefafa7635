import pytest
from typer.testing import CliRunner

from jaxfjsp.cli.main import app


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Run `jaxfjsp` in this process, in an empty folder. A crash is raised as it is."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
