"""Evaluations per second, and the time to get started.

Rivals take turns within each repeat, so that a change in the machine's load meets them all.
Figures are medians over the repeats. With --layout vector on a GPU, this measures the GPU.

  cpp         HPSO-MRS against the C++ baseline (without --baseline, ours alone)
  compile     a cold compile of each algorithm, in a fresh process
  algorithms  each of the paper's baselines against HPSO-MRS
  pymoo       our NSGA-II against pymoo's with a Numba decoder
  library     `jaxfjsp.solve` with no environment flags against the command line
  startup     the time until a first and a repeated `jaxfjsp solve` start searching

All but the first use the last of --instances.
"""

import os
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any

import harness
from harness import NO_DISK_CACHE, Measurement, in_fresh_process, print_table
from peers import cpp

import jaxfjsp
from jaxfjsp import Result


def against_cpp(options: Namespace) -> None:
    def rows() -> Iterator[list[str]]:
        ratios = []
        for name in options.instances:
            instance = jaxfjsp.read(name)
            _warm_up(instance, "hpso-mrs", options)
            ours, theirs = [], []
            for _ in range(options.repeats):
                ours.append(Measurement.of(instance, "hpso-mrs", **_budget(options)))
                if options.baseline:
                    sizes = options.seeds, options.evaluations, options.cores
                    outcome = cpp.run(options.baseline, instance, "hpso-mrs", *sizes)
                    theirs.append(outcome.evaluations_per_second)
            search = median(each.rate for each in ours)
            call = median(harness.evaluations(each.result) / each.warm_seconds for each in ours)
            environment = ours[0].result.environment
            where = f"{environment['device']}, layout {environment['layout']}"
            row = [instance.name, where, f"{search:,.0f}", f"{call:,.0f}"]
            if theirs:
                ratios.append((search / median(theirs), call / median(theirs)))
                row += [f"{median(theirs):,.0f}", *(f"{ratio:.2f}" for ratio in ratios[-1])]
            yield row
        if ratios:
            means = (f"**{geometric_mean(column):.2f}**" for column in zip(*ratios, strict=True))
            yield ["Geometric mean", "", "", "", "", *means]

    header = ["Instance", "Device", "Search", "Whole call"]
    header += ["C++", "Search / C++", "Whole call / C++"] if options.baseline else []
    title = (
        f"HPSO-MRS, evaluations per second ({_in_words(options)}). Compiling is left out. "
        "The whole call also prepares the arrays and checks every schedule."
    )
    print_table(title, header, rows())


def cold_compile(options: Namespace) -> None:
    instance = jaxfjsp.read(options.instances[-1])

    def row(algorithm: str) -> list[str]:
        cold = in_fresh_process(Measurement.of, instance, algorithm, **_budget(options))
        return [algorithm, f"{cold.result.timing.compile_seconds:.1f}"]

    title = f"Cold compile on {instance.name}, in a fresh process with no cache."
    print_table(title, ["Algorithm", "Seconds"], map(row, options.algorithms))


def between_algorithms(options: Namespace) -> None:
    instance = jaxfjsp.read(options.instances[-1])
    rates: dict[str, list[float]] = {
        name: [] for name in ["hpso-mrs", *options.algorithms] if name != "memetic"
    }
    for name in rates:
        _warm_up(instance, name, options)
    for _ in range(options.repeats):
        for name, measured in rates.items():
            measured.append(Measurement.of(instance, name, **_budget(options)).rate)
    title = f"Each algorithm on {instance.name} ({_in_words(options)})."
    _print_rates(title, rates, against="hpso-mrs")


def against_pymoo(options: Namespace) -> None:
    from peers import random_keys

    instance = jaxfjsp.read(options.instances[-1])

    def row(name: str) -> list[str]:
        _warm_up(instance, name, options)
        ours, theirs = [], []
        for _ in range(options.repeats):
            ours.append(Measurement.of(instance, name, **_budget(options)).rate)
            budget = "n_eval", options.evaluations
            outcome = pool.run(instance, range(options.cores), budget, algorithm=name)
            theirs.append(outcome.evaluations / outcome.seconds)
        rates = median(ours), median(theirs)
        return [name, *(f"{rate:,.0f}" for rate in rates), f"{rates[0] / rates[1]:.1f}"]

    title = (
        f"Evaluations per second on {instance.name} ({_in_words(options)}; pymoo makes a run on "
        "each core)."
    )
    with random_keys.Pool(options.cores) as pool:
        print_table(
            title, ["Algorithm", "Ours", "pymoo", "Ratio"], map(row, random_keys.ALGORITHMS)
        )


