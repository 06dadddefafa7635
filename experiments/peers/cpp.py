"""Two scalar programs in C++.

HPSO-MRS is run as `PROGRAM FILE ALGORITHM RUNS EVALUATIONS THREADS`, and the trial of the sweep as
`PROGRAM FILE SECONDS [DUE DATES]`.
"""

import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import jaxfjsp
from jaxfjsp import Instance


@dataclass(frozen=True)
class Outcome:
    seconds: float
    evaluations_per_second: float
    fronts: list[list[list[int]]]  # for each run, its (makespan, delay) points


def run(
    program: Path, instance: Instance, algorithm: str, runs: int, evaluations: int, threads: int
) -> Outcome:
    """Run HPSO-MRS. The time is its own, and leaves out starting up and reading the file."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.fjs")
        jaxfjsp.write(instance, file)
        command = [program.resolve(), file, algorithm, runs, evaluations, threads]
        output = subprocess.run([str(word) for word in command], capture_output=True, check=True)
    return Outcome(**json.loads(output.stdout))


def sweep_trial(program: Path, shop: Instance, seconds: float, dated: bool) -> tuple[int, int]:
    """Return the best value of the sweep's trial, and how many sweeps it made."""
    with tempfile.TemporaryDirectory() as folder:
        file, dates = Path(folder, "shop.fjs"), Path(folder, "shop.due")
        jaxfjsp.write(Instance(shop.jobs), file)
        pairs = zip(shop.due, shop.weight, strict=True)
        dates.write_text("".join(f"{due} {weight}\n" for due, weight in pairs))
        command = [program.resolve(), file, seconds, *[dates] * dated]
        output = subprocess.run([str(word) for word in command], capture_output=True, check=True)
    outcome = json.loads(output.stdout)
    return outcome["value"], outcome["sweeps"]
