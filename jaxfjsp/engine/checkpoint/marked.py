"""Runs of earlier releases, whose positions say in the padding of `choice` how they are decoded."""

from typing import Any

import jax
import numpy as np

from jaxfjsp.engine.blocks import Page
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import around_fixed, for_sequences, in_start_order
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.promotion import engine_modes

UNMARKED = "unmarked"  # a record with this key is of a release that ignores the padding
_AROUND_FIXED, _FIXED_IN_ORDER = 1, 2


def has_marks(problem: Problem, stored: Any, record: dict[str, Any]) -> bool:
    """Whether any position in a run's file has a mark."""
    if UNMARKED in record or not problem.has_changeovers:
        return False
    return any(stored[name][..., -1:].any() for name in stored if name.endswith(".choice"))


def without_marks(problem: Problem, front: Position) -> Position:
    """Return positions that `for_sequences(problem)` decodes as the marked ones were decoded."""
    mark, front = _split(problem, front)
    with engine_modes():
        order = jax.jit(in_start_order)(for_sequences(problem), front).order
    return Position._make((np.where(mark == _AROUND_FIXED, order, front.order), front.choice))


def marked_page(problem: Problem, front: Position) -> Page:
    """Decode each position of a front as its mark says."""
    mark, front = _split(problem, front)
    forms = {0: problem, _AROUND_FIXED: around_fixed(problem)}
    forms[_FIXED_IN_ORDER] = for_sequences(problem)
    columns: list[Any] = [0, 0, 0]
    for value in forms.keys() & mark.ravel().tolist():
        with engine_modes():
            times, points = jax.jit(decode_and_score)(forms[value], front)
        found = points, times.machine, times.start
        columns = [np.where(mark == value, *both) for both in zip(found, columns, strict=True)]
    return Page._make((*columns, front, len(mark), 0))


def _split(problem: Problem, front: Position) -> tuple[np.ndarray, Position]:
    order, choice = (np.asarray(genes, np.int32) for genes in front)
    real = np.arange(choice.shape[1]) < int(problem.n_operations)
    return choice[:, -1:].clip(0, _FIXED_IN_ORDER), Position._make((order, choice * real))
