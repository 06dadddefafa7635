"""Float arithmetic that gives the same bits on every device and under every compiler.

XLA divides only approximately on NVIDIA, and some versions turn a division by one number into a
product with its reciprocal. Either is enough to send a search another way.
"""

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

_ONE = 2**23  # the leading bit of a float32's mantissa


def quotient(dividend: ArrayLike, divisor: ArrayLike) -> Array:
    """Return the nearest float32 to dividend / divisor. The divisor must not be a broadcast one.

    The dividend may be 0. Otherwise all three must be positive and of normal size.
    """
    floats = jnp.broadcast_arrays(jnp.float32(dividend), jnp.float32(divisor))
    return lax.platform_dependent(*floats, cpu=lax.div, default=long_division)


def long_division(dividend: Array, divisor: Array) -> Array:
    """Like `quotient`, in integers alone."""
    top, bottom = (lax.bitcast_convert_type(each, jnp.uint32) for each in (dividend, divisor))
    rest, by = top % _ONE + _ONE, bottom % _ONE + _ONE
    doubled = (rest < by).astype(jnp.uint32)
    exponent = top // _ONE + 127 - bottom // _ONE - doubled
    rest, digits = (rest << doubled) - by, exponent
    for bits in (8, 8, 7):
        digit = lax.div(rest << bits, by)
        rest, digits = (rest << bits) - digit * by, digits << bits | digit
    rounded = digits + (2 * rest > by).astype(jnp.uint32)  # a quotient never lies halfway
    return jnp.where(top == 0, 0, lax.bitcast_convert_type(rounded, jnp.float32))


def product(one: ArrayLike, two: ArrayLike) -> Array:
    """Return a product less its last bit, so that no compiler fuses it with a following sum."""
    return lax.reduce_precision(jnp.float32(one) * jnp.float32(two), 8, 22)


def scaled(values: Array, whole: Array) -> Array:
    """Return the values times the reciprocal of `whole`, which broadcasts."""
    return values.astype(jnp.float32) * quotient(1, whole)
