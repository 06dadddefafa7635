"""One annealing run on the graph after another.

They serve the leading objective, with the elite pool. Without one, all work along the front.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.algorithms.memetic.targets as targets
import jaxfjsp.algorithms.memetic.tasks as tasks
from jaxfjsp.algorithms.memetic.local_search import USUAL_TEMPERATURE, Context, LocalSearch
from jaxfjsp.algorithms.memetic.tasks import CROSSOVER, DISPATCH, SPREAD
from jaxfjsp.kernels.decoding.objectives import decode_and_score
from jaxfjsp.kernels.decoding.sequences import around_fixed
from jaxfjsp.kernels.loop_tools import choose
from jaxfjsp.kernels.problem import INFINITY, Position, Problem, swarm_of, take
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing.on_graph import (
    PROPOSALS_PER_EVALUATION,
    AnnealingParameters,
    Solution,
    anneal_on_graph,
)
from jaxfjsp.kernels.search.construction.starts import by_random_rule
from jaxfjsp.kernels.search.elite_pool import (
    Elite,
    ElitePool,
    admitted,
    rival_of,
    two_members,
    values,
)
from jaxfjsp.kernels.search.recombination import (
    by_priority,
    mix_jobs,
    move_family,
    swap_jobs,
    towards,
)
from jaxfjsp.kernels.search.scalarisation import LATENESS, ON_GRAPH, UNIT, Scalarisation, mean_time

_CANDIDATES = 12  # rules, children or moves of families for one start; fewer in a large shop
_SWAPPING = 1 / 3  # of the children come from one parent, with two jobs swapped
_KICKING = 1 / 3  # of the starts that move families keep their first move, whatever it costs
_SMALL = 128  # padded operations, up to which tabu search alone does as well on the makespan
_RECOVERED = 4 * UNIT  # a run that ends this near to its best was not too hot


class AnnealingRun(NamedTuple):
    task: Array  # ()
    scalarisation: Scalarisation
    temperature: Array  # () float32: its first, in typical changes
    steps: Array  # () its length
    steps_left: Array  # ()
    current: Solution
    best: Elite  # the cheapest that it has found
    effort: tasks.Effort  # of this run and all before it


class GraphAnnealing(LocalSearch[AnnealingRun]):
    name = "graph_annealing"

    def suits(self, problem: Problem) -> bool:
        """A makespan that does not lead is tabu search's work."""
        others = set(problem.objectives) - {"makespan"}
        return leading_objective(problem) is not None or not others.isdisjoint(ON_GRAPH)

    def begin(self, stream: RandomStream, context: Context) -> AnnealingRun:
        """Return a run that has ended."""
        problem, zero = context.problem, jnp.int32(0)
        blank = problem.job, problem.job, context.archive.points[0]
        schedules = Solution(*blank), Elite(*blank)
        edge = targets.at_edge(problem, 0)
        return AnnealingRun(zero, edge, jnp.float32(0), zero, zero, *schedules, tasks.no_effort())

    def advance(
        self, stream: RandomStream, context: Context, run: AnnealingRun, evaluations: Array
    ) -> tuple[AnnealingRun, Position]:
        (start_stream, move_stream), (problem, params, archive, _) = stream.split(2), context
        run, used = lax.cond(
            run.steps_left > 0,
            lambda: (run, jnp.int32(0)),
            lambda: _next_run(start_stream, context, run.effort, evaluations),
        )
        left = (run.steps_left - jnp.arange(2)) / run.steps
        # It falls to a tenth, stays near there, and drops to 0 in the last eighth.
        temperature = run.temperature * (0.9 * left * left + 0.1 * jnp.minimum(8 * left, 1))
        parameters = AnnealingParameters(
            run.scalarisation,
            jnp.where(run.task == DISPATCH, 0, (evaluations - used) * PROPOSALS_PER_EVALUATION),
            temperature * (UNIT * params["temperature"] / USUAL_TEMPERATURE),
            params["thrift"],
        )
        front = archive.points if len(problem.objectives) > 1 else archive.points[:1]
        front = jnp.where(run.task == SPREAD, front, INFINITY)
        current, cheapest = anneal_on_graph(move_stream, problem, run.current, parameters, front)
        run = run._replace(current=current, steps_left=run.steps_left - 1)
        return run, swarm_of(cheapest)

    def review(
        self, context: Context, run: AnnealingRun, found: Elite | None
    ) -> tuple[AnnealingRun, ElitePool]:
        if found is None:
            return run, context.pool
        is_better = run.scalarisation.cost(found.point[0], run.best.point) <= 0
        run = run._replace(best=choose(is_better, take(found, 0), run.best))
        effort, pool = lax.cond(
            run.steps_left > 0, lambda: (run.effort, context.pool), lambda: _ended(context, run)
        )
        return run._replace(effort=effort), pool


