"""Lengths on the clock, in a shop with resources and breaks.

A forward sweep finds earliest ends. A backward sweep finds latest starts, and counts them back from
`Arcs.horizon`. So a head and a tail that add up to more than the horizon make some job end later.
"""

import jax.numpy as jnp
from jax import Array, lax

from jaxfjsp.kernels import timing
from jaxfjsp.kernels.loop_tools import Index, read_first
from jaxfjsp.kernels.problem import Problem
from jaxfjsp.kernels.search.sweep.arcs import Arcs
from jaxfjsp.kernels.search.sweep.cooling_schedule import SweepParameters
from jaxfjsp.kernels.search.sweep.logarithms import exp, log
from jaxfjsp.kernels.search.sweep.nodes import Length, Nodes
from jaxfjsp.kernels.search.sweep.records import entry
from jaxfjsp.kernels.working_time import LATEST, clock_time

_ALLOWANCE = 2  # how much later jobs may end after a pair of sweeps, in temperatures × machines


def follows_calendars(problem: Problem) -> bool:
    """Breaks that were spread evenly over the work would hide who is there when."""
    return problem.has_resources and problem.has_breaks


def horizon(nodes: Nodes, parameters: SweepParameters) -> Array:
    """Return `Arcs.horizon` after a forward sweep."""
    allowance = exp(parameters.temperature + log(_ALLOWANCE * nodes.problem.n_machines))
    latest = nodes.all_operations()[0].length.exact.max()
    return jnp.minimum(latest + jnp.int32(jnp.minimum(allowance, 2.0**29)), LATEST)


def start_before(problem: Problem, calendar: Array, end: Array, time: Array) -> Array:
    """Return the start of work that ends at a time on the clock."""
    worked = jnp.maximum(timing.worked_by(problem, calendar, end) - time, 0)
    return jnp.minimum(timing.on_clock(problem, calendar, worked), end)


def after_work(arcs: Arcs, length: Length, calendar: Array, time: Index) -> Length:
    """Extend a length by an operation, and by any breaks that hold it up."""
    if arcs.horizon is None:
        return arcs.extended(length, time)
    # One that takes no time must still start in a tick of work.
    instant, time = jnp.int32(time == 0), jnp.maximum(time, 1)
    first = _first_tick(arcs, length.exact - instant * arcs.backwards, calendar, time)
    far = _far_end(arcs, calendar, time, _between_breaks(arcs, calendar, time, first))
    far -= instant * ~arcs.backwards
    return arcs.extended(length, jnp.maximum(far - length.exact, time - instant))


def after_changeover(
    arcs: Arcs, length: Length, machine: Index, behind: Index, ahead: Index
) -> Length:
    """Like `Arcs.by_machine`. A machine's calendar has its number."""
    if arcs.horizon is None or arcs.family is None:
        return arcs.by_machine(length, machine, behind, ahead)
    time = read_first(arcs.problem.layout, lambda: arcs.changeover(machine, behind, ahead))
    calendar = jnp.int32(machine)
    far = _far_end(arcs, calendar, time, _first_tick(arcs, length.exact, calendar, time))
    return arcs.extended(length, jnp.where(time > 0, jnp.maximum(far - length.exact, time), 0))


def _first_tick(arcs: Arcs, length: Array, calendar: Array, time: Array) -> Array:
    """Return the working time at which work begins that adjoins an exact length.

    Before time 0, which a backward sweep may reach, there are no breaks.
    """

    def find() -> Array:
        assert arcs.horizon is not None
        clock = jnp.where(arcs.backwards, arcs.horizon - length, length)
        worked = timing.worked_by(arcs.problem, calendar, jnp.maximum(clock, 0))
        return jnp.maximum(worked + jnp.minimum(clock, 0) - arcs.backwards * time, -LATEST)

    return read_first(arcs.problem.layout, find)


def _between_breaks(arcs: Arcs, calendar: Array, time: Array, first: Array) -> Array:
    """Move the first tick of work that cannot pause, in the sweep's direction, until it fits."""
    layout, hours = arcs.problem.layout, timing.rules_of(arcs.problem).hours
    assert hours is not None

    def attempt(state: tuple[Array, Array]) -> tuple[Array, Array]:
        last = (first := state[1]) + time - 1
        clock, into = clock_time(layout, hours, calendar, jnp.maximum(last, 0))
        is_cut = (into < time - 1) & (first >= 0) & (jnp.maximum(clock, last) < LATEST)
        return is_cut, jnp.where(is_cut, last - into - arcs.backwards * time, first)

    must_fit = entry(layout, hours.pausing, calendar) == 0
    return lax.while_loop(lambda state: state[0], attempt, (must_fit, first))[1]


def _far_end(arcs: Arcs, calendar: Array, time: Array, first: Array) -> Array:
    """Return the exact length up to and with work that begins at a working time."""

    def find() -> Array:
        assert arcs.horizon is not None
        tick = jnp.where(arcs.backwards, first, first + time - 1)
        clock = timing.on_clock(arcs.problem, calendar, jnp.maximum(tick, 0))
        clock = jnp.where(tick < 0, tick, clock)
        return jnp.where(arcs.backwards, arcs.horizon - clock, clock + 1)

    return read_first(arcs.problem.layout, find)
