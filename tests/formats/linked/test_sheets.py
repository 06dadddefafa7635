"""Linked sheets, as a workbook and as a folder of CSV files."""

from datetime import datetime

import pytest

from jaxfjsp import Instance, Machine, Operation
from jaxfjsp.formats.reading import building
from jaxfjsp.shop import limits
from jaxfjsp.shop.description import described_machines

START = datetime(2028, 2, 28, 7)  # a Monday
BOOK = {
    "Orders": "Order,Product,Quantity,Release,Due,Weight\n"
    "K7,Cam,10,2028-02-01,2028-02-29,2\nK8,Pin,4,2028-02-29,2028-03-01 00:00,1\n",
    "Routings": "Product,Step,Operation,Work centre,Set-up (min),Run (min/pc),Family\n"
    "Cam,10,Cut,Saw,5,2,iron\nCam,20,Turn,Turning,30,1.5,\nPin,10,Cut,Saw,0,1,tin\n"
    "Nut,10,Turn,Turning,1,1,\n",
    "Machines": "Machine,Work centre,Shift,Can pause\nSaw,,,\nL1,Turning,Day,no\nL2,Turning,,\n",
    "Shifts": "Shift,Days,From,To\nDay,Mon-Tue,07:00,15:00\nDay,Sun,22:00,08:00\n",
    "Downtime": "Machine,From,To\nL2,2028-02-28 09:00,2028-02-29\nSaw,2028-01-03,2028-01-04\n",
    "Changeovers": "Machine,From,To,Time (h)\nSaw,iron,tin,0.5\n",
}
TURN = Operation({"L1": 45, "L2": 45}, name="Turn")
SHOP = Instance(
    [
        [Operation({"Saw": 25}, name="Cut", family="iron"), TURN],
        [Operation({"Saw": 4}, name="Cut", family="tin")],
    ],
    machines=[
        Machine("Saw", changeovers={("iron", "tin"): 30}),
        Machine("L1", shifts=[(0, 480), (1440, 1920), (9540, 10140)]),
        Machine("L2", breaks=[(120, 2460)], pausing=True),
    ],
    job_names=["K7", "K8"],
    release=[0, 1020],
    due=[2460, 2460],
    weight=[2, 1],
    period=10080,
    start=START,
    unit="minutes",
)


def edited(sheet, old, new):
    assert old in BOOK[sheet]
    return BOOK | {sheet: BOOK[sheet].replace(old, new)}


def with_column(sheet, title, *cells):
    rows = zip(BOOK[sheet].splitlines(), (title, *cells), strict=True)
    return BOOK | {sheet: "\n".join(map(",".join, rows))}


def test_every_sheet_is_read(kept):
    assert kept.load(BOOK, start=START) == SHOP


def test_sheets_are_known_by_their_columns(kept):
    renamed = {f"Tab {n}": text for n, text in enumerate(reversed(BOOK.values()))}
    assert kept.load(renamed, "read as downtime", start="28 Feb 2028 7:00") == SHOP


@pytest.mark.parametrize(
    "change",
    [
        ("Orders", "Order,Product,Quantity", "Sales Order No.,Item,Order qty"),
        ("Orders", "K8,Pin", "K8,pin "),
        ("Orders", "Cam,10,", "Cam,10 pcs,"),
        ("Orders", "2028-02-29,2", "29/02/2028,2"),
        ("Orders", "Order,", "Open orders\nOrder,"),
        ("Orders", ",1\n", ",1\nTotal,,14\n"),
        ("Routings", "Product,Step", "Part number,Oper. no"),
        ("Routings", "Run (min/pc)", "Std minutes per piece"),
        ("Machines", "Machine,Work centre", "Resource,Machine group"),
        ("Shifts", "Mon-Tue,07:00,15:00", '"Monday, Tuesday",7 am,3 PM'),
        ("Shifts", "Shift,Days,From,To", "Shift name,Weekdays,Shift start,Shift end"),
        ("Shifts", "Day,Sun", "Day,Sat,off,\nDay,Sun"),
        ("Downtime", "Machine,From,To", "Equipment,Start,Until"),
        ("Changeovers", "From,To,Time (h)", "From family,To family,Changeover hours"),
        ("Changeovers", "iron,tin", "Iron,TIN"),
    ],
)
def test_other_words_give_the_same_shop(folder, change):
    notes = ["left out as a total"] * ("Total" in change[2])
    assert folder.load(edited(*change), *notes, start=START) == SHOP


@pytest.mark.parametrize(
    ("change", "role"),
    [
        (("Orders", "Order,", "Ref,"), "job"),
        (("Orders", "Product", "Makes"), "product"),
        (("Machines", "Work centre", "Dept"), "centre"),
        (("Machines", "Shift", "Rota"), "shift"),
        (("Shifts", "Shift", "Name"), "shift"),
        (("Shifts", "Days", "When"), "days"),
        (("Downtime", "Machine", "Asset"), "machine"),
        (("Changeovers", "Machine", "Where"), "machine"),
    ],
)
def test_a_link_is_found_by_its_cells(folder, change, role):
    book, header = edited(*change), change[2].strip(",")
    assert folder.load(book, f"--column {role}={header} confirms", start=START) == SHOP
    assert folder.load(book, columns={header: role}, start=START) == SHOP


