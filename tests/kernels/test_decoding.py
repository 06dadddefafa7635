import random

import jax
import numpy as np
import pytest

from jaxfjsp import Instance
from jaxfjsp.kernels.decoding.objectives import SATURATED, evaluate, saturating_sum
from jaxfjsp.kernels.decoding.timetables import decode
from jaxfjsp.kernels.problem import DECODERS, LAYOUTS, Problem, Shape
from jaxfjsp.shop.schedule import OBJECTIVES
from tests import plain

decode_and_score = jax.jit(lambda problem, x: (decode(problem, x), evaluate(problem, x)))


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
            expected = plain.decode(instance, order, choice, gaps=decoder != "plain")
            assert row[: instance.n_operations].tolist() == [list(each) for each in expected]
            assert point == list(plain.objectives(instance, expected).values())


@pytest.mark.parametrize(
    ("decoder", "starts", "point"),
    [("plain", [0, 3, 5, 7, 0, 7], [10, 9]), ("gap-insertion", [0, 3, 0, 2, 0, 2], [5, 1])],
)
def test_worked_example_in_a_shape_that_is_no_power_of_two(decoder, starts, point):
    jobs = [[{0: 3, 1: 5}, {1: 2}], [{1: 2, 2: 4}, {0: 2, 2: 3}], [{2: 1}, {0: 4, 1: 1}]]
    problem = Problem.of(Instance(jobs), layout="cpu", decoder=decoder, shape=Shape(3, 3, 7, 19))
    position = plain.as_positions([([0, 0, 1, 2, 1, 2], [0, 0, 0, 1, 0, 1])], problem)
    times, points = decode_and_score(problem, position)
    assert (times.start[0, :6].tolist(), points[0].tolist()) == (starts, point)


@pytest.mark.parametrize(
    "values",
    [[2**30 - 1, 2**30 - 2], [2**30 - 1] * 2 + [1], [10**9] * 5, [2**30 - 1] * 131_072, [7] * 999],
)
def test_sums_stop_at_the_top_and_never_wrap(values):
    assert saturating_sum(jax.numpy.int32(values)) == min(sum(values), SATURATED)
