"""Hypervolume for use inside compiled code."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jaxfjsp.kernels.promotion import lenient


@jax.jit
@lenient
def hypervolume_2d(points: ArrayLike, mask: ArrayLike, reference: ArrayLike) -> Array:
    """Return the area that the masked rows of `points` dominate, up to `reference`.

    `points` is (n, 2), in any order. Rows may repeat, be dominated or lie past the reference.
    """
    points, reference = jnp.asarray(points), jnp.asarray(reference)
    counted = jnp.asarray(mask, bool) & (points < reference).all(axis=1)
    x, y = jnp.where(counted[:, None], points, reference).T
    x, y = jax.lax.sort((x, y), num_keys=1)
    # Subtract as integers, which is exact, and multiply as floats, which cannot wrap around.
    widths = jnp.diff(x, append=reference[:1]).astype(float)
    heights = (reference[1] - jax.lax.cummin(y)).astype(float)
    return jnp.sum(widths * heights)
