"""Archives of non-dominated solutions, with a fixed capacity."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.pareto.dominance import count, covers, crowding, dominates
from jaxfjsp.kernels.pareto.points import are_real, padding_unless, worst
from jaxfjsp.kernels.problem import join, take
from jaxfjsp.kernels.promotion import lenient


class Archive(NamedTuple):
    """Members come first, oldest first. The other rows are padding."""

    items: Any  # (capacity, ...) what each point stands for, such as a Position
    points: Array  # (capacity, objectives) 2**31 - 1 in padding, or infinity if they are real
    size: Array  # () how many rows are members
    drops: Array  # () how many members have been lost for lack of room

    @property
    def mask(self) -> Array:
        """(capacity,) False for padding."""
        return jnp.arange(self.points.shape[-2]) < self.size[..., None]


@lenient
def archive_of(capacity: int, items: Any, points: Array) -> Archive:
    """Return an archive of the non-dominated ones among the given solutions."""
    blank = jax.tree.map(
        lambda item: jnp.zeros_like(item, shape=(capacity, *item.shape[1:])), items
    )
    kind = points.dtype if are_real(points) else jnp.int32
    nowhere = jnp.full((capacity, points.shape[1]), worst(points), kind)
    return offer(Archive(blank, nowhere, jnp.int32(0), jnp.int32(0)), items, points)


@lenient
def offer(archive: Archive, items: Any, points: Array) -> Archive:
    """Offer solutions in turn. A newcomer replaces a member with equal objectives.

    If more remain than fit, the most crowded go, one by one, and never a best in an objective.
    """
    batch = jax.tree.map(lambda array: array[None], (archive, items, points))
    return take(offer_each(*batch), 0)


def offer_each(archives: Archive, items: Any, points: Array) -> Archive:
    """Like `offer`, for archives along a first axis, each with its own newcomers."""
    capacity = archives.points.shape[1]
    pool, wanted = jax.vmap(_non_dominated)(archives, points)
    truncate = jax.vmap(partial(_truncate, capacity))
    # The branch keeps XLA from hoisting the crowding out of a loop that hardly ever runs.
    full = wanted.sum(axis=1).max() > capacity
    kept = lax.cond(full, truncate, lambda _, wanted: wanted, pool, wanted)
    return jax.vmap(_compact)(archives, items, pool, wanted, kept)


def _non_dominated(archive: Archive, points: Array) -> tuple[Array, Array]:
    turn = jnp.arange(len(points))
    stays = archive.mask & (count(covers(points, archive.points)) == 0)
    later = turn[:, None] > turn[None, :]
    superseded = dominates(points, points) | (covers(points, points) & later)
    enters = count(dominates(archive.points, points)) + count(superseded) == 0
    return jnp.concatenate([archive.points, points]), jnp.concatenate([stays, enters])


def _truncate(capacity: int, points: Array, kept: Array) -> Array:
    return lax.while_loop(lambda k: k.sum() > capacity, partial(_drop_most_crowded, points), kept)


def _compact(archive: Archive, items: Any, pool: Array, wanted: Array, kept: Array) -> Archive:
    size, row = kept.sum(), jnp.arange(len(archive.points))
    index = jnp.arange(len(kept))
    kept_so_far = count(kept[:, None] & (index[:, None] <= index[None, :]))  # quicker than cumsum
    source = count(kept_so_far[:, None] <= row[None, :])
    return Archive(
        take(join(archive.items, items), source),
        padding_unless(row < size, take(pool, source)),
        size,
        archive.drops + wanted.sum() - size,
    )


def _drop_most_crowded(points: Array, kept: Array) -> Array:
    row = jnp.arange(len(points))
    best = jnp.argmin(padding_unless(kept, points), axis=0)
    droppable = kept & (count(best[:, None] == row[None, :]) == 0)
    distance = jnp.minimum(crowding(points, kept), jnp.finfo(jnp.float32).max)
    return kept & (row != jnp.argmin(jnp.where(droppable, distance, jnp.inf)))


def improves(archive: Archive, points: Array) -> Array:
    """Return whether each point would add something: no member is at least as good."""
    return count(covers(archive.points, points)) == 0