@pytest.mark.parametrize(
    "machines", ["Tag,Work centre\nx,Oven\ny,Oven", "Work centre,Fitted\nOven,2"]
)
def test_a_work_centres_machines_are_not_merged(folder, advised, machines):
    path = folder.save({"r": "Job,Op,Work centre,Time\nA,1,Oven,3\n", "m": machines})
    assert advised(path).n_machines == 2


def test_downtime_of_a_numbered_machine_is_not_given_to_all(folder, advised):
    book = {
        "r": "Job,Op,Machine,Hours\nA,1,7,3\nA,2,8,3\n",
        "d": "Tag,From,To\n8,2027-03-02,2027-03-02",
    }
    assert [len(roster.breaks) for roster in advised(folder.save(book)).rosters] == [0, 1]


def test_files_may_differ_in_their_delimiters(folder):
    semicolons = {name: BOOK[name].replace(",", ";").replace(".", ",") for name in BOOK}
    tabs = {"Shifts": BOOK["Shifts"].replace(",", "\t")}
    assert folder.load(semicolons | tabs, start=START) == SHOP


def test_names_depend_on_neither_row_order_nor_other_orders(folder):
    def named(shop):
        jobs = [shop.job_names[job] for job in shop.tables.job]
        times = shop.tables.shortest_ticks.tolist()
        return dict(zip(zip(jobs, shop.operation_names, strict=True), times, strict=True))

    def book(orders, steps):
        return {
            "Orders": "\n".join(["Order,Line,Part,Qty", *orders]),
            "Routings": "\n".join(["Part,Step,Operation,Machine,Min each", *steps]),
        }

    rows, steps = ["A,1,P,2", "A,2,P,3"], ["P,10,Mill,M,1", "P,20,Wash,W,2", "P,30,Mill,M,3"]
    whole = named(folder.load(book(rows, steps)))
    assert whole == named(folder.load(book(rows[::-1], steps[::-1])))
    alone = named(folder.load(book(rows[1:], steps)))
    assert alone == {("A/2", "Mill (10)"): 3, ("A/2", "Wash"): 6, ("A/2", "Mill (30)"): 9}
    assert alone.items() < whole.items()


def test_a_machines_own_row_overrules_its_work_centre(folder):
    book = edited("Routings", "Pin,10", "Cam,20,Turn,L2,30,1,\nPin,10")
    assert folder.load(book, start=START).jobs[0][1] == [(1, 45), (2, 40)]


def test_a_work_centre_may_be_a_count_of_machines(folder):
    book = {"r": "Job,Op,Work centre,Time\nA,1,Oven,3\n", "m": "Work centre,Count\nOven,2\n"}
    assert folder.load(book).machine_names == ("Oven 1", "Oven 2")


def test_holidays_close_the_whole_shop(folder):
    shop = folder.load(BOOK | {"Holidays": "Date\n2028-03-02\n"}, start=START)
    assert all([3900, 5340] in each.breaks.tolist() for each in described_machines(shop))


def test_downtime_may_have_a_length(folder):
    book = BOOK | {"Downtime": "Machine,From,Hours\nL2,2028-02-28 09:00,39\n"}
    assert folder.load(book, start=START) == SHOP


def test_changeovers_may_be_a_matrix_between_products(folder):
    book = {
        "Routings": "Part,Op,Machine,Minutes\nCam,1,M,3\nPin,1,M,4\n",
        "Orders": "Order,Part\nA,Pin\nB,Cam\n",
        "Changeovers": "min,Cam,Pin\nCam,-,7\nPin,9,0\n",
    }
    shop = folder.load(book, "from row to column")
    assert shop.features.family.tolist() == [1, 0]
    assert shop.features.changeover.tolist() == [[[0, 7], [9, 0]]]


def test_families_may_have_a_sheet_of_products(folder):
    routings = BOOK["Routings"].replace("iron", "").replace("tin\n", "\n")
    book = BOOK | {"Routings": routings, "Parts": "Part,Family\nPin,tin\nCam,iron\nRod,tin\n"}
    assert folder.load(book, start=START).features.family.tolist() == [0, 0, 1]


def test_a_machine_may_begin_set_up(folder):
    shop = folder.load(with_column("Machines", "Current family", "Tin", "", ""), start=START)
    assert shop.features.initial_family.tolist() == [1, -1, -1]


def test_machines_and_times_may_be_two_matrices(kept):
    book = {"Hours": "Lot,Step 1,Step 2\nA,3,4\nB,5,\n", "Way": "Lot,Step 1,Step 2\nB,2,\nA,1,2\n"}
    assert kept.load(book, "each step's machine").jobs == [[[(0, 3)], [(1, 4)]], [[(1, 5)]]]


