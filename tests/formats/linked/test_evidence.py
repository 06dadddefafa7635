"""Units, quantities and dates in one table, and guesses that need evidence."""

import json
from datetime import date, datetime

import pytest

from jaxfjsp import InputError, Instance, read, write
from jaxfjsp.shop.description import changed

HEAD = "job,op,machine,"
START = datetime(2027, 3, 1, 6)


def table(titles, *cells):
    return "\n".join([HEAD + titles, *(f"A,{n},M,{cell}" for n, cell in enumerate(cells, 1))])


def times(shop):
    return [time for job in shop.jobs for options in job for _, time in options]


@pytest.mark.parametrize(
    ("text", "expected", "unit"),
    [
        (table("time", "1:30", "0:05", "26:00:00"), [90, 5, 1560], "minutes"),
        (table("time", "1h 30m", "20 sec", '"1,5 h"'), [5400, 20, 5400], "seconds"),
        (table("time (mm:ss)", "2:10"), [130], "seconds"),
        (table("time (ms)", "7"), [7], None),
        ("job,op,Lathe,Colour\nA,1,3,red\nA,2,4,red\n", [3, 4], None),
        (table("hours", "2", "45 mins"), [120, 45], "minutes"),
        (table("time,UoM", "1,days", "3,hrs"), [24, 3], "hours"),
        (table("time (h),setup (min)", "1,0"), [1], None),
        (table("Cycle secs/part,Lot size", "3,20", "4,"), [60, 80], "seconds"),
        (table("Hours per 100,Qty,Setup hrs", "2,250,0.5"), [5.5], "hours"),
        (table("Unit time,Pcs", "2,10", "2,9"), [20, 18], None),
        (table("time,qty", "2 min/pc,10", "1 h,10"), [20, 60], "minutes"),
        (table("time,unit,qty", "2,min/pc,10", "1,h,10"), [20, 60], "minutes"),
        ("job,op,Saw (h),Mill (min)\nA,1,2,\nA,2,,5\n", [120, 5], "minutes"),
        ("job,op,M1,M2\nA,1,1:00,\nA,2,,5 min\n", [60, 5], "minutes"),
        ("job,machine 1,time 1 (h),machine 2,time 2 (h),op\nA,M,1,N,30 min,1", [60, 30], "minutes"),
    ],
)
@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_units_and_quantities(saved, text, expected, unit):
    shop = read(saved(text))
    assert (times(shop), shop.unit) == (expected, unit)


def test_a_due_date_is_converted_too(load):
    assert load(table("time (min),due (days)", "1,2")).due == (2880,)
    assert load(table("time (min),due (hrs from now)", "1,2")).due == (120,)
    bare = table("time,due (days)", "30,2")
    assert load(bare, "only 'due (days)' has a unit").due == (2,)
    assert load(bare, unit="hours").due == (48,)


def test_a_colon_under_minutes_is_minutes_and_seconds(load):
    assert times(load(table("time (min)", "1:30", "2"), "minutes and seconds")) == [90, 120]


def test_a_quantity_multiplies_only_when_told(load):
    text = table("time,qty", "2,10")
    assert times(load(text, "--times-per piece")) == times(load(text, times_per="order")) == [2]
    assert times(load(text, times_per="piece")) == [20]
    assert times(load(table("min each", "2"), "each job is one piece")) == [2]


def test_computed_times_are_multiplied_first_and_rounded_last(load):
    assert times(load(table("h/pc,qty", f"{1 / 3},30"))) == [10]
    assert times(load(table("h/pc,qty", f"{1 / 3},2"), "rounded")) == [0.6667]
    assert times(load(table("minutes", 1 / 3, 1e-9), "rounded")) == [0.33, 0.01]


def test_day_and_month_are_told_by_evidence_or_asked_for(load, refusal):
    text = f"{HEAD}hours,due\nA,1,M,1,03/04/2027\n"
    assert "--date-order dmy or --date-order mdy" in refusal(text, start=START)
    assert load(text, start=START, date_order="mdy").due == (90,)
    assert load(text + "B,1,M,1,03/13/2027\n", start=START).due[0] == 90
    assert load(text + "B,1,M,1,13/03/2027\n", start=START).due[0] == 810
    assert "no day" in refusal(text + "B,1,M,1,13/03/2027\n", start=START, date_order="mdy")


