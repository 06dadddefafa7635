"""Every example in the README and the manual runs, in page order, beside a copy of examples/."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jaxfjsp.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    pattern = r"^```(python|sh|toml)\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
@pytest.mark.slow
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    names, ran = {}, 0
    for language, text in blocks(page):
        if file := re.match(r"# (\w+\.(?:py|toml))\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
            ran += 1
        elif language == "sh":
            for command, *words in (shlex.split(line, comments=True) for line in text.splitlines()):
                if command != "scripts/test":
                    assert command in ("jaxfjsp", "scripts/run")
                    outcome = CliRunner().invoke(app, words, catch_exceptions=False)
                    assert outcome.exit_code == 0, outcome.output
                    ran += 1
    assert ran


@pytest.mark.parametrize(
    ("page", "need"),
    [("README.md", "POSIX shell"), ("docs/scaling.md", "pip install dask-jobqueue")],
)
def test_a_page_names_what_its_recipe_needs(page, need):
    assert need in (ROOT / page).read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
