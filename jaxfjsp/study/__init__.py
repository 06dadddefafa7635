"""Comparing algorithms and tuning them: indicators, statistics, studies and clusters."""

from functools import partial
from typing import TYPE_CHECKING

from jaxfjsp.lazy import load_name

if TYPE_CHECKING:
    from jaxfjsp.study.indicators import hypervolume, igd, spacing
    from jaxfjsp.study.running import run_study
    from jaxfjsp.study.scores import Score
    from jaxfjsp.study.tuning.tuner import Tuning, tune

__all__ = ["Score", "Tuning", "hypervolume", "igd", "run_study", "spacing", "tune"]

# Names load on first use, so that an indicator does not wait for JAX.
_HOMES = {
    "Score": "scores",
    "Tuning": "tuning.tuner",
    "hypervolume": "indicators",
    "igd": "indicators",
    "run_study": "running",
    "spacing": "indicators",
    "tune": "tuning.tuner",
}
__getattr__ = partial(load_name, __name__, _HOMES)
__dir__ = __all__.copy
