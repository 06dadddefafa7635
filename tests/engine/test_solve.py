import itertools
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import optax
import pytest

from jaxfjsp import InputError, Instance, Result, SearchWarning, generate, solve, solve_many
from jaxfjsp.engine import batch_plan, runner
from jaxfjsp.engine.inputs.settings_file import parse_assignments, read_settings
from jaxfjsp.engine.program import program_for
from jaxfjsp.engine.request import Request
from jaxfjsp.kernels import evaluate
from jaxfjsp.kernels.problem import Position, Problem, Shape
from tests import plain

SHOP = plain.random_shop(10, jobs=8)


def search(instance=SHOP, algorithm="hpso-mrs", **options):
    return solve(instance, algorithm, **{"seeds": 2, "evaluations": 1000} | options)


def test_a_new_seed_coefficient_budget_or_similar_shop_compiles_nothing(compilations):
    first = search()
    compilations.clear()
    search(seed=9, seeds=5, evaluations=1500)
    search(plain.random_shop(4))
    for settings in ({"c1": 0.9}, {"shares": [0.1, 0.1, 0.8]}, {"w": [1.0, 0.5, 0.0]}):
        assert search(settings=settings).runs != first.runs
    assert not compilations
    jax.jit(lambda x: x + 1)(1)
    assert compilations


@pytest.mark.parametrize("algorithm", ["hpso-mrs", "memetic"])
@pytest.mark.slow
def test_padding_never_changes_a_run(monkeypatch, algorithm):
    expected = search(algorithm=algorithm, evaluations=20_000).runs
    monkeypatch.setattr(Shape, "of", lambda _: Shape(70, 20, 90, 600))
    assert search(algorithm=algorithm, evaluations=20_000).runs == expected


def test_the_block_size_never_changes_a_run(monkeypatch):
    expected = search(evaluations=40_000).runs
    monkeypatch.setattr(runner, "BLOCK_SECONDS", 1e-4)
    assert search(evaluations=40_000).runs == expected


@pytest.mark.slow
def test_four_devices_give_the_fronts_of_one(tmp_path):
    script = (
        "import sys, jaxfjsp; from tests import plain\n"
        "shop = plain.random_shop(10, jobs=8)\n"
        "result = jaxfjsp.solve(shop, 'hpso-mrs', seeds=7, evaluations=1000, layout='vector')\n"
        "result.save(sys.argv[1])"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "four.json"],
        env=os.environ | {"JAX_NUM_CPU_DEVICES": "4", "JAX_PLATFORMS": "cpu"},
        cwd=Path(__file__).parents[2],
        check=True,
    )
    four = Result.load(tmp_path / "four.json")
    assert four.environment["workers"] == 4
    assert four.runs == search(seeds=7).runs


@pytest.mark.parametrize("layout", ["cpu", "vector"])
@pytest.mark.slow
def test_many_instances_and_a_sweep_equal_single_calls(layout):
    shops, sweep = [plain.random_shop(seed) for seed in (2, 4, 5)], [{"c2": 0.1}, {"c2": 0.9}]
    results = solve_many(shops, "hpso-mrs", sweep=sweep, seeds=2, evaluations=1000, layout=layout)
    singles = [search(shop, settings=settings) for shop in shops for settings in sweep]
    assert [(r.runs, r.settings) for r in results] == [(r.runs, r.settings) for r in singles]


