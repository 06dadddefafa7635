"""Ranking algorithms over many instances, by the tests that Demšar (2006) describes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.study.scores import RANKED, Measure, Score
from jaxfjsp.study.statistics import SIGNIFICANCE, holm_correction


@dataclass(frozen=True)
class Ranking:
    """How algorithms compare in one indicator, by their means on each instance."""

    measure: str  # a column of runs.csv
    instances: int
    mean_ranks: dict[str, float]  # by label, best first; 1 is the best on every instance
    statistic: float  # Friedman's, corrected for ties
    p_value: float  # of all algorithms being alike
    critical_difference: float  # Nemenyi's, of mean ranks at 0.05
    # Wilcoxon's signed-rank test of each pair, with Holm's correction. The better ranked is first.
    pairwise: dict[tuple[str, str], float]

    def differ(self, one: str, other: str) -> bool:
        """Whether Friedman's test and then that of this pair are significant at 0.05."""
        pair = (one, other) if (one, other) in self.pairwise else (other, one)
        return one != other and max(self.p_value, self.pairwise[pair]) < SIGNIFICANCE

    @property
    def groups(self) -> list[tuple[str, ...]]:
        """The longest stretches of the ranking within which no two algorithms differ."""
        labels, found, stop = tuple(self.mean_ranks), [], 0
        for start in range(len(labels)):
            reached = stop = max(stop, start + 1)
            while stop < len(labels) and not any(
                self.differ(each, labels[stop]) for each in labels[start:stop]
            ):
                stop += 1
            if stop > reached:
                found.append(labels[start:stop])
        return found


def rank_algorithms(scores: Iterable[Score], measure: str = "nhv") -> Ranking:
    """Rank the algorithms of a study, as `run_study` returns it, on at least two instances.

    The measure is "nhv", "igd", "igd_plus" or "epsilon", which have one scale on all instances.
    """
    chosen = measure_named(measure)
    values: dict[tuple[str, str], list[float]] = defaultdict(list)
    for score in scores:
        values[score.instance, score.algorithm].append(getattr(score, chosen.field))
    instances, labels = ([*dict.fromkeys(key[part] for key in values)] for part in (0, 1))
    if min(len(instances), len(labels)) < 2:
        raise InputError("scores: ranking needs at least two algorithms, and two instances")
    for shop, label in ((x, y) for x in instances for y in labels if (x, y) not in values):
        raise InputError(f"scores: {label} has no runs on {shop}")
    means = np.array([[np.mean(values[shop, label]) for label in labels] for shop in instances])
    if not np.isfinite(means).all():
        raise InputError(f"scores: some have no {measure}")
    return ranking_of(measure, labels, -means if chosen.larger_is_better else means)


def measure_named(name: str) -> Measure:
    known = {each.field: each for each in RANKED}
    if name not in known:
        raise unknown_name("measure", name, known)
    return known[name]


def ranking_of(measure: str, labels: Sequence[str], costs: NDArray[np.float64]) -> Ranking:
    """Rank by (instances, algorithms) values, of which the smaller are the better."""
    costs = costs.round(12)  # sums of equal numbers in another order are still ties
    (instances, count), ranks = costs.shape, stats.rankdata(costs, axis=1)
    # SciPy's own form of Friedman's test refuses two algorithms, and fails if all tie.
    centred = ranks - (count + 1) / 2
    statistic = (count - 1) * np.square(centred.sum(axis=0)).sum() / (np.square(centred).sum() or 1)
    spread = stats.studentized_range.ppf(1 - SIGNIFICANCE, count, np.inf)
    order = np.argsort(ranks.mean(axis=0), kind="stable").tolist()
    pairs = list(combinations(order, 2))
    p_values = holm_correction([_signed_rank(costs[:, a] - costs[:, b]) for a, b in pairs])
    return Ranking(
        measure,
        instances,
        {labels[each]: float(ranks[:, each].mean()) for each in order},
        float(statistic),
        float(stats.chi2.sf(statistic, count - 1)),
        float(spread * np.sqrt(count * (count + 1) / (12 * instances))),
        {(labels[a], labels[b]): p for (a, b), p in zip(pairs, p_values, strict=True)},
    )


def _signed_rank(differences: NDArray[np.float64]) -> float:
    if not differences.any():
        return 1.0
    return float(stats.wilcoxon(differences, zero_method="zsplit").pvalue)
