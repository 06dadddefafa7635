"""Whether one algorithm's runs differ from another's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.stats import mannwhitneyu

SIGNIFICANCE = 0.05

Mark = Literal["+", "-", "*"]


@dataclass(frozen=True)
class Comparison:
    """A rival against the control, on one indicator and one instance."""

    p_value: float  # two-sided, after any correction
    effect: float  # Vargha and Delaney's A12: the chance that the rival's run is the better one

    @property
    def mark(self) -> Mark:
        """Whether the rival is significantly better (+) or worse (-), or alike (*)."""
        if self.p_value >= SIGNIFICANCE:
            return "*"
        return "+" if self.effect > 0.5 else "-"


def compare(
    control: Sequence[float],
    rivals: Sequence[Sequence[float]],
    *,
    larger_is_better: bool,
    holm: bool = False,
) -> list[Comparison | None]:
    """Test each rival against the control by Wilcoxon's rank sum; None where a side is empty.

    With `holm`, the p-values are corrected for testing all these rivals together.
    """
    tests = {
        index: _rank_sum(control, rival, larger_is_better)
        for index, rival in enumerate(rivals)
        if len(control) and len(rival)
    }
    if holm:
        corrected = holm_correction([test.p_value for test in tests.values()])
        tests = {
            index: Comparison(p_value, test.effect)
            for (index, test), p_value in zip(tests.items(), corrected, strict=True)
        }
    return [tests.get(index) for index in range(len(rivals))]


def holm_correction(p_values: Sequence[float]) -> list[float]:
    """Return Holm's step-down adjusted p-values, in the order given."""
    order = np.argsort(p_values)
    stepped = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(stepped), 1.0)
    return adjusted.tolist()


def _rank_sum(
    control: Sequence[float], rival: Sequence[float], larger_is_better: bool
) -> Comparison:
    if len({*control, *rival}) == 1:  # the ranks have no variance to test against
        return Comparison(1.0, 0.5)
    # Unlike scipy's `ranksums`, this form of the test corrects for ties, which are common here.
    test = mannwhitneyu(rival, control, alternative="two-sided")
    larger = float(test.statistic) / (len(control) * len(rival))
    return Comparison(float(test.pvalue), larger if larger_is_better else 1 - larger)
