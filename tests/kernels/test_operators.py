import random
from collections import Counter

import jax
import numpy as np
import pytest
from scipy.stats import chisquare

from jaxfjsp import Instance
from jaxfjsp.kernels.dice import Dice
from jaxfjsp.kernels.problem import LAYOUTS, Problem, for_each
from jaxfjsp.kernels.swarm.operators import move_towards, mutate, random_positions
from jaxfjsp.kernels.swarm.swap_lists import apply_swaps, swap_list
from tests import plain

DICE = Dice(np.uint32(5))
SHOP = Instance([[{0: 1, 1: 2, 2: 3}] * 2, [{0: 1, 1: 2, 2: 3}], [{0: 1, 1: 2, 2: 3}]])


@jax.jit
def list_and_apply(problem, orders, guides, counts):
    def one(problem, order, guide, count):
        swaps = swap_list(problem, order, guide)
        return swaps, apply_swaps(problem, order, guide, swaps, count)

    return for_each(problem, one, orders, guides, counts)


@pytest.mark.parametrize("many_jobs", [False, True])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_swaps_equal_plain_python(layout, many_jobs):
    for seed in range(24):
        instance = plain.random_shop(seed, *([40, 3] if many_jobs else []))
        problem, rng = Problem.of(instance, layout=layout), random.Random(seed)
        genes = [plain.random_genes(instance, rng) for _ in range(6)]
        guides = [plain.random_genes(instance, rng) for _ in range(5)] + genes[-1:]
        expected = [plain.swaps_towards(a[0], b[0]) for a, b in zip(genes, guides, strict=True)]
        counts = np.int32([rng.randint(0, len(swaps)) for swaps in expected])
        orders = [plain.as_positions(each, problem).order for each in (genes, guides)]
        swaps, moved = jax.device_get(list_and_apply(problem, *orders, counts))
        for i, (order, _) in enumerate(genes):
            found = list(zip(swaps.left[i], swaps.right[i], strict=True))
            assert found[: swaps.length[i]] == expected[i]
            for left, right in expected[i][: counts[i]]:
                order[left], order[right] = order[right], order[left]
            assert moved[i, : len(order)].tolist() == order


def test_new_positions_are_uniform():
    order, choice = random_positions(DICE, Problem.of(SHOP, layout="cpu"), 6000)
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
    moved = move_towards(DICE, problem, start, goal, 1.0)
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
    after = jax.device_get(mutate(DICE, problem, before, 0.3))
    reordered, redrawn = ((new != old).sum(axis=1) for new, old in zip(after, before, strict=True))
    assert (set(reordered), set(redrawn)) == ({0, 2}, {0, 1})
    assert (np.sort(after.order) == np.sort(before.order)).all()
    assert (reordered > 0).mean() == pytest.approx(0.3 * 10 / 16, abs=0.02)
    assert redrawn.mean() == pytest.approx(0.3 * 2 / 3, abs=0.02)
