"""The built-in algorithms by name."""

from jaxfjsp.algorithms.base import Algorithm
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

# These neither sort nor scatter, so a CPU can run a whole block of their steps as one kernel.
FUSIBLE = (HpsoMrs, HpsoMrsAdaptive, Hpso, Nsga2, Nsga3, SmsEmoa, Spea2, Moead)

ALGORITHMS: dict[str, type[Algorithm]] = {
    algorithm.name: algorithm for algorithm in (Memetic, SweepAnnealing, *FUSIBLE, Dispatching)
}
