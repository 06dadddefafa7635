import csv
import dataclasses
import json
import shutil
import sys

import moocore
import numpy as np
import pytest

import jaxfjsp
from jaxfjsp import InputError, InputWarning, Result
from jaxfjsp.shop.schedule import spans
from jaxfjsp.study import run_study, running
from jaxfjsp.study.folder import claim, file_stem
from jaxfjsp.study.study_file import read_study


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def result_file(out, label="hpso-mrs"):
    return out / "results" / "workshop" / f"{file_stem(label)}.json"


@pytest.fixture
def out(tmp_path):
    return tmp_path / "new" / "out"


def test_a_study_holds_the_runs_of_solve_and_scores_them(study_file, out):
    path, fractions = study_file(seed=5), []
    scores = run_study(path, out, progress=fractions.append)
    shop = jaxfjsp.read(path.parent / "workshop.fjs")
    expected = {
        label: jaxfjsp.solve(shop, "hpso-mrs", seeds=4, seed=5, evaluations=600, settings=settings)
        for label, settings in {"hpso-mrs": {}, "still": {"w": 0}}.items()
    }
    fronts = {
        (label, str(run.seed)): np.array([schedule.objectives for schedule in run.front])
        for label, result in expected.items()
        for run in result.runs
    }
    worst = np.concatenate(list(fronts.values())).max(axis=0)

    for label, result in expected.items():
        assert Result.load(result_file(out, label)).runs == result.runs
    rows = rows_of(out / "runs.csv")
    assert [(row["algorithm"], row["seed"]) for row in rows] == list(fronts)
    for row, score, front in zip(rows, scores, fronts.values(), strict=True):
        assert float(row["hv"]) == score.hv == moocore.hypervolume(front, ref=worst)
        assert float(row["best_delay"]) == front[:, 1].min()
        assert (row["spacing"] == "") == (len(front) == 1)
    assert f"({worst[0]}, {worst[1]})" in (out / "tables" / "hv.md").read_text()
    assert {row["algorithm"] for row in rows_of(out / "comparisons.csv")} == {"still"}
    tables = "hv", "nhv", "igd", "igd_plus", "epsilon", "spacing", "time", "wins"
    written = {path.name for path in (out / "tables").iterdir()}
    assert written == {name + suffix for name in tables for suffix in (".md", ".tex")}
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


@pytest.mark.parametrize("how", ["a run is cut short", "runs are missing"])
def test_an_interrupted_cell_is_not_kept_and_the_study_resumes(study_file, out, monkeypatch, how):
    def solve(instance, **arguments):
        result = jaxfjsp.solve(instance, **arguments)
        if "settings" not in arguments:
            return result
        cut = dataclasses.replace(result.runs[-1], stopped_by="interrupted")
        runs = result.runs[:-1] if how == "runs are missing" else (*result.runs[:-1], cut)
        return dataclasses.replace(result, runs=runs, interrupted=True)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(running, "solve", solve)
        run_study(study_file(), out)
    kept = contents(out / "results")
    assert list(kept) == [result_file(out)]

    assert len(run_study(study_file(), out)) == 8
    assert kept.items() < contents(out / "results").items()


@pytest.mark.filterwarnings("ignore:.*runs (never began|made no step)")
def test_a_time_limit_too_short_for_all_runs_is_not_taken_for_ctrl_c(study_file, out):
    with pytest.raises(InputError, match=r"hpso-mrs on workshop: only .* raise time_limit"):
        run_study(study_file(evaluations=None, time_limit=1e-9), out)
    assert contents(out / "results") == {}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"seeds": 3}, "is 4 there and 3 here"),
        ({"seed": 1}, "seed is 0 there and 1 here"),
        ({"evaluations": 700}, "evaluations is 600 there and 700 here"),
        ({"algorithms": ["hpso-mrs"]}, "algorithms.still is only there"),
        ({"algorithms": [{"algorithm": "hpso-mrs", "settings": {"c1": 0.5}}]}, "settings.c1"),
        (
            {"instances": [{"generate": {"jobs": 2, "machines": 2}, "label": "workshop"}]},
            "instances.workshop has changed",
        ),
    ],
)
def test_another_studys_folder_is_left_as_it_is(study_file, out, changes, reason):
    run_study(study_file(), out)
    before = contents(out)
    with pytest.raises(InputError, match=f"another study.*{reason}"):
        run_study(study_file(**changes), out)
    assert contents(out) == before


