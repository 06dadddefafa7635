"""`memetic` on shops that are not plain, beside CP-SAT and dispatching rules at equal wall time.

  public     folders of public instances, plain job shops too. --bounds names a table with the
             columns set, path, objective, best_known and proved; paths count from its own folder
  resources  public instances with workers or operators. --folders names their folders, each with a
             bounds.csv of path, best_known and proved. A file in pN is a job shop with N operators
  generated  shops with shifts, changeovers and due dates together, and whatever --add names
  speed      a shop with every feature, against the same shop with none

CP-SAT counts with the better of its --models; with no model, it is not run. Compiling,
and building its models, are not held against the time limit.
"""

import csv
import re
from argparse import Namespace
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean, median

import harness
import numpy as np
from harness import Measurement, in_fresh_process, print_table
from peers import cpsat, rich_dispatching

import jaxfjsp
from jaxfjsp import Instance, Resource
from jaxfjsp.shop.description import changed

OBJECTIVES = "makespan", "weighted-tardiness"
SHOPS = {200: (20, 10, 10), 2000: (200, 20, 10), 10_000: (1000, 50, 60)}  # jobs, machines, seconds


def public(options: Namespace) -> None:
    if options.bounds is None:
        return
    with options.bounds.open() as file:
        known = [row for row in csv.DictReader(file) if row["set"] in options.sets]
    known = [row for row in known if row["set"] != "graph" or row["proved"] == "1"]
    sets = {name: [row for row in known if row["set"] == name] for name in options.sets}
    _print_gaps({name: (options.bounds.parent, rows) for name, rows in sets.items()}, options)


def resources(options: Namespace) -> None:
    sets = {}
    for folder in options.folders:
        with (folder / "bounds.csv").open() as file:
            known = [row for row in csv.DictReader(file) if re.search(options.only, row["path"])]
        sets[folder.name] = folder, known
    if sets:
        _print_gaps(sets, options)


def read_public(path: Path) -> Instance:
    """Return a public instance. In a folder pN, at most N operations may run at once."""
    shop = jaxfjsp.read(path)
    if not (count := re.fullmatch(r"p(\d+)", path.parent.name)):
        return shop
    operators = Resource("Operators", capacity=int(count[1]))
    return changed(
        shop, resources=[operators], needs=np.zeros((shop.tables.first_option[-1], 1), int)
    )


def _print_gaps(sets: dict[str, tuple[Path, list[dict[str, str]]]], options: Namespace) -> None:
    def gaps(folder: Path, row: dict[str, str]) -> tuple[float, float | None, bool]:
        """Return ours, CP-SAT's, and whether that is proved."""
        instance, objective = read_public(folder / row["path"]), row.get("objective", "makespan")
        known = float(row["best_known"])
        # A short run is the beginning of a long one, so one that reaches a proved optimum will do.
        for seconds in [options.time_limit / 20] * (row["proved"] == "1") + [options.time_limit]:
            ours = _ours(instance, objective, seconds, options).result.front[0].objectives[0]
            if ours == known:
                break
        theirs = _cp_sat(instance, objective, options.time_limit, options)
        harness.note(f"{row['path']}: {ours} and CP-SAT's {theirs}, against {row['best_known']}")
        return ours / known - 1, theirs.value and theirs.value / known - 1, theirs.optimal

    def rows() -> Iterator[list[object]]:
        for name, (folder, known) in sets.items():
            ours, theirs, proofs = zip(*(gaps(folder, row) for row in known), strict=True)
            wins = sum(b is not None and b < a for a, b in zip(ours, theirs, strict=True))
            yield [name, len(ours), _in_words(ours), _in_words(theirs), sum(proofs), wins]

    title = (
        f"Mean gap after {options.time_limit:g} s, where one below the best known counts "
        "as 0; and how many reach the best known."
    )
    print_table(title, ["Set", "Instances", "memetic", "CP-SAT", "Its proofs", "Its wins"], rows())


def generated(options: Namespace) -> None:
    def rows() -> Iterator[list[object]]:
        for size in options.operations:
            jobs, machines, seconds = SHOPS[size]
            features = ["shifts", "changeovers", "due", "weights", *options.add]
            shop = jaxfjsp.generate(
                jobs,
                machines,
                operations=10,
                flexibility=(1, 4),
                features=features,
                seed=options.seed,
            )
            rules, seconds = rich_dispatching.best_values(shop), seconds * options.time_limit / 10
            for objective in options.objectives:
                ours = in_fresh_process(_ours, shop, objective, seconds, options)
                yield [
                    f"{size:,}, {objective}, {seconds:g} s",
                    f"{ours.result.front[0].objectives[0]:,}",
                    "{:,} ({})".format(*rules[objective]),
                    _cp_sat(shop, objective, seconds, options),
                    f"{ours.peak_bytes / 2**20:,.0f} MiB",
                    f"{ours.result.timing.compile_seconds:.1f} s",
                ]

    rules = f"Best of {len(rich_dispatching.RULES)} rules"
    header = ["Operations", "memetic", rules, "CP-SAT", "Our memory", "Compile"]
    features = ", ".join(["shifts", "changeovers", *options.add])
    print_table(f"Shops with {features} and weighted due dates.", header, rows())


