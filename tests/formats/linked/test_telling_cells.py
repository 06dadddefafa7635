"""Cells that change the plan under headers that say nothing, or that seem harmless."""

import pytest

from jaxfjsp import read
from jaxfjsp.shop.description import described_resources

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")

START = "2027-03-01 06:00"
WORK = "Job,Step,Machine,Minutes\nA,1,Saw,30\nB,1,Mill,20\n"
STAFFED = {"Work": WORK, "People": "Operator,Machines\nAnn,Saw\nBob,Mill\n"}


def beside(titles, first, second):
    return f"Job,Step,Machine,{titles}\nA,1,Saw,{first}\nB,1,Mill,{second}\n"


@pytest.mark.parametrize("title", ["Zork", "Time type", "Rate code"])
@pytest.mark.parametrize(
    ("rest", "cells", "what"),
    [
        ("Duration", ("MIN", "H"), "units of time"),
        ("Min each", ("Each", "Lot"), "what each time is for"),
        ("Minutes", ("per piece", "per batch"), "what each time is for"),
        ("Duration", ("Pieces/Hour", "Minutes/Piece"), "what each time is for"),
        ("Duration", ("min/pc", "min/pc"), "units of time"),
        ("Minutes", ("2027-03-09", "2027-03-12"), "dates"),
    ],
)
def test_cells_speak_for_themselves(refusal, title, rest, cells, what):
    said = refusal(beside(f"{rest},{title}", *(f"5,{cell}" for cell in cells)), start=START)
    assert f"the column '{title}' holds" in said
    assert what in said


@pytest.mark.parametrize(
    "cells", [("EA", "EA"), ("pcs", "kg"), ("S", "M"), ("W1", "W2"), ("batch", "flow")]
)
def test_cells_that_only_look_like_those_are_left_out(saved, cells):
    assert read(saved(beside("Min each,Type", *(f"5,{cell}" for cell in cells)))).n_jobs == 2


def test_the_advice_on_units_and_priorities_gives_the_shop(saved, advised, load):
    assert advised(saved(beside("Time,Un", "30,MIN", "2,H"))).min_total_time == 150
    text = beside("Time,Due,Class", "30,1,Routine", "2,1,Critical")
    assert load(text, "may hold priorities: if so, pass --column weight=Class").weight == (1, 1)
    assert read(saved(text), columns={"Class": "weight"}).weight == (1, 4)


@pytest.mark.parametrize("cells", [("KW 10", "2027-W09"), ("12 Mar", "March 14")])
def test_weeks_are_refused_only_if_something_is_wanted_then(load, refusal, cells):
    rows = [f"5,{cell}" for cell in cells]
    assert "without their year" in refusal(beside("Minutes,Ship week", *rows))
    load(beside("Minutes,Booked", *rows), "'Booked' may hold weeks")


def by_order(title, first, second):
    rows = (("A-1", "2027-03-05", first), ("A-2", "2027-03-09", second))
    lines = (f"{job},{s},M{s},5,{due},{cell}\n" for job, due, cell in rows for s in (1, 2))
    return f"Job,Step,Machine,Minutes,Due,{title}\n{''.join(lines)}"


@pytest.mark.parametrize(
    ("title", "first", "second", "warning"),
    [
        ("Original due", "2027-03-05", "2027-03-09", "may hold dates"),
        ("Delivery day", "Mon", "Wed", "may hold days of the week"),
        ("Order UoM", "EA", "LOT", "what each time is for"),
        ("Gauge", "16", "18", "may hold counts"),
        ("Parent company", "Acme", "Brill", "may hold links"),
        ("Comment", "credit stop", "", "says 'credit stop'"),
        ("Comment", "ON HOLD since May", "blue lid", "says 'ON HOLD since May', but"),
        ("Remarks", "label as A-1", "only after A-1", "says 'only after A-1', but"),
        ("Zork", "OK", "Query", "says 'Query', but"),
    ],
)
def test_cells_that_more_often_describe_get_a_warning(saved, load, title, first, second, warning):
    shop = load(by_order(title, first, second), warning, start=START)
    assert shop == read(saved(by_order("Customer", "X", "Y")), start=START)


@pytest.mark.parametrize(
    ("title", "first", "second", "cause"),
    [
        ("Steel expected", "2027-03-03", "2027-03-04", "holds dates"),
        ("Run on", "Mon", "Wed", "days of the week"),
        ("Zork", "TECO CNF", "REL PRT", "states such as done"),
    ],
)
def test_their_harmful_neighbours_are_refused(refusal, title, first, second, cause):
    assert cause in refusal(by_order(title, first, second), start=START)


def test_a_machine_that_stands_out_is_named(folder):
    machines = "Machine,Work centre,Condition\nSaw,S,OK\nMill,M,Broken\n"
    folder.load({"Work": WORK, "Machines": machines}, "'Condition' says 'Broken'")


