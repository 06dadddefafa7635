"""CP-SAT, with a model of our own making and with PyJobShop's. The better of the two counts.

Neither building a model nor making its hint is held against the time limit.
"""

import math
import multiprocessing
import resource
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ortools.sat.python import cp_model

import jaxfjsp
from jaxfjsp import Instance, Schedule
from jaxfjsp.algorithms import Memetic
from jaxfjsp.shop.paths import usable_tables

from . import native_model, pyjobshop_model

# It picks its subsolvers by the count of workers, so its whole portfolio needs 8 even on two cores.
PORTFOLIO = {"num_workers": 8}
# This proves nothing, but mostly finds better schedules. A full presolve may take all the time.
NEIGHBOURHOODS = {
    "num_workers": 2,
    "use_lns_only": True,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
MODELS = {"native": (PORTFOLIO, NEIGHBOURHOODS), "pyjobshop": (PORTFOLIO, {"num_workers": 2})}
MODEL_BYTES, MODEL_SECONDS = 16 * 2**30, 120  # what a large model may take to get started
_MANY_MODES, _MANY_OPERATIONS = 20_000, 1000  # from which those limits are enforced
_RANDOM_RULES = 100


@dataclass(frozen=True)
class Outcome:
    value: float | None  # None if it found no schedule
    seconds: float = 0.0  # in the solver
    build_seconds: float = 0.0
    optimal: bool = False  # whether it proved that
    failure: str = ""  # why the model never came to an answer

    def __str__(self) -> str:
        if self.value is None:
            return self.failure or "no schedule"
        remark = "proved" if self.optimal else self.failure and f"its hint; {self.failure}"
        return f"{self.value:,}" + f" ({remark})" * bool(remark)


def hint_for(instance: Instance, objective: str) -> Schedule:
    """Return the best schedule of a hundred dispatching rules, and of `memetic`'s first ones."""
    settings = {"settings": {"rule": "random"}, "evaluations": _RANDOM_RULES, "seeds": 1}
    found = [
        jaxfjsp.solve(instance, "dispatching", objectives=objective, **settings),
        jaxfjsp.solve(instance, objectives=objective, evaluations=Memetic.swarm_size, seeds=16),
    ]
    return min((each.pick() for each in found), key=lambda schedule: schedule.objectives)


def best(outcomes: Iterable[Outcome]) -> Outcome:
    return min(outcomes, key=lambda x: (math.inf if x.value is None else x.value, not x.optimal))


def by_each_model(
    instance: Instance,
    seconds: float,
    objective: str = "makespan",
    models: Iterable[str] = MODELS,
    seed: int = 0,
) -> dict[str, Outcome]:
    """Return each model's best outcome over its parameters, until one proves an optimum."""
    found: dict[str, Outcome] = {}
    for model in models:
        hint, tried = hint_for(instance, objective) if model == "native" else None, []
        for parameters in MODELS[model]:
            tried.append(_within_limits(instance, seconds, parameters, seed, objective, hint))
            if tried[-1].optimal or tried[-1].failure:
                break
        found[model] = best(tried)
        if found[model].optimal:
            break
    return found


def solve(
    instance: Instance,
    seconds: float,
    parameters: dict[str, Any] = PORTFOLIO,
    seed: int = 0,
    objective: str = "makespan",
    hint: Schedule | None = None,
) -> Outcome:
    """With a hint, use the native model, and else PyJobShop's."""
    began, parameters = time.perf_counter(), parameters | {"random_seed": seed}
    if hint is not None:
        model, solver = native_model.Model(instance, hint, objective), cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        for name, value in parameters.items():
            setattr(solver.parameters, name, value)
        status = solver.solve(model.cp)
        assert status not in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID), "the hint fits no model"
        # If presolving takes all the time, its user still has the hint.
        ticks = None if status == cp_model.UNKNOWN else solver.objective_value
        spent, optimal = solver.wall_time, status == cp_model.OPTIMAL
    elif pyjobshop_model.can_model(instance):
        found = pyjobshop_model.model_of(instance, objective).solve(
            time_limit=seconds, display=False, **parameters
        )
        ticks = found.objective if math.isfinite(found.objective) else None
        spent, optimal = found.runtime, found.status.name == "OPTIMAL"
    else:
        return Outcome(None, failure="cannot model it")
    value = _value_of(hint) if ticks is None else instance.objective_units(objective, round(ticks))
    return Outcome(value, spent, time.perf_counter() - began - spent, optimal)


def _value_of(hint: Schedule | None) -> float | None:
    return hint and hint.objectives[0]


def _within_limits(instance: Instance, seconds: float, *arguments: Any) -> Outcome:
    """A large model may take all memory, or hours."""
    modes = len(usable_tables(instance).option_ticks)
    if instance.n_operations < _MANY_OPERATIONS and modes < _MANY_MODES:
        return solve(instance, seconds, *arguments)
    limit = resource.RLIMIT_DATA, (MODEL_BYTES,) * 2
    with multiprocessing.get_context("spawn").Pool(1, resource.setrlimit, limit) as process:
        try:
            running = process.apply_async(solve, (instance, seconds, *arguments))
            return running.get(MODEL_SECONDS + seconds)
        except MemoryError:
            failure = f"no model in {MODEL_BYTES // 2**30} GiB"
        except multiprocessing.TimeoutError:
            failure = f"no answer in {MODEL_SECONDS + seconds:g} s"
    return Outcome(_value_of(arguments[-1]), failure=failure)