def test_a_spreadsheets_day_numbers_are_pointed_out(load):
    text = table("hours,due", "1,46447.5")
    assert load(text, "--start makes them dates").due == (46447.5,)
    assert load(text, "were read as a spreadsheet's dates", start=START).due == (6,)


@pytest.mark.parametrize("suffix", [".json", ".fjs", ".csv"])
def test_any_form_takes_a_start(load, tmp_path, suffix):
    write(shop := Instance([[{0: 2}]]), path := tmp_path / f"shop{suffix}")
    dated = load(path.read_bytes(), start="2027-03-01T06:00", unit="hours")
    assert dated == changed(shop, start=START, unit="hours")
    assert load(path.read_bytes(), "pass --unit", start=date(2027, 3, 1)).start.hour == 0


def test_a_start_replaces_the_files_own_with_a_warning(load, tmp_path):
    write(Instance([[{0: 2}]], start=START, unit="days"), path := tmp_path / "shop.json")
    assert load(path.read_bytes(), start=START).unit == "days"
    assert load(path.read_bytes(), "time 0 was", start="2027-05-01").start == datetime(2027, 5, 1)


@pytest.mark.parametrize(
    ("hints", "message"),
    [
        ({"start": "soon"}, "--start: expected a date"),
        ({"start": "01/03/2027"}, "the day or the month first"),
        ({"start": "2027-03-01 06:00+01:00"}, "time zone"),
        ({"start": 5}, "expected a datetime"),
        ({"unit": "weeks"}, "unknown unit"),
        ({"date_order": "ymd"}, "dmy or mdy"),
        ({"times_per": "lot"}, "piece or order"),
    ],
)
def test_bad_flags_are_refused(saved, hints, message):
    with pytest.raises(InputError, match=message):
        read(saved(table("time", 1)), **hints)


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("Job,Op,Bay,Takes\nA,1,North,4\nA,2,South,2\n", (1, 2, 2, 6)),
        (table("min/pc,Qty,Rüstzeit je Los (min)", "2,10,5"), (1, 1, 1, 25)),
        (table("minutes,Qty,Process qty", "30,10,5", "30,10,2"), (1, 1, 2, 210)),
        ("Job,Op,Workstation,Effort\nA,1,North,4\nA,2,South,2\n", (1, 2, 2, 6)),
        ("Tag,Part,Op,Machine,Time\nx,P,1,A,1\nx,P,2,B,2\ny,P,1,C,3\ny,P,2,D,4", (2, 4, 4, 10)),
        ("Tag,Part,Op,Machine,Time\nx,P,1,A,1\ny,P,1,A,3\n", (2, 1, 2, 4)),
        ("Part,Mfg order,Op,Machine,Time\nP,7,1,A,1\nP,8,2,B,3\n", (2, 2, 2, 4)),
        ("Job,Op,Work center,Resources,Time\nA,1,Oven,3,5\nA,2,Wash,1,2\n", (1, 4, 2, 7)),
        (table("min/pc,Amount", "2,10"), (1, 1, 1, 20)),
        (table("minutes,Due", "2,2027-03-05"), (1, 1, 1, 2)),
    ],
)
def test_following_the_advice_gives_the_shop(saved, advised, text, sizes):
    shop = advised(saved(text))
    assert (shop.n_jobs, shop.n_machines, shop.n_operations, shop.min_total_time) == sizes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("time,Cooling (min)", "1,5"), "'Cooling (min)' holds times"),
        (table("time,Measured in", "1,hours", "2,min"), "holds units of time"),
        (table("time,Termin", "1,05.03"), "days without their year"),
        (f"{HEAD}Prep (min),Total (min)\nA,1,M,5,30\n", "--column time=HEADER"),
        (table("time,Crew size", "1,2"), "counts of workers"),
        (table("time,Output (pcs/h)", "1,60"), "holds a rate"),
        (table("time,Wanted on", "1,2027-03-05"), "--column 'due=Wanted on'"),
        (table("time,unit", "1,h", "1,moons"), "line 3, column 5: 'moons' is not a unit of time"),
        (table("time (min),due (weeks)", "1,2"), "'due (weeks)' cannot be converted"),
        (table("time (min/kg),Mass", "1,2"), "the times are per kg"),
        ("Order,Part,Op,Machine,Time\n1,P,1,A,1\n1,Q,1,B,3\n", "--column job=Part"),
        (table("min/pc,qty", "1,"), "line 2, column 5: job A has no quantity"),
        (table("time,due", "1,#REF!"), "the error value #REF!"),
        (f"{HEAD}time\nA,1,Crane & Jig,1\nA,2,Jig,1\n", "several machines at once"),
        ("2 1 1 4 1 2 3\n1 1 2 5\n", "jobs and machines above it: '2 2'"),
        ("2 2\n1 1 1 5\n1 1 2 5\n9 9\n", "one for each job"),
        ('[[{"a": 1, "b": 2, "time": 3}]]', "none of the keys"),
        (
            '[[{"machine": "M", "time_h": 1}, {"machine": "M", "time_min": 3}]]',
            "differ in their unit",
        ),
    ],
)
def test_what_would_change_the_problem_is_refused(refusal, text, message):
    assert message in refusal(text)


