import csv
from collections import Counter

import jax
import numpy as np

from jaxfjsp import Instance, generate, read, solve
from jaxfjsp.algorithms.memetic import aims
from jaxfjsp.kernels import Dice, Problem, archive_of


def test_it_reaches_a_proved_weighted_tardiness(shared):
    with (shared / "benchmarks/bounds.csv").open() as table:
        row = next(
            x for x in csv.DictReader(table) if x["set"] == "tardiness" and x["proved"] == "1"
        )
    shop = read(shared / "benchmarks" / row["path"])
    result = solve(shop, objectives=["weighted-tardiness"], seeds=2, evaluations=200_000)
    assert result.front[0].objectives == (int(row["best_known"]),)


def test_it_stops_once_no_job_is_late():
    jobs = generate(10, 10, operations=10, flexibility=1).jobs
    loose = Instance(jobs, due=[10**4] * 9 + [150])
    result = solve(loose, objectives=["weighted-tardiness"], seeds=2, evaluations=10**6)
    assert result.front[0].objectives == (0,)
    assert {run.stopped_by for run in result.runs} == {"optimal"}
    assert max(run.evaluations for run in result.runs) < 10**5


def test_most_coolings_along_the_front_aim_at_the_middle_of_its_largest_hole():
    problem = Problem.of(generate(4, 3), ["makespan", "flow-time"])
    points = np.int32([[100, 900], [104, 880], [190, 520], [194, 510], [200, 500]])
    archive = archive_of(8, np.arange(5), points)
    draw = jax.vmap(lambda seed: aims.along_front(Dice(seed), problem, archive))
    aim, member = jax.device_get(jax.jit(draw)(Dice(np.uint32(0)).spread(400).seed))
    [(goal, count)] = Counter(map(tuple, aim.goal.tolist())).most_common(1)
    assert (goal, count > 200) == ((147, 700), True)
    assert set(member[(aim.goal == goal).all(axis=1)].tolist()) == {1, 2}
