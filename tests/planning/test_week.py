"""Whole commands, with a search. Each new form of shop compiles for seconds, so there are few."""

import csv
import json
from datetime import datetime
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import jaxfjsp
from jaxfjsp import InputError, Operation, Resource
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from tests.tiny import interrupt

START = "--start", "2027-03-01 06:00"
QUICK = "--time-limit", 0.5
NOW = "2027-03-01T09:00:00"


def write_shop(orders, downtime):
    routings = [
        ["Shaft", 10, "Cut", "Sawing", 3],
        ["Shaft", 20, "Turn", "Turning", 9],
        ["Flange", 10, "Cut", "Sawing", 4],
        ["Flange", 20, "Turn", "Turning", 6],
    ]
    machines = [["Saw", "Sawing", "Early"], *([f"Lathe {k}", "Turning", "Early"] for k in (1, 2))]
    sheets = {
        "Orders": Sheet(["Order", "Product", "Quantity", "Due", "Weight"], orders),
        "Routings": Sheet(
            ["Product", "Step", "Operation", "Work centre", "Run (min/pc)"], routings
        ),
        "Machines": Sheet(["Machine", "Work centre", "Shift"], machines),
        "Shifts": Sheet(["Shift", "Days", "From", "To"], [["Early", "Mon-Fri", "06:00", "14:00"]]),
        "Downtime": Sheet(["Machine", "From", "To"], downtime),
    }
    write_workbook("shop.xlsx", sheets)


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return {(row["job"], row["operation"]): row for row in csv.DictReader(file)}


def places(path):
    return {key: (row["machine"], row["start"]) for key, row in rows(path).items()}


def at(day, hour):
    return datetime(2027, 3, day, hour)


@pytest.mark.slow
def test_a_planners_week(command, monkeypatch, compilations):
    orders = [
        ["=A", "Shaft", 30, at(1, 13), 1],
        ["B", "Flange", 30, at(1, 14), 1],
        ["C", "Shaft", 20, at(2, 12), 1],
        ["D", "Flange", 40, at(3, 12), 1],
    ]
    downtime = [["Lathe 2", at(5, 6), at(5, 8)]]
    write_shop(orders, downtime)
    monday = command("plan", "shop.xlsx", *START, *QUICK, "--out", "monday.csv", "monday.xlsx")
    assert monday.stdout.startswith("No order late\n")
    compilations.clear()
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")  # other tests may have filled it

    again = "plan", "shop.xlsx", *START, *QUICK, "--now", NOW, "--previous"
    assert "Nothing moved" in command(*again, "monday.xlsx", "--out", "same.csv").stdout
    assert places("same.csv") == places("monday.csv")

    # A rush order comes, and the lathe that is at work breaks down.
    lathe = rows("monday.csv")["'=A", "Turn"]["machine"]
    write_shop(
        [*orders, ["Rush", "Shaft", 10, at(1, 12), 5]], [*downtime, [lathe, at(1, 9), at(1, 11)]]
    )
    assert command("check", "shop.xlsx", *START, "--plan", "monday.csv").exit_code == 1
    outcome = command(*again, "monday.csv", "--out", "new.csv", "new.xlsx", "new.json", "new.html")
    old, new = places("monday.csv"), places("new.csv")
    assert all(new[key] == place for key, place in old.items() if place[1] < NOW)
    assert all(place[1] >= NOW for key, place in new.items() if place != old.get(key))
    assert rows("new.csv")["'=A", "Turn"]["paused"] != "0"
    assert outcome.stdout.startswith("2 of 5 orders late\n  Rush  late by 2 h")
    moved = [key for key in old if new[key] != old[key]]
    assert f"Moved: {len(moved)} operations" in outcome.stdout
    assert "New work: Rush" in outcome.stdout
    assert "Only pushing the old plan later would give" in outcome.stdout
    listed = CalamineWorkbook.from_path("new.xlsx").get_sheet_by_name("Moved").to_python()[1:]
    assert {tuple(row[:2]) for row in listed} == {(j.lstrip("'"), o) for j, o in moved}

    assert command("check", "new.json").exit_code == 0
    result = jaxfjsp.Result.load("new.json")
    assert result.objectives[:2] == ("weighted-tardiness", "moved")
    assert result.front[result.planned].objectives[1] == len(moved)
    assert len(result.front) + len(result.alternatives) > 1
    command("export", "new.json", "--out", "exported.csv")
    assert places("exported.csv") == new

    # The planner edits the plan: first into a weekend, and then to a Thursday.
    text, last = (
        Path("new.csv").read_text(encoding="utf-8"),
        ",".join(["D,Turn", *new["D", "Turn"]]),
    )
    for day, status in (6, 1), (4, 0):
        edited = text.replace(last, f"D,Turn,Lathe 1,2027-03-0{day} 06:00")
        Path("edited.csv").write_text(edited, encoding="utf-8")
        checked = command("check", "shop.xlsx", *START, "--plan", "edited.csv")
        assert checked.exit_code == status
        assert ("row 9: job D" if status else "late by 22 h") in checked.stdout

    # Planning onto the plan in force replaces it only if all else was written.
    def full_disk(*_):
        raise InputError("no space left")

    with monkeypatch.context() as patch:
        patch.setattr(jaxfjsp.Result, "save", full_disk)
        assert command(*again, "edited.csv", "--out", "edited.csv", "a.json").exit_code == 2
    assert Path("edited.csv").read_text(encoding="utf-8") == edited
    assert command(*again, "edited.csv", "--out", "edited.csv").exit_code == 0
    assert rows("edited.csv")["D", "Turn"]["end"] <= "2027-03-03T12:00:00"

    friday = command(*again, "new.json", "--now", "2027-03-05 12:00", "--out", "friday.csv")
    assert "Nothing moved" in friday.stdout
    assert {row["fixed"] for row in rows("friday.csv").values()} == {"yes"}
    assert not compilations


