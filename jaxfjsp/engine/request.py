"""A search as the user asked for it, checked and with its defaults filled in."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.engine.batch_plan import plan_batches
from jaxfjsp.engine.hardware import devices_for
from jaxfjsp.engine.inputs.coefficients import CoefficientSchedule, without_aliases
from jaxfjsp.engine.inputs.fields import (
    can_stop_early,
    default_fields,
    field_settings,
    is_built_in,
    stored_settings,
    whole,
    with_fields,
)
from jaxfjsp.engine.inputs.lookup import (
    algorithm_name,
    find_algorithm,
    find_objectives,
    objective_name,
)
from jaxfjsp.engine.inputs.ranges import refuse_overflow
from jaxfjsp.engine.inputs.scenarios import ScenarioObjective
from jaxfjsp.engine.layout import Layout, by_counts, first_choice
from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.host import cores
from jaxfjsp.kernels.decoding.objectives import all_built_in
from jaxfjsp.kernels.problem import (
    DECODERS,
    LAYOUTS,
    Objective,
    Problem,
    Shape,
    known_decoder,
    padded_problem,
)
from jaxfjsp.shop.instance import Instance

DEFAULT_EVALUATIONS = 10_000
MAX_RUNS = 1_000_000
MAX_STEPS = 2_000_000_000


@dataclass(frozen=True)
class Request:
    algorithm: Algorithm  # with its sizes set
    objectives: tuple[Objective, ...]
    seeds: range
    seeds_given: bool  # if not, the runs only serve one answer, and an optimum ends them all
    evaluations: int | None
    time_limit: float | None
    coefficients: dict[str, CoefficientSchedule]
    decoder: str
    layout: str
    reason: str | None  # for the layout; None if `placed` has yet to choose
    record_fronts: bool = False
    quick_bound: bool = False  # on a single objective, in place of the best that can be had

    @staticmethod
    def of(
        algorithm: Any = "memetic",
        *,
        objectives: str | Sequence[Any] = ("makespan", "delay"),
        seeds: int | None = None,
        seed: int = 0,
        evaluations: int | None = None,
        time_limit: float | None = None,
        settings: Mapping[str, Any] | None = None,
        layout: str = "auto",
        record_fronts: bool = False,
    ) -> "Request":
        """Check the arguments of `solve`; raise InputError for the first that is wrong."""
        method, goals = find_algorithm(algorithm), find_objectives(objectives)
        if not isinstance(settings, Mapping | None):
            raise InputError(f"settings: needs names and values, not {settings!r}")
        settings, others = settings or {}, dict(settings or {})
        method = with_fields(method, others, len(goals))
        declared = method.coefficients(len(goals))
        settings = without_aliases(settings, declared)
        aliases = [each.alias for each in declared.values() if each.alias]
        known = [*declared, *aliases, *field_settings(method), "decoder"]
        for name in others:
            if name not in known:
                raise unknown_name(f"{algorithm_name(method)} setting", name, known)

        if evaluations is None and time_limit is None:
            time_limit = method.default_time_limit
            evaluations = None if time_limit else DEFAULT_EVALUATIONS
        steps = _steps(method, evaluations)
        layout, reason = _layout(layout, method)
        count = _default_runs(layout) if seeds is None else whole("seeds", seeds, 1, MAX_RUNS)
        first = whole("seed", seed, 0, 2**32 - count)
        return Request(
            method,
            goals,
            range(first, first + count),
            seeds is not None,
            None if evaluations is None else int(evaluations),
            _seconds(time_limit),
            {
                name: CoefficientSchedule(name, entry, settings.get(name, entry.default), steps)
                for name, entry in declared.items()
            },
            known_decoder(settings.get("decoder", DECODERS[0])),
            layout,
            reason,
            _flag("record_fronts", record_fronts),
            quick_bound=not can_stop_early(method),
        )

    def placed(self, instances: Sequence[Instance], repeats: int = 1) -> "Request":
        """Settle the layout for these shops, each of which is solved `repeats` times."""
        if self.reason is not None:
            return self
        problems = [self.problem(instance) for instance in instances]
        layout, reason = by_counts(self.algorithm, problems, repeats * len(self.seeds))
        count = len(self.seeds) if self.seeds_given else _default_runs(layout)
        seeds = range(self.seeds.start, min(self.seeds.start + count, 2**32))
        return replace(self, layout=layout, reason=reason, seeds=seeds)

    @property
    def steps(self) -> int:
        """The most steps that a run may make."""
        if self.algorithm._only_evaluations:
            return 0
        return MAX_STEPS if self.evaluations is None else self.steps_in(self.evaluations)

    @property
    def objective_names(self) -> tuple[str, ...]:
        return tuple(map(objective_name, self.objectives))

    def steps_in(self, evaluations: int) -> int:
        return (evaluations - self.evaluations_in(0)) // self.algorithm.evaluations_per_step

    def evaluations_in(self, steps: int) -> int:
        first = self.algorithm._only_evaluations or self.algorithm.swarm_size
        return first + steps * self.algorithm.evaluations_per_step

    def settings(self, steps: int) -> dict[str, Any]:
        """Return every setting as plain data that repeats the first `steps` steps."""
        coefficients = {name: c.as_setting(steps) for name, c in self.coefficients.items()}
        return coefficients | stored_settings(self.algorithm) | {"decoder": self.decoder}

    def default_settings(self) -> dict[str, Any]:
        """Return the settings of the algorithm as its class declares them."""
        declared = self.algorithm.coefficients(len(self.objectives))
        defaults = {name: entry.default for name, entry in declared.items()}
        return defaults | default_fields(self.algorithm)

    def describe(self, as_far_as: int | None = None) -> dict[str, Any]:
        """Return, as plain data, all that decides the fronts: by default, for the whole budget."""
        steps = self.steps if as_far_as is None else self.steps_in(as_far_as)
        return {
            "algorithm": algorithm_name(self.algorithm),
            "objectives": list(self.objective_names),
            "seed": self.seeds.start,
            "seeds": len(self.seeds),
            "evaluations": self.evaluations,
            "time_limit": self.time_limit,
            "settings": self.settings(min(steps, 100_000)),
        }

    def problem(self, instance: Instance, shape: Shape | None = None) -> Problem:
        """Return the instance as NumPy arrays; raise InputError if an objective would overflow."""
        if not isinstance(instance, Instance):
            raise InputError(f"needs an Instance, such as jaxfjsp.read returns, not {instance!r}")
        for objective in self.objectives:
            if isinstance(objective, ScenarioObjective):
                objective.scenarios.require_fit(instance)
        form = self.objectives, self.layout, self.decoder, shape
        problem = padded_problem(instance, *form, quick_bound=self.quick_bound)
        refuse_overflow(instance, self.objective_names, int(problem.lower_bound))
        if is_built_in(self.algorithm) and all_built_in(problem):  # then nothing reads the data
            return replace(problem, data={})
        return problem

    def check(self, instance: Instance) -> Problem:
        """Like `problem`, and also raise InputError if the search would not fit in memory."""
        placed = self.placed([instance])
        problem = placed.problem(instance)
        plan_batches(self.algorithm, problem, len(placed.seeds))
        return problem


def _steps(algorithm: Algorithm, evaluations: int | None) -> int | None:
    if evaluations is None:
        return None
    budget = whole("evaluations", evaluations, 1, MAX_STEPS * algorithm.evaluations_per_step)
    if algorithm._only_evaluations:
        return 0
    if budget < algorithm.swarm_size:
        raise InputError(
            f"evaluations: a budget of {budget} is smaller than the first swarm of "
            f"{algorithm.swarm_size}; raise it, or lower the setting swarm_size"
        )
    return (budget - algorithm.swarm_size) // algorithm.evaluations_per_step


def _layout(layout: str, algorithm: Algorithm) -> Layout:
    if _one_of("layout", layout, ("auto", *LAYOUTS)) != "auto":
        return Layout(layout, "it was asked for")
    return first_choice(algorithm)


def _default_runs(layout: str) -> int:
    devices = devices_for(layout)
    return cores() if devices[0].platform == "cpu" else 32 * len(devices)


def _seconds(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < value < math.inf:  # type: ignore[operator]
        raise InputError(f"time limit: needs a number of seconds above 0, not {value!r}")
    return min(float(value), 1e12)


def _flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name}: needs True or False, not {value!r}")
    return value


def _one_of(kind: str, value: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise unknown_name(kind, value, choices)
    return value
