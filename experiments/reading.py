"""The time and memory that reading a workbook takes, as its orders grow.

Each order has a product of its own with ten steps, so the routings grow too. Each size is read in a
fresh process. Memory is that process's peak above its imports, plus the spreadsheet library's peak.
"""

import argparse
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime, timedelta
from multiprocessing import get_context
from pathlib import Path
from random import Random

from jaxfjsp import read
from jaxfjsp.formats.table_writer import Sheet, write_workbook

START = datetime(2027, 3, 1, 6)
CENTRES, STEPS, FAMILIES = 20, 10, "ABCDEF"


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


def measure(path: Path) -> tuple[int, float, float, float]:
    """Return the operations, the wall and CPU seconds, and the megabytes of one reading."""

    def used() -> tuple[float, float]:
        both = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
        return sum(u.ru_utime + u.ru_stime for u in both), sum(u.ru_maxrss for u in both) / 1e3

    began, before = time.perf_counter(), used()
    shop = read(path, start=START)
    after = used()
    return (
        shop.n_operations,
        time.perf_counter() - began,
        after[0] - before[0],
        after[1] - before[1],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--orders", type=int, nargs="+", default=[1_000, 10_000])
    print("| Orders | Operations | Wall, s | CPU, s | Memory, MB |\n|--:|--:|--:|--:|--:|")
    for orders in parser.parse_args().orders:
        with tempfile.TemporaryDirectory() as folder:
            write_week(path := Path(folder, "week.xlsx"), orders)
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                operations, wall, cpu, memory = pool.submit(measure, path).result()
        print(f"| {orders:,} | {operations:,} | {wall:.1f} | {cpu:.1f} | {memory:.0f} |")


if __name__ == "__main__":
    main()
