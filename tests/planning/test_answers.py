"""Why an order is late, what can be promised, and plans side by side."""

import random
from collections import Counter
from datetime import date, datetime
from itertools import accumulate, permutations

import pytest

import jaxfjsp
from jaxfjsp import InputError, Instance, Machine, Operation, Resource
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.stopping import Gains
from tests.plain_staff import random_staffed_shop, schedule_of
from tests.planning.looking import sheets_of
from tests.planning.plain_floor import DAY, Floor, date_of, places_in, read_table

pytestmark = pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning")

START = "--start", "2027-05-03 06:00"


def checked(shop, rows, tmp_path):
    (tmp_path / "plan.csv").write_text("\n".join(["job,operation,machine,start,resources", *rows]))
    return jaxfjsp.read_plan(shop, tmp_path / "plan.csv")


def test_each_kind_of_waiting_is_told_apart(tmp_path):
    late = [
        Operation({"Saw": 2}, family="oak", release=1, wait=1),
        Operation({"Mill": 3}, needs=["Anna"], after_jobs=["Part"]),
    ]
    others = [Operation({"Saw": 3}, family="ash")], [Operation({"Press": 15}, needs=["Anna"])]
    saw = Machine("Saw", changeovers=[[0, 4], [4, 0]])
    shop = Instance(
        [late, *others, [{"Drill": 12}]],
        job_names=["Late", "Rival", "Long", "Part"],
        machines=[saw, Machine("Mill", breaks=[(16, 22)], pausing=True), "Press", "Drill"],
        families=["oak", "ash"],
        resources=[Resource("Anna")],
        due=[20, None, None, None],
    )
    rows = ["Late,1,Saw,7,", "Late,2,Mill,15,Anna", "Rival,1,Saw,0,", "Long,1,Press,0,Anna"]
    made = checked(shop, [*rows, "Part,1,Drill,0,"], tmp_path)
    assert {(kind, name): time for kind, name, time in made.why_late["Late"]} == {
        ("material", ""): 1,
        ("machine", "Saw"): 2,
        ("changeover", ""): 4,
        ("work", ""): 5,
        ("lag", ""): 1,
        ("order", "Part"): 2,
        ("resource", "Anna"): 3,
        ("closed", ""): 6,
    }
    assert "Late  24 = 6 closed hours + 5 work + 4 changeovers + 3 waiting for Anna" in str(made)


def test_the_parts_add_up_in_any_shop(ctrl_c):
    kinds = Counter()
    for seed in range(120):
        rules = random_staffed_shop(seed, jobs=5)
        made = jaxfjsp.plan(rules.instance())
        own = made.schedule
        schedule, shop = schedule_of(own.machine, own.start, own.resources), made.result.instance
        for name, parts in made.why_late.items():
            job = shop.job_names.index(name)
            tasks = [k for k, task in enumerate(rules.base.tasks) if task.job == job]
            end = max(rules.finish(k, *schedule[k]) for k in tasks)
            assert sum(part.time for part in parts) == max(end - rules.base.now, 0), seed
            work = sum(rules.choices(k)[schedule[k][::2]] for k in tasks)
            assert all(0 < p.time <= (work if p.kind == "work" else end) for p in parts), seed
            kinds.update(part.kind for part in parts)
    assert len(kinds) == 9


def test_the_bottleneck_is_judged_by_its_own_hours_and_not_by_the_makespan(tmp_path):
    """The saw has less work than the oven, but no hour to spare while orders wait for it."""
    jobs = [[{"Saw": 2}, {"Oven": 3}], [{"Saw": 2}, {"Oven": 3}, {"Store": 50}]]
    shop = Instance(jobs, machines=[Machine("Saw", breaks=[(2, 12)]), "Oven", "Store"], due=[1, 1])
    rows = ["J1,1,Saw,0", "J1,2,Oven,2", "J2,1,Saw,12", "J2,2,Oven,14", "J2,3,Store,17"]
    assert checked(shop, rows, tmp_path).bottleneck[:4] == ("Saw", 1, 4, 4)


