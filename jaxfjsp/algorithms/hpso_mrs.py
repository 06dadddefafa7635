"""HPSO-MRS, by Zhang Wenqiang, Xing Zheng and Yang Weidong."""

from dataclasses import dataclass
from typing import Any

from jaxfjsp.algorithms.base import Coefficient, Params
from jaxfjsp.algorithms.hpso import Hpso, fly
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.random_stream import Key, RandomStream
from jaxfjsp.kernels.swarm.regions import objective_of, regroup


@dataclass(frozen=True)
class HpsoMrs(Hpso):
    """A hybrid particle swarm optimiser with a multi-region sampling strategy."""

    name = "hpso-mrs"

    def coefficients(self, n_objectives: int) -> dict[str, Coefficient]:
        edge = 0.6 / n_objectives
        shares = Coefficient((edge, 0.4, *[edge] * (n_objectives - 1)))
        return super().coefficients(n_objectives) | {"shares": shares}

    def step(self, key: Key, state: Any, problem: Problem, params: Params) -> Any:
        """Regroup the swarm by region, then let each region follow its own kind of guide."""
        swarm, region = regroup(problem, state, params["shares"])
        return fly(RandomStream.of(key), swarm, objective_of(region), problem, params)
