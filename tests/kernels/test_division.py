import jax
import numpy as np

from jaxfjsp.kernels.division import long_division, quotient, scaled


def test_long_division_rounds_as_the_standard_does():
    rng = np.random.default_rng(0)
    small = np.stack(np.meshgrid(range(300), range(1, 300))).reshape(2, -1)
    large = 1 + rng.integers(2**32, size=(2, 200_000)) // 2 ** rng.integers(32, size=(2, 200_000))
    fractions = 10.0 ** rng.uniform(-9, 3, (2, 100_000))
    edges = [[2**24 - 1, 2**24 - 2, 1, 2**23], [2**24 - 2, 2**24 - 1, 2**24 - 1, 2**23 + 1]]
    dividend, divisor = np.float32(np.hstack([small, large, fractions, edges]))
    for divide in (long_division, quotient):
        assert np.array_equal(jax.jit(divide)(dividend, divisor), dividend / divisor)


def test_scaling_multiplies_by_the_reciprocal_whatever_the_compiler_would_choose():
    values, whole = np.arange(2000, dtype=np.float32).reshape(-1, 2), np.float32([49, 333])
    assert np.array_equal(jax.jit(scaled)(values, whole), values * (1 / whole))
    assert not np.array_equal(values / whole, values * (1 / whole))
