"""Workers, tools and links: building such shops, their modes, and the checker."""

import json
import pickle
import random
import re
import runpy
from collections import Counter

import numpy as np
import pytest

from jaxfjsp import InputError, Instance, Machine, Operation, Resource, Schedule, ScheduleError
from jaxfjsp.formats.instance_json import read_document, to_document
from jaxfjsp.shop import limits
from jaxfjsp.shop.description import changed, features_of
from jaxfjsp.shop.flaws import Flaw
from jaxfjsp.shop.modes import chosen_modes
from jaxfjsp.shop.schedule import measure, resource_array, spans, violations
from tests import plain_staff
from tests.plain_staff import schedule_of

DAYS, NIGHTS = [(0, 8)], [(12, 20)]


def lamps(**changes):
    press = [("Press", 4, ["Setter", "Jig"]), ("Press", 6, ["Crew", "Jig"])]
    lamp = [
        Operation({"Bench": 3}, needs=[["Setter", "Crew"]], fixed=("Bench", 0, ["Crew"])),
        Operation({"Bench": 5}, after_jobs=["Shade"]),
    ]
    resources = [Resource("Setter", breaks=[(8, 10)]), Resource("Crew", capacity=2), "Jig"]
    given = {"resources": resources, "job_names": ["Shade", "Lamp"]} | changes
    return Instance([[Operation(press)], lamp], **given)


def as_schedule(rows):
    machine, start, held = zip(*rows, strict=True)
    return Schedule((), np.array(machine), np.array(start), resource_array(held))


def spoilt(schedule, rng):
    task, other = rng.choice(list(schedule)), rng.choice(list(schedule))
    machine, start, held = schedule[task]
    entry = rng.choice(
        [
            (machine, max(start + rng.randint(-4, 4), 0), held),
            (machine, rng.randint(0, start), held),
            (machine, schedule[other][1], held),
            (machine, start, tuple(rng.sample(range(4), len(held)))),
            (rng.randrange(3), start, held[: rng.randint(0, 2)]),
        ]
    )
    return schedule | {task: entry}


SIGNS = {
    "option": "cannot run on",
    "kept": "is fixed",
    "break": "break of|too little",
    "capacity": "overbooked",
    "link": "the order that it waits for",
    "other": ".",
}


def test_the_checker_agrees_with_plain_python():
    seen = Counter()
    for seed in range(80):
        shop, rng = plain_staff.random_staffed_shop(seed), random.Random(seed)
        instance, sound = shop.instance(), plain_staff.random_schedule(shop, rng)
        for schedule in [sound, *(spoilt(sound, rng) for _ in range(15))]:
            expected = plain_staff.verdict(shop, schedule)
            ours = as_schedule(schedule[task] for task in sorted(schedule))
            if isinstance(expected, dict):
                assert measure(instance, ours) == expected
            else:
                said = " ".join(each.message for each in violations(instance, ours))
                assert re.search(SIGNS[expected], said), (seed, expected, said)
                for kind in ("capacity", "link")[: {"link": 1, "other": 2}.get(expected, 0)]:
                    assert not re.search(SIGNS[kind], said)
            seen["sound" if isinstance(expected, dict) else expected] += 1
    assert min(seen[kind] for kind in ("sound", *SIGNS)) >= 5


def test_the_modes_and_their_calendars_agree_with_plain_python():
    paused = 0
    for seed in range(40):
        shop = plain_staff.random_staffed_shop(seed)
        instance = shop.instance()
        modes, tables = instance.modes, instance.modes.tables
        held = [tuple(r for r in row if r >= 0) for row in modes.held.tolist()]
        columns = tables.option_operation.tolist(), tables.option_machine.tolist()
        rows = list(zip(*columns, tables.option_ticks.tolist(), held, strict=True))
        assert [row[:3] for row in rows] == sorted(row[:3] for row in rows)
        assert sorted(rows) == sorted(
            (k, machine, shop.choices(k)[machine, own], own)
            for k, task in enumerate(shop.base.tasks)
            for machine, own in ([(task.fixed[0], shop.kept[k])] if task.fixed else shop.usable(k))
        )
        schedule = plain_staff.random_schedule(shop, random.Random(seed))
        ours = as_schedule(schedule[task] for task in sorted(schedule))
        chosen = chosen_modes(instance, ours)
        taken = schedule_of(modes.tables.option_machine[chosen], ours.start, modes.held[chosen])
        assert taken == schedule
        ends = [shop.finish(task, *schedule[task]) for task in sorted(schedule)]
        assert spans(instance, ours)[1].tolist() == ends
        if modes.calendars is not None:
            ticks = tables.option_ticks[chosen]
            done = modes.calendars.after_working(modes.calendar[chosen], ours.start, ticks)
            assert done.tolist() == ends
            paused += (
                done > instance.features.after_working(ours.machine, ours.start, ticks)
            ).sum()
    assert paused > 5