def test_revisions_of_an_ordered_product_are_routes(folder):
    routings = "Part,Rev,Step,Machine,Time\nHub,A,1,L,1\nHub,A,2,D,5\nHub,B,1,M,4\nHub,B,3,E,2\n"
    assert "whole routes" in folder.refusal({"o": "Order,Part\nW,Hub\n", "r": routings})


def test_subtotals_are_left_out(load):
    text = WORK.replace("B,1", "A Total,,,30\nB,1") + "B\u00a0Total,,,20\n"
    assert load(text, "left out as a total") == load(WORK)
    assert load(WORK + "A Total,1,Saw,5\n").n_jobs == 3


def test_what_is_bought_matters_only_by_its_dates(folder):
    work = {"Work": WORK.replace("A,", "Hub,")}
    bought = {"BOM": "Parent,Component,Qty per\nHub,Bar,2\n", "S": "Supplier,Terms\nX,30 days\n"}
    assert folder.load(work | bought, "not 'BOM', 'S'") == folder.load(work)
    awaited = {"BOM": "Parent,Component,Expected\nHub,Bar,2027-03-04\n"}
    assert "'Expected'" in folder.refusal(work | awaited, start=START)


@pytest.mark.parametrize("title", ["Voided", "Op complete", "Order cancelled", "Is finished"])
def test_a_yes_under_a_closing_word_leaves_the_row_out(load, title):
    assert load(beside(f"Time,{title}", "5,TRUE", "5,FALSE"), "left out").job_names == ("B",)


def test_a_status_that_is_given_by_a_flag_is_never_dropped(refusal):
    text = beside("Time,Zork", "5,Y", "5,N")
    assert "states such as" in refusal(text, columns={"Zork": "status"})


def test_a_version_is_not_taken_for_the_job(refusal):
    rows = "Hub,1,10,A,15\nHub,1,20,B,60\nHub,2,10,C,50\nHub,2,20,D,10\n"
    text = f"Material,Prod. version,Op,Machine,Minutes\n{rows}"
    assert "--column job=HEADER" in refusal(text)
    assert "whole routes" in refusal(text, columns={"Material": "job"})


def test_a_time_per_an_amount_keeps_its_unit(saved, refusal):
    text = beside("Run (min/kg),Qty", "2,10", "1,5")
    shop = read(saved(text), times_per="piece")
    assert (shop.unit, shop.min_total_time) == ("minutes", 25)
    assert "a thousand pieces" in refusal(beside("Hrs/M,Qty", "2,1000", "1,500"))
    text = beside("Hrs/M pcs,Qty", "2,1000", "1,500")
    assert "per 1000 pcs" in refusal(text, times_per="piece")
    assert read(saved(text.replace("Hrs/M", "Hours per 1000"))).min_total_time == 2.5


def test_a_lone_column_of_numbers_beside_names_is_no_machine(refusal):
    said = refusal("Line,Order,Qty,UPH\nFiller,A,90,45\nFiller,B,15,30\n")
    assert ("machine=Line" in said, "--format" in said) == (True, False)


def test_routings_and_orders_are_found_by_the_key_that_they_share(folder):
    routings = "Material,Phase,Work centre,Run (min/pc)\nPin,0010,Saw,2\n"
    sheets = {"a": "Order,Material,Qty\nW,Pin,5\nX,Pin,2\n", "b": routings}
    assert read(folder.save(sheets)).min_total_time == 14
    sheets = {"a": "Order,Material,Soll,Ist\nW,Pin,5,2\n", "b": routings.replace("Phase", "Op")}
    said = folder.refusal(sheets)
    assert ("'Soll' holds numbers" in said, "quantity=" in said) == (True, False)


@pytest.mark.parametrize("ends", ["First day,Last day", "Dal,Al"])
def test_absences_are_known_by_their_dates(kept, ends):
    sheets = STAFFED | {"Annual leave": f"Operator,{ends}\nAnn,2027-03-02,2027-03-03\n"}
    shop = kept.load(sheets, "as the beginning", "as the end", start=START)
    assert described_resources(shop)[0].breaks.tolist() == [[1080, 3960]]


def test_dates_beside_a_person_are_never_passed_over(folder):
    sheets = STAFFED | {"Team": "Operator,Last day\nAnn,2027-03-02\n"}
    assert "'Last day' holds dates" in folder.refusal(sheets, start=START)


def test_a_badge_is_no_count(folder):
    people = "Operator,Badge,Machines\nAnn,4411,Saw\nBob,4412,Mill\n"
    assert folder.load(STAFFED | {"People": people}, "not read") == folder.load(STAFFED)


