"""Building shops that have more than jobs and times."""

import pickle
from datetime import UTC, datetime

import numpy as np
import pytest

from jaxfjsp import InputError, Instance, Machine, Operation
from jaxfjsp.shop import limits
from jaxfjsp.shop.description import changed, features_of
from tests.plain_rules import random_rich_shop

SWAP = {("steel", "brass"): 3, ("brass", "steel"): 1}


def on_saw(*jobs, period=None, families=None, **saw):
    """A shop of one machine. Each job is a list of the keywords of operations that take 4."""
    jobs = [[Operation({0: each.pop("time", 4)}, **each) for each in job] for job in jobs or [[{}]]]
    return Instance(jobs, machines=[Machine("Saw", **saw)], period=period, families=families)


def test_names_become_the_arrays_that_numbers_give():
    named = Instance(
        [
            [
                Operation({"Saw": 4}, name="Cut", family="steel", fixed=("Saw", 2)),
                Operation({"Saw": 5, "Mill": 3}, after=[], release=6, wait=2.5, family="brass"),
                Operation({"Mill": 7}, name="Join", after=["Cut", 1]),
            ]
        ],
        machines=[Machine("Saw", changeovers=SWAP, initial_family="steel"), "Mill"],
        transport={("Saw", "Mill"): 1},
        weight=[0.25],
    )
    assert named == Instance.from_arrays(
        *([3], [1, 2, 1], [0, 0, 1, 1], [4, 5, 3, 7]),
        machines=[Machine("Saw", changeovers=np.array([[0, 3], [1, 0]]), initial_family=0), "Mill"],
        operation_names=["Cut", "2", "Join"],
        families=["steel", "brass"],
        transport=[[0, 1], [0, 0]],
        weight=np.array([0.25], np.float32),
        after=[None, [], [1, 0, 1]],
        wait=np.array([0, 2.5, 0]),
        operation_release=[None, 6, 0],
        family=np.array([0, 1, -1]),
        fixed=[(0, 2), None, None],
    )
    assert {name: values.tolist() for name, values in named.features.present()} == {
        "weight": [25],
        "weight_scale": 100,
        "first_predecessor": [0, 0, 0, 2],
        "predecessor": [0, 1],
        "wait": [0, 25, 0],
        "operation_release": [0, 60, 0],
        "fixed_machine": [0, -1, -1],
        "fixed_start": [20, 0, 0],
        "family": [0, 1, -1],
        "initial_family": [0, -1],
        "changeover_table": [0, -1],
        "changeover": [[[0, 30], [10, 0]]],
        "transport": [[0, 10], [0, 0]],
    }
    assert named.tables.ticks_left.tolist() == [110, 100, 70]


def test_features_without_effect_leave_a_plain_shop():
    shop = Instance(
        [[Operation({0: 1}, family="a", after=[]), Operation({0: 0}, after=[0], wait=0)]],
        machines=[Machine("M1", pausing=True, changeovers={("a", "b"): 0}, initial_family="a")],
        weight=[1.0],
        transport=[[0]],
        period=7.5,
    )
    assert shop == Instance([[{0: 1}, {0: 0}]])
    assert shop.features.is_plain and not features_of(shop)
    assert Instance([[{0: 1}]], weight=[2]).features.is_plain


def test_equal_tables_and_calendars_are_stored_once():
    machines = [
        Machine("A", changeovers=SWAP, breaks=[(1, 2), (2, 3)]),
        Machine("B", changeovers=[[0, 3], [1, 0]], breaks=[(1, 3)]),
        "C",
    ]
    features = Instance([[{0: 1}]], machines=machines).features
    assert features.changeover_table.tolist() == [0, 0, -1]
    assert features.calendars.calendar.tolist() == [0, 0, 1]


def test_shops_pickle_rebuild_and_differ_by_every_feature():
    for seed in range(30):
        shop = random_rich_shop(seed, scale=[1, 100][seed % 2], share=0.8)
        copy = pickle.loads(pickle.dumps(shop))
        assert copy == shop == changed(shop)
        assert not any(a.flags.writeable for _, a in copy.features.present() if a.ndim)
    variants = [
        on_saw(),
        *(on_saw([{key: 1}]) for key in ("wait", "release")),
        on_saw([{"fixed": (0, 0)}]),
        *(on_saw(breaks=[(1, 2)], pausing=pausing) for pausing in (False, True)),
        *(on_saw(shifts=[(0, 5)], period=period) for period in (6, 7)),
        *(on_saw(changeovers=SWAP, initial_family=family) for family in (None, 0)),
        *(changed(on_saw(), **{key: value}) for key, value in (("now", 1), ("weight", [2]))),
    ]
    assert len({shop.fingerprint for shop in variants}) == len(variants)
    dated = changed(on_saw(), start=datetime(2027, 3, 1))
    assert dated != on_saw() != changed(on_saw(), unit="hours")
    assert dated.fingerprint == on_saw().fingerprint


def test_an_operation_may_span_the_seam_of_two_periods():
    assert on_saw(shifts=[(0, 2), (8, 10)], period=10).features.usable_option is None


def fixed(start, **more):
    return {"fixed": (0, start), **more}