def test_the_checker_agrees_with_the_reference(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "reference")
    reference, seen = runpy.run_path(str(shared / "reference/resource_rules.py")), Counter()
    for seed in range(40):
        document, rng = reference["random_shop"](seed), random.Random(seed)
        shop, operations = read_document(document), reference["operations"](document)
        for _ in range(10):
            rows, clock = {}, 10
            for o in shop.tables.topological_order.tolist():
                machine, needs = rng.choice(
                    [*zip(operations[o]["machines"], operations[o]["needs"], strict=True)]
                )
                clock += rng.randint(3, 50)
                rows[o] = machine, clock, [rng.choice(group) for group in needs]
            rows = [rows[o] for o in sorted(rows)]
            try:
                expected = reference["objectives"](document, *zip(*rows, strict=True))
            except ValueError:
                expected = None
                assert list(violations(shop, as_schedule(rows)))
            else:
                assert measure(shop, as_schedule(rows)).items() >= expected.items()
            seen[expected is None] += 1
    assert min(seen[True], seen[False]) > 40


@pytest.mark.parametrize("scale", [1, 10])
def test_a_shop_survives_json_pickling_and_being_told_back(scale):
    for seed in range(20):
        shop = plain_staff.random_staffed_shop(seed).instance(scale)
        document = json.loads(json.dumps(to_document(shop)))
        assert document["version"] == 3
        assert shop == read_document(document) == changed(shop) == pickle.loads(pickle.dumps(shop))


def test_names_and_numbers_give_the_same_shop():
    shop = lamps()
    assert features_of(shop) == ["fixed operations", "breaks", "resources", "order links"]
    assert repr(shop) == "<Instance: 2 jobs, 2 machines, 3 operations, 3 resources>"
    by_number = Instance.from_arrays(
        [1, 2],
        [2, 1, 1],
        [0, 0, 1, 1],
        [4, 6, 3, 5],
        resources=[Resource("A", breaks=[(8, 10)]), Resource("B", capacity=2), "C"],
        needs=[[0, 2], [[1], [2]], [[1, 0]], None],
        fixed=[None, (1, 0, [1]), None],
        after_jobs=[None, [], [0]],
    )
    assert by_number.fingerprint == shop.fingerprint


def test_every_part_of_a_resource_is_in_the_fingerprint():
    setter, crew = Resource("Setter", breaks=[(8, 10)]), Resource("Crew", capacity=2)
    shops = [
        lamps(),
        lamps(resources=["Setter", crew, "Jig"]),
        lamps(resources=[setter, "Crew", "Jig"]),
        lamps(resources=[setter, crew, Resource("Jig", shifts=DAYS)], period=24),
        lamps(machines=[Machine("Press", pausing=True), "Bench"]),
        changed(lamps(), after_jobs=None),
        changed(lamps(), fixed=[None, (1, 0, [0]), None]),
        changed(lamps(), needs=[[0, 2], [1], [[0, 1]], []]),
    ]
    assert len({shop.fingerprint for shop in shops}) == len(shops)


def test_an_options_own_needs_come_before_its_operations():
    shop = Instance([[Operation([(0, 4, "Ann"), (1, 5)], needs=["Jig"])]], resources=["Jig", "Ann"])
    assert shop.modes.held.tolist() == [[1, 0], [0, -1]]


def test_option_data_follows_the_options_as_given():
    options = [(1, 2, ["Ann"]), (0, 4, ["Bob"]), (0, 3, ["Ann"])]
    shop = Instance([[options]], resources=["Ann", "Bob"], data={"option": {"pay": [20, 40, 30]}})
    pay = shop.data["option"]["pay"][shop.modes.option]
    assert pay.tolist() == (10 * shop.modes.tables.option_ticks).tolist() == [30, 40, 20]


