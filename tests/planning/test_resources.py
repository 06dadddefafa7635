"""Plans of shops with workers, tools and links, against the rules in plain Python. No search."""

import csv
import json
import random
import runpy
from collections import Counter
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import InputWarning, Instance, Machine, Operation, Resource, ScheduleError
from jaxfjsp.formats.source import Hints
from jaxfjsp.formats.table_writer import Sheet, write_workbook
from jaxfjsp.planning.again.previous import pushed
from jaxfjsp.planning.again.situation import situation
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.planning.goals import price_of_move
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.description import changed, described_resources
from jaxfjsp.shop.floor.changes import Allocation, Change
from jaxfjsp.shop.schedule import resource_array
from tests.handmade_rich import MONDAY, lamp_shop, plating_shop
from tests.plain_staff import random_schedule, random_staffed_shop, verdict
from tests.planning.looking import sheets_of

pytestmark = [
    pytest.mark.filterwarnings("ignore::jaxfjsp.InputWarning"),
    pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning"),
]

TABLE = '''job,operation,machine,start,resources
Lamp,Wire,Bench,0,Crew
Lamp,Fit,Bench,10,Anna
Shade,Press,Press,0,"Anna, ""Jig, big"""
Base,Cut,Saw,1,Crew
Base,Trim,Saw,12,"""Jig, big"""
Base,Rest,Saw,15,
'''
HELD = [[1, -1], [0, -1], [0, 2], [1, -1], [2, -1], [-1, -1]]


def as_dict(plan):
    """Return a plan as `plain_staff` has it."""
    columns = plan.machine.tolist(), plan.start.tolist(), plan.resources.tolist()
    return {
        task: (machine, start, tuple(each for each in held if each >= 0))
        for task, (machine, start, held) in enumerate(zip(*columns, strict=True))
    }


def as_allocation(schedule):
    machine, start, held = zip(*(schedule[task] for task in sorted(schedule)), strict=True)
    return Allocation(np.array(machine), np.array(start), resource_array(held, 2))


def write_table(path, shop, schedule, *, named=True):
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["job", "operation", "machine", "start", *["resources"] * named])
        for task, (machine, start, held) in sorted(schedule.items()):
            names = shop.job_names[shop.tables.job[task]], shop.operation_names[task]
            cell = ", ".join(shop.resource_names[each] for each in held)
            writer.writerow([*names, shop.machine_names[machine], start, *[cell] * named])
    return path


def shaken(shop, plan, rng):
    """Return a plan in which some operations have another mode, and others make way for them."""
    schedule = MutableSchedule(shop)
    spans, order = schedule.spans_of(plan), shop.tables.topological_order.tolist()
    for task in (task for task in order if task not in schedule.spans):
        mode = rng.choice(schedule.modes(task)) if rng.random() < 0.3 else spans[task][0]
        schedule.insert(task, {mode: spans[task][1] - rng.choice([0, 0, 3])})
    return schedule.allocation()


def is_feasible(rules, schedule):
    return isinstance(verdict(rules, schedule), dict)


@pytest.fixture
def check(command):
    jaxfjsp.write(lamp_shop(), "shop.json")

    def checked(table, *flags):
        Path("plan.csv").write_text(table, encoding="utf-8")
        return command("check", "shop.json", "--plan", "plan.csv", *flags)

    return checked


def test_dispatching_keeps_every_rule():
    for seed in range(80):
        rules = random_staffed_shop(seed, jobs=5)
        assert is_feasible(rules, as_dict(dispatched(rules.instance()))), seed


def test_a_part_is_as_urgent_as_the_order_that_waits_for_it():
    jobs = [[{"Saw": 3}], [Operation({"Bench": 1}, after_jobs=[2])], [{"Saw": 2}]]
    assert dispatched(Instance(jobs, due=[9, 3, None])).start.tolist() == [2, 2, 0]