REFUSALS = {
    "operation 1: its predecessors form a cycle: 1 after 3 after 2 after 1": (
        lambda: on_saw([{"after": [2]}, {}, {}])
    ),
    "its predecessors form a cycle: 1 after 1": lambda: on_saw([{"after": [0]}]),
    "its predecessor 2 comes later": lambda: on_saw([{"after": [1]}, {"after": []}]),
    "unknown predecessor 'Cut': its job has '1'": lambda: on_saw([{"after": "Cut"}]),
    "unknown predecessor -1: positions": lambda: on_saw([{}, {"after": [-1]}]),
    "operation 2: after: expected a list": lambda: on_saw([{}, {"after": 0}]),
    "the name of several": lambda: on_saw([{"name": "a"}, {"name": "a"}, {"after": ["a"]}]),
    "operation 1: unknown family 'stel'": lambda: on_saw([{"family": "stel"}], changeovers=SWAP),
    "initial_family: unknown family 2": lambda: on_saw(changeovers=SWAP, initial_family=2),
    "needs the shop's `families`": lambda: on_saw(changeovers=[[0, 1], [1, 0]]),
    "changeovers: expected 1 rows": lambda: on_saw(changeovers=[[0], [1]], families=["a"]),
    "changeovers[0]: expected 1 times": lambda: on_saw(changeovers=[[0, 1]], families=["a"]),
    "from a to b: the time -1 is negative": lambda: on_saw(changeovers={("a", "b"): -1}),
    "the time 1e+308 is over": lambda: on_saw(changeovers={("a", "b"): 1e308}),
    "0 is not allowed on machine Saw": lambda: on_saw([{"time": 0}], changeovers=SWAP),
    "transport: unknown machine 'Mill'": lambda: changed(on_saw(), transport={("Mill", 0): 1}),
    "transport[0][0]: the time '1' is not": lambda: changed(on_saw(), transport=[["1"]]),
    "operation 1: machine Saw never works": lambda: on_saw(shifts=[], period=7, pausing=True),
    "4 fits between no breaks of machine Saw": lambda: on_saw(shifts=[(0, 3)], period=7),
    "needs a `period`": lambda: on_saw(shifts=[(0, 5)]),
    "longer than the period, 7": lambda: on_saw(shifts=[(0, 8)], period=7),
    "period: it must be more than 0": lambda: on_saw(period=0),
    "breaks[1]: the end 3 is not after the start 5": lambda: on_saw(breaks=[(1, 2), (5, 3)]),
    "breaks[0]: expected a list, not 1": lambda: on_saw(breaks=(1, 2)),
    "breaks[0]: the time inf is not a finite": lambda: on_saw(breaks=[(1, float("inf"))]),
    "pausing must be true or false": lambda: on_saw(pausing="no"),
    "so its predecessor 1 must be too": lambda: on_saw([{}, fixed(9)]),
    "runs job J1 operation 1 and job J2 operation 1 at": lambda: on_saw([fixed(0)], [fixed(3)]),
    "before its job is ready at 5": lambda: on_saw([fixed(0, wait=1), fixed(4)]),
    "before its own release at 2": lambda: on_saw([fixed(0, release=2)]),
    "runs into a break": lambda: on_saw([fixed(0)], breaks=[(3, 4)]),
    "starts at 0, in a break": lambda: on_saw([fixed(0)], shifts=[], period=3, pausing=True),
    "from steel (its initial family) to brass at 3": (
        lambda: on_saw([fixed(2, family="brass")], changeovers=SWAP, initial_family="steel")
    ),
    "from steel (job J1 operation 1) to brass at 7": (
        lambda: on_saw([fixed(0, family="steel")], [fixed(6, family="brass")], changeovers=SWAP)
    ),
    "machine M2, which cannot run it": lambda: changed(on_saw(), machines=2, fixed=[(1, 0)]),
    "fixed: expected a (machine, start) pair": lambda: on_saw([{"fixed": 3}]),
    "operation 1: the wait -1 is negative": lambda: on_saw([{"wait": -1}]),
    "wait: expected 1 entries": lambda: changed(on_saw(), wait=[1, 2]),
    "job J1: the weight -1 is negative": lambda: changed(on_saw(), weight=[-1]),
    "now: -1 is negative": lambda: changed(on_saw(), now=-1),
    "has a time zone": lambda: changed(on_saw(), start=datetime(2027, 3, 1, tzinfo=UTC)),
    "did you mean 'minutes'": lambda: changed(on_saw(), unit="minute"),
    "can add up to 1000000008": lambda: on_saw([{"wait": 10**9}, {}]),
    "can add up to 1000000004": lambda: on_saw(breaks=[(0, 10**9)]),
    "breaks and overtime that are far ahead": lambda: on_saw(
        shifts=[(0, 5)], period=7, breaks=[(0, 10**8)]
    ),
    "past the limit of 5,000,000": lambda: on_saw(breaks=[(0, 1)] * (limits.MAX_BREAKS + 1)),
    "5,001 families are past": lambda: on_saw(families=range(5001)),
    "predecessors over all": lambda: on_saw([{}, {"after": [0] * (limits.MAX_ARCS + 1)}]),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_features_are_refused_with_the_place_and_cause(message):
    with pytest.raises(InputError) as caught:
        REFUSALS[message]()
    assert message in str(caught.value)


def test_only_tables_that_differ_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CHANGEOVERS", 8)

    def shop(*times):
        machines = [Machine(f"M{m}", changeovers={("a", "b"): t}) for m, t in enumerate(times)]
        return Instance([[{0: 1}]], machines=machines)

    assert len(shop(1, 2, 1, 2).features.changeover) == 2
    with pytest.raises(InputError, match="12 changeover times over all tables are past"):
        shop(1, 2, 3)
