"""Annealing on the graph. A trial is given up as soon as its first effects show that it is bad."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.loop_tools import Arrays, at, choose, one_kernel, read_first, renewed
from jaxfjsp.kernels.problem import Position, Problem
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.lateness import retiming
from jaxfjsp.kernels.search.lateness.linked_graph import (
    LinkedGraph,
    by_ends,
    closes_cycle,
    link_up,
    reseat,
    seat_of,
)
from jaxfjsp.kernels.search.lateness.moves import Cursor, Move, next_move
from jaxfjsp.kernels.search.lateness.pricing import (
    OF_MACHINES,
    Aim,
    Pressure,
    costs,
    mean_time,
    no_pressure,
    on_graph,
    point_of,
    pressure_on,
    share_of_machines,
)
from jaxfjsp.kernels.search.lateness.retiming import Journal

TRIALS_PER_EVALUATION = 16  # so many take about as long as decoding one schedule
_FIRST_STRETCH = 24  # of ranks past a move; each later one is twice as long
_BLIND = 0.03  # of the moves at least are off the critical paths
_TRIALS_PER_ROUND = 48  # between two looks at the slopes, or more if there are many jobs


class Draft(NamedTuple):
    """A schedule as the walk keeps it."""

    order: Array  # (operations,) of operations
    choice: Array  # (operations,)
    point: Array  # (objectives,) 0 for those that the graph does not know

    def position(self, problem: Problem) -> Position:
        """Return a position that decodes to this schedule, or to one that ends no job later."""
        return Position(problem.chain[self.order], self.choice)


class Manner(NamedTuple):
    """How a walk goes about it."""

    trials: Array  # () about how many moves it tries
    heat: Array  # (2,) the temperature at the first trial and after the last, as costs
    thrift: Array  # () float32: the share of added work that counts as delaying all jobs


class _Walker(NamedTuple):
    graph: LinkedGraph
    journal: Journal
    cursor: Cursor
    point: Array  # (objectives,)
    best: Draft  # with options for choices
    best_is_known: Array  # () whether the front covers it


def walk(
    stream: RandomStream, problem: Problem, draft: Draft, aim: Aim, manner: Manner, front: Array
) -> tuple[Draft, Draft]:
    """Return where the walk ends, and the cheapest schedule met that would add to the front.

    The front has the shape (members, objectives). If nothing adds to it, that is the start.
    """
    columns = jnp.where(on_graph(problem), front, 0).T
    return one_kernel(problem.layout, _walk, stream, problem, draft, aim, manner, columns)


def _walk(
    stream: RandomStream, problem: Problem, draft: Draft, aim: Aim, manner: Manner, columns: Array
) -> tuple[Draft, Draft]:
    zero, pressure = jnp.int32(0), no_pressure(problem)
    graph, journal = link_up(problem, draft.order, draft.choice), retiming.blank_journal(problem)
    whole = zero, problem.n_operations
    graph, journal, _ = retiming.retime(problem, graph, journal, whole, zero, pressure.slope, zero)
    point, coarse = point_of(problem, graph), jnp.maximum(22 - lax.clz(mean_time(problem)), 0)
    rounds = jnp.maximum(manner.trials // jnp.maximum(_TRIALS_PER_ROUND, problem.n_jobs // 4), 1)
    each, blind = manner.trials // rounds, _BLIND + share_of_machines(problem, aim) / 2

    def one_round(number: Array, state: tuple[_Walker, Pressure]) -> tuple[_Walker, Pressure]:
        (walker, pressure), (draw_stream, trial_stream) = state, stream.fork(number).split(2)
        pressure = pressure_on(draw_stream, problem, walker.graph, aim, walker.point, pressure)
        heat = manner.heat[0] - jnp.int32((manner.heat[0] - manner.heat[1]) * (number / rounds))
        judge = _Judge(aim, pressure, coarse, heat, manner.thrift, blind, columns)

        def one_trial(trial: Array, walker: _Walker) -> _Walker:
            return _try(trial_stream.fork(trial), problem, judge, walker, trial + 1)

        return lax.fori_loop(number * each, (number + 1) * each, one_trial, walker), pressure

    best = Draft(graph.ordering.order, graph.option, point)
    start = _Walker(graph, journal, Cursor(zero, zero), point, best, _covers(columns, point))
    (graph, _, _, point, best, _), _ = lax.fori_loop(0, rounds, one_round, (start, pressure))
    last = Draft(by_ends(problem, graph), graph.option - problem.first_option, point)
    return last, best._replace(choice=best.choice - problem.first_option)


class _Judge(NamedTuple):
    aim: Aim
    pressure: Pressure
    coarse: Array  # () delays count in units of 2**coarse ticks, so that their sums fit
    heat: Array  # ()
    thrift: Array  # () float32
    blind: Array  # () float32: the share of moves that are on no critical path
    columns: Array  # (objectives, members) the front

    def delay_cost(self, delay: Array) -> Array:
        """Return the cost of a delay at a slope of 1."""
        return jnp.clip(delay * self.pressure.tick, -(2**28), 2**28).astype(jnp.int32)


def _try(
    stream: RandomStream, problem: Problem, judge: _Judge, walker: _Walker, trial: Array
) -> _Walker:
    """Make a random move, and keep it by Metropolis's rule."""
    move_stream, luck_stream = stream.split(2)
    layout, old = problem.layout, walker.graph

    def decide() -> Arrays:
        move, cursor = next_move(
            move_stream, problem, old, judge.pressure, walker.cursor, judge.blind
        )
        seats = (seat_of(old, seat.operation) for seat in (move.first, move.second))
        return move, cursor, Move(move.taken, *seats), point_of(problem, old, OF_MACHINES)

    move, cursor, back, of_machines = read_first(layout, decide)
    graph, journal, made, lower, upper = _make(problem, old, walker.journal, move, trial)

    # On a busy shop floor, added work delays everything after it sooner or later.
    added = (graph.work - old.work) + (graph.changeovers - old.changeovers)
    spread = judge.thrift * judge.pressure.total / problem.n_machines
    allowance = _allowance(luck_stream, judge.heat) - judge.delay_cost(added * spread)
    at_once = costs(judge.aim, point_of(problem, graph, OF_MACHINES), of_machines)
    graph, journal, promising = _follow(
        problem, judge, graph, journal, (lower, upper), trial, allowance - at_once
    )

    def weigh() -> Arrays:
        point = point_of(problem, graph)
        kept = costs(judge.aim, point, walker.point) <= allowance
        cheaper = walker.best_is_known | (costs(judge.aim, point, walker.best.point) < 0)
        return point, kept, cheaper & ~_covers(judge.columns, point)

    rejection = walker.point, jnp.bool_(False), jnp.bool_(False)
    point, kept, record = read_first(layout, lambda: lax.cond(promising, weigh, lambda: rejection))

    def take_back(turn: Array, graph: LinkedGraph) -> LinkedGraph:
        return reseat(problem, graph, choose(turn + 1 < made, back.second, back.first))[0]

    best = renewed(record, Draft(graph.ordering.order, graph.option, point), walker.best)
    graph = retiming.restored(graph, journal, ~kept)
    # Neither is ever negative. Looking keeps XLA from copying the order for the two lines above.
    undone = jnp.where(kept | (at(graph.end, 0) | at(best.order, 0) < 0), 0, made)
    graph = lax.fori_loop(0, undone, take_back, graph)
    point = jnp.where(kept, point, walker.point)
    return _Walker(graph, journal, cursor, point, best, walker.best_is_known & ~record)


