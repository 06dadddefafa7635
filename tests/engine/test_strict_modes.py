"""JAX's strict promotion modes, which researchers turn on to catch their own mistakes."""

from contextlib import contextmanager

import jax
import jax.numpy as jnp
import pytest

from jaxfjsp import kernels, result_of, solve
from jaxfjsp.algorithms.registry import ALGORITHMS
from jaxfjsp.kernels import Problem, RandomStream
from tests import plain_rules
from tests.tiny import SHOP, Sampler

RICH = plain_rules.random_rules(3, share=1).instance()


@contextmanager
def strictly():
    """As `jax.config.update` sets them: for all threads."""
    jax.config.update("jax_numpy_dtype_promotion", "strict")
    jax.config.update("jax_numpy_rank_promotion", "raise")
    try:
        yield
    finally:
        jax.config.update("jax_numpy_dtype_promotion", "standard")
        jax.config.update("jax_numpy_rank_promotion", "allow")


def busiest(problem, times):
    return (times.machine_load * problem.machine_mask).max()


def test_a_search_gives_the_same_and_leaves_the_modes_on():
    options = {"objectives": ["makespan", busiest], "seeds": 1, "evaluations": 40}
    with strictly():
        strict = solve(SHOP, Sampler, **options)
        with pytest.raises(ValueError, match="promot"):
            jnp.ones(2, jnp.int32) * jnp.ones(2, jnp.float32)
    assert strict.runs == solve(SHOP, Sampler, **options).runs


@pytest.mark.parametrize("name", ALGORITHMS)
def test_an_algorithms_methods_can_be_called(name):
    algorithm = ALGORITHMS[name](swarm_size=6)

    def run(key, problem):
        params = algorithm.default_params(problem)
        state = algorithm.step(key, algorithm.init(key, problem, params), problem, params)
        if name not in ("memetic", "sweep-annealing", "dispatching"):
            state = algorithm.replace_particles(
                state, jnp.arange(6), algorithm.particles(state)[0], problem
            )
        return algorithm.best(state), algorithm.is_optimal(state, problem), algorithm.front(state)

    with strictly():
        assert jax.eval_shape(run, jax.random.key(0), Problem.of(SHOP))[0].shape == (2,)


@pytest.mark.parametrize(("shop", "layout"), [(SHOP, "vector"), (RICH, "cpu")])
def test_every_public_kernel_can_be_called(shop, layout):
    def run(key, problem):
        stream, size = RandomStream.of(key).split(2)[1], problem.shape.operations
        keys = stream.unit(jnp.arange(4 * size).reshape(2, -1))
        swarm = kernels.join(
            kernels.random_positions(stream, problem, 2), kernels.positions_from_keys(problem, keys)
        )
        guides = kernels.take(swarm, stream.below(jnp.int32(4), jnp.arange(4)))
        swarm = kernels.move_towards(stream, problem, swarm, guides, jnp.ones(4))
        swarm = kernels.mutate(stream, problem, swarm, 0.5)
        swarm, points = kernels.local_search(stream, problem, swarm, [1, 1], 9)
        archive = kernels.archive_of(3, swarm, kernels.evaluate(problem, swarm))
        archive = kernels.offer(archive, swarm, points)
        return (
            kernels.crowding(points, kernels.pareto_levels(points)),
            kernels.is_valid(problem, swarm),
            kernels.dominates(points, points).diagonal(),
            jax.vmap(problem.chosen_options)(kernels.decode(problem, swarm))[:, 0],
            jnp.full(4, kernels.hypervolume_2d(archive.points, archive.mask, points.max(axis=0))),
        )

    with strictly():
        shapes = jax.eval_shape(run, jax.random.key(0), Problem.of(shop, layout=layout))
    assert {each.shape for each in shapes} == {(4,)}


def test_a_result_can_be_made_of_positions():
    with strictly():
        problem = Problem.of(SHOP, layout="cpu")
        swarm = kernels.random_positions(RandomStream.of(jax.random.key(0)), problem, 4)
        assert result_of(SHOP, problem, swarm).front
