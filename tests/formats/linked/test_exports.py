"""What exports hold beside times and names. It is used, or else it is asked about."""

import json

import pytest
from typer.testing import CliRunner

from jaxfjsp import read
from jaxfjsp.cli.main import app

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")

START = "2027-03-01 06:00"
ROUTE = {"Routings": "Part,Step,Machine,Run (min/pc)\nPin,1,Saw,2\n"}


def sizes(shop):
    return shop.n_jobs, shop.n_machines, shop.n_operations, shop.min_total_time


@pytest.mark.parametrize(
    ("titles", "cells", "total"),
    [
        ("Minutes,Base qty,Qty", "30,20,50", 75),
        ('"Min per 1,000 pcs",Qty', "30,500", 15),
        ("Hours per dozen,Qty", "1,18", 1.5),
        ("Minutes,Pieces per load,Qty", "30,20,50", 90),
        ("Cans per hour,Qty,Setup (min)", "120,60,5", 35),
        ("Min per lot,Qty", "30,50", 30),
        ("Min each,Qty,Setup per batch (min)", "2,10,5", 25),
        ("Min each,Qty,Qty made", "2,10,4", 12),
        ("Min each,Qty,Open quantity", "2,10,3", 6),
        ("Minutes,Setup (min),Efficiency", "30,5,75%", 45),
        ("Minutes,Efficiency", "30,1.5", 20),
    ],
)
def test_what_a_time_is_for(saved, titles, cells, total):
    assert read(saved(f"Job,Op,Machine,{titles}\nA,1,Saw,{cells}\n")).min_total_time == total


def test_a_title_may_say_what_the_times_are_for(load):
    text = "All times per 100 pieces\njob,op,machine,time,qty\nA,1,M,10,50\n"
    assert load(text, "the title says").min_total_time == 5


@pytest.mark.parametrize(
    "text",
    [
        "job,op,option,machine,time\nA,1,1,M,3\nA,1,2,N,4\nA,2,1,N,3\nA,2,2,O,5\n",
        "job,op,Laser,Saw,Shear\nA,1,2,5,\nA,2,4,,7\n",
        "job,op,Saw,Mill,Lathe,Zone\nA,1,3,4,5,x\nB,1,3,4,5,y\n",
    ],
)
def test_what_only_describes_the_options_needs_no_flag(saved, text):
    assert sizes(read(saved(text)))[1:] == (3, 2, 6)


@pytest.mark.parametrize(
    ("title", "first", "second"),
    [
        ("Signed off", "2027-02-01", ""),
        ("% complete", 50, 0),
        ("Date", "2027-03-09", "2027-03-12"),
        ("Goes into no", 2, ""),
    ],
)
def test_a_header_that_seems_harmless_does_not_hide_its_cells(refusal, title, first, second):
    text = f"job,op,machine,minutes,qty,{title}\n1,10,M,1,60,{first}\n2,10,M,1,60,{second}\n"
    assert f"the column '{title}' holds" in refusal(text, start=START)


def test_each_machine_of_a_work_centre_has_its_own_efficiency(kept):
    book = {
        "Routings": "Job,Op,Work centre,Minutes\nA,1,Ovens,60\n",
        "Machines": "Machine,Work centre,Efficiency (%)\nOld,Ovens,80\nNew,Ovens,120\n",
    }
    assert kept.load(book, "divided by").jobs == [[[(0, 75), (1, 50)]]]


def test_alternatives_share_the_time_unless_they_have_their_own(load):
    shared = load('Job,Op,Machine,Backup machine,Time\nA,1,P1,"P2, P3",6\nA,2,P2,P2,4\nA,3,P3,,1\n')
    assert shared.jobs == [[[(0, 6), (1, 6), (2, 6)], [(1, 4)], [(2, 1)]]]
    own = "Job,Op,Machine,Minutes,Alt machine,Alt hours\nA,1,P1,6,P2,1\n"
    roles = {"Alt hours": "alternative-time"}
    assert load(own, columns=roles).jobs == [[[(0, 6), (1, 60)]]]


