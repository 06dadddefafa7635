"""A user's own numbers: taking them in, and keeping them through copies and files."""

import json
import pickle
import warnings

import numpy as np
import pytest
from typer.testing import CliRunner

import jaxfjsp
from jaxfjsp import InputError, InputWarning, Instance
from jaxfjsp.cli.main import app
from jaxfjsp.formats.instance_json import read_document, to_document
from jaxfjsp.shop.description import changed

JOBS = [[{"Mill": 5, "Saw": 3}, {"Mill": 2}], [{"Saw": 1}]]
BARE = Instance(JOBS, machines=["Saw", "Mill"], job_names=["Axle", "Hub"])
DATA = {
    "shop": {"rate": 0.1, "tariff": [[1, 2, 3]]},
    "machine": {"power": [[2, 1], [7, 3]], "Größe": [1.0, 2.0]},
    "job": {"power": [-4, 2**31 - 1]},
    "operation": {"noisy": [1, 0, 1]},
    "option": {"cost": [30, 50, 20, 10]},
}
SHOP = BARE.with_data(**DATA)


def as_lists(shop):
    """As JSON, so that 1 and 1.0 differ."""
    lists = {s: {n: x.tolist() for n, x in named.items()} for s, named in shop.data.items()}
    return json.dumps(lists, sort_keys=True)


def test_data_is_kept_as_given_and_cannot_be_changed():
    assert as_lists(SHOP) == json.dumps(DATA, sort_keys=True)
    assert not any(BARE.data.values())
    power = np.array([1, 2])
    shop = BARE.with_data(machine={"power": power})
    power[0] = 9
    assert shop.data["machine"]["power"].tolist() == [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(shop)).data["machine"]["power"][0] = 9
    with pytest.raises(TypeError):
        shop.data["machine"]["power"] = power


def test_names_and_flags_give_the_same_as_lists():
    other = SHOP.with_data(
        machine={"power": {"Mill": [7, 3], 0: [2, 1]}},
        job={"power": {"Hub": 2**31 - 1, "Axle": -4}},
        operation={"noisy": [True, False, True]},
        option={"cost": [{"Mill": 50, "Saw": 30}, {"Mill": 20}, {"Saw": 10}]},
    )
    assert other == SHOP and hash(other) == hash(SHOP)


def test_a_series_goes_by_its_index():
    series = pytest.importorskip("pandas").Series({"Mill": 7, "Saw": 2})
    assert BARE.with_data(machine={"kW": series}).data["machine"]["kW"].tolist() == [2, 7]


def test_a_flat_list_follows_the_options_as_they_are_given():
    by_machine = [{"Mill": 50, "Saw": 30}, {"Mill": 20}, {"Saw": 10}]
    for cost in ([50, 30, 20, 10], by_machine):
        shop = Instance(JOBS, machines=["Saw", "Mill"], data={"option": {"cost": cost}})
        assert shop.jobs[0][0] == [(0, 3), (1, 5)]
        assert shop.data["option"]["cost"].tolist() == [30, 50, 20, 10]


def test_shops_differ_by_any_of_their_data():
    shops = [
        BARE.with_data(**{scope: {name: values}})
        for scope in ("machine", "job")
        for name in ("a", "b")
        for values in ([0, 0], [0.0, 0.0], [[0], [0]], [0, 1])
    ]
    assert len({shop.fingerprint for shop in [BARE, *shops]}) == 17
    assert {shop.fingerprint_without_data for shop in shops} == {BARE.fingerprint}
    assert shops[0].with_data(machine={"a": None}) == BARE


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([1], "data: expected a dict"),
        ({"machines": {}}, "did you mean 'machine'"),
        ({"machine": [1, 2]}, "machine data: expected a dict from names"),
        ({"machine": {"": [1, 2]}}, "'' is not a name"),
        ({"machine": {"kW": [1]}}, "machine data 'kW': expected a list of 2, one for each machine"),
        ({"job": {"x": 5}}, "one for each job, not a single number"),
        ({"operation": {"x": [[1, 2], [3]]}}, "in rows of one length"),
        ({"option": {"x": [1, 2, 3]}}, "expected a list of 4"),
        ({"machine": {"x": ["1", "2"]}}, "expected numbers"),
        ({"machine": {"x": [1, None]}}, "expected numbers"),
        ({"machine": {"x": [1, 10**30]}}, "expected numbers"),
        ({"shop": {"x": []}}, "expected numbers"),
        ({"shop": {"x": float("inf")}}, "'x': inf is not a finite"),
        ({"machine": {"x": [1, float("nan")]}}, r"'x'\[1\]: nan is not a finite"),
        ({"machine": {"x": [[1], [2**31]]}}, r"\[1\]\[0\]: 2147483648 .* fits in 32 bits"),
        ({"machine": {"x": [1e39, 1]}}, "fits in 32 bits"),
        ({"machine": {"x": {"Saw": 1}}}, "machine Mill has no value"),
        ({"machine": {"x": {"Saw": 1, "Drill": 2}}}, "unknown machine 'Drill'"),
        ({"machine": {"x": {"Saw": 1, 0: 2}}}, "Saw is given twice"),
        ({"option": {"x": [{"Saw": 1}]}}, "expected 3 dicts"),
        ({"option": {"x": [{0: 1, 1: 1}] * 3}}, r"'x'\[1\]: machine Saw cannot run it"),
    ],
)
def test_wrong_data_is_refused_with_its_place(data, message):
    with pytest.raises(InputError, match=message):
        read_document(to_document(BARE) | {"version": 2, "data": data})


def test_json_and_changed_shops_keep_it(tmp_path):
    with warnings.catch_warnings(action="error"):
        jaxfjsp.write(SHOP, tmp_path / "shop.json")
        again = jaxfjsp.read(tmp_path / "shop.json")
    assert again == SHOP
    result = {"format": "jaxfjsp-result", "instance": to_document(SHOP)}
    (tmp_path / "result.json").write_text(json.dumps(result))
    with pytest.warns(InputWarning, match="only its shop"):
        assert jaxfjsp.read(tmp_path / "result.json") == SHOP
    assert as_lists(again) == as_lists(changed(SHOP, now=4)) == as_lists(SHOP)
    assert (to_document(BARE)["version"], to_document(SHOP)["version"]) == (1, 2)
    assert "data" not in to_document(changed(BARE, now=4))


@pytest.mark.parametrize("suffix", [".fjs", ".csv", ".xlsx"])
def test_other_forms_warn_that_they_lose_it(suffix, tmp_path):
    with pytest.warns(InputWarning, match=r"cannot hold the .*custom data; \.json can"):
        jaxfjsp.write(SHOP, tmp_path / f"shop{suffix}")


def test_info_names_it(tmp_path):
    jaxfjsp.write(BARE.with_data(machine={"power": [1, 2]}), tmp_path / "shop.json")
    assert (
        "power (machine)" in CliRunner().invoke(app, ["info", str(tmp_path / "shop.json")]).output
    )
