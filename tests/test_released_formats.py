"""Files that a release wrote from examples/workshop.csv. They are never made again or edited."""

import shutil
from pathlib import Path

import pytest

from jaxfjsp import Result, read, solve

FIXTURES = Path(__file__).parent / "fixtures"


def test_a_version_1_result_opens_whole():
    result = Result.load(FIXTURES / "result-v1.json")
    result.check()
    assert result.instance == read(FIXTURES / "instance-v1.json")
    assert (result.algorithm, result.objectives) == ("memetic", ("makespan", "tardiness"))
    assert [(run.seed, run.evaluations) for run in result.runs] == [(0, 19_806), (1, 19_806)]
    assert result.settings["swarm_size"] == 6
    assert all(run.history.evaluations[-1] == run.evaluations for run in result.runs)


@pytest.mark.parametrize("algorithm", ["hpso-mrs", "memetic"])
def test_a_version_1_checkpoint_resumes(tmp_path, algorithm):
    folder = shutil.copytree(FIXTURES / f"checkpoint-v1-{algorithm}", tmp_path / "saved")
    shop = read(FIXTURES / "instance-v1.json")
    [run] = solve(shop, algorithm, seeds=1, evaluations=20_000, checkpoint=folder).runs
    stored = Result.load(FIXTURES / f"checkpoint-v1-{algorithm}-so-far.json").runs[0]
    assert 1000 < stored.evaluations < 19_800 < run.evaluations
    assert run.seconds > stored.seconds
    assert run.history.best[: len(stored.history.best) - 1] == stored.history.best[:-1]
