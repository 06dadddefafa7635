import json
from datetime import datetime

import numpy as np
import pytest

from jaxfjsp import InputWarning, Instance, Result, Schedule, generate, read, write
from jaxfjsp.formats.instance_json import to_document
from jaxfjsp.results.record import History, Run
from jaxfjsp.shop.description import changed
from jaxfjsp.shop.schedule import measure
from tests.handmade import result_of
from tests.plain_rules import random_rich_shop

PLAIN = Instance([[{0: 1}, {1: 2}]], release=[1], due=[0])


def document(operation=(), job=(), **shop):
    operations = [{"machines": [0], "times": [2], **dict(operation)}]
    jobs = [{"operations": operations, **dict(job)}]
    head = {"format": "jaxfjsp-instance", "version": 2, "machines": ["Saw", "Mill"], "jobs": jobs}
    return json.dumps(head | shop)


def test_every_shop_comes_back_the_same_and_is_written_the_same_again(tmp_path):
    path = tmp_path / "shop.json"
    shops = [random_rich_shop(seed, scale=[1, 100][seed % 2]) for seed in range(60)]
    for shop in [*shops, generate(8, 3, features="all")]:
        write(shop, path)
        assert read(path) == shop
        again = to_document(read(path)) | {"name": shop.name}
        assert again == json.loads(path.read_text()) == to_document(shop)


@pytest.mark.parametrize(
    ("changes", "version"),
    [
        ({"weight": [1], "wait": [0, 0], "after": [[], [0]]}, 1),
        ({"due": [-1]}, 2),
        ({"weight": [2]}, 2),
        ({"unit": "days"}, 2),
        ({"start": datetime(2027, 3, 1)}, 2),
    ],
)
def test_a_shop_is_written_in_the_first_version_that_holds_it(changes, version):
    assert to_document(changed(PLAIN, **changes))["version"] == version


def test_names_and_nulls_are_read(load):
    by_name = document(
        {"family": "b", "fixed": {"machine": "Saw", "start": 3}, "wait": None},
        families=["a", "b"],
        changeovers=[{"machines": ["Saw"], "times": [[0, 3], [1, 0]]}],
        initial_family=["a", None],
        breaks=[None, []],
        now=None,
    )
    shop = load(by_name)
    assert shop.features.initial_family.tolist() == [0, -1]
    assert shop.features.fixed_start.tolist() == [3]


def test_a_result_file_carries_the_shop(tmp_path):
    shop = changed(PLAIN, wait=[0.5, 0], weight=[1.5], due=[-1])
    machine, start = np.array([0, 1]), np.array([1, 2.5])
    point = (measure(shop, Schedule((), machine, start))["weighted-tardiness"],)
    run = Run(0, 1, (Schedule(point, machine, start),), History((1,), (point,)), "time", 0, 0.5)
    result_of(shop, ["weighted-tardiness"], [run]).save(tmp_path / "result.json")
    result = Result.load(tmp_path / "result.json")
    result.check()
    assert (result.instance, result.front[0].objectives) == (shop, (8.25,))


TABLE = {"machines": [0], "times": [[1]]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document({"wait": 1}, version=1), "operations[0]: the key 'wait' needs \"version\": 2"),
        (document(workers=3), "workers and tools are the shop's 'resources'"),
        (document({"batch_size": 3}), "batches are not modelled"),
        (document(job={"deadline": 3}), "jobs[0]: unknown key 'deadline': hard deadlines are not"),
        (document({"max_wait": 3}), "longest waits are not modelled"),
        (document(blocking=True), "blocking and limited buffers are not modelled"),
        (document(breaks=[[]]), "breaks: expected a list of 2, found one of 1"),
        (document(breaks=[[[1]], []]), "machine Saw: breaks[0]: expected a start and an end"),
        (document({"fixed": {"start": 1}}), "fixed: the key 'machine' is missing"),
        (document({"family": 0}), "job J1, operation 1: unknown family 0"),
        (document(families=["a"], changeovers=[TABLE] * 2), "[1].machines[0]: machine Saw has a"),
        (document(changeovers=[TABLE | {"machines": [2]}]), "machines[0]: unknown machine 2"),
        (document(transport=[[0, 1]]), "transport: expected 2 rows, one for each machine, not 1"),
        (document(start="Monday"), "start: expected a date and time"),
    ],
)
def test_a_bad_document_is_refused_with_its_place(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("suffix", [".fjs", ".csv", ".xlsx"])
def test_other_forms_say_what_they_lose(tmp_path, suffix):
    with pytest.warns(InputWarning, match=r"cannot hold the .*transport.*; \.json can"):
        write(generate(3, 2, features=["transport", "shifts"]), tmp_path / f"shop{suffix}")
