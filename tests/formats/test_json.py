import gc
import json

import pytest

from jaxfjsp import InputError, Instance
from jaxfjsp.formats.instance_json import from_document, to_document

PAIRS = [[[[0, 4], [1, 6.5]], [[2, 2]]], [[[1, 5]], [[0, 1], [2, 7]]]]
SHOP = Instance(PAIRS)
NAMED = Instance(
    [[{"Saw": 3, "Mill": 0.5}], [{"Mill": 2}]],
    job_names=["Axle", "Hub"],
    operation_names=[["Cut"], ["Face"]],
    release=[0, 1],
    due=[9, None],
)
VERSION_1 = {
    "format": "jaxfjsp-instance",
    "version": 1,
    "name": "",
    "machines": ["Saw", "Mill"],
    "jobs": [
        {
            "name": "Axle",
            "release": 0,
            "due": 9,
            "operations": [{"name": "Cut", "machines": [0, 1], "times": [3, 0.5]}],
        },
        {
            "name": "Hub",
            "release": 1,
            "due": None,
            "operations": [{"name": "Face", "machines": [1], "times": [2]}],
        },
    ],
}


def each_operation(form):
    return [[form(options) for options in job] for job in PAIRS]


def test_version_1_is_written_and_read():
    assert to_document(NAMED) == VERSION_1
    assert from_document(VERSION_1, "here") == NAMED


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "version 4 of its format.*upgrade"),
        ({"version": "1"}, "the version is '1'"),
        ({"format": "other"}, "expected an object with"),
        ({"setups": []}, "unknown key 'setups'"),
        ({"jobs": [{}]}, r"jobs\[0\]: the key 'operations' is missing"),
        ({"jobs": [{"operations": [{"machines": [0], "times": []}]}]}, "1 machines, but 0 times"),
        ({"machines": ["Saw"]}, "machine 1 is neither"),
    ],
)
def test_a_bad_document_is_refused_with_its_place(change, message):
    with pytest.raises(InputError, match=f"^result.json: .*{message}"):
        from_document(VERSION_1 | change, "result.json")


@pytest.mark.parametrize(
    "document",
    [
        {"machines": 3, "jobs": PAIRS},
        {"machines": "3", "n_jobs": "2", "jobs": PAIRS},
        {
            "n_machines": 3.0,
            "n_jobs": 2,
            "jobs": each_operation(lambda o: [[m + 1, t] for m, t in o]),
        },
        each_operation(lambda o: [{"machine": m, "processing": t} for m, t in o]),
        each_operation(lambda o: {"options": [{"machineId": m, "duration": t} for m, t in o]}),
        each_operation(lambda o: {"machines": [m for m, _ in o], "times": [t for _, t in o]}),
        each_operation(dict),
        {"jobs": {f"J{j}": job for j, job in enumerate(each_operation(dict), 1)}},
        {
            "jobs": [
                {"operations": job}
                for job in each_operation(lambda o: {f"M{m + 1}": t for m, t in o})
            ]
        },
        [
            {"job": f"J{j}", "operation": k, "machine": f"M{m + 1}", "time": t}
            for j, job in enumerate(PAIRS, 1)
            for k, options in enumerate(job, 1)
            for m, t in options
        ],
        {
            "format": "fajsp",
            "operations": [
                {"operation": operation, "option": index, "machine": m, "duration": t}
                for operation, options in enumerate(PAIRS[0] + PAIRS[1])
                for index, (m, t) in enumerate(options)
            ],
            "precedences": [
                {"before": 0, "after": 1, "job": 0},
                {"before": 2, "after": 3, "job": 1},
            ],
        },
    ],
)
def test_other_programs_forms_give_the_same_shop_in_silence(load, document):
    assert load(json.dumps(document)) == SHOP


def test_names_and_dates_are_read(load):
    text = """// exported on Monday
    {"machines": [{"id": 7, "name": "Saw"}, {"id": 9, "name": "Mill"}], "author": "me", "jobs": [
      {"id": "Axle", "dueDate": 9, "operations": [{"name": "Cut", "options": {"7": 3, "9": 0.5}}]},
      {"id": "Hub", "release_time": 1, "tasks": [{"name": "Face", "machine": 9, "time": 2}]}]}"""
    assert load(text, "not read: 'author'") == NAMED


