"""The tables of a study: one for each measure, one of significant wins, and one of ranks."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from jaxfjsp.report.text import counted, number
from jaxfjsp.study.outputs.typesetting import Table, TableEntry
from jaxfjsp.study.ranking import Ranking, measure_named
from jaxfjsp.study.scores import (
    EPSILON,
    HV,
    IGD,
    IGD_PLUS,
    NHV,
    PAPER_INDICATORS,
    SPACING,
    TIME,
    InstanceScores,
    Measure,
)
from jaxfjsp.study.statistics import SIGNIFICANCE, Comparison

UNDEFINED = "n/a"

_ZERO_HV = (
    "An HV of 0 need not mean that a front is poor: a point that equals the reference point in one "
    "objective adds no volume, and on a small instance all points may. For a reference point past "
    "the worst values, put reference_margin = 0.1 in the study file and repeat the command, which "
    "needs no new runs."
)
_EXPLANATIONS = {
    HV: "The reference point is the worst ({objectives}) in all final fronts on the instance"
    "{margin}.",
    IGD: "The reference front is the non-dominated union of all final fronts on the instance, and "
    "({objectives}) is divided by the scale: the range of those fronts, or 1 if that is 0.",
    SPACING: "Spacing is undefined for a front of one point; [n] says that n runs were left out.",
    TIME: "Seconds of one core or device for a run, without compiling.",
    NHV: "It is a share of the HV of the non-dominated union of all final fronts on the instance, "
    "with a reference point a tenth of their range past their worst ({objectives}).",
    IGD_PLUS: "The reference front and the scale of ({objectives}) are those of IGD.",
    EPSILON: "The reference front and the scale of ({objectives}) are those of IGD.",
}


def measure_table(measure: Measure, findings: Sequence[InstanceScores]) -> Table:
    """Return each algorithm's mean on each instance, marked against the control."""
    first = findings[0]
    runs = counted(len(first.scores[first.control]), "run")
    past = first.reference.margin
    margin = f", plus {past:g} times their range, or {past:g} if that is 0" if past else ""
    caption = [
        f"Mean (standard deviation) of {runs}; {measure.direction}.",
        _EXPLANATIONS[measure].format(objectives=", ".join(first.objectives), margin=margin),
    ]
    if first.rivals:
        caption.append(
            f"A mark says better (+), worse (-) or alike (*) against {first.control}, "
            f"{_test_in_words(first)}."
        )
    header = ["Instance", *_references(measure, first), *first.scores]
    rows = [
        [TableEntry(each.instance), *_references(measure, each).values(), *_means(measure, each)]
        for each in findings
    ]
    zero = measure == HV and any(
        not any(each.values(HV, label)) for each in findings for label in each.scores
    )
    return Table(measure.heading, " ".join(caption), header, rows, _ZERO_HV if zero else "")


def wins_table(findings: Sequence[InstanceScores]) -> Table:
    """Return how often the control is significantly better than each rival, and than all."""
    first = findings[0]
    tests = [[each.comparisons(measure) for each in findings] for measure in PAPER_INDICATORS]
    groups = [(rival, [rival]) for rival in first.rivals] + [("All", first.rivals)]
    rows = []
    for name, rivals in groups:
        columns = [[each[rival] for each in column for rival in rivals] for column in tests]
        rows.append([TableEntry(name), *(entry for column in columns for entry in _tally(column))])
    header = ["Rival"]
    for measure in PAPER_INDICATORS:
        header += [f"{measure.title} W/T/L", "Share", "A12"]
    caption = (
        f"Instances on which {first.control} is significantly better than a rival (W), alike (T) "
        f"and worse (L), {_test_in_words(first)}. Share is that of its wins; a comparison "
        "with no values on one side counts as a tie. A12 is the mean effect size: the chance that "
        f"a run of {first.control} beats one of the rival, a tie counting half."
    )
    return Table(f"Wins of {first.control}", caption, header, rows)


