from dataclasses import replace
from itertools import pairwise

import jax
import numpy as np
import pytest

from jaxfjsp import Instance, Operation
from jaxfjsp.kernels import Problem, RandomStream, random_positions
from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.problem import INFINITY
from jaxfjsp.kernels.search.annealing import on_graph
from jaxfjsp.kernels.search.annealing.early_rejection import follow
from jaxfjsp.kernels.search.annealing.graph_objectives import GraphObjectives
from jaxfjsp.kernels.search.annealing.on_graph import AnnealingParameters, Solution
from jaxfjsp.kernels.search.annealing.proposals import waits_for
from jaxfjsp.kernels.search.annealing.slopes import STEEPEST, EndSlopes, slopes_at
from jaxfjsp.kernels.search.construction.flow import flow_order
from jaxfjsp.kernels.search.graph.disjunctive import Snapshot, untimed_graph
from jaxfjsp.kernels.search.graph.retiming import Ranks, blank_journal
from jaxfjsp.kernels.search.recombination import by_starts
from jaxfjsp.kernels.search.scalarisation import UNIT, Scalarisation, by_weights
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain, plain_rules
from tests.every_rule import share_one_form
from tests.kernels.test_general import place_all

NO_FRONT = np.full((1, len(OBJECTIVES)), INFINITY, np.int32)


@jax.jit
def cool(stream, problem, start, parameters, front):
    """Return the last and the best solution of a walk, with the points that it holds for them."""
    course = on_graph._Course(GraphObjectives.of(problem), parameters, front.T, np.float32(0.2))
    walker = on_graph._walk(stream, course, start)
    last, best, first = Snapshot.of(walker.graph), walker.best.snapshot, problem.first_option
    return (
        Solution(last.by_time(problem), last.option - first, walker.point),
        Solution(best.order, best.option - first, walker.best.point),
    )


@jax.jit
def random_solution(seed, problem):
    order, choice = (genes[0] for genes in random_positions(RandomStream(seed), problem, 1))
    if problem.rules is not None:
        return Solution(operations_in_order(problem, order), choice, NO_FRONT[0])
    places = jax.numpy.argsort(jax.numpy.where(problem.operation_mask, order, INFINITY))
    return Solution(jax.numpy.argsort(places), choice, NO_FRONT[0])


def walks(seed, problem, front=NO_FRONT):
    """Yield the last and the best solution of walks with several weights, from hot to cold."""
    solution, rng = random_solution(np.uint32(seed), problem), np.random.default_rng(seed)
    for turn, temperature in enumerate([100 * UNIT, UNIT, 0]):
        weights = np.float32(rng.random(len(OBJECTIVES)) ** 4)
        weighed = by_weights(
            problem, weights, np.int32(rng.choice([20, INFINITY], len(OBJECTIVES)))
        )
        parameters = AnnealingParameters(
            weighed, np.int32(300), np.float32([temperature] * 2), np.float32(0.5)
        )
        solution, best = jax.device_get(
            cool(RandomStream(np.uint32(turn)), problem, solution, parameters, front)
        )
        yield weighed, solution, best


def test_a_plain_shops_values_stay_exact_through_kept_and_undone_moves():
    huge = Instance([[{0: 10**8, 1: 1}, {0: 3, 1: 10**8}]] * 4, due=[5] * 4)
    long = [plain.random_shop(seed, jobs=12) for seed in range(6)]
    seen = set()
    for seed, shop in enumerate([*map(plain.random_shop, range(24)), *long, huge]):
        problem, size = Problem.of(shop, OBJECTIVES, layout="cpu"), shop.n_operations
        for weighed, last, best in walks(seed, problem):
            assert weighed.cost(best.point, last.point) <= 0
            for order, choice, point in (last, best):
                assert sorted(order[:size]) == list(range(size))
                free, ready, rows = {}, [*shop.release], [None] * size
                for operation in order[:size].tolist():
                    job, row = shop.tables.job[operation], shop.tables.first_option[operation]
                    machine = shop.tables.option_machine[row + choice[operation]]
                    start = max(ready[job], free.get(machine, 0))
                    end = start + int(shop.tables.option_ticks[row + choice[operation]])
                    rows[operation], free[machine], ready[job] = (machine, start, end), end, end
                    assert operation in shop.tables.first_operation or rows[operation - 1]
                expected = plain.objectives(shop, rows)
                known = {
                    name: x
                    for name, x in zip(OBJECTIVES, point.tolist(), strict=True)
                    if name in expected
                }
                assert known == {name: expected[name] for name in known}
                seen.add(order.tobytes())
    assert len(seen) > 100