@pytest.mark.slow
def test_the_reference_workbook_gives_its_exact_front(command, shared):
    outcome = command("plan", shared / "planner/week.xlsx", *START, *QUICK, "--out", "week.json")
    assert outcome.stdout.startswith("2 of 3 orders late\n  A-1  late by 20 h 45 min")
    front = jaxfjsp.Result.load("week.json").front
    assert [schedule.objectives for schedule in front] == [(1315, 2925), (2160, 1850)]
    assert json.loads(Path("week.json").read_text(encoding="utf-8"))["planned"] == 0


def test_without_due_dates_the_makespan_counts():
    made = jaxfjsp.plan(jaxfjsp.Instance([[{0: 3}, {1: 2}], [{1: 3}]]), time_limit=0.5)
    assert str(made) == "No order has a due date, so only the makespan counts\n\nMakespan 5"
    assert [(order.name, order.end, order.due) for order in made.orders] == [
        ("J1", 5, None),
        ("J2", 3, None),
    ]


def test_ctrl_c_gives_the_plan_so_far_with_a_warning_or_in_an_error(capsys):
    shop = jaxfjsp.generate(10, 5, family="sd2", seed=1)
    with pytest.warns(jaxfjsp.SearchWarning, match="stopped by Ctrl-C") as caught:
        assert jaxfjsp.plan(shop, progress=interrupt).result.interrupted
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.raises(jaxfjsp.SearchInterrupted) as stop:
        jaxfjsp.plan(shop, progress=interrupt, on_interrupt="raise")
    assert isinstance(stop.value.result, jaxfjsp.Plan)
    jaxfjsp.plan(shop, time_limit=0.2, progress=True)
    assert "Searching [" in capsys.readouterr().err


@pytest.mark.slow
def test_a_search_hands_an_absent_persons_work_over_and_compiles_once(monkeypatch, compilations):
    def shop(absent=None):
        steps = [
            Operation({"Saw": 2}, needs=[["Anna", "Ben", "Cy"]]),
            Operation({"Mill": 3, "Lathe": 3}, needs=[["Anna", "Ben", "Cy"], "Jig"]),
        ]
        assembly = [Operation({"Saw": 1}, needs=["Ben"], after_jobs=[1, 2, 3])]
        names = "Anna", "Ben", "Cy", "Jig"
        people = [Resource(name, breaks=[(2, 99)] * (name == absent)) for name in names]
        return jaxfjsp.Instance([assembly, *[steps] * 3], resources=people, due=[12, *[None] * 3])

    first = jaxfjsp.plan(shop(), time_limit=0.5)
    assert first.schedule.objectives == (0, 12)  # a cut, the jig three times, and the assembly
    compilations.clear()
    monkeypatch.setenv("JAXFJSP_NO_COMPILE_CACHE", "1")
    assert not jaxfjsp.plan(shop(), previous=first, now=2, time_limit=0.5).moves

    # Sawing goes on beside milling, so Ben is not the only one with work to come.
    to_come = first.schedule.resources[first.schedule.start >= 2, 0].tolist()
    absent, number = ("Anna", 0) if 0 in to_come else ("Cy", 2)
    again = jaxfjsp.plan(shop(absent), previous=first, now=2, time_limit=0.5)
    assert again.schedule.objectives[0] == 0
    assert sum(absent in each.old_resources for each in again.reassignments) == to_come.count(
        number
    )
    assert not compilations
