"""Public benchmark instances: where to find them by name, and their best known makespans.

The bounds in benchmarks.csv are from FJSPLib (github.com/ScheduleOpt/benchmarks, August 2026).
"""

import csv
import hashlib
import os
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from jaxfjsp.errors import InputError
from jaxfjsp.shop.instance import Instance

DATA_URL = (
    "https://raw.githubusercontent.com/SchedulingLab/fjsp-instances/"
    "350c28ee848aba766f58e1629235915559ba6bab/"
)


@dataclass(frozen=True)
class Benchmark:
    """A public instance, and what is known of its least makespan."""

    name: str
    path: str  # within the collection
    lower_bound: int
    best_known: int
    sha256: str  # of the file
    fingerprint: str  # of the shop, however it is written


@cache
def benchmarks() -> dict[str, Benchmark]:
    """Return every benchmark by name."""
    lines = files(__package__).joinpath("benchmarks.csv").read_text("utf-8").splitlines()
    return {
        name: Benchmark(name, path, int(lower_bound), int(best), sha256, fingerprint)
        for name, path, lower_bound, best, sha256, fingerprint in csv.reader(lines[1:])
    }


def best_known(instance: Instance) -> Benchmark | None:
    """Return the benchmark that is the same problem as this shop, if there is one."""
    same = (
        entry
        for entry in benchmarks().values()
        if entry.fingerprint == instance.fingerprint_without_data
    )
    return next(same, None)


def fetch(benchmark: Benchmark) -> Path:
    """Return a benchmark's file: under $JAXFJSP_DATA, else in the cache, else newly downloaded."""
    from platformdirs import user_cache_path

    if folder := os.environ.get("JAXFJSP_DATA"):
        own = Path(folder, benchmark.path)
        if own.is_file():
            return own
    cache_folder = os.environ.get("JAXFJSP_CACHE") or user_cache_path("jaxfjsp")
    cached = Path(cache_folder, "instances", benchmark.path)
    try:
        if not cached.is_file() or _sha256(cached) != benchmark.sha256:
            _download(benchmark, cached)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{benchmark.name}: cannot fetch {_url(benchmark)}: {_cause(error)}. Set JAXFJSP_DATA "
            f"to a folder that holds {benchmark.path}, or JAXFJSP_DATA_URL to a mirror"
        ) from error
    return cached


def _url(benchmark: Benchmark) -> str:
    return f"{(os.environ.get('JAXFJSP_DATA_URL') or DATA_URL).rstrip('/')}/{benchmark.path}"


def _sha256(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _download(benchmark: Benchmark, target: Path) -> None:
    import pooch

    pooch.retrieve(_url(benchmark), f"sha256:{benchmark.sha256}", target.name, target.parent)


def _cause(error: Exception) -> str:
    if "SHA256 hash" in str(error):
        return "the download does not match its checksum"
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code}"
    if hasattr(error, "request") and not isinstance(error, ValueError):
        return "the server cannot be reached"
    return str(error)
