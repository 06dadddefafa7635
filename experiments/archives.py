"""What the capacities of HPSO-MRS's archives cost and give.

One capacity varies while the other stays at its largest. The largest pair stands in for the
paper's unbounded archives: where it drops nothing, it is exactly that.
"""

from argparse import Namespace
from collections.abc import Sequence
from statistics import geometric_mean, mean

import harness
import numpy as np
from harness import Measurement

import jaxfjsp
from jaxfjsp import Instance, Result
from jaxfjsp.study.indicators import front_of
from jaxfjsp.study.scores import HV, InstanceScores


def capacities(options: Namespace) -> None:
    instances = [jaxfjsp.read(name) for name in options.instances]
    roomy = max(options.gbest), max(options.pbest)
    pairs = [(gbest, roomy[1]) for gbest in sorted(options.gbest) if gbest != roomy[0]]
    pairs += [(roomy[0], pbest) for pbest in sorted(options.pbest)]
    labels = [f"{gbest}, {pbest}" for gbest, pbest in pairs]
    header = ["Gbest, Pbest", "HV", "Worse on", "Same fronts", "Drops per run", "Largest front"]
    for objectives in options.objectives:
        results = [
            {
                label: _fastest(instance, objectives.split(","), *pair, options)
                for label, pair in zip(labels, pairs, strict=True)
            }
            for instance in instances
        ]
        findings = [InstanceScores.of("", each, control=labels[-1], holm=False) for each in results]
        title = (
            f"{objectives} on {', '.join(options.instances)} ({options.seeds} seeds, "
            f"{options.evaluations:,} evaluations). HV, the instances on which it is significantly "
            "worse, the share of runs with the same front, and speed are against the last row."
        )
        rows = (_row(label, results, findings) for label in labels)
        harness.print_table(title, [*header, "Speed"], rows)


def _fastest(
    instance: Instance, objectives: list[str], gbest: int, pbest: int, options: Namespace
) -> Result:
    harness.note(f"{instance.name}: Gbest {gbest}, Pbest {pbest}")
    repeats = (
        Measurement.of(
            instance,
            "hpso-mrs",
            objectives=objectives,
            seeds=options.seeds,
            evaluations=options.evaluations,
            layout=options.layout,
            settings={"archive_capacity": gbest, "pbest_capacity": pbest},
        ).result
        for _ in range(options.repeats)
    )
    return max(repeats, key=harness.rate)


def _row(
    label: str, results: Sequence[dict[str, Result]], findings: Sequence[InstanceScores]
) -> list[object]:
    roomy = findings[0].control
    volumes = [(mean(each.values(HV, label)), mean(each.values(HV, roomy))) for each in findings]
    ratios = [ours / theirs for ours, theirs in volumes if theirs]
    tests = [each.comparisons(HV).get(label) for each in findings]
    runs = [
        pair for each in results for pair in zip(each[label].runs, each[roomy].runs, strict=True)
    ]
    speeds = [harness.rate(each[label]) / harness.rate(each[roomy]) for each in results]
    return [
        label,
        f"{mean(ratios):.3f}" if ratios else "n/a",
        sum(test.mark == "-" for test in tests if test),
        f"{mean(np.array_equal(front_of(ours), front_of(theirs)) for ours, theirs in runs):.0%}",
        f"{mean(run.archive_drops for run, _ in runs):,.1f}",
        max(len(run.front) for run, _ in runs),
        f"{geometric_mean(speeds):.2f}",
    ]


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--instances", nargs="+", default=["mk01", "mk06", "mk10"])
    parser.add_argument(
        "--objectives",
        nargs="+",
        metavar="A,B",
        default=["makespan,delay", "makespan,total-workload,max-workload"],
    )
    parser.add_argument("--gbest", nargs="+", type=int, default=[4, 8, 16, 32, 128])
    parser.add_argument("--pbest", nargs="+", type=int, default=[3, 4, 8, 16, 32])
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=2)
    harness.launch(parser.parse_args(), capacities)
