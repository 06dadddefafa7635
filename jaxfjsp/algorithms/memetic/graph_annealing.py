"""One annealing run on the graph after another.

They serve the leading objective, with the elite pool. Without one, all work along the front.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.algorithms.memetic.targets as targets
import jaxfjsp.algorithms.memetic.tasks as tasks
import jaxfjsp.kernels.search.annealing.on_graph as annealing
from jaxfjsp.algorithms.memetic.local_search import USUAL_TEMPERATURE, Context, LocalSearch
from jaxfjsp.algorithms.memetic.tasks import CROSSOVER, DISPATCH, SPREAD, leading_objective
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import around_fixed
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.pareto.points import in_ticks
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.construction.starts import by_random_rule
from jaxfjsp.kernels.search.elite_pool import Elite, ElitePool
from jaxfjsp.kernels.search.recombination import (
    by_priority,
    mix_jobs,
    move_family,
    swap_jobs,
    towards,
)
from jaxfjsp.kernels.search.scalarisation import UNIT, Scalarisation, mean_time, on_graph

_CANDIDATES = 12  # rules, children or moves of families for one start; fewer in a large shop
_SWAPPING = 1 / 3  # of the children come from one parent, with two jobs swapped
_KICKING = 1 / 3  # of the starts that move families keep their first move, whatever it costs
_RECOVERED = 4 * UNIT  # a run that ends this near to its best was not too hot


class AnnealingRun(NamedTuple):
    task: Array  # ()
    scalarisation: Scalarisation
    temperature: Array  # () float32: its first, in typical changes
    steps: Array  # () its length
    steps_left: Array  # ()
    current: annealing.Solution
    best: Elite  # the cheapest that it has found
    effort: tasks.Effort  # of this run and all before it


class GraphAnnealing(LocalSearch[AnnealingRun]):
    name = "graph_annealing"

    def suits(self, problem: Problem) -> bool:
        """A makespan that does not lead is tabu search's work."""
        others = [x for x in problem.objectives if isinstance(x, str) and x != "makespan"]
        return bool(others) or leading_objective(problem) is not None

    def share(self, context: Context, run: AnnealingRun) -> Array:
        """Without an earlier plan nothing counts as moved, which may leave it nothing to do."""
        problem, leads = context.problem, leading_objective(context.problem) is not None
        served = jnp.array([leads or each != "makespan" for each in problem.objectives])
        return (served & on_graph(problem)).any().astype(jnp.int32)

    def begin(self, stream: RandomStream, context: Context) -> AnnealingRun:
        """Return a run that has ended."""
        problem, zero = context.problem, jnp.int32(0)
        blank = problem.job, problem.job, in_ticks(context.archive.points[0])
        edge = targets.at_edge(problem, 0)
        schedules = annealing.Solution(*blank), Elite(*blank)
        return AnnealingRun(zero, edge, jnp.float32(0), zero, zero, *schedules, tasks.no_effort())

    def advance(
        self, stream: RandomStream, context: Context, run: AnnealingRun, evaluations: Array
    ) -> tuple[AnnealingRun, Position]:
        (start_stream, move_stream), (problem, params, archive, pool) = stream.split(2), context
        archive = archive._replace(points=in_ticks(archive.points))
        context = Context(problem, params, archive, pool)
        run, used = lax.cond(
            run.steps_left > 0,
            lambda: (run, jnp.int32(0)),
            lambda: _next_run(start_stream, context, run.effort, evaluations),
        )
        left = (run.steps_left - jnp.arange(2)) / run.steps
        # It falls to a tenth, stays near there, and drops to 0 in the last eighth.
        temperature = run.temperature * (0.9 * left * left + 0.1 * jnp.minimum(8 * left, 1))
        parameters = annealing.AnnealingParameters(
            run.scalarisation,
            (run.task != DISPATCH) * (evaluations - used) * annealing.PROPOSALS_PER_EVALUATION,
            temperature * (UNIT * params["temperature"] / USUAL_TEMPERATURE),
            params["thrift"],
        )
        front = archive.points if len(problem.objectives) > 1 else archive.points[:1]
        front = jnp.where(run.task == SPREAD, front, INFINITY)
        current, best = annealing.anneal_on_graph(
            move_stream, problem, run.current, parameters, front
        )
        return run._replace(current=current, steps_left=run.steps_left - 1), swarm_of(best)

    def review(
        self, context: Context, run: AnnealingRun, found: Elite
    ) -> tuple[AnnealingRun, ElitePool]:
        found = found._replace(point=in_ticks(found.point))
        is_better = run.scalarisation.cost(found.point[0], run.best.point) <= 0
        run = run._replace(best=choose(is_better, take(found, 0), run.best))
        going_on = run.effort, context.pool
        effort, pool = lax.cond(run.steps_left > 0, lambda: going_on, lambda: _ended(context, run))
        return run._replace(effort=effort), pool


