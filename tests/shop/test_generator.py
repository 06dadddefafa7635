from collections import Counter

import pytest
from scipy.stats import chisquare

from jaxfjsp import InputError, generate


def operations(shop):
    return [options for job in shop.jobs for options in job]


def times(shop):
    return [time for options in operations(shop) for _, time in options]


def assert_uniform(values, expected):
    counts = Counter(values)
    assert sorted(counts) == list(expected)
    assert chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize("family", ["sd1", "sd2"])
def test_an_operation_gets_a_uniform_share_of_the_machines(family):
    options = operations(generate(300, 10, family=family))
    assert_uniform(map(len, options), range(1, 11))
    assert_uniform((pairs[0][0] for pairs in options if len(pairs) == 1), range(10))


def test_sd1_has_times_within_a_fifth_of_a_mean():
    shop = generate(300, 10)
    assert_uniform(map(len, shop.jobs), range(8, 13))
    assert set(times(shop)) == set(range(1, 21))
    windows = [range(round(0.8 * mean), round(1.2 * mean) + 1) for mean in range(1, 21)]
    for options in operations(shop):
        assert any(all(time in window for _, time in options) for window in windows)


def test_sd2_has_unrelated_times():
    shop = generate(100, 10, family="sd2")
    assert set(map(len, shop.jobs)) == {10}
    assert_uniform(times(shop), range(1, 100))


@pytest.mark.parametrize("family", ["sd1", "sd2"])
def test_the_ranges_can_be_set(family):
    shop = generate(100, 6, family=family, operations=(2, 3), flexibility=2, times=(50, 55))
    assert set(map(len, shop.jobs)) == {2, 3}
    assert set(map(len, operations(shop))) == {2}
    assert set(times(shop)) == set(range(50, 56))


def test_a_seed_gives_the_same_shop_in_every_release():
    assert generate(2, 2, seed=1).jobs == [[[(1, 18)], [(1, 16)]], [[(0, 15), (1, 11)]]]
    assert generate(2, 2, seed=2) != generate(2, 2, seed=1)


def test_the_smallest_and_the_largest_shops():
    assert generate(1, 1).n_operations == 1
    assert generate(10_000, 20, operations=10, flexibility=(1, 3)).n_operations == 100_000


@pytest.mark.parametrize(
    ("jobs", "machines", "keywords", "message"),
    [
        (0, 5, {}, "jobs must be a whole number from 1"),
        (5, 2.5, {}, "machines must be a whole number"),
        (5, 5, {"seed": -1}, "seed must be a whole number from 0"),
        (5, 5, {"family": "sd3"}, "unknown family 'sd3'"),
        (5, 5, {"flexibility": 6}, "flexibility must be a whole number from 1 to 5"),
        (5, 5, {"times": (9, 3)}, "rising pair"),
        (5, 5, {"times": 10**9}, "lower times or jobs"),
        (10**12, 5, {}, "jobs are past the limit"),
        (5, 10**12, {}, "machines are past the limit"),
        (100_000, 1000, {}, "use fewer jobs or operations"),
        (100, 1000, {"family": "sd2"}, "use fewer jobs, operations or flexibility"),
    ],
)
def test_bad_sizes_are_refused(jobs, machines, keywords, message):
    with pytest.raises(InputError, match=message):
        generate(jobs, machines, **keywords)