def test_a_hundred_generated_shops_need_few_shapes():
    assert len({Shape.of(generate(10 + seed // 5, 10, seed=seed)) for seed in range(100)}) <= 3


def test_a_schedule_gives_the_same_run_in_each_of_its_forms():
    table = {"schedule": "linear_schedule", "init_value": 1, "end_value": 0, "transition_steps": 4}
    forms = [optax.linear_schedule(1, 0, 4), table, lambda step: max(1 - step / 4, 0)]
    forms.append(lambda step: [1, 0.75, 0.5, 0.25, 0, 0, 0, 0, 0][step])  # no longer than the run
    expected = search(settings={"w": [1, 0.75, 0.5, 0.25, 0]})
    assert expected.runs != search(settings={"w": 1}).runs
    for form in forms:
        result = search(settings={"w": form})
        assert result.runs == expected.runs == search(settings=result.settings).runs


def test_decimal_times_come_back_in_the_users_units():
    result = search(Instance([[{0: 2.5}, {1: 0.25}]]))
    assert (result.front[0].objectives, result.front[0].start.tolist()) == ((2.75, 2.5), [0, 2.5])
    assert result.runs[0].history.best == ((2.75, 2.5), (2.75, 2.5))


@pytest.mark.filterwarnings("ignore:stopped by Ctrl-C")
def test_ctrl_c_keeps_the_best_found_so_far():
    def interrupt(fraction):
        if fraction > 0:
            raise KeyboardInterrupt

    with pytest.warns(SearchWarning, match="runs never began: the search was interrupted"):
        result = search(seeds=1000, evaluations=10**9, progress=interrupt)
    run = result.runs[0]
    assert (result.interrupted, run.stopped_by) == (True, "interrupted")
    assert search(seeds=1, evaluations=run.evaluations).runs[0].front == run.front


def test_the_clock_is_shared_evenly_and_kept(monkeypatch):
    ticks = itertools.count()  # a clock on which every look takes a millisecond
    monkeypatch.setattr(runner, "time", SimpleNamespace(perf_counter=lambda: next(ticks) / 1000))
    monkeypatch.setattr(batch_plan, "cores", lambda: 1)
    result = search(seeds=4, evaluations=None, time_limit=0.4)
    assert [run.seconds for run in result.runs] == pytest.approx([0.1] * 4, abs=0.02)
    assert result.timing.search_seconds == pytest.approx(0.4, abs=0.02)


def test_three_runs_on_two_cores_get_equal_time(monkeypatch):
    deadlines = []
    monkeypatch.setattr(batch_plan, "cores", lambda: 2)
    monkeypatch.setattr(runner, "time", SimpleNamespace(perf_counter=lambda: 0))
    monkeypatch.setattr(runner.Runner, "_search", lambda _, batch, end: deadlines.append(end))
    with pytest.warns(SearchWarning):
        search(seeds=3, time_limit=10)
    assert sorted(deadlines) == [5, 5, 10]


@pytest.mark.slow
def test_nothing_compiles_while_the_clock_runs(compilations):
    def total_end(problem, timetable):
        return timetable.end.sum()

    search(objectives=[total_end], progress=lambda done: done or compilations.clear())
    assert not compilations


def test_solve_many_refuses_what_only_solve_takes():
    with pytest.raises(InputError, match="unknown argument 'checkpoint'"):
        solve_many([SHOP], checkpoint="folder")


def test_a_time_limit_that_is_already_over_still_gives_a_run():
    with pytest.warns(SearchWarning, match="time ran out"):
        result = search(seeds=50, evaluations=None, time_limit=1e-9)
    assert [(run.evaluations, run.stopped_by) for run in result.runs] == [(100, "time")]


def test_no_first_step_begins_that_might_run_far_past_the_limit(monkeypatch):
    monkeypatch.setattr(runner, "STEP_SECONDS", 600)
    with pytest.warns(SearchWarning, match="made no step"):
        result = search(seeds=1, time_limit=600)
    assert [(run.evaluations, run.stopped_by) for run in result.runs] == [(100, "time")]


@pytest.mark.slow
def test_a_front_longer_than_a_page_comes_back_whole_and_a_full_archive_is_counted():
    shop = Instance([[{0: 1, 1: 2, 2: 2}]] * 40)
    options = {"objectives": "total-workload,max-workload", "seeds": 1, "evaluations": 50_000}
    [run] = solve(shop, settings={"archive_capacity": 10}, **options).runs
    assert (len(run.front), run.archive_drops > 0) == (10, True)
    assert [run.front[0].objectives, run.front[-1].objectives] == [(40, 40), (60, 20)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "nsga"}, "did you mean 'nsga[23]'"),
        ({"algorithm": "no_such_module:Thing"}, "cannot load"),
        ({"algorithm": "math:pi"}, "not an algorithm"),
        ({"objectives": "makespan,dely"}, "did you mean 'delay'"),
        ({"objectives": ["delay", "delay"]}, "given twice"),
        ({"objectives": [lambda timetable: 0]}, "must take a problem and a timetable"),
        ({"settings": {"w": lambda step: step / 5000}, "evaluations": 10**6}, "1.0002"),
        ({"objectives": []}, "1 to 7"),
        ({"evaluations": 99}, "smaller than the first swarm of 100"),
        ({"seeds": 0}, "seeds: needs a whole number"),
        ({"seed": -1}, "seed: needs a whole number"),
        ({"time_limit": float("nan")}, "time limit"),
        ({"layout": "gpu"}, "unknown layout"),
        ({"settings": {"swarmsize": 5}}, "did you mean 'swarm_size'"),
        ({"settings": {"c1": 1.5}}, "c1: 1.5 is not a number from 0 to 1"),
        ({"settings": {"c1": "high"}}, "c1: 'high' is not a number"),
        ({"settings": {"c1": []}}, "c1"),
        ({"settings": {"w": lambda step: step}}, "w: 2.0 is not a number"),
        ({"settings": {"w": {"schedule": "linear"}}}, "unknown optax schedule"),
        ({"settings": {"shares": [0.5, 0.5]}}, "a list of 3 numbers"),
        ({"settings": {"shares": [0, 0, 0]}}, "above 0"),
        ({"settings": {"archive_capacity": 1}}, "from 2 to"),
        ({"instance": "shop.fjs"}, "needs an Instance"),
        ({"instance": Instance([[{m: 10**7} for m in range(90)]])}, "delay can pass"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(options, message):
    with pytest.raises(InputError, match=message):
        search(**options)


def test_memory_narrows_the_batches_and_then_refuses(monkeypatch):
    request = Request.of("hpso-mrs", layout="vector")
    problem = request.problem(SHOP)
    each = batch_plan.bytes_per_run(request.algorithm, problem)
    monkeypatch.setattr(batch_plan, "free_memory", lambda _: 6 * each)
    narrow = batch_plan.plan_batches(request.algorithm, problem, 64)
    assert 2 <= narrow.lanes * narrow.workers <= 4
    monkeypatch.setattr(batch_plan, "free_memory", lambda _: each)
    with pytest.raises(InputError, match=r"not enough memory: one run .* lower .*swarm_size"):
        search()


def test_too_many_seeds_are_refused_with_figures_that_agree(monkeypatch):
    monkeypatch.setattr(batch_plan, "free_host_memory", lambda: 20 * 2**30)
    with pytest.raises(InputError) as caught:
        Request.of("hpso-mrs", seeds=900_000).check(SHOP)
    needed, allowed, free = map(float, re.findall(r"([\d.]+) GiB", str(caught.value)))
    assert allowed < needed < free == 20
    fitting = int(re.search(r"lower seeds to ([\d,]+)", str(caught.value))[1].replace(",", ""))
    assert fitting == pytest.approx(900_000 * allowed / needed, rel=0.02)


def test_the_memory_estimate_covers_what_xla_allocates_and_nothing_is_quadratic():
    request = Request.of("hpso-mrs", layout="cpu")
    problem = request.problem(generate(200, 50, operations=50, flexibility=3))
    devices, lanes, _ = batch_plan.plan_batches(request.algorithm, problem, 1)
    used = program_for(request.algorithm, problem, devices, lanes, False).advance.memory_analysis()
    estimate = batch_plan.bytes_per_run(request.algorithm, problem)
    assert used.argument_size_in_bytes + used.temp_size_in_bytes < estimate
    assert used.temp_size_in_bytes < 10_000**2


def squared_loads(problem, timetable):
    work = timetable.end - timetable.start
    return (jnp.zeros_like(timetable.machine_load).at[timetable.machine].add(work) ** 2).sum()


def test_an_objective_of_the_users_own_is_minimised_and_may_not_wrap_around():
    options = {"objectives": [squared_loads], "seeds": 1, "evaluations": 20_000}
    shop = Instance([[{0: time, 1: time}] for time in (3, 3, 2, 2, 2)])
    result = solve(shop, **options)
    assert (result.objectives, result.front[0].objectives) == (("squared_loads",), (72,))
    with pytest.raises(InputError, match="is 10,000,000,000: it does not fit an integer"):
        solve(Instance([[{0: 100_000}]]), **options)
    with pytest.raises(InputError, match="must return one integer"):
        solve(shop, objectives=[lambda problem, timetable: timetable.end > 0])


@pytest.mark.slow
def test_a_caller_with_64_bit_jax_gets_the_same_runs():
    with jax.enable_x64():
        for layout in ("cpu", "vector"):
            Request.of("nsga2", layout=layout, settings={"swarm_size": 99}).check(SHOP)
            problem = Problem.of(SHOP, layout=layout)
            swarm = Position(*[jnp.zeros((100, 64), jnp.int32)] * 2)
            assert jax.eval_shape(evaluate, problem, swarm).shape == (100, 2)
        wide = search(algorithm="hpso", settings={"pbest_capacity": 9})  # compiled here
    assert wide.runs == search(algorithm="hpso").runs


def test_a_settings_file_in_a_broken_encoding_names_a_remedy_that_exists(tmp_path):
    (tmp_path / "s.toml").write_bytes(b"\xef\xbb\xbfc1 = 0.3 # \xff")
    with pytest.raises(InputError, match=r"line 1: .*save it as UTF-8"):
        read_settings(tmp_path / "s.toml")


def test_assignments_are_read_as_people_type_them():
    typed = ["c1 = .3", "decoder=plain", "shares=0.2,0.6,0.2", "swarm_size=50"]
    expected = {"c1": 0.3, "decoder": "plain", "shares": [0.2, 0.6, 0.2], "swarm_size": 50}
    assert parse_assignments(typed) == expected
    with pytest.raises(InputError, match="name=value"):
        parse_assignments(["c1"])


@pytest.mark.parametrize(
    ("algorithm", "options", "tight"),
    [
        ("hpso", {"evaluations": 200}, False),
        ("memetic", {"evaluations": 200}, True),
        ("memetic", {"evaluations": 200, "bound": "quick"}, False),
        ("memetic", {"time_limit": 0.2}, False),
        ("memetic", {"time_limit": 0.2, "bound": "tight"}, True),
    ],
)
def test_many_shops_wait_for_tight_bounds_only_where_those_pay_and_that_time_is_reported(
    algorithm, options, tight, monkeypatch
):
    def slow_bound(*arguments):
        spent.append(0.1)
        time.sleep(0.1)
        return arguments[-1]

    spent = []
    monkeypatch.setattr("jaxfjsp.shop.bounds.objectives.searched_bound", slow_bound)
    shops = [generate(6, 4, seed=seed) for seed in range(3)]
    [result, *_] = solve_many(shops, algorithm, objectives="makespan", seeds=1, **options)
    assert len(spent) == 3 * tight
    assert result.timing.prepare_seconds > sum(spent)


@pytest.mark.slow
def test_a_result_says_when_a_full_archive_dropped_schedules():
    options = {"objectives": "makespan,total-workload,delay", "seeds": 1, "evaluations": 2000}
    result = solve(SHOP, "hpso", settings={"archive_capacity": 3}, **options)
    assert f"full archives dropped {result.runs[0].archive_drops:,}>" in repr(result)
