"""Annealing on the graph, for the built-in objectives."""

from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.kernels.search.graph.retiming as retiming
from jaxfjsp.kernels.loop_tools import at, choose, one_kernel, read_first, renewed
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing.early_rejection import follow
from jaxfjsp.kernels.search.annealing.graph_objectives import OF_MACHINES, GraphObjectives
from jaxfjsp.kernels.search.annealing.proposals import Cursor, Proposal, propose
from jaxfjsp.kernels.search.annealing.relocations import Relocation, resorted_order
from jaxfjsp.kernels.search.annealing.slopes import EndSlopes, slopes_at
from jaxfjsp.kernels.search.graph.disjunctive import Graph, Snapshot, untimed_graph
from jaxfjsp.kernels.search.graph.moves import Insertion, apply_move, closes_cycle, way_back
from jaxfjsp.kernels.search.graph.retiming import Ranks
from jaxfjsp.kernels.search.scalarisation import (
    UNIT,
    Scalarisation,
    allowance,
    on_graph,
    typical_changes,
)

PROPOSALS_PER_EVALUATION = 16  # so many take about as long as decoding one schedule
_BLIND = 0.03  # of the moves at least are off the critical paths
_OPERATIONS_PER_PROPOSAL = 2  # with resources, between two sorts of the order
_PROPOSALS_PER_ROUND = 48  # between two looks at the slopes, or more if there are many jobs


class Solution(NamedTuple):
    """Where a walk stands."""

    order: Array  # (operations,) of operations
    choice: Array  # (operations,)
    point: Array  # (objectives,) 0 for those that the graph does not know


class AnnealingParameters(NamedTuple):
    scalarisation: Scalarisation
    proposals: Array  # () about how many moves it tries
    temperature: Array  # (2,) float32: at the first move and after the last, as costs
    workload_penalty: Array  # () float32: the share of added work that counts as delaying all jobs


class _Best(NamedTuple):
    snapshot: Snapshot
    point: Array  # (objectives,)
    is_known: Array  # () whether the front covers it


class _Annealing(NamedTuple):
    graph: Graph
    journal: retiming.Journal
    cursor: Cursor
    point: Array  # (objectives,)
    best: _Best


class _Course(NamedTuple):
    """What stays the same throughout a walk."""

    objectives: GraphObjectives
    parameters: AnnealingParameters
    front: Array  # (objectives, members)
    blind: Array  # () float32: the share of moves that are on no critical path

    def covers(self, point: Array) -> Array:
        return (self.front <= point[:, None]).all(axis=0).any()


def anneal_on_graph(
    stream: RandomStream,
    problem: Problem,
    start: Solution,
    parameters: AnnealingParameters,
    front: Array,
) -> tuple[Solution, Position]:
    """Return where the walk ends, and the cheapest schedule met that would add to the front.

    The front has the shape (members, objectives). If nothing adds to it, that is the start.
    """
    shares = parameters.scalarisation.price * typical_changes(problem) / UNIT
    off_paths = jnp.array([each in (*OF_MACHINES, "rearranged") for each in problem.objectives])
    columns, blind = jnp.where(on_graph(problem), front, 0).T, _BLIND + shares @ off_paths / 2
    course = _Course(GraphObjectives.of(problem), parameters, columns, blind)
    end = one_kernel(problem.layout, _walk, stream, course, start)
    order, choice = Snapshot.of(end.graph).by_time(problem), end.graph.option - problem.first_option
    return Solution(order, choice, end.point), end.best.snapshot.position(problem)