def test_new_statistics_and_another_layout_need_no_new_runs(study_file, out):
    run_study(study_file(), out)
    before = contents(out / "results")
    run_study(study_file(holm=True, control="still", layout="vector"), out)
    assert contents(out / "results") == before
    assert "against still" in (out / "tables" / "hv.md").read_text()
    assert "Holm" in (out / "tables" / "hv.md").read_text()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("runs.csv", "mine", "no study's folder"),
        ("study.json", "[1]", "not a study's"),
        ("study.json", '{"format": "jaxfjsp-st', "damaged"),
        ("study.json", '{"format": "jaxfjsp-study", "version": 2}', "upgrade"),
    ],
)
def test_a_foreign_folder_is_not_touched(study_file, out, name, text, message):
    out.mkdir(parents=True)
    (out / name).write_text(text)
    with pytest.raises(InputError, match=message):
        run_study(study_file(), out)
    assert contents(out) == {out / name: text.encode()}


@pytest.mark.parametrize("below", ["", "out"])
def test_a_file_cannot_be_the_folder(study_file, below):
    with pytest.raises(InputError, match="folder"):
        run_study(study_file(), study_file() / below)


def test_two_studies_cannot_hold_one_folder(study_file, out):
    with claim(out, read_study(study_file())), pytest.raises(InputError, match="is running"):
        run_study(study_file(), out)
    assert len(run_study(study_file(), out)) == 8


def test_a_damaged_or_misplaced_result_is_refused_and_kept(study_file, out):
    run_study(study_file(), out)
    shutil.copy(result_file(out, "still"), result_file(out))
    with pytest.raises(InputError, match="not this study's runs of hpso-mrs on workshop; move"):
        run_study(study_file(), out)
    result_file(out).write_text("{")
    with pytest.raises(InputError, match=r"hpso-mrs.json.*damaged"):
        run_study(study_file(), out)
    assert result_file(out).read_text() == "{"


def test_resuming_under_another_release_warns(study_file, out):
    run_study(study_file(), out)
    manifest = json.loads((out / "study.json").read_text())
    (out / "study.json").write_text(json.dumps(manifest | {"jaxfjsp": "0.0.1"}))
    with pytest.warns(InputWarning, match="0.0.1 began"):
        run_study(study_file(), out)


@pytest.mark.slow
def test_own_modules_run_and_an_edit_makes_another_study(study_file, own_modules, out):
    path = study_file(**own_modules)
    scores = run_study(path, out)
    rushed = Result.load(result_file(out, "my_ideas:Small")).front[0]
    _, end = spans(jaxfjsp.read(path.parent / "workshop.fjs"), rushed)
    assert len(scores) == 4
    assert rushed.objectives[1] == 3 * end[3]  # the first job has four operations
    assert Result.load(result_file(out, "my_ideas:Small")).settings["swarm_size"] == 10

    (path.parent / "plant" / "weights.py").write_text("FIRST_JOB = 1000\n")
    with pytest.raises(InputError, match=r"modules.plant/weights.py has changed"):
        run_study(path, out)
    assert sys.modules["my_ideas"].plant.FIRST_JOB == 1000


def test_any_label_gives_a_safe_file_name_of_its_own():
    labels = ["a", "A", "../a", "a/", "..", "con", "机床1", "机器1", "x" * 300, "x" * 301, "\udcff"]
    stems = [file_stem(label) for label in labels]
    assert len({stem.casefold() for stem in stems}) == len(labels)
    for stem in stems:
        assert set(stem) <= set("abcdefghijklmnopqrstuvwxyz0123456789+-_")
        assert 0 < len(stem) <= 60
        assert stem != "con"
