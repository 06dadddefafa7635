"""What has happened stays as it happened. No search."""

import warnings
from datetime import datetime
from pathlib import Path

import pytest

import jaxfjsp
from jaxfjsp import InputError, InputWarning, Instance, Machine, Operation
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from tests.planning.plain_floor import read_table

pytestmark = [
    pytest.mark.usefixtures("ctrl_c"),
    pytest.mark.filterwarnings("error::jaxfjsp.InputWarning"),
    pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning"),
]

START = "--start", "2027-05-03 06:00"
HEADER = "job,operation,machine,start,end"


def shop(turning=4, **lathe):
    """Two orders that are turned, of which the first is then milled."""
    return Instance(
        [[{"Lathe": turning}, {"Mill": 1}], [{"Lathe": 4}]],
        job_names=["A", "B"],
        operation_names=["Turn", "Mill", "Turn"],
        machines=[Machine("Lathe", **lathe), "Mill"],
    )


@pytest.fixture
def again(tmp_path):
    """Plan again from the plan for `shop`, with more cells in its rows. Return each span."""

    def planned(today, now, titles="", *cells, **arguments):
        rows = ["A,Turn,Lathe,0,4", "A,Mill,Mill,4,5", "B,Turn,Lathe,4,8"]
        rows = [f"{row},{more}" for row, more in zip(rows, [*cells, "", "", ""], strict=False)]
        (tmp_path / "old.csv").write_text("\n".join([f"{HEADER},{titles}", *rows]))
        made = jaxfjsp.plan(today, previous=tmp_path / "old.csv", now=now, **arguments)
        made.save(tmp_path / "new.csv")
        return spans(tmp_path / "new.csv")

    return planned


def spans(path):
    return [(float(row["start"]), float(row["end"])) for row in read_table(Path(path)).values()]


def hours_in(path):
    return [f"{row['start'][8:16]} {row['end'][8:16]}" for row in read_table(Path(path)).values()]


def write_folder(name, **sheets):
    Path(name).mkdir()
    for title, rows in sheets.items():
        Path(name, f"{title}.csv").write_text("\n".join(rows))


@pytest.mark.parametrize(
    ("reported", "now", "plan"),
    [
        (["06:00 07:00 ", "07:00 09:00 ", "07:00 10:00 "], "08:30", ["06 07", "07 09", "07 10"]),
        (
            ["06:00 13:00 running", "09:00 11:00 open", "09:00 12:00 open"],
            "11:00",
            ["06 13", "13 15", "13 16"],
        ),
    ],
    ids=["ended early", "overruns"],
)
@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_reported_times_overrule_the_routing(reported, now, plan, command):
    steps = ["Axle,Cut,Saw", "Axle,Bore,Drill", "Bush,Cut,Saw"]
    routings = [f"{step},{time}" for step, time in zip(steps, (180, 120, 180), strict=True)]
    write_folder("shop", routings=["job,operation,machine,time (min)", *routings])
    rows = [
        "{},2027-05-03 {},2027-05-03 {},{}".format(step, *cells.split(" "))
        for step, cells in zip(steps, reported, strict=True)
    ]
    Path("old.csv").write_text("\n".join([f"{HEADER},status", *rows]))
    command(
        "plan",
        "shop",
        *START,
        "--previous",
        "old.csv",
        "--now",
        f"2027-05-03 {now}",
        "--out",
        "new.csv",
    )
    assert hours_in("new.csv") == ["03T{}:00 03T{}:00".format(*each.split()) for each in plan]


def test_the_night_before_a_holiday_runs_whole(command):
    write_folder(
        "shop",
        routings=["job,operation,machine,time (h)", "Axle,Cut,Saw,6", "Axle,Trim,Saw,3"],
        machines=["Machine,Shift", "Saw,Late"],
        shifts=["Shift,Days,From,To", "Late,Mon-Fri,21:00,05:00"],
        holidays=["Date,Holiday", "2027-05-04,Stocktaking"],
    )
    command("plan", "shop", "--start", "2027-05-03 21:00", "--out", "new.csv")
    assert hours_in("new.csv") == ["03T21:00 04T03:00", "04T03:00 05T22:00"]