def test_plans_and_later_plans_pass_the_reference(shared, ctrl_c, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(shared / "reference")
    reference = runpy.run_path(str(shared / "reference/resource_rules.py"))

    def planned(document, **arguments):
        (tmp_path / "shop.json").write_text(json.dumps(document))
        made = jaxfjsp.plan(jaxfjsp.read(tmp_path / "shop.json"), **arguments)
        made.save(tmp_path / "plan.csv")
        member = made.schedule
        held = [entry[2] for entry in as_dict(member).values()]
        scores = reference["objectives"](document, member.machine, member.start.tolist(), held)
        assert scores["makespan"] == member.objectives[-1]
        return made

    moved = 0
    for seed in range(25):
        document = reference["random_shop"](seed, jobs=4)
        now = int(np.median(planned(document).schedule.start))
        document["resources"][0]["breaks"].append([now, now + 9])
        moved += len(planned(document, previous=tmp_path / "plan.csv", now=now).moves)
    assert moved > 20


@pytest.mark.parametrize("named", [True, False], ids=["named", "no column"])
def test_planning_again_keeps_begun_work_and_every_rule(named, tmp_path):
    seen = Counter()
    for seed in range(50):
        rules, rng = random_staffed_shop(seed, jobs=5), random.Random(seed)
        shop, old = rules.instance(), random_schedule(rules, rng)
        table = write_table(tmp_path / "old.csv", shop, old, named=named)
        now = max(rng.choice([start for _, start, _ in old.values()]) + 1, shop.now)

        known = situation(shop, table, now, Hints())
        same = as_dict(known.whole(pushed(MutableSchedule(known.rest), known.previous_of_rest)))
        kept = slice(None if named else 2)
        assert {k: same[k][kept] for k in same} == {k: old[k][kept] for k in old}, seed
        assert is_feasible(rules, same), seed
        assert known.shop.floor.recorded.tolist() == [old[k][1] < now for k in sorted(old)]

        if rules.kept:  # the shop's own fixed work may not meet the absence
            continue
        rules.hours[rng.randrange(4)].breaks.append((now - named, now + 12))
        known = situation(rules.instance(), table, now, Hints())
        schedule, previous = MutableSchedule(known.rest), known.previous
        rest = pushed(schedule, known.previous_of_rest)
        later = known.whole(rest)
        assert is_feasible(rules, as_dict(later)), seed
        for task, (machine, start, held) in as_dict(later).items():
            assert machine == old[task][0] and start >= old[task][1]
            assert held == old[task][2] or not named
            assert start >= now or start == old[task][1]

        undo, shaky = Undoer(schedule, known.previous_of_rest, rest), shaken(known.rest, rest, rng)
        fresh = known.whole(shaky)
        price = price_of_move(known.shop, verdict(rules, as_dict(later))["makespan"])

        def cost(plan, rules=rules, previous=previous, price=price):
            scores, moves = (
                verdict(rules, plan),
                np.count_nonzero(previous.changes(as_allocation(plan))),
            )
            return scores["weighted-tardiness"], scores["makespan"] + price * int(moves)

        def rearranged(plan, previous=previous):
            return (previous.changes(as_allocation(plan)) > Change.TIME).sum()

        undone = as_dict(known.whole(undo(shaky)))
        assert is_feasible(rules, undone), seed
        seen["undone"] += undone != as_dict(fresh)
        seen["pushed"] += as_dict(later) != same
        if named:
            assert cost(undone) <= cost(as_dict(fresh))
            for task in (task for task in old if undone[task] != old[task] and old[task][1] >= now):
                if is_feasible(rules, back := undone | {task: old[task]}):
                    assert cost(back) > cost(undone) or rearranged(back) >= rearranged(undone), seed
    assert min(seen["undone"], seen["pushed"]) > 8


def test_a_table_without_the_column_opens_if_any_assignment_is_feasible(tmp_path):
    seen = Counter()
    for seed in range(60):
        features = ["breaks", "changeovers", "waits"][: seed % 4]
        rules, rng = random_staffed_shop(seed, 3, features, machines=4), random.Random(seed)
        rules.capacity = [1, rng.choice([1, 1, 2]), 1, 1]
        for task, each in enumerate(rules.base.tasks):  # the two people differ in speed
            machine, time = rng.choice([*each.times.items()])
            people = rng.sample(range(2), rng.choice([1, 2, 2]))
            rules.options[task] = [(machine, time + rng.randint(1, 3), ((r,),)) for r in people]
        shop, plan = rules.instance(), random_schedule(replace(rules, capacity=[9] * 4), rng)
        choices = [
            [(machine, start, held) for _, held in rules.choices(task)]
            for task, (machine, start, _) in sorted(plan.items())
        ]
        exists = any(is_feasible(rules, dict(enumerate(each))) for each in product(*choices))
        try:
            made = jaxfjsp.read_plan(shop, write_table(tmp_path / "a.csv", shop, plan, named=False))
        except ScheduleError:
            made = None
        assert (made is not None) == exists, seed
        assert made is None or is_feasible(rules, as_dict(made.schedule))
        seen[exists] += 1
    assert min(seen[True], seen[False]) > 8


def test_an_assignment_is_found_where_the_first_free_person_is_the_wrong_one(tmp_path):
    needs = ["Anna", "Ben"], ["Ben", "Cy"], ["Anna", "Ben"], ["Anna", "Ben"]
    jobs = [[Operation({machine: 4}, needs=[own])] for machine, own in enumerate(needs)]
    shop = Instance(jobs, resources=["Anna", "Ben", "Cy"])
    plan = {task: (task, start, ()) for task, start in enumerate([0, 1, 2, 9])}
    with pytest.warns(InputWarning, match="left open in 4 rows, and were chosen: row 2 takes"):
        made = jaxfjsp.read_plan(shop, write_table(tmp_path / "a.csv", shop, plan, named=False))
    assert made.schedule.resources[1] == 2

    plan = {0: (0, 0, (0,)), 1: (1, 1, ()), 2: (2, 2, (1,)), 3: (3, 3, ())}
    with pytest.raises(ScheduleError) as refusal:
        jaxfjsp.read_plan(shop, write_table(tmp_path / "a.csv", shop, plan))
    assert str(refusal.value).endswith(
        "row 5: job J4 operation 1 starts at 3, when no choice of workers and tools is free: "
        "Anna is taken by job J1 operation 1; Ben is taken by job J3 operation 1"
    )


def test_an_end_tells_who_was_meant_and_the_order_of_names_who_leads(tmp_path):
    shop = Instance(
        [[[(0, 3, ["Anna", "Ben"]), (0, 5, ["Ben", "Anna"])]]], resources=["Anna", "Ben"]
    )
    for column, cell, end in ("end", 5, 5), ("note", 5, 3), ("resources", "Ben + Anna", 5):
        (tmp_path / "a.csv").write_text(f"job,operation,machine,start,{column}\nJ1,1,M1,0,{cell}")
        assert jaxfjsp.read_plan(shop, tmp_path / "a.csv").schedule.objectives == (end,)


@pytest.mark.parametrize(
    "table",
    [
        TABLE,
        TABLE.replace('"Anna, ""Jig, big"""', '"jig, BIG and anna"'),
        TABLE.replace('"Anna, ""Jig, big"""', "Anna").replace('"""Jig, big"""', ""),
        TABLE.replace("resources", "Operator,Fixture")
        .replace('"Anna, ""Jig, big"""', 'Anna,"Jig, big"')
        .replace('"""Jig, big"""', '-,"Jig, big"'),
    ],
    ids=["written", "typed", "tools left out", "own columns"],
)
def test_resources_are_read_as_planners_write_them(check, table):
    assert check(table, "--out", "a.json").exit_code == 0
    assert jaxfjsp.Result.load("a.json").pick().resources.tolist() == HELD


@pytest.mark.parametrize(
    ("old", "new", "violation"),
    [
        (
            "10,Anna",
            "10,Ana",
            "row 3: job Lamp operation Fit holds 'Ana', which is no worker or tool of the shop; "
            "did you mean 'Anna'?",
        ),
        (
            "0,Crew",
            "0,Anna",
            "row 2: job Lamp operation Wire cannot run on machine Bench with Anna, "
            "but there it needs Crew",
        ),
        (
            "Saw,12",
            "Saw,7",
            "row 6: Jig, big is overbooked at 7, by job Shade operation Press "
            "and job Base operation Trim",
        ),
        (
            "10,Anna",
            "12,Anna",
            "row 3: job Lamp operation Fit starts at 12, in a break of Anna",
        ),
        (
            "10,Anna",
            "8,Crew",
            "row 3: job Lamp operation Fit starts at 8, before the order that it waits for "
            "is ready at 9, after job Shade operation Press",
        ),
    ],
    ids=["unknown", "unqualified", "overbooked", "off shift", "link"],
)
def test_a_wrong_edit_is_named_with_its_row(check, old, new, violation):
    outcome = check(TABLE.replace(old, new))
    assert outcome.exit_code == 1
    assert outcome.stdout.splitlines()[1:] == [f"  {violation}"]


def test_a_row_for_which_everybody_is_away_says_so(tmp_path):
    people = [Resource(name, breaks=[(2, 9)]) for name in ("Anna", "Ben")]
    shop = Instance([[Operation({"Saw": 3}, needs=[["Anna", "Ben"]])]], resources=people)
    with pytest.raises(ScheduleError, match="is free: with Anna or Ben it would meet a break"):
        jaxfjsp.read_plan(shop, write_table(tmp_path / "a.csv", shop, {0: (0, 0, ())}, named=False))


def test_the_workbook_has_work_lists_load_and_links_and_is_read_back(check, command):
    assert check(TABLE, "--out", "a.json").stdout.splitlines()[-6:-2] == [
        "Load: work against available hours until the end, the busiest first",
        "  Anna       67%  8 of 12",
        "  Jig, big   50%  8 of 16",
        "  Crew       16%  5 of 32, with a capacity of 2",
    ]
    assert check(TABLE, "--out", "a.xlsx", "a.csv").exit_code == 0
    sheets = sheets_of("a.xlsx")
    lists = ["Press", "Bench", "Saw", "Anna", "Crew", "Jig, big"]
    assert list(sheets) == ["Orders", "Plan", "Load", *lists, "Breaks"]
    assert [row[:8] for row in sheets["Anna"]] == [
        ["job", "operation", "on machine", "start", "end", "duration", "resources", "paused"],
        ["Shade", "Press", "Press", 0, 9, 6, 'Anna, "Jig, big"', 3],
        ["Lamp", "Fit", "Bench", 10, 12, 2, "Anna", 0],
    ]
    assert sheets["Load"][1] == ["Anna", 1, 2, 8, 12, 66.7]
    assert sheets["Breaks"][1:] == [["Press", 1, 2, 1], ["Anna", 4, 6, 2], ["Anna", 12, 14, 2]]
    assert {row[0]: row[-1] for row in sheets["Orders"]}["Lamp"] == "Shade"
    for table in "a.xlsx", "a.csv", "a.json":
        outcome = command("check", "shop.json", "--plan", table, "--out", "b.json")
        assert (outcome.exit_code, outcome.stderr) == (0, "")
        assert jaxfjsp.Result.load("b.json").pick().resources.tolist() == HELD

    sheets["Anna"][2][6] = "Crew"
    write_workbook("a.xlsx", {name: Sheet(rows[0], rows[1:]) for name, rows in sheets.items()})
    with pytest.warns(InputWarning, match="work list in sheet 'Anna' differs"):
        jaxfjsp.read_plan(lamp_shop(), "a.xlsx")


@pytest.mark.parametrize("name", ["Load", "Saw", "=1+1", 'a "b", c', "A, B", "A and B", "007", "-"])
def test_any_name_of_a_person_comes_back(name, ctrl_c, tmp_path):
    steps = [Operation({"Saw": 1}, needs=own) for own in ([name], ["A", "B"], ["B", name])]
    shop = Instance([steps], resources=[name, "A", "B"], start=MONDAY, unit="hours")
    made = jaxfjsp.plan(shop)
    for table in tmp_path / "a.csv", tmp_path / "a.xlsx":
        made.save(table)
        assert jaxfjsp.read_plan(shop, table).schedule == made.schedule
    assert len(sheets_of(tmp_path / "a.xlsx")) == 7


def test_a_supplier_has_one_work_list(ctrl_c, tmp_path):
    made = jaxfjsp.plan(shop := plating_shop(3))
    made.save(tmp_path / "a.xlsx")
    sheets = sheets_of(tmp_path / "a.xlsx")
    assert list(sheets) == ["Orders", "Plan", "Saw", "Plating"]
    assert [row[0] for row in sheets["Plating"][1:]] == ["A-1", "A-2", "A-3"]
    assert jaxfjsp.read_plan(shop, tmp_path / "a.xlsx").schedule == made.schedule


def turning(pausing, **hours):
    """Two orders on one lathe, which Anna or Ben runs."""
    return Instance(
        [[Operation({"Lathe": 4}, name="Turn", needs=[["Anna", "Ben"]])]] * 2,
        machines=[Machine("Lathe", pausing=pausing)],
        resources=[Resource("Anna", **hours), "Ben"],
        due=[4, 8],
    )


@pytest.fixture
def old(tmp_path):
    rows = "job,operation,machine,start,resources\nJ1,Turn,Lathe,0,Anna\nJ2,Turn,Lathe,4,Anna\n"
    (tmp_path / "old.csv").write_text(rows)
    return tmp_path / "old.csv"


def test_begun_work_keeps_its_person_and_pauses_for_her_absence(ctrl_c, old):
    made = jaxfjsp.plan(turning(True, breaks=[(2, 5)]), previous=old, now=2)
    assert as_dict(made.schedule) == {0: (0, 0, (0,)), 1: (0, 7, (0,))}
    assert "  J1  Turn  Lathe  Anna is away until 5" in str(made).splitlines()


def test_begun_work_that_cannot_pause_starts_again_with_another(ctrl_c, old):
    with pytest.warns(InputWarning, match="job J1 operation Turn should have begun"):
        made = jaxfjsp.plan(turning(False, breaks=[(2, 50)]), previous=old, now=2)
    assert as_dict(made.schedule) == {0: (0, 2, (1,)), 1: (0, 6, (1,))}
    assert "2 later, Ben in place of Anna, starts again" in str(made)


def test_a_change_of_person_alone_is_a_move(ctrl_c, old, tmp_path):
    made = jaxfjsp.plan(turning(True, breaks=[(4, 50)]), previous=old, now=2)
    assert made.moves == (("J2", "Turn", "Lathe", 4, "Lathe", 4),)
    assert made.reassignments == (("J2", "Turn", ("Anna",), ("Ben",)),)
    assert "Moved: 1 operation, none to another machine, 1 to another worker or tool" in str(made)
    made.save(tmp_path / "a.xlsx")
    assert sheets_of(tmp_path / "a.xlsx")["Moved"][1][-2:] == ["Anna", "Ben"]


def test_frozen_work_takes_a_stand_in_and_does_not_pause_for_an_absence(ctrl_c, old):
    old.write_text(
        old.read_text().replace("resources", "resources,end").replace("0,Anna", "0,Anna,4")
    )
    made = jaxfjsp.plan(turning(True, breaks=[(2, 50)]), previous=old, now=0, freeze=9)
    assert as_dict(made.schedule) == {0: (0, 0, (1,)), 1: (0, 4, (1,))}


def test_a_needless_change_of_person_is_taken_back(ctrl_c, old):
    old.write_text(old.read_text().replace("Anna", "Ben"))
    made = jaxfjsp.plan(turning(True), previous=old, now=0)
    assert made.schedule.resources.tolist() == [[1], [1]]
    assert "Nothing moved" in str(made)


def test_the_work_of_a_person_who_has_left_is_not_repeated(ctrl_c, old):
    shop = turning(True)
    shop = changed(shop, resources=[replace(described_resources(shop)[0], name="Cy"), "Ben"])
    old.write_text(
        old.read_text().replace("resources", "resources,end").replace("0,Anna", "0,Anna,4")
    )
    with pytest.warns(InputWarning) as caught:
        made = jaxfjsp.plan(shop, previous=old, now=5)
    assert made.schedule.start.tolist() == [0, 4]
    assert made.result.instance.resource_names[made.schedule.resources[0, 0]] == "Anna"
    assert "row 3: 'Anna' cannot serve this operation" in str(caught[1].message)


def test_an_assembly_stays_when_its_finished_part_is_deleted(ctrl_c, tmp_path):
    fit = Operation({"Bench": 5}, after_jobs=["Shade"])
    first = jaxfjsp.plan(Instance([[fit], [{"Press": 3}]], job_names=["Lamp", "Shade"]))
    made = jaxfjsp.plan(Instance([[{"Bench": 5}]], job_names=["Lamp"]), previous=first, now=4)
    assert made.schedule.start.tolist() == [3]
    assert "No longer in the shop: Shade" in str(made)


def test_an_assembly_cannot_have_begun_before_a_part_that_is_new(ctrl_c):
    first = jaxfjsp.plan(Instance([[{"Bench": 5}]], job_names=["Lamp"]))
    jobs = [[Operation({"Bench": 5}, after_jobs=["Shade"])], [{"Press": 3}]]
    with pytest.warns(InputWarning, match="job Lamp operation 1 should have begun"):
        made = jaxfjsp.plan(Instance(jobs, job_names=["Lamp", "Shade"]), previous=first, now=1)
    assert made.schedule.start.tolist() == [4, 1]
