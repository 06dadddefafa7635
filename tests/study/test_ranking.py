"""Ranks over many instances, against SciPy and the tables of Demšar (2006), JMLR 7."""

import io
import itertools

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats

from jaxfjsp import InputError
from jaxfjsp.study import Ranking, Score, plot_ranking, rank_algorithms
from jaxfjsp.study.outputs.tables import ranks_table
from jaxfjsp.study.ranking import ranking_of


def ranked(costs):
    return ranking_of("igd", "abcdefghij"[: costs.shape[1]], costs)


def scores(values, measure="nhv"):
    """From (instances, algorithms, seeds) values."""
    return [
        Score(f"shop {i}", "abc"[a], seed, 0, 0, None, 0, 0, 1, 0, {}, **{measure: value})
        for (i, a, seed), value in np.ndenumerate(values)
    ]


@pytest.mark.parametrize("seed", range(8))
def test_the_tests_are_scipy_s_with_holm_s_correction(seed):
    rng = np.random.default_rng(seed)
    costs = (rng.normal(size=(15, 3 + seed % 3)) + np.arange(3 + seed % 3) / 2).round(seed % 2 * 6)
    ranking, friedman = ranked(costs), stats.friedmanchisquare(*costs.T)
    assert (ranking.statistic, ranking.p_value) == pytest.approx(tuple(friedman))
    columns = dict(zip("abcde", costs.T, strict=False))
    raw = {
        (a, b): stats.wilcoxon(columns[a], columns[b], zero_method="zsplit").pvalue
        for a, b in itertools.combinations(ranking.mean_ranks, 2)
    }
    steps = [p * (len(raw) - place) for place, p in enumerate(sorted(raw.values()))]
    holm = {
        pair: min(1, max(steps[: 1 + sorted(raw.values()).index(p)])) for pair, p in raw.items()
    }
    assert ranking.pairwise == pytest.approx(holm)


def test_the_critical_difference_is_that_of_the_published_table():
    for count, q in {2: 1.960, 3: 2.343, 4: 2.569, 5: 2.728, 8: 3.031, 10: 3.164}.items():
        wanted = q * np.sqrt(count * (count + 1) / (6 * 14))
        assert ranked(np.zeros((14, count))).critical_difference == pytest.approx(wanted, rel=1e-3)


def test_two_algorithms_are_ranked_by_their_means_and_the_direction_of_the_measure():
    values = np.tile([[0.9, 0.1], [0.4, 0.4]], (8, 1, 1))
    assert rank_algorithms(scores(values)).mean_ranks == {"a": 1, "b": 2}
    ranking = rank_algorithms(scores(values, "epsilon"), "epsilon")
    assert list(ranking.mean_ranks.items()) == [("b", 1), ("a", 2)]
    assert ranking.differ("a", "b") and not ranking.groups


def test_if_all_tie_nothing_differs_and_the_table_says_how_many_instances_it_would_take():
    ranking = ranked(np.ones((3, 3)))
    assert (ranking.p_value, ranking.groups) == (1, [("a", "b", "c")])
    assert "fewer than 7 instances" in ranks_table([ranking]).note
    in_order = [np.arange(3.0) * np.arange(1, count + 1)[:, None] for count in (6, 7)]
    assert [ranked(costs).differ("a", "c") for costs in in_order] == [False, True]


def test_groups_are_the_longest_stretches_without_a_difference():
    rng, labels = np.random.default_rng(0), "abcdef"
    for _ in range(50):
        pairs = {pair: rng.choice([0.01, 0.5, 0.5]) for pair in itertools.combinations(labels, 2)}
        ranking = Ranking("nhv", 9, dict(zip(labels, range(1, 7), strict=True)), 0, 0, 1, pairs)
        alike = [
            labels[i:j]
            for i, j in itertools.combinations(range(7), 2)
            if j > i + 1 and all(pairs[x] > 0.05 for x in itertools.combinations(labels[i:j], 2))
        ]
        longest = [x for x in alike if not any(x in other and x != other for other in alike)]
        assert ["".join(group) for group in ranking.groups] == longest


def test_the_plot_shows_labels_as_text_and_a_bar_for_each_group():
    costs = np.random.default_rng(0).normal(size=(20, 4)) + np.array([0, 0, 5, 5])
    ranking = ranking_of("nhv", ["$x_1^$", "b", "c", "d"], costs)
    ax = plot_ranking(ranking)
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    assert any(
        x.get_text().startswith("$x_1^$") and not x.get_parse_math() for x in ax.findobj(Text)
    )
    assert len([line for line in ax.lines if line.get_linewidth() > 3]) == len(ranking.groups) == 2


@pytest.mark.parametrize(
    ("given", "measure", "message"),
    [
        (scores(np.ones((1, 2, 2))), "nhv", "at least two algorithms, and two instances"),
        (scores(np.ones((2, 2, 1)))[:-1], "nhv", "b has no runs on shop 1"),
        (scores(np.ones((2, 2, 1))), "hv", "did you mean 'nhv'"),
        (scores(np.ones((2, 2, 1))), "epsilon", "some have no epsilon"),
    ],
)
def test_what_cannot_be_ranked_is_refused(given, measure, message):
    with pytest.raises(InputError, match=message):
        rank_algorithms(given, measure)
