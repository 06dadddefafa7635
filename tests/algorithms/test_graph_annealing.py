from collections import Counter
from itertools import pairwise, permutations

import jax
import numpy as np
import pytest

from experiments.peers import cpsat
from jaxfjsp import Instance, Machine, Operation, generate, solve
from jaxfjsp.algorithms.memetic import targets, tasks
from jaxfjsp.algorithms.memetic.algorithm import searches_for
from jaxfjsp.kernels import Problem, RandomStream, archive_of
from tests.algorithms.test_sweep_annealing import first_job_and_median


@pytest.mark.slow
def test_it_reaches_a_proved_weighted_tardiness():
    jobs = generate(7, 6, operations=6, flexibility=1, seed=1).jobs
    due = [sum(time for [(_, time)] in job) * 13 // 10 for job in jobs]
    shop = Instance(jobs, due=due, weight=[4, 4, 2, 2, 2, 1, 1])
    proved = cpsat.solve(shop, 60, objective="weighted-tardiness")
    assert proved.optimal and proved.value > 0
    result = solve(shop, objectives=["weighted-tardiness"], seeds=2, evaluations=200_000)
    assert result.front[0].objectives == (proved.value,)


@pytest.mark.slow
def test_it_stops_once_no_job_is_late():
    jobs = generate(10, 10, operations=10, flexibility=1).jobs
    loose = Instance(jobs, due=[10**4] * 9 + [150])
    result = solve(loose, objectives=["weighted-tardiness"], seeds=2, evaluations=10**6)
    assert result.front[0].objectives == (0,)
    assert {run.stopped_by for run in result.runs} == {"optimal"}
    assert max(run.evaluations for run in result.runs) < 10**5


def test_most_runs_along_the_front_aim_at_the_middle_of_its_largest_hole():
    problem = Problem.of(generate(4, 3), ["makespan", "flow-time"])
    points = np.int32([[100, 900], [104, 880], [190, 520], [194, 510], [200, 500]])
    archive = archive_of(8, np.arange(5), points)
    draw = jax.vmap(lambda seed: targets.along_front(RandomStream(seed), problem, archive))
    aim, member = jax.device_get(jax.jit(draw)(RandomStream(np.uint32(0)).spread(400).seed))
    [(goal, count)] = Counter(map(tuple, aim.goal.tolist())).most_common(1)
    assert (goal, count > 200) == ((147, 700), True)
    assert set(member[(aim.goal == goal).all(axis=1)].tolist()) == {1, 2}


@pytest.mark.slow
def test_it_finds_the_best_order_of_families_behind_work_that_has_begun():
    names = list("ABCDE")
    for seed in range(5):
        times = np.random.default_rng(seed).integers(50, 100, (5, 5)) * (1 - np.eye(5, dtype=int))
        begun = [Operation({0: 5}, family="A", fixed=(0, 0))]
        jobs = [begun, *([Operation({0: 5}, family=names[i % 5])] for i in range(70))]
        shop = Instance(jobs, machines=[Machine("M", changeovers=times)], families=names, now=1)
        tours = ((0, *rest) for rest in permutations(range(1, 5)))
        least = min(sum(times[pair] for pair in pairwise(tour)) for tour in tours)
        result = solve(shop, objectives=["changeover"], seeds=1, evaluations=100_000)
        assert result.front[0].objectives == (least,)


def test_a_large_shops_makespan_is_annealed_as_soon_as_the_pool_is_full():
    shop = generate(500, 10, operations=10, features=["shifts", "due"])
    effort = tasks.no_effort()._replace(runs=np.int32([12, 0, 0, 0]))
    for lead, dispatches in ("makespan", False), ("tardiness", True):
        task = tasks.next_task(Problem.of(shop, [lead]), effort, 12, True)
        assert (task == tasks.DISPATCH) == dispatches


def test_no_time_goes_along_a_front_that_the_graph_cannot_see():
    effort = tasks.no_effort()._replace(runs=np.full(4, 99), length=np.float32([0, 9, 9, 0]))
    for other, spreads in (first_job_and_median, False), ("makespan", True):
        problem = Problem.of(generate(4, 3), ["tardiness", other])
        assert (tasks.next_task(problem, effort, 12, True) == tasks.SPREAD) == spreads


@pytest.mark.slow
def test_annealing_alone_serves_the_makespan_of_a_large_shop_with_rules():
    shop = generate(420, 20, operations=10, flexibility=(1, 4), features=["waits"])
    result = solve(shop, objectives=["tardiness", "makespan"], seeds=1, evaluations=30_000)
    [run] = result.runs
    assert run.history.best[-1][1] < run.history.best[0][1]


@pytest.mark.parametrize(
    ("jobs", "feature", "objectives", "searches"),
    [
        (20, "shifts", ["makespan"], {"tabu", "graph_annealing"}),
        (20, "breaks", ["delay", "makespan"], {"tabu", "graph_annealing"}),
        (20, "shifts", ["flow-time", "makespan"], {"graph_annealing"}),
        (20, "waits", ["flow-time", "makespan"], {"tabu", "graph_annealing"}),
        (500, "shifts", ["makespan"], {"graph_annealing"}),
        (10, "shifts", ["makespan"], {"tabu"}),
        (20, "changeovers", ["makespan"], {"tabu"}),
        (20, "shifts", ["delay"], {"graph_annealing"}),
        (5, "changeovers", ["delay"], {"graph_annealing", "position_annealing"}),
        (20, "waits", ["makespan", first_job_and_median], {"tabu", "position_annealing"}),
    ],
)
def test_it_serves_the_makespan_where_breaks_mislead_tabu_search(
    jobs, feature, objectives, searches
):
    problem = Problem.of(generate(jobs, 10, operations=10, features=[feature]), objectives)
    assert {each.name for each in searches_for(problem)} == searches


@pytest.mark.slow
def test_it_packs_shifts_tighter_than_tabu_search_does():
    shop = generate(20, 10, operations=10, flexibility=(1, 4), features="all", seed=1)
    result = solve(shop, objectives=["makespan"], seeds=2, evaluations=200_000)
    assert result.front[0].objectives[0] < 4800  # tabu search alone stalls near 4,900
