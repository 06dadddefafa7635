"""The memetic algorithm's annealing on the graph: one cooling after another.

A pool keeps schedules that are good in the lead objective. Without one, all coolings work along the
front.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.algorithms.memetic.aims as aims
import jaxfjsp.algorithms.memetic.tasks as tasks
from jaxfjsp.algorithms.base import Params
from jaxfjsp.algorithms.memetic.tasks import BREED, DISPATCH, SPREAD
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import around_fixed
from jaxfjsp.kernels.loop_tools import Arrays, choose
from jaxfjsp.kernels.pareto.archive import Archive
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.construction import by_priority, by_random_rule
from jaxfjsp.kernels.search.elite_pool import Elite, replace_member, rival_of, two_members
from jaxfjsp.kernels.search.lateness.job_moves import as_position, mix_jobs, move_family, swap_jobs
from jaxfjsp.kernels.search.lateness.pricing import LATENESS, ON_GRAPH, UNIT, Aim, costs, mean_time
from jaxfjsp.kernels.search.lateness.walk import TRIALS_PER_EVALUATION, Draft, Manner, walk

USUAL_TEMPERATURE = 0.1  # the setting at which heats are as `tasks` gives them
_CANDIDATES = 12  # rules, children or moves of families for one start; fewer in a large shop
_SWAPPING = 1 / 3  # of the children come from one parent, with two jobs swapped
_KICKING = 1 / 3  # of the starts that move families keep their first move, whatever it costs
_SMALL = 128  # padded operations, up to which tabu search alone does as well on the makespan
_RECOVERED = 4 * UNIT  # a cooling that ends this near to its best was not too hot


class Cooling(NamedTuple):
    task: Array  # ()
    aim: Aim
    heat: Array  # () float32: the first temperature, in typical changes
    steps: Array  # () its length
    steps_left: Array  # ()
    draft: Draft  # where it stands
    best: Elite  # the cheapest that it has found, valued by the lead objective
    best_point: Array  # (objectives,)


class Coolings(NamedTuple):
    pool: Elite  # (members, ...)
    ledger: tasks.Ledger
    current: Cooling


def are_useful(problem: Problem) -> bool:
    """Whether an objective needs them. A makespan that does not lead is tabu search's work."""
    others = set(problem.objectives) - {"makespan"}
    return _lead(problem) is not None or not others.isdisjoint(ON_GRAPH)


def begin(problem: Problem, schedules: Elite, points: Array, members: int) -> Coolings:
    """Return a pool of these schedules, and a cooling that has ended."""
    lead, zero = _lead(problem) or 0, jnp.int32(0)
    pool = take(schedules._replace(value=points[:, lead]), jnp.arange(members) % len(points))
    draft, aim = Draft(problem.job, problem.job, points[0]), aims.at_edge(problem, lead)
    ended = Cooling(zero, aim, jnp.float32(0), zero, zero, draft, take(pool, 0), points[0])
    return Coolings(pool, tasks.blank_ledger(), ended)


def advance(
    stream: RandomStream,
    problem: Problem,
    state: Coolings,
    archive: Archive,
    moves: int,
    params: Params,
) -> tuple[Coolings, Position]:
    """Cool on, or begin anew; also return the cheapest position of this step."""
    start_stream, walk_stream = stream.split(2)
    state, used = lax.cond(
        state.current.steps_left > 0,
        lambda: (state, jnp.int32(0)),
        lambda: _next_cooling(
            start_stream, problem, _settled(problem, state, params), archive, moves
        ),
    )
    now = state.current
    left = (now.steps_left - jnp.arange(2)) / now.steps
    # It falls to a tenth, stays near there, and drops to 0 in the last eighth.
    heat = now.heat * (0.9 * left * left + 0.1 * jnp.minimum(8 * left, 1))
    heat *= UNIT * params["temperature"] / USUAL_TEMPERATURE
    trials = jnp.where(now.task == DISPATCH, 0, (moves - used) * TRIALS_PER_EVALUATION)
    manner = Manner(trials, heat.astype(jnp.int32), params["thrift"])

    front = archive.points if len(problem.objectives) > 1 else archive.points[:1]
    front = jnp.where(now.task == SPREAD, front, INFINITY)
    draft, cheapest = walk(walk_stream, problem, now.draft, now.aim, manner, front)
    now = now._replace(draft=draft, steps_left=now.steps_left - 1)
    return state._replace(current=now), cheapest.position(problem)


def noted(problem: Problem, state: Coolings, schedule: Elite, point: Array) -> Coolings:
    """Take in the decoded outcome of a step."""
    now, schedule = state.current, schedule._replace(value=point[_lead(problem) or 0])
    better = costs(now.aim, point, now.best_point) <= 0
    return state._replace(
        current=choose(better, now._replace(best=schedule, best_point=point), now)
    )


