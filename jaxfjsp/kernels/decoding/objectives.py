"""The objectives, all minimised, as functions of one timetable."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.decoding.timetables import decode, decode_one, summarise, summarise_changed
from jaxfjsp.kernels.loop_tools import pick
from jaxfjsp.kernels.pareto.points import LARGEST_REAL, are_real
from jaxfjsp.kernels.problem import INFINITY, Objective, Position, Problem, Timetable, for_each

SATURATED = INFINITY - 1  # a sum that does not fit stops here and never wraps around


def saturating_sum(values: Array) -> Array:
    """Add up to 131,071 numbers that are not negative, giving at most SATURATED."""
    # The rough sum tells if the exact one has wrapped. One in floats could not go in a CPU kernel.
    unsigned = values.astype(jnp.uint32)
    rough = (unsigned >> 16).sum() + (((unsigned >> 8) & 0xFF).sum() >> 8)
    exact = jnp.minimum(unsigned.sum(), SATURATED).astype(jnp.int32)
    return jnp.where(rough >= 2**15, SATURATED, exact)


def saturating_product(values: Array, weights: Array) -> Array:
    rough = jnp.float32(values) * jnp.float32(weights)
    exact = jnp.minimum(jnp.uint32(values) * jnp.uint32(weights), SATURATED).astype(jnp.int32)
    return jnp.where(rough > 3e9, SATURATED, exact)


def _late(problem: Problem, times: Timetable) -> Array:
    return jnp.maximum(times.job_end - problem.due, 0)


def _rearranged(problem: Problem, times: Timetable) -> Array:
    """Count the operations that run elsewhere than planned, or before the one they followed."""
    assert problem.previous is not None
    machine, before, *option = problem.previous
    elsewhere = problem.chosen_options(times) != option[0] if option else times.machine != machine
    overtakes = (pick(times.machine, before) == machine) & (pick(times.start, before) > times.start)
    return ((machine >= 0) & (elsewhere | overtakes)).sum(dtype=jnp.int32)


BUILT_IN: dict[str, Callable[[Problem, Timetable], Array]] = {
    "makespan": lambda _, times: times.job_end.max(),
    "delay": lambda _, times: saturating_sum(times.machine_end - times.machine_load),
    "total-workload": lambda _, times: times.machine_load.sum(),
    "max-workload": lambda _, times: times.machine_load.max(),
    "flow-time": lambda problem, times: saturating_sum(times.job_end - problem.release),
    "tardiness": lambda problem, times: saturating_sum(_late(problem, times)),
    "weighted-tardiness": lambda problem, times: saturating_sum(
        saturating_product(_late(problem, times), problem.weight)
    ),
    "max-tardiness": lambda problem, times: _late(problem, times).max(),
    "late-jobs": lambda problem, times: (_late(problem, times) > 0).sum(dtype=jnp.int32),
    "changeover": lambda _, times: saturating_sum(getattr(times, "changeover", jnp.int32(0))),
    "rearranged": _rearranged,  # only for planning again: users cannot name it
}


def evaluate(problem: Problem, positions: Position) -> Array:
    """Return the (particles, objectives) values of a swarm, in ticks."""
    if all_built_in(problem):
        return summarise(problem, positions, score)
    return decode_and_score(problem, positions)[1]


def evaluate_again(problem: Problem, positions: Position, before: Position, points: Array) -> Array:
    """Like `evaluate`, for a swarm of which some particles may stand where they stood before."""
    if all_built_in(problem):
        return summarise_changed(problem, positions, score, (before, points))
    return evaluate(problem, positions)


def evaluate_first(problem: Problem, positions: Position) -> Array:
    """Like `evaluate`, for a run's first swarm, which is not worth compiling the lanes for."""
    if all_built_in(problem):
        return for_each(problem, evaluate_one, positions)
    return evaluate(problem, positions)


def decode_and_score(problem: Problem, positions: Position) -> tuple[Timetable, Array]:
    """Like `evaluate`, but keep the timetables too."""
    timetables = decode(problem, positions)
    return timetables, jax.vmap(lambda timetable: score(problem, timetable))(timetables)


def evaluate_one(problem: Problem, position: Position) -> Array:
    """Return the (objectives,) values of one position."""
    return score(problem, decode_one(problem, position))


def score(problem: Problem, timetable: Timetable) -> Array:
    """Return the (objectives,) values of one timetable.

    If a real one is not a finite number, all are the largest, so that any other schedule dominates.
    """
    values = [value_of(objective, problem, timetable) for objective in problem.objectives]
    if not any(map(are_real, values)):
        return jnp.stack(values)
    point = jnp.stack([value.astype(jnp.float32) for value in values])
    return jnp.where((abs(point) < LARGEST_REAL).all(), point, LARGEST_REAL)


def all_built_in(problem: Problem) -> bool:
    """Whether the objectives can go inside one CPU kernel: a user's own may sort or scatter."""
    return all(isinstance(objective, str) for objective in problem.objectives)


def value_of(objective: Objective, problem: Problem, timetable: Timetable) -> Array:
    """Return one objective's value, as an int32 or a float32."""
    if isinstance(objective, str):
        return BUILT_IN[objective](problem, timetable)
    value = jnp.asarray(objective(problem, timetable))
    if value.shape or not (are_real(value) or jnp.issubdtype(value.dtype, jnp.integer)):
        raise InputError(
            f"objective {getattr(objective, '__name__', objective)} returns {value.dtype} of shape "
            f"{value.shape}, but must return one integer or one real number"
        )
    return value.astype(jnp.float32 if are_real(value) else jnp.int32)