def write_shop(overtime=()):
    """Two orders that are due on Friday, with a day's turning too much for the week."""
    friday = date(2027, 5, 7)
    orders = [["A", "Shaft", 24, friday], ["B", "Bush", 20, friday]]
    routings = [
        [product, *step]
        for product in ("Shaft", "Bush")
        for step in ([10, "Turn", "Lathe", 60], [20, "Wash", "Washer", 1])
    ]
    sheets = {
        "Orders": Sheet(["Order", "Product", "Quantity", "Due"], orders),
        "Routings": Sheet(["Product", "Step", "Operation", "Machine", "Run (min/pc)"], routings),
        "Shifts": Sheet(["Days", "From", "To"], [["Mon-Fri", "06:00", "14:00"]]),
        "Changeovers": Sheet(
            ["Machine", "From", "To", "Minutes"], [["Lathe", "Shaft", "Bush", 30]]
        ),
        "Overtime": Sheet(["Date", "From", "To"], overtime),
    }
    write_workbook("shop.xlsx", {name: sheet for name, sheet in sheets.items() if sheet.rows})


def test_a_work_list_says_what_the_floor_needs_and_friday_is_friday(command, ctrl_c):
    write_shop()
    outcome = command("plan", "shop.xlsx", *START, "--out", "plan.xlsx")
    assert "due Fri 7 May 2027  " in outcome.stdout and "Sat" not in outcome.stdout
    sheets = sheets_of("plan.xlsx")
    lathe, washer = (
        [dict(zip(sheets[name][0], row, strict=True)) for row in sheets[name][1:]]
        for name in ("Lathe", "Washer")
    )
    titles = "part", "quantity", "due", "changeover (min)", "comes from", "goes to"
    assert [lathe[1][title] for title in titles] == ["Bush", 20, date(2027, 5, 7), 30, "", "Washer"]
    assert [washer[0][title] for title in titles[-2:]] == ["Lathe", ""]
    assert sheets["Orders"][1][2] == date(2027, 5, 7)
    assert sum(row[3] for row in sheets["Why late"][1:]) == (7 * 24 + 4) * 60 + 50


def test_plans_with_and_without_overtime_are_set_side_by_side(command, ctrl_c):
    for name, overtime in ("usual", []), ("saturday", [[date(2027, 5, 8), "06:00", "14:00"]]):
        write_shop(overtime)
        command("plan", "shop.xlsx", *START, "--out", f"{name}.json", f"{name}.csv")
    both = jaxfjsp.compare("usual.json", "saturday.json")
    assert [each.end for each in both.orders["B"]] == [
        datetime(2027, 5, 10, 10, 50),
        datetime(2027, 5, 8, 10, 50),
    ]
    assert both.totals["tardiness"] == (58 * 60 + 50, 10 * 60 + 50)
    assert list(both.orders) == ["B", "A"]
    outcome = command("compare", "usual.json", "saturday.json")
    assert outcome.stdout == f"{both}\n"
    assert "Mon 10 May 2027 10:50, 2 d 10 h late" in outcome.stdout
    assert "two or more" in command("compare", "usual.json").stderr
    assert "jaxfjsp check SHOP --plan usual.csv" in command("compare", *["usual.csv"] * 2).stderr


@pytest.mark.slow
def test_a_quote_for_one_machine_is_the_best_of_all_sequences():
    suffered = 0
    for seed in range(8):
        rng = random.Random(seed)
        times, due = [rng.randint(2, 9) for _ in range(5)], rng.sample(range(8, 30), 5)
        jobs = [[{"Saw": time}] for time in times]
        old = jaxfjsp.plan(Instance(jobs[:4], due=due[:4]), time_limit=0.2)
        promised = {order.name: max(order.end, order.due) for order in old.orders}
        offer = jaxfjsp.quote(Instance(jobs, due=due), "J5", previous=old, now=0, time_limit=1)
        plans = [
            dict(zip((f"J{k + 1}" for k in turn), accumulate(times[k] for k in turn), strict=True))
            for turn in permutations(range(5))
        ]
        harmless = [ends for ends in plans if all(ends[k] <= promised[k] for k in promised)]
        assert (offer.end, offer.first_end) == (min(each["J5"] for each in harmless), times[4])
        suffered += len(offer.setbacks)
    assert suffered


