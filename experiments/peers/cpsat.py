"""CP-SAT on the makespan, through PyJobShop."""

import math
import time
from dataclasses import dataclass
from itertools import pairwise

from pyjobshop import Model

from jaxfjsp import Instance


@dataclass(frozen=True)
class Outcome:
    makespan: float | None  # None if it found no schedule
    seconds: float  # in the solver; building the model is not held against the limit
    build_seconds: float


def solve(instance: Instance, time_limit: float, workers: int, seed: int = 0) -> Outcome:
    began = time.perf_counter()
    found = _model(instance).solve(
        time_limit=time_limit, display=False, num_workers=workers, random_seed=seed
    )
    makespan = instance.to_units(round(found.objective)) if math.isfinite(found.objective) else None
    return Outcome(makespan, found.runtime, time.perf_counter() - began - found.runtime)


def _model(instance: Instance) -> Model:
    tables, model = instance.tables, Model()
    machines = [model.add_machine() for _ in range(instance.n_machines)]
    jobs = [model.add_job(release_date=int(release)) for release in tables.release_ticks]
    tasks = [model.add_task(jobs[job]) for job in tables.job]
    for operation, machine, ticks in zip(
        tables.option_operation, tables.option_machine, tables.option_ticks, strict=True
    ):
        model.add_mode(tasks[operation], machines[machine], int(ticks))
    for first, last in pairwise(tables.first_operation):
        for earlier, later in pairwise(tasks[first:last]):
            model.add_end_before_start(earlier, later)
    model.set_objective(weight_makespan=1)
    return model
