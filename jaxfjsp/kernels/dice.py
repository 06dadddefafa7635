"""Cheap random numbers, addressed by index.

Draw number i is a hash of the seed and i. So a kernel pays only for the draws that it uses, and
a draw does not depend on the size of any array, which keeps padding and layout out of results.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.loop_tools import Index

Key = Array


class Dice(NamedTuple):
    """One random stream, or an array of them."""

    seed: Array  # (...) uint32

    @staticmethod
    def of(key: Key) -> "Dice":
        """Return the stream of a JAX random key."""
        words = jax.random.key_data(key)
        return Dice(_mix(_mix(words[0]) + words[-1]))

    def fork(self, index: Index) -> "Dice":
        """Return the independent stream with this index, or one for each index of an array."""
        return Dice(Dice(~self.seed).bits(index))

    def split(self, count: int) -> list["Dice"]:
        """Return independent streams for `count` purposes."""
        return [self.fork(index) for index in range(count)]

    def spread(self, count: int) -> "Dice":
        """Return an array of independent streams, one for each of `count` particles."""
        return self.fork(jnp.arange(count))

    def bits(self, index: Index = 0) -> Array:
        """Return 32 uniform bits."""
        counter = lax.convert_element_type(index, jnp.uint32)
        return _mix(self.seed + counter * jnp.uint32(0x9E3779B9))

    def below(self, bound: Index, index: Index = 0) -> Array:
        """Return an integer uniform in [0, bound)."""
        bits, limit = jnp.broadcast_arrays(self.bits(index), jnp.asarray(bound, jnp.uint32))
        return lax.rem(bits, limit).astype(jnp.int32)

    def unit(self, index: Index = 0) -> Array:
        """Return a number uniform in [0, 1)."""
        return (self.bits(index) >> 8).astype(jnp.float32) * 2.0**-24


def require_dice(given: object) -> None:
    if not isinstance(given, Dice):
        raise InputError("dice: needs a Dice, such as Dice.of(key) makes of a JAX key")


@jax.jit
def _mix(x: Array) -> Array:
    """Wellons's lowbias32 integer hash."""
    x = (x ^ (x >> 16)) * jnp.uint32(0x7FEB352D)
    x = (x ^ (x >> 15)) * jnp.uint32(0x846CA68B)
    return x ^ (x >> 16)
