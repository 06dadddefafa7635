import math
from functools import partial

import jax
import moocore
import numpy as np
import pytest
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from jaxfjsp.kernels.pareto import dominance, strength
from jaxfjsp.kernels.problem import LAYOUTS
from jaxfjsp.kernels.swarm.regions import objective_of, sample_regions
from tests import plain

every_width = pytest.mark.parametrize("n_objectives", [1, 2, 3])
crowding, levels = jax.jit(dominance.crowding), jax.jit(dominance.pareto_levels, static_argnums=1)


def test_known_answers():
    for layout in LAYOUTS:
        key = dominance.pddr_key(layout, np.int32([(1, 5), (2, 2), (3, 3), (4, 4), (2, 2)]))
        q, p = -(-key // 5), -key % 5
        assert (q + 1 / (p + 1)).tolist() == pytest.approx([1, 1 / 3, 2.5, 4, 1 / 3])
    points = np.int32([(1, 5, 7), (2, 3, 7), (4, 1, 7)])
    for rows in ([0, 1, 2], [1, 0, 2], [2, 0, 1]):
        assert crowding(points[rows], np.zeros(3)).tolist() == [
            [math.inf, 2, math.inf][row] for row in rows
        ]


@every_width
@pytest.mark.parametrize("layout", LAYOUTS)
def test_regions_take_the_best_by_each_objective_and_by_pddr(layout, n_objectives):
    sample = jax.jit(partial(sample_regions, layout))
    sizes = {1: [18, 12], 2: [9, 12, 9], 3: [6, 12, 6, 6]}[n_objectives]
    for seed in range(20):
        points = plain.random_points(seed, 30, n_objectives)
        first, *others = points.T.tolist()
        keys = [first, plain.pddr(points.tolist()), *others]
        chosen, region = sample(points, np.float32(sizes) / 30)
        best = [sorted(range(30), key=key.__getitem__) for key in keys]
        assert chosen.tolist() == [i for b, n in zip(best, sizes, strict=True) for i in b[:n]]
        favoured = np.repeat([0, -1, 1, 2][: len(sizes)], sizes)
        assert objective_of(region).tolist() == favoured.tolist()


@every_width
def test_levels_agree_with_moocore_and_crowding_with_pymoo(n_objectives):
    for seed in range(20):
        points = plain.random_points(seed, 30, n_objectives)
        level = np.asarray(levels(points, None))
        expected = moocore.pareto_rank(np.c_[points, np.zeros(30)])
        assert level.tolist() == (expected - expected.min()).tolist()
        assert levels(points, 10).tolist() == np.minimum(level, np.sort(level)[9] + 1).tolist()
        distance = np.asarray(crowding(points, level))
        for members in (level == each for each in set(level)):
            theirs = calc_crowding_distance(points[members].astype(float)) * n_objectives
            assert distance[members] == pytest.approx(theirs, rel=1e-5)


@jax.jit
def spea2_measures(points, kept):
    distances = strength.squared_distances(points)
    sigma = strength.kth_nearest(distances, math.isqrt(len(points))) ** 0.5
    return strength.raw_fitness(points) + 1 / (sigma + 2), strength.truncate(distances, kept, 7)


@every_width
def test_spea2_fitness_and_truncation_equal_plain_python(n_objectives):
    for seed in range(40):
        points = plain.random_points(seed, 24, n_objectives)
        kept = np.random.default_rng(seed).random(24) < [0.2, 0.7, 1][seed % 3]
        fitness, left = spea2_measures(points, kept)
        assert fitness.tolist() == pytest.approx(plain.spea2_fitness(points.tolist()), rel=1e-5)
        expected = plain.spea2_truncate(points.tolist(), np.flatnonzero(kept).tolist(), 7)
        assert np.flatnonzero(left).tolist() == expected
