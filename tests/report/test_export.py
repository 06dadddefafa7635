import csv
import random
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

from jaxfjsp import InputWarning, Instance, Machine
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.timed_schedule import TimedSchedule
from tests.handmade import odd_shop, random_result, schedule_of
from tests.handmade_rich import axle_result, dated_axle_result, greedy_result
from tests.plain_rules import random_rules, random_schedule


def exported(result, path):
    write_plan(TimedSchedule.of(result.instance, result.pick()), path)
    if path.suffix == ".csv":
        return path.read_text("utf-8-sig").splitlines()
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_rich_shop_has_more_columns_and_still_a_row_for_each_operation(tmp_path):
    assert exported(axle_result(), tmp_path / "a.csv") == [
        "job,operation,machine,start,end,duration,"
        "paused,family,changeover,changeover_start,changeover_end,fixed",
        "Plate,Cut,Saw,9,12,3,0,'=brass,0,,,",
        "Axle,Shaft,Saw,0,4,4,0,steel,0,,,yes",
        "Axle,Bush,Saw,7,9,2,0,'=brass,2,4,7,",
        "Axle,Bore,Mill,2,4,2,0,,0,,,",
        "Axle,Join,Mill,9,18,5,4,,0,,,",
    ]


def test_a_plain_shop_with_due_dates_has_six_columns_and_one_sheet(tmp_path):
    [(name, rows)] = exported(random_result(odd_shop()), tmp_path / "a.xlsx").items()
    assert name == "Sheet1"
    assert rows[0] == ["job", "operation", "machine", "start", "end", "duration"]


def test_dates_are_iso_text_in_csv(tmp_path):
    *_, bush, _, join = csv.DictReader(exported(dated_axle_result(), tmp_path / "a.csv"))
    assert (join["start"], join["end"]) == ("2027-03-01T15:00:00", "2027-03-02T00:00:00")
    assert (bush["changeover"], bush["changeover_start"]) == ("2", "2027-03-01T10:00:00")


def test_a_workbook_has_date_cells_and_a_sheet_of_breaks(tmp_path):
    sheets = exported(dated_axle_result(), tmp_path / "a.xlsx")
    at = [datetime(2027, 3, 1, hour) for hour in range(24)]
    assert sheets["Sheet1"][3][3:] == [at[13], at[15], 2, 0, "=brass", 2, at[10], at[13], ""]
    assert sheets["Breaks"][1:] == [["Saw", at[11], at[12], 1], ["Mill", at[16], at[20], 4]]


def test_dates_that_a_workbook_cannot_hold_are_text(tmp_path):
    shop = Instance([[{0: 1}]], start=datetime(1850, 1, 1), unit="days")
    rows = exported(greedy_result(shop), tmp_path / "a.xlsx")["Sheet1"]
    assert rows[1][3:5] == ["1850-01-01T00:00:00", "1850-01-02T00:00:00"]


def test_too_many_breaks_are_left_out_with_a_warning(tmp_path):
    saw = Machine("Saw", shifts=[(0, 1)], pausing=True)
    result = greedy_result(Instance([[{"Saw": 200_000}]], machines=[saw], period=2))
    with pytest.warns(InputWarning, match="the sheet of breaks is left out"):
        assert list(exported(result, tmp_path / "a.xlsx")) == ["Sheet1"]


@pytest.mark.parametrize("seed", range(40))
def test_the_pieces_of_work_and_changeovers_add_up_and_avoid_breaks(seed):
    rules = random_rules(seed, share=0.8)
    shop = rules.instance(1)
    plan = TimedSchedule.of(shop, schedule_of(shop, *random_schedule(rules, random.Random(seed))))
    idle = [
        {tick for span in plan.breaks.of(machine).tolist() for tick in range(*span)}
        for machine in range(shop.n_machines)
    ]
    changes = plan.changeovers
    changing = plan.breaks.cut(plan.machine, changes.start, changes.end)
    for pieces, work in (plan.pieces, plan.work), (changing, changes.work):
        done = [0] * shop.n_operations
        for operation, start, end in zip(*pieces, strict=True):
            assert idle[plan.machine[operation]].isdisjoint(range(start, end))
            done[operation] += end - start
        assert done == work.tolist()
    common = {tick for span in plan.closed.tolist() for tick in range(*span)}
    assert common == set.intersection(*idle)
