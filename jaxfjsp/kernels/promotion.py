"""Our code mixes types and ranks by JAX's standard rules, whichever the user has set."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import ParamSpec, TypeVar

import jax

P = ParamSpec("P")
T = TypeVar("T")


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


def lenient(function: Callable[P, T]) -> Callable[P, T]:
    """Return a function that a user's strict code can call."""

    @wraps(function)
    def call(*arguments: P.args, **named: P.kwargs) -> T:
        with standard_promotion():
            return function(*arguments, **named)

    return call
