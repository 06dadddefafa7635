"""examples/hybrid.py against its parents at equal time, on makespan and delay.

One parent is `hpso-mrs`. The other is the same local searches with no swarm: they go on from the
best members of their own front. `memetic` stands beside them.
"""

import runpy
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import harness
import jax.numpy as jnp

import jaxfjsp
from jaxfjsp import kernels
from jaxfjsp.algorithms import Algorithm
from jaxfjsp.formats.catalogue import benchmarks
from jaxfjsp.kernels import RandomStream, join, local_search, take
from jaxfjsp.study.indicators import USUAL_MARGIN, Reference, hypervolume

Hybrid = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "hybrid.py"))["Hybrid"]


@dataclass(frozen=True)
class SearchAlone(Algorithm):
    name = "local search alone"

    depth: int = Hybrid.depth

    @property
    def evaluations_per_step(self):
        return 2 * self.depth

    def init(self, key, problem, params):
        positions = kernels.random_positions(RandomStream.of(key), problem, self.swarm_size)
        points = kernels.evaluate(problem, positions)
        return kernels.archive_of(self.archive_capacity, positions, points)

    def step(self, key, archive, problem, params):
        edge_stream, middle_stream, weight_stream = RandomStream.of(key).split(3)
        points = jnp.where(archive.mask[:, None], archive.points, archive.points[0])
        spread = points.max(axis=0) - points.min(axis=0) + 1
        weights = weight_stream.unit(jnp.arange(len(spread))) / spread
        first = take(archive.items, points[:, 0].argmin()[None])
        second = take(archive.items, (points * weights).sum(axis=1).argmin()[None])
        first = local_search(edge_stream, problem, first, problem.objectives[0], self.depth)
        second = local_search(middle_stream, problem, second, weights, self.depth)
        return kernels.offer(archive, *join(first, second))

    def front(self, archive):
        return archive


ALGORITHMS = {
    "`hpso-mrs`": "hpso-mrs",
    "Local search alone": SearchAlone,
    "The hybrid": Hybrid,
    "`memetic`": "memetic",
}


def scores(name: str, options: Namespace) -> dict[str, tuple[float, float]]:
    """Return each algorithm's mean makespan gap, and its mean HV as a share of all fronts' HV."""
    shop, fronts = jaxfjsp.read(name), {}
    seconds = options.time_limit * options.seeds / options.cores
    for label, algorithm in ALGORITHMS.items():
        result = jaxfjsp.solve(shop, algorithm, seeds=options.seeds, time_limit=seconds)
        fronts[label] = [[each.objectives for each in run.front] for run in result.runs]
    everyone = [front for own in fronts.values() for front in own]
    reference = Reference.of(everyone)
    corner = reference.point + USUAL_MARGIN * reference.scale
    whole = hypervolume([point for front in everyone for point in front], corner)
    return {
        label: (
            mean(min(front)[0] / benchmarks()[name].best_known - 1 for front in own),
            mean(hypervolume(front, corner) / whole for front in own),
        )
        for label, own in fronts.items()
    }


def compare(options: Namespace) -> None:
    shops = [scores(name, options) for name in options.instances]
    rows = []
    for label in ALGORITHMS:
        gap, volume = (mean(shop[label][column] for shop in shops) for column in (0, 1))
        behind = sum(shop[label][1] < shop["The hybrid"][1] for shop in shops)
        rows.append([label, f"{gap:.1%}", f"{volume:.2f}", f"{behind} of {len(shops)}"])
    title = f"Means of {options.seeds} runs of {options.time_limit:g} s on each shop."
    harness.print_table(title, ["", "Makespan gap", "HV", "HV below the hybrid's on"], rows)


if __name__ == "__main__":
    parser = harness.parser(__doc__)
    parser.add_argument("--instances", nargs="+", default=harness.MK01_TO_MK10)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--time-limit", type=float, default=1.0, metavar="SECONDS")
    harness.launch(parser.parse_args(), compare)