def test_a_column_that_describes_machines_or_options_is_harmless(load):
    rows = "A,1,M1,1,East\nA,1,M2,1,West\nA,2,M1,1,East\nA,2,M2,1,West\n"
    assert load(f"{HEAD}time,Hall\n{rows}", "not read: 'Hall'").n_operations == 2
    assert load(table("time,unit", "1,kg"), "not read: 'unit'").unit is None


def test_a_blank_corner(load, refusal):
    labelled = load(",M1,M2\nAxle op1,4,\nAxle op2,,3\n", "a job and an operation")
    assert labelled.jobs == [[[(0, 4)], [(1, 3)]]]
    text = ",M1,M2\nAxle,4,\nAxle,,3\n"
    assert "#1 stands for a blank first header" in refusal(text)
    assert load(text, "no operation column", columns={"#1": "job"}).jobs == labelled.jobs


def test_lists_of_machines(load):
    assert load('job,op,machines,time\nA,1,"Oven a, Oven b,Kiln",3\n').n_machines == 3
    assert load('job,op,machines,times\nA,1,"[Kiln,]","[3,]"\n').machine_names == ("Kiln",)
    text = f'{HEAD}time\nA,1,"Kiln, Oven",1\nA,2,Kiln,1\n'
    assert load(text, "read as one machine").n_machines == 2
    assert load(text + 'A,3,"Oven; Kiln",1\n', "lists of machines").n_machines == 2
    assert load(f"{HEAD}time\nA,1,Saw/Drill,1\nA,2,Saw,1\n", "as one machine").n_machines == 2


@pytest.mark.filterwarnings("error")
def test_names_like_lists_survive_a_table(tmp_path):
    shop = Instance([[{"M1": 1}, {"M1+M2": 1}, {"M1, big": 1}]])
    write(shop, tmp_path / "shop.csv")
    assert read(tmp_path / "shop.csv") == shop


def test_russian_is_not_taken_for_chinese(load):
    shop = load(f"{HEAD}time\nФланец,1,Печь,1\n".encode("cp1251"), "cp1251")
    assert shop.machine_names == ("Печь",)


def test_arcs_may_name_their_job(load):
    assert load("2 1 2\n0 1 Axle\n1 0 3\n1 1 4\n").jobs == [[[(0, 3)], [(1, 4)]]]


@pytest.mark.parametrize(
    ("document", "notes"),
    [
        ({"lots": [{"steps": [{"machine": 0, "time": "6"}, {"machine": 1, "time": "2.0"}]}]}, []),
        ({"processing_times": [[6, 2]], "machines": [[0, 1]]}, []),
        ([[{"bay": 0, "minutes": 6}, {"bay": 1, "minutes": 2}]], ["'bay' was read as the machine"]),
        ([{"qty": 2, "ops": [{"machine": m, "timePerPiece": 3 - 2 * m} for m in (0, 1)]}], []),
    ],
)
def test_json_in_other_shapes(load, document, notes):
    assert load(json.dumps(document), *notes).jobs == [[[(0, 6)], [(1, 2)]]]


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("Start time,End time", "0,4"),
        ("Feed (mm/min)", "120"),
        ("Spindle speed", "900"),
        ("Length", "5 m"),
        ("D", "12"),
        ("Notes", "1:30"),
        ("Printed", "2027-01-01"),
        ("Operator", "Ann"),
        ("Workers", "1"),
    ],
)
def test_a_column_that_asks_nothing_is_only_pointed_out(load, titles, cells):
    assert times(load(table(f"time,{titles}", f"4,{cells}"), "not read")) == [4]


