"""The plan that Ctrl-C leaves while the search still compiles."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import Instance, SearchInterrupted, SearchWarning
from jaxfjsp.planning import dispatching
from jaxfjsp.planning.dispatching import dispatched
from jaxfjsp.shop.rules import Placement
from tests import plain_rules

WEEK = str(Path(__file__).parents[2] / "examples/week.xlsx"), "--start", "2027-04-26 06:00"


def test_it_keeps_every_rule_and_all_fixed_work():
    fixed = 0
    for seed in range(150):
        rules = plain_rules.random_rules(seed, jobs=5)
        shop = rules.instance()
        machine, start, _ = dispatched(shop)
        assert plain_rules.scores(rules, machine.tolist(), start.tolist()) is not None, seed
        fixed += shop.features.fixed_machine is not None
    assert fixed > 20


def test_the_first_due_goes_first_and_else_the_most_work():
    jobs = [[{0: 2}], [{0: 1}, {1: 5, 2: 4}], [{0: 3}]]
    machine, start, _ = dispatched(Instance(jobs, due=[None, None, 9]))
    assert (machine.tolist(), start.tolist()) == ([0, 0, 2, 0], [4, 3, 4, 0])


def test_python_gets_the_rules_plan_with_a_warning_or_in_an_error(ctrl_c, tmp_path):
    shop = jaxfjsp.generate(6, 3, features=["all"])
    with pytest.warns(
        SearchWarning, match="before the search began, .* dispatching rule"
    ) as caught:
        made = jaxfjsp.plan(shop)
    assert [warning.filename for warning in caught] == [__file__]
    assert np.array_equal(made.schedule.start, dispatched(shop)[1])
    made.save(tmp_path / "plan.json")
    stored = jaxfjsp.Result.load(tmp_path / "plan.json")
    assert (stored.algorithm, stored.interrupted) == ("dispatching", True)
    with pytest.raises(SearchInterrupted) as stop:
        jaxfjsp.plan(shop, on_interrupt="raise")
    assert stop.value.result.orders == made.orders


@pytest.mark.parametrize(
    ("due", "starts", "words"),
    [(99, [0, 4, 8], "previous plan pushed later"), (6, [0, 6, 4], "dispatching rule's plan")],
)
def test_planning_again_takes_the_rule_only_where_it_gains(due, starts, words, ctrl_c, tmp_path):
    (tmp_path / "old.csv").write_text("job,operation,machine,start\nJ1,1,Saw,0\nJ2,1,Saw,4\n")
    shop = Instance([[{"Saw": 4}], [{"Saw": 4}], [{"Saw": 2}]], due=[100, 100, due])
    with pytest.warns(SearchWarning, match=words):
        made = jaxfjsp.plan(shop, previous=tmp_path / "old.csv", now=1)
    assert made.schedule.start.tolist() == starts


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.slow
def test_the_command_says_that_it_compiles_and_does_not_wait_for_the_compiler(command, tmp_path):
    # The compiler here never ends, and Ctrl-C comes as it begins.
    script = """
import os, signal, threading
from jaxfjsp.cli.main import main
from jaxfjsp.engine import program

def compile_until_killed(*_):
    os.kill(os.getpid(), signal.SIGINT)
    threading.Event().wait()

program._compile = compile_until_killed
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""
    ran = subprocess.run(
        [sys.executable, "-c", script, "plan", *WEEK, "--out", "plan.csv", "plan.html"],
        env=os.environ | {"JAXFJSP_CACHE": str(tmp_path / "empty")},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert ran.returncode == 128 + signal.SIGINT
    [notice] = ran.stderr.splitlines()
    assert notice.startswith("Compiling") and "happens once" in notice
    assert "before the search began: this is a dispatching rule's plan" in ran.stdout
    assert command("check", *WEEK, "--plan", "plan.csv").exit_code == 0


def test_a_large_shop_tries_only_the_last_gaps(monkeypatch):
    shop = jaxfjsp.generate(30, 3, features=["all"])
    everywhere = dispatched(shop)
    monkeypatch.setattr(dispatching, "_GAPS_IN_ALL", 0)
    machine, start, _ = dispatched(shop)
    assert not np.array_equal(start, everywhere[1])
    assert not list(Placement(shop, machine, start, np.ones(len(start), bool)).violations())
