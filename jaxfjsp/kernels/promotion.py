"""Our code mixes types and ranks by JAX's standard rules, whichever the user has set."""

from collections.abc import Iterator
from contextlib import contextmanager

import jax


@contextmanager
def standard_promotion() -> Iterator[None]:
    """Turn the strict modes off in this thread."""
    with jax.numpy_dtype_promotion("standard"), jax.numpy_rank_promotion("allow"):
        yield


@contextmanager
def engine_modes(*, x64: bool = False) -> Iterator[None]:
    """Trace as every search is traced, so that no setting of JAX's changes a front."""
    with standard_promotion(), jax.enable_x64(x64):
        yield


lenient = standard_promotion()  # as a decorator, for what a user's strict code may call
