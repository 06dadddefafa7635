"""pymoo, with random keys and a gap-insertion decoder in Numba.

Its GA takes the makespan alone, and its other algorithms take makespan and delay.
"""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

import jaxfjsp
from jaxfjsp import Instance
from jaxfjsp.shop.instance import Ints

POPULATION = 100
ALGORITHMS = {
    "nsga2": NSGA2,
    "nsga3": partial(NSGA3, get_reference_directions("das-dennis", 2, n_points=POPULATION)),
    "sms-emoa": SMSEMOA,
}


@dataclass(frozen=True)
class Outcome:
    fronts: list[list[list[float]]]  # for each run, its points
    evaluations: int
    seconds: float


class Pool:
    """A process for each core, as pymoo uses one. Starting and compiling are not timed."""

    def __init__(self, cores: int) -> None:
        context = multiprocessing.get_context("spawn")  # JAX's threads do not survive a fork
        ready = context.Barrier(cores)
        self._executor = ProcessPoolExecutor(cores, context, _warm_up, (ready,))
        list(self._executor.map(int, range(cores)))

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_: object) -> None:
        self._executor.shutdown(cancel_futures=True)

    def run(
        self,
        instance: Instance,
        seeds: range,
        termination: tuple[str, float],
        n_objectives: int = 2,
        algorithm: str = "nsga2",
    ) -> Outcome:
        """Run each seed until ("n_eval", count) or ("time", seconds)."""
        began = time.perf_counter()
        search = partial(_search, KeyedShop(instance, n_objectives), algorithm, termination)
        runs = list(self._executor.map(search, seeds))
        seconds = time.perf_counter() - began
        return Outcome([front for front, _ in runs], sum(used for _, used in runs), seconds)


class KeyedShop(Problem):
    """The first half of the keys orders the operations, and the second half picks machines."""

    def __init__(self, instance: Instance, n_objectives: int) -> None:
        super().__init__(n_var=2 * instance.n_operations, n_obj=n_objectives, xl=0.0, xu=1.0)
        self.instance = instance

    def _evaluate(self, keys: NDArray[np.float64], out: dict[str, Any], **_: Any) -> None:
        tables = self.instance.tables
        order_keys, machine_keys = np.split(keys, 2, axis=1)
        choices = np.diff(tables.first_option)
        picks = np.minimum((machine_keys * choices).astype(np.int64), choices - 1)
        options = tables.first_option[:-1] + picks
        ticks = decode(
            tables.job[np.argsort(order_keys, axis=1)],
            tables.option_machine[options],
            tables.option_ticks[options],
            tables.first_operation.copy(),  # Numba would compile again for a read-only array
            tables.release_ticks.copy(),
            self.instance.n_machines,
        )
        out["F"] = ticks[:, : self.n_obj] / self.instance.ticks_per_unit


@numba.njit
def decode(
    sequences: Ints,
    machines: Ints,
    lengths: Ints,
    first_operation: Ints,
    release: Ints,
    n_machines: int,
) -> Ints:
    """Return the makespan and delay of each row's job sequence, decoded by gap insertion."""
    rows, operations = sequences.shape
    objectives = np.empty((rows, 2), np.int64)
    starts = np.empty((n_machines, operations), np.int64)
    ends = np.empty_like(starts)
    for row in range(rows):
        upcoming, ready = first_operation.copy(), release.copy()
        placed, last_end = np.zeros(n_machines, np.int64), np.zeros(n_machines, np.int64)
        for job in sequences[row]:
            machine, length = machines[row, upcoming[job]], lengths[row, upcoming[job]]
            upcoming[job] += 1
            slot, start = placed[machine], max(ready[job], last_end[machine])
            for later in range(placed[machine] - 1, -1, -1):
                if starts[machine, later] < ready[job] + length:
                    break
                opening = max(ready[job], ends[machine, later - 1] if later else 0)
                if opening + length <= starts[machine, later]:
                    slot, start = later, opening
            for moved in range(placed[machine], slot, -1):
                starts[machine, moved] = starts[machine, moved - 1]
                ends[machine, moved] = ends[machine, moved - 1]
            starts[machine, slot], ends[machine, slot] = start, start + length
            placed[machine] += 1
            ready[job] = start + length
            last_end[machine] = max(last_end[machine], start + length)
        objectives[row, 0] = last_end.max()
        objectives[row, 1] = last_end.sum() - lengths[row].sum()
    return objectives


def _search(
    shop: KeyedShop, name: str, termination: tuple[str, float], seed: int
) -> tuple[list[list[float]], int]:
    # Real-valued keys all but never repeat, so looking for duplicates would only slow pymoo down.
    algorithm = (ALGORITHMS[name] if shop.n_obj > 1 else GA)(
        pop_size=POPULATION, eliminate_duplicates=False
    )
    found = minimize(shop, algorithm, termination, seed=seed)
    return np.unique(
        np.reshape(found.F, (-1, shop.n_obj)), axis=0
    ).tolist(), found.algorithm.evaluator.n_eval


def _warm_up(ready: Any) -> None:
    _search(KeyedShop(jaxfjsp.generate(2, 2), 2), "nsga2", ("n_eval", 2 * POPULATION), 0)
    ready.wait()
