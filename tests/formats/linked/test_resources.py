"""People, crews, tools, links between orders and outside steps, as planners keep them."""

from datetime import datetime
from random import Random

import pytest

from jaxfjsp import InputError, Instance, Machine, Operation, Resource, read, write
from jaxfjsp.shop.description import described_needs, described_resources

START = "2027-03-01 06:00"  # a Monday
WORK = "Job,Step,Machine,Minutes\nA,1,Saw,30\nA,2,Mills,60\nB,1,Oven,20\n"
PARK = "Machine,Work centre\nSaw,\nM1,Mills\nM2,Mills\nOven,\n"
SHIFTS = "Shift,Days,From,To\nDay,Mon-Fri,06:00,14:00\nNight,Mon-Thu,22:00,06:00\n"
SHOP = {"Work": WORK, "Machines": PARK}
STAFFED = SHOP | {
    "Shifts": SHIFTS,
    "People": 'Operator,Shift,Machines\nAnn,Day,"Saw, M1"\nBob,Night,Mills\n',
}
DAY = [(1440 * day, 1440 * day + 480) for day in range(5)]
NIGHT = [(1440 * day + 960, 1440 * day + 1440) for day in range(4)]
ROUTES = "Part,Step,Machine,Minutes\nGate,10,Jig,5\nGate,20,Jig,5\nHinge,10,Press,7\n"


def needs(shop):
    """Return the needs of each option, by the names of the resources."""
    names = shop.resource_names
    return [["/".join(names[r] for r in group) for group in own] for own in described_needs(shop)]


def resource(shop, name):
    return described_resources(shop)[shop.resource_names.index(name)]


def links(shop):
    """Return each job that is waited for, with the job and the step that wait."""
    jobs, steps = shop.job_names, shop.operation_names
    return {(jobs[j], jobs[shop.tables.job[o]], steps[o]) for j, o in shop.tables.links.T}


def test_people_with_shifts_absences_and_a_tool(kept):
    sheets = STAFFED | {
        "Work": "Job,Step,Machine,Minutes,Fixture\nA,1,Saw,30,\nA,2,Mills,60,F1\nB,1,Oven,20,F1\n",
        "People": "Operator,Shift,Machines at once,Saw,Mills\nAnn,Day,2,x,x\nBob,Night,1,,x\n",
        "Absences": "Operator,From,To\nBob,2027-03-02,2027-03-02\n"
        "Ann,2027-03-01 08:00,2027-03-01 09:00",
        "Fixtures": "Fixture,Qty\nF1,3\n",
    }
    milling = Operation({"M1": 60, "M2": 60}, needs=[["Ann", "Bob"], "F1"])
    assert kept.load(sheets, start=START) == Instance(
        [[Operation({"Saw": 30}, needs=["Ann"]), milling], [Operation({"Oven": 20}, needs=["F1"])]],
        job_names=["A", "B"],
        machines=[Machine(name, pausing=True) for name in ("Saw", "M1", "M2", "Oven")],
        resources=[
            Resource("Ann", capacity=2, shifts=DAY, breaks=[(120, 180)]),
            Resource("Bob", shifts=NIGHT, breaks=[(1440, 2880)]),  # the night that begins then
            Resource("F1", capacity=3),
        ],
        period=10080,
        start=datetime(2027, 3, 1, 6),
        unit="minutes",
    )


@pytest.mark.parametrize(
    "sheets",
    [
        {"Staff": 'Name,Can run\nAnn,"Saw, M1"\nBob,Mills\n'},
        {"Staff": '```csv\nName,Can run,Tends\nAnn,"Saw, M1",1E+00\nBob,Mills,1\n```\n'},
        {"Sheet3": "Employee,Machine\nAnn,Saw\nAnn,M1\nBob,M1\nBob,M2\n"},
        {"Skill matrix": "Name,Saw,M1,M2\nAnn,3,1,0\nBob,0,2,2\n"},
        {"Who": "Worker,Saw,M1,M2\nAnn,yes,✓,no\nBob,-,Y,x\n"},
        {"Skills": "Machine,Operator\nSaw,Ann\nM1,Ann\nMills,Bob\n"},
        {"People": "Name\nAnn\nBob\n", "Skills": "Operator,Skill\nann,Saw/M1\nBob,Mills\n"},
        {
            "Operators": "Operator\nAnn\nBob\n",
            "Machines": "Machine,Work centre,Operators\nSaw,,Ann\n"
            'M1,Mills,"Ann, Bob"\nM2,Mills,Bob\nOven,,',
        },
    ],
)
def test_skills_in_other_shapes(folder, sheets):
    assert needs(folder.load(SHOP | sheets)) == [["Ann"], ["Ann/Bob"], ["Bob"], []]


