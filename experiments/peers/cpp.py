"""The scalar C++ HPSO-MRS, run as `PROGRAM FILE ALGORITHM RUNS EVALUATIONS THREADS`."""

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
    """Run the program. The time is its own, and leaves out starting up and reading the file."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "shop.fjs")
        jaxfjsp.write(instance, file)
        command = [program.resolve(), file, algorithm, runs, evaluations, threads]
        output = subprocess.run([str(word) for word in command], capture_output=True, check=True)
    return Outcome(**json.loads(output.stdout))
