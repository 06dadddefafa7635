"""The selections of NSGA-III and SMS-EMOA, against pymoo's on the same points."""

from collections import Counter
from functools import partial

import jax
import moocore
import numpy as np
import pytest

from jaxfjsp.kernels import RandomStream, pareto_levels
from jaxfjsp.kernels.pareto import niching
from jaxfjsp.kernels.pareto.contributions import by_contribution
from jaxfjsp.kernels.pareto.dominance import on_grid
from jaxfjsp.kernels.pareto.points import LARGEST_REAL

pytest.importorskip("pymoo")
from pymoo.algorithms.moo.nsga3 import ReferenceDirectionSurvival
from pymoo.algorithms.moo.sms import LeastHypervolumeContributionSurvival
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.util.ref_dirs import get_reference_directions

POOL, SIZE = 48, 24


def pool(seed, n_objectives, kind=np.int32):
    """Return points near a curved front. Later seeds lie further from it, and so in more levels."""
    rng = np.random.default_rng(seed)
    rays = abs(rng.normal(size=(POOL, n_objectives))) + 0.01
    rays /= np.linalg.norm(rays, rng.choice([0.7, 1, 2]), axis=1, keepdims=True)
    points = rays * (1 + rng.random((POOL, 1)) * (seed % 4) / 2) * rng.uniform(1, 9, n_objectives)
    return (points * 1e5 + 3e5 if kind is np.int32 else points / 7 - 1).astype(kind)


def survivors(survival, points, **options):
    members = Population.new(F=points.astype(float), number=np.arange(len(points)))
    problem = Problem(n_obj=points.shape[1])
    return survival.do(problem, members, n_survive=SIZE, **options)


@jax.jit
def nsga3(seeds, points, normalisation):
    level, directions = (
        pareto_levels(points, SIZE),
        niching.reference_directions(SIZE, points.shape[1]),
    )
    normalisation = normalisation.updated(points, level)
    niche, distance = niching.niches(normalisation.normalised(points, level), directions)
    select = partial(niching.by_niches, level=level, niche=niche, distance=distance, size=SIZE)
    return normalisation, niche, jax.vmap(select)(RandomStream(seeds))


@pytest.mark.parametrize(("n_objectives", "steps"), [(2, 23), (3, 5), (5, 2)])
def test_the_directions_are_das_and_dennis_s_with_an_inner_layer_if_need_be(n_objectives, steps):
    layer = partial(get_reference_directions, "das-dennis", n_objectives)
    theirs = [layer(n_partitions=steps), layer(n_partitions=1, scaling=0.5)][: 1 + (steps == 2)]
    ours = niching.reference_directions(SIZE, n_objectives)
    assert sorted(ours.round(9).tolist()) == sorted(np.vstack(theirs).round(9).tolist())


@pytest.mark.parametrize(("n_objectives", "kind"), [(2, np.int32), (3, np.float32), (5, np.int32)])
def test_nsga3_has_pymoo_s_niches_over_generations(n_objectives, kind):
    directions = niching.reference_directions(SIZE, n_objectives).astype(float)
    for first in range(0, 24, 3):
        survival = ReferenceDirectionSurvival(directions)
        normalisation = niching.Normalisation.of(pool(first, n_objectives, kind))
        for seed in range(first, first + 3):
            points = pool(seed, n_objectives, kind)
            normalisation, niche, [ours] = nsga3(np.uint32([seed]), points, normalisation)
            theirs = survivors(survival, points, random_state=np.random.default_rng(seed))
            assert niche[theirs.get("number")].tolist() == theirs.get("niche").tolist()
            # Which of equally full niches takes the last members is left to chance.
            sizes = (
                sorted(Counter(x.tolist()).values()) for x in (niche[ours], theirs.get("niche"))
            )
            assert next(sizes) == next(sizes)


@pytest.mark.parametrize(("seed", "n_objectives"), [(0, 2), (1, 2), (4, 3), (3, 3)])
def test_nsga3_keeps_each_point_as_often_as_pymoo_does(seed, n_objectives):
    points, trials, rng = pool(seed, n_objectives), 300, np.random.default_rng(0)
    directions = niching.reference_directions(SIZE, n_objectives).astype(float)
    *_, ours = nsga3(np.arange(trials, dtype=np.uint32), points, niching.Normalisation.of(points))
    theirs = [
        survivors(ReferenceDirectionSurvival(directions), points, random_state=rng).get("number")
        for _ in range(trials)
    ]
    ours, theirs = (np.bincount(np.ravel(x), minlength=POOL) / trials for x in (ours, theirs))
    assert ((ours == 1) == (theirs == 1)).all()
    assert ((ours == 0) == (theirs == 0)).all()
    np.testing.assert_allclose(ours, theirs, atol=0.14)


@partial(jax.jit, static_argnums=0)
def sms_emoa(layout, points):
    return by_contribution(layout, points, pareto_levels(points, SIZE), SIZE)


def both_selections(points):
    ours = np.asarray(sms_emoa("cpu", points))
    assert ours.tolist() == sms_emoa("vector", points).tolist()
    assert len(set(ours)) == SIZE
    assert (np.diff(moocore.pareto_rank(points)[ours]) >= 0).all()
    return ours, survivors(LeastHypervolumeContributionSurvival(), points).get("number")


@pytest.mark.parametrize(("n_objectives", "kind"), [(2, np.int32), (2, np.float32), (3, np.int32)])
def test_sms_emoa_keeps_the_points_that_pymoo_keeps(n_objectives, kind):
    for seed in range(30):
        ours, theirs = both_selections(pool(seed, n_objectives, kind))
        assert set(ours) == set(theirs), seed


@pytest.mark.parametrize("n_objectives", [2, 3])
def test_sms_emoa_drops_copies_first(n_objectives):
    for seed in range(0, 40, 4):
        points = pool(seed, n_objectives)[np.random.default_rng(seed).integers(0, 6 + seed, POOL)]
        ours, theirs = ({*map(tuple, points[each])} for each in both_selections(points))
        assert ours == theirs, seed


def test_sms_emoa_s_estimate_for_many_objectives_loses_little_hypervolume():
    for seed in range(0, 24, 4):
        points = pool(seed, 5)
        ours, theirs = both_selections(points)
        scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
        whole, ours, theirs, chance = (
            moocore.hypervolume(scaled[rows], ref=11) for rows in (..., ours, theirs, slice(SIZE))
        )
        assert whole - ours < (whole - theirs) + (whole - chance) / 10


def test_a_schedule_that_is_ruled_out_changes_no_scale():
    points = pool(0, 2, np.float32)
    points[-1] = points.max(axis=0)  # dominated, and no wider than the rest
    ruled_out = np.vstack([points[:-1], [[LARGEST_REAL] * 2]]).astype(np.float32)
    assert sms_emoa("cpu", ruled_out).tolist() == sms_emoa("cpu", points).tolist()
    assert on_grid(ruled_out).tolist() == on_grid(points).tolist()
    assert niching.Normalisation.of(ruled_out).worst.tolist() == points[-1].tolist()
