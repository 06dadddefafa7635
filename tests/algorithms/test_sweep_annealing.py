"""Whole searches by sweeps: alone, and as a part of `memetic`."""

import json
import runpy
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp import Instance, generate, read, solve, solve_many
from jaxfjsp.algorithms import SweepAnnealing, population
from jaxfjsp.algorithms.memetic.sweeps import Sweeps
from jaxfjsp.kernels import Position, Problem, archive_of
from tests import plain, plain_rules
from tests.every_rule import share_one_form
from tests.plain_staff import random_staffed_shop, schedule_of, verdict

NAME = "sweep-annealing"
SHOP = plain.random_shop(10, jobs=8)
OBJECTIVES = (
    ["makespan", "delay", "max-workload", "flow-time", "changeover"],
    ["total-workload", "tardiness", "weighted-tardiness", "max-tardiness", "late-jobs"],
)


def points(front):
    return [schedule.objectives for schedule in front]


def search(shop, **options):
    return solve(shop, NAME, **{"seeds": 1, "evaluations": 20_000} | options)


def test_it_finds_the_exact_front_of_tiny_shops():
    names, tiny = ["makespan", "total-workload"], [plain.random_shop(x, 3, 2) for x in range(18)]
    for shop in (shop for shop in tiny if len(shop.tables.option_machine) <= 10):
        assert points(search(shop, objectives=names).front) == plain.exact_front(shop, names)


@pytest.mark.slow
def test_short_operations_change_places_among_long_ones():
    urgent, relaxed = [{0: 2}, {1: 3}, {2: 4000}], [{1: 5}, {3: 2000}]
    shop = Instance([urgent, relaxed, *[[{4: 1000}]] * 4])
    problem = Problem.of(shop, ["makespan"], layout="cpu")
    algorithm, key = SweepAnnealing(swarm_size=2), jax.random.key(0)
    params, step = algorithm.default_params(problem), jax.jit(algorithm.step)
    state = jax.jit(algorithm.init)(key, problem, params)
    order = np.pad([[1, 0, 0, 0, 1, 2, 3, 4, 5]], ((0, 0), (0, 55)))
    wrong = archive_of(64, Position(order, 0 * order), jnp.array([[4008]]))
    state = state._replace(archive=wrong)
    for key in jax.random.split(jax.random.key(1), 100):
        state = step(key, state, problem, params)
    assert state.archive.points[0].tolist() == [4005]


def test_a_late_start_changes_nothing():
    jobs, names = generate(8, 5, operations=5, seed=2).jobs, ["makespan", "total-workload"]
    early, late = (
        search(Instance(jobs, release=[start] * 8), objectives=names) for start in (0, 10**8)
    )
    assert [(end - 10**8, work) for end, work in points(late.front)] == points(early.front)


@pytest.mark.parametrize(("most", "size"), [(32, 4), (31, 31), (3, 3), (35, 5), (100, 5)])
def test_a_front_in_a_large_shop_keeps_several_walks(most, size):
    problem = Problem.of(generate(200, 10, operations=10), layout="cpu")
    assert population.size_for(problem, most) == size


@pytest.mark.slow
def test_a_short_run_begins_a_long_one_and_a_checkpoint_continues_it(tmp_path):
    short, long = search(SHOP, evaluations=1000, checkpoint=tmp_path), search(SHOP)
    rows = len(short.runs[0].history.best) - 1
    assert short.runs[0].history.best[:rows] == long.runs[0].history.best[:rows]
    assert search(SHOP, checkpoint=tmp_path).runs == long.runs != short.runs


@pytest.mark.slow
def test_a_warm_start_is_never_lost_and_many_shops_equal_one_at_a_time():
    earlier = solve(SHOP, seeds=2, evaluations=100_000)
    cold, warm = (search(SHOP, evaluations=32, warm_start=start) for start in (None, earlier))
    assert points(warm.front) == points(earlier.front) != points(cold.front)
    shops = [SHOP, plain.random_shop(4)]
    together = solve_many(shops, NAME, seeds=1, evaluations=20_000)
    assert [each.runs for each in together] == [search(shop).runs for shop in shops]


@pytest.mark.slow
@pytest.mark.parametrize("names", OBJECTIVES, ids=["shop", "dates"])
def test_every_objective_improves_on_the_dispatching_rules(names):
    features = ["changeovers", "due", "weights"]
    shop = generate(15, 5, operations=5, flexibility=(1, 3), features=features, seed=1)
    [run] = search(shop, objectives=names, evaluations=60_000).runs
    first, last = run.history.best[0], run.history.best[-1]
    unchanged = {x: b for x, a, b in zip(names, first, last, strict=True) if b >= a}
    assert unchanged.items() <= {"total-workload": shop.min_total_time}.items()  # optimal at once


