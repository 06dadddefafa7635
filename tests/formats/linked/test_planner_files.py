"""The planner's files beside the checkout, the template and the example."""

import csv
import json
import runpy
import warnings
from datetime import datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jaxfjsp import InputError, Instance, Machine, Operation, read
from jaxfjsp.cli.main import app
from jaxfjsp.formats.table_writer import write_workbook

EXAMPLES = Path(__file__).parents[3] / "examples"
SIZES = "jobs", "machines", "operations", "min_total_time"
SAID = {  # by the refusal, or by a warning
    "list-as-one-machine.csv": "lists of machines",
    "step-order.csv": "not of their rows",
    "date-as-number.csv": "is a date",
    "due-unit.csv": "only 'Due (days)' has a unit",
    "twin-names.csv": "check the spelling",
    "due-dates-after-jobs.fjs": "one for each job",
    "no-size-line.txt": "the line of sizes is missing",
    "fjs-dialect.fjs": "line 2: this is no job",
    "calendar-dates.csv": "--start",
    "computed-decimals.xlsx": "rounded",
    "excel-error-cell.xlsx": "D2: it holds the error value",
    "two-machines-at-once.csv": "several machines at once",
    "operation-release.csv": "operation-release=release",
    "operators-column.csv": "workers",
}


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_every_case_has_its_outcome(shared, advised):
    cases = shared / "planner/cases"
    for case in csv.DictReader((cases / "expected.csv").read_text().splitlines()):
        name, outcome, shop = case["file"], case["outcome"], None
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                shop = read(cases / name)
                said = " ".join(str(warning.message) for warning in caught)
            except InputError as error:
                said = str(error)
        assert SAID.get(name, "") in said, name
        if outcome == "ask" and shop is None and name not in SAID:
            shop = advised(cases / name)
        if outcome == "refuse":
            assert shop is None, name
        elif outcome == "read" or name not in SAID:
            found = shop.n_jobs, shop.n_machines, shop.n_operations, shop.min_total_time
            assert found == tuple(float(case[size]) for size in SIZES), name


@pytest.mark.filterwarnings("error")
def test_the_planners_week(shared):
    def job(cut, mill, family):
        milling = Operation({"Mill 1": mill, "Mill 2": mill}, name="Mill")
        return [Operation({"Saw": cut}, name="Cut", family=family), milling]

    hours = {"shifts": [(1440 * day, 1440 * day + 480) for day in range(5)], "pausing": True}
    assert read(shared / "planner/week.xlsx", start="2027-03-01 06:00") == Instance(
        [job(330, 560, "steel"), job(100, 190, "brass"), job(90, 160, "steel")],
        job_names=["A-1", "A-2", "A-3"],
        machines=[
            Machine("Saw", changeovers={("brass", "steel"): 15, ("steel", "brass"): 45}, **hours),
            Machine("Mill 1", **hours),
            Machine("Mill 2", breaks=[(0, 1440)], **hours),
        ],
        due=[1680, 1080, 1620],
        weight=[1, 3, 2],
        period=10080,
        start=datetime(2027, 3, 1, 6),
        unit="minutes",
    )


def test_the_template_reads_in_silence_and_info_shows_how(tmp_path):
    path = tmp_path / "mine.xlsx"
    start = run("template", "--out", path).stdout.split('"')[1]
    done = run("info", path, "--start", start)
    assert done.stderr == ""
    lines = {" ".join(line.split()) for line in done.stdout.splitlines()}
    assert lines >= {
        "Unit minutes",
        "Sheet Orders: orders",
        "Sheet Help: not read",
        "Run (min/pc) time in minutes per piece",
        "First job: WO-101, due Tue 2 Mar 2027 12:00, weight 1",
        "Turn Lathe 1: 280, Lathe 2: 280",
    }
    facts = json.loads(run("info", path, "--start", start, "--json").stdout)
    assert facts["unit"] == "minutes"
    assert {"header": "Work centre", "role": "machine"} in facts["sheets"][0]["columns"]


def test_a_template_never_replaces_a_file(tmp_path):
    (path := tmp_path / "mine.xlsx").write_text("filled in")
    assert run("template", "--out", path).exit_code == 2
    assert path.read_text() == "filled in"


@pytest.mark.filterwarnings("error")
def test_the_example_is_what_its_script_writes(tmp_path):
    script = runpy.run_path(str(EXAMPLES / "make_week.py"))
    write_workbook(tmp_path / "week.xlsx", script["SHEETS"])
    shop = read(EXAMPLES / "week.xlsx", start=script["at"](0, 6))
    assert shop == read(tmp_path / "week.xlsx", start=shop.start)
    assert min(shop.due) < 0
