"""Annealing on the graph. A move is given up as soon as its first effects show that it is bad."""

from typing import NamedTuple, cast

import jax.numpy as jnp
from jax import Array, lax

import jaxfjsp.kernels.search.graph.retiming as retiming
from jaxfjsp.kernels.decoding.objectives import BUILT_IN
from jaxfjsp.kernels.loop_tools import at, choose, one_kernel, pick, read_first, renewed
from jaxfjsp.kernels.problem import Position, Problem, Timetable, TimetableWithChangeovers
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.annealing.proposals import Cursor, Proposal, propose
from jaxfjsp.kernels.search.annealing.slopes import JobSlopes, no_slopes, slopes_at
from jaxfjsp.kernels.search.graph.disjunctive import Graph, Snapshot
from jaxfjsp.kernels.search.graph.moves import apply_move, closes_cycle, way_back
from jaxfjsp.kernels.search.graph.retiming import Journal, Ranks, Retimed
from jaxfjsp.kernels.search.scalarisation import (
    OF_MACHINES,
    ON_GRAPH,
    UNIT,
    Scalarisation,
    allowance,
    mean_time,
    on_graph,
    typical_changes,
)
from jaxfjsp.kernels.timing import job_tips

PROPOSALS_PER_EVALUATION = 16  # so many take about as long as decoding one schedule
_FIRST_STRETCH = 24  # of ranks past a move; each later one is twice as long
_BLIND = 0.03  # of the moves at least are off the critical paths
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


class _Walker(NamedTuple):
    graph: Graph
    journal: Journal
    cursor: Cursor
    point: Array  # (objectives,)
    best: Snapshot
    best_point: Array  # (objectives,)
    best_is_known: Array  # () whether the front covers it


class _Round(NamedTuple):
    """What stays the same for some moves."""

    parameters: AnnealingParameters
    slopes: JobSlopes
    temperature: Array  # () float32
    coarse: Array  # () delays count in units of 2**coarse ticks, so that their sums fit
    blind: Array  # () float32: the share of moves that are on no critical path
    columns: Array  # (objectives, members) the front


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
    columns = jnp.where(on_graph(problem), front, 0).T
    end = one_kernel(problem.layout, _walk, stream, problem, start, parameters, columns)
    order, choice = Snapshot.of(end.graph).by_ends(problem), end.graph.option - problem.first_option
    return Solution(order, choice, end.point), end.best.position(problem)


