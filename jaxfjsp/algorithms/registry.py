"""The built-in algorithms by name."""

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.algorithms.hpso import Hpso
from jaxfjsp.algorithms.hpso_mrs import HpsoMrs
from jaxfjsp.algorithms.hpso_mrs_adaptive import HpsoMrsAdaptive
from jaxfjsp.algorithms.memetic import Memetic
from jaxfjsp.algorithms.moead import Moead
from jaxfjsp.algorithms.nsga2 import Nsga2
from jaxfjsp.algorithms.spea2 import Spea2

ALGORITHMS: dict[str, type[Algorithm]] = {
    algorithm.name: algorithm
    for algorithm in (Memetic, HpsoMrs, HpsoMrsAdaptive, Hpso, Nsga2, Spea2, Moead)
}
