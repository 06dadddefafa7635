import random
from dataclasses import replace

import jax
import numpy as np
import pytest

from jaxfjsp import InputError, generate, result_of
from jaxfjsp.kernels import (
    Problem,
    RandomStream,
    evaluate,
    is_valid,
    local_search,
    move_towards,
    mutate,
    random_positions,
)
from jaxfjsp.kernels.search import local
from tests import plain, plain_rules
from tests.every_rule import share_one_form

STREAM = RandomStream(np.uint32(1))
SHOP = plain.random_shop(10, jobs=8)
ON_GRAPH = "makespan", "tardiness"
WEIGHTS = np.float32([[1, 0], [0, 1], [3, 1]])


def start_of(shop, problem, seed=0):
    rng = random.Random(seed)
    return plain.as_positions([plain.random_genes(shop, rng) for _ in WEIGHTS], problem)


def points_of(shop, positions, objectives):
    genes = (np.asarray(each)[:, : shop.n_operations].tolist() for each in positions)
    found = (plain.objectives(shop, plain.decode(shop, *each)) for each in zip(*genes, strict=True))
    return np.array([[values[name] for name in objectives] for values in found])


@pytest.mark.parametrize(
    ("objectives", "aim"),
    [(ON_GRAPH, "makespan"), (ON_GRAPH, WEIGHTS), (("flow-time", "delay"), WEIGHTS)],
    ids=["tabu", "graph", "delay"],
)
@pytest.mark.slow
def test_no_position_gets_worse_and_tiny_shops_reach_their_optimum(objectives, aim):
    weights, gains, optima = np.float32([1, 0]) if isinstance(aim, str) else aim, [], []
    for seed in range(12):
        shop = plain.random_shop(seed, *([2, 3] if seed % 2 else [8]))
        problem = Problem.of(shop, objectives, layout="cpu")
        start = start_of(shop, problem, seed)
        found, points = local_search(STREAM, problem, start, aim, 300)
        assert (points == points_of(shop, found, objectives)).all()
        before, after = ((x * weights).sum(1) for x in (points_of(shop, start, objectives), points))
        assert (after <= before).all()
        if seed % 2:
            exact = np.array(list(plain.exact_front(shop, objectives)))
            optima += (after == (exact[:, None] * weights).sum(2).min(0)).tolist()
        else:
            gains += (after < before)[before > 0].tolist()
    assert np.mean(optima) > 0.8 and np.mean(gains) > 0.8


@pytest.mark.slow
def test_both_layouts_find_the_same():
    problem = Problem.of(SHOP, ON_GRAPH, layout="cpu")
    start = start_of(SHOP, problem)
    cpu, vector = (
        local_search(STREAM, replace(problem, layout=layout), start, "makespan", 300)
        for layout in ("cpu", "vector")
    )
    assert jax.tree.all(jax.tree.map(np.array_equal, cpu, vector))


@pytest.mark.slow
@pytest.mark.parametrize("aim", ["makespan", "weighted-tardiness", "delay"])
def test_it_keeps_every_rule_of_a_rich_shop(aim, monkeypatch):
    share_one_form(monkeypatch)
    gains = 0
    for seed in range(10):
        shop = plain_rules.random_rules(seed, jobs=6).instance()
        problem = Problem.of(shop, [aim], layout="cpu")
        start = random_positions(RandomStream(np.uint32(seed)), problem, 1)
        found, points = local_search(STREAM, problem, start, aim, 200)
        [[before]], [[after]] = (  # result_of has the independent checker verify them
            [each.objectives for each in result_of(shop, problem, x).front] for x in (start, found)
        )
        assert shop.objective_units(aim, int(points[0, 0])) == after <= before
        gains += after < before or before == 0
    assert gains >= 7


@pytest.mark.slow
def test_under_gap_insertion_it_wins_back_changeovers_that_the_graph_alone_loses(monkeypatch):
    shop = generate(10, 5, seed=2, features=["changeovers", "fixed"])
    problem = Problem.of(shop, ["changeover"], layout="cpu")
    start = random_positions(STREAM, problem, 4)
    found, points = local_search(STREAM, problem, start, "changeover", 2000)
    assert np.array_equal(points, evaluate(problem, found))
    monkeypatch.setattr(local, "_on_graph_and_by_descent", local._on_graph)
    assert points.sum() < 0.9 * local_search(STREAM, problem, start, "changeover", 2000)[1].sum()


@pytest.mark.slow
def test_a_users_objective_is_an_aim_and_reads_its_data_afresh():
    def load(problem, times):
        return times.machine_load[machine]

    problem = Problem.of(SHOP, ["makespan", load], layout="cpu")
    for machine in (0, 1):
        needed = sum(
            each[0][1] for job in SHOP.jobs for each in job if [m for m, _ in each] == [machine]
        )
        _, points = local_search(STREAM, problem, start_of(SHOP, problem), load, 2000)
        assert points[:, 1].tolist() == [needed] * 3


@pytest.mark.slow
def test_compiled_code_leaves_a_position_that_is_not_valid_so():
    problem = Problem.of(SHOP, ON_GRAPH, layout="cpu")
    start = start_of(SHOP, problem)
    start = start._replace(order=np.asarray(start.order) - np.int32([[0], [9], [0]]))
    found, points = jax.jit(lambda x: local_search(STREAM, problem, x, "makespan", 20))(start)
    assert is_valid(problem, found).tolist() == [True, False, True]
    assert (points[:, 0] == 2**31 - 1).tolist() == [False, True, False]
    with pytest.raises(InputError, match=r"positions\[1\]"):
        local_search(STREAM, problem, start, "makespan", 20)


@pytest.mark.parametrize(
    ("aim", "evaluations", "message"),
    [
        ("delay", 10, "unknown objective of this problem 'delay'"),
        (len, 10, "'len'.*choose from makespan, tardiness"),
        (0, 10, r"weights of shape \(2,\) or \(3, 2\), not \(\)"),
        (["makespan", "tardiness"], 10, "aim: needs an objective, or weights"),
        ([1, -1], 10, "not negative"),
        ([0, 0], 10, "not all 0"),
        ([1, np.nan], 10, "finite"),
        ("makespan", 1, "evaluations: needs a Python integer from 2"),
        ("makespan", 2.5, "evaluations: needs"),
    ],
)
def test_bad_arguments_are_named(aim, evaluations, message):
    problem = Problem.of(SHOP, ON_GRAPH, layout="cpu")
    with pytest.raises(InputError, match=message):
        local_search(STREAM, problem, start_of(SHOP, problem), aim, evaluations)


def test_a_key_is_not_taken_for_a_stream():
    problem, key = Problem.of(SHOP, ON_GRAPH, layout="cpu"), jax.random.key(0)
    start = start_of(SHOP, problem)
    calls = {
        local_search: (start, "makespan", 9),
        move_towards: (start, start, 1),
        mutate: (start, 1),
        random_positions: (2,),
    }
    for function, arguments in calls.items():
        with pytest.raises(InputError, match=r"RandomStream\.of\(key\)"):
            function(key, problem, *arguments)
