"""Tuning an algorithm's coefficients for mean hypervolume."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
import tomli_w
from scipy import stats

from jaxfjsp.engine.inputs.coefficients import without_aliases
from jaxfjsp.engine.progress import Progress, reporter
from jaxfjsp.engine.request import Request
from jaxfjsp.engine.solve import solve_many
from jaxfjsp.errors import InputError
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.storage import PathLike, write_text
from jaxfjsp.study.design import require_complete
from jaxfjsp.study.indicators import USUAL_MARGIN, Reference, front_of, hypervolume
from jaxfjsp.study.tuning.coefficient_space import CoefficientSpace
from jaxfjsp.study.tuning.evolution_strategy import Floats, climb

PILOT_RUNS = 10
CONFIDENCE = 0.95
MAX_CANDIDATES = 4096


@dataclass(frozen=True)
class Tuning:
    """Tuned settings, and how they did on seeds that played no part in tuning them."""

    algorithm: str
    settings: dict[str, Any]  # as `solve` accepts them: those given, with the tuned ones laid over
    held_out_seeds: range
    hv_before: float  # the mean over instances and seeds, with objectives scaled to about 0..1
    hv_after: float
    margin: float  # half the width of the gain's 95% confidence interval

    @property
    def gain(self) -> float:
        return self.hv_after - self.hv_before

    def summary(self) -> str:
        """Return the outcome in a few lines of plain words."""
        if abs(self.gain) <= self.margin:
            verdict = "No gain was shown: the difference is within sampling noise."
        elif self.gain > 0:
            verdict = "The tuned settings are better."
        else:
            verdict = "The tuned settings are worse: keep those that you started from."
        seeds = self.held_out_seeds
        relative = f" ({self.gain / self.hv_before:+.1%})" if self.hv_before else ""
        return (
            f"Mean scaled HV of {self.algorithm} on held-out seeds {seeds[0]} to {seeds[-1]}: "
            f"{self.hv_before:.4f} before, {self.hv_after:.4f} after.\n"
            f"Gain: {self.gain:+.4f}{relative}, {CONFIDENCE:.0%} interval "
            f"{self.gain - self.margin:+.4f} to {self.gain + self.margin:+.4f}.\n{verdict}"
        )

    def save(self, path: PathLike) -> None:
        """Write a settings file for `solve --settings` or a study, with the summary as comments."""
        comments = "".join(f"# {line}\n" for line in self.summary().splitlines())
        try:
            write_text(path, f"{comments}\n{tomli_w.dumps(self.settings)}")
        except TypeError as error:
            raise InputError(f"{path}: {error}; give a schedule as a table") from None


def tune(
    instances: Sequence[Instance],
    algorithm: Any = "hpso-mrs",
    *,
    objectives: Sequence[Any] = ("makespan", "delay"),
    evaluations: int = 10_000,
    settings: Mapping[str, Any] | None = None,
    steps: int = 20,
    candidates: int = 16,
    seeds: int = 4,
    held_out: int = 30,
    seed: int = 0,
    layout: str = "auto",
    progress: Progress | bool | None = None,
) -> Tuning:
    """Search an algorithm's coefficients for mean HV, starting from `settings` or its defaults.

    Each step runs all `candidates` on all instances with the same `seeds` new seeds, as one
    batch. The outcome is then compared with the start on `held_out` further seeds.
    """
    _check_counts(steps=(steps, 1), candidates=(candidates, 2), held_out=(held_out, 2))
    _check_counts(seeds=(seeds, 1), seed=(seed, 0), evaluations=(evaluations, 1))
    if candidates % 2 or candidates > MAX_CANDIDATES:
        raise InputError(f"candidates must be even and at most {MAX_CANDIDATES}, not {candidates}")
    if isinstance(instances, Instance) or not instances:
        raise InputError("tuning needs a list of one or more instances")
    given = dict(settings or {})
    shared: dict[str, Any] = {
        "objectives": objectives,
        "evaluations": evaluations,
        "settings": given,
        "layout": layout,
    }
    first_unseen = seed + PILOT_RUNS + steps * seeds
    # The last seeds are checked now, and not after the whole search.
    request = Request.of(algorithm, seeds=held_out, seed=first_unseen, **shared)
    declared = request.algorithm.coefficients(len(request.objectives))
    given = shared["settings"] = without_aliases(given, declared)
    space = CoefficientSpace(declared, given)
    if not space.names:
        raise InputError(f"{request.describe()['algorithm']} has no coefficient left to tune")

    total = PILOT_RUNS + steps * candidates * seeds + 2 * held_out
    with reporter(progress, "Tuning") as report:
        runner = _SweepRunner(instances, algorithm, shared, seed, total, report)
        pilot = runner.run([{}], PILOT_RUNS)
        references = [Reference.of(map(front_of, result.runs)) for result in pilot]

        def fitness(vectors: Floats) -> Floats:
            results = runner.run([space.settings(vector) for vector in vectors], seeds)
            return _mean_hypervolumes(results, references).mean(axis=1)

        tuned = space.settings(climb(fitness, space.start(), steps, candidates // 2, seed))
        before, after = _mean_hypervolumes(runner.run([{}, tuned], held_out), references)
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, held_out - 1) * stats.sem(after - before)
    return Tuning(
        algorithm=pilot[0].algorithm,
        settings=given | tuned,
        held_out_seeds=range(first_unseen, first_unseen + held_out),
        hv_before=float(before.mean()),
        hv_after=float(after.mean()),
        margin=float(margin),
    )


@dataclass
class _SweepRunner:
    """Runs sweeps, each on seeds that no earlier one has used."""

    instances: Sequence[Instance]
    algorithm: Any
    arguments: dict[str, Any]
    next_seed: int
    total_runs: int
    progress: Progress
    runs_done: int = 0

    def run(self, sweep: list[dict[str, Any]], seeds: int) -> list[Result]:
        runs = len(sweep) * seeds
        results = solve_many(
            self.instances,
            self.algorithm,
            sweep=sweep,
            seeds=seeds,
            seed=self.next_seed,
            progress=lambda part: self.progress((self.runs_done + part * runs) / self.total_runs),
            on_interrupt="raise",
            **self.arguments,
        )
        for result in results:
            require_complete(result, seeds)
        self.next_seed += seeds
        self.runs_done += runs
        return results


def _mean_hypervolumes(results: Sequence[Result], references: Sequence[Reference]) -> Floats:
    """Return (sweep entries, seeds): the scaled hypervolume, averaged over the instances."""
    entries = len(results) // len(references)
    volumes = [
        [_scaled_hypervolume(front_of(run), references[index // entries]) for run in result.runs]
        for index, result in enumerate(results)
    ]
    return np.reshape(volumes, (len(references), entries, -1)).mean(axis=0)


def _scaled_hypervolume(front: Floats, reference: Reference) -> float:
    scaled = (front - reference.point) / reference.scale
    return hypervolume(scaled, np.full(front.shape[1], USUAL_MARGIN))


def _check_counts(**counts: tuple[int, int]) -> None:
    for name, (value, least) in counts.items():
        if not isinstance(value, Integral) or isinstance(value, bool) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
