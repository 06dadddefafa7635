"""The quality of `memetic` beside other solvers, at equal wall time on the same cores.

  mk, dauzere, behnke  makespan alone: against two models for CP-SAT, and pymoo's GA
  fronts               makespan and delay on Mk01-Mk10: against the paper's five and pymoo's NSGA-II
  kacem                the exact fronts of three small instances

Each measurement is appended to the log at once, and the tables are built from the log, so they
can be filled by several invocations. A new measurement replaces an older one of the same thing.
Compiling, and building a peer's model, are not held against the time limit.
"""

import json
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import harness
import platformdirs
from harness import Measurement
from quality_tables import (
    CP_SAT,
    EXACT_FRONTS,
    OURS,
    Record,
    print_exact,
    print_fronts,
    print_makespans,
)

import jaxfjsp
from jaxfjsp.study.indicators import Reference, front_of

SETS = {
    "mk": [f"mk{number:02}" for number in range(1, 16)],
    "dauzere": [f"{number:02}a" for number in range(1, 19)],
    "behnke": [f"{size}04_{number}" for size in ("sm", "med", "lar") for number in range(1, 6)],
    "fronts": harness.MK01_TO_MK10,
    "kacem": ["k1", "k2", "k3"],
}
SOLVERS = {
    OURS: [OURS],
    "native": ["native"],
    "pyjobshop": ["pyjobshop"],
    "pymoo": ["pymoo"],
    "paper": harness.PAPER_ALGORITHMS,
}


def measure(options: Namespace) -> None:
    options.log.parent.mkdir(parents=True, exist_ok=True)
    known = _logged(options) if options.resume else {}
    with ExitStack() as stack, options.log.open("a") as log:

        @cache
        def pymoo_pool() -> Any:
            from peers import random_keys

            return stack.enter_context(random_keys.Pool(options.cores))

        for name, objectives, solver in _wanted(options):
            if (name, objectives, solver, options.seed) in known:
                continue
            instance = jaxfjsp.read(name)
            if solver == "pymoo":
                found = _pymoo(pymoo_pool(), instance, objectives, options)
            elif solver in CP_SAT:
                found = _cp_sat(instance, solver, options)
            else:
                found = _jaxfjsp(instance, solver, objectives, options)
            conditions = options.seed, options.time_limit, options.cores
            record = Record(name, objectives, solver, *conditions, **found)
            print(json.dumps(asdict(record)), file=log, flush=True)
            harness.note(f"{name} {solver}: {record.front[:1]} in {record.seconds:.1f} s")


def report(options: Namespace) -> None:
    order = [solver for group in SOLVERS.values() for solver in group]
    records = sorted(_logged(options).values(), key=lambda record: order.index(record.solver))
    for name in options.sets:
        mine = [
            record
            for objectives in _objectives(name)
            for instance in _instances(name, options)
            for record in records
            if (record.instance, record.objectives) == (instance, objectives)
        ]
        if mine:
            title = f"{name}, {options.time_limit:g} s on {options.cores} cores"
            {"fronts": print_fronts, "kacem": print_exact}.get(name, print_makespans)(title, mine)


def _wanted(options: Namespace) -> Iterator[tuple[str, str, str]]:
    for name in options.sets:
        able = {"fronts": [OURS, "paper", "pymoo"], "kacem": [OURS]}
        groups = able.get(name, [OURS, *CP_SAT, "pymoo"])
        solvers = [each for group in groups if group in options.solvers for each in SOLVERS[group]]
        for objectives in _objectives(name):
            for instance in _instances(name, options):
                yield from ((instance, objectives, solver) for solver in solvers)


def _objectives(name: str) -> list[str]:
    return {"fronts": ["makespan,delay"], "kacem": list(EXACT_FRONTS)}.get(name, ["makespan"])


def _instances(name: str, options: Namespace) -> list[str]:
    return [each for each in SETS[name] if not options.instances or each in options.instances]


def _logged(options: Namespace) -> dict[tuple[str, str, str, int], Record]:
    lines = options.log.read_text().splitlines() if options.log.exists() else []
    return {
        (record.instance, record.objectives, record.solver, record.seed): record
        for record in (Record(**json.loads(line)) for line in lines)
        if any(record.solver in group for group in SOLVERS.values())
        and (record.time_limit, record.cores) == (options.time_limit, options.cores)
    }


def _jaxfjsp(
    instance: jaxfjsp.Instance, algorithm: str, objectives: str, options: Namespace
) -> dict[str, Any]:
    measured = Measurement.of(
        instance,
        algorithm,
        objectives=objectives.split(","),
        seed=_first_seed(options),
        time_limit=options.time_limit,
        layout=options.layout,
    )
    return {
        "front": front_of(measured.result).tolist(),
        "seconds": measured.warm_seconds,
        "setup_seconds": measured.result.timing.compile_seconds,
    }


def _cp_sat(instance: jaxfjsp.Instance, model: str, options: Namespace) -> dict[str, Any]:
    from peers import cpsat

    outcomes = cpsat.by_each_model(instance, options.time_limit, models=[model], seed=options.seed)
    found = outcomes[model]
    front = [] if found.value is None else [[found.value]]
    times = {"seconds": found.seconds, "setup_seconds": found.build_seconds}
    return {"front": front, "optimal": found.optimal, **times}


def _pymoo(
    pool: Any, instance: jaxfjsp.Instance, objectives: str, options: Namespace
) -> dict[str, Any]:
    seeds = range(_first_seed(options), _first_seed(options) + options.cores)
    outcome = pool.run(instance, seeds, ("time", options.time_limit), len(objectives.split(",")))
    front = Reference.of(outcome.fronts).front.tolist()
    return {"front": front, "seconds": outcome.seconds, "setup_seconds": 0.0}


def _first_seed(options: Namespace) -> int:
    return 1000 * options.seed  # a solver makes a run on each core, and trials must share none


if __name__ == "__main__":
    default_log = platformdirs.user_cache_path("jaxfjsp") / "quality.jsonl"
    parser = harness.parser(__doc__)
    parser.add_argument("--sets", nargs="+", choices=list(SETS), default=list(SETS))
    parser.add_argument(
        "--solvers",
        nargs="*",
        choices=list(SOLVERS),
        default=list(SOLVERS),
        help="whom to measure; with none, only print the tables",
    )
    parser.add_argument("--instances", nargs="+", help="only these, of the sets")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0, help="the tables average the logged seeds")
    parser.add_argument("--log", type=Path, default=default_log, help=f"default: {default_log}")
    parser.add_argument("--resume", action="store_true", help="skip what the log already holds")
    harness.launch(parser.parse_args(), measure, report)