def _ended(context: Context, run: AnnealingRun) -> tuple[tasks.Effort, ElitePool]:
    """Let what a run has found compete for a place in the pool."""
    (problem, params, _, pool), children = context, run.effort.runs[CROSSOVER]
    if (lead := leading_objective(problem)) is not None:
        place = pool.rival(problem, lead, run.best, params["spacing"], 2 * mean_time(problem))
        polished = (run.task == CROSSOVER) & (children <= len(pool.values(lead)))
        place = jnp.where(polished, children - 1, jnp.where(run.task == SPREAD, -1, place))
        pool = pool.with_member(lead, run.best, place)
    recovered = run.scalarisation.cost(run.current.point, run.best.point) <= _RECOVERED
    return tasks.ended(run.effort, run.task, recovered), pool


def _next_run(
    stream: RandomStream, context: Context, effort: tasks.Effort, evaluations: Array
) -> tuple[AnnealingRun, Array]:
    """Also return how many evaluations its start took."""
    target_stream, start_stream, temperature_stream = stream.split(3)
    (problem, _, archive, pool), task, members = context, jnp.int32(SPREAD), 0
    if (lead := leading_objective(problem)) is not None:
        members = len(pool.values(lead))
        task = tasks.next_task(problem, effort, members, archive.points[:, lead].min() > 0)

    scalarisation = targets.at_edge(problem, lead or 0)
    target = targets.Target(scalarisation, targets.cheapest(archive, scalarisation))
    if len(problem.objectives) > 1:
        target = choose(
            task == SPREAD, targets.along_front(target_stream, problem, archive), target
        )
    (best, end), used = _start(start_stream, context, effort.runs[CROSSOVER], task, target)

    effort, length, temperature = tasks.begun(temperature_stream, effort, task, members)
    proposals = jnp.maximum(evaluations, 1) * annealing.PROPOSALS_PER_EVALUATION
    steps = 1 + (length * problem.n_operations / proposals).astype(jnp.int32)
    times = (best.start, end) if problem.has_resources else (end, best.start)
    start = annealing.Solution(by_priority(problem, *times), best.choice, best.point)
    return AnnealingRun(task, target[0], temperature, steps, steps, start, best, effort), used


class _Candidate(NamedTuple):
    schedule: Elite
    end: Array  # (operations,)


def _start(
    stream: RandomStream, context: Context, children: Array, task: Array, target: targets.Target
) -> tuple[_Candidate, Array]:
    """Return the cheapest of some candidates, and how many they were."""
    parent_stream, way_stream, candidate_stream = stream.split(3)
    (problem, _, archive, pool), lead = context, leading_objective(context.problem)
    regroups = problem.has_changeovers and "changeover" in problem.objectives
    unjudged = 1 + ((task == SPREAD) & (way_stream.unit(1) < _KICKING) & regroups)
    several = (task == DISPATCH) | ((task == SPREAD) & regroups)
    if lead is not None:
        first, second = pool.parents(parent_stream, lead, children)
        better = choose(first.point[lead] <= second.point[lead], first, second)
        is_child = children >= len(pool.values(lead))
        swapping = is_child & (way_stream.unit() < _SWAPPING)
        several |= (task == CROSSOVER) & is_child & ~swapping

    def child(own: RandomStream) -> Position:
        swapped, mixed = swap_jobs(own, problem, better), mix_jobs(own, problem, first, second)
        return towards(problem, choose(swapping, swapped, mixed))

    def attempt(number: Array, best: _Candidate) -> _Candidate:
        own, (start, choice, point) = candidate_stream.fork(number), best.schedule
        member = take(archive.items, target.member)
        if regroups:
            member = choose(number > 0, move_family(own, problem, start, best.end, choice), member)
        ways = lambda: by_random_rule(own, problem), lambda: child(own), lambda: member
        position = member if lead is None else lax.switch(task, ways)
        times, reached = take(decode_and_score(around_fixed(problem), swarm_of(position)), 0)
        reached = in_ticks(reached)
        new = _Candidate(Elite(times.start, position.choice, reached), times.end)
        return choose(
            (number < unjudged) | (target.scalarisation.cost(reached, point) < 0), new, best
        )

    count = jnp.where(several, jnp.clip(2**14 // problem.n_operations, 1, _CANDIDATES), 1)
    blank = _Candidate(Elite(problem.job, problem.job, archive.points[0]), problem.job)
    return lax.fori_loop(0, count, attempt, blank), count
