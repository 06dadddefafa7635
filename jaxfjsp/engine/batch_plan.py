"""How many runs go side by side, decided before anything large is allocated."""

from typing import Any, NamedTuple

import jax

from jaxfjsp.algorithms.base import Algorithm
from jaxfjsp.algorithms.dispatching import Dispatching
from jaxfjsp.algorithms.genetic import Genetic
from jaxfjsp.algorithms.population import size_for
from jaxfjsp.algorithms.registry import FUSIBLE
from jaxfjsp.algorithms.sweep_annealing import SweepAnnealing
from jaxfjsp.engine.hardware import devices_for, free_memory, too_little_memory
from jaxfjsp.engine.inputs.fields import field_settings, members
from jaxfjsp.engine.program import abstract_state
from jaxfjsp.host import cores, free_host_memory
from jaxfjsp.kernels.decoding.gap_rows import row_width
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.construction.starts import rules_for
from jaxfjsp.kernels.swarm.swap_sets import set_words

_USABLE = 0.8  # of the free memory
_MOST_CPU_LANES = 8  # more only fall out of the cache
_MOST_GPU_LANES = 1024
# A run on a small shop takes milliseconds, so in the cpu layout several share the cost of a call.
_RUNS_IN_TURN, _SMALL = 4, 8 * 2**20


class BatchPlan(NamedTuple):
    devices: tuple[Any, ...]  # each compiled call spans all of them
    lanes: int  # the most runs in one compiled call
    workers: int  # threads that make such calls


def plan_batches(algorithm: Algorithm, problem: Problem, runs: int) -> BatchPlan:
    """Return the widest plan that fits in memory; raise InputError if not even one run does."""
    devices = devices_for(problem.layout)
    on_cpu = devices[0].platform == "cpu"
    kept = int(problem.n_operations) * 16 * 4 + 8_000  # a few schedules, and a history
    results, free = runs * kept, free_host_memory()
    if results > (allowed := free * _USABLE / 2):  # the other half is for the search itself
        what, remedy = f"the results of {runs:,} runs", f"seeds to {int(allowed // kept):,} or less"
        raise too_little_memory(None, what, results, allowed, free, remedy)

    free, each = min(map(free_memory, devices)), bytes_per_run(algorithm, problem)
    allowed = (free * _USABLE - results) / len(devices) if on_cpu else free * _USABLE
    if (room := int(allowed // each)) < 1:
        sizes = [name for name, value in field_settings(algorithm).items() if type(value) is int]
        remedy = f"the settings {', '.join(sizes)}"
        raise too_little_memory(
            min(devices, key=free_memory), "one run", each, allowed, free, remedy
        )

    workers = min(cores(), runs, room) if on_cpu and len(devices) == 1 else 1
    if problem.layout == "cpu":
        brief = type(algorithm) in FUSIBLE and each <= _SMALL and room >= workers * _RUNS_IN_TURN
        return BatchPlan(devices, _RUNS_IN_TURN if brief else 1, workers)
    most = min(room // workers, _MOST_CPU_LANES if on_cpu else _MOST_GPU_LANES)
    # Powers of two, so that a few more seeds seldom mean another compilation.
    wanted = 1 << (-(-runs // (workers * len(devices))) - 1).bit_length()
    return BatchPlan(devices, min(wanted, 1 << (most.bit_length() - 1)) * len(devices), workers)


def bytes_per_run(algorithm: Algorithm, problem: Problem) -> int:
    """Estimate one run's peak: its state twice over, and the arrays that a step works on."""
    state = _bytes(abstract_state(algorithm, problem))
    working = max(_working_bytes(member, problem) for _, member in members(algorithm))
    return 2 * state + 2 * _bytes(problem) + working


def _working_bytes(algorithm: Algorithm, problem: Problem) -> int:
    swarm, shape, words = algorithm.swarm_size, problem.shape, 24 * problem.shape.operations
    if isinstance(algorithm, SweepAnnealing):
        swarm = max(size_for(problem, swarm), rules_for(problem, swarm))
    if isinstance(algorithm, SweepAnnealing | Dispatching) or (
        isinstance(algorithm, Genetic) and algorithm.initialisation == "dispatching"
    ):
        words += 12 * shape.options  # dispatching rules queue every option
    graph = 0
    if resources := problem.rules and problem.rules.resources:
        words += 2 * _bytes(resources.profiles) // 4
        if algorithm.sequential:  # a graph and its journal keep each hold's units, twice over
            graph = 4 * shape.operations * resources.idle.free[: resources.groups].size
    compared = 2 * swarm + algorithm.archive_capacity
    personal = swarm * (getattr(algorithm, "pbest_capacity", 0) + 1) ** 2
    if problem.layout == "vector":
        words += 2 * (problem.chains * set_words(problem) + 2 * shape.machines * row_width(problem))
    return 4 * (swarm * words + graph + 8 * (compared**2 + personal))


def _bytes(tree: Any) -> int:
    return sum(leaf.size * leaf.dtype.itemsize for leaf in jax.tree.leaves(tree))