@pytest.mark.parametrize(
    ("titles", "cells", "now", "first"),
    [
        ("status", "done", 4, (0, 4)),
        ("Status", "Completed", 4, (0, 4)),
        ("actual end", "3", 3, (0, 3)),
        ("status,actual start,actual end", ",1,7", 7, (1, 7)),
        ("actual start", "1", 2, (1, 4)),
        ("actual start", "1", 4, (1, 5)),
        ("status", "in progress", 2, (0, 4)),
        ("status", "running", 6, (0, 6)),
        ("status,remaining", "running,5", 2, (0, 7)),
        ("status,remaining", "running,0.5", 2, (0, 2.5)),
        ("status", "not started", 2, (2, 6)),
    ],
)
def test_a_report_replaces_the_plan(again, titles, cells, now, first):
    waiting = ",".join("not started" if t.lower() == "status" else "" for t in titles.split(","))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*should have begun")
        found = again(shop(), now, titles, cells, waiting, waiting)
    assert found[0] == first
    assert min(found[1][0], found[2][0]) >= max(first[1], now)


@pytest.mark.parametrize(
    "today",
    [shop(turning=9), shop(turning=1), shop(breaks=[(1, 2)])],
    ids=["longer", "shorter", "downtime"],
)
def test_work_that_is_said_to_be_done_stays_whatever_the_shop_now_says(again, today):
    assert again(today, 6, "status", "done", "done") == [(0, 4), (4, 5), (4, 8)]


def test_work_that_has_ended_stays_when_its_time_grows_and_a_warning_says_so(again):
    with pytest.warns(InputWarning, match="job A operation Turn had no status.*write running"):
        assert again(shop(turning=5), 6) == [(0, 4), (4, 5), (4, 8)]


def test_work_that_has_not_ended_takes_the_shop_s_time_and_holds_back_the_rest(again):
    assert again(shop(turning=6), 3) == [(0, 6), (6, 7), (6, 10)]


def test_work_behind_a_reported_overrun_began_when_that_ended(again):
    assert again(shop(), 7, "status,actual end", ",6", "not started") == [(0, 6), (7, 8), (6, 10)]


def test_work_without_a_status_cannot_have_run_through_downtime(again):
    with pytest.warns(InputWarning, match="job A operation Turn and 1 more should have begun"):
        found = again(shop(breaks=[(1, 2)]), 6)
    assert found == [(8, 12), (12, 13), (4, 8)]


def test_finished_work_that_clashes_is_kept_with_a_warning(again):
    cells = "0,5", "5,6", "4,8"
    with pytest.warns(InputWarning, match="machine Lathe runs job A operation Turn and job B"):
        assert again(shop(), 9, "actual start,actual end", *cells) == [(0, 5), (5, 6), (4, 8)]


@pytest.mark.parametrize(
    ("titles", "cells", "cause"),
    [
        ("actual end", "9", "row 2: the actual end, 9, is after --now, 3"),
        ("actual start,actual end", "2,1", "the actual end, 1, is before the actual start"),
        ("status,remaining", "running,soon", "'soon' is not a length of time"),
        ("status,remaining", "running,-1", "needs a time of 0 or more"),
        ("status,remaining", "running,3 pcs", "the shop gives this order no quantity"),
    ],
)
def test_a_report_that_cannot_be_true_is_refused_with_its_row(again, titles, cells, cause):
    with pytest.raises(InputError, match=cause):
        again(shop(), 3, titles, cells)


def test_a_step_is_done_if_a_later_one_has_begun(again):
    with pytest.warns(InputWarning, match="operation Turn had no report, but a later step has"):
        assert again(shop(), 3, "actual start,actual end", "", "2,3")[:2] == [(0, 2), (2, 3)]


def test_a_step_that_is_added_before_finished_work_stays_to_do_from_plan_to_plan():
    def routing(*names):
        return Instance([[Operation({name: 2}, name=name) for name in names]])

    made = jaxfjsp.plan(routing("Saw", "Mill"))
    with pytest.warns(InputWarning, match="operation Deburr will still be done, though a later"):
        made = jaxfjsp.plan(routing("Saw", "Deburr", "Mill"), previous=made, now=9)
    for _ in range(3):
        made = jaxfjsp.plan(routing("Saw", "Deburr", "Mill"), previous=made, now=9)
        assert made.schedule.start.tolist() == [0, 9, 2]


def test_an_unknown_status_is_named(again):
    with pytest.warns(InputWarning, match="the status 'blue' is unknown"):
        assert again(shop(), 2, "status", "blue")[0] == (0, 4)


def painting(*orders, **arguments):
    """One booth, on which a change of colour takes 3. An order is named by its colour."""
    booth = Machine("Booth", changeovers=[[0, 3], [3, 0]])
    jobs = [[Operation({"Booth": 2}, family=name.split()[0])] for name in orders]
    families = ["red", "blue"]
    return Instance(jobs, machines=[booth], families=families, job_names=orders, **arguments)