def ranks_table(rankings: Sequence[Ranking]) -> Table:
    """Return each algorithm's mean rank by each measure, marked against the best."""
    first = rankings[0]
    rows = [
        [TableEntry(label), *(_rank(each, label) for each in rankings)]
        for label in first.mean_ranks
    ]
    rows.append([TableEntry("Friedman's p"), *(TableEntry(f"{x.p_value:.2g}") for x in rankings)])
    caption = (
        f"Mean rank over {first.instances} instances, by the mean of the runs on each; 1 is the "
        "best. A mark says different from (-) or alike (*) the best, by a two-sided Wilcoxon "
        f"signed-rank test at {SIGNIFICANCE}, with Holm's correction over all pairs."
    )
    # The least p-value of that test is 2 / 2**instances.
    enough = 1 + math.floor(math.log2(2 * len(first.pairwise) / SIGNIFICANCE))
    note = f"Among so many, no pair can differ on fewer than {enough} instances."
    header = ["Algorithm", *(measure_named(each.measure).heading for each in rankings)]
    return Table("Ranks", caption, header, rows, note * (first.instances < enough))


def _rank(ranking: Ranking, label: str) -> TableEntry:
    best, rank = next(iter(ranking.mean_ranks)), ranking.mean_ranks[label]
    mark = "" if label == best else "-" if ranking.differ(best, label) else "*"
    return TableEntry(f"{rank:.2f}", rank == ranking.mean_ranks[best], mark)


def _tally(tests: Sequence[Comparison | None]) -> list[TableEntry]:
    marks = Counter(test.mark if test else "*" for test in tests)
    effects = [1 - test.effect for test in tests if test]
    return [
        TableEntry(f"{marks['-']}/{marks['*']}/{marks['+']}"),
        TableEntry(f"{round(100 * marks['-'] / len(tests), 1):g}%"),
        TableEntry(f"{np.mean(effects):.2f}" if effects else UNDEFINED),
    ]


def _references(measure: Measure, instance_scores: InstanceScores) -> dict[str, TableEntry]:
    reference = instance_scores.reference
    if measure == HV:
        return {"Reference point": _point(reference.point)}
    if measure == IGD:
        size = counted(len(reference.front), "point")
        return {"Reference front": TableEntry(size), "Scale": _point(reference.scale)}
    return {}


def _means(measure: Measure, instance_scores: InstanceScores) -> list[TableEntry]:
    samples = {label: instance_scores.values(measure, label) for label in instance_scores.scores}
    means = {label: float(np.mean(values)) for label, values in samples.items() if values}
    best = (max if measure.larger_is_better else min)(means.values(), default=0.0)
    decimals, tests = _decimals(means.values()), instance_scores.comparisons(measure)
    entries = []
    for label, values in samples.items():
        text = f"{means[label]:.{decimals}f}" if values else UNDEFINED
        if len(values) > 1:
            text += f" ({np.std(values, ddof=1):.{decimals}f})"
        left_out, test = len(instance_scores.scores[label]) - len(values), tests.get(label)
        note = f"[{left_out}]" if left_out else ""
        bold = means.get(label) == best and (best > 0 or not measure.larger_is_better)
        entries.append(TableEntry(text, bold, test.mark if test else "", note))
    return entries


def _decimals(means: Iterable[float]) -> int:
    """Return the decimals that show three digits of the least mean, within reason."""
    positive = [mean for mean in means if mean > 0]
    return min(max(2 - math.floor(math.log10(min(positive))), 0), 12) if positive else 0


def _point(values: Iterable[float]) -> TableEntry:
    return TableEntry(f"({', '.join(number(float(value)) for value in values)})")


def _test_in_words(instance_scores: InstanceScores) -> str:
    holm = (
        ", with Holm's correction over the rivals on each instance" if instance_scores.holm else ""
    )
    return f"by a two-sided Wilcoxon rank-sum test at {SIGNIFICANCE}{holm}"
