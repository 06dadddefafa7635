"""Freezing, pushing and undoing, which need no search."""

import warnings
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from jaxfjsp import Instance, Machine, Operation, generate
from jaxfjsp.formats.source import Hints
from jaxfjsp.planning.again.previous import PreviousPlan, pushed
from jaxfjsp.planning.again.situation import situation
from jaxfjsp.planning.again.undoing import Undoer
from jaxfjsp.planning.goals import chosen, goals_of, price_of_move, rank, scored
from jaxfjsp.planning.mutable_schedule import MutableSchedule
from jaxfjsp.shop.description import changed, described_machines
from jaxfjsp.shop.floor.changes import Allocation
from jaxfjsp.shop.rules import Placement


def previous_of(machine, start):
    return PreviousPlan.like(Allocation(np.array(machine), np.array(start)))


@pytest.fixture
def at_now(tmp_path):
    """Return the situation after an old plan, in which -1 marks new work, and its warnings."""

    def found(shop, machine, start, now):
        rows = [
            f"{shop.job_names[job]},{name},{shop.machine_names[machine[k]]},{start[k]}"
            for k, (job, name) in enumerate(zip(shop.tables.job, shop.operation_names, strict=True))
            if machine[k] >= 0
        ]
        (tmp_path / "old.csv").write_text("\n".join(["job,operation,machine,start", *rows]))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            known = situation(shop, tmp_path / "old.csv", now, Hints())
        return known, [str(each.message) for each in caught]

    return found


def random_plan(shop, random):
    """A feasible plan with idle time in it."""
    schedule = MutableSchedule(shop)
    for job in random.permutation(shop.n_jobs):
        for operation in range(*shop.tables.first_operation[job : job + 2]):
            if operation not in schedule.spans:
                mode = int(random.choice(schedule.modes(operation)))
                schedule.put(
                    operation, schedule.first_free(operation, mode, int(random.integers(99)))
                )
    return schedule.allocation()


def score(shop, previous, plan):
    return scored(shop, goals_of(shop, again=True), Allocation(*plan), previous)


def ranked(shop, previous, plan, price=0):
    lateness, makespan, _, moved = rank(goals_of(shop, again=True), score(shop, previous, plan))
    return lateness, makespan + price * moved, moved


@pytest.mark.parametrize("seed", range(30))
def test_any_shop_is_planned_again_within_the_rules(seed, at_now):
    random = np.random.default_rng(seed)
    features = ["all"] if seed % 2 else ["changeovers", "assembly", "due", "fixed", "breaks"]
    shop = generate(jobs=6, machines=3, features=features, seed=seed)
    machine, start, _ = random_plan(shop, random)
    now = max(int(random.choice(start)) + 1, shop.features.now)

    known, notes = at_now(shop, machine, start, now)
    assert not notes
    assert np.array_equal(known.shop.floor.recorded, start < now)
    same = known.whole(pushed(MutableSchedule(known.rest), known.previous_of_rest))
    assert np.array_equal(same[:2], (machine, start))

    machines = described_machines(shop)
    down = [*np.reshape(machines[0].breaks, (-1, 2)).tolist(), (now - 1, now + 40)]
    machines[0] = replace(machines[0], breaks=down)
    today = changed(shop, machines=machines, fixed=None)
    is_new = (shop.tables.job == seed % 6) | (random.random(len(start)) < 0.05)
    known, _ = at_now(today, np.where(is_new, -1, machine), start, now)
    today, previous = known.rest, known.previous_of_rest
    schedule = MutableSchedule(today)
    later = pushed(schedule, previous)
    assert (later[1] >= previous.start).all()
    assert (known.whole(later).machine == machine)[~is_new].all()
    score(known.shop, known.previous, known.whole(later))  # which checks it

    undo = Undoer(schedule, previous, later)
    price = price_of_move(today, ranked(today, previous, later)[1])
    assert ranked(today, previous, undo(later)) <= ranked(today, previous, later)
    for plan in later, random_plan(today, random):
        undone = undo(plan)
        best = ranked(today, previous, undone, price)
        assert best <= ranked(today, previous, plan, price)
        rearranged = score(today, previous, undone).objectives[-1]
        for operation in np.flatnonzero(previous.changes(undone)):
            back = undone[0].copy(), undone[1].copy()
            back[0][operation], back[1][operation] = machine[operation], start[operation]
            if not any(Placement(today, *back, np.ones(len(start), bool)).violations()):
                is_calmer = score(today, previous, back).objectives[-1] < rearranged
                assert ranked(today, previous, back, price)[:2] > best[:2] or not is_calmer


