"""Is ours the same algorithm as the C++ baseline?

The two draw different random numbers, so their mean best values can agree only to within
sampling noise: z is their difference in standard errors, and should seldom pass 2.
"""

import math
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import harness
import numpy as np
from harness import Measurement
from peers import cpp
from scipy.stats import sem

import jaxfjsp
from jaxfjsp.study.indicators import front_of


def rows(options: Namespace) -> Iterator[list[str]]:
    seeds, evaluations = options.seeds, options.evaluations
    for algorithm in options.algorithms:
        for instance in map(jaxfjsp.read, options.instances):
            result = Measurement.of(
                instance, algorithm, seeds=seeds, evaluations=evaluations, layout=options.layout
            ).result
            peer = cpp.run(options.baseline, instance, algorithm, seeds, evaluations, options.cores)
            ours = np.array([front_of(run).min(axis=0) for run in result.runs])
            theirs = np.array([np.min(front, axis=0) for front in peer.fronts])
            for objective, *samples in zip(result.objectives, ours.T, theirs.T, strict=True):
                noise = math.hypot(*map(sem, samples))
                difference = samples[0].mean() - samples[1].mean()
                z = f"{difference / noise:+.1f}" if noise else "no spread"
                means = (f"{sample.mean():.2f} ± {sem(sample):.2f}" for sample in samples)
                yield [f"{algorithm}, {instance.name}, {objective}", *means, z]


def fidelity(options: Namespace) -> None:
    title = (
        f"Mean of each run's best value, and its standard error ({options.seeds} seeds, "
        f"{options.evaluations:,} evaluations)."
    )
    harness.print_table(title, ["", "jaxfjsp", "C++", "z"], rows(options))


if __name__ == "__main__":
    both = ["hpso-mrs", "hpso"]
    parser = harness.parser(__doc__)
    parser.add_argument("--baseline", type=Path, required=True, metavar="PATH")
    parser.add_argument("--instances", nargs="+", default=["mk01", "mk06", "mk10"])
    parser.add_argument("--algorithms", nargs="+", choices=both, default=both)
    parser.add_argument("--seeds", type=int, default=200)
    parser.add_argument("--evaluations", type=int, default=10_000)
    harness.launch(parser.parse_args(), fidelity)
