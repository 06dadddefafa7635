"""`memetic` on flexible shops with due dates, alone or beside another version of it.

A job is due at 1.5 times its least work, or in a generated shop at a random time from there to the
busiest possible end. Each search has all cores. The other version runs in a process of its own.
"""

import json
import os
import subprocess
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import harness
import numpy as np
from harness import print_table

import jaxfjsp
from jaxfjsp import Instance, Result
from jaxfjsp.study.indicators import Reference, hypervolume

SHOPS = ["mk10", "mk15", "18a", "lar04_1", "sd1", "sd2"]
MARGIN = 0.1  # of the range, past the worst value; the other version may not define it
SUMS = "tardiness", "flow-time"


def with_due_dates(name: str) -> Instance:
    generated = name in ("sd1", "sd2")
    shop = jaxfjsp.generate(100, 20, family=name, seed=1) if generated else jaxfjsp.read(name)
    work = np.array([sum(min(time for _, time in each) for each in job) for job in shop.jobs])
    due = work * 3 // 2
    if generated:
        due = np.random.RandomState(1).randint(due, np.maximum(work.sum() // 20, due) + 1)
    return Instance(shop.jobs, due=due.tolist())


def measured(options: Namespace) -> dict[str, dict[str, Any]]:
    def search(shop: Instance, objectives: list[str], share: float = 1) -> Result:
        seconds, seed = options.time_limit * share, 1000 * options.seed
        return jaxfjsp.solve(shop, objectives=objectives, time_limit=seconds, seed=seed)

    found = {}
    for name in options.instances:
        shop = with_due_dates(name)
        alone = {objective: search(shop, [objective]) for objective in SUMS}
        own = {objective: result.front[0].objectives[0] for objective, result in alone.items()}
        own["front"] = [each.objectives for each in search(shop, ["makespan", "tardiness"]).front]
        if not options.as_json:
            makespan = search(shop, ["makespan"], 0.5).front[0].objectives[0]
            own["halves"] = makespan, _at_half_time(alone["tardiness"])
        harness.note(f"{name}: {own}")
        found[name] = own
    return found


def _at_half_time(result: Result) -> float:
    """A short run is the beginning of a long one."""
    return min(
        best
        for run in result.runs
        for spent, (best,) in zip(run.history.evaluations, run.history.best, strict=True)
        if spent <= run.evaluations / 2
    )


def measured_in(checkout: Path, options: Namespace) -> dict[str, dict[str, Any]]:
    arguments = ["--as-json", "--instances", *options.instances, "--cores", options.cores]
    arguments += ["--time-limit", options.time_limit, "--seed", options.seed]
    output = subprocess.check_output(
        [sys.executable, __file__, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(checkout.resolve())},
    )
    return json.loads(output)


def _against(own: dict[str, Any], other: dict[str, Any]) -> list[str]:
    reference = Reference.of([own["front"], other["front"]])
    point = reference.point + MARGIN * reference.scale
    ours, theirs = (hypervolume(each["front"], point) for each in (own, other))
    return [*(f"{other[objective]:,}" for objective in SUMS), f"{theirs / ours:.2f}"]


def report(options: Namespace) -> None:
    theirs, rows = options.against and measured_in(options.against, options), []
    for name, own in measured(options).items():
        ends = np.min(own["front"], axis=0) / np.maximum(own["halves"], 1) - 1
        row = [name, *(f"{own[objective]:,}" for objective in SUMS), str(len(own["front"]))]
        row += [f"{end:+.1%}" for end in ends]
        rows.append(row + _against(own, theirs[name]) if theirs else row)
    title = (
        f"After {options.time_limit:g} s. The front is of makespan and tardiness, and its ends are "
        "against one objective alone in half the time."
    )
    header = ["Shop", "Tardiness", "Flow time", "Points", "Makespan end", "Tardiness end"]
    header += ["Its tardiness", "Its flow time", "Its HV / ours"] * bool(theirs)
    print_table(title, header, rows)


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--against", type=Path, help="another version's checkout")
    parser.add_argument("--instances", nargs="+", default=SHOPS)
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--as-json", action="store_true", help="only measure, for another process")
    options = parser.parse_args()
    if options.as_json:
        print(json.dumps(measured(options)))
    else:
        harness.launch(options, report)
