"""What a swarm remembers: one Gbest archive, and a Pbest archive for each particle.

Archives hold slots of one shared store of positions. So a particle that is taken three times
gets three copies of its Pbest archive for the price of a few integers.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.kernels.pareto.archive import Archive, archive_of
from jaxfjsp.kernels.pareto.archive_lists import offer_numbers, offer_to_one
from jaxfjsp.kernels.pareto.points import padding_unless
from jaxfjsp.kernels.problem import Position, Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.swarm.position_slots import store_anew, widen

ANY_OBJECTIVE = -1


class Swarm(NamedTuple):
    """Particles and their memories."""

    slot: Array  # (particles,) where each particle's position is in the store
    points: Array  # (particles, objectives) of those positions: one that stays is not read again
    pbest: Archive  # (particles, ...) of slots
    gbest: Archive  # of slots
    store: Position  # (slots, operations) enough for full archives and one more swarm

    @property
    def front(self) -> Archive:
        """Gbest, with its positions."""
        return self.gbest._replace(items=widen(take(self.store, self.gbest.items)))


def new_swarm(position: Position, points: Array, pbest_size: int, gbest_size: int) -> Swarm:
    """Return a swarm whose archives have seen only its first positions."""
    slot = jnp.arange(len(points))
    room = len(points) * pbest_size + gbest_size
    first, none = jnp.arange(pbest_size) == 0, jnp.zeros_like(slot)
    own_points = padding_unless(first, points[:, None])
    return Swarm(
        slot,
        points,
        Archive(jnp.where(first, slot[:, None], 0), own_points, none + 1, none),
        archive_of(gbest_size, slot, points),
        jax.tree.map(lambda genes: jnp.pad(genes, ((0, room), (0, 0))), position),
    )


def select(swarm: Swarm, chosen: Array) -> Swarm:
    """Return a swarm of the chosen particles, each with its own copy of its Pbest archive."""
    slot, points, pbest = take((swarm.slot, swarm.points, swarm.pbest), chosen)
    return swarm._replace(slot=slot, points=points, pbest=pbest)


def remember(problem: Problem, swarm: Swarm, position: Position, points: Array) -> Swarm:
    """Put the particles at new positions, and offer those to Gbest and to their own Pbest."""
    slot, store = store_anew(problem, swarm.store, _held_slots(swarm), position)
    blank = swarm.pbest._replace(drops=jnp.zeros_like(swarm.pbest.drops))
    pbest = offer_numbers(problem.layout, blank, slot[:, None], points[:, None])
    gbest = offer_to_one(problem.layout, swarm.gbest, slot, points)
    # Copies of a particle would count its old drops twice, so Gbest keeps the one tally.
    return Swarm(slot, points, pbest, gbest._replace(drops=gbest.drops + pbest.drops.sum()), store)


def pick_guides(stream: RandomStream, swarm: Swarm, objective: Array) -> tuple[Array, Array]:
    """Return the slots of a Pbest and a Gbest guide for each particle.

    Each is the winner of a binary tournament on the particle's `objective`, or a uniform pick
    where that is ANY_OBJECTIVE.
    """
    personal, shared = (each.spread(len(objective)) for each in stream.split(2))
    pbest = jax.vmap(tournament)(personal, swarm.pbest, objective)
    gbest = jax.vmap(tournament, (0, None, 0))(shared, swarm.gbest, objective)
    return pbest, gbest


def tournament(stream: RandomStream, archive: Archive, objective: Array) -> Array:
    """Draw two members with replacement. The second wins only if it is better in `objective`."""
    first, second = stream.below(archive.size, 0), stream.below(archive.size, 1)
    better = archive.points[second, objective] < archive.points[first, objective]
    return archive.items[jnp.where(better & (objective != ANY_OBJECTIVE), second, first)]


def _held_slots(swarm: Swarm) -> Array:
    """Return the archives' slots, with a Gbest member's in place of padding."""
    archives = swarm.pbest, swarm.gbest
    filler = swarm.gbest.items[0]
    return jnp.concatenate([jnp.where(a.mask, a.items, filler).ravel() for a in archives])