def _covers(columns: Array, point: Array) -> Array:
    return (columns <= point[:, None]).all(axis=0).any()


def _allowance(stream: RandomStream, heat: Array) -> Array:
    """Return about `heat` times an exponential number."""
    bits = stream.bits()
    sixty_fourths = (lax.clz(bits) * 44 + (bits & 31)).astype(jnp.int32)
    return heat * sixty_fourths >> 6


def _make(
    problem: Problem, graph: LinkedGraph, journal: Journal, move: Move, trial: Array
) -> Arrays:
    """Also return how many seats were taken, and the ranks touched: none if there is a cycle."""

    def take_seat(state: Arrays) -> Arrays:
        graph, journal, made, lower, upper, _ = state

        def look() -> Arrays:
            seat = choose(made == 0, move.first, move.second)
            return seat, at(graph.after, seat.operation)

        seat, following = read_first(problem.layout, look)
        graph, low, high = reseat(problem, graph, seat)
        journal = retiming.marked(problem, graph, journal, seat.operation, following, trial)
        cycle = read_first(problem.layout, lambda: closes_cycle(graph, seat.operation))
        return graph, journal, made + 1, jnp.minimum(lower, low), jnp.maximum(upper, high), cycle

    start = graph, journal, jnp.int32(0), problem.n_operations, jnp.int32(0), jnp.bool_(False)
    graph, journal, made, lower, upper, cycle = lax.while_loop(
        lambda state: (state[2] < move.taken) & ~state[5], take_seat, start
    )
    return graph, journal, made, jnp.where(cycle, problem.n_operations, lower), upper


def _follow(
    problem: Problem,
    judge: _Judge,
    graph: LinkedGraph,
    journal: Journal,
    touched: tuple[Array, Array],
    trial: Array,
    allowance: Array,
) -> tuple[LinkedGraph, Journal, Array]:
    """Time all that follows a move, unless it seems on the way to cost more than is allowed.

    The guess is that the jobs still to end are delayed like the operations last timed.
    """
    (lower, upper), count, pressure = touched, problem.n_operations, judge.pressure

    def stretch(state: Arrays) -> Arrays:
        _, graph, journal, start, stop, weighted = state
        graph, journal, delays = retiming.retime(
            problem, graph, journal, (start, stop), trial, pressure.slope, judge.coarse
        )
        weighted += delays.weighted
        still_to_end = jnp.float32(pressure.total) * (count - stop) / count
        guess = jnp.trunc(delays.total * still_to_end / (stop - start)) + weighted
        promising = judge.delay_cost(guess * (1 << judge.coarse)) <= allowance
        further = jnp.minimum(stop + 2 * (stop - start), count)
        return promising | (stop == count), graph, journal, stop, further, weighted

    stop = jnp.minimum(upper + _FIRST_STRETCH, count)
    start = lower < count, graph, retiming.opened(journal, lower), lower, stop, jnp.float32(0)
    promising, graph, journal, *_ = lax.while_loop(lambda x: x[0] & (x[3] < count), stretch, start)
    return graph, journal, promising
