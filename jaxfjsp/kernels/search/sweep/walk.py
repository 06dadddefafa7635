"""An annealing walk, which sweeps its schedule backwards and then forwards."""

from dataclasses import replace
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels.decoding.chains import operations_in_order
from jaxfjsp.kernels.decoding.sequences import around_fixed
from jaxfjsp.kernels.decoding.timetables import decode_one
from jaxfjsp.kernels.decoding.work import chosen_options
from jaxfjsp.kernels.loop_tools import TURNS_PER_PASS, at, choose, one_kernel, pick, put, read_first
from jaxfjsp.kernels.problem import Position, Problem, Timetable
from jaxfjsp.kernels.random_stream import RandomStream
from jaxfjsp.kernels.search.sweep.arcs import Arcs
from jaxfjsp.kernels.search.sweep.calendars import follows_calendars, horizon, start_before
from jaxfjsp.kernels.search.sweep.cooling_schedule import Scales, SweepParameters
from jaxfjsp.kernels.search.sweep.logarithms import ZERO, Ratio, exp
from jaxfjsp.kernels.search.sweep.moves import MovePrices, Turn
from jaxfjsp.kernels.search.sweep.nodes import Nodes
from jaxfjsp.kernels.search.sweep.pricing import priced, starts
from jaxfjsp.kernels.search.sweep.records import Table, entry
from jaxfjsp.kernels.search.sweep.resource_moves import TurnWithResources
from jaxfjsp.kernels.search.sweep.sorting import furthest_first
from jaxfjsp.kernels.timing import resources_of


class Walk(NamedTuple):
    table: Table  # of `Nodes`, after a forward sweep
    order: Array  # (operations,) for the backward sweep
    job_end: Array  # (jobs,) exact, even where the sweep's are estimates
    sharpness: Array  # () the logarithm of its soft lengths' β; ZERO if it has none yet


def as_swept(problem: Problem) -> Problem:
    """Return the problem as it decodes a walk's positions.

    Without resources, sweeps do not see where the breaks lie, so work may take an earlier gap.
    """
    if problem.has_breaks:
        return around_fixed(problem)
    return replace(problem, decoder="semi-active", fixed_in_order=False)


def blank_walk(problem: Problem) -> Walk:
    return Walk(Nodes.blank(problem).table, problem.job, problem.release, jnp.int32(ZERO))


def walk_from(problem: Problem, position: Position) -> Walk:
    operations = one_kernel(problem.layout, operations_in_order, problem, position.order)
    nodes = Nodes.blank(problem).with_options(chosen_options(problem, position.choice))
    return Walk(nodes.table, _reversed(problem, operations), problem.release, jnp.int32(ZERO))


def swept_position(problem: Problem, walk: Walk) -> Position:
    nodes = Nodes(problem, walk.table)
    option, order = nodes.all_choices().option, _reversed(problem, walk.order)
    if problem.has_resources and resources_of(problem).has_crews:
        # The decoder chooses units anew, which is sure to do as well only in the order of starts.
        order = _reversed(problem, furthest_first(problem, order, _starts(nodes), jnp.int32(0)))
    return Position(pick(problem.chain, order), option - problem.first_option)