def _walk(
    stream: RandomStream,
    problem: Problem,
    start: Solution,
    parameters: AnnealingParameters,
    columns: Array,
) -> _Walker:
    scalarisation, proposals, (first, last), _ = parameters
    graph, zero = retiming.graph_of(problem, start.order, start.choice), jnp.int32(0)
    point, coarse = _point_of(problem, graph), jnp.maximum(22 - lax.clz(mean_time(problem)), 0)
    rounds = jnp.maximum(proposals // jnp.maximum(_PROPOSALS_PER_ROUND, problem.n_jobs // 4), 1)
    shares = scalarisation.price * typical_changes(problem) / UNIT
    of_machines = (shares[i] for i, each in enumerate(problem.objectives) if each in OF_MACHINES)
    blind = _BLIND + sum(of_machines, jnp.float32(0)) / 2

    def one_round(number: Array, carried: tuple[_Walker, JobSlopes]) -> tuple[_Walker, JobSlopes]:
        (walker, slopes), (job_stream, move_stream) = carried, stream.fork(number).split(2)
        slopes = slopes_at(job_stream, problem, walker.graph, scalarisation, walker.point, slopes)
        temperature = first + (last - first) * (number / rounds)
        this = _Round(parameters, slopes, temperature, coarse, blind, columns)

        def one_move(turn: Array, walker: _Walker) -> _Walker:
            return _try(move_stream.fork(turn), problem, this, walker)

        return lax.fori_loop(0, proposals // rounds, one_move, walker), slopes

    journal, best, is_known = (
        retiming.blank_journal(problem),
        Snapshot.of(graph),
        _covers(columns, point),
    )
    walker = _Walker(graph, journal, Cursor(zero, zero), point, best, point, is_known)
    walker, _ = lax.fori_loop(0, rounds, one_round, (walker, no_slopes(problem)))
    return walker


def _try(stream: RandomStream, problem: Problem, this: _Round, walker: _Walker) -> _Walker:
    """Make a random move, and keep it by Metropolis's rule."""
    move_stream, luck_stream = stream.split(2)
    old, slopes, cost = walker.graph, this.slopes, this.parameters.scalarisation.cost

    def decide() -> tuple[Proposal, Cursor, Proposal, Array]:
        proposal, cursor = propose(move_stream, problem, old, slopes, walker.cursor, this.blind)
        back = (way_back(old, move.operation) for move in (proposal.first, proposal.second))
        return (
            proposal,
            cursor,
            Proposal(proposal.n_moves, *back),
            _point_of(problem, old, OF_MACHINES),
        )

    proposal, cursor, back, of_machines = read_first(problem.layout, decide)
    graph, made, changed, has_cycle = _make(problem, old, proposal)

    # On a busy shop floor, added work delays everything after it sooner or later.
    added = (graph.totals.work - old.totals.work) + (
        graph.totals.changeovers - old.totals.changeovers
    )
    spread = this.parameters.workload_penalty * slopes.total / problem.n_machines
    allowed = allowance(luck_stream, this.temperature) - slopes.cost(added * spread)
    at_once = cost(_point_of(problem, graph, OF_MACHINES), of_machines)
    changed = changed._replace(start=jnp.where(has_cycle, problem.n_operations, changed.start))
    graph, journal, promising = follow(
        problem, slopes, this.coarse, graph, walker.journal, changed, allowed - at_once
    )

    def weigh() -> tuple[Array, Array, Array]:
        point = _point_of(problem, graph)
        cheaper = walker.best_is_known | (cost(point, walker.best_point) < 0)
        return point, cost(point, walker.point) <= allowed, cheaper & ~_covers(this.columns, point)

    rejection = walker.point, jnp.bool_(False), jnp.bool_(False)
    point, kept, record = read_first(
        problem.layout, lambda: lax.cond(promising, weigh, lambda: rejection)
    )

    def take_back(turn: Array, graph: Graph) -> Graph:
        return apply_move(problem, graph, choose(turn + 1 < made, back.second, back.first))[0]

    best, best_point = renewed(
        record, (Snapshot.of(graph), point), (walker.best, walker.best_point)
    )
    # Neither is ever negative. Looking at them keeps XLA from copying both for `renewed`.
    stays = kept | (at(best.order, 0) | at(best.end, 0) < 0)
    graph = retiming.restored(graph, journal._replace(length=jnp.where(stays, 0, journal.length)))
    graph = lax.fori_loop(0, jnp.where(stays, 0, made), take_back, graph)
    point, is_known = jnp.where(kept, point, walker.point), walker.best_is_known & ~record
    return _Walker(retiming.settled(graph), journal, cursor, point, best, best_point, is_known)


def _point_of(problem: Problem, graph: Graph, among: tuple[str, ...] = ON_GRAPH) -> Array:
    """Return the values of some objectives, and 0 for the others."""
    nothing, (load, _, changeovers) = jnp.int32(0), graph.totals
    job_end = pick(graph.end, job_tips(problem, graph.end)) if "makespan" in among else nothing
    parts = dict.fromkeys(Timetable._fields, nothing)
    parts |= {"job_end": job_end, "machine_load": load, "changeover": changeovers}
    times = cast(Timetable, TimetableWithChangeovers(**parts))
    return jnp.stack(
        [BUILT_IN[str(x)](problem, times) if x in among else nothing for x in problem.objectives]
    )


def _covers(columns: Array, point: Array) -> Array:
    return (columns <= point[:, None]).all(axis=0).any()


class _Making(NamedTuple):
    graph: Graph
    made: Array  # () how many of the proposal's moves
    changed: Ranks
    has_cycle: Array  # ()


def _make(problem: Problem, graph: Graph, proposal: Proposal) -> _Making:
    def make_one(now: _Making) -> _Making:
        move = choose(now.made == 0, proposal.first, proposal.second)
        graph, (start, stop) = apply_move(problem, now.graph, move)
        changed = Ranks(jnp.minimum(now.changed.start, start), jnp.maximum(now.changed.stop, stop))
        has_cycle = read_first(problem.layout, lambda: closes_cycle(graph, move.operation))
        return _Making(graph, now.made + 1, changed, has_cycle)

    start = _Making(
        graph, jnp.int32(0), Ranks(problem.n_operations, jnp.int32(0)), jnp.bool_(False)
    )
    return lax.while_loop(
        lambda now: (now.made < proposal.n_moves) & ~now.has_cycle, make_one, start
    )


class _Delays(NamedTuple):
    """How much later the operations of a stretch end, and how they ended before."""

    total: Array  # ()
    weighted: Array  # () each times its slope
    journal: Journal


class _Following(NamedTuple):
    promising: Array  # ()
    graph: Graph
    journal: Journal
    stretch: Ranks  # the next to time
    weighted: Array  # () float32: as in `_Delays`, for all stretches so far


def follow(
    problem: Problem,
    slopes: JobSlopes,
    coarse: Array,
    graph: Graph,
    journal: Journal,
    changed: Ranks,
    allowed: Array,
) -> tuple[Graph, Journal, Array]:
    """Time all that follows a move, unless it seems on the way to cost more than is allowed.

    The guess is that the jobs still to end are delayed like the operations last timed.
    """
    count, zero = problem.n_operations, jnp.int32(0)

    def tally(delays: _Delays, retimed: Retimed) -> _Delays:
        delay = (retimed.end - retimed.old.end) >> coarse
        if problem.rules is not None:  # a break or a wait may dwarf every processing time
            delay = jnp.clip(delay, -(2**14), 2**14)
        weighted = delays.weighted + delay * at(slopes.slope, retimed.old.operation)
        return _Delays(delays.total + delay, weighted, retiming.recorded(delays.journal, retimed))

    def time_stretch(now: _Following) -> _Following:
        start, stop = now.stretch
        none = _Delays(zero, zero, now.journal)
        graph, delays = retiming.retime(problem, now.graph, now.stretch, tally, none)
        weighted = now.weighted + delays.weighted
        still_to_end = jnp.float32(slopes.total) * (count - stop) / count
        guess = jnp.trunc(delays.total * still_to_end / (stop - start)) + weighted
        promising = (slopes.cost(guess * (1 << coarse)) <= allowed) | (stop == count)
        further = Ranks(stop, jnp.minimum(stop + 2 * (stop - start), count))
        return _Following(promising, graph, delays.journal, further, weighted)

    first = Ranks(changed.start, jnp.minimum(changed.stop + _FIRST_STRETCH - 1, count))
    start = _Following(
        first.start < count, graph, journal._replace(length=zero), first, jnp.float32(0)
    )
    done = lax.while_loop(
        lambda now: now.promising & (now.stretch.start < count), time_stretch, start
    )
    return done.graph, done.journal, done.promising
