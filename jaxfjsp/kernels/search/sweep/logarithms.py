"""Base-2 logarithms in fixed point, for sums over paths that outgrow every float.

A product is then an integer sum and the rest are look-ups, so every device gets the same bits.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxfjsp.kernels.loop_tools import Index, if_negative

BITS = 12
DOUBLE = 1 << BITS  # the logarithm of 2
PER_E = DOUBLE / np.log(2)  # the logarithm of e
ZERO = -(2**29)  # stands for the logarithm of 0
UNIT = 1024  # what `small_exp` returns for 0

_MANTISSA, _BIAS = 23, 127  # of a float32
_SUM_SCALE = 14 * DOUBLE  # so that 131,071 terms fit 31 bits
_COARSE = 5  # bits that `log_add` and `small_exp` ignore, which keeps their tables in the cache
_LEAST = -11 * DOUBLE  # for `small_exp`
_FINE = 4  # binary places of a `Ratio`

_middles = (np.arange(28 * DOUBLE >> _COARSE) + 0.5) * (2**_COARSE / DOUBLE)
_GAIN = np.rint(DOUBLE * np.log2(1 + 2 ** -_middles[:2048])).astype(np.uint16)
_POWERS = np.floor(UNIT * 2 ** (_middles + _LEAST / DOUBLE)).astype(np.int32)
_fractions = np.arange(DOUBLE) / DOUBLE
_MANTISSAS = np.rint((2**_fractions - 1) * 2**_MANTISSA).astype(np.int32)
_FRACTIONS = np.rint(DOUBLE * np.log2(1 + _fractions)).astype(np.int32)


def log_add(first: Array, second: Array) -> Array:
    """Return the logarithm of a sum, from those of its two terms."""
    gap = first - second
    apart = jnp.uint32(gap ^ (gap >> 30)) >> _COARSE  # its absolute value, without a branch
    return greater(first, second) + _entry(_GAIN, jnp.minimum(apart, len(_GAIN) - 1))


def log_sum(terms: Array) -> Array:
    """Like `log_add`, for a vector of terms."""
    greatest = terms.max()
    scaled = exp(terms - greatest + _SUM_SCALE).astype(jnp.int32)
    return greatest + log(scaled.sum()) - _SUM_SCALE


def small_exp(logarithm: Array) -> Array:
    """Return UNIT times the number, as an integer that stops at 2**27."""
    index = lax.clamp(0, (logarithm - _LEAST) >> _COARSE, len(_POWERS) - 1)
    return _entry(_POWERS, index)


def exp(logarithm: Array) -> Array:
    """Return the number as a float32, between 2**-100 and 2**100."""
    held = jnp.clip(logarithm, -100 * DOUBLE, 100 * DOUBLE)
    bits = (((held >> BITS) + _BIAS) << _MANTISSA) + _entry(_MANTISSAS, held & (DOUBLE - 1))
    return lax.bitcast_convert_type(bits, jnp.float32)


def log(number: ArrayLike) -> Array:
    """Return the logarithm of a number; ZERO if it is not positive."""
    bits = lax.bitcast_convert_type(jnp.float32(number), jnp.int32)
    fraction = _entry(_FRACTIONS, (bits >> (_MANTISSA - BITS)) & (DOUBLE - 1))
    return jnp.where(bits > 0, (((bits >> _MANTISSA) - _BIAS) << BITS) + fraction, ZERO)


class Ratio(NamedTuple):
    """A multiplier of at least eight bits, for integers of any size. Products stop near 2**26."""

    shift: Array  # () bits to drop first
    factor: Array  # ()
    most: Array  # () the greatest amount whose product fits

    @staticmethod
    def of(number: Array) -> "Ratio":
        exponent = log(abs(number)) >> BITS
        shift = jnp.clip(8 - _FINE - exponent, 0, 30)
        factor = jnp.int32(jnp.clip(number * exp((shift + _FINE) << BITS), -(2.0**30), 2.0**30))
        room = jnp.minimum(2**30 // jnp.maximum(abs(factor), 1), 2**30 >> shift)
        return Ratio(shift, factor, room << shift)

    def times(self, amount: Index) -> Array:
        """The amount must not be negative."""
        return (jnp.minimum(amount, self.most) >> (self.shift & 31)) * self.factor >> _FINE

    def per_e(self) -> Array:
        """Return the amount whose product is the logarithm of e."""
        return jnp.maximum((int(PER_E) << _FINE) // jnp.maximum(self.factor, 1) << self.shift, 1)


def greater(first: Array, second: Array) -> Array:
    """Like `jnp.maximum`, for numbers within 2**30 of each other, and never a branch."""
    return if_negative(first - second, second, first)


def _entry(table: np.ndarray, index: Array) -> Array:
    found = jnp.asarray(table).at[jnp.uint32(index)]
    return jnp.int32(found.get(mode="promise_in_bounds", wrap_negative_indices=False))
