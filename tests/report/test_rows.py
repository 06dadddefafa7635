"""Results as rows for data frames, and as short text."""

import csv
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from jaxfjsp import InputError, Instance, Result, Run, Schedule
from jaxfjsp.report import front_rows, history_rows, run_rows, schedule_rows
from jaxfjsp.report.export import write_plan
from jaxfjsp.report.timed_schedule import TimedSchedule
from jaxfjsp.results.record import History, Timing
from jaxfjsp.shop.description import changed

SHOP = Instance([[{"Saw": 2, "Mill": 3}], [{"Saw": 2}]], job_names=["=Axle", "Hub"], name="pair")
QUICK = Schedule((3, 5), np.array([1, 0]), np.array([0, 0]))
THRIFTY = Schedule((4, 4), np.array([0, 0]), np.array([0, 2]))
LAZY = Schedule((5, 4), np.array([0, 0]), np.array([0, 3]))
RUNS = (
    Run(7, 30, (QUICK, LAZY), History((10, 30), ((5, 4), (3, 4))), "evaluations", 0, 0.5),
    Run(8, 20, (QUICK, THRIFTY), History((20,), ((3, 4),)), "time", 2, 0.25),
)
RESULT = Result(SHOP, "mine", ("makespan", "total-workload"), RUNS, {}, {}, Timing(0, 1), {})


def table(rows, *columns):
    assert all(list(row) == ["instance", "algorithm", *columns, *RESULT.objectives] for row in rows)
    assert {(row["instance"], row["algorithm"]) for row in rows} == {("pair", "mine")}
    return [tuple(row.values())[2:] for row in rows]


def test_fronts_runs_and_histories():
    assert table(front_rows(RESULT), "seed", "schedule") == [(7, 0, 3, 5), (8, 1, 4, 4)]
    by_run = table(front_rows(RESULT, by_run=True), "seed", "schedule")
    assert by_run == [(7, 0, 3, 5), (7, 1, 5, 4), (8, 0, 3, 5), (8, 1, 4, 4)]
    facts = "seed", "evaluations", "seconds", "stopped_by", "archive_drops", "front_size"
    runs = table(run_rows(RESULT), *facts)
    assert runs == [(7, 30, 0.5, "evaluations", 0, 2, 3, 4), (8, 20, 0.25, "time", 2, 2, 3, 4)]
    history = table(history_rows(RESULT), "seed", "evaluations")
    assert history == [(7, 10, 5, 4), (7, 30, 3, 4), (8, 20, 3, 4)]


def test_several_results_are_told_apart_and_no_objective_hides_a_column():
    results = [RESULT, replace(RESULT, runs=()), replace(RESULT, objectives=("makespan", "seed"))]
    rows = front_rows(iter(results))
    assert [row["result"] for row in rows] == [0, 0, 2, 2]
    assert (rows[2]["seed"], rows[2]["objective seed"]) == (7, 5)


def test_a_schedule_has_the_exported_columns_with_names_and_dates_as_they_are(tmp_path):
    dated = replace(RESULT, instance=changed(SHOP, start=datetime(2027, 3, 1), unit="hours"))
    first, second = schedule_rows(dated, "total-workload")
    assert (first["job"], first["machine"], first["duration"]) == ("=Axle", "Saw", 2)
    assert (second["start"], second["end"]) == (datetime(2027, 3, 1, 2), datetime(2027, 3, 1, 4))
    write_plan(TimedSchedule.of(dated.instance, THRIFTY), tmp_path / "plan.csv")
    lines = (tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()
    assert csv.DictReader(lines).fieldnames == list(first)


@pytest.mark.parametrize("rows", [front_rows, run_rows, history_rows, schedule_rows])
@pytest.mark.parametrize("wrong", ["result.json", RESULT.front, None])
def test_only_results_are_taken(rows, wrong):
    with pytest.raises(InputError, match="needs a Result"):
        rows(wrong)


def test_a_result_and_its_parts_print_in_a_line():
    assert repr(RESULT) == (
        "<Result of mine on 'pair': 2 runs, a front of 2; makespan 3 to 4; total-workload 4 to 5; "
        "full archives dropped 2>"
    )
    stopped = replace(RESULT, runs=(), interrupted=True)
    assert repr(stopped) == "<Result of mine on 'pair': 0 runs, interrupted, a front of 0>"
    long = Schedule((1, 2), np.zeros(900, int), np.arange(900))
    history = History(tuple(range(5000)), ((1, 2),) * 5000)
    run = replace(RUNS[0], front=(long,) * 60, history=history)
    for thing in long, history, run, replace(RESULT, runs=(run,) * 30):
        assert len(repr(thing)) < 100
