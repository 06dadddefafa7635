"""Choosing between a CPU and a GPU, by how much work can go side by side."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.algorithms.population import size_for
from jaxfjsp.algorithms.sweep_annealing import SweepAnnealing
from jaxfjsp.engine.hardware import devices_for, host_device
from jaxfjsp.host import cores
from jaxfjsp.kernels.problem import Problem

# A GPU takes about 2 µs for each kernel of an operation's turn, however few solutions share it.
# In that time a core makes the turns of this many: docs/scaling.md has the sums.
_PARTICLES_PER_CORE, _WALKS_PER_CORE = 2000, 150


class Layout(NamedTuple):
    name: str
    reason: str | None  # a clause for the summary; None until the shops are known


def first_choice(algorithm: Algorithm) -> Layout:
    """Return the automatic layout, as far as it does not depend on the work."""
    if algorithm.sequential:
        return Layout("cpu", "this algorithm takes one move at a time")
    if devices_for("vector")[0].platform == "cpu":
        return Layout("cpu", "JAX sees no GPU")
    return Layout("vector", None if host_device() else "JAX sees no CPU")


def by_counts(algorithm: Algorithm, problems: Sequence[Problem], runs: int) -> Layout:
    """Return the faster layout beside a GPU, for so many runs on each of some shops."""
    if any(problem.rules is not None for problem in problems):
        return Layout("cpu", "a GPU waits for the host in a shop that is not plain")
    # Only shops of one shape go side by side.
    runs = runs * len(problems) // len({problem.shape for problem in problems})
    if isinstance(algorithm, SweepAnnealing):
        each = min(size_for(problem, algorithm.swarm_size) for problem in problems)
        what, least = "walks", _WALKS_PER_CORE * cores()
    else:
        each, what, least = algorithm.swarm_size, "solutions", _PARTICLES_PER_CORE * cores()
    reason = f"the GPU pays from {least:,} {what} at once, and this search has {runs * each:,}"
    return Layout("vector" if runs * each >= least else "cpu", reason)
