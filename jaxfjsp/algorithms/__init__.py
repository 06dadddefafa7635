"""One file per algorithm, each a pair of pure functions for one run."""

from jaxfjsp.algorithms.base import Algorithm, Coefficient
from jaxfjsp.algorithms.dispatching import Dispatching
from jaxfjsp.algorithms.hpso import Hpso
from jaxfjsp.algorithms.hpso_mrs import HpsoMrs
from jaxfjsp.algorithms.hpso_mrs_adaptive import HpsoMrsAdaptive
from jaxfjsp.algorithms.memetic.algorithm import Memetic
from jaxfjsp.algorithms.moead import Moead
from jaxfjsp.algorithms.nsga2 import Nsga2
from jaxfjsp.algorithms.nsga3 import Nsga3
from jaxfjsp.algorithms.sms_emoa import SmsEmoa
from jaxfjsp.algorithms.spea2 import Spea2
from jaxfjsp.algorithms.sweep_annealing import SweepAnnealing

__all__ = [
    "Algorithm",
    "Coefficient",
    "Dispatching",
    "Hpso",
    "HpsoMrs",
    "HpsoMrsAdaptive",
    "Memetic",
    "Moead",
    "Nsga2",
    "Nsga3",
    "SmsEmoa",
    "Spea2",
    "SweepAnnealing",
]