@pytest.mark.parametrize(
    "crews",
    [
        "Crew,Machines,Shift,Head count\nSetters,Saw,Day,3\nSetters,Saw,Night,1\n",
        "Crew,Machines,Day,Night\nSetters,Saw,3,1\n",
    ],
)
def test_a_crew_is_in_layers(folder, crews):
    shop = folder.load(SHOP | {"Shifts": SHIFTS, "Crews": crews}, start=START)
    both, day = described_resources(shop)
    assert needs(shop)[0] == ["Setters (Day, Night)/Setters (Day)"]
    assert (both.capacity, list(map(tuple, both.shifts))) == (1, sorted(DAY + NIGHT))
    assert (day.capacity, list(map(tuple, day.shifts))) == (2, DAY)


def test_a_crew_without_a_name_or_machines_runs_them_all(folder):
    sheets = SHOP | {"Shifts": SHIFTS, "Staff": "Shift,Operators\nDay,2\nNight,2\n"}
    shop = folder.load(sheets, "lists no machines", start=START)
    assert (needs(shop), resource(shop, "crew").capacity) == ([["crew"]] * 4, 2)


@pytest.mark.parametrize(
    ("who", "tools", "expected"),
    [
        ("", "", [["Ann/Bob"], ["Bob"]]),
        ("Ann", "", [["Ann"]]),  # who cannot run M2
        ("Welding", "F1 or F2", [["Bob", "F1/F2"]] * 2),
        ('"Ann, Bob"', '"F1, F2"', [["Ann/Bob", "F1", "F2"], ["Bob", "F1", "F2"]]),
        ("Bob + Cy", "F2 + F1", [["Bob", "Cy", "F2", "F1"]] * 2),
    ],
)
def test_what_a_row_names(folder, who, tools, expected):
    sheets = SHOP | {
        "Work": f"Job,Step,Machine,Minutes,Operator,Tool\nA,1,Mills,5,{who},{tools}\n"
        "B,1,Oven,5,Welding,F1",
        "People": 'Operator,Skills\nAnn,M1\nBob,"Mills, Welding"\nCy,\n',
        "Tools": "Tool,Count\nF1,1\nF2,1\n",
    }
    assert needs(folder.load(sheets))[:-1] == expected


def test_a_time_may_depend_on_the_worker_in_a_lone_table(load):
    text = "Job,Step,Machine,Time,Operator\nA,1,Saw,4,Ann\nA,1,Saw,6,Bob\n"
    options = [("Saw", 4, ["Ann"]), ("Saw", 6, ["Bob"])]
    expected = Instance([[options]], job_names=["A"], resources=["Ann", "Bob"])
    assert load(text, "each name under 'Operator'") == expected


def test_the_holidays_of_people_are_their_absences(kept):
    holidays = "Name,From,To\nAnn,2027-03-02,2027-03-03\n"
    shop = kept.load(STAFFED | {"Holidays": holidays}, start=START)
    assert shop.features.calendars is None
    assert resource(shop, "Ann").breaks.tolist() == [[1080, 3960]]
    assert resource(shop, "Bob").breaks.tolist() == []


