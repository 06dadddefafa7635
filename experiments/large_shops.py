"""Both algorithms that sweep, on large plain shops, beside a C++ trial of the sweep.

A shop with due dates is solved for weighted tardiness, and any other for the makespan. --bounds
names a table with the columns path and best_known; paths count from its own folder.
"""

import csv
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import harness
from harness import Measurement, print_table
from peers import cpp

import jaxfjsp


def contest(options: Namespace) -> None:
    known = {}
    if options.bounds:
        with options.bounds.open() as file:
            table = list(csv.DictReader(file))
        known = {(options.bounds.parent / x["path"]).resolve(): int(x["best_known"]) for x in table}

    def rows() -> Iterator[list[str]]:
        for path in options.shops or known:
            yield _row(path, known.get(path.resolve()), options)

    header = ["Shop", "Best known", *options.algorithms]
    header += ["C++ trial", "Our speed ÷ the trial's"] * bool(options.trial)
    title = f"The best value after {options.time_limit:g} s. The trial has one core."
    print_table(title, header, rows())


def _row(path: Path, best: int | None, options: Namespace) -> list[str]:
    shop = jaxfjsp.read(path)
    dated = any(due is not None for due in shop.due)
    budget = {"time_limit": options.time_limit, "seed": 1000 * options.seed}
    objective = "weighted-tardiness" if dated else "makespan"
    ours = {
        name: Measurement.of(shop, name, objectives=[objective], **budget).result
        for name in options.algorithms
    }
    values, speed = [result.front[0].objectives[0] for result in ours.values()], []
    if options.trial:
        value, sweeps = cpp.sweep_trial(options.trial, shop, options.time_limit, dated)
        values.append(value)
        speed = [""]
        if "sweep-annealing" in ours:
            run = ours["sweep-annealing"].runs[0]
            speed = [f"{run.evaluations / run.seconds / (sweeps / options.time_limit):.2f}"]
    cells = [f"{x:,} ({x / best - 1:.2%})" if best else f"{x:,}" for x in values]
    return [shop.name, f"{best:,}" if best else "", *cells, *speed]


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--bounds", type=Path, metavar="CSV")
    parser.add_argument("--shops", type=Path, nargs="+", help="by default, those of --bounds")
    parser.add_argument("--algorithms", nargs="+", default=["memetic", "sweep-annealing"])
    parser.add_argument("--trial", type=Path, metavar="PROGRAM")
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--seed", type=int, default=0)
    harness.launch(parser.parse_args(), contest)
