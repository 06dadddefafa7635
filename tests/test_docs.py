"""Every example in the README and the manual runs, in page order, beside a copy of examples/."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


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


def test_every_flag_and_algorithm_is_in_the_manual():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    commands = get_command(app).commands.values()
    flags = {x for each in commands for option in each.params for x in option.opts if x[0] == "-"}
    assert len(flags) > 30
    assert [x for x in [*flags, *ALGORITHMS] if not re.search(rf"[`\[ ]{x}(?![\w-])", manual)] == []


def test_the_manual_has_no_flag_that_the_commands_lack():
    commands = get_command(app).commands
    for page in PAGES:
        for name, rest in re.findall(
            r"(?:^|`)(?:jaxfjsp|scripts/run) ([a-z-]+) ([^`#\n]*)", page.read_text("utf-8"), re.M
        ):
            if name in commands:
                known = {x for option in commands[name].params for x in option.opts}
                assert set(re.findall(r"--[a-z-]+", rest)) <= known | {"--help"}, (
                    f"{page.name}: {name} {rest}"
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
