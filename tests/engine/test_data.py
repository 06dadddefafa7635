"""A shop's own data on its way to an objective."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import InputError, Instance, Machine, Result, solve, solve_many
from jaxfjsp.formats.catalogue import Benchmark, best_known
from jaxfjsp.kernels import Problem, Timetable
from jaxfjsp.report import front_rows
from tests.tiny import SHOP, Sampler

OPTIONS = {"seeds": 2, "evaluations": 40}


def bill(problem, timetable):
    data = problem.data
    energy = data["machine"]["power"][:, 1] * timetable.machine_load
    return (
        jnp.floor(energy).astype(int).sum()
        + (data["job"]["storage"] * timetable.job_end).sum()
        + (data["operation"]["risk"] * timetable.start).sum()
        + data["shop"]["rate"] * data["option"]["cost"][problem.chosen_options(timetable)].sum()
    )


def priced(seed, shop=SHOP):
    rng = np.random.default_rng(seed)
    return shop.with_data(
        machine={"power": rng.integers(1, 40, (shop.n_machines, 2)) / 4},
        job={"storage": rng.integers(9, size=shop.n_jobs)},
        operation={"risk": rng.integers(9, size=shop.n_operations)},
        option={"cost": rng.integers(9, size=sum(len(x) for job in shop.jobs for x in job))},
        shop={"rate": seed + 2},
    )


def plain_bill(shop, schedule):
    data, total, loads = shop.data, 0, [0] * shop.n_machines
    costs, places = (
        iter(data["option"]["cost"]),
        enumerate(zip(schedule.machine, schedule.start, strict=True)),
    )
    for j, job in enumerate(shop.jobs):
        for options in job:
            number, (machine, start) = next(places)
            cost, time = {m: next(costs) for m, _ in options}[machine], dict(options)[machine]
            total += data["shop"]["rate"] * cost + data["operation"]["risk"][number] * start
            loads[machine] += time
        total += data["job"]["storage"][j] * (start + time)
    return total + sum(
        int(row[1] * load) for row, load in zip(data["machine"]["power"], loads, strict=True)
    )


def search(shop, **options):
    return solve(shop, Sampler, objectives=["makespan", bill], **OPTIONS | options)


def assert_true_bills(shop, result):
    assert result.instance == shop and result.front
    for run in result.runs:
        assert all(each.objectives[1] == plain_bill(shop, each) for each in run.front)


@pytest.mark.slow
def test_each_shop_gets_its_own_data_and_new_values_compile_nothing(compilations, tmp_path):
    shops = [priced(seed) for seed in range(3)]
    first = search(shops[0])
    compilations.clear()
    alone = [first, *map(search, shops[1:])]
    assert not compilations
    together = solve_many(shops, Sampler, objectives=["makespan", bill], **OPTIONS)
    for shop, one, other in zip(shops, alone, together, strict=True):
        assert_true_bills(shop, one)
        assert one.runs == other.runs
    assert len({row["bill"] for row in front_rows(alone)}) > 2

    first.save(tmp_path / "result.json")
    assert_true_bills(shops[0], Result.load(tmp_path / "result.json"))


@pytest.mark.slow
def test_shops_with_other_data_can_be_solved_together():
    shops = [priced(0), priced(1).with_data(machine={"spare": range(SHOP.n_machines)})]
    results = solve_many(shops, Sampler, objectives=["makespan", bill], seeds=1, evaluations=8)
    for shop, result in zip(shops, results, strict=True):
        assert_true_bills(shop, result)


def test_a_checkpoint_belongs_to_its_data(tmp_path):
    search(priced(0), checkpoint=tmp_path, evaluations=20)
    with pytest.raises(InputError, match="another instance"):
        search(priced(1), checkpoint=tmp_path)
    assert search(priced(0), checkpoint=tmp_path).runs == search(priced(0)).runs


class Warm(Sampler):
    def adopt(self, state, positions, problem, params):
        return state


@pytest.mark.slow
def test_a_warm_start_is_scored_by_the_new_data():
    earlier, shop = search(priced(0)), priced(1)
    objectives = ["makespan", bill]
    result = solve(shop, Warm, objectives=objectives, seeds=1, evaluations=4, warm_start=earlier)
    assert_true_bills(shop, result)
    assert result.front[0].objectives[0] <= earlier.front[0].objectives[0]


def test_data_that_nothing_can_read_costs_no_compiling(compilations):
    plain = solve(SHOP, "hpso-mrs", seeds=1, evaluations=200)
    compilations.clear()
    assert solve(priced(0), "hpso-mrs", seeds=1, evaluations=200).runs == plain.runs
    assert not compilations


def test_missing_data_is_named():
    with pytest.raises(InputError, match=r"^the shop has no machine data 'power', nor any other"):
        search(SHOP)
    with pytest.raises(KeyError, match="no job data 'storage', only 'rent'"):
        search(priced(0).with_data(job={"storage": None, "rent": range(SHOP.n_jobs)}))


def test_a_benchmark_with_data_is_still_that_benchmark(monkeypatch):
    entry = Benchmark("mine", "", 1, 2, "", SHOP.fingerprint)
    monkeypatch.setattr(jaxfjsp.formats.catalogue, "benchmarks", lambda: {"mine": entry})
    assert best_known(priced(0)) == entry


def test_arrays_are_padded_with_zeros_and_leave_out_machines_that_never_work():
    machines = [Machine("Off", shifts=[]), *"ABCD"]
    jobs = [[dict.fromkeys(["Off", *"ABCD"], 1), {"B": 1, "D": 1}]]
    data = {"option": {"cost": range(1, 8)}, "machine": {"power": np.full((5, 3), 0.5)}}
    problem = Problem.of(Instance(jobs, machines=machines, period=9, data=data))
    cost, power = problem.data["option"]["cost"], problem.data["machine"]["power"]
    assert (cost.dtype, cost.shape) == (np.int32, (problem.shape.options,))
    assert (power.dtype, power.shape) == (np.float32, (problem.shape.machines, 3))
    assert cost[:7].tolist() == [2, 3, 4, 5, 6, 7, 0]
    assert power.any(axis=1).tolist() == problem.machine_mask.tolist()

    @jax.jit
    def costs(machine):
        return cost[problem.chosen_options(Timetable(jnp.pad(machine, (0, 62)), *[None] * 5))]

    for first in range(1, 5):
        for second, expected in (2, 6), (4, 7):
            assert costs(np.array([first, second])).tolist() == [first + 1, expected, *[0] * 62]