def test_links_may_lead_to_a_lower_number_and_leave_a_jobs_release_in_force():
    assembly = [Operation({0: 1}, after_jobs=[1]), {0: 2}]
    part = [{1: 3}, Operation({1: 4}, after=[])]
    shop = Instance([assembly, part], release=[20, 0])
    assert shop.tables.arcs.T.tolist() == [[2, 0], [3, 0], [0, 1]]
    assert shop.tables.topological_order.tolist() == [2, 3, 0, 1]
    assert shop.tables.ticks_left.tolist() == [3, 2, 3, 4]
    with pytest.raises(ScheduleError, match="before its job is ready at 20"):
        measure(shop, Schedule((), np.array([0, 0, 1, 1]), np.array([7, 8, 0, 3])))


@pytest.mark.parametrize(
    ("shade", "message"),
    [
        ((0, 0, [1, 2]), None),
        ((0, 7, [0, 2]), "starts at 7, and runs into a break of Setter, but machine Press cannot"),
        ((0, 9, [0, 2]), "starts at 9, in a break of Setter"),
        ((0, 0, [0]), "with Setter, but there it needs Setter and Jig; or Crew and Jig"),
        ((0, 0, [0, 2, 1]), "cannot run on machine Press with Setter, Jig and Crew"),
        ((0, 0, [7, 2]), "cannot run on machine Press with resource 7 and Jig"),
        ((0, 17, [0, 2]), "before the order that it waits for is ready at 21, after job Shade"),
    ],
)
def test_a_broken_rule_is_named(shade, message):
    found = list(violations(lamps(), as_schedule([shade, (1, 0, [1]), (1, 20, [])])))
    assert [message in each.message for each in found] == [True] * (message is not None)


def test_the_overbooked_are_named_with_all_who_hold_them():
    jobs = [[Operation({machine: 5}, needs=["Crew"])] for machine in range(4)]
    shop = Instance(jobs, resources=[Resource("Crew", capacity=2)])
    [found] = violations(shop, as_schedule((m, t, [0]) for m, t in enumerate([0, 1, 4, 6])))
    assert found.message == (
        "Crew is overbooked at 4, by job J1 operation 1, job J2 operation 1 and "
        "job J3 operation 1; the capacity is 2"
    )


def test_a_schedule_that_leaves_out_its_resources_is_refused():
    with pytest.raises(ScheduleError, match="with no resource, but there it needs Setter"):
        measure(lamps(), Schedule((), np.array([0, 1, 1]), np.array([0, 0, 9])))


STAFF = [
    Resource("Ann", shifts=NIGHTS),
    Resource("Bob", shifts=[(5, 12)], breaks=[(29, 30)]),
    Resource("Cy", shifts=[]),
    "Jig",
]


@pytest.mark.parametrize(
    ("operation", "message"),
    [
        (Operation({0: 1}, needs=["Anne"]), "unknown resource 'Anne': the shop has 'Ann', 'Bob'"),
        (Operation({0: 1}, needs=[[3, 4]]), "unknown resource 4"),
        (Operation({0: 1}, needs=[True]), "needs: expected a list, not True"),
        (Operation({0: 1}, needs=[[]]), "nobody can ever meet one of its needs"),
        (Operation({0: 1}, needs=["Jig", ["Bob", "Jig"]]), "Jig is in two of its needs"),
        (Operation({0: 1}, needs=["Jig"] * 9), "its 9 needs are past the limit of 8"),
        (Operation({0: 0}, needs=["Jig"]), "with a time of 0 it cannot need a resource"),
        ([(0, 1, ["Jig"]), (0, 2, [3])], "machine Saw is listed twice with the same needs"),
        (Operation({0: 1}, needs=["Ann"]), "the shifts of Ann and machine Saw never overlap"),
        (Operation({1: 1}, needs=["Ann", "Bob"]), "shifts of Ann, Bob and machine Mill never"),
        (Operation({1: 1}, needs=["Jig", "Cy"]), "nobody can ever meet its needs: Cy never works"),
        (Operation({0: 4}, needs=["Bob"]), "Bob and machine Saw work together for at most 3 at"),
        (Operation({1: 1}, needs=["Jig"], fixed=(1, 9)), "with no resource, but there it needs"),
        (Operation({1: 1}, needs=["Jig"], fixed=(1, 9, ["Al"])), "fixed: unknown resource 'Al'"),
        (Operation({1: 1}, fixed=(1, 9, [0, 1])), "it is fixed with 2 resources, but needs fewer"),
        (Operation({1: 1}, needs=["Bob"], fixed=(1, 29, ["Bob"])), "in a break of Bob"),
        (Operation({0: 1}, needs=["Jig"], fixed=(0, 1, ["Jig"])), "Jig is overbooked at 1, by"),
        (Operation({1: 1}, after_jobs=["J9"]), "after_jobs: unknown job 'J9'"),
        (Operation({1: 1}, after_jobs=["J2"]), "it waits for its own order"),
        (Operation({1: 1}, after_jobs=[0], fixed=(1, 9)), "predecessor 2 of job J1 must be too"),
    ],
)
def test_a_flaw_is_refused_with_its_operation(operation, message):
    first = [Operation({1: 2}, needs=["Jig"], fixed=(1, 0, ["Jig"])), {1: 1}]
    machines = [Machine("Saw", shifts=DAYS), "Mill"]
    with pytest.raises(Flaw, match=re.escape(message)) as caught:
        Instance([first, [operation]], machines=machines, resources=STAFF, period=24)
    assert (caught.value.job, caught.value.operation) == (1, 2)