@pytest.mark.parametrize(("pausing", "starts"), [(True, [0, 8]), (False, [5, 11])])
def test_interrupted_work_pauses_or_starts_again(pausing, starts, at_now):
    saw = Machine("Saw", breaks=[(3, 5)], pausing=pausing)
    shop = Instance([[{"Saw": 6}, {"Mill": 1}]], machines=[saw, "Mill"], start=datetime(2027, 1, 4))
    known, notes = at_now(shop, [0, 1], [0, 6], 4)
    later = pushed(MutableSchedule(known.rest), known.previous_of_rest)
    assert known.whole(later).start.tolist() == starts
    assert ["will start again" in note for note in notes] == [True] * (not pausing)


def test_work_behind_an_operation_that_has_grown_cannot_have_begun(at_now):
    shop = Instance([[{0: 9}, {1: 2}], [{1: 1}]])
    known, _ = at_now(shop, [0, 1, 1], [0, 4, 6], 7)
    assert known.shop.floor.recorded.tolist() == [True, False, True]


@pytest.mark.parametrize(("due", "starts"), [(9, [1, 3, 20]), (3, [3, 1, 20])])
def test_a_swap_is_undone_unless_it_gains(due, starts):
    shop = Instance([[{0: 2}], [{0: 2}], [Operation({1: 2}, release=20)]], due=[9, due, None])
    previous, schedule = previous_of([0, 0, 1], [1, 3, 20]), MutableSchedule(shop)
    undo = Undoer(schedule, previous, pushed(schedule, previous))
    assert undo(Allocation(np.array([0, 0, 1]), np.array([3, 1, 20])))[1].tolist() == starts


def test_old_starts_are_in_the_ticks_of_the_shop_that_is_searched(tmp_path):
    (tmp_path / "old.csv").write_text("job,operation,machine,start\nJ1,1,Saw,4\n")
    shop = Instance([[{"Saw": 2}]], now=0.5)
    known = situation(shop, tmp_path / "old.csv", 3, Hints())
    assert (known.rest.now, known.rest.to_units(known.previous.start[0])) == (3, 4)


@pytest.mark.parametrize(
    ("due", "idle", "is_gain"),
    [(9_000, 50, False), (9_000, 500, True), (2_000, 50, True), (None, 50, True), (None, 1, False)],
)
def test_an_earlier_end_must_be_worth_its_moves(due, idle, is_gain):
    """Ten operations could each start earlier, by the idle time that lies before them."""
    shop = Instance([[{0: 200}] * 10], due=[due])
    machine, tight = np.zeros(10, int), 200 * np.arange(10)
    previous = previous_of(machine, tight + idle)
    front = [score(shop, previous, (machine, start)) for start in (previous.start, tight)]
    assert chosen(shop, front, front[0]) == is_gain


def test_fewer_moves_are_no_reason_to_end_later_than_the_pushed_plan():
    shop = Instance([[{0: 10}] for _ in range(90)], due=[5_000] * 90, now=1)
    machine, old = np.zeros(90, int), 10 * np.arange(90)
    previous = previous_of(machine, old)
    front = [score(shop, previous, (machine, s)) for s in (np.append(900, old[1:]), old + 1)]
    assert chosen(shop, front, front[1]) == 1


def test_a_small_gain_in_makespan_is_taken_back_beside_one_in_lateness():
    shop = Instance([[{0: 5}], [{1: 1_000}]], due=[5, 9_000])
    previous, schedule = previous_of([0, 1], [3, 3]), MutableSchedule(shop)
    undo = Undoer(schedule, previous, pushed(schedule, previous))
    assert undo(Allocation(np.array([0, 1]), np.array([0, 0])))[1].tolist() == [0, 3]


@pytest.mark.parametrize("now", [np.int64(18), date(2027, 1, 5), "2027-01-05", "18"])
def test_now_may_be_given_as_a_start_may(now):
    shop = Instance([[{0: 2}]], start=datetime(2027, 1, 4, 6), unit="hours")
    assert situation(shop, None, now, Hints()).shop.now == 18


def test_begun_work_stays_when_the_order_with_the_decimals_is_gone(tmp_path):
    rows = "J1,1,Saw,2027-01-04 06:30\nJ2,1,Saw,2027-01-04 08:30\nDone,1,Saw,2027-01-04 06:00"
    (tmp_path / "old.csv").write_text(f"job,operation,machine,start\n{rows}")
    shop = Instance([[{"Saw": 2}]] * 2, due=[9, None], start=datetime(2027, 1, 4, 6), unit="hours")
    known = situation(shop, tmp_path / "old.csv", "2027-01-04 08:12", Hints())
    today = known.shop
    assert today.all_to_units(np.array([today.floor.start[0], known.previous.start[1]])) == [
        0.5,
        2.5,
    ]
    assert today.features.fixed_machine.tolist() == [0, -1]
    assert (today.now, today.due) == (2.2, (9, None))
