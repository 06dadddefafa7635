"""What a study consists of: every algorithm on every instance, with the same seeds."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jaxfjsp.engine.inputs.user_code import Digests
from jaxfjsp.errors import InputError
from jaxfjsp.results.result import Result
from jaxfjsp.shop.instance import Instance
from jaxfjsp.study.user_modules import Sources


@dataclass(frozen=True)
class AlgorithmSetup:
    """An algorithm with its settings and budget."""

    arguments: dict[str, Any]  # for `solve`, as plain data that can travel to a worker
    identity: dict[str, Any]  # all that decides its fronts, the default settings included


@dataclass(frozen=True)
class Cell:
    """The runs of one algorithm on one instance, named by their labels."""

    instance: str
    algorithm: str

    def __str__(self) -> str:
        return f"{self.algorithm} on {self.instance}"


@dataclass(frozen=True)
class Study:
    """A study file, checked and with its instances read."""

    path: Path
    instances: dict[str, Instance]  # by label
    algorithms: dict[str, AlgorithmSetup]  # by label
    seeds: range
    control: str  # the label that the others are compared with
    holm: bool
    plots: tuple[str, ...]  # file suffixes
    sources: Sources
    reference_margin: float  # of HV's reference point past the worst values, in their ranges
    code: dict[Cell, Digests]  # what the user's code computes, in each cell that has some
    tracer: str  # what made those digests

    def arguments(self, cell: Cell, done: int) -> dict[str, Any]:
        """Return the arguments of `solve` for a cell's seeds after the first `done`."""
        arguments, seeds = dict(self.algorithms[cell.algorithm].arguments), self.seeds[done:]
        if done and "time_limit" in arguments:
            arguments["time_limit"] *= len(seeds) / len(self.seeds)
        return arguments | {"seed": seeds.start, "seeds": len(seeds), "record_fronts": True}

    @property
    def cells(self) -> list[Cell]:
        return [Cell(shop, label) for shop in self.instances for label in self.algorithms]

    def identity(self) -> dict[str, Any]:
        """Return what decides the runs. How they are tabulated and drawn is no part of it."""
        return {
            "instances": {label: shop.fingerprint for label, shop in self.instances.items()},
            "algorithms": {label: entry.identity for label, entry in self.algorithms.items()},
            "modules": {
                path: hashlib.sha256(source).hexdigest() for path, source in self.sources.items()
            },
        }


def require_complete(result: Result, n_runs: int) -> None:
    """Raise if the search was cut short, where `solve` may return what it has."""
    if result.interrupted:
        raise KeyboardInterrupt
    if len(result.runs) < n_runs:
        raise InputError(
            f"only {len(result.runs):,} of {n_runs:,} runs began within the time limit, "
            "which is for all of them together; raise time_limit or lower seeds"
        )
