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
