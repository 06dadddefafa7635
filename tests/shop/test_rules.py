"""The checker on shops with every feature."""

import random
import runpy

import numpy as np

from jaxfjsp import Instance, Machine, Operation, Schedule, ScheduleError
from jaxfjsp.formats.instance_json import read_document, to_document
from jaxfjsp.shop.schedule import changeovers, measure, spans, violations
from tests import plain_rules


def schedule(machine, start):
    return Schedule((), np.array(machine), np.array(start))


def verdict(instance, machine, start):
    found = list(violations(instance, schedule(machine, start)))
    try:
        values = measure(instance, schedule(machine, start))
    except ScheduleError as error:
        assert str(error) == found[0].message
        return None
    assert not found
    return values


def sound_and_spoilt(shop, rng):
    machine, start = plain_rules.random_schedule(shop, rng)
    yield machine, start
    for _ in range(6):
        moved, shifted, task = list(machine), list(start), rng.randrange(len(start))
        if rng.random() < 0.25:
            moved[task] = rng.choice([*shop.tasks[task].times, rng.randint(-1, 3)])
        shifted[task] = rng.choice([start[task], start[task], rng.choice(start)]) + rng.randint(
            -2, 2
        )
        yield moved, shifted


def test_the_checker_agrees_with_plain_python():
    rng, verdicts = random.Random(0), []
    for seed in range(400):
        shop, scale = plain_rules.random_rules(seed), 10 if seed % 4 == 0 else 1
        instance = shop.instance(scale)
        if instance.ticks_per_unit != scale:
            continue
        for trial, (machine, start) in enumerate(sound_and_spoilt(shop, rng)):
            expected = plain_rules.scores(shop, machine, start)
            assert expected or trial, seed
            if expected:
                expected = {k: v if k == "late-jobs" else v / scale for k, v in expected.items()}
            assert verdict(instance, machine, np.array(start) / scale) == expected, seed
            verdicts.append(expected is None)
    assert 0.3 < np.mean(verdicts) < 0.7


def test_the_checker_agrees_with_the_reference(shared):
    reference = runpy.run_path(str(shared / "reference/shop_rules.py"))
    once = [feature for feature in plain_rules.FEATURES if feature != "shifts"]
    rng, verdicts = random.Random(1), []
    for seed in range(200):
        shop = plain_rules.random_rules(seed, features=once)
        instance = shop.instance()
        document = to_document(instance)
        for machine, start in sound_and_spoilt(shop, rng):
            try:
                expected = reference["objectives"](document, machine, start)
            except ValueError:
                expected = None
            assert verdict(instance, machine, start) == expected, seed
            verdicts.append(expected is None)
    assert 0.3 < np.mean(verdicts) < 0.7
    for seed in range(100):
        document = reference["random_shop"](seed)
        instance = read_document(document)
        assert read_document(to_document(instance)) == instance


def test_calendars_keep_their_form_and_match_the_hours_given():
    repeating = 0
    for seed in range(150):
        shop = plain_rules.random_rules(seed, share=0.8)
        instance = shop.instance()
        if (calendars := instance.features.calendars) is None:
            continue
        seams = {calendars.repeat_from, calendars.repeat_from + calendars.period}
        repeating += calendars.period > 0
        for machine in range(instance.n_machines):
            closed = [tick for tick in range(120) if not shop.is_open(machine, tick)]
            assert [
                t for pair in calendars.breaks_until(machine, 120) for t in range(*pair)
            ] == closed
            own = slice(*calendars.first_break[calendars.calendar[machine] :][:2])
            start, end = calendars.break_start[own], calendars.break_end[own]
            assert (start >= 0).all() and (start < end).all() and (end[:-1] <= start[1:]).all()
            assert set(end[:-1][end[:-1] == start[1:]]) <= seams
            if calendars.period:
                assert not any(((start < seam) & (seam < end)).any() for seam in seams)
                assert (end <= max(seams)).all()
        usable = [
            machine == task.fixed[0] if task.fixed else shop.can_run(number, machine)
            for number, task in enumerate(shop.tasks)
            for machine in sorted(task.times)
        ]
        found = instance.features.usable_option
        assert found is None if all(usable) else found.tolist() == usable
    assert repeating > 50


def test_work_and_changeovers_pause_for_shifts_that_never_run_out():
    oven = Machine(
        "Oven", shifts=[(22, 30)], pausing=True, changeovers={("a", "b"): 5}, initial_family="a"
    )
    jobs = [[Operation({"Oven": 8}, family=family)] for family in "ab"]
    shop = Instance(jobs, machines=[oven], period=24)
    far = 24 * 10**7
    plan = schedule([0, 0], [far + 22, far + 51])
    assert spans(shop, plan)[1].tolist() == [far + 30, far + 75]
    assert changeovers(shop, plan) == [(0, 1, 0, 1, far + 46, far + 51)]
    assert measure(shop, plan)["total-workload"] == 16


def test_every_violation_is_listed_with_its_operation():
    saw = Machine("Saw", breaks=[(20, 22)], changeovers={("a", "b"): 3}, initial_family="a")
    jobs = [
        [Operation({"Mill": 9}, wait=2), {"Saw": 1}],
        [{"Mill": 1}],
        [Operation({"Mill": 1}, release=8)],
        [Operation({"Saw": 1}, family="b")],
        [{"Saw": 3}],
        [Operation({"Mill": 1}, fixed=("Mill", 30))],
        [{"Mill": 1}, {"Mill": 1}],
    ]
    shop = Instance(jobs, machines=[saw, "Mill"], now=1, transport={("Mill", "Saw"): 1})
    plan = schedule([1, 0, 1, 1, 0, 0, 1, 0, 1], [0, 10, 2, 5, 1, 18, 31, 40, 0.5])
    assert sorted(violations(shop, plan)) == [
        (0, "job J1 operation 1 starts at 0, before now, which is 1"),
        (
            1,
            "job J1 operation 2 starts at 10, before its job is ready at 12, after operation 1 "
            "and a wait of 2 and transport of 1",
        ),
        (2, "machine Mill runs job J1 operation 1 and job J2 operation 1 at once"),
        (3, "job J3 operation 1 starts at 5, before its own release at 8"),
        (3, "machine Mill runs job J1 operation 1 and job J3 operation 1 at once"),
        (
            4,
            "job J4 operation 1 starts at 1, before machine Saw has changed over from a "
            "(its initial family) to b at 3",
        ),
        (
            5,
            "job J5 operation 1 starts at 18, and runs into a break of machine Saw, "
            "which cannot pause",
        ),
        (6, "job J6 operation 1 is fixed on machine Mill at 30, but starts at 31 on machine Mill"),
        (7, "job J7 operation 1 cannot run on machine Saw"),
        (
            8,
            "job J7 operation 2 starts at 0.5, which is too large or has more decimals than the "
            "shop's times",
        ),
    ]


def test_weighted_tardiness_is_exact_with_decimals_and_past_64_bits():
    shop = Instance([[{0: 0.1}], [{0: 0.2}]], due=[0, -0.1], weight=[0.1, 0.25])
    assert measure(shop, schedule([0, 0], [0, 0.1]))["weighted-tardiness"] == 0.11
    shop = Instance([[{0: 0}]] * 20, due=[-(10**9)] * 20, weight=[10**9] * 20)
    assert measure(shop, schedule([0] * 20, [0] * 20))["weighted-tardiness"] == 20 * 10**18
