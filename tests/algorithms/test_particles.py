"""Reading a swarm's particles, and putting others in their place."""

import random

import jax
import numpy as np
import pytest

from jaxfjsp import InputError
from jaxfjsp.algorithms import Hpso, HpsoMrsAdaptive, Moead, Nsga2
from jaxfjsp.kernels import Position, Problem, evaluate, is_valid, positions_from_keys
from tests import plain, plain_rules
from tests.every_rule import share_one_form

SHOP = plain.random_shop(9, jobs=8)
PROBLEM = Problem.of(SHOP, layout="cpu")


def scored(order, choice):
    rows = plain.decode(SHOP, list(order[: SHOP.n_operations]), choice)
    return tuple(plain.objectives(SHOP, rows)[name] for name in PROBLEM.objectives)


def members(positions, points):
    """Return each particle's genes, having checked that its values are theirs."""
    assert positions.order.dtype == positions.choice.dtype == np.int32
    genes = np.stack(positions, axis=1)[..., : SHOP.n_operations].tolist()
    assert [scored(*each) for each in genes] == list(map(tuple, points.tolist()))
    return [tuple(each) for each in genes]


@pytest.mark.parametrize("kind", [Hpso, HpsoMrsAdaptive, Nsga2, Moead])  # one of each state
@pytest.mark.slow
def test_newcomers_take_their_rows_and_reach_the_front(kind):
    algorithm, rng = kind(swarm_size=4, archive_capacity=8), random.Random(0)
    ranked = sorted((plain.random_genes(SHOP, rng) for _ in range(300)), key=lambda x: scored(*x))
    best, overruled, good, nowhere = ranked[0], ranked[1], ranked[9], ranked[2]
    wrong = [0] * SHOP.n_operations, best[1]

    @jax.jit
    def exchange(problem, rows, positions):
        old = algorithm.init(jax.random.key(0), problem, algorithm.default_params(problem))
        new = algorithm.replace_particles(old, rows, positions, problem)
        assert jax.tree.map(jax.typeof, old) == jax.tree.map(jax.typeof, new)
        return algorithm.particles(old), algorithm.particles(new), algorithm.front(new)

    arrivals = plain.as_positions([overruled, good, best, wrong, nowhere], PROBLEM)
    before, after, front = exchange(PROBLEM, np.array([1, 1, -1, 0, 4]), arrivals)
    before, after = members(*before), members(*after)
    expected = [before[0], good, before[2], best]
    assert sorted(after) == sorted(expected) if kind is Nsga2 else after == expected

    seen = {scored(*genes) for genes in (after if kind is Nsga2 else before + after)}
    unbeaten = {point for point in seen if not any(plain.dominates(x, point) for x in seen)}
    kept = members(*jax.tree.map(lambda x: x[: front.size], (front.items, front.points)))
    assert best in kept and sorted(scored(*genes) for genes in kept) == sorted(unbeaten)


@pytest.mark.slow
def test_a_swarm_flies_on_after_newcomers_with_any_chains_and_padding(monkeypatch):
    share_one_form(monkeypatch)
    algorithm = Hpso(swarm_size=4, pbest_capacity=2, archive_capacity=4)

    @jax.jit
    def run(problem, keys):
        params, key = algorithm.default_params(problem), jax.random.key(0)
        order, choice = positions_from_keys(problem, keys)
        by_job = problem.rules.chains.job[order]
        padded = Position(by_job, jax.numpy.where(problem.operation_mask, choice, 1))
        state = algorithm.init(key, problem, params)
        state = algorithm.replace_particles(state, np.arange(3), padded, problem)
        positions, points = algorithm.particles(state)
        later = algorithm.particles(algorithm.step(key, state, problem, params))[0]
        return points, evaluate(problem, positions), is_valid(problem, later)

    for seed in range(20):
        problem = Problem.of(plain_rules.random_rich_shop(seed, length=5), layout="cpu")
        claimed, actual, valid = run(problem, np.random.default_rng(seed).random((3, 128)))
        assert np.array_equal(claimed, actual) and valid.all()


@pytest.mark.parametrize(
    ("rows", "message"),
    [([0, 4], "no row 4"), ([-5, 0], "no row -5"), ([0], "expected 2"), ([0.0, 1.0], "float32")],
)
def test_wrong_rows_are_refused(rows, message):
    positions = plain.as_positions([plain.random_genes(SHOP, random.Random(0))] * 2, PROBLEM)
    with pytest.raises(InputError, match=message):
        Hpso(swarm_size=4).replace_particles(None, rows, positions, PROBLEM)
