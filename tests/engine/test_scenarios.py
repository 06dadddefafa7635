"""Uncertain times, against plain Python and against the distributions' own moments."""

import random
from dataclasses import replace

import jax
import numpy as np
import pytest
from scipy import stats

import jaxfjsp
from jaxfjsp import InputError, Instance, Scenarios, Schedule, ScheduleError, generate, solve
from jaxfjsp.kernels import Problem, decode, evaluate, take
from jaxfjsp.kernels.decoding.scenarios import OF_JOB_ENDS, job_ends_in
from jaxfjsp.shop.schedule import measure
from tests import plain
from tests.every_rule import share_one_form

ONE_AFTER_ANOTHER = Instance([[{0: 10}, {1: 30}]])
ITS_SCHEDULE = Schedule((), np.array([0, 1]), np.array([0, 10]))


def random_schedule(shop, seed):
    rows = plain.decode(shop, *plain.random_genes(shop, random.Random(seed)))
    return rows, Schedule((), *np.array(rows).T[:2])


def timed_again(shop, rows, factors):
    jobs = [j for j, job in enumerate(shop.jobs) for _ in job]
    job_end, machine_end, again = list(shop.release), {}, {}
    for k in sorted(range(len(rows)), key=lambda k: rows[k][1:]):
        machine, start, end = rows[k]
        begin = max(job_end[jobs[k]], machine_end.get(machine, 0))
        job_end[jobs[k]] = machine_end[machine] = begin + (end - start) * factors[k]
        again[k] = machine, begin, job_end[jobs[k]]
    return [again[k] for k in sorted(again)]


@pytest.mark.parametrize("objective", OF_JOB_ENDS)
def test_each_scenario_keeps_the_sequences_and_starts_work_as_soon_as_it_can(objective):
    for seed in range(12):
        shop = plain.random_shop(seed)
        rows, schedule = random_schedule(shop, seed)
        factors = np.random.default_rng(seed).integers(0, 24, (8, len(rows))) / 8
        wanted = [plain.objectives(shop, timed_again(shop, rows, x))[objective] for x in factors]
        assert Scenarios.of(factors).score(shop, schedule, objective).tolist() == wanted


@pytest.mark.parametrize("distribution", ["lognormal", "normal", "uniform"])
def test_factors_are_independent_with_a_mean_of_1_and_the_given_deviation(distribution):
    values = Scenarios(20_000, 0.2, 7, distribution).score(ONE_AFTER_ANOTHER, ITS_SCHEDULE)
    assert values.mean() == pytest.approx(40, rel=0.005)
    assert values.std() == pytest.approx(0.2 * np.hypot(10, 30), rel=0.02)
    alone = Instance([[{0: 1}]]), Schedule((), np.array([0]), np.array([0]))
    sigma, half = np.sqrt(np.log(1.04)), 0.2 * np.sqrt(3)
    law = {
        "lognormal": stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2)),
        "normal": stats.norm(1, 0.2),
        "uniform": stats.uniform(1 - half, 2 * half),
    }[distribution]
    assert (
        stats.kstest(Scenarios(20_000, 0.2, 7, distribution).score(*alone), law.cdf).pvalue > 0.01
    )


def test_the_seed_alone_decides_the_scenarios():
    few, many, other = (
        Scenarios(count, 0.3, seed).score(ONE_AFTER_ANOTHER, ITS_SCHEDULE)
        for count, seed in ((8, 1), (20_000, 1), (8, 2))
    )
    np.testing.assert_allclose(few, many[:8], rtol=1e-6)
    assert not set(few) & set(other)


@pytest.mark.parametrize("scope", ["machine", "operation", "option"])
def test_the_variation_may_be_the_shop_s_data(scope):
    shop = ONE_AFTER_ANOTHER.with_data(**{scope: {"risk": [0.5, 0.0]}})
    values = Scenarios(20_000, "risk").score(shop, ITS_SCHEDULE)
    assert values.min() > 30
    assert values.std() == pytest.approx(5, rel=0.05)