def test_overtime_is_for_those_that_it_names_and_an_absence_outlasts_it(folder):
    sheets = STAFFED | {
        "Machines": "Machine,Work centre,Shift\nSaw,,Day\nM1,Mills,\nOven,,\n",
        "Overtime": "Date,From,To,Machines,Operators\n2027-03-06,06:00,08:00,Saw,Ann\n",
    }
    shop = folder.load(sheets, start=START)
    assert shop.rosters[0].overtime.tolist() == [[7200, 7320]]
    assert [each.overtime.tolist() for each in described_resources(shop)] == [[[7200, 7320]], []]
    shop = folder.load(sheets | {"Leave": "Operator,Date\nAnn,2027-03-06\n"}, start=START)
    assert resource(shop, "Ann").breaks.tolist() == [[6840, 8280]]
    sheets["Overtime"] = "Date,From,To,Machines\n2027-03-06,06:00,08:00,Saw\n"
    folder.load(sheets, "names no people", start=START)


def test_hours_for_the_whole_shop_do_not_lengthen_a_persons_shift(folder):
    shop = folder.load(STAFFED | {"Hours": "Days,From,To\nMon-Sat,00:00,24:00\n"}, start=START)
    assert list(map(tuple, resource(shop, "Ann").shifts)) == DAY


def test_a_person_may_have_hours_of_their_own(folder):
    people = "Operator,Machines,Days,From,To\nAnn,Saw,Mon-Fri,06:00,14:00\nBob,Mills,,,\n"
    shop = folder.load(SHOP | {"People": people}, start=START)
    assert list(map(tuple, resource(shop, "Ann").shifts)) == DAY
    assert resource(shop, "Bob").shifts is None
    assert shop.features.calendars is None


def test_a_skill_that_fits_nothing_is_pointed_out(folder):
    folder.load(SHOP | {"People": "Operator,Saw,Milz\nAnn,x,x\n"}, "the skill 'Milz'")


def test_a_list_of_people_that_nothing_uses_is_not_read(folder):
    assert folder.load(SHOP | {"Staff": "Name,Town\nAnn,Ely\n"}).resource_names == ()


def work(title, *cells):
    rows = (
        f"{job},1,{machine},5,{c}"
        for job, machine, c in zip("AB", ("Saw", "M2"), cells, strict=True)
    )
    return "\n".join([f"Job,Step,Machine,Minutes,{title}", *rows])


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"Work": work("Operator", "Ann", "Bbo")},
            "Work.csv, line 3: there is no person or tool 'Bbo'",
        ),
        ({"Work": work("Operator", "Ann", "Ann")}, "line 3, column 5: nobody that this row names"),
        ({"Leave": "Operator,Date\nEve,2027-03-02\n"}, "line 2, column 1: there is no person"),
        (
            {"Leave": "Operator,Date\nAnn,2027-03-02\n,2027-03-03\n"},
            "line 3, column 1: the person is blank",
        ),
        (
            {"People": "Operator,Shift,Saw\nAnn,Dya,x\n"},
            "line 2, column 2: there is no shift 'Dya'",
        ),
        ({"People": "Operator,Saw\nAnn,soon\n"}, "line 2, column 2: 'soon' is neither a mark"),
        ({"People": "Crew,Shift,Machines,Heads\nA,Day,Saw,0"}, "line 2: nobody can ever run Saw"),
        ({"People": "Operator,Shift,Saw,Active\nAnn,Day,x,no"}, "line 2: nobody can ever run Saw"),
        (
            {"People": "Crew,Shift,Saw,Heads\nA,Day,x,2\nA,Night,x,"},
            "line 3, column 2: A has no head",
        ),
        ({"People": "Operator,Saw,Capacity\nAnn,x,40\nBob,x,20"}, "the column 'Capacity' holds"),
        (
            {"People": "Crew,Machines,Heads\nA,Saw,1\nA,M1,2\n"},
            "line 3, column 3: A has two counts",
        ),
        (
            {"Work": work("Tool", "T", ""), "Tools": "Tool,Count\nT,0\n"},
            "line 2: it needs 'T', but",
        ),
        ({"Work": work("Tool", "T", ""), "Tools": "Tool,Count\nT,1.5\n"}, "'1.5' is not a count"),
        ({"Work": work("Tool", "Ann", ""), "Tools": "Tool\nAnn\n"}, "both a person and a tool"),
        ({"Work": work("Operator", "Ann", "Bob + Bob")}, "Bob is in two of its needs"),
        (
            {"Machines": "Machine,Work centre,Shift\nSaw,,Day\nM1,Mills,Day\nOven,,\n"},
            "People.csv, line 3, column 1: the shifts of Bob never overlap those of 'M1'",
        ),
        (
            {"Work": work("Needs order", "B", "A")},
            "line 2, column 5: the orders wait for each other",
        ),
        ({"Work": work("Needs order", "", "C")}, "no order C; if it is finished, take it out"),
    ],
)
def test_a_fault_is_named_with_its_row(folder, sheets, message):
    assert message in folder.refusal(STAFFED | sheets, start=START)


