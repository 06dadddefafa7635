"""How tabu search rates a move."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.search.graph.moves import Insertion

TICK = 256  # a tick's worth in a score, whose finer steps weigh workload and break ties
_FORBIDDEN = 2**30


class RatedMove(NamedTuple):
    score: Array  # () less is better
    move: Insertion
    passes: Array  # () how many operations it passes on its own machine; negative if backwards


class MoveFilter(NamedTuple):
    """What the search forbids and prefers at one turn."""

    forbidden_until: Array  # (hashes,) by option or `arc_hash`: the turn when it may come back
    turn: Array  # ()
    makespan: Array  # () of the current schedule
    aspiration: Array  # () a move that promises a makespan below this is never forbidden
    workload_penalty: Array  # () the score of one tick of added work

    def score(self, length: Array, added_work: Array, until: Array, luck: Array) -> Array:
        """Rate a move by the longest path through what it shifts. Forbidden ones come last."""
        coarse = jnp.maximum(12 - lax.clz(self.makespan), 0)  # long times must fit too
        excess = jnp.minimum((length - self.makespan) >> coarse, 2**20)
        score = excess * TICK + jnp.minimum(added_work >> coarse, 2**19) * self.workload_penalty
        forbidden = (until > self.turn) & (length >= self.aspiration)
        return jnp.where(forbidden, _FORBIDDEN + (luck & 0xFFFF), score + (luck & 15))


def arc_hash(first: Array, second: Array) -> Array:
    """Return the entry in `forbidden_until` for one operation running before another."""
    return first * 40_503 + second * 7 + 3
