import io
import re
from dataclasses import replace

import pytest
from rich.console import Console

from jaxfjsp import Instance
from jaxfjsp.formats.catalogue import Benchmark
from jaxfjsp.report.summary import summary
from jaxfjsp.results.record import History, Timing
from jaxfjsp.shop.schedule import OBJECTIVES
from tests.handmade import ODD_NAMES, example_result, result_with_points
from tests.handmade_rich import axle_result, dated_axle_result, greedy_result


def shown(result):
    """The summary's lines at 80 columns, with single spaces between words."""
    console = Console(file=io.StringIO(), width=80)
    console.print(summary(result))
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def with_runs(result, **columns):
    changes = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    runs = (replace(run, **change) for run, change in zip(result.runs, changes, strict=True))
    return replace(result, runs=tuple(runs))


def test_a_summary_in_full():
    result = result_with_points([(2, 9), (3, 4)], [(4, 5), (8, 1)])
    histories = [History((50, 100), ((9, 9), run.history.best[-1])) for run in result.runs]
    assert shown(with_runs(result, history=histories)) == [
        "points: 1 job, 1 machine, 1 operation",
        "hpso-mrs: 2 runs, seeds 0 to 1",
        "",
        "Front: 3 schedules (* is the balanced one)",
        "index makespan delay",
        "0 2 9",
        "* 1 3 4",
        "2 8 1",
        "",
        "Spread: the best value of each run",
        "objective best mean std dev worst",
        "makespan 2 3.0 1.4 4",
        "delay 1 2.5 2.1 4",
        "",
        "Makespan 2 is at most 100.0% above the optimum; the bound, 1, may be loose",
        "Progress still improving near the end: a longer search may do better",
        "Time 0.50 s searching, 2.50 s compiling",
        "Speed 200 evaluations, 400 a second",
        "Device cpu, 2 workers, cpu layout",
    ]


def test_the_device_comes_with_the_reason_for_it():
    result = example_result()
    explained = replace(result, environment=result.environment | {"reason": "JAX sees no GPU"})
    assert "Device cpu, 2 workers, cpu layout, since JAX sees no GPU" in shown(explained)


def test_a_makespan_at_the_lower_bound_is_called_optimal():
    assert "Makespan 5 is optimal: it meets the lower bound" in shown(example_result())
    decimal = replace(result_with_points([(0.3, 0)]), instance=Instance([[{0: 0.1}, {0: 0.2}]]))
    assert "Makespan 0.3 is optimal: it meets the lower bound" in shown(decimal)


@pytest.mark.parametrize(
    ("name", "least", "line"),
    [
        ("flow-time", 0.3, "Flow-time 0.3"),
        ("weighted-tardiness", 0.1, "Weighted-tardiness 0.1"),
        ("late-jobs", 1, "Late-jobs 1"),
        ("delay", 0, "Delay 0"),
    ],
)
def test_any_lone_objective_at_its_bound_is_called_optimal(name, least, line):
    def lines(value):
        shop = Instance([[{0: 0.1}, {0: 0.2}]], due=[0.1], weight=[0.5])
        return shown(replace(result_with_points([(value,)], objectives=(name,)), instance=shop))

    assert f"{line} is optimal: it meets the lower bound" in lines(least)
    assert not any("optimal" in each for each in lines(least + 0.05))


def test_a_gap_to_the_bound_is_rounded_up():
    result = replace(result_with_points([(10_001, 0)]), instance=Instance([[{0: 10_000}]]))
    assert any("10001 is at most 0.1% above" in line.replace(",", "") for line in shown(result))


def test_progress_counts_from_the_first_run_to_find_the_best():
    histories = [
        History((10, 14, 100), ((9,), (5,), (5,))),
        History((10, 95, 100), ((9,), (5,), (5,))),
    ]
    result = result_with_points([(5,)], [(5,)], objectives=("makespan",))
    result = replace(with_runs(result, history=histories), timing=Timing(0, 10))
    assert "Progress no gain in about the last 8.6 s of 10.0 s" in shown(result)
    in_turn = replace(result, environment={"workers": 1})
    assert "Progress no gain in the last 86% of each run's evaluations" in shown(in_turn)


