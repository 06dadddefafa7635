"""How far the best known values lie above our lower bounds, and how long those take.

Each table has the columns path and best_known, and may have set and objective. Paths are relative
to it, and without a set, an instance's folder stands for one. The script fails if a bound passes a
best known value.
"""

import argparse
import csv
import sys
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean

from harness import note, print_table

import jaxfjsp
from jaxfjsp.shop.bounds import objective_bound


def measured(path: Path, objective: str) -> tuple[float, float]:
    """Return an instance's bound in its own units, and the processor's seconds for it."""
    instance = jaxfjsp.read(path)
    began = time.process_time()
    bound = objective_bound(instance, objective)
    if bound is None:
        sys.exit(f"{path}: no objective is called {objective}")
    return instance.objective_units(objective, bound), time.process_time() - began


def summarised(rows: list[tuple[float, float, float]]) -> list[object]:
    gaps = [best / bound - 1 for best, bound, _ in rows if bound]
    gap = f"{mean(gaps):.2%}" if gaps else "none"
    if len(gaps) < len(rows):
        gap += f" ({len(rows) - len(gaps)} with a bound of 0)"
    met = sum(best == bound for best, bound, _ in rows)
    return [len(rows), gap, met, f"{max(seconds for *_, seconds in rows):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path, metavar="CSV")
    sets = defaultdict(list)
    for table in parser.parse_args().tables:
        for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
            path, objective = table.parent / row["path"], row.get("objective", "makespan")
            best, (bound, seconds) = float(row["best_known"]), measured(path, objective)
            note(f"{row['path']}: {bound} against {row['best_known']}")
            if bound > best:
                sys.exit(f"{path}: the bound passes the best known value")
            sets[f"{row.get('set', path.parent.name)}, {objective}"].append((best, bound, seconds))
    print_table(
        "The best known values against the lower bounds.",
        ["Set", "Instances", "Mean above the bound", "Bound met", "Longest time (s)"],
        ([name, *summarised(rows)] for name, rows in sets.items()),
    )


if __name__ == "__main__":
    main()
