import errno
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from jaxfjsp import InputError, SearchWarning, solve
from jaxfjsp.engine import request
from jaxfjsp.engine.checkpoint.folder import Checkpoint
from jaxfjsp.engine.run_in_progress import RunInProgress
from tests import plain
from tests.tiny import SHOP, Sampler, interrupt

pytestmark = pytest.mark.filterwarnings("ignore:stopped by Ctrl-C")

OPTIONS = {"algorithm": "hpso-mrs", "seeds": 1, "evaluations": 10**9}


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    solve(SHOP, **OPTIONS, checkpoint=tmp_path, progress=interrupt)
    return tmp_path


@pytest.mark.slow
def test_a_search_killed_with_sigkill_resumes_to_the_fronts_of_an_unbroken_one(
    tmp_path, monkeypatch
):
    options = {"algorithm": "hpso-mrs", "seeds": 3, "evaluations": 200_000}
    script = (
        "import sys, jaxfjsp; from tests import plain; from jaxfjsp.engine import runner\n"
        "runner.SAVE_SECONDS, runner.BLOCK_SECONDS = 0, 0.01\n"
        f"jaxfjsp.solve(plain.random_shop(10, jobs=8), checkpoint=sys.argv[1], **{options})"
    )
    command = [sys.executable, "-c", script, tmp_path]
    with subprocess.Popen(command, cwd=Path(__file__).parents[2]) as process:
        while process.poll() is None and not any(tmp_path.glob("*.npz")):
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -9
    restored, state = [], Checkpoint.state
    monkeypatch.setattr(Checkpoint, "state", lambda *a: restored.append(a[1].steps) or state(*a))
    assert solve(SHOP, **options, checkpoint=tmp_path).runs == solve(SHOP, **options).runs
    assert 0 < min(restored) < 1999


@pytest.mark.parametrize("algorithm", ["hpso-mrs", "memetic"])
def test_a_resumed_run_goes_on_from_where_it_was(tmp_path, algorithm):
    options = OPTIONS | {"algorithm": algorithm}
    for _ in range(3):
        [before] = solve(SHOP, **options, checkpoint=tmp_path, progress=interrupt).runs
    [run] = solve(SHOP, **options, checkpoint=tmp_path, progress=interrupt).runs
    [unbroken] = solve(SHOP, **options | {"evaluations": run.evaluations}).runs
    assert run.evaluations >= before.evaluations
    assert run.seconds > before.seconds
    assert (run.front, run.history) == (unbroken.front, unbroken.history)


@pytest.mark.filterwarnings("ignore:.*runs (never began|made no step)")
@pytest.mark.parametrize("time_limit", [0.2, 1e-9])
def test_a_finished_search_is_read_back_on_any_number_of_cores(tmp_path, monkeypatch, time_limit):
    options = {"algorithm": "hpso-mrs", "time_limit": time_limit, "checkpoint": tmp_path}
    monkeypatch.setattr(request, "cores", lambda: 2)
    first, stored = solve(SHOP, **options), contents(tmp_path)
    monkeypatch.setattr(request, "cores", lambda: 5)
    assert solve(SHOP, **options).runs == first.runs
    assert contents(tmp_path) == stored


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"settings": {"c1": 0.3}}, "c1 is 0.2 there, and 0.3 here"),
        ({"algorithm": "hpso"}, "algorithm is 'hpso-mrs' there"),
        ({"seed": 1}, "seed is 0 there"),
        ({"instance": plain.random_shop(4)}, "another instance"),
    ],
)
def test_another_searchs_checkpoint_is_refused_and_left_alone(folder, change, reason):
    stored = contents(folder)
    with pytest.raises(InputError, match=reason):
        solve(**{"instance": SHOP, "checkpoint": folder} | OPTIONS | change)
    assert contents(folder) == stored