@pytest.mark.slow
def test_a_rich_shops_values_stay_exact_through_kept_and_undone_moves(monkeypatch):
    share_one_form(monkeypatch)
    for seed in range(50):
        shop = plain_rules.random_rules(seed, jobs=4 + seed % 2 * 8, length=4)
        instance, size = shop.instance(), len(shop.tasks)
        problem = Problem.of(instance, OBJECTIVES, layout="cpu")
        # The graph's changeovers leave out those next to fixed operations.
        names = [x for x in OBJECTIVES if x != "changeover" or not any(t.fixed for t in shop.tasks)]
        for _, last, best in walks(seed, problem):
            for order, choice, point in (last, best):
                order = order[:size].tolist()
                assert all(
                    order.index(x) < order.index(y) for y in order for x in shop.tasks[y].before
                )
                machines = problem.option_machine[problem.first_option + choice][:size].tolist()
                starts = [start for _, start, _ in place_all(shop, order, machines, gaps=False)]
                expected = plain_rules.scores(shop, machines, starts)
                found = {
                    x: instance.objective_units(x, int(point[OBJECTIVES.index(x)])) for x in names
                }
                assert found == pytest.approx({x: expected[x] for x in names})


@pytest.mark.slow
def test_it_counts_the_operations_that_an_earlier_plan_had_elsewhere(monkeypatch):
    share_one_form(monkeypatch)
    counts, one = set(), np.ones(1, np.float32)
    for seed in range(40):
        shop = plain_rules.random_rules(seed, jobs=5, length=4)
        problem, size = Problem.of(shop.instance(), layout="cpu"), len(shop.tasks)

        def places(solution, problem=problem, shop=shop, size=size):
            machines = problem.option_machine[problem.first_option + solution.choice][:size]
            rows = place_all(shop, solution.order[:size].tolist(), machines.tolist(), gaps=False)
            return np.int32(rows)[:, :2].T

        start = random_solution(np.uint32(seed), problem)._replace(point=np.int32([0]))
        (old, old_start), before = places(start), np.arange(size, dtype=np.int32)
        for first, second in pairwise(np.lexsort((old_start, old))):
            before[second] = first if old[first] == old[second] else second
        padded = np.pad([old, before], ((0, 0), (0, 64 - size)), constant_values=-1)
        problem = replace(problem, objectives=("rearranged",), previous=padded)
        weighed, hot = by_weights(problem, one), np.float32([9 * UNIT] * 2)
        parameters = AnnealingParameters(weighed, np.int32(seed), hot, np.float32(0))
        last, _ = cool(RandomStream(np.uint32(seed)), problem, start, parameters, NO_FRONT[:, :1])
        machine, begin = places(last)
        passes = (machine[before] == old) & (begin[before] > begin)
        assert last.point[0] == ((machine != old) | passes).sum()
        counts.add(int(last.point[0]))
    assert len(counts) > 5


def test_what_a_front_covers_is_not_reported():
    problem = Problem.of(plain.random_shop(10, jobs=12), OBJECTIVES, layout="cpu")
    _, _, cheapest = next(walks(0, problem))
    for margin, reported in ((0, False), (1, True)):
        _, _, found = next(walks(0, problem, cheapest.point[None] + margin))
        assert (found.point == cheapest.point).all() == reported


def test_jobs_of_a_flow_shop_stand_in_johnsons_order_and_a_mixed_shop_has_no_flow():
    flow = Instance([[{0: a}, {1: b}] for a, b in [(6, 5), (1, 9), (8, 2), (3, 6)]])
    place, clarity = flow_order(Problem.of(flow))
    assert (np.argsort(place[:4]).tolist(), clarity) == ([1, 3, 0, 2], 1)
    assert flow_order(Problem.of(Instance([[{0: 2}, {1: 3}], [{1: 4}, {0: 1}]])))[1] == 0


