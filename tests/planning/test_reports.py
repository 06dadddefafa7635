"""Reports in the words and shapes that people use. No search."""

import warnings
from pathlib import Path

import pytest

import jaxfjsp
from jaxfjsp import InputError, InputWarning
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from tests.planning.plain_floor import read_table

pytestmark = [
    pytest.mark.usefixtures("ctrl_c", "command"),
    pytest.mark.filterwarnings("error::jaxfjsp.InputWarning"),
    pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning"),
]

DAY = "2027-05-03"
SHEETS = {
    "orders": "order,product,quantity\nA,Shaft,10",
    "routings": "product,step,operation,machine,run (min per piece)\n"
    "Shaft,10,Turn,Lathe,24\nShaft,20,Mill,Mill,6",
}
HEADER = "job,operation,machine,start,end"
TURN, MILL = f"A,Turn,Lathe,{DAY} 06:00,{DAY} 10:00", f"A,Mill,Mill,{DAY} 10:00,{DAY} 11:00"


def shafts(start=f"{DAY} 06:00", **sheets):
    Path("shop").mkdir(exist_ok=True)
    for name, table in (SHEETS | sheets).items():
        Path(f"shop/{name}.csv").write_text(table)
    return jaxfjsp.read("shop", start=start)


def old(titles="", turn="", mill=""):
    """Write the plan for `shafts`, with more cells in its two rows."""
    Path("old.csv").write_text(f"{HEADER},{titles}\n{TURN},{turn}\n{MILL},{mill}")
    return "old.csv"


def planned(shop, previous, now):
    """Plan again into new.csv, and return each span as times of day."""
    jaxfjsp.plan(shop, previous=previous, now=now and f"{DAY} {now}").save("new.csv")
    rows = read_table(Path("new.csv")).values()
    return [f"{row['start'][11:16]}-{row['end'][11:16]}" for row in rows]


@pytest.mark.parametrize(
    ("titles", "turn", "mill", "sheets"),
    [
        ("actual start,remaining", "", f"{DAY} 07:30,3h", {}),
        ("status", "", "running", {}),
        ("status,actual start,remaining", "not started", f",{DAY} 07:30,3h", {}),
        ("status", "running", "", {"downtime": f"machine,from,to\nLathe,{DAY} 06:00,{DAY} 07:00"}),
    ],
    ids=["beside the step before", "since now", "ahead of the step before", "in downtime"],
)
def test_work_that_was_reported_as_running_does_not_start_again(titles, turn, mill, sheets):
    shop = shafts(**sheets)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(has a clash|a later step)")
        first = planned(shop, old(titles, turn, mill), "08:00")
        jaxfjsp.read_plan(shop, "new.csv", now=f"{DAY} 08:00")
        assert planned(shop, "new.csv", "08:00") == first


def test_work_that_is_pulled_forward_does_not_last_until_its_old_end():
    previous = old("actual start,actual end", f",{DAY} 07:00", f"{DAY} 07:30,")
    assert planned(shafts(), previous, "08:00") == ["06:00-07:00", "07:30-08:30"]


@pytest.mark.parametrize(
    ("titles", "cells", "now", "span"),
    [
        ("actual end", DAY, "12:00", "06:00-10:00"),
        ("actual end", DAY, "09:00", "06:00-09:00"),
        ("actual start,actual end", f"{DAY},{DAY}", "12:00", "06:00-10:00"),
        ("actual start,actual end", f"{DAY} 07:00,{DAY}", "12:00", "07:00-10:00"),
        ("actual start", DAY, "09:00", "06:00-10:00"),
    ],
)
def test_a_date_without_a_time_is_not_its_midnight(titles, cells, now, span):
    with pytest.warns(InputWarning, match="row 2: an actual date has no time of day"):
        assert planned(shafts(), old(titles, cells), now)[0] == span


def test_without_a_plan_work_ends_with_its_day():
    shop = shafts(feedback=f"order,step,actual end\nA,10,{DAY}")
    with pytest.warns(InputWarning, match="no time of day|time of the last feedback"):
        assert planned(shop, None, None)[1] == "23:59-00:59"


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("08:30", "line 2, column 6: '08:30' has no day"),
        ("8.30", "line 2, column 6: '8.30' is a number among dates"),
        ("2027-05-04", "the actual end, Tue 4 May 2027.* is after --now"),
    ],
)
def test_an_actual_end_that_cannot_be_read_is_refused_in_its_place(cell, cause):
    with pytest.raises(InputError, match=cause):
        planned(shafts(), old("actual end", cell), "09:00")