def test_an_objective_is_the_statistic_of_the_scores_in_either_layout_and_any_padding():
    shop, scenarios = plain.random_shop(9, jobs=6), Scenarios(64, 0.3, seed=5)
    genes = plain.random_genes(shop, random.Random(0))
    schedule = Schedule((), *np.array(plain.decode(shop, *genes)).T[:2])
    objectives = [scenarios.objective("makespan", 0.9), scenarios.objective("tardiness")]
    wanted = (
        np.quantile(scenarios.score(shop, schedule), 0.9),
        scenarios.score(shop, schedule, "tardiness").mean(),
    )
    for layout, shape in ("cpu", None), ("vector", (32, 16, 128, 512)):
        problem = Problem.of(shop, objectives, layout=layout, shape=shape)
        found = jax.jit(evaluate)(problem, plain.as_positions([genes], problem))
        np.testing.assert_allclose(found[0], wanted, rtol=1e-5)


@pytest.mark.slow
def test_a_result_has_it_in_the_shop_s_units():
    shop = Instance([[{0: 1.5, 1: 2.25}, {1: 0.5}], [{0: 1.25}]], due=[1, 1], weight=[0.5, 2])
    scenarios = Scenarios(64, 0.3)
    objectives = [scenarios.objective(quantile=0.95), scenarios.objective("weighted-tardiness")]
    result = solve(shop, "hpso", objectives=objectives, seeds=1, evaluations=300)
    assert result.objectives == ("p95-makespan", "mean-weighted-tardiness")
    for schedule in result.front:
        ends, costs = (
            scenarios.score(shop, schedule, x) for x in ("makespan", "weighted-tardiness")
        )
        assert schedule.objectives == pytest.approx((np.quantile(ends, 0.95), costs.mean()), 1e-5)
    nominal = Scenarios(1, 0).score(shop, schedule, "weighted-tardiness")
    assert nominal == pytest.approx([measure(shop, schedule)["weighted-tardiness"]])


@pytest.mark.slow
@pytest.mark.parametrize("features", ["all", ["shifts", "workers", "tools", "links"]], ids=str)
def test_in_a_rich_shop_the_planned_times_give_the_plan_and_longer_ones_end_later(
    features, monkeypatch
):
    share_one_form(monkeypatch)
    for seed in range(3):
        shop = generate(6, 4, seed=seed, features=features)
        schedule = solve(shop, "dispatching", seeds=1).pick()
        factors = np.array([1, 1.5, 1000])[:, None] * np.ones(shop.n_operations)
        planned, longer, longest = Scenarios.of(factors).score(shop, schedule)
        assert planned <= measure(shop, schedule)["makespan"] < longer < longest < 10**8
        assert planned == pytest.approx(measure(shop, schedule)["makespan"], rel=0.02)


@pytest.mark.parametrize("layout", ["cpu", "vector"])
def test_work_that_may_not_pause_waits_for_a_window_and_is_cut_to_the_longest(layout):
    machine = jaxfjsp.Machine("Saw", shifts=[(0, 6), (10, 20)], pausing=False)
    problem = Problem.of(Instance([[{"Saw": 4}]], machines=[machine], period=100), layout=layout)
    timetable = take(decode(problem, plain.as_positions([([0], [0])], problem)), 0)
    factors = np.ones((64, 1), np.float32) * np.float32([0.5, 1.4, 2, 50])
    assert jax.jit(job_ends_in)(problem, timetable, factors)[0].tolist() == [2, 6, 18, 20]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Scenarios(0, 0.2), "count: needs a whole number from 1"),
        (lambda: Scenarios(9, 20), "such as 0.2 for 20%"),
        (lambda: Scenarios(9, 0.2, distribution="gauss"), "unknown distribution 'gauss'"),
        (lambda: Scenarios(9, 0.2).objective("delay"), "unknown objective for scenarios 'delay'"),
        (lambda: Scenarios(9, 0.2).objective(quantile=95), "such as 0.95, not 95"),
        (lambda: Scenarios.of([[1, -1]]), "a finite number from 0"),
        (lambda: Scenarios.of([[1]]).score(ONE_AFTER_ANOTHER, ITS_SCHEDULE), "1 for 2 operations"),
        (lambda: Scenarios(9, "risk").score(ONE_AFTER_ANOTHER, ITS_SCHEDULE), "no data 'risk'"),
        (
            lambda: solve(ONE_AFTER_ANOTHER, objectives=[Scenarios(10**6, 0.2).objective()]),
            "at most 262,144 scenarios",
        ),
    ],
)
def test_bad_arguments_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_schedule_that_breaks_a_rule_is_refused():
    with pytest.raises(ScheduleError):
        Scenarios(9, 0.2).score(ONE_AFTER_ANOTHER, replace(ITS_SCHEDULE, start=np.array([0, 5])))
