"""Scoring a study's runs, and testing each algorithm against the control."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from jaxfjsp.results.result import Result
from jaxfjsp.study.indicators import (
    Reference,
    additive_epsilon,
    front_of,
    hypervolume,
    igd,
    igd_plus,
    spacing,
)
from jaxfjsp.study.statistics import Comparison, compare


@dataclass(frozen=True)
class Score:
    """One run of a study: a row of runs.csv."""

    instance: str  # its label
    algorithm: str  # its label
    seed: int
    hv: float
    igd: float
    spacing: float | None  # None for a front of one point
    seconds: float
    evaluations: int
    front_size: int
    archive_drops: int
    best: dict[str, float]  # the front's least value of each objective
    nhv: float = math.nan  # normalised hypervolume
    igd_plus: float = math.nan
    epsilon: float = math.nan  # additive


@dataclass(frozen=True)
class Measure:
    name: str  # in file names and CSV cells
    field: str  # of Score
    title: str
    larger_is_better: bool = False

    @property
    def heading(self) -> str:
        return self.title[0].upper() + self.title[1:]

    @property
    def direction(self) -> str:
        return f"{'larger' if self.larger_is_better else 'smaller'} is better"


HV = Measure("hv", "hv", "HV", larger_is_better=True)
IGD = Measure("igd", "igd", "IGD")
SPACING = Measure("spacing", "spacing", "Spacing")
TIME = Measure("time", "seconds", "Time")
NHV = Measure("nhv", "nhv", "normalised HV", larger_is_better=True)
IGD_PLUS = Measure("igd_plus", "igd_plus", "IGD+")
EPSILON = Measure("epsilon", "epsilon", "additive epsilon")
PAPER_INDICATORS = (HV, IGD, SPACING)
INDICATORS = (*PAPER_INDICATORS, NHV, IGD_PLUS, EPSILON)
MEASURES = (*PAPER_INDICATORS, TIME, NHV, IGD_PLUS, EPSILON)
RANKED = (NHV, IGD, IGD_PLUS, EPSILON)  # these have one scale on all instances


@dataclass(frozen=True)
class InstanceScores:
    """How every algorithm did on one instance."""

    instance: str
    objectives: tuple[str, ...]
    reference: Reference
    scores: dict[str, list[Score]]  # by algorithm
    control: str
    holm: bool

    @classmethod
    def of(
        cls,
        instance: str,
        results: Mapping[str, Result],
        control: str,
        holm: bool,
        margin: float = 0.0,
    ) -> "InstanceScores":
        fronts = (front_of(run) for each in results.values() for run in each.runs)
        reference = Reference.of(fronts, margin)
        scores = {
            label: _scores(instance, label, result, reference) for label, result in results.items()
        }
        return cls(instance, results[control].objectives, reference, scores, control, holm)

    @property
    def rivals(self) -> list[str]:
        return [label for label in self.scores if label != self.control]

    def values(self, measure: Measure, algorithm: str) -> list[float]:
        """Return the measure of each run for which it is defined."""
        values = (getattr(score, measure.field) for score in self.scores[algorithm])
        return [value for value in values if value is not None]

    def comparisons(self, measure: Measure) -> dict[str, Comparison | None]:
        """Return each rival's test against the control; None where either has no values."""
        tests = compare(
            self.values(measure, self.control),
            [self.values(measure, rival) for rival in self.rivals],
            larger_is_better=measure.larger_is_better,
            holm=self.holm,
        )
        return dict(zip(self.rivals, tests, strict=True))


def _scores(instance: str, algorithm: str, result: Result, reference: Reference) -> list[Score]:
    return [
        Score(
            instance=instance,
            algorithm=algorithm,
            seed=run.seed,
            hv=hypervolume(front, reference.point),
            igd=igd(front, reference.front, reference.scale),
            spacing=spacing(front),
            seconds=run.seconds,
            evaluations=run.evaluations,
            front_size=len(front),
            archive_drops=run.archive_drops,
            best=dict(zip(result.objectives, front.min(axis=0).tolist(), strict=True)),
            nhv=reference.normalised_hypervolume(front),
            igd_plus=igd_plus(front, reference.front, reference.scale),
            epsilon=additive_epsilon(front, reference.front, reference.scale),
        )
        for run, front in zip(result.runs, map(front_of, result.runs), strict=True)
    ]