def test_the_later_of_a_release_and_the_material_counts(kept):
    orders = (
        "Order,Part,Qty,Release,Material ETA\nA,Pin,1,2027-03-02,2027-03-03\nB,Pin,1,2027-03-02,\n"
    )
    shop = kept.load(ROUTE | {"Orders": orders}, "as an earliest start", start=START)
    assert shop.release == (2520, 1080)


@pytest.mark.parametrize(
    "orders",
    [
        "Order,Part,Qty,Status\nA,Pin,3,Released\nB,Gone,,Cancelled\nC,Pin,1,closed\n",
        "Order,Part,Qty,Deletion flag\nA,Pin,3,\nB,Pin,1,X\n",
        "Order,Part,Qty,Active\nA,Pin,3,yes\nB,Pin,1,no\n",
        "Order,Part,Qty,Qty good\nA,Pin,5,2\nB,Pin,4,4\n",
    ],
)
def test_cancelled_and_finished_orders_are_left_out(kept, orders):
    assert sizes(kept.load(ROUTE | {"Orders": orders}, "done or cancelled")) == (1, 1, 1, 6)


def test_a_cancelled_order_takes_its_own_routing_with_it(folder):
    book = {"r": "Order,Op,Machine,Time\nA,1,M,3\nB,1,M,4\n", "o": "Order,Status\nA,open\nB,void\n"}
    assert folder.load(book, "done or cancelled").job_names == ("A",)


def test_a_finished_step_keeps_its_jobs_dates_and_hands_on_its_predecessors(load):
    rows = "A,1,M,1,open,none,\nA,2,M,,cancelled,1,9\nA,3,N,3,open,2,\nA,4,N,4,open,none,\n"
    shop = load(f"job,op,machine,time,status,after,due\n{rows}", "done or cancelled")
    assert (shop.due, shop.tables.arcs.T.tolist()) == ((9,), [[0, 1]])


def test_priorities_in_words_are_weights(load, refusal):
    text = "job,op,machine,time,due,{}\nA,1,M,1,5,{}\nB,1,M,1,5,{}\nC,1,M,1,5,\n".format
    assert load(text("Priority", "URGENT", "low"), "as weights").weight == (4, 0.5, 1)
    assert load(text("Rush", "x", "no"), "as weights").weight == (4, 1, 1)
    assert "the priority 'soonish'" in refusal(text("Priority", "high", "soonish"))


def test_steps_with_one_number_run_side_by_side(load):
    rows = "A,10,Cut,M,1\nA,20,Buff,M,2\nA,20,Etch,N,3\nA,20,buff,O,4\nA,30,Box,M,5\n"
    shop = load(f"job,step,operation,machine,time\n{rows}", "side by side")
    assert shop.operation_names == ("Cut", "Buff", "Etch", "Box")
    assert sorted(shop.tables.arcs.T.tolist()) == [[0, 1], [0, 2], [1, 3], [2, 3]]


@pytest.mark.parametrize("name", ["D", "H", "Day", "Oven (H)", "Cell_D"])
def test_a_machines_name_is_no_unit(saved, name):
    shop = read(saved(f"job,op,A,B,{name}\nJ,1,6,,5\nJ,2,,2,\n"), unit="minutes")
    assert shop.min_total_time == 7


def test_decimals_give_way_to_long_times(load):
    shop = load("job,op,machine,time\nA,1,M,0.123456\nA,2,M,2000\n", "rounded to 5 decimals")
    assert shop.min_total_time == 2000.12346


def test_downtime_may_stand_beside_a_machine(folder):
    book = ROUTE | {"Machines": "Machine,Free from\nSaw,2027-03-02 06:00\n"}
    assert read(folder.save(book), start=START).rosters[0].breaks.tolist() == [[0, 1440]]
    beside = {"r": "job,op,machine,time,service start,service end\nA,1,M,3,1,4\nA,2,M,3,1,4\n"}
    assert folder.load(beside).rosters[0].breaks.tolist() == [[1, 4]]


