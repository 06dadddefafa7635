import jax.numpy as jnp
import numpy as np
import pytest

from jaxfjsp.algorithms.hpso_mrs_adaptive import adapted_shares
from jaxfjsp.algorithms.moead import nearest_weights, spread_weights


@pytest.mark.parametrize("n_objectives", [2, 3, 7])
def test_moead_has_distinct_weights_that_include_every_corner(n_objectives):
    weights = spread_weights(100, n_objectives)
    assert len(np.unique(weights, axis=0)) == 100
    assert weights.sum(axis=1) == pytest.approx(1)
    assert (weights.max(axis=0) == 1).all()
    assert nearest_weights(weights, 10)[:, 0].tolist() == list(range(100))


def test_with_one_objective_moeads_neighbours_form_a_ring():
    assert sorted(nearest_weights(spread_weights(20, 1), 5)[0]) == [0, 1, 2, 18, 19]


@pytest.mark.parametrize(
    ("credit", "expected"), [([0, 0, 0], [0.3, 0.4, 0.3]), ([900, 0, 300], [0.525, 0.2, 0.275])]
)
def test_adaptive_shares_follow_the_credit(credit, expected):
    params = {"shares": jnp.float32([0.3, 0.4, 0.3]), "adaptation": jnp.float32(0.5)}
    shares = adapted_shares(jnp.int32(credit), params)
    assert (shares / shares.sum()).tolist() == pytest.approx(expected, abs=1e-4)