def test_a_rush_order_s_changeover_does_not_lie_in_the_past(tmp_path):
    first = jaxfjsp.plan(painting("red 1"))
    jaxfjsp.plan(painting("red 1", "blue 1"), previous=first, now=10).save(tmp_path / "a.csv")
    rush = read_table(tmp_path / "a.csv")["blue 1", "1"]
    assert (rush["changeover_start"], rush["start"]) == ("10", "13")


def test_a_changeover_that_is_under_way_goes_on():
    first = jaxfjsp.plan(painting("red 1", "blue 1", due=[2, 9]))
    assert not jaxfjsp.plan(painting("red 1", "blue 1", due=[2, 9]), previous=first, now=4).moves


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
def test_a_machine_remembers_its_family_from_plan_to_plan(suffix, tmp_path):
    path, later = tmp_path / f"plan{suffix}", painting("red 2", release=[50])
    jaxfjsp.plan(painting("red 1", "red 2", release=[0, 50])).save(path)
    jaxfjsp.plan(later, previous=path, now=10).save(path)
    made = jaxfjsp.plan(painting("red 2", "blue 1", release=[50, 0]), previous=path, now=20)
    assert made.schedule.start.tolist() == [50, 23]


def test_a_shop_s_own_now_keeps_begun_work():
    first = jaxfjsp.plan(painting("red 1", "red 2", due=[2, 4]))
    made = jaxfjsp.plan(painting("red 1", "red 2", due=[2, 4], now=3), previous=first)
    assert made.schedule.start.tolist() == [0, 2]


def write_shop(feedback, setup=60):
    """One order of 100 pieces, whose turning takes 660 minutes in shifts of 480."""
    routings = [["Shaft", 10, "Turn", "Lathe", setup, 6], ["Shaft", 20, "Mill", "Mill", 0, 1.2]]
    titles = ["Product", "Step", "Operation", "Machine", "Setup (min)", "Run (min/pc)"]
    sheets = {
        "Orders": Sheet(["Order", "Product", "Quantity"], [["A", "Shaft", 100]]),
        "Routings": Sheet(titles, routings),
        "Shifts": Sheet(["Days", "From", "To"], [["Mon-Fri", "06:00", "14:00"]]),
    }
    write_workbook("shop.xlsx", sheets | ({"Feedback": Sheet(*feedback)} if feedback else {}))


@pytest.mark.parametrize(
    ("title", "cell"),
    [("Remaining (h)", 2), ("Remaining", "2 h"), ("Remaining", "20 pcs"), ("Qty done", 80)],
)
def test_a_sheet_of_feedback_needs_no_previous_plan(title, cell, command):
    begun = datetime(2027, 4, 30, 9)  # on the Friday before the start
    write_shop((["Order", "Step", "Actual start", title], [["A", 10, begun, cell]]))
    command("plan", "shop.xlsx", *START, "--out", "new.csv")
    assert hours_in("new.csv") == ["30T09:00 03T08:00", "03T08:00 03T10:00"]


def test_a_report_that_may_be_out_of_date_is_pointed_out(command):
    write_shop((["Order", "Step", "Status", "Remaining (h)"], [["A", 10, "running", 2]]))
    today = jaxfjsp.read("shop.xlsx", start=START[1])
    with pytest.warns(InputWarning) as caught:
        jaxfjsp.plan(today, previous=jaxfjsp.plan(today), now="2027-05-04 06:00")
    assert any("Turn was to end before --now, but is still" in str(w.message) for w in caught)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])
@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_begun_work_carries_over_when_the_start_rolls_forward(suffix, command):
    write_shop(None)
    command("plan", "shop.xlsx", "--start", "2027-05-07 06:00", "--out", f"plan{suffix}")
    for day, setup in (10, 60), (17, 61):
        write_shop(None, setup)
        now = f"2027-05-{day} 06:00"
        flags = "--start", now, "--now", now, "--previous", f"plan{suffix}"
        outcome = command("plan", "shop.xlsx", *flags, "--out", f"plan{suffix}", "seen.csv")
        assert hours_in("seen.csv") == ["07T06:00 10T09:00", "10T09:00 10T11:00"]
        assert "Nothing moved" in outcome.stdout
        assert command("check", "shop.xlsx", "--start", now, "--plan", "seen.csv").exit_code == 0