def test_fixed_work_keeps_its_people(folder):
    head = "Job,Step,Machine,Minutes,Fixed start"
    shop = folder.load(STAFFED | {"Work": f"{head}\nA,1,Saw,5,10\n"}, start=START)
    assert shop.features.resources.fixed.tolist() == [[0]]
    assert "which it holds of 'Ann', 'Bob'" in folder.refusal(
        STAFFED | {"Work": f"{head}\nA,1,M1,5,1000\n"}, start=START
    )
    sheets = STAFFED | {"Work": f"{head},Fixed resources\nA,1,M1,5,1000,bob\n"}
    assert folder.load(sheets, start=START).features.resources.fixed.tolist() == [[1]]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Orders": 'Order,Part,Needs order\nG,Gate,"H, I"\nH,Hinge,\nI,Hinge,-\n'},
        {"Orders": "Order,Part,Depends on\nG,Gate,H + I\nH,Hinge,\nI,Hinge,\n"},
        {"Orders": "Order,Part,Parent order\nG,Gate,G\nH,Hinge,G\nI,Hinge,G\n"},
        {
            "Orders": "Order,Part\nG,Gate\nH,Hinge\nI,Hinge\n",
            "BOM": "Parent part,Component\nGate,Screw\n,Hinge\n",
        },
    ],
)
def test_links_in_other_shapes(kept, sheets):
    notes = ["waits for them all"] * ("BOM" in sheets)
    shop = kept.load({"Routings": ROUTES} | sheets, *notes)
    assert links(shop) == {("H", "G", "10"), ("I", "G", "10")}


def test_a_finished_order_holds_nothing_back(folder):
    orders = "Order,Part,Status,Needs order,Feeds order\nG,Gate,open,H,SO-1\nH,Hinge,done,,G\n"
    shop = folder.load({"Routings": ROUTES, "Orders": orders}, "left out", "no order SO-1")
    assert not shop.tables.has_links


def test_a_link_beside_a_step_holds_back_only_that_step(load):
    text = "Job,Step,Machine,Time,Needs order\nA,1,M,1,\nA,2,M,1,B\nB,1,M,1,\n"
    assert links(load(text)) == {("B", "A", "2")}


@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
@pytest.mark.parametrize("seed", range(10))
def test_parts_go_to_the_assemblies_due_first(folder, seed):
    dice = Random(seed)
    gates, hinges = ([dice.randint(1, 4) for _ in range(3)] for _ in "gh")
    rows = [f"G{k},Gate,{n},{k}" for k, n in enumerate(gates)]
    rows += [f"H{k},Hinge,{2 * n},{k}" for k, n in enumerate(hinges)]
    sheets = {
        "Routings": ROUTES,
        "Orders": "\n".join(["Order,Part,Qty,Due", *dice.sample(rows, 6)]),
        "Parts list": "Assembly,Part,Qty per,Step\nGate,Hinge,2,20\n",
    }
    used = [f"G{k}" for k, n in enumerate(gates) for _ in range(n)]
    made = [f"H{k}" for k, n in enumerate(hinges) for _ in range(n)]
    pairs = zip(made, used[max(len(used) - len(made), 0) :], strict=False)  # piece by piece
    assert links(read(folder.save(sheets))) == {(h, g, "20") for h, g in pairs}


