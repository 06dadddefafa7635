"""From a real-valued energy objective to a ranked comparison of algorithms, with its plot.

python examples/energy_study.py FOLDER
"""

import shutil
import sys
from pathlib import Path

import numpy as np

import jaxfjsp
from jaxfjsp.study import plot_ranking, rank_algorithms, run_study

STUDY = """
instances = {shops}
algorithms = ["nsga3", "sms-emoa", "hpso-mrs"]
objectives = ["makespan", "energy_study:energy"]
seeds = 5
evaluations = 3_000
plots = []
"""


def energy(problem, timetable):
    """Kilowatt hours. A machine draws a fifth of its power while it waits for more work."""
    minutes = timetable.machine_load + 0.2 * (timetable.machine_end - timetable.machine_load)
    return (problem.data["machine"]["kilowatts"] * minutes).sum() / 60


def write_study(folder):
    """A study finds its shops and its objective's module beside its file."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(__file__, folder)
    shops = [f"shop-{seed}.json" for seed in range(10)]
    for seed, name in enumerate(shops):
        kilowatts = np.random.default_rng(seed).uniform(2, 20, 5)
        shop = jaxfjsp.generate(10, 5, seed=seed).with_data(machine={"kilowatts": kilowatts})
        jaxfjsp.write(shop, folder / name)
    (folder / "study.toml").write_text(STUDY.format(shops=shops))


if __name__ == "__main__":
    [folder] = map(Path, sys.argv[1:])
    write_study(folder)
    ranking = rank_algorithms(run_study(folder / "study.toml", folder / "study"), "nhv")
    for algorithm, rank in ranking.mean_ranks.items():
        print(f"{rank:.2f}  {algorithm}")
    plot_ranking(ranking).figure.savefig(folder / "ranks.png", dpi=150)
