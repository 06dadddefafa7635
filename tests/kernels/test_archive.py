from functools import partial

import jax
import numpy as np
import pytest

from jaxfjsp.kernels.pareto.archive import archive_of, offer
from jaxfjsp.kernels.pareto.archive_lists import offer_to_one
from jaxfjsp.kernels.problem import LAYOUTS, Position, Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.swarm.guides import ANY_OBJECTIVE, new_swarm, remember, select, tournament
from tests import plain


def members(archive, items):
    return list(zip(items.tolist(), archive.points.tolist(), strict=True))[: archive.size]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("n_objectives", [1, 2, 3])
@pytest.mark.slow
def test_a_swarms_archives_equal_unbounded_ones_until_they_fill(n_objectives, layout):
    problem = Problem.of(plain.random_shop(0), layout=layout)
    size, generations = 6, 8
    begin = jax.jit(lambda *first: new_swarm(*first, generations, size * generations))
    step = jax.jit(lambda swarm, chosen, *new: remember(problem, select(swarm, chosen), *new))
    for seed in range(12):
        rng = np.random.default_rng(seed)
        offered = plain.random_points(seed, size * generations, n_objectives)
        gbest, pbest, swarm = [], [[]] * size, None
        for labels in np.arange(len(offered), dtype=np.int32).reshape(generations, size):
            genes = np.repeat(labels[:, None], problem.shape.operations, axis=1)
            new, chosen = (Position(genes, genes), offered[labels]), range(size)
            if swarm is None:
                swarm = begin(*new)
            else:
                swarm = step(swarm, chosen := rng.integers(size, size=size), *new)
            offers = list(zip(labels.tolist(), offered[labels].tolist(), strict=True))
            pbest = [plain.offer(pbest[i], *each) for i, each in zip(chosen, offers, strict=True)]
            for each in offers:
                gbest = plain.offer(gbest, *each)

            host = jax.device_get(swarm)
            stored = host.store.order[:, 0]
            assert members(host.gbest, stored[host.gbest.items]) == gbest
            for particle in range(size):
                own = jax.tree.map(lambda array, i=particle: array[i], host.pbest)
                assert members(own, stored[own.items]) == pbest[particle]
            assert host.gbest.drops == 0


@pytest.mark.parametrize("n_objectives", [2, 3])
@pytest.mark.slow
def test_the_cpu_layouts_archive_equals_the_general_one_also_when_it_is_full(n_objectives):
    quick, general, drops = jax.jit(partial(offer_to_one, "cpu")), jax.jit(offer), 0
    for seed in range(24):
        first, *later = plain.random_points(seed, 40, n_objectives).reshape(8, 5, -1)
        archive = archive_of(5, np.arange(5), first)
        for turn, points in enumerate(later):
            offered = archive, 5 * turn + np.arange(5, 10), points
            ours, archive = quick(*offered), general(*offered)
            assert members(ours, ours.items) == members(archive, archive.items)
            assert (ours.points.tolist(), ours.drops) == (archive.points.tolist(), archive.drops)
        drops += archive.drops
    assert drops > 10


def test_a_full_archive_drops_the_most_crowded_and_counts_it():
    points = np.int32([(0, 100), (10, 90), (11, 89), (50, 50), (100, 0), (52, 48)])
    archive = offer(archive_of(4, np.arange(4), points[:4]), np.arange(4, 6), points[4:])
    assert (archive.items.tolist(), archive.drops) == ([0, 2, 4, 5], 2)


def test_a_full_archive_keeps_the_best_of_each_objective():
    fill = jax.jit(lambda points: archive_of(3, np.arange(30), points))
    for seed in range(1, 40, 4):
        points = plain.random_points(seed, 30, 3)
        archive = fill(points)
        assert archive.points.min(axis=0).tolist() == points.min(axis=0).tolist()
        assert archive.size + archive.drops == len(np.unique(points, axis=0))


def test_the_store_has_room_when_every_archive_is_full():
    labels = np.arange(4, dtype=np.int32)

    def generation(number):
        own = labels + 4 * number
        genes = np.repeat(own[:, None], problem.shape.operations, axis=1)
        return Position(genes, genes), np.c_[own * 7 % 41, -(own * 7 % 41)]

    problem = Problem.of(plain.random_shop(0), layout="cpu")
    swarm = jax.jit(lambda *first: new_swarm(*first, 2, 3))(*generation(0))
    step = jax.jit(lambda *arguments: remember(problem, *arguments))
    for number in range(1, 10):
        swarm = step(swarm, *generation(number))
        for archive in (swarm.pbest, swarm.gbest):
            stored = take(swarm.store.order[:, 0], archive.items)
            assert (stored * 7 % 41 == archive.points[..., 0]).all()
    assert swarm.gbest.drops == (40 - 3) + 4 * (10 - 2)


@pytest.mark.parametrize(
    ("objective", "odds"), [(0, [5, 3, 1]), (1, [1, 3, 5]), (ANY_OBJECTIVE, [3, 3, 3])]
)
def test_tournaments_draw_two_with_replacement(objective, odds):
    archive = archive_of(8, np.arange(3), np.int32([(1, 9), (5, 5), (9, 1)]))
    stream = RandomStream(np.uint32(1)).spread(9000)
    winners = jax.vmap(tournament, (0, None, None))(stream, archive, objective)
    assert np.bincount(winners) / 1000 == pytest.approx(odds, abs=0.15)