OUTSIDE = {
    "Routings": "Part,Step,Machine,Minutes,Lead time ({})\nPin,1,Saw,5,\nPin,2,Plater,,2\n",
    "Orders": "Order,Part\nA,Pin\nB,Pin\n",
    "Shifts": "Days,From,To\nMon-Fri,06:00,14:00\n",
    "Holidays": "Date\n2027-03-08\n",
}


@pytest.mark.parametrize(
    ("unit", "end"),
    [("working days", datetime(2027, 3, 10, 6)), ("calendar days", datetime(2027, 3, 7, 6))],
)
def test_a_supplier_takes_its_lead_time_and_has_room_for_all(kept, unit, end):
    sheets = OUTSIDE | {"Routings": OUTSIDE["Routings"].format(unit)}
    shop = kept.load(sheets, start="2027-03-05 06:00")  # the Friday before a holiday
    assert shop.machine_names == ("Saw", "Plater (A)", "Plater (B)")
    assert [job[1] for job in shop.jobs] == [[(1, 2880)], [(2, 2880)]]
    assert shop.features.after_working(1, 0, 2880) == (end - shop.start).total_seconds() / 60


def test_a_lead_time_in_days_beside_shifts_is_asked_about(folder, advised):
    path = folder.save(OUTSIDE | {"Routings": OUTSIDE["Routings"].format("days")})
    assert advised(path, "--start", START).rosters[1].shifts is not None


def test_a_sheet_of_suppliers_may_hold_the_lead_times(folder):
    sheets = {"Work": "Job,Step,Machine,Minutes\nA,1,Saw,5\nA,2,Plater,\nA,3,Plater,\n"}
    shop = folder.load(sheets | {"Suppliers": "Work centre,Lead time (h)\nPlater,3\n"})
    assert shop.machine_names == ("Saw", "Plater (A, 2)", "Plater (A, 3)")
    assert shop.min_total_time == 365
    assert "line 3: Plater is a supplier" in folder.refusal(
        sheets | {"Suppliers": "Machine\nPlater"}
    )


def random_shop(dice):
    odd = ["Ann", "ann 2", "a, b", "A + B", "x or y", "-", "007", "1.0", "=1", "all", "M1", "p|q"]
    names, orders = dice.sample(odd, 6), dice.sample(odd, 4)

    def needs():
        chosen = dice.sample(names[:5], dice.randint(0, 4))
        return [group for group in (chosen[:2], chosen[2:]) if group]

    def operation(job):
        options = [(m, dice.randint(1, 9), needs()) for m in dice.sample(range(3), 2)]
        options += [(options[0][0], 20, [names[5]])] * (dice.random() < 0.3)
        return Operation(options, after_jobs=dice.sample(orders[:job], dice.randint(0, job)))

    jobs = [[operation(job) for _ in range(2)] for job in range(4)]
    machine, _, groups = jobs[0][0].times[0]
    jobs[0][0] = Operation(jobs[0][0].times, fixed=(machine, 3, [own[-1] for own in groups]))
    resources = [Resource(name, capacity=dice.randint(1, 3)) for name in names]
    return Instance(jobs, machines=3, job_names=orders, resources=resources)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("seed", "suffix"), [*((s, ".csv") for s in range(30)), (0, ".xlsx")])
def test_our_own_table_keeps_resources_and_links(tmp_path, seed, suffix):
    write(shop := random_shop(Random(seed)), tmp_path / f"shop{suffix}")
    assert read(tmp_path / f"shop{suffix}") == shop


def test_what_a_table_cannot_hold_of_resources_is_said(tmp_path):
    def shop(*resources):
        return Instance([[Operation({0: 1}, needs=[[0, 1]])]], resources=resources)

    with pytest.warns(match="a table cannot hold the breaks"):
        write(shop("A", Resource("B", breaks=[(1, 2)])), tmp_path / "shop.csv")
    with pytest.raises(InputError, match=r"write \.json"):
        write(shop("A | B", "C"), tmp_path / "shop.csv")
