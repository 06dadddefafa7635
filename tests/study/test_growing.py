"""A finished study takes more, and runs only what is new."""

import json

import pytest

import jaxfjsp
from jaxfjsp import InputError, Result
from jaxfjsp.study import run_study, running

EXTRA = {"algorithm": "hpso-mrs", "label": "bold", "settings": {"c2": 0.9}}
SECOND = {"instance": "workshop.fjs", "label": "again"}


@pytest.fixture
def searches(monkeypatch):
    made = []

    def solve(instance, **arguments):
        made.append((arguments["seed"], arguments["seeds"], arguments.get("time_limit")))
        return jaxfjsp.solve(instance, **arguments)

    monkeypatch.setattr(running, "solve", solve)
    return made


def test_more_of_everything_equals_a_study_that_had_it_from_the_start(
    study_file, tmp_path, searches
):
    run_study(study_file(algorithms=["hpso-mrs"], seed=3), tmp_path / "grown")
    searches.clear()
    path = study_file(
        algorithms=[EXTRA, "hpso-mrs"], instances=["workshop.fjs", SECOND], seed=3, seeds=6
    )
    grown = run_study(path, tmp_path / "grown")
    assert sorted(searches) == [(3, 6, None)] * 3 + [(7, 2, None)]
    assert run_study(path, tmp_path / "grown") == grown
    assert len(searches) == 4
    for ours, theirs in zip(grown, run_study(path, tmp_path / "whole"), strict=True):
        assert vars(ours) | {"seconds": 0} == vars(theirs) | {"seconds": 0}


def test_more_seeds_need_a_time_limit_in_proportion(study_file, tmp_path, searches):
    def run(seeds, time_limit):
        path = study_file(algorithms=["hpso-mrs"], seeds=seeds, time_limit=time_limit)
        return run_study(path, tmp_path / "out")

    run(4, 100)
    with pytest.raises(InputError, match="time_limit of 100, so 6 seeds need one of 150"):
        run(6, 100)
    with pytest.raises(InputError, match=r"time_limit is 100\.0 there and not set here"):
        run(4, None)
    assert len(run(6, 150)) == len(run(6, 150)) == 6
    assert searches == [(0, 4, 100), (4, 2, 50)]
    assert Result.load(tmp_path / "out/results/workshop/hpso-mrs.json").budget["time_limit"] == 150


def test_an_addition_that_never_ran_can_be_taken_back(study_file, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    first = run_study(study_file(algorithms=["hpso-mrs"]), tmp_path / "out")
    with pytest.raises(KeyboardInterrupt):
        path = study_file(algorithms=["hpso-mrs", EXTRA], seeds=400)
        run_study(path, tmp_path / "out", progress=interrupt)
    assert run_study(study_file(algorithms=["hpso-mrs"]), tmp_path / "out") == first


@pytest.mark.slow
def test_a_module_may_grow_but_the_data_that_it_reads_may_not_change(
    study_file, tmp_path, searches, monkeypatch
):
    module, out = study_file().parent / "growing_ideas.py", tmp_path / "out"
    module.write_text(
        "import os\nfrom tests.tiny import Sampler\n"
        "class Mine(Sampler):\n"
        "    def step(self, key, state, *rest):\n"
        "        return state if 'STUCK' in os.environ else super().step(key, state, *rest)\n"
    )
    held = {"algorithm": "tests.tiny:Twice", "settings": {"inner": "growing_ideas:Mine"}}
    run_study(study_file(algorithms=[held]), out)
    manifest = json.loads((out / "study.json").read_text())
    assert list(manifest["study"]["modules"]) == ["growing_ideas.py"]

    module.write_text(module.read_text() + "class Another(Mine): ...\n")
    path = study_file(algorithms=[held, "hpso-mrs"])
    elsewhere = manifest | {"code": manifest["code"] | {"tracer": "another JAX"}}
    (out / "study.json").write_text(json.dumps(elsewhere))
    with pytest.raises(InputError, match=r"modules\.growing_ideas\.py has changed"):
        run_study(path, out)
    (out / "study.json").write_text(json.dumps(manifest))
    assert (len(run_study(path, out)), len(searches)) == (8, 2)

    monkeypatch.setenv("STUCK", "")
    with pytest.raises(InputError, match="algorithm Twice is not as it was: data that it reads"):
        run_study(path, out)


def test_a_reference_margin_needs_no_new_runs_and_gives_every_run_a_volume(
    study_file, tmp_path, searches
):
    (study_file().parent / "one.fjs").write_text("1 1\n1 1 1 5\n")
    assert {s.hv for s in run_study(study_file(instances=["one.fjs"]), tmp_path / "out")} == {0}
    scores = run_study(study_file(instances=["one.fjs"], reference_margin=0.5), tmp_path / "out")
    assert ({score.hv for score in scores}, len(searches)) == ({0.25}, 2)
    for margin in (-1, 1e9, "far"):
        with pytest.raises(InputError, match="reference_margin: expected"):
            run_study(study_file(reference_margin=margin), tmp_path / "out")


def test_a_study_belongs_to_the_data_of_its_shops(study_file, tmp_path):
    path = study_file(instances=["priced.json"], algorithms=["hpso-mrs"])
    shop = jaxfjsp.read(path.parent / "workshop.fjs")
    jaxfjsp.write(shop.with_data(shop={"fee": 1}), path.parent / "priced.json")
    run_study(path, tmp_path / "out")
    [file] = (tmp_path / "out").glob("results/*/*.json")
    assert Result.load(file).instance.data["shop"]["fee"] == 1
    jaxfjsp.write(shop.with_data(shop={"fee": 2}), path.parent / "priced.json")
    with pytest.raises(InputError, match=r"another study.*priced"):
        run_study(path, tmp_path / "out")