def _walk(stream: RandomStream, course: _Course, start: Solution) -> _Annealing:
    problem, (scalarisation, proposals, (first, last), _) = course.objectives[0], course.parameters
    per_round = jnp.maximum(_PROPOSALS_PER_ROUND, problem.n_jobs // 4)
    rounds = jnp.maximum(proposals // per_round, 1)
    per_sort = 1 + problem.n_operations // _OPERATIONS_PER_PROPOSAL // per_round

    def one_round(number: Array, walker: _Annealing) -> _Annealing:
        slope_stream, move_stream = stream.fork(number).split(2)
        slopes = slopes_at(slope_stream, problem, walker.graph, scalarisation, walker.point)
        attempt = partial(
            _try, move_stream, course, slopes, first + (last - first) * (number / rounds)
        )
        return lax.fori_loop(0, proposals // rounds, attempt, walker)

    def as_best(graph: Graph) -> _Best:
        point = course.objectives.point(graph)
        return _Best(Snapshot.of(graph), point, course.covers(point))

    def sorted_rounds(number: Array, walker: _Annealing) -> _Annealing:
        """A relocation takes the order for that of the starts, from which it soon drifts."""
        order, option = resorted_order(problem, walker.graph), walker.graph.option
        here = as_best(graph := retiming.graph_of(problem, order, option - problem.first_option))
        best = renewed(number == 0, here, walker.best)
        walker = walker._replace(graph=graph, point=here.point, best=best)
        stop = jnp.minimum((number + 1) * per_sort, rounds)
        return lax.fori_loop(number * per_sort, stop, one_round, walker)

    build = untimed_graph if problem.has_resources else retiming.graph_of  # the first sort times it
    best, zero = as_best(graph := build(problem, start.order, start.choice)), jnp.int32(0)
    walker = _Annealing(
        graph, retiming.blank_journal(problem), Cursor(zero, zero), best.point, best
    )
    if not problem.has_resources:
        return lax.fori_loop(0, rounds, one_round, walker)
    return lax.fori_loop(0, -(-rounds // per_sort), sorted_rounds, walker)


def _try(
    stream: RandomStream,
    course: _Course,
    slopes: EndSlopes,
    temperature: Array,
    turn: Array,
    walker: _Annealing,
) -> _Annealing:
    """Make a random move, and keep it by Metropolis's rule."""
    (move_stream, luck_stream), (objectives, parameters, _, blind) = (
        stream.fork(turn).split(2),
        course,
    )
    problem, old, cost = objectives.problem, walker.graph, parameters.scalarisation.cost

    def decide() -> tuple[Proposal, Cursor, Array]:
        proposal, cursor = propose(move_stream, problem, old, slopes, walker.cursor, blind)
        return proposal, cursor, objectives.point(old, OF_MACHINES)

    proposal, cursor, of_machines = read_first(problem.layout, decide)
    graph, made, back, changed, has_cycle = _make(problem, old, proposal)
    changed = changed._replace(start=jnp.where(has_cycle, problem.n_operations, changed.start))

    # On a busy shop floor, added work delays everything after it sooner or later.
    added = graph.totals.work - old.totals.work + graph.totals.changeovers - old.totals.changeovers
    spread = parameters.workload_penalty * slopes.of_jobs / problem.n_machines
    allowed = allowance(luck_stream, temperature) - slopes.cost(added * spread)
    most = allowed - cost(objectives.point(graph, OF_MACHINES), of_machines)
    graph, journal, promising, *_ = follow(problem, graph, walker.journal, changed, slopes, most)

    def weigh() -> tuple[Array, Array, Array]:
        point = objectives.point(graph)
        cheaper = walker.best.is_known | (cost(point, walker.best.point) < 0)
        return point, cost(point, walker.point) <= allowed, cheaper & ~course.covers(point)

    def take_back(turn: Array, graph: Graph) -> Graph:
        return apply_move(problem, graph, choose(turn == 0, *back))[0]

    no = jnp.bool_(False)
    verdict = partial(lax.cond, promising, weigh, lambda: (walker.point, no, no))
    point, kept, is_record = read_first(problem.layout, verdict)
    best = renewed(is_record, _Best(Snapshot.of(graph), point, no), walker.best)
    # Neither is ever negative. Looking at them keeps XLA from copying both for `renewed`.
    kept |= at(best.snapshot.order, 0) | at(best.snapshot.when, 0) < 0
    graph = retiming.restored(graph, journal._replace(length=jnp.where(kept, 0, journal.length)))
    graph = retiming.settled(lax.fori_loop(0, jnp.where(kept, 0, made), take_back, graph))
    return _Annealing(graph, journal, cursor, jnp.where(kept, point, walker.point), best)


class _Making(NamedTuple):
    graph: Graph
    made: Array  # () how many of the proposal's moves
    back: tuple[Insertion, Insertion]  # what undoes the last of them, and the one before
    changed: Ranks
    has_cycle: Array  # ()


def _make(problem: Problem, graph: Graph, proposal: Proposal) -> _Making:
    def make_one(now: _Making) -> _Making:
        def look() -> tuple[Insertion, Insertion]:
            move = choose(now.made == 0, proposal.first, proposal.second)
            insertion = move.insertion(problem, now.graph) if isinstance(move, Relocation) else move
            return insertion, way_back(now.graph, move.operation)

        move, back = read_first(problem.layout, look)
        graph, (start, stop) = apply_move(problem, now.graph, move)
        changed = Ranks(jnp.minimum(now.changed.start, start), jnp.maximum(now.changed.stop, stop))
        has_cycle = read_first(problem.layout, lambda: closes_cycle(graph, move.operation))
        return _Making(graph, now.made + 1, (back, now.back[0]), changed, has_cycle)

    zero = jnp.int32(0)
    blank = Insertion(zero, zero, zero, (zero,) * len(graph.holds_of(zero)))
    start = _Making(
        graph, zero, (blank, blank), Ranks(problem.n_operations, zero), jnp.bool_(False)
    )
    return lax.while_loop(lambda x: (x.made < proposal.n_moves) & ~x.has_cycle, make_one, start)
