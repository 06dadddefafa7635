import random
from itertools import pairwise

import jax
import numpy as np
import pytest

from jaxfjsp import Instance, generate
from jaxfjsp.kernels import RandomStream, random_positions, take
from jaxfjsp.kernels.decoding.gap_rows import row_width
from jaxfjsp.kernels.decoding.lanes import may_fit_lanes, suits_lanes
from jaxfjsp.kernels.decoding.objectives import (
    SATURATED,
    evaluate,
    saturating_product,
    saturating_sum,
)
from jaxfjsp.kernels.decoding.timetables import decode
from jaxfjsp.kernels.problem import DECODERS, LAYOUTS, Problem, Shape
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain

decode_and_score = jax.jit(lambda problem, x: (decode(problem, x), evaluate(problem, x)))
random_swarm = jax.jit(random_positions, static_argnums=2)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_timetables_and_objectives_equal_plain_python(layout, decoder):
    for seed in range(48):
        instance, rng = plain.random_shop(seed), random.Random(seed)
        problem = Problem.of(instance, OBJECTIVES, layout=layout, decoder=decoder)
        genes = [plain.random_genes(instance, rng) for _ in range(6)]
        times, points = decode_and_score(problem, plain.as_positions(genes, problem))
        rows = np.stack([times.machine, times.start, times.end], axis=2)
        assert not rows[:, instance.n_operations :].any()
        for (order, choice), row, point in zip(genes, rows, points.tolist(), strict=True):
            expected = plain.decode(instance, order, choice, gaps=decoder != "semi-active")
            assert row[: instance.n_operations].tolist() == [list(each) for each in expected]
            assert point == list(plain.objectives(instance, expected).values())


def alike(first, second):
    return all(jax.tree.leaves(jax.tree.map(np.array_equal, first, second)))


def one_by_one(problem, positions):
    """Decode in swarms too small for lanes, which the test above holds against plain Python."""
    tens = jax.tree.map(lambda genes: genes.reshape(-1, 10, genes.shape[1]), positions)
    parts = [decode_and_score(problem, take(tens, row)) for row in range(len(tens.order))]
    return jax.tree.map(lambda *arrays: np.concatenate(arrays), *parts)


def swarm_on(problem, seed, particles):
    """Half are strangers, and half are close to the first, as late in a search."""
    positions = random_swarm(RandomStream(np.uint32(seed)), problem, particles)
    return take(positions, np.where(np.arange(particles) % 2, np.arange(particles), 0))


@pytest.mark.parametrize(
    ("particles", "decoder", "objectives", "jobs"),
    [
        (40, "gap-insertion", OBJECTIVES, None),
        (100, "gap-insertion", ("makespan", "delay", "total-workload"), None),
        (150, "gap-insertion", ("delay", "flow-time"), 40),
        (70, "semi-active", OBJECTIVES, None),
    ],
)
@pytest.mark.slow
def test_lanes_decode_as_lists_do(particles, decoder, objectives, jobs):
    for seed in range(24):
        instance = plain.random_shop(seed, jobs, 3 if jobs else 5)
        shape = Shape(64, 32, 128, 1024) if jobs else None
        problem = Problem.of(instance, objectives, layout="cpu", decoder=decoder, shape=shape)
        assert suits_lanes(problem, particles) and may_fit_lanes(problem)
        positions = swarm_on(problem, seed, particles)
        assert alike(decode_and_score(problem, positions), one_by_one(problem, positions))


@pytest.mark.parametrize(("longest", "fitting"), [(950, "some"), (4200, "none"), (10**6, "none")])
def test_schedules_that_pass_16_bits_are_decoded_again(longest, fitting):
    instance = generate(8, 14, operations=5, times=(1, longest), seed=1)
    problem = Problem.of(instance, OBJECTIVES, layout="cpu")
    positions = swarm_on(problem, 0, 40)
    times, points = decode_and_score(problem, positions)
    assert alike((times, points), one_by_one(problem, positions))
    fits = may_fit_lanes(problem) & (points[:, 0] < 2**16 // 15)
    assert (fits.any(), fits.all()) == (fitting == "some", False)


@pytest.mark.parametrize("least", [0, 1])
def test_a_machine_with_more_gaps_than_its_row_holds_stays_exact(least):
    rng = random.Random(least)
    jobs = [[{0: rng.randint(least, 3)}, {0: 1, 1: 2}] for _ in range(90)]
    instance = Instance(jobs, release=[rng.randrange(900) for _ in jobs])
    problem = Problem.of(instance, OBJECTIVES)
    genes = [plain.random_genes(instance, rng) for _ in range(3)]
    times, _ = decode_and_score(problem, plain.as_positions(genes, problem))
    for (order, choice), start in zip(genes, times.start.tolist(), strict=True):
        rows = plain.decode(instance, order, choice)
        assert start[:180] == [begin for _, begin, _ in rows]
        spans = sorted(row[1:] for row in rows if row[0] == 0)
        assert sum(a[1] < b[0] for a, b in pairwise(spans)) > row_width(problem)


@pytest.mark.parametrize(
    ("decoder", "starts", "point"),
    [("semi-active", [0, 3, 5, 7, 0, 7], [10, 9]), ("gap-insertion", [0, 3, 0, 2, 0, 2], [5, 1])],
)
def test_worked_example_in_a_shape_that_is_no_power_of_two(decoder, starts, point):
    jobs = [[{0: 3, 1: 5}, {1: 2}], [{1: 2, 2: 4}, {0: 2, 2: 3}], [{2: 1}, {0: 4, 1: 1}]]
    problem = Problem.of(Instance(jobs), layout="cpu", decoder=decoder, shape=Shape(3, 3, 7, 19))
    position = plain.as_positions([([0, 0, 1, 2, 1, 2], [0, 0, 0, 1, 0, 1])], problem)
    times, points = decode_and_score(problem, position)
    assert (times.start[0, :6].tolist(), points[0].tolist()) == (starts, point)


@pytest.mark.parametrize(
    "values",
    [
        [2**30 - 1, 2**30 - 2],
        [2**30 - 1] * 2 + [1],
        [10**9] * 5,
        [2**30 - 1] * 131_072,
        [7] * 999,
        [2**31 - 2] * 114_688,
        [65_535] * 70_000,
    ],
)
def test_sums_stop_at_the_top_and_never_wrap(values):
    assert saturating_sum(jax.numpy.int32(values)) == min(sum(values), SATURATED)


def test_products_stop_at_the_top_and_never_wrap():
    pairs = [
        (3, 4),
        (0, 10**9),
        (46_340, 46_340),
        (46_341, 46_341),
        (65_536, 65_536),
        (2**31 - 2, 10**9),
    ]
    products = saturating_product(*np.int32(pairs).T)
    assert products.tolist() == [min(a * b, SATURATED) for a, b in pairs]