def test_harmless_sheets_and_columns_are_only_noted(folder):
    book = with_column("Orders", "Customer", "North", "South")
    book["Stock"] = "Product,Qty\nCam,3\n"
    assert folder.load(book, "not read: 'Customer'", "not 'Stock'", start=START) == SHOP


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (edited("Orders", "K8,Pin", "K8,Pen"), "line 3, column 2: there is no routing for 'Pen'"),
        (edited("Orders", "K8", "K7"), "line 3: order K7 has a second row"),
        (edited("Orders", "Pin,4", "Pin,"), "line 3, column 3: order K8 has no quantity"),
        (edited("Orders", "K8,Pin", "K8,"), "line 3, column 2: the product is blank"),
        (BOOK | {"Orders": "Order,Product,Quantity\n"}, "no orders follow the header"),
        (BOOK | {"Orders": "Order,Quantity\nK7,1\n"}, "add a column 'Product'"),
        (BOOK | {"Machines": "Tag,Area\nL1,Turning\n"}, "Machines.csv may change the problem"),
        (with_column("Machines", "Due back", "2028-03-01", "", ""), "'Due back' holds dates"),
        (edited("Orders", "Pin,4", "Pin,0"), "line 3, column 3: the quantity is 0"),
        (edited("Orders", "2028-02-29,2", "2028-02-30,2"), "there is no day 30 in month 2"),
        (edited("Orders", "03-01 00:00", "03-01T00:00Z"), "has a time zone"),
        (edited("Orders", "2028-03-01 00:00", "14:00"), "may be a time of day"),
        (edited("Routings", "Cut,Saw,0", "Cut,Sew,0"), "line 4: there is no machine or work"),
        (edited("Routings", "Saw,0,1", "Saw,0,-1"), "line 4, column 6: job K8, operation Cut"),
        (edited("Machines", "Day", "Night"), "line 3, column 3: there is no shift 'Night'"),
        (edited("Machines", "no\n", "perhaps\n"), "neither yes nor no"),
        (edited("Shifts", "Mon-Tue", "1-2"), "line 2, column 2: '1-2' is not days"),
        (edited("Shifts", "15:00", "25:00"), "line 2, column 4: '25:00' is not a time of day"),
        (edited("Downtime", "L2", "L3"), "there is no machine or work centre 'L3'"),
        (edited("Downtime", "2028-02-29", "2028-02-27"), "does not end after it begins"),
        (edited("Changeovers", "iron,tin", "red,blue"), "no operation has any of the families"),
        (edited("Changeovers", "0.5\n", "0.5\nSaw,iron,tin,1\n"), "has two times"),
        (edited("Changeovers", "iron", "any"), "name a family here"),
        (with_column("Machines", "OEE", "1", "0.8", "1"), "factors or capacities"),
        (with_column("Machines", "Status", "ok", "Down", "ok"), "states such as 'Down'"),
        (with_column("Shifts", "Lunch (min)", "30", "0"), "'Lunch (min)' holds times"),
        (with_column("Routings", "Qty", *"1212"), "--column 'ignore=Routings!Qty'"),
        (BOOK | {"Extra": "Origin,Goal,Minutes\nSaw,L1,5\n"}, "Extra.csv may change the problem"),
        (BOOK | {"More": "Order,Product\nK9,Nut\n"}, "each hold orders"),
        (
            BOOK | {"Machines": "Machine,Work centre\nSaw,\nL1,Turning\nL2,Turning\n"},
            "no machine h",
        ),
    ],
)
def test_what_would_change_the_problem_is_refused(folder, book, message):
    assert message in folder.refusal(book, start=START)


def test_one_refusal_names_everything_and_its_advice_leads_to_the_shop(kept, advised):
    book = {
        "Open": "Ticket,Article,Wanted,Due\nT1,Cam,3,02/03/2027\nT2,Cam,5,04/03/2027\n",
        "Ways": "Article,Pos,Where,Secs each\nCam,1,Lathe,20\n",
        "Moves": "Origin,Goal,Travel time\nCam,Cam,5\n",
    }
    shop = advised(kept.save({name: book[name] for name in ("Open", "Ways")}))
    assert (shop.job_names, shop.jobs) == (("T1", "T2"), [[[(0, 60)]], [[(0, 100)]]])
    assert shop.due == (42 * 3600, 90 * 3600)
    assert "--ignore-sheet Moves" in kept.refusal(book)


def test_naming_the_sheets_leaves_out_the_others(kept):
    book = BOOK | {"Extra": "Origin,Goal,Minutes\nSaw,L1,5\n"}
    assert kept.load(book, sheet=list(BOOK), start=START) == SHOP


def test_too_many_orders_are_refused_before_they_are_laid_out(folder, monkeypatch):
    monkeypatch.setattr(limits, "MAX_OPERATIONS", 4)
    monkeypatch.delattr(building, "put_in_order")
    book = edited("Orders", "K8,Pin", "K9,Cam,1,,,\nK8,Pin")
    assert "5 operations are past the limit of 4" in folder.refusal(book, start=START)


def test_a_folder_needs_tables(folder):
    assert "a folder without CSV files" in folder.refusal({})