def test_progress_follows_the_objective_that_improved_last():
    history = History((10, 20, 50, 100), ((9, 9), (5, 9), (5, 2), (5, 2)))
    lines = shown(with_runs(result_with_points([(5, 2)]), history=[history]))
    assert "Progress no new best in any objective in the last 50% of the evaluations" in lines


@pytest.mark.parametrize(
    ("found", "bound", "line"),
    [
        (44, 36, "44 is 10.0% above the best known for mk, 40 (lower bound 36)"),
        (40, 40, "40 equals the best known for mk (proven optimal)"),
        (39, 36, "39 is 2.5% below the best known for mk, 40 (lower bound 36)"),
    ],
)
def test_a_benchmark_is_compared_with_its_best_known(found, bound, line, monkeypatch):
    known = Benchmark("mk", "", lower_bound=bound, best_known=40, sha256="", fingerprint="")
    monkeypatch.setattr("jaxfjsp.report.summary.best_known", lambda instance: known)
    assert f"Makespan {line}" in shown(result_with_points([(found, 0)]))


def test_a_long_front_keeps_its_ends_its_balanced_point_and_its_indices():
    lines = shown(result_with_points([(10 + k, 100 - k) for k in range(101)]))
    rows = [line for line in lines if re.fullmatch(r"[*\d ]+", line)]
    assert len(rows) == 12
    assert {"0 10 100", "* 50 60 50", "100 110 0"} < set(rows)


def test_six_large_objectives_fit_in_80_columns():
    point = tuple(range(999_999_990, 999_999_996))
    lines = shown(result_with_points([point], objectives=OBJECTIVES[:6]))
    assert " ".join(map(str, (0, *point))) in lines


def test_runs_stopped_by_the_clock_say_how_to_repeat_them():
    result = with_runs(result_with_points([(5, 5)], [(3, 3)]), stopped_by=["time", "time"])
    assert shown(result)[-1] == "--seed 0 --seeds 2 --evaluations 100"
    uneven = with_runs(result, evaluations=[700, 900])
    assert shown(uneven)[-1] == "--seed 1 --seeds 1 --evaluations 900"


def test_archive_drops_are_added_up():
    result = with_runs(result_with_points([(5, 5)], [(3, 3)]), archive_drops=[2, 3])
    assert "dropped 5 non-dominated schedules" in shown(result)[-1]


@pytest.mark.parametrize("name", ODD_NAMES)
def test_names_stay_plain_text(name):
    result = result_with_points([(1,)], [(2,)], objectives=(name,))
    lines = shown(
        replace(result, instance=Instance([[{0: 1}]], name=name), algorithm=f"{name}\x1b")
    )
    assert lines[0].startswith(f"{name}: ")
    assert lines[1].startswith(f"{name}\\x1b: ")
    assert f"index {name}" in lines


def test_units_dates_and_late_orders_are_named():
    objectives = "makespan", "weighted-tardiness", "max-tardiness", "late-jobs", "changeover"
    lines = shown(dated_axle_result(objectives=objectives))
    assert lines[5:7] == ["h h h h", "0 18 6 3 1 2"]
    assert lines[8].startswith("Makespan 18 h is ")
    assert lines[9:12] == [
        "Ends Tue 2 Mar 2027 00:00",
        "Due 1 of 2 orders late",
        "Axle: late by 3 h",
    ]
    assert lines[12].startswith("Time ")  # a history of one row tells of no progress


def test_lateness_that_no_objective_counts_is_pointed_out():
    lines = shown(axle_result(objectives=("makespan",)))
    assert lines[lines.index("Axle: late by 3") + 1].startswith("The search ignored due dates")


def test_only_the_latest_orders_are_named_and_as_plain_text():
    names = ["a", "b", *ODD_NAMES]
    shop = Instance(
        [[{k: 30 * (k + 1)}] for k in range(7)], job_names=names, due=[0] * 7, unit="hours"
    )
    lines = shown(greedy_result(shop))
    late = ["8 d 18 h", "7 d 12 h", "6 d 6 h", "5 d", "3 d 18 h"]
    named = [f"{name}: late by {time}" for name, time in zip(ODD_NAMES[::-1], late, strict=True)]
    assert lines[lines.index("Due 7 of 7 orders late") + 1 :][:6] == [*named, "and 2 more"]
