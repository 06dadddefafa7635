"""Positions that come from elsewhere: making them from random keys, and checking them."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from jaxfjsp.errors import InputError
from jaxfjsp.kernels.loop_tools import at, put
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each


def positions_from_keys(problem: Problem, keys: ArrayLike) -> Position:
    """Return a valid position for each row of real numbers, in any shop.

    A row has two halves, each with a key for every operation and perhaps for the padding. The
    first orders the operations, smallest first. The second picks machines, by cutting [0, 1] into
    equal parts; a key outside counts as the nearer end.
    """
    keys, size = jnp.asarray(keys, jnp.float32), problem.shape.operations
    count = keys.shape[-1] // 2 if keys.ndim else 0
    least = 1 if is_traced(problem.n_operations) else int(problem.n_operations)
    if not least <= count <= size or keys.shape[-1] % 2:
        raise InputError(
            f"keys: a row needs 2 × instance.n_operations numbers, or with padding {2 * size}, "
            f"but their shape is {keys.shape}"
        )
    halves = (keys[..., :count], keys[..., count:])
    rank, pick = (
        jnp.pad(half, [(0, 0)] * (keys.ndim - 1) + [(0, size - count)]) for half in halves
    )
    padding, chain, options = (
        jnp.broadcast_to(table, rank.shape)
        for table in (~problem.operation_mask, problem.chain, problem.n_options)
    )
    order = lax.sort((padding, rank, chain), num_keys=2)[2]
    choice = (jnp.clip(jnp.nan_to_num(pick), 0, 1) * options.astype(jnp.float32)).astype(jnp.int32)
    # Compiled code cannot raise, so there too few keys give positions that are not valid.
    order = jnp.where(problem.n_operations <= count, order, -1)
    return Position(order, jnp.minimum(choice, options - 1))


def is_valid(problem: Problem, positions: Position) -> Array:
    """Return (particles,) flags: whether each position of a swarm stands for a schedule.

    Its order must name each job as often as the job has operations, and each choice must be one
    of its operation's options. The padding is not looked at.
    """
    return _is_valid(problem, as_swarm(problem, positions))


def check_positions(problem: Problem, positions: Position) -> None:
    """Raise InputError that says what is wrong with the first position that is not valid."""
    if is_traced((problem, positions)):
        raise InputError("check_positions cannot raise from compiled code; use is_valid there")
    screened(problem, positions)


def screened(
    problem: Problem, positions: Position, name: str = "positions"
) -> tuple[Position, Array]:
    """Return a swarm that every kernel can take, and which of it is valid. Raise if that can be.

    The kernels trust their input: on other positions they give nonsense, or never end.
    """
    swarm = as_swarm(problem, positions, name)
    valid = _is_valid(problem, swarm)
    if not is_traced(valid) and (wrong := np.flatnonzero(~np.asarray(valid))).size:
        first = Position._make(np.asarray(genes)[wrong[0]] for genes in positions)
        raise InputError(
            f"{name}[{wrong[0]}]: {_fault(problem, first)} "
            f"({len(wrong):,} of {len(valid):,} are not valid)"
        )
    return _with_clean_padding(problem, swarm, valid), valid


def as_swarm(problem: Problem, positions: Any, name: str = "positions") -> Position:
    """Return a swarm in integers that the kernels take, having checked its types and shapes."""
    require_position(positions, name)
    order, choice = (x if isinstance(x, Array) else np.asarray(x) for x in positions)
    if not all(jnp.issubdtype(genes.dtype, jnp.integer) for genes in (order, choice)):
        raise InputError(
            f"{name}: order and choice must be integers, not {order.dtype} and {choice.dtype}; "
            "positions_from_keys takes real numbers"
        )
    size = problem.shape.operations
    if order.shape != choice.shape or order.shape[1:] != (size,):
        raise InputError(
            f"{name}: order and choice must have the padded shape (particles, {size}), "
            f"not {order.shape} and {choice.shape}"
            + "; take(swarm, index[None]) keeps that axis"
            * (order.shape == (size,))
        )
    return Position(_as_genes(order), _as_genes(choice))


def require_position(given: Any, name: str) -> Position:
    if getattr(given, "_fields", None) != Position._fields:
        raise InputError(
            f"{name}: expected a Position, such as positions_from_keys returns, "
            f"not {type(given).__name__}"
        )
    return given


def is_traced(tree: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(tree))


def _as_genes(genes: Any) -> Any:
    if genes.dtype.itemsize == 8:  # so that nothing wraps around into the valid range
        genes = genes.clip(-1 if genes.dtype.kind == "i" else 0, INFINITY)
    return genes.astype(np.int32)


@jax.jit
def _is_valid(problem: Problem, swarm: Position) -> Array:
    jobs, real = problem.shape.jobs, problem.operation_mask[None]
    known = (swarm.order >= 0) & (swarm.order < _n_chains(problem))
    chosen = (swarm.choice >= 0) & (swarm.choice < problem.n_options[None])
    job = jnp.where(known & real, swarm.order, 0)
    if problem.rules is not None and problem.rules.chains is not None:
        job = problem.rules.chains.job[job]

    def turns(problem: Problem, job: Array) -> Array:
        none = jnp.zeros(jobs, jnp.int32)
        if problem.layout == "vector":
            return none.at[job].add(problem.operation_mask.astype(jnp.int32))

        def count(place: Array, turns: Array) -> Array:
            return put(turns, at(job, place), at(turns, at(job, place)) + 1)

        return lax.fori_loop(0, problem.n_operations, count, none)

    complete = for_each(problem, turns, job) == _operations_per_job(problem)[None]
    return complete.all(axis=1) & ((known & chosen) | ~real).all(axis=1)


@jax.jit
def _with_clean_padding(problem: Problem, swarm: Position, valid: Array) -> Position:
    kept = valid[:, None] & problem.operation_mask[None]
    return Position(
        jnp.where(kept, swarm.order, problem.chain[None]), jnp.where(kept, swarm.choice, 0)
    )


def _n_chains(problem: Problem) -> Array:
    return problem.chain.max() + 1


def _operations_per_job(problem: Problem) -> Array:
    return jnp.where(problem.job_mask, problem.last_operation - problem.first_operation + 1, 0)


def _fault(problem: Problem, position: Position) -> str:
    order, choice = (genes[: int(problem.n_operations)] for genes in position)
    chains, options = problem.rules and problem.rules.chains, np.asarray(problem.n_options)
    kind, count = "chain" if chains else "job", int(_n_chains(problem))
    for place in np.flatnonzero((order < 0) | (order >= count)):
        return f"order[{place}] is {order[place]}, but the {kind}s are 0 to {count - 1}"
    for place in np.flatnonzero((choice < 0) | (choice >= options[: len(choice)])):
        return (
            f"choice[{place}] is {choice[place]}, "
            f"but that operation's options are 0 to {options[place] - 1}"
        )
    wanted = np.asarray(_operations_per_job(problem))
    jobs = np.asarray(chains.job)[order] if chains else order.astype(int)
    turns = np.bincount(jobs, minlength=len(wanted))
    job = np.argmax(turns != wanted)
    return (
        f"job {job} needs {wanted[job]} of the first {len(order)} places of the order, and has "
        f"{turns[job]}; padding must stay at the end, as it does in positions_from_keys"
    )
