"""Pinned and frozen work, and the kinds of change. No search."""

from datetime import timedelta
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import InputError, InputWarning, Instance, Machine
from jaxfjsp.shop.floor.changes import Allocation, Change, EarlierPlan
from tests.planning.plain_floor import read_table

pytestmark = [
    pytest.mark.usefixtures("ctrl_c"),
    pytest.mark.filterwarnings("error::jaxfjsp.InputWarning"),
    pytest.mark.filterwarnings("ignore::jaxfjsp.SearchWarning"),
]


def sawing(due=(40, 40, 40, 2), **saw):
    """Three orders that the old plan has on the saw at 0, 2 and 4, and a rush order."""
    machines = [Machine("Saw", **saw)]
    return Instance([[{"Saw": 2}]] * len(due), machines=machines, due=due, unit="hours")


@pytest.fixture
def again(tmp_path):
    def planned(shop, pinned=(), **arguments):
        rows = [f"J{k},1,Saw,{2 * k - 2},{'yes' * (k in pinned)}" for k in (1, 2, 3)]
        (tmp_path / "old.csv").write_text("\n".join(["job,operation,machine,start,fixed", *rows]))
        return jaxfjsp.plan(shop, previous=tmp_path / "old.csv", now=0, **arguments)

    return planned


@pytest.mark.parametrize(
    ("freeze", "rush"), [(None, 0), ("1h", 2), ("150 min", 4), (timedelta(hours=3), 4), (5, 6)]
)
def test_a_rush_order_comes_behind_frozen_work(again, freeze, rush):
    starts = again(sawing(), freeze=freeze).schedule.start.tolist()
    assert starts[3] == rush
    assert starts[: rush // 2] == [0, 2, 4][: rush // 2]


def test_frozen_work_keeps_its_turn_and_moves_only_as_far_as_it_must(again):
    made = again(sawing(due=(40, 40, 2), breaks=[(2, 3)]), freeze="24h")
    assert made.schedule.start.tolist() == [0, 3, 5]
    assert "Held in place: 3 frozen" in str(made)


def test_a_pin_outlasts_the_plan_and_a_freeze_does_not(again, tmp_path):
    again(sawing(due=(40,) * 3), pinned=[2], freeze="24h").save(tmp_path / "new.csv")
    made = jaxfjsp.plan(sawing(), previous=tmp_path / "new.csv", now=0)
    assert made.schedule.start[[3, 1]].tolist() == [0, 2]
    assert "Held in place: 1 pinned" in str(made)


def test_a_pin_that_cannot_hold_is_named_and_given_up(again):
    with pytest.warns(InputWarning, match="row 3: job J2 operation 1 cannot stay fixed at 2, as"):
        assert again(sawing(breaks=[(2, 3)]), pinned=[2]).schedule.start[1] != 2


@pytest.mark.parametrize("freeze", ["soon", "-1h", True, [1]])
def test_a_freeze_must_be_a_length_of_time(again, freeze):
    with pytest.raises(InputError, match="--freeze: "):
        again(sawing(), freeze=freeze)


def test_a_freeze_needs_a_plan():
    with pytest.raises(InputError, match="--freeze needs --previous"):
        jaxfjsp.plan(sawing(), freeze="24h")


def test_the_fewest_operations_count_as_out_of_sequence():
    machine, old = np.zeros(5, int), 10 * np.arange(5)
    earlier = EarlierPlan(np.ones(5, bool), machine, old)
    for turns in permutations(range(5)):
        changes = earlier.changes(Allocation(machine, 10 * np.array(turns) + 1))
        in_turn = [
            size
            for size in range(6)
            if any(list(some) == sorted(some) for some in combinations(turns, size))
        ]
        assert (changes == Change.TIME).sum() == max(in_turn) == 5 - sum(changes == Change.SEQUENCE)


def test_the_summary_tells_shifts_from_rearrangements(again):
    made = again(sawing(due=(40, 40, 3), breaks=[(0, 1)]), freeze=0)
    line = next(line for line in str(made).splitlines() if line.startswith("Moved"))
    assert line.endswith("none to another machine, 1 out of sequence, 2 only shifted in time")
    assert made.bolder is None and made.calmer.bolder.schedule == made.schedule
    assert "  calmer     0 rearranged  3 shifted  1 late" in str(made)
    assert "--pick NAME" in str(made) and "--pick NAME" not in str(made.calmer)
    assert "--pick NUMBER" in str(made.calmer)


def test_a_calm_plan_that_is_dominated_is_kept_beside_the_front(again, command):
    made = again(sawing(due=(40, 40, 3), breaks=[(0, 1)]))
    assert made.result.objectives == ("weighted-tardiness", "moved", "makespan")
    assert made.result.front == (made.schedule,) and made.schedule.objectives == (0, 3, 7)
    assert made.result.alternatives == made.calmer.result.front == (made.calmer.schedule,)
    assert made.calmer.result.alternatives == (made.schedule,)
    assert "ends 7  number 1" in str(made)

    made.save("new.json")
    assert jaxfjsp.Result.load("new.json").alternatives == made.result.alternatives
    assert command("check", "new.json").exit_code == 0
    for name, out in ("export", "calm.csv"), ("plot", "calm.html"), ("plot", "calm.svg"):
        assert command(name, "new.json", "--pick", 1, "--out", out).exit_code == 0
    assert [row["start"] for row in read_table(Path("calm.csv")).values()] == ["1", "3", "5"]
    assert "2 plans to choose from" in Path("calm.html").read_text(encoding="utf-8")
    assert jaxfjsp.compare(made, made.calmer).totals["rearranged"] == (1, 0)
