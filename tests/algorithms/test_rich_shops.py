"""Whole searches of shops that are not plain."""

import json
import runpy

import jax
import numpy as np
import pytest

from jaxfjsp import (
    InputError,
    Instance,
    Machine,
    Operation,
    Result,
    generate,
    read,
    solve,
    solve_many,
)
from jaxfjsp.kernels import Position, Problem, evaluate
from jaxfjsp.kernels.decoding.sequences import for_sequences
from jaxfjsp.shop.schedule import measure
from tests import plain_rules
from tests.every_rule import share_one_form

pytestmark = pytest.mark.slow

PAIR = ["makespan", "weighted-tardiness"]


@pytest.fixture(autouse=True)
def one_form(monkeypatch):
    share_one_form(monkeypatch)


def points(front):
    return [schedule.objectives for schedule in front]


def search(shop, **options):
    return solve(shop, **{"objectives": PAIR, "seeds": 1, "evaluations": 20_000} | options)


def test_memetic_finds_the_exact_front_of_the_reference_shops(shared, tmp_path):
    reference = runpy.run_path(str(shared / "reference/shop_rules.py"))
    for seed in range(60):
        shop = reference["random_shop"](seed)
        (tmp_path / "shop.json").write_text(json.dumps(shop))
        search(read(tmp_path / "shop.json")).save(tmp_path / "result.json")
        reference["check_result"](shop, json.loads((tmp_path / "result.json").read_text()))
        assert points(Result.load(tmp_path / "result.json").front) == reference["exact_front"](
            shop, PAIR
        )


def test_memetic_finds_the_exact_front_under_shifts_and_decimals_too():
    for seed in range(40):
        shop = plain_rules.random_rules(seed, length=2)
        exact = [(span / 10, cost / 10) for span, cost in plain_rules.exact_front(shop, PAIR)]
        assert points(search(shop.instance(scale=10)).front) == exact, seed


def test_a_warm_start_keeps_a_front_whose_changeovers_a_gap_would_spoil():
    shop = generate(6, 3, seed=2, features="all")
    earlier = search(shop)
    [warm] = search(shop, evaluations=6, seed=5, warm_start=earlier).runs
    assert points(warm.front) == points(earlier.front)
    assert warm.history.best[0] == tuple(map(min, zip(*points(earlier.front), strict=True)))


@pytest.mark.filterwarnings("ignore:stopped by Ctrl-C")
def test_a_checkpoint_resumes_to_the_end_of_an_unbroken_search(tmp_path):
    def interrupt(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    shop, budget = generate(6, 3, seed=2, features="all"), {"evaluations": 200_000}
    stopped = search(shop, checkpoint=tmp_path, progress=interrupt, **budget)
    assert stopped.interrupted
    assert search(shop, checkpoint=tmp_path, **budget).runs == search(shop, **budget).runs


def test_shifts_that_leave_too_little_time_are_refused():
    machine = Machine("M", shifts=[(0, 10)])
    shop = Instance([[{0: 6}]] * 12, machines=[machine], period=10**8)
    with pytest.raises(InputError, match="does not end by 1,000,000,000"):
        search(shop)


def test_a_search_that_runs_into_the_latest_time_still_ends():
    jobs = [[Operation({0: 6, 1: 6}, wait=(i + j) % 2) for i in range(7)] for j in range(4)]
    shop = Instance(jobs, machines=[Machine(name, shifts=[(0, 10)]) for name in "AB"], period=10**8)
    with pytest.raises(InputError, match="does not end by"):
        search(shop)


def test_weights_that_overflow_are_named():
    shop = Instance([[{0: 3000}]] * 2, due=[0, 0], weight=[1, 1.333333])
    with pytest.raises(InputError, match="give the weights as smaller numbers"):
        search(shop)


def test_work_may_wait_for_a_fixed_operation_or_bridge_the_changeover_to_it():
    def shop(times, fixed_at, *families, initial=None):
        machine = Machine("M", changeovers=times, initial_family=initial)
        fixed = Operation({"M": 1}, family="f", fixed=("M", fixed_at))
        job = [Operation({"M": 1}, family=family) for family in families]
        return Instance([job, [fixed]], machines=[machine], families=["a", "b", "f"], due=[0, None])

    # The weighted tardiness is the job's end.
    bridged = shop({("a", "f"): 100, ("f", "a"): 100}, 2, "a", "b")
    assert points(search(bridged).front) == [(3, 2)]
    waiting = shop({("a", "f"): 50, ("f", "a"): 1}, 100, "a", initial="f")
    problem = Problem.of(waiting, ["makespan", "changeover"], layout="cpu")
    orders = np.pad([[0, 1], [1, 0]], ((0, 0), (0, 62)))
    positions = Position(orders, 0 * orders)
    assert jax.jit(evaluate)(for_sequences(problem), positions).tolist() == [[101, 51], [103, 1]]


def changing(problem, timetable):
    return timetable.changeover.sum() + timetable.machine_load.sum()


def test_a_swarm_gives_the_same_runs_in_both_layouts_and_an_objective_sees_changeovers():
    shops = [plain_rules.random_rich_shop(seed, jobs=5) for seed in range(6)]
    options = {"objectives": ["late-jobs", changing], "seeds": 2, "evaluations": 600}
    options["settings"] = {"swarm_size": 20}
    results = solve_many(shops, "hpso-mrs", layout="cpu", **options)
    others = solve_many(shops, "hpso-mrs", layout="vector", **options)
    assert [each.runs for each in results] == [each.runs for each in others]
    for shop, result in zip(shops, results, strict=True):
        values = measure(shop, result.front[0])
        assert result.front[0].objectives[1] == values["changeover"] + values["total-workload"]