@pytest.mark.parametrize(
    ("name", "damage", "reason"),
    [
        ("seed-0.npz", lambda data: data[: len(data) // 2], "damaged"),
        ("seed-0.npz", lambda data: data[:9000] + bytes([data[9000] ^ 1]) + data[9001:], "damaged"),
        ("seed-0.npz", lambda data: b"", "damaged"),
        ("search.json", lambda data: data[:30], "damaged"),
        ("search.json", lambda data: b"[]", "damaged"),
        (
            "search.json",
            lambda data: json.dumps(json.loads(data) | {"version": 3}).encode(),
            "on 3",
        ),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(folder, name, damage, reason):
    (folder / name).write_bytes(damage((folder / name).read_bytes()))
    stored = contents(folder)
    with pytest.raises(InputError, match=f"{name}: .*{reason}"):
        solve(SHOP, **OPTIONS, checkpoint=folder)
    assert contents(folder) == stored


def test_a_folder_with_other_files_is_not_taken_over(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(InputError, match=r"holds thesis\.tex"):
        solve(SHOP, **OPTIONS, checkpoint=tmp_path)
    assert contents(tmp_path) == {"thesis.tex": b"mine"}


def sample(folder=None, **options):
    return solve(SHOP, Sampler, checkpoint=folder, **{"seeds": 2, "evaluations": 400} | options)


@pytest.fixture
def steps_made(monkeypatch):
    made, record = [], RunInProgress.record
    monkeypatch.setattr(
        RunInProgress, "record", lambda *a: made.append(len(a[1]) - 1) or record(*a)
    )
    return made


def test_more_seeds_and_evaluations_run_only_what_is_new(tmp_path, steps_made):
    sample(tmp_path)
    steps_made.clear()
    grown = sample(tmp_path, seeds=3, evaluations=1000)
    assert sum(steps_made) == 150 + 150 + 249
    assert sample(tmp_path, seeds=None, evaluations=1000).runs == grown.runs
    assert sum(steps_made) == 549
    assert grown.runs == sample(seeds=3, evaluations=1000).runs
    for less in ({"seeds": 2, "evaluations": 1000}, {"seeds": 3}):
        with pytest.raises(InputError, match="may only grow"):
            sample(tmp_path, **less)


def test_a_swarm_under_a_schedule_is_extended_exactly(tmp_path):
    options = {"seeds": 1, "settings": {"w": lambda step: 1 / (1 + step)}}
    solve(SHOP, "hpso-mrs", evaluations=500, checkpoint=tmp_path, **options)
    grown = solve(SHOP, "hpso-mrs", evaluations=3000, checkpoint=tmp_path, **options)
    assert grown.runs == solve(SHOP, "hpso-mrs", evaluations=3000, **options).runs


@pytest.mark.filterwarnings("ignore:.*made no step")
def test_a_longer_time_limit_lets_runs_go_on(tmp_path):
    [short] = sample(tmp_path, seeds=1, time_limit=1e-9).runs
    assert (short.stopped_by, short.evaluations) == ("time", 4)
    assert sample(tmp_path, seeds=1, time_limit=600).runs == sample(seeds=1).runs


def test_runs_that_an_interrupted_extension_never_reached_stay_in_the_result(tmp_path):
    first = sample(tmp_path, seeds=40)
    grown = sample(tmp_path, seeds=40, evaluations=10**9, progress=interrupt)
    assert (len(grown.runs), grown.runs[-1]) == (40, first.runs[-1])


def test_a_failed_save_is_warned_of_once_and_tried_again(tmp_path, monkeypatch):
    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) in (2, 3):  # the first is for search.json
            raise OSError(errno.ENOSPC, "No space left on device")

    calls = []
    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.warns(SearchWarning, match="No space left on device; the search goes on") as caught:
        result = sample(tmp_path, seeds=3)
    assert (len(caught), len(list(tmp_path.glob("*.npz")))) == (1, 1)
    assert result.runs == sample(seeds=3).runs == sample(tmp_path, seeds=3).runs


def test_a_folder_serves_one_search_at_a_time(tmp_path):
    def intrude(fraction):
        with pytest.raises(InputError, match="another search is running in this folder"):
            sample(tmp_path)

    assert sample(tmp_path, progress=intrude).runs == sample(tmp_path).runs
