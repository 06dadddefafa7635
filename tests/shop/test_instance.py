import pickle
from decimal import Decimal

import numpy as np
import pytest

from jaxfjsp import InputError, Instance

JOBS = [[[(0, 4), (1, 6)], [(2, 2)]], [[(1, 5)]]]


def test_lists_become_tables_and_come_back():
    shop = Instance(JOBS, release=[0, 3], due=[None, 9], name="toy")
    tables = shop.tables
    assert tables.first_operation.tolist() == [0, 2, 3]
    assert tables.first_option.tolist() == [0, 2, 3, 4]
    assert tables.option_machine.tolist() == [0, 1, 2, 1]
    assert tables.option_ticks.tolist() == [4, 6, 2, 5]
    assert (shop.jobs, shop.release, shop.due) == (JOBS, (0, 3), (None, 9))
    assert (shop.min_total_time, tables.horizon_ticks) == (11, 16)
    assert (shop.job_names, shop.operation_names) == (("J1", "J2"), ("1", "2", "1"))
    assert repr(shop) == "<Instance 'toy': 2 jobs, 3 machines, 3 operations>"


@pytest.mark.parametrize(
    "same",
    [
        Instance([[{1: 6, 0: 4}, {2: 2}], [{1: 5.0}]], name="other"),
        Instance([[{"M1": 4, "M2": 6}, {"M3": 2}], [{"M2": Decimal("5.00")}]]),
        Instance([[{"M2": 6, 0: 4}, {"M3": 2}], [{1: 5}]], machines=3),
        Instance([[np.array([[0, 4], [1, 6]]), [(np.int8(2), np.float32(2))]], iter(JOBS[1])]),
        Instance.from_arrays([2, 1], [2, 1, 1], [1, 0, 2, 1], [6, 4, 2, 5]),
    ],
)
def test_every_spelling_gives_an_equal_shop(same):
    assert same == Instance(JOBS)
    assert hash(same) == hash(Instance(JOBS))


@pytest.mark.parametrize(
    ("change", "same_problem"),
    [
        ({"job_names": ["A", "B"]}, True),
        ({"operation_names": [["Cut", "Cut"], ["Mill"]]}, True),
        ({"machines": 4}, True),
        ({"release": [0, 1]}, False),
        ({"due": [None, 0]}, False),
    ],
)
def test_equality_sees_names_and_the_fingerprint_does_not(change, same_problem):
    assert Instance(JOBS, **change) != Instance(JOBS)
    assert (Instance(JOBS, **change).fingerprint == Instance(JOBS).fingerprint) == same_problem


def test_decimal_times_are_exact():
    times = [0.1 + 0.2, Decimal("1.005"), np.float32(0.07), 2]
    shop = Instance([[{0: time} for time in times]], due=[4.35])
    assert shop.ticks_per_unit == 1000
    assert shop.tables.option_ticks.tolist() == [300, 1005, 70, 2000]
    assert (shop.min_total_time, shop.due) == (3.375, (4.35,))
    assert Instance([[{0: 999.999999}]]).tables.option_ticks.tolist() == [999_999_999]


def test_a_shop_and_its_copies_cannot_be_changed():
    machine = np.array([0])
    shop = Instance.from_arrays([1], [1], machine, [3])
    machine[0] = 1
    copy = pickle.loads(pickle.dumps(shop))
    assert copy.jobs == [[[(0, 3)]]]
    assert copy == shop
    for table in (*shop.tables.arrays(), *copy.tables.arrays(), copy.tables.shortest_ticks):
        with pytest.raises(ValueError, match="read-only"):
            table[0] = 7


@pytest.mark.parametrize(
    ("jobs", "keywords", "message"),
    [
        ([], {}, "the shop has no jobs"),
        ("mk01", {}, "jobs: expected a list"),
        ([[]], {}, "job J1: it has no operations"),
        ([[{0: 1}, {}]], {}, "job J1, operation 2: no machine can run it"),
        ([[(0, 3)]], {}, "jobs[0][0]: expected a (machine, time) pair, not 0"),
        ([[[(0, 1), (0, 2)]]], {}, "machine M1 is listed twice"),
        ([[{-1: 1}]], {}, "machine -1 is neither a name nor a number"),
        ([[{2: 1}]], {"machines": 2}, "nor a number from 0 to 1"),
        ([[{"Sav": 1}]], {"machines": ["Saw"]}, "machine Sav is not one of"),
        ([[{"Saw": 1, 0: 1}]], {}, "both by name and by number"),
        ([[{0: -1}]], {}, "the time -1 is negative"),
        ([[{0: "3"}]], {}, "the time '3' is not a number"),
        ([[{0: float("nan")}]], {}, "not a finite number"),
        ([[{0: 10**400}]], {}, "not a finite number"),
        ([[{0: 1 / 3}]], {}, "more than 6 decimals"),
        ([[{0: 2**32}]], {}, "use a larger unit"),
        ([[{0: 10**9}, {0: 1}]], {}, "can add up to 1000000001"),
        ([[{0: 10**9}]], {"release": [1]}, "can add up to 1000000001"),
        ([[{0: 0.001}]], {"due": [10**7]}, "job J1: the due date 10000000 is too large beside"),
        (JOBS, {"release": [0, -1]}, "job J2: the release time -1 is negative"),
        (JOBS, {"due": [1]}, "due: expected 2 times"),
        (JOBS, {"job_names": ["A", "A"]}, "the name 'A' is used twice"),
        (JOBS, {"job_names": ["A", " "]}, "' ' is not a name"),
        (JOBS, {"operation_names": [["a"], ["b", "c"]]}, "expected 2 names, not 1"),
        (JOBS, {"machines": 10**12}, "machines are past the limit of 1,000"),
        ([[{0: 1}] * 100_001], {}, "operations are past the limit of 100,000"),
    ],
)
def test_bad_lists_are_refused_with_the_place_and_cause(jobs, keywords, message):
    with pytest.raises(InputError) as caught:
        Instance(jobs, **keywords)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        (([2], [1], [0], [1]), "options_per_operation: expected 2 values, not 1"),
        (([1], [1], [0.5], [1]), "machine: expected a flat array of whole numbers"),
        (([1], [1], [0], [[1]]), "time: expected a flat array of numbers"),
        (([1], [1], [-1], [1]), "job J1, operation 1: machine -1 is not a number from 0"),
        (([1], [10**8], [0], [1]), "past the limit of 10,000,000"),
    ],
)
def test_bad_arrays_are_refused(arrays, message):
    with pytest.raises(InputError, match=message):
        Instance.from_arrays(*arrays)
