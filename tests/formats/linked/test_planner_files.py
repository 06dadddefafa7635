"""The planner's files beside the checkout, the template and the example."""

import csv
import json
import re
import runpy
import shlex
import warnings
from datetime import datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from jaxfjsp import InputError, Instance, Machine, Operation, read
from jaxfjsp.cli.main import app
from jaxfjsp.formats.table_writer import write_workbook
from jaxfjsp.shop.description import described_resources, features_of

EXAMPLES = Path(__file__).parents[3] / "examples"
SIZES = "jobs", "machines", "operations", "min_total_time"
SAID = {  # by the refusal, or by a warning
    "list-as-one-machine.csv": "lists of machines",
    "step-order.csv": "not of their rows",
    "date-as-number.csv": "is a date",
    "due-unit.csv": "only 'Due (days)' has a unit",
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


REFUSED = {  # the true cause, where no flag leads to the listed sizes
    "hours-as-downtime.xlsx": "hours of work",
    "route-choice.csv": "whole routes",
    "daily-hours.xlsx": "working hours",
    "lot-overlap.csv": "transfer batches",
    "attribute-as-machine.csv": "no column holds the machine",
    "date-as-number.csv": "a day without its year",
    "error-cell.ods": "#DIV/0!",
    "formula-placeholder.xlsx": "never calculated",
    "prefixed-tags.xlsx": "never calculated",
}
NOTED = {  # what the notes ask for, or the right shop in place of a refusal
    "rate-as-time.csv": lambda shop: shop.min_total_time == 3,
    "factor-as-count.xlsx": lambda shop: shop.jobs == [[[(0, 120)]]],
    "merged-due.ods": lambda shop: shop.due == (20, 20, 30),
    "long-duration.ods": lambda shop: shop.min_total_time == 1650,
    "midnight-format.xlsx": lambda shop: shop.due[0] == 1080,
    "sunday-off": lambda shop: shop.features.calendars.breaks_until(0, 27).tolist() == [[0, 26]],
    "extra-time-as-machine.csv": lambda shop: shop.machine_names == ("M1", "M2"),
}


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_every_further_case_has_its_outcome(shared, advised):
    cases = shared / "planner/more-cases"
    for case in csv.DictReader((cases / "expected.csv").read_text().splitlines()):
        name, flags = case["file"], shlex.split(case["flags"])
        if name == "extra-time-as-machine.csv":  # the second flag that is offered
            assert "--column ignore=cleaning" in run("info", cases / name).stderr
            flags += ["--column", "ignore=cleaning"]
        done = run("info", cases / name, *flags)
        if name in REFUSED:
            assert (done.exit_code, REFUSED[name] in done.stderr) == (2, True), name
            continue
        assert done.exit_code == 0 or case["outcome"] == "ask", name
        given = {f[2:]: value for f, value in zip(flags[::2], flags[1::2], strict=True)}
        given |= {"columns": {"cleaning": "ignore"}} if given.pop("column", None) else {}
        shop = advised(cases / name, *flags) if done.exit_code else read(cases / name, **given)
        found = shop.n_jobs, shop.n_machines, shop.n_operations, shop.min_total_time
        for size, number in zip(SIZES, found, strict=True):
            assert number == pytest.approx(float(case[size] or number)), name
        assert case["feature"] in ["", *features_of(shop)], name
        assert NOTED.get(name, bool)(shop), name


def test_a_holiday_leaves_the_night_before_it_whole(shared):
    shop = read(shared / "planner/floor/holiday", start="2027-05-05 22:00")
    assert shop.features.calendars.breaks_until(0, 50).tolist() == [[8, 48]]


def test_the_machine_shop_is_read_once_what_is_not_modelled_is_left_out(shared, advised):
    path, start = shared / "planner/machine-shop.xlsx", ("--start", "2027-05-03 06:00")
    lines = run("info", path, *start).stderr.splitlines()
    assert len(lines) == 6
    assert all(re.search("(loads of|lot splits|collection times).*not modelled", x) for x in lines)
    shop = advised(path, *start)
    *people, fixture = described_resources(shop)
    assert [each.capacity for each in people] == [3, 3, 2, 2, 2, 2]
    assert (shop.n_jobs, fixture.name, shop.tables.has_links) == (60, "FX-7", True)
    assert [bool(len(each.overtime)) for each in people] == [True, True, False, False, False, False]
    assert [8 * 1440 - 330, 10 * 1440 - 330] in people[5].breaks.tolist()  # two nights of leave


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
        "Turn Lathe 1: 280 (with Ada or Ben), Lathe 2: 280 (with Ada)",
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


def test_the_example_with_people_is_what_its_script_writes_and_info_shows_it(tmp_path):
    script, path = runpy.run_path(str(EXAMPLES / "make_assembly.py")), EXAMPLES / "assembly.xlsx"
    write_workbook(tmp_path / "assembly.xlsx", script["SHEETS"])
    shop = read(path, start=script["MONDAY"])
    assert shop == read(tmp_path / "assembly.xlsx", start=shop.start)
    assert {"resources", "order links"} <= {*features_of(shop)}
    assert shop.tables.links[0].tolist().count(shop.job_names.index("WO-310")) == 2  # as a part
    done = run("info", path, "--start", shop.start)
    assert (done.stderr, "which run alone: Oven\n" in done.stdout) == ("", True)
