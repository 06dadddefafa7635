"""What the benchmark scripts share: their cores, fresh processes, and Markdown output."""

import argparse
import multiprocessing
import os
import platform
import resource
import sys
import time
from collections.abc import Callable, Collection, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import jaxfjsp
from jaxfjsp import InputError, Instance, Result

T = TypeVar("T")

NO_DISK_CACHE = "JAXFJSP_NO_COMPILE_CACHE"
MK01_TO_MK10 = [f"mk{number:02}" for number in range(1, 11)]
PAPER_ALGORITHMS = ["hpso-mrs", "hpso", "nsga2", "spea2", "moead"]


def parser(description: str | None, sections: Collection[str] = ()) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    made.add_argument("--cores", type=int, default=2, help="for every solver (default: 2)")
    made.add_argument("--layout", default="auto", choices=["auto", "vector", "cpu"])
    if sections:
        made.add_argument("--sections", nargs="+", choices=list(sections), default=list(sections))
    return made


def launch(options: argparse.Namespace, *sections: Callable[[argparse.Namespace], None]) -> None:
    """Pin this process and its children to the cores, say what they are, and run the sections."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: options.cores])
        options.cores = len(os.sched_getaffinity(0))
    else:
        options.cores = os.cpu_count()  # jaxfjsp will use them all, so its peers must too
    os.environ.pop("JAX_COMPILATION_CACHE_DIR", None)  # a first compile must be a cold one
    os.environ.setdefault(NO_DISK_CACHE, "1")
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # children need the GPU too
    print(f"{_processor()}, {options.cores} cores, jax {version('jax')}\n", flush=True)
    try:
        for section in sections:
            section(options)
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)


@dataclass(frozen=True)
class Measurement:
    """One call of `solve`."""

    result: Result
    wall_seconds: float  # of the whole call: also compiling, and checking the schedules
    peak_bytes: int  # of the process so far

    @classmethod
    def of(cls, instance: Instance, algorithm: str, **arguments: Any) -> "Measurement":
        solve = jaxfjsp.solve  # which imports JAX
        began = time.perf_counter()
        result = solve(instance, algorithm, **arguments)
        if result.interrupted:
            raise KeyboardInterrupt
        return cls(result, time.perf_counter() - began, _peak_bytes())

    @property
    def rate(self) -> float:
        return rate(self.result)

    @property
    def warm_seconds(self) -> float:
        return self.wall_seconds - self.result.timing.compile_seconds


def evaluations(result: Result) -> int:
    return sum(run.evaluations for run in result.runs)


def rate(result: Result) -> float:
    """Return evaluations per second of search."""
    return evaluations(result) / result.timing.search_seconds


def in_fresh_process(function: Callable[..., T], *arguments: Any, **named: Any) -> T:
    """Call a function where nothing is compiled yet, and no memory is used yet."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(function, *arguments, **named).result()


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is measured."""
    print(f"{title}\n\n| {' | '.join(header)} |\n|:--|{'--:|' * (len(header) - 1)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def note(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def _peak_bytes() -> int:
    # On Linux, getrusage would count the memory of the process that started this one.
    if high_water := _field_of("/proc/self/status", "VmHWM"):
        return int(high_water.split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _processor() -> str:
    return _field_of("/proc/cpuinfo", "model name") or platform.processor() or platform.machine()


def _field_of(path: str, name: str) -> str | None:
    with suppress(OSError):
        for line in Path(path).read_text().splitlines():
            if line.startswith(name):
                return line.partition(":")[2].strip()
    return None