@pytest.mark.slow
@pytest.mark.parametrize("freeze", [None, "8h"])
@pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning")
def test_each_end_of_a_quote_is_achieved_by_its_plan(freeze, tmp_path):
    floor, now = Floor.of(0, staffed=False), DAY + 10
    floor.write(tmp_path / "shop.xlsx")

    def places(made):
        made.save(tmp_path / "plan.csv")
        own = places_in(read_table(tmp_path / "plan.csv"))
        return own, {order: date_of(own[order, "Op 3"].end) for order, _ in own}

    first = jaxfjsp.plan(jaxfjsp.read(tmp_path / "shop.xlsx", start=date_of(6)), time_limit=0.5)
    old, ends = places(first)
    floor.past = {key: place for key, place in old.items() if place.start < now}
    promised = {name: max(ends[name], date_of(due)) for name, (_, due) in floor.orders.items()}
    floor.enter_order(now, 1)
    floor.write(tmp_path / "shop.xlsx")
    shop = jaxfjsp.read(tmp_path / "shop.xlsx", start=date_of(6))
    arguments = {"previous": first, "now": date_of(now), "freeze": freeze, "time_limit": 2}
    offer = jaxfjsp.quote(shop, "WO-11", **arguments)

    for made, end, setbacks in (
        (offer.plan, offer.end, ()),
        (offer.first_plan, offer.first_end, offer.setbacks),
    ):
        plan, ends = places(made)
        assert floor.broken_rule(plan, now) is None
        assert all(plan[key] == place for key, place in floor.past.items())
        assert ends["WO-11"] == end
        late = {(name, day, ends[name]) for name, day in promised.items() if ends[name] > day}
        assert {each[:3] for each in setbacks} == late
    assert offer.first_end <= offer.end


def test_a_quote_is_printed_and_writes_only_what_is_asked_for(command, ctrl_c, tmp_path):
    write_shop()
    outcome = command("plan", "shop.xlsx", *START, "--quote", "B")
    assert outcome.stdout.splitlines()[:4] == [
        "Quote for B, due Fri 7 May 2027",
        "  With no other order later than promised: Mon 10 May 2027 10:50, late by 2 d 10 h",
        "  If it goes first: Wed 5 May 2027 10:20, on time",
        "Going first makes 1 order later than promised:",
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["shop.xlsx"]
    command("plan", "shop.xlsx", *START, "--quote", "B", "--pick", "bolder", "--out", "first.csv")
    assert read_table(tmp_path / "first.csv")["B", "Wash"]["end"] == "2027-05-05T10:20:00"
    with pytest.raises(InputError, match="no order 'WO-7'; enter it among the orders first"):
        jaxfjsp.quote(Instance([[{0: 1}]]), "WO-7")


@pytest.mark.parametrize(
    ("lateness", "stop", "is_improving"),
    [
        (lambda second: 1_000, 5, False),
        (lambda second: 1_000 - 50 * min(second, 4), 8, False),
        (lambda second: 100_000 - second, 5, False),
        (lambda second: 10_000 - 100 * second, 60, True),
    ],
    ids=["no gain", "early gains", "crumbs", "steady gains"],
)
def test_a_search_goes_on_until_its_gains_dry_up(lateness, stop, is_improving):
    gains = Gains(("weighted-tardiness", "makespan"), now=0)
    last = next((second for second in range(61) if gains(second, [lateness(second), 99])), 60)
    assert (last, gains.is_improving) == (stop, is_improving)