def graph_with_ends(problem, ends):
    graph = untimed_graph(problem, np.arange(problem.shape.operations), np.zeros_like(problem.job))
    return graph._replace(end=graph.end.at[: len(ends)].set(np.int32(ends)))


@jax.jit
def slopes(problem, graph):
    weighed = by_weights(problem, np.ones(1, np.float32), np.int32([INFINITY]))
    return slopes_at(RandomStream(np.uint32(0)), problem, graph, weighed, weighed.goal).slope


def test_a_path_follows_the_part_that_arrives_last():
    parts = [Operation({0: 10}, wait=100), Operation({1: 20}, after=[])]
    problem = Problem.of(Instance([[*parts, Operation({2: 1}, after=[0, 1])]]))
    assert waits_for(problem, graph_with_ends(problem, [10, 20, 111]), 2)[0] == 0


def test_a_job_that_ends_in_fixed_work_is_not_hastened():
    shop = Instance([[Operation({0: 5}, fixed=(0, 0))], [Operation({0: 5})]], due=[0, 0])
    problem = Problem.of(shop, ["tardiness"])
    assert slopes(problem, graph_with_ends(problem, [5, 10]))[:2].tolist() == [0, STEEPEST]


def test_the_latest_of_jobs_still_has_a_slope():
    problem = Problem.of(Instance([[{0: 5 * 10**8}]] * 2, due=[-(10**9)] * 2), ["late-jobs"])
    assert slopes(problem, graph_with_ends(problem, [5 * 10**8, 10**9]))[:2].min() > 0


def test_a_change_past_32_bits_keeps_its_sign():
    low, high, weighed = np.int32([-12 * 10**8]), np.int32([12 * 10**8]), Scalarisation(np.ones(1))
    assert jax.jit(weighed.cost)(high, low) > 10**7 > -(10**7) > jax.jit(weighed.cost)(low, high)


def test_an_operation_of_length_0_keeps_its_place_before_one_that_starts_with_it():
    problem = Problem.of(Instance([[{"A": 5}], [{"A": 0}, {"B": 5}]]))
    assert by_starts(problem, 0 * problem.job, 0 * problem.job)[:3].tolist() == [1, 0, 2]


def test_a_long_walk_ends_cold():
    problem = Problem.of(plain.random_shop(10, jobs=12), OBJECTIVES, layout="cpu")
    weighed = by_weights(problem, np.float32([x == "flow-time" for x in OBJECTIVES]), NO_FRONT[0])
    polished = jax.jit(cool, compiler_options={"xla_backend_optimization_level": 2})

    def ends(last_temperature):
        more_rounds_than_degrees = np.int32(48 * 9 * UNIT)
        parameters = AnnealingParameters(
            weighed,
            more_rounds_than_degrees,
            np.float32([8 * UNIT, last_temperature]),
            np.float32(0.5),
        )
        for seed in np.uint32([0, 1, 2]):
            solution = random_solution(seed, problem)
            last, best = polished(RandomStream(seed), problem, solution, parameters, NO_FRONT)
            yield weighed.cost(last.point, best.point)

    assert 2 * sum(ends(0)) < sum(ends(8 * UNIT))


@pytest.mark.parametrize(("total", "promising"), [(0, True), (2**30, False)])
def test_a_guess_past_32_bits_does_not_wrap_into_a_gain(total, promising):
    problem = Problem.of(Instance([[{0: 9}] * 60]), ["flow-time"])
    graph, zero = untimed_graph(problem, np.arange(64), 0 * problem.job), np.int32(0)
    slope = np.ones(64, np.int32)
    slopes = EndSlopes(slope, np.int32(total), None, np.float32(1), zero, None)
    changed, journal = Ranks(zero, zero + 1), blank_journal(problem)
    assert follow(problem, graph, journal, changed, slopes, 10**6).promising == promising
