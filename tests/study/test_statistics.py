import itertools
import math
from collections import Counter

import numpy as np
import pytest

from jaxfjsp.study.statistics import Comparison, compare, holm_correction


def wins(rival, control):
    return sum((r > c) + (r == c) / 2 for r in rival for c in control)


def test_small_samples_equal_the_count_over_all_splits():
    control, rival = [1, 4, 2, 7, 3], [9, 5, 8, 6]
    pool = {*control, *rival}
    splits = [wins(side, pool - set(side)) for side in itertools.combinations(pool, 4)]
    as_extreme = np.mean([abs(u - 10) >= abs(wins(rival, control) - 10) for u in splits])
    (test,) = compare(control, [rival], larger_is_better=True)
    assert test.p_value == pytest.approx(as_extreme)


def test_tied_samples_equal_the_corrected_normal_approximation():
    rng = np.random.default_rng(0)
    for _ in range(20):
        control, rival = rng.integers(0, 4, 30).tolist(), rng.integers(0, 5, 25).tolist()
        ties = sum(t**3 - t for t in Counter(control + rival).values())
        deviation = math.sqrt(750 / 12 * (56 - ties / (55 * 54)))
        z = max(abs(wins(rival, control) - 375) - 0.5, 0) / deviation
        (test,) = compare(control, [rival], larger_is_better=True)
        assert test.p_value == pytest.approx(math.erfc(z / math.sqrt(2)))
        assert test.effect == pytest.approx(wins(rival, control) / 750)


@pytest.mark.parametrize(("larger_is_better", "marks"), [(True, "+-*"), (False, "-+*")])
def test_marks_follow_the_direction_of_the_indicator(larger_is_better, marks):
    rivals = [range(20, 30), range(10), range(11, 21)]
    tests = compare(range(10, 20), rivals, larger_is_better=larger_is_better)
    assert "".join(test.mark for test in tests) == marks


def test_equal_and_empty_samples():
    tests = compare([0.0] * 30, [[0.0] * 30, []], larger_is_better=True, holm=True)
    assert tests == [Comparison(1.0, 0.5), None]
    assert compare([], [[1.0]], larger_is_better=True, holm=True) == [None]


def test_holm_steps_down_and_keeps_the_order():
    assert holm_correction([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm_correction([0.6, 0.7]) == [1.0, 1.0]


def test_holm_takes_back_a_marginal_mark():
    control, rivals = [1, 2, 3, 4], [[5, 6, 7, 8], [1.5, 2.5, 3.5, 0]]
    assert compare(control, rivals, larger_is_better=True)[0].mark == "+"
    assert compare(control, rivals, larger_is_better=True, holm=True)[0].mark == "*"