def _lead(problem: Problem) -> int | None:
    """Return the place of the first objective that counts lateness or flow time.

    Failing that, the makespan leads where breaks mislead tabu search, which only estimates a move.
    """
    leading = [each for each in problem.objectives if each in LATENESS]
    has_breaks = problem.rules is not None and problem.rules.hours is not None
    if has_breaks and problem.shape.operations > _SMALL and "makespan" in problem.objectives:
        leading.append("makespan")
    return problem.objectives.index(leading[0]) if leading else None


def _settled(problem: Problem, state: Coolings, params: Params) -> Coolings:
    """Let what the last cooling found compete for a place in the pool."""
    (pool, ledger, last), bred = state, state.ledger.coolings[BREED]
    rival = rival_of(problem, pool, last.best, params["spacing"], 2 * mean_time(problem))
    polished = (last.task == BREED) & (bred <= len(pool.value))
    rival = jnp.where(polished, bred - 1, jnp.where(last.task == SPREAD, -1, rival))
    recovered = costs(last.aim, last.draft.point, last.best_point) <= _RECOVERED
    ledger = tasks.ended(ledger, last.task, recovered)
    return Coolings(replace_member(pool, rival, last.best), ledger, last)


def _next_cooling(
    stream: RandomStream, problem: Problem, state: Coolings, archive: Archive, moves: int
) -> tuple[Coolings, Array]:
    """Also return how many evaluations its start took."""
    aim_stream, start_stream, heat_stream = stream.split(3)
    members, lead = len(state.pool.value), _lead(problem)
    task = jnp.int32(SPREAD)
    if lead is not None:
        task = tasks.next_task(problem, state.ledger, members, archive.points[:, lead].min() > 0)

    aim = aims.at_edge(problem, lead or 0)
    member = aims.cheapest(archive, aim)
    if len(problem.objectives) > 1:
        elsewhere = aims.along_front(aim_stream, problem, archive)
        aim, member = choose(task == SPREAD, elsewhere, (aim, member))
    best, draft, used = _start(start_stream, problem, state, task, aim, take(archive.items, member))

    ledger, sweeps, heat = tasks.begun(heat_stream, state.ledger, task, members)
    steps = 1 + (sweeps * problem.n_operations / (moves * TRIALS_PER_EVALUATION)).astype(jnp.int32)
    cooling = Cooling(task, aim, heat, steps, steps, draft, best, draft.point)
    return Coolings(state.pool, ledger, cooling), used


def _start(
    stream: RandomStream, problem: Problem, state: Coolings, task: Array, aim: Aim, known: Position
) -> tuple[Elite, Draft, Array]:
    """Return the cheapest of some candidates, in two forms, and how many they were."""
    parent_stream, way_stream, candidate_stream = stream.split(3)
    pool, bred, lead = state.pool, state.ledger.coolings[BREED], _lead(problem)
    polishing = tasks.is_polishing(state.ledger, len(pool.value))
    first, second = (
        take(pool, jnp.where(polishing, bred, x)) for x in two_members(parent_stream, pool)
    )
    swapping = ~polishing & (way_stream.unit() < _SWAPPING)
    regroups = problem.has_changeovers and "changeover" in problem.objectives
    unjudged = 1 + ((task == SPREAD) & (way_stream.unit(1) < _KICKING) & regroups)

    def child(stream: RandomStream) -> Position:
        swapped = swap_jobs(stream, problem, choose(first.value <= second.value, first, second))
        return as_position(
            problem, choose(swapping, swapped, mix_jobs(stream, problem, first, second))
        )

    def attempt(number: Array, best: Arrays) -> Arrays:
        stream = candidate_stream.fork(number)
        member = known
        if regroups:
            member = choose(number > 0, move_family(stream, problem, *best[:3]), known)
        ways = lambda: by_random_rule(stream, problem), lambda: child(stream), lambda: member
        position = member if lead is None else lax.switch(task, ways)
        swarm = jax.tree.map(lambda genes: genes[None], position)
        times, point = take(decode_and_score(around_fixed(problem), swarm), 0)
        cheaper = (number < unjudged) | (costs(aim, point, best[-1]) < 0)
        return choose(cheaper, (times.start, times.end, position.choice, point), best)

    several = (task == DISPATCH) | ((task == BREED) & ~polishing & ~swapping)
    several |= (task == SPREAD) & regroups
    count = jnp.where(several, jnp.clip(2**14 // problem.n_operations, 1, _CANDIDATES), 1)
    blank = problem.job, problem.job, problem.job, state.current.best_point
    start, end, choice, point = lax.fori_loop(0, count, attempt, blank)
    draft = Draft(by_priority(problem, end, start), choice, point)
    return Elite(start, choice, point[lead or 0]), draft, count