def library_against_command(options: Namespace) -> None:
    os.environ.pop("XLA_FLAGS", None)
    instance = jaxfjsp.read(options.instances[-1])
    flags = ["--seeds", options.seeds, "--evaluations", options.evaluations]
    rates: dict[str, list[float]] = {"library": [], "command line": []}
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(options.repeats):
            library = in_fresh_process(Measurement.of, instance, "hpso-mrs", **_budget(options))
            rates["library"].append(library.rate)
            result, _ = _command(Path(folder), instance, "hpso-mrs", options.layout, flags)
            rates["command line"].append(harness.rate(result))
    title = f"HPSO-MRS on {instance.name}, each in a fresh process ({_in_words(options)})."
    _print_rates(title, rates, against="command line")


def startup(options: Namespace) -> None:
    instance = jaxfjsp.read(options.instances[-1])
    flags = ["--time-limit", 0.2]

    def row(algorithm: str) -> list[str]:
        with tempfile.TemporaryDirectory() as folder:
            first, *repeated = (
                _command(Path(folder), instance, algorithm, options.layout, flags)[1]
                for _ in range(1 + options.repeats)
            )
        return [algorithm, f"{first:.1f}", f"{median(repeated):.1f}"]

    title = f"Seconds from starting `jaxfjsp solve` on {instance.name} until it searches, at most."
    algorithms = [each for each in options.algorithms if each in ("hpso-mrs", "memetic")]
    print_table(title, ["Algorithm", "Empty cache", "Repeated"], map(row, algorithms))


def _command(
    folder: Path, instance: jaxfjsp.Instance, algorithm: str, layout: str, flags: list[Any]
) -> tuple[Result, float]:
    """Solve with a compile cache in `folder`. Also return the time to the result, less search."""
    shop, out = folder / "shop.json", folder / "result.json"
    jaxfjsp.write(instance, shop)
    words = ["solve", shop, "--algorithm", algorithm, "--layout", layout, "--out", out, *flags]
    environment = os.environ | {"JAXFJSP_CACHE": str(folder), NO_DISK_CACHE: ""}
    began = time.time()
    subprocess.run(
        [sys.executable, "-m", "jaxfjsp", *map(str, words)],
        env=environment,
        stdout=subprocess.DEVNULL,
        check=True,
    )
    result = Result.load(out)
    return result, out.stat().st_mtime - began - result.timing.search_seconds


def _print_rates(title: str, rates: dict[str, list[float]], against: str) -> None:
    rows = (
        [name, f"{median(measured):,.0f}", f"{median(measured) / median(rates[against]):.2f}"]
        for name, measured in rates.items()
    )
    print_table(title, ["", "Evaluations per second", f"Against {against}"], rows)


def _warm_up(instance: jaxfjsp.Instance, algorithm: str, options: Namespace) -> None:
    Measurement.of(instance, algorithm, **_budget(options))


def _budget(options: Namespace) -> dict[str, Any]:
    return {"seeds": options.seeds, "evaluations": options.evaluations, "layout": options.layout}


def _in_words(options: Namespace) -> str:
    return f"{options.seeds} seeds, {options.evaluations:,} evaluations"


SECTIONS = {
    "cpp": against_cpp,
    "compile": cold_compile,
    "algorithms": between_algorithms,
    "pymoo": against_pymoo,
    "library": library_against_command,
    "startup": startup,
}

if __name__ == "__main__":
    parser = harness.parser(__doc__, SECTIONS)
    parser.add_argument("--baseline", type=Path, metavar="PATH", help="the C++ program")
    parser.add_argument("--instances", nargs="+", default=harness.MK01_TO_MK10)
    parser.add_argument(
        "--algorithms",
        nargs="+",
        default=[*harness.PAPER_ALGORITHMS, "hpso-mrs-adaptive", "memetic"],
    )
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--evaluations", type=int, default=10_000)
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args()
    harness.launch(chosen, *(SECTIONS[name] for name in chosen.sections))