def test_hours_left_are_hours():
    assert planned(shafts(), old("hours left", "2"), "09:00")[0] == "06:00-11:00"
    shop = shafts(feedback="order,step,status,hours left\nA,10,running,2")
    assert planned(shop, old(), "09:00")[0] == "06:00-11:00"


def test_bookings_may_have_the_newest_first():
    rows = f"A,10,done,,{DAY} 08:30\nA,10,started,{DAY} 06:30,"
    shop = shafts(feedback=f"order,step,status,actual start,actual end\n{rows}")
    assert planned(shop, None, "09:00")[0] == "06:30-08:30"


@pytest.mark.parametrize(
    ("titles", "cells", "doubt"),
    [
        ("actual end,qty done", f"{DAY} 08:00,5", "some of it is said to be left"),
        ("actual end,status", f"{DAY} 08:00,interrupted", "some of it is said to be left"),
        ("status,machine", "running,Lath", "keeps none of the shop's machines"),
        ("remaining", "30 min", "no sign of having begun"),
        ("actual end", "8.30", "actual times such as 8.30 are no dates"),
    ],
)
def test_feedback_that_may_not_mean_what_it_does_gets_a_warning(titles, cells, doubt):
    shop = shafts(feedback=f"order,step,{titles}\nA,10,{cells}")
    with pytest.warns(InputWarning) as caught:
        planned(shop, None, "09:00")
    assert any(doubt in str(each.message) for each in caught)


def test_scrap_in_work_that_is_called_done_needs_no_warning():
    previous = old("status,actual end,qty done", f"done,{DAY} 08:00,9")
    assert planned(shafts(), previous, "09:00")[0] == "06:00-08:00"


def test_a_tick_is_no_blank_status():
    with pytest.warns(InputWarning, match="the status 'x' is unknown"):
        planned(shafts(), old("status", "x"), "09:00")


def test_a_pin_needs_a_start():
    Path("old.csv").write_text(f"{HEADER},fixed\n{TURN},\nA,Mill,Mill,,,yes")
    with pytest.warns(InputWarning, match="row 3: work without a start cannot be fixed"):
        planned(shafts(), "old.csv", "09:00")


def test_finished_work_whose_row_is_deleted_is_not_repeated_in_silence():
    Path("old.csv").write_text(f"{HEADER}\n{MILL}")
    with pytest.warns(InputWarning, match="operation Turn will still be done, though a later step"):
        planned(shafts(), "old.csv", "12:00")


def test_begun_work_that_is_marked_not_started_is_no_broken_pin():
    assert planned(shafts(), old("fixed,status", "yes,not started"), "09:00")[0] == "09:00-13:00"


@pytest.mark.parametrize(("title", "cell"), [("status", "done"), ("fixed", "yes")])
def test_a_mark_on_a_work_list_is_not_lost_in_silence(title, cell):
    header, turn, mill = (each.split(",") for each in (HEADER, TURN, MILL))
    work_list = Sheet(["job", "operation", "start", title], [["A", "Turn", turn[3], cell]])
    write_workbook("old.xlsx", {"Plan": Sheet(header, [turn, mill]), "Lathe": work_list})
    with pytest.warns(InputWarning, match="the work list in sheet 'Lathe' differs"):
        planned(shafts(), "old.xlsx", "09:00")


@pytest.mark.parametrize("pin", ["", "yes"])
def test_a_work_list_s_own_marks_need_no_warning(pin):
    now = f"{DAY} 09:00"
    jaxfjsp.plan(shafts(), previous=old("fixed", "", pin), now=now, freeze="8h").save("old.xlsx")
    assert planned(shafts(), "old.xlsx", "09:00") == ["06:00-10:00", "10:00-11:00"]


def test_a_makespan_before_the_start_is_not_put_in_days():
    start = "2027-05-04 06:00"
    assert "makespan -1140 min\n" in str(jaxfjsp.plan(shafts(start), previous=old(), now=start))
