"""Users' objectives that are real, random, typed or too large. None may cost a finished search."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp import InputError, Instance, Result, SearchWarning, generate, solve
from jaxfjsp.engine import runner
from jaxfjsp.report.summary import summary
from jaxfjsp.shop.schedule import spans

pytestmark = pytest.mark.filterwarnings("error::jaxfjsp.SearchWarning")

SHOP = Instance([[{0: time, 1: time + 1}] for time in (3, 3, 2, 2, 2)])
QUICK = {"seeds": 1, "evaluations": 400, "settings": {"swarm_size": 8}}


def search(*objectives, shop=SHOP, **options):
    return solve(shop, "nsga2", objectives=objectives, **QUICK | options)


def test_one_with_an_int32_scan_is_minimised():
    def scanned(problem, timetable):
        def add(total, load):
            return total + load, None

        return jax.lax.scan(add, jnp.int32(0), timetable.machine_load)[0]

    assert search(scanned).front[0].objectives == (12,)


def test_one_that_draws_with_a_fixed_key_keeps_the_values_of_the_search():
    def noisy(problem, timetable):
        noise = jax.random.randint(jax.random.key(3), timetable.end.shape, 0, 1000)
        return (timetable.end * noise).sum()

    [schedule] = search(noisy).front
    ends = schedule.start + np.array([3, 3, 2, 2, 2]) + schedule.machine
    assert schedule.objectives == (ends @ jax.random.randint(jax.random.key(3), 64, 0, 1000)[:5],)


def test_one_that_changes_with_each_trace_is_kept_with_a_warning():
    draws = itertools.count(1000, 1000)

    def drifting(problem, timetable):
        return timetable.job_end.max() + next(draws)

    with pytest.warns(
        SearchWarning, match="drifting gave .* and then .* values that the search saw"
    ):
        assert search("makespan", drifting).front[0].objectives[0] == 7


@pytest.mark.parametrize(
    ("objective", "advice"),
    [
        (lambda _, times: times.end.sum() * 10**9, "does not fit an integer"),
        (lambda _, times: times.end.sum() * 10**9 // 10**8, "a step on the way overflows"),
        (lambda _, times: times.end.sum() * 10**9 / 1e8, "a step on the way overflows"),
        (lambda _, times: (times.end / times.machine_load.min()).sum(), "NaN.*division by 0"),
    ],
)
def test_one_that_fails_at_once_is_refused_before_the_search(objective, advice, monkeypatch):
    monkeypatch.setattr(runner.Runner, "run", lambda *_: pytest.fail("the search began"))
    with pytest.raises(InputError, match=advice):
        search(objective)


def test_one_that_overflows_only_later_gets_its_true_value_and_a_warning():
    def steep(problem, timetable):
        return -timetable.machine_load[0] * 2**26 - (timetable.machine_load[0] > 30) * 2**30 * 4

    shop = Instance([[{0: 1, 1: 1}]] * 31)
    with pytest.warns(SearchWarning, match="steep gave .* The front has the true values"):
        result = search(steep, shop=shop, evaluations=20_000)
    assert result.front[0].objectives == (-31 * 2**26 - 2**32,)


def test_a_schedule_for_which_one_is_not_finite_is_never_kept():
    def only_busy_machines(problem, timetable):
        return jnp.where(timetable.machine_load[1] < 7, jnp.inf, timetable.machine_load[1] / 2)

    result = search("total-workload", only_busy_machines, seeds=8)
    assert [each.objectives for each in result.front] == [(14, 3.5)]


def tariff(problem, timetable):
    return 1e-7 * timetable.machine_load[0] / 3


def test_real_values_pass_through_files_checkpoints_and_the_summary(tmp_path, capsys):
    whole = search("makespan", tariff, record_fronts=True)
    search("makespan", tariff, evaluations=16, checkpoint=tmp_path / "run", record_fronts=True)
    resumed = search("makespan", tariff, checkpoint=tmp_path / "run", record_fronts=True)
    assert resumed.runs == whole.runs
    assert resumed.runs[0].history.fronts[0].evaluations == 8
    resumed.save(tmp_path / "result.json")
    loaded = Result.load(tmp_path / "result.json")
    assert (loaded.runs, loaded.runs[0].history.fronts) == (
        whole.runs,
        resumed.runs[0].history.fronts,
    )

    from rich import print as show

    show(summary(loaded))
    assert "6.667e-08" in capsys.readouterr().out


def test_whole_objectives_beside_a_real_one_stay_exact_past_24_bits():
    result = search("makespan", tariff, shop=Instance([[{0: 2**24 + 1}]]))
    assert result.front[0].objectives[0] == 2**24 + 1
    result.check()


def test_recorded_fronts_are_those_of_shorter_runs_and_change_no_run():
    recorded = search("makespan", tariff, record_fronts=True)
    assert recorded.runs == search("makespan", tariff).runs
    fronts = recorded.runs[0].history.fronts
    assert len(fronts) > 1
    assert 0 < fronts[0].seconds < fronts[-1].seconds <= recorded.runs[0].seconds + 1e-6
    for each in fronts:
        shorter = search("makespan", tariff, evaluations=each.evaluations)
        assert each.points == tuple(schedule.objectives for schedule in shorter.front)


def capped_energy(problem, timetable):
    """Its unit, and what a load past the cap costs, are data: all cases share compiled code."""
    unit, breach = problem.data["shop"]["unit"], problem.data["shop"]["breach"]
    energy = (timetable.machine_load * jnp.arange(1, problem.shape.machines + 1)).sum()
    return unit * (energy + jnp.where(timetable.machine_load[0] > 110, breach, 0))


@pytest.mark.slow
def test_memetic_minds_neither_an_objective_s_unit_nor_that_it_rules_schedules_out(tmp_path):
    def search(unit, breach, **options):
        shop = generate(10, 5, seed=1).with_data(shop={"unit": unit, "breach": breach})
        return solve(shop, objectives=["makespan", capped_energy], seeds=4, **options)

    def energy(unit, breach):
        runs = search(unit, breach, evaluations=20_000).runs
        return np.mean([run.front[-1].objectives[1] for run in runs]) / unit

    usual = energy(1.0, 100.0)
    assert energy(2.0**-30, 100.0) < 1.05 * usual
    assert energy(1.0, 1e30) < 1.05 * usual

    uncapped = search(1.0, 0.0, evaluations=50_000)
    assert (
        max(
            np.diff(spans(uncapped.instance, x), axis=0)[0] @ (x.machine == 0)
            for x in uncapped.front
        )
        > 110
    )
    search(1.0, 1e30, evaluations=206, warm_start=uncapped).save(tmp_path / "capped.json")
    assert max(x.objectives[1] for x in Result.load(tmp_path / "capped.json").front) < 10**4
