"""A plan is never lost to a file that cannot be written."""

import re
import tempfile
from pathlib import Path

import pytest

import jaxfjsp
from jaxfjsp import Instance

pytestmark = [
    pytest.mark.usefixtures("ctrl_c"),
    pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning"),
]

SHOP = Instance([[{"Saw": 2}, {"Mill": 3}]])


@pytest.fixture(autouse=True)
def shop_and_spare_folder(command, monkeypatch):
    jaxfjsp.write(SHOP, "shop.json")
    Path("spare").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("spare").resolve()))


def refuse(monkeypatch, method, is_refused):
    """Make a method of paths fail as it does on Windows for a file that Excel has open."""
    real = getattr(Path, method)

    def guarded(path, *arguments, **keywords):
        if is_refused(path, *arguments):
            raise PermissionError(13, "Permission denied")
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, method, guarded)


def test_a_file_that_is_open_elsewhere_is_refused_before_the_search(command, monkeypatch):
    Path("plan.xlsx").write_text("the plan in force")
    refuse(
        monkeypatch, "open", lambda path, mode="r", *_: (path.name, mode) == ("plan.xlsx", "r+b")
    )
    monkeypatch.setattr("jaxfjsp.cli.planning.search", None)
    outcome = command("plan", "shop.json", "--out", "plan.xlsx")
    assert outcome.exit_code == 2
    assert "plan.xlsx: cannot write: another program has it open" in outcome.stderr


@pytest.mark.parametrize("fault", ["opened meanwhile", "writer fails"])
def test_a_plan_that_cannot_be_written_is_kept_elsewhere(fault, command, monkeypatch, tmp_path):
    Path("plan.xlsx").write_text("the plan in force")
    if fault == "opened meanwhile":
        refuse(monkeypatch, "replace", lambda _, target: target == tmp_path / "plan.xlsx")
    else:
        monkeypatch.setattr("jaxfjsp.planning.workbook.write_workbook", None)
    outcome = command("plan", "shop.json", "--out", "plan.xlsx", "plan.csv")
    assert outcome.exit_code == 2 and "Wrote plan.csv" in outcome.stdout
    [kept] = re.findall(r"the plan is kept in (\S+)", outcome.stderr)
    assert jaxfjsp.read_plan(SHOP, kept).schedule.start.tolist() == [0, 2]
    assert Path("plan.xlsx").read_text() == "the plan in force"
    files = {path for path in tmp_path.rglob("*") if path.is_file()} - {Path(kept)}
    assert {path.name for path in files} == {"shop.json", "plan.xlsx", "plan.csv"}
