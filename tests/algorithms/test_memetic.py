from dataclasses import replace

import jax
import jax.numpy as jnp
import pytest

from jaxfjsp import InputError, Instance, read, solve
from jaxfjsp.algorithms import Memetic
from jaxfjsp.algorithms.memetic.local_search import Context
from jaxfjsp.algorithms.memetic.tabu_search import _next_search
from jaxfjsp.kernels import Problem, RandomStream
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from tests import plain

THREE = ["tardiness", "flow-time", "max-workload"]
SHOP = plain.random_shop(10, jobs=8)


def points(front):
    return [schedule.objectives for schedule in front]


@pytest.mark.parametrize("objectives", [["makespan"], ["makespan", "delay"], THREE], ids=len)
def test_it_finds_the_exact_front_of_tiny_shops(objectives):
    tiny = [plain.random_shop(seed, jobs=3, length=2) for seed in range(18)]
    for instance in (shop for shop in tiny if len(shop.tables.option_machine) <= 10):
        result = solve(instance, objectives=objectives, seeds=1, evaluations=20_000)
        assert points(result.front) == plain.exact_front(instance, objectives)


@pytest.mark.parametrize(("name", "front"), [("k1", [(11, 2), (12, 0)]), ("k2", [(11, 0)])])
def test_it_finds_kacems_proved_fronts(shared, name, front):
    instance = read(shared / f"instances/kacem/{name}.txt")
    assert points(solve(instance, seeds=2, evaluations=1_000_000).front) == front


def test_with_makespan_alone_it_stops_at_the_lower_bound():
    instance = Instance([[{0: time, 1: time}] for time in (3, 3, 2, 2, 2)])
    result = solve(instance, objectives=["makespan"], time_limit=600)
    assert points(result.front) == [(6,)]
    assert {run.stopped_by for run in result.runs} == {"optimal"}


def test_a_run_that_the_clock_stopped_repeats_from_its_evaluations():
    [run] = solve(SHOP, seeds=1, seed=4, time_limit=0.3).runs
    [again] = solve(SHOP, seeds=1, seed=run.seed, evaluations=run.evaluations).runs
    assert run.stopped_by == "time"
    assert replace(again, stopped_by="time") == run


def test_a_warm_start_is_searched_from_and_never_lost():
    earlier = solve(SHOP, seeds=2, evaluations=100_000)
    cold = solve(SHOP, seeds=1, seed=7, evaluations=6)
    [warm] = solve(SHOP, seeds=1, seed=7, evaluations=6, warm_start=earlier).runs
    assert points(warm.front) == points(earlier.front) != points(cold.front)
    assert warm.history.best[0] == tuple(map(min, zip(*points(earlier.front), strict=True)))


def test_a_known_schedule_leads_the_pool_without_crowding_out_the_rest():
    problem = Problem.of(SHOP, ["tardiness", "makespan"])

    def schedules(*points):
        return Elite(*[jnp.int32(points)] * 3)

    pool = ElitePool.of(problem, schedules((7, 52), (8, 50), (9, 51)))
    pool = pool.with_leaders(schedules(*[(7, 40)] * 8))
    assert pool.values(1).tolist() == [40, 51, 52]
    assert pool.members[0].point[:, 1].tolist() == [52, 50, 51] * 2


def test_tabu_search_also_sets_out_from_the_least_late_schedule():
    problem = Problem.of(Instance([[dict.fromkeys(range(4), 1)]]), ["makespan", "tardiness"])
    choice = jnp.zeros((4, 64), jnp.int32).at[:, 0].set(jnp.arange(4))  # which tells them apart
    schedules = Elite(0 * choice, choice, jnp.int32([[1, 9], [2, 8], [3, 7], [4, 6]]))
    context = Context(
        problem, Memetic().default_params(problem), None, ElitePool.of(problem, schedules)
    )
    begin = jax.jit(lambda number: _next_search(RandomStream(jnp.uint32(0)), context, number))
    assert [int(begin(number).paths.graph.option[0]) for number in range(4)] == [0, 3, 2, 3]


def test_the_workload_penalty_keeps_its_released_name():
    new, old = (
        solve(SHOP, seeds=1, evaluations=2000, settings={name: 1.5})
        for name in ("workload_penalty", "thrift")
    )
    assert (new.runs, new.settings["thrift"]) == (old.runs, 1.5)
    with pytest.raises(InputError, match="workload_penalty and thrift are one setting"):
        solve(SHOP, settings={"workload_penalty": 1, "thrift": 1.5})


@pytest.mark.slow
def test_a_constant_in_a_users_objective_changes_nothing():
    def total(problem, times):
        return times.job_end.sum() + problem.data["job"]["constant"][0]

    def least(constant):
        shop = SHOP.with_data(job={"constant": [constant] * SHOP.n_jobs})
        [run] = solve(shop, objectives=[total], seeds=1, evaluations=3000).runs
        return run.history.evaluations, [best - constant for (best,) in run.history.best]

    assert least(0) == least(10**8)


def test_a_warm_start_that_does_not_fit_is_refused():
    earlier = solve(SHOP, seeds=1, evaluations=6)
    with pytest.raises(InputError, match="another instance"):
        solve(plain.random_shop(3), warm_start=earlier)
    with pytest.raises(InputError, match="hpso-mrs has none"):
        solve(SHOP, "hpso-mrs", warm_start=earlier)
    wrong = replace(earlier.front[0], start=earlier.front[0].start * 0)
    with pytest.raises(InputError, match="a schedule of that result is wrong"):
        solve(SHOP, warm_start=replace(earlier, runs=(replace(earlier.runs[0], front=(wrong,)),)))
