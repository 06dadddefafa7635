"""A run's first solutions. A plain shop has a quicker rule of its own for them."""

from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.kernels.search.construction.dispatching as dispatching
from jaxfjsp.kernels.loop_tools import argmin, at, choose, put, read_first
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, for_each, join, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.rules import Adjacency, Rules
from jaxfjsp.kernels.search.construction.flow import flow_order
from jaxfjsp.kernels.search.construction.named_rules import named_rule
from jaxfjsp.kernels.search.graph.disjunctive import job_arcs
from jaxfjsp.kernels.search.scalarisation import LATENESS

_FIRST_OPERATIONS = 2**17  # that rules dispatch in about a second
_MACHINES_PER_LOOK = 32  # so many look over their work in the time that placing an operation takes
_LARGE = 1024  # padded operations, past which a search cannot undo its start


def dispatched_positions(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Return positions that differ in their workload penalty, their deadlines, and by chance."""
    if problem.rules is not None:
        found = by_rules(stream, problem, count)
        return take(found, jnp.arange(count) % len(found.order))
    member, deadlines = jnp.arange(count), _deadlines(problem)
    penalty = (64 >> (member % 6)).astype(jnp.float32)
    luck = stream.spread(count).by_row().unit(jnp.arange(problem.shape.jobs))
    held_back = luck * (1 + member[:, None] * (problem.lower_bound // (32 * count)))
    place, clarity = flow_order(problem)
    in_flow = (member % len(deadlines) == 0) * (clarity * problem.lower_bound)
    held_back += in_flow[:, None] * place
    slack = deadlines[member % len(deadlines)] + held_back.astype(jnp.int32)
    delay = slack[:, problem.job] - problem.work_left // 4  # much work left goes first
    if problem.shape.operations > _LARGE and "makespan" in problem.objectives:
        work = problem.work_left[problem.first_operation]
        are_long = 2 * (work > problem.lower_bound // 2).sum() > problem.n_jobs
        delay = delay.at[-1].set(jnp.where(are_long, _at_even_pace(problem), delay[-1]))
    return for_each(problem, _dispatch, penalty, delay)


def by_random_rule(stream: RandomStream, problem: Problem) -> Position:
    """Return a position from a dispatching rule such as ATC, for one of the objectives."""
    member = stream.below(2**16, jnp.arange(1))
    return take(dispatching.dispatched_positions(stream, _with_rules(problem), member), 0)


def by_rules(stream: RandomStream, problem: Problem, most: int) -> Position:
    """Like `by_random_rule`, for the objectives in turn."""
    return by_random_rules(stream, problem, rules_for(problem, most))


def by_random_rules(stream: RandomStream, problem: Problem, count: int) -> Position:
    """Like `by_rules`, with exactly so many."""
    return dispatching.dispatched_positions(stream, _with_rules(problem), jnp.arange(count))


def by_named_rules(problem: Problem, names: tuple[str, ...], tolerance: Array) -> Position:
    """Return a position for each of some classic rules."""
    problem = _with_rules(problem)
    rules = [named_rule(problem, name, tolerance) for name in names]
    return dispatching.by_priority_rules(problem, jax.tree.map(lambda *x: jnp.stack(x), *rules))


def with_least_workload(problem: Problem, positions: Position, most: int) -> Position:
    """If the total workload is an objective, add its optimum as the last of up to `most` starts.

    That is the first of them, with every operation on a quickest machine.
    """
    if "total-workload" not in problem.objectives:
        return positions
    (order, choice), row = take(positions, 0), jnp.arange(problem.shape.options)
    operation = jnp.searchsorted(problem.first_option, row, side="right") - 1
    first, size = problem.first_option[operation], problem.shape.operations
    time = jnp.where(row - first < problem.n_options[operation], problem.option_time, INFINITY)
    is_quickest = time == jax.ops.segment_min(time, operation, size)[operation]
    quickest = jax.ops.segment_min(jnp.where(is_quickest, row - first, INFINITY), operation, size)
    stays = is_quickest[problem.first_option + choice] | ~problem.operation_mask
    lightest = swarm_of(Position(order, jnp.where(stays, choice, quickest)))
    return join(Position(*(genes[: most - 1] for genes in positions)), lightest)


def rules_for(problem: Problem, most: int) -> int:
    """Return how many positions `by_rules` makes. A very large shop gets fewer."""
    effort = problem.shape.operations
    if problem.has_resources:  # each worker who comes free makes all waiting machines look again
        effort *= max(problem.shape.machines // _MACHINES_PER_LOOK, 1)
    return min(max(_FIRST_OPERATIONS // effort, 1), most)


def _with_rules(problem: Problem) -> Problem:
    """Spell out a plain shop's rules, as far as dispatching needs them."""
    if problem.rules is not None:
        return problem
    (before, after), none = job_arcs(problem), problem.shape.operations - 1
    shortest = problem.work_left - problem.work_left[after]
    links = (Adjacency(jnp.minimum(each, none), None, None) for each in (before, after))
    times = problem.release[problem.job], shortest, jnp.zeros_like(shortest)
    known = *times, *links
    return replace(problem, rules=Rules._make(known + (None,) * (len(Rules._fields) - len(known))))


def _deadlines(problem: Problem) -> Array:
    """Return (rules, jobs) deadlines: all alike, and those that serve the job-wise objectives."""
    rules = [jnp.zeros_like(problem.due)]
    if (set(LATENESS) - {"flow-time"}) & set(problem.objectives):
        rules.append(problem.due)
    if "flow-time" in problem.objectives:  # short jobs first
        work = problem.work_left[problem.first_operation]
        rules.append((work / jnp.maximum(work.max(), 1) * problem.lower_bound).astype(jnp.int32))
    return jnp.stack(rules)


def _at_even_pace(problem: Problem) -> Array:
    """Return delays that keep each job on course to end at the lower bound.

    Where all jobs are nearly that long, none can make up for falling behind.
    """
    work, job = jnp.maximum(problem.work_left[problem.first_operation], 1), problem.job
    after = jnp.append(problem.work_left, 0)[job_arcs(problem)[1]]
    return -jnp.int32(after / work[job] * problem.lower_bound)


class _JobDispatch(NamedTuple):
    position: Position
    upcoming: Array  # (jobs,) each one's next operation
    ready: Array  # (jobs,) when that can start
    free: Array  # (machines,)
    keys: Array  # (rows, width) by job: the least goes next
    row_least: Array  # (rows,) with these, finding it looks at two short vectors


def _dispatch(problem: Problem, penalty: Array, delay: Array) -> Position:
    """Take next the job that is ready first, after adding its operation's delay.

    Its machine is the one with the least start + penalty * time.
    """
    width = 256 if problem.shape.jobs > 4096 else 32

    def place(turn: Array, now: _JobDispatch) -> _JobDispatch:
        (order, choice), upcoming, ready, free, keys, row_least = now

        def decide() -> tuple[Array, ...]:
            row = argmin(row_least)
            column = argmin(at(keys, row))
            job = row * width + column
            operation, earliest = at(upcoming, job), at(ready, job)

            def start_of(option: Array) -> Array:
                return jnp.maximum(earliest, at(free, at(problem.option_machine, option)))

            def consider(option: Array, best: tuple[Array, Array]) -> tuple[Array, Array]:
                cost = start_of(option) + penalty * at(problem.option_time, option)
                return choose(cost < best[0], (cost, option), best)

            first = at(problem.first_option, operation)
            last = first + at(problem.n_options, operation)
            _, option = lax.fori_loop(first, last, consider, (jnp.float32(jnp.inf), first))
            end = start_of(option) + at(problem.option_time, option)
            key = end + at(delay, operation + 1)
            key = jnp.where(operation == at(problem.last_operation, job), INFINITY, key)
            new_row = jnp.where(jnp.arange(width) == column, key, at(keys, row))
            return job, operation, option, option - first, end, row, new_row

        job, operation, option, chosen, end, row, new_row = read_first(problem.layout, decide)
        return _JobDispatch(
            Position(put(order, turn, job), put(choice, operation, chosen)),
            put(upcoming, job, operation + 1),
            put(ready, job, end),
            put(free, at(problem.option_machine, option), end),
            put(keys, row, new_row),
            put(row_least, row, new_row.min()),
        )

    keys = problem.release + delay[problem.first_operation]
    keys = jnp.where(problem.job_mask, keys, INFINITY)
    keys = jnp.pad(keys, (0, -len(keys) % width), constant_values=INFINITY).reshape(-1, width)
    blank, idle = jnp.zeros_like(problem.job), jnp.zeros_like(problem.n_eligible)
    jobs = problem.first_operation, problem.release
    start = _JobDispatch(Position(blank, blank), *jobs, idle, keys, keys.min(axis=1))
    return lax.fori_loop(0, problem.n_operations, place, start).position
