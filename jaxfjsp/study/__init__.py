"""Comparing algorithms and tuning them: indicators, statistics, studies and clusters."""

from functools import partial
from typing import TYPE_CHECKING

from jaxfjsp.lazy import load_name

if TYPE_CHECKING:
    from jaxfjsp.study.indicators import (
        additive_epsilon,
        attainment_surface,
        hypervolume,
        igd,
        igd_plus,
        normalised_hypervolume,
        spacing,
    )
    from jaxfjsp.study.outputs.rank_plot import plot_ranking
    from jaxfjsp.study.ranking import Ranking, rank_algorithms
    from jaxfjsp.study.running import run_study
    from jaxfjsp.study.scores import Score
    from jaxfjsp.study.tuning.tuner import Tuning, tune

__all__ = [
    "Ranking",
    "Score",
    "Tuning",
    "additive_epsilon",
    "attainment_surface",
    "hypervolume",
    "igd",
    "igd_plus",
    "normalised_hypervolume",
    "plot_ranking",
    "rank_algorithms",
    "run_study",
    "spacing",
    "tune",
]

# Names load on first use, so that an indicator does not wait for JAX.
_HOMES = {
    "Score": "scores",
    "Tuning": "tuning.tuner",
    "hypervolume": "indicators",
    "igd": "indicators",
    "run_study": "running",
    "spacing": "indicators",
    "Ranking": "ranking",
    "rank_algorithms": "ranking",
    "plot_ranking": "outputs.rank_plot",
    "additive_epsilon": "indicators",
    "attainment_surface": "indicators",
    "igd_plus": "indicators",
    "normalised_hypervolume": "indicators",
    "tune": "tuning.tuner",
}
__getattr__ = partial(load_name, __name__, _HOMES)
__dir__ = __all__.copy