def speed(options: Namespace) -> None:
    searches = [
        ("hpso-mrs", "makespan,delay", False),
        ("memetic", "flow-time", False),
        *product(["memetic"], ["makespan", "makespan,delay"], [True, False]),
    ]
    rows = (
        in_fresh_process(_speeds, size, *search)
        for size in options.operations
        if size < 10_000
        for search in searches
    )
    header = ["Operations", "Plain", "Every feature", "Ratio", "Compile"]
    print_table("Evaluations a second on the scalar path.", header, rows)


def _speeds(size: int, algorithm: str, objectives: str, without_annealing: bool) -> list[str]:
    """Patches the package, so it needs a process of its own."""
    from jaxfjsp.algorithms.memetic.graph_annealing import GraphAnnealing
    from jaxfjsp.algorithms.memetic.sweeps import Sweeps
    from jaxfjsp.kernels.decoding import timetables

    timetables.suits_lanes = lambda *_: False  # so that the plain shop takes the scalar path too
    Sweeps.suits = lambda *_: False  # as in the shop with breaks
    if without_annealing:  # as in the plain shop, so that an evaluation is the same work in both
        GraphAnnealing.suits = lambda *_: False
    jobs, machines, _ = SHOPS[size]
    rich = jaxfjsp.generate(jobs, machines, operations=10, flexibility=(1, 4), features="all")
    budget = {"objectives": objectives, "seeds": 2, "evaluations": 4_000_000 // size}
    shops = rich, Instance(rich.jobs)
    first = [Measurement.of(shop, algorithm, **budget) for shop in shops]
    rates = [[Measurement.of(shop, algorithm, **budget).rate for shop in shops] for _ in range(21)]
    full, plain = map(median, zip(*rates, strict=True))
    return [
        f"{size:,}, {algorithm}, {objectives}"
        + ", without annealing on the graph" * without_annealing,
        f"{plain:,.0f}",
        f"{full:,.0f}",
        f"{median(a / b for a, b in rates):.2f}",
        f"{first[0].result.timing.compile_seconds:.0f} s",
    ]


def _ours(instance: Instance, objective: str, seconds: float, options: Namespace) -> Measurement:
    return Measurement.of(
        instance, "memetic", objectives=[objective], time_limit=seconds, seed=1000 * options.seed
    )


def _cp_sat(
    instance: Instance, objective: str, seconds: float, options: Namespace
) -> cpsat.Outcome:
    if not options.models:
        return cpsat.Outcome(None, failure="not run")
    found = cpsat.by_each_model(instance, seconds, objective, options.models, options.seed)
    harness.note(", ".join(f"{model}: {outcome}" for model, outcome in found.items()))
    return cpsat.best(found.values())


def _in_words(gaps: tuple[float | None, ...]) -> str:
    solved = [gap for gap in gaps if gap is not None]
    if not solved:
        return "none"
    reached = sum(gap <= 0 for gap in solved)
    unsolved = f"; no schedule on {len(gaps) - len(solved)}" * (len(solved) < len(gaps))
    return f"{mean(max(gap, 0) for gap in solved):.2%}; {reached}{unsolved}"


if __name__ == "__main__":
    sections = {"public": public, "resources": resources, "generated": generated, "speed": speed}
    parser = harness.parser(__doc__, sections)
    parser.add_argument("--bounds", type=Path, metavar="CSV")
    parser.add_argument("--sets", nargs="+", default=["setup", "transport", "graph"])
    parser.add_argument("--folders", nargs="+", type=Path, default=[], metavar="FOLDER")
    parser.add_argument("--only", default="", metavar="PATTERN", help="of the paths in --folders")
    parser.add_argument("--add", nargs="+", default=[], choices=["workers", "tools", "links"])
    parser.add_argument("--objectives", nargs="+", choices=OBJECTIVES, default=OBJECTIVES)
    parser.add_argument("--operations", nargs="+", type=int, choices=SHOPS, default=list(SHOPS))
    parser.add_argument("--time-limit", type=float, default=10.0, help="six times that for 10,000")
    parser.add_argument("--models", nargs="*", choices=cpsat.MODELS, default=list(cpsat.MODELS))
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    harness.launch(options, *(sections[name] for name in options.sections))
