"""Files that a release wrote, most from examples/workshop.csv. Never make again or edit them."""

import json
import shutil
from pathlib import Path

import pytest

from jaxfjsp import Result, generate, read, solve

FIXTURES = Path(__file__).parent / "fixtures"
FRONTS = json.loads((FIXTURES / "fronts-v1.json").read_text())


def as_lists(runs):
    return [
        [[list(each.objectives), each.machine.tolist(), each.start.tolist()] for each in run.front]
        for run in runs
    ]


def test_a_version_1_result_opens_whole():
    result = Result.load(FIXTURES / "result-v1.json")
    result.check()
    assert result.instance == read(FIXTURES / "instance-v1.json")
    assert (result.algorithm, result.objectives) == ("memetic", ("makespan", "tardiness"))
    assert [(run.seed, run.evaluations) for run in result.runs] == [(0, 19_806), (1, 19_806)]
    assert result.settings["swarm_size"] == 6
    assert all(run.history.evaluations[-1] == run.evaluations for run in result.runs)


def test_a_version_2_shop_opens_whole_and_its_seed_still_gives_it():
    shop = read(FIXTURES / "instance-v2.json")
    assert shop == generate(6, 3, seed=2, features="all")
    assert shop.fingerprint.startswith("b162e394f29ef4e4")


def test_a_result_with_a_version_2_shop_opens_whole():
    result = Result.load(FIXTURES / "result-of-instance-v2.json")
    result.check()
    assert result.instance == read(FIXTURES / "instance-v2.json")
    assert result.front[0].objectives == (416, 223)


@pytest.mark.parametrize("algorithm", ["hpso-mrs", "memetic"])
def test_a_version_1_checkpoint_resumes(tmp_path, algorithm):
    folder = shutil.copytree(FIXTURES / f"checkpoint-v1-{algorithm}", tmp_path / "saved")
    shop = read(FIXTURES / "instance-v1.json")
    [run] = solve(shop, algorithm, seeds=1, evaluations=20_000, checkpoint=folder).runs
    stored = Result.load(FIXTURES / f"checkpoint-v1-{algorithm}-so-far.json").runs[0]
    assert 1000 < stored.evaluations < 19_800 < run.evaluations
    assert run.seconds > stored.seconds
    assert run.history.best[: len(stored.history.best) - 1] == stored.history.best[:-1]
    if algorithm != "memetic":
        assert as_lists([run]) == FRONTS["checkpoint"]


@pytest.mark.parametrize("layout", ["cpu", "vector"])
@pytest.mark.parametrize("algorithm", [name for name in FRONTS if name != "checkpoint"])
def test_the_papers_algorithms_keep_each_seeds_front(algorithm, layout):
    shop = read(FIXTURES / "instance-v1.json")
    result = solve(shop, algorithm, seeds=3, evaluations=5000, layout=layout)
    assert as_lists(result.runs) == FRONTS[algorithm]
