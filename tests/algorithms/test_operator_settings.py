"""The genetic algorithms' operators as settings, and the dispatching rules as an algorithm."""

import jax
import numpy as np
import pytest

from jaxfjsp import InputError, generate, solve
from jaxfjsp.algorithms import Dispatching, Moead, Nsga2
from jaxfjsp.engine.request import Request
from jaxfjsp.kernels import Position, Problem, RandomStream, decode, dispatch, is_valid
from jaxfjsp.kernels.search.construction.named_rules import RULES

SHOP = generate(10, 5, family="sd2", seed=1)
USUAL = {"order_crossover": "pox", "machine_crossover": "uniform", "order_mutation": "insertion"}
WORKLOAD = {"objectives": "makespan,total-workload", "seeds": 4}


def children_of(algorithm, layout):
    def breed(problem):
        params = algorithm.default_params(problem) | {"crossover": 1.0, "w": 0.0}
        population = algorithm.first_population(jax.random.key(0), problem)
        parents, stream = jax.numpy.arange(16).reshape(2, 8), RandomStream.of(jax.random.key(1))
        children = algorithm.breed(stream, population, parents, problem, params)
        return children.position, population.position

    return [np.asarray(each) for each in jax.jit(breed)(Problem.of(SHOP, layout=layout))]


@pytest.mark.parametrize("order", ["jox", "move"])
def test_two_siblings_share_out_their_parents_choices(order):
    algorithm = Nsga2(16, order_crossover=order, machine_crossover="two-point")
    (_, choice), (_, of_parents) = children = children_of(algorithm, "cpu")
    for first in range(0, 8, 2):
        siblings, parents = choice[first : first + 2], of_parents[[first, 8 + first]]
        assert np.sort(siblings, axis=0).tolist() == np.sort(parents, axis=0).tolist()
    assert (choice != of_parents[:8]).any(axis=1).sum() >= 6
    assert is_valid(Problem.of(SHOP), Position(*children[0])).all()
    np.testing.assert_array_equal(children[0], children_of(algorithm, "vector")[0])


def test_each_of_moead_s_children_comes_from_its_own_couple():
    (_, choice), (_, of_parents) = children_of(Moead(16, **USUAL), "cpu")
    assert ((choice == of_parents[:8]) | (choice == of_parents[8:])).all()


def test_the_usual_operators_beat_the_swarm_s_move_and_are_stored_only_when_set(tmp_path):
    usual = solve(SHOP, "nsga2", settings=USUAL, checkpoint=tmp_path, **WORKLOAD)
    default = solve(SHOP, "nsga2", **WORKLOAD)
    assert usual.front[0].objectives[0] < default.front[0].objectives[0]
    assert usual.settings.items() - default.settings.items() == USUAL.items()
    assert solve(SHOP, "nsga2", settings=usual.settings, **WORKLOAD).runs == usual.runs
    with pytest.raises(InputError, match="order_crossover is 'pox' there, and 'move' here"):
        solve(SHOP, "nsga2", checkpoint=tmp_path, **WORKLOAD)


@pytest.mark.parametrize("initialisation", ["global", "local", "mixed", "dispatching"])
def test_an_initialisation_begins_with_far_less_work_than_chance(initialisation):
    def mean_work(**settings):
        first = jax.jit(Nsga2(20, **settings).first_population)
        return first(jax.random.key(0), Problem.of(SHOP, "total-workload")).points.mean()

    assert mean_work(initialisation=initialisation) < 0.8 * mean_work()


def test_an_unknown_operator_is_refused():
    with pytest.raises(InputError, match="unknown order_crossover 'pmx': did you mean 'pox'"):
        solve(SHOP, "spea2", settings={"order_crossover": "pmx"})


@pytest.mark.slow
def test_a_named_rule_is_one_evaluation_whatever_the_budget_and_can_start_a_search():
    problem = Problem.of(SHOP)
    makespans = decode(problem, dispatch(problem)).job_end.max(axis=1).tolist()
    options = {"objectives": "makespan", "seeds": 1}
    one = solve(SHOP, "dispatching", settings={"rule": "mwkr"}, time_limit=60, **options)
    assert (one.runs[0].evaluations, one.runs[0].stopped_by) == (1, "evaluations")
    assert one.front[0].objectives == (makespans[RULES.index("mwkr")],)
    best = solve(SHOP, "dispatching", evaluations=1, **options)
    assert (best.runs[0].evaluations, best.front[0].objectives) == (10, (min(makespans),))
    assert solve(SHOP, warm_start=best, evaluations=6, **options).front[0].objectives <= (
        min(makespans),
    )


@pytest.mark.parametrize(
    ("algorithm", "features"),
    [
        ("memetic", []),
        pytest.param("sweep-annealing", [], marks=pytest.mark.slow),
        pytest.param("memetic", ["workers", "shifts"], marks=pytest.mark.slow),
    ],
)
def test_a_front_has_the_least_total_workload_from_its_first_solutions_on(algorithm, features):
    shop = generate(30, 10, family="sd2", seed=1, features=features)
    result = solve(shop, algorithm, evaluations=32, **WORKLOAD)
    least = (shop.modes or shop).tables.shortest_ticks.sum()
    assert [run.front[-1].objectives[1] for run in result.runs] == [least] * 4


def test_a_subclass_of_dispatching_with_its_own_step_gets_its_budget():
    class ThenImproved(Dispatching):
        def step(self, key, state, problem, params):
            return state

    assert [Request.of(x, evaluations=110).steps for x in (Dispatching, ThenImproved)] == [0, 10]
