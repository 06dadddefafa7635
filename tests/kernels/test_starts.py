"""A plain shop's first solutions."""

import random

import jax
import numpy as np

from jaxfjsp import Instance
from jaxfjsp.kernels import Problem, RandomStream, evaluate
from jaxfjsp.kernels.search.construction.starts import dispatched_positions

OPTIMUM = 100_000


def long_jobs(machines=40, per_machine=40):
    """Cut a schedule without idle time into jobs that seldom wait."""
    rng, pieces, jobs, free = random.Random(0), [], [], []
    for machine in range(machines):
        cuts = sorted(rng.sample(range(1, OPTIMUM), per_machine - 1))
        pieces += zip([0, *cuts], [*cuts, OPTIMUM], [machine] * per_machine, strict=True)
    for start, end, machine in sorted(pieces):
        able = [j for j, job in enumerate(jobs) if free[j] <= start and machine not in job[-1]]
        if (job := min(able, key=free.__getitem__, default=len(jobs))) == len(jobs):
            jobs, free = [*jobs, []], [*free, 0]
        jobs[job].append({machine: end - start})
        free[job] = end
    return Instance(jobs)


def test_an_even_pace_is_the_best_start_where_all_jobs_are_long():
    @jax.jit
    def makespans(problem):
        return evaluate(problem, dispatched_positions(RandomStream(np.uint32(0)), problem, 6))

    problem = Problem.of(long_jobs(), ["makespan"], layout="cpu", decoder="semi-active")
    *others, paced = makespans(problem)[:, 0].tolist()
    assert OPTIMUM <= paced < 0.9 * min(others)
