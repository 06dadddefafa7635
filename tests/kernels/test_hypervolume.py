import jax
import moocore
import numpy as np
import pytest

from jaxfjsp.kernels.pareto.hypervolume import hypervolume_2d


@pytest.mark.parametrize(
    ("points", "area"),
    [([(1, 3), (2, 2), (2, 2), (3, 1)], 6), ([(2, 2), (5, 1)], 4), ([(5, 5)], 0), ([(1, 4)], 0)],
)
def test_known_answers(points, area):
    assert hypervolume_2d(np.array(points), np.ones(len(points), bool), np.array([4, 4])) == area


def test_agrees_with_moocore_on_masked_rows_with_ties_and_duplicates():
    rng = np.random.default_rng(0)
    points = rng.integers(0, 9, (300, 10, 2))
    masks = rng.random((300, 10)) < 0.6
    masks[:, 0] = True
    references = rng.integers(3, 10, (300, 2))
    expected = [
        moocore.hypervolume(rows[mask], ref=reference)
        for rows, mask, reference in zip(points, masks, references, strict=True)
    ]
    assert jax.vmap(hypervolume_2d)(points, masks, references).tolist() == expected


def test_masked_rows_may_hold_anything():
    points = np.array([(np.nan, 0), (1.5, 2), (-np.inf, -np.inf)])
    reference = np.array([4, 4])
    assert hypervolume_2d(points, np.array([False, True, False]), reference) == 5
    assert hypervolume_2d(points, np.zeros(3, bool), reference) == 0


def test_large_times_neither_wrap_around_nor_lose_small_differences():
    reference, mask = np.array([10**9, 10**9]), np.array([True])
    assert hypervolume_2d(np.array([(0, 0)]), mask, reference) == pytest.approx(1e18)
    assert hypervolume_2d(reference[None] - 3, mask, reference) == 9