def test_the_routings_key_is_found_by_the_orders(folder):
    book = {
        "o": "Order,Material,Qty\nW,Rotor,2\n",
        "r": "Material,Op,Machine,Min each\nRotor,1,M,3",
    }
    assert sizes(read(folder.save(book))) == (1, 1, 1, 6)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Job,Wash,Dry\nA,4,6\nB,5,7\n", (2, 2, 4, 22)),
        ("Job,Op,Station,Machines,Time\nA,1,Oven,3,5\nA,2,Wash,3,2\n", (1, 6, 2, 7)),
        ("Job,Op,Text,Machine,Time\nA,1,Fold,P,3\nA,1,Tap,Q,4\nB,1,Fold,P,1\n", (2, 2, 3, 8)),
        ("Job,Op,Machine,Or,Time\nA,1,Saw,Mill,3\nA,2,Mill,,4\n", (1, 2, 2, 7)),
        ("Job,Op,Machine,Minutes,Oven (h)\nA,1,M,30,\nA,2,N,,2\n", (1, 2, 2, 150)),
        ("Job,Op,Bay,Cans per hour,Qty\nA,1,North,50,100\n", (1, 1, 1, 2)),
    ],
)
def test_following_the_advice_gives_the_shop(saved, advised, text, expected):
    assert sizes(advised(saved(text))) == expected


def test_following_the_advice_on_a_base_quantity_gives_the_shop(folder, advised):
    book = {
        "o": "Order,Part,Qty\nW,Cap,200\n",
        "r": "Part,Op,Machine,Minutes,Qty\nCap,1,M,30,500\n",
    }
    assert advised(folder.save(book)).min_total_time == 12


@pytest.mark.parametrize(
    ("text", "message", "wrong_advice"),
    [
        ("Job,Variant,Op,Machine,Time\nA,x,1,M,1\nA,y,1,N,2\nB,x,1,M,1\n", "routes", "--column"),
        ("Job,Op,Machine,Qty,UPH\nA,1,M,90,30\n", "the role is rate", "time=UPH"),
        ("Job,Op,Machine,Time,Qty,For\nA,1,M,9,30,5\n", "'For' holds numbers", "--times-per"),
        ("Job,Op,Machine,Time,due\nA,1,M,9,02.05\n", "a day without its year", "--unit"),
        ("Job,Op,Load,X-A,X-B\nA,1,1,7,\nA,2,2,,8\n", "not named like the machines", "--format"),
        ("Job,Op,Machine,Time,Form\nA,1,P,1,F-8\nA,2,G,1,\nB,1,Q,1,F-8\n", "tools", "ROLE"),
    ],
)
def test_a_refusal_offers_no_flag_that_gives_a_wrong_shop(refusal, text, message, wrong_advice):
    assert message in (said := refusal(text))
    assert wrong_advice not in said


def test_a_choice_that_was_not_understood_is_pointed_out(load):
    text = "job,op,machine,time\nA,1,{},1\nA,2,Saw,1\nA,3,Mill,1\n".format
    assert load(text("Saw or Mill"), "lists of machines").n_machines == 2
    assert load(text("Saw oder Mill"), "was read as one machine").n_machines == 3


def test_the_keys_of_nested_json_are_judged_as_columns_are(load, refusal):
    def shop(key, *values):
        return json.dumps([{key: v, "ops": [{"machine": "M", "minutes": 2}]} for v in values])

    assert "'zork' holds numbers" in refusal(shop("zork", 3, 8))
    assert load(shop("status", "done", "open"), "done or cancelled").job_names == ("J2",)
    assert load(shop("due", "2027-03-02", None), start=START).due == (2520, None)


def test_a_missed_deadline_is_reported(saved, tmp_path):
    shop = saved("job,op,machine,time,deadline\nA,1,M,3,3\nB,1,M,3,5\n")
    (plan := tmp_path / "plan.csv").write_text("job,operation,machine,start\nA,1,M,0\nB,1,M,3\n")
    done = CliRunner().invoke(app, ["check", str(shop), "--plan", str(plan)])
    assert "a due date, which can be missed" in done.stderr
    assert done.stdout.endswith("This plan misses 1 deadline: 'B'\n")
