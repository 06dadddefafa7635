"""Files that a release wrote, most from examples/workshop.csv. Never make again or edit them."""

import json
import shutil
from pathlib import Path

import pytest

from jaxfjsp import Result, generate, read, read_plan, solve
from jaxfjsp.results.result_file import to_document
from jaxfjsp.study import run_study
from tests.marks import slow_except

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


def test_a_version_3_shop_keeps_its_overtime():
    calendars = read(FIXTURES / "instance-v3.json").features.calendars
    assert calendars.breaks_until(0, 160).tolist() == [[40, 60], [85, 120], [130, 140]]


def test_a_version_3_shop_keeps_its_resources_and_links():
    shop = read(FIXTURES / "instance-v3-resources.json")
    assert shop.resource_names == ("Setter", "Crew", "Jig")
    setter = shop.features.resources.calendars.breaks_until(0, 30)
    assert setter.tolist() == [[1, 2], [3, 5], [7, 24], [27, 30]]
    assert shop.fingerprint.startswith("daea6d48e70f866d")


def test_a_result_with_resources_opens_whole():
    result = Result.load(FIXTURES / "result-of-instance-v3.json")
    result.check()
    assert result.instance == read(FIXTURES / "instance-v3-resources.json")
    assert result.front[0].objectives == (12,)
    assert result.front[0].resources.tolist() == [[0, 2], [1, -1], [-1, -1]]


def test_a_version_2_result_and_its_table_keep_the_past():
    result = Result.load(FIXTURES / "result-v2.json")
    result.check()
    assert to_document(result) == json.loads((FIXTURES / "result-v2.json").read_text())
    floor = result.instance.floor
    assert (floor.status.tolist(), floor.end[:3].tolist()) == ([4, 1, 3, 0, 2, 0], [2, 0, 8])
    assert result.previous.start.tolist() == [-1, 5, -1, 7, 20, 24]
    table = read_plan(result.instance, FIXTURES / "plan-with-a-past.csv", now=3)
    assert table.schedule.start.tolist() == result.pick(0).start.tolist() == [-3, 5, 2, 8, 20, 24]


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


@pytest.mark.parametrize("layout", slow_except(["cpu"], ["cpu", "vector"]))
@pytest.mark.parametrize(
    "algorithm", slow_except(["hpso-mrs"], [name for name in FRONTS if name != "checkpoint"])
)
def test_the_papers_algorithms_keep_each_seeds_front(algorithm, layout):
    shop = read(FIXTURES / "instance-v1.json")
    result = solve(shop, algorithm, seeds=3, evaluations=5000, layout=layout)
    assert as_lists(result.runs) == FRONTS[algorithm]


@pytest.mark.parametrize("name", ["v1-finished", "v2-hpso-mrs"])
def test_a_finished_checkpoint_is_read_back_and_takes_a_larger_budget(tmp_path, name):
    folder = shutil.copytree(FIXTURES / f"checkpoint-{name}", tmp_path / "saved")
    shop = read(FIXTURES / "instance-v1.json")
    budget = json.loads((folder / "search.json").read_text())["evaluations"]
    stored = solve(shop, "hpso-mrs", evaluations=budget, checkpoint=folder)
    assert stored.runs == solve(shop, "hpso-mrs", seeds=1, evaluations=budget).runs
    for file in (FIXTURES / f"checkpoint-{name}").iterdir():
        assert (folder / file.name).read_bytes() == file.read_bytes()
    longer = solve(shop, "hpso-mrs", evaluations=20_000, checkpoint=folder)
    assert as_lists(longer.runs) == FRONTS["checkpoint"]


def test_a_version_1_study_takes_another_seed(tmp_path):
    folder = shutil.copytree(FIXTURES / "study-v1", tmp_path / "study")
    shutil.copy(FIXTURES / "instance-v1.json", tmp_path)
    path, cell = folder / "study.toml", folder / "out/results/instance-v1/hpso-mrs.json"
    path.write_text(path.read_text().replace("seeds = 2", "seeds = 3"))
    seconds = [run.seconds for run in Result.load(cell).runs]
    assert [score.seconds for score in run_study(path, folder / "out")][:2] == seconds
    assert as_lists(Result.load(cell).runs) == FRONTS["hpso-mrs"]
