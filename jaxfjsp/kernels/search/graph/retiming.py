"""Working out the ends of operations after a move, and putting the old ones back."""

from collections.abc import Callable
from typing import Any, Generic, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import at, choose, put, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.graph.disjunctive import Graph, ready_time, units_before, untimed_graph

T = TypeVar("T")


class Ranks(NamedTuple):
    """A stretch of the topological order."""

    start: Array  # ()
    stop: Array  # () one past its last


class Completion(NamedTuple):
    """When an operation ends. With a leading axis, it is for many."""

    operation: Array  # ()
    end: Array  # ()
    trail: timing.Trail | None  # unless the shop is plain
    holding: timing.Holding | None  # with workers or tools


class Retimed(NamedTuple):
    """What is known of an operation that has just been timed."""

    old: Completion
    end: Array  # ()
    ready: Array  # () see `ready_time`
    free: Array  # () the end of its machine predecessor


class Journal(NamedTuple):
    """The old times of the operations that were timed anew."""

    length: Array  # ()
    entries: Completion  # (operations,)


def graph_of(problem: Problem, order: Array, choice: Array) -> Graph:
    """Return the timed graph in which machines take their operations in this order."""
    everything = Ranks(jnp.int32(0), problem.n_operations)
    return settled(retime(problem, untimed_graph(problem, order, choice), everything)[0])


def retime(
    problem: Problem,
    graph: Graph,
    ranks: Ranks,
    note: Callable[[T, Retimed], T] = lambda notes, _: notes,
    notes: Any = None,
) -> tuple[Graph, T]:
    """Bring a stretch of the order up to date, and fold `note` over the operations timed.

    In a plain shop, timing an operation is quicker than finding out whether it must be. In others,
    breaks and waits soon absorb a move, so only those are timed whose predecessors have changed.
    """

    def next_stale(graph: Graph, first: Array) -> Array:
        if (stale := graph.stale) is None:
            return first

        def is_fresh(rank: Array) -> Array:
            stamp = at(stale.stamps, at(graph.ordering.order, rank))
            return (stamp < stale.current) & (rank < ranks.stop)

        return lax.while_loop(is_fresh, lambda rank: rank + 1, first)

    def time_next(progress: _Retiming[T]) -> _Retiming[T]:
        rank, now = progress.rank, graph._replace(**progress.times)
        operation = at(graph.ordering.order, rank)
        new, retimed = read_first(problem.layout, lambda: _timed(problem, now, operation))
        now = _with_completion(now, new)
        if new.trail is not None and (old := retimed.old.trail) is not None:
            shifted = new.end != retimed.old.end
            differs = (new.trail.done != old.done) | (new.trail.next_fixed != old.next_fixed)
            on_resources = _leaves_other_units(new.holding, retimed.old.holding)
            now = with_successors_stale(
                problem, now, operation, shifted | differs, on_resources, shifted
            )
        return _Retiming(next_stale(now, rank + 1), _times(now), note(progress.notes, retimed))

    first = read_first(problem.layout, lambda: next_stale(graph, ranks.start))
    start = _Retiming(first, _times(graph), notes)
    done = lax.while_loop(lambda progress: progress.rank < ranks.stop, time_next, start)
    return graph._replace(**done.times), done.notes


def settled(graph: Graph) -> Graph:
    """Declare all times up to date, after `retime` has reached the end or a move was undone."""
    stale = graph.stale
    return graph._replace(stale=stale and stale._replace(current=stale.current + 1))


def with_successors_stale(
    problem: Problem,
    graph: Graph,
    operation: Array,
    on_machine: Array | bool,
    on_resources: Array | bool,
    in_job: Array | bool,
) -> Graph:
    """Mark the next operation on the machine, if that is wanted, and likewise the other ones."""
    stale = graph.stale
    assert stale is not None

    def mark(other: Array, stamps: Array, wanted: Array | bool = in_job) -> Array:
        stamp = read_first(
            problem.layout, lambda: jnp.where(wanted, stale.current, at(stamps, other))
        )
        return put(stamps, other, stamp)

    stamps = mark(graph.machines.beside(operation, 1), stale.stamps, on_machine)
    for other in graph.beside_on_resources(operation, 1):
        stamps = mark(other, stamps, on_resources)
    stamps = timing.for_links(timing.rules_of(problem).after, operation, mark, stamps)
    return graph._replace(stale=stale._replace(stamps=stamps))


def blank_journal(problem: Problem) -> Journal:
    trails = None if problem.rules is None else timing.blank_trails(problem)
    zeros = jnp.zeros_like(problem.job)
    return Journal(jnp.int32(0), Completion(zeros, zeros, trails, timing.blank_holdings(problem)))


def recorded(journal: Journal, retimed: Retimed) -> Journal:
    """The `note` with which `retime` fills a journal."""
    entries = jax.tree.map(lambda x, old: put(x, journal.length, old), journal.entries, retimed.old)
    return Journal(journal.length + 1, entries)


def restored(graph: Graph, journal: Journal) -> Graph:
    """Put back the times that a journal holds."""

    def restore(number: Array, times: dict[str, Any]) -> dict[str, Any]:
        entry = jax.tree.map(lambda column: at(column, number), journal.entries)
        return _times(_with_completion(graph._replace(**times), entry))

    return graph._replace(**lax.fori_loop(0, journal.length, restore, _times(graph)))


class _Retiming(NamedTuple, Generic[T]):
    rank: Array  # () the next to time
    times: dict[str, Any]  # the fields of the graph that change
    notes: T


def _leaves_other_units(new: timing.Holding | None, old: timing.Holding | None) -> Array | bool:
    if new is None or old is None:
        return False
    (free, next_fixed), before = new.units, old.units
    return (free != before.free).any() | (next_fixed != before.next_fixed).any()


def _times(graph: Graph) -> dict[str, Any]:
    return {
        "end": graph.end,
        "trails": graph.trails,
        "holdings": graph.holdings,
        "stale": graph.stale,
    }


def _with_completion(graph: Graph, completion: Completion) -> Graph:
    operation, times = completion[0], (graph.end, graph.trails, graph.holdings)
    end, trails, holdings = jax.tree.map(
        lambda column, x: put(column, operation, x), times, completion[1:]
    )
    return graph._replace(end=end, trails=trails, holdings=holdings)


def _timed(problem: Problem, graph: Graph, operation: Array) -> tuple[Completion, Retimed]:
    previous, time = graph.machines.beside(operation, -1), at(graph.time, operation)
    ready, free = ready_time(problem, graph, operation), at(graph.end, previous)
    new = Completion(operation, jnp.maximum(ready, free) + time, None, None)
    if graph.trails is not None:
        machine = at(graph.machines.resource, operation)
        request = timing.request_behind(problem, operation, machine, time, ready, free)
        if graph.holds is not None:
            units = units_before(problem, graph, operation)
            request = request._replace(option=at(graph.option, operation), units=units)
        place = timing.behind(problem, request, previous, graph.trails)
        new = Completion(operation, place.end, place.trail, place.holding)
        if (fixed := timing.rules_of(problem).fixed) is not None:
            blank = timing.Trail(jnp.int32(0), jnp.int32(0))
            holding = new.holding and new.holding._replace(start=at(fixed.start, operation))
            own = Completion(operation, at(fixed.end, operation), blank, holding)
            new = choose(timing.is_fixed(problem, operation), own, new)
    old = jax.tree.map(
        lambda column: at(column, operation), (graph.end, graph.trails, graph.holdings)
    )
    return new, Retimed(Completion(operation, *old), new.end, ready, free)
