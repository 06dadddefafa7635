"""Whole searches of shops with workers, tools and links."""

import json
import runpy
import sys

import numpy as np
import pytest

from jaxfjsp import Instance, Operation, Resource, Result, read, solve, solve_many
from jaxfjsp.algorithms import HpsoMrs
from jaxfjsp.engine.batch_plan import bytes_per_run
from jaxfjsp.kernels import Problem
from jaxfjsp.shop.description import changed
from tests.algorithms.test_rich_shops import PAIR, points, search
from tests.every_rule import share_one_form
from tests.plain_rules import FEATURES
from tests.plain_staff import exact_front, least_makespan, random_staffed_shop, schedule_of, verdict

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def one_form(monkeypatch):
    share_one_form(monkeypatch)


@pytest.fixture
def reference(shared, monkeypatch):
    monkeypatch.syspath_prepend(shared / "reference")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return runpy.run_path(str(shared / "reference/resource_rules.py"))


def test_memetic_finds_the_exact_front_of_the_reference_shops(reference, tmp_path):
    for seed in range(60):
        shop = reference["random_shop"](seed)
        (tmp_path / "shop.json").write_text(json.dumps(shop))
        search(read(tmp_path / "shop.json")).save(tmp_path / "result.json")
        reference["check_result"](shop, json.loads((tmp_path / "result.json").read_text()))
        found = points(Result.load(tmp_path / "result.json").front)
        assert found == reference["exact_front"](shop, PAIR)


def test_memetic_finds_the_exact_front_of_tiny_shops():
    for seed in range(30):
        shop = random_staffed_shop(seed, 2, [x for x in FEATURES if x != "fixed"], length=2)
        assert points(search(shop.instance()).front) == exact_front(shop, PAIR), seed


def test_a_warm_start_keeps_the_front_and_its_people():
    for seed in range(8):
        shop = random_staffed_shop(seed, jobs=8, length=4).instance()
        earlier = search(shop, evaluations=2000)
        [warm] = search(shop, evaluations=6, seed=5, warm_start=earlier).runs
        least = map(min, zip(*points(earlier.front), strict=True))
        assert all(np.less_equal(warm.history.best[0], list(least)))


def wages(problem, timetable):
    """The second worker costs 7 for each operation, and the shop's options have prices."""
    prices = problem.data["option"]["price"][problem.chosen_options(timetable)]
    return 7 * (problem.held_resources(timetable) == 1).sum() + prices.sum()


def test_an_objective_sees_who_works_and_a_checkpoint_keeps_that(tmp_path):
    step = Operation([(0, 4, [["Ann", "Bob"]]), (1, 5, [["Ann", "Bob"]])])
    shop = Instance([[step]] * 2, resources=["Ann", "Bob"], data={"option": {"price": [0, 1] * 2}})
    options = {"objectives": ["makespan", wages], "seeds": 1, "checkpoint": tmp_path}
    solve(shop, "hpso-mrs", evaluations=200, **options)
    result = solve(shop, "hpso-mrs", evaluations=400, **options)
    assert points(result.front) == [(5, 8), (8, 0)]
    assert [sorted(each.resources[:, 0]) for each in result.front] == [[0, 1], [0, 0]]


def test_a_swarm_gives_the_same_feasible_runs_in_both_layouts():
    shops = [random_staffed_shop(seed, jobs=8, length=4) for seed in range(4)]
    instances = [shop.instance() for shop in shops]
    options = {"objectives": PAIR, "seeds": 1, "evaluations": 200, "settings": {"swarm_size": 20}}
    results = solve_many(instances, "hpso-mrs", layout="cpu", **options)
    others = solve_many(instances, "hpso-mrs", layout="vector", **options)
    assert [each.runs for each in results] == [each.runs for each in others]
    for shop, result in zip(shops, results, strict=True):
        best = result.front[0]
        scores = verdict(shop, schedule_of(best.machine, best.start, best.resources))
        assert tuple(scores[name] for name in PAIR) == best.objectives


def test_memetic_finds_the_least_makespan_of_shops_with_links_alone():
    for seed in range(20):
        shop = random_staffed_shop(seed, jobs=3, length=2, features=("wait", "transport", "due"))
        shop.options = [[(*each, ()) for each in task.times.items()] for task in shop.base.tasks]
        shop.after_jobs = [[0] * (task.job == 1) for task in shop.base.tasks]
        instance = changed(shop.instance(), resources=None, needs=None)
        assert search(instance).front[0].objectives[0] == least_makespan(shop)


def test_a_swarm_is_not_charged_for_the_graph_of_a_large_crew():
    jobs = [[Operation({job: 1}, needs=["Crew", "Jig"])] * 50 for job in range(200)]
    shop = Instance(jobs, resources=[Resource("Crew", capacity=150), "Jig"])
    problems = (Problem.of(each, layout="cpu") for each in (shop, Instance(shop.jobs)))
    staffed, plain = (bytes_per_run(HpsoMrs(), problem) for problem in problems)
    assert staffed < 5 * plain