def leading_objective(problem: Problem) -> str | None:
    """Return the first objective that counts lateness or flow time.

    Failing that, the makespan leads where breaks mislead tabu search, which only estimates a move.
    """
    leading = [str(each) for each in problem.objectives if each in LATENESS]
    if (
        problem.has_breaks
        and problem.shape.operations > _SMALL
        and "makespan" in problem.objectives
    ):
        leading.append("makespan")
    return leading[0] if leading else None


def _ended(context: Context, run: AnnealingRun) -> tuple[tasks.Effort, ElitePool]:
    """Let what a run has found compete for a place in the pool."""
    problem, params, _, pool = context
    if lead := leading_objective(problem):
        place = rival_of(problem, pool, lead, run.best, params["spacing"], 2 * mean_time(problem))
        children = run.effort.runs[CROSSOVER]
        polished = (run.task == CROSSOVER) & (children <= len(pool[lead].point))
        place = jnp.where(polished, children - 1, jnp.where(run.task == SPREAD, -1, place))
        pool = admitted(problem, pool, lead, run.best, place)
    recovered = run.scalarisation.cost(run.current.point, run.best.point) <= _RECOVERED
    return tasks.ended(run.effort, run.task, recovered), pool


def _next_run(
    stream: RandomStream, context: Context, effort: tasks.Effort, evaluations: Array
) -> tuple[AnnealingRun, Array]:
    """Also return how many evaluations its start took."""
    target_stream, start_stream, temperature_stream = stream.split(3)
    (problem, _, archive, pool), task, column, members = context, jnp.int32(SPREAD), 0, 0
    if lead := leading_objective(problem):
        column, members = problem.objectives.index(lead), len(pool[lead].point)
        task = tasks.next_task(problem, effort, members, archive.points[:, column].min() > 0)

    scalarisation = targets.at_edge(problem, column)
    member = targets.cheapest(archive, scalarisation)
    if len(problem.objectives) > 1:
        elsewhere = targets.along_front(target_stream, problem, archive)
        scalarisation, member = choose(task == SPREAD, elsewhere, (scalarisation, member))
    known = take(archive.items, member)
    (best, end), used = _start(start_stream, context, effort, task, scalarisation, known)

    effort, length, temperature = tasks.begun(temperature_stream, effort, task, members)
    steps = length * problem.n_operations / (evaluations * PROPOSALS_PER_EVALUATION)
    steps = 1 + steps.astype(jnp.int32)
    start = Solution(by_priority(problem, end, best.start), best.choice, best.point)
    return AnnealingRun(task, scalarisation, temperature, steps, steps, start, best, effort), used


class _Candidate(NamedTuple):
    schedule: Elite
    end: Array  # (operations,)


def _start(
    stream: RandomStream,
    context: Context,
    effort: tasks.Effort,
    task: Array,
    scalarisation: Scalarisation,
    known: Position,
) -> tuple[_Candidate, Array]:
    """Return the cheapest of some candidates, and how many they were."""
    parent_stream, way_stream, candidate_stream = stream.split(3)
    problem, lead = context.problem, leading_objective(context.problem)
    regroups = problem.has_changeovers and "changeover" in problem.objectives
    unjudged = 1 + ((task == SPREAD) & (way_stream.unit(1) < _KICKING) & regroups)
    several = (task == DISPATCH) | ((task == SPREAD) & regroups)
    if lead:
        members, children = context.pool[lead], effort.runs[CROSSOVER]
        polishing = children < len(members.point)
        places = choose(polishing, (children, children), two_members(parent_stream, members))
        first, second = (take(members, place) for place in places)
        swapping = ~polishing & (way_stream.unit() < _SWAPPING)
        better = choose(
            values(problem, first, lead) <= values(problem, second, lead), first, second
        )
        several |= (task == CROSSOVER) & ~polishing & ~swapping

    def child(own: RandomStream) -> Position:
        swapped, mixed = swap_jobs(own, problem, better), mix_jobs(own, problem, first, second)
        return towards(problem, choose(swapping, swapped, mixed))

    def attempt(number: Array, best: _Candidate) -> _Candidate:
        own, (start, choice, point) = candidate_stream.fork(number), best.schedule
        member = known
        if regroups:
            member = choose(number > 0, move_family(own, problem, start, best.end, choice), known)
        ways = lambda: by_random_rule(own, problem), lambda: child(own), lambda: member
        position = lax.switch(task, ways) if lead else member
        times, new = take(decode_and_score(around_fixed(problem), swarm_of(position)), 0)
        cheaper = (number < unjudged) | (scalarisation.cost(new, point) < 0)
        return choose(
            cheaper, _Candidate(Elite(times.start, position.choice, new), times.end), best
        )

    count = jnp.where(several, jnp.clip(2**14 // problem.n_operations, 1, _CANDIDATES), 1)
    blank = _Candidate(Elite(problem.job, problem.job, context.archive.points[0]), problem.job)
    return lax.fori_loop(0, count, attempt, blank), count