@pytest.mark.parametrize(
    "text",
    [
        table("time,Start time", "4,2"),
        table("time,Length", "4,5 min"),
        table("time,Length (min)", "4,5"),
        f"{HEAD}time,Operators\nA,1,Saw,1,2\nB,1,Mill,1,1\n",
    ],
)
def test_a_like_column_that_may_ask_something_is_refused(refusal, text):
    assert "solve without it" in refusal(text)


def test_a_full_column_among_machines_is_judged_by_its_name_and_numbers(load, refusal):
    text = "job,op,{}\nA,1,3,,{}\nA,2,,5,{}\n".format
    assert load(text("M1,M2,Robot", 4, 6), "include 'Robot'").n_machines == 3
    assert "not named like the machines" in refusal(text("M1,M2,Part type", 4, 6))
    assert "not named like the machines" in refusal(text("M1,M2,Robot", 4711, 4712))
    for title in ("Temperature", "Bore (mm)"):
        assert load(text(f"Saw,Mill,{title}", 4, 6), "not read").n_machines == 2


@pytest.mark.parametrize(
    ("text", "routes"),
    [
        ("Pedido,Paso,Puesto,Tiempo (min)\nA,10,P,4\nA,20,Q,2\nB,10,Q,3\n", [[4, 2], [3]]),
        ("Pedido,Paso,Puesto,Tiempo (min)\nA,1,P,4\nB,1,Q,3\n", [[4], [3]]),
        ("Lote,Menge,Fase,Puesto,Zeit (min/Stk)\nA,2,1,P,4\nA,2,2,Q,1\nB,3,1,Q,3\n", [[8, 2], [9]]),
    ],
)
def test_unknown_headers_are_read_by_the_shape_of_their_cells(load, text, routes):
    found = ["as the job", "as the step", "'Puesto' was read as the machine"]
    shop = load(text, *found, *["as the time"] * ("Tiempo" in text))
    assert [[options[0][1] for options in job] for job in shop.jobs] == routes
    assert shop.machine_names == ("P", "Q")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("OF,Fase,Texto,Puesto,T (min)\nA,1,Cut,P,4\nA,2,Bend,Q,2\n", "'Texto', 'Puesto' could"),
        ("OF,Fase,Puesto,T (min),U (min)\nA,1,P,4,1\nA,2,Q,2,1\n", "--column time=HEADER"),
        ("OF,Piezas,Puesto,T (min)\nA,7,P,4\nA,9,Q,2\nB,3,Q,2\n", "--column job=HEADER"),
        ("Job,Piezas,Machine,Time\nA,10,P,4\nB,10,Q,2\nB,10,P,5\nC,12,P,5\n", "'Piezas' holds"),
    ],
)
def test_a_shape_that_leaves_a_choice_is_asked_about(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_advice_keeps_shares_of_speed_and_stops_beside_the_work(folder, advised):
    sheets = {
        "Work": table("minutes,PM from,PM until", "30,2027-03-01 08:00,2027-03-01 09:00", "10,,"),
        "Machines": "Machine,OEE\nM,50%\n",
    }
    shop = advised(folder.save(sheets), "--start", "2027-03-01 06:00")
    assert times(shop) == [60, 20]
    assert shop.features.calendars.breaks_until(0, 999).tolist() == [[120, 180]]


@pytest.mark.parametrize(
    "holidays",
    [
        "Name,From,To\nAnn,2027-03-02,2027-03-03\n",
        "Staff no,Date\n101,2027-03-02\n101,2027-03-03\n",
        "Date,Wer\n2027-03-02,Ann\n2027-03-02,Bob\n",
    ],
)
def test_the_holidays_of_people_do_not_close_the_shop(folder, holidays):
    said = folder.refusal({"Work": table("minutes", 5), "Holidays": holidays}, start=START)
    assert "--ignore-sheet Holidays" in said


def test_a_holiday_whose_name_may_be_a_person_is_pointed_out(folder):
    sheets = {"Work": table("minutes", 5), "Holidays": "Date,Name\n2027-03-02,Ann\n"}
    folder.load(sheets, "closes the whole shop, even if it names a person", start=START)
    sheets["Holidays"] = sheets["Holidays"].replace("Ann", "Easter Monday")
    folder.load(sheets, "these columns were not read", start=START)