def test_one_who_can_never_help_is_only_left_out():
    operation = Operation({0: 2}, needs=[["Ann", "Bob", "Cy"]])
    shop = Instance(
        [[operation]], machines=[Machine("Saw", shifts=DAYS)], resources=STAFF, period=24
    )
    assert shop.modes.held.tolist() == [[1]]


def test_a_cycle_of_orders_is_named():
    jobs = [[{0: 1}, Operation({0: 1}, after_jobs=own)] for own in ("B", ["E", "D"], "B", "C", [])]
    with pytest.raises(Flaw, match=r"in a cycle: B after D after C after B$") as caught:
        Instance(jobs, job_names=list("ABCDE"))
    assert caught.value.operation == 3


@pytest.mark.parametrize(
    ("resources", "message"),
    [
        (["Ann", "Ann"], "resources: the name 'Ann' is used twice"),
        ([Resource("Jig", capacity=0)], "resource Jig: the capacity must be a whole number from 1"),
        ([Resource("Jig", capacity=1.5)], "not 1.5"),
        ([Resource("Ann", shifts=DAYS)], "resource Ann: its shifts repeat, so the shop needs"),
        ([Resource("Ann", breaks=[(3, 2)])], "resource Ann: breaks[0]: the end 2 is not after"),
        ([Resource("Ann", breaks=[(0, 10**9)])], "past the limit of 1000000000"),
    ],
)
def test_a_bad_resource_is_refused(resources, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Instance([[{0: 1}]], resources=resources)


def test_too_many_modes_or_joint_breaks_are_refused_before_they_are_made(monkeypatch):
    needs = np.arange(800).reshape(8, 100).tolist()
    with pytest.raises(InputError, match="choices of a machine with resources"):
        Instance([[Operation({0: 1}, needs=needs)]], resources=[f"R{r}" for r in range(800)])
    monkeypatch.setattr(limits, "MAX_BREAKS", 100)
    staff = [Resource(f"R{r}", breaks=[(r, r + 1)]) for r in range(20)]
    with pytest.raises(InputError, match="200 breaks over all choices of a machine"):
        Instance([[Operation({0: 1}, needs=[range(10), range(10, 20)])]], resources=staff)
    monkeypatch.setattr(limits, "MAX_CALENDARS", 50)
    with pytest.raises(InputError, match="101 different working hours"):
        Instance([[Operation({0: 1}, needs=[range(10), range(10, 20)])]], resources=staff)


def test_a_machine_stays_pausing_until_somebody_is_absent():
    jobs, machines = [[Operation({0: 10}, needs=0)]], [Machine("M", pausing=True)]
    shop = read_document(to_document(Instance(jobs, machines=machines, resources=["Ann"])))
    absent = changed(shop, resources=[Resource("Ann", breaks=[(5, 7)])])
    assert measure(absent, as_schedule([(0, 0, (0,))]))["makespan"] == 12


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 3', '"version": 2', "the key 'resources' needs \"version\": 3"),
        ("[[[0], [2]], [[1], [2]]]", "[[[0], [2]]]", "2 machines, but 1 lists of needs"),
        ("[[[0], [2]], [[1], [2]]]", "[0, 1]", "operations[0].needs[0]: expected a list, not 0"),
        ('"capacity"', '"count"', "resources[1]: unknown key 'count'"),
        ('{"name": "Jig"}', '"Jig"', "resources[2]: expected an object"),
        ('"after_jobs": [0]', '"after_jobs": 0', "after_jobs: expected a list, not 0"),
    ],
)
def test_a_fault_in_json_is_named(old, new, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_document(json.loads(json.dumps(to_document(lamps())).replace(old, new)))
