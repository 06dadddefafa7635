"""Uncertain processing times: sampled scenarios, and objectives over them."""

from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxfjsp.engine.inputs.fields import whole
from jaxfjsp.engine.inputs.timetables import timetable_from
from jaxfjsp.errors import InputError, unknown_name
from jaxfjsp.kernels.decoding.scenarios import OF_JOB_ENDS, job_ends_in
from jaxfjsp.kernels.problem import Problem, Timetable
from jaxfjsp.kernels.promotion import engine_modes
from jaxfjsp.shop.flaws import quoted
from jaxfjsp.shop.instance import Instance
from jaxfjsp.shop.schedule import Schedule, measure

DISTRIBUTIONS = ("lognormal", "normal", "uniform")
_MOST_SCENARIOS, _MOST_VARIATION = 10**6, 10
_MOST_DRAWS, _MOST_DRAWS_IN_SEARCH = 2**27, 2**24  # scenarios times padded operations


@dataclass(frozen=True)
class Scenarios:
    """Processing times that are each multiplied by a random factor with a mean of 1.

    In a scenario, a schedule keeps its machines and sequences, and each operation starts as soon
    as it can. An operation has the same luck in every schedule, so two are compared fairly.

    Args:
        count: How many scenarios. A larger count begins with those of a smaller one.
        variation: The factor's standard deviation. Or the name of the shop's data that holds one
            for each option, operation, machine or job.
        seed: It alone decides the scenarios.
        distribution: "lognormal", "normal" or "uniform". The last two are cut off at 0.
    """

    count: int
    variation: float | str
    seed: int = 0
    distribution: str = "lognormal"
    _factors: bytes | None = field(default=None, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        object.__setattr__(self, "count", whole("count", self.count, 1, _MOST_SCENARIOS))
        object.__setattr__(self, "seed", whole("seed", self.seed, 0, 2**32 - 1))
        if not isinstance(self.distribution, str) or self.distribution not in DISTRIBUTIONS:
            raise unknown_name("distribution", self.distribution, DISTRIBUTIONS)
        if not (isinstance(self.variation, str) or _is_from_0_to(self.variation, _MOST_VARIATION)):
            raise InputError(
                f"variation: needs a number from 0 to {_MOST_VARIATION}, such as 0.2 for 20%, or "
                f"the name of some of the shop's data, not {quoted(self.variation)}"
            )

    @staticmethod
    def of(factors: ArrayLike) -> "Scenarios":
        """Return your own scenarios, from (scenarios, operations) factors, listed job by job."""
        try:
            table = np.asarray(factors, np.float32)
        except (TypeError, ValueError):
            table = np.zeros(0, np.float32)
        if table.ndim != 2 or not table.size or not ((table >= 0) & (table < np.inf)).all():
            raise InputError(
                "factors: needs a row for each scenario, with a finite number from 0 for each "
                "operation"
            )
        return Scenarios(len(table), 0, _factors=table.T.tobytes())

    def score(
        self, instance: Instance, schedule: Schedule, objective: str = "makespan"
    ) -> NDArray[np.float64]:
        """Return a schedule's value in each scenario, in the shop's units."""
        if not (isinstance(instance, Instance) and isinstance(schedule, Schedule)):
            raise InputError("score: needs an Instance and a Schedule, such as result.pick() gives")
        measure(instance, schedule)  # which refuses one that is not feasible
        self.require_fit(instance)
        problem = Problem.of(instance)
        timetable = timetable_from(instance, problem, schedule)
        draws = self._draws(problem, _MOST_DRAWS)
        with engine_modes():
            values = _values(self, _of_job_ends(objective), problem, timetable, draws)
        return np.asarray(values, float) * instance.objective_units(objective, 1)

    def objective(
        self, of: str = "makespan", quantile: float | None = None, *, name: str | None = None
    ) -> "ScenarioObjective":
        """Return an objective for `solve`: the mean over the scenarios, or a quantile such as 0.95.

        Unless it is given a name, that is like "mean-makespan" or "p95-makespan".
        """
        if quantile is not None and not _is_from_0_to(quantile, 1):
            raise InputError(
                f"quantile: needs a number from 0 to 1, such as 0.95, not {quantile!r}"
            )
        statistic = "mean" if quantile is None else f"p{100 * quantile:g}"
        return ScenarioObjective(self, _of_job_ends(of), quantile, name or f"{statistic}-{of}")

    def require_fit(self, instance: Instance) -> None:
        """Raise InputError unless these scenarios can be those of a shop."""
        if self._factors is not None:
            if (given := len(self._factors) // 4 // self.count) != instance.n_operations:
                raise InputError(f"factors: {given:,} for {instance.n_operations:,} operations")
        elif isinstance(self.variation, str):
            scope = self._scope(instance.data)
            values = instance.data[scope][self.variation]
            if values.ndim != 1 or not ((values >= 0) & (values <= _MOST_VARIATION)).all():
                raise InputError(
                    f"variation: the data {quoted(self.variation)} needs one number from 0 to "
                    f"{_MOST_VARIATION} for each {scope}"
                )

    def _scope(self, data: Any) -> str:
        for scope in ("option", "operation", "machine", "job"):
            if self.variation in data.get(scope, {}):
                return scope
        raise InputError(
            f"variation: the shop has no data {quoted(self.variation)} for its options, "
            "operations, machines or jobs; add it with Instance.with_data"
        )

    def _draws(self, problem: Problem, most: int) -> NDArray[np.float32]:
        """Return (operations, scenarios) standardised numbers, or the user's factors."""
        size = problem.shape.operations
        if size * self.count > most:
            raise InputError(f"count: this shop can have at most {most // size:,} scenarios here")
        draws = np.zeros((size, self.count), np.float32)
        if self._factors is not None:
            given = np.frombuffer(self._factors, np.float32).reshape(-1, self.count)[:size]
            draws[: len(given)] = given
            return draws
        from scipy.special import ndtri  # slow to import, and seldom needed

        generator = np.random.RandomState()  # whose numbers NumPy has promised never to change
        for operation, row in enumerate(draws):
            generator.seed([self.seed, operation])
            unit = generator.random_sample(self.count).clip(1e-12)
            row[:] = (unit - 0.5) * 12**0.5 if self.distribution == "uniform" else ndtri(unit)
        return draws

    def _factors_for(self, problem: Problem, timetable: Timetable, draws: Any) -> Array:
        if self._factors is not None:
            return jnp.asarray(draws)
        variation: Any = self.variation
        if isinstance(variation, str):
            rows = {"option": problem.chosen_options(timetable), "machine": timetable.machine}
            rows |= {"job": problem.job, "operation": jnp.arange(len(problem.job))}
            scope = self._scope(problem.data)
            variation = jnp.asarray(problem.data[scope][variation])[rows[scope], None]
        if self.distribution != "lognormal":
            return jnp.maximum(1 + variation * draws, 0)
        variance = jnp.log1p(jnp.square(jnp.float32(variation)))
        return jnp.exp(jnp.sqrt(variance) * draws - variance / 2)


@dataclass(frozen=True)
class ScenarioObjective:
    """The mean or a quantile of a built-in objective over some scenarios, in ticks."""

    scenarios: Scenarios
    of: str
    quantile: float | None
    name: str

    @property
    def __name__(self) -> str:
        return self.name

    def __call__(self, problem: Problem, timetable: Timetable) -> Array:
        draws = self.scenarios._draws(problem, _MOST_DRAWS_IN_SEARCH)
        values = _values(self.scenarios, self.of, problem, timetable, draws)
        return values.mean() if self.quantile is None else jnp.quantile(values, self.quantile)


@partial(jax.jit, static_argnums=(0, 1))
def _values(
    scenarios: Scenarios, objective: str, problem: Problem, timetable: Timetable, draws: Array
) -> Array:
    factors = scenarios._factors_for(problem, timetable, draws)
    return OF_JOB_ENDS[objective](problem, job_ends_in(problem, timetable, factors))


def _of_job_ends(name: Any) -> str:
    if not isinstance(name, str) or name not in OF_JOB_ENDS:
        raise unknown_name("objective for scenarios", name, OF_JOB_ENDS)
    return name


def _is_from_0_to(value: Any, most: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= most
