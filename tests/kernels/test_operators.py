import random
from collections import Counter

import jax
import numpy as np
import pytest
from scipy.stats import chisquare

from jaxfjsp import Instance
from jaxfjsp.kernels.problem import LAYOUTS, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.swarm import swap_sets
from jaxfjsp.kernels.swarm.operators import move_towards, mutate, random_positions
from tests import plain

STREAM = RandomStream(np.uint32(5))
SHOP = Instance([[{0: 1, 1: 2, 2: 3}] * 2, [{0: 1, 1: 2, 2: 3}], [{0: 1, 1: 2, 2: 3}]])


@pytest.mark.parametrize("form", ["few jobs", "many jobs", "too many for bit sets"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_moves_make_the_swaps_of_plain_python(layout, form, monkeypatch):
    if form == "too many for bit sets":
        monkeypatch.setattr(swap_sets, "_MOST_WORDS", 0)
    move = jax.jit(lambda *arguments: move_towards(STREAM, *arguments, 1.0))
    shares = STREAM.spread(12).fork(0).unit().tolist()
    for seed in range(24):
        instance = plain.random_shop(seed, *([] if form == "few jobs" else [40, 3]))
        problem, rng = Problem.of(instance, layout=layout), random.Random(seed)
        genes = [plain.random_genes(instance, rng) for _ in range(12)]
        guides = [plain.random_genes(instance, rng) for _ in range(11)] + genes[-1:]
        moved = move(problem, *(plain.as_positions(each, problem) for each in (genes, guides)))
        for (order, _), (guide, _), share, ours in zip(
            genes, guides, shares, moved.order.tolist(), strict=True
        ):
            swaps = plain.swaps_towards(order, guide)
            for left, right in swaps[: int(share * len(swaps) + 0.5)]:
                order[left], order[right] = order[right], order[left]
            assert ours == order + [0] * (len(ours) - len(order))


def test_new_positions_are_uniform():
    order, choice = random_positions(STREAM, Problem.of(SHOP, layout="cpu"), 6000)
    for genes, kinds in ((order, 12), (choice, 81)):
        seen = Counter(map(tuple, genes[:, :4].tolist()))
        assert len(seen) == kinds
        assert chisquare(list(seen.values())).pvalue > 1e-3


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_move_makes_c_r_d_swaps_rounded_half_up_and_copies_as_many_choices(layout):
    problem = Problem.of(Instance([[{0: 1, 1: 1}] * 2] * 3), layout=layout)
    order, guide = [0, 0, 1, 2, 1, 2], [2, 1, 0, 0, 2, 1]
    assert plain.swaps_towards(order, guide) == [(0, 3), (1, 2), (4, 5)]
    start, goal = (
        plain.as_positions([(genes, [bit] * 6)] * 6000, problem)
        for bit, genes in enumerate([order, guide])
    )
    moved = move_towards(STREAM, problem, start, goal, 1.0)
    path = [order, [2, 0, 1, 0, 1, 2], [2, 1, 0, 0, 1, 2], guide]
    made = np.array([path.index(row) for row in moved.order[:, :6].tolist()])
    assert chisquare(np.bincount(made), [1000, 2000, 2000, 1000]).pvalue > 1e-3
    copied = np.asarray(moved.choice).sum(axis=1)
    for count in range(4):  # positions are drawn with replacement
        assert copied[made == count].mean() == pytest.approx(6 - 6 * (5 / 6) ** count, abs=0.06)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_mutation_swaps_two_places_and_redraws_one_choice_with_probability_w(layout):
    problem = Problem.of(SHOP, layout=layout)
    before = plain.as_positions([([0, 0, 1, 2], [0] * 4)] * 6000, problem)
    after = jax.device_get(mutate(STREAM, problem, before, 0.3))
    reordered, redrawn = ((new != old).sum(axis=1) for new, old in zip(after, before, strict=True))
    assert (set(reordered), set(redrawn)) == ({0, 2}, {0, 1})
    assert (np.sort(after.order) == np.sort(before.order)).all()
    assert (reordered > 0).mean() == pytest.approx(0.3 * 10 / 16, abs=0.02)
    assert redrawn.mean() == pytest.approx(0.3 * 2 / 3, abs=0.02)