def test_bare_pairs_are_announced_as_other_programs_put_the_time_first(load):
    assert load(json.dumps(PAIRS), "[machine, time]") == SHOP


def test_a_result_file_gives_its_shop(load):
    text = json.dumps({"format": "jaxfjsp-result", "instance": VERSION_1})
    assert load(text, "only its shop") == NAMED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"jobs":\n [1 2]}', "line 2, column 5: bad JSON"),
        ('{"shop": 1}', "expected a key 'jobs'"),
        ('{"jobs": []}', "the shop has no jobs"),
        ('{"jobs": [[[]]]}', "jobs[0][0]: no machine can run this operation"),
        ('{"jobs": [[{"Saw": 1, "Saw": 2}]]}', "the key 'Saw' twice"),
        ('{"jobs": [[{"Saw": NaN}]]}', "jobs[0][0]: job J1, operation 1: the time nan is not"),
        ('{"jobs": [[{"Saw": true}]]}', "jobs[0][0]: the time 'True' is not a number"),
        ('{"jobs": [[[{"machine": 0}]]]}', "jobs[0][0]: expected a machine and a time"),
        ('{"machines": 2, "jobs": [[[[5, 1]]]]}', "jobs[0][0]: machine 5 is out of range"),
        ('{"jobs": [[{"Saw": 1}]], "setup_times": [[2]]}', "'setup_times' holds set-up times"),
        ('{"n_jobs": 2, "jobs": [[{"Saw": 1}]]}', "it gives 2 jobs, but lists 1"),
        ('{"jobs": [[{"\\ud800": 1}]]}', "not valid Unicode"),
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        pytest.param("[[[[0, " + "9" * 5000 + "]]]]", "thousands of digits", id="long number"),
    ],
)
def test_bad_json_is_refused_with_its_place_and_cause(refusal, text, message):
    assert message in refusal(text)


def on(machine, time, **more):
    return {"machine": machine, "time": time, **more}


def test_a_unit_that_only_the_due_dates_have_is_pointed_out(load):
    text = json.dumps([{"due_days": 2, "operations": [on("A", 30)]}])
    assert load(text, "only 'due_days' has a unit").due == (2,)
    assert load(text, unit="days").unit == "days"
    assert load(text, unit="minutes").due == (2880,)


def test_steps_in_quotes_give_the_order(load):
    shop = load(json.dumps([[on("A", 30, step="10"), on("B", 1, step="9")]]))
    assert [time for ((_, time),) in shop.jobs[0]] == [1, 30]
    load(json.dumps([[on("A", 3, step=1), on("B", 1, step=1)]]), "one step twice")


def test_a_list_of_machines_is_not_taken_for_the_shop(load):
    machines = [{"id": "A", "name": "Saw", "hall": "East"}]
    shop = load(json.dumps({"Jobs": [[on("A", 3)]], "machines": machines}), "not read: 'hall'")
    assert shop.machine_names == ("Saw",)


def test_an_operation_may_have_its_own_quantity(load):
    assert load('[[{"machine": "A", "time_per_piece": 2, "qty": 10}]]').min_total_time == 20
    assert load(json.dumps([[on("A", 2, qty=10)]]), "--times-per").min_total_time == 2


def test_a_weight_without_due_dates_is_a_mass(load):
    text = json.dumps([{"weight": 12.5, "operations": [on("A", 1)]}])
    assert load(text, "not read: 'weight'").weight == (1,)


def test_what_nested_json_cannot_hold_is_refused_by_name(refusal):
    assert "made once" in refusal(json.dumps([[on("A", 1, setup_per_piece=2)]]))
    assert "is a date" in refusal(json.dumps([{"due": "2027-03-04", "ops": [on("A", 1)]}]))


def test_options_of_several_shapes_may_stand_together(load):
    options = [{"time": 1, "machine": "A"}, {"machine": "B", "time": 2}, ["C", 3]]
    shop = load(json.dumps([[options, ["A", 4], {"B": 5}, {"B": 6}]]))
    assert shop.jobs == [[[(0, 1), (1, 2), (2, 3)], [(0, 4)], [(1, 5)], [(1, 6)]]]


@pytest.mark.parametrize("document", ["[[[]]]", "[[[[[1], 2]]]]", '[[[["A", 1], [0, 1]]]]'])
def test_the_garbage_collector_runs_again_after_a_refusal(refusal, document):
    assert "machine" in refusal(document)
    assert gc.isenabled()
