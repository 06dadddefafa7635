"""What every algorithm promises."""

import itertools
import re

import jax
import jax.numpy as jnp
import pytest
from jax import lax

from jaxfjsp import solve
from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.kernels.problem import Problem
from tests import plain
from tests.marks import slow_except

pytestmark = pytest.mark.parametrize("name", slow_except(["hpso-mrs", "memetic"], ALGORITHMS))

SHOP = plain.random_shop(9, jobs=8)  # with release times, due dates and operations of length 0
OBJECTIVES = [["makespan"], ["makespan", "delay"], ["tardiness", "flow-time", "max-workload"]]
BUDGET = 3050
SETTINGS = {"dispatching": {"rule": "random"}}  # a named rule makes no steps


def assert_sound(instance, result):
    for run in result.runs:
        points = [schedule.objectives for schedule in run.front]
        assert points
        assert len(set(points)) == len(points)
        assert not any(plain.dominates(a, b) for a, b in itertools.permutations(points, 2))
        assert run.history.best[-1] == tuple(map(min, zip(*points, strict=True)))
    result.check()


@pytest.mark.parametrize("objectives", slow_except(OBJECTIVES[1:2], OBJECTIVES), ids=len)
def test_it_searches_within_its_budget_and_a_seed_repeats(name, objectives):
    options = {"objectives": objectives, "evaluations": BUDGET, "settings": SETTINGS.get(name)}
    result = solve(SHOP, name, seeds=3, **options)
    assert_sound(SHOP, result)
    for run in result.runs:
        assert run.evaluations <= BUDGET
        assert run.evaluations > BUDGET - 200 or run.stopped_by == "optimal"
    assert any(len(set(r.history.best)) > 1 or r.stopped_by == "optimal" for r in result.runs)
    assert solve(SHOP, name, seeds=1, seed=2, **options).runs == result.runs[2:]
    first, second = ((run.front, run.history) for run in result.runs[:2])
    assert first != second or result.runs[0].stopped_by == "optimal"

    for seed in range(6):
        awkward = plain.random_shop(seed)
        assert_sound(awkward, solve(awkward, name, seeds=1, **options))


def small_energy(problem, timetable):
    """Tiny, negative and never whole, so that any rounding to integers leaves nothing of it."""
    power = 1 + jnp.arange(problem.shape.machines) % 4
    return ((power * timetable.machine_load).sum() - 1000) / 2**20


@pytest.mark.slow
def test_it_lowers_a_real_objective_nearly_to_its_optimum(name):
    options = {"seeds": 4, "evaluations": BUDGET, "settings": SETTINGS.get(name)}
    result = solve(SHOP, name, objectives=["makespan", small_energy], **options)
    assert_sound(SHOP, result)
    operations = [options for job in SHOP.jobs for options in job]
    for schedule in result.front:
        times = (dict(each)[m] for each, m in zip(operations, schedule.machine, strict=True))
        energy = sum((1 + m % 4) * time for m, time in zip(schedule.machine, times, strict=True))
        assert schedule.objectives[1] == pytest.approx((energy - 1000) / 2**20)
        assert [type(value) for value in schedule.objectives] == [int, float]
    least = sum(min((1 + m % 4) * time for m, time in each) for each in operations)
    found = result.front[-1].objectives[1] * 2**20 + 1000
    assert found <= least * (1.3 if name == "dispatching" else 1.15)


@pytest.mark.slow
def test_both_layouts_give_the_same_runs(name):
    budget = 300 if name == "dispatching" else BUDGET  # whose steps are all alike, and slow
    cpu, vector = (
        solve(SHOP, name, seeds=3, evaluations=budget, layout=layout, settings=SETTINGS.get(name))
        for layout in ("cpu", "vector")
    )
    assert cpu.runs == vector.runs


@pytest.mark.slow
def test_a_batch_of_generations_lowers_for_cuda_without_a_host_callback(name):
    algorithm, problem = (
        ALGORITHMS[name](**SETTINGS.get(name, {})),
        Problem.of(SHOP, layout="vector"),
    )

    def run(key, problem, params):
        def step(state, key):
            return algorithm.step(key, state, problem, params), None

        state, _ = lax.scan(step, algorithm.init(key, problem, params), jax.random.split(key, 5))
        return algorithm.front(state).points

    leaves, structure = jax.tree.flatten((problem, algorithm.default_params(problem)))
    batch = jax.jit(jax.vmap(lambda key, leaves: run(key, *structure.unflatten(leaves)), (0, None)))
    keys = jax.random.split(jax.random.key(0), 4)
    text = jax.export.export(batch, platforms=["cuda"])(keys, leaves).mlir_module()
    assert "stablehlo.while" in text
    assert not any(word in text for word in ("xla_cpu", "stablehlo.send", "stablehlo.recv"))
    assert set(re.findall(r"custom_call @(\w+)", text)) <= {"cu_threefry2x32_ffi"}
