"""Climbing a noisy function by an evolution-strategy gradient (Salimans et al., 2017)."""

from collections.abc import Callable

import numpy as np
import optax
from numpy.typing import NDArray
from scipy.stats import rankdata

Floats = NDArray[np.float64]

SPREAD = 0.6  # of the candidates around the centre
LEARNING_RATE = 0.3


def climb(
    fitness: Callable[[Floats], Floats], start: Floats, steps: int, pairs: int, seed: int
) -> Floats:
    """Return where Adam ends up. `fitness(candidates)` scores each row; larger is better."""
    rng = np.random.default_rng(seed)
    optimiser = optax.adam(optax.cosine_decay_schedule(LEARNING_RATE, steps, alpha=0.1), b1=0.6)
    centre, state = start, optimiser.init(start)
    for _ in range(steps):
        half = rng.standard_normal((pairs, len(start)))
        noise = np.concatenate([half, -half])
        # Ranks keep one lucky run from steering; equal fitness gives a gradient of exactly zero.
        ranks = rankdata(fitness(centre + SPREAD * noise)) / len(noise)
        gradient = (ranks[:pairs] - ranks[pairs:]) @ half / (len(noise) * SPREAD)
        update, state = optimiser.update(-gradient, state)
        centre = centre + np.asarray(update)
    return centre