def test_a_sheet_of_tools_is_held_against_the_routings(folder, advised):
    tools = {"Tools": "Tool,On hand\nT1,2\n"}
    shop = advised(folder.save(tools | {"Work": beside("Time,Tool", "5,T1", "5,T1")}))
    assert described_resources(shop)[0].capacity == 2
    tools = {"Tools": "Tool,Count\nT1,2\n"}
    misspelt = tools | {"Work": beside("Time,Tool", "5,Tl", "5,")}
    assert "line 2: there is no person or tool 'Tl'" in folder.refusal(misspelt)
    assert folder.load(tools | {"Work": beside("Time,Tool", "5,", "5,")}).n_operations == 2
    assert folder.load(tools | {"Work": WORK}, "tools that no step needs").n_operations == 2
    assert "no step needs" in folder.refusal({"Tools": "Tool,On\nT1,Saw\n", "Work": WORK})


def test_a_step_is_not_lost_to_another_spelling_of_its_product(folder):
    sheets = {"o": "Order,Part\nW,Pin\n", "r": "Part,Op,Machine,Time\nPIN,1,M,3\nPin,2,M,4\n"}
    assert "r.csv, line 2, column 1: 'PIN', 'Pin' may be one" in folder.refusal(sheets)
    sheets["r"] = sheets["r"].replace("Pin,2", "Pin,1")
    assert folder.load(sheets, "may be one product").min_total_time == 4


def test_a_parts_list_may_have_a_row_above_its_header(folder):
    sheets = {"Work": WORK, "BOM": "Keys,,Values\nAssembly,Component,Qty per\nA,B,2\n"}
    assert folder.load(sheets).tables.links.T.tolist() == [[1, 0]]


def test_an_empty_file_in_a_folder_is_named(folder):
    folder.load(STAFFED | {"Absences": ""}, "Absences.csv is empty")


def test_an_empty_column_of_lead_times_is_no_cause_for_a_warning(load):
    assert load(beside("Minutes,Lead time (working days)", "5,", "15,")).min_total_time == 20


def test_an_outside_step_keeps_its_set_up(load):
    text = beside("Minutes,Setup (min),Lead time (h)", "5,0,", ",15,2")
    assert load(text).min_total_time == 140


@pytest.mark.parametrize("title", ["Needs order", "Feeds order"])
def test_orders_may_hold_nothing_but_links(folder, title):
    shop = folder.load({"Work": WORK, "Orders": f"Order,{title}\nA,B\nB,\n"})
    assert shop.tables.links.T.tolist() == [[1, 0] if title == "Needs order" else [0, 1]]


@pytest.mark.parametrize(
    ("rows", "notes"),
    [
        ("Part,Used in\nB,A", ()),
        ("Item,Goes into\nB,A", ()),
        ("Requires,Part\nB,A", ()),
        ("Oben,Unten\nA,B", ("it waits for the other column's parts",)),
    ],
)
def test_a_parts_list_runs_the_way_that_its_header_says(folder, rows, notes):
    assert folder.load({"Work": WORK, "BOM": rows}, *notes).tables.links.T.tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("sheet", "rows", "title"),
    [
        ("Rota", "Operator,Mon,Tue\nAnn,Day,off\nBob,Night,Night", "Mon"),
        ("Machines", "Machine,Shift,Also\nSaw,Day,Night\nMill,Day,", "Also"),
        ("Shifts", "Shift,Days,From,To,Operators\nDay,Mon-Fri,06:00,14:00,2", "Operators"),
        ("Report", "Order,Op,Status,Due\nA,1,open,2027-03-02", "Due"),
        ("Machines", "Machine,Lead time (h)\nSaw,\nMill,48", "Lead time (h)"),
    ],
)
def test_a_column_on_the_wrong_sheet_is_asked_about(folder, sheet, rows, title):
    shifts = "Shift,Days,From,To\nDay,Mon-Fri,06:00,14:00\nNight,Mon-Thu,22:00,06:00\n"
    said = folder.refusal(STAFFED | {"Shifts": shifts, sheet: rows}, start=START)
    assert f"the column '{title}'" in said
    assert "--ignore-sheet" not in said


def test_suppliers_are_known_by_the_work_centres_that_they_name(folder):
    sheets = {"Work": WORK.replace("20", ""), "Lieferanten": "Firma,Lead time (h)\nMill,2\n"}
    assert folder.load(sheets).machine_names == ("Saw", "Mill (B)")


def test_a_supplier_that_is_planned_as_a_machine_is_pointed_out(folder):
    folder.load({"Work": WORK.replace("Mill", "Subcon plating")}, "may mean a supplier")
    park = "Machine,Work centre,Type\nSaw,,own\nMill,,External\n"
    folder.load({"Work": WORK, "Machines": park}, "may mean a supplier", "not read")


def test_a_lead_time_never_replaces_a_time_unsaid(folder):
    spares = "Machine,Part,Lead time (h)\nMill,Belt,48\n"
    assert folder.load({"Work": WORK, "Spare stock": spares}, "Spare stock").min_total_time == 50
    suppliers = {"Work": WORK, "Suppliers": "Machine,Lead time (h)\nMill,2\n"}
    assert folder.load(suppliers, "in place of its times").min_total_time == 150
