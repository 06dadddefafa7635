"""Cheap random numbers, addressed by index.

Draw number i is a hash of the seed and i. So a kernel pays only for the draws that it uses, and
a draw does not depend on the size of any array, which keeps padding and layout out of results.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.loop_tools import Index

Key = Array
F = TypeVar("F", bound=Callable[..., Any])


class RandomStream(NamedTuple):
    """One random stream, or an array of them."""

    seed: Array  # (...) uint32

    @staticmethod
    def of(key: Key) -> "RandomStream":
        """Return the stream of a JAX random key."""
        words = jax.random.key_data(key)
        return RandomStream(_mix(_mix(words[0]) + words[-1]))

    def fork(self, index: Index) -> "RandomStream":
        """Return the independent stream with this index, or one for each index of an array."""
        return RandomStream(RandomStream(~self.seed).bits(index))

    def split(self, count: int) -> list["RandomStream"]:
        """Return independent streams for `count` purposes."""
        return [self.fork(index) for index in range(count)]

    def spread(self, count: int) -> "RandomStream":
        """Return an array of independent streams, one for each of `count` particles."""
        return self.fork(jnp.arange(count))

    def by_row(self) -> "RandomStream":
        """Return an array of streams as a column, so that each draws for a row of indices."""
        return RandomStream(self.seed[..., None])

    def bits(self, index: Index = 0) -> Array:
        """Return 32 uniform bits."""
        counter = lax.convert_element_type(index, jnp.uint32)
        return _mix(self.seed + counter * jnp.uint32(0x9E3779B9))

    def below(self, bound: Index, index: Index = 0) -> Array:
        """Return an integer uniform in [0, bound)."""
        bits, limit = jnp.broadcast_arrays(self.bits(index), jnp.asarray(bound, jnp.uint32))
        return lax.rem(bits, limit).astype(jnp.int32)

    def two_below(self, bound: Array) -> tuple[Array, Array]:
        """Return two integers in [0, bound), which differ if they can. They are draws 0 and 1."""
        one = self.below(bound, 0)
        return one, (one + 1 + self.below(jnp.maximum(bound - 1, 1), 1)) % bound

    def unit(self, index: Index = 0) -> Array:
        """Return a number uniform in [0, 1)."""
        return (self.bits(index) >> 8).astype(jnp.float32) * 2.0**-24


Dice = RandomStream  # its name in earlier releases


def takes_stream(function: F) -> F:
    """Check a public function's first argument, `stream`, which earlier releases call `dice`."""

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        if "dice" in kwargs and "stream" not in kwargs:
            kwargs["stream"] = kwargs.pop("dice")
        if not isinstance(args[0] if args else kwargs.get("stream"), RandomStream):
            raise InputError(
                "stream: needs a RandomStream, such as RandomStream.of(key) makes of a JAX key"
            )
        return function(*args, **kwargs)

    return cast(F, checked)


@jax.jit
def _mix(x: Array) -> Array:
    """Wellons's lowbias32 integer hash."""
    x = (x ^ (x >> 16)) * jnp.uint32(0x7FEB352D)
    x = (x ^ (x >> 15)) * jnp.uint32(0x846CA68B)
    return x ^ (x >> 16)
