"""Large shops and many runs. Each measurement of ours is made in a fresh process.

  growth  the cost of an HPSO-MRS evaluation as operations grow, beside the C++ baseline
  large   `memetic` on the largest of --operations, beside dispatching rules and CP-SAT
  huge    both algorithms on --huge operations, beside dispatching rules
  seeds   very many seeds against a few, on one small instance

Shops are generated, and a job has as many operations as there are machines.
"""

import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import harness
from harness import Measurement, in_fresh_process, print_table
from peers import cpp, dispatching

import jaxfjsp
from jaxfjsp import Instance
from jaxfjsp.shop.bounds import makespan_lower_bound

GROWTH_SEEDS = 4


def growth(options: Namespace) -> None:
    budget = {"seeds": GROWTH_SEEDS, "evaluations": options.evaluations, "layout": options.layout}

    def rows() -> Iterator[list[str]]:
        first: dict[str, float] = {}
        for operations in options.operations:
            instance = _shop(operations, options)
            ours, rates = [], {}
            for _ in range(options.repeats):
                ours.append(in_fresh_process(Measurement.of, instance, "hpso-mrs", **budget))
                rates.setdefault("ours", []).append(ours[-1].rate)
                if options.baseline:
                    sizes = GROWTH_SEEDS, options.evaluations, options.cores
                    outcome = cpp.run(options.baseline, instance, "hpso-mrs", *sizes)
                    rates.setdefault("C++", []).append(outcome.evaluations_per_second)
            compiling = median(each.result.timing.compile_seconds for each in ours)
            row = [f"{instance.n_operations:,}", f"{compiling:.1f}", _peak(*ours)]
            for solver, measured in rates.items():
                cost = 1e6 / median(measured)
                row += [f"{cost:,.1f}", f"{cost / first.setdefault(solver, cost):.1f}"]
            yield row

    header = ["Operations", "Compile (s)", "Peak memory", "µs per evaluation", "Growth"]
    header += ["C++ µs per evaluation", "C++ growth"] if options.baseline else []
    title = (
        f"HPSO-MRS on {options.family} shops of {options.machines} machines "
        f"({GROWTH_SEEDS} seeds, {options.evaluations:,} evaluations)."
    )
    print_table(title, header, rows())


def large(options: Namespace) -> None:
    _contest(_shop(max(options.operations), options), ["memetic"], options.models, options)


def huge(options: Namespace) -> None:
    _contest(_shop(options.huge, options), ["memetic", "hpso-mrs"], [], options)


def many_seeds(options: Namespace) -> None:
    instance = jaxfjsp.read(options.instance)
    budget: dict[str, Any] = {"evaluations": options.evaluations, "layout": options.layout}
    measured: dict[int, list[Measurement]] = {seeds: [] for seeds in options.seeds}
    for _ in range(options.repeats):
        for seeds, repeats in measured.items():
            repeats.append(
                in_fresh_process(Measurement.of, instance, "hpso-mrs", seeds=seeds, **budget)
            )
    rates = {seeds: median(each.rate for each in repeats) for seeds, repeats in measured.items()}
    rows = (
        [
            f"{seeds:,}",
            f"{rates[seeds]:,.0f}",
            f"{rates[seeds] / rates[options.seeds[0]]:.0%}",
            _peak(*repeats),
        ]
        for seeds, repeats in measured.items()
    )
    title = f"HPSO-MRS on {instance.name}, {options.evaluations:,} evaluations for each seed."
    print_table(title, ["Seeds", "Evaluations per second", "Of the first", "Peak memory"], rows)


def _contest(
    instance: Instance, algorithms: list[str], cp_sat_models: list[str], options: Namespace
) -> None:
    bound = instance.to_units(makespan_lower_bound(instance))

    def row(solver: str, makespan: float | None, seconds: float, remark: str) -> list[str]:
        if makespan is None:
            return [solver, "none", "", f"{seconds:.1f}", remark]
        return [solver, f"{makespan:,}", f"{makespan / bound - 1:.2%}", f"{seconds:.1f}", remark]

    def rows() -> Iterator[list[str]]:
        budget: dict[str, Any] = {"time_limit": options.time_limit, "layout": options.layout}
        for algorithm in algorithms:
            ours = in_fresh_process(
                Measurement.of, instance, algorithm, objectives=["makespan"], **budget
            )
            ours.result.check()
            remark = f"compile {ours.result.timing.compile_seconds:.1f} s, {_peak(ours)}"
            yield row(algorithm, ours.result.front[0].objectives[0], ours.warm_seconds, remark)

        began = time.perf_counter()
        rule, schedule = dispatching.best_schedule(instance)
        solver = f"best of {len(dispatching.RULES) * len(dispatching.THRIFTS)} dispatching rules"
        yield row(solver, schedule.objectives[0], time.perf_counter() - began, rule)

        if cp_sat_models:
            from peers import cpsat

            outcomes = cpsat.by_each_model(instance, options.time_limit, models=cp_sat_models)
            for model, found in outcomes.items():
                remark = found.failure or f"model {found.build_seconds:.0f} s"
                yield row(f"CP-SAT, {model}", found.value, found.seconds, remark)

    title = (
        f"Makespan on an {options.family} shop of {instance.n_operations:,} operations and "
        f"{options.machines} machines, given {options.time_limit:g} s. Lower bound: {bound:,}."
    )
    print_table(title, ["Solver", "Makespan", "Gap to the bound", "Seconds", ""], rows())


def _shop(operations: int, options: Namespace) -> Instance:
    machines = options.machines
    jobs = max(1, operations // machines)
    return jaxfjsp.generate(jobs, machines, operations=machines, family=options.family, seed=0)


def _peak(*measurements: Measurement) -> str:
    return f"{max(each.peak_bytes for each in measurements) / 2**20:,.0f} MiB"


SECTIONS = {"growth": growth, "large": large, "huge": huge, "seeds": many_seeds}

if __name__ == "__main__":
    parser = harness.parser(__doc__, SECTIONS)
    parser.add_argument("--baseline", type=Path, metavar="PATH", help="the C++ program")
    parser.add_argument("--operations", nargs="+", type=int, default=[1_000, 10_000])
    parser.add_argument("--huge", type=int, default=100_000, metavar="OPERATIONS")
    parser.add_argument("--machines", type=int, default=50)
    parser.add_argument("--family", choices=["sd1", "sd2"], default="sd1")
    parser.add_argument("--time-limit", type=float, default=60.0, metavar="SECONDS")
    parser.add_argument("--models", nargs="*", default=["native", "pyjobshop"], help="of CP-SAT")
    parser.add_argument("--instance", default="mk01", help="for the section seeds")
    parser.add_argument("--seeds", nargs="+", type=int, default=[64, 4096])
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args()
    harness.launch(chosen, *(SECTIONS[name] for name in chosen.sections))