def there_and_back(
    problem: Problem,
    stream: RandomStream,
    walk: Walk,
    weights: Array,
    parameters: SweepParameters,
    scales: Scales,
) -> tuple[Walk, Timetable]:
    """Sweep backwards and forwards. If β is new, the forward sweep only times the schedule."""
    timed, nodes, layout = walk.sharpness > ZERO, Nodes(problem, walk.table), problem.layout
    old = parameters._replace(sharpness=jnp.where(timed, walk.sharpness, parameters.sharpness))
    ends, prices = read_first(layout, lambda: priced(nodes, walk.job_end, weights, old))
    arcs = Arcs.of(problem, Ratio.of(exp(old.sharpness)), scales.pace)
    rate = Ratio.of(exp(parameters.sharpness))
    # A coarse sort is quicker, but only after a fine one can short operations change places.
    grain = read_first(layout, lambda: jnp.where(stream.below(4) == 0, 0, scales.grain))
    if follows_calendars(problem):
        arcs = arcs._replace(pace=None, horizon=read_first(layout, lambda: horizon(nodes, old)))
        grain = jnp.int32(0)  # a crew's units change followers safely only in the exact order

    def one_way(number: Array, state: tuple[Table, Array]) -> tuple[Table, Array]:
        backwards, own = number == 0, Nodes(problem, state[0])
        way = arcs.turned(backwards)._replace(rate=choose(backwards, arcs.rate, rate))
        moving = jnp.where(backwards, timed, walk.sharpness == parameters.sharpness)
        # All but the problem is chosen here, once, and not again at each operation.
        varying, moving = read_first(layout, lambda: (way[1:], moving))
        way = Arcs(problem, *varying)
        own, order = sweep(stream.fork(number), way, own, state[1], grain, prices, moving)
        return own.with_terminals(*starts(problem, rate, scales.origin), at_end=False).table, order

    table = nodes.with_terminals(*ends, at_end=True).table
    table, order = lax.fori_loop(0, 2, one_way, (table, walk.order))
    walk = Walk(table, order, walk.job_end, parameters.sharpness)
    times = _timetable(problem, walk)
    return walk._replace(job_end=times.job_end), times


def sweep(
    stream: RandomStream,
    arcs: Arcs,
    nodes: Nodes,
    order: Array,
    grain: Array,
    prices: MovePrices,
    moving: Array,
) -> tuple[Nodes, Array]:
    """Time the operations in a topological order; also return the order for the way back.

    If `moving`, the nodes must come from a sweep in the other direction, with the same β.
    `grain` is that of `furthest_first`.
    """
    problem, layout = arcs.problem, arcs.problem.layout
    luck = read_first(layout, lambda: stream.bits(jnp.arange(len(order))))
    kind = TurnWithResources if problem.has_resources else Turn

    def turn(number: Array, table: Table) -> Table:
        operation = read_first(layout, lambda: entry(layout, order, number))
        own = kind(arcs, Nodes(problem, table), operation, grain, prices)
        return own.made(*own.chosen_move(entry(layout, luck, number), moving))

    table = nodes.turned_round(arcs.backwards).table
    if layout == "cpu":
        table = lax.fori_loop(0, problem.n_operations, turn, table.ravel()).reshape(table.shape)
    else:
        unroll = 1 if problem.has_resources else TURNS_PER_PASS  # that turn is slow to compile
        table = lax.fori_loop(0, len(order), turn, table, unroll=unroll)
    lengths = Nodes(problem, table).all_operations()[0].length.exact
    if layout != "cpu":  # or a GPU would copy the table, to read it after the next write
        table, lengths = lax.optimization_barrier((table, lengths))
    return Nodes(problem, table), furthest_first(problem, order, lengths, grain)


def _timetable(problem: Problem, walk: Walk) -> Timetable:
    if problem.rules is not None:
        return decode_one(as_swept(problem), swept_position(problem, walk))
    nodes = Nodes(problem, walk.table)
    (node, operation), frontiers = nodes.all_operations(), nodes.all_frontiers()
    end = jnp.where(problem.operation_mask, node.length.exact, 0)
    job_end = jnp.where(problem.job_mask, nodes.lengths(problem.last_operation).exact, 0)
    machine_end = nodes.lengths(frontiers.last).exact
    start = end - operation.time
    return Timetable(operation.machine, start, end, job_end, machine_end, frontiers.load)


def _starts(nodes: Nodes) -> Array:
    """Return each operation's start after a forward sweep, in a shop with resources."""
    problem, (node, operation) = nodes.problem, nodes.all_operations()
    if not follows_calendars(problem):
        return jnp.maximum(node.length.exact - operation.time, 0)
    calendar = pick(resources_of(problem).calendar, nodes.all_choices().option)
    columns = read_first(problem.layout, lambda: (calendar, node.length.exact, operation.time))

    def enter(number: Array, starts: Array) -> Array:
        return put(starts, number, start_before(problem, *(at(x, number) for x in columns)))

    return lax.fori_loop(0, problem.n_operations, enter, jnp.zeros_like(calendar))


def _reversed(problem: Problem, order: Array) -> Array:
    turn = jnp.arange(len(order))
    mirrored = pick(order, jnp.maximum(problem.n_operations - 1 - turn, 0))
    return jnp.where(problem.operation_mask, mirrored, turn)