def first_job_and_median(problem, times):
    return jnp.sort(times.job_end)[-problem.n_jobs // 2] + 10 * times.job_end[0]


@pytest.mark.slow
def test_a_users_objective_improves_and_both_layouts_agree():
    shop = generate(10, 5, operations=5, seed=1)
    options = {"objectives": [first_job_and_median], "evaluations": 6000}
    cpu, vector = (search(shop, layout=layout, **options) for layout in ("cpu", "vector"))
    assert cpu.runs == vector.runs
    assert cpu.front[0].objectives[0] < 0.9 * cpu.runs[0].history.best[0][0]


@pytest.mark.slow
def test_its_schedules_keep_every_rule_in_both_layouts(monkeypatch):
    share_one_form(monkeypatch)
    shops = [plain_rules.random_rules(seed, jobs=6, share=0.8) for seed in range(12)]
    options = {"objectives": ["makespan", "weighted-tardiness"], "seeds": 1, "evaluations": 2000}
    instances = [shop.instance() for shop in shops]
    cpu, vector = (solve_many(instances, NAME, layout=x, **options) for x in ("cpu", "vector"))
    assert [each.runs for each in cpu] == [each.runs for each in vector]
    for shop, result in zip(shops, cpu, strict=True):
        for schedule in result.front:
            values = plain_rules.scores(shop, schedule.machine.tolist(), schedule.start.tolist())
            assert schedule.objectives == tuple(values[name] for name in options["objectives"])


@pytest.mark.slow
def test_with_resources_too_they_keep_every_rule_in_both_layouts(monkeypatch):
    share_one_form(monkeypatch)
    shops = [random_staffed_shop(seed, jobs=6, length=4, share=0.8) for seed in range(12)]
    options = {"objectives": ["makespan", "weighted-tardiness"], "seeds": 1, "evaluations": 640}
    instances = [shop.instance() for shop in shops]
    cpu, vector = (solve_many(instances, NAME, layout=x, **options) for x in ("cpu", "vector"))
    assert [each.runs for each in cpu] == [each.runs for each in vector]
    assert sum(len(set(each.runs[0].history.best)) > 1 for each in cpu) > 6
    for shop, result in zip(shops, cpu, strict=True):
        for each in result.front:
            values = verdict(shop, schedule_of(each.machine, each.start, each.resources))
            assert each.objectives == tuple(values[name] for name in options["objectives"])


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["shop_rules", "resource_rules"])
def test_its_schedules_pass_the_reference_checker(monkeypatch, shared, tmp_path, rules):
    share_one_form(monkeypatch)
    monkeypatch.syspath_prepend(shared / "reference")
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    reference = runpy.run_path(str(shared / f"reference/{rules}.py"))
    names, improved = ["makespan", "weighted-tardiness"], 0
    for seed in range(60):
        shop = reference["random_shop"](seed, jobs=8, steps=4, share=0.6 if seed % 2 else 1)
        (tmp_path / "shop.json").write_text(json.dumps(shop))
        result = search(read(tmp_path / "shop.json"), objectives=names, evaluations=2000)
        result.save(tmp_path / "result.json")
        reference["check_result"](shop, json.loads((tmp_path / "result.json").read_text()))
        improved += len(set(result.runs[0].history.best)) > 1
    assert improved > 40


def test_memetic_sweeps_only_large_shops_without_breaks():
    def is_swept(jobs, features=(), objectives=("makespan",)):
        shop = generate(jobs, 10, operations=10, features=features)
        return Sweeps().suits(Problem.of(shop, objectives, layout="cpu"))

    assert is_swept(150)
    assert is_swept(150, ["tools", "links"])
    assert not is_swept(50)
    assert not is_swept(150, ["workers"])  # who have absences
    assert not is_swept(150, ["shifts"])
    assert not is_swept(150, objectives=[first_job_and_median])


@pytest.mark.slow
def test_sweeps_take_memetic_further_in_a_large_shop(monkeypatch):
    shop = generate(50, 50, operations=50, flexibility=1, seed=3)
    options = {"objectives": ["makespan"], "seeds": 1, "evaluations": 20_000}
    swept = solve(shop, **options)
    monkeypatch.setattr(Sweeps, "suits", lambda *_: False)
    monkeypatch.setattr("jaxfjsp.engine.program._description", lambda *_: None)
    unswept = solve(shop, settings={"archive_capacity": 63}, **options)  # which compiles anew
    assert swept.front[0].objectives[0] < 0.99 * unswept.front[0].objectives[0]
