"""The time and memory that reading takes, for a workbook, a CSV table, nested JSON and FJSP text.

In the workbook each order has a product of its own with ten steps, so the routings grow too. The
other forms hold one random shop of as many operations. Each reading has a fresh process. Memory is
that process's peak above its imports, plus the spreadsheet library's peak. With --against, another
checkout reads the same files in turn with this one.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from pathlib import Path
from random import Random
from statistics import median

from jaxfjsp import generate, read, write
from jaxfjsp.formats.table_writer import Sheet, write_workbook

START = datetime(2027, 3, 1, 6)
CENTRES, STEPS, FAMILIES = 20, 10, "ABCDEF"
JSON_SHAPES = {  # of an operation, given its pairs of machine and time
    "JSON, options as objects": lambda pairs: [{"machine": m, "time": t} for m, t in pairs],
    "JSON, operations as objects": lambda pairs: {
        "machines": [m for m, _ in pairs],
        "times": [t for _, t in pairs],
    },
    "JSON, options as pairs": list,
    "JSON, machines as keys": dict,
}


def write_week(path: Path, orders: int) -> None:
    """Write a workbook with every kind of sheet."""
    draw, pick = (dice := Random(0)).randint, dice.choice
    sheets = {
        "Orders": Sheet(
            ["Order", "Product", "Quantity", "Due", "Weight"],
            (
                (f"WO-{o}", f"P{o}", draw(1, 50), START + timedelta(hours=draw(8, 999)), draw(1, 3))
                for o in range(orders)
            ),
        ),
        "Routings": Sheet(
            ["Product", "Step", "Work centre", "Set-up (min)", "Run (min/pc)", "Family"],
            (
                (f"P{o}", step, f"C{draw(1, CENTRES)}", draw(0, 60), draw(1, 9), pick(FAMILIES))
                for o in range(orders)
                for step in range(1, STEPS + 1)
            ),
        ),
        "Machines": Sheet(
            ["Machine", "Work centre", "Shift"],
            ((f"M{m + 1}", f"C{m // 3 + 1}", "Day") for m in range(3 * CENTRES)),
        ),
        "Shifts": Sheet(["Shift", "Days", "From", "To"], [("Day", "Mon-Fri", "06:00", "22:00")]),
        "Downtime": Sheet(["Machine", "From", "To"], [("M1", START, START + timedelta(days=1))]),
        "Changeovers": Sheet(
            ["Work centre", "From", "To", "Time (min)"],
            (("C1", old, new, draw(5, 30)) for old in FAMILIES for new in FAMILIES if old != new),
        ),
    }
    write_workbook(path, sheets)


def write_forms(folder: Path, orders: int) -> dict[str, Path]:
    """Write a file of each form."""
    paths = {"Workbook": folder / "a.xlsx", "CSV": folder / "a.csv", "FJSP text": folder / "a.fjs"}
    write_week(paths["Workbook"], orders)
    shop = generate(orders, CENTRES, operations=STEPS, flexibility=(1, 5))
    write(shop, paths["CSV"])
    write(shop, paths["FJSP text"])
    for form, operation in JSON_SHAPES.items():
        jobs = [list(map(operation, job)) for job in shop.jobs]
        paths[form] = folder / f"{len(paths)}.json"
        paths[form].write_text(json.dumps({"machines": CENTRES, "jobs": jobs}))
    return paths


def measure(path: Path) -> tuple[float, float]:
    """Return the seconds and the megabytes of one reading."""

    def peak() -> float:
        both = resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN
        return sum(resource.getrusage(who).ru_maxrss for who in both) / 1e3

    began, before = time.perf_counter(), peak()
    read(path, start=START if path.suffix == ".xlsx" else None)
    return time.perf_counter() - began, peak() - before


def measure_in(checkout: Path, path: Path) -> list[float]:
    """Return what `measure` does, in a fresh process that imports a checkout's package."""
    command = [sys.executable, __file__, "--measure", str(path)]
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    return json.loads(subprocess.check_output(command, env=environment))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[1_000, 10_000])
    parser.add_argument("--repeats", type=int, default=3, help="the median of these is shown")
    parser.add_argument("--against", type=Path, help="another checkout")
    parser.add_argument("--measure", type=Path, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        warnings.simplefilter("ignore")
        print(json.dumps(measure(given.measure)))
        return
    checkouts = [Path(__file__).resolve().parents[1], *filter(None, [given.against])]
    header = ["Form", "Operations", "Seconds", "Memory, MB"]
    header += ["Other, seconds", "Ratio"] * bool(given.against)
    print(f"| {' | '.join(header)} |\n|---|{'--:|' * (len(header) - 1)}")
    for orders in given.orders:
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1) as pool:  # a child inherits its parent's peak of memory
                paths = pool.submit(write_forms, Path(folder), orders).result()
            for form, path in paths.items():
                runs = [[measure_in(c, path) for c in checkouts] for _ in range(given.repeats)]
                own, *other = (median(run[k][0] for run in runs) for k in range(len(checkouts)))
                cells = [form, f"{orders * STEPS:,}", f"{own:.2f}", f"{runs[0][0][1]:.0f}"]
                cells += [f"{seconds:.2f} | {own / seconds:.2f}" for seconds in other]
                print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
