"""What each of memetic's local searches adds, and what it costs to compile.

Each case is solved with all the searches that suit it, and then without each in turn, in a process
of its own. HV is a share of that of all the case's fronts together.
"""

from argparse import Namespace
from collections.abc import Iterator

import harness
import numpy as np
from harness import Measurement, in_fresh_process, print_table

import jaxfjsp
from jaxfjsp.study.indicators import USUAL_MARGIN, Reference, hypervolume

# A benchmark's name, or jobs, machines and features; and the objectives.
CASES = {
    "front": ("mk10", "makespan,delay"),
    "shifts": ((20, 10, "all"), "makespan"),
    "waits": ((20, 10, ["due", "waits"]), "weighted-tardiness,makespan"),
    "large": ((200, 20, ["due"]), "weighted-tardiness"),
    "own": ("mk10", "makespan,own"),
}


def own(problem: object, times: object) -> object:
    """The sum of the machines' ends, which no search knows."""
    return times.machine_end.sum()


def measured(case: str, without: str | None, options: Namespace) -> tuple[list[str], float, list]:
    """Patches the package, so it needs a process of its own."""
    from jaxfjsp.algorithms.memetic import algorithm
    from jaxfjsp.kernels import Problem

    source, names = CASES[case]
    if isinstance(source, str):
        shop = jaxfjsp.read(source)
    else:
        jobs, machines, features = source
        shop = jaxfjsp.generate(
            jobs, machines, operations=10, flexibility=(1, 4), features=features
        )
    objectives = [own if name == "own" else name for name in names.split(",")]
    algorithm.SEARCHES[:] = [each for each in algorithm.SEARCHES if each.name != without]
    used = [each.name for each in algorithm.searches_for(Problem.of(shop, objectives))]
    budget = {"objectives": objectives, "time_limit": options.time_limit}
    results = [
        Measurement.of(shop, "memetic", seed=1000 * seed, **budget).result
        for seed in range(options.repeats)
    ]
    fronts = [np.array([each.objectives for each in result.front]) for result in results]
    return used, results[0].timing.compile_seconds, fronts


def rows(case: str, options: Namespace) -> Iterator[list[str]]:
    used, *with_all = in_fresh_process(measured, case, None, options)
    found = {"": with_all} | {x: in_fresh_process(measured, case, x, options)[1:] for x in used}
    reference = Reference.of(
        [each for _, fronts in found.values() for each in fronts], USUAL_MARGIN
    )
    whole = hypervolume(reference.front, reference.point)
    for without, (seconds, fronts) in found.items():
        least = np.mean([front.min(axis=0) for front in fronts], axis=0)
        share = np.mean([hypervolume(front, reference.point) for front in fronts]) / whole
        values = "; ".join(f"{value:,.0f}" for value in least)
        yield [case, without, values, f"{share:.2f}" * (len(least) > 1), f"{seconds:.0f} s"]


def compare(options: Namespace) -> None:
    header = ["Case", "Without", "Least values", "HV", "Compiling"]
    table = (row for case in options.cases for row in rows(case, options))
    print_table(f"Means of {options.repeats} searches of {options.time_limit:g} s.", header, table)


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--time-limit", type=float, default=3.0)
    parser.add_argument("--repeats", type=int, default=3)
    harness.launch(parser.parse_args(), compare)
