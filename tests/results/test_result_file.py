import json
import runpy
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from jaxfjsp import InputError, Result, write
from jaxfjsp.results import result_file
from jaxfjsp.results.result_file import (
    from_document,
    run_from_document,
    run_to_document,
    to_document,
)
from tests.handmade import example_result, odd_shop, random_result, random_shop


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.json"


def test_the_file_has_the_keys_that_other_programs_rely_on(path):
    example_result().save(path)
    document = json.loads(path.read_text())
    assert {
        "format": "jaxfjsp-result",
        "version": 1,
        "algorithm": "hpso-mrs",
        "objectives": ["makespan", "delay"],
        "timing": {"compile_seconds": 2.5, "search_seconds": 0.5},
    }.items() <= document.items()
    assert (document["runs"][0]["seed"], document["runs"][0]["evaluations"]) == (7, 300)
    front = '[{"objectives":[5,1],"machine":[0,1,1,2,2,1],"start":[0,3,0,2,0,2]}]'
    assert f'"front":{front}' in path.read_text()
    assert document == to_document(example_result())


@pytest.mark.parametrize("shop", [random_shop(), odd_shop()], ids=["whole", "decimal"])
def test_a_result_comes_back_as_it_was(shop, path):
    result = random_result(shop, ("makespan", "tardiness", "energy"))
    result.save(path)
    loaded = Result.load(path)
    assert loaded == result
    assert loaded.front[0].start.dtype == result.front[0].start.dtype
    for run in result.runs:
        assert run_from_document(json.loads(json.dumps(run_to_document(run))), "checkpoint") == run


def test_the_reference_checker_accepts_a_saved_result(shared, path):
    oracle = runpy.run_path(str(shared / "reference" / "oracle.py"))
    result = random_result()
    result.save(path)
    write(result.instance, path.with_suffix(".fjs"))
    shop, document = oracle["read_shop"](path.with_suffix(".fjs")), json.loads(path.read_text())
    oracle["check_result"](shop, document)
    document["runs"][0]["front"][0]["objectives"][0] += 1
    with pytest.raises(ValueError, match="reports"):
        oracle["check_result"](shop, document)


def test_settings_that_json_cannot_hold_do_not_cost_the_result(path):
    settings = {"c1": sorted, "w": np.float32(0.5), "shares": np.array([1, 2]), "cap": np.inf}
    replace(example_result(), settings=settings, algorithm="odd\udc80").save(path)
    loaded = Result.load(path)
    assert loaded.settings == {"c1": "<sorted>", "w": 0.5, "shares": [1, 2], "cap": "inf"}
    assert loaded.algorithm == "odd\udc80"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_saved_again_by_an_editor_still_loads(encoding, path):
    result = random_result(odd_shop())
    text = json.dumps(to_document(result) | {"comment": "mine"}, indent=2, ensure_ascii=False)
    path.write_text(text, encoding, newline="\r\n")
    assert Result.load(path) == result


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1', '"version": 3', "version 3 result file, .* upgrade jaxfjsp"),
        ('"version": 1', '"version": true', "version: expected a whole number, found true"),
        ("jaxfjsp-result", "other", "not a result file"),
        ('"delay"]', '"makespan"]', r"objectives\[1\]: makespan is listed twice"),
        ('"seed":7,', "", r'runs\[0\]: the key "seed" is missing'),
        ('"seed":7,', '"seed":7,"seed":8,', 'the key "seed" twice'),
        ('"seed":7', '"seed":' + "9" * 5000, "not a result file"),
        ('"objectives":[5,1]', '"objectives":[5]', r"front\[0\].objectives: expected a list of 2"),
        ('"start":[0,3', '"start":[0,NaN', r"runs\[0\].front\[0\].start\[1\]: expected a finite"),
        ('"start":[0,3', '"start":[0,1e999', r"start\[1\]: expected a finite"),
        ('"start":[0,3', '"start":[0.5,NaN,' + "9" * 400, r"start\[1\]: expected a finite"),
        ('"start":[0,3', '"start":[0,"3"', r'start\[1\]: expected a number, found "3"'),
        ('"machine":[0,1', '"machine":[0,true', r"machine\[1\]: expected a whole number"),
        ('"machine":[0,1', '"machine":[0,1.5', r"machine\[1\]: expected a whole number"),
        ('"stopped_by":"evaluations"', '"stopped_by":"x"', "stopped_by: expected one of"),
        ("[100,200,300]", "[100,300,200]", "history.evaluations: expected counts that ascend"),
        ("[100,200,300]", "[100,200]", "history.best: expected a list of 2"),
        ('"runs": [', '"runs": [], "rest": [', "runs: the list is empty"),
        (":0.5}", ":-1}", "timing.search_seconds: expected at least 0"),
        ('"workers":2', '"workers":"two"', "environment.workers: expected a whole number"),
        ('"times":[3,5]', '"times":[3,-5]', "instance: .*-5"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_is_named_with_its_place(old, new, message, path):
    example_result().save(path)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"result\.json: .*{message}"):
        Result.load(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "line 1, column 1"),
        (b'{\n"format": "jaxfjsp-res', "line 2, column 11"),
        (b"[1, 2]", "not a result file"),
        (b"\x89PNG\r\n", "not Unicode text"),
        (b"[" * 100_000, "nested too deeply"),
    ],
    ids=["empty", "cut short", "a list", "a picture", "deep"],
)
def test_other_files_are_refused(content, message, path):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        Result.load(path)


def test_what_is_no_file_is_refused(path):
    with pytest.raises(InputError, match="cannot read: No such file"):
        Result.load(path)
    with pytest.raises(InputError, match="it is a folder"):
        Result.load(path.parent)
    with pytest.raises(InputError, match="worker 3: not a result file"):
        from_document(None, "worker 3")


def test_a_large_file_is_refused_only_if_memory_is_short(path, monkeypatch):
    example_result().save(path)
    monkeypatch.setattr(result_file, "MAX_FILE_BYTES", 10)
    assert Result.load(path) == example_result()
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(available=100))
    with pytest.raises(InputError, match="GB of memory"):
        Result.load(path)


def test_a_containers_limit_counts_as_short_memory(path, monkeypatch):
    example_result().save(path)
    monkeypatch.setattr(result_file, "MAX_FILE_BYTES", 10)
    monkeypatch.setattr("jaxfjsp.host._PROC", path.parent)
    (path.parent / "cgroup").write_text("0::/\n")
    (path.parent / "mountinfo").write_text(f"1 1 0:1 / {path.parent} rw - cgroup2 cgroup2 rw\n")
    (path.parent / "memory.max").write_text("max\n")
    assert Result.load(path) == example_result()
    (path.parent / "memory.max").write_text("1000\n")
    with pytest.raises(InputError, match="GB of memory"):
        Result.load(path)
